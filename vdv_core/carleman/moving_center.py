"""The moment equations about the noise-free path x̄, where x̄' = f(x̄) and z = x - x̄.

Their coefficients are the drift's Taylor coefficients at x̄, which is among the unknowns. The EKF is
what is left at degree 2 when the drift is linearized, so both come from one generator.

    no spread   y = (1, x̄)
    EKF         y = (1, x̄, E[z zᵀ])
    with Φ      y = (1, x̄, E[z zᵀ], the transition matrix by rows)
    order N     y = (1, x̄, E[z zᵀ], E[z], the higher moments that those need)
"""

from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Indices, WholeMatrix
from vdv_core.carleman.embedding import Moves, codes, monomials, moves_of, places_in
from vdv_core.reactor.balances import Balances
from vdv_core.reactor.gaussian import layout
from vdv_core.reactor.structure import VAN_DE_VUSSE, Structure, by_structure
from vdv_core.solving.ledger import OverBudget, Terms, terms_of
from vdv_core.solving.system import System, system_of, unrolled
from vdv_core.solving.tables import whole

# The budget of one order: each limit stands for about half a second, and 50 MB while it is set up.
_MOST_TERMS = 250_000
_MOST_PRODUCTS = 120_000
PATH, COVARIANCE, TRANSITION = range(3)  # how much a linearized system follows


class Moments(NamedTuple):
    system: System
    powers: WholeMatrix  # the monomial of z in each entry of y; 0 for the constant and for x̄
    # Stein's lemma gives a Gaussian's moments: y[row] += multiple · y[covariance] · y[lower].
    stein: WholeMatrix


class _Equations:
    def __init__(self, structure: Structure, order: int, most_products: float = np.inf) -> None:
        self.balances, self.n = Balances(structure, order, most_products), len(structure.states)
        drift = self.balances.drift()
        self.parts = [terms_of([slope.value for slope in drift])]
        self.moves = moves_of(self.balances, drift, moving=True)
        self._settled = terms_of([self.balances.ledger.settled(c) for c in self.moves.coefficients])

    def add(self, powers: Indices, entries: Indices, order: int) -> None:
        """The equations of these monomials' expectations, which stand at these entries of y."""
        row, move, ways = self.moves.on(powers, order)
        target = codes(powers)[row] + codes(self.moves.shift)[move]
        entry = np.append(entries, 0)[places_in(np.vstack((powers, 0 * powers[0])), target)]
        _, parameter, coefficient, _, multiple = Terms._make(x[move] for x in self._settled)
        self.parts.append(Terms(entries[row] - 1, parameter, coefficient, entry, ways * multiple))

    def system(self, size: int) -> System:
        table = self.balances.ledger.table(size, size - 1, *self.parts)
        # A covariance is as large as its two deviations make it, even where it passes through 0.
        places, variances, triangle, _ = layout(self.n)
        pairs = zip(*triangle, strict=True) if size > 1 + self.n else ()
        sized_by = {1 + places[i, j]: (1 + variances[i], 1 + variances[j]) for i, j in pairs}
        return system_of(table, self.n, sized_by, _most_steps(self.balances.structure))


def _most_steps(structure: Structure) -> int:
    """Several times what a stiff scenario needs. A typed network may also oscillate for long."""
    return 3000 if structure is VAN_DE_VUSSE else 100_000


@by_structure
def linearized(structure: Structure, extent: int) -> System:
    equations = _Equations(structure, min(extent, 1))
    n, size = equations.n, 1 + equations.n
    if extent >= COVARIANCE:
        second = monomials(n, 2)[size:]
        equations.add(second, size + np.arange(len(second)), 2)
        size += len(second)
    if extent == TRANSITION:
        for column in range(n):  # each column of Φ moves as a deviation does
            equations.add(np.eye(n, dtype=np.intp), size + column + n * np.arange(n), 1)
        size += n * n
    is_usual = structure is VAN_DE_VUSSE and extent == COVARIANCE
    return equations.system(size)._replace(written_out=is_usual)


# The built-in reactor's filter and fit would otherwise take half as long again.
quick_slope = unrolled(linearized(VAN_DE_VUSSE, COVARIANCE))


@by_structure
def moments(structure: Structure, order: int) -> Moments | None:
    """None for an order that is past the budget."""
    n = len(structure.states)
    try:
        # A moment's equation needs the coefficients up to the order, and the mean's the highest.
        equations = _Equations(structure, order, _MOST_PRODUCTS)
        kept = _needed(equations.moves, n, order)
    except OverBudget:
        return None
    entries = 1 + n + np.arange(len(kept))
    equations.add(kept, entries, order)
    powers = np.vstack((np.zeros((1 + n, n), dtype=np.intp), kept))
    return Moments(equations.system(len(powers)), whole(powers), whole(_stein(kept, entries)))


def _needed(moves: Moves, n: int, order: int) -> Indices:
    """The monomials that the means and covariances depend on, with their divisors."""
    low = monomials(n, 2)
    kept = newest = np.vstack((low[1 + n :], low[1 : 1 + n]))
    shifts, terms = np.vstack((moves.shift, -np.eye(n, dtype=np.intp))), 0
    while len(newest):
        if len(newest) * len(shifts) > 100 * _MOST_TERMS:
            raise OverBudget
        row, move, _ = moves.on(newest, order)
        if (terms := terms + len(row)) > _MOST_TERMS:
            raise OverBudget
        divided, state = np.nonzero(newest)
        row, move = np.append(row, divided), np.append(move, len(moves.shift) + state)
        reached, first = np.unique(codes(newest)[row] + codes(shifts)[move], return_index=True)
        first = first[~np.isin(reached, np.append(codes(kept), 0))]
        newest = newest[row[first]] + shifts[move[first]]
        kept = np.vstack((kept, newest))
    return kept[np.argsort(np.maximum(kept.sum(axis=1), 2), kind="stable")]


def _stein(kept: Indices, entries: Indices) -> Indices:
    """E[zi g(z)] = Σj Pij E[∂g/∂zj]."""
    degrees, one = kept.sum(axis=1), np.eye(kept.shape[1], dtype=np.intp)
    rows = np.flatnonzero((degrees > 2) & (degrees % 2 == 0))
    i = kept[rows].argmax(axis=1)
    g = kept[rows] - one[i]
    k, j = np.nonzero(g)
    lower = entries[places_in(kept, codes(g[k] - one[j]))]
    return np.column_stack((entries[rows[k]], g[k, j], 1 + layout(len(one)).places[i[k], j], lower))
