"""Each estimate's largest error against the sharp reference, and how often Centered converges."""

import json
from collections import Counter

import numpy as np

from tests.oracles import DATA, SHARP, reference_columns
from tests.sweep import convergence, nearby
from vdv_core import predict, preset

CASES = {case["preset"]: case for case in SHARP}
ROWS = (("carleman", None), ("lifted", None), ("ekf", None), ("centered", 4), ("centered", None))
REACTORS = 300
PATHS = 65_536


def cells(name: str, method: str, order: int | None) -> str:
    exact, s = np.array(CASES[name]["value"]), preset(name, **CASES[name]["changes"])
    ours = predict(s.replace(order=order) if order else s, method, CASES[name]["t"])
    error = np.abs(reference_columns(ours) - exact)
    mean, variance = error[:, :2].max(axis=0), (error / exact)[:, 2:].max(axis=0)
    shares = (f"{share:,.{2 if share < 0.01 else 1 if share < 0.1 else 0}%}" for share in variance)
    return f"{mean[0]:.2g} / {mean[1]:.2g} | {' / '.join(shares)}"


def typed_row(name: str) -> str:
    known = json.loads((DATA / "networks" / f"{name}.json").read_text())
    row = [f"`{name}`"]
    for method in ("ekf", "centered"):
        ours = predict(preset(name), method, known["t"])
        mean = np.abs((ours.mean[:, :-1] - known["mean"]) / np.sqrt(known["var"])).max()
        row += [f"{mean:.2g}", f"{np.abs(ours.variance[:, :-1] / known['var'] - 1).max():.2%}"]
    return f"| {' | '.join(row)} |"


def main() -> None:
    print("The EKF's mean and variance, and then Centered's")
    print(*map(typed_row, ("jacketed", "ester", "chemostat")), sep="\n")
    print("Mean and variance on", ", ".join(CASES))
    for method, order in ROWS:
        label = f"`{method}`" + (f", order {order}" if order else "")
        print("|", " | ".join([label, *(cells(name, method, order) for name in CASES)]), "|")
    for first, name in enumerate(("paper-1", "doyle", "klatt-engell")):
        reactors = [nearby(seed, PATHS) for seed in range(first, REACTORS, 3)]
        orders = Counter(predict(s, "centered").order for s in reactors)
        print(f"Around {name}: {dict(Counter(map(convergence, reactors)))}, orders {dict(orders)}")


if __name__ == "__main__":
    main()
