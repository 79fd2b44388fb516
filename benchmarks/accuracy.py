"""Each estimate's largest error against the 2,000,000 simulated paths of the reference data."""

import itertools

import numpy as np

from tests.oracles import REFERENCE, reference_columns
from vdv_core import PRESETS, Scenario, predict

CASES = ("paper-1", "doyle")
ROWS = (("carleman", 4), ("lifted", 4), ("ekf", 4), ("centered", 2), ("centered", 4))
REACTORS = 100


def cells(name: str, method: str, order: int) -> str:
    exact = np.array(REFERENCE[name]["mc"])
    ours = predict(PRESETS[name].replace(order=order), method, REFERENCE[name]["t"])
    error = np.abs(reference_columns(ours) - exact)
    mean, variance = error[:, :2].max(axis=0), (error / exact)[:, 2:].max(axis=0)
    shares = (f"{share:,.{1 if share < 0.1 else 0}%}" for share in variance)
    return f"{mean[0]:.2g} / {mean[1]:.2g} | {' / '.join(shares)}"


def other_reactor(name: str, seed: int) -> Scenario:
    """Kinetics, feed and start within a factor of 3 of a preset's, and its flow."""
    rng, base = np.random.default_rng(seed), PRESETS[name]
    keys = ("k1", "k2", "k3", "caf", "ca0", "cb0")
    return base.replace(**{key: getattr(base, key) * 3 ** rng.uniform(-1, 1) for key in keys})


def standing(s: Scenario) -> tuple[float, float]:
    """How many times nearer than the EKF's Centered's mean is, and its variance's error.

    Judged by order 8, since sampling errors this small would take millions of paths each.
    """
    ours, ekf = (reference_columns(predict(s, method)) for method in ("centered", "ekf"))
    exact = reference_columns(predict(s.replace(order=8), "centered"))
    mine, theirs = (np.abs(columns - exact)[:, :2].max(axis=0) for columns in (ours, ekf))
    return (theirs / mine).min(), np.abs(ours / exact - 1)[:, 2:].max()


def main() -> None:
    for method, order in ROWS:
        label = f"`{method}`" + (f", order {order}" if method == "centered" else "")
        print("|", " | ".join([label, *(cells(name, method, order) for name in CASES)]), "|")
    for name, order in itertools.product(CASES, (4, 6)):
        reactors = [other_reactor(name, seed).replace(order=order) for seed in range(REACTORS)]
        nearer, error = np.transpose([standing(s) for s in reactors])
        print(
            f"Of {REACTORS} reactors around {name}, at order {order}: the mean is 50 times nearer "
            f"on {sum(nearer >= 50)}, and the variance within 2% on {sum(error <= 0.02)} "
            f"(median error {np.median(error):.2%})"
        )


if __name__ == "__main__":
    main()
