"""The filters against each other, and the EKF against filterpy with solve_ivp. Logs are simulated.

Name any of `accuracy`, `speed` and `scaling` to run only those.
"""

import functools

import numpy as np

from benchmarks.timing import cost, race, run_parts, seconds
from tests.core.filtering.outside import filterpy_ekf
from tests.core.filtering.trials import coverage, rms, trial_errors
from vdv_core import FILTERS, Log, filter_log, preset
from vdv_core.arrays import Array
from vdv_core.filtering import DEFAULT_SD
from vdv_core.methods.true import true
from vdv_core.reactor.model import model_of
from vdv_core.sampling.brownian import brownian_path

DOYLE = preset("doyle")


def plant_log(rows: int) -> Log:
    """Gaps of 1 to 9 s, with F in every row, CB in a sixth of them and CA in a sixtieth."""
    rng = np.random.default_rng(1)
    t = np.append(0, np.cumsum(rng.uniform(1, 9, rows - 1)))
    scenario = DOYLE.replace(t_end=t[-1])
    truth = true(model_of(scenario), t, brownian_path(model_of(scenario), refine=3)).mean
    readings = truth + rng.standard_normal((rows, 3)) * list(DEFAULT_SD.values())
    return Log(t, np.where(rng.random((rows, 3)) < (1 / 60, 1 / 6, 1), readings, np.nan))


def accuracy() -> None:
    print("200 runs of 600 s on doyle, 4,000 particles (CA / CB)")
    for method in FILTERS:
        errors, spreads = trial_errors(method, runs=200, t_end=600, paths=4000)
        held = " / ".join(f"{share:.1%}" for share in coverage(errors, spreads))
        size = " / ".join(f"{error:.5f}" for error in rms(errors))
        print(f"{method}: the 95% band holds the truth {held}, RMS error {size} mol/L")


def speed() -> None:
    log = plant_log(10_000)
    head = Log(log.t[:500], log.readings[:500])
    exact_mean, exact_covariance, _ = filterpy_ekf(DOYLE, head, DEFAULT_SD, rtol=1e-12)

    def error(mean: Array, covariance: Array) -> float:
        """The largest relative error of a concentration or a variance."""
        variances = np.diagonal(covariance, 0, 1, 2) / np.diagonal(exact_covariance, 0, 1, 2)
        return float(np.abs(np.column_stack(((mean / exact_mean)[:, :2], variances)) - 1).max())

    def fastest_peer(target: float) -> tuple[str, float]:
        """Of three solvers, each at the loosest rtol that meets the target."""
        timed = []
        for solver in ("RK45", "DOP853", "LSODA"):
            run = functools.partial(filterpy_ekf, DOYLE, head, DEFAULT_SD, solver)
            rtol = next(r for r in 10.0 ** np.arange(-2, -12, -0.5) if error(*run(r)[:2]) <= target)
            timed.append(
                (min(seconds(functools.partial(run, rtol)) for _ in range(3)), solver, rtol)
            )
        return min(timed)[1:]

    ours = filter_log(DOYLE, head)
    for target in (error(ours.mean, ours.covariance), 1e-4):
        solver, rtol = fastest_peer(target)
        race(
            f"ekf, 10,000 rows; the peer within {target:.0e} ({solver}, rtol {rtol:.0e})",
            lambda: filter_log(DOYLE, log),
            functools.partial(filterpy_ekf, DOYLE, log, DEFAULT_SD, solver, rtol),
            rounds=3,
        )


def scaling() -> None:
    sizes = {"ekf": (10_000, 100_000), "centered": (1000, 10_000), "particle": (100, 1000)}
    for method, counts in sizes.items():
        for rows in counts:
            run = functools.partial(filter_log, DOYLE, plant_log(rows), method)
            print(f"{method}, {rows:,} rows: {cost(run)}")


if __name__ == "__main__":
    run_parts(accuracy, speed, scaling)
