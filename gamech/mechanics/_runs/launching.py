"""The way of a run: from a model, through machine code and steps, to a result."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar, Unpack

import numpy as np

from gamech._arguments import all_zero
from gamech._compiler import row_kernel
from gamech._engine import (
    GUARDS,
    MAX_STEPS,
    MOST_STIFF_COMPONENTS,
    RECORDS,
    TERMINATES,
    Problem,
    Solution,
    Status,
    require_memory,
    solve,
)
from gamech._graph import ZERO, Expr, Graph
from gamech._tracer import Stiff, as_first_released
from gamech._typing import Array, Floats
from gamech.mechanics._errors import Unsuitable
from gamech.mechanics._model import Carried, Guard, Model, Watch
from gamech.mechanics._results import (
    OtherProblem,
    Record,
    Run,
    Settings,
    streaming,
    with_carried_apart,
    with_work_apart,
)
from gamech.mechanics._runs import clocks, stepping
from gamech.mechanics._runs.continuing import (
    keep_stopped,
    settings_after,
    warn_of_unmet_events,
    work_before,
)
from gamech.mechanics._runs.error_groups import stated_groups
from gamech.mechanics._runs.reports import conditions_to_watch, report, require_energy
from gamech.mechanics._runs.settings import Options, aim_of, checked, step_limit
from gamech.mechanics._runs.variations import names_in, variation
from gamech.mechanics._spaces import Variable, Variables, VectorField, momenta_of, stretches

P = ParamSpec("P")
T = TypeVar("T")

_STALLED = (
    "it makes no progress: its steps keep being rejected, as they are where the motion slides "
    "along a jump in the equations, or where those are mostly rounding noise"
)


def _is_stiff(model: Model, options: Options) -> bool:
    """Whether a term says so, and Newton's method is cheap: a small state, with no tangents."""
    if Stiff not in map(type, model.trace.notes):
        return False
    small = model.field.size <= MOST_STIFF_COMPONENTS // 2
    return small and model.carry is None and not names_in(options.get("wrt"))


def launch(model: Model, t: Any, **options: Unpack[Options]) -> Run:
    """Integrate a `Model` from its start. The times and options are those of `gamech.evolve`.

    Examples
    --------
    >>> import gamech as gm
    >>> from gamech.mechanics import Model, launch
    >>> free = Model.of(gm.Canonical("q", "p"), (0, 1)).with_hamiltonian(lambda q, p: p**2 / 2)
    >>> launch(free, 3.0).states.round(12)
    array([3., 1.])
    """
    job = _job(_with_options(model, options), t, options)
    model, problem, shape = job.model, job.problem, job.shape
    members, size = job.initial.shape
    solution = Solution.empty(job.times.size, members, size, model.clock is not None)
    if model.earlier is not None and model.earlier.shape:
        keep_stopped(model.earlier, solution, shape, job.initial)
    if (path := options.get("stream")) is None:
        run = _solved(job, solution, options)
    else:
        pending = replace(job.piece(0, solution), shape=shape)
        with streaming(path, pending, job.as_stated, job.initial, job.inputs, job.piece) as journal:
            run = _solved(job, solution, options, journal)
            journal.result = run._record
    if job.cautions or not all_zero(solution.status):
        shown = not job.carried or job.carried.is_shown
        report(run, job.cautions, problem.equations, job.inputs, shown)
    if all_zero(solution.steps):
        require_energy(run, model, job.t0)
    return run


def resuming(evolve: Callable[P, T]) -> Callable[P, T]:
    """Let a function that traces and runs a problem resume the streams of release 0.1.0 too.

    Examples
    --------
    >>> import gamech as gm
    >>> from gamech.mechanics import Model, launch, resuming
    >>> @resuming
    ... def coast(t, **options):
    ...     free = Model.of(gm.Canonical("q", "p"), (0, 1))
    ...     return launch(free.with_hamiltonian(lambda q, p: p**2 / 2), t, **options)
    ...
    >>> coast(3.0).states.round(12)
    array([3., 1.])
    """

    @wraps(evolve)
    def either_way(*args: P.args, **options: P.kwargs) -> T:
        try:
            return evolve(*args, **options)
        except OtherProblem as error:
            refusal = str(error)
        with suppress(OtherProblem), as_first_released():
            return evolve(*args, **options)
        raise ValueError(refusal)

    return either_way


def _with_options(model: Model, options: Options) -> Model:
    """The model with the events and the clock of a call, and what an earlier run hands on."""
    earlier = model.earlier
    if earlier is not None and "events" not in options:
        warn_of_unmet_events(earlier)
    if earlier is not None and "work" in earlier.derived and model.power is None:
        model = replace(model, power=ZERO)  # The work done so far is carried along.
    if options.get("events") is not None:
        model = model.with_events(options["events"])
    if "clock" in options:
        return model.with_clock(options["clock"])
    if earlier is not None and earlier.clocked and model.clock is None:
        raise ValueError(
            "the run to go on from went by a clock, which does not carry over: pass clock= again, "
            "or clock=None to go on from its tau_end"
        )
    return model


class _Job(NamedTuple):
    """A model as the engine takes it, and what is needed to make a run of the engine's answer."""

    model: Model
    shape: tuple[int, ...]
    times: Floats
    settings: Settings
    t0: Floats | float  # One for each member, if they go on by a clock.
    problem: Problem
    initial: Floats
    parameters: Floats
    inputs: Floats  # The parameters, and any that the engine adds.
    own: VectorField  # The field with its work, but without what is `carried`.
    carried: Carried | None
    causes: tuple[str, ...]
    watches: tuple[Watch, ...]
    cautions: list[str]

    def record(
        self, solution: Solution, shape: tuple[int, ...], parameters: Floats, first: int = 0
    ) -> Record:
        model, units, carried = self.model, self.model.trace.units, self.carried
        if solution.zeros:
            starts, forwards = (each[first:] for each in self._starts())
            zeros = _tidied(solution, model, starts, forwards, self.watches)
            solution = replace(solution, zeros=[zeros])
        record = Record(
            variables=model.variables,
            t=self.times,
            shape=shape,
            settings=self.settings,
            solution=solution,
            events=len(model.events),
            causes=self.causes,
            quantities=True if units.quantity else False if units.bare else None,
            description=model.description,
            momenta=momenta_of(model.stated or self.own.space) if model.constraints else None,
            derived=_derived(model, self.times, solution, parameters),
            terminal=tuple(k for k, event in enumerate(model.events) if event.kind == TERMINATES),
        )
        if carried:
            record = with_carried_apart(record, self.own.size)
        if model.power is not None:
            record = with_work_apart(record)
        return carried.finish(record, parameters) if carried and carried.finish else record

    def run(self, record: Record, parameters: Floats) -> Run:
        return self.model.make_run(record, parameters) if self.model.make_run else Run(record)

    def piece(self, start: int, part: Solution) -> Record:
        """The record of the members from `start` on, as if they had been run by themselves."""
        shared = len(self.parameters) == 1
        rows = self.parameters if shared else self.parameters[start : start + len(part.status)]
        return self.run(self.record(part, part.status.shape, rows, start), rows)._record

    @property
    def as_stated(self) -> Problem:
        """The problem that a stream is known by, whose groups are those of the space."""
        groups, floors = stated_groups(self.carried.field if self.carried else self.own)
        equations = replace(self.problem.equations, groups=groups, floors=floors)
        return self.problem._replace(equations=equations)

    def _starts(self) -> list[Array]:
        """The time at which each member starts, and whether it has outputs after that."""
        starts, clock = np.atleast_1d(self.t0), self.model.clock
        at = starts if clock is None else clocks.read(clock, self.initial, self.parameters, starts)
        return [np.broadcast_to(x, len(self.initial)) for x in (starts, self.times.max() > at)]


@lru_cache(maxsize=128)
def _causes(
    events: int, guards: tuple[Guard, ...], clocked: bool, max_steps: int | None
) -> tuple[str, ...]:
    """What each value of `Solution.cause` means."""
    return (
        *(f"event {k} stopped it" for k in range(events)),
        *(guard.message for guard in guards),
        *[clocks.STOPS] * clocked,
        f"it has taken max_steps = {max_steps or MAX_STEPS:,} steps",
        _STALLED,
        *[clocks.TOO_SLOW] * clocked,
    )


def _solved(job: _Job, solution: Solution, options: Options, journal: Any = None) -> Run:
    """The run that comes of integrating the members of a solution that are pending."""
    threads, executor = options.get("threads"), options.get("executor")
    progress, status = options.get("progress", True), solution.status
    solve(job.problem, job.initial, job.inputs, solution, threads, executor, progress, journal)
    record = job.record(solution, job.shape, job.parameters)
    if job.model.diagnose and not all_zero(status) and (status > Status.EVENT).any():
        job.model.diagnose(record, job.parameters)
    return job.run(record, job.parameters)


def _job(model: Model, t: Any, options: Options) -> _Job:
    earlier, clock, trace, clocked = (
        model.earlier,
        model.clock,
        model.trace,
        model.clock is not None,
    )
    before = settings_after(earlier, clocked) if earlier else None
    times, settings = checked(t, options, trace.units, before, _is_stiff(model, options))
    open_ended = clocked or any(event.kind == TERMINATES for event in model.events)
    max_steps = step_limit(options, times, settings, open_ended)
    t0 = clocks.start_times(model, settings.t0) if clocked else settings.t0
    kind = settings.method._equations

    own = model.field if model.power is None else model.field.with_integral(model.power)
    if "wrt" in options and (names := names_in(options["wrt"])):
        span = math.inf if clocked else np.abs(times - settings.t0).max()
        model = replace(model, carry=partial(variation, names, span))
    carried = model.carry(model, own, t0) if model.carry else None
    if carried and kind == "spheres":
        raise Unsuitable("this method cannot carry tangent vectors: use Gauss")
    field = carried.field if carried else own
    shape = model.shape
    initial, parameters = _members(model, shape, carried, times.size, field.rates.width)

    cautions = conditions_to_watch(model, t0) if model.cautions else {}
    work = ZERO if model.power is None else own.nodes[-1]
    guards = [guard for guard in model.all_guards(work) if guard.is_needed(own)]
    watches = (*model.events, *(Watch(guard.function, GUARDS) for guard in guards))
    if clock is not None:
        watches += (clocks.watch_of(own, clock),)
    conditions, floors = tuple(cautions.values()), carried.floors if carried else range(0)
    equations = stepping.equations(
        field, model.energy, kind, watches, conditions, len(trace.values), floors
    )
    if projection := _projection(model, own, carried):
        equations = replace(equations, projection=projection)
    inputs = _with_radii(model, initial, parameters) if kind == "spheres" else parameters
    if clock is not None:
        inputs = clocks.with_column(inputs, np.atleast_1d(t0))
        equations = replace(equations, clock=clocks.graph_of(field, clock, inputs))

    problem = Problem(
        equations=equations,
        scheme=settings.method._scheme(len(equations.groups), aim_of(settings, model.sharpness)),
        dt=settings.dt,
        t0=settings.t0,
        times=times.ravel(),
        max_steps=max_steps,
        recurrent=not (open_ended or max_steps or field.gradient is None or equations.field.timed),
    )
    return _Job(
        model=model,
        shape=shape,
        times=times,
        settings=settings,
        t0=t0,
        problem=problem,
        initial=initial,
        parameters=parameters,
        inputs=inputs,
        own=own,
        carried=carried,
        causes=_causes(len(model.events), tuple(guards), clocked, max_steps),
        watches=watches,
        cautions=list(cautions),
    )


def _members(
    model: Model, shape: tuple[int, ...], carried: Carried | None, times: int, size: int
) -> tuple[Floats, Floats]:
    """All the components that each member starts with, and its checked parameters."""
    members = math.prod(shape)
    require_memory(
        members * ((times + 2) * size + len(model.trace.values) + 6),
        "{:,} output time(s) for {:,} member(s)",
        times,
        members,
    )
    initial, parameters = model.members()
    if checks := stepping.checks_of_parameters(model.energy):
        row_kernel(checks)(np.empty((*shape, 0) if len(parameters) > 1 else 0), parameters)
    if model.power is not None:
        initial = np.column_stack([initial, work_before(model.earlier, shape)])
    return np.hstack([initial, carried.start]) if carried else initial, parameters


def _projection(model: Model, own: VectorField, carried: Carried | None) -> Graph:
    """The change of every component at the end of a step; empty if none changes."""
    held = model.constraints.projection if model.constraints else ()
    after = carried.projection if carried else ()
    return Graph([*held, *[ZERO] * (len(own.nodes) - len(held)), *after] if held or after else [])


def _with_radii(model: Model, initial: Floats, parameters: Floats) -> Floats:
    spread = np.broadcast_to(parameters, (len(initial), parameters.shape[1]))
    return np.hstack([spread, row_kernel(stepping.radii(model.field))(initial)])


def _derived(model: Model, times: Floats, solution: Solution, parameters: Floats) -> dict[str, Any]:
    """What follows from the states, as functions that compute it when it is asked for."""
    field, energy, states = model.field, model.energy, solution.states

    def along(outputs: Sequence[Expr]) -> Floats:
        graph = Graph(outputs)
        tau = times.reshape(-1, 1) if solution.tau is None else solution.tau
        each = np.broadcast_to(tau, states.shape[:2]).flatten() if graph.timed else 0.0
        values = row_kernel(graph)(states, parameters, each, strict=False)
        values[np.isnan(states[..., 0])] = np.nan
        return values

    def at_zeros(outputs: Sequence[Expr]) -> Floats:
        if not solution.zeros or not len(zeros := solution.zeros[0]):
            return np.empty((0, len(outputs)))
        rows = parameters[zeros[:, 0].astype(np.int64) % len(parameters)]
        return row_kernel(Graph(outputs))(zeros[:, 3:], rows, zeros[:, 2], strict=False)

    derived = {
        "energy": lambda: along([energy])[..., 0],
        "casimirs": lambda: along(field.space._casimir_graph),
    }
    if held := model.constraints:
        reactions = [held.reactions[k] for k in held.momenta]
        derived["reactions"] = lambda: along(reactions)
        derived["zero_reactions"] = lambda: at_zeros(reactions)
    if size := _size_of_spinor(model.variables):
        derived["rates"] = lambda: along(field.rates[:size])
    if model.clock is not None:
        return derived | clocks.readings(model.clock, times, solution, parameters)
    return derived


@lru_cache(maxsize=128)
def _size_of_spinor(variables: Variables) -> int:
    """That of the even multivector which a state starts with, or 0."""
    first = next(stretches(variables))
    if not isinstance(first, Variable):
        return 0
    return first.size if first.algebra and first.grades == first.algebra.even_grades else 0


def _tidied(
    solution: Solution, model: Model, starts: Floats, forwards: Array, watches: Sequence[Watch]
) -> Floats:
    """The zeros of the events in order, without any that lie beyond the one that ended a leg."""
    zeros = np.concatenate(solution.zeros)
    member, watch = zeros[:, :2].T.astype(np.int64)
    offset = zeros[:, 2] - starts[member]
    ends = np.array([each.kind != RECORDS for each in watches], dtype=bool)[watch]
    leg = 2 * member + (offset < 0)
    limit = np.full(2 * len(solution.status), np.inf)
    np.minimum.at(limit, leg[ends], np.abs(offset[ends]))
    order = np.lexsort((np.where(forwards[member], offset, -offset), member))
    kept = (watch < len(model.events)) & (np.abs(offset) <= limit[leg])
    return zeros[order[kept[order]]]
