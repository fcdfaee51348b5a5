"""The coefficients of Gauss–Legendre collocation, as rows of eight."""

import math
from decimal import Decimal, localcontext
from functools import cache
from typing import Any

import numpy as np

from gamech._compiler import LANES
from gamech._native import Lanes, Pointer, inlined, shuffled
from gamech._typing import Floats

# The rows of the tableau: c, b, the two ends of the step, what turns moments into the slope at
# either end, and the `diagonals` of a_ij / b_j, of a_ij and of P_k(c_j).
NODES, WEIGHTS, ENDS, START, END, STAGES = range(6)
WEIGHTED, MOMENTS = STAGES + LANES, STAGES + 2 * LANES

# A matrix times a vector of lanes needs the lanes in eight orders. Four cost next to nothing, and
# one slower rotation of a sum of those stands for the others.
ORDERS = tuple(tuple(lane ^ bits for lane in range(LANES)) for bits in (0, 4, 1, 5))
ROTATION = tuple((lane + 2) % LANES for lane in range(LANES))


def _legendre(x: Any, degree: int) -> list[Any]:
    values = [1 + 0 * x, x]
    for k in range(1, degree):
        values.append(((2 * k + 1) * x * values[k] - k * values[k - 1]) / (k + 1))
    return values


def diagonals(matrix: Floats) -> Floats:
    """The rows that meet x in each of `ORDERS`: four for a plain sum, four for a rotated one."""
    lanes = np.arange(LANES)
    return np.concatenate([matrix[rows, ORDERS] for rows in (lanes, np.argsort(ROTATION))])


@inlined
def matrix_product(table: Pointer[Lanes], first: int, x: Lanes, start: Lanes) -> Lanes:
    """The sum of `start` and a matrix of the tableau times x, in short chains."""
    x1, x2, x3 = shuffled(x, ORDERS[1]), shuffled(x, ORDERS[2]), shuffled(x, ORDERS[3])
    plain = start + table[first] * x + table[first + 1] * x1 + table[first + 2] * x2
    one = table[first + 4] * x + table[first + 6] * x2
    other = table[first + 5] * x1 + table[first + 7] * x3
    return plain + table[first + 3] * x3 + shuffled(one + other, ROTATION)


def gauss_nodes(s: int) -> tuple[list[Decimal], list[Decimal], list[list[Decimal]]]:
    """The roots of P_s, their weights on a step of length 1, and P_0 to P_s at each."""
    x = [Decimal(-math.cos(math.pi * (i + 0.75) / (s + 0.5))) for i in range(s)]
    for _ in range(6):  # Newton's method.
        P = [_legendre(root, s) for root in x]
        slope = [s * (p[s - 1] - r * p[s]) / (1 - r * r) for r, p in zip(x, P, strict=True)]
        x = [root - p[s] / d for root, p, d in zip(x, P, slope, strict=True)]
    return x, [1 / ((1 - root**2) * d**2) for root, d in zip(x, slope, strict=True)], P


@cache
def tableau(s: int) -> bytes:
    """The coefficients, rounded so that the method stays exactly symplectic.

    The condition b_i a_ij + b_j a_ji = b_i b_j reads μ_ij + μ_ji = 1 for μ_ij = a_ij / b_j, and
    floats can meet that exactly. Otherwise the energy would drift by a rounding error each step.
    """
    rows = np.zeros((MOMENTS + LANES, LANES))
    with localcontext(prec=40):
        x, weights, P = gauss_nodes(s)
        for i in range(s):
            rows[NODES, i] = (1 + x[i]) / 2
            rows[WEIGHTS, i] = weights[i]
            rows[MOMENTS + i, :s] = P[i][:s]
            rows[STAGES + i, i] = 0.5
            for j in range(i):
                higher = sum(P[j][k] * (P[i][k + 1] - P[i][k - 1]) for k in range(1, s))
                rows[STAGES + j, i] = (1 + x[i] + higher) / 2
                rows[STAGES + i, j] = 1 - rows[STAGES + j, i]
    degree = np.arange(s)
    rows[END, :s] = 2 * degree + 1
    rows[START, :s] = rows[END, :s] * (-1) ** degree
    rows[ENDS, 1::2] = 1
    rows[WEIGHTED:MOMENTS] = rows[STAGES:WEIGHTED] * rows[WEIGHTS][:, None]
    for first in (STAGES, WEIGHTED, MOMENTS):
        rows[first : first + LANES] = diagonals(rows[first : first + LANES].T)
    return rows.tobytes()


def stage_matrix(s: int) -> tuple[Floats, Floats]:
    """The matrix a_ij / b_j and the weights b_j, as `tableau` has rounded them."""
    rows = np.frombuffer(tableau(s)).reshape(-1, LANES)
    places = diagonals(np.arange(LANES * LANES, dtype=np.float64).reshape(LANES, LANES))
    matrix = rows[STAGES:WEIGHTED].ravel()[np.argsort(places, axis=None)]
    return matrix.reshape(LANES, LANES), rows[WEIGHTS]
