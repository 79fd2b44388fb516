import json
import re
from dataclasses import replace

import numpy as np
import pytest

from callbacks import form
from callbacks.server import jobs
from layouts.lessons import LESSONS
from tests.loops import CALM, REFERENCE, reference, tabled
from tests.web import ask, curves, last_line, query
from vdv_core import preset
from vdv_core.control.defaults import loop_of
from vdv_core.control.runs import many_paths, one_path

FEW = preset("doyle", paths=100)


def lines(client, s, route="view/control", **fields):
    body = query(s, view="control") | fields
    text = client.post(f"/api/{route}", json=body, buffered=True).text
    return [json.loads(line) for line in text.splitlines()]


def bands_in(answer):
    return [x["legendgroup"] for x in answer["charts"]["loop-chart"]["data"] if "fill" in x]


def words(markup):
    return re.sub("<[^>]*>", " ", markup)


def test_the_charts_and_the_margins_are_the_references(client):
    answer = ask(client, "control", reference(), unit="min")
    states, flows = (curves(answer["charts"]["loop-chart"], title) for title in ("mol/L", "Flow"))
    assert states["PI"][::2] == pytest.approx(REFERENCE["pi_cb"], rel=1e-4)
    assert states["Tolerance"][[0, 3]] == pytest.approx([1.11, 1.23])
    assert flows["Limits"][[0, 3]] == pytest.approx([0.02 * 60, 0.2 * 60])
    assert curves(answer["charts"]["loop-curve-chart"], "Steady")[
        "Operating point"
    ] == pytest.approx(1.17)
    assert re.findall(r"\d+\.\d+", answer["slots"]["loop-margins"]) == ["3.70", "73.3", "1.42"]
    assert "0.133" in answer["slots"]["loop-scores"]  # the PI's 8.01 mol/L · s


def test_the_paths_come_first_and_a_new_gain_reruns_only_the_pi(client):
    first, *_, last = told = lines(client, FEW)
    stages = [bands_in(line["interim"]) for line in told if "interim" in line]
    assert "interim" in first and stages == [[], ["open", "pi"]]
    assert bands_in(last) == ["open", "pi", "mpc"]
    assert "Against the open loop" in last["slots"]["loop-verdict"]
    assert lines(client, FEW) == [last]
    again = lines(client, tabled(FEW, control={"kc": 0.2}))
    assert bands_in(again[0]["interim"]) == ["open", "mpc"] and len(bands_in(again[-1])) == 3


def test_a_drag_gets_the_paths_at_once_and_starts_no_job(client):
    (answer,) = lines(client, tabled(FEW, control={"kc": 0.5}), dragging=True)
    assert answer["unfinished"] and bands_in(answer) == []
    assert "The PI is unstable" in answer["slots"]["loop-verdict"]


def test_a_slow_mpc_waits_for_a_job_once_and_then_lets_the_gain_be_dragged(client):
    s = reference({"horizon": 60}, t_end=100)
    assert lines(client, s, dragging=True) == [{"deferred": True}]
    whole = ask(client, "control", s)["charts"]["loop-chart"]
    (dragged,) = lines(client, tabled(s, control={"kc": 0.2}), dragging=True)
    before, after = (curves(figure, "mol/L") for figure in (whole, dragged["charts"]["loop-chart"]))
    assert (after["MPC"] == before["MPC"]).all() and (after["PI"] != before["PI"]).any()


def test_a_busy_server_still_gives_the_paths(client, monkeypatch):
    monkeypatch.setattr(jobs.free_slots, "acquire", lambda blocking: False)
    (answer,) = lines(client, FEW)
    assert answer["busy"] and "PI" in curves(answer["interim"]["charts"]["loop-chart"], "mol/L")


def test_the_downloads_are_the_commands(client, vdv):
    series = last_line(client.post("/api/csv", json=query(FEW, view="control"), buffered=True).text)
    command = ("control", "doyle", "--set", "paths=100")
    assert series["text"] == vdv(*command)[1]
    assert vdv(*command, "--summary")[1] in ask(client, "control", FEW)["slots"]["loop-scores"]


def test_tuning_gives_settings_or_its_reason(client):
    found = lines(client, reference(), "tune")[-1]
    assert loop_of(reference().replace(**found)).margins.peak_sensitivity == pytest.approx(
        1.6, abs=0.01
    )
    assert "cannot be tuned" in lines(client, reference({"target": 2}), "tune")[-1]["error"]


@pytest.mark.parametrize("name", ["doyle", "jacketed", "exothermic", "ester", "chemostat"])
def test_each_slider_has_room_around_its_value(client, name):
    opened = form.read({"stated": [["preset", name]]})
    (answer,) = lines(client, preset(name, t_end=preset(name).t_end / 2), dragging=True)
    for key, (low, high) in answer["ranges"].items():
        assert key in opened["numbers"]
        assert low <= answer["worked_out"].get(key, 0) < high, key


def test_the_controls_follow_the_controlled_state():
    opened = form.read({"stated": [["preset", "jacketed"], ["control.state", "T"]]})
    units = [opened["numbers"][f"control.{key}"]["unit"] for key in ("target", "kc")]
    assert units == ["°C", "L/{t} per K"] and opened["state"]["delay.T"] == 0
    for key in re.findall(r'data-borrows="([^"]*)"', sliders := opened["places"]["sliders"]):
        assert sliders.count(f'id="control-{key}"') == 1


def lesson(name, **changes):
    state = {key: x for key, x in LESSONS[name].state.items() if key != "view"}
    return loop_of(preset(state.pop("preset"), **state | changes))


def test_the_lesson_of_the_gain_holds():
    loop = lesson("gain")
    assert round(loop.margins.gain, 1) == 1.3 and 0.42 < loop.kc * loop.margins.gain < 0.43
    path = one_path(loop, "pi").states[:, 1]
    assert path.min() < path[0] and path.max() > loop.target + loop.tolerance
    moves = one_path(replace(loop, kc=0.55), "pi").set_points
    assert (moves.min(), moves.max()) == (loop.f_min, loop.f_max)
    # CA has no inverse response, and takes a far stronger loop.
    limits = [
        abs(x.kc * x.margins.gain * x.aim.point.gain[x.place])
        for x in (loop, lesson("gain", **{"control.state": "ca"}))
    ]
    assert limits[1] > 3 * limits[0]


def test_the_lesson_of_the_delay_holds():
    prompt, late, later = (lesson("delay", **{"delay.cb": x}) for x in (0, 40, 80))
    assert late == lesson("delay") and not later.margins.stable
    assert [round(x.margins.gain, 1) for x in (prompt, late)] == [1.9, 1.3]
    assert one_path(later, "mpc").iae == pytest.approx(one_path(prompt, "mpc").iae, rel=0.01)


def test_the_lesson_of_the_peak_holds():
    def lost(**changes):
        return many_paths(lesson("peak", paths=1000, **changes), ["pi"])["pi"].scores.fates

    assert lost()["washed_out"] > 0.5
    assert sum(lost(**CALM).values()) < 0.02 > sum(lost(**{"control.target": 1.24}).values())
    aim = lesson("peak", **{"control.target": 2}).aim
    assert np.round(aim.point.x[1], 3) == 1.266
