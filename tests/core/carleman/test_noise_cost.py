"""What the flow's noise leaves of a steady state, against simulated paths and exact limits."""

import numpy as np
import pytest

from vdv_core import predict, preset
from vdv_core.carleman.noise_cost import flow_sd, scatter
from vdv_core.reactor.operation import operation
from vdv_core.sampling.paths import schedule, simulate
from vdv_core.sampling.sobol import Scrambles

REACTORS = {
    "doyle": preset("doyle"),
    "doyle at its best": preset("doyle", f_mean=0.2153),
    "klatt-engell": preset("klatt-engell"),
    "klatt-engell, warm and noisy": preset("klatt-engell", temp_offset=8, f_mean=0.2, beta=0.015),
    "slow noise that adds yield": preset("doyle", f_mean=0.05, alpha=0.004, beta=0.001),
}


def at_rest(s):
    """Its steady state, the noise's effect there, and the scenario started from that state."""
    point = operation(s).point
    start = {"ca0": point.ca, "cb0": point.cb, "f0": s.f_mean, "var_ca0": 0, "var_cb0": 0}
    started = s.replace(**start, var_f0=s.beta**2 / (2 * s.alpha), t_end=600)
    return np.array([point.ca, point.cb]), scatter(s, np.array([point.dilution])), started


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
    plan = schedule(s, np.linspace(400, 600, 11))
    lost = [
        np.mean([f * (rest[1] - cb) for _, cb, f in simulate(s, plan, 4096, Scrambles(4096, seed))])
        / (s.f_mean * s.caf)
        for seed in range(6)
    ]
    error = np.std(lost, ddof=1) / len(lost) ** 0.5
    assert error < 0.02 * abs(np.mean(lost))
    assert ours.lost_yield[0] == pytest.approx(np.mean(lost), abs=4 * error)


def test_a_flow_that_hardly_moves_averages_the_steady_curve():
    s = preset("doyle", alpha=1e-9, beta=0.01 * 2e-9**0.5)
    rest, ours, _ = at_rest(s)
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    flows, weights = s.f_mean + 0.01 * nodes, weights / weights.sum()
    cb = np.array([operation(s.replace(f_mean=flow)).point.cb for flow in flows])
    assert ours.mean[0, 1] == pytest.approx(weights @ cb - rest[1], rel=1e-5)
    lost = (rest[1] - weights @ (flows * cb) / s.f_mean) / s.caf
    assert ours.lost_yield[0] == pytest.approx(lost, rel=1e-5)


def test_faint_noise_costs_in_proportion_to_its_variance():
    faint, fainter = (at_rest(preset("doyle", beta=beta))[1] for beta in (1e-5, 1e-9))
    assert fainter.lost_yield / faint.lost_yield == pytest.approx(1e-8, rel=1e-4, abs=0)
    assert fainter.high / faint.high == pytest.approx(1e-4, rel=1e-3)


def test_nothing_is_given_where_the_flow_often_runs_backwards_or_never_settles():
    s = preset("doyle")
    edge = 2 * flow_sd(s) / s.v
    near = scatter(s, np.array([0.99 * edge, 1.01 * edge]))
    assert np.isnan(near.lost_yield).tolist() == np.isnan(near.low[:, 1]).tolist() == [True, False]
    assert np.isnan(scatter(s.replace(alpha=0), np.array([1.0])).mean).all()
