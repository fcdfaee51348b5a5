"""Phase spaces: what they all share, and their products."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from clifford import Layout, MultiVector

from gamech._compiler import row_kernel
from gamech._graph import STATE, ZERO, Expr, Graph, constant, ops, variable
from gamech._layouts import numbered
from gamech._pickling import Portable
from gamech._tracer import lift
from gamech._typing import Floats
from gamech.mechanics._errors import Unsuitable
from gamech.mechanics._spaces.repeated import input_nodes
from gamech.mechanics._spaces.samples import told_apart
from gamech.mechanics._spaces.variables import Bundle, Variable, Variables, leaf_spans, renamed


def _variable(name: str, kind: Any) -> Variable:
    match kind:
        case (Layout() as layout, [*grades]):
            return Variable(name, layout, sorted(grades))
        case (Layout() as layout, int() as grade):
            return Variable(name, layout, [grade])
        case _ if kind is float:
            return Variable(name)
    raise TypeError(f"declare {name} as float, or as (layout, grades) such as (g3.layout, [1])")


class Pair(NamedTuple):
    """A coordinate and its momentum, by their places among the leaves of a space's variables.

    `signs` has a factor for each component of the momentum, which turns ∂H/∂p into the velocity.
    """

    coordinate: int
    momentum: int
    signs: tuple[int, ...]


class PhaseSpace(Portable, ABC):
    """Some multivectors or numbers, and the Poisson bracket that moves them.

    A new space names its variables and defines `flow`. With several variables a state is a tuple,
    and a Hamiltonian takes one argument for each. If they are all of one kind, the states of a run
    are one array, with a last axis for the variables.

    Parameters
    ----------
    **variables
        For each name, a pair (layout, grades) for a multivector, or `float` for a number.

    Examples
    --------
    >>> from clifford import g3
    >>> from gamech.mechanics import PhaseSpace
    >>> class Charge(PhaseSpace):  # In a magnetic field, in Euclidean space.
    ...     def __init__(self):
    ...         super().__init__(x=(g3.layout, [1]), p=(g3.layout, [1]))
    ...     def flow(self, state, gradient):
    ...         by_x, by_p = gradient
    ...         return by_p, -by_x + (g3.e12 | by_p)
    ...
    """

    #: The flow of any gradient, as it was last traced.
    _rule = Graph()
    #: Set by a class of the library whose flow reads nothing that can change. It is not inherited.
    _is_settled = False
    #: What `_written_out` gave.
    _plain: "PhaseSpace | None" = None

    def __init__(self, **variables: tuple[Layout, Sequence[int]] | type[float]) -> None:
        items = [_variable(name, kind) for name, kind in variables.items()]
        if not items:
            raise ValueError("a phase space needs at least one variable")
        alike = len({(item.algebra, item.grades) for item in items}) == 1
        self._variables: Variables = items[0] if len(items) == 1 else Bundle(items, stacked=alike)

    @abstractmethod
    def flow(self, state: Any, gradient: Any) -> Any:
        """The rate {state, H}, written in `clifford`'s operators.

        Parameters
        ----------
        state : multivector or tuple
            The traced state.
        gradient : multivector or tuple
            ∇H, in the same form: each ∂H/∂(coefficient) stands on that coefficient's blade.
        """

    def casimirs(self, state: Any) -> Floats:
        """The functions that every Hamiltonian conserves, at a state or an array of them.

        A space of your own reports them by overriding this, in `clifford`'s operators, to give a
        list of scalars.

        Returns
        -------
        ndarray
            Their values, on a last axis.
        """
        return row_kernel(self._casimir_graph)(self._variables.to_array(state))

    def generator(self, state: Any, gradient: Any) -> Any:
        """The multivector, or tuple of them, for which `act` gives the flow.

        Define the two, in `clifford`'s operators, for the method `LieGroup`.
        """
        raise Unsuitable(
            f"LieGroup needs a space that rotors act on, and {self} is none: use Gauss or RK4"
        )

    def act(self, state: Any, generator: Any) -> Any:
        """The rate at which a generator moves a state. It must be linear in both."""
        raise NotImplementedError(f"{self} defines generator, so it must define act too")

    def __repr__(self) -> str:
        algebras = dict.fromkeys(str(v.algebra) for v in self._variables.leaves() if v.algebra)
        return f"{type(self).__name__}({', '.join(algebras or self._variables.labels)})"

    def _shared(self) -> list[Any]:
        return [item.layout for item in self._variables.leaves()]

    def __getstate__(self) -> dict[str, Any]:
        traced = ("_nodes", "_casimir_graph", "_rule", "_plain")  # A copy traces its own.
        return {name: value for name, value in vars(self).items() if name not in traced}

    @cached_property
    def _nodes(self) -> tuple[Expr, ...]:
        """The variables of the graph that stand for the components."""
        return input_nodes(self._variables, self._typical())

    @cached_property
    def _casimir_graph(self) -> Graph:
        values = self._casimirs(self._variables.traced(self._nodes))
        return Graph(lift(value).scalar("a Casimir") for value in values)

    def _pairs(self) -> list[Pair]:
        """The coordinates and their momenta. A variable in no pair is its own momentum.

        A user's space tells them by its flow: the rate of a coordinate is the derivative by its
        momentum and nothing else, with or without the metric.
        """
        variables, size = self._variables, self._variables.size
        free = [variable(STATE, size + k) for k in range(size)]
        rates = variables.nodes(self.flow(variables.traced(self._nodes), variables.traced(free)))
        items, spans = list(variables.leaves()), leaf_spans(variables)
        found: list[Pair] = []
        for q, p in permutations(range(len(items)), 2):
            for signs in (items[p].squares, (1,) * items[p].size):
                velocity = tuple(map(ops.mul, map(constant, signs), free[spans[p]]))
                taken = any({q, p} & {pair.coordinate, pair.momentum} for pair in found)
                if rates[spans[q]] == velocity and all(signs) and not taken:
                    found.append(Pair(q, p, signs))
        return found

    def _pushed(self, force: Sequence[Expr]) -> Sequence[Expr]:
        """What a force, given as the rates of the momenta, adds to those of the components."""
        return force

    def _written_out(self) -> "PhaseSpace":
        """The same space with a `Product` of its parts in the place of each `Many`."""
        return self

    def _typical(self) -> Sequence[float | None]:
        """The components of a state that meets the space's constraints, if it has any."""
        return [None] * self._variables.size

    def _check(self, states: Floats) -> None:
        """Refuse states that do not meet those constraints."""

    def _restoring(self, state: Any) -> Sequence[Expr]:
        """A step of Newton's method back to those constraints, as a change of each component."""
        return [ZERO] * self._variables.size

    def _casimirs(self, state: Any) -> Sequence[Any]:
        """The Casimirs of a traced state."""
        if type(self).casimirs is PhaseSpace.casimirs:
            return ()
        found: Any = self.casimirs(state)
        return [found] if isinstance(found, MultiVector) else found

    def _units(self) -> list[Hashable]:
        """For each component, what sets it apart in its group, unless a run adds it to another."""
        return [None] * len(self._nodes)

    def _scales(self) -> list[tuple[Hashable, float]]:
        """For each component, the group that it shares a unit with, and that group's least size.

        Each null vector in a blade brings a unit of length of its own.
        """
        scales: list[tuple[Hashable, float]] = []
        for item in self._variables.leaves():
            squares = item.algebra.signature if item.algebra else ()
            null = sum(1 << axis for axis, square in enumerate(squares) if not square)
            scales += [((item.name, blade & null), 0.0) for blade in item.blades]
        return scales

    def _coordinates(self, state: Any) -> dict[str, Any]:
        """The names that formulas use, each for one component or its negative."""
        return dict(zip(self._variables.labels, self._variables.nodes(state), strict=True))

    def _spheres(self, state: Any) -> Sequence[Any]:
        """The parts of a state that each move on a sphere."""
        raise Unsuitable(
            f"SphericalMidpoint needs a product of spheres, and {self} is none: "
            'use the bivectors of Cl(3) or Cl(4), or the formulation "bivector"'
        )

    def _from_spheres(self, parts: Sequence[Any]) -> Any:
        """The state with these parts."""
        return sum(parts)


class Product(PhaseSpace):
    """Several spaces whose states move together, under one Hamiltonian of them all.

    A state is a tuple with one state of each factor.

    Parameters
    ----------
    *factors : PhaseSpace

    Examples
    --------
    >>> from clifford.g3 import e12, e23, layout
    >>> import gamech as gm
    >>> pair = gm.Product(gm.Bivectors(layout), gm.Bivectors(layout))
    >>> A, B = gm.System(pair, lambda A, B: ~A | B).evolve((e12, e23), 5.0).states
    >>> A + B == e12 + e23
    True
    """

    def __init__(self, *factors: PhaseSpace) -> None:
        if not factors or not all(isinstance(factor, PhaseSpace) for factor in factors):
            raise TypeError("Product takes one or more phase spaces, as Product(A, B)")
        self.factors = factors
        self._variables: Bundle = Bundle(
            [renamed(factor._variables, str(k)) for k, factor in enumerate(factors, 1)]
        )

    def __repr__(self) -> str:
        return f"Product({', '.join(map(repr, self.factors))})"

    def _each(self, method: str, *values: Sequence[Any]) -> tuple[Any, ...]:
        parts = zip(self.factors, *values, strict=True)
        return tuple(getattr(factor, method)(*part) for factor, *part in parts)

    def flow(self, state: Any, gradient: Any) -> Any:
        """The flow of each factor."""
        return self._each("flow", state, gradient)

    def _written_out(self) -> PhaseSpace:
        return Product(*self._each("_written_out"))

    def _pairs(self) -> list[Pair]:
        found, first = [], 0
        for factor in self.factors:
            found += [Pair(first + q, first + p, signs) for q, p, signs in factor._pairs()]
            first += len(list(factor._variables.leaves()))
        return found

    def _typical(self) -> Sequence[float | None]:
        samples = [value for values in self._each("_typical") for value in values]
        return told_apart(self._variables, samples)

    def _check(self, states: Floats) -> None:
        self._each("_check", [states[..., span] for span in self._variables.spans])

    def _restoring(self, state: Any) -> Sequence[Expr]:
        return [change for changes in self._each("_restoring", state) for change in changes]

    def _casimirs(self, state: Any) -> Sequence[Any]:
        return [value for values in self._each("_casimirs", state) for value in values]

    def _units(self) -> list[Hashable]:
        return [unit for units in self._each("_units") for unit in units]

    def _scales(self) -> list[tuple[Hashable, float]]:
        each = enumerate(self._each("_scales"))
        return [((k, group), floor) for k, scales in each for group, floor in scales]

    def _coordinates(self, state: Any) -> dict[str, Any]:
        each = enumerate(self._each("_coordinates", state), 1)
        return {numbered(name, k): value for k, named in each for name, value in named.items()}

    def generator(self, state: Any, gradient: Any) -> Any:
        """That of each factor."""
        return self._each("generator", state, gradient)

    def act(self, state: Any, generator: Any) -> Any:
        """That of each factor."""
        return self._each("act", state, generator)

    def _spheres(self, state: Any) -> Sequence[Any]:
        return self._each("_spheres", state)

    def _from_spheres(self, parts: Sequence[Any]) -> Any:
        return self._each("_from_spheres", parts)


def group_sizes(space: PhaseSpace, states: Floats) -> Floats:
    """For each component, the size of its group in these states; among many parts, its mean."""
    scales = space._scales()
    numbers = {group: k for k, group in enumerate(dict(scales))}
    groups, floors = (
        np.array(ops.for_all_parts(space._nodes, column))
        for column in ([numbers[group] for group, _ in scales], [floor for _, floor in scales])
    )
    parts = np.bincount(groups) / np.bincount([numbers[group] for group, _ in scales])
    squares = [np.square(states[..., groups == k]).sum(axis=-1) for k in numbers.values()]
    return np.maximum(np.sqrt(np.stack(squares, axis=-1) / parts)[..., groups], floors)
