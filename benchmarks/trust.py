"""How often Centered trusts a wrong answer, on a seeded sweep of reactors."""

from collections import Counter

from tqdm import tqdm

from tests.sweep import outcome, reactor

REACTORS = 300
PATHS = 40_000


def main() -> None:
    outcomes = Counter(outcome(reactor(seed, PATHS)) for seed in tqdm(range(REACTORS)))
    for name, count in outcomes.most_common():
        print(f"{count:4} of {REACTORS}: {name}")


if __name__ == "__main__":
    main()
