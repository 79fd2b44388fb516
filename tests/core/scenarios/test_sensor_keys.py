from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from vdv_core import InputError, Log, Notice, load_scenario, preset, save_scenario
from vdv_core.results.estimate import Cure
from vdv_core.scenarios.fitted import choices_of, covariance_of, saved_fit

DOYLE = preset("doyle")


@pytest.mark.parametrize(
    ("name", "keys", "state"), [("doyle", ["k1", "caf"], "cb"), ("ester", ["kf", "kr"], "Ester")]
)
def test_a_saved_fit_opens_whole(name, keys, state, tmp_path):
    covariance = np.array([[4e-8, -1e-8, 0], [-1e-8, 9e-8, 0], [0, 0, 1]])
    choices = {f"column.{state}": 'AI "204" = x\n[mol/L]', "held": state, "column.f": ""}
    own = {f"delay.{state}": 180, f"sd.lab_{state}": 0.01, f"drift.{keys[0]}": 0.1}
    saved = saved_fit(preset(name, **own), [*keys, "beta"], covariance, choices, "Plant 1")
    save_scenario(saved, tmp_path / "plant.toml")
    again = load_scenario(tmp_path / "plant.toml")
    assert again == saved and {key: again[key] for key in own} == own
    assert (again.name, again.outliers, choices_of(again)) == ("Plant 1", "reject", choices)
    found, matrix = covariance_of(again)
    assert found == tuple(again.keys[key].dotted for key in keys)
    assert (matrix == covariance[:2, :2]).all()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("delay.cb", -1), ("bias.Z", 1), ("drift.alpha", 0.1), ("outliers", "drop"), ("track", 3),
        ("covariance", "k1 k1 -1"), ("covariance", "k1 0.1"), ("log_choices", "held"),
    ],
)  # fmt: skip
def test_a_bad_value_is_refused_by_its_key(key, value):
    with pytest.raises(InputError) as caught:
        DOYLE.replace(**{key: value})
    assert caught.value.key == key


def test_impossible_correlations_are_refused():
    with pytest.raises(InputError, match="cannot all be true"):
        covariance_of(DOYLE.replace(covariance="k1 k1 1\nk2 k2 1\nk1 k2 2"))


def test_a_cure_is_an_option_on_the_command_line_only():
    cures = (Cure("--track k1", "Track k1"), Cure("--track caf", "Track the feed"))
    notice = Notice("misfit", "It fell at {time}.", 120.0, cures=cures)
    assert notice.text("min", 60) == "It fell at 2 min."
    assert str(notice) == "It fell at 120 s. Try --track k1, or --track caf"


def test_times_are_the_logs_own_across_a_change_of_the_clocks():
    start = datetime(2026, 3, 29, 1, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    clock = Log([0, 7200], np.ones((2, 3)), start=start).clock
    assert Notice("", "{time} to {until}", 0.0, until=3600.0).on(clock).text() == "01:30 to 03:30"
