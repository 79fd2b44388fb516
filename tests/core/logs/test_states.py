"""Any network's states are roles."""

import pytest

from tests.core.logs.helpers import read, said, series
from vdv_core.logs import LogError, state_name

ESTER = ("Acid", "Ethanol", "Ester", "Water", "f")


@pytest.mark.parametrize(
    ("species", "header", "value"),
    [
        ("Ester", "Ester", 6),
        ("Ester", "Ester [mmol/L]", 0.006),
        ("Ester", "c(Ester)", 6),
        ("Ester", "[ester] / mM", 0.006),
        ("Ester", "Concentration of ester (M)", 6),
        ("Ester", "Ester conc. [mmol/L]", 0.006),
        ("Ester", "Plant/R1/Ester.PV", 6),
        ("ethyl_acetate", "Ethyl acetate [mM]", 0.006),
        ("Säure", "Sa\u0308ure [mM]", 0.006),
        ("H2O", "H₂O", 6),
        ("水", "水 [mM]", 0.006),
        ("A", "CA", 6),
        ("A", "C_A [mM]", 0.006),
        ("C", "C", 6),
        ("C", "CC [mM]", 0.006),
        ("C", "Conc. C", 6),
        ("S", "S [mM]", 0.006),
        ("S", "c(S)", 6),
        ("M", "M [M]", 6),
        ("H", "H", 6),
        ("F", "F", 6),
        ("F", "[F] (mM)", 0.006),
        ("Q", "Q", 6),
        ("t", "t", 6),
        ("Time", "Time [mM]", 0.006),
        ("m1", "m1", 6),
        ("Product", "Product [mM]", 0.006),
        ("Product", "Product concentration", 6),
        ("temp", "temp", 6),
        ("caf", "caf", 6),
        ("Na", "Na", 6),
        ("tBuOK", "tBuOK", 6),
    ],
)
def test_a_series_takes_its_species_by_name(species, header, value):
    log = read(f"time [min],{header}\n0,6\n1,6\n", states=("Other", species, "f"))
    assert log.sensors == ("Other", species, "f")
    assert log.t.tolist() == [0, 60]
    assert log.of(species) == pytest.approx([value, value])


def test_names_that_differ_little_stay_apart():
    states = ("Co", "CO", "O2", "A", "AM", "CA", "f")
    log = read("t,CO,Co,CO2,A [M],AM,CA\n0,1,2,3,4,5,6\n", states=states)
    assert {name: at[0] for name, at in series(log).items()} == {
        "CO": 1,
        "Co": 2,
        "A": 4,
        "AM": 5,
        "CA": 6,
    }


def test_a_unit_tells_a_species_from_its_namesake():
    states = ("F", "t", "H", "M", "f")
    expected = {"F": {0: 1}, "t": {0: 2}, "H": {0: 3}, "M": {0: 4}, "f": {0: 1}}
    assert series(read("t [h],F,t,H,M,F [L/min]\n0,1,2,3,4,60\n", states=states)) == expected
    assert (
        series(read("Time,F,t,H,M,F\nh,M,M,M,M,L/min\n0,1,2,3,4,60\n", states=states)) == expected
    )


@pytest.mark.parametrize("header", ["T", "T [°C]", "Temperature", "Reactor temp (°C)"])
def test_under_an_energy_balance_a_temperature_is_a_reading(header):
    text = f"time,A,{header},Jacket temperature [K]\n0,1,80,300\n"
    log = read(text, states=("A", "T", "Tj", "f"))
    assert series(log) == {"A": {0: 1}, "T": {0: 80}, "Tj": {0: 26.85}}


def test_without_one_it_is_an_input():
    log = read("t,Ester,T [°C],Feed concentration\n0,1,80,2\n", states=ESTER)
    assert series(log) == {"Ester": {0: 1}, "temp": {0: 80}}
    assert "Feed concentration" in said(log)


def test_a_long_table_of_species():
    text = "t,Species,Value,T [°C]\n0,Acid,1,50\n0,Ester,2,50\n5,Acid,3,51\n"
    assert series(read(text, states=("Acid", "Ester", "T", "f"))) == {
        "Acid": {0: 1, 5: 3},
        "Ester": {0: 2},
        "T": {0: 50, 5: 51},
    }


def test_options_name_species_and_second_sensors():
    options = {"columns": {"Ester": "AI1", "lab_ester": "GC"}, "units": {"ester": "mM"}}
    log = read("t,AI1,GC\n0,5,\n1,5,7\n", states=ESTER, held="Ester", **options)
    assert log.sensors == (*ESTER, "lab_Ester")
    assert series(log) == {"Ester": {0: 0.005}, "lab_Ester": {1: 0.007}}


@pytest.mark.parametrize(
    ("word", "name"),
    [("F", "F"), ("f", "f"), ("CO", "CO"), ("co", None), ("ca", "A"), ("temp", "T"), ("t", None)],
)
def test_the_words_for_a_sensor(word, name):
    assert state_name(word, ("A", "F", "CO", "Co", "T", "f")) == name


def test_refusals_name_the_species():
    with pytest.raises(LogError, match=r"Acid, Ethanol, Ester, Water or F .*--column Acid=NAME"):
        read("t,CB\n0,1\n", states=ESTER)
    with pytest.raises(LogError, match="'cb' is not a role: use one of time, Acid,"):
        read("t,CB\n0,1\n", states=ESTER, columns={"cb": 2})
