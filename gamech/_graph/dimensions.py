"""Find the variables that a graph adds to one another, and that so share a unit.

Units cannot be read from the numbers, since a small variable may be in other units, or merely
negligible. But a sum of like terms, such as x² + y² or k x − k y, shows that x and y compare.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

from gamech._graph.arithmetic import ADD, FABS, MUL, NEG, POWER, SUB, mul, power
from gamech._graph.nodes import CONSTANT, Expr, varies, walk

#: Like terms have numbers that differ by less than this factor. A larger one may hold a unit.
_ALIKE = 1e3
#: The most terms of a sum that are remembered, so that the time is linear in its length.
_MOST_TERMS = 16


class _Term(NamedTuple):
    """A number, by its logarithm, times a function of one variable, as a node of its stand-in."""

    log: float
    form: Expr
    variable: Expr

    def is_like(self, other: "_Term") -> bool:
        return self.form is other.form and abs(self.log - other.log) < math.log(_ALIKE)


def added_together(
    roots: Sequence[Expr], stand_ins: Mapping[Expr, Expr]
) -> Iterator[tuple[Expr, Expr]]:
    """Pairs of variables that have one stand-in, and stand in like terms of a sum."""
    terms = {x: [_Term(0.0, stand_in, x)] for x, stand_in in stand_ins.items()}
    for expr in filter(varies, walk(roots, terms)):
        operands = [terms.get(arg, []) for arg in expr.args]
        if expr.operation not in (ADD, SUB):
            terms[expr] = list(islice(_terms_of(expr, *operands), _MOST_TERMS))
            continue
        terms[expr] = kept = list(operands[0])
        for term in operands[1]:
            if like := next(filter(term.is_like, kept), None):
                yield term.variable, like.variable
            elif len(kept) < _MOST_TERMS:
                kept.append(term)


def _terms_of(expr: Expr, *operands: list[_Term]) -> Iterator[_Term]:
    """Those of a node that is not a sum. A power of a sum counts as the powers of its terms."""
    if expr.operation in (NEG, FABS):
        yield from operands[0]
    elif expr.operation is POWER:
        for x in operands[0]:
            yield _Term(x.log * expr.data, power(x.form, expr.data), x.variable)
    elif expr.operation is MUL and all(map(varies, expr.args)):
        for x, y in product(*operands):
            if x.variable is y.variable:
                yield _Term(x.log + y.log, mul(x.form, y.form), x.variable)
    elif expr.operation is MUL:
        factor = min(expr.args, key=varies)
        for x in operands[0] + operands[1]:
            if factor.operation is CONSTANT and factor.data:
                yield x._replace(log=x.log + math.log(abs(factor.data)))
            else:
                yield x._replace(form=mul(factor, x.form))
