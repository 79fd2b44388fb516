"""A time in a sentence, as the log itself would write it."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

SECONDS_IN = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_ROUND = (1, 10, 60, 300, 600, 1800, 3600, 21600)  # s


@dataclass(frozen=True)
class Clock:
    """`start` is the first row's moment. Without one, times count from `lead` s, in `unit`."""

    start: datetime | None = None
    dated: bool = False  # whether a time of day alone would be ambiguous
    lead: float = 0.0
    unit: str = "s"

    def about(self, time: float, span: float) -> float:
        """A round time on this clock, within a hundredth of the span or so."""
        step = max((x for x in _ROUND if x <= span / 40), default=0)
        if not self.start:
            unit = SECONDS_IN[self.unit]
            step = unit * 10 ** math.floor(math.log10(span / unit / 20)) if span else 0
        start = self.start
        zero = start.hour * 3600 + start.minute * 60 + start.second if start else self.lead
        return max(0.0, round((time + zero) / step) * step - zero) if step else time

    def text(self, time: float) -> str:
        """Of a time in s from the first row."""
        if not self.start:
            return elapsed(time + self.lead, self.unit, SECONDS_IN[self.unit])
        since, zone = timedelta(seconds=round(time)), self.start.tzinfo
        try:  # a sum in local time would miss a change of the clocks
            moment = (self.start.astimezone(UTC) + since).astimezone(zone) if zone else None
            moment = moment or self.start + since
        except OverflowError:
            return elapsed(time)
        hour = f"{moment:%H:%M:%S}" if moment.second else f"{moment:%H:%M}"
        return f"{hour} on {moment:%Y-%m-%d}" if self.dated else hour


def elapsed(time: float, unit: str = "s", seconds: float = 1.0) -> str:
    value = time / seconds
    return f"{value:.{4 if value < 1e3 else 7}g} {unit}"
