"""Several runs of one problem, side by side."""

import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from gamech._arguments import warn_caller
from gamech._engine import DEFAULT_TOL, Gauss, Method, Status
from gamech._tables import html_table, text_table
from gamech._typing import Floats
from gamech.mechanics._errors import IntegrationError, IntegrationWarning, Unsuitable
from gamech.mechanics._results import Run
from gamech.mechanics._runs.settings import LEAST_TOL
from gamech.mechanics._spaces import PhaseSpace, group_sizes

#: A run that waits for its times and options.
Entry = Callable[..., Run]

_TIGHTER = 1e-3
_HEADER = ("", "error", "energy", "constraints", "steps", "evaluations", "time")


@dataclass(frozen=True, eq=False)
class Row:
    """How one run of a comparison fared.

    Attributes
    ----------
    error, energy_drift, constraint_drift : ndarray
        At each output: the distance from the reference run, the change of the energy less any
        work, and the departure from the constraints, each as a fraction. NaN where the output was
        not reached.
    steps, evaluations : int
        Summed over the members.
    seconds : float
        The time of the run, without compiling.
    failure : str or None
        Why it did not reach the end.

    Examples
    --------
    >>> import gamech as gm
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> row = spring.compare((1, 0), 10.0, [gm.RK4()], dt=0.125).rows["RK4"]
    >>> print(row.steps, f"{row.error:.0e}")
    80 3e-05
    """

    error: Floats
    energy_drift: Floats
    constraint_drift: Floats
    steps: int
    evaluations: int
    seconds: float
    failure: str | None = None

    def _cells(self) -> list[str]:
        figures = map(_largest, (self.error, self.energy_drift, self.constraint_drift))
        seconds = f"{1e3 * self.seconds:.3g} ms" if self.seconds < 1 else f"{self.seconds:.2f} s"
        return [*figures, f"{self.steps:,}", f"{self.evaluations:,}", seconds]


def _largest(values: Floats) -> str:
    return "-" if np.isnan(values).all() else f"{np.nanmax(values):.1e}"


class Comparison:
    """Runs of one problem, with the error and the cost of each. It prints as a table.

    The table shows the largest value over the output times and the members.

    Attributes
    ----------
    runs : dict
        Each run under its name. One that failed holds what it had computed.
    rows : dict
        The `Row` of each name, also for those that could not start.
    reference : Run
        The tighter run that errors are measured against.

    Examples
    --------
    >>> import gamech as gm
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> comparison = spring.compare((1, 0), 10.0, [gm.RK4(), gm.Gauss(2)], dt=0.1)
    >>> list(comparison.runs)
    ['RK4', 'Gauss(stages=2)']
    """

    def __init__(self, runs: dict[str, Run], rows: dict[str, Row], reference: Run) -> None:
        self.runs, self.rows, self.reference = runs, rows, reference

    def _table(self) -> list[list[str]]:
        lines = []
        for name, row in self.rows.items():
            if not row.failure or (row.steps and self.reference.shape):  # Some members went on.
                lines.append([name, *row._cells()])
                name = ""
            if row.failure:
                lines.append([name, f"failed: {row.failure}"])
        return lines

    def __repr__(self) -> str:
        return text_table(_HEADER, self._table())

    def _repr_html_(self) -> str:
        return html_table(_HEADER, self._table())

    def plot(self, *args: Any, **options: Any) -> Any:
        """Draw the errors and drifts, with `gamech.plot.comparison`, and give the axes."""
        from gamech.plot import comparison

        return comparison(self, *args, **options)


class Measure(Protocol):
    """How far a run is from another, and from its constraints, at each output."""

    def error(self, run: Run, reference: Run) -> Floats:
        """The distance between two runs."""

    def constraint_drift(self, run: Run, start: Run) -> Floats:
        """The departure from the constraints that held at the start."""


class StateMeasure:
    """Compares the components of states, each against the size of its multivector."""

    def __init__(self, space: PhaseSpace, residuals: Callable[[Run], Floats] | None = None) -> None:
        self._space, self._residuals = space, residuals

    def error(self, run: Run, reference: Run) -> Floats:
        """The largest difference in a component."""
        sizes = group_sizes(self._space, reference._record.solution.states)
        difference = run._record.solution.states - reference._record.solution.states
        return run._record.shaped(_fraction(difference, sizes).max(axis=-1))

    def constraint_drift(self, run: Run, start: Run) -> Floats:
        """The largest change in a Casimir, against the largest of them; or the largest residual."""
        now, before = run._record.array("casimirs"), start._record.array("casimirs")
        sizes = np.abs(before).max(axis=-1, keepdims=True, initial=0)
        drift = run._record.shaped(_fraction(now - before, sizes).max(axis=-1, initial=0))
        return drift if self._residuals is None else np.maximum(drift, self._residuals(run))


def _fraction(change: Floats, values: Floats) -> Floats:
    """A change against the largest size that the values reach over time, if they have one."""
    size = np.fmax.reduce(np.abs(values), axis=0)
    return np.abs(change) / np.where(size > 0, size, 1)


def _by_method(methods: Sequence[Method]) -> dict[str, Method]:
    """Each method under its name."""
    if not isinstance(methods, list | tuple) or not all(isinstance(m, Method) for m in methods):
        raise TypeError("methods must be a list, such as [gamech.Gauss(), gamech.RK4()]")
    if not methods:
        raise ValueError("methods is empty: give at least one")
    return {repr(method).removesuffix("()"): method for method in methods}


def _attempt(entry: Entry, t: Any, options: Mapping[str, Any]) -> tuple[Run, str | None]:
    """A run, and why it failed if it did."""
    try:
        run = entry(t, **options)
    except IntegrationError as error:
        return error.run, str(error).removeprefix("the run stopped ")
    failed = np.flatnonzero(run._record.solution.status > Status.EVENT)
    if len(failed):
        return run, f"{len(failed):,} member(s), the first because {run.reason.flat[failed[0]]}"
    return run, None


def _reference(entries: Sequence[Entry], t: Any, options: Mapping[str, Any]) -> Run:
    """The first that reaches the end at a tighter tolerance, or else the one that gets furthest."""
    tol = max(_TIGHTER * min(options.get("tol") or DEFAULT_TOL, DEFAULT_TOL), LEAST_TOL)
    runs = []
    for entry in entries:
        run, failure = _attempt(entry, t, {**options, "method": Gauss(), "tol": tol, "dt": None})
        if failure is None:
            return run
        runs.append(run)
    return max(runs, key=lambda run: np.sum(run.valid))


def compare_runs(
    entries: Mapping[str, Entry],
    methods: Sequence[Method] | None,
    references: Sequence[Entry],
    measure: Measure,
    t: Any,
    options: Mapping[str, Any],
) -> Comparison:
    """Make a `Comparison`, for those who add a kind of system.

    Parameters
    ----------
    entries : dict
        Under each name, a function ``(t, **options)`` that gives a run.
    methods : sequence of Method or None
        Each entry is run by each of them.
    references : sequence of callable
        Like the entries. Errors are measured against the first that reaches the end.
    measure
        Its ``error(run, reference)`` and ``constraint_drift(run, start)`` give a `Row`'s arrays.
    t, options
        As for `gamech.evolve`.

    Examples
    --------
    >>> from functools import partial
    >>> import gamech as gm
    >>> from gamech.mechanics import compare_runs
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> evolve = partial(spring.evolve, (1, 0))
    >>> class Distance:
    ...     def error(self, run, reference):
    ...         return abs(run.coefficients - reference.coefficients).max(axis=-1)
    ...     def constraint_drift(self, run, start):
    ...         return 0 * run.energy
    ...
    >>> list(compare_runs({"spring": evolve}, None, [evolve], Distance(), [1, 2], {}).rows)
    ['spring']
    """
    if methods is not None:
        entries = {
            f"{name}, {label}" if len(entries) > 1 else label: partial(entry, method=method)
            for name, entry in entries.items()
            for label, method in _by_method(methods).items()
        }
    if options.get("stream") is not None:
        raise ValueError("a comparison cannot stream: save its runs one by one")
    runs, rows = {}, {}
    with warnings.catch_warnings(record=True, action="always") as caught:
        reference = _reference(references, t, options)
        for name, entry in entries.items():
            try:
                start, chosen = _at_the_start(entry, reference, options, methods is not None)
            except Unsuitable as error:
                nothing = np.array(math.nan)
                rows[name] = Row(nothing, nothing, nothing, 0, 0, 0.0, str(error))
                continue
            began = time.perf_counter()
            runs[name], failure = _attempt(entry, t, chosen)
            seconds = time.perf_counter() - began
            rows[name] = _row(runs[name], start, reference, measure, seconds, failure)
    for message, category in {str(each.message): each.category for each in caught}.items():
        if category is not IntegrationWarning:  # The table says that.
            warn_caller(message, category)
    return Comparison(runs, rows, reference)


def _at_the_start(
    entry: Entry, reference: Run, options: Mapping[str, Any], has_method: bool
) -> tuple[Run, Mapping[str, Any]]:
    """A run of no length, which compiles the code and gives the invariants; and its options.

    Unless a method is named, all steps are by collocation, so that their counts compare.
    """
    t0 = reference._record.units.attach(reference.settings.t0, "s")
    start, _ = _attempt(entry, t0, options)
    is_named = has_method or options.get("method") is not None
    if is_named or start.settings.dt or start.settings.method != Gauss():
        return start, options
    options = {**options, "method": Gauss(series=False)}
    return _attempt(entry, t0, options)[0], options


@np.errstate(invalid="ignore")  # An infinite energy has no drift to show.
def _row(
    run: Run, start: Run, reference: Run, measure: Measure, seconds: float, failure: str | None
) -> Row:
    energy, first = run._record.array("energy"), start._record.array("energy")
    change = energy - first
    if "work" in run._record.derived:
        change = change - (run._record.array("work") - start._record.array("work"))
    return Row(
        error=measure.error(run, reference),
        energy_drift=run._record.shaped(_fraction(change, np.concatenate([first, energy]))),
        constraint_drift=measure.constraint_drift(run, start),
        steps=int(np.sum(run.steps)),
        evaluations=int(np.sum(run.evaluations)),
        seconds=seconds,
        failure=failure,
    )
