"""How often Centered trusts a wrong answer, on seeded sweeps of reactors.

python -m benchmarks.trust [built-in] [networks] [ignition]
"""

import sys
from collections import Counter

from tqdm import tqdm

from tests.networks import near_ignition, noisy
from tests.sweep import outcome, reactor

# How each is drawn, how many, and the referee's paths.
SWEEPS = {
    "built-in": (reactor, 300, 40_000),
    "networks": (noisy, 100, 16_384),
    "ignition": (near_ignition, 50, 16_384),
}


def main() -> None:
    for title in sys.argv[1:] or SWEEPS:
        draw, cases, paths = SWEEPS[title]
        outcomes = Counter(outcome(draw(seed, paths)) for seed in tqdm(range(cases)))
        for name, count in outcomes.most_common():
            print(f"{title}: {count:4} of {cases}: {name}")


if __name__ == "__main__":
    main()
