"""The methods, uncached, against sdeint and solve_ivp."""

import numpy as np

from benchmarks import baseline
from benchmarks.baseline import PAPER, TIMES
from benchmarks.timing import race
from tests import oracles
from vdv_core import predict
from vdv_core.methods.centered import centered_moments, typical_sizes


def main() -> None:
    print(f"solve_ivp matches vdv's accuracy at rtol {baseline.equal_tolerance():.1g}")
    race(
        "true, carleman and ekf",
        lambda: [predict(PAPER, method) for method in ("true", "carleman", "ekf")],
        lambda: baseline.compute(PAPER),
        rounds=40,
    )

    converged = centered_moments(PAPER, TIMES, PAPER.order, typical_sizes(PAPER), rtol=1e-12)
    error = baseline.error(baseline.means_and_variances("centered"), np.column_stack(converged))
    rtol = baseline.equal_tolerance(error)
    print(f"centered's solver errs by {error:.1g}; solve_ivp's EKF matches that at rtol {rtol:.1g}")
    race(
        "centered with its trust check, against one EKF",
        lambda: predict(PAPER, "centered"),
        lambda: baseline.solved(oracles.ekf, PAPER, rtol),
        rounds=40,
    )


if __name__ == "__main__":
    main()
