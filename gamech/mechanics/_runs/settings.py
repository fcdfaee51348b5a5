"""The checked options of a run."""

import math
import operator
from collections.abc import Sequence
from numbers import Real
from os import PathLike
from typing import Any, TypedDict

import numpy as np

from gamech._arguments import Units, unknown
from gamech._engine import DEFAULT_TOL, MAX_STEPS, Gauss, Method, StiffGauss
from gamech._typing import Floats
from gamech.mechanics._results import Settings

LEAST_TOL = 1e-24
_DEFAULT_METHOD = Gauss()
_OF_EIGHT_STAGES = _DEFAULT_METHOD, Gauss(series=False)


class Options(TypedDict, total=False):
    """The keywords that every kind of run takes. `gamech.evolve` describes them.

    Examples
    --------
    >>> import gamech as gm
    >>> options = gm.mechanics.Options(method=gm.RK4(), dt=0.125)
    >>> print(gm.evolve_rotor(1, [0, 0, 1], 1.0, **options).steps)
    8
    """

    t0: Any
    method: Method | None
    tol: float | None
    dt: Any
    events: Any
    clock: Any
    wrt: str | Sequence[str] | None
    max_steps: int | None
    threads: int | None
    executor: Any
    progress: bool
    stream: str | PathLike[str] | None


def _number(units: Units, name: str, value: Any, unit: str) -> float:
    array = units.numbers(name, value, unit)
    if array.ndim:
        raise ValueError(f"{name} has shape {array.shape}: it must be one number, for all members")
    return float(array)


def checked(
    t: Any, options: Options, units: Units, earlier: Settings | None, stiff: bool = False
) -> tuple[Floats, Settings]:
    """The output times and the settings. A run that goes on from an earlier one takes over its."""
    for name in options:
        if name not in Options.__optional_keys__:
            raise TypeError(unknown("option", name, sorted(Options.__optional_keys__)))
    method, tol, dt, t0 = map(options.get, Settings._fields)
    times, t0 = units.numbers("t", t, "s"), 0.0 if t0 is None else _number(units, "t0", t0, "s")
    dt = None if dt is None else _number(units, "dt", dt, "s")
    if earlier is not None:
        if t0 not in (0, earlier.t0):
            raise ValueError(f"t0 = {t0:g}, but the run to go on from ended at {earlier.t0:g}")
        t0, method = earlier.t0, method or earlier.method
        tol, dt = (earlier.tol, earlier.dt) if tol is None and dt is None else (tol, dt)
    if not times.size:
        raise ValueError("t is empty: give at least one output time")
    if method is None:
        method = StiffGauss() if stiff and dt is None else _DEFAULT_METHOD
    if isinstance(method, type) and issubclass(method, Method):
        raise TypeError(f"method must be an object, not its class: write {method.__name__}()")
    if not isinstance(method, Method):
        raise TypeError(
            f"method = {method!r}: it must be an object, such as gamech.Gauss(stages=8)"
        )
    _check_workers(options.get("threads"), options.get("executor"))
    if dt is None:
        if not method.adaptive:
            raise ValueError(f"{type(method).__name__} has no step control: give it a step, dt=")
        tol = DEFAULT_TOL if tol is None else _number(units, "tol", tol, "")
        if not LEAST_TOL <= tol < 1:
            raise ValueError(f"tol = {tol:g}: it must be at least {LEAST_TOL:g}, and below 1")
        return times, Settings(method, tol, None, t0)
    if tol is not None:
        raise ValueError("tol and dt conflict: tol steers adaptive steps, and dt fixes the step")
    if dt <= 0:
        raise ValueError(f"dt = {dt:g}: it must be positive, also for a run backwards in time")
    return times, Settings(method, None, dt, t0)


def aim_of(settings: Settings, sharpness: float) -> float | None:
    """The tolerance that the stepper is given, for a model's `sharpness`."""
    if settings.tol is None or settings.method not in _OF_EIGHT_STAGES:
        return settings.tol
    return max(settings.tol / sharpness, LEAST_TOL)


def step_limit(options: Options, times: Floats, settings: Settings, open_ended: bool) -> int | None:
    """The limit on steps. Fixed ones are counted in advance, unless an event may end the run."""
    limit: Any = options.get("max_steps")
    if limit is not None:
        if isinstance(limit, bool) or not isinstance(limit, Real) or not 1 <= float(limit) <= 1e18:
            raise ValueError(f"max_steps = {limit!r}: it must be a whole number from 1 to 1e18")
        return operator.index(math.floor(limit))
    steps = np.abs(times - settings.t0).max() / settings.dt if settings.dt else 0
    if steps > MAX_STEPS and not open_ended:
        raise ValueError(
            f"dt = {settings.dt:g} needs {steps:.3g} steps, and the limit is {MAX_STEPS:.0e}: "
            "lengthen it, or raise max_steps"
        )
    return None


def _check_workers(threads: Any, executor: Any) -> None:
    if threads is not None and (not isinstance(threads, int | np.integer) or threads < 1):
        raise ValueError(f"threads = {threads!r}: it must be a whole number, at least 1")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError("executor must be a Dask Client or a concurrent.futures executor")
    if executor is not None and threads is not None:
        raise ValueError("threads and executor conflict: an executor brings its own workers")
