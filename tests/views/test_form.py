"""Presets, links, files and edited reactions, as the page opens them."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from callbacks import form
from callbacks.query import without
from layouts.controls import PRESET_LABELS
from layouts.lessons import LESSONS
from layouts.mathematics import balances, expression
from tests.web import ask, curves
from vdv_core import PRESETS, predict, preset
from vdv_core.scenarios.files import scenario_from

ESTER = "Acid + Alcohol <-> Ester + Water ; kf, kr ; dh"


def opened(kept=None, *, edit=False, whole=False, **stated):
    pairs = [list(pair) for pair in stated.items()]
    return form.read({"stated": pairs, "kept": kept or {}, "edit": edit, "whole": whole})


def scenario_of(answer):
    own = {"preset", *answer["defaults"]}
    return scenario_from({key: x for key, x in answer["state"].items() if key not in own})


def link_of(answer):
    changed = {key: x for key, x in answer["state"].items() if x != answer["baseline"].get(key)}
    return {key: str(int(x) if isinstance(x, bool) else x) for key, x in changed.items()}


def words(markup):
    return re.sub("<[^>]*>", "", markup)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_opens_as_it_is_with_each_value_well_inside_its_slider(name):
    answer = opened(preset=name)
    assert name in PRESET_LABELS and answer["problems"] == []
    assert link_of(answer) == {"preset": name}
    assert scenario_of(answer) == PRESETS[name]
    places = "".join(answer["places"].values())
    for key, row in answer["numbers"].items():
        assert places.count(f'id="box-{key}"') == 1
        low, high = row["slider"]
        if value := answer["state"].get(key):
            assert low < value < high, key
            narrow = row["integer"] or row["unit"] in ("°C", "kJ/(L·K)")
            if low > 0 and PRESETS[name].reactions and not narrow:
                assert 10 < value / low < 100, key


@pytest.mark.parametrize(
    ("name", "pair"),
    [("paper-1", "ca,cb"), ("ester", "Acid,Ester"), ("chemostat", "S,X"), ("jacketed", "B,T")],
)
def test_two_states_are_charted_at_first(name, pair):
    assert opened(preset=name)["state"]["charted"] == pair


@pytest.mark.parametrize("name", ["batch", "doyle", "chemostat", "exothermic"])
@pytest.mark.parametrize(
    ("text", "product"),
    [
        (ESTER, "Ester"),
        ("Sugar -> 0.5 Cell ; top * Cell * Sugar / (half + Sugar)", "Cell"),
        ("P + Cat -> Q + Cat ; rate * Cat * P^n", "Q"),
    ],
)
def test_new_reactions_at_once_do_something_within_the_horizon(name, text, product):
    answer = opened({"preset": name}, edit=True, reactions=text)
    made = predict(scenario_of(answer).replace(beta=0), "ekf").mean
    made = made[:, scenario_of(answer).states.index(product)]
    assert np.ptp(made) > 0.1
    assert abs(made[4] - made[0]) < 0.5 * np.ptp(made)  # and not all in the first instant
    assert opened(**link_of(answer))["state"] == answer["state"]


def test_guesses_are_marked_and_the_stated_scenario_lacks_them():
    answer = opened({"preset": "doyle", "constants.kf": 0.5}, edit=True, reactions=ESTER)
    guessed = answer["state"]["guessed"].split(",")
    sources = {f"{table}.{name}" for table in ("initial", "feed") for name in ("Acid", "Alcohol")}
    assert set(guessed) == {"constants.kr", *sources}
    assert "kr" in answer["places"]["editor-notes"]
    stated = without(scenario_of(answer), guessed)
    assert (stated.get("kr"), stated["kf"], stated["initial.Acid"]) == (None, 0.5, 0)
    assert answer["numbers"]["constants.kf"]["unit"] == "L/(mol·{t})"


def test_a_start_of_zero_in_a_link_stays_zero():
    answer = opened(preset="batch", reactions="X -> Y ; k", k="0.1")
    assert (answer["state"]["initial.X"], answer["state"]["guessed"]) == (0, "")


@pytest.mark.parametrize("kind", ["reactor", "jacket"])
def test_the_energy_balance_begins_with_a_warming_that_shows(kind):
    answer = opened({"preset": "batch"}, energy_balance=kind)
    s = scenario_of(answer)
    warmed = predict(s, "true").column("T") - 25
    assert warmed[0] == 0 and 2 < warmed.max() < 40
    assert answer["state"]["charted"] == "cb,T"
    assert ("duty" in answer["numbers"]) == (kind == "jacket")


def test_a_mistake_is_marked_at_its_place_and_a_slip_is_told():
    answer = opened({"preset": "doyle"}, edit=True, reactions="A -> B\nB <i> C ; k")
    assert answer.keys() == {"mistake"}
    assert "Line 2, column 3" in answer["mistake"]["markup"]
    assert "<pre>B <mark>&lt;</mark>i&gt; C ; k</pre>" in answer["mistake"]["markup"]
    for text, told in [
        ("Acid + Alcohol -> Ester\nAlcohl -> Ether", "misspelling of Alcohol"),
        ("Acid -> Ester ; k * Acd", "Did you mean Acid?"),
    ]:
        assert told in opened(edit=True, reactions=text)["places"]["editor-notes"]


def test_a_link_keeps_what_is_sound_under_any_spelling():
    answer = opened(
        preset="ester", kf="0,001", kr="-1", every_Water="60", charted="Water,No", x="1"
    )
    assert [problem["key"] for problem in answer["problems"]] == ["kr", "x"]
    state = answer["state"]
    assert (state["constants.kf"], state["every_Water"], state["charted"]) == (0.001, 60, "Water")
    refused = opened(preset="doyle", step_f="-1", v="20")
    assert (refused["problems"][0]["key"], refused["state"]["v"]) == ("step_f", 20)


def test_a_file_takes_nothing_from_the_preset_that_is_nearest():
    entries = {"reactions": "A -> B ; k1", "constants.k1": 2, "initial.B": 1, "t_end": 5}
    answer = opened(whole=True, **entries)
    assert scenario_of(answer) == scenario_from(entries)
    again = opened(**link_of(answer), **{"sd.A": "auto", "sd.B": "auto"})
    assert scenario_of(again) == scenario_from(entries)


@pytest.mark.parametrize(
    "body",
    [
        {"stated": 3},
        {"stated": [["a"]]},
        {"kept": []},
        {"stated": [[str(n), 1] for n in range(3000)]},
    ],
)
def test_a_malformed_request_is_refused(client, body):
    assert client.post("/api/form", json=body).status_code == 400


@pytest.mark.parametrize("key", ["preset", "reactions", "energy_balance", "k1", "view", "charted"])
@pytest.mark.parametrize(
    "value", [[1], {"a": 1}, 1e308, "\ud800"], ids=["list", "map", "big", "odd"]
)
def test_an_odd_value_is_a_problem_and_no_fault(client, key, value):
    answer = client.post("/api/form", json={"stated": [[key, value]]}).json
    assert scenario_of(answer) == preset("paper-1")
    assert answer["problems"] or key == "charted"


def test_the_balances_are_the_models():
    markup = balances(preset("jacketed"))
    ElementTree.fromstring(f"<all>{markup}</all>")
    assert [words(one) for one in markup.split("</div>")[:-1]] == [
        "dCAdt=Fv(CA,f−CA)−k1CA−k3CA2",
        "dCBdt=Fv(CB,f−CB)+k1CA−k2CB",
        "dCCdt=Fv(CC,f−CC)+k2CB",
        "dCDdt=Fv(CD,f−CD)+0.5k3CA2",
        "dTdt=Fv(Tf−T)+UAρcpv(Tj−T)−ΔH1ρcpk1CA−ΔH2ρcpk2CB−ΔH3ρcpk3CA2",
        "dTjdt=Q+UA(T−Tj)Cj",
        "dF=α(F−F)dt+βdBt",
    ]


@pytest.mark.parametrize(
    ("rate", "written"),
    [
        ("k * (A - (B - 1))", "k(CA−(CB−1))"),
        ("2 * 3 * A", "2·3CA"),
        ("(A * B)^2 - -A", "(CACB)2−(−CA)"),
        ("exp(-E / T) * 1e-5", "exp(−ET)·1·10−5"),
    ],
)
def test_an_expression_keeps_the_brackets_that_it_needs(rate, written):
    s = preset("batch", reactions=f"A -> B ; {rate}")
    assert words(expression(s, s.network.reactions[0].rate)) == written


def test_compare_draws_the_picked_states_and_says_what_is_left_out(client):
    s = preset("jacketed")
    answer = ask(client, "compare", s, charted="Tj,C", bilinear=True)
    figure, ekf = answer["charts"]["compare-chart"], predict(s, "ekf")
    for title, state in (("<b>C</b>  mol/L", "C"), ("<b>T<sub>j</sub></b>  °C", "Tj")):
        assert curves(figure, title).keys() == {"True", "EKF", "Centered"}
        np.testing.assert_allclose(curves(figure, title)["EKF"], ekf.column(state), 1e-6, 1e-9)
    told = answer["slots"]["compare-notices"]
    assert "Carleman and the bilinear path are left out" in told and "polynomial" in told


def test_accuracy_scores_the_picked_states(client):
    s = preset("ester", paths=500)
    answer = ask(client, "accuracy", s, charted="Ether,Water,Acid")
    referee = predict(s, "mc", np.linspace(0, s.t_end, 101))
    drawn = curves(answer["charts"]["accuracy-chart"], "Mean of Ether")["Referee"]
    np.testing.assert_allclose(drawn, referee.column("Ether"), 1e-6)
    error = np.abs(predict(s, "ekf", referee.t).mean - referee.mean).max(axis=0)
    cells = (f"<td>{error[s.states.index(x)]:#.2g}</td>" for x in ("Acid", "Water", "Ether"))
    assert "EKF</th>" + "".join(cells) in answer["slots"]["accuracy-scores"]


def test_the_lesson_on_ignition_gives_the_share_and_quantiles(client):
    s = preset(LESSONS["ignition"].state["preset"], paths=1000)

    def share(markup):
        return int(re.search(r"(\d+)% ± \d+% of them have ignited", markup)[1])

    compare, accuracy = (ask(client, view, s, charted="A,T") for view in ("compare", "accuracy"))
    hot = share(compare["slots"]["compare-split"])
    assert 15 < hot < 35 and abs(hot - share(accuracy["slots"]["accuracy-verdict"])) < 7
    for figure in (compare["charts"]["compare-chart"], accuracy["charts"]["accuracy-chart"]):
        assert curves(figure, "<b>T</b>")["Referee's median"][-1] < 50
        assert "Variance" not in str(figure["layout"]["annotations"])
    faster = ask(client, "compare", s.replace(f_mean=0.265))["slots"]["compare-split"]
    assert share(faster) < hot
