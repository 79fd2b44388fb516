"""The units of each role, and the ways in which people spell them."""

import re
import unicodedata
from itertools import product

from vdv_core.logs.log import ABSOLUTE_ZERO

_US_GALLON, _UK_GALLON = 3.785411784, 4.54609  # L
_CONCENTRATION = {"mol/L": 1.0, "mmol/L": 1e-3, "µmol/L": 1e-6, "mol/m³": 1e-3, "kmol/m³": 1.0}
_FLOW = {
    "L/s": 1.0,
    "L/min": 1 / 60,
    "L/h": 1 / 3600,
    "m³/h": 1000 / 3600,
    "m³/min": 1000 / 60,
    "m³/s": 1000.0,
    "mL/min": 1e-3 / 60,
    "mL/s": 1e-3,
    "mL/h": 1e-3 / 3600,
    "µL/min": 1e-6 / 60,
    "L/d": 1 / 86400,
    "m³/d": 1000 / 86400,
    "gpm": _US_GALLON / 60,
    "gph": _US_GALLON / 3600,
    "UK gpm": _UK_GALLON / 60,
    "ft³/min": 28.316846592 / 60,
}

# The first unit of a role holds where none is stated.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9},
    "ca": dict(_CONCENTRATION),
    "cb": dict(_CONCENTRATION),
    "f": dict(_FLOW),
    "f_set": dict(_FLOW),
    "caf": dict(_CONCENTRATION),
    "temp": {"°C": 1.0, "K": 1.0, "°F": 5 / 9},
}
# Added after the factor.
OFFSETS = {"K": ABSOLUTE_ZERO, "°F": -32 * 5 / 9}

_PARTS = {
    "s": "s sec secs second seconds sek",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "ms": "ms msec millis millisecond milliseconds",
    "µs": "μs us μsec usec microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "µL": "μl ul",
    "ft³": "ft3 cuft",
    "gpm": "gpm usgpm gpmus galmin usgalmin galm gallonsmin galpermin gallonsperminute",
    "gph": "gph usgph galh galhr usgalh gallonsperhour",
    "UK gpm": "ukgpm igpm impgpm gpmuk impgalmin ukgalmin",
    "°C": "°c c degc degreec degreesc celsius degcelsius degreescelsius oc gradc",
    "K": "k kelvin degk °k",
    "°F": "°f f degf degreef degreesf fahrenheit degreesfahrenheit",
    "L": "l liter liters litre litres ltr dm3",
    "mL": "ml cm3 cc",
    "m³": "m3 cbm",
    "mol": "mol mole moles gmol",
    "mmol": "mmol",
    "µmol": "μmol umol",
    "kmol": "kmol kgmol kgmole",
}
_SHORT = {
    "mol/L": "m molar",
    "mmol/L": "mm millimolar",
    "µmol/L": "μm um",
    "L/s": "lps",
    "L/min": "lpm",
    "L/h": "lph",
    "mL/min": "ccm",
    "ft³/min": "cfm",
}
_FOREIGN = re.compile(
    r"(?:[kmµμu]?g|t|lbs?|[kmn]?mol|[nsm]?l|[ns]?m[3³]|bbl|gal) ?/ ?[a-z]{1,3}[3³]?"
    r"|(?:wt|mol|vol|area)?\.? ?%|pp[mb]|sccm|slpm|scfm",
    re.IGNORECASE,
)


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
    plain = unicodedata.normalize("NFKC", text.replace("Â", "").replace("º", "°")).casefold()
    if plain.strip() in ("litres", "liters"):  # a plural, and no litre per s
        return None
    return _LABELS[role].get(re.sub(r"[\s/⁄∕_.·⋅*^()\[\]{}−-]", "", plain))


def is_unit(text: str) -> bool:
    """Not a lone C, F or K, which is more often a name."""
    return text.upper() not in ("C", "F", "K") and any(unit_label(role, text) for role in UNITS)


def looks_like_unit(text: str) -> bool:
    """Also one that no role has, such as kg/h."""
    return is_unit(text) or bool(_FOREIGN.fullmatch(text))


def default_unit(role: str) -> str:
    return next(iter(UNITS[role]))
