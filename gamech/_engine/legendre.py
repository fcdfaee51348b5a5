"""The path within a step, as the integral of a Legendre series."""

from gamech._compiler import LANES
from gamech._engine.work import Work
from gamech._native import Lanes, Pointer, flat, inlined, native, shifted, splat


@inlined
def _next_integral(k: int, x: Lanes, last: Lanes, before: Lanes) -> Lanes:
    ahead = (2 * k + 3) / (k + 2)
    return before * (-ahead * (k - 1) / (2 * k - 1)) + x * ahead * last


@inlined
def fill_basis(offsets: Lanes, start: float, basis: Pointer[Lanes]) -> None:
    """The integrals of (2k + 1) P_k on a step of length 1, from its start (0) or its end (1) on.

    But for the first, they are (P_{k+1} − P_{k−1}) / 2: Gegenbauer's polynomials of index −1/2.
    """
    x = (offsets + start) * 2.0 - 1.0
    basis[0], basis[1] = offsets, x * x * 0.75 - 0.75
    basis[2] = x * (5 / 3) * basis[1]
    for k in range(2, LANES - 1):
        basis[k + 1] = _next_integral(k, x, basis[k], basis[k - 1])


@inlined
def sum_series(work: Work, basis: Pointer[Lanes], out: Pointer[Lanes]) -> None:
    """The states that the series gives with a basis. Two chains of sums halve the wait."""
    for i in range(work.field.size):
        moments = shifted(flat(work.step.series), LANES * i)
        even, odd = basis[0] * moments[0] + work.state.y[i], basis[1] * moments[1]
        for k in range(1, LANES // 2):
            even = even + basis[2 * k] * moments[2 * k]
            odd = odd + basis[2 * k + 1] * moments[2 * k + 1]
        out[i] = even + odd


@inlined
def add_defects(work: Work, offsets: Lanes, basis: Pointer[Lanes], out: Pointer[Lanes]) -> None:
    """Add the two terms with which the series of eight stages meets the slopes at its ends too.

    They are multiples of (1 ± x) P₈, which vanish at the stages.
    """
    step, s = work.step, LANES
    x = (offsets + step.series_start) * 2.0 - 1.0
    eighth = _next_integral(s - 1, x, basis[s - 1], basis[s - 2])
    ninth = _next_integral(s, x, eighth, basis[s - 1])
    half = 0.5 / (2 * s + 1)
    odd = ninth * (half * (s + 1) / (2 * s + 3)) + basis[s - 1] * (half * s / (2 * s - 1))
    early, late = eighth * half - odd, eighth * half + odd
    for i in range(work.field.size):
        out[i] = out[i] + early * step.early_defect[i] + late * step.late_defect[i]


@inlined
def follow(work: Work, offsets: Lanes, out: Pointer[Lanes]) -> None:
    """The states that the series gives at eight offsets from the state, in units of its step."""
    fill_basis(offsets, work.step.series_start, work.scratch.spare)
    sum_series(work, work.scratch.spare, out)


@inlined
def straight_series(work: Work, h: float) -> None:
    """Describe the step by its chord, for a method that knows no more."""
    step = work.step
    for i in range(work.field.size):
        step.series[i] = splat(0.0)
        flat(step.series)[LANES * i] = step.increment[i]
    step.series_h, step.series_start, step.has_defects = h, 0.0, False


@native
def forget_series(work: Work, h: float) -> None:
    """Leave the series of a state at rest, over a step h if that is not zero."""
    for i in range(work.field.size):
        work.step.increment[i] = 0.0
    straight_series(work, 1.0 if h == 0 else h)
