import itertools
import re
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callbacks import reactor
from callbacks.query import Query
from layouts.display import Display
from tests import oracles
from tests.strategies import any_scenario, slider_scenario
from tests.web import ask, curves, values
from vdv_core import PRESETS, preset

BEQUETTE = preset("doyle", f_mean=10 * 4 / 7 / 60)


def text(answer, slot):
    return re.sub("<[^>]+>", "", answer["slots"][f"reactor-{slot}"])


def x_of(figure, name):
    return values(next(trace["x"] for trace in figure["data"] if trace["name"] == name))


def assert_complete(answer):
    for figure in answer["charts"].values():
        assert {trace["yaxis"] for trace in figure["data"]} == {"y", "y2"}
        for trace in figure["data"]:
            x, y = values(trace["x"]), values(trace["y"])
            assert len(x) == len(y) > 0
            assert np.isfinite([x, y]).all()
    for name, markup in answer["slots"].items():
        assert markup or name == "reactor-notice"
        assert not re.search(r"\b(nan|inf)\b", markup)


def test_in_minutes_it_shows_bequettes_numbers(client):
    answer = ask(client, "reactor", BEQUETTE, unit="min")
    steady, dynamics = answer["charts"].values()
    assert text(answer, "notice") == ""
    assert "G(s)=−1.117s+3.147s2+4.643s+5.382" in text(answer, "transfer")
    assert "<td>1.117</td><td>1.266</td>" in answer["slots"]["reactor-steady"]
    assert "0.833 min⁻¹" in text(answer, "scheme")
    assert "5.71 L/min" in text(answer, "tank")
    assert x_of(steady, "Operating point") == pytest.approx(4 / 7)
    assert curves(steady, "C<sub>A")["Operating point"] == pytest.approx(3)
    assert curves(steady, "C<sub>B")["Steady state"].max() == pytest.approx(1.266, abs=5e-4)
    assert x_of(dynamics, "Zero") == pytest.approx(3.1472 / 1.1170, rel=1e-4)
    assert x_of(dynamics, "Poles").sum() == pytest.approx(-4.6429, rel=1e-4)


def test_the_sentence_describes_the_curve_that_is_drawn(client):
    answer = ask(client, "reactor", BEQUETTE, unit="min")
    figure = answer["charts"]["reactor-dynamics-chart"]
    t, change = x_of(figure, "Reactor"), curves(figure, "Change of")["Reactor"]
    said = [float(number) for number in re.findall(r"\d\.\d+", text(answer, "response"))]
    assert said == pytest.approx([-change.min(), t[change.argmin()], change[-1]], rel=0.03)


@pytest.mark.parametrize(
    ("changes", "lead", "ends_higher"),
    [
        ({}, "Inverse response.", True),
        ({"f_mean": 0.212}, "This step crosses the peak", False),
        ({"f_mean": 0.2154}, "On the peak.", False),
        ({"f_mean": 0.479}, "No inverse response.", False),
        ({"k2": 0}, "No inverse response.", False),
        ({"k1": 0}, "No response.", False),
        ({"caf": 0}, "No response.", False),
    ],
)
def test_it_says_whether_there_is_an_inverse_response(client, changes, lead, ends_higher):
    answer = ask(client, "reactor", preset("doyle", **changes))
    change = curves(answer["charts"]["reactor-dynamics-chart"], "Change of")["Reactor"]
    assert text(answer, "response").startswith(lead)
    assert (change[-1] > 0) == ends_higher
    assert (change[1] < 0) == (lead != "No response.")


def test_with_no_mean_flow_it_says_so_and_offers_presets_that_have_one(client):
    answer = ask(client, "reactor", preset("paper-1"))
    offered = re.findall(r"preset&#34;: &#34;([\w-]+)", answer["slots"]["reactor-notice"])
    assert "no mean flow" in text(answer, "notice")
    assert offered
    assert all(PRESETS[name].f_mean > 0 for name in offered)
    drawn = curves(answer["charts"]["reactor-steady-chart"], "C<sub>B")
    assert "Example flow" in drawn
    assert "Operating point" not in drawn
    assert "example flow" in text(answer, "transfer")


@pytest.mark.parametrize("name", PRESETS)
def test_figures_and_drawings_are_well_formed(client, name):
    answer = ask(client, "reactor", PRESETS[name], dark=True)
    for figure in answer["charts"].values():
        go.Figure(figure["data"], figure["layout"])  # raises on anything outside Plotly's schema
    for slot, tag in (("tank", "svg"), ("scheme", "svg"), ("equations", "math")):
        tree = ElementTree.fromstring(f"<p>{answer['slots'][f'reactor-{slot}']}</p>")
        assert {child.tag for child in tree} == {tag}


@pytest.mark.parametrize("scenarios", [slider_scenario, any_scenario], ids=["sliders", "boxes"])
@settings(max_examples=200)
@given(data=st.data(), unit=st.sampled_from(["s", "min", "h"]), narrow=st.booleans())
def test_every_setting_gives_a_complete_view(client, scenarios, data, unit, narrow):
    assert_complete(ask(client, "reactor", data.draw(scenarios), unit=unit, narrow=narrow))


@pytest.mark.parametrize("tiny", [0, 5e-324, 1e-30])
def test_every_corner_of_the_range_gives_a_complete_view(client, tiny):
    ends = {"k1": 1e3, "k2": 1e3, "k3": 1e3, "caf": 100, "f_mean": 1e4}
    for *corner, v in itertools.product(*[(tiny, end) for end in ends.values()], (1e-3, 1e6)):
        scenario = preset("doyle", v=v, **dict(zip(ends, corner, strict=True)))
        assert_complete(ask(client, "reactor", scenario))


def test_each_row_of_the_download_is_a_steady_state():
    s = preset("doyle")
    columns = reactor.columns(Query(s, Display()), cache=None)
    rows = [columns["steady_ca"], columns["steady_cb"], columns["f"]]
    np.testing.assert_allclose(oracles.drift(s, rows)[:2], 0, atol=1e-13)
    np.testing.assert_allclose(columns["f_over_v"], columns["f"] / s.v)
