"""The units of each kind of quantity, and the ways in which people spell them."""

import re
import unicodedata
from itertools import product

from vdv_core.logs.log import ABSOLUTE_ZERO

_US_GALLON, _UK_GALLON = 3.785411784, 4.54609  # L
_MOLAR = {
    "mol/L": 1.0,
    "mmol/L": 1e-3,
    "µmol/L": 1e-6,
    "nmol/L": 1e-9,
    "pmol/L": 1e-12,
    "mol/m³": 1e-3,
    "kmol/m³": 1.0,
}
# No factor makes mol/L of these, so their numbers stand as they are. With other spellings.
AS_WRITTEN = {
    "%": "percent pct %ar %applied %ofapplied %initial %ofinitial %remaining",
    "wt%": "%wt %ww w% mass%",
    "mol%": "%mol",
    "vol%": "%vol %vv",
    "area%": "%area",
    "g/L": "",
    "mg/L": "",
    "µg/L": "",
    "ng/L": "",
    "mg/mL": "",
    "µg/mL": "",
    "ng/mL": "",
    "kg/m³": "",
    "mol/kg": "",
    "g/kg": "",
    "mg/kg": "",
    "µg/kg": "",
    "ppm": "",
    "ppb": "",
    "absorbance": "abs absorption extinction od od600 opticaldensity",
    "AU": "arbunits arbitraryunits",
    "mAU": "",
    "peak area": "area counts areacounts maus maumin pas μvs uvs",
}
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

# The first unit of a kind holds where none is stated.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9},
    "concentration": _MOLAR | dict.fromkeys(AS_WRITTEN, 1.0),
    "flow": _FLOW,
    "temperature": {"°C": 1.0, "K": 1.0, "°F": 5 / 9},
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
    "nmol": "nmol",
    "pmol": "pmol",
    "kmol": "kmol kgmol kgmole",
    "kg": "kg",
    "g": "g",
    "mg": "mg",
    "µg": "μg ug mcg",
    "ng": "ng",
}
_SHORT = {
    "mol/L": "m molar",
    "mmol/L": "mm millimolar",
    "µmol/L": "μm um",
    "nmol/L": "nm nanomolar",
    "L/s": "lps",
    "L/min": "lpm",
    "L/h": "lph",
    "mL/min": "ccm",
    "ft³/min": "cfm",
}
_WAVELENGTH = re.compile(r"(?:(?:abs\w*|od)[ (]*(?:at |@ ?)?)?\d{3} ?nm\)?")
_FOREIGN = re.compile(
    r"(?:[kmµμun]?g|t|lbs?|[kmn]?mol|[nsm]?l|[ns]?m[3³]|bbl|gal) ?/ ?[a-z]{1,3}[3³]?"
    r"|(?:wt|mol|vol|area)?\.? ?%|pp[mb]|m?au|sccm|slpm|scfm",
    re.IGNORECASE,
)


def _spellings(label: str) -> list[str]:
    top, _, bottom = label.partition("/")
    if not bottom:
        return (_PARTS.get(top) or f"{top.lower().replace(' ', '')} {AS_WRITTEN[top]}").split()
    # The final 1 is what remains of a power of -1.
    parts = product(_PARTS[top].split(), ("", "per"), _PARTS[bottom].split(), ("", "1"))
    return ["".join(part) for part in parts] + _SHORT.get(label, "").split()


_LABELS = {
    kind: {spelling: label for label in labels for spelling in _spellings(label)}
    for kind, labels in UNITS.items()
}


def unit_label(kind: str, text: str) -> str | None:
    """The key of `UNITS[kind]` that `text` spells, if any."""
    # "Â" is the trace of UTF-8 once opened as Windows-1252: "mÂ³".
    plain = unicodedata.normalize("NFKC", text.replace("Â", "").replace("º", "°")).casefold()
    if plain.strip() in ("litres", "liters"):  # a plural, and no litre per s
        return None
    if text.strip() == "pM":  # in another case it is the afternoon
        plain = "pmol/l"
    if _WAVELENGTH.fullmatch(plain.strip()):
        plain = "absorbance"
    if text.strip(" ()[]") == "nm":  # a length
        return None
    return _LABELS[kind].get(re.sub(r"[\s/⁄∕_.·⋅*^()\[\]{}−-]", "", plain))


def is_unit(text: str) -> bool:
    """One that can be converted. Not a lone C, F or K, which is more often a name."""
    labels = (unit_label(kind, text) for kind in UNITS)
    return text.upper() not in ("C", "F", "K") and any(x and x not in AS_WRITTEN for x in labels)


def looks_like_unit(text: str) -> bool:
    """Also one that cannot be converted, such as kg/h or %."""
    return is_unit(text) or bool(_FOREIGN.fullmatch(text))


def units_text(kind: str) -> str:
    """The units to choose from, for a message."""
    converted = ", ".join(label for label in UNITS[kind] if label not in AS_WRITTEN)
    others = ", or %, mg/L, absorbance, peak area and their like" * (kind == "concentration")
    return converted + others


def default_unit(kind: str) -> str:
    return next(iter(UNITS[kind]))
