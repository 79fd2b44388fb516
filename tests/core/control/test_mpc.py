from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from tests.loops import REFERENCE, do_mpc_controller, reference, slopes, tabled
from vdv_core import Log, filter_log
from vdv_core.control import planning
from vdv_core.control.defaults import loop_of
from vdv_core.control.findings import instability
from vdv_core.control.observer import Observer
from vdv_core.control.runs import many_paths, one_path

T = np.array(REFERENCE["t"])


def after_a_period(s, x, u):
    return solve_ivp(lambda _, y: slopes(s, *y, u), (0, 10), x, rtol=1e-9, atol=1e-12).y[:, -1]


def test_the_path_and_the_moves_match_the_reference():
    path = one_path(loop_of(reference()), "mpc", T)
    assert path.states[:, 1] == pytest.approx(REFERENCE["mpc_cb"], rel=1e-4)
    assert path.set_points == pytest.approx(REFERENCE["mpc_f_set"], rel=1e-4)
    assert path.failures == 0


@pytest.mark.filterwarnings("ignore::FutureWarning")  # CasADi's, of do-mpc's calls
@pytest.mark.parametrize("keys", [{}, {"target": 1.22, "f_max": 0.15, "move_cost": 0.005}])
def test_it_agrees_with_do_mpc(keys):
    s = reference(keys, t_end=250)
    peer, x, moves = do_mpc_controller(s), np.array([s.ca0, s.cb0, s.f0]), []
    for _ in range(26):
        moves.append(peer.make_step(x).item())
        x = after_a_period(s, x, moves[-1])
    ours = one_path(loop_of(s), "mpc").set_points
    assert ours == pytest.approx(moves, rel=1e-3)
    assert (ours.max() == s["control.f_max"]) == bool(keys)


@pytest.mark.parametrize("start", [(3, 1.117, 0.095), (1.5, 0.6, 0.03), (4.5, 1.4, 0.19)])
def test_a_plan_is_scipys(start):
    s = reference({"horizon": 8})

    def residuals(plan):
        x, errors = start, []
        for u in plan:
            x = after_a_period(s, x, u)
            errors.append(x[1] / 1.17 - 1)
        return np.r_[errors, 0.02**0.5 * np.diff(plan, prepend=0.1) / s.f_mean]

    plans, loop = np.full((1, 8), 0.1), loop_of(s)
    best = least_squares(residuals, plans[0], bounds=(0.02, 0.2), diff_step=1e-5, ftol=1e-12).x
    planner = planning.Planner(loop, loop.model)
    assert planner.improve(np.array([start], dtype=float), np.array([0.1]), plans) == 0
    assert plans[0] == pytest.approx(best, rel=3e-3)  # its predictions take few steps
    assert np.square(residuals(plans[0])).sum() < (1 + 1e-4) * np.square(residuals(best)).sum()


@pytest.mark.parametrize(
    "s",
    [
        reference({"upset": -0.05}, step_at=300, t_end=2500, sd_cb=1e-4, **{"delay.cb": 25}),
        tabled(
            "jacketed", beta=0, var_f0=0, t_end=16000, step_at=1000, sd={"T": 1e-3}, start="mean",
            control={"state": "T", "target": 112, "upset": 0.03, "horizon": 40, "f_max": 0.04},
        ),
    ],
)  # fmt: skip
def test_an_upset_leaves_no_offset(s):
    loop = loop_of(s)
    left = {
        method: abs(one_path(loop, method).states[-20:, loop.place].mean() - loop.target)
        for method in ("open", "pi", "mpc")
    }
    assert max(left["pi"], left["mpc"]) < 0.01 * left["open"]


def test_a_horizon_that_is_too_short_for_the_inverse_response_is_told():
    loop = loop_of(reference({"target": 1.118}, t_end=3000, **{"delay.cb": 0}))
    enough, short = (replace(loop, horizon=loop.shortest_horizon - k) for k in (0, 1))
    assert one_path(enough, "mpc").states[-1, 1] == pytest.approx(1.118, abs=1e-4)
    assert one_path(short, "mpc").states[-1, 1] != pytest.approx(1.118, abs=1e-2)
    assert instability(enough, "mpc") is None
    assert f"needs {enough.horizon} or more" in instability(short, "mpc")


def test_the_observer_is_the_filter_of_a_log_with_the_same_readings():
    s = tabled("doyle", t_end=100, control={"period": 10}, drift={"caf": 0}, delay={"cb": 15})
    rng, observer = np.random.default_rng(0), Observer(loop_of(s), 1)
    held, readings, flows = rng.normal((0.1, 1.1, 0.1), 0.02, (11, 3)).T
    readings[:2] = np.nan  # these would tell of t = 0
    for k in range(11):
        estimate = observer.update(held[k - 1, None], readings[k, None], flows[k, None])
    rows, inputs = np.full((2, 11, 3), np.nan)
    rows[:, 1], rows[:, 2], inputs[:, 0] = readings, flows, held
    log = Log(np.arange(11) * 10.0, rows, inputs=inputs)
    assert estimate[0, :3] == pytest.approx(filter_log(s, log).mean[-1], rel=1e-4)


def test_a_step_that_does_not_converge_is_counted_and_safe(monkeypatch):
    monkeypatch.setattr(planning, "MOST_ITERATIONS", 2)
    loop = loop_of(reference(beta=0.003, paths=100, t_end=200))
    band = many_paths(loop, ["mpc"])["mpc"]
    assert 0 < band.failures < band.moves and band.scores.lost.value == 0
    assert f"{band.failures:,} of the MPC's {band.moves:,} steps" in str(band.notices[0])


def test_with_no_estimate_the_last_move_holds():
    loop, plans = loop_of(reference()), np.full((1, 12), 0.18)
    planner = planning.Planner(loop, loop.model)
    assert planner.improve(np.full((1, 3), np.nan), np.array([0.07]), plans) == 1
    assert (plans == 0.07).all()
