"""Regroup the products of a vector field, so that more of them are shared.

The gradient of a function of s x has the form s g, and a bracket multiplies that by components of
x. But s x is at hand already, so g (s x) saves a product, and the register that held x.
"""

from collections import defaultdict

from gamech._graph.arithmetic import MUL, mul
from gamech._graph.nodes import VARIABLE, Expr, Graph, node, varies, walk


def with_scales_moved(field: Graph) -> Graph:
    """A field with g (s x) for (s g) x, for each fixed scale s with which that saves products."""
    nodes = walk(field)
    users: dict[Expr, list[Expr]] = {expr: [] for expr in nodes}
    for expr in nodes:
        for arg in expr.args:
            users[arg].append(expr)

    outputs = set(field)
    candidates: dict[Expr, list[tuple[Expr, Expr]]] = defaultdict(list)
    for expr in nodes:
        if expr.operation is MUL and expr not in outputs and all(map(_variables_in, users[expr])):
            scale, core = sorted(expr.args, key=varies)
            if not varies(scale) and varies(core) and core.args:
                candidates[scale].append((expr, core))

    regrouped: dict[Expr, tuple[Expr, ...]] = {}
    for scale, scaled in candidates.items():
        products = {
            user: (core, mul(scale, x))
            for expr, core in scaled
            for user in users[expr]
            for x in _variables_in(user)
        }
        wanted = {x for _, x in products.values()}
        # Some s x must be there already, which shows that such products are in range.
        if len(wanted - users.keys()) < min(len(scaled), len(wanted)):
            regrouped |= products
    if not regrouped:
        return field

    new: dict[Expr, Expr] = {}
    for expr in nodes:
        args = regrouped.get(expr, expr.args)
        new[expr] = node(expr.operation, tuple(new.get(arg, arg) for arg in args), expr.data)
    return Graph(new[root] for root in field)


def _variables_in(expr: Expr) -> list[Expr]:
    """The factors of a product outside all loops that are components of the state, or the time."""
    factors = expr.args if expr.operation is MUL and expr.loop is None else ()
    return [x for x in factors if x.operation is VARIABLE and varies(x)]
