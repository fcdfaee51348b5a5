"""The groups of components whose errors are measured against one size.

A space puts all its coordinates of one kind in a group. That lets one stay at zero, or at the
rounding error of the others, with no demand on the steps. But a radius in metres would hide the
error of an angle, so a run keeps together only the variables that its equations add.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from gamech._graph import Expr, added_together, ops
from gamech.mechanics._spaces import VectorField

#: The coordinates of a rigid body. A group of more parts is a lattice, and stays whole: a site that
#: holds only rounding error could not borrow its scale through so many others.
_MOST_PARTS = 6


class Groups(NamedTuple):
    """As in `Equations`: the group of each component, and the least size of each group."""

    groups: tuple[int, ...]
    floors: tuple[float, ...]


class TangentGroup(NamedTuple):
    """A group of the state, in the tangent vector that starts at some slot."""

    first: int
    group: Hashable


def stated_groups(field: VectorField) -> Groups:
    """Those of the space, and of what a run carries along."""
    return _numbered(field, field.scales)


def groups_by_units(field: VectorField, energy: Expr, *, has_given_floors: bool) -> Groups:
    """The same, parted where neither the energy nor the rates show that the units agree.

    Tangent vectors are parted as the state is, unless a floor is given for each of their groups.
    """
    groups, floors = zip(*field.scales, strict=True)
    units = field.space._units()
    keys: list[Hashable] = list(zip_longest(groups, units))
    if len(set(keys)) == len(set(groups)):
        return stated_groups(field)
    one_of = dict(zip(groups, field.nodes, strict=True))
    stand_ins = {x: one_of[group] for x, group in zip(field.nodes, groups, strict=True)}
    key_of = dict(zip(field.nodes, keys, strict=True))
    pairs = added_together([energy, *field.rates], stand_ins)
    part_of = _connected(keys, ((key_of[x], key_of[y]) for x, y in pairs))
    parts = [(group, part_of[key]) for group, key in zip(groups, keys, strict=True)]
    counts = Counter(group for group, _ in set(parts))
    kept = [(group, part if counts[group] <= _MOST_PARTS else None) for group, part in parts]
    for slot, group in enumerate(groups):
        if isinstance(group, TangentGroup) and not has_given_floors:
            kept[slot] = group, kept[slot - group.first][1]
    return _numbered(field, list(zip(kept, floors, strict=True)))


def _connected(
    items: Sequence[Hashable], pairs: Iterable[tuple[Hashable, Hashable]]
) -> dict[Hashable, int]:
    """For each item, a number that it shares with all those that the pairs link it to."""
    linked = {item: {item} for item in items}
    for x, y in pairs:
        fewer, more = sorted((linked[x], linked[y]), key=len)
        if fewer is not more:
            more |= fewer
            linked |= dict.fromkeys(fewer, more)
    return {item: id(others) for item, others in linked.items()}


def _numbered(field: VectorField, scales: Sequence[tuple[Hashable, float]]) -> Groups:
    floors = dict(scales)
    numbers = {group: k for k, group in enumerate(floors)}
    groups = ops.for_all_parts(field.nodes, [numbers[group] for group, _ in scales])
    return Groups(groups, tuple(floors.values()))
