import itertools
import re
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from callbacks import reactor
from callbacks.query import Query
from layouts.display import Display
from tests import oracles
from tests.strategies import any_scenario, slider_scenario
from tests.web import ask, curves, values
from vdv_core import PRESETS, preset
from vdv_core.operating.operation import is_closed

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


@pytest.mark.parametrize(
    ("f_mean", "step", "lead", "first", "last"),
    [
        (0.095, -30, "Inverse response.", 1, -1),
        (0.095, 900, "This step crosses the peak", -1, -1),
        (0.479, -30, "No inverse response.", 1, 1),
        (0.479, -90, "This step crosses the peak", 1, -1),
        (0.095, 0, "No step.", 0, 0),
    ],
)
def test_the_step_is_the_users(client, f_mean, step, lead, first, last):
    answer = ask(client, "reactor", preset("doyle", f_mean=f_mean), step=step)
    title = f"flow {step:+}%".replace("-", "−")
    change = curves(answer["charts"]["reactor-dynamics-chart"], title)["Reactor"]
    assert text(answer, "response").startswith(lead)
    assert np.sign(change[[1, -1]]).tolist() == [first, last]
    if first == 1 != last:
        rise, fall = re.findall(r"([\d.]+) mol/L", text(answer, "response"))
        assert (float(rise), -float(fall)) == pytest.approx((change.max(), change[-1]), rel=0.04)


def test_the_rates_are_those_at_the_reactors_temperature(client):
    k1 = 50.61457 * np.exp(81135 / 8.314462618 * (1 / 407.29 - 1 / 417.29))
    answer = ask(client, "reactor", preset("klatt-engell", temp_offset=10), unit="h")
    assert f"{k1:.3g} h⁻¹" in text(answer, "scheme")
    assert "Rates at 144.14 °C" in text(answer, "scheme")
    assert "°C" not in text(ask(client, "reactor", BEQUETTE), "scheme")


@pytest.mark.parametrize(
    ("changes", "words", "has_band"),
    [
        ({}, "costs 0.56% of the product here, and 0.20% at the best flow.", True),
        ({}, "No band is drawn below F/v = 0.0047 s⁻¹", True),
        ({"f_mean": 0.03}, "The noise costs 0.20% of the product at the best flow.", True),
        ({"f_mean": 0.05, "alpha": 0.002, "beta": 0.0005}, "The noise adds", True),
        ({"beta": 0.03}, "where the noise is too strong for it to be trusted", True),
        ({"beta": 10}, "too strong to say what it costs", False),
        ({"beta": 0}, "no yield is lost", False),
        ({"alpha": 0}, "no mean to settle at", False),
        ({"k1": 0}, "no yield for the noise to cost", True),
    ],
)
def test_it_says_what_the_noise_costs_or_why_it_cannot(client, changes, words, has_band):
    answer = ask(client, "reactor", preset("doyle", **changes))
    assert words in text(answer, "steady")
    assert ("Mean, 95%" in curves(answer["charts"]["reactor-steady-chart"], "C<sub>A")) == has_band


def test_the_band_that_is_drawn_is_that_of_the_download(client):
    figure = ask(client, "reactor", BEQUETTE)["charts"]["reactor-steady-chart"]
    columns = reactor.columns(Query(BEQUETTE, Display()), cache=None)
    trusted, drawn = ~np.isnan(columns["low_cb"]), curves(figure, "C<sub>B")
    outline = np.r_[columns["low_cb"][trusted], columns["high_cb"][trusted][::-1]]
    assert list(columns)[:4] == ["f", "f_over_v", "steady_ca", "steady_cb"]
    np.testing.assert_allclose(drawn["Mean, 95%"], outline, atol=2e-3)
    np.testing.assert_allclose(drawn["Mean with noise"], columns["mean_cb"][trusted], atol=2e-4)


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
    for figure in filter(None, answer["charts"].values()):
        go.Figure(figure["data"], figure["layout"])  # raises on anything outside Plotly's schema
    scheme = "li" if PRESETS[name].reactions else "svg"
    for slot, tag in (("tank", "svg"), ("scheme", scheme), ("equations", "math")):
        tree = ElementTree.fromstring(f"<p>{answer['slots'][f'reactor-{slot}']}</p>")
        assert tree.find(f".//{tag}") is not None


def test_a_closed_vessel_is_drawn_and_said_to_have_no_steady_flow(client):
    answer = ask(client, "reactor", preset("batch"))
    assert "closed vessel" in text(answer, "notice") and "1.00 L" in text(answer, "tank")
    assert not any(answer["charts"].values())


@pytest.mark.parametrize(
    ("name", "words"),
    [("exothermic", ["ignites", "goes out"]), ("chemostat", ["washes out"])],
)
def test_it_names_where_a_typed_reactors_branches_end(client, name, words):
    answer = ask(client, "reactor", preset(name))
    assert [word for word in words if word not in text(answer, "steady")] == []
    assert "Unstable" in {one["name"] for one in answer["charts"]["reactor-steady-chart"]["data"]}


@pytest.mark.parametrize("scenarios", [slider_scenario, any_scenario], ids=["sliders", "boxes"])
@settings(max_examples=100)
@given(data=st.data(), unit=st.sampled_from(["s", "min", "h"]), narrow=st.booleans())
def test_every_setting_gives_a_complete_view(client, scenarios, data, unit, narrow):
    s, step = data.draw(scenarios), data.draw(st.just(10) | st.floats(-99, 1000))
    assume(not is_closed(s))
    assert_complete(ask(client, "reactor", s, unit=unit, narrow=narrow, step=step))


@pytest.mark.study
@pytest.mark.parametrize("tiny", [0, 5e-324, 1e-30])
def test_every_corner_of_the_range_gives_a_complete_view(client, tiny):
    ends = {"k1": 1e3, "k2": 1e3, "k3": 1e3, "caf": 100, "f_mean": 1e4}
    for *corner, v in itertools.product(*[(tiny, end) for end in ends.values()], (1e-3, 1e6)):
        scenario = preset("doyle", v=v, **dict(zip(ends, corner, strict=True)))
        for step in (-99, 10, 1000):
            assert_complete(ask(client, "reactor", scenario, step=step))


def test_each_row_of_the_download_is_a_steady_state():
    s = preset("doyle")
    columns = reactor.columns(Query(s, Display()), cache=None)
    rows = [columns["steady_ca"], columns["steady_cb"], columns["f"]]
    np.testing.assert_allclose(oracles.drift(s, rows)[:2], 0, atol=1e-13)
    np.testing.assert_allclose(columns["f_over_v"], columns["f"] / s.v)
