"""Typed networks' steady states and steps, against published values and closed forms."""

import numpy as np
import pytest
from scipy import optimize
from scipy.integrate import solve_ivp

from tests import networks
from vdv_core import preset
from vdv_core.operating.operation import dynamics, is_closed, operation
from vdv_core.reactor.model import model_of
from vdv_core.reactor.steady import steady_states
from vdv_core.scenarios.files import scenario_from

TANK = preset("exothermic")
CHEMOSTAT = preset("chemostat")


def flowing(reactions, flow, **keys):
    return scenario_from({"reactions": reactions, "f_mean": flow, "f0": flow, "t_end": 100, **keys})


def fates(found):
    ends = ((one.below, one.above) for one in found.stretches)
    pairs = (
        zip(two, one.limits, strict=True) for two, one in zip(ends, found.stretches, strict=True)
    )
    return {fate: flow for pair in pairs for fate, flow in pair if fate}


# Chen, Kremling and Allgöwer (1995), and Engell and Klatt (1993), for 10 L.
@pytest.mark.parametrize(
    ("feed", "per_hour", "duty", "concentrations", "temperatures"),
    [
        (104.9, 14.19, -1113.5, (2.1402, 1.0903), (114.19, 112.91)),
        (130, 18.83, -4495.7, (1.235, 0.900), (134.14, 128.95)),
    ],
)
def test_the_jacketed_reactors_published_steady_states(
    feed, per_hour, duty, concentrations, temperatures
):
    s = preset("jacketed", v=10, temp_feed=feed, duty=duty / 3600)
    (point,) = steady_states(model_of(s), 10 * per_hour / 3600)
    x = dict(zip(s.states, point.x, strict=True))
    assert point.stable
    assert (x["A"], x["B"]) == pytest.approx(concentrations, abs=5e-4)
    assert (x["T"], x["Tj"]) == pytest.approx(temperatures, abs=0.01)


def tank_slopes(flow, a, celsius):
    s, d = TANK, flow / TANK.v
    k = s["constants.k"] * np.exp(49556 / 8.314462618 * (1 / 323.15 - 1 / (celsius + 273.15)))
    heat = -s["constants.dh"] * k * a + s["ua"] * (s["temp_jacket"] - celsius) / s.v
    return d * (10 - a) - k * a, d * (s["temp_feed"] - celsius) + heat / s["rho_cp"]


def tank_temperatures(flow):
    """A's balance is linear in A, which leaves one equation in the temperature."""

    def warming(celsius):
        empty, full = tank_slopes(flow, 0, celsius)[0], tank_slopes(flow, 10, celsius)[0]
        return tank_slopes(flow, 10 * empty / (empty - full), celsius)[1]

    grid = np.linspace(20, 150, 13001)
    crossings = np.flatnonzero(np.diff(np.sign(warming(grid))))
    return [optimize.brentq(warming, grid[i], grid[i + 1]) for i in crossings]


def test_bequettes_three_steady_states():
    """Process Control, Module 8, at F/v = 1/h, in kelvins."""
    found = sorted(steady_states(model_of(TANK), 1000 / 3600), key=lambda point: point.x[2])
    assert [point.x[0] for point in found] == pytest.approx([8.564, 5.518, 2.359], abs=0.01)
    assert [point.x[2] + 273.15 for point in found] == pytest.approx([311.2, 339.1, 368.1], abs=0.1)
    assert [point.stable for point in found] == [True, False, True]


def test_the_exothermic_tanks_branches_hold_every_root_of_its_heat_balance():
    found = operation(TANK)
    flows = np.concatenate([one.flow for one in found.stretches])
    temperatures = np.concatenate([one.x[:, 2] for one in found.stretches])
    for flow in np.unique(flows):
        assert sorted(temperatures[flows == flow]) == pytest.approx(tank_temperatures(flow))
    ends = fates(found)
    assert [len(tank_temperatures(ends["ignition"] * x)) for x in (0.999, 1)] == [1, 3]
    assert [len(tank_temperatures(ends["extinction"] * x)) for x in (1, 1.001)] == [3, 1]


@pytest.mark.parametrize(("start", "which"), [({}, 0), ({"initial.T": 100, "initial.A": 2}, 2)])
def test_the_operating_point_is_where_the_start_leads(start, which):
    found = operation(TANK.replace(**start))
    assert found.settles
    assert len(found.others) == 2
    assert found.point.x[2] == pytest.approx(tank_temperatures(TANK.f_mean)[which])


@pytest.mark.parametrize(("size", "fate"), [(0.1, None), (-0.3, "ignition")])
def test_a_step_in_the_exothermic_tank_is_that_of_an_ode_solver(size, fate):
    found = dynamics(operation(TANK), size)
    start, t, flow = found.point.x[[0, 2]], found.step.t, TANK.f_mean * (1 + size)
    exact = solve_ivp(
        lambda _, x: tank_slopes(flow, *x), (0, t[-1]), start, "LSODA", t, rtol=1e-12, atol=1e-12
    ).y[1]
    assert found.fate == fate
    np.testing.assert_allclose(found.step.reactor, exact - start[1], atol=1e-5)
    assert found.step.final == pytest.approx(exact[-1] - start[1], rel=0.01)


def test_the_chemostat_washes_out_where_the_flow_outruns_growth_on_the_feed():
    found, washout = operation(CHEMOSTAT), 0.00025 * 0.1 / (0.02 + 0.1) * 0.5 * CHEMOSTAT.v
    assert fates(found) == {"washout": pytest.approx(washout, rel=1e-3)}
    for one in found.stretches:
        if one.x[:, 1].any():
            d = one.flow / CHEMOSTAT.v
            substrate = 0.02 * d / (0.5 * 0.00025 - d)
            np.testing.assert_allclose(one.x[:, :2].T, [substrate, (0.1 - substrate) / 2], 1e-8)
            assert one.stable
        else:
            assert (one.stable == (one.flow > washout)).all()
    assert found.point.x[1] > 0
    stepped = dynamics(found, 1.2 * washout / CHEMOSTAT.f_mean - 1)
    assert stepped.fate == "washout"
    assert stepped.step.final == -found.point.x[1]


def test_an_isolated_loop_of_steady_states_is_found():
    """Gray and Scott's cubic autocatalysis, whose roots are those of a quadratic."""
    keys = {"constants.k1": 1, "constants.k2": 0.05, "feed.A": 1}
    found = operation(flowing("A + 2 B -> 3 B ; k1\nB -> ; k2", 0.05, **keys))
    loop = np.vstack([one.x for one in found.stretches if one.x[:, 1].any()])
    a, _, d = loop.T
    np.testing.assert_allclose(a * (1 - a), (d + 0.05) ** 2 / d, rtol=1e-8)
    ends = np.sort(np.roots([4, 8 * 0.05 - 1, 4 * 0.05**2]))
    assert (d.min(), d.max()) == pytest.approx(ends, rel=2e-3)
    assert (a < 0.5).sum() == (a > 0.5).sum()


def test_the_brusselator_oscillates_past_its_hopf_point():
    text = "-> X ; a\nX -> Y ; b\n2 X + Y -> 3 X ; c\nX -> ; e"
    keys = {"constants.a": 1, "constants.b": 3, "constants.c": 1, "constants.e": 1}
    found = operation(flowing(text, 0.01, **keys))

    def trace(d):
        def rest(x):
            return 3 * x / (x**2 + d)

        x = optimize.brentq(lambda x: 1 - (1 + d) * x - d * rest(x), 1e-9, 1)
        return 2 * x * rest(x) - 4 - x**2 - 2 * d

    assert fates(found) == {"oscillation": pytest.approx(optimize.brentq(trace, 0.01, 1), rel=2e-3)}
    assert not found.point.stable
    assert not found.settles
    step = dynamics(found).step
    assert step.end is None
    assert np.ptp(step.reactor[len(step.t) * 9 // 10 :]) > 1


@pytest.mark.parametrize("seed", range(10))
def test_a_random_network_rests_where_libroadrunner_ends(seed):
    drawn = networks.drawn(seed, 16 if seed == 0 else None, stiff=seed % 3 == 1)
    s, found = drawn.scenario, operation(drawn.scenario)
    end = networks.by_roadrunner(drawn.antimony, s.network.species, [0, 1e5])[-1]
    assert found.settles
    np.testing.assert_allclose(found.point.x[:-1], end, rtol=1e-7, atol=1e-12)
    fed = drawn.masses @ [s[f"feed.{x}"] for x in s.network.species]
    for one in found.stretches:
        np.testing.assert_allclose(one.x[:, :-1] @ drawn.masses, fed, rtol=1e-6)


@pytest.mark.parametrize("name", ["jacketed", "exothermic", "ester", "chemostat"])
def test_poles_and_zeros_give_the_frequency_response_of_the_jacobian(name):
    s = preset(name)
    for i, state in enumerate(s.states[:-1]):
        found = dynamics(operation(s, [state]))
        g, a, b = found.transfer, found.point.jacobian[:, :-1], found.point.jacobian[:, -1] * s.v
        for z in 1j * s.f_mean / s.v * np.array([0.1, 1, 10]):
            ours = np.polyval(g.numerator, z) / np.polyval(g.denominator, z)
            assert ours == pytest.approx(np.linalg.solve(z * np.eye(len(b)) - a, b)[i], rel=1e-6)


def test_growth_without_end_has_no_steady_state():
    found = operation(flowing("A -> 2 A ; k", 0.5, **{"constants.k": 1, "feed.A": 1}))
    assert found.point is None
    assert dynamics(found) is None
    (curve,) = found.stretches
    np.testing.assert_allclose(curve.x[:, 0], curve.flow / (curve.flow - 1), rtol=1e-8)


def test_only_a_vessel_with_no_flow_and_no_feed_is_closed():
    assert is_closed(preset("batch"))
    assert not is_closed(preset("batch", caf=1))
    assert not is_closed(preset("paper-1"))


def test_a_steady_state_needs_a_flow():
    with pytest.raises(ValueError, match="needs a flow"):
        steady_states(model_of(TANK), 0)
