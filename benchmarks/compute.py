"""The methods, uncached, against sdeint and solve_ivp."""

from benchmarks import baseline
from benchmarks.baseline import PAPER
from benchmarks.timing import race
from vdv_core import predict


def main() -> None:
    print(f"solve_ivp matches vdv's accuracy at rtol {baseline.equal_tolerance():.1g}")
    race(
        "true, carleman and ekf",
        lambda: [predict(PAPER, method) for method in ("true", "carleman", "ekf")],
        lambda: baseline.compute(PAPER),
        rounds=40,
    )


if __name__ == "__main__":
    main()
