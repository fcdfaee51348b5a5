"""Move the factors that stay the same along a run out of products.

Then (a x) y and x (b y) share the product x y, and a b is computed once for the run. No sum is
reordered. Factors leave a sum only if both terms have them all, or differ in nothing else. So each
is rounded alike wherever it is used, and a rate at right angles to the state stays so on average.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from gamech._graph.arithmetic import (
    ADD,
    EQUAL,
    FABS,
    LESS,
    MUL,
    NEG,
    POWER,
    SUB,
    add,
    mul,
    power,
    select,
    total,
)
from gamech._graph.nodes import CONSTANT, ONE, ZERO, Expr, constant, node, varies, walk

#: A product of factors beyond this, or below its inverse, may lose digits to underflow, or make the
#: core do so. It gives NaN.
_RANGE = 1e150
#: The highest power that a factor is taken out of.
_MOST_POWER = 4
#: Those that are gathered as plain numbers. They are too near to 1 for their products to underflow.
_POWERS_OF_TWO = frozenset(2.0**k for k in range(-8, 9))


class Scaled(NamedTuple):
    """A power of two with a sign, times some nodes that stay the same, times one that varies."""

    exact: float
    factors: tuple[Expr, ...]
    core: Expr

    @property
    def scale(self) -> Expr:
        """All but the core."""
        product = reduce(mul, self.factors, ONE)
        if self.factors:
            size = FABS(product)
            within = mul(LESS(constant(1 / _RANGE), size), LESS(size, constant(_RANGE)))
            is_zero = total(EQUAL(factor, ZERO) for factor in self.factors)
            product = select(add(within, is_zero), product, constant(math.nan))
        return mul(constant(self.exact), product)

    @property
    def whole(self) -> Expr:
        """The node that it stands for."""
        return mul(self.scale, self.core)


def factored(roots: Sequence[Expr]) -> list[Scaled]:
    """Each root of a graph without loops, as a scale and a core."""
    found: dict[Expr, Scaled] = {}
    for expr in walk(roots):
        found[expr] = _factored(expr, [found[arg] for arg in expr.args])
    return [found[root] for root in roots]


def _factored(expr: Expr, args: list[Scaled]) -> Scaled:
    operation = expr.operation
    if operation is NEG:
        return args[0]._replace(exact=-args[0].exact)
    if not varies(expr):
        return _fixed(expr)
    if operation is MUL:
        return _product(*args)
    if operation is POWER and expr.data in range(2, _MOST_POWER + 1):
        return reduce(_product, args * int(expr.data))._replace(core=power(args[0].core, expr.data))
    if operation is ADD:
        return _sum(*args)
    if operation is SUB:
        return _sum(args[0], args[1]._replace(exact=-args[1].exact))
    return Scaled(1.0, (), node(operation, tuple(arg.whole for arg in args), expr.data))


def _fixed(expr: Expr) -> Scaled:
    is_exact = expr.operation is CONSTANT and abs(expr.data) in _POWERS_OF_TWO
    return Scaled(expr.data, (), ONE) if is_exact else Scaled(1.0, (expr,), ONE)


def _product(a: Scaled, b: Scaled) -> Scaled:
    factors = tuple(sorted(a.factors + b.factors, key=lambda factor: factor.key))
    return Scaled(a.exact * b.exact, factors, mul(a.core, b.core))


def _sum(a: Scaled, b: Scaled) -> Scaled:
    if a.core is b.core:
        return _fixed(add(a.scale, b.scale))._replace(core=a.core)
    if a.factors != b.factors or ONE in (a.core, b.core):
        return _unsigned(1.0, (), add(a.whole, b.whole))
    return _unsigned(a.exact, a.factors, add(a.core, mul(constant(b.exact / a.exact), b.core)))


def _unsigned(exact: float, factors: tuple[Expr, ...], core: Expr) -> Scaled:
    negated = core.operation is NEG
    return Scaled(-exact, factors, core.args[0]) if negated else Scaled(exact, factors, core)
