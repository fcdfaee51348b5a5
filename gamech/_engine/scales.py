"""The scale of each group: its own size, or that below which it is the others' rounding error.

Errors are measured against each group's own size, which needs no units. But a group that starts
from zero has no size yet, or one that is only noise, and no step is short enough for it. It then
borrows a scale, through the field, from the groups that drive it.

The field's response is measured, not derived: the lanes hold states a few rounding units apart,
as in the stochastic arithmetic of Vignes (1993), so cancellation inside the field counts too.
"""

import math

from gamech._compiler import LANES
from gamech._engine.work import Scales, Work, evaluate
from gamech._native import Lanes, Pointer, flat, inlined, lane, larger_size, largest, native, splat

#: Stands in for a size of zero, so that its reciprocal is finite.
TINY = 1e-300
#: The lanes differ by up to this fraction of a group's scale: four rounding units.
_JITTER = 2.0**-50
#: They are also tried this far off, since a step that closes in on a jump ends right beside it.
_OFFSET = 2.0**-20
#: A scale that has run away, times this, has a jitter that is linear and yet above rounding.
_FAINT = 2.0**-16
#: The noise of one step, as a fraction of a scale, that an iteration can bear. A group borrows no
#: more than it needs for that, so that truncation stays far below the noise.
_BEARABLE = 1e-12
#: A slope has jumped if its ends differ from the series by this fraction of it.
_JUMP = 1 / 64
#: A response is followed for at most this many steps' time, and for no fewer than its inverse.
_HORIZON = 64.0
#: Noise in the slopes puts about three times its size into their defect.
_NOISE_IN_DEFECT = 16.0
#: A step under this fraction of the time is as short as a field that reads it can tell.
_INSTANT = 2.0**-46
#: So is a first step after this many rejections, which have shortened it by 30 powers of ten.
_AT_THE_START = 64
#: A change of the state in one step, as a fraction, that rounding of the time may cause unnoticed.
_UNFELT = 1e-13


@inlined
def measure(work: Work, states: Pointer[Lanes]) -> bool:
    """Take each group's scale from some states. Tell whether every group has one."""
    scales, sizes, complete = work.scales, work.scratch.spare, True
    for g in range(scales.groups):
        sizes[g] = splat(scales.least[g])
    for i in range(work.field.size):
        sizes[scales.group[i]] = larger_size(sizes[scales.group[i]], states[i])
    for g in range(scales.groups):
        size = largest(sizes[g])
        complete &= size > 0
        scales.weight[g] = 1 / max(size, TINY)
    return complete


@inlined
def weight_of(scales: Scales, component: int) -> float:
    """What turns a change of a component into a fraction of its scale."""
    return scales.weight[scales.group[component]]


@inlined
def own_size(scales: Scales, group: int) -> float:
    """The scale that was last measured for a group."""
    return 1 / scales.weight[group] if scales.weight[group] < 0.1 / TINY else 0.0


@inlined
def scatter(seed: int) -> float:
    """A number between −1 and 1 that looks random, by the mixing function of SplitMix64."""
    x = seed * -0x61C8864680B583EB
    x = (x ^ (x >> 30)) * -0x40A7B892E31B1A47
    x = (x ^ (x >> 27)) * -0x6B2FB644ECCEEE15
    return x * 2.0**-63


@native
def _probe_field(work: Work) -> None:
    scratch = work.scratch
    evaluate(work, work.field.kernel, scratch.probe, scratch.ones, scratch.slope)
    work.state.evaluations += LANES


@native
def _spread(work: Work, offset: float, faint: bool, out: Pointer[float]) -> None:
    """The spread of each group's slopes, over states that are jittered about the last stage.

    A `faint` jitter is far smaller, and only of the groups that have borrowed.
    """
    scales, scratch = work.scales, work.scratch
    seed = (work.state.steps * 256 + work.control.rejections) << 24
    for i in range(work.field.size):
        scale, first = scales.borrowed[scales.group[i]], seed + (LANES + 1) * i
        if faint:
            scale *= _FAINT * (scale > own_size(scales, scales.group[i]))
        centre = lane(scratch.stage[i], LANES - 1) + offset * scale * scatter(first + LANES)
        for k in range(LANES):
            flat(scratch.probe)[LANES * i + k] = centre + _JITTER * scale * scatter(first + k)
    end = work.state.t + work.step.h
    for k in range(LANES):
        jitter = offset if faint else offset + _JITTER * k / LANES
        flat(scratch.time)[k] = end + math.copysign(end, work.step.h) * jitter
    _probe_field(work)
    for g in range(scales.groups):
        out[g] = 0.0
    slopes = flat(scratch.slope)
    for i in range(work.field.size):
        for k in range(1, LANES):
            spread = abs(slopes[LANES * i + k] - slopes[LANES * i])
            if out[scales.group[i]] < spread < math.inf:
                out[scales.group[i]] = spread


@native
def _settles(work: Work, duration: float) -> bool:
    """Pass scales on from group to group, and tell whether that comes to an end.

    It does if the duration is under the time of the fastest motion. As in Bellman and Ford's
    shortest paths, what still grows after a pass for each group is going round a cycle.
    """
    scales, other = work.scales, flat(work.scratch.sizes)
    for g in range(scales.groups):
        scales.borrowed[g] = own_size(scales, g)
    for _ in range(scales.groups + 1):
        _spread(work, 0.0, False, scales.noise)
        _spread(work, _OFFSET, False, other)
        settled = True
        for g in range(scales.groups):
            scales.noise[g] = min(scales.noise[g], other[g])  # One of them may straddle a jump.
            reach = scales.noise[g] * duration / _JITTER
            if reach > 2 * scales.borrowed[g]:
                scales.borrowed[g], settled = reach, False
        if settled:
            return not _has_run_away(work, duration)
    return False


@native
def _has_run_away(work: Work, duration: float) -> bool:
    """Whether scales have stopped growing only because their jitter has left the linear range.

    Round a cycle that amplifies, some group's response exceeds its jitter however faint that is.
    """
    scales, response = work.scales, flat(work.scratch.sizes)
    _spread(work, _OFFSET, True, response)
    for g in range(scales.groups):
        scale, reach = scales.borrowed[g], response[g] * duration / _JITTER
        if scale > own_size(scales, g) and reach > 2 * _FAINT * scale:
            return True
    return False


@native
def beyond_noise(work: Work, defects: Pointer[float]) -> float:
    """The largest part of a step's defects that rounding does not explain, against the scales."""
    scales, noise, largest_part = work.scales, flat(work.scratch.sizes), 0.0
    for g in range(scales.groups):
        scales.borrowed[g] = own_size(scales, g)
    _spread(work, 0.0, False, noise)
    for i in range(work.field.size):
        explained = _NOISE_IN_DEFECT * noise[scales.group[i]] * abs(work.step.h)
        largest_part = max(largest_part, (defects[i] - explained) * weight_of(scales, i))
    return largest_part


@native
def return_scales(work: Work) -> None:
    """Let each group be measured against its own size again."""
    scales, members = work.scales, work.members
    scales.borrowing = False
    for g in range(scales.groups):
        scales.least[g], scales.noise[g] = scales.floor[g], 0.0
    for k in range(scales.given):
        slot = work.member * members.parameter_stride + scales.first_given + k
        scales.least[scales.groups - scales.given + k] = members.parameters[slot]


@native
def borrow_scales(work: Work, judged: bool) -> bool:
    """Give a scale to each group that has too little of its own. Tell whether any needed one.

    That is at the end of a step whose error has just been `judged`, and otherwise at the state.
    """
    scales, state, h = work.scales, work.state, abs(work.step.h)
    if not judged:
        for i in range(work.field.size):
            work.scratch.stage[i] = splat(state.y[i])
    return_scales(work)
    measure(work, work.scratch.stage)
    duration = _HORIZON * h
    while not _settles(work, duration):
        duration /= 4
        if duration < h / _HORIZON:
            return_scales(work)
            return False
    for g in range(scales.groups):
        least = scales.noise[g] * h / _BEARABLE
        if least > own_size(scales, g):
            scales.least[g], scales.borrowing = least, True
            scales.noise[g] *= _NOISE_IN_DEFECT
        else:
            scales.noise[g] = 0.0
    elapsed = abs(state.t - work.outputs.t0)
    instant = max(_JITTER * elapsed, _INSTANT * max(elapsed, abs(state.t)) * work.field.timed)
    starts_on_jump = not state.steps and work.control.rejections > _AT_THE_START
    if judged and work.field.rough and (h < instant or starts_on_jump):
        _excuse_jumps(work)
    return scales.borrowing != 0


@native
def _excuse_jumps(work: Work) -> None:
    """A jump in a slope can be placed no better than the time can be told."""
    scales = work.scales
    for i in range(work.field.size):
        g, jump = scales.group[i], work.step.side[i]
        if jump > _JUMP * abs(work.step.increment[i]):
            scales.least[g], scales.borrowing = max(scales.least[g], jump / _JITTER), True


@native
def feels_time(work: Work) -> bool:
    """Whether one rounding unit of the time changes the field by enough to matter."""
    scratch = work.scratch
    for k in range(LANES):
        flat(scratch.time)[k] = work.state.t * (1 + _JITTER * (k / LANES - 0.5))
    for i in range(work.field.size):
        scratch.probe[i] = splat(work.state.y[i])
    _probe_field(work)
    for i in range(work.field.size):
        change = abs(lane(scratch.slope[i], LANES - 1) - lane(scratch.slope[i], 0))
        if not change * abs(work.step.h) * weight_of(work.scales, i) < _UNFELT:
            return True
    return False
