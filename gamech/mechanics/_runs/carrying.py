"""Tangent vectors that a run carries beside its state."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from gamech._graph import STATE, ZERO, Expr, Graph, directional, variable
from gamech._typing import Floats
from gamech.mechanics._model import Changes, Model
from gamech.mechanics._runs.error_groups import TangentGroup
from gamech.mechanics._spaces import VectorField


class Tangents(NamedTuple):
    """Some tangent vectors, whose components follow one another among those of a state.

    Attributes
    ----------
    size : int
        The components of each. They belong to the first components of the state.
    first : int
        The slot at which they begin.
    changes : tuple
        For each vector, how the parameters change along it.
    """

    size: int
    first: int
    changes: tuple[Changes, ...]

    @property
    def columns(self) -> list[tuple[Expr, ...]]:
        """The components of each vector."""
        starts = range(self.first, self.first + self.size * len(self.changes), self.size)
        return [tuple(variable(STATE, at + k) for k in range(self.size)) for at in starts]

    def of(self, outputs: Sequence[Expr]) -> Graph:
        """The change of some traced scalars along the first vector, then the second, and so on."""
        return _changes(self, Graph(outputs))

    @lru_cache(maxsize=128)  # noqa: B019  Equal tangents share an entry.
    def added_to(self, field: VectorField) -> VectorField:
        """A field with its variational equations.

        Each vector has its own unit, so its errors are measured in groups of its own.
        """
        groups = [group for group, _ in field.scales[: self.size]]
        starts = (column[0].data[1] for column in self.columns)
        return extended(
            field,
            rates=self.of(field.rates[: self.size]),
            scales=[(TangentGroup(first, group), 0.0) for first in starts for group in groups],
        )


@lru_cache(maxsize=128)
def _changes(tangents: Tangents, outputs: Graph) -> Graph:
    directions = [
        {(STATE, k): node for k, node in enumerate(column)} | dict(changes)
        for column, changes in zip(tangents.columns, tangents.changes, strict=True)
    ]
    return Graph(node for column in directional(outputs, directions) for node in column)


def group_members(field: VectorField) -> Floats:
    """A matrix with a row for each component, which is 1 in the column of its group."""
    numbers = {group: k for k, group in enumerate(dict(field.scales))}
    return np.eye(len(numbers))[[numbers[group] for group, _ in field.scales]]


def held_projection(model: Model) -> Graph:
    """The step of each of a model's components back to its constraints; empty if it has none."""
    if (held := model.constraints) is None:
        return Graph()
    return Graph([*held.projection, *[ZERO] * (model.field.size - len(held.projection))])


def extended(field: VectorField, rates: Sequence[Expr], scales: Sequence[Any]) -> VectorField:
    """A field with further components, which a Lie-group method steps as it does a force."""
    return field._replace(
        nodes=(*field.nodes, *(variable(STATE, field.size + k) for k in range(len(rates)))),
        rates=Graph([*field.rates, *rates]),
        scales=(*field.scales, *scales),
        forcing=field.forcing or field.forced([ZERO] * len(field.nodes)).forcing,
    )
