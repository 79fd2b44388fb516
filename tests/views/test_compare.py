import re
import tomllib

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts.lessons import LESSONS
from layouts.markup import sentences, table
from tests.oracles import DATA
from tests.strategies import any_scenario, slider_scenario
from tests.web import ask, curves, query
from vdv_core import predict, preset


def test_the_figure_and_the_table_hold_the_cores_numbers(client):
    s = preset("doyle")
    answer = ask(client, "compare", s, unit="min", bands=True, bilinear=True)
    figure, truth, ekf = answer["charts"]["compare-chart"], predict(s, "true"), predict(s, "ekf")
    error = np.abs(ekf.cb - truth.cb)
    np.testing.assert_allclose(curves(figure, "<b>C<sub>A")["EKF"], ekf.ca, rtol=1e-6)
    np.testing.assert_allclose(curves(figure, "error of C<sub>B")["EKF"], error, rtol=1e-6)
    np.testing.assert_allclose(
        curves(figure, "Variance of C<sub>B")["EKF"], ekf.variance[:, 1], 1e-6
    )
    np.testing.assert_allclose(curves(figure, "L/min")["True"], truth.f * 60, rtol=1e-6)
    assert "Bilinear path" in curves(figure, "<b>C<sub>B")
    rms = np.sqrt(np.mean(error**2))
    assert f"<td>{error.max():#.3g}</td><td>{rms:#.3g}</td>" in answer["slots"]["compare-errors"]
    go.Figure(figure["data"], figure["layout"])  # raises on anything outside Plotly's schema


@pytest.mark.study
@pytest.mark.parametrize("scenarios", [slider_scenario, any_scenario], ids=["sliders", "boxes"])
@settings(max_examples=120)
@given(data=st.data(), flags=st.tuples(*[st.booleans()] * 4))
def test_every_setting_gives_a_figure(client, scenarios, data, flags):
    options = dict(zip(["bands", "bilinear", "log_var", "narrow"], flags, strict=True))
    answer = ask(client, "compare", data.draw(scenarios), **options)
    lines = curves(answer["charts"]["compare-chart"], "<b>C<sub>A")
    assert all(np.isfinite(line[0]) for line in lines.values())
    if any(np.isnan(line).any() for line in lines.values()):
        assert re.search("<li>|is far off", answer["slots"]["compare-notices"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"scenario": {"preset": "doyle", "k1": -1}}, "k1 must be"),
        ({"scenario": {"preset": "doyle", "t_end": float("nan")}}, "t_end must be"),
        ({"scenario": {"preset": ["doyle"]}}, "preset must be"),
        ({"scenario": {"preset": "doyle"}, "options": {"unit": "day"}}, "unit must be"),
        ({"scenario": {"preset": "doyle"}, "options": {"colour": 1}}, "Unknown option"),
        ({"scenario": 3}, "scenario must be"),
        ([], "must be a JSON object"),
    ],
)
def test_the_server_checks_for_itself(client, body, message):
    response = client.post("/api/view/compare", json=body)
    assert response.status_code == 400
    assert message in response.json["error"]


def test_the_download_matches_the_command_line(client, vdv):
    text = client.post("/api/csv", json=query(preset("doyle"))).json["text"]
    assert text == vdv("run", "doyle", "--methods", "true,carleman,ekf,centered")[1]


def test_text_stays_text():
    markup = table(["<b>"], [["<i>", "<u>"]], "<s>") + sentences(["<script>"])
    assert markup.count("&lt;") == 5


def faded(figure, title):
    """The names of the lines that are drawn faded somewhere in a panel."""
    titles = [note["text"] for note in figure["layout"]["annotations"]]
    index = next(i for i, text in enumerate(titles) if title in text)
    axis = f"y{index + 1}" if index else "y"
    return {
        t["name"] for t in figure["data"] if t["yaxis"] == axis and {"opacity", "name"} <= t.keys()
    }, axis


def test_the_papers_estimate_is_doubted_on_doyle_yet_stays_in_view(client):
    s = preset("doyle")
    answer = ask(client, "compare", s)
    figure, carleman = answer["charts"]["compare-chart"], predict(s, "carleman")

    def room(title):
        names, axis = faded(figure, title)
        assert names == {"Carleman"}
        return figure["layout"][axis.replace("y", "yaxis")]["autorangeoptions"]

    assert room("<b>C<sub>A")["clipmin"] < carleman.ca.min()
    assert room("Variance of C<sub>A")["clipmax"] < carleman.variance[:, 0].max() / 50
    figure = ask(client, "compare", s, bands=True)["charts"]["compare-chart"]
    axis = faded(figure, "<b>C<sub>A")[1].replace("y", "yaxis")
    assert figure["layout"][axis]["autorangeoptions"]["clipmax"] < 5  # its band reaches 10
    told = answer["slots"]["compare-notices"]
    assert "Carleman is far off, by up to 64% in a mean" in told and "the EKF is within" in told


def test_where_nothing_can_be_trusted_all_is_faded_and_unscored(client):
    s = preset("paper-2")
    answer, until = ask(client, "compare", s), predict(s, "centered").trusted_until
    names, _ = faded(answer["charts"]["compare-chart"], "<b>C<sub>B")
    assert names == {"Carleman", "EKF", "Centered"}
    assert f"the EKF cannot be trusted after {until:g} s" in answer["slots"]["compare-notices"]
    truth, ekf = predict(s, "true"), predict(s, "ekf")
    peak = np.abs(ekf.ca - truth.ca)[truth.t <= until].max()
    assert f"Error up to {until:g} s" in answer["slots"]["compare-errors"]
    assert f"EKF</th><td>{peak:#.3g}</td>" in answer["slots"]["compare-errors"]


def test_a_fixed_order_is_judged_by_the_automatic_one(client):
    told = ask(client, "compare", preset("paper-1", order=2))["slots"]["compare-notices"]
    assert "at order 6" in told and "Centered at its fixed order is within" in told


def test_the_lesson_on_the_inverse_response_shows_a_dip_and_the_set_point(client):
    state = dict(LESSONS["inverse"].state)
    s = preset(state.pop("preset"), step_at=state["step_at"], step_f=state["step_f"])
    figure = ask(client, "compare", s)["charts"]["compare-chart"]
    cb = curves(figure, "<b>C<sub>B")["Centered"]
    before = cb[round(400 * s.step_at / s.t_end)]
    assert cb.min() < before - 0.02 and cb[-1] > before + 0.1
    assert curves(figure, "Flow F")["Set-point"] == pytest.approx(s.f_mean * np.array([1, 2, 2]))


def test_a_request_of_the_first_releases_page_is_answered_as_it_was(client):
    stored = tomllib.loads((DATA / "format-1" / "doyle.toml").read_text())
    stored.pop("format")
    body = {"scenario": stored, "options": {"view": "measurements", "sd_cb": 0.3, "every_f": 10}}
    saved = tomllib.loads(client.post("/api/scenario/save", json=body).json["text"])
    assert (saved["order_rule"], saved["sd_cb"]) == ("fixed", 0.3)
    figure = client.post("/api/view/compare", json=body).json["charts"]["compare-chart"]
    expected = predict(preset("doyle", order=4), "centered").variance[:, 1]
    np.testing.assert_allclose(curves(figure, "Variance of C<sub>B")["Centered"], expected, 1e-6)
