"""Evaluate a graph exactly, modulo a large prime, at a point picked at random.

Two rational functions that differ then have different residues, but for a chance of their degree
over the prime (Schwartz 1980). A float counts as the fraction that it is, so no rounding is
forgiven. Any other function counts as one more variable, which can hide an identity but never
make one.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from functools import partial
from random import Random

from gamech._graph.arithmetic import ADD, MUL, NEG, POWER, SUB
from gamech._graph.nodes import CONSTANT, Expr, walk

#: The first prime after 2¹²⁶ π. One near a power of two would confuse some simple floats.
PRIME = 0xC90FDAA22168C234C4C6628B80DC1DAF


class Residues:
    """Those of the nodes of graphs without loops, all at one point."""

    def __init__(self) -> None:
        self._known: dict[Expr, int] = {}
        self._slopes: dict[Expr, list[tuple[Expr, int]]] = {}
        self._free: dict[Hashable, int] = defaultdict(partial(Random(0).randrange, PRIME))

    def of(self, expr: Expr) -> int:
        """That of a node."""
        known = self._known
        for each in () if expr in known else walk([expr], known):
            known[each] = self._evaluated(each, *(known[x] for x in each.args)) % PRIME
        return known[expr]

    def slopes(self, expr: Expr) -> list[tuple[Expr, int]]:
        """Each operand of a smooth node, and the residue of the derivative by it."""
        if expr not in self._slopes:
            pairs = zip(expr.args, expr.operation.partials(expr, *expr.args), strict=True)
            self._slopes[expr] = [(x, self.of(slope)) for x, slope in pairs if slope]
        return self._slopes[expr]

    def _evaluated(self, expr: Expr, *args: int) -> int:
        operation, data = expr.operation, expr.data
        if operation is CONSTANT and math.isfinite(data):
            above, below = data.as_integer_ratio()
            return above * pow(below, -1, PRIME)
        if operation in (NEG, ADD, SUB):
            return sum(args) if operation is ADD else sum(args[:-1]) - args[-1]
        if operation is MUL:
            return math.prod(args)
        if operation is POWER and math.isfinite(data) and args[0]:
            whole, part = divmod(Fraction(data), 1)
            return pow(args[0], whole, PRIME) * (self._free[args, part] if part else 1)
        return self._free[expr]
