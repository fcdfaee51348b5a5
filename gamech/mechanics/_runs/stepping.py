"""From a model's vector field to the graphs that a method steps and watches."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from gamech._engine import Equations
from gamech._graph import (
    ONE,
    PARAMETER,
    STATE,
    ZERO,
    Expr,
    Graph,
    constant,
    ops,
    rewrite,
    vanishing,
    variable,
    walk,
)
from gamech._tracer import number
from gamech.mechanics._errors import Unsuitable
from gamech.mechanics._model import Watch
from gamech.mechanics._runs.error_groups import groups_by_units
from gamech.mechanics._spaces import (
    VectorField,
    cached,
    cached_gradient,
    flow_of,
    free_gradient,
    is_bilinear,
    leaves,
    mapped,
)

#: A rate below this fraction of its terms is rounding error.
_RATE_NOISE = 2e-15


def _denoised_rate(field: VectorField, function: Expr) -> Expr:
    """The rate, but zero where it is only rounding error, whose changes of sign mean nothing."""
    if field.conserves(function):
        return ZERO
    groups = [group for group, _ in field.scales]

    def size(nodes: Sequence[Expr], group: Any) -> Expr:
        pairs = zip(nodes, groups, strict=True)
        return ops.total(ops.call("fabs", node) for node, mine in pairs if mine == group)

    by_state = cached_gradient(function, field.nodes)
    members = dict(zip(groups, field.nodes, strict=True))
    sizes = ([size(nodes, group) for group in members] for nodes in (by_state, field.rates))
    terms = ops.dot_over(list(members.values()), *sizes)
    noise, value = ops.mul(constant(_RATE_NOISE), terms), field.rate_of(function)
    return ops.select(ops.call("less", ops.call("fabs", value), noise), ZERO, value)


def _for_any_gradient(field: VectorField) -> VectorField:
    nodes = field.nodes[: field.space._variables.size]
    return flow_of(field.space, nodes, free_gradient(len(nodes)))


def _generator_and_action(field: VectorField) -> tuple[Graph, Graph, bool]:
    """A generator and its action; and whether a rest follows it, which no action gives."""
    state, slots = field.traced(field.nodes), count(len(field.nodes))
    generator = field.space.generator(state, field.traced(field.drive or ()))
    free = mapped(generator, lambda x: x.like({b: variable(STATE, next(slots)) for b in x.terms}))
    nodes = [node for leaf in leaves(generator) for node in leaf.terms.values()] or [ZERO]
    action = Graph(_action(field, free))
    if not is_bilinear(field.space.act, state, free):
        raise Unsuitable(f"LieGroup needs the act of {field.space} to be linear in both arguments")
    if field.forcing is None and all(vanishing(_beside_action(_for_any_gradient(field)))):
        return Graph(nodes), action, False
    return Graph([*nodes, *_beside_action(field)]), action, True


def _action(field: VectorField, generator: Any) -> list[Expr]:
    """The rates that a generator gives. It leaves alone what follows the space's components."""
    acted = field.space._variables.nodes(field.space.act(field.traced(field.nodes), generator))
    return [*acted, *[ZERO] * (len(field.nodes) - len(acted))]


def _beside_action(field: VectorField) -> list[Expr]:
    """What a field has beyond its space's action: a force, or a damping that a subclass adds."""
    generator = field.space.generator(field.traced(field.nodes), field.traced(field.drive or ()))
    return list(map(ops.sub, field.rates, _action(field, generator)))


@cached
def radii(field: VectorField) -> Graph:
    """The radius of each sphere that the state moves on."""
    parts = field.space._spheres(field.traced(field.nodes))
    return Graph(abs(part).scalar("a radius") for part in leaves(parts))


def _field_on_spheres(field: VectorField, first_radius: int) -> Graph:
    """The field at the nearest point of the spheres, whose radii are parameters."""
    slots, general = count(first_radius), _for_any_gradient(field)
    # Free weights test all the radii at once, where a test of each would pass over the whole state.
    weights = (variable(PARAMETER, first_radius + k) for k in range(len(radii(field))))
    if not general.conserves(ops.dot(weights, (ops.power(r, 2) for r in radii(field)))):
        return field.rates  # The flow leaves the spheres, so the midpoint is on its own sphere.

    def projected(part: Any) -> Any:
        radius = number(variable(PARAMETER, next(slots)))
        return part * np.where(radius > 0, radius / abs(part), 0.0)

    parts = mapped(field.space._spheres(field.traced(field.nodes)), projected)
    nearest = field.space._variables.nodes(field.space._from_spheres(parts))
    return Graph(rewrite(field.rates, dict(zip(field.nodes, nearest, strict=False))))


@cached
def equations(
    field: VectorField,
    energy: Expr,
    kind: str,
    watches: tuple[Watch, ...],
    cautions: tuple[Expr, ...],
    parameters: int,
    given_floors: range,
) -> Equations:
    """What a method of some kind steps. The radii of spheres follow the other parameters."""
    if field.forcing and kind == "spheres":
        raise Unsuitable("this method keeps the Casimirs, which a force may change: use Gauss")
    if field.drive is None and kind != "field":
        raise Unsuitable("this method keeps the Casimirs, which dissipation changes: use Gauss")
    stepped, action, shifted = field.rates, Graph(), False
    if kind == "generator":
        stepped, action, shifted = _generator_and_action(field)
    elif kind == "spheres":
        stepped = _field_on_spheres(field, parameters)
    values = [_denoised_rate(field, w.function) if w.of_rate else w.function for w in watches]
    rates = [field.rate_of(field.rate_of(w.function) if w.of_rate else w.function) for w in watches]
    groups, floors = groups_by_units(field, energy, has_given_floors=bool(given_floors))
    return Equations(
        field=stepped,
        groups=groups,
        floors=floors,
        given_floors=given_floors,
        action=action,
        watch=Graph([*values, *rates, *cautions]),
        kinds=tuple(watch.kind for watch in watches),
        directions=tuple(watch.direction for watch in watches),
        shifted=shifted,
    )


@cached
def checks_of_parameters(function: Expr) -> Graph:
    """The checks in a function that need no state, and so can refuse a run before it starts."""
    found = (node for node in walk([function]) if node.operation is ops.CHECK and not node.loop)
    return Graph(
        ops.check(ONE, node.args[1], node.data, node.args[2:])
        for node in found
        if not Graph(node.args[1:]).uses & ~PARAMETER
    )
