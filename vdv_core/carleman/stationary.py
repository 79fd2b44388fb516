"""The moments that remain when the start is forgotten: A E[ξ] = 0, about a point of rest.

Nothing depends on CB but CB, so the moments are solved for one power of CB after another.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.reactor.terms import Monomial, Reactor, generator, monomials

_HIGHEST_CB_POWER = 3


class _Block(NamedTuple):
    """The equations of the moments `first` to `stop`, as sums of products of kinds of terms."""

    first: int
    stop: int
    places: Indices  # of the entries that are not zero, in a flat (stop - first, stop) matrix
    multiples: Array  # (kinds, places)


class _Equations(NamedTuple):
    place: Mapping[Monomial, int]
    blocks: list[_Block]
    # For each kind of term: the center's power, the change in z's power, and two parameters.
    kinds: Indices


@functools.cache
def equations(order: int) -> _Equations:
    kept = sorted((m for m in monomials(order) if m[1] <= _HIGHEST_CB_POWER), key=lambda m: m[1])
    place = {monomial: i for i, monomial in enumerate(kept)}
    terms = [
        (
            row,
            place[e.target],
            e.multiple,
            (*e.center_power, *np.subtract(e.target, m), *e.parameters),
        )
        for m, row in place.items()
        for e in generator(m, moving=True)  # at rest the center's drift is 0, not just nearly
        if e.target in place
    ]
    rows, columns, multiples, kinds = map(np.array, zip(*terms, strict=True))
    kinds, kind = np.unique(kinds, axis=0, return_inverse=True)
    blocks, first = [], 1  # the constant is known
    for stop in np.cumsum(np.bincount([monomial[1] for monomial in kept])).tolist():
        own = (first <= rows) & (rows < stop)
        places, entry = np.unique((rows[own] - first) * stop + columns[own], return_inverse=True)
        table = np.zeros((len(kinds), len(places)))
        np.add.at(table, (kind.ravel()[own], entry), multiples[own])
        blocks.append(_Block(first, stop, places, table))
        first = stop
    return _Equations(place, blocks, kinds)


def stationary_moments(r: Reactor, rest: Array, sizes: Array, order: int) -> dict[Monomial, Array]:
    """E[z^p] (n,) of z = (x - rest) / sizes, for n points of rest (n, 3), each at its own flow.

    The `sizes` (n, 3) should be near the deviations', so that all the moments are of one size.
    """
    place, blocks, kinds = equations(order)
    factors = np.array((1.0, *r))[kinds[:, 6:]].prod(axis=1)
    weights = factors * (rest[:, None] ** kinds[:, :3] * sizes[:, None] ** kinds[:, 3:6]).prod(2)
    moments = np.ones((len(rest), len(place), 1))
    for first, stop, places, multiples in blocks:
        flat = np.zeros((len(rest), (stop - first) * stop))
        flat[:, places] = weights @ multiples
        matrix = flat.reshape(len(rest), stop - first, stop)
        known = matrix[:, :, :first] @ moments[:, :first]
        moments[:, first:stop] = np.linalg.solve(matrix[:, :, first:], -known)
    return {monomial: moments[:, i, 0] for monomial, i in place.items()}
