"""Which keys can be fitted, and what each is called."""

from collections.abc import Iterable, Sequence

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.keys import LAB, TEXTS, similar
from vdv_core.scenarios.parameters import BALANCES, Parameter
from vdv_core.scenarios.presets import EMPTY_VESSEL, PRESETS
from vdv_core.scenarios.scenario import Scenario

AUTO = "auto"
NOISE_TABLES = ("sd", "sd_rel")
SENSOR_TABLES = ("delay", "bias")
FLOW_KEYS = ("v", "alpha", "beta", "f_mean")
DEFAULT_KEYS = ("k1", "k2", "k3")  # for typed reactions, this very tuple stands for `default_keys`


def fittable(s: Scenario, sensors: Sequence[str] = ()) -> tuple[str, ...]:
    """The reactor's keys, and then the delays and biases of these sensors."""
    network = s.network
    fed = network.species if s.reactions else network.species[:1]
    dotted = (
        *(f"constants.{name}" for name in network.constants),
        *(f"energy.{name}" for name in network.rate_constants),
        *(f"feed.{name}" for name in fed),
        *BALANCES[s.energy_balance][1],
        *FLOW_KEYS,
        *(f"initial.{state}" for state in s.states),
        *(f"{table}.{sensor}" for table in SENSOR_TABLES for sensor in sensors),
    )
    rows = (s.keys[key] for key in dotted if key in s.keys)
    counting = s.parameters
    return tuple(
        name_of(s, row) for row in rows if row.key in counting or row.table in SENSOR_TABLES
    )


def name_of(s: Scenario, row: Parameter) -> str:
    """A constant goes by its bare name, where no other key has that."""
    bare = row.table == "constants" and s.keys.spellings.get(row.of) == row.key
    return row.of if bare and row.of != AUTO else row.key


def default_keys(s: Scenario) -> tuple[str, ...]:
    """The constants that have no value, or else all those in the rates."""
    constants = [key for key in fittable(s) if s.keys[key].table == "constants"]
    lacking = [key for key in constants if s.get(key) is None] if s.reactions else []
    return tuple(lacking or constants[: len(s.network.rate_constants)])


def checked_keys(s: Scenario, keys: Iterable[str] | str) -> tuple[str, ...]:
    """Each once, as it was first spelt."""
    if keys is DEFAULT_KEYS:
        return default_keys(s)
    words = keys.split(",") if isinstance(keys, str) else keys
    if not isinstance(words, Iterable):
        raise InputError(f"keys must be a list of names, not {quoted(keys)}.", "keys")
    own = fittable(s)
    allowed, found = {s.keys[key].key for key in own}, dict[str, str]()
    for word in words:
        key = word.strip() if isinstance(word, str) else word
        row = s.keys[key] if isinstance(key, str) and key in s.keys else None
        of_sensor = row and row.table in (*NOISE_TABLES, *SENSOR_TABLES, "feed")
        if key == AUTO:
            found[key] = key
        elif row and (row.key in allowed or (of_sensor and row.of.removeprefix(LAB) in s.states)):
            found.setdefault(row.key, key)
        else:
            sensors = fittable(s, s.states)
            close = [] if row or key in TEXTS else similar(str(key), list(sensors))
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(
                f"{quoted(key)} cannot be fitted.{hint} These can: {', '.join(own)}, and a "
                f"sensor's delay or bias, such as {sensors[len(own)]}.",
                "keys",
            )
    return tuple(found.values())


def closed_vessel(s: Scenario) -> dict[str, float]:
    """The changes that make it a batch, whose start is as stated."""
    variances = (s.keys[f"variance.{state}"].key for state in s.states)
    return dict.fromkeys(("f_mean", "f0", "beta", "step_f", *variances), 0.0)


def is_closed(s: Scenario) -> bool:
    return not (s.f_mean or s.f0 or s.beta or s.step_f or s.var_f0)


def is_a_presets(s: Scenario, key: str) -> bool:
    """Whether its value is one that a preset, or the empty vessel, would have put there."""
    bases = (EMPTY_VESSEL, *(p for p in PRESETS.values() if p.reactions in ("", s.reactions)))
    dotted, value = s.keys[key].dotted, s.get(key)
    return not value or any(dotted in base.keys and base.get(dotted) == value for base in bases)


FITTABLE = fittable(PRESETS["doyle"])
BATCH = closed_vessel(PRESETS["doyle"])
