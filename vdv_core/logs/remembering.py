"""The user's choices as plain texts, and their use for another file, as far as they suit it."""

from collections.abc import Mapping
from dataclasses import replace

from vdv_core.errors import quoted
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options, Wish, as_texts
from vdv_core.logs.states import RUN, Role
from vdv_core.logs.tables.layout import plain
from vdv_core.logs.tables.series import Series, matching, shown_name

_WORDS = ("dates", "decimal", "zone")


def choices_made(options: Options, series: Mapping[Role, Series]) -> dict[str, str]:
    """`series` are those in use. A unit is kept with its header, so that it fits no other."""
    made = {}
    for role in dict.fromkeys([*options.columns, *options.units]):
        choice = options.columns.get(role, "")
        if choice is None or (role, choice) == (RUN, "time"):
            made[f"column.{role.name}"] = str(choice or "")
        elif role in series:
            made[f"column.{role.name}"] = _header(series[role])
            made[f"unit.{role.name}"] = options.unit(role) or ""
    more = {
        "held": ",".join(role.name for role in options.held if role in series),
        "missing": ";".join(options.missing),
        "every": "" if options.every is None else f"{options.every:.15g}",
        "sheet": options.sheet,
        **{word: getattr(options, word) for word in _WORDS},
    }
    return {key: text for key, text in (made | more).items() if text or key.startswith("column.")}


def _header(series: Series) -> str:
    return shown_name(series) + f" [{series.unit}]" * bool(series.unit)


def with_wishes(options: Options, remembered: Mapping[str, str] | None) -> Options:
    """What is remembered, or was chosen for several files, may not suit this one."""
    options = _recalled(options, remembered) if remembered else options
    if not options.partial:
        return options
    wishes = {
        role: Wish(choice, options.units.get(role), role in options.held)
        for role, choice in options.columns.items()
        if choice is not None and (role, choice) != (RUN, "time")
    }
    return replace(
        options,
        columns={role: choice for role, choice in options.columns.items() if role not in wishes},
        units={role: unit for role, unit in options.units.items() if role not in wishes},
        held=tuple(role for role in options.held if role not in wishes),
        wishes={**options.wishes, **wishes},
        sheet=None,
        wished_sheet=options.sheet or options.wished_sheet,
    )


def _recalled(options: Options, texts: Mapping[str, str]) -> Options:
    if not (
        isinstance(texts, Mapping) and all(isinstance(x, str) for p in texts.items() for x in p)
    ):
        raise LogError("The remembered choices must be a table of texts.")
    columns, wishes = dict(options.columns), {}
    for key, header in texts.items():
        role = options.roles.named(key.removeprefix("column.")) if "column." in key else None
        if role is None or role in columns:
            continue
        if header and (role, header) != (RUN, "time"):
            wishes[role] = Wish(header, texts.get(f"unit.{role.name}"), exact=True)
        else:
            columns[role] = header or None
    held = (options.roles.named(word) for word in as_texts(texts.get("held", "").split(",")))
    try:
        every = float(texts["every"]) if "every" in texts else None
    except ValueError:
        raise LogError(f"The remembered spacing {quoted(texts['every'])} is no number.") from None
    return replace(
        options,
        columns=columns,
        wishes=wishes,
        held=options.held or tuple(role for role in held if role and role.is_sensor),
        missing=options.missing or tuple(filter(None, texts.get("missing", "").split(";"))),
        every=every if options.every is None else options.every,
        wished_sheet=texts.get("sheet"),
        dates=options.dates or texts.get("dates"),
        decimal=options.decimal or texts.get("decimal"),
        zone=options.zone or texts.get("zone"),
    )


def granted(options: Options, series: list[Series]) -> Options:
    """With the wishes that these series meet as choices."""
    for role, wish in options.wishes.items():
        found = matching(series, wish.choice)
        if wish.exact:
            found = [one for one in series if plain(_header(one)) == plain(str(wish.choice))]
            chosen = (matching(series, c) for c in options.columns.values() if c is not None)
            if len(found) > 1 or any(found == others for others in chosen):
                continue
        if found:
            options = replace(
                options,
                columns={**options.columns, role: found[0].number if wish.exact else wish.choice},
                units={role: wish.unit, **options.units} if wish.unit else options.units,
                held=(*options.held, *[role] * wish.held),
                wishes={other: one for other, one in options.wishes.items() if other != role},
            )
    return options
