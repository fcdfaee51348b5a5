"""The graphs that hold a motion to holonomic constraints c(q, t) = 0.

The reactions are Σ λ_j {·, c_j}, with the multipliers that make c̈ vanish: the equations of index 1
in Hairer and Wanner (Solving Ordinary Differential Equations II, section VII.1). All is written in
the space's bracket, so it serves particles and rigid bodies alike.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, pairwise, product

from gamech._graph import ONE, ZERO, Expr, Graph, constant, ops, solve
from gamech.mechanics._spaces.repeated import Repeated
from gamech.mechanics._spaces.space import PhaseSpace
from gamech.mechanics._spaces.variables import Bundle, Variables, leaf_spans
from gamech.mechanics._spaces.vector_field import (
    VectorField,
    cached,
    cached_gradient,
    hamiltonian_field,
)
from gamech.mechanics._spaces.velocities import Velocities

Row = tuple[Expr, ...]

#: The share of a constraint's gradient that may lie in the components taken to be dependent.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True, eq=False)
class Constraints:
    """Some constraints on a field. `constraints_on` makes them, and keeps their graphs.

    Attributes
    ----------
    free : VectorField
        The motion without them.
    blocks : tuple
        The components of each.
    ranks : tuple of int
        How many of each one's components are independent where it holds.
    definite : bool
        Whether `coupling` is known to be definite.
    """

    free: VectorField
    blocks: tuple[Row, ...]
    ranks: tuple[int, ...]
    definite: bool

    @cached_property
    def values(self) -> Row:
        """Every component c."""
        return tuple(value for block in self.blocks for value in block)

    @cached_property
    def spans(self) -> list[slice]:
        """Where each constraint lies among the `values`."""
        return [slice(*ends) for ends in pairwise(accumulate(map(len, self.blocks), initial=0))]

    @cached_property
    def slips(self) -> Row:
        """Every ċ: the hidden constraints, on the velocities."""
        return tuple(map(self.free.rate_of, self.values))

    @cached_property
    def forces(self) -> list[Row]:
        """The flow of each c, which changes only the momenta."""
        space, nodes = self.free.space, self.free.nodes
        space = space.base if isinstance(space, Velocities) else space
        return [hamiltonian_field(space, nodes, value).rates for value in self.values]

    @cached_property
    def pushes(self) -> list[Row]:
        """What each of the `forces` adds to the rates of the state, which may hold velocities."""
        return [tuple(self.free.space._pushed(force)) for force in self.forces]

    @cached_property
    def shifts(self) -> list[Row]:
        """The velocity that each of the `pushes` gives, as a change of the coordinates."""
        momenta = set(self.momenta)
        return [
            tuple(ZERO if k in momenta else rate for k, rate in enumerate(flow))
            for flow in self._backflows
        ]

    @cached_property
    def _backflows(self) -> list[Row]:
        """The flow of each −ċ."""
        space, nodes = self.free.space, self.free.nodes
        return [hamiltonian_field(space, nodes, ops.neg(slip)).rates for slip in self.slips]

    @cached_property
    def coupling(self) -> list[list[Expr]]:
        """{ċ_i, c_j}, which is symmetric: −G M⁻¹ Gᵀ for the gradients G and the mass M."""
        size = len(self.values)
        return [
            [self._along(self.slips[max(i, j)], self.pushes[min(i, j)]) for j in range(size)]
            for i in range(size)
        ]

    @cached_property
    def multipliers(self) -> Row:
        """Every λ."""
        return self._cancelling([self.free.rate_of(slip) for slip in self.slips])

    @cached_property
    def reactions(self) -> Row:
        """The force that holds the constraints, in the places of the momenta."""
        return _combination(self.multipliers, self.forces)

    @cached_property
    def field(self) -> VectorField:
        """The motion with them."""
        return self.free.forced(self.free.space._pushed(self.reactions))

    @cached_property
    def momenta(self) -> list[int]:
        """The places in a state of the components that a force pushes."""
        coordinates = {pair.coordinate for pair in self.free.space._pairs()}
        spans, slots = leaf_spans(self.free.space._variables), range(len(self.free.nodes))
        return [
            k for leaf, span in enumerate(spans) if leaf not in coordinates for k in slots[span]
        ]

    @cached_property
    def restoring(self) -> Row:
        """A step back to the space's own constraints, such as the norm of a rotor."""
        return tuple(self.free.space._restoring(self.free.traced(self.free.nodes)))

    @cached_property
    def projection(self) -> Graph:
        """One step of Newton's method to c = ċ = 0, along the flows of ċ and c.

        The `shifts` alone would do, but the whole flow also undoes the work that the reactions
        did off the constraint, and keeps the momenta of any symmetry.
        """
        first, *rest = self._corrected(self.restoring, self.values, self.slips)
        message = "a constraint has more independent components here than at the start"
        for span, null in self._null_projectors:
            block = _gram(self.forces[span])
            share = ops.div(_trace(_product(null, _product(block, null))), _trace(block))
            first = ops.check(first, ops.LESS(constant(_NEGLIGIBLE), share), message)
        return Graph([first, *rest])

    def tangent(self, rates: Sequence[Expr]) -> Row:
        """The part of a flow along the constraints. Of a Poisson bracket it makes Dirac's."""
        zeros = (ZERO,) * len(self.values)
        return self._corrected(rates, zeros, zeros)

    def _corrected(self, step: Sequence[Expr], c: Row, slips: Row) -> Row:
        """A step with what must be added so that, to first order, it cancels c and then ċ."""
        for functions, now, directions in (
            (self.values, c, self._backflows),
            (self.slips, slips, self.pushes),
        ):
            left = [ops.add(x, self._along(f, step)) for f, x in zip(functions, now, strict=True)]
            step = tuple(map(ops.add, step, _combination(self._cancelling(left), directions)))
        return tuple(step)

    def _along(self, function: Expr, direction: Sequence[Expr]) -> Expr:
        return ops.dot(cached_gradient(function, self.free.nodes), direction)

    def _cancelling(self, residuals: Sequence[Expr]) -> Row:
        return solve(self._regular, list(map(ops.neg, residuals)), definite=self.definite)

    @cached_property
    def _regular(self) -> list[list[Expr]]:
        """The coupling with its null space filled in, which leaves the reactions as they are."""
        matrix = [list(row) for row in self.coupling]
        for span, null in self._null_projectors:
            size = _trace([row[span] for row in self.coupling[span]])
            if not self.definite:  # The trace may cancel.
                entries = [entry for row in self.coupling[span] for entry in row[span]]
                size = ops.power(ops.dot(entries, entries), 0.5)
            for i, j in product(range(len(null)), repeat=2):
                row, column = matrix[span.start + i], span.start + j
                row[column] = ops.add(row[column], ops.mul(size, ops.dot(null[i], null[j])))
        return matrix

    @property
    def _null_projectors(self) -> Iterator[tuple[slice, list[list[Expr]]]]:
        for span, rank in zip(self.spans, self.ranks, strict=True):
            if rank < len(forces := self.forces[span]):
                yield span, _null_projector(_gram(forces), rank)


@cached
def constraints_on(
    free: VectorField, blocks: tuple[Row, ...], ranks: tuple[int, ...], definite: bool
) -> Constraints:
    """The one `Constraints` with these attributes."""
    return Constraints(free, blocks, ranks, definite)


@cached
def momenta_of(space: PhaseSpace) -> Variables:
    """What a force on a space is made of: one momentum, or a tuple of them."""
    coordinates, leaf = {pair.coordinate for pair in space._pairs()}, count()

    def kept(variables: Variables) -> list[Variables]:
        if isinstance(variables, Bundle):
            return [found for item in variables.items for found in kept(item)]
        if isinstance(variables, Repeated):
            return [Repeated(whole(kept(variables.part)), variables.count)]
        return [] if next(leaf) in coordinates else [variables]

    def whole(items: list[Variables]) -> Variables:
        return items[0] if len(items) == 1 else Bundle(items)

    return whole(kept(space._variables))


def _combination(weights: Sequence[Expr], rows: Sequence[Row]) -> Row:
    return tuple(ops.dot(weights, column) for column in zip(*rows, strict=True))


def _gram(rows: Sequence[Row]) -> list[list[Expr]]:
    return [[ops.dot(a, b) for b in rows] for a in rows]


def _trace(matrix: Sequence[Sequence[Expr]]) -> Expr:
    return ops.total(row[k] for k, row in enumerate(matrix))


def _product(a: Sequence[Sequence[Expr]], b: Sequence[Sequence[Expr]]) -> list[list[Expr]]:
    return [[ops.dot(row, column) for column in zip(*b, strict=True)] for row in a]


def _null_projector(gram: list[list[Expr]], rank: int) -> list[list[Expr]]:
    """The projector on the null space of a Gram matrix, by the recursion of Decell (1965).

    It is a rational function, so it stays smooth off the constraint, where the rank may be higher.
    """
    null = [[ONE if i == j else ZERO for j in range(len(gram))] for i in range(len(gram))]
    for k in range(1, rank + 1):
        image = _product(gram, null)
        scale = ops.div(constant(k), _trace(image))
        null = [
            [ops.sub(ONE if i == j else ZERO, ops.mul(scale, x)) for j, x in enumerate(row)]
            for i, row in enumerate(image)
        ]
    return null
