"""Which series plays which role: by the user's word, else by its name."""

from dataclasses import dataclass

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import WEAK, Claim
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import Role
from vdv_core.logs.tables.layout import Layout
from vdv_core.logs.tables.series import Series, chosen
from vdv_core.wording import listed


@dataclass(frozen=True)
class Pick:
    """A series with a role. An `optional` one is left out, with a note, if it cannot be read."""

    role: Role
    series: Series
    optional: bool = False


def left_out(pick: Pick, error: LogError) -> str:
    """The note on an optional series that could not be read."""
    reason = str(error).replace(pick.series.title, "It")
    return f"{pick.series.title} was not used for {pick.role.label}. {reason}"


def chosen_picks(series: list[Series], options: Options) -> dict[Role, Pick]:
    picks: dict[Role, Pick] = {}
    for role, choice in options.columns.items():
        if choice is not None:
            one = chosen(series, role, choice)
            if any(pick.series is one for pick in picks.values()):
                raise LogError(
                    f"{one.title} is chosen twice: give each role its own column.", "columns"
                )
            picks[role] = Pick(role, one)
    return picks


def add_claims(
    picks: dict[Role, Pick], sheets: list[list[Series]], options: Options, notes: list[str]
) -> None:
    """Give the other roles by name. A later sheet counts only if it repeats no earlier role."""
    taken = {pick.series for pick in picks.values()}
    seen: set[Role] = set()
    for series in sheets:
        claims = {one: found for one in series if one not in taken and (found := one.claim())}
        if options.roles.is_built_in and any(_is_spelled_out(*pair) for pair in claims.items()):
            claims = {one: found for one, found in claims.items() if not found.slight}
        roles = {found.role for found in claims.values() if found.role.is_sensor}
        if roles & seen:
            continue  # another run, not another tag
        seen |= roles | {pick.role for pick in picks.values() if pick.series in series}
        later = series is not sheets[0] and any(role.is_sensor for role in picks)
        firm = any(role.is_sensor for role in picks) or any(
            found.role.is_sensor and found.rank > WEAK for found in claims.values()
        )
        for role in (*options.roles.sensors, *options.roles.inputs):
            ranks = {one: found.rank for one, found in claims.items() if found.role == role}
            if role in options.columns or role in picks or not ranks:
                continue
            rank = max(ranks.values())
            best = [one for one in ranks if ranks[one] == rank]
            optional = not role.is_sensor or (rank == WEAK and firm) or later
            if len(best) == 1:
                picks[role] = Pick(role, best[0], optional)
                if rank == WEAK:
                    notes.append(
                        f"{best[0].title} was taken for {role.label}. If it is something else, "
                        f"leave it out (--column {role.name}=)."
                    )
            elif optional:
                notes.append(f"{_rivals(role, best)}, so none was used: {_choose(role)}.")
            else:
                raise LogError(f"{_rivals(role, best)}: {_choose(role)}.", "columns")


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
