"""The steady state, the linear model and the step response."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

from tests import oracles
from tests.strategies import any_scenario
from vdv_core import preset
from vdv_core.reactor.closed_forms import Kinetics, best_yield, concentrations, steady_state
from vdv_core.reactor.operation import operation
from vdv_core.reactor.step_response import RESOLUTION, STEP_LIMITS

# Bequette, Process Control, Module 5, in minutes.
BEQUETTE = Kinetics(k1=5 / 6, k2=5 / 3, k3=1 / 6, caf=10)

REACTORS = {
    "doyle": preset("doyle"),
    "klatt-engell": preset("klatt-engell"),
    "past the peak": preset("doyle", f_mean=0.479),
    "a double pole": preset("klatt-engell", k3=0),
    "no loss of B": preset("doyle", k2=0),
    "mostly side reaction": preset("doyle", k3=5, k1=1e-3),
    "stiff": preset("doyle", k1=50),
}


def test_bequettes_operating_point_and_transfer_function():
    point = steady_state(BEQUETTE, 4 / 7)
    assert (point.ca, point.cb) == pytest.approx((3, 1.117), abs=5e-4)
    assert point.numerator == pytest.approx((-1.1170, 3.1472), abs=5e-5)
    assert point.denominator == pytest.approx((1, 4.6429, 5.3821), abs=2e-4)


def test_bequettes_second_flow_gives_the_same_cb_and_no_inverse_response():
    point = steady_state(BEQUETTE, 2.8744)
    assert (point.ca, point.cb) == pytest.approx((6.0870, 1.117), abs=1e-4)
    assert point.zero < 0


def test_bequettes_largest_cb():
    assert best_yield(BEQUETTE).cb == pytest.approx(1.266, abs=5e-4)


def test_klatt_and_engells_operating_point():
    point = steady_state(Kinetics.of(preset("klatt-engell")), 18.83 / 3600)
    assert (point.ca, point.cb) == pytest.approx((1.235, 0.900), abs=5e-4)


@pytest.mark.parametrize("name", REACTORS)
def test_the_linear_model_is_that_of_the_typed_out_jacobian(name):
    s = REACTORS[name]
    point = operation(s).point
    rest = [point.ca, point.cb, s.f_mean]
    np.testing.assert_allclose(oracles.drift(s, rest), 0, atol=1e-15)
    jacobian = oracles.jacobian(s, rest)
    above, below = signal.ss2tf(jacobian[:2, :2], s.v * jacobian[:2, 2:], [[0, 1]], [[0]])
    np.testing.assert_allclose(point.numerator, above[0, 1:], rtol=1e-8)
    np.testing.assert_allclose(point.denominator, below, rtol=1e-10)
    assert point.conversion == pytest.approx(1 - point.ca / s.caf)


@pytest.mark.parametrize("share", [0.1, -0.4, 1.5, *STEP_LIMITS])
@pytest.mark.parametrize("name", REACTORS)
def test_the_step_response_is_that_of_an_ode_solver(name, share):
    s = REACTORS[name]
    ours = operation(s, share)
    point, step, rest = ours.point, ours.step, [ours.point.ca, ours.point.cb, s.f_mean]
    flow = (1 + share) * s.f_mean
    stepped = s.replace(f_mean=flow)
    exact = oracles.solve(oracles.drift, stepped, [*rest[:2], flow], step.t, rtol=1e-12)
    size = np.abs(step.reactor).max()
    np.testing.assert_allclose(step.reactor, exact[:, 1] - point.cb, atol=1e-8 * size)
    assert step.reactor[-1] == pytest.approx(step.final, abs=0.02 * size)
    assert step.final == pytest.approx(operation(stepped).point.cb - point.cb, rel=1e-9)

    jacobian = oracles.jacobian(s.replace(alpha=0), rest)
    linear = oracles.solve(lambda _, x: jacobian @ x, s, [0, 0, flow - s.f_mean], step.t)
    np.testing.assert_allclose(step.linear, linear[:, 1], atol=1e-8 * size)


@pytest.mark.parametrize("name", ["doyle", "klatt-engell", "mostly side reaction", "stiff"])
def test_the_best_yield_is_what_a_search_finds(name):
    s = REACTORS[name]

    def minus_cb(log_flow):
        flow = np.exp(log_flow)
        ca = optimize.brentq(lambda ca: oracles.drift(s, [ca, 0, flow])[0], 0, s.caf, xtol=1e-15)
        return -s.k1 * ca / (s.k2 + flow / s.v)

    found = optimize.minimize_scalar(minus_cb, bounds=(-9, 9), options={"xatol": 1e-9})
    best = best_yield(Kinetics.of(s))
    assert best.dilution * s.v == pytest.approx(np.exp(found.x), rel=1e-5)
    assert best.cb == pytest.approx(-found.fun, rel=1e-10)


@pytest.mark.parametrize("missing", ["k1", "k2", "caf"])
def test_there_is_no_peak_unless_b_is_both_made_and_lost(missing):
    assert best_yield(Kinetics.of(preset("doyle", **{missing: 0}))) is None


def test_a_step_that_stops_the_flow_is_refused():
    with pytest.raises(ValueError, match="share of the flow"):
        operation(preset("doyle"), -1)


def test_a_steady_state_needs_a_flow():
    with pytest.raises(ValueError, match="needs a flow"):
        steady_state(BEQUETTE, 0)


@settings(max_examples=300)
@given(any_scenario, st.just(0.1) | st.floats(*STEP_LIMITS))
def test_the_zero_tells_on_which_side_of_the_peak_the_reactor_is(scenario, share):
    ours = operation(scenario, share)
    point, best, step = ours.point, ours.best, ours.step
    assume(point.zero is not None)
    rounding = RESOLUTION * point.cb
    if best:
        assert ours.cb.max() <= best.cb * (1 + 1e-12)
        assume(abs(point.dilution / best.dilution - 1) > 1e-9)
    assert (point.zero > 0) == (best is not None and point.dilution < best.dilution)
    if point.zero < 0 <= share:
        assert step.reactor.max() <= rounding
    _, after = concentrations(point.kinetics, np.asarray(point.dilution * (1 + share)))
    assert abs(step.final - (after - point.cb)) <= rounding
    assert abs(step.reactor[0]) <= rounding
