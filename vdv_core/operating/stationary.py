"""The moments that remain when the start is forgotten: A E[ξ] = 0, about a point of rest.

Only the monomials that the wanted ones depend on are kept, and they are solved a block at a time.
"""

import graphlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from vdv_core.arrays import Array, Indices
from vdv_core.carleman.embedding import Moves, codes, moves_of, places_in
from vdv_core.reactor.balances import Balances
from vdv_core.reactor.model import Model
from vdv_core.reactor.steady import solved
from vdv_core.reactor.structure import Structure, by_structure
from vdv_core.solving.ledger import OverBudget
from vdv_core.solving.tables import Table, evaluated

_MOST_PRODUCTS = 60_000  # of formulas, which is about a quarter of a second, once for a network
_MOST_MONOMIALS = 3000
_SMALL_BLOCK = 16  # up to this size, one more call costs more than a larger matrix does


class _Block(NamedTuple):
    """The equations of the moments `first` to `stop`. Sums of the moves' weights fill them in."""

    first: int
    stop: int
    places: Indices  # in the block's own flat matrix
    own: sparse.csr_array  # (places, moves)
    known: Indices  # for each other term, an earlier moment
    moves: Indices  # and its move
    sums: sparse.csr_array  # (rows, those terms)


class Equations(NamedTuple):
    table: Table  # of the moves' coefficients
    shift: Array
    blocks: list[_Block]
    wanted: Indices  # (4, states): the places of E[z], E[z²], E[z³] and E[z (F - F̄)]
    cost: float  # at one point, in about nanoseconds


@by_structure
def equations(structure: Structure, states: tuple[int, ...], order: int) -> Equations | None:
    """None for an order that is past the budget. At order 2, the constant stands in for E[z³]."""
    one = np.eye(len(structure.states), dtype=np.intp)
    own = one[list(states)]
    wanted = np.vstack((own, 2 * own, 3 * own * (order > 2), own + one[structure.flow]))
    try:
        balances = Balances(structure, order, _MOST_PRODUCTS)
        # At rest the center's drift is 0, not just nearly.
        moves = moves_of(balances, balances.drift(), moving=True)
        kept = _needed(moves, wanted, order)
    except OverBudget:
        return None
    row, move, ways = moves.on(kept, order)
    column = places_in(kept, codes(kept)[row] + codes(moves.shift)[move])
    place, cuts = _in_blocks(len(kept), row, column)
    blocks = list(_blocks(cuts, place[row], place[column], move, ways, len(moves.shift)))
    sizes = np.diff(cuts)
    cost = float((sizes**3 / 40 + 8 * sizes**2).sum() + 6 * len(row))
    places = place[places_in(kept, codes(wanted))].reshape(4, -1)
    shift = moves.shift.astype(float)
    return Equations(balances.table(moves.coefficients), shift, blocks, places, cost)


def _needed(moves: Moves, wanted: Indices, order: int) -> Indices:
    """The constant comes first."""
    kept = newest = np.unique(np.vstack((0 * wanted[0], wanted)), axis=0)
    while len(newest):
        row, move, _ = moves.on(newest, order)
        reached, first = np.unique(codes(newest)[row] + codes(moves.shift)[move], return_index=True)
        first = first[~np.isin(reached, codes(kept))]
        newest = newest[row[first]] + moves.shift[move[first]]
        kept = np.vstack((kept, newest))
        if len(kept) > _MOST_MONOMIALS:
            raise OverBudget
    return kept


def _in_blocks(count: int, row: Indices, column: Indices) -> tuple[Indices, list[int]]:
    """New places for the monomials, in which no block needs a later one, and the blocks' bounds."""
    links = sparse.csr_array((np.ones(len(row)), (row, column)), (count, count))
    groups, group = connected_components(links, connection="strong")
    needs = {k: {int(group[0])} - {k} for k in range(groups)}
    for later, earlier in set(zip(group[row].tolist(), group[column].tolist(), strict=True)):
        needs[later] |= {earlier} - {later}
    order = list(graphlib.TopologicalSorter(needs).static_order())
    place = np.argsort(np.argsort(np.argsort(order)[group], kind="stable"))
    cuts = [1]
    for begin, end in itertools.pairwise(np.cumsum(np.bincount(group)[order]).tolist()):
        if end - cuts[-1] > _SMALL_BLOCK and begin > cuts[-1]:
            cuts.append(begin)
    return place, [*cuts, count]


def _blocks(
    cuts: list[int], row: Indices, column: Indices, move: Indices, ways: Indices, moves: int
) -> Iterator[_Block]:
    for first, stop in itertools.pairwise(cuts):
        rows, size = (first <= row) & (row < stop), stop - first
        inner, outer = rows & (column >= first), rows & (column < first)
        flat = (row[inner] - first) * size + column[inner] - first
        places, entry = np.unique(flat, return_inverse=True)
        own = sparse.csr_array((1.0 * ways[inner], (entry, move[inner])), (len(places), moves))
        terms = (row[outer] - first, np.arange(outer.sum()))
        sums = sparse.csr_array((-1.0 * ways[outer], terms), (size, outer.sum()))
        yield _Block(first, stop, places, own, column[outer], move[outer], sums)


def stationary_moments(model: Model, e: Equations, rest: Array, sizes: Array) -> Array:
    """The wanted moments (4, states, n) of z = (x - rest) / sizes, at n points of rest.

    The `sizes` should be near the deviations', so that all the moments are of one size.
    """
    weights = evaluated(e.table, model.values, rest).T * np.exp(e.shift @ np.log(sizes).T)
    moments = np.ones((e.blocks[-1].stop, len(rest)))
    for first, stop, places, own, known, moves, sums in e.blocks:
        size, entries = stop - first, (own @ weights).T
        right = (sums @ (weights[moves] * moments[known])).T
        together = max(1, 100_000 // size**2)  # as many as stay in the processor's cache
        for k in range(0, len(rest), together):
            some = slice(k, k + together)
            flat = np.zeros((len(right[some]), size * size))
            flat[:, places] = entries[some]
            moments[first:stop, some] = solved(flat.reshape(-1, size, size), right[some]).T
    return moments[e.wanted]
