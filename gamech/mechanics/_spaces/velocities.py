"""A phase space in the variables of a Lagrangian, with velocities in place of its momenta."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from gamech._graph import TIME, ZERO, Expr, constant, ops, solve, variable
from gamech._typing import Floats
from gamech.mechanics._spaces.repeated import Repeated
from gamech.mechanics._spaces.space import Pair, PhaseSpace
from gamech.mechanics._spaces.variables import Bundle, Variable, Variables, leaf_spans
from gamech.mechanics._spaces.vector_field import cached_gradient


class Velocities(PhaseSpace):
    """A space as the Legendre map of a Lagrangian pulls it back.

    All is done in the momenta, by the space's own flow, and carried over by the chain rule. That
    gives the equations of Euler and Lagrange for a canonical space, and those of Euler and
    Poincaré for a rigid body (Marsden and Ratiu, Mechanics and Symmetry, chapters 7 and 13).

    Attributes
    ----------
    slots : list of int
        The components that are velocities.
    momenta : list
        ∂L/∂v for each of those.
    hessian : list of lists
        The derivative of each momentum by each velocity.
    """

    def __init__(self, base: PhaseSpace, lagrangian: Expr = ZERO) -> None:
        self.base, self._base_pairs = base, base._pairs()
        items, spans = list(base._variables.leaves()), leaf_spans(base._variables)
        self._variables = _with_names(base._variables, iter(_names(items, self._base_pairs)))
        signs = {k: (1,) * item.size for k, item in enumerate(items)}
        for pair in self._base_pairs:
            del signs[pair.coordinate]
            signs[pair.momentum] = pair.signs
        self.slots = [slot for k in signs for slot in range(spans[k].start, spans[k].stop)]
        self._signs = [constant(sign) for each in signs.values() for sign in each]

        self._inputs = (*self._nodes, variable(TIME, 0))
        self._lagrangian, self._by_state = lagrangian, cached_gradient(lagrangian, self._nodes)
        self.momenta = self._picked(self._by_state)
        self._slopes = [cached_gradient(momentum, self._inputs) for momentum in self.momenta]
        rows = [self._picked(row) for row in self._slopes]
        order = range(len(rows))  # One half serves for both, and so is computed once.
        self.hessian = [[rows[min(i, j)][max(i, j)] for j in order] for i in order]

    def __repr__(self) -> str:
        return f"the velocities of {self.base}"

    def _picked(self, components: Sequence[Expr]) -> list[Expr]:
        return [components[slot] for slot in self.slots]

    def _merged(self, components: Sequence[Expr], values: Sequence[Expr]) -> list[Expr]:
        """Some components, with other values in the places of the velocities."""
        replaced = dict(zip(self.slots, values, strict=True))
        return [replaced.get(slot, each) for slot, each in enumerate(components)]

    def _signed(self, values: Sequence[Expr]) -> list[Expr]:
        """From derivatives by the velocities to the components of a momentum, or back."""
        return list(map(ops.mul, self._signs, values))

    @property
    def _in_momenta(self) -> Any:
        """The traced state of the base."""
        return self.base._variables.traced(self._merged(self._nodes, self._signed(self.momenta)))

    def _rates(self, by_coordinates: Sequence[Expr], by_momenta: Sequence[Expr]) -> list[Expr]:
        """The flow of a function, from its derivatives in the coordinates and the momenta."""
        variables = self.base._variables
        gradient = variables.traced(self._merged(by_coordinates, self._signed(by_momenta)))
        rates = variables.nodes(self.base.flow(self._in_momenta, gradient))
        carried = self._merged(rates, [ZERO] * len(self.slots))
        left = [
            ops.sub(rate, ops.dot(row[:-1], carried))
            for rate, row in zip(self._signed(self._picked(rates)), self._slopes, strict=True)
        ]
        return self._merged(rates, solve(self.hessian, left))

    @property
    def energy(self) -> Expr:
        """The Legendre transform, v·∂L/∂v − L."""
        return ops.sub(ops.dot(self._picked(self._nodes), self.momenta), self._lagrangian)

    @property
    def motion(self) -> list[Expr]:
        """The flow of the energy, whose derivatives are known: −∂L/∂q, and v."""
        return self._rates(list(map(ops.neg, self._by_state)), self._picked(self._nodes))

    @property
    def force_of_time(self) -> list[Expr]:
        """The force that stands for the change of the momenta with time alone."""
        changes = [ops.neg(row[-1]) for row in self._slopes]
        return self._merged([ZERO] * len(self._nodes), self._signed(changes))

    def flow(self, state: Any, gradient: Any) -> Any:
        """That of the base, for a gradient in the coordinates and the velocities."""
        by_state = self._variables.nodes(gradient)
        by_momenta = solve(self.hessian, self._picked(by_state))
        by_coordinates = [
            ops.sub(each, ops.dot(by_momenta, [row[slot] for row in self._slopes]))
            for slot, each in enumerate(by_state)
        ]
        return self._variables.traced(self._rates(by_coordinates, by_momenta))

    def generator(self, state: Any, gradient: Any) -> Any:
        """That of the base for the velocities. What it leaves of the flow is added to it."""
        velocities = self._merged([ZERO] * len(self._nodes), self._picked(self._nodes))
        return self.base.generator(state, self._variables.traced(velocities))

    def act(self, state: Any, generator: Any) -> Any:
        """That of the base."""
        return self.base.act(state, generator)

    def _pushed(self, force: Sequence[Expr]) -> Sequence[Expr]:
        return self._merged(force, solve(self.hessian, self._signed(self._picked(force))))

    def _pairs(self) -> list[Pair]:
        return self._base_pairs

    def _typical(self) -> Sequence[float | None]:
        return self.base._typical()

    def _check(self, states: Floats) -> None:
        self.base._check(states)

    def _restoring(self, state: Any) -> Sequence[Expr]:
        return self.base._restoring(state)

    def _casimirs(self, state: Any) -> Sequence[Any]:
        return self.base._casimirs(self._in_momenta)

    def _units(self) -> list[Hashable]:
        return self.base._units()

    def _scales(self) -> list[tuple[Hashable, float]]:
        return self.base._scales()


def _names(items: Sequence[Variable], pairs: Sequence[Pair]) -> list[str]:
    """A velocity is called xdot if it is the rate of x, and Omega if it is an angular one."""
    names: dict[int, str] = {}
    for q, p, _ in pairs:
        names[q] = items[q].name
        if items[q].blades == items[p].blades:
            names[p] = f"{items[q].name}dot"
    angular = [k for k in range(len(items)) if k not in names]
    for count, k in enumerate(angular, 1):
        if items[k].grades != (2,):
            raise ValueError(
                f"{items[k].name} is neither a coordinate with a momentum nor an angular momentum, "
                "so it has no velocity: a Lagrangian needs Canonical, RigidBody or Bivectors"
            )
        names[k] = f"Omega{count}" if len(angular) > 1 else "Omega"
    return [names[k] for k in range(len(items))]


def _with_names(variables: Variables, names: Iterator[str]) -> Variables:
    if isinstance(variables, Variable):
        return Variable(next(names), variables.layout, variables.grades)
    if isinstance(variables, Repeated):
        return Repeated(_with_names(variables.part, names), variables.count)
    return Bundle([_with_names(item, names) for item in variables.items], stacked=variables.stacked)
