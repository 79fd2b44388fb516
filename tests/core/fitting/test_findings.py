"""What the data cannot tell, and what is refused."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.filtering.test_any_log import logs as any_log
from tests.core.fitting.trials import LAB, PLANT, STEP_TRUTH, batch_log, finding, plant_logs
from tests.oracles import DATA
from tests.strategies import slider_scenario
from vdv_core import InputError, Log, fit_logs, preset, read_log
from vdv_core.fitting import FITTABLE
from vdv_core.fitting.search import descent

(LOG,) = plant_logs(1, rows=160)
NAN = np.nan


def is_open(p):
    return math.isnan(p.low), math.isnan(p.high)


def test_an_energy_at_the_reference_temperature_is_not_determined():
    fit = fit_logs(PLANT, [LOG], ["k1", "e1"])
    e1 = fit.parameters["e1"]
    assert (is_open(e1), e1.status, math.isnan(e1.se)) == ((True, True), "undetermined", True)
    assert "second temperature" in finding(fit, "undetermined")
    assert fit.parameters["k1"].status == "ok"


def test_at_one_other_temperature_only_a_combination_is_known():
    fit = fit_logs(PLANT.replace(temp_offset=20), [LOG], ["k1", "e1"])
    assert "k1 and e1" in finding(fit, "combination")
    assert is_open(fit.parameters["e1"]) == (True, True)
    assert not fit.parameters["k1"].low > 1e-3 * fit.parameters["k1"].high


def test_one_steady_state_does_not_tell_the_rates_apart():
    steady = PLANT.replace(beta=0, var_f0=0)
    (log,) = plant_logs(1, rows=100, s=steady, levels=(1,))
    settled = Log(log.t[50:], log.readings[50:] * [NAN, 1, NAN])
    fit = fit_logs(steady.replace(var_ca0=9), [settled], ["k1", "k2", "k3"])
    for key in ("k1", "k2", "k3"):
        assert not fit.parameters[key].high < 3 * fit.parameters[key].low
    assert "Readings of CA would help" in finding(fit, "combination")


def test_a_rate_of_zero_is_an_answer_on_its_limit():
    fits = (
        fit_logs(LAB, [batch_log(LAB.replace(k2=0), seed=seed)], ["k1", "k2"]) for seed in range(9)
    )
    fit = next(fit for fit in fits if fit.scenario.k2 == 0)
    assert (fit.parameters["k2"].status, is_open(fit.parameters["k2"])) == (
        "at-limit",
        (True, False),
    )
    assert "k2 fits best at zero, and is at most" in finding(fit, "at-limit")


def test_a_reaction_that_is_over_by_the_first_sample_has_a_lower_bound_only():
    fit = fit_logs(LAB, [batch_log(LAB.replace(k1=0.1))], ["k1", "k2"])
    assert is_open(fit.parameters["k1"]) == (False, True)
    assert fit.parameters["k2"].status == "ok"


def test_a_wrong_model_is_not_sold_with_tight_intervals():
    fit = fit_logs(preset("doyle"), [read_log(DATA / "step-test.csv")])
    assert fit.notices[0].code == "doubtful" and "above all e2" in str(fit.notices[0])
    assert [cure.option for cure in fit.notices[0].cures] == ["--fit auto"]
    assert {fit.parameters[key].status for key in ("k1", "k2", "k3")} == {"misfit"}
    second_order = batch_log(
        LAB.replace(k3=4e-5, sd_ca=0.005), np.linspace(4e3, 2e5, 20), sensors="ca"
    )
    assert "run in waves" in finding(fit_logs(LAB, [second_order], ["k1"]), "misfit")


def test_one_reading_that_drives_the_answer_is_named():
    log = batch_log(LAB.replace(sd_cb=0.01))
    assert fit_logs(LAB, [log], ["k1", "k2"]).notices == ()
    log.readings[5, 1] *= 3
    assert "CB reading at 302400 s drives" in finding(
        fit_logs(LAB, [log], ["k1", "k2"]), "influential"
    )


def test_a_fitted_start_is_not_pinned_by_its_first_reading():
    fit = fit_logs(STEP_TRUTH, [read_log(DATA / "step-test.csv")], ["f0"])
    assert fit.parameters["f0"].high - fit.parameters["f0"].low > 2 * STEP_TRUTH.sd_f
    assert fit.scenario.var_f0 == 0


def test_a_sensor_with_one_reading_keeps_its_noise():
    log = batch_log(sensors="ca cb")
    log.readings[2:, 0] = NAN
    fit = fit_logs(LAB, [log], ["k1", "k2"])
    assert "sd_ca" not in fit.parameters and "sd_ca = 0.05" in finding(fit, "noise-held")


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(descent, "MOST_STEPS", 1)
    fit = fit_logs(LAB, [batch_log()], ["k1", "k2"])
    assert fit.notices[0].code == "unconverged"
    assert fit.parameters["k1"].status == "unconverged"


def test_it_is_repeatable_and_reports_progress():
    shares = []
    first = fit_logs(PLANT, [LOG], progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    assert fit_logs(PLANT, LOG, "k1,k2,k3").scenario == first.scenario


@pytest.mark.parametrize(
    ("logs", "keys", "message"),
    [
        ([LOG], ["seed"], "'seed' cannot be fitted"),
        ([LOG], ["K1"], "Did you mean k1"),
        ([], ["k1"], "one or more Log"),
        (["log.csv"], ["k1"], "must be a Log"),
        ([LOG, Log([0, 1], np.full((2, 3), NAN))], ["k1"], "Log 2 has no readings"),
        ([Log([0, 9], [[3, NAN, NAN], [2, NAN, NAN]])], ["k1", "k2", "k3"], "2 cannot determine 3"),
    ],
)
def test_what_cannot_be_fitted_is_refused(logs, keys, message):
    with pytest.raises(InputError, match=message):
        fit_logs(PLANT, logs, keys)


@pytest.mark.study
def test_any_log_gives_ordered_intervals_or_a_refusal():
    row = st.tuples(st.sampled_from([1, 30, 300]), *[st.floats(0, 10)] * 3)
    full_log = st.lists(row, min_size=4, max_size=6).map(
        lambda rows: Log(np.cumsum([row[0] for row in rows]), [row[1:] for row in rows])
    )
    keys = st.lists(st.sampled_from(FITTABLE), min_size=1, max_size=2)
    fits, refusals = [], []

    @settings(max_examples=60)
    @given(slider_scenario, any_log | full_log, keys | st.just([]))
    def attempt(scenario, log, keys):
        try:
            fit = fit_logs(scenario, [log], keys)
        except InputError as error:
            assert error.key in ("keys", "log", "sd")
            refusals.append(error)
        else:
            assert fit.finished and math.isfinite(fit.log_likelihood)
            fits.append(fit.parameters.values())
            assert not any(p.low > p.estimate or p.high < p.estimate for p in fits[-1])

    attempt()
    bounded = [fit for fit in fits if any(p.low < p.estimate < p.high for p in fit)]
    assert len(fits) >= 20 and len(bounded) >= 10 and refusals


def test_a_slipped_decimal_point_is_named_though_the_fitted_noise_would_hide_it():
    log = batch_log(LAB.replace(sd_ca=0.01, sd_cb=0.01), sensors="ca cb")
    log.readings[3, 1] *= 10
    fit = fit_logs(LAB, [log], ["k1", "k2", "ca0", "cb0"])
    assert fit.notices[0].code == "influential" and "CB reading at 86400 s" in str(fit.notices[0])


def test_a_noise_as_large_as_the_readings_is_a_misfit():
    fit = fit_logs(LAB.replace(k3=0.003), [batch_log(sensors="ca cb")], ["k1", "k2"])
    assert "ok" not in {p.status for p in fit.parameters.values()}


def test_a_batch_that_is_fitted_under_the_scenarios_flow_is_told():
    fit = fit_logs(preset("paper-1"), [batch_log(LAB, np.arange(1.0, 7) * 30)], ["k1"])
    assert "If this is a batch" in finding(fit, "no-flow")


def test_auto_finds_a_large_tank_and_makes_the_scenario_the_plants():
    large = PLANT.replace(v=9000, f_mean=86, f0=86, beta=3, var_f0=90, sd_f=2, caf=6)
    (log,) = plant_logs(1, rows=160, s=large)
    fit = fit_logs(preset("doyle"), [log], "auto")
    for key in ("v", "caf", "k1", "k2"):
        p = fit.parameters[key]
        assert abs(p.estimate - getattr(large, key)) < 3.5 * p.se < p.estimate
    assert 0.6 * 86 <= fit.scenario.f_mean == fit.adopted["f_mean"] <= 2 * 86
    assert "flush the tank" in finding(fit_logs(preset("doyle"), [log], ["k1"]), "doubtful")
