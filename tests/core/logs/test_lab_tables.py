"""Tables as chemists keep them."""

import pytest

from tests.core.logs import containers
from tests.core.logs.helpers import read, said, series
from vdv_core.logs import LogError, read_log


@pytest.mark.parametrize(
    ("header", "seconds"), [("min", 60), ("hr", 3600), ("h", 3600), ("Days", 86400), ("sec", 1)]
)
def test_a_unit_heads_the_time_and_a_letter_a_species(header, seconds):
    log = read(f"{header},A,B,C\n0,1,0,0\n2,0.5,0.4,0.1\n")
    assert series(log) == {"ca": {0: 1, 2 * seconds: 0.5}, "cb": {0: 0, 2 * seconds: 0.4}}


@pytest.mark.parametrize(
    "text", ["t,A,CB\n0,7,1\n", "Stamp,min,CB\n@00,3,1\n", "t,Shift,Pump/A,CB\n0,A,7,1\n"]
)
def test_such_short_words_give_way(text):
    assert series(read(text)) == {"cb": {0: 1}}


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0.70 ± 0.01", 0.7),
        ("0,70±0,01", 0.7),
        ("0.70 +/- 5%", 0.7),
        ("40.2 (0.4)", 40.2),
        ("0.70(1)", 0.7),
        ("7e-1 (± 1e-2)", 0.7),
        ("700 ± 10 mM", 0.7),
        ("405 nM", 405e-9),
    ],
)
def test_a_cell_with_its_uncertainty(cell, value):
    assert read(f"t;CA\n0;{cell}\n").of("ca") == pytest.approx([value], rel=1e-12)


@pytest.mark.parametrize(
    "cell", ["0.70*", "~0.7", "about 0.7", "0.7 (repeated)", "1.2(3)e-4", "0.6-0.8"]
)
def test_a_cell_that_holds_a_reading_is_not_said_to_be_missing(cell):
    with pytest.raises(LogError, match="leave only the reading") as caught:
        read(f"t,CA\n0,1\n1,{cell}\n")
    assert caught.value.key is None


@pytest.mark.parametrize(
    "values",
    [
        "0 0 4 5 6 7",
        "9 8 7 6 0 0",
        "999 700 500 300 200 100",
        "100 10 1 0.05 0.01 0.005 0.001 0.001",
    ],
)
def test_nor_are_the_ends_of_a_reaction(values):
    text = "t,CA\n" + "".join(f"{t},{x}\n" for t, x in enumerate(values.split()))
    log = read(text, batch=True)
    assert (log.of("ca").tolist(), said(log)) == (list(map(float, values.split())), "")


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("CA [%]", "%"),
        ("A (% AR)", "%"),
        ("% A", "%"),
        ("CA / mg L-1", "mg/L"),
        ("CA (ug/ml)", "µg/mL"),
        ("CA [absorbance]", "absorbance"),
        ("Abs A", "absorbance"),
        ("CA peak area", "peak area"),
        ("Peak area (A)", "peak area"),
        ("CA [mAU*s]", "peak area"),
    ],
)
def test_other_scales_stand_as_written(header, unit):
    log = read(f"t,{header}\n0,80\n", batch=True)
    assert (series(log), log.about.units, said(log)) == ({"ca": {0: 80}}, {"ca": unit}, "")


@pytest.mark.parametrize("header", ["Absorbance at 420 nm", "Abs (420 nm)", "UV 254 nm"])
def test_a_wavelength_is_not_nanomolar(header):
    log = read(f"t,{header}\n0,0.8\n", columns={"ca": 2})
    assert (series(log), log.about.units) == ({"ca": {0: 0.8}}, {"ca": "absorbance"})


@pytest.mark.parametrize("other", ["mmol/L", "g/L"])
def test_a_mixture_of_scales_is_a_question(other):
    text = f"t,CA [mg/L],CB [{other}]\n0,80,2\n"
    with pytest.raises(LogError, match=r"confirm the unit \(--unit ca=mg/L"):
        read(text)
    log = read(text, units={"ca": "mg/L", "cb": other})
    assert (log.of("ca")[0], log.about.units["ca"]) == (80, "mg/L")


def test_a_second_scale_on_the_side_is_left_out():
    log = read("t,CA [mM],CA [%],CB area,CAf [g/L]\n0,2,80,5000,9\n")
    assert (series(log), log.about.units) == ({"ca": {0: 0.002}}, {})
    assert "It is in peak area, and CA in mmol/L" in said(log)


def test_a_column_with_no_unit_beside_one_that_has():
    assert read("t,CA [%],CB\n0,80,2\n").about.units == {"ca": "%", "cb": "%"}
    assert "though CA is in mmol/L" in said(read("t,CA [mM],CB\n0,80,0.1\n"))


def test_one_column_has_one_scale():
    with pytest.raises(LogError, match="in mg/L and in mmol/L"):
        read("t,CA\n0,3 mg/L\n1,2 mM\n")


@pytest.mark.parametrize(
    "text",
    [
        "min\tA\tB\r\n0\t1\t\r\n2\t0,5\t0,4\r\n",
        "\tmin\tA\tB\n\t0\t1\t\n\t2\t0.5\t0.4",
        '"Time\n(min)"\t"A\n(mol/L)"\tB\n0\t1\t–\n2\t0.50\xa0±\xa00.01\t0.4\n',
    ],
)
def test_text_copied_from_a_spreadsheet(text):
    assert series(read(text)) == {"ca": {0: 1, 120: 0.5}, "cb": {120: 0.4}}


REFERENCES = [["Author", "Year", "Pages"], ["Box", 1978, 12], ["Fuguitt", 1947, 319]]


@pytest.mark.parametrize("data", [[["t", "x"], [0, 1], [1, 2]], [["u", "x"], [0, 1], [1, 2]]])
def test_a_bibliography_is_answered_with_the_sheets(data):
    with pytest.raises(LogError, match="sheets are 'References' and 'Kinetics'"):
        read_log(containers.xlsx({"References": REFERENCES, "Kinetics": data}))


@pytest.mark.parametrize("header", ["name", "obs", "Compound"])
def test_a_long_table_is_answered_with_its_tags(header):
    rows = "".join(f"{t},{tag},{t + 1}\n" for tag in ("parent", "m1") for t in range(3))
    with pytest.raises(LogError, match=r"No tag .* 'parent' and 'm1'"):
        read(f"time,{header},value\n{rows}")
