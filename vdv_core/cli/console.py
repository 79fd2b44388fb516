"""Lets a console whose code page lacks a sign, such as cp932's lack of `·`, print a stand-in."""

import codecs
import io
import sys
import unicodedata

_PLAIN = {"·": "*", "×": "x", "−": "-", "–": "-", "²": "^2", "³": "^3", "±": "+/-", "°": "deg "}
_PLAIN |= {"µ": "u", "μ": "u", "→": "->", "≤": "<=", "≥": ">=", "“": '"', "”": '"', "’": "'"}


def tolerate_any_sign() -> None:
    codecs.register_error("vdv-plain", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors="vdv-plain")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    sign = error.object[error.start]
    plain = _PLAIN.get(sign) or unicodedata.normalize("NFKC", sign)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1
