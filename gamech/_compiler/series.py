"""Compile the recurrence of a Taylor series: a loop over the orders, two at a time.

The terms are scalars, and the inner sums of the products lie side by side in lanes. Two orders
share their loads. Each sum runs from its middle outwards, so the newest terms are needed last.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from gamech._compiler.emitter import Value
from gamech._compiler.kernels import LANES, PreparedKernel
from gamech._compiler.loop_emitter import LoopEmitter
from gamech._graph import TIME, Expr, Graph, Recurrence, ops, recurrence, varies, walk

#: The series is first tested at one order, and given up at the other. Both are odd.
LEAST_ORDER, MOST_ORDER = 25, 47
#: The components that are tested and added up at once.
_WIDTH = 4
#: A component's size is taken from its terms below this order, so that it may start from rest.
_SIZE_ORDERS = 4
#: Stands in for a size of zero.
_TINY = 1e-300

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


class _History(NamedTuple):
    """The inner sums of one vector, and the array that holds their two factors at each order."""

    sums: Sequence[Expr]
    left: Sequence[Expr]
    right: Sequence[Expr]
    array: Value


def _histories(code: LoopEmitter, rules: Recurrence) -> Iterator[_History]:
    """The widest vectors that leave at most one lane idle."""
    first = 0
    while (waiting := len(rules.sums) - first) > 0:
        lanes = next(width for width in (LANES, 4, 2) if width <= waiting + 1)
        part, first = slice(first, first + lanes), first + lanes
        array = code.reserve(2 * MOST_ORDER, lanes)
        yield _History(rules.sums[part], rules.left[part], rules.right[part], array)


class _Writer:
    """The text of the function."""

    def __init__(self, code: LoopEmitter, rules: Recurrence) -> None:
        self._code, self._rules, size = code, rules, len(rules.terms)
        self._stride, self._vectors = size + -size % LANES, range(-(-size // _WIDTH))
        self._histories = list(_histories(code, rules))

    def write(self, graph: Graph) -> None:
        code, h, zero = self._code, Value("%h"), self._code.literal(0)
        first = [code.mul(h, rate) for rate in self._start(graph)]
        self._store(first, 1)
        per_step, at_start = code.div(1, h), dict(code.values)
        for vector in self._vectors:
            code.store(code.widen(zero, _WIDTH), "%increment", vector)

        first += [zero] * len(self._rules.delayed)
        loop = code.open_loop([code.literal(1), h, h, *first], first=1, stride=2)
        (order, time, integrating, *terms), k = loop.carried, loop.counter
        partial = [self._inner_sums(history, k) for history in self._histories]
        second, third = code.add(order, 1), code.add(order, 2)
        halfway, onward = code.div(h, second), code.div(h, third)
        inputs = [time, integrating, code.mul(order, per_step), halfway]
        even_terms, newest = self._order(k, inputs, terms, [odd for odd, _, _ in partial])

        sums = []
        for history, (_, even, right), (a, b) in zip(self._histories, partial, newest, strict=True):
            left, _ = self._factors(history, 1)
            sums.append(code.add(code.add(even, code.mul(a, right)), code.mul(left, b)))
        code.values = dict(at_start)
        inputs = [zero, halfway, code.mul(second, per_step), onward]
        terms, _ = self._order(self._plus(k, 1), inputs, even_terms, sums)

        reached = self._plus(k, 2)
        with code.only_if(code.assign(f"icmp sge i64 {reached}, {LEAST_ORDER}")):
            size = len(self._rules.terms)
            self._finish_if_converged(reached, even_terms[:size], terms[:size])
        code.close_loop(loop, [third, zero, onward, *terms])
        code.write("unreachable")

    def _plus(self, whole: str, number: int) -> str:
        return self._code.assign(f"add i64 {whole}, {number}")

    def _start(self, graph: Graph) -> list[Value]:
        """Compute all that is the same at every order. Give the rates."""
        code, rules = self._code, self._rules
        state = [code.load("%state", slot, 1) for slot in range(len(rules.terms))]
        self._store(state, 0)
        changing, steady = {*rules.order, *rules.terms, *rules.sums, *rules.delayed}, []
        for expr in walk(graph, code.values):
            if expr in changing or not changing.isdisjoint(expr.args):
                changing.add(expr)
            elif expr.operation is ops.VARIABLE:
                code.values[expr] = Value("%t") if expr.uses == TIME else state[expr.data[1]]
            elif varies(expr):
                steady.append(expr)
        code.emit(steady)
        return code.emit(rules.rates)

    def _store(self, terms: Sequence[Value], order: str | int) -> None:
        row = self._code.assign(f"mul i64 {order}, {self._stride}")
        for slot, term in enumerate(terms):
            self._code.store(term, "%terms", self._plus(row, slot))

    def _factors(self, history: _History, order: str | int) -> tuple[Value, Value]:
        code, array = self._code, history.array
        row = code.assign(f"shl i64 {order}, 1")
        left, right = (code.load(array.name, at, array.lanes) for at in (row, self._plus(row, 1)))
        return left, right

    def _inner_sums(self, history: _History, k: str) -> tuple[Value, Value, Value]:
        """Those of an odd order k, and of the next but for its pairs of the orders 1 and k.

        The third result is the right factor of order 1, or zero if k is 1 and has one such pair.
        """
        code = self._code
        zero = Value("zeroinitializer", history.array.lanes)
        middle = code.assign(f"lshr i64 {self._plus(k, 1)}, 1")
        starts = [zero, zero, zero, zero, self._factors(history, middle)[0], zero]
        loop = code.open_loop(starts, first=middle, stop=k)
        *totals, a_before, b_before = loop.carried
        a_high, b_high = self._factors(history, loop.counter)
        a_low, b_low = self._factors(history, code.assign(f"sub i64 {k}, {loop.counter}"))
        pairs = (a_low, b_high), (a_high, b_low), (a_before, b_high), (a_high, b_before)
        totals = [code.add(x, code.mul(*pair)) for x, pair in zip(totals, pairs, strict=True)]
        *totals, _, right = code.close_loop(loop, [*totals, a_low, b_low])
        return self._total(totals[:2]), self._total(totals[2:]), right

    def _order(
        self, k: str, inputs: list[Value], terms: Sequence[Value], sums: Sequence[Value]
    ) -> tuple[list[Value], list[tuple[Value, Value]]]:
        """Store the factors of order k and the terms of the next, and give both.

        The terms that come in and go out are followed by the delayed ones.
        """
        code, rules = self._code, self._rules
        given = [*rules.order, *rules.terms, *rules.delayed]
        code.values |= zip(given, [*inputs, *terms], strict=True)
        for history, vector in zip(self._histories, sums, strict=True):
            code.values |= zip(history.sums, code.unpack(vector), strict=False)
        row, factors = code.assign(f"shl i64 {k}, 1"), []
        for _, left, right, array in self._histories:
            a, b = (code.pack(code.emit(each), array.lanes) for each in (left, right))
            code.store(a, array.name, row)
            code.store(b, array.name, self._plus(row, 1))
            factors.append((a, b))
        following = code.emit(rules.following)
        self._store(following, self._plus(k, 1))
        return following + code.emit(rules.delaying), factors

    def _finish_if_converged(self, order: str, *last_two: Sequence[Value]) -> None:
        """Add the last two terms to the increment, and if they are small enough, all before."""
        code, fractions, late = self._code, [], []
        for vector in self._vectors:
            parts = [terms[vector * _WIDTH :][:_WIDTH] for terms in last_two]
            last = [code.pack(part, _WIDTH) for part in parts]
            late.append(code.add(code.load("%increment", vector, _WIDTH), self._total(last)))
            code.store(late[-1], "%increment", vector)
            size = self._magnitude([self._row(k, vector) for k in range(_SIZE_ORDERS)])
            fraction = code.mul(self._magnitude(last), code.div(1, code.add(size, _TINY)))
            fractions += code.unpack(fraction)[: len(parts[0])]
        tail = self._total(fractions)
        converged = code.assign(f"fcmp ule {tail}, %threshold")  # Or NaN.
        exhausted = code.assign(f"icmp sge i64 {order}, {MOST_ORDER}")
        with code.only_if(code.assign(f"or i1 {converged}, {exhausted}")):
            for vector in self._vectors:
                code.store(self._sum_of_terms(vector, late[vector]), "%increment", vector)
            code.store(tail, "%report", 0)
            code.store(self._total(code.emit(self._rules.remainders)), "%report", 1)
            code.leave(order)

    def _sum_of_terms(self, vector: int, total: Value) -> Value:
        """The small terms come first: added to a rounded sum, they would always be dropped."""
        orders = list(range(1, LEAST_ORDER - 1))
        while orders:
            half = len(orders) // 2
            orders, higher = orders[:half], orders[half:]
            total = self._code.add(total, self._total([self._row(k, vector) for k in higher]))
        return total

    def _row(self, order: int, vector: int) -> Value:
        return self._code.load("%terms", order * self._stride // _WIDTH + vector, _WIDTH)

    def _magnitude(self, terms: Sequence[Value]) -> Value:
        return self._total([self._code.intrinsic("fabs", term) for term in terms])

    def _total(self, values: Sequence[Value]) -> Value:
        """A sum in pairs, which waits less than a running one."""
        if len(values) < 2:
            return values[0] if values else self._code.literal(0)
        half = len(values) // 2
        return self._code.add(self._total(values[:half]), self._total(values[half:]))


series_kernel = lru_cache(maxsize=256)(SeriesKernel)
