"""One notice for a thing that may happen at any number of rows."""

from dataclasses import dataclass

from vdv_core.results.estimate import Notice


@dataclass
class Incidents:
    count: int = 0
    first: float = 0.0

    def add(self, time: float) -> None:
        if not self.count:
            self.first = time
        self.count += 1

    def notices(self, code: str, template: str) -> list[Notice]:
        """None or one, in which {when} gives the first time and the count."""
        when = "at {time}" if self.count == 1 else f"{self.count:,} times, first at {{time}}"
        return [Notice(code, template.replace("{when}", when), self.first)] if self.count else []
