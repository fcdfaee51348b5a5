"""The error of a step of collocation, from its defect at the two ends.

There no stage holds the polynomial to the field, and their difference is the first term that the
slope's Legendre series lacks. The method is exact for twice the degree of that series, so the error
is about the square of the defect, as a fraction of the slope. A jump, a pulse or a fast ripple that
the stages miss shows in it too. If a faint, sharp term has taken over the end of the series, that
square is too hopeful: the error is then found by going on at the rate at which the series ends.
"""

import math

from gamech._compiler import LANES
from gamech._engine.methods.matrices import HALVES, PAIRS
from gamech._engine.methods.tableau import END, ENDS, NODES
from gamech._engine.scales import TINY, beyond_noise, weight_of
from gamech._engine.work import Work, evaluate
from gamech._native import (
    flat,
    inlined,
    lane,
    larger_size,
    largest,
    native,
    shifted,
    shuffled,
    splat,
)

#: Shows the compiler that the lanes repeat, so that it evaluates a field on one short vector.
_REPEATING = (0, 1) * (LANES // 2)
#: A slope counts as at least this fraction of the fastest, so that one at rest sets no step.
_SLOWEST = 1e-4
#: The defect is the sum of those at both ends, and it is the square of one that counts.
_OF_THE_SQUARE = 0.25
#: The ends amplify a field's rounding noise, and no shorter step would cure that. So the defect
#: counts as at most this fraction of the series' last two terms. If smooth, it is far less.
_OF_THE_TAIL = 0.3
#: Where the series has stopped falling, the defect is about this many times its last two terms,
#: and the error this fraction of the defect. A defect below the third is left to rounding.
_DEFECT_IF_LEVEL, _IF_LEVEL, _LEAST_SHARP = 2.0, 0.1, 1e-13
#: What counts of the square where the series is level. That is noise, in which the error falls only
#: in proportion to the step, or else a sharp term, which is judged by itself.
_IN_NOISE = 1e-3
#: Across a corner the method has no order to spare, and errs by up to this fraction of the defect.
_AT_A_CORNER = 0.1
#: Rounding leaves a defect of up to this fraction of the fastest slope, however short the step is.
_ROUNDED = 2.0**-48
#: The most that a defect or a slope counts, so that a square is finite against a size of zero.
_LARGEST = 1e100
#: More sweeps than these cost more than a longer step saves, and amplify rounding. So each counts
#: as an error of some thresholds, but never enough to reject the step, or to halve it.
_EASY_SWEEPS, _PER_SWEEP, _MOST_THRESHOLDS, _MOST_EXAGGERATED = 13, 4.0, 32.0, 1e4


@inlined
def _find_defects(work: Work, h: float) -> None:
    """Leave their sizes in `step.side` too. An end where the field has no value does not count."""
    scratch, step, state, table = work.scratch, work.step, work.state, work.stepper.tableau
    ends = shuffled(table[ENDS], _REPEATING)
    scratch.time[0], scratch.weight[0] = ends * h + state.t, splat(h)
    for i in range(work.field.size):
        scratch.probe[i] = ends * step.increment[i] + state.y[i]
    evaluate(work, work.field.kernel, scratch.probe, scratch.weight, scratch.slope)
    state.evaluations += 2
    for i in range(work.field.size):
        terms = step.series[i] * table[END]
        halves = terms + shuffled(terms, HALVES)
        parts = halves + shuffled(halves, PAIRS)
        even, odd = lane(parts, 0), lane(parts, 1)
        first = lane(scratch.slope[i], 0) - (even - odd)
        last = lane(scratch.slope[i], 1) - (even + odd)
        step.early_defect[i] = first if math.isfinite(first) else 0.0
        step.late_defect[i] = last if math.isfinite(last) else 0.0
        step.side[i] = abs(step.early_defect[i]) + abs(step.late_defect[i])


@native
def _turns_a_corner(work: Work, h: float) -> bool:
    """Whether the step's ends and stages lie on more than one smooth piece of the field."""
    scratch, branch = work.scratch, work.field.branch
    evaluate(work, branch, scratch.probe, scratch.ones, scratch.values)
    at_ends = scratch.values[0]
    scratch.time[0] = work.stepper.tableau[NODES] * h + work.state.t
    evaluate(work, branch, scratch.stage, scratch.ones, scratch.values)
    first = lane(at_ends, 0)
    apart = larger_size(splat(0.0), at_ends - first)
    return largest(larger_size(apart, scratch.values[0] - first)) > 0


@inlined
def _tail(work: Work, i: int) -> float:
    """The size of the last two terms of a component's series."""
    moments = shifted(flat(work.step.series), LANES * i)
    top, below = work.stepper.stages - 1, max(work.stepper.stages - 2, 0)
    return (2 * top + 1) * abs(moments[top]) + (2 * below + 1) * abs(moments[below])


@inlined
def _from_defects(work: Work, h: float, cornering: bool) -> float:
    """The error if the series goes on falling, or else if it turns a corner.

    Each component is judged by its own slope, which catches a small, fast motion beside a large,
    slow one.
    """
    series, scales, fastest = flat(work.step.series), work.scales, TINY
    # A first step is a guess, whose stages may all lie beyond a transient at the start.
    may_jump = work.field.rough or (work.field.timed and not work.state.steps)
    for i in range(work.field.size):
        fastest = max(fastest, abs(series[LANES * i]) * weight_of(scales, i))
    error, least_slope = 0.0, min(_SLOWEST * fastest, _LARGEST)
    for i in range(work.field.size):
        at, weight = LANES * i, weight_of(scales, i)
        defect, tail = work.step.side[i], _tail(work, i)
        defect = min(defect, _OF_THE_TAIL * (max(tail, defect) if may_jump else tail))
        if scales.borrowing:
            defect = max(0.0, defect - scales.noise[scales.group[i]] * abs(h))
        defect = min(defect * weight, _LARGEST)
        slope = min((abs(series[at]) + 3 * abs(series[at + 1])) * weight, _LARGEST)
        error = max(error, _OF_THE_SQUARE * defect * defect / max(slope, defect, least_slope))
        if cornering:
            error = max(error, _AT_A_CORNER * (defect - _ROUNDED * fastest))
    return error


@inlined
def _where_level(work: Work, error: float, cornering: bool) -> float:
    """The same error, revised for a series that has stopped falling: in noise, or a sharp term."""
    defect, tail = 0.0, TINY
    for i in range(work.field.size):
        defect = max(defect, work.step.side[i] * weight_of(work.scales, i))
        tail = max(tail, _tail(work, i) * weight_of(work.scales, i))
    if not _LEAST_SHARP < defect < _LARGEST:
        return error
    fall = min(defect / (_DEFECT_IF_LEVEL * tail), 1.0)
    fraction = _IF_LEVEL * (fall * fall) * (fall * fall)
    if defect > _OF_THE_TAIL * tail and not cornering:
        error *= _IN_NOISE
    if fraction * defect > max(error, work.control.threshold):
        return max(error, fraction * beyond_noise(work, work.step.side))
    return error


@inlined
def _with_sweeps(work: Work, error: float) -> float:
    """The same error, raised to shorten a step that has needed many sweeps."""
    extra = work.stepper.iteration.last_sweeps - _EASY_SWEEPS
    if extra <= 0:
        return error
    charged = min(_PER_SWEEP * extra, _MOST_THRESHOLDS) * work.control.threshold
    return max(error, min(charged, _MOST_EXAGGERATED * error))


@inlined
def estimate_error(work: Work, h: float) -> float:
    """The local error of the main step just taken, relative to the state."""
    _find_defects(work, h)
    cornering = work.field.branch.evaluate != 0 and _turns_a_corner(work, h)
    error = _from_defects(work, h, cornering)
    if work.stepper.stages == LANES and not work.field.inexact:
        error = _where_level(work, error, cornering)
    return _with_sweeps(work, error)
