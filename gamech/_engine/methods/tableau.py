"""The coefficients of Gauss–Legendre collocation, as rows of eight."""

import math
from decimal import Decimal, localcontext
from functools import cache
from typing import Any

import numpy as np

from gamech._compiler import LANES
from gamech._engine.methods.matrices import HALF, MIRRORED_ROWS, diagonals, mirrored_rows
from gamech._typing import Floats

# The rows of the tableau: c, b, the two ends of the step, what turns moments into the slope at
# its end, the `mirrored_rows` of a_ij / b_j and of a_ij, and the `diagonals` of P_k(c_j).
NODES, WEIGHTS, ENDS, END, STAGES = range(5)
WEIGHTED, MOMENTS = STAGES + MIRRORED_ROWS, STAGES + 2 * MIRRORED_ROWS


def _legendre(x: Any, degree: int) -> list[Any]:
    values = [1 + 0 * x, x]
    for k in range(1, degree):
        values.append(((2 * k + 1) * x * values[k] - k * values[k - 1]) / (k + 1))
    return values


def gauss_nodes(s: int) -> tuple[list[Decimal], list[Decimal], list[list[Decimal]]]:
    """The roots of P_s, their weights on a step of length 1, and P_0 to P_s at each."""
    x = [Decimal(-math.cos(math.pi * (i + 0.75) / (s + 0.5))) for i in range(s)]
    for _ in range(6):  # Newton's method.
        P = [_legendre(root, s) for root in x]
        slope = [s * (p[s - 1] - r * p[s]) / (1 - r * r) for r, p in zip(x, P, strict=True)]
        x = [root - p[s] / d for root, p, d in zip(x, P, slope, strict=True)]
    return x, [1 / ((1 - root**2) * d**2) for root, d in zip(x, slope, strict=True)], P


@cache
def _late_half(s: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The nodes of the second half of the lanes, their weights, P_k there, and the matrix O.

    That takes the sums of two mirrored, weighted slopes to the odd part of the stages. Both halves
    hold a node in the middle, at half its weight. Any spare lanes repeat the last, at none.
    """
    stages = [min(s // 2 + k, s - 1) for k in range(HALF)]
    with localcontext(prec=40):
        x, weights, P = (np.array(each)[stages] for each in gauss_nodes(s))
        integrals = np.column_stack([x, P[:, 3::2] - P[:, 1:-2:2]])  # Of (2k + 1) P_k, for even k.
        to_odd = integrals @ P[:, :s:2].T / 2
    x, weights, P, to_odd = (np.array(each, np.float64) for each in (x, weights, P[:, :s], to_odd))
    weights[(s + 1) // 2 :] = 0
    weights[0] /= 1 + s % 2
    return x, weights, P, to_odd


@cache
def tableau(s: int) -> bytes:
    """The coefficients, for stages that lie outwards from the middle in each half of the lanes.

    The method is symplectic if μ_ij + μ_ji = 1 for μ_ij = a_ij / b_j. In `mirrored_product` that
    reads E = Oᵀ and m = ½, which floats meet exactly. Otherwise the energy would drift by a
    rounding error each step.
    """
    x, weights, P, to_odd = _late_half(s)
    rows, degree = np.zeros((MOMENTS + LANES, LANES)), np.arange(s)
    rows[NODES], rows[WEIGHTS] = np.concatenate([1 - x, 1 + x]) / 2, np.tile(weights, 2)
    rows[END, :s] = 2 * degree + 1
    rows[ENDS, 1::2] = 1
    for first, by in (STAGES, np.ones(HALF)), (WEIGHTED, weights):
        rows[first:][:MIRRORED_ROWS] = mirrored_rows(to_odd.T * by, to_odd * by, by / 2)
    rows[MOMENTS:][:s] = np.concatenate([P * (-1) ** degree, P]).T
    rows[MOMENTS:] = diagonals(rows[MOMENTS:])
    return rows.tobytes()


def stage_matrix(s: int) -> tuple[Floats, Floats]:
    """The matrix a_ij / b_j and the weights b_j, in the order of the lanes."""
    _, weights, _, odd = _late_half(s)
    within, across = odd - odd.T, odd + odd.T
    return 0.5 + np.block([[-within, -across], [across, within]]), np.tile(weights, 2)
