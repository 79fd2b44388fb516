"""Slow work: its limits, and that it neither outlives its request nor blocks other ones."""

import base64
import json
import os
import time

import psutil
import pytest

from callbacks.server import jobs, launcher
from callbacks.server.replies import reply
from layouts.markup import Answer
from tests.servers import ROOT, wait_until
from tests.web import ask, last_line, query
from vdv_core import InputError, preset


@pytest.fixture(autouse=True, params=["forked", "spawned"])
def processes(request, make_client, monkeypatch):
    if request.param == "spawned":  # as on Windows
        monkeypatch.setattr(launcher, "_requests", None)
        monkeypatch.setenv("PYTHONSAFEPATH", "")


def in_stages(progress):
    progress(0.25)
    jobs.send_interim("estimates", "Finding intervals")
    progress(0.5)
    jobs.send_interim("one interval")
    return "all intervals"


def endless(progress):
    progress(os.getpid())
    time.sleep(600)


def refusing(progress):
    raise InputError("k1 is no good.", "k1")


def crashing(progress):
    raise ZeroDivisionError("secret")


def dying(progress):
    os._exit(1)


def outcome(work):
    response = reply(jobs.Job("Working", work, str))
    try:
        return last_line(response.get_data(as_text=True))
    finally:
        response.close()


def start_endless():
    response = reply(jobs.Job("Working", endless, str))
    pid = next(filter(None, (json.loads(line)["progress"] for line in response.response)))
    return response, psutil.Process(pid)


def test_work_runs_at_low_priority_and_ends_when_its_client_leaves(monkeypatch):
    monkeypatch.delenv("VDV_JOB_NICENESS")
    response, child = start_endless()
    assert child.nice() == min(os.nice(0) + 10, 19) > os.nice(0)
    response.close()
    wait_until(lambda: not child.is_running())


def test_a_bad_niceness_stops_the_start(make_client, monkeypatch):
    monkeypatch.setenv("VDV_JOB_NICENESS", "-5")
    with pytest.raises(InputError, match="VDV_JOB_NICENESS must be"):
        make_client()


def test_a_full_worker_says_busy_and_still_serves_sliders(client):
    running = [start_endless()[0] for _ in range(jobs.MAX_RUNNING)]
    heavy = client.post("/api/view/accuracy", json=query(preset("doyle")))
    assert (heavy.status_code, heavy.json) == (503, {"busy": True})
    assert ask(client, "compare", preset("doyle"))["charts"]
    for response in running:
        response.close()
    assert ask(client, "accuracy", preset("doyle", paths=100))["charts"]


def test_work_past_the_time_limit_is_ended(monkeypatch):
    monkeypatch.setattr(jobs, "MAX_SECONDS", 1)
    assert "more than the 1 s" in outcome(endless)["error"]


def test_a_refusal_keeps_its_words_and_a_crash_shows_no_traceback():
    assert outcome(refusing) == {"error": "k1 is no good.", "key": "k1"}
    for work in (crashing, dying):
        assert outcome(work) == {"error": "The computation failed on the server. Its log says why."}


def test_interim_results_are_drawn_like_the_final_one_but_not_kept():
    kept = []
    job = jobs.Job("Fitting", in_stages, lambda result: kept.append(result) or result)
    with reply(jobs.then(job, lambda result: Answer(slots={"fit": result}))) as response:
        *reports, final = map(json.loads, response.response)
    # A page that knows no interim answers takes each of these lines for progress.
    assert all({"progress", "label"} <= report.keys() for report in reports)
    drawn = [(r["progress"], r["label"], r["interim"]["slots"]) for r in reports if "interim" in r]
    assert drawn == [
        (0.25, "Finding intervals", {"fit": "estimates"}),
        (0.5, "Finding intervals", {"fit": "one interval"}),
    ]
    assert (final["slots"], kept) == ({"fit": "all intervals"}, ["all intervals"])
    assert jobs.now_or_later("Fitting", in_stages, try_now=True) == "all intervals"


def test_a_job_on_a_users_log_leaves_nothing_in_the_cache(client, tmp_path):
    body = json.dumps(query(preset("doyle", paths=500), filter="particle")).encode()
    read = client.post("/api/log/read", data=b"{}\0" + (ROOT / "tests/data/log.csv").read_bytes())
    log = base64.b64decode(last_line(read.text)["log"])
    with client.post("/api/view/measurements", data=body + b"\0" + log) as response:
        first, *_, last = map(json.loads, response.response)
    assert "progress" in first and last["charts"]
    assert list(tmp_path.glob("cache/*")) == []


def test_nothing_slow_starts_during_a_drag(client):
    body = query(preset("doyle")) | {"dragging": True}
    assert client.post("/api/view/accuracy", json=body).json == {"deferred": True}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"paths": 100_001}, "paths must be at most 100000 on the page"),
        ({"paths": 100_000, "k1": 50, "t_end": 1e6}, "for a scenario that needs this many steps"),
        ({"order": 9}, "order must be a whole number from 2 to 8"),
    ],
)
def test_too_much_work_is_refused_before_it_starts(client, changes, message):
    body = {"scenario": {"preset": "doyle", **changes}, "options": {"view": "accuracy"}}
    for route in ("view/accuracy", "csv"):
        response = client.post(f"/api/{route}", json=body)
        assert response.status_code == 400
        assert message in response.json["error"]
