"""Measurements with inputs, timestamps, the smoother and a zoom."""

import html
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import plotly.graph_objects as go
import pytest

from callbacks.uploads import pack
from tests.oracles import DATA
from tests.views.test_measurements import DOYLE, LOG, drawn, post, upload
from tests.web import ask, curves, query, values
from vdv_core import Log, filter_log, predict_from, preset, read_log
from vdv_core.filtering import simulate_log, simulation

STEP_TEST = read_log(DATA / "step-test.csv")
STEPPED = preset("doyle", step_at=105, step_f=0.05)
CB_READING = "C<sub>B</sub> reading"


def view(client, scenario, log, window=None, **options):
    fields = query(scenario, **options) | {"window": window}
    return post(client, "view/measurements", fields, pack(log))


def chart(answer):
    return answer["charts"]["measurements-chart"]


def words(answer, slot):
    return html.unescape(answer["slots"][f"measurements-{slot}"])


def test_logged_inputs_are_drawn_and_hold_through_the_forecast(client):
    answer = view(client, preset("klatt-engell"), STEP_TEST, unit="min")
    names = (("Set-point", 60), ("Feed", 1), ("Temperature", 1))
    for (name, scale), logged in zip(names, STEP_TEST.inputs.T, strict=True):
        t, y = drawn(answer, name)
        held = y[np.searchsorted(t, STEP_TEST.t / 60 + 1e-4) - 1]
        np.testing.assert_allclose(held, scale * logged, rtol=1e-6)
        assert (t[-1], y[-1]) == pytest.approx((1.2 * STEP_TEST.t[-1] / 60, scale * logged[-1]))
    assert "The log gives the set-point, feed and temperature." in words(answer, "reading")
    assert "flow level" not in words(answer, "verdict")


def test_it_says_which_inputs_are_the_scenarios(client):
    inputs = np.full((3, 3), np.nan)
    inputs[1, 1] = 9
    answer = view(client, STEPPED, Log([0, 60, 120], np.full((3, 3), np.nan), inputs=inputs))
    assert "The log gives the feed (the scenario's until 60 s)." in words(answer, "reading")
    assert "The scenario gives the set-point and temperature." in words(answer, "reading")
    assert curves(chart(answer), "mol/L · from the log")["Feed"].tolist() == [10, 9, 9]
    assert set(curves(chart(answer), "°C · from the scenario")["Temperature"]) == {25}
    t, set_point = drawn(answer, "Set-point")
    assert t[np.argmax(set_point > 0.1)] == 105
    plain = ask(client, "measurements", DOYLE)
    assert not {"Set-point", "Feed"} & {trace.get("name") for trace in chart(plain)["data"]}


def test_inputs_that_are_ignored_or_missing_are_told_above_the_charts(client):
    assert "activation energies are zero" in words(view(client, DOYLE, STEP_TEST), "verdict")
    bare = Log(STEP_TEST.t, STEP_TEST.readings)
    assert "gives no set-point" in words(view(client, preset("klatt-engell"), bare), "verdict")


def test_a_simulated_step_is_logged_and_its_template_carries_it(client):
    template = client.post("/api/log/template", json=query(STEPPED)).json["text"]
    assert template.startswith("time [s],CA [mol/L],CB [mol/L],F [L/s],F set-point [L/s]\n")
    again = post(client, "view/measurements", query(DOYLE), upload(client, template.encode())[0])
    answer = ask(client, "measurements", STEPPED)
    for name in ("Set-point", "EKF"):
        np.testing.assert_allclose(drawn(again, name), drawn(answer, name), rtol=1e-6)


def test_the_true_path_is_simulated_once_and_the_forecast_leaves_the_log_alone(client, monkeypatch):
    calls, true = [], simulation.true
    monkeypatch.setattr(simulation, "true", lambda *given: calls.append(1) or true(*given))
    assert drawn(ask(client, "measurements", DOYLE, ahead=900), "True (simulated)")[0][-1] == 3000
    assert len(calls) == 1
    s = DOYLE.replace(alpha=0.005)  # so that the horizon sets the path's step
    short, long = (simulate_log(s, {"cb": 7}, {}, ahead=ahead)[0] for ahead in (None, 9))
    np.testing.assert_allclose(long.readings, short.readings, rtol=1e-13)


@pytest.mark.parametrize("smooth", [False, True])
def test_between_rows_the_curve_is_that_of_a_log_with_empty_rows(client, smooth):
    s, log = preset("klatt-engell"), Log(*(x[:40] for x in (STEP_TEST.t, STEP_TEST.readings)))
    answer = view(client, s, log, (0, 1), smooth=smooth)
    t, ca = drawn(answer, "EKF, smoothed" if smooth else "EKF")
    times = np.unique(t)
    readings = np.full((len(times), 3), np.nan)
    readings[np.searchsorted(times, log.t)] = log.readings
    expected = filter_log(s, Log(times, readings), smooth=smooth).ca[np.searchsorted(times, t)]
    np.testing.assert_allclose(ca, expected, rtol=1e-5)
    predicted = predict_from(s, filter_log(s, log, smooth=smooth), t).ca
    assert np.allclose(ca, predicted, rtol=1e-5) != smooth


def test_a_filter_without_a_smoother_says_so_and_shows_its_own_estimate(client):
    plain, asked = (ask(client, "measurements", DOYLE, filter="centered", smooth=x) for x in (0, 1))
    assert chart(asked) == chart(plain)
    assert "Centered has no smoother" in words(asked, "verdict")


def test_the_downloads_are_the_command_lines(client, vdv, tmp_path):
    content = b"time,CB\n2026-03-02 08:00:00,1.1\n2026-03-02 08:00:40,1.12\n"
    (tmp_path / "log.csv").write_bytes(content)
    fields, log = query(DOYLE, view="measurements", smooth=True), upload(client, content)[0]
    for extra, flags in (({}, []), ({"forecast": True}, ["--forecast", "8"])):
        expected = vdv("filter", "doyle", tmp_path / "log.csv", "--smooth", *flags)[1]
        assert post(client, "csv", fields | extra, log)["text"] == expected
    none = query(DOYLE, view="measurements", ahead=0) | {"forecast": True}
    assert "no forecast" in post(client, "csv", none, log)["error"]


def test_timestamps_are_drawn_and_told_on_the_first_rows_clock(client):
    plain = read_log(LOG)
    plain.readings[60, 1] = 9
    start = datetime(2026, 10, 25, 2, 58, tzinfo=ZoneInfo("Europe/Berlin"))
    answer = view(client, DOYLE, Log(plain.t + 60, plain.readings, start=start), ahead=0)
    figure, clock = chart(answer), datetime(2026, 10, 25, 2, 59, tzinfo=UTC).timestamp()
    go.Figure(figure["data"], figure["layout"])
    assert figure["layout"]["xaxis"]["type"] == "date"
    assert figure["layout"]["xaxis"]["title"]["text"] == "25 Oct 2026 (UTC+02:00)"
    np.testing.assert_array_equal(drawn(answer, "F reading")[0][:2], 1000 * (clock + plain.t[:2]))
    outlier = datetime.fromtimestamp(clock + plain.t[60], UTC)
    assert f"at {outlier:%H:%M:%S} is an outlier" in words(answer, "verdict")


def test_a_forecast_past_the_calendars_end_is_drawn_in_elapsed_time(client):
    log = Log([0, 86_000], np.full((2, 3), np.nan), start=datetime(9999, 12, 31))
    assert chart(view(client, DOYLE, log))["layout"]["xaxis"]["type"] == "linear"


def test_a_window_has_every_reading_and_the_rest_keeps_its_peaks(client):
    t, readings = np.arange(8000) + 0.001, np.full((8000, 3), np.nan)
    readings[:, 1] = np.random.default_rng(1).normal(1.117, 0.02, len(t))
    log = Log(t, readings)

    def times(window):
        traces = chart(view(client, DOYLE, log, window))["data"]
        return values(next(x["x"] for x in traces if x.get("name") == CB_READING)).round()

    whole, zoomed = times(None), times((5000, 5900))
    assert len(whole) < 1000
    assert set(zoomed) >= {*whole, *range(5000, 5901)}
    assert len(zoomed) < 2000
    for outside in ((-9, -1), (1e9, 1e10), (3.2, 3.2)):
        assert set(times(outside)) >= set(whole)


@pytest.mark.parametrize("window", [[1], "12", [0, "1"], [0, float("nan")], [0, 10**400]])
def test_a_bad_window_is_refused(client, window):
    assert "window must be" in view(client, DOYLE, STEP_TEST, window)["error"]
