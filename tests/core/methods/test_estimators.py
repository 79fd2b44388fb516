import csv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

from tests import oracles
from tests.oracles import DATA, REFERENCE
from tests.strategies import any_scenario
from vdv_core import METHODS, PRESETS, InputError, predict, preset

HARD_CASES = {
    "equal rates": preset("paper-1", k1=0.05, k2=0.05, alpha=0.05),
    "equal rates with a mean flow": preset("doyle", k1=0.05, k2=0.05, alpha=0.05),
    "no k1": preset("doyle", k1=0),
    "no k2 or k3": preset("paper-1", k2=0, k3=0),
    "no alpha": preset("klatt-engell", alpha=0),
    "no rate at all": preset("paper-1", k1=0, k2=0, k3=0, alpha=0, t_end=50),
    "stiff": preset("doyle", k1=50, t_end=5000),
    "stiff and dry": preset("paper-1", k1=30, k2=10, t_end=3000),
}


@pytest.mark.parametrize("method", ["carleman", "ekf"])
@pytest.mark.parametrize("name", REFERENCE)
def test_agrees_with_the_reference(name, method):
    reference = REFERENCE[name]
    assert PRESETS[name].replace(**reference["scenario"]) == PRESETS[name]
    ours = oracles.reference_columns(predict(PRESETS[name], method, reference["t"]))
    np.testing.assert_allclose(ours, reference[method], rtol=1e-6)


@pytest.mark.parametrize("method", ["carleman", "ekf"])
@pytest.mark.parametrize("case", HARD_CASES)
def test_agrees_with_the_typed_out_equations(case, method):
    estimate = predict(HARD_CASES[case], method)
    expected = getattr(oracles, method)(HARD_CASES[case], estimate.t)
    ours = np.column_stack((estimate.mean, estimate.variance))
    np.testing.assert_allclose(ours, expected, rtol=1e-5, atol=1e-12)


def test_all_but_two_cells_of_the_papers_tables_come_out():
    scenarios = {"2": preset("paper-1", var_f0=5), "4": preset("paper-2")}
    cells, misses = 0, []
    for row in csv.DictReader((DATA / "paper-tables.csv").read_text().splitlines()):
        table, t = row.pop("table"), float(row.pop("t"))
        for column, printed in row.items():
            method, state, _ = column.split("_")
            ours = predict(scenarios[table], method, t).variance[0, ["ca", "cb"].index(state)]
            last_digit = 10.0 ** -len(printed.partition(".")[2])
            cells += 1
            if abs(ours - float(printed)) > max(0.03 * float(printed), last_digit):
                misses.append((table, t, column))
    assert cells == 72
    assert misses == [("2", 150, "carleman_ca_var"), ("4", 200, "ekf_cb_var")]


def test_threads_do_not_disturb_each_other():
    scenarios = [preset("doyle", k1=k1, t_end=3000) for k1 in np.geomspace(0.01, 50, 40)]
    alone = [predict(s, "ekf").mean for s in scenarios]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda s: predict(s, "ekf").mean, scenarios))
    np.testing.assert_array_equal(together, alone)


def test_a_negative_variance_is_kept_and_flagged():
    estimate = predict(preset("paper-1", k3=0.1), "carleman")
    flagged = {notice.code: notice.time for notice in estimate.notices}
    assert flagged["negative-variance"] == estimate.t[(estimate.variance < 0).any(axis=1)][0]


@settings(max_examples=60)
@given(any_scenario)
def test_whatever_is_missing_or_negative_is_explained(scenario):
    for method in ("true", "bilinear", "carleman", "ekf", "centered", "lifted"):
        estimate = predict(scenario, method)
        codes = {notice.code for notice in estimate.notices}
        assert not np.isinf(estimate.mean).any()
        if np.isnan(estimate.mean).any():
            assert codes & {"runaway", "solver"}
        size = max(100, scenario.ca0, scenario.cb0, scenario.caf)
        if (estimate.mean[:, :2] < -1e-6 * size).any():
            assert "negative-concentration" in codes


@pytest.mark.parametrize(
    "times",
    [[], [-1], [201], [2, 1], [1, 1], [np.nan], ["soon"], [[1, 2]], np.arange(10_002) / 100],
)
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="times must"):
        predict(preset("paper-1"), "ekf", times)


@pytest.mark.parametrize("method", METHODS)
def test_time_zero_alone_is_the_start(method):
    np.testing.assert_allclose(predict(preset("doyle"), method, 0).mean, [[3, 1.117, 0.09528]])
