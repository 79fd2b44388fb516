"""What the soft sensor must reach on Tuesday, after a fit on Monday."""

import pytest

from tests.core.filtering.study import CASES, outcome

DAYS, MONDAYS = 50, 10
HEALTHY = ("healthy", "elsewhere", "quiet")
# CB's largest RMS error, and the least share that the bands hold.
AIMS = {
    **dict.fromkeys(("decay", "feed drift", "feed step", "biased", "drifting"), (0.018, 0.90)),
    "late": (0.013, 0.92),
    "outliers": (0.014, 0.90),
}


@pytest.mark.study
def test_healthy_days_meet_their_aims_and_seldom_raise_an_alarm():
    found = [outcome(name, DAYS, MONDAYS) for name in HEALTHY]
    assert all(x.error <= 0.012 and 0.93 <= x.held.min() <= x.held.max() <= 0.98 for x in found)
    assert sum(x.alarms for x in found) <= len(HEALTHY) * DAYS / 50


@pytest.mark.study
@pytest.mark.parametrize("name", [name for name in CASES if name not in HEALTHY])
def test_a_faulty_day_meets_its_aims(name):
    found = outcome(name, DAYS, MONDAYS)
    if name in AIMS:
        error, held = AIMS[name]
        assert found.error <= error and found.held.min() >= held
    if CASES[name].cause:
        assert found.named >= 0.9 * DAYS
