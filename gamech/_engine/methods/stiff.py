"""Gauss–Legendre collocation whose stages are found by Newton's method, for stiff equations.

The Jacobian J is taken once for a step, by differences. In the eigenvectors of the method's matrix,
Newton's equations fall apart into one complex system 1 − hλJ for each eigenvalue (Butcher 1976;
Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8). Each has a lane.
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from gamech._compiler import LANES
from gamech._engine.methods.collocation import (
    begin_step,
    finish_aside,
    finish_step,
    review_iteration,
)
from gamech._engine.methods.gauss import Gauss
from gamech._engine.methods.matrices import diagonals, matrix_product, mirrored_product
from gamech._engine.methods.method import Method
from gamech._engine.methods.tableau import (
    MOMENTS,
    STAGES,
    stage_matrix,
    tableau,
)
from gamech._engine.problem import Scheme
from gamech._engine.scales import own_size, weight_of
from gamech._engine.status import OK, PENDING, REFUSED
from gamech._engine.work import Work, evaluate
from gamech._native import Lanes, Pointer, flat, inlined, lane, native, splat, total

#: The most components. The factors take 128 bytes for each pair, and a time as their cube.
MOST_STIFF_COMPONENTS = 200

# The rows that follow those of Gauss: the real and imaginary parts of the eigenvalues, of the way
# to the eigenvectors and of the way back; then what turns moves of the stages into slopes.
_EIGENVALUES = MOMENTS + LANES
_THERE = _EIGENVALUES + 2
_BACK = _THERE + 2 * LANES
_TO_SLOPES = _BACK + 2 * LANES

#: A difference is this fraction of a group's scale: the root of a rounding unit.
_NUDGE = 2.0**-26
#: The stage at which the Jacobian is taken, beside the middle of the step.
_MIDDLE = 0
#: The most that the change is trusted to fall in the next iteration.
_STEEPEST_FALL = 1e-4


@dataclass(frozen=True)
class StiffGauss(Method):
    """`Gauss` of eight stages, whose steps may be far longer than a fast motion that has died away.

    It solves for the stages by Newton's method. A step costs several of `Gauss`'s, and more as the
    cube of the components, of which there may be 200. A fast motion is followed until it is under
    about 1e-10 of the state; after that its phase is lost.

    Examples
    --------
    >>> import gamech as gm
    >>> space = gm.Canonical("q", "p")
    >>> creeping = gm.System(space, lambda q, p: (p**2 + q**2) / 2, force=lambda q, p: -1e6 * p)
    >>> run = creeping.evolve((1, 0), 1e6, method=gm.StiffGauss())
    >>> round(float(run.states[0]), 8), bool(run.steps < 1000)
    (0.36787944, True)
    """

    order = 2 * LANES
    conserves: ClassVar[str] = Gauss.conserves
    adaptive: ClassVar[bool] = True

    def _scheme(self, size: int, tol: float | None) -> Scheme:
        if size > MOST_STIFF_COMPONENTS:
            raise ValueError(
                f"StiffGauss takes at most {MOST_STIFF_COMPONENTS} components, and this run has "
                f"{size:,}: use Gauss"
            )
        scheme = Gauss(series=False)._scheme(size, tol)
        return scheme._replace(step=stiff_step, tableau=_tableau(), factors=size * (size + 1))


@cache
def _tableau() -> bytes:
    ratios, weights = stage_matrix(LANES)
    values, back = np.linalg.eig(ratios * weights)
    there = np.linalg.inv(back)
    matrices = there.real, there.imag, back.real, -back.imag, np.linalg.inv(ratios)
    rows = np.vstack([values.real, values.imag, *map(diagonals, matrices)])
    return tableau(LANES) + rows.tobytes()


@native
def _linearise(work: Work, h: float) -> int:
    """Fill in 1 − hλJ, row by row. Give a failed check's code, or 0."""
    scratch, table, size = work.scratch, work.stepper.tableau, work.field.size
    real, imag, times = work.stepper.real, work.stepper.imag, scratch.time[0]
    scratch.time[0] = splat(lane(times, _MIDDLE))
    first = 0
    while first < size:  # The last lane is not nudged.
        count = min(LANES - 1, size - first)
        for i in range(size):
            scratch.probe[i] = splat(lane(scratch.stage[i], _MIDDLE))
        for k in range(count):
            nudge = _NUDGE * own_size(work.scales, work.scales.group[first + k])
            flat(scratch.probe)[LANES * (first + k) + k] += nudge
        fault = evaluate(work, work.field.kernel, scratch.probe, scratch.ones, scratch.slope)
        work.state.evaluations += LANES
        if fault:
            return fault
        for k in range(count):
            nudge = lane(scratch.probe[first + k], k) - lane(scratch.probe[first + k], LANES - 1)
            factor = h / nudge if nudge != 0 else 0.0
            for i in range(size):
                entry = (lane(scratch.slope[i], LANES - 1) - lane(scratch.slope[i], k)) * factor
                real[size * i + first + k] = table[_EIGENVALUES] * entry
                imag[size * i + first + k] = table[_EIGENVALUES + 1] * entry
        first += count
    for i in range(size):
        real[size * i + i] = real[size * i + i] + 1.0
    scratch.time[0] = times
    return 0


@inlined
def _multiply(real: Pointer[Lanes], imag: Pointer[Lanes], at: int, by: int) -> None:
    a, b = real[at], imag[at]
    real[at], imag[at] = a * real[by] - b * imag[by], a * imag[by] + b * real[by]


@inlined
def _subtract_products(
    real: Pointer[Lanes],
    imag: Pointer[Lanes],
    at: int,
    row: int,
    column: int,
    stride: int,
    count: int,
) -> None:
    """Take from one entry the product of a piece of a row and a piece of a column."""
    direct, crossed, left, right = real[at], splat(0.0), imag[at], splat(0.0)
    for k in range(count):
        a, b = real[row + k], imag[row + k]
        c, d = real[column + k * stride], imag[column + k * stride]
        direct, crossed, left, right = direct - a * c, crossed + b * d, left - a * d, right - b * c
    real[at], imag[at] = direct + crossed, left + right


@native
def _factorise(work: Work) -> None:
    """Doolittle's LU, with the reciprocals of the pivots on the diagonal.

    The lanes cannot choose pivots apart. None is small for a motion that turns or decays, since the
    eigenvalues have positive real parts; and a bad one only makes the step fail, and be shortened.
    """
    real, imag, size = work.stepper.real, work.stepper.imag, work.field.size
    for i in range(size):
        row = size * i
        for k in range(size):
            _subtract_products(real, imag, row + k, row, k, size, min(i, k))
            if k < i:
                _multiply(real, imag, row + k, size * k + k)
        a, b = real[row + i], imag[row + i]
        inverse = splat(1.0) / (a * a + b * b)
        real[row + i], imag[row + i] = a * inverse, b * inverse * -1.0


@inlined
def _solve(work: Work) -> None:
    """Solve for the right-hand sides, which follow the factors, in their place."""
    real, imag, size = work.stepper.real, work.stepper.imag, work.field.size
    sides = size * size
    for i in range(size):
        _subtract_products(real, imag, sides + i, size * i, sides, 1, i)
    for done in range(size):
        i = size - 1 - done
        _subtract_products(real, imag, sides + i, size * i + i + 1, sides + i + 1, 1, done)
        _multiply(real, imag, sides + i, size * i + i)


@native
def _correct(work: Work) -> float:
    """Take a step of Newton's. Give the change of the stages, or −1 if a check has failed.

    The slopes move with the stages, by the linear model. Evaluating them afresh would multiply the
    rounding of the stages by hJ.
    """
    scratch, state, table, size = work.scratch, work.state, work.stepper.tableau, work.field.size
    real, imag, residual = work.stepper.real, work.stepper.imag, scratch.probe
    fault = evaluate(work, work.field.kernel, scratch.stage, scratch.weight, scratch.slope)
    state.evaluations += LANES
    if fault:
        work.step.fault = fault
        return -1.0
    sides, zero, change = size * size, splat(0.0), splat(0.0)
    for i in range(size):
        reached = mirrored_product(table, STAGES, scratch.slope[i], state.carry[i])
        residual[i] = splat(state.y[i]) - scratch.stage[i] + reached
        real[sides + i] = matrix_product(table, _THERE, residual[i], zero)
        imag[sides + i] = matrix_product(table, _THERE + LANES, residual[i], zero)
    _solve(work)
    for i in range(size):
        move = matrix_product(table, _BACK, real[sides + i], zero)
        move = matrix_product(table, _BACK + LANES, imag[sides + i], move)
        scratch.stage[i] = scratch.stage[i] + move
        scratch.slope[i] = matrix_product(table, _TO_SLOPES, move - residual[i], scratch.slope[i])
        moved = move * weight_of(work.scales, i)
        change = change + moved * moved
    return total(change)


@inlined
def _iterate(work: Work) -> int:
    """Give PENDING, or how the iteration has ended."""
    iteration, change = work.stepper.iteration, _correct(work)
    iteration.sweeps += 1
    if change < 0:
        return REFUSED
    if iteration.scaled and iteration.sweeps > 1:
        fall = min(max(change / iteration.least_change, _STEEPEST_FALL), 1.0)
        if change == 0 or change * fall <= iteration.tolerance:
            return OK
    return review_iteration(work, change)


@inlined
def stiff_step(work: Work, h: float, main: int) -> int:
    """Solve for the stages by the simplified Newton iteration."""
    begin_step(work, h)
    fault = _linearise(work, h)
    if fault:
        work.step.fault = fault
        return REFUSED
    _factorise(work)
    outcome = PENDING
    while outcome == PENDING:
        outcome = _iterate(work)
    if outcome != OK:
        return outcome
    if main:
        finish_step(work, h)
    else:
        finish_aside(work)
    return OK
