"""What the Monte Carlo method returns."""

from dataclasses import dataclass, field

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.results.estimate import Estimate
from vdv_core.sampling.tally import Distribution


@dataclass(frozen=True, eq=False, kw_only=True)
class Referee(Estimate):
    """What `mc` returns. Its moments have settled up to `trusted_until`; its quantiles always hold.

    `mean_se` and `variance_se` are its standard errors. `ran_away` (n,) counts the paths lost by
    each time, and `negative_flow` (n,) is the share of paths whose flow is negative then.
    """

    paths: int
    mean_se: Array
    variance_se: Array
    ran_away: Array
    negative_flow: Array
    _distribution: Distribution = field(repr=False)
    _stable_steps: bool = field(default=True, repr=False)  # they are the less accurate kind

    def quantile(self, level: float) -> Array:
        """For a level from 0.001 to 0.999. NaN where it falls among runaway paths."""
        if not 0.001 <= level <= 0.999:
            raise InputError(f"level must be from 0.001 to 0.999, not {quoted(level)}.", "level")
        return self._distribution.quantile(level)
