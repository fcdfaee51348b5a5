"""The stepper of Gauss–Legendre collocation, with the stages in the lanes of one vector.

The method is Butcher's (1964). The stages are found by fixed-point iteration from the last step's
polynomial (Hairer, Lubich and Wanner, Geometric Numerical Integration, section VIII.6). A fixed
step iterates until rounding stops all progress, so that the errors add as a random walk (Hairer,
McLachlan and Razakarivony 2008).
"""

import math

from gamech._compiler import LANES
from gamech._engine.legendre import add_defects, fill_basis, follow, sum_series
from gamech._engine.methods.dense import UNTRIED, interpolate
from gamech._engine.methods.estimate import estimate_error
from gamech._engine.methods.matrices import MIRRORED_ROWS, matrix_product, mirrored_product
from gamech._engine.methods.tableau import (
    MOMENTS,
    NODES,
    STAGES,
    WEIGHTED,
    WEIGHTS,
)
from gamech._engine.scales import TINY, measure, weight_of
from gamech._engine.status import NOT_FINITE, OK, PENDING, REFUSED, STEP_TOO_LONG
from gamech._engine.work import Work
from gamech._native import (
    Lanes,
    Pointer,
    call,
    flat,
    inlined,
    lane,
    native,
    shifted,
    splat,
    total,
)

# The change of a sweep is a sum of squares, as fractions of the state. Pairs of limits are for a
# fixed step, which cannot be shortened and so gets more patience, and for an adaptive one.

#: The most sweeps.
_SWEEPS_FIXED, _SWEEPS = 400, 40
#: The most sweeps in a row that bring no progress.
_STALLS_FIXED, _STALLS = 12, 5
#: An iteration that stalls below this change has met the rounding noise of the field.
_NOISE_FIXED, _NOISE = 1e-20, 1e-23
#: The same for a side step, which cannot be shortened either, and spoils no later step.
_NOISE_ASIDE = 1e-17
#: No later step inherits the error of a side step, whose forecast change may be this much larger.
_LAXER_ASIDE = 100.0
#: The most that the change is trusted to fall in one sweep, of a main step and of a side step. The
#: first is assumed after hurried sweeps, which measure none. A step that falls slower is cut.
_STEEPEST_FALL, _STEEPEST_ASIDE = 1e-2, 1e-3
#: With a change below this, the stages are near enough to take a scale from.
_NEAR = 1e-4
#: The careful sweeps of a step that needs as many as the last. The second only evaluates.
_CAREFUL = 2
#: The change that the rounding of a sweep without care can leave. One sweep below it is enough.
_ROUNDED = 2e-30
#: A small change that falls to no less than this fraction in a sweep has reached the noise.
_HARDLY_LESS = 0.2
#: With a larger error, a step's series diverges before the end of the next: more terms guess worse.
_SMOOTH = 1e-13
#: How an iteration ends whose stages are now good enough, though its slopes are not yet.
_ONCE_MORE = -2


@inlined
def _evaluate_block(work: Work, block: int, weight: Pointer[Lanes]) -> bool:
    """Find the slopes of a block at the stages. Tell whether all checks have held."""
    scratch, kernel = work.scratch, work.stepper.block_kernel[block]
    constants = work.field.kernel.constants
    fault = call(kernel, scratch.time, scratch.stage, constants, weight, scratch.slope)
    if fault:
        work.step.fault = fault
    return not fault


@inlined
def _sweep(work: Work, careful: bool) -> float:
    """Evaluate the slopes and update the stages. Give the change, or −1 if a check has failed.

    A sweep that is not `careful` measures no change, and rounds as it likes: later ones mend that.
    """
    stepper, state, scratch, change = work.stepper, work.state, work.scratch, splat(-0.0)
    stage, slope = scratch.stage, scratch.slope
    for b in range(stepper.blocks):
        if not _evaluate_block(work, b, scratch.weight if careful else scratch.spare):
            return -1.0
        for k in range(stepper.block_start[b], stepper.block_start[b + 1]):
            i = stepper.block_order[k]
            if not careful:
                stage[i] = mirrored_product(stepper.iteration.weighted, 0, slope[i], state.y[i])
                continue
            new = mirrored_product(stepper.tableau, STAGES, slope[i], state.carry[i]) + state.y[i]
            if stepper.lags[i]:
                moved = (new - stage[i]) * weight_of(work.scales, i)
                change = change + moved * moved
            stage[i] = new
    return total(change) if careful else 0.0


@inlined
def begin_step(work: Work, h: float) -> None:
    """Guess the stages from the last step's polynomial."""
    table, scratch, iteration = work.stepper.tableau, work.scratch, work.stepper.iteration
    step = work.step
    scratch.time[0] = table[NODES] * h + work.state.t_low + work.state.t
    scratch.weight[0] = table[WEIGHTS] * h
    if work.stepper.time_terms:
        terms, constants = shifted(flat(scratch.time), LANES), work.field.kernel.constants
        call(work.stepper.time_terms, scratch.time, scratch.stage, constants, scratch.ones, terms)
    onward = h == step.series_h and step.series_start == 1
    basis = iteration.onward if onward else scratch.spare
    offsets = table[NODES] * (h / step.series_h)
    if not (onward and iteration.has_onward):
        fill_basis(offsets, step.series_start, basis)
        iteration.has_onward |= onward
    sum_series(work, basis, scratch.stage)
    if step.has_defects:
        add_defects(work, offsets, basis, scratch.stage)
    iteration.scaled = measure(work, scratch.stage) and work.state.steps > 0
    iteration.least_change, iteration.stalls, iteration.sweeps = math.inf, 0, 0
    iteration.idle = 0


@inlined
def _prepare_to_hurry(work: Work, h: float) -> int:
    """Fold the weights into the matrix. Give the number of sweeps that surely leave more to do."""
    iteration, table = work.stepper.iteration, work.stepper.tableau
    if h != iteration.weighted_h:
        iteration.weighted_h = h
        for k in range(MIRRORED_ROWS):
            iteration.weighted[k] = table[WEIGHTED + k] * h
    work.scratch.spare[0] = splat(1.0)
    if iteration.scaled and not work.control.rejections:
        iteration.sweeps = min(max(iteration.last_sweeps - _CAREFUL, 0), _SWEEPS // 2)
    return iteration.sweeps


@inlined
def _iterate(work: Work, main: int) -> int:
    """Move the stages towards their fixed point. Give PENDING, or how the iteration has ended."""
    iteration, change = work.stepper.iteration, _sweep(work, True)
    iteration.sweeps += 1
    in_noise = _HARDLY_LESS * iteration.least_change < change < _NOISE_FIXED
    iteration.idle += change < _ROUNDED or in_noise
    if change < 0:
        return REFUSED
    if change <= iteration.tolerance and (iteration.scaled or iteration.sweeps > 1):
        return OK
    steepest = _STEEPEST_FALL if main else _STEEPEST_ASIDE
    forecast = change * max(change / iteration.least_change, steepest)
    allowed = iteration.tolerance * (1.0 if main else _LAXER_ASIDE)
    if forecast <= allowed and iteration.sweeps > 1:
        return _ONCE_MORE
    if change < iteration.least_change and iteration.scaled and iteration.sweeps < _SWEEPS:
        iteration.least_change, iteration.stalls = change, 0
        return PENDING
    return review_iteration(work, change)


@native
def review_iteration(work: Work, change: float) -> int:
    """Judge an iteration that is slow, has stalled, or has no scale yet."""
    iteration, fixed = work.stepper.iteration, work.control.dt != 0
    if not iteration.scaled:  # A group that starts from zero takes its scale from where it goes.
        iteration.scaled = measure(work, work.scratch.stage) and change < _NEAR
        change = 1 / TINY if change == math.inf else change
    if not change < math.inf:
        return NOT_FINITE
    iteration.stalls = 0 if change < iteration.least_change else iteration.stalls + 1
    iteration.least_change = min(iteration.least_change, change)
    if iteration.stalls >= 2 and change < (_NOISE_FIXED if fixed else _NOISE):
        iteration.idle += change >= _ROUNDED  # The first in the noise may have been so too.
        return OK
    stalled = iteration.stalls >= (_STALLS_FIXED if fixed else _STALLS)
    slow = iteration.sweeps >= (_SWEEPS_FIXED if fixed else _SWEEPS)
    return STEP_TOO_LONG if stalled or slow else PENDING


@inlined
def finish_step(work: Work, h: float) -> None:
    """Describe a main step, from the slopes at its stages."""
    step = work.step
    for i in range(work.field.size):
        moments = matrix_product(work.stepper.tableau, MOMENTS, work.scratch.slope[i], splat(-0.0))
        step.series[i] = moments
        step.increment[i] = lane(moments, 0)
    step.series_h, step.series_start = h, 0.0
    iteration = work.stepper.iteration
    iteration.last_sweeps = iteration.sweeps - max(iteration.idle - 1, 0)
    if work.search.functions or not work.control.dt:  # A fixed step needs it only for a guard.
        step.error = estimate_error(work, h)


@inlined
def finish_aside(work: Work) -> None:
    """Give the increment of a side step, from the slopes at its stages."""
    for i in range(work.field.size):
        work.step.side[i] = total(work.scratch.slope[i])


@native
def _is_noise(work: Work) -> bool:
    """Whether a side step has stalled on noise, by the scales of the main step, which converged."""
    if work.stepper.iteration.least_change < _NOISE_ASIDE:
        return True
    follow(work, work.stepper.tableau[NODES], work.scratch.probe)
    measure(work, work.scratch.probe)
    return 0 <= _sweep(work, True) < _NOISE_ASIDE


@inlined
def _evaluate_once_more(work: Work) -> int:
    """Take a last sweep that leaves the stages as they are."""
    work.stepper.iteration.sweeps += 1
    work.stepper.iteration.idle += 1
    for b in range(work.stepper.blocks):
        if not _evaluate_block(work, b, work.scratch.weight):
            return REFUSED
    return OK


@inlined
def gauss_step(work: Work, h: float, main: int) -> int:
    """Solve for the stages by fixed-point iteration."""
    iteration, outcome = work.stepper.iteration, PENDING
    if work.dense.allowed and main:
        work.dense.status = UNTRIED
    elif work.dense.allowed and interpolate(work, h):
        return OK
    begin_step(work, h)
    if main:
        for _ in range(_prepare_to_hurry(work, h)):
            if _sweep(work, False) < 0:
                return REFUSED
    while outcome == PENDING:
        outcome = _iterate(work, main)
    if not main and (outcome == OK or (outcome == STEP_TOO_LONG and _is_noise(work))):
        outcome = _ONCE_MORE
    if outcome == _ONCE_MORE:
        outcome = _evaluate_once_more(work)
    work.state.evaluations += work.stepper.stages * iteration.sweeps
    if outcome != OK:
        return outcome
    if main:
        finish_step(work, h)
        adaptive = work.stepper.stages == LANES and not work.control.dt
        work.step.has_defects = adaptive and work.step.error < _SMOOTH
    else:
        finish_aside(work)
    return OK
