"""A log's set-point, feed and temperature."""

import numpy as np
import pytest

from tests import oracles
from tests.core.filtering.outside import filterpy_ekf
from tests.core.filtering.test_answers import assert_near
from tests.core.fitting.trials import STEP_TEST, STEP_TRUTH, plant_logs
from vdv_core import FILTERS, Log, filter_log, predict, predict_from, preset, read_log
from vdv_core.filtering import DEFAULT_SD

LOG = read_log(oracles.DATA / "step-test.csv")
NAN = np.nan


def codes(scenario, log):
    return [notice.code for notice in filter_log(scenario, log).notices]


def test_the_ekf_matches_the_reference_and_its_likelihood():
    filtered = filter_log(STEP_TRUTH, LOG)
    ours = oracles.reference_columns(filtered)[np.searchsorted(filtered.t, STEP_TEST["t"])]
    np.testing.assert_allclose(ours, STEP_TEST["filtered"], rtol=1e-4)
    assert filtered.log_likelihood == pytest.approx(STEP_TEST["log_likelihood"], abs=1e-4)
    assert filtered.notices == ()


@pytest.mark.parametrize(("method", "tolerance"), [("centered", 0.05), ("particle", 0.15)])
def test_the_other_filters_use_the_inputs_too(method, tolerance):
    log, s = Log(LOG.t[:130], LOG.readings[:130], inputs=LOG.inputs[:130]), STEP_TRUTH
    ekf = filter_log(s, log)
    assert_near(filter_log(s.replace(paths=8000), log, method), ekf.mean, ekf.covariance, tolerance)


@pytest.mark.parametrize("method", FILTERS)
def test_a_value_holds_until_the_next_and_overrides_the_scenarios_step(method):
    s = preset("doyle", step_at=40, step_f=0.1, paths=20_000)
    inputs = [[NAN, NAN, NAN], [s.f_mean + s.step_f, NAN, NAN], [NAN, NAN, NAN]]
    logged = Log([0, 40, 100], np.full((3, 3), NAN), inputs=inputs)
    expected = predict(s, "ekf" if method == "ekf" else "centered", [100, 160])
    slack = (0.04 if method == "particle" else 1e-3) * expected.variance**0.5
    unlogged = Log([0, 100], np.full((2, 3), NAN))
    for scenario, log in ((s.replace(step_at=70, step_f=1), logged), (s, unlogged)):
        ahead = predict_from(scenario, filter_log(scenario, log, method), [100, 160])
        assert (np.abs(ahead.mean - expected.mean) < slack).all()


@pytest.mark.parametrize("changes", [{"alpha": 10, "beta": 0.1}, {"beta": 0, "f0": 0.2}])
def test_it_is_exact_for_a_fast_or_quiet_flow_with_rows_a_minute_apart(changes):
    s = preset("doyle", **changes)
    log = Log(60.0 * np.arange(12), plant_logs(1, rows=12, levels=(1,))[0].readings)
    assert_near(filter_log(s, log), *filterpy_ekf(s, log, DEFAULT_SD, "LSODA")[:2], 1e-4)


def test_a_new_temperature_in_each_of_100_000_rows():
    s = preset("klatt-engell", k1=1e-6, k3=0, f_mean=0, f0=0, beta=0, var_f0=0)
    t, temperature = 10.0 * np.arange(100_000), np.random.default_rng(0).uniform(120, 140, 100_000)
    inputs = np.column_stack((np.full((len(t), 2), NAN), temperature))
    k1 = s.k1 * np.exp(-s.e1 / 8.314462618e-3 * (1 / (temperature + 273.15) - 1 / 407.29))
    filtered = filter_log(s, Log(t, np.full((len(t), 3), NAN), inputs=inputs))
    np.testing.assert_allclose(filtered.ca[1:], s.ca0 * np.exp(-10 * np.cumsum(k1)[:-1]), 1e-7)


def test_an_ignored_temperature_and_a_missing_set_point_are_told():
    assert "no-energies" in codes(STEP_TRUTH.replace(e1=0, e2=0, e3=0), LOG)
    without = Log(LOG.t, LOG.readings, inputs=LOG.inputs * [NAN, 1, 1])
    (notice,) = (n for n in filter_log(STEP_TRUTH, without).notices if n.code == "no-set-point")
    assert notice.time == pytest.approx(600, abs=40) and "f_set" in str(notice)


def test_a_flow_that_only_wanders_has_no_levels():
    slow = preset("doyle", alpha=0.002, beta=0.001, f0=0.2)
    for log in plant_logs(40, rows=100, s=slow, levels=(1,)):
        assert "no-set-point" not in codes(slow, Log(log.t, log.readings))
