"""Multiply a vector of lanes by a matrix, with few products and few moves between lanes."""

import numpy as np

from gamech._compiler import LANES
from gamech._native import Lanes, Pointer, inlined, joined, shuffled, splat
from gamech._typing import Floats

HALF = LANES // 2
#: The rows of a table that `mirrored_product` reads.
MIRRORED_ROWS = 5

# The orders that exchange neighbours, pairs and halves. The pairs are by far the slowest.
_NEIGHBOURS, PAIRS, HALVES = (tuple(k ^ bit for k in range(LANES)) for bit in (1, 2, HALF))

# A product needs the lanes in eight orders. Four cost next to nothing, and one slower rotation of a
# sum of those stands for the others.
_ORDERS = tuple(tuple(k ^ bits for k in range(LANES)) for bits in (0, 4, 1, 5))
_ROTATION = tuple((k + 2) % LANES for k in range(LANES))


def diagonals(matrix: Floats) -> Floats:
    """The rows that `matrix_product` reads: four for a plain sum, four for a rotated one."""
    lanes = np.arange(LANES)
    return np.concatenate([matrix[rows, _ORDERS] for rows in (lanes, np.argsort(_ROTATION))])


@inlined
def matrix_product(table: Pointer[Lanes], first: int, x: Lanes, start: Lanes) -> Lanes:
    """The sum of `start` and a matrix of a table times x, in short chains."""
    x1, x2, x3 = shuffled(x, _ORDERS[1]), shuffled(x, _ORDERS[2]), shuffled(x, _ORDERS[3])
    plain = start + table[first] * x + table[first + 1] * x1 + table[first + 2] * x2
    one = table[first + 4] * x + table[first + 6] * x2
    other = table[first + 5] * x1 + table[first + 7] * x3
    return plain + table[first + 3] * x3 + shuffled(one + other, _ROTATION)


def mirrored_rows(to_even: Floats, to_odd: Floats, mean: Floats) -> Floats:
    """The rows that `mirrored_product` reads, for its matrices E and O and its weights m."""
    lanes, blocks = np.arange(LANES), np.zeros((LANES, LANES))
    blocks[:HALF, :HALF], blocks[HALF:, HALF:] = to_even, to_odd
    sums = [blocks[rows, np.array([lanes, _NEIGHBOURS])] for rows in (lanes, np.array(PAIRS))]
    return np.vstack([*sums, np.tile(mean, 2)])


@inlined
def _butterfly(x: Lanes) -> Lanes:
    """From halves a and b to a − b and a + b."""
    other = shuffled(x, HALVES)
    return joined(x - other, x + other)


@inlined
def mirrored_product(table: Pointer[Lanes], first: int, x: Lanes, start: float) -> Lanes:
    """Integrate on nodes whose halves mirror each other, in 9/16 of `matrix_product`'s products.

    An integral from the middle turns even into odd, and odd into even (Solomonoff 1992). From
    halves a and b it gives e − o and e + o, with e = start + m·(a + b) + E (a − b), o = O (a + b).
    """
    parts, nothing = _butterfly(x), splat(-0.0)
    beside = shuffled(parts, _NEIGHBOURS)
    terms = shuffled(table[first + 4] * parts, HALVES)
    half_mean = joined(terms + shuffled(terms, _NEIGHBOURS), nothing)
    crossed = table[first + 2] * parts + table[first + 3] * beside
    plain = joined(splat(start), nothing) + table[first] * parts + table[first + 1] * beside
    return _butterfly((plain + half_mean) + shuffled(crossed + half_mean, PAIRS))
