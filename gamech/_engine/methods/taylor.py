"""Steps by the Taylor series of the motion, which is as accurate inside a step as at its end.

The series is found for a step that is a little too long, and summed as far as its last terms
allow. So no step is lost.

A series knows only the start of its step, so each function in the field must converge too, even if
the state does not yet feel it. If that keeps hindering the steps, as it does before a kink, they
are left to collocation, with all its ways of finding the cause.
"""

import math
from functools import cache

import numpy as np

from gamech._compiler import LANES, ORDER
from gamech._engine.methods.tableau import ENDS
from gamech._engine.scales import measure, scatter
from gamech._engine.work import Work
from gamech._native import call, flat, inlined, native, shifted, splat
from gamech._typing import Floats

#: The steps in a row that functions may hinder. They come a million times nearer to a kink.
_MOST_HINDERED = 12
#: The next series is for this multiple of the step. The distance to a pole grows no faster.
_AHEAD = 1.3
#: A series for too long a step overrates the components' sizes. Below this fraction, it is redone.
_LEAST_FRACTION = 0.35
#: It is redone for no less than this fraction, near which the kernel's rough root falls to zero.
_DEEPEST_CUT = 3e-4
#: The threshold is scattered by this fraction, and so the steps by 2%. They would otherwise lock to
#: a periodic motion, repeat their errors in each period, and make the energy drift.
_DITHER = 0.5


@cache
def moments_of_powers() -> Floats:
    """Row k has the Legendre moments of the slope of θᵏ, from 0 to 1."""
    k, degree = np.ogrid[: ORDER + 1, 1:LANES]
    return np.cumprod(np.hstack([k > 0, (k - degree) / (k + degree)]), axis=1, dtype=np.float64)


@native
def _prepare(work: Work) -> None:
    """Compute what stays the same along the motion from here on."""
    taylor, members, count = work.taylor, work.members, work.taylor.parameters
    for k in range(count):
        taylor.inputs[k] = members.parameters[work.member * members.parameter_stride + k]
    taylor.inputs[count] = work.state.t + work.state.t_low
    for i in range(work.field.size):
        taylor.inputs[count + 1 + i] = work.state.y[i]
    call(taylor.prepare, taylor.inputs, taylor.constants)
    taylor.prepared = not work.field.projection.evaluate  # That may rescale tangent vectors.


@inlined
def _expand(work: Work, h: float) -> float:
    """Find the terms for a step. Give the fraction of it that they reach."""
    taylor, state, report = work.taylor, work.state, flat(work.scratch.spare)
    call(
        taylor.expand,
        state.y,
        state.t + state.t_low,
        h,
        taylor.threshold * (1 + _DITHER * scatter(state.steps)),
        taylor.constants,
        taylor.terms,
        work.step.increment,
        report,
    )
    state.evaluations += ORDER
    taylor.hindered = taylor.hindered + 1 if report[1] > 0 else 0
    return report[0] if taylor.hindered <= _MOST_HINDERED else 0.0


@native
def _describe(work: Work) -> None:
    """Give the step the Legendre series that events and clocks are sought on."""
    taylor, step = work.taylor, work.step
    for i in range(work.field.size):
        moments, terms = splat(0.0), shifted(flat(taylor.terms), i)
        for below in range(ORDER):
            k = ORDER - below
            moments = moments * taylor.fraction + taylor.moments[k] * terms[k * taylor.rows * LANES]
        step.series[i] = moments * taylor.fraction
    step.series_h, step.series_start = step.h, 0.0


@inlined
def try_series(work: Work, asked: float) -> bool:
    """Take a main step, if need be a shorter one. Tell whether that has worked."""
    taylor, step, probe = work.taylor, work.step, work.scratch.probe
    if not taylor.prepared:
        _prepare(work)
    h, fraction = asked, _expand(work, asked)
    if 0 < fraction < _LEAST_FRACTION:
        h *= max(_AHEAD * fraction, _DEEPEST_CUT)
        fraction = _expand(work, h)
    if fraction < _LEAST_FRACTION:
        return False
    step.h, step.error, taylor.fraction = h * fraction, 0.0, fraction
    step.advice = _AHEAD if fraction < 1 else math.inf  # The control bounds the growth.
    if work.search.kernel.evaluate:
        _describe(work)
    if work.field.projection.evaluate:
        for i in range(work.field.size):
            probe[i] = work.stepper.tableau[ENDS] * step.increment[i] + work.state.y[i]
        measure(work, probe)
    return True


@inlined
def sum_up_to(work: Work, h: float) -> None:
    """Give a side step's increment by Horner's rule, in two chains."""
    taylor, fraction = work.taylor, h / work.step.h * work.taylor.fraction
    rows, terms, square, sums = taylor.rows, taylor.terms, fraction * fraction, work.scratch.spare
    for row in range(rows):
        odd, even = terms[ORDER * rows + row], splat(0.0)
        for pair in range(ORDER // 2):
            k = ORDER - 1 - 2 * pair
            even = even * square + terms[k * rows + row]
            odd = odd * square + terms[(k - 1) * rows + row]
        sums[row] = even * square + odd * fraction
    for i in range(work.field.size):
        work.step.side[i] = flat(sums)[i]
