"""What a text means, and what a mistake in it is told."""

import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vdv_core import InputError, load_scenario, predict, preset, save_scenario
from vdv_core.reactor.model import model_of
from vdv_core.scenarios.files import parse_file, scenario_from
from vdv_core.scenarios.slips import slips

A, B, C = 2.0, 3.0, 5.0


def typed(reactions, **keys):
    return scenario_from({"reactions": reactions, "t_end": 10, **keys})


def slopes(reactions, **constants):
    """In a closed vessel, with the species at 2, 3 and 5 mol/L in order."""
    s = typed(reactions, **constants)
    point = [*[A, B, C][: len(s.states) - 1], 0]
    return model_of(s).drift(np.array([point]))[0].tolist()


@pytest.mark.parametrize(
    ("reactions", "constants", "expected"),
    [
        ("A + B -> C ; k", {"k": 7}, [-42, -42, 42]),
        ("2 A -> D ; k", {"k": 7}, [-56, 28]),
        ("A + A => D ; k", {"k": 7}, [-56, 28]),
        ("A → 0.5 D ; k * A^2", {"k": 7}, [-28, 14]),
        ("A + B <-> C ; kf, kr", {"kf": 7, "kr": 2}, [-32, -32, 32]),
        ("A <=> B", {"k1": 7, "k2": 2}, [-8, 8]),
        ("A ⇌ B ; k * (A - B / K)  # the net rate", {"k": 7, "K": 2}, [-3.5, 3.5]),
        ("A -> B -> C", {"k1": 7, "k2": 2}, [-14, 8, 6]),
        ("A -> B\n\n# the first has k2\nB -> ; k1", {"k1": 7, "k2": 2}, [-4, -17]),
        ("-> A ; k\nA -> ∅ ; 0.5", {"k": 7}, [6]),
        ("A -> B ; (k)", {"k": 7}, [-7, 7]),
        ("A + B -> 2B ; k", {"k": 7}, [-42, 42]),
        ("2E1 + 1/2 O2 -> ; E1", {}, [-4, -1]),
        ("S -> 0.5 X ; mu * X * S / (Ks + S)", {"mu": 7, "Ks": 4}, [-7, 3.5]),
        ("A -> B ; -A^2 + 2^-1 * 2^3^2 / 4 / 2", {}, [-28, 28]),
        ("A -> B ; exp(ln(A) * n) * sqrt(B) * B**n", {"n": 0.5}, [-3 * 2**0.5, 3 * 2**0.5]),
        ("A -> B ; A^B + T", {"temp_ref": 30, "temp_offset": 2}, [-40, 40]),
        ("α -> H₂O ; µ", {"µ": 7}, [-14, 14]),
    ],
)
def test_a_text_makes_these_balances(reactions, constants, expected):
    assert slopes(reactions, **constants) == pytest.approx(expected)


def test_the_energy_balance_is_the_typed_out_one():
    keys = {"kf": 0.3, "kr": 0.1, "dh": -40, "energy.kf": 50, "feed.A": 4, "temp_ref": 60, "v": 2}
    heat = {"rho_cp": 4, "ua": 0.5, "temp_feed": 20, "jacket_capacity": 8, "duty": -1}
    s = typed("A <-> B ; kf, kr ; dh", energy_balance="jacket", **keys, **heat)
    rate = 0.3 * np.exp(50 / 8.314462618e-3 * (1 / 333.15 - 1 / 343.15)) * A - 0.1 * B
    warming = 0.5 * (20 - 70) + (40 * rate + 0.5 * (50 - 70) / 2) / 4
    expected = [0.5 * (4 - A) - rate, rate - 0.5 * B, warming, (-1 + 0.5 * (70 - 50)) / 8]
    assert s.states == ("A", "B", "T", "Tj", "f")
    assert model_of(s).drift(np.array([[A, B, 70, 50, 1]]))[0] == pytest.approx(expected)
    held = s.replace(energy_balance="reactor", temp_jacket=50)
    assert model_of(held).drift(np.array([[A, B, 70, 1]]))[0] == pytest.approx(expected[:3])
    assert held["initial.T"] == 20


@pytest.mark.parametrize(
    ("reactions", "line", "column", "cure"),
    [
        ("A -> B\nB C", 2, 3, "arrow is missing"),
        ("A = B", 1, 3, "arrow is missing"),
        ("A > B ; k", 1, 3, "arrow is missing"),
        ("A -> B k1", 1, 8, "; before the rate"),
        ("A -> B\nk1 = 3", 2, 4, "constants.k1 = 3"),
        ("A <-> B ; k", 1, 11, "needs 2 rates"),
        ("A -> B ; 0,5", 1, 12, "decimal point"),
        ("A -> 0,5 B", 1, 7, "decimal point"),
        ("A -> B ; k A", 1, 12, "write \\*"),
        ("A -> B ; k * [A]", 1, 14, "without brackets"),
        ("A -> B ; k * A²", 1, 15, "Write \\^2"),
        ("A -> B ; k * (A + 1", 1, 14, "not closed"),
        ("A -> B ; log(A)", 1, 10, "Did you mean ln"),
        ("A -> B ; __import__('os')", 1, 10, "is no function"),
        ("A -> B ; k / 0", 1, 12, "no finite value"),
        ("A -> B ; k * A^11", 1, 15, "from -10 to 10"),
        ("11 A -> B", 1, 6, "Write out the rate"),
        ("A -> B ; " + "(" * 13 + "A" + ")" * 13, 1, 23, "nested over 12"),
        ("A -> B ; " + "-" * 2000 + "A", 1, 23, "nested over 12"),
        ("A -> T", 1, 6, "another name"),
        ("A -> A_var", 1, 6, "another name"),
        ("A -> B ; f * A", 1, 10, "the flow"),
        ("A -> B ; k ; dh ; B -> C", 1, 17, "three parts"),
        ("# nothing", 1, 1, "no reaction"),
        ("->", 1, 1, "no species"),
        (" -> ".join("ABCDEFGHIJKLMNOPQ"), 1, 81, "at most 16 species"),
        ("A -> B\n" * 41, 41, 3, "at most 40 reactions"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_mistake_gets_its_place_and_a_cure(reactions, line, column, cure):
    with pytest.raises(InputError, match=f"Line {line}, column {column} .*{cure}") as caught:
        typed(reactions)
    assert caught.value.key == "reactions"


def test_what_is_missing_is_named_when_it_is_needed():
    s = scenario_from({"reactions": "Acid -> Ester ; k * Acd", "k": 1})
    with pytest.raises(InputError, match=r"Line 1, column 21 .*Acd has no value.*species Acid"):
        predict(s, "ekf")
    with pytest.raises(InputError, match="t_end has no value"):
        predict(s.replace(Acd=1), "ekf")
    with pytest.raises(InputError, match="has no value, and the energy balance needs one"):
        predict(s.replace(Acd=1, t_end=1, energy_balance="reactor"), "ekf")
    with pytest.raises(InputError, match=r"Did you mean initial\.Ester"):
        s.replace(**{"initial.Estr": 1})
    with pytest.raises(InputError, match="4 kB"):
        s.replace(reactions="A -> B #" + "µ" * 2100)


@pytest.mark.parametrize(
    ("reactions", "words"),
    [
        ("Acid -> Ester\nEstr -> Waste", "Line 2, column 1 .* misspelling of Ester"),
        ("Acid -> Ester ; k * acid", "acid is no species.* Did you mean Acid"),
        ("Acid -> Ester ; k * K", "the whole rate"),
        ("Acid -> Ester ; kAcid\nEster -> ; kEster", None),
    ],
)
def test_a_likely_slip_is_told(reactions, words):
    told = list(slips(typed(reactions, **{"initial.Acid": 1})))
    assert any(re.search(words, text) for text in told) if words else told == []


@pytest.mark.parametrize(
    ("reactions", "units"),
    [
        ("-> A ; k0\nA + B <-> C ; kf, kr", {"k0": "mol/(L·s)", "kf": "L/(mol·s)", "kr": "1/s"}),
        ("S -> X ; mu * X * S / (Ks + S)", {"mu": "1/s", "Ks": "mol/L"}),
        ("A -> B ; k * A / (1 + K * A)^2", {"k": "1/s", "K": "L/mol"}),
        ("A -> B ; k * sqrt(A)", {"k": "(mol/L)^0.5/s"}),
        ("A -> B ; a * b * A ; dh", {"a": "", "b": "", "dh": "kJ/mol"}),
        ("A -> B ; k * A^n", {"k": "", "n": ""}),
    ],
)
def test_units_are_derived_where_they_can_be(reactions, units):
    keys = typed(reactions).keys
    assert {name: keys[name].shown()[1] for name in units} == units


def test_a_presets_values_carry_over_where_the_names_match():
    s = preset("doyle", reactions="A -> B -> C\nA -> 0.5 D ; k3 * A^2", k1=0.02)
    assert s == s.replace(**{"constants.k1": 0.02, "initial.A": 3, "sd.cb": 0.02})
    built_in, ours = predict(preset("doyle", k1=0.02), "centered"), predict(s, "centered")
    assert ours.states == ("A", "B", "C", "D", "f")
    np.testing.assert_allclose(ours.mean[:, [0, 1, 4]], built_in.mean, rtol=1e-7)
    np.testing.assert_allclose(ours.variance[:, [0, 1, 4]], built_in.variance, rtol=1e-4)
    np.testing.assert_array_equal(ours.cb, ours.column("B"))
    path, same = (predict(one, "true").cb for one in (s, preset("doyle", k1=0.02)))
    np.testing.assert_allclose(path, same, atol=1e-3)


def test_a_file_keeps_any_text_and_name(tmp_path):
    text = 'α + B <-> H₂O ; µ, v ; dh  # """ \\n\t\x7f \'\n\nB -> ; k1'
    s = typed(text, **{"µ": 1, "constants.v": 2, "v": 3, "initial.H₂O": 4, "initial.T": 50})
    save_scenario(s, path := tmp_path / "saved.toml")
    assert load_scenario(path) == s
    assert (s["v"], s["constants.v"], s.get("k1")) == (3, 2, None)
    assert "format = 2" in path.read_text(encoding="utf-8")
    save_scenario(preset("doyle"), path)
    assert "format = 1" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("part", [".a", ' . "a"', ".'.'", '."\\""', ".1"])
@pytest.mark.parametrize("form", ["k1{} = 1", "[k1{}]", "k1 = {{ a{} = 1 }}"])
def test_a_long_dotted_key_is_refused_before_it_is_parsed(part, form):
    content = form.format(part * (32_000 // len(part))).encode()
    tracemalloc.start()
    with pytest.raises(InputError, match="dotted parts"):
        scenario_from(parse_file(content))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6


def test_a_deep_value_is_refused_in_words():
    deep = "k1 = " + "{ a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a = " * 90 + "1" + " }" * 90
    with pytest.raises(InputError, match="k1 must be a number"):
        scenario_from(parse_file(deep.encode()))


_RATES = st.recursive(
    st.sampled_from(["A", "B", "k", "2", "0.5", "0", "T"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/^"), inner).map("({0[0]} {0[1]} {0[2]})".format)
        | st.tuples(st.sampled_from(["exp", "ln", "sqrt", "-"]), inner).map("{0[0]}({0[1]})".format)
    ),
    max_leaves=6,
)


@settings(max_examples=120)
@given(_RATES)
def test_any_rate_has_pythons_value_and_no_silent_nan(rate):
    try:
        s = typed(f"A -> B ; ({rate})\nB -> ; k", **{"k": 0.7, "initial.A": A, "initial.B": B})
    except InputError as error:
        assert "no finite value" in str(error) or "exponent" in str(error)
        return
    names = {"A": A, "B": B, "k": 0.7, "T": 25.0, "exp": np.exp, "ln": np.log, "sqrt": np.sqrt}
    with np.errstate(all="ignore"):
        try:
            expected = eval(rate.replace("^", "**"), names)
        except ArithmeticError:
            expected = np.nan
    if np.isreal(expected) and abs(expected) < 1e300:
        ours = model_of(s).drift(np.array([[A, B, 0]]))[0, 0]
        assert ours == pytest.approx(-expected, rel=1e-9, abs=1e-12)
    for method in ("true", "ekf"):
        estimate = predict(s, method, [0.1, 1])
        codes = {notice.code for notice in estimate.notices}
        assert np.isfinite(estimate.mean).all() or codes & {"undefined", "solver", "runaway"}
