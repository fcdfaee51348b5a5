"""Write the inner sums Σ aⱼ bₖ₋ⱼ of a Taylor series, with several products side by side in lanes.

The orders come in blocks, which share their loads. A block's sums start with all the pairs that
earlier blocks have left, from the middle outwards, so that the newest terms are needed last. The
few pairs with a term of the block itself are added as that becomes known.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from gamech._compiler.emitter import Value
from gamech._compiler.loop_emitter import LoopEmitter
from gamech._graph import Expr, Recurrence

#: The products in one vector. The sums of four orders then fit in the registers of AVX2.
WIDTH = 4


class Product(NamedTuple):
    """The input that stands for an inner sum, and the terms of its two factors."""

    inner_sum: Expr
    left: Expr
    right: Expr


def vectors_of(rules: Recurrence) -> Iterator[list[Product]]:
    """The products of a recurrence, in the vectors that are cheapest to fill and to sum.

    Those with a factor in common lie together. Squares do too, but for one that fills an idle lane.
    """
    uses = Counter([*rules.left, *rules.right])
    rank = {term: k for k, (term, _) in enumerate(uses.most_common())}
    products = [
        Product(inner_sum, *sorted(pair, key=rank.__getitem__))
        for inner_sum, *pair in zip(rules.sums, rules.left, rules.right, strict=True)
    ]
    products.sort(key=lambda x: (x.left is x.right, rank[x.left], rank[x.right]))
    mixed = sum(each.left is not each.right for each in products)
    if mixed % WIDTH == WIDTH - 1:
        mixed += 1
    for kind in products[:mixed], products[mixed:]:
        yield from (kind[first : first + WIDTH] for first in range(0, len(kind), WIDTH))


class InnerSums:
    """Those of one vector of products, and the array that holds their factors at each order.

    Parameters
    ----------
    block : int
        The orders in a block, an even number. The first block starts at order 1.
    """

    def __init__(
        self, code: LoopEmitter, products: Sequence[Product], block: int, orders: int
    ) -> None:
        self._code, self._block, self._lanes = code, block, code.lanes_for(len(products))
        self._inputs, left, right = zip(*products, strict=True)
        #: The two halves of a square's sum are equal, so only one is formed.
        self._sides = (left,) if left == right else (left, right)
        self._array = code.reserve(len(self._sides) * orders, self._lanes)
        #: The sum so far for each place in the block.
        self._totals: dict[int, Value] = {}

    def begin_block(self, first: str) -> None:
        """Sum the pairs that are known before a block, which is not the first.

        Each side has its own running sums, so that fewer products wait for one another.
        """
        code, places, stride = self._code, range(self._block), self._block // 2
        middle = code.assign(f"lshr i64 {first}, 1")
        totals: dict[tuple[int, int], Value] = {}
        rows = self._rows(middle)
        for high, place in product(range(1, stride + 1), places):
            if (low := place + 1 - high) <= high:
                pairs = self._pairs(self._read(rows, low), self._read(rows, high), low == high)
                for side, pair in enumerate(pairs):
                    totals[place, side] = self._plus(totals.get((place, side)), pair)

        keys, zero = list(product(places, range(len(self._sides)))), code.zero(self._lanes)
        starts = [totals.get(key, zero) for key in keys]
        loop = code.open_loop(starts, code.plus(middle, stride + 1), first, stride)
        totals = dict(zip(keys, loop.carried, strict=True))
        lows = self._rows(code.assign(f"sub i64 {first}, {loop.counter}"))
        highs = self._rows(loop.counter)
        for high, place in product(range(stride), places):
            pairs = self._pairs(self._read(lows, place - high), self._read(highs, high))
            for side, pair in enumerate(pairs):
                totals[place, side] = code.add(totals[place, side], pair)
        ends, count = code.close_loop(loop, [*totals.values()]), len(self._sides)
        self._totals = {place: code.total(ends[place * count :][:count]) for place in places}

    def values(self, place: int) -> dict[Expr, Value]:
        """The sums for the order at a place in the block."""
        code, total = self._code, self._totals.get(place, self._code.zero(self._lanes))
        whole = total if len(self._sides) > 1 else code.add(total, total)
        return dict(zip(self._inputs, code.unpack(whole), strict=False))

    def extend(self, first: str | int, place: int) -> None:
        """Keep the factors of the order at a place, and add their pairs to the later places."""
        code, rows = self._code, self._rows(first)
        factors = [code.pack(code.emit(side), self._lanes) for side in self._sides]
        for side, factor in enumerate(factors):
            code.store(factor, rows, place * len(factors) + side)
        high = 1 + place if first == 1 else self._block  # Or any order beyond the first block.
        for low in range(1, min(self._block - place, high + 1)):
            for pair in self._pairs(self._read(self._array.name, low), factors, low == high):
                self._totals[place + low] = self._plus(self._totals.get(place + low), pair)

    def _rows(self, order: str | int) -> str:
        """The address of the factors of an order."""
        return self._code.row(self._array.name, order, len(self._sides) * self._lanes)

    def _read(self, rows: str, offset: int) -> list[Value]:
        count = len(self._sides)
        return [self._code.load(rows, offset * count + side, self._lanes) for side in range(count)]

    def _pairs(
        self, low: Sequence[Value], high: Sequence[Value], is_middle: bool = False
    ) -> list[Value]:
        """The products of two orders. In the middle those are the same, and make one pair."""
        code = self._code
        if is_middle:
            return [code.mul(low[1] if len(low) > 1 else code.mul(low[0], 0.5), high[0])]
        return list(map(code.mul, reversed(low), high))

    def _plus(self, total: Value | None, term: Value) -> Value:
        return self._code.add(total, term) if total else term
