"""Normals from scrambled Sobol points, which cover the space more evenly than random ones do.

The points are SciPy's. The scramble is Owen's nested one, by hashing (B. Burley, *Practical
hash-based Owen scrambling*, 2020; the constants are N. Vegdahl's). SciPy's linear scramble would
take as long to set up as the paths take to step.
"""

import functools

import numpy as np
from scipy.special import ndtri

from vdv_core.arrays import Array, Matrix, WholeMatrix
from vdv_core.engine import inlined, kernel

DIMENSIONS = 64
MOST_SCRAMBLES = 32
_BITS = 16  # enough for the largest scramble
_WORD = 0xFFFFFFFF


class Scrambles:
    """Deals out `count` points in all, from 16 to 32 independent scrambles of `size` each.

    Every second point is the mirror image of the one before.
    """

    def __init__(self, count: int, seed: int, stream: int = 0) -> None:
        self.size = 1 << max(1, (2 * count // MOST_SCRAMBLES).bit_length() - 1)
        self.rng = np.random.default_rng([seed, stream])
        self._keys = self.rng.integers(0, 1 << 32, (2 * MOST_SCRAMBLES, DIMENSIONS), np.uint32)
        self._dealt = 0

    def normals(self, count: int) -> Array:
        """The next points, (DIMENSIONS, count)."""
        half, points = np.empty((DIMENSIONS, (count + 1) // 2)), np.empty((DIMENSIONS, count))
        _scrambled(directions(), self._keys, self._dealt // 2, self.size // 2, half)
        self._dealt += count
        points[:, ::2] = ndtri(half, out=half)
        np.negative(half[:, : count // 2], out=points[:, 1::2])
        return points


@functools.cache
def directions() -> WholeMatrix:
    """(DIMENSIONS, bits), each with its leading digit in the lowest bit."""
    from scipy.stats.qmc import Sobol  # slow to import

    sequence, numbers = Sobol(DIMENSIONS, scramble=False), []
    for bit in range(_BITS):  # in Gray code, point 2^(bit + 1) - 1 is that bit's direction alone
        sequence.fast_forward((2 << bit) - 1 - sequence.num_generated)
        point = (sequence.random(1)[0] * 2**_BITS).astype(int)
        numbers.append([int(f"{number:0{_BITS}b}"[::-1], 2) for number in point])
    return np.ascontiguousarray(np.array(numbers, dtype=np.uint32).T)


@kernel
def _scrambled(numbers: WholeMatrix, keys: WholeMatrix, dealt: int, size: int, out: Matrix) -> None:
    for dimension in range(len(out)):
        scramble, index = divmod(dealt, size)
        digits = 0
        for bit in range(_BITS):
            digits ^= int(numbers[dimension, bit]) * ((index ^ index >> 1) >> bit & 1)
        for column in range(out.shape[1]):
            shift, twist = keys[2 * scramble, dimension], keys[2 * scramble + 1, dimension]
            out[dimension, column] = _fraction(_hashed(digits, int(shift), int(twist)))
            index, bit = index + 1, 0
            while not index >> bit & 1:
                bit += 1
            digits ^= int(numbers[dimension, bit])
            if index == size:
                scramble, index, digits = scramble + 1, 0, 0


@inlined
def _hashed(digits: int, shift: int, twist: int) -> int:
    """Each bit is flipped or not by the bits below it alone, which is what Owen's scramble is."""
    digits ^= digits * 0x3D20ADEA & _WORD
    digits = (digits + shift & _WORD) * (twist >> 2 | 1) & _WORD
    digits ^= digits * 0x05526C56 & _WORD
    return digits ^ digits * 0x53A22864 & _WORD


@inlined
def _fraction(digits: int) -> float:
    """The number in (0, 1) whose binary digits these are, lowest bit first."""
    digits = (digits & 0x55555555) << 1 | digits >> 1 & 0x55555555
    digits = (digits & 0x33333333) << 2 | digits >> 2 & 0x33333333
    digits = (digits & 0x0F0F0F0F) << 4 | digits >> 4 & 0x0F0F0F0F
    digits = (digits & 0x00FF00FF) << 8 | digits >> 8 & 0x00FF00FF
    return ((digits << 16 | digits >> 16) & _WORD) * 2.0**-32 + 2.0**-33
