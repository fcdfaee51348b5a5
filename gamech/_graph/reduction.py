"""Take out of a vector field what has no say in the Taylor series of its motion.

A node that the motion conserves, such as the norm of a spin or the momentum of a cyclic angle, has
no terms but its value. And a part of a gradient that the bracket does not feel, such as that along
a spin, leaves a rate as it is. Both are found as identities, which hold for every state and every
parameter.
"""

from collections import defaultdict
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


def with_integrals_held(field: Graph) -> tuple[Graph, dict[Expr, Expr]]:
    """A smooth field with a new parameter for each conserved node; and what those stand for."""
    at, rates = Residues(), defaultdict[Expr, int](int)
    changing = [expr for expr in walk(field) if varies(expr)]
    for expr in changing:
        if expr.operation is VARIABLE:
            rates[expr] = 1 if expr.uses == TIME else at.of(field[expr.data[1]])
        else:
            rates[expr] = sum(slope * rates[x] for x, slope in at.slopes(expr)) % PRIME
    read = dict.fromkeys([*field, *(x for expr in changing if rates[expr] for x in expr.args)])
    conserved = [expr for expr in read if varies(expr) and not rates[expr]]
    held = {expr: variable(PARAMETER, -k) for k, expr in enumerate(conserved, 1)}
    return Graph(rewrite(field, held)), {stand_in: expr for expr, stand_in in held.items()}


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
    idle = {expr: ZERO for expr, adjoint in adjoints.items() if not adjoint}
    (rest,) = rewrite([rate], idle, _simplified) if idle else (rate,)
    return rest if at.of(rest) == at.of(rate) else rate  # A slope of zero may be a mere minimum.


def _simplified(operation: Operation, args: tuple[Expr, ...], data: Any) -> Expr:
    return ARITHMETIC[operation](*args) if operation in ARITHMETIC else node(operation, args, data)
