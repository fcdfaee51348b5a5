"""Compile the recurrence of a Taylor series: a loop over the orders, a block at a time."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from gamech._compiler.emitter import Value
from gamech._compiler.inner_sums import WIDTH, InnerSums, vectors_of
from gamech._compiler.kernels import LANES, PreparedKernel
from gamech._compiler.loop_emitter import LoopEmitter
from gamech._graph import TIME, Graph, Recurrence, ops, recurrence, varies, walk

#: The series is first tested at one order, and given up at the other. Both are odd.
LEAST_ORDER, MOST_ORDER = 25, 47
#: The orders in a block; and in a longer one, which is quicker for up to so many vectors of sums.
_BLOCK, _LONG_BLOCK, _FEW_VECTORS = 2, 4, 2
#: A component's size is taken from its terms below this order, so that it may start from rest.
#: The first block gives them all.
_SIZE_ORDERS = 4
#: Stands in for a size of zero.
_TINY = 1e-300

_STEP = Value("%h")
_ARGUMENTS = (
    "(ptr %state, double %t, double %h, double %threshold, ptr %constants, "
    "ptr noalias %terms, ptr noalias %increment, ptr noalias %report)"
)


class SeriesKernel(PreparedKernel):
    """The Taylor series of the motion in a field that `has_series`.

    Attributes
    ----------
    evaluate : int
        The address of ``int64 (state, t, h, threshold, constants, terms, increment, report)``. It
        writes the terms of each order in whole rows of lanes, until the last two are under the
        threshold or `MOST_ORDER` is reached, and returns that order. The increment is their sum.
        The report is two numbers: those last terms, as fractions of the components' sizes, and the
        sum of `Recurrence.remainders`.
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
        self._sums = [InnerSums(code, each, self._block, MOST_ORDER) for each in vectors]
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
        for place in range(0, block, 2):
            even = self._next(order, loop.counter, place)
            order = self._next(even, loop.counter, place + 1)
            reached = code.plus(loop.counter, place + 2)
            with code.only_if(code.assign(f"icmp sge i64 {reached}, {LEAST_ORDER}")):
                self._finish_if_converged(reached, weights, even, order)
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
        for vector in self._vectors:
            code.store(code.zero(self._width), "%increment", vector)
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
        return self._magnitude([self._stored(k, vector) for k in range(_SIZE_ORDERS)])

    def _magnitude(self, terms: Sequence[Value]) -> Value:
        return self._code.total([self._code.intrinsic("fabs", term) for term in terms])

    def _finish_if_converged(self, order: str, weights: Sequence[Value], *last_two: _Order) -> None:
        """Add the last two terms to the increment, and if they are small enough, all before."""
        code, width, fractions, late = self._code, self._width, [], []
        for vector, weight in zip(self._vectors, weights, strict=True):
            parts = [each.terms[: self._size][vector * width :][:width] for each in last_two]
            last = [code.pack(part, width) for part in parts]
            late.append(code.add(code.load("%increment", vector, width), code.total(last)))
            code.store(late[-1], "%increment", vector)
            fractions += code.unpack(code.mul(self._magnitude(last), weight))[: len(parts[0])]
        tail = code.total(fractions)
        converged = code.assign(f"fcmp ule {tail}, %threshold")  # Or NaN.
        exhausted = code.assign(f"icmp sge i64 {order}, {MOST_ORDER}")
        with code.only_if(code.assign(f"or i1 {converged}, {exhausted}")):
            for vector in self._vectors:
                code.store(self._sum_of_terms(vector, late[vector]), "%increment", vector)
            code.store(tail, "%report", 0)
            code.store(code.total(code.emit(self._rules.remainders)), "%report", 1)
            code.leave(order)

    def _sum_of_terms(self, vector: int, total: Value) -> Value:
        """The small terms come first: added to a rounded sum, they would always be dropped."""
        code, orders = self._code, list(range(1, LEAST_ORDER - 1))
        while orders:
            half = len(orders) // 2
            orders, higher = orders[:half], orders[half:]
            total = code.add(total, code.total([self._stored(k, vector) for k in higher]))
        return total


series_kernel = lru_cache(maxsize=256)(SeriesKernel)
