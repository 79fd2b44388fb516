"""Numbers that are no readings: codes for "no value", and a value held between analyses."""

import numpy as np
from numpy.typing import NDArray

from vdv_core.errors import quoted
from vdv_core.logs.cells.numbers import rough_value
from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.log import ABSOLUTE_ZERO, Floats
from vdv_core.logs.states import Role
from vdv_core.wording import listed, rows_text, values_text

Mask = NDArray[np.bool_]

_NINES = [
    sign * round(10**n - less, 2)
    for n in range(3, 10)
    for less in (1, 0.1, 0.01)
    for sign in (1, -1)
]
_LOGGERS = [
    -99,
    -99.9,
    -99.99,
    -999.25,
    -999.999,
    -9999.999,
    -6999,
    -7999,
    -8888,
    -10_000,
    -100_000,
]
_REGISTER_ENDS = [32767, -32767, -32768, 65535, 2**31 - 1, -(2**31), 2**32 - 1]
_HUGE = 1e15  # 9.9e37 and 3.4e38 are overflows
_FAR = 5  # times the largest of the other values


def without_missing_texts(cells: Cells, missing: tuple[str, ...], notes: list[str]) -> Cells:
    """The column with the user's words for "no reading" emptied."""
    words = {word.casefold() for word in missing if word and np.isnan(rough_value(word))}
    if not words:
        return cells
    out = np.array([isinstance(cell, str) and cell.casefold() in words for cell in cells.values])
    if out.any():
        found = values_text(cell for cell, o in zip(cells.values, out, strict=True) if o)
        _note(cells, out, f"{found} was read as no value", notes)
    return Cells(
        cells.header, ["" if o else c for c, o in zip(cells.values, out, strict=True)], cells.rows
    )


def drop_missing(cells: Cells, values: Floats, missing: tuple[str, ...], notes: list[str]) -> None:
    for word in missing:
        _drop(cells, values, values == rough_value(word), f"{word} was read as no value", notes)


def drop_codes(cells: Cells, values: Floats, batch: bool, notes: list[str]) -> None:
    """A number such as -9999 is a code where it lies far from the column's other values."""
    finite = np.isfinite(values)
    coded = np.isin(values, [*_NINES, *_LOGGERS, *_REGISTER_ENDS]) | (np.abs(values) >= _HUGE)
    if batch:  # a start of 999 is as good as any, and far above the readings that follow
        coded[:1] &= (values[:1] < 0) | (values[:1] >= _HUGE)
    codes = np.unique(values[finite & coded]).tolist()
    if not codes:
        return
    others = values[finite & ~coded]
    low, high = (others.min(), others.max()) if others.size else (0.0, 1000.0)
    far = [code for code in codes if code < _FAR * min(low, 0) or code > _FAR * max(high, 0)]
    if far:
        verb = "was" if len(far) == 1 else "were"
        what = f"{listed([f'{code:.10g}' for code in far])} {verb} taken to mean no value"
        _drop(cells, values, np.isin(values, far), what, notes)
    for code in sorted(set(codes).difference(far))[:3]:
        if code > 1.2 * high and others.size:
            what = f"{code:g} was kept. If it means no reading, say so (--missing {code:g})"
            _note(cells, values == code, what, notes)


def drop_impossible(cells: Cells, role: Role, values: Floats, notes: list[str]) -> None:
    """`values` are in the model's units. Noise may make a reading negative, but not an input."""
    _drop(cells, values, np.isinf(values), "infinite values were left out", notes)
    if role.kind == "temperature":
        _drop(cells, values, values <= ABSOLUTE_ZERO, "values below 0 K were left out", notes)
    elif not role.is_sensor:
        _drop(cells, values, values < 0, "negative values were left out", notes)
    else:
        _note(cells, values < 0, "negative readings were kept", notes)


def note_strays(cells: Cells, values: Floats, notes: list[str]) -> None:
    """Whole numbers that look like codes of the plant's own, such as -1 or 888888."""
    positive = values[np.isfinite(values) & (values > 0)]
    if positive.size < 3:
        return
    far = (values > 1000 * np.median(positive)) | (values < -np.median(positive) / 2)
    # A decay passes through every size on its way down, and a code stands alone.
    sizes = np.unique(positive)
    leaps = sizes[1:][sizes[1:] > 30 * sizes[:-1]]
    far &= (values < 0) | (values >= (leaps[-1] if leaps.size else np.inf))
    strays = np.unique(values[far & np.isfinite(values)])
    if strays.size <= 2:
        for code in strays[strays % 1 == 0]:
            what = f"{code:.10g} was kept. If it means no reading, say so (--missing {code:.10g})"
            _note(cells, values == code, what, notes)


def note_zeros(cells: Cells, t: Floats, values: Floats, batch: bool, notes: list[str]) -> None:
    """Exact zeros that the other readings never come near.

    A product starts at zero, and in a batch it may stay there a while, as a reactant may end there.
    """
    zeros, others = (values == 0) & (t > t.min()), values[values > 0]
    if batch and others.size:
        zeros &= (t >= t[values > 0].min()) & (t <= t[values > 0].max())
    if zeros.any() and others.size >= 3 and others.min() > 0.25 * np.median(others):
        notes.append(
            f"Column {quoted(cells.header)} is exactly 0, far from its other readings, in "
            f"{rows_text(np.array(cells.rows)[values == 0])}. If that means no reading, say so "
            "(--missing 0)."
        )


def keep_changes(role: Role, t: Floats, values: Floats, notes: list[str]) -> None:
    """Of a sensor that holds its value between analyses, only a change is a reading."""
    present, steps, later = _steps(t, values)
    values[present[1:][steps == 0]] = np.nan
    if repeats := int((later & (steps == 0)).sum()):
        notes.append(f"{role.label} is held, so {repeats:,} repeats of it were left out.")


def seems_held(role: Role, t: Floats, values: Floats, notes: list[str]) -> bool:
    """Whether it evidently is. A sensor that never changes gets the note, but may be frozen."""
    present, steps, later = _steps(t, values)
    repeats, changes = int((later & (steps == 0)).sum()), np.abs(steps[steps != 0])
    if repeats < (4 if changes.size else 20) or repeats < 0.3 * later.sum():
        return False
    # A coarse display repeats too, but then moves by its last digit.
    coarse = changes.size > 2 and np.isclose(changes, changes.min()).mean() > 0.5
    if coarse and repeats < 0.8 * later.sum():
        return False
    notes.append(
        f"{role.label} repeats its last value in {repeats:,} of {present.size:,} "
        "readings, and each counts as new, which narrows the bands. If the value is only "
        f"held between analyses, say so (--held {role.name})."
    )
    return changes.size > 2 and not coarse and repeats >= changes.size


def _steps(t: Floats, values: Floats) -> tuple[NDArray[np.intp], Floats, Mask]:
    """The readings' places by time, the change to each next one, and whether that is later."""
    present = np.flatnonzero(~np.isnan(values))
    present = present[np.argsort(t[present], kind="stable")]
    return present, np.diff(values[present]), np.diff(t[present]) > 0


def _drop(cells: Cells, values: Floats, out: Mask, what: str, notes: list[str]) -> None:
    values[out] = np.nan
    _note(cells, out, what, notes)


def _note(cells: Cells, where: Mask, what: str, notes: list[str]) -> None:
    if where.any():
        rows = rows_text(np.array(cells.rows)[where].tolist())
        notes.append(f"In column {quoted(cells.header)}, {what}: {rows}.")
