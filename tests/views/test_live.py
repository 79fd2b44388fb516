"""The page on files that grow."""

import csv
import os
import shlex
import time

import pytest
from markupsafe import Markup

from callbacks.server.watch import WATCH
from tests.core.filtering.tuesdays import SAVED, day
from tests.servers import wait_until
from tests.web import ask, last_line, query
from vdv_core import InputError, preset, save_scenario

OTHER = preset("paper-2")  # what is under the sliders has no part in it


@pytest.fixture
def watching(make_client, tmp_path, monkeypatch):
    """Gives a client of a server that follows those lines, and their file."""
    folder, clients = tmp_path / "secret folder", []
    folder.mkdir()
    plant, log = folder / "plant.toml", folder / "<b>today.csv"

    def start(lines, more="", age=0):
        save_scenario(SAVED, plant)
        plant.write_text(plant.read_text().replace("format =", more + "\nformat ="))
        log.write_text("".join(lines))
        os.utime(log, (time.time() - age,) * 2)
        monkeypatch.setenv("VDV_WATCH", shlex.join([str(plant), str(log)]))
        clients.append(make_client())
        return clients[-1], log

    yield start
    for client in clients:
        client.application.extensions[WATCH].close()


def shown(client, words):
    def slots():
        now = {key: Markup(x).striptags() for key, x in ask(client, "live", OTHER)["slots"].items()}
        return words in " ".join(now.values()) and now

    return wait_until(slots)


def test_it_shows_the_rows_of_the_command_as_the_file_grows(watching, vdv):
    lines = list(day("decay").lines())
    client, log = watching(lines[:1])
    assert shown(client, "Waiting for the first readings")["live-now"] == ""
    with log.open("a") as file:
        file.writelines([*lines[1:362], lines[362][:22]])
    assert "The model fits" in shown(client, "07:00:00, received")["live-verdict"]
    with log.open("a") as file:
        file.writelines([lines[362][22:], *lines[363:722]])
    now = shown(client, "08:00:00, received")
    assert now["live-source"] == "plant: <b>today.csv" and "L/h" in now["live-now"]
    table = last_line(client.post("/api/csv", json=query(OTHER, view="live")).text)["text"]
    printed = vdv("filter", log.with_name("plant.toml"), log, "--track", "auto")[1]
    rows, expected = (list(csv.DictReader(text.splitlines())) for text in (table, printed))
    assert len(rows) == len(expected) == 721
    for key in ("ekf_cb", "ekf_ca_var", "ekf_k1"):
        assert float(rows[-1][key]) == pytest.approx(float(expected[-1][key]), rel=1e-5)
    assert f"CB mol/L{float(expected[-1]['ekf_cb']):.3f} ±" in now["live-now"]


def test_it_says_when_the_data_have_stopped_and_when_they_are_back(watching):
    lines = list(day("healthy").lines())
    client, log = watching(lines[:100], age=600)
    assert "Nothing has come for 10 min" in shown(client, "The data have stopped")["live-verdict"]
    with log.open("a") as file:
        file.writelines([lines[100], "no,row,at all\n", lines[101]])
    now = shown(client, "The model fits")
    assert "today.csv" in now["live-problems"] and "secret" not in str(now)


def test_untracked_it_names_the_cause(watching):
    client, _ = watching(list(day("feed step").lines())[:2000], more='track = ""')
    assert "--" not in shown(client, "The feed seems to have fallen by")["live-verdict"]


def test_a_stop_is_said_in_words(watching):
    client, _ = watching(list(day("trip").lines())[:800])
    assert shown(client, "08:13:00")["live-verdict"].startswith("The flow has stopped")


def test_a_server_that_follows_nothing_has_no_tab_and_no_request_names_a_file(client):
    assert '"value":"live"' not in client.get("/_dash-layout").text
    asked = query(OTHER) | {"watch": ["doyle", "examples/historian.csv"]}
    assert "follows no files" in client.post("/api/view/live", json=asked).json["error"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("doyle", "a scenario and one or more logs"),
        ("doyle 'a.csv", "quotes"),
        ("doyle -", "no such file"),
        ("examples/historian.csv doyle", "the scenario comes first"),
    ],
)
def test_a_wrong_setting_stops_the_start(make_client, monkeypatch, text, words):
    monkeypatch.setenv("VDV_WATCH", text)
    with pytest.raises(InputError, match=words):
        make_client()
