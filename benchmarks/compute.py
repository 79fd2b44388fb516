"""The methods, uncached, against sdeint and solve_ivp."""

import itertools

from benchmarks import baseline
from benchmarks.baseline import PAPER, TIMES
from benchmarks.timing import race
from tests import oracles
from vdv_core import predict
from vdv_core.carleman.following import moment_path
from vdv_core.methods.centered import sizes_of
from vdv_core.reactor.model import model_of


def main() -> None:
    print(f"solve_ivp matches vdv's accuracy at rtol {baseline.equal_tolerance():.1g}")
    # A drag keeps its seed, and so its Brownian path. The second race draws a new one each time.
    seeded = itertools.cycle([PAPER.replace(seed=seed) for seed in range(50)])
    for title, scenarios in (("one seed", itertools.repeat(PAPER)), ("new seeds", seeded)):
        race(
            f"true, carleman and ekf, {title}",
            lambda them=scenarios: [predict(next(them), m) for m in ("true", "carleman", "ekf")],
            lambda: baseline.compute(PAPER),
            rounds=40,
        )

    order, model = predict(PAPER, "centered").order, model_of(PAPER)
    exact = moment_path(model, model.start, TIMES, order, sizes_of(model), tolerance=1e-12)
    error = baseline.error(
        baseline.means_and_variances("centered"), exact[:, [0, 1, 2, *model.layout.variances]]
    )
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
