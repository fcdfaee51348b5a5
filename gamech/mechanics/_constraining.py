"""Put constraints on a model: trace them, check its start, and find a start that meets them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gamech._arguments import common_shape
from gamech._compiler import row_kernel
from gamech._graph import TIME, Expr, Graph, typical_values, vanishing, variable
from gamech._tracer import WrittenArray, lift
from gamech._typing import Array, Floats
from gamech.mechanics._functions import Hamiltonian, as_hamiltonian
from gamech.mechanics._model import Model
from gamech.mechanics._results import Run
from gamech.mechanics._spaces import (
    Constraints,
    VectorField,
    cached,
    cached_gradient,
    constraints_on,
    group_sizes,
    leaf_spans,
)

#: A start may be off by this fraction of its size, as one typed with eight digits is.
_TYPED = 1e-7
#: One that is off by less is on the constraints already, and keeps its bits.
_ROUNDING = 1e-15
#: Gradients are dependent if a singular value is below this fraction of the largest.
_RANK = 1e-6
#: The most dependent components in one constraint. Their projector loses digits with each.
_MOST_DEPENDENT = 8
_MOST_ITERATIONS = 200
#: Members are examined so many at a time, since each needs several matrices.
_CHUNK = 2048


def as_constraints(value: Any) -> tuple[Hamiltonian, ...]:
    """Some constraints, from a list of them, one of them, or None."""
    if not isinstance(value, list | tuple):
        value = [] if value is None else [value]
    return tuple(map(as_hamiltonian, value))


def constrained(model: Model, functions: Sequence[Hamiltonian], t: Any) -> Model:
    """The model that is held to some constraints, on which its start must lie at the time t."""
    if not functions:
        return model
    loose = _traced(model, functions)
    if model.start is None:  # Formulas need the ranks too: those near a typical state.
        members = _Members.of(model._replace(start=np.array(typical_values(model.field.nodes))), 0)
        found = _settled(_Survey(loose, members.part(slice(1))))
        ranks, definite = tuple(found.ranks()[0].tolist()), False
    else:
        members = _Members.of(model, t)
        checked = [_checked(loose, chunk) for chunk in members.chunks()]
        states, each, signs = (np.concatenate(parts) for parts in zip(*checked, strict=True))
        ranks, definite = tuple(each.max(axis=0).tolist()), bool(signs.all())
        members.require(each == ranks, "constraint {k} is singular at the start{member}")
        if members.shape == model.shape:
            model = model._replace(start=states.reshape(*members.shape, -1))
    held = constraints_on(model.field, loose.blocks, ranks, definite)
    names = ", ".join(function._described() for function in functions)
    return model._replace(
        field=held.field,
        constraints=held,
        description=f"{model.description}, under the constraints {names}",
    )


def start_time(model: Model, t0: Any) -> Floats:
    """The time at which a run starts; for one that goes on, that at which each member ended."""
    if model.earlier is not None:
        return model.earlier.solution.t_end.reshape(model.earlier.shape)
    return model.trace.units.numbers("t0", 0.0 if t0 is None else t0, "s")


def projected(model: Model, functions: Sequence[Hamiltonian], t: Any) -> Floats:
    """The components of a model's start, taken to some constraints at the time t."""
    if not functions:
        return _Members.of(model, t).shaped()
    loose = _traced(model, functions)
    members, found = _Members.of(model, t), []
    for survey in (_settled(_Survey(loose, each)) for each in members.chunks()):
        survey.members.require(
            survey.by_constraint() <= _TYPED,
            "no state near this one{member} meets constraint {k}: give a closer one, and check "
            "that the constraints can all hold at once",
        )
        found.append(survey.members.states)
    return members._replace(states=np.concatenate(found)).shaped()


def residuals(model: Model, run: Run) -> Floats:
    """The largest residual of a model's constraints at each output, as a fraction of the state."""
    held, states = model.constraints, run._record.solution.states
    assert held is not None
    reached = ~np.isnan(states[..., 0])
    parameters = model.members()[1]
    members = _Members(
        states=states[reached],
        parameters=parameters[np.nonzero(reached)[1] % len(parameters)],
        times=np.reshape(run.tau, reached.shape)[reached],
        shape=(int(reached.sum()),),
    )
    misses = (_Survey(held, chunk).misses[1, :, 0].max(axis=-1) for chunk in members.chunks())
    drift = np.full(reached.shape, np.nan)
    drift[reached] = np.concatenate([np.empty(0), *misses])
    return run._record.shaped(drift)


def _traced(model: Model, functions: Sequence[Hamiltonian]) -> Constraints:
    """The constraints as graphs, as if all their components were independent."""
    blocks = tuple(_components(model, function, k) for k, function in enumerate(functions))
    return constraints_on(model.field, blocks, tuple(map(len, blocks)), False)


def _terms(value: Any) -> list[Expr]:
    """The coefficients of a multivector, or of all in some arrays and lists."""
    if isinstance(value, WrittenArray):
        value = value.entries
    if isinstance(value, np.ndarray):
        value = list(value.flat)
    if isinstance(value, list | tuple):
        return [term for part in value for term in _terms(part)]
    return list(lift(value).terms.values())


def _components(model: Model, function: Hamiltonian, k: int) -> tuple[Expr, ...]:
    with model.trace:
        if len(function._terms) == 1:  # Its list may be ragged, which a sum's may not.
            ((_, value),) = function._parts(model.trace, model.arguments)
        else:
            value = function._value(model.trace, model.arguments)
    return _holonomic(model.field, tuple(_terms(value)), k)


@cached
def _holonomic(field: VectorField, terms: tuple[Expr, ...], k: int) -> tuple[Expr, ...]:
    """The terms of constraint k that are not zero. It must be a function of the coordinates."""
    space, nodes = field.space, field.nodes
    if any(term.operation.compares for term in terms):
        raise TypeError(f"constraint {k} is a comparison: give what must be zero, as a - b")
    terms = tuple(term for term, zero in zip(terms, vanishing(terms), strict=True) if not zero)
    coordinates = {pair.coordinate for pair in space._pairs()}
    used = set()
    for leaf, (item, span) in enumerate(
        zip(space._variables.leaves(), leaf_spans(space._variables), strict=True)
    ):
        slopes = [slope for term in terms for slope in cached_gradient(term, nodes)[span]]
        if not all(vanishing(slopes)):
            used.add(leaf)
            if leaf not in coordinates:
                raise ValueError(
                    f"constraint {k} depends on {item.name}, which is no coordinate: a constraint "
                    "must be holonomic, a function of the coordinates and the time alone"
                )
    if not used:
        raise ValueError(f"constraint {k} does not depend on the coordinates: leave it out")
    return terms


class _Members(NamedTuple):
    """Some members of an ensemble of a shape, from the `first` on, with a row for each."""

    states: Floats
    parameters: Floats
    times: Floats
    shape: tuple[int, ...]
    first: int = 0

    @classmethod
    def of(cls, model: Model, t: Any) -> "_Members":
        times, states = np.asarray(t, dtype=np.float64), model.members()[0]
        shape = common_shape(t=times.shape, states=model.shape)
        states = np.broadcast_to(states.reshape(*model.shape, -1), (*shape, states.shape[-1]))
        times, table = np.broadcast_to(times, shape).ravel(), model.trace.table(shape)
        parameters = np.broadcast_to(table, (len(times), table.shape[1]))
        return cls(states.reshape(len(times), -1), parameters, times, shape)

    def part(self, rows: slice) -> "_Members":
        arrays = self.states[rows], self.parameters[rows], self.times[rows]
        return _Members(*arrays, shape=self.shape, first=rows.start or 0)

    def chunks(self) -> Iterator["_Members"]:
        return (self.part(slice(k, k + _CHUNK)) for k in range(0, len(self.times), _CHUNK))

    def shaped(self) -> Floats:
        return self.states.reshape(*self.shape, -1)

    def require(self, holds: Any, message: str, values: Floats | None = None) -> None:
        """Refuse the first member, and constraint k, for which a condition fails."""
        if holds.all():
            return
        row, k = np.argwhere(~holds.reshape(len(self.times), -1))[0].tolist()
        index = tuple(map(int, np.unravel_index(self.first + row, self.shape)))
        member = f" of member {index[0] if len(index) == 1 else index}" if index else ""
        value = None if values is None else values[row, k]
        raise ValueError(message.format(k=k, member=member, value=value))


@cached
def _tables(held: Constraints) -> tuple[Graph, list[Array]]:
    """The distinct entries of the tables of a `_Survey`, and each table as places among them."""
    functions, variables = held.values + held.slips, (*held.free.nodes, variable(TIME, 0))
    tables: list[Sequence[Sequence[Expr]]] = [
        [held.values, held.slips],
        [cached_gradient(function, variables) for function in functions],
        held.forces,
        held.pushes,
        held.shifts,
        held.coupling,
    ]
    entries = [entry for table in tables for row in table for entry in row]
    distinct = {entry: k for k, entry in enumerate(dict.fromkeys(entries))}
    places = [np.array([[distinct[entry] for entry in row] for row in table]) for table in tables]
    return Graph(distinct), places


class _Survey:
    """The numbers of some `Constraints` at some members, who are on the first axis of each."""

    def __init__(self, held: Constraints, members: _Members) -> None:
        self.held, self.members = held, members
        graph, tables = _tables(held)
        values = row_kernel(graph)(members.states, members.parameters, members.times)
        members.require(
            np.isfinite(values).all(axis=-1),
            "the constraints or their derivatives are NaN or infinite at the start{member}",
        )
        self.residuals, self.slopes, self.forces, self.pushes, self.shifts, self.coupling = (
            values[:, places] for places in tables
        )

    def _largest(self, values: Floats) -> Floats:
        """The largest value in each constraint, from those of all components on a last axis."""
        return np.maximum.reduceat(values, [span.start for span in self.held.spans], axis=-1)

    def _spread(self, values: Any) -> Floats:
        return np.repeat(values, list(map(len, self.held.blocks)), axis=-1)

    @cached_property
    def sizes(self) -> Floats:
        """The size of each component's group. One that is zero has the rounding of its like."""
        sizes = group_sizes(self.held.free.space, self.members.states)
        is_momentum = np.zeros(sizes.shape[-1], bool)
        is_momentum[self.held.momenta] = True
        for alike in (is_momentum, ~is_momentum):
            sizes[:, alike] += _TYPED * sizes[:, alike].max(axis=-1, keepdims=True)
        return sizes

    @cached_property
    def misses(self) -> Floats:
        """For c and for ċ, each constraint's residual; as it is, and as a fraction of the state."""
        sizes = np.column_stack([self.sizes, np.abs(self.members.times)])
        reach = (np.abs(self.slopes) @ sizes[..., None]).reshape(self.residuals.shape)
        miss, reach = self._largest(np.abs(self.residuals)), self._largest(reach)
        return np.stack([miss, miss / np.where(miss > 0, np.maximum(reach, miss), 1)])

    def by_constraint(self) -> Floats:
        """The worse of each constraint's two fractions."""
        return self.misses[1].max(axis=1)

    @cached_property
    def strengths(self) -> Floats:
        """The size of each constraint's gradient."""
        return self._largest(np.linalg.norm(self.forces, axis=-1))

    def ranks(self) -> Any:
        """That of each constraint by itself."""
        return np.column_stack([_rank(self.forces[:, span]) for span in self.held.spans])

    def joint_rank(self, count: int) -> Any:
        """That of the first few constraints together."""
        unit = self.forces / self._spread(self.strengths)[..., None]
        return _rank(unit[:, : self.held.spans[count - 1].stop])

    def _balanced(self) -> tuple[Floats, Floats, Floats]:
        """A scale for each component, and the eigensystem of the coupling in those scales."""
        size = self._largest(np.abs(self.coupling).max(axis=-1, where=self._own(), initial=0))
        scale = self._spread(np.where(size > 0, size, 1) ** -0.5)
        return scale, *np.linalg.eigh(self.coupling * scale[:, None] * scale[..., None])

    def _own(self) -> Any:
        owner = self._spread(np.arange(len(self.held.blocks)))
        return owner == owner[:, None]

    def signs(self) -> tuple[Any, Any]:
        """How many eigenvalues of the coupling are positive, and how many negative."""
        eigenvalues = self._balanced()[1]
        return (eigenvalues > _RANK**2).sum(axis=-1), (eigenvalues < -(_RANK**2)).sum(axis=-1)

    def step(self, level: int) -> Floats:
        """A step towards c = 0, or ċ = 0 at level 1, which dependent components do not upset.

        Its damping falls with the square of the residual (Yamashita and Fukushima 2001).
        """
        scale, eigenvalues, vectors = self._balanced()
        miss = self.misses[1, :, 0].max(axis=-1, keepdims=True)
        inverse = eigenvalues / (eigenvalues**2 + (miss**2 / 8 + _RANK**2) ** 2)
        along = np.einsum("nij,ni->nj", vectors, scale * self.residuals[:, level])
        weights = scale * np.einsum("nij,nj->ni", vectors, inverse * along)
        return -np.einsum("ni,nik->nk", weights, self.pushes if level else self.shifts)


def _rank(matrices: Floats) -> Any:
    return np.linalg.matrix_rank(matrices, rtol=_RANK)


def _settled(survey: _Survey) -> _Survey:
    """That of the members as near to the constraints as iteration takes them: first c, then ċ."""
    held, members = survey.held, survey.members
    if survey.misses[1].max() <= _ROUNDING:
        return survey
    for level in (0, 1):
        before, active = np.full(len(members.times), np.inf), np.ones(len(members.times), bool)
        for _ in range(_MOST_ITERATIONS):
            miss = survey.misses[1, :, level].max(axis=-1)
            active &= (miss > _TYPED) | ((miss > _ROUNDING) & (miss < before / 2))
            if not active.any():
                break
            moved = members.states + survey.step(level)
            if level == 0:
                moved = _restored(held, _restored(held, moved))
            members = members._replace(states=np.where(active[:, None], moved, members.states))
            survey, before = _Survey(held, members), miss
    return survey


def _restored(held: Constraints, states: Floats) -> Floats:
    return states + row_kernel(Graph(held.restoring))(states)


def _checked(held: Constraints, members: _Members) -> tuple[Floats, Any, Any]:
    """Starts without their rounding, each constraint's rank, and where the coupling is definite."""
    survey = _Survey(held, members)
    (miss, fraction), advice = survey.misses, "system.project(state) gives one that is consistent"
    members.require(
        fraction[:, 0] <= _TYPED,
        f"the start{{member}} is off constraint {{k}}, by {{value:.3g}}: {advice}",
        miss[:, 0],
    )
    members.require(
        fraction[:, 1] <= _TYPED,
        f"the start{{member}} moves across constraint {{k}}, at the rate {{value:.3g}}: {advice}",
        miss[:, 1],
    )
    jitter = 10 * _TYPED * survey.sizes * np.sin(1 + np.arange(members.states.shape[-1]))
    beside = _Survey(held, members._replace(states=members.states + jitter))
    members.require(
        survey.strengths > beside.strengths / 2,
        "constraint {k} has no gradient at the start{member}, so no force can hold it: write a "
        "function that crosses zero, such as a - b in place of (a - b)**2 or abs(a - b)",
    )
    survey = _settled(survey)
    ranks, widths = survey.ranks(), np.array(list(map(len, held.blocks)))
    if (survey.joint_rank(len(widths)) < ranks.sum(axis=-1)).any():
        joint = np.column_stack([survey.joint_rank(k + 1) for k in range(len(widths))])
        repeated = ranks.cumsum(axis=-1) - joint
        members.require(
            repeated == 0,
            "constraint {k} is redundant at the start{member}: {value} of its conditions follow(s) "
            "from the constraints before it, so the reactions are not determined. Leave out what "
            "is repeated: close a plane loop of hinges by the two coordinates in its plane",
            repeated,
        )
    members.require(
        (ranks == widths) | (widths <= _MOST_DEPENDENT),
        f"constraint {{k}} is redundant at the start{{member}}: only {{value}} of its components "
        f"are independent. One with over {_MOST_DEPENDENT} must give just those",
        ranks,
    )
    positive, negative = survey.signs()
    members.require(
        positive + negative == ranks.sum(axis=-1),
        "no reaction can hold the constraints at the start{member}: a push across them does not "
        "change the velocity across them, as when H has no kinetic energy or the surface is null",
    )
    return survey.members.states, ranks, (positive == 0) | (negative == 0)
