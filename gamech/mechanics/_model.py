"""A traced problem: the one value that runs, brackets, equations and stability start from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from gamech._arguments import as_tuple, common_shape, joined
from gamech._compiler import row_kernel
from gamech._engine import RECORDS, TERMINATES
from gamech._graph import ONE, STATE, ZERO, Expr, Graph, constant, ops, variable
from gamech._tracer import Caution, Negligible, Steady, Trace
from gamech._typing import Floats
from gamech.mechanics._errors import SingularityError
from gamech.mechanics._functions import as_events, as_force, as_hamiltonian, force_rates
from gamech.mechanics._results import Record, Run
from gamech.mechanics._spaces import (
    Bundle,
    Constraints,
    PhaseSpace,
    Variable,
    Variables,
    VectorField,
    cached,
    cached_gradient,
    hamiltonian_field,
    poisson,
    written_state,
)

#: A part of the energy is negligible below this fraction of it, or below a number that is as good
#: as zero in any units.
_NEGLIGIBLE, _NOTHING = 1e-14, 1e-150


class Watch(NamedTuple):
    """A function whose zeros, or those of its rate, the engine looks for."""

    function: Expr
    kind: int
    direction: int = 0
    of_rate: bool = False


class Guard(NamedTuple):
    """A traced scalar that is positive wherever a model's variables are regular.

    A run that takes it to zero raises `SingularityError` with the message. One that is
    `harmless_if_conserved` is not watched under a vector field that keeps it constant.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import gamech as gm
    >>> from gamech.mechanics import Guard, Model, launch
    >>> free = Model.of(gm.Canonical("q", "p"), (0, 1)).with_hamiltonian(lambda q, p: p**2 / 2)
    >>> wall = Guard(free.scalar(lambda q, p: 2 - q), "the variables end at q = 2")
    >>> try:
    ...     launch(replace(free, guards=(wall,)), 5.0)
    ... except gm.SingularityError as error:
    ...     print(f"{error.run.t_end:.6f}")
    ...
    2.000000
    """

    function: Expr
    message: str
    harmless_if_conserved: bool = False

    def is_needed(self, *fields: VectorField) -> bool:
        """Whether it must be watched under any of these fields."""
        return not (
            self.harmless_if_conserved and all(each.conserves(self.function) for each in fields)
        )


class Notation(NamedTuple):
    """What formulas call the parts of a state.

    Attributes
    ----------
    coordinates : dict
        Each traced component, or its negative, under its name.
    abbreviations : dict
        Other traced scalars, each defined by those before it.
    positive : set of str
        The names that are never negative.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import gamech as gm
    >>> from gamech.mechanics import Model, Notation
    >>> free = Model.of(gm.Canonical("q", "p"), (0, 1)).with_hamiltonian(lambda q, p: p**2 / 2)
    >>> q, p = free.arguments
    >>> renamed = replace(free, notation=lambda model: Notation({"x": q, "v": p}, {}))
    """

    coordinates: Mapping[str, Any]
    abbreviations: Mapping[str, Any]
    positive: Collection[str] = ()


#: How some inputs change, each known by its kind and its slot.
Changes = tuple[tuple[tuple[int, int], Expr], ...]


class Seed(NamedTuple):
    """What it means to differentiate by one name.

    Attributes
    ----------
    shape : tuple of int
        The axes that it adds to a derivative, with a column for each entry.
    changes : tuple
        For each column, how the parameters change.
    start : callable
        Gives the change of the start, on the axes (members…, columns, components).

    Examples
    --------
    >>> import numpy as np
    >>> from gamech.mechanics import Seed
    >>> by_q = Seed(shape=(), changes=((),), start=lambda: np.array([[1.0, 0.0]]))  # Of (q, p).
    """

    shape: tuple[int, ...]
    changes: tuple[Changes, ...]
    start: Callable[[], Floats]


class Carried(NamedTuple):
    """Components that a run integrates after all others, and that its record keeps apart.

    Attributes
    ----------
    field : VectorField
        The whole field, which ends in them.
    start : ndarray
        A row of them for each member.
    projection : Graph
        Their change at the end of each step, if there is any.
    finish : callable or None
        From a `Record` and the parameters, to the record with what follows from them.
    is_shown : bool
        Whether the user gets the run, so that a warning can refer to it.
    floors : range
        The slots of the parameters that hold the least sizes of its last groups, if any do.
    """

    field: VectorField
    start: Floats
    projection: Graph
    finish: Callable[[Record, Floats], Record] | None = None
    is_shown: bool = True
    floors: range = range(0)


def _guard_of(note: Negligible, energy: Expr, work: Expr) -> Guard:
    """The margin by which a part is negligible. At rest, the rest of H and the work count."""
    terms = note.whole, ops.sub(energy, note.whole), work
    size = ops.total(ops.call("fabs", term) for term in terms)
    bound = ops.add(ops.mul(constant(_NEGLIGIBLE), size), constant(_NOTHING))
    return Guard(ops.sub(ONE, ops.div(note.part, bound)), note.message)


@cached
def _at_rest(kind: type["Model"], space: PhaseSpace) -> "Model":
    """The model of a space that those of all its starts are made from."""
    return kind(
        variables=space._variables,
        field=hamiltonian_field(space, space._nodes, ZERO),
        arguments=as_tuple(space._variables.traced(space._nodes)),
        trace=Trace(),
    )


def _own_notation(model: "Model") -> Notation:
    field = model.field
    return Notation(field.space._coordinates(field.traced(field.nodes)), {})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """A traced problem, for those who add a kind of system. `launch` runs one.

    Start from `Model.of`, and derive others by the ``with_`` methods or by `dataclasses.replace`.
    Those that come of one another share their `trace`, to which each adds its parameters.

    Attributes
    ----------
    variables : Variable, or several in a bundle
        What the components make up, in a run and in its file.
    field : VectorField
    arguments : tuple
        The traced values that a user's function is called with.
    trace : Trace
        The values and units of the parameters, and the warnings that the functions ask for.
    start : ndarray or None
        The components at the start, on the last axis. Formulas need none.
    earlier : Record or None
        The run that this one goes on from.
    stated : PhaseSpace or None
        The space as its user sees it, if the field's has the parts of a `Many` written out.
    energy : traced scalar
    power : traced scalar or None
        The rate at which forces do work, if there are any. A run integrates it.
    description : str
        The terms and their parameters, in words.
    events : tuple
        The functions whose zeros are looked for.
    guards : tuple of Guard
    constraints : object or None
        The graphs of any holonomic constraints, whose reactions are in the `field` already.
    clock : traced scalar or None
        What the outputs of a run are values of, if not of the time.
    sharpness : float
        The factor by which the default method may underrate its error, as it does where a small,
        sharp term rides on a large, smooth one. The steps are held to `tol` over this.
    notation : callable
        From the model to its `Notation`.
    read : callable or None
        From components and parameters to what a user sees, if that is not the `variables`.
    make_run : callable or None
        From a `Record` and the parameters to the run, if that is more than a plain `Run`.
    diagnose : callable or None
        Takes the same if a member has failed, before the run is made, and may correct its cause.
    carry : callable or None
        From the model, the field of a run and its starting times, to what it has `Carried`.
    seeds : callable
        Gives a maker of a `Seed` for each name in `wrt` that is not the state or a parameter.
    readout : Graph
        The numbers of any bodies that the state stands for, whose derivatives a run then has.
    keeps_variables : bool
        Whether a change of the state means what it did in the `earlier` run.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from gamech.mechanics import Canonical, Model, launch
    >>> free = Model.of(Canonical("q", "p"), (0.0, 1.0)).with_hamiltonian(lambda q, p: p**2 / 2)
    >>> q, p = free.arguments
    >>> damped = replace(free, field=free.field.plus(free.variables.nodes((0, -p))))
    >>> launch(damped, 50.0).states.round(12)
    array([1., 0.])
    """

    variables: Variables
    field: VectorField
    arguments: tuple[Any, ...]
    trace: Trace
    start: Floats | None = None
    earlier: Record | None = None
    stated: PhaseSpace | None = None
    energy: Expr = ZERO
    power: Expr | None = None
    description: str = "0"
    events: tuple[Watch, ...] = ()
    guards: tuple[Guard, ...] = ()
    constraints: Constraints | None = None
    clock: Expr | None = None
    sharpness: float = 1.0
    notation: Callable[["Model"], Notation] = _own_notation
    read: Callable[[Floats, Floats], Any] | None = None
    make_run: Callable[[Record, Floats], Run] | None = None
    diagnose: Callable[[Record, Floats], None] | None = None
    carry: Callable[["Model", VectorField, Any], Carried] | None = None
    seeds: Callable[[], Mapping[str, Callable[[], Seed]]] = dict
    readout: Graph = Graph()  # noqa: RUF009
    keeps_variables: bool = True

    @classmethod
    def of(cls, space: PhaseSpace, start: Any = None, plain: PhaseSpace | None = None) -> Self:
        """A space with no Hamiltonian yet, at a state or an array of them, or at a run's end.

        `plain` is the same space with the parts of any `Many` written out, to trace no loops.
        """
        plain = plain or space
        variables, trace, earlier = space._variables, Trace(), None
        if isinstance(start, Run):
            earlier = start._record
            if not earlier.fits(variables):
                raise ValueError(f"the run's states, {earlier.variables.name}, are not in {space}")
            trace.units.merge(earlier.units)
            start = earlier.last_states
        elif start is not None:
            start = variables.to_array(start)
            space._check(start)
        model = _at_rest(cls, plain)._replace(trace=trace, start=start, earlier=earlier)
        if plain is space:
            return model
        arguments = as_tuple(written_state(variables, plain._nodes))
        return model._replace(variables=variables, arguments=arguments, stated=space)

    def _replace(self, **changes: Any) -> Self:
        """As `dataclasses.replace`, which takes many times as long over so many fields."""
        model = object.__new__(type(self))
        object.__setattr__(model, "__dict__", vars(self) | changes)
        return model

    def scalar(self, function: Any, role: str = "a Hamiltonian") -> Expr:
        """Trace a function that is written like a Hamiltonian. Errors call it by its role."""
        with self.trace:
            return as_hamiltonian(function)._scalar(self.trace, self.arguments, role)

    def bracket(self, f: Expr, g: Expr) -> Expr:
        """That of two traced scalars: Poisson's, or Dirac's if there are constraints."""
        if self.constraints is None:
            return poisson(self.field, f, g)
        flow = hamiltonian_field(self.field.space, self.field.nodes, g).rates
        return ops.dot(cached_gradient(f, self.field.nodes), self.constraints.tangent(flow))

    def with_energy(self, energy: Expr, **changes: Any) -> Self:
        """The model that moves by the flow of a traced scalar alone, with any other changes."""
        field = hamiltonian_field(self.field.space, self.field.nodes, energy)
        return self._replace(energy=energy, field=field, **changes)

    def with_hamiltonian(self, H: Any) -> Self:
        """The model that moves by the flow of a function alone."""
        H = as_hamiltonian(H)
        return self.with_energy(self.scalar(H), description=H._described())

    def with_force(self, force: Any) -> Self:
        """The model that a force also pushes, or several, or None. Add it after the Hamiltonian."""
        if (force := as_force(force)) is None:
            return self
        space = self.field.space
        rates = space._pushed(force_rates(force, self.stated or space, self.trace, self.arguments))
        power = ops.dot_over(
            self.field.nodes, cached_gradient(self.energy, self.field.nodes), rates
        )
        return self._replace(
            field=self.field.forced(rates),
            power=ops.add(self.power or ZERO, power),
            description=f"{self.description}, with the force {force._described()}",
        )

    def with_events(self, events: Any) -> Self:
        """The model that also watches an `Event`, or several."""
        watches = (
            Watch(
                function=self.scalar(event.function, "an event"),
                kind=TERMINATES if event.terminal else RECORDS,
                direction=event.direction,
                of_rate=event._of_rate,
            )
            for event in as_events(events)
        )
        return self._replace(events=(*self.events, *watches))

    def with_clock(self, clock: Any) -> Self:
        """The model whose outputs are at values of a rising function; with None, of the time."""
        if clock is not None and not callable(clock):
            raise TypeError(f"clock = {clock!r}: it must be a function of the state")
        return self._replace(clock=None if clock is None else self.scalar(clock, "a clock"))

    def with_variable(
        self, extra: Variable, start: Any, rates: Callable[..., Sequence[Expr]]
    ) -> Self:
        """The model that also integrates a further variable, such as the length of the path.

        Its states are pairs of this model's and the variable's. Add it after the Hamiltonian.

        Parameters
        ----------
        extra : Variable
        start : array_like
            Its components at the start, on a last axis.
        rates : callable
            From its traced components to the rate of each.
        """
        old = self.field
        nodes = tuple(variable(STATE, old.size + k) for k in range(extra.size))
        added = rates(nodes)
        if len(added) != extra.size or np.shape(start)[-1:] != (extra.size,):
            raise ValueError(f"{extra.name} needs a rate and a start for each of {extra.labels}")
        field = VectorField(
            space=old.space,
            nodes=old.nodes + nodes,
            rates=Graph([*old.rates, *added]),
            scales=old.scales + ((nodes[0], 0.0),) * extra.size,
        )
        if self.start is not None:
            start = joined({"states": self.start, extra.name: np.asarray(start, dtype=np.float64)})
        return self._replace(
            variables=Bundle([self.variables, extra]),
            field=field,
            start=None if self.start is None else start,
        )

    @property
    def cautions(self) -> list[Caution]:
        """The conditions that the traced functions ask to be warned of."""
        found = []
        for note in dict.fromkeys(self.trace.notes):
            if isinstance(note, Caution):
                found.append(note)
            elif isinstance(note, Steady) and not self.field.conserves(note.node):
                found.append(Caution(when=ONE, unless=ONE, message=note.message))
        return found

    @property
    def stand_ins(self) -> list[Negligible]:
        """The parts of the energy that must stay at zero."""
        return list(dict.fromkeys(x for x in self.trace.notes if isinstance(x, Negligible)))

    def all_guards(self, work: Expr = ZERO) -> tuple[Guard, ...]:
        """The `guards`, and one for each of the `stand_ins`, given the work that a run has done."""
        if not self.trace.notes:
            return self.guards
        return (*self.guards, *(_guard_of(note, self.energy, work) for note in self.stand_ins))

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the ensemble which the starts and the parameters make together."""
        if self.start is None:
            raise TypeError("the state is None")
        return self.trace.shape(self.start.shape[:-1])

    def members(self) -> tuple[Floats, Floats]:
        """A row of components for each member; and a row of parameters for each, or one for all."""
        shape, size, states = self.shape, self.field.rates.width, np.asarray(self.start)
        if 0 in shape:
            raise ValueError(f"the ensemble has shape {shape}, with no member in it")
        if states.shape[:-1] != shape:
            states = np.broadcast_to(states, (*shape, size))
        return np.ascontiguousarray(states).reshape(-1, size), self.trace.table(shape)

    def evaluate(self, nodes: Sequence[Expr], t: Any, what: str) -> Floats:
        """Some traced scalars, on a last axis, at the starts and at times that broadcast."""
        shape, (states, parameters) = self.shape, self.members()
        times = self.trace.units.numbers("t", t, "s")
        states = states.reshape(*shape, -1)
        if times.ndim:
            shape = common_shape(t=times.shape, states=shape)
            states = np.broadcast_to(states, (*shape, states.shape[-1]))
            parameters, times = self.trace.table(shape), np.broadcast_to(times, shape)
        graph = Graph(nodes)
        if graph.width == len(graph):  # A large matrix is mostly one node, zero.
            places = {node: k for k, node in enumerate(dict.fromkeys(graph))}
            values = row_kernel(Graph(places))(states, parameters, times)
            values = values[..., [places[node] for node in graph]]
        else:
            values = row_kernel(graph)(states, parameters, times)
        if not np.isfinite(values).all():
            raise ValueError(f"{what} is NaN or infinite: this state is a singular point of it")
        return values

    def require_regular(self, *generators: Expr) -> None:
        """Refuse a start at which the variables cannot give the flows of some traced scalars."""
        fields = [hamiltonian_field(self.field.space, self.field.nodes, x) for x in generators]
        for guard in self.all_guards():
            is_inside = ops.call("less", ZERO, guard.function)
            if guard.is_needed(*fields) and not self.evaluate([is_inside], 0, "a guard").all():
                raise SingularityError(guard.message)
