"""Short lists of rows and values for notes and messages."""

from collections.abc import Iterable

from vdv_core.errors import quoted

_SHOWN = 5


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "EKF" as it is."""
    return text[0].upper() + text[1:]


def listed(items: list[str], total: int | None = None, shown: int = _SHOWN) -> str:
    """The items as a phrase, cut short where there are many."""
    hidden = (len(items) if total is None else total) - shown
    if hidden > 0:
        items = [*items[:shown], f"{hidden:,} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]


def rows_text(rows: Iterable[int]) -> str:
    numbers = sorted(set(rows))
    word = "row" if len(numbers) == 1 else "rows"
    return f"{word} {listed([str(n) for n in numbers[:_SHOWN]], len(numbers))}"


def values_text(values: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(values))
    return listed([quoted(value) for value in distinct[:_SHOWN]], len(distinct))
