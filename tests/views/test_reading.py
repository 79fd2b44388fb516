"""The panel that shows how a file was read, and the packing of its log."""

import base64
import html
import json
import re
import shlex
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_equal

from callbacks.uploads import MAX_PACKED_BYTES, pack, unpack, unpack_all
from tests.core.logs import containers
from tests.core.logs.test_exports import EXPORTS, load
from tests.oracles import DATA
from tests.web import last_line
from vdv_core.errors import InputError
from vdv_core.logs import MAX_ROWS, Log, read_log


def send(client, content, **fields):
    body = json.dumps(fields).encode() + b"\0" + content
    return last_line(client.post("/api/log/read", data=body, buffered=True).text)


def log_of(answer):
    return unpack(base64.b64decode(answer["log"]))


def test_inputs_and_the_start_survive_packing():
    for log in (read_log(DATA / "step-test.csv"), load("dst_autumn.csv", "--zone Europe/Berlin")):
        again = unpack(pack(log))
        assert_equal([again.t, again.readings, again.inputs], [log.t, log.readings, log.inputs])
        assert repr(again.start) == repr(log.start)
    assert again.timestamps()[-1].isoformat() == "2024-10-27T03:10:00+01:00"


def test_a_plain_log_is_four_columns_and_the_largest_fits_a_request():
    assert unpack(np.arange(4.0).tobytes()).readings.tolist() == [[1, 2, 3]]
    ones, start = np.ones((MAX_ROWS, 3)), datetime(2024, 3, 1, tzinfo=ZoneInfo("Europe/Berlin"))
    assert len(pack(Log(ones[:, 0], ones, inputs=ones, start=start))) < MAX_PACKED_BYTES


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"{", b"["),
        (b'"rows": 1', b'"rows": 2'),
        (b'"rows": 1', b'"rows": -1'),
        (b'"rows": 1', b'"rows": 1.0'),
        (b"2, 3]", b"2, 9]"),
        (b'"ca"', b'"c a"'),
        (b'"start": null', b'"start": "noon"'),
        (b'null, "zone": null', b'"2024-03-01T00:00Z", "zone": "../zone"'),
        (b'"label": ""', b'"label": 1'),
        (b'"lead": null', b'"lead": NaN'),
        (b'"units": {}', b'"units": []'),
    ],
)
def test_a_damaged_packing_is_refused(old, new):
    with pytest.raises(InputError, match="damaged"):
        unpack(pack(Log([0], [[1, 2, 3]])).replace(old, new))


@pytest.mark.parametrize(
    ("name", "changes", "options"),
    [
        (
            "wincc_rt_off.csv",
            {"series-6": "f", "quality": ""},
            "--column f=FI101 --column quality=",
        ),
        ("held_analyser.csv", {"held-cb": "on", "series-3": "-f"}, "--column f= --held cb"),
        ("zero_for_invalid.csv", {"missing": "0; -1e30"}, "--missing 0 --missing=-1e30"),
        ("dst_autumn.csv", {"zone": "Europe/Berlin"}, "--zone Europe/Berlin"),
        ("no_time_column_T.csv", {"every": "1.5"}, "--every 1.5"),
        ("sheet_per_tag.xlsx", {"sheet": "Lab"}, "--sheet Lab"),
        ("flow_gpm.csv", {"units": {"f": "UK gpm"}}, '--unit "f=UK gpm"'),
        ("pertag_same_header.csv", {"series-3": "time"}, "--column time=3"),
    ],
)
def test_the_command_line_repeats_what_the_controls_did(client, name, changes, options):
    content = (EXPORTS / name).read_bytes()
    answer = send(client, content, name="my log.csv", **changes)
    command = html.unescape(re.search(r"<code>(vdv .*?)</code>", answer["markup"])[1])
    assert command == f'vdv filter SCENARIO "my log.csv" {options}'
    again = load(name, shlex.join(shlex.split(command)[4:]))
    assert pack(replace(again, about=replace(again.about, source="my log.csv"))) == pack(
        log_of(answer)
    )
    assert send(client, content, name="my log.csv", **answer["choices"])["log"] == answer["log"]


def test_a_role_moves_with_its_control(client):
    choices = {"columns": {"cb": 2}, "units": {"cb": "mmol/L"}, "series-2": "ca"}
    answer = send(client, b"t,x\n0,1\n", **choices)
    assert (answer["choices"]["columns"], answer["choices"]["units"]) == ({"ca": 2}, {})
    assert log_of(answer).readings[0, 0] == 1


def test_what_was_skipped_is_marked(client):
    markup = send(client, b"Run 7\nt,CB,level\n0,-9999,3\n1,1.5,4\nMean,1.5,3.5\n")["markup"]
    assert re.findall(r">(\d) skipped</th>", markup) == ["1", "5"]
    assert re.findall(r"<s [^>]*>(.*?)</s>", markup) == ["-9999"]


@pytest.mark.parametrize(
    ("content", "question", "asked"),
    [
        (b"CB,T\n1,380\n2,380.1\n", "Which series is the time?", ["every"]),
        (b"t,F\n01/02/2024,1\n02/02/2024,2\n", "1 February or January 2?", ["dates"]),
        (b"t,F [kg/h]\n0,1\n", "Which unit is it in?", []),
        (b"t,F\n0,1\n1,Stream 2\n", "mean no reading?", ["missing"]),
    ],
)
def test_a_file_that_cannot_be_read_yet_is_shown_with_a_question(client, content, question, asked):
    answer = send(client, content)
    assert answer["log"] is None
    assert question in answer["markup"]
    assert 'name="series-2"' in answer["markup"]
    assert re.findall(r'class="asked">.*?name="(\w+)"', answer["markup"]) == asked


def test_names_of_sheets_tags_and_files_stay_text(client):
    hostile = '"><img src=x>'
    rows = [["Tag", "Time", "Value"], [hostile, 0, 1], ["CB", 0, hostile]]
    content = containers.xlsx({hostile: rows, "Other": rows})
    for fields in ({"sheet": hostile, "series-4": "f"}, {"zone": hostile}, {"missing": hostile}):
        markup = send(client, content, name=hostile, **fields)["markup"]
        assert "&lt;img" in markup
        assert "<img" not in markup


def runs_of(answer):
    return unpack_all(base64.b64decode(answer["log"]))


def test_the_form_offers_a_networks_species(client):
    fields = {"states": ["Säure", "Ester", "T", "f"], "series-3": "Ester", "held-Ester": "on"}
    answer = send(client, "t,Säure [%],AI7,T\n0,90,1,60\n1,80,1,61\n".encode(), **fields)
    log = log_of(answer)
    assert (log.sensors, log.about.units) == (tuple(fields["states"]), {"Säure": "%", "Ester": "%"})
    assert_equal(log.readings[:, :3], [[90, 1, 60], [80, np.nan, 61]])
    assert '<option value="lab_Ester">Lab Ester</option>' in answer["markup"]
    assert 'value="cb"' not in answer["markup"]
    assert "--column Ester=AI7 --held Ester" in answer["markup"]


def test_a_question_about_runs_is_answered_in_the_form(client):
    content = b"min,A\n3,1\n5,0.8\n9,0.6\n3,1\n5,0.5\n9,0.2\n"
    asked = send(client, content, batch=True)
    assert re.findall(r'class="asked">.*?name="(\w+)"', asked["markup"]) == ["runs"]
    answer = send(client, content, **asked["choices"] | {"runs": "time", "time_zero": "1"})
    assert [(log.about.lead, log.of("ca")[-1]) for log in runs_of(answer)] == [
        (120, 0.6),
        (120, 0.2),
    ]
    assert "vdv fit SCENARIO LOG --batch --column run=time --time-zero 1" in answer["markup"]
    with pytest.raises(InputError, match="several runs"):
        log_of(answer)
    assert log_of(send(client, content, **answer["choices"] | {"runs": "one"})).t.size == 6


def test_the_packs_of_one_plants_files_are_joined(client):
    files = [b"t,CB\n2024-03-01 10:00,1\n2024-03-01 10:02,2\n", b"t,Flow SP\n2024-03-01 10:01,3\n"]
    packs = b"".join(base64.b64decode(send(client, one, partial=True)["log"]) for one in files)
    for log in (unpack(packs), *unpack_all(packs)):
        assert_equal([log.of("cb"), log.inputs[:, 0]], [[1, np.nan, 2], [np.nan, 3, np.nan]])


def test_the_next_file_keeps_the_choices_and_shows_them(client):
    first = send(client, b"t,AI7\n0,1\n", columns={"cb": 2}, units={"cb": "mmol/L"}, held=["cb"])
    answer = send(client, b"t,x,AI7\n0,0,5\n", remembered=first["remembered"])
    assert log_of(answer).of("cb").tolist() == [0.005]
    assert (answer["choices"]["columns"], answer["choices"]["held"]) == ({"cb": 3}, ["cb"])
