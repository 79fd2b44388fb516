import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import DATA
from tests.strategies import any_scenario
from vdv_core import InputError, Scenario, load_scenario, preset, save_scenario
from vdv_core.scenarios.files import file_text, parse_file, scenario_from
from vdv_core.scenarios.parameters import read_number
from vdv_core.scenarios.scenario import REQUIRED_KEYS


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("k1", -1), ("k1", float("nan")), ("k2", float("inf")), ("k3", "fast"), ("caf", True),
        ("v", 0), ("t_end", 1e9), ("t_end", 10**400), ("seed", 1.5), ("seed", -1), ("order", 9),
        ("paths", 1_000_001), ("start", "middle"), ("beta", None), ("var_f0", [1]), ("kl", 1),
    ],
)  # fmt: skip
def test_a_bad_value_names_its_key(key, value):
    with pytest.raises(InputError, match=key) as caught:
        preset("doyle", **{key: value})
    assert caught.value.key == key


def test_a_scenario_is_immutable_and_equal_by_value():
    scenario = preset("doyle", v=np.int64(10), seed=0.0, k3=-0.0)
    assert repr(scenario) == repr(preset("doyle", k3=0))
    with pytest.raises(dataclasses.FrozenInstanceError):
        scenario.k1 = 1


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,5", 0.5),
        (" 2e-3", 0.002),
        ("1,5E2", 150),
        (".5", 0.5),
        ("20,000", "20,000"),
        ("1_0", "1_0"),
    ],
)
def test_typed_numbers(text, value):
    assert read_number(text) == value


@given(any_scenario)
def test_a_saved_scenario_comes_back_exactly(scenario):
    assert scenario_from(parse_file(file_text(scenario).encode())) == scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "plant.toml"
    path.write_bytes('# 134 °C\r\npreset = "doyle"\r\nk1 = 2e-2\r\n'.encode(encoding))
    assert load_scenario(path) == preset("doyle", k1=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k1 = 0,5", "k1 = 0,5.*decimal point"),
        ('format = 3\npreset = "doyle"', "format must be 1 or 2"),
        ('preset = "doyel"', "preset must be one of"),
        ('preset = "doyle"\nK1 = 1', "Did you mean k1"),
        ("k1 = 1", "lacks k2, k3"),
        ("k1 = nan", "k1 must be a number from 0 to 1e\\+12"),
        ("#" * 70_000, "64 kB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_broken_file_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        scenario_from(parse_file(text.encode()))


@given(st.binary() | st.text().map(str.encode))
def test_junk_is_refused_in_words(content):
    with pytest.raises(InputError):
        scenario_from(parse_file(content))


@pytest.mark.parametrize("name", ["paper-1", "paper-2", "doyle", "klatt-engell"])
def test_format_1_files_and_the_presets_they_build_on_do_not_change(name):
    # Such a file states its order, and knows of no temperature.
    as_stored = preset(name, order=4, e1=0, e2=0, e3=0, temp_ref=25)
    assert load_scenario(DATA / "format-1" / f"{name}.toml") == as_stored


def test_an_order_that_is_stated_is_fixed(tmp_path):
    automatic = preset("doyle")
    assert (automatic.order, automatic.order_rule) == (4, "auto")
    keys = {key: getattr(automatic, key) for key in REQUIRED_KEYS}
    assert Scenario(**keys) == automatic.replace(k1=automatic.k1) == automatic
    for stated in (
        Scenario(**keys, order=4),
        automatic.replace(order=4),
        scenario_from({"preset": "doyle", "order": 4}),
        dataclasses.replace(automatic, order=6),
        scenario_from(automatic.to_dict() | {"order": 6}),
    ):
        assert stated.order_rule == "fixed"
        assert stated.replace(order_rule="auto") == automatic
    save_scenario(automatic, tmp_path / "saved.toml")
    assert load_scenario(tmp_path / "saved.toml") == automatic


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step_f": -0.1}, "below zero"),
        ({"temp_offset": -300}, "above 1 K"),
        ({"temp_offset": 400, "e2": 300}, "raises k2"),
        ({"order_rule": "high"}, "auto or fixed"),
    ],
)
def test_keys_that_cannot_hold_together_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        preset("doyle", **changes)
