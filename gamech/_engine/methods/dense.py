"""A polynomial that follows the true motion through a step of collocation, for all its outputs.

The step's own polynomial has only half the method's order. Picard's iteration on sixteen nodes
mends that, at the cost of three side steps, after which an output or a try for an event costs next
to nothing. The nodes lie in pairs about the middle, so the even and the odd part of the slope each
fill one vector. What is kept is the mean slope since the start, so that a small offset keeps its
digits, and it is read by the barycentric formula (Berrut and Trefethen 2004).
"""

import math
from decimal import localcontext
from functools import cache

import numpy as np

from gamech._compiler import LANES
from gamech._engine.legendre import follow
from gamech._engine.methods.matrices import diagonals, matrix_product
from gamech._engine.methods.tableau import gauss_nodes
from gamech._engine.scales import TINY, weight_of
from gamech._engine.work import Work, evaluate
from gamech._native import inlined, native, splat, total
from gamech._typing import Floats

#: Whether the step in hand has a polynomial.
UNTRIED, BUILT, FAILED = range(3)

# The rows of the table: the early and the late nodes, as fractions of the step; their distance x
# from the middle, in half steps, with its square and the barycentric weights in that; what gives
# the first moment, and the last of either part; and the `diagonals` that integrate the two parts.
_EARLY, _LATE, _X, _SQUARE, _BARYCENTRIC, _FIRST, _LAST_EVEN, _LAST_ODD, _EVEN = range(9)
_ODD = _EVEN + LANES

#: It takes four passes as a rule. More are needed only in noise.
_MOST_PASSES = 8
#: The most that the squared change is trusted to fall in one pass.
_STEEPEST_FALL = 1e-4
#: The sum of the squared errors at the nodes, if each is a rounding unit.
_ROUNDED = 2 * LANES * 2.0**-104
#: Moments fall about tenfold with each degree. So if that of degree 15 is under this fraction of
#: the state, and so is a tenth of that before, the polynomial misses a rounding unit or two.
_LAST_MOMENT, _FALL = 4e-15, 0.1


@cache
def dense_table() -> Floats:
    """The rows above."""
    degree = 2 * LANES
    with localcontext(prec=30):
        x, weights, P = (np.array(each[LANES:]) for each in gauss_nodes(degree))
        # The integrals of (2k + 1) P_k from the middle or the start to each x, and the moments.
        integrals = np.column_stack([x, P[:, 2:] - P[:, :-2]])
        moments = (P[:, :degree] * weights[:, None]).T
        even, odd = (integrals[:, k::2] @ moments[k::2] / 2 for k in (0, 1))
        barycentric = [1 / np.prod(np.delete(x[k] ** 2 - x**2, k)) for k in range(LANES)]
        rows = [(1 - x) / 2, (1 + x) / 2, x, x**2, barycentric, moments[0], *moments[-2:]]
    matrices = (diagonals(np.array(each, dtype=np.float64)) for each in (even, odd))
    return np.vstack([np.array(rows, dtype=np.float64), *matrices])


@inlined
def _pass(work: Work) -> float:
    """Move the states at the nodes. Give their squared change, or NaN if a check has failed."""
    state, scratch, dense, table = work.state, work.scratch, work.dense, work.dense.table
    h, early, late = work.step.h, scratch.stage, scratch.probe
    scratch.time[0], scratch.weight[0] = table[_EARLY] * h + state.t_low + state.t, splat(h)
    fault = evaluate(work, work.field.kernel, early, scratch.weight, scratch.slope)
    scratch.time[0] = table[_LATE] * h + state.t_low + state.t
    fault |= evaluate(work, work.field.kernel, late, scratch.weight, scratch.sizes)
    state.evaluations += 2 * LANES
    change = splat(-0.0)
    for i in range(work.field.size):
        sooner, later = scratch.slope[i], scratch.sizes[i]
        alike = matrix_product(table, _ODD, later - sooner, splat(work.step.increment[i] / 2))
        apart = matrix_product(table, _EVEN, later + sooner, splat(-0.0))
        dense.even[i], dense.odd[i] = alike, apart
        moved = (alike + apart + state.y[i] - late[i]) * weight_of(work.scales, i)
        early[i], late[i] = alike - apart + state.y[i], alike + apart + state.y[i]
        change = change + moved * moved
    return math.nan if fault else 2 * total(change)


@inlined
def _finish(work: Work) -> bool:
    """Turn the changes at the nodes into mean slopes. Tell whether they are exact to rounding.

    They are not if the degree is too low, or if they disagree with the step, as they do in noise.
    """
    scratch, dense, table, last = work.scratch, work.dense, work.dense.table, 0.0
    per_early, per_late = splat(0.5) / table[_EARLY], splat(0.5) / table[_LATE]
    per_x = splat(1.0) / table[_X]
    for i in range(work.field.size):
        sooner, later = scratch.slope[i], scratch.sizes[i]
        even = abs(total((later + sooner) * table[_LAST_EVEN]))
        odd = abs(total((later - sooner) * table[_LAST_ODD]))
        missed = abs(total((later + sooner) * table[_FIRST]) - work.step.increment[i])
        last = max(last, max(_FALL * even, odd, missed) * weight_of(work.scales, i))
        early = (dense.even[i] - dense.odd[i]) * per_early
        late = (dense.even[i] + dense.odd[i]) * per_late
        dense.even[i], dense.odd[i] = late + early, (late - early) * per_x
    return last < _LAST_MOMENT


@native
def _build(work: Work) -> bool:
    follow(work, work.dense.table[_EARLY], work.scratch.stage)
    follow(work, work.dense.table[_LATE], work.scratch.probe)
    before, passes = TINY, 0
    while passes < _MOST_PASSES:
        change, passes = _pass(work), passes + 1
        if change * min(max(change / before, _STEEPEST_FALL), 1.0) <= _ROUNDED:
            return _finish(work)
        before = change
    return False


@inlined
def interpolate(work: Work, h: float) -> bool:
    """Give the increment of a side step, if the main step has a polynomial or can get one.

    The first has none: a state that starts from zero is there far smaller than the step's change.
    """
    dense, table = work.dense, work.dense.table
    if dense.status == UNTRIED:
        usable = work.state.steps > 0 and not work.scales.borrowing
        dense.status = BUILT if usable and _build(work) else FAILED
    if dense.status == FAILED:
        return False
    fraction = h / work.step.h
    x = 2 * fraction - 1
    shares = table[_BARYCENTRIC] / (splat(x * x) - table[_SQUARE] + 1e-100)  # Finite on a node.
    shares_of_step = shares * (fraction / total(shares))
    for i in range(work.field.size):
        work.step.side[i] = total((dense.odd[i] * x + dense.even[i]) * shares_of_step)
    return True
