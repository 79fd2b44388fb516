import base64
import json
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracles import DATA
from tests.strategies import any_scenario, slider_scenario
from tests.web import ask, curves, last_line, query, values
from vdv_core import filter_log, predict_from, preset, read_log
from vdv_core.logs import MAX_BYTES
from vdv_core.results.thinning import SLICES, peak_rows

LOG = (DATA / "log.csv").read_bytes()
DOYLE = preset("doyle")


def post(client, route, fields, content):
    body = json.dumps(fields).encode() + b"\0" + content
    return last_line(client.post(f"/api/{route}", data=body, buffered=True).text)


def upload(client, content, **choices):
    answer = post(client, "log/read", choices, content)
    return answer["log"] and base64.b64decode(answer["log"]), answer["markup"]


def drawn(answer, name):
    """The times and values of the first trace of that name: CA's."""
    traces = answer["charts"]["measurements-chart"]["data"]
    trace = next(trace for trace in traces if trace.get("name") == name)
    return values(trace["x"]), values(trace["y"])


@pytest.mark.parametrize("method", ["ekf", "centered", "particle"])
def test_an_upload_gives_the_command_lines_result(client, vdv, method):
    log, markup = upload(client, LOG)
    fields = query(DOYLE.replace(paths=500), view="measurements", filter=method, sd_cb=0.03)
    words = ["--method", method, "--set", "paths=500", "--sd", "cb=0.03"]
    expected = vdv("filter", "doyle", DATA / "log.csv", *words)[1]
    assert post(client, "csv", fields, log)["text"] == expected
    assert f"{len(expected.splitlines()) - 1} rows used, 0 skipped" in markup


def test_the_figure_holds_the_rows_and_a_forecast(client):
    answer = post(client, "view/measurements", query(DOYLE, ahead=50), upload(client, LOG)[0])
    filtered = filter_log(DOYLE, read_log(LOG))
    t, ca = drawn(answer, "EKF")
    np.testing.assert_allclose(np.interp(filtered.t, t, ca), filtered.ca, rtol=1e-4)
    assert t[-1] == pytest.approx(1.5 * filtered.t[-1])
    assert ca[-1] == pytest.approx(predict_from(DOYLE, filtered, t[-1]).ca[0])
    figure = answer["charts"]["measurements-chart"]
    go.Figure(figure["data"], figure["layout"])


def test_the_simulated_band_shrinks_at_each_sample_and_the_template_reads_back(client):
    answer = ask(client, "measurements", DOYLE, every_f=0, every_cb=30, ahead=0)
    width = curves(answer["charts"]["measurements-chart"], "2σ for C<sub>B")["EKF"]
    assert (width[1:] < 0.9 * width[:-1]).sum() == 10
    template = client.post("/api/log/template", json=query(DOYLE, every_f=0, every_cb=30))
    log = upload(client, template.json["text"].encode())[0]
    again = post(client, "view/measurements", query(DOYLE, ahead=0), log)
    np.testing.assert_array_equal(drawn(again, "EKF"), drawn(answer, "EKF"))


def test_the_flow_level_is_offered_only_where_it_differs(client):
    log = upload(client, b"t,F [L/min],CB\n0,5,1\n10,7,1\n")[0]
    offer = post(client, "view/measurements", query(preset("paper-1")), log)["slots"]
    assert "f_mean&#34;: 0.1," in offer["measurements-verdict"]
    same = post(client, "view/measurements", query(DOYLE), log)["slots"]
    assert "flow level" not in same["measurements-verdict"]


def test_an_upload_leaves_nothing_on_the_server_and_any_replica_filters_it(make_client, tmp_path):
    one, other = make_client(), make_client()
    log = upload(one, LOG)[0]
    answers = [post(client, "view/measurements", query(DOYLE), log) for client in (one, other)]
    assert answers[0] == answers[1]
    assert [path for path in Path(tmp_path).rglob("*") if path.is_file()] == []


def test_a_files_text_stays_text(client):
    hostile = b't,CB,<img src=x>,"=1+1 {time} {0}"\n0,1,2,3\n1,<script>,2,3\n'
    log, markup = upload(client, hostile)
    for text in (markup, upload(client, hostile.replace(b"CB", b"<b>"))[1]):
        assert "&lt;img" in text
        assert "<img" not in text
        assert "<script" not in text
    assert "=1+1" not in post(client, "csv", query(DOYLE, view="measurements"), log)["text"]


@pytest.mark.parametrize(
    ("route", "fields", "content", "message"),
    [
        ("log/read", {"columns": {"cb": [1]}}, LOG, "columns must be numbers"),
        ("log/read", {"units": 3}, LOG, "units must be a JSON object"),
        ("log/read", {}, bytes(MAX_BYTES + 10**5), "too large"),
        ("view/measurements", query(DOYLE), b"short", "damaged"),
        ("view/measurements", query(DOYLE), np.full(8, np.inf).tobytes(), "must be finite"),
        ("view/measurements", query(DOYLE, every_f=0.001), b"", "at most 10,000 rows"),
        ("view/measurements", query(DOYLE, filter="particle"), bytes(32 * 6000), "at most 16666"),
        ("view/compare", query(DOYLE), bytes(10**6), "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_server_enforces_its_limits(client, route, fields, content, message):
    assert message in post(client, route, fields, content)["error"]


def test_a_misfit_is_announced_above_the_charts(client):
    def heading(scenario):
        answer = post(client, "view/measurements", query(scenario), upload(client, LOG)[0])
        return answer["slots"]["measurements-verdict"]

    assert "does not fit" in heading(preset("paper-1"))
    assert "does not fit" not in heading(DOYLE)


def test_a_long_log_shows_progress_and_keeps_its_peak(client):
    table = np.column_stack((np.arange(30_000.0), np.full((30_000, 3), [np.nan, 1.117, 0.095])))
    table[12_345, 2] = 1.9
    body = json.dumps(query(DOYLE)).encode() + b"\0" + table.tobytes()
    text = client.post("/api/view/measurements", data=body, buffered=True).text
    assert "Filtering 30,000 rows" in text.splitlines()[0]
    answer = last_line(text)
    readings = curves(answer["charts"]["measurements-chart"], "<b>C<sub>B")["C<sub>B</sub> reading"]
    assert readings.max() == pytest.approx(1.9)
    assert len(readings) < 1000
    assert "12345 s is an outlier" in str(answer["slots"])


@given(st.integers(0, 999), st.integers(1, 20_000))
def test_thinning_keeps_every_slices_extremes(seed, count):
    rng = np.random.default_rng(seed)
    t, y = np.cumsum(rng.exponential(size=count) ** 3), rng.normal(size=count)
    y[1:][rng.random(count - 1) < 0.2] = np.nan
    rows = peak_rows(t, y)
    assert len(rows) <= 4 * SLICES
    read = np.flatnonzero(~np.isnan(y))
    edges = np.linspace(t[read[0]], t[read[-1]], SLICES, endpoint=False)
    slices = np.searchsorted(edges, t, "right")
    for index in np.unique(slices[read])[:20]:
        whole, kept = y[read][slices[read] == index], y[rows][slices[rows] == index]
        assert (kept.min(), kept.max()) == (whole.min(), whole.max())


@pytest.mark.parametrize("scenarios", [slider_scenario, any_scenario], ids=["sliders", "boxes"])
@settings(max_examples=40)
@given(data=st.data(), sd=st.sampled_from([0, 0.02, 1000]), readings=st.sampled_from([0.5, 1, 9]))
def test_every_setting_gives_a_figure(client, scenarios, data, sd, readings):
    s = data.draw(scenarios)
    every = min(s.t_end / readings, 1e6)
    options = {"every_cb": every, "every_f": every, "sd_cb": sd, "sd_f": sd}
    for smooth, name in ((False, "EKF"), (True, "EKF, smoothed")):
        answer = ask(client, "measurements", s, smooth=smooth, **options)
        assert len(drawn(answer, name)[0])
        assert "nan" not in answer["slots"]["measurements-table"]


def test_a_users_log_shows_its_current_values_in_its_own_units_and_what_is_tracked(client):
    log, content = upload(client, LOG)[0], query(DOYLE, tracking=True, details=False)
    answer = post(client, "view/measurements", content, log)
    tracked = filter_log(DOYLE.replace(track="auto"), read_log(LOG))
    assert f"<b>{tracked.cb[-1]:.3f}</b>" in answer["slots"]["measurements-now"]
    figure = answer["charts"]["measurements-chart"]
    assert curves(figure, "A in the feed")["EKF"] == pytest.approx(tracked.tracked["caf"][:, 0])
    assert not answer["slots"]["measurements-table"]
    answer = post(client, "view/measurements", query(DOYLE) | {"flow_unit": "gpm"}, log)
    flows = curves(answer["charts"]["measurements-chart"], "F</b>  gpm")["F reading"]
    read = read_log(LOG).of("f")
    assert flows == pytest.approx(read[np.isfinite(read)] * 15.850323)


@pytest.mark.parametrize("name", ["jacketed", "ester", "chemostat", "batch"])
def test_any_network_has_a_simulated_log_whose_truth_the_band_holds(client, name):
    figure = ask(client, "measurements", preset(name), ahead=0)["charts"]["measurements-chart"]
    go.Figure(figure["data"], figure["layout"])
    band, true = figure["data"][:2]
    t, edges = np.split(values(band["x"]), 2)[0], np.split(values(band["y"]), 2)
    truth = np.interp(t, values(true["x"]), values(true["y"]))
    assert np.mean((edges[0] <= truth * (1 + 1e-4)) & (truth * (1 - 1e-4) <= edges[1][::-1])) > 0.85
