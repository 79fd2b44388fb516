"""The built-in reactor's steady state, linear model and step response, against closed forms."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

from tests import oracles
from tests.strategies import any_scenario
from vdv_core import preset
from vdv_core.operating.curves import RESOLUTION
from vdv_core.operating.operation import dynamics, operation
from vdv_core.operating.step_response import STEP_LIMITS
from vdv_core.reactor.steady import NEGLIGIBLE

REACTORS = {
    "doyle": preset("doyle"),
    "klatt-engell": preset("klatt-engell"),
    "past the peak": preset("doyle", f_mean=0.479),
    "a double pole": preset("klatt-engell", k3=0),
    "no loss of B": preset("doyle", k2=0),
    "mostly side reaction": preset("doyle", k3=5, k1=1e-3),
    "stiff": preset("doyle", k1=50),
}


def bequette(dilution):
    """Process Control, Module 5, with its minutes taken for seconds."""
    return operation(preset("doyle", k1=5 / 6, k2=5 / 3, k3=1 / 6, v=1, f_mean=dilution))


def test_bequettes_operating_point_and_transfer_function():
    found = dynamics(bequette(4 / 7))
    assert found.point.x[:2] == pytest.approx((3, 1.117), abs=5e-4)
    assert found.transfer.numerator == pytest.approx((-1.1170, 3.1472), abs=5e-5)
    assert found.transfer.denominator == pytest.approx((1, 4.6429, 5.3821), abs=2e-4)
    assert found.transfer.inverse


def test_bequettes_second_flow_gives_the_same_cb_and_no_inverse_response():
    found = dynamics(bequette(2.8744))
    assert found.point.x[:2] == pytest.approx((6.0870, 1.117), abs=1e-4)
    assert not found.transfer.inverse


def test_bequettes_largest_cb():
    assert bequette(1).best.x[1] == pytest.approx(1.266, abs=5e-4)


def test_klatt_and_engells_operating_point():
    point = operation(preset("klatt-engell", v=1, f_mean=18.83 / 3600)).point
    assert point.x[:2] == pytest.approx((1.235, 0.900), abs=5e-4)


@pytest.mark.parametrize("name", REACTORS)
def test_typing_the_built_in_reactions_gives_the_closed_form(name):
    s = REACTORS[name]
    typed = s.replace(reactions="A -> B ; k1\nB -> C ; k2\nA -> 0.5 D ; k3 * A^2")
    ours = operation(typed, ["A", "B"])
    (curve,) = ours.stretches
    assert curve.stable
    np.testing.assert_allclose(curve.x[:, :2].T, oracles.steady(s, curve.flow), rtol=1e-12)
    assert dynamics(ours).transfer.zeros == pytest.approx([oracles.zero(s, s.f_mean)], rel=1e-9)


@pytest.mark.parametrize("name", REACTORS)
def test_the_linear_model_is_that_of_the_typed_out_jacobian(name):
    s = REACTORS[name]
    ours = operation(s)
    point, g = ours.point, dynamics(ours).transfer
    np.testing.assert_allclose(oracles.drift(s, point.x), 0, atol=1e-15)
    jacobian = oracles.jacobian(s, point.x)
    above, below = signal.ss2tf(jacobian[:2, :2], s.v * jacobian[:2, 2:], [[0, 1]], [[0]])
    np.testing.assert_allclose(g.numerator, above[0, 1:], rtol=1e-8)
    np.testing.assert_allclose(g.denominator, below, rtol=1e-10)
    assert ours.conversion(point) == pytest.approx(1 - point.x[0] / s.caf)


@pytest.mark.parametrize("share", [0.1, -0.4, *STEP_LIMITS])
@pytest.mark.parametrize("name", REACTORS)
def test_the_step_response_is_that_of_an_ode_solver(name, share):
    s = REACTORS[name]
    step, rest = dynamics(operation(s), share).step, oracles.steady(s, s.f_mean)
    flow = (1 + share) * s.f_mean
    stepped = s.replace(f_mean=flow)
    exact = oracles.solve(oracles.drift, stepped, [*rest, flow], step.t, "LSODA", rtol=1e-13)
    size = np.abs(step.reactor).max()
    np.testing.assert_allclose(step.reactor, exact[:, 1] - rest[1], atol=1e-8 * size)
    assert step.reactor[-1] == pytest.approx(step.final, abs=0.02 * size)
    assert step.final == pytest.approx(oracles.steady(s, flow)[1] - rest[1], rel=1e-9)

    jacobian = oracles.jacobian(s.replace(alpha=0), [*rest, s.f_mean])
    start = [0, 0, flow - s.f_mean]
    linear = oracles.solve(lambda _, x: jacobian @ x, s, start, step.t, "LSODA", rtol=1e-12)
    np.testing.assert_allclose(step.linear, linear[:, 1], atol=1e-8 * size)


@pytest.mark.parametrize("name", ["doyle", "klatt-engell", "mostly side reaction", "stiff"])
def test_the_best_yield_is_what_a_search_finds(name):
    s = REACTORS[name]
    found = optimize.minimize_scalar(
        lambda log_flow: -oracles.steady(s, np.exp(log_flow))[1],
        bounds=(-9, 9),
        options={"xatol": 1e-9},
    )
    best = operation(s).best
    assert best.flow == pytest.approx(np.exp(found.x), rel=1e-5)
    assert best.x[1] == pytest.approx(-found.fun, rel=1e-10)


@pytest.mark.parametrize("missing", ["k1", "k2", "caf"])
def test_there_is_no_peak_unless_b_is_both_made_and_lost(missing):
    assert operation(preset("doyle", **{missing: 0})).best is None


def test_a_step_that_stops_the_flow_is_refused():
    with pytest.raises(ValueError, match="share of the flow"):
        dynamics(operation(preset("doyle")), -1)


@settings(max_examples=150)
@given(any_scenario, st.just(0.1) | st.floats(*STEP_LIMITS))
def test_any_setting_gives_the_closed_forms(s, share):
    assume(min(s.k1, s.caf) >= NEGLIGIBLE)
    ours = operation(s)
    point, best, found = ours.point, ours.best, dynamics(ours, share)
    (curve,) = ours.stretches
    np.testing.assert_allclose(curve.x[:, :2].T, oracles.steady(s, curve.flow), rtol=1e-12)
    assert (best is not None) == (s.k2 > 0)
    if best:
        assert curve.x[:, 1].max() <= best.x[1] * (1 + 1e-12)
        assume(abs(point.flow / best.flow - 1) > 1e-9)
    assert found.transfer.inverse == (oracles.zero(s, point.flow) > 0)
    assert found.transfer.inverse == (best is not None and point.flow < best.flow)
    rounding, step = RESOLUTION * point.x[1], found.step
    if not found.transfer.inverse and share >= 0:
        assert step.reactor.max() <= rounding
    _, after = oracles.steady(s, point.flow * (1 + share))
    assert abs(step.final - (after - point.x[1])) <= rounding
    assert abs(step.reactor[0]) <= rounding
