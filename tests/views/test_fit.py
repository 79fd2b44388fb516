import html
import json
import re
import shlex
import shutil

import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callbacks import keepsake
from callbacks.uploads import pack
from layouts import fit as fit_view
from layouts.display import Display
from layouts.markup import number
from tests.oracles import DATA
from tests.servers import ROOT
from tests.strategies import slider_scenario
from tests.web import ask, curves, last_line, query, values
from vdv_core import PRESETS, InputError, fit_logs, load_scenario, preset, read_log
from vdv_core.fitting import FITTABLE, default_keys, fit_lines
from vdv_core.fitting.example import example_logs, wrong_start
from vdv_core.fitting.summary import fit_summaries
from vdv_core.logs import read_runs

RUNS = read_runs(DATA / "tables" / "runs.csv", batch=True)
LOG = read_log(DATA / "step-test.csv")


def post(client, route, scenario, content, fields=(), **options):
    """`content` is a log, a list of them, or a keepsake."""
    logs = content if isinstance(content, list) else [content]
    attachment = content.encode() if isinstance(content, str) else b"".join(map(pack, logs))
    body = json.dumps(query(scenario, view="fit", **options) | dict(fields)).encode()
    return client.post(f"/api/{route}", data=body + b"\0" + attachment, buffered=True).text


def view(client, *given, **options):
    return last_line(post(client, "view/fit", *given, **options))


def plain(markup):
    return html.unescape(re.sub("<[^>]+>", "", markup))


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
    for figure in filter(None, answer["charts"].values()):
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


def test_a_misfit_is_on_top_with_a_button_that_mends_it(client):
    s = preset("doyle", v=10.02, temp_ref=134.14)
    verdict = view(client, s, LOG)["slots"]["fit-verdict"]
    assert "unsettled" in verdict and "--" not in verdict
    more = re.search('data-fit="(.*?)"', verdict)[1]
    assert "The model fits" in view(client, s, LOG, fit=f"k1,k2,k3,{more}")["slots"]["fit-verdict"]


def test_it_asks_for_what_the_log_cannot_tell_before_it_fits(client):
    def boxes(s, log, **fields):
        answer = view(client, s, log, {"asking": True} | fields)
        assert not any(answer["charts"].values())
        markup = answer["slots"]["fit-question"]
        return dict(re.findall('name="(.*?)" value="(.*?)"', markup)), plain(markup)

    bare = read_log(DATA / "log.csv")
    assert boxes(preset("paper-1"), bare)[0] == {"v": "", "caf": ""}
    assert boxes(preset("paper-1", v=7), bare, stated=["v"])[0] == {"v": "7", "caf": ""}
    assert boxes(preset("doyle"), LOG, preset="doyle")[0] == {"v": "10"}  # its feed is logged
    assert "Fit the batch" in boxes(preset("paper-1"), RUNS)[1]


def test_each_run_is_drawn_and_so_is_the_arrhenius_plot(client):
    answer = view(client, preset("batch", k3=0), RUNS, {"stated": ["k3"]}, fit="auto")
    drawn = [t for t in answer["charts"]["fit-chart"]["data"] if t["showlegend"]]
    assert [t["name"] for t in drawn] == ["Run 1, 20 °C", "Run 2, 25 °C", "Run 3, 30 °C"]
    for trace, run in zip(drawn, RUNS, strict=True):
        assert values(trace["y"]) == pytest.approx(run.of("ca"))
    figure = answer["charts"]["fit-arrhenius-chart"]
    go.Figure(figure["data"], figure["layout"])
    assert curves(figure, "k1")["At one temperature"][1] == pytest.approx(0.0005071, rel=0.03)
    assert "Activation energy of k1 kJ/mol55.89" in plain(answer["slots"]["fit-table"])


def test_a_result_that_the_browser_kept_is_drawn_as_a_new_fit_would_be(client):
    s, options = preset("klatt-engell"), {"dark": True, "unit": "h"}
    kept = view(client, s, LOG)["keepsake"]
    again = post(client, "view/fit", s, kept, **options)
    assert len(again.splitlines()) == 1  # no job, and so no progress
    assert last_line(again) == view(client, s, LOG, **options) | {"keepsake": ""}


@pytest.mark.parametrize(
    "changed",
    [
        '["class","os","system",{}]',
        '["class","vdv_core.fitting.result","Mapping",{}]',
        '["class","vdv_core.fitting.result","fit_lines",{}]',
        '["array",[1000000,1000000],""]',
        '["tuple",[1,2,3]]',
        "[" * 10**5,
        "",
    ],
    ids=lambda text: text[:40],
)
def test_a_kept_result_that_was_changed_is_refused(client, changed):
    assert "damaged" in view(client, preset("doyle"), keepsake.MARK.decode() + changed)["error"]


def test_a_log_in_percent_is_charted_and_tabled_in_percent(client):
    log = read_runs(DATA / "tables" / "relative-units.csv", batch=True)
    answer = view(client, preset("batch", k3=0), log, fit="k1,ca0")
    assert curves(answer["charts"]["fit-chart"], "A</sub></b>  %")
    assert "CA at the start %" in plain(answer["slots"]["fit-table"])


@pytest.mark.parametrize("typed", [False, True])
def test_the_reports_command_repeats_the_fit(client, vdv, tmp_path, monkeypatch, typed):
    monkeypatch.chdir(tmp_path)
    name = "<b>my runs.csv"
    if typed:
        s, fields = load_scenario(ROOT / "examples" / "ester.toml"), {"preset": "batch"}
        fields["stated"] = list(s.to_dict())
    else:
        s, fields = preset("doyle", k3=0, temp_ref=22), {"preset": "doyle"}
        fields["stated"] = ["k3", "temp_ref"]
    shutil.copy(ROOT / "examples" / "ester.csv" if typed else DATA / "tables" / "runs.csv", name)
    logs = read_runs(name, states=s.states, batch=True)
    kept = view(client, s, logs, fields | {"files": [name]}, fit="auto", batch=True)["keepsake"]
    page = last_line(post(client, "fit/report", s, kept))["slots"]["page"]
    assert f"At {60 if typed else 22} °C" in page
    assert "<b>my" not in page and "<script" not in page and "<button" not in page
    _, start, command = map(html.unescape, re.findall("<pre>(.*?)</pre>", page, re.S))
    (tmp_path / "start.toml").write_text(start)
    assert vdv(*shlex.split(command)[1:])[1] == last_line(post(client, "csv", s, kept))["text"]


def test_a_batch_in_hours_with_two_optima(client):
    log, s = read_log(DATA / "batches" / "theophylline.csv"), preset("doyle", k3=0, cb0=0)
    options = {"batch": True, "fit_k3": False, "fit_ca0": True, "unit": "h"}
    slots = last_line(post(client, "view/fit", s, log, **options))["slots"]
    assert "k2 = 1.777 1/h" in slots["fit-verdict"] and "two optima" in slots["fit-table"]


@pytest.mark.study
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
            answer = fit_view.answer(overview, scenario, Display(narrow=narrow))
            assert "nan" not in json.dumps(answer.slots)
            assert json.dumps(answer.charts, allow_nan=False)
