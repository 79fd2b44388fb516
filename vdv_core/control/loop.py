"""A control problem, with every setting decided."""

from dataclasses import dataclass, replace

from vdv_core.control.aim import Aim, aim_at
from vdv_core.control.margins import Margins, Response, response_at, shortest_horizon
from vdv_core.reactor.model import Model, model_of
from vdv_core.results.states import label, unit
from vdv_core.scenarios.parameters import CONTROL_ROWS
from vdv_core.scenarios.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class Loop:
    """`plant` is the scenario without the keys that stand here, so that drags share its work."""

    plant: Scenario
    state: str
    target: float
    period: float
    f_min: float
    f_max: float
    kc: float
    ti: float
    horizon: int
    move_cost: float
    upset: float
    tolerance: float
    delay: float  # these three are the analyzer's
    sd: float
    sd_rel: float
    response_time: float  # the reactor's slowest time constant, and the flow's

    @property
    def model(self) -> Model:
        return model_of(self.plant)

    @property
    def place(self) -> int:
        return self.plant.states.index(self.state)

    @property
    def aim(self) -> Aim:
        return aim_at(self.model, self.place, self.target, self.f_min, self.f_max)

    @property
    def response(self) -> Response:
        return response_at(self.aim.point, self.place, self.plant.alpha, self.period, self.delay)

    @property
    def margins(self) -> Margins | None:
        """The PI's. None if the target has no steady state to linearize at."""
        return self.response.margins(self.kc, self.ti) if self.aim.reached else None

    @property
    def shortest_horizon(self) -> int:
        """With which the MPC can rest at the target."""
        s, weight = self.plant, self.move_cost * (self.target / self.plant.f_mean) ** 2
        point = self.aim.point
        return (
            shortest_horizon(point, self.place, s.alpha, self.period, weight)
            if self.aim.reached
            else 1
        )

    @property
    def name(self) -> str:
        return label(self.state, self.plant.states)

    @property
    def unit(self) -> str:
        return unit(self.state)

    def as_seen_by(self, method: str) -> "Loop":
        """Without the other controllers' settings, so that a change reruns only its own loop."""
        loop = self if method == "pi" else replace(self, kc=0, ti=0)
        return loop if method == "mpc" else replace(loop, horizon=0, move_cost=0)

    @property
    def steady_flow(self) -> float:
        """That gives the target, or comes nearest."""
        return min(max(self.aim.point.flow, self.f_min), self.f_max)

    @property
    def settings(self) -> dict[str, float]:
        """Under the scenario's keys."""
        own = {row.key: getattr(self, row.of) for row in CONTROL_ROWS}
        return own | {f"sd.{self.state}": self.sd}
