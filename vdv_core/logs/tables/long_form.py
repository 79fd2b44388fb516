"""Tables with a row for each value, in which a column says whose value it is."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import Claim, claim, letters, word_set
from vdv_core.logs.cells.numbers import is_number, split_unit, without_error
from vdv_core.logs.cells.sheet import Cell, Cells, as_text, is_data
from vdv_core.logs.cells.tags import is_value_word, tag_claim
from vdv_core.logs.limits import MAX_TAGS
from vdv_core.logs.log import LogError
from vdv_core.logs.tables.layout import Layout, is_unit_word, plain
from vdv_core.logs.tables.quality import is_quality

_TAG_WORDS = word_set(
    "tag tagname tagpath tagid tagindex varname variable variablename series seriesname metric "
    "parameter channel sensor sensorid signal item itemid itemname point pointname field analyte "
    "component componentname compound species peakname nodeid displayname attribute entityid "
    "messstelle"
)
_VAGUE_WORDS = {"name", "measurement", "path", "id", "key", "source", "topic"}
_DESCRIPTIONS = {"description", "descriptor", "desc", "beschreibung", "alias", "label"}


@dataclass(frozen=True)
class LongForm:
    """Positions from 0."""

    tag: int
    value: int
    description: int | None


def find_long_form(
    layout: Layout, names: Collection[str], labels: Collection[int]
) -> LongForm | None:
    """`names` are those that the user has given roles, and `labels` name runs or replicates."""
    headers = layout.headers
    claims = [
        layout.claim(i) or tag_claim(header, layout.roles) for i, header in enumerate(headers)
    ]
    if any(found and _rules_out_tags(found) for found in claims):
        return None
    free = [i for i, found in enumerate(claims) if not found and not is_quality(headers[i])]
    free = [i for i in free if i not in labels]
    counts = {i: sum(map(_is_value, layout.sample(i))) for i in free}
    worded = [i for i in free if is_value_word(headers[i])]
    numeric = [i for i in free if 2 * counts[i] > len(layout.sample(i))]
    numeric = [i for i in numeric if letters(headers[i]) not in _TAG_WORDS | _VAGUE_WORDS]
    if not (worded or len(numeric) == 1 or (numeric and not layout.is_headed(numeric[-1]))):
        return None
    if len({plain(headers[i]) for i in worded}) < len(worded):
        return None  # a block of columns for each tag
    value = max(worded, key=counts.__getitem__) if worded else numeric[-1]
    wanted = {plain(name) for name in names}
    merits = {i: _merit(layout, i, wanted, bool(worded)) for i in free if i != value}
    tag = max(merits, key=merits.__getitem__, default=None)
    if tag is None or not any(merits[tag]):
        return None
    described = (i for i in free if i != tag and letters(headers[i]) in _DESCRIPTIONS)
    return LongForm(tag, value, next(described, None))


def _rules_out_tags(found: Claim) -> bool:
    """A column of one species does. A temperature may stand beside the tags' values."""
    return found.role.is_sensor and found.role.kind != "temperature"


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or split_unit(cell) is not None or without_error(cell) != cell


def _merit(layout: Layout, column: int, wanted: set[str], worded: bool) -> tuple[int, ...]:
    """The evidence that a column holds tags, the strongest first."""
    header, cells = layout.headers[column], layout.sample(column)
    texts = set(map(as_text, cells))
    words = {text for text in texts if not is_data(text)}
    if is_unit_word(header):
        return (0,)
    repeats = 2 * len(texts) <= len(cells)
    firm = letters(header) in _TAG_WORDS
    claims = filter(None, (claim(w, layout.roles) or tag_claim(w, layout.roles) for w in words))
    # A and B may as well be the shifts.
    roles = {
        one.role for one in claims if one.role.is_sensor and (firm or worded or not one.slight)
    }
    vague = letters(header) in _VAGUE_WORDS and worded and repeats and bool(words)
    named = not wanted.isdisjoint(map(plain, words))
    headed = firm or vague
    is_prose = letters(header) in _DESCRIPTIONS
    return (
        named and not is_prose,
        0 if is_prose else len(roles),
        headed and len(texts) > 1,
        firm,
        vague,
        len(roles),
        worded and repeats and len(words) > 1 and _shares_times(layout, column),
    )


def _shares_times(layout: Layout, column: int) -> bool:
    """Whether most times have several rows, which this column tells apart."""
    claims = map(layout.claim, range(len(layout.headers)))
    times = [i for i, found in enumerate(claims) if found and found.role.kind == "time"]
    rows = [row for row in layout.first_rows if len(row) > max([column, *times])]
    tagged = {(*(row[i] for i in times), row[column]) for row in rows}
    return bool(times) and len(tagged) >= 1.5 * len({key[:-1] for key in tagged})


def rows_by_tag(tags: Cells, species: Collection[str]) -> dict[str, list[int]]:
    """Each tag's places among the rows."""
    places: dict[Cell, list[int]] = defaultdict(list)
    last: Cell = ""
    for place, tag in enumerate(tags.values):
        if tag != "":  # a report names a tag only where it changes
            last = tag
        places[last].append(place)
    if len(places) > MAX_TAGS:
        raise LogError(
            f"Column {quoted(tags.header)} has more than {MAX_TAGS:,} tags: export only the "
            "reactor's."
        )
    folded = [name.casefold() for name in species]
    spellings: dict[str, str] = {}  # historians, and people, mind no case
    merged: dict[str, list[int]] = defaultdict(list)
    for tag, rows in places.items():
        if text := as_text(tag):
            key = f"\0{text}" if folded.count(text.casefold()) > 1 else text.casefold()  # Co, CO
            merged[spellings.setdefault(key, text)] += rows
    return {tag: sorted(rows) for tag, rows in merged.items()}


def is_marker(tag: str) -> bool:
    """WinCC logs its own events, such as $RT_OFF$, among the values."""
    return tag[0] == tag[-1] == "$"
