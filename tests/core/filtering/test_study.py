"""What the soft sensor must reach on Tuesday, after a fit on Monday."""

import pytest

from tests.core.filtering.study import CASES, outcome

DAYS, MONDAYS = 50, 10
HEALTHY = ("healthy", "elsewhere", "quiet")
# CB's largest RMS error, and the least share that the bands hold.
AIMS = {
    **dict.fromkeys(HEALTHY, (0.012, 0.93)),
    **dict.fromkeys(("decay", "feed drift", "feed step", "biased", "drifting"), (0.018, 0.90)),
    "late": (0.013, 0.92),
    "outliers": (0.014, 0.90),
}


@pytest.mark.study
@pytest.mark.parametrize("name", CASES)
def test_a_tuesday_meets_its_aims(name):
    found = outcome(name, DAYS, MONDAYS)
    if name in AIMS:
        error, held = AIMS[name]
        assert found.error <= error and found.held.min() >= held
    if name in HEALTHY:
        assert found.held.max() <= 0.98 and found.alarms <= DAYS / 50
    if CASES[name].cause:
        assert found.named >= 0.9 * DAYS
