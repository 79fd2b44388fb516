"""The seconds from a batch's start to its first row."""

import pytest

from tests.core.logs.helpers import read
from vdv_core.logs import LogError


def table(*times, header="t"):
    return f"{header};CA\n" + "".join(f"{time};1\n" for time in times)


@pytest.mark.parametrize(
    ("text", "lead"),
    [
        (table(3, 6, 90, header="t [min]"), 180),
        (table(90, 6, 3, header="hr"), 10800),
        (table(-2, 0, 5, header="min"), -120),
        (table(60, 80, 100), 60),
        (table("0:05:00", "0:50:00"), 300),
        (table("1:00:00", "2:00:00", "8:00:00"), 3600),
        (table("02:30", "10:00", header="t (mm:ss)"), 150),
        (table(86400, 86460, 90000), None),
        (table("9:00:00", "17:00:00"), None),
        (table("@05", "@50"), None),
    ],
)
def test_elapsed_time_counts_from_zero_as_written(text, lead):
    log = read(text)
    assert (log.t[0], log.about.lead, log.about.lead_given) == (0, lead, False)


@pytest.mark.parametrize(
    ("text", "zero", "lead"),
    [
        (table(3, 6, header="t [min]"), "first", 0),
        (table(3, 6, header="t [min]"), "1,5", 90),
        (table(3, 6, header="t [min]"), "30 s", 150),
        (table(3, 6, header="t [min]"), 4, -60),
        (table(86400, 86460), 86000, 400),
        (table("9:05:00", "9:30:00"), "9:00", 300),
        (table("00:05:00", "00:30:00"), "23:55", 600),
        (table("02:30", "10:00", header="t (mm:ss)"), "0:30", 120),
        (table("@05", "@50"), "09:58", 125),
        (table("@05", "@50"), "2024-03-13 10:00:05", 86400),
        (table("2024-02-01 10:00", "2024-02-01 11:00"), "01/02/2024 09:00", 3600),
        (table("2024-02-01T10:00Z", "2024-02-01T11:00Z"), "2024-02-01T10:00+01:00", 3600),
        (table(1710410400, 1710410460), 1710410390, 10),
        (table(45364.5, 45364.51), 45364.25, 21600),
    ],
)
def test_the_zero_is_given_in_the_files_own_terms(text, zero, lead):
    about = read(text, time_zero=zero).about
    assert (about.lead, about.lead_given) == (pytest.approx(lead), True)


@pytest.mark.parametrize(
    ("text", "zero"),
    [(table(3, 6), "9:00"), (table(3, 6), "soon"), (table(3, 6), 7), (table("@05", "@50"), 0)],
)
def test_a_zero_that_cannot_be_is_refused(text, zero):
    with pytest.raises(LogError, match="The time zero") as caught:
        read(text, time_zero=zero)
    assert caught.value.key == "time_zero"
