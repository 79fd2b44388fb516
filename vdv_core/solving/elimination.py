"""Sparse LU factors of J - shift I, whose pattern is found once for a system."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vdv_core.arrays import Indices, Vector, WholeMatrix, WholeVector
from vdv_core.engine import inlined
from vdv_core.solving.tables import whole


class Elimination(NamedTuple):
    rows: WholeVector  # in the order in which they are eliminated
    # For each row: where its factors begin, where its diagonal stands, and where they end.
    spans: WholeMatrix
    columns: WholeVector


NO_ELIMINATION = Elimination(whole([]), whole([[0, 0, 0]]), whole([]))


def elimination_of(size: int, rows: Indices, columns: Indices) -> tuple[Elimination, int]:
    """For a J with entries at these places, and the products that factoring it takes.

    Row and column 0 are the constant's, and are left out. SuperLU factors a stand-in in which
    nothing cancels, and which needs no pivoting.
    """
    kept, shape = (columns > 0) & (rows != columns), (size - 1, size - 1)
    others = sparse.csc_array((np.ones(kept.sum()), (rows[kept] - 1, columns[kept] - 1)), shape)
    stand_in = sparse.csc_array(sparse.diags_array(others.sum(axis=0) + 1) - others)
    lu = splu(stand_in, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    filled = sparse.csr_array(abs(lu.L) + abs(lu.U))
    filled.sort_indices()
    order, turn = np.argsort(lu.perm_c) + 1, np.repeat(np.arange(size - 1), np.diff(filled.indptr))
    diagonal = np.flatnonzero(filled.indices == turn)
    spans = np.zeros((size, 3))
    spans[order] = np.column_stack((filled.indptr[:-1], diagonal, filled.indptr[1:]))
    products = (filled.indptr[1:] - diagonal)[filled.indices[filled.indices < turn]].sum()
    return Elimination(whole(order), whole(spans), whole(order[filled.indices])), int(products)


@inlined
def factor_row(pattern: Elimination, row: int, entries: Vector, factors: Vector) -> None:
    """From the row's `entries`, by column, which are left as zeros. U's diagonal is inverted."""
    begin, diagonal, end = pattern.spans[row, 0], pattern.spans[row, 1], pattern.spans[row, 2]
    for place in range(begin, diagonal):
        pivot = pattern.columns[place]
        entries[pivot] = ratio = entries[pivot] * factors[pattern.spans[pivot, 1]]
        for other in range(pattern.spans[pivot, 1] + np.uint32(1), pattern.spans[pivot, 2]):
            entries[pattern.columns[other]] -= ratio * factors[other]
    for place in range(begin, end):
        factors[place], entries[pattern.columns[place]] = entries[pattern.columns[place]], 0.0
    factors[diagonal] = 1 / factors[diagonal]


@inlined
def substitute(pattern: Elimination, factors: Vector, x: Vector) -> None:
    """Replaces x by (shift I - J)⁻¹ x."""
    for turn in range(len(pattern.rows)):
        row = pattern.rows[turn]
        total = -x[row]
        for place in range(pattern.spans[row, 0], pattern.spans[row, 1]):
            total -= factors[place] * x[pattern.columns[place]]
        x[row] = total
    for turn in range(len(pattern.rows) - 1, -1, -1):
        row = pattern.rows[turn]
        total, diagonal = x[row], pattern.spans[row, 1]
        for place in range(diagonal + np.uint32(1), pattern.spans[row, 2]):
            total -= factors[place] * x[pattern.columns[place]]
        x[row] = total * factors[diagonal]
