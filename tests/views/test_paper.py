import csv
import dataclasses
import re

import numpy as np
import plotly.graph_objects as go
import pytest
from flask import Flask
from hypothesis import given, settings

from callbacks import paper
from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.settings import read_settings
from layouts.display import Display
from layouts.paper import notes as paper_notes
from tests import oracles
from tests.strategies import any_scenario
from tests.web import ask, curves, values
from vdv_core import predict, preset
from vdv_core.accuracy.paper import CASES, ESTIMATORS, FIRST, reproduce


def column_name(cell):
    return f"{cell.method}_{('ca', 'cb')[cell.state]}_var"


def peak_errors(name):
    """By seed, method and state."""
    means = np.array([predict(preset(name), method).mean for method in ESTIMATORS])
    paths = (predict(preset(name, seed=seed), "true").mean for seed in range(1000))
    return np.array([np.abs(means - path).max(axis=1)[:, :2] for path in paths])


def test_the_printed_values_are_the_papers():
    rows = csv.DictReader((oracles.DATA / "paper-tables.csv").read_text().splitlines())
    printed = {
        (int(row["table"]), float(row["t"]), column): row[column]
        for row in rows
        for column in list(row)[2:]
    }
    ours = {
        (case.table, cell.t, column_name(cell)): cell.printed
        for case in CASES
        for cell in reproduce(case).cells
    }
    assert ours == printed


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.preset)
def test_our_values_are_those_of_the_typed_out_equations(case):
    s, times = preset(case.preset, var_f0=case.table_var_f0), list(case.variances)
    expected = {method: getattr(oracles, method)(s, times) for method in ESTIMATORS}
    for cell in reproduce(case).cells:
        row = expected[cell.method][times.index(cell.t)]
        assert cell.ours == pytest.approx(row[3 + cell.state], rel=1e-5)


def test_the_two_misprints_are_marked_and_nothing_else(client):
    slots = ask(client, "paper", preset("paper-1"))["slots"]
    assert "70 of the paper’s 72" in slots["paper-verdict"]
    marked = r"<td><mark>† ([\d.]+)</mark></td><td>([\d.]+)</td>"
    assert re.findall(marked, slots["paper-table-1"]) == [("1.13", "0.133")]
    assert re.findall(marked, slots["paper-table-2"]) == [("1.61", "1.002")]


def test_the_count_follows_the_cells():
    ours = reproduce(FIRST)
    as_stated = dataclasses.replace(ours, cells=ours.stated_cells)
    assert "31 of the paper’s 32" in paper_notes.verdict([ours])
    assert "16 of the paper’s 32" in paper_notes.verdict([as_stated])


def test_the_seven_figures_hold_the_cores_numbers(client):
    charts = ask(client, "paper", preset("doyle", seed=7))["charts"]
    first, second = preset("paper-1", seed=7), preset("paper-2", seed=7)
    tabled = first.replace(var_f0=5)

    def error(s, method):
        return np.abs(predict(s, method).mean - predict(s, "true").mean)

    expected = [
        ("paths-1", 1, "Bilinear path", predict(first, "bilinear").mean),
        ("paths-1", 1, "True", predict(first, "true").mean),
        ("paths-1", 2, "Carleman", predict(first, "carleman").mean),
        ("paths-1", 3, "EKF", error(first, "ekf")),
        ("variances-1", 4, "EKF", predict(tabled, "ekf").variance),
        ("variances-1", 4, "EKF as stated", predict(first, "ekf").variance),
        ("paths-2", 5, "True", predict(second, "true").mean),
        ("paths-2", 6, "Carleman", error(second, "carleman")),
        ("variances-2", 7, "Carleman", predict(second, "carleman").variance),
    ]
    for chart, figure, name, columns in expected:
        for state, part in enumerate("ab"):
            drawn = curves(charts[f"paper-{chart}-chart"], f"Fig. {figure}{part}")[name]
            np.testing.assert_allclose(drawn, columns[:, state], rtol=1e-6)
    for figure in charts.values():
        go.Figure(figure["data"], figure["layout"])  # raises on anything outside Plotly's schema


def test_times_and_flows_follow_the_unit(client):
    answer = ask(client, "paper", preset("paper-1"), unit="min")
    traces = answer["charts"]["paper-variances-1-chart"]["data"]
    misprint = next(trace for trace in traces if trace["name"] == "Likely misprint")
    assert values(misprint["x"]) == [2.5]
    assert '<th scope="row">2.5</th><td><mark>' in answer["slots"]["paper-table-1"]
    assert "18000\N{NO-BREAK SPACE}(L/min)²" in answer["slots"]["paper-caption-1"]


@settings(max_examples=15)
@given(any_scenario)
def test_only_the_seed_is_taken_from_the_controls(client, scenario):
    own = preset("paper-1", seed=scenario.seed)
    assert ask(client, "paper", scenario) == ask(client, "paper", own)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.preset)
def test_each_case_fits_in_the_cache(case):
    # One at a time: the two may hash to the same slot.
    cache = ResultCache(Flask("test"), read_settings())
    key = cache.key(preset(case.preset), "paper")
    cache.put(key, reproduce(case))
    assert cache.get(key).cells == reproduce(case).cells


def test_a_path_that_runs_away_is_explained_and_has_no_peak_error(client):
    paths = ((seed, predict(preset("paper-2", seed=seed), "true")) for seed in range(1000))
    seed = next(seed for seed, path in paths if np.isnan(path.ca).any())
    slots = ask(client, "paper", preset("paper-1", seed=seed))["slots"]
    assert "The true path runs away" in slots["paper-notices-2"]
    assert slots["paper-peaks-2"].count("<td>–</td>") == 4


def test_the_quoted_sampled_variance_is_the_references():
    reference = oracles.REFERENCE["paper-1"]
    sampled = reference["mc"][reference["t"].index(paper_notes.SAMPLED_TIME)][2]
    assert round(sampled, 3) == paper_notes.SAMPLED_VARIANCE


def test_carleman_has_the_smaller_peak_error_on_about_a_third_of_the_first_sets_draws():
    carleman, ekf = peak_errors("paper-1")[:, :, 0].T
    assert np.mean(carleman < ekf) == pytest.approx(1 / 3, abs=0.045)  # three standard errors


def test_no_draw_of_the_second_set_is_as_calm_as_the_papers():
    carleman = peak_errors("paper-2")[:, 0]
    assert np.isfinite(carleman).mean() > 0.9
    assert not (carleman < (0.10, 0.15)).all(axis=1).any()


def test_the_download_holds_each_figures_series():
    columns = paper.columns(
        Query(preset("doyle", seed=3), Display()), ResultCache(Flask("test"), read_settings())
    )
    assert {len(column) for column in columns.values()} == {401}
    assert (columns["set1_t"][-1], columns["set2_t"][-1]) == (200, 400)
    truth = predict(preset("paper-2", seed=3), "true")
    np.testing.assert_array_equal(columns["set2_true_cb"], truth.cb)
    assert columns["fig4_ekf_ca_var"][40] == pytest.approx(12.53, rel=0.03)
