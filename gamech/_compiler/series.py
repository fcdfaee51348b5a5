"""Compile the recurrence of a Taylor series: a loop over the orders, a block at a time.

The last terms then show how much of the step the series can take (Jorba and Zou 2005).
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from gamech._compiler.emitter import Value
from gamech._compiler.inner_sums import WIDTH, InnerSums, vectors_of
from gamech._compiler.kernels import LANES, PreparedKernel
from gamech._compiler.loop_emitter import LoopEmitter
from gamech._graph import TIME, Graph, Recurrence, ops, recurrence, varies, walk

#: The order of the series, which ends a block. The time of a run changes little from 25 to 37, but
#: the terms of a longer step grow before they fall, and their rounding errors with them.
ORDER = 29
#: The orders in a block; and in a longer one, which is quicker for up to so many vectors of sums.
_BLOCK, _LONG_BLOCK, _FEW_VECTORS = 2, 4, 2
#: A component's size is taken from its terms below this order, so that it may start from rest;
#: but for this fraction of the step, since those of a whole step can be far larger than it.
_SIZE_ORDERS, _SIZE_STEP = 4, 0.25
#: A function has converged if its last term is under this fraction of it. Towards a pole, that
#: allows two thirds of the way.
_CONVERGED = 1e-5
#: Stands in for a size of zero.
_TINY = 1e-300
#: The logarithm of the ratio of two floats is about this times the difference of their bits.
_PER_BIT = math.log(2) / 2**52
#: The exponential is taken as (1 + x/n)ⁿ, with so many squarings. That errs on the safe side.
_SQUARINGS = 3

_STEP = Value("%h")
_ARGUMENTS = (
    "(ptr %state, double %t, double %h, double %threshold, ptr %constants, "
    "ptr noalias %terms, ptr noalias %increment, ptr noalias %report)"
)


class SeriesKernel(PreparedKernel):
    """The Taylor series of the motion in a field that `has_series`.

    It is prepared with the parameters, followed by the time and the state of a point of the motion.

    Attributes
    ----------
    evaluate : int
        The address of ``int64 (state, t, h, threshold, constants, terms, increment, report)``. It
        writes the terms of each order in whole rows of lanes, and reports two numbers. The first is
        the fraction of h, from 0 to 1, at which the series has converged: its last two terms are
        under the threshold, against the components' sizes, and so are its `Recurrence.remainders`
        under their own. The second is positive if those have set it. The increment is the sum of
        the series at that fraction.
    """

    def __init__(self, field: Graph) -> None:
        rules = recurrence(field)
        results = rules.left, rules.right, rules.following, rules.delaying, rules.remainders
        super().__init__(Graph(chain(rules.rates, *results)))
        code = LoopEmitter(1, self._module, fused=True)
        code.lend_room("%constants", self._room)
        code.values = {expr: code.load(*place) for expr, place in self._fixed.items()}
        _Writer(code, rules).write(self.graph)
        self._compile_prepared(code.function(f"i64 @expand{_ARGUMENTS}"))
        self.evaluate: int = self._code.address("expand")


class _Order(NamedTuple):
    """An order k: that number, the step over it, and its terms, followed by the delayed ones."""

    number: Value
    integrating: Value
    terms: Sequence[Value]

    @property
    def values(self) -> list[Value]:
        return [self.number, self.integrating, *self.terms]


class _Writer:
    """The text of the function."""

    def __init__(self, code: LoopEmitter, rules: Recurrence) -> None:
        self._code, self._rules, self._size = code, rules, len(rules.terms)
        self._stride = self._size + -self._size % LANES
        #: The components that are tested and added up at once.
        self._width = code.lanes_for(min(self._size, WIDTH))
        self._vectors = range(-(-self._size // self._width))
        vectors = list(vectors_of(rules))
        self._block = _LONG_BLOCK if len(vectors) <= _FEW_VECTORS else _BLOCK
        self._sums = [InnerSums(code, each, self._block, ORDER) for each in vectors]
        self._per_step = code.div(1, _STEP)

    def write(self, graph: Graph) -> None:
        code, block = self._code, self._block
        order = self._start(graph)
        for place in range(block):
            order = self._next(order, 1, place)
        weights = [code.div(1, code.add(self._size_of(each), _TINY)) for each in self._vectors]

        loop = code.open_loop(order.values, first=1 + block, stride=block)
        order = _Order(loop.carried[0], loop.carried[1], loop.carried[2:])
        for sums in self._sums:
            sums.begin_block(loop.counter)
        for place in range(block):
            before, order = order, self._next(order, loop.counter, place)
        with code.only_if(code.assign(f"icmp eq i64 {loop.counter}, {ORDER - block}")):
            self._finish(self._tail(weights, before, order))
        code.close_loop(loop, order.values)
        code.write("unreachable")

    def _start(self, graph: Graph) -> _Order:
        """Compute all that is the same at every order, and the first order."""
        code, rules = self._code, self._rules
        state = [code.load("%state", slot, 1) for slot in range(self._size)]
        changing, steady = {*rules.order, *rules.terms, *rules.sums, *rules.delayed}, []
        for expr in walk(graph, code.values):
            if expr in changing or not changing.isdisjoint(expr.args):
                changing.add(expr)
            elif expr.operation is ops.VARIABLE:
                code.values[expr] = Value("%t") if expr.uses == TIME else state[expr.data[1]]
            elif varies(expr):
                steady.append(expr)
        code.emit(steady)
        terms = [code.mul(_STEP, rate) for rate in code.emit(rules.rates)]
        self._steady = dict(code.values)
        self._store(state, 0, 0)
        self._store(terms, 0, 1)
        return _Order(code.literal(1), _STEP, terms + [code.zero(1)] * len(rules.delayed))

    def _next(self, order: _Order, first: str | int, place: int) -> _Order:
        """Go on from the order at a place in the block from `first`, and store the new terms."""
        code, rules = self._code, self._rules
        number = code.add(order.number, 1)
        time = _STEP if (first, place) == (1, 0) else code.zero(1)
        onward, differentiating = code.div(_STEP, number), code.mul(order.number, self._per_step)
        inputs = [time, order.integrating, differentiating, onward, *order.terms]
        code.values = dict(zip([*rules.order, *rules.terms, *rules.delayed], inputs, strict=True))
        code.values |= self._steady
        for sums in self._sums:
            code.values |= sums.values(place)
        following = code.emit(rules.following)
        for sums in self._sums:
            sums.extend(first, place)
        self._store(following, first, place + 1)
        return _Order(number, onward, following + code.emit(rules.delaying))

    def _store(self, terms: Sequence[Value], order: str | int, later: int) -> None:
        row = self._code.row("%terms", order, self._stride)
        for slot, term in enumerate(terms):
            self._code.store(term, row, later * self._stride + slot)

    def _stored(self, order: int, vector: int) -> Value:
        return self._code.load("%terms", order * self._stride // self._width + vector, self._width)

    def _size_of(self, vector: int) -> Value:
        terms = (self._stored(k, vector) for k in range(_SIZE_ORDERS))
        return self._magnitude([self._code.mul(x, _SIZE_STEP**k) for k, x in enumerate(terms)])

    def _magnitude(self, terms: Sequence[Value]) -> Value:
        return self._code.total([self._code.intrinsic("fabs", term) for term in terms])

    def _tail(self, weights: Sequence[Value], *last_two: _Order) -> Value:
        """The sum of the last terms, as fractions of the components' sizes."""
        code, width, fractions = self._code, self._width, []
        for vector, weight in zip(self._vectors, weights, strict=True):
            parts = [each.terms[: self._size][vector * width :][:width] for each in last_two]
            last = self._magnitude([code.pack(part, width) for part in parts])
            fractions += code.unpack(code.mul(last, weight))[: len(parts[0])]
        return code.total(fractions)

    def _finish(self, tail: Value) -> None:
        """Choose the fraction of the step, and sum the series there."""
        code, threshold = self._code, Value("%threshold")
        remainder = code.total(code.emit(self._rules.remainders))
        hindrance = code.mul(remainder, code.mul(threshold, 1 / _CONVERGED))
        last = code.intrinsic("fabs", code.add(tail, hindrance))  # NaN too must be positive.
        fraction = self._root(threshold, code.select("olt", last, threshold, threshold, last))
        for vector in self._vectors:
            terms = [self._stored(k, vector) for k in range(1, ORDER + 1)]
            code.store(self._sum_at(fraction, terms), "%increment", vector)
        code.store(fraction, "%report", 0)
        code.store(code.sub(hindrance, code.add(tail, threshold)), "%report", 1)
        code.leave("0")

    def _root(self, smaller: Value, larger: Value) -> Value:
        """About their ratio to the power 1 / (ORDER − 1); and 0 if the larger is not finite."""
        code = self._code
        bits = (code.assign(f"bitcast {x} to i64") for x in (smaller, larger))
        apart = code.assign("sub i64 {}, {}".format(*bits))
        logarithm = Value(code.assign(f"sitofp i64 {apart} to double"))
        root = code.add(1, code.mul(logarithm, _PER_BIT / (ORDER - 1) / 2**_SQUARINGS))
        root = code.select("ogt", root, 0, root, 0)
        for _ in range(_SQUARINGS):
            root = code.mul(root, root)
        return root

    def _sum_at(self, x: Value, terms: Sequence[Value]) -> Value:
        """Σ aₖ xᵏ from k = 1, by Estrin's scheme."""
        code, power = self._code, x
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[-1:] if len(terms) % 2 else ()
            terms = [*(code.add(a, code.mul(power, b)) for a, b in pairs), *unpaired]
            power = code.mul(power, power)
        return code.mul(x, terms[0])


series_kernel = lru_cache(maxsize=256)(SeriesKernel)
