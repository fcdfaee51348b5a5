"""Take out of a vector field what has no say in the Taylor series of its motion.

A node that the motion conserves, such as the norm of a spin or the momentum of a cyclic angle, has
no terms but its value. And a part of a gradient that the bracket does not feel, such as that along
a spin, leaves a rate as it is. Both are found as identities, which hold for every state and every
parameter.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from gamech._graph.arithmetic import ADD, MUL, NEG, SUB, add, mul, neg, sub
from gamech._graph.nodes import (
    PARAMETER,
    TIME,
    VARIABLE,
    ZERO,
    Expr,
    Graph,
    Operation,
    node,
    rewrite,
    variable,
    varies,
    walk,
)
from gamech._graph.residues import PRIME, Residues

#: The functions that build and simplify the nodes of arithmetic.
ARITHMETIC: dict[Operation, Any] = {NEG: neg, ADD: add, SUB: sub, MUL: mul}


def parameter_count(field: Graph) -> int:
    """How many parameters a field reads, with any unused ones before them."""
    found = (x for x in walk(field) if x.operation is VARIABLE and x.uses == PARAMETER)
    return max((x.data[1] + 1 for x in found), default=0)


def with_integrals_held(field: Graph) -> Graph:
    """A smooth field with its conserved nodes read from one point of the motion.

    The time and the state of that point follow the parameters. Rounding errors then no longer
    change the frequencies that those nodes set.
    """
    at, changing = Residues(), [expr for expr in walk(field) if varies(expr)]
    moving = _moving(changing, field, at)
    read = dict.fromkeys([*field, *(x for expr in changing if expr in moving for x in expr.args)])
    conserved = [expr for expr in read if varies(expr) and expr not in moving]
    if not conserved:
        return field
    first = parameter_count(field)
    point = {
        x: variable(PARAMETER, first if x.uses == TIME else first + 1 + x.data[1])
        for x in changing
        if x.operation is VARIABLE
    }
    held = Graph(rewrite(field, dict(zip(conserved, rewrite(conserved, point), strict=True))))
    # Unless it conserves them at other values too, it may amplify their rounding errors.
    return held if _moving(changing, held, at).isdisjoint(conserved) else field


def _moving(nodes: Sequence[Expr], field: Graph, at: Residues) -> set[Expr]:
    """Those of some nodes, operands first, whose rate along a field is not zero."""
    rates: dict[Expr, int] = {}
    for expr in nodes:
        if expr.operation is VARIABLE:
            rates[expr] = 1 if expr.uses == TIME else at.of(field[expr.data[1]])
        else:
            rates[expr] = sum(slope * rates.get(x, 0) for x, slope in at.slopes(expr)) % PRIME
    return {expr for expr, rate in rates.items() if rate}


def without_idle_parts(field: Graph) -> Graph:
    """A smooth field with zero for each node that a rate reads, but does not depend on."""
    at = Residues()
    return Graph(_without_idle_parts(rate, at) for rate in field)


def _without_idle_parts(rate: Expr, at: Residues) -> Expr:
    adjoints = defaultdict(int, {rate: 1})
    for expr in reversed(walk([rate])):
        if expr.args and varies(expr):
            for x, slope in at.slopes(expr):
                adjoints[x] = (adjoints[x] + adjoints[expr] * slope) % PRIME
    if all(adjoints.values()):
        return rate
    fixed = {expr: expr for expr in adjoints if not varies(expr)}
    idle = {expr: ZERO for expr, adjoint in adjoints.items() if not adjoint}
    (rest,) = rewrite([rate], fixed | idle, _simplified)
    return rest if at.of(rest) == at.of(rate) else rate  # A slope of zero may be a mere minimum.


def _simplified(operation: Operation, args: tuple[Expr, ...], data: Any) -> Expr:
    return ARITHMETIC[operation](*args) if operation in ARITHMETIC else node(operation, args, data)
