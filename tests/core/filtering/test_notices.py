import re

import numpy as np
import pytest

from vdv_core import FILTERS, Log, filter_log, predict, preset
from vdv_core.filtering import simulate_log
from vdv_core.filtering.checks import innovation_notices, outlier_gate

DOYLE = preset("doyle").replace(start="random", t_end=3000, paths=1000)
CLEAN, _ = simulate_log(DOYLE, {"f": 10, "cb": 30, "ca": 300}, {})
NAN = np.nan


def shifted(sensor, *shifts):
    """The clean log, with each (from, until, amount) added to a sensor's readings."""
    readings = CLEAN.readings.copy()
    for start, end, amount in shifts:
        readings[(CLEAN.t >= start) & (CLEAN.t <= end), ["ca", "cb", "f"].index(sensor)] += amount
    return Log(CLEAN.t, readings)


def notices(log, code, scenario=DOYLE, method="ekf", **sd):
    found = filter_log(scenario, log, method, sd=sd, diagnose=False).notices
    return [notice for notice in found if notice.code == code]


def test_clean_logs_raise_no_alarm():
    for seed, t_end in [*((seed, 600) for seed in range(30)), (30, 49_000)]:
        s = DOYLE.replace(seed=seed, t_end=t_end)
        filtered = filter_log(s, simulate_log(s, {"f": 5, "cb": 30, "ca": 300}, {})[0])
        assert filtered.notices == ()
    assert np.nansum(filtered.nis) / np.isfinite(filtered.innovations).sum() == pytest.approx(
        1, abs=0.05
    )


@pytest.mark.parametrize(("rows", "logs"), [(5, 500), (300, 500), (100_000, 5)])
def test_false_alarms_stay_rare_at_any_length(rows, logs):
    t, rng = np.arange(float(rows)), np.random.default_rng(0)
    draws = (rng.standard_normal((rows, 3)) for _ in range(logs))
    assert sum(bool(innovation_notices(t, z, outlier_gate(z), "ABF")) for z in draws) <= 0.01 * logs


@pytest.mark.parametrize("method", FILTERS)
def test_an_outlier_is_named_and_not_blamed_on_the_model(method):
    filtered = filter_log(DOYLE, shifted("cb", (600, 600, 1)), method)
    (outlier,) = [notice for notice in filtered.notices if notice.code != "collapse"]
    assert "CB reading at 10 min is an outlier" in outlier.text("min", 60)
    assert "above the prediction. It was used" in str(outlier)
    (row,) = np.flatnonzero(filtered.t == 600)
    assert filtered.cb[row] - filtered.cb[row - 1] > 5 * filtered.variance[row - 1, 1] ** 0.5


def test_many_outliers_are_summarized():
    spikes = [(time, time, -0.5 - time / 1e4) for time in range(100, 3000, 100)]
    found = filter_log(DOYLE, shifted("f", *spikes)).notices
    assert [n.code for n in found if "outlier" in n.code] == ["outliers"] + 3 * ["outlier"]
    assert "F has 29 outliers" in str(found[0])
    assert "misfit" not in [notice.code for notice in found]


@pytest.mark.parametrize(("bias", "side"), [(0.06, "above"), (-0.5, "below")])
def test_a_misfit_is_dated_from_where_it_begins(bias, side):
    (misfit,) = notices(shifted("cb", (1500, 3000, bias)), "misfit")
    assert misfit.time == pytest.approx(1500, abs=60)
    assert all(words in str(misfit) for words in ("CB readings from", " s on", side, "calibration"))


def test_a_misfit_that_passes_is_told_from_one_that_returns():
    (passing,) = notices(shifted("cb", (600, 900, 0.15)), "misfit")
    assert "readings from 600 s:" in str(passing)
    (returning,) = notices(shifted("cb", (600, 900, 0.15), (2700, 3000, 0.07)), "misfit")
    assert "from 600 s on" in str(returning)


def test_wrong_kinetics_and_wrong_sensor_noise_are_found():
    assert "CB" in str(notices(CLEAN, "misfit", DOYLE.replace(k1=0.017))[0])
    assert "Raise this sensor's sd" in str(notices(CLEAN, "misfit", cb=0.005)[0])
    (wide,) = filter_log(DOYLE, CLEAN, sd={"cb": 0.2}).notices
    assert wide.code == "too-wide" and "CB" in str(wide)


def test_a_collapse_of_the_particles_is_reported():
    log = Log(CLEAN.t[:40], shifted("cb", (300, 300, 0.5)).readings[:40])
    assert notices(log, "collapse", method="particle")[0].time == 300
    assert not notices(Log(CLEAN.t[:40], CLEAN.readings[:40]), "collapse", method="particle")


@pytest.mark.parametrize("method", FILTERS)
def test_divergence_is_blank_and_explained(method):
    log = Log([0, 10, 20, 30], [[NAN, NAN, flow] for flow in (0.1, 0.1, -999_999, 0.1)])
    filtered = filter_log(DOYLE, log, method)
    assert np.isnan(filtered.ca).tolist() == [False, False, True, True]
    assert {("runaway", 20), ("outlier", 20)} <= {(n.code, n.time) for n in filtered.notices}


@pytest.mark.parametrize("method", FILTERS)
def test_a_negative_concentration_is_kept_and_flagged(method):
    filtered = filter_log(DOYLE.replace(cb0=0), Log([0], [[NAN, -0.05, NAN]]), method)
    assert filtered.cb[0] < -0.04
    assert [notice.code for notice in filtered.notices] == ["negative-concentration"]


def test_centered_says_where_its_series_fails():
    s, log = preset("paper-2"), Log([0, 60], np.full((2, 3), NAN))
    assert [notice.time for notice in notices(log, "untrusted", s, "centered")] == [60]
    log = Log([0, 2000], log.readings)
    centered = filter_log(s, log, "centered")
    assert [notice.code for notice in centered.notices] == ["ekf-fallback"]
    assert centered.covariance.tolist() == filter_log(s, log).covariance.tolist()


def test_particles_that_run_away_are_counted():
    s, log = preset("paper-2").replace(paths=8000), Log([0, 400], np.full((2, 3), NAN))
    (lost,) = notices(log, "particles-lost", s, "particle")
    percent = int(re.search(r"(\d+)% of them", str(lost))[1])
    assert percent == pytest.approx(100 * predict(s, "mc", [400]).ran_away[0] / s.paths, abs=1.5)
