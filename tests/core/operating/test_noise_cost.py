"""What the flow's noise leaves of a steady state, against simulated paths and exact limits."""

import numpy as np
import pytest

from tests import oracles
from vdv_core import predict, preset
from vdv_core.operating.noise_cost import flow_sd, scatter
from vdv_core.operating.operation import operation
from vdv_core.reactor.model import model_of
from vdv_core.sampling.paths import schedule, simulate
from vdv_core.sampling.sobol import Scrambles
from vdv_core.sampling.stepper import Stepper

REACTORS = {
    "doyle": preset("doyle"),
    "doyle at its best": preset("doyle", f_mean=0.2153),
    "klatt-engell": preset("klatt-engell"),
    "klatt-engell, warm and noisy": preset("klatt-engell", temp_offset=8, f_mean=0.2, beta=0.015),
    "slow noise that adds yield": preset("doyle", f_mean=0.05, alpha=0.004, beta=0.001),
}


def at_rest(s):
    """Its steady state, the noise's effect there, and the scenario started from that state."""
    steady = operation(s)
    rest = steady.point.x
    start = {"ca0": rest[0], "cb0": rest[1], "f0": s.f_mean, "var_ca0": 0, "var_cb0": 0}
    started = s.replace(**start, var_f0=s.beta**2 / (2 * s.alpha), t_end=600)
    return rest[:2], scatter(steady, rest[None]), started


@pytest.mark.parametrize("name", REACTORS)
def test_the_mean_and_the_band_are_the_referees(name):
    rest, ours, started = at_rest(REACTORS[name])
    referee = predict(started, "mc", [600])
    error = rest + ours.mean[0] - referee.mean[0, :2]
    assert (np.abs(error) < 4 * referee.mean_se[0, :2] + 0.01 * np.abs(ours.mean[0])).all()
    for end, level in ((ours.low[0], 0.025), (ours.high[0], 0.975)):
        assert (referee.quantile(level - 0.01)[0, :2] < rest + end).all()
        assert (referee.quantile(level + 0.01)[0, :2] > rest + end).all()


@pytest.mark.parametrize("name", REACTORS)
def test_the_lost_yield_is_that_of_the_referees_paths(name):
    rest, ours, s = at_rest(REACTORS[name])
    model, lost = model_of(s), []
    plan = schedule(model, np.linspace(400, 600, 11))
    for seed in range(6):
        paths = simulate(model, Stepper(model), plan, 4096, Scrambles(4096, seed))
        lost.append(np.mean([f * (rest[1] - cb) for _, cb, f in paths]) / (s.f_mean * s.caf))
    error = np.std(lost, ddof=1) / len(lost) ** 0.5
    assert error < 0.02 * abs(np.mean(lost))
    assert ours.lost_yield[0] == pytest.approx(np.mean(lost), abs=4 * error)


@pytest.mark.parametrize(("name", "states"), [("jacketed", ["B", "T"]), ("chemostat", ["S", "X"])])
def test_a_typed_networks_mean_and_band_are_the_referees(name, states):
    s = preset(name)
    steady = operation(s, states)
    shown, rest = list(steady.shown), steady.point.x
    ours = scatter(steady, rest[None])
    start = {f"initial.{x}": value for x, value in zip(s.states, rest, strict=True)}
    referee = predict(s.replace(**start, t_end=3 * s.t_end, paths=8192), "mc", [3 * s.t_end])
    error = rest[shown] + ours.mean[0] - referee.mean[0, shown]
    assert (np.abs(error) < 4 * referee.mean_se[0, shown] + 0.05 * np.abs(ours.mean[0])).all()
    for end, level in ((ours.low[0], 0.025), (ours.high[0], 0.975)):
        assert (referee.quantile(level - 0.01)[0, shown] < rest[shown] + end).all()
        assert (referee.quantile(level + 0.01)[0, shown] > rest[shown] + end).all()


def test_a_flow_that_hardly_moves_averages_the_steady_curve():
    s = preset("doyle", alpha=1e-9, beta=0.01 * 2e-9**0.5)
    rest, ours, _ = at_rest(s)
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    flows, weights = s.f_mean + 0.01 * nodes, weights / weights.sum()
    cb = oracles.steady(s, flows)[1]
    assert ours.mean[0, 1] == pytest.approx(weights @ cb - rest[1], rel=1e-5)
    lost = (rest[1] - weights @ (flows * cb) / s.f_mean) / s.caf
    assert ours.lost_yield[0] == pytest.approx(lost, rel=1e-5)


def test_faint_noise_costs_in_proportion_to_its_variance():
    faint, fainter = (at_rest(preset("doyle", beta=beta))[1] for beta in (1e-5, 1e-9))
    assert fainter.lost_yield / faint.lost_yield == pytest.approx(1e-8, rel=1e-4, abs=0)
    assert fainter.high / faint.high == pytest.approx(1e-4, rel=1e-3)


def test_nothing_is_given_where_the_flow_often_runs_backwards_or_never_settles():
    s = preset("doyle")
    flows = 2 * flow_sd(s) * np.array([0.99, 1.01])
    points = np.column_stack((*oracles.steady(s, flows), flows))
    near = scatter(operation(s), points)
    assert np.isnan(near.lost_yield).tolist() == np.isnan(near.low[:, 1]).tolist() == [True, False]
    assert np.isnan(scatter(operation(s.replace(alpha=0)), points).mean).all()
