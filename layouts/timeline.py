"""A log's times as they are shown: as timestamps if it has them, and otherwise as elapsed time."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from layouts.charts import Figure, axis_title, packed
from layouts.display import Display
from vdv_core.arrays import Array
from vdv_core.filtering.overview import Overview
from vdv_core.results.clock import Clock
from vdv_core.results.estimate import Notice

# By the ticks' spacing in ms. Plotly's own take two lines, for which stacked panels have no room.
_TICKS = (
    (999, "%H:%M:%S.%L"),
    (59_999, "%H:%M:%S"),
    (86_399_999, "%-d %b %H:%M"),
    (None, "%-d %b %Y"),
)


@dataclass(frozen=True)
class Timeline:
    """`start` keeps the first row's offset from UTC, so that no clock change folds the axis."""

    display: Display
    start: datetime | None
    end: float
    exact: bool  # whether a zoom may look closer than single precision allows

    @classmethod
    def of(cls, overview: Overview, display: Display) -> "Timeline":
        return cls.since(overview.start, overview.end, display, overview.zoomed)

    @classmethod
    def since(
        cls, start: datetime | None, end: float, display: Display, zoomed: bool = False
    ) -> "Timeline":
        if start and (offset := start.utcoffset()) is not None:
            start = start.replace(tzinfo=timezone(offset))
        if start and end > (datetime.max - start.replace(tzinfo=None)).total_seconds() - 1:
            start = None
        return cls(display, start, end, exact=bool(start) or zoomed)

    @property
    def zero(self) -> float:
        """The first row's x. A date's is its clock's reading, in ms since 1970."""
        return 1000 * self.start.replace(tzinfo=UTC).timestamp() if self.start else 0.0

    @property
    def seconds(self) -> float:
        """In one unit of x."""
        return 1e-3 if self.start else self.display.seconds

    def x(self, t: Array) -> dict[str, str]:
        return packed(self.zero + t / self.seconds, exact=self.exact)

    def place(self, t: float) -> float | str:
        """As a figure's layout takes it."""
        return self._clock(t).isoformat(" ") if self.start else t / self.seconds

    def text(self, t: float) -> str:
        if not self.start:
            return f"{t / self.seconds:.6g} {self.display.unit}"
        return self._clock(t).isoformat(" ", "milliseconds").removesuffix(".000")

    def sentence(self, notice: Notice) -> str:
        """On the clock of the axis."""
        if self.start:
            notice = notice.on(
                Clock(self.start, dated=self._clock(self.end).date() != self.start.date())
            )
        return self.display.told(notice)

    def applied_to(self, figure: Figure) -> Figure:
        """With timestamps on its axes of time, if the log has them."""
        layout = figure["layout"]
        if self.start:
            for axis in (layout[key] for key in layout if key.startswith("xaxis")):
                axis |= self._date_axis(axis)
        figure["axes"] += f" {self.zero}"
        return figure

    def _date_axis(self, axis: dict[str, Any]) -> dict[str, Any]:
        """What turns an axis of elapsed time into one of timestamps."""
        assert self.start
        # Within a day the date can stand in the title, and leave the ticks room.
        within_a_day = self.end < 86_400
        stops = [
            {"dtickrange": [None, below], "value": text.removeprefix("%-d %b " * within_a_day)}
            for below, text in _TICKS
        ]
        changes: dict[str, Any] = {"type": "date", "ticksuffix": "", "tickformatstops": stops}
        changes["nticks"] = 5 if axis["domain"][1] - axis["domain"][0] > 0.3 else 3
        changes["hoverformat"] = "%Y-%m-%d %H:%M:%S"
        if "title" in axis:
            day = f"{self.start.day} {self.start:%b %Y}" if within_a_day else "Time"
            zone = self.start.tzname()
            changes["title"] = axis_title(f"{day} ({zone})" if zone else day)
        return changes

    def _clock(self, t: float) -> datetime:
        assert self.start
        return self.start.replace(tzinfo=None) + timedelta(seconds=t)
