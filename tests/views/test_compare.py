import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts.markup import sentences, table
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


@pytest.mark.parametrize("scenarios", [slider_scenario, any_scenario], ids=["sliders", "boxes"])
@settings(max_examples=120)
@given(data=st.data(), flags=st.tuples(*[st.booleans()] * 4))
def test_every_setting_gives_a_figure(client, scenarios, data, flags):
    options = dict(zip(["bands", "bilinear", "log_var", "narrow"], flags, strict=True))
    answer = ask(client, "compare", data.draw(scenarios), **options)
    lines = curves(answer["charts"]["compare-chart"], "<b>C<sub>A")
    assert all(np.isfinite(line[0]) for line in lines.values())
    if any(np.isnan(line).any() for line in lines.values()):
        assert "<li>" in answer["slots"]["compare-notices"]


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
