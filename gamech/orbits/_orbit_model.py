"""The model of some orbits and spins in a formulation."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from gamech._arguments import Units, joined
from gamech._compiler import row_kernel
from gamech._graph import STATE, Graph
from gamech._layouts import numbered
from gamech._tracer import Invariance, Positive, Trace, lift, number
from gamech._typing import Floats
from gamech.mechanics import Hamiltonian, Model, Notation, Record, as_hamiltonian
from gamech.orbits._bodies import Body, Orbit
from gamech.orbits._changing_masses import at_starting_masses, bodies_now, warn_of_other_start
from gamech.orbits._formulas import abbreviated, sizes
from gamech.orbits._formulations import (
    FORMULATIONS,
    Arrangement,
    Formulation,
    Kinds,
    arrange,
    is_even_in_e,
    mark_singular,
    state_of,
    without_idle_pericentre,
)
from gamech.orbits._orbit_run import OrbitRun, as_bodies
from gamech.orbits._seeds import seeds

#: How far two processors may differ on the orbit that one state stands for.
_ROUNDING = 1e-13


def as_dissipation(value: Any) -> Hamiltonian | None:
    """The sum of a dissipation's terms, from one of them or a list; or None."""
    if not isinstance(value, list | tuple):
        return None if value is None else as_hamiltonian(value)
    terms = list(map(as_hamiltonian, value))
    return sum(terms[1:], terms[0]) if terms else None


def described(H: Hamiltonian, dissipation: Hamiltonian | None) -> str:
    """The terms of both, in words."""
    return H._described() + ("" if dissipation is None else f", with {dissipation._described()}")


def orbit_model(
    H: Hamiltonian | None,
    formulation: Formulation,
    dissipation: Hamiltonian | None,
    start: Any,
    kinds: Kinds,
) -> Model:
    """Trace a problem of orbits. With no `H`, give its variables alone.

    `start` is a body, a tuple of them or a run; or None, for formulas of bodies of some `kinds`.
    """
    given = start.last_orbits if isinstance(start, OrbitRun) else start
    if isinstance(given, list) and isinstance(kinds, tuple):  # H takes several, so no ensemble.
        given = tuple(given)
    run = start if isinstance(start, OrbitRun) else None
    with Trace() as trace:
        found: Any = kinds if given is None else _kinds_of(given)
        placed = arrange(formulation, found, dissipation is not None)
        if given is None:
            _add_symbols(placed, trace)
        states = None if given is None else _start(placed, trace, given, run)
    model = Model(
        variables=placed.space._variables,
        field=placed.at_rest,
        arguments=placed.bodies,
        trace=trace,
        start=states,
        earlier=None if run is None else run._record,
        guards=placed.guards,
        notation=partial(_notation, placed),
        read=partial(_read, placed.rows, placed.kind_names),
        make_run=partial(orbit_run, formulation, placed.kind_names, placed.rows, dissipation),
        seeds=partial(seeds, placed, trace, given if placed.many else (given,), run is None),
        readout=placed.rows,
        keeps_variables=run is None or _keeps_variables(placed, trace, run, dissipation),
    )
    if H is None:
        return model
    noted = len(trace.notes)
    energy, guards = model.scalar(H), model.guards
    if changing := bodies_now(placed, trace):
        # H must be traced again, with the orbits of the moment.
        del trace.notes[noted:]
        rows = Graph(x.scalar("a number") for body in changing for x in body._row())
        make_run = partial(orbit_run, formulation, placed.kind_names, rows, dissipation)
        model = model._replace(arguments=changing, readout=rows, make_run=make_run)
        energy = model.scalar(H)
        with trace:
            warn_of_other_start(placed, changing)
    if given is not None:
        energy = without_idle_pericentre(energy, placed.bodies)
        if not is_even_in_e(energy, placed.bodies):
            guards = tuple(each._replace(harmless_if_conserved=False) for each in guards)
    model = model.with_energy(energy, guards=guards, description=described(H, dissipation))
    field, diagnose = model.field, partial(mark_singular, placed, model.field, energy)
    if dissipation is not None:
        with trace:
            field = field.plus(placed.dissipation_rates(dissipation._parts(trace, model.arguments)))
        if any(isinstance(note, Invariance) for note in trace.notes):
            _require_no_gauge(dissipation, placed.bodies)
    if changing:
        field = at_starting_masses(placed, changing, field)
    return model._replace(field=field, diagnose=diagnose)


def _kinds_of(given: Any) -> Kinds:
    if isinstance(given, Body):
        return type(given)
    if isinstance(given, tuple) and given and all(isinstance(body, Body) for body in given):
        return tuple(map(type, given))
    if isinstance(given, list):
        raise TypeError(
            "a list of orbits is ambiguous: np.stack(orbits) makes an ensemble whose members run "
            "apart, and tuple(orbits) a system whose orbits move together"
        )
    raise TypeError(
        f"expected an Orbit, a tuple of orbits and spins, or a run of them, "
        f"not {repr(given) if isinstance(given, tuple) else type(given).__name__:.80}"
    )


def _add_symbols(placed: Arrangement, trace: Trace) -> None:
    """Give the trace the bodies' parameters as positive symbols."""
    for part, tag in zip(placed.parts, placed.tags, strict=True):
        trace.add([name + tag for name in part.scales], [1.0] * len(part.scales))
        trace.notes.extend(Positive(getattr(part.body, name).scalar(name)) for name in part.scales)


def require_reached(rows: Floats) -> None:
    """Refuse to start from an output that a run never reached."""
    if math.isnan(rows.item(0)) if rows.ndim == 1 else np.isnan(rows[..., 0]).any():
        raise ValueError(
            "an orbit is NaN, as an output that a run never reached is: select the others with "
            "run.valid, or pass the run itself to go on from its end"
        )


def _start(placed: Arrangement, trace: Trace, given: Any, run: OrbitRun | None) -> Floats:
    """Give the trace the bodies' parameters, and return their states."""
    if run is not None:
        trace.units.merge(run._record.units)
    bodies, states = given if placed.many else (given,), {}
    for body, part, tag in zip(bodies, placed.parts, placed.tags, strict=True):
        rows = body._rows
        if run is None:
            require_reached(rows)
        trace.units.merge(body._units)
        for name in part.scales:
            column = rows[..., body._labels.index(name)]
            alike = column.size and (not column.ndim or column.min() == column.max())
            trace.add([name + tag], [float(column.item(0)) if alike else column])
        kernel = row_kernel(state_of(placed.formulation, body._as_variables(STATE)))
        states["orbit" + tag] = kernel(rows)
    if run is not None and _reads_alike(placed, trace, run):
        return run._record.last_states
    return joined(states)


def _reads_alike(placed: Arrangement, trace: Trace, run: OrbitRun) -> bool:
    """Whether a run's last states mean the same orbits here, which a name cannot tell."""
    record = run._record
    if run._formulation is placed.formulation:
        return True
    if run.formulation != placed.formulation.name or not record.fits(placed.space._variables):
        return False
    here = row_kernel(placed.rows)(record.solution.last, trace.table(record.shape), strict=False)
    # A size must agree as a ratio, and the parts of the unit vector (j, e) as they are.
    floors = [
        _ROUNDING if part.kind is Orbit and label not in ("a", "mu", "mass") else 0.0
        for part in placed.parts
        for label in part.kind._labels
    ]
    there = record.array("last_bodies")
    return np.allclose(here, there, rtol=_ROUNDING, atol=np.array(floors), equal_nan=True)


def _keeps_variables(
    placed: Arrangement, trace: Trace, run: OrbitRun, dissipation: Hamiltonian | None
) -> bool:
    """Whether a run's tangent vectors hold here. Dissipation moves `a` into the state."""
    shrank = run._record.dissipation is not None
    return shrank == (dissipation is not None) and _reads_alike(placed, trace, run)


def _require_no_gauge(dissipation: Hamiltonian, bodies: Sequence[Any]) -> None:
    """Put a blend of a dissipation's components to the test that a Hamiltonian gets."""

    def blend(*states: Any) -> Any:
        values = (value for _, value in dissipation._parts(Trace.current() or trace, states))
        rates = (x for each in values for x in (each if isinstance(each, tuple | list) else [each]))
        nodes = (node for x in rates if x is not None for node in lift(x).terms.values())
        return sum(k**0.5 * number(node) for k, node in enumerate(nodes, 2))

    with Trace() as trace:
        as_hamiltonian(blend)._scalar(trace, bodies)


def _notation(placed: Arrangement, model: Model) -> Notation:
    """The formulation's names for the components; then Λ, the vectors and their products."""
    coordinates: dict[str, Any] = {}
    for k, part in enumerate(placed.parts, 1):
        own: Mapping[str, Any]
        if part.kind is Orbit:
            own = (placed.formulation.coordinates or part.space._coordinates)(part.state)
        else:
            own = dict(zip(part.kind._labels, part.body._row(), strict=True))
        coordinates |= {numbered(name, k) if placed.many else name: x for name, x in own.items()}
    positive = sizes(placed.bodies) - coordinates.keys()
    if placed.formulation is FORMULATIONS["delaunay"]:
        positive |= {"G" + tag for tag in placed.tags}
    return Notation(coordinates, abbreviated(placed.bodies, model.trace.inputs), positive)


def _read(rows: Graph, kinds: str | tuple[str, ...], states: Floats, parameters: Floats) -> Any:
    return as_bodies(row_kernel(rows)(states, parameters), kinds, Units())


def orbit_run(
    formulation: Formulation,
    kinds: str | tuple[str, ...],
    readout: Graph,
    dissipation: Hamiltonian | None,
    record: Record,
    parameters: Floats,
) -> OrbitRun:
    """A run that computes its orbits when they are asked for."""

    def rows(states: Floats, times: Any, parameters: Floats = parameters) -> Floats:
        each = np.broadcast_to(times, states.shape[:-1]).flatten() if readout.timed else 0.0
        values = row_kernel(readout)(states, parameters, each, strict=not readout.timed)
        values[np.isnan(states[..., 0])] = np.nan
        return values

    def at_zeros() -> Floats:
        members = record.zeros[:, 0].astype(np.int64)
        return rows(record.zeros[:, 3:], record.zeros[:, 2], parameters[members % len(parameters)])

    solution = record.solution
    tau = record.t.reshape(-1, 1) if solution.tau is None else solution.tau
    bodies = {
        "bodies": lambda: rows(solution.states, tau),
        "last_bodies": lambda: rows(solution.last, solution.t_end),
        "zero_bodies": at_zeros,
    }
    whole = Record(**vars(record))
    whole.formulation, whole.own_formulation = formulation.name, not formulation._is_built_in
    whole.bodies, whole.derived = kinds, record.derived | bodies
    # With masses that changed, the last states are not those of the last orbits: a run that goes on
    # must test them, as it does those of a file.
    return OrbitRun(whole, None if readout.timed else formulation, dissipation)
