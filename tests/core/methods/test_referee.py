import csv
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from tests.oracles import REFERENCE, SHARP, reference_columns
from vdv_core import PRESETS, InputError, predict, preset
from vdv_core.reactor.model import model_of
from vdv_core.sampling.paths import schedule
from vdv_core.sampling.sobol import Scrambles
from vdv_core.sampling.tally import Tally

WASHOUT = preset("doyle", k1=0, k2=0, alpha=0, var_cb0=0, t_end=100)


@pytest.mark.parametrize("name", ["paper-1", "doyle"])
def test_it_is_within_its_errors_of_the_reference(name):
    reference = REFERENCE[name]
    ours = predict(PRESETS[name].replace(paths=60_000), "mc", reference["t"])
    error = np.column_stack((ours.mean_se[:, :2], ours.variance_se[:, :2]))
    theirs = np.array(reference["mc_standard_error"])
    assert (np.abs(reference_columns(ours) - reference["mc"]) < 3.5 * np.hypot(error, theirs)).all()
    assert (error.mean(0) < theirs.mean(0) * (2e6 / 60_000) ** 0.5 / 4).all()  # random pairs' / 4
    assert ours.trusted_until == PRESETS[name].t_end


def test_the_standard_errors_match_the_scatter_between_seeds():
    runs = [predict(WASHOUT.replace(seed=seed, paths=1001), "mc", 10) for seed in range(200)]
    for value in ("mean", "variance"):
        scatter = np.std([getattr(run, value)[0, 1] for run in runs])
        claimed = np.mean([getattr(run, f"{value}_se")[0, 1] for run in runs])
        assert claimed == pytest.approx(scatter, rel=0.15)


@pytest.mark.parametrize("k1", [0, 50], ids=["heun", "stable"])
def test_quantiles_and_negative_flow_match_closed_forms(k1):
    s, t = WASHOUT.replace(k1=k1, caf=0, ca0=0, var_ca0=0), np.array([30.0, 100.0])
    assert schedule(model_of(s), t).stable == bool(k1)
    referee = predict(s, "mc", t)
    spread = np.sqrt(s.var_f0 * t**2 + s.beta**2 * t**3 / 3) / s.v
    law = stats.lognorm(spread, scale=s.cb0 * np.exp(-s.f0 * t / s.v))
    for level in (0.025, 0.25, 0.5, 0.9):
        error = 3.5 * np.sqrt(level * (1 - level) / s.paths)
        np.testing.assert_allclose(law.cdf(referee.quantile(level)[:, 1]), level, atol=error)
    backwards = stats.norm.cdf(0, s.f0, np.sqrt(s.var_f0 + s.beta**2 * t))
    np.testing.assert_allclose(referee.negative_flow, backwards, atol=0.008)
    with pytest.raises(InputError, match="level must be"):
        referee.quantile(95)


def test_batches_add_up_and_runaways_rank_beyond_the_rest():
    x = np.random.default_rng(0).normal(5, 2, (3, 9000))
    x[0, :450], x[1, 450:900] = np.nan, 1e9
    tally = Tally(1, states=3, scramble_size=512, runaway=1e6)
    for batch in np.array_split(np.random.default_rng(1).permutation(x, axis=1), 3, axis=1):
        tally.add([batch], 3000)
    mean, variance, *_ = tally.moments()
    assert tally.ran_away[0] == 900
    np.testing.assert_allclose(mean[0], [*x[:2, 900:].mean(axis=1), x[2].mean()])
    np.testing.assert_allclose(variance[0], [*x[:2, 900:].var(axis=1), x[2].var()])
    expected = np.median(np.nan_to_num(x, nan=-1e9), axis=1)
    np.testing.assert_allclose(tally.distribution().quantile(0.5)[0], expected, atol=0.02)
    assert np.isnan(tally.distribution().quantile(0.025)[0, 0])


def test_the_second_case_is_unsettled_and_its_runaways_are_told(vdv):
    status, out, err = vdv("run", "paper-2", "--methods", "mc", "--times", "10,200,400")
    last = list(csv.DictReader(out.splitlines()))[-1]
    lost = int(float(last["mc_ran_away"]))
    assert status == 0
    assert lost / 20_000 == pytest.approx(0.03, abs=0.005)
    assert f"{lost} of the referee's 20,000 paths" in err
    assert "do not settle from 200 s" in err
    assert float(last["mc_cb_q250"]) < float(last["mc_cb_q500"]) < float(last["mc_cb_q750"])


def test_it_is_seeded_and_reports_progress():
    s, shares = WASHOUT.replace(paths=9000), []
    first = predict(s, "mc", 5, progress=shares.append)
    assert shares == [4096 / 9000, 8192 / 9000, 1]
    np.testing.assert_array_equal(first.mean, predict(s, "mc", 5).mean)
    assert first.cb != predict(s.replace(seed=1), "mc", 5).cb


def test_memory_does_not_grow_with_paths():
    def peak(paths):
        tracemalloc.start()
        predict(WASHOUT.replace(paths=paths), "mc", [0.5, 1])
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(400_000) < 1.1 * peak(10_000)


@pytest.mark.parametrize("case", SHARP, ids=lambda case: case["preset"])
def test_its_step_adds_nothing_that_its_errors_do_not_cover(case):
    ours = predict(preset(case["preset"], **case["changes"]), "mc", case["t"])
    error = np.hypot(np.hstack((ours.mean_se[:, :2], ours.variance_se[:, :2])), case["se"])
    assert (np.abs(reference_columns(ours) - case["value"]) < 4.5 * error).all()


def test_its_errors_cover_a_closed_form_as_often_as_they_should():
    s, t = WASHOUT.replace(paths=2048), 40
    spread = (s.var_f0 * t**2 + s.beta**2 * t**3 / 3) / s.v**2
    mean = s.cb0 * np.exp(-s.f0 * t / s.v + spread / 2)
    runs = [predict(s.replace(seed=seed), "mc", t) for seed in range(300)]
    reach = stats.t.ppf(0.975, 15)  # 16 scrambles
    for value, exact in (("mean", mean), ("variance", mean**2 * np.expm1(spread))):
        z = [
            (getattr(run, value) - exact)[0, 1] / getattr(run, f"{value}_se")[0, 1] for run in runs
        ]
        assert np.mean(np.abs(z) < reach) == pytest.approx(0.95, abs=0.035)


def test_its_errors_hold_where_paths_run_away():
    s = preset("paper-2", paths=2048)
    runs = [predict(s.replace(seed=seed), "mc", 300) for seed in range(60)]
    assert all(run.ran_away[0] > 0 for run in runs)
    scatter = np.std([run.variance[0, 2] for run in runs])
    assert np.mean([run.variance_se[0, 2] ** 2 for run in runs]) ** 0.5 == pytest.approx(
        scatter, 0.3
    )
    scatter = np.std([run.cb[0] for run in runs])
    assert np.mean([run.mean_se[0, 1] ** 2 for run in runs]) ** 0.5 == pytest.approx(scatter, 0.3)


def test_a_scramble_keeps_one_point_in_each_stratum():
    points = Scrambles(16 * 512, seed=3)
    first, second = (stats.norm.cdf(points.normals(512)[:, ::2]) for _ in range(2))
    assert (np.sort((256 * first).astype(int)) == np.arange(256)).all()
    assert len(set(zip(*(16 * first[:2]).astype(int), strict=True))) == 256
    assert (first != second).all()
