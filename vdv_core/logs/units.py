"""The units of each role, and the ways in which people spell them."""

import re
import unicodedata
from itertools import product

_CONCENTRATION = {"mol/L": 1.0, "mmol/L": 1e-3, "µmol/L": 1e-6, "mol/m³": 1e-3, "kmol/m³": 1.0}

# The first unit of a role holds where none is stated.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "ms": 1e-3},
    "ca": dict(_CONCENTRATION),
    "cb": dict(_CONCENTRATION),
    "f": {
        "L/s": 1.0,
        "L/min": 1 / 60,
        "L/h": 1 / 3600,
        "m³/h": 1000 / 3600,
        "m³/min": 1000 / 60,
        "m³/s": 1000.0,
        "mL/min": 1e-3 / 60,
        "mL/s": 1e-3,
    },
}

_PARTS = {
    "s": "s sec secs second seconds sek",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "ms": "ms msec millisecond milliseconds",
    "L": "l liter liters litre litres ltr dm3",
    "mL": "ml cm3",
    "m³": "m3 cbm",
    "mol": "mol mole moles",
    "mmol": "mmol",
    "µmol": "μmol umol",
    "kmol": "kmol",
}
_SHORT = {
    "mol/L": "m molar",
    "mmol/L": "mm millimolar",
    "µmol/L": "μm um",
    "L/s": "lps",
    "L/min": "lpm",
    "L/h": "lph",
}


def _spellings(label: str) -> list[str]:
    top, _, bottom = label.partition("/")
    if not bottom:
        return _PARTS[top].split()
    # The final 1 is what remains of a power of -1.
    parts = product(_PARTS[top].split(), ("", "per"), _PARTS[bottom].split(), ("", "1"))
    return ["".join(part) for part in parts] + _SHORT.get(label, "").split()


_LABELS = {
    role: {spelling: label for label in labels for spelling in _spellings(label)}
    for role, labels in UNITS.items()
}


def unit_label(role: str, text: str) -> str | None:
    """The key of `UNITS[role]` that `text` spells, if any."""
    # "Â" is the trace of UTF-8 once opened as Windows-1252: "mÂ³".
    plain = unicodedata.normalize("NFKC", text.replace("Â", "")).casefold()
    return _LABELS[role].get(re.sub(r"[\s/⁄∕_.·⋅*^()\[\]{}−-]", "", plain))


def is_unit(text: str) -> bool:
    return any(unit_label(role, text) for role in UNITS)


def default_unit(role: str) -> str:
    return next(iter(UNITS[role]))
