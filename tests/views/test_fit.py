import html
import json
import re

import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callbacks.uploads import pack
from layouts import fit as fit_view
from layouts.display import Display
from layouts.markup import number
from tests.oracles import DATA
from tests.strategies import slider_scenario
from tests.web import ask, curves, last_line, query
from vdv_core import PRESETS, InputError, fit_logs, preset, read_log
from vdv_core.fitting import FITTABLE, default_keys, fit_lines
from vdv_core.fitting.example import example_logs, wrong_start
from vdv_core.fitting.summary import fit_summaries

LOG = read_log(DATA / "step-test.csv")


def post(client, route, scenario, log, **options):
    body = json.dumps(query(scenario, view="fit", **options)).encode() + b"\0" + pack(log)
    return client.post(f"/api/{route}", data=body, buffered=True).text


@pytest.mark.parametrize("name", PRESETS)
def test_it_opens_on_a_step_test_that_it_fits_back(client, name):
    s = PRESETS[name]
    answer = ask(client, "fit", s, unit="min")
    verdict = answer["slots"]["fit-verdict"]
    assert "The model fits the readings" in verdict or "k3 on one side only" in verdict
    used = json.loads(
        html.unescape(re.search('data-state="(.*?)"', answer["slots"]["fit-actions"])[1])
    )
    row = s.keys[first := default_keys(s)[0]]
    assert used[row.key] == pytest.approx(s[first], rel=0.1)
    cells = (f"<td>{number(60 * x, 4)}</td>" for x in (used[row.key], s[first]))
    assert all(cell in answer["slots"]["fit-table"] for cell in cells)
    assert "True value" in curves(answer["charts"]["fit-profiles-chart"], f"<b>{first}")
    assert {"Model before", "Model after"} <= {
        t.get("name") for t in answer["charts"]["fit-chart"]["data"]
    }
    for figure in answer["charts"].values():
        go.Figure(figure["data"], figure["layout"])  # raises on anything outside Plotly's schema


def test_a_log_gets_its_estimates_first_and_is_never_stored(client, tmp_path):
    s = preset("klatt-engell")
    lines = [json.loads(line) for line in post(client, "view/fit", s, LOG).splitlines()]
    interim = next(line["interim"] for line in lines if "interim" in line)
    assert "Their intervals follow" in interim["slots"]["fit-verdict"]
    table = "".join(fit_lines(fit_logs(s, [LOG])))
    assert table in html.unescape(lines[-1]["slots"]["fit-actions"])
    assert last_line(post(client, "csv", s, LOG))["text"] == table
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_misfit_is_on_top_with_a_button_for_what_is_lacking(client):
    verdict = last_line(post(client, "view/fit", preset("doyle"), LOG))["slots"]["fit-verdict"]
    assert "does not describe the readings" in verdict
    ticks = json.loads(html.unescape(re.search('data-state="(.*?)"', verdict)[1]))
    assert {"fit_e1", "fit_beta", "fit_ca0"} <= ticks.keys() and "fit_caf" not in ticks


def test_a_batch_in_hours_with_two_optima(client):
    log, s = read_log(DATA / "batches" / "theophylline.csv"), preset("doyle", k3=0, cb0=0)
    options = {"batch": True, "fit_k3": False, "fit_ca0": True, "unit": "h"}
    slots = last_line(post(client, "view/fit", s, log, **options))["slots"]
    assert "k2 = 1.777 1/h" in slots["fit-verdict"] and "two optima" in slots["fit-table"]


@settings(max_examples=12)
@given(slider_scenario, st.sets(st.sampled_from(FITTABLE), max_size=3), st.booleans())
def test_every_setting_gives_a_view_or_a_reason(scenario, keys, narrow):
    keys = sorted(keys)
    try:
        logs = example_logs(scenario, rows=36)
        stages = list(fit_summaries(wrong_start(scenario, keys), logs, keys, scenario, print))
    except InputError as error:
        assert "runs away" in str(error)
    else:
        for overview in (stages[0], stages[-1]):
            answer = fit_view.answer(scenario, overview, Display(narrow=narrow))
            assert "nan" not in json.dumps(answer.slots)
            assert json.dumps(answer.charts, allow_nan=False)
