"""The one compiled loop: it takes each member through its steps, events and outputs.

All its state is in the work record, and it returns whenever its budget of work is spent. So
Python can answer Ctrl-C, show progress or make room for events, and call it again.
"""

import math

from gamech._engine.clock import (
    check_rising,
    follow_clock,
    forget_later_zeros,
    holds_output,
    is_at_start,
    last_output,
    position,
    reach_jump,
    reach_output,
    review_clock,
    start_clock,
)
from gamech._engine.coasting import coast
from gamech._engine.control import RETRY, first_step, judge, propose
from gamech._engine.projection import project, side_step
from gamech._engine.status import (
    CLOCK_STOPPED,
    EVENT,
    GUARDS,
    OK,
    PENDING,
    REFUSED,
    SINGULAR,
    STEP_LIMIT,
)
from gamech._engine.work import Kernel, Work, advance, remaining
from gamech._engine.zeros import ZEROS_PER_WINDOW, begin_watch, scan_limit, scan_window
from gamech._native import Pointer, call, inlined, native, shifted

START, _STEP, _SCAN, _OUTPUT = range(4)
#: An output this fraction beyond a terminal event is at the event, but for rounding.
_AT_THE_STOP = 1e-15


@inlined
def _write_output(work: Work, change: Pointer[float]) -> None:
    members, outputs, state = work.members, work.outputs, work.state
    slot = outputs.slots[position(work, outputs.next)]
    at = slot * members.output_stride + work.member * work.field.size
    for i in range(work.field.size):
        members.states[at + i] = state.y[i] + (state.carry[i] + change[i])
    if work.clock.kernel.evaluate:
        offset = work.clock.place * work.step.h if work.clock.place else 0.0
        members.tau[slot * members.tau_stride + work.member] = state.t + (state.t_low + offset)
    outputs.next += 1


@inlined
def _prepare(work: Work, kernel: Kernel) -> None:
    """Have a kernel compute what depends on the member's parameters alone."""
    if kernel.prepare:
        first = work.member * work.members.parameter_stride
        call(kernel.prepare, shifted(work.members.parameters, first), kernel.constants)


@native
def _start_leg(work: Work) -> int:
    """Go to t0. Give PENDING if there are steps to take, and otherwise how the leg ends."""
    state, outputs, watched = work.state, work.outputs, work.search.functions
    if outputs.leg == 0:
        _prepare(work, work.field.kernel)
        _prepare(work, work.field.branch)
        _prepare(work, work.field.projection)
        _prepare(work, work.stepper.action)
        _prepare(work, work.search.kernel)
        _prepare(work, work.clock.kernel)
    for i in range(work.field.size):
        state.y[i], state.carry[i] = work.members.initial[work.member * work.field.size + i], 0.0
    state.t, state.t_low = outputs.t0, 0.0
    state.steps = state.evaluations = work.step.fault = 0
    if work.clock.kernel.evaluate and start_clock(work) != OK:
        return CLOCK_STOPPED
    outputs.next, work.cause = outputs.forward if outputs.leg else 0, -1
    last = last_output(outputs)
    while outputs.next < last and is_at_start(work):
        _write_output(work, state.carry)  # Which is zero.
    if outputs.next == last:  # No step is needed, but the start may be singular.
        outputs.end, work.control.next_h = outputs.t0, 1.0
        return begin_watch(work) if watched and outputs.forward == outputs.count else OK
    if not work.clock.kernel.evaluate:
        outputs.end = outputs.times[last - 1]
    outcome = first_step(work)
    if watched:
        fault, watching = work.step.fault, begin_watch(work)
        if watching != OK:
            return watching
        work.step.fault = fault
    if work.clock.kernel.evaluate:
        outcome = check_rising(work, outcome)
    return PENDING if outcome == OK else outcome


@native
def _end_leg(work: Work, status: int) -> None:
    """Record how the leg ended, and move on. The forward leg's fate counts unless it was good."""
    members, member, state, outputs = work.members, work.member, work.state, work.outputs
    members.steps[member] += state.steps
    members.evaluations[member] += state.evaluations
    if outputs.leg == 0 or (members.status[member] == OK and (status != OK or not outputs.forward)):
        members.status[member] = status
        members.cause[member] = work.step.fault if status == REFUSED else work.cause
        members.t_end[member] = state.t + state.t_low
        for i in range(work.field.size):
            members.last[member * work.field.size + i] = state.y[i] + state.carry[i]
    work.phase = START
    if outputs.leg == 0 and outputs.count > outputs.forward:
        outputs.leg = 1
    else:
        outputs.leg, work.member = 0, member + 1


@native
def _stop_at_event(work: Work) -> int:
    """Go to the zero that ends the leg."""
    state, search = work.state, work.search
    zero = shifted(search.found, search.stop_row * (3 + work.field.size))
    state.t, state.t_low = zero[2], 0.0
    for i in range(work.field.size):
        state.y[i], state.carry[i] = zero[3 + i], 0.0
    state.steps += 1
    return SINGULAR if search.kinds[work.cause] == GUARDS else EVENT


@inlined
def _next_output(work: Work) -> int:
    """Write an output that lies within the step, or else finish the step."""
    step, outputs, stop = work.step, work.outputs, work.search.stop
    stopping, left = stop < math.inf, outputs.next < last_output(outputs)
    offset = remaining(work.state, outputs.times[outputs.next]) if left else math.inf
    if abs(offset) > abs(step.h) * (stop * (1 + _AT_THE_STOP) if stopping else 1.0):
        if stopping:
            return _stop_at_event(work)
        advance(work, step.increment, step.h)
        work.phase = _STEP
        if step.advice and not work.search.kernel.evaluate and not work.field.projection.evaluate:
            coast(work)
        return PENDING
    change = step.increment
    if offset != step.h:
        change, outcome = step.side, side_step(work, offset)
        if outcome != OK:
            return outcome
    _write_output(work, change)
    if stopping or outputs.next < last_output(outputs):
        return PENDING
    advance(work, change, offset)
    work.state.t, work.state.t_low = outputs.end, 0.0
    return OK


@native
def _next_reading(work: Work) -> int:
    """As `_next_output`, for outputs at values of a clock."""
    step, clock, stop = work.step, work.clock, work.search.stop
    if holds_output(work):
        outcome = reach_output(work)
        if outcome != OK:
            return outcome
        _write_output(work, step.side)
        if work.outputs.next < last_output(work.outputs) or stop <= clock.place * (
            1 + _AT_THE_STOP
        ):
            return PENDING
        forget_later_zeros(work)
        advance(work, step.side, clock.place * step.h)
        return OK
    if clock.broken:
        outcome = reach_jump(work)
        advance(work, step.side, clock.place * step.h)
        return outcome
    if stop < math.inf:
        outcome = _stop_at_event(work)
        return CLOCK_STOPPED if work.cause == work.search.functions - 1 else outcome
    advance(work, step.increment, step.h)
    work.phase = _STEP
    return PENDING if review_clock(work) == OK else CLOCK_STOPPED


@inlined
def _try_step(work: Work) -> int:
    """Try a main step. Give PENDING, or the status that the leg ends with."""
    step, search = work.step, work.search
    if not propose(work):
        return STEP_LIMIT
    outcome = call(work.stepper.step, work, step.h, True)
    if work.field.projection.evaluate and outcome == OK:
        outcome = project(work, step.h, step.increment)
    verdict = judge(work, outcome)
    if verdict != OK:
        return PENDING if verdict == RETRY else verdict
    work.phase = _SCAN if search.kernel.evaluate else _OUTPUT
    search.window, search.window_width, search.stop = 0.0, 2.0, math.inf
    if work.clock.kernel.evaluate:
        follow_clock(work)
    return PENDING


@inlined
def _scan(work: Work) -> int:
    """Search a window of the step for events. Give PENDING, or how the leg ends."""
    outcome = scan_window(work)
    if work.search.window >= scan_limit(work) or work.search.stop < math.inf:
        work.phase = _OUTPUT
    return PENDING if outcome == OK else outcome


@inlined
def drive(work: Work) -> int:
    """Work until the members are done (1), or the budget or the room for events runs out (0)."""
    search = work.search
    while work.member < work.members.count:
        work.budget -= 1
        if work.budget < 0:
            return False
        status = PENDING
        if work.phase == START:
            work.phase, status = _STEP, _start_leg(work)
        elif work.phase == _STEP:
            status = _try_step(work)
        if status == PENDING and search.kernel.evaluate and work.phase == _SCAN:
            if search.found_room - search.found_count < ZEROS_PER_WINDOW * search.functions:
                return False
            status = _scan(work)
        if status == PENDING and work.phase == _OUTPUT:
            status = _next_reading(work) if work.clock.kernel.evaluate else _next_output(work)
        if status != PENDING:
            _end_leg(work, status)
    return True
