"""Steps by the Taylor series of the motion, which is as accurate inside a step as at its end.

The step is set beforehand, and terms are added until they are negligible, so the order varies and
a step is seldom lost. The next step aims at one order, by the radius of convergence that the last
terms show (Jorba and Zou 2005).

A series knows only the start of its step, so it is not trusted unless each function in the field
has converged too. Collocation then takes that step, with all its ways of finding the cause.
"""

import math
from functools import cache

import numpy as np

from gamech._compiler import LANES, MOST_ORDER
from gamech._engine.methods.tableau import ENDS
from gamech._engine.scales import TINY, measure, scatter
from gamech._engine.work import Work
from gamech._native import call, flat, inlined, native, rough_power, shifted, splat
from gamech._typing import Floats

#: The order that steps aim at. The time of a run changes little from 24 to 34, but the terms of a
#: longer step grow before they fall, and their rounding errors with them.
AIMED_ORDER = 27
#: A function has converged if its last term is under this fraction of it. Towards a pole, that
#: allows two thirds of the way.
_CONVERGED = 1e-5
#: A step that is too long is tried once more, at this fraction.
_SHORTER = 0.4
#: Steps are scattered by this fraction. They would otherwise lock to a periodic motion, repeat
#: their errors in each period, and make the energy drift.
_DITHER = 0.02


@cache
def moments_of_powers() -> Floats:
    """Row k has the Legendre moments of the slope of θᵏ, from 0 to 1."""
    k, degree = np.ogrid[: MOST_ORDER + 1, 1:LANES]
    return np.cumprod(np.hstack([k > 0, (k - degree) / (k + degree)]), axis=1, dtype=np.float64)


@inlined
def _expand(work: Work, h: float) -> float:
    """Find the terms of a step. Give the last as a fraction of the state; inf if not to trust."""
    taylor, state, report = work.taylor, work.state, flat(work.scratch.spare)
    taylor.order = call(
        taylor.expand,
        state.y,
        state.t + state.t_low,
        h,
        taylor.threshold,
        taylor.constants,
        taylor.terms,
        work.step.increment,
        report,
    )
    state.evaluations += taylor.order
    tail, remainder = report[0], report[1]
    return tail if remainder < _CONVERGED or tail > taylor.threshold else math.inf


@native
def _describe(work: Work) -> None:
    """Give the step the Legendre series that events and clocks are sought on."""
    taylor, step = work.taylor, work.step
    for i in range(work.field.size):
        moments, terms = splat(0.0), shifted(flat(taylor.terms), i)
        for k in range(1, taylor.order + 1):
            moments = moments + taylor.moments[k] * terms[k * taylor.rows * LANES]
        step.series[i] = moments
    step.series_h, step.series_start = step.h, 0.0


@inlined
def try_series(work: Work, asked: float) -> bool:
    """Take a main step, if need be a shorter one. Tell whether that has worked."""
    taylor, step, probe = work.taylor, work.step, work.scratch.probe
    h, tail = asked, _expand(work, asked)
    if taylor.threshold < tail < math.inf:
        h = _SHORTER * asked
        tail = _expand(work, h)
    if not tail <= taylor.threshold:
        return False
    step.h, step.error = h, 0.0
    dither = 1 + _DITHER * scatter(work.state.steps)
    step.advice = dither * taylor.aim * rough_power(max(tail, TINY), -1 / taylor.order)
    if work.search.kernel.evaluate:
        _describe(work)
    if work.field.projection.evaluate:
        for i in range(work.field.size):
            probe[i] = work.stepper.tableau[ENDS] * step.increment[i] + work.state.y[i]
        measure(work, probe)
    return True


@inlined
def sum_up_to(work: Work, fraction: float) -> None:
    """Give a side step's increment by Horner's rule, in two chains."""
    taylor, square, sums = work.taylor, fraction * fraction, work.scratch.spare
    rows, terms = taylor.rows, taylor.terms
    for row in range(rows):
        odd, even = terms[taylor.order * rows + row], splat(0.0)
        for pair in range(taylor.order // 2):
            k = taylor.order - 1 - 2 * pair
            even = even * square + terms[k * rows + row]
            odd = odd * square + terms[(k - 1) * rows + row]
        sums[row] = even * square + odd * fraction
    for i in range(work.field.size):
        work.step.side[i] = flat(sums)[i]
