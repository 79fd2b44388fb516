"""Headers, units, and the user's corrections."""

import pytest

from vdv_core.logs import UNITS, LogError, read_log
from vdv_core.logs.states import Roles


def read(text, **options):
    return read_log(text.encode(), **options)


@pytest.mark.parametrize(
    ("header", "column", "value"),
    [
        ("ca", 0, 6),
        ("c(A) [mol/L]", 0, 6),
        ("Concentration of A (M)", 0, 6),
        ("C_B", 1, 6),
        ("[B]", 1, 6),
        ("B (mM)", 1, 0.006),
        ("Conc. B / mol·m⁻³", 1, 0.006),
        ("CB measured in mmol/l", 1, 0.006),
        ("cb_mol_per_m3", 1, 0.006),
        ("CB [mol/mÂ³]", 1, 0.006),
        ("FLOW", 2, 6),
        ("Flow rate (L/min)", 2, 0.1),
        ("flow_lph", 2, 6 / 3600),
        ("Q [m^3/h]", 2, 6 / 3.6),
        ("F (l h-1)", 2, 6 / 3600),
    ],
)
def test_sensor_spellings(header, column, value):
    assert read(f"t,{header}\n0,6\n").readings[0, column] == pytest.approx(value)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("T", 2), ("Timestamp", 2), ("t/min", 120), ("Elapsed time (h)", 7200), ("Minutes", 120)],
)
def test_time_spellings(header, seconds):
    assert read(f"{header},F\n1,1\n3,1\n").t.tolist() == [0, seconds]


@pytest.mark.parametrize("name", ["time", "ca", "cb", "f", "f_set", "caf", "temp"])
def test_every_unit_label_can_be_written_in_a_header(name):
    role = Roles().named(name)
    for label in UNITS[role.kind]:
        header = f"t [{label}],F" if name == "time" else f"t,{name} [{label}]"
        text = f"{header},F\n0,1,1\n" if role in Roles().inputs else f"{header}\n0,1\n"
        assert (name, label) in [(c.role, c.unit) for c in read(text).report.columns]


def test_lookalikes_are_ignored_and_listed():
    log = read("Jacket T [°C],T,t,CA max,Pump status,Flow total,Q,CB\n1,2,3,4,5,6,7,8\n")
    assert [(c.role, c.index, c.unit_stated) for c in log.report.columns] == [
        ("time", 3, False),
        ("cb", 8, False),
    ]
    assert log.report.ignored == ("Jacket T [°C]", "T", "CA max", "Pump status", "Flow total", "Q")


@pytest.mark.parametrize(
    ("text", "key", "message"),
    [
        ("t,CB,C_B (mM)\n0,1,2", "columns", r"2 \('CB'\) and 3 .* each claim to be CB"),
        ("time,Elapsed,CB\n0,0,2\n10,15,2", "columns", "each claim to be time"),
        ("when,CB\n0,1", "columns", "No time column"),
        ("when,T,CB\n0,350,1", "columns", "No time column"),
        ("t,level\n0,1", "columns", "No column of CA, CB or F"),
        ("t,F [kg/h]\n0,1", "units", "unknown unit 'kg/h'"),
        ("t,CB [°Bx]\n0,1", "units", "unknown unit '°Bx'"),
        ("t,CB [L/h]\n0,1", "units", "unknown unit 'L/h'"),
        ("t,F\n,sccm\n0,1", "units", "unknown unit 'sccm'"),
        ("t,F\nUnits,barrels per day\n0,1", "units", "unknown unit 'barrels per day'"),
        ("t,F [L/s]\ns,L/h\n0,1", "units", "L/h in the row of units"),
        ("t,F,unit\n0,1,kg/h", "units", "Row 2.* unknown unit 'kg/h'"),
    ],
)
def test_refusals_offer_the_headers_and_the_way_out(text, key, message):
    with pytest.raises(LogError, match=message) as caught:
        read(text)
    assert caught.value.key == key
    assert caught.value.headers == tuple(text.split("\n")[0].split(","))


def test_time_columns_that_agree():
    log = read("Timestamp,Elapsed [min],F\n2024-03-01 10:00,0,1\n2024-03-01 10:02,2,1\n")
    assert (log.t.tolist(), log.report.ignored) == ([0, 120], ("Elapsed [min]",))


@pytest.mark.parametrize("choice", ["CB (lab)", " cb (LAB)", 3, "3"])
def test_choosing_a_column(choice):
    log = read("t,CB,CB (lab),F\n0,1,2,3\n", columns={"cb": choice, "f": None}, units={"cb": "mM"})
    assert log.readings[0, 1] == 0.002
    assert log.report.ignored == ("CB", "F")


@pytest.mark.parametrize("columns", [{"time": 1, "f": 2}, {"time": "when", "f": "FT101"}])
@pytest.mark.parametrize(
    "head", ["when;FT101 (L/min)\n", "Run 7\nDate;1.3.2024\nwhen;FT101\ns;L/min\n"]
)
def test_headers_that_are_not_recognised(head, columns):
    log = read(head + "0;6,0\n10;12,0\n", columns=columns)
    assert (log.t.tolist(), log.readings[:, 2].tolist()) == ([0, 10], [0.1, 0.2])


@pytest.mark.parametrize("header", ["FT101 [kg/h]", "FT101 [1000 L/h]", "FT101 kg/h"])
def test_a_chosen_column_keeps_its_unknown_unit(header):
    with pytest.raises(LogError, match="unknown unit"):
        read(f"t,{header}\n0,1\n", columns={"f": 2})


def test_no_header_loses_no_row():
    with pytest.raises(LogError) as caught:
        read("0,Bad\n10,1.5\n")
    assert caught.value.headers == ("column 1", "column 2")
    assert read("0,Bad\n10,1.5\n", columns={"time": 1, "cb": "column 2"}).t.tolist() == [0, 10]


def test_a_report_can_be_handed_back():
    text = "Date,Time,F [L/h]\n2024-03-01,23:59,360\n2024-03-02,00:01,720\n"
    report = read(text).report
    columns = {column.role: column.index for column in report.columns}
    units = {column.role: column.unit for column in report.columns}
    assert read(text, columns=columns, units=units).report == report


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"cc": 1}},
        {"columns": {"cb": 0}},
        {"columns": {"cb": "absent"}},
        {"columns": {"ca": 2, "cb": 2}},
        {"columns": {"time": None}},
        {"units": {"cb": "L/h"}},
        {"dates": "european"},
        {"decimal": ","},
    ],
)
def test_bad_options(options):
    with pytest.raises(LogError) as caught:
        read("t,CB\n0,1\n", **options)
    assert [caught.value.key] == list(options)
