"""Tell the smooth pieces of a function apart."""

import math
from collections.abc import Sequence
from typing import Any

from gamech._graph import ops
from gamech._graph.arithmetic import FABS, LESS, MUL, NEG, SERIES
from gamech._graph.nodes import (
    CONSTANT,
    PARAMETER,
    ZERO,
    Expr,
    Operation,
    constant,
    enclosing,
    node,
    rewrite,
    walk,
)

#: Times this, any float above 1e-74 is a whole number.
_MAKES_WHOLE = 2.0**300


def unchecked(roots: Sequence[Expr]) -> tuple[Expr, ...]:
    """The roots without their checks."""

    def build(operation: Operation, args: tuple[Expr, ...], data: Any) -> Expr:
        return args[0] if operation is ops.CHECK else node(operation, args, data)

    return rewrite(roots, {}, build)


def branch_taken(roots: Sequence[Expr]) -> Expr:
    """A number that changes where the roots cross a jump or a kink.

    A switch that waits for a loop is left out: it would cost as much as the roots themselves. So is
    one that waits for the entry of a spline, whose pieces join smoothly.
    """
    costly: set[Expr] = set()
    switches = []
    for expr in walk(unchecked(roots)):
        operation = expr.operation
        if operation.reduces or operation is ops.ENTRY or not costly.isdisjoint(expr.args):
            costly.add(expr)
        elif operation.branches and expr.uses & ~PARAMETER:
            if operation is FABS:
                switches.append(_over_its_loops(LESS(expr.args[0], ZERO)))
            elif operation.stepwise and expr.data != SERIES and not _rounds_nothing(expr):
                switches.append(_over_its_loops(expr))
    return ops.dot((constant(math.sqrt(k + 2)) for k in range(len(switches))), switches)


def _rounds_nothing(expr: Expr) -> bool:
    """Whether it rounds a number that is scaled until it is whole, just to stop its derivative."""
    x = expr.args[0].args[0] if expr.args[0].operation is NEG else expr.args[0]
    if expr.operation.compares or x.operation is not MUL:
        return False
    return x.args[0].operation is CONSTANT and x.args[0].data > _MAKES_WHOLE


def _over_its_loops(switch: Expr) -> Expr:
    loop = switch.loop
    while loop is not None:
        switch, loop = ops.loop_sum(loop, switch), enclosing(loop)
    return switch


def chooses_nodes(roots: Sequence[Expr]) -> bool:
    """Whether the length of a loop varies along a run, so that the roots jump by its tolerance."""
    return any(expr.operation.counts and expr.args[0].uses & ~PARAMETER for expr in walk(roots))
