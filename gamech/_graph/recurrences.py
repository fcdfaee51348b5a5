"""The recurrence that gives the Taylor series of a motion from its vector field.

The rules are Moore's (Interval Analysis, 1966, chapter 11). A term here is a coefficient times the
step to its order k. That of a product is a₀ bₖ + aₖ b₀ + Σ aⱼ bₖ₋ⱼ, with j from 1 to k − 1. The
*inner sum* needs only lower orders, so all those of a field can be formed side by side, in lanes.
What is left is linear in the terms of order k, and is the same graph at every order.
"""

import itertools
from functools import lru_cache
from typing import NamedTuple

from gamech._graph.arithmetic import ADD, FABS, MUL, NEG, POWER, SUB, add, div, mul, neg, power
from gamech._graph.factors import Scaled, factored
from gamech._graph.nodes import (
    ONE,
    STATE,
    TIME,
    VARIABLE,
    ZERO,
    Expr,
    Graph,
    constant,
    node,
    rewrite,
    variable,
    varies,
    walk,
)
from gamech._graph.reduction import ARITHMETIC, with_integrals_held, without_idle_parts

#: A power can be so flat at the start of a step that the last terms hardly show it. Up to this
#: degree, the errors are no larger than those of collocation.
_MOST_DEGREE = 6


class Order(NamedTuple):
    """The inputs of the graph that tell one order k from another, for a step h."""

    time: Expr  # The term of the time: h, and after that 0.
    integrating: Expr  # h / k
    differentiating: Expr  # k / h
    onward: Expr  # h / (k + 1)


class Recurrence(NamedTuple):
    """The terms of the next order, from those of one order and from the start of the step.

    Attributes
    ----------
    rates : Graph
        The field.
    order, terms, sums
        The inputs: what depends on k, the term of each component, and the inner sums.
    delayed, delaying : Graph
        More inputs, which are zero at first; and what they are at the next order.
    left, right : Graph
        The terms of the two factors of each inner sum.
    following : Graph
        The next term of each component.
    remainders : Graph
        The term of each function or power, as a fraction of its size. Unless that is small at the
        last order, the step comes near a pole, a kink or a pulse, which the state may not yet feel.
    """

    rates: Graph
    order: Order
    terms: Graph
    sums: Graph
    delayed: Graph
    delaying: Graph
    left: Graph
    right: Graph
    following: Graph
    remainders: Graph


def has_series(field: Graph) -> bool:
    """Whether a field has no loop, no high power, and a rule for each operation that varies."""
    degrees: dict[Expr, float] = {}
    for expr in walk(field):
        if expr.operation.counts or (varies(expr) and not _has_rule(expr)):
            return False
        degrees[expr] = _degree(expr, [degrees[arg] for arg in expr.args])
    return max(degrees.values()) <= _MOST_DEGREE


def _degree(expr: Expr, operands: list[float]) -> float:
    """The order to which a node vanishes if the variables do, and nothing cancels."""
    if expr.operation is POWER:
        return max(expr.data, 0) * operands[0]
    return sum(operands) if expr.operation is MUL else max(operands, default=float(varies(expr)))


def _has_rule(expr: Expr) -> bool:
    return expr.operation.analytic or expr.operation in (VARIABLE, NEG, ADD, SUB, MUL, POWER)


@lru_cache(maxsize=256)
def _reduced(field: Graph) -> list[Scaled]:
    """The rates in their cheapest form."""
    held = with_integrals_held(field)
    return min(map(factored, dict.fromkeys([without_idle_parts(held), held])), key=_inner_sums)


def inner_sums(field: Graph) -> float:
    """About how many the recurrence has, without making it. That of a square counts half."""
    return _inner_sums(_reduced(field))


def _inner_sums(rates: list[Scaled]) -> float:
    count, arguments = 0.0, set()
    for expr in filter(varies, walk(rate.core for rate in rates)):
        if expr.operation is MUL:
            count += all(map(varies, expr.args))
        elif expr.operation is POWER:
            count += {2: 0.5, -1: 1}.get(expr.data, 2)
        elif expr.operation.analytic and expr.uses & STATE:
            arguments.add(expr.args)  # A sine and its cosine share two.
    return count + 2 * len(arguments)


def recurrence(field: Graph) -> Recurrence:
    """That of a field which `has_series`. Its parameters are those of `with_integrals_held`."""
    rates = _reduced(field)
    rules = _Rules(len(field), [rate.core for rate in rates])
    following = Graph(map(rules.following, rates))
    rules.close()
    return Recurrence(
        rates=Graph(rate.whole for rate in rates),
        order=rules.order,
        terms=rules.components,
        sums=Graph(rules.sums.values()),
        delayed=Graph(rules.delayed.values()),
        delaying=Graph(map(rules.term, rules.delayed)),
        left=Graph(term for term, _ in rules.sums),
        right=Graph(rules.term(factor) for _, factor in rules.sums),
        following=following,
        remainders=Graph(rules.remainders),
    )


def _plus(early: Expr, weight: Expr, late: Expr) -> Expr:
    """A sum that waits for its last operand for only one fused operation."""
    return early if late is ZERO else node(ADD, (early, node(MUL, (weight, late))))


class _Rules:
    """Gives the term of order k of any node. The node itself stands for its term of order 0."""

    def __init__(self, size: int, roots: list[Expr]) -> None:
        self._inputs = (variable(STATE, slot) for slot in itertools.count(size))
        self.components = Graph(next(self._inputs) for _ in range(size))
        self.order = Order(*(next(self._inputs) for _ in Order._fields))
        #: The input for each inner sum, under the term of one factor and the other factor itself.
        self.sums: dict[tuple[Expr, Expr], Expr] = {}
        #: The input for a node's term of the order before, under that node.
        self.delayed: dict[Expr, Expr] = {}
        self.remainders: list[Expr] = []
        self._present = set(walk(roots))
        self._terms: dict[Expr, Expr] = {}
        self._products: dict[frozenset[Expr], Expr] = {}

    def term(self, expr: Expr) -> Expr:
        for each in walk([expr], self._terms):
            if each not in self._terms:  # A rule may have asked for it.
                self._terms[each] = self._rule(each) if varies(each) else ZERO
        return self._terms[expr]

    def following(self, rate: Scaled) -> Expr:
        """The next term of a component. Its sign joins the factor that is known first."""
        scale, term = rate.scale, self.term(rate.core)
        if term.operation is NEG:
            scale, term = neg(scale), neg(term)
        onward = self.order.onward
        return mul(onward if scale is ONE else node(MUL, (onward, scale)), term)

    def close(self) -> None:
        """Find the terms of all slopes. One can bring another: that of a sine is a cosine."""
        for factor in iter(self._unknown_factor, None):
            self.term(factor)

    def _unknown_factor(self) -> Expr | None:
        factors = [*(factor for _, factor in self.sums), *self.delayed]
        return next((factor for factor in factors if factor not in self._terms), None)

    def _rule(self, y: Expr) -> Expr:
        operation, terms = y.operation, [self._terms[arg] for arg in y.args]
        if operation is VARIABLE:
            return self.order.time if y.uses == TIME else self.components[y.data[1]]
        if operation in (NEG, ADD, SUB):
            return ARITHMETIC[operation](*terms)
        if operation is MUL:
            return self._product(*y.args)
        return self._power(y, *y.args) if operation is POWER else self._function(y, *y.args)

    def _sum(self, term: Expr, factor: Expr) -> Expr:
        if term is ZERO or not varies(factor):
            return ZERO
        if (term, factor) not in self.sums:
            self.sums[term, factor] = next(self._inputs)
        return self.sums[term, factor]

    def _product(self, a: Expr, b: Expr) -> Expr:
        of_a, of_b = self.term(a), self.term(b)
        pair = frozenset((of_a, of_b))
        if pair not in self._products:
            self._products[pair] = self._sum(of_a, b)
        if a is b:
            return add(self._products[pair], mul(add(a, a), of_a))
        return add(add(self._products[pair], mul(a, of_b)), mul(b, of_a))

    def _integral(self, x: Expr, slope: Expr) -> Expr:
        """The inner part of the term of ∫ slope dx, times k / h."""
        term = self.term(x)
        (pace,) = rewrite([term], {self.order.time: ONE})
        if varies(pace):
            return self._sum(mul(self.order.differentiating, term), slope)
        # A phase that grows evenly has one term, and so has the sum.
        return mul(pace, self.delayed.setdefault(slope, next(self._inputs)))

    def _function(self, y: Expr, x: Expr) -> Expr:
        (slope,) = y.operation.partials(y, x)
        assert slope
        term = _plus(mul(slope, self.term(x)), self.order.integrating, self._integral(x, slope))
        if varies(slope):
            self.remainders.append(div(FABS(term), add(FABS(y), FABS(slope))))
        return term

    def _power(self, y: Expr, x: Expr) -> Expr:
        """A root is made from a negative power, whose pole shows where x touches zero."""
        exponent = y.data
        if exponent > 0 and exponent.is_integer():
            return self._product(power(x, exponent // 2), power(x, exponent - exponent // 2))
        if exponent > 0:
            whole = exponent // 1 + 1
            return self._product(power(x, exponent - whole), power(x, whole))
        if (lower := power(x, exponent - 1)) in self._present:
            return self._product(lower, x)
        # The terms of x dy = exponent y dx.
        inverse = power(x, -1)
        term = mul(mul(mul(constant(exponent), y), inverse), self.term(x))
        term = _plus(term, neg(inverse), self._sum(self.term(x), y))
        if exponent != -1:
            weight = mul(mul(constant(exponent + 1), inverse), self.order.integrating)
            term = _plus(term, weight, self._integral(x, y))
        self.remainders.append(FABS(div(term, y)))
        return term
