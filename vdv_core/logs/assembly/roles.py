"""Which series plays which role: by the user's word, else by its name."""

from dataclasses import dataclass

from vdv_core.errors import quoted
from vdv_core.logs.assembly.copies import Copy, copies_like, find_copies
from vdv_core.logs.cells.headers import WEAK, Claim
from vdv_core.logs.cells.numbers import rough_value
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import REPLICATE, RUN, TEMPERATURE, TIME, Role
from vdv_core.logs.tables.layout import Layout
from vdv_core.logs.tables.series import Series, chosen
from vdv_core.wording import listed


@dataclass(frozen=True)
class Pick:
    """A series with a role. An `optional` one is left out, with a note, if it cannot be read.

    Where several columns have the role, each is a `copy` with its own mark.
    """

    role: Role
    series: Series
    optional: bool = False
    copy: Copy | None = None

    @property
    def mark(self) -> str:
        return self.copy.mark if self.copy else ""


def left_out(pick: Pick, error: LogError) -> str:
    """The note on an optional series that could not be read."""
    reason = str(error).replace(pick.series.title, "It")
    return f"{pick.series.title} was not used for {pick.role.label}. {reason}"


def chosen_picks(series: list[Series], options: Options) -> list[Pick]:
    picks: list[Pick] = []
    for role, choice in options.columns.items():
        if choice is None or (role, choice) == (RUN, "time"):
            continue
        if role.is_sensor and (copies := copies_like(series, choice)):
            picks += [Pick(role, copy.series, copy=copy) for copy in copies]
            continue
        one = chosen(series, role, choice)
        if role in (RUN, REPLICATE):  # the temperature may also tell the runs apart
            continue
        if any(pick.series is one for pick in picks):
            raise LogError(
                f"{one.title} is chosen twice: give each role its own column.", "columns"
            )
        picks.append(Pick(role, one))
    return picks


def add_claims(
    picks: list[Pick], sheets: list[list[Series]], options: Options, notes: list[str]
) -> None:
    """Give the other roles by name. A later sheet counts only if it repeats no earlier role."""
    taken = {pick.series for pick in picks}
    seen: set[Role] = set()
    guessed: list[Pick] = []
    for series in sheets:
        free = [one for one in series if one not in taken]
        claims = {one: found for one in free if (found := one.claim())}
        if options.roles.is_built_in and any(_is_spelled_out(*pair) for pair in claims.items()):
            claims = {one: found for one, found in claims.items() if not found.slight}
        if options.batch and TEMPERATURE in options.roles.inputs:
            claims |= {one: Claim(TEMPERATURE, "", WEAK) for one in free if _is_level(one, claims)}
        copies = find_copies(free, claims, options.batch)
        roles = {found.role for found in claims.values() if found.role.is_sensor}.union(copies)
        if roles & seen:
            continue  # another run, not another tag
        seen |= roles | {pick.role for pick in picks if pick.series in series}
        has_sensor = any(pick.role.is_sensor for pick in picks)
        later = series is not sheets[0] and has_sensor
        sensors = [found for found in claims.values() if found.role.is_sensor]
        firm = has_sensor or bool(copies) or any(found.rank > WEAK for found in sensors)
        analyzed = any(found.role.is_concentration and found.rank > 0 for found in sensors)
        for role in (*options.roles.sensors, *options.roles.inputs):
            ranks = {one: found.rank for one, found in claims.items() if found.role == role}
            if role in options.columns or any(pick.role == role for pick in picks):
                continue
            rank = max(ranks.values(), default=0)
            best = [one for one in ranks if ranks[one] == rank]
            if together := copies.get(role) or _of_each_copy(role, best, copies):
                optional = later or not role.is_sensor
                picks += [Pick(role, copy.series, optional, copy) for copy in together]
            elif best:
                aside = rank == 0 and role.is_concentration and analyzed  # such as "CA area"
                optional = not role.is_sensor or (rank == WEAK and firm) or later or aside
                picks += (given := _best(role, best, optional, notes))
                guessed += given * (rank == WEAK)
    if guessed:
        notes.append(_guesses(guessed))


def _guesses(picks: list[Pick]) -> str:
    """One note for all the roles that rest on a weak name."""
    one, cure = picks[0], f"is something else, leave it out (--column {picks[0].role.name}=)."
    if len(picks) == 1:
        return f"{one.series.title} was taken for {one.role.label}. If it {cure}"
    pairs = listed([f"{quoted(x.series.name)} for {x.role.label}" for x in picks], shown=20)
    return f"Going by their names, vdv has taken {pairs}. If one {cure}"


def _is_level(series: Series, claims: dict[Series, Claim]) -> bool:
    """Whether a bare T, beside a column of times, has a few values, as runs have temperatures."""
    if series.name != "T" or series.unit or series.tag:
        return False
    values = [rough_value(cell) for cell in series.layout.sample(series.column)]
    timed = any(found.role == TIME for one, found in claims.items() if one is not series)
    return timed and 1 < len(set(values)) <= len(values) / 3


def _of_each_copy(role: Role, best: list[Series], copies: dict[Role, list[Copy]]) -> list[Copy]:
    """Blocks side by side may each have a column of temperatures."""
    blocks = next(iter(copies.values()), [])
    if role != TEMPERATURE or len(best) != len(blocks):
        return []
    return [Copy(one, one.name, block.mark) for one, block in zip(best, blocks, strict=True)]


def _best(role: Role, best: list[Series], optional: bool, notes: list[str]) -> list[Pick]:
    if len(best) == 1:
        return [Pick(role, best[0], optional)]
    if not optional:
        raise LogError(f"{_rivals(role, best)}: {_choose(role)}.", "columns")
    notes.append(f"{_rivals(role, best)}, so none was used: {_choose(role)}.")
    return []


def _is_spelled_out(series: Series, found: Claim) -> bool:
    """Beside a column headed CB, one headed A is hardly CA."""
    return found.role.is_sensor and found.role.is_concentration and series.name[0] in "cC"


def _rivals(role: Role, series: list[Series]) -> str:
    rivals = listed([f"{one.number} ({quoted(one.name)})" for one in series])
    return f"{'Tags' if series[0].tag else 'Columns'} {rivals} each claim to be {role.label}"


def _choose(role: Role) -> str:
    return f"choose one (--column {role.name}=NAME)"


def check_split(layout: Layout) -> None:
    headers = layout.headers
    if len(headers) == 1 and any(mark in headers[0] for mark in ",;\t"):
        raise LogError(
            f"Each row is one cell, such as {quoted(headers[0])}: split the text into columns, "
            "or remove the quotation marks around the rows."
        )
