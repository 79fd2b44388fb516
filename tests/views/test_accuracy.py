import functools
import json

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import assume, given, settings
from scipy import stats

from layouts import accuracy
from layouts.display import Display
from layouts.lessons import LESSONS
from tests.oracles import REFERENCE
from tests.strategies import any_scenario, slider_scenario
from tests.web import ask, curves, last_line, query, values
from vdv_core import PRESETS, predict, preset
from vdv_core.accuracy.duels import PAIRS
from vdv_core.accuracy.scores import Errors
from vdv_core.accuracy.trial import hold_trial
from vdv_core.accuracy.verdict import verdict
from vdv_core.reactor.model import model_of
from vdv_core.sampling.paths import schedule
from vdv_core.scenarios.scenario import KEYS

trial = functools.cache(hold_trial)
LINEAR = preset("doyle", k3=0, beta=0, var_f0=0, t_end=100)


def lesson(name):
    state = LESSONS[name].state
    Display({key: value for key, value in state.items() if key not in (*KEYS, "preset")})
    return preset(state["preset"], **{key: state[key] for key in KEYS if key in state})


@pytest.mark.parametrize(
    ("scenario", "code", "winner"),
    [
        (PRESETS["paper-1"], "winner", "centered"),
        (PRESETS["doyle"], "winner", "centered"),
        (PRESETS["paper-2"], "unsettled", None),
        (LINEAR, "too-close", None),
        (preset("paper-1", paths=100), "too-close", None),
        (preset("paper-1", order=2), "all-wrong", None),
    ],
)
def test_the_verdict(scenario, code, winner):
    result = trial(scenario).verdict
    assert (result.sentence.code, result.winner) == (code, winner)


@pytest.mark.parametrize("best", ["carleman", "ekf", "centered"])
def test_the_verdict_favors_no_name(best):
    noise = np.full((1, 4), 1e-3)
    scores = {m: Errors(noise * (1 if m == best else 30), noise) for m in trial(LINEAR).scores}
    assert verdict(scores, dict.fromkeys(scores, 0.95), trial(LINEAR).referee, 100).winner == best


def test_the_scores_are_those_against_the_reference():
    reference, result = REFERENCE["paper-1"], trial(PRESETS["paper-1"])
    for method in ("carleman", "ekf"):
        error = np.abs(np.subtract(reference[method], reference["mc"]))
        error[:, 2:] /= np.array(reference["mc"])[:, 2:]
        np.testing.assert_allclose(result.scores[method].largest, error.max(axis=0), rtol=0.1)
    assert result.wins["mean"][PAIRS.index(("carleman", "ekf")), 0] == pytest.approx(0.34, abs=0.02)
    about_origin, centered = (result.by_order[m][:, 2:] for m in ("carleman", "centered"))
    assert about_origin.min() > 1 > 0.05 > centered[2:].max()


def test_coverage_and_density_are_gaussian_on_a_linear_reactor():
    result = trial(LINEAR)
    np.testing.assert_allclose(result.mean_coverage["ekf"], 0.95, atol=0.007)
    figure = accuracy.answer(result, Display({"at": 20})).charts["accuracy-density-chart"]
    drawn = next(trace for trace in figure["data"] if trace["name"] == "Referee")
    exact = predict(LINEAR, "ekf", 20)
    density = stats.norm.pdf(values(drawn["x"]), exact.ca, np.sqrt(exact.variance[0, 0]))
    np.testing.assert_allclose(values(drawn["y"]), density, atol=0.08 * density.max())


def test_the_view_streams_progress_once_and_then_answers_from_the_cache(client):
    s = PRESETS["doyle"]
    lines = client.post("/api/view/accuracy", json=query(s), buffered=True).text.splitlines()
    shares = [json.loads(line)["progress"] for line in lines[:-1]]
    assert shares == sorted(shares)
    assert len(set(shares)) > 4
    again = client.post("/api/view/accuracy", json=query(s) | {"dragging": True})
    assert again.json == json.loads(lines[-1])
    assert "Centered is the most accurate" in again.json["slots"]["accuracy-verdict"]
    drawn = curves(again.json["charts"]["accuracy-chart"], "Mean of C<sub>B")["Referee"]
    np.testing.assert_allclose(drawn, trial(s).referee.cb, rtol=1e-6)
    for figure in again.json["charts"].values():
        go.Figure(figure["data"], figure["layout"])
    text = last_line(client.post("/api/csv", json=query(s, view="accuracy")).text)["text"]
    assert text.startswith("t,mc_ca,")


def test_unsettled_moments_turn_the_view_to_quantiles(client):
    answer = ask(client, "accuracy", PRESETS["paper-2"])
    assert "Referee's median" in curves(answer["charts"]["accuracy-chart"], "C<sub>A")
    assert "No winner" in answer["slots"]["accuracy-verdict"]
    assert "ran away" in answer["slots"]["accuracy-notices"]


@pytest.mark.parametrize("scenarios", [slider_scenario, any_scenario], ids=["sliders", "boxes"])
def test_every_setting_gives_a_view(scenarios, monkeypatch):
    monkeypatch.setattr("vdv_core.accuracy.duels.DRAWS", 16)

    @settings(max_examples=12)
    @given(scenarios)
    def check(s):
        s = s.replace(paths=100)
        assume(len(schedule(model_of(s), np.array([s.t_end])).steps) < 1500)
        answer = accuracy.answer(hold_trial(s), Display())
        json.dumps(vars(answer), allow_nan=False)
        assert "nan" not in "".join(answer.slots.values())

    check()


def test_lesson_the_ekfs_bias_goes_as_beta_squared():
    s = lesson("bias")
    scores = trial(s).scores
    assert (scores["ekf"].largest[:2] > 5 * scores["ekf"].noise[:, :2].max(axis=0)).all()
    assert (scores["centered"].at_least[:2] <= 0).all()
    halved = trial(s.replace(beta=s.beta / 2)).scores["ekf"].largest[:2]
    np.testing.assert_allclose(scores["ekf"].largest[:2] / halved, 4, rtol=0.1)


def test_lesson_carleman_leaves_a_resting_reactor():
    result = trial(lesson("center"))
    assert np.abs(result.referee.ca - 3).max() < 0.02
    assert result.scores["carleman"].largest[0] > 1 > 1e-3 > result.scores["centered"].largest[0]


def test_lesson_the_smaller_variance_covers_less():
    result = trial(lesson("variance"))
    carleman, ekf = (result.estimates[m].variance[:, :2].max(axis=0) for m in ("carleman", "ekf"))
    assert (4 * carleman < ekf).all()
    assert (result.mean_coverage["carleman"] < result.mean_coverage["ekf"]).all()
    assert (result.mean_coverage["ekf"] < 0.95).all()


def test_lesson_every_method_fails():
    result = trial(lesson("failure"))
    assert result.referee.ran_away[-1] > 0
    assert result.estimates["centered"].trusted_until < result.referee.trusted_until < 100
    assert all((shares < 0.9).all() for shares in result.mean_coverage.values())
