"""Choose the length of each step, and try it until one is accepted.

The rule is the elementary one of Hairer, Nørsett and Wanner (Solving Ordinary Differential
Equations I, section II.4), with Gustafsson's (1994) prediction where the step is shrinking.
"""

import math

from gamech._engine.legendre import forget_series
from gamech._engine.scales import TINY, borrow_scales, feels_time, measure, own_size, return_scales
from gamech._engine.status import (
    GUARDS,
    NOT_FINITE,
    OK,
    REFUSED,
    SINGULAR,
    STEP_TOO_LONG,
    STEP_UNDERFLOW,
)
from gamech._engine.work import Control, Work, evaluate, remaining
from gamech._native import inlined, lane, native, rough_power, splat

#: The most steps that a member may take, unless the user says otherwise.
MAX_STEPS = 10**10
#: The causes of STEP_LIMIT that follow the watched functions: all steps taken, and no progress.
EXHAUSTED, STALLED = 0, 1
#: What `judge` gives when the step must be tried again.
RETRY = -1

EPSILON = 2.0**-52

#: The first step changes the state by this fraction; at rest, it is this fraction of the span.
_FIRST_CHANGE, _FIRST_AT_REST = 0.05, 1 / 1024
#: A field that depends on time gets at least this many steps, so that no pulse slips through.
TIMED_STEPS = 32
#: A step aims at the threshold, and is rejected at this multiple of it: one 1.4 times too long.
_REJECTED = 100.0
#: A step that is rejected once, with less than this multiple, has no trouble with its scales.
_MISJUDGED = 1e5
#: The bounds on the ratio of one step to the last, and the ratio after a failure of the stepper.
_GROWTH, _SHRINKAGE = 2.0, 0.3
#: Equal steps are this many times the lowest ideal, at which their largest error is about `tol`,
#: and keep their length while it is within this ratio of that.
_STEADY_LENGTH, _SLACK = 1.12, 1.09
#: They follow an ideal beyond this ratio of the lowest, which itself rises by so much a step.
_SWING, _FORGETTING = 1.8, 1.005
#: A step that follows it is this much shorter, since the next ideal is hard to foresee.
_WARY = 1.5
#: A rejected step is tried again this much shorter than would do, but at no less than a tenth.
_SAFETY, _DEEPEST_CUT = 0.9, 0.1
#: An error under this fraction of the threshold allows the full growth at any order.
_NEGLIGIBLE = 1e-20
#: Enough rejections of one step to shorten it by a hundred powers of ten.
_MOST_REJECTIONS = 200
#: The place where a check first fails is found to this fraction of the step that ran into it.
_FAULT_RESOLUTION = 1e-4
#: A fixed step with a larger error than this has stumbled, if a singular point is in its way.
_STUMBLED = 1e-7
#: A step within this many of the shortest cannot place a jump better, and may err by this much.
_CORNERED_STEPS, _CORNERED_ERROR = 64, 1e-11
#: The shortest step, as a fraction of the time, that the time's two floats can still add up.
_UNTIMED = 1e-12 * EPSILON
#: The steps between two looks at the pace, and those after which it may count as steady.
_REVIEW_EVERY, _STEADY_AFTER = 2**16, 2**20
#: A member is stuck if this fraction of its steps is rejected; steady if its pace varies by less.
_STUCK, _STEADY = 1 / 16, 0.1
#: The steps between two looks for noise that shortens steps without having one rejected.
_LISTEN_EVERY = 2**10
#: Borrowing costs as much as a step. After the first steps, a scale is renewed this seldom; and
#: that of a group which a constraint holds at zero, and which so borrows for good, more seldom.
_RENEW_EVERY, _HELD_EVERY = 8, 32


@native
def first_step(work: Work) -> int:
    """Set the first step, from the slope at the start.

    It does not depend on the output times, so neither does the trajectory. The exception is a
    field that depends on time, whose steps are a fraction of the span at most.
    """
    control, scratch, scales = work.control, work.scratch, work.scales
    span = work.outputs.end - work.outputs.t0
    work.step.series_h = control.ideal_h = control.fault_h = 0.0
    control.rejections, control.setbacks, control.checkpoint = 0, 0, work.outputs.t0
    control.lowest_h = math.inf
    control.max_h = abs(span) / TIMED_STEPS if work.field.timed else math.inf
    return_scales(work)
    forget_series(work, work.step.series_h)
    if control.dt:
        control.next_h = math.copysign(control.dt, span)
        return OK
    scratch.time[0] = splat(work.state.t)
    for i in range(work.field.size):
        scratch.stage[i] = splat(work.state.y[i])
    work.step.fault = evaluate(work, work.field.kernel, scratch.stage, scratch.ones, scratch.slope)
    work.state.evaluations += 1
    measure(work, scratch.stage)
    rate = 0.0
    for i in range(work.field.size):
        slope, group = lane(scratch.slope[i], 0), scales.group[i]
        if not math.isfinite(slope):
            return REFUSED if work.step.fault else NOT_FINITE
        if own_size(scales, group):
            rate = max(rate, abs(slope) * scales.weight[group])
    h = _FIRST_CHANGE / rate if rate > TINY else _FIRST_AT_REST * abs(span)
    control.next_h = math.copysign(min(h, control.max_h), span)
    return OK


@native
def _judge_fixed(work: Work, outcome: int) -> int:
    """A fixed step cannot slow down for a singular point, so it must not stumble over one."""
    search = work.search
    work.control.rejections = 0
    if outcome != OK or work.step.error > _STUMBLED:
        for k in range(search.functions):
            if search.kinds[k] == GUARDS and 0 < search.reach[k] / work.step.h < 1:
                work.cause = k
                return SINGULAR
    return outcome


@native
def _shorten(work: Work, factor: float, outcome: int) -> int:
    """Prepare to try again, unless the step has shrunk to nothing."""
    control, h = work.control, work.step.h
    control.next_h = h * factor
    control.rejections += 1
    control.setbacks += 1
    if outcome == REFUSED:
        control.fault_h = max(control.fault_h, abs(h))
        if abs(h) < _FAULT_RESOLUTION * min(control.fault_h, abs(work.state.t - work.outputs.t0)):
            return REFUSED
    if control.rejections > _MOST_REJECTIONS or _has_underflowed(work):
        return STEP_UNDERFLOW if outcome != NOT_FINITE and outcome != REFUSED else outcome
    return RETRY


@inlined
def _least_step(work: Work) -> float:
    """A field that does not read the time can use the digits that `t_low` keeps of it."""
    t = work.state.t
    return EPSILON * abs(t) / 4 if work.field.timed else _UNTIMED * abs(t - work.outputs.t0)


@inlined
def _has_underflowed(work: Work) -> bool:
    """A step may be shorter than the spacing of times if the field hardly changes across that."""
    h = abs(work.control.next_h)
    if h >= _least_step(work):
        return False
    return not work.field.timed or h < _UNTIMED * abs(work.state.t) or feels_time(work)


@inlined
def _next_ratio(control: Control, h: float, factor: float) -> float:
    """The ratio of the next step to this one, which would have been right at `factor` times.

    That ideal swings with the phase of a motion. If it swings little, the steps keep to its lowest:
    equal steps of a symmetric method make no drift, and the processor need not wait for them.
    """
    ideal, before, lowest = factor * h, control.ideal_h, control.lowest_h * _FORGETTING
    control.ideal_h, control.lowest_h = ideal, min(ideal, lowest) if factor < _GROWTH else lowest
    if not lowest < _SLACK * ideal < _SLACK * _SWING * lowest:
        return factor * (ideal / before if ideal < before else 1.0) / _WARY  # A fall will go on.
    steady = _STEADY_LENGTH * control.lowest_h / h
    return 1.0 if 1 / _SLACK < steady < _SLACK else steady


@inlined
def scale_step(work: Work, factor: float) -> int:
    """Set the next step to a multiple of this one, within bounds."""
    h = abs(work.step.h) * min(max(factor, _SHRINKAGE), _GROWTH)
    work.control.next_h = math.copysign(min(h, work.control.max_h), work.step.h)
    return STEP_UNDERFLOW if _has_underflowed(work) else OK


@inlined
def _judge_adaptive(work: Work, outcome: int) -> int:
    if outcome != OK:
        return _shorten(work, _SHRINKAGE, outcome)
    control, h = work.control, abs(work.step.h)
    if work.step.advice:
        control.ideal_h = 0.0
        return scale_step(work, work.step.advice)
    error = max(work.step.error, _NEGLIGIBLE * control.threshold)
    factor = rough_power(control.threshold / error, 1 / control.error_order)
    short = work.field.timed and h < _CORNERED_STEPS * _least_step(work)
    cornered = short and error < _CORNERED_ERROR and feels_time(work)
    if error > _REJECTED * control.threshold and not cornered:
        return _shorten(work, max(_SAFETY * factor, _DEEPEST_CUT), outcome)
    control.rejections, factor = 0, _next_ratio(control, h, factor)
    if cornered or factor == 1:
        control.next_h = work.step.h
        return OK
    return scale_step(work, factor)


@native
def _is_hopeless(work: Work) -> bool:
    """Whether the member is too slow to finish, with no prospect of a change.

    A slow pace alone shows nothing: a merger is slowest just before its end, and a transient dies
    away. But steps that keep being rejected are stuck on a jump or in noise, and a motion that
    nothing drives or damps keeps the pace that it has long had.
    """
    control, t, steps = work.control, work.state.t, work.state.steps
    ahead, behind = abs(work.outputs.end - t), abs(t - work.outputs.t0)
    pace = abs(t - control.checkpoint) / _REVIEW_EVERY
    stuck = control.setbacks > _STUCK * _REVIEW_EVERY
    control.checkpoint, control.setbacks = t, 0
    reach = pace * max(control.max_steps, MAX_STEPS)
    if stuck and reach < (min(ahead, behind) if control.open_ended else ahead):
        work.cause = work.search.functions + STALLED
        return True
    steady = steps > _STEADY_AFTER and abs(pace * steps / behind - 1) < _STEADY
    return control.recurrent and steady and reach < ahead


@inlined
def _is_time_to_borrow(work: Work) -> bool:
    steps, projected = work.state.steps, work.field.projection.evaluate
    if work.step.advice and not projected:  # A series measures for itself.
        return False
    if not work.scales.borrowing:
        return steps % _LISTEN_EVERY == 0
    return steps <= _HELD_EVERY or steps % (_HELD_EVERY if projected else _RENEW_EVERY) == 0


@inlined
def is_routine(work: Work) -> bool:
    """Whether `propose` has nothing to look into, after a step of the series."""
    return work.state.steps < work.control.max_steps and work.state.steps % _REVIEW_EVERY != 0


@inlined
def propose(work: Work) -> bool:
    """Set the next main step, unless the member has had its last."""
    steps = work.state.steps
    work.step.h = work.control.next_h
    if steps >= work.control.max_steps:
        work.cause = work.search.functions + EXHAUSTED
        return False
    if work.control.rejections or not steps:
        return True
    if _is_time_to_borrow(work):
        _review_scales(work, False)
    return steps % _REVIEW_EVERY != 0 or not _is_hopeless(work)


@native
def _review_scales(work: Work, judged: bool) -> bool:
    """Borrow scales afresh, if the stepper uses them and there is anything to borrow from."""
    used = work.stepper.implicit or not work.control.dt
    possible = work.scales.groups > 1 or work.field.rough or work.field.timed
    return used and possible and borrow_scales(work, judged)


@inlined
def judge(work: Work, outcome: int) -> int:
    """Give OK or RETRY for the main step just tried, or the status that the member fails with."""
    control = work.control
    if outcome != OK:
        forget_series(work, work.step.series_h)
    limit = (_REJECTED if control.rejections else _MISJUDGED) * control.threshold
    too_rough = outcome == OK and not control.dt and work.step.error > limit
    if too_rough or outcome == STEP_TOO_LONG:
        was_borrowing = work.scales.borrowing
        if _review_scales(work, too_rough) and not was_borrowing:
            control.rejections += 1  # With borrowed scales, the same length is worth another try.
            return RETRY
    if outcome != OK:
        # The step may run past the last output, but what lies there must not make it fail.
        left = remaining(work.state, work.outputs.end)
        if abs(left) < abs(work.step.h):
            control.next_h = left
            return RETRY
    return _judge_fixed(work, outcome) if control.dt else _judge_adaptive(work, outcome)
