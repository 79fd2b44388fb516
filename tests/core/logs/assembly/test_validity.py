"""Quality columns, codes for no value, and held values. The data are made up."""

import pytest

from tests.core.logs.helpers import read, said, series


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "192", "24"),
        ("Quality", "216", "64"),
        ("Quality", "0", "1"),
        ("CB.Quality", "Good", "Uncertain: last usable"),
        ("StatusCode", "0", "0x80310000"),
        ("Status", "OK", "Calibrating"),
        ("Valid", "TRUE", "FALSE"),
        ("Questionable", "0", "1"),
        ("Remark", "", "<LOD"),
    ],
)
def test_a_bad_quality_rules_a_value_out(header, good, bad):
    text = f"t,CB,{header}\n0,1,{good}\n1,2,{bad}\n2,3,{good}"
    assert series(read(text)) == {"cb": {0: 1, 2: 3}}
    assert "row 3" in said(read(text))
    assert series(read(text, columns={"quality": None})) == {"cb": {0: 1, 1: 2, 2: 3}}


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("t,CB,F,Quality\n0,1,2,Bad", set()),
        ("t,CB,Quality,F\n0,1,Bad,2", {"f"}),
        ("t,CB,Status,F,Status\n0,1,Good,2,Bad", {"cb"}),
        ("t,Status,CB,Status,F\n0,Good,1,Bad,2", {"cb"}),
        ("t,CB,F,CB status\n0,1,2,Bad", {"f"}),
        ("t,CB,F,Pump status\n0,1,2,Bad", {"cb", "f"}),
        ("t,CA,,CB\n0,1,<,2", {"ca"}),
    ],
)
def test_whose_quality_it_is(text, kept):
    assert set(series(read(text))) == kept


def test_a_status_of_unknown_meaning_rules_nothing_out_and_is_named():
    log = read("t,CB,Status\n0,1,0\n1,2,1\n2,3,0")
    assert len(series(log)["cb"]) == 3
    assert "unknown meaning" in said(log)


@pytest.mark.parametrize(
    "cell", ["-9999", "99999", "-999.25", "9.9E+37", "-32768", "Error 502", "0x80004005"]
)
def test_codes_and_error_texts(cell):
    log = read(f"t,CB\n0,1.1\n1,{cell}\n2,1.2")
    assert series(log) == {"cb": {0: 1.1, 2: 1.2}}
    assert "row 3" in said(log)


def test_nines_among_values_of_their_size_are_a_reading():
    log = read("t,CB [mM]\n0,1010\n1,999\n2,985")
    assert (series(log)["cb"][1], log.report.notes) == (0.999, ())


@pytest.mark.parametrize("code", ["0", "-1", "888888"])
def test_a_plants_own_code_is_kept_until_it_is_named(code):
    text = f"t,CB\n0,1.1\n1,{code}.0\n2,1.2\n3,1.3"
    assert series(read(text))["cb"][1] == float(code)
    assert f"--missing {code}" in said(read(text))
    assert 1 not in series(read(text, missing=float(code)))["cb"]


def test_a_text_can_be_named_as_missing():
    assert series(read("t,CB\n0,1\n1,Stream 2", missing=["stream 2"])) == {"cb": {0: 1}}


def test_a_held_value_counts_from_when_it_first_appears():
    values = [1.13, 1.13, "Bad", 1.13, 1.27, 1.27, 1.27, 1.13]
    text = "t,CB\n" + "\n".join(reversed([f"{t},{value}" for t, value in enumerate(values)]))
    assert "--held cb" in said(read(text))
    assert series(read(text, held="cb")) == {"cb": {0: 1.13, 4: 1.27, 7: 1.13}}


def test_a_coarse_display_is_not_called_held():
    values = [5, 5, 6, 6, 5, 5, 4, 4, 5, 5]
    assert read("t,F\n" + "\n".join(f"{t},{x}" for t, x in enumerate(values))).report.notes == ()
