"""Cut a field into two blocks of components, for sweeps in the manner of Gauss and Seidel.

If the coordinates' rates read only the momenta, and theirs only the coordinates, then a sweep that
updates one block from the newest values of the other does the work of two plain ones.
"""

from functools import reduce
from operator import or_

from gamech._graph import STATE, Expr, Graph, ops, walk

Blocks = tuple[tuple[int, ...], ...]

#: Larger fields stay whole, since their masks of components would grow as the square.
_MOST_COMPONENTS = 2000
#: The blocks may repeat this fraction of the field's operations between them.
_MOST_REPEATED = 0.25


def blocks_of(field: Graph) -> Blocks:
    """The blocks of rates that a sweep takes in turn; none if the field's own kernel will do."""
    return _halves(field) or ((tuple(range(len(field))),) if field.timed else ())


def _halves(field: Graph) -> Blocks:
    """Two blocks in neither of which a rate reads another component; none if that cannot be."""
    nodes = walk(field)
    if len(field) > _MOST_COMPONENTS or any(node.operation.counts for node in nodes):
        return ()
    reads: dict[Expr, int] = {}
    for node in nodes:
        own = 1 << node.data[1] if _is_component(node) else 0
        reads[node] = reduce(or_, (reads[arg] for arg in node.args), own)
    sides = _two_colours([reads[rate] & ~(1 << i) for i, rate in enumerate(field)])
    blocks = tuple(tuple(i for i, side in enumerate(sides) if side == k) for k in (True, False))
    if not all(blocks):
        return ()
    work = [_operations(walk(field[i] for i in block)) for block in blocks]
    return blocks if sum(work) <= (1 + _MOST_REPEATED) * _operations(nodes) else ()


def lagging(field: Graph, blocks: Blocks, size: int) -> list[bool]:
    """For each component, whether a sweep must measure its change.

    It need not if only the second block reads it, since that has its newest value.
    """
    if len(blocks) != 2:
        return [True] * size
    first, second = (_components(walk(field[i] for i in block)) for block in blocks)
    fresh = set(blocks[0]) & second - first
    return [i not in fresh for i in range(size)]


def _is_component(node: Expr) -> bool:
    return node.operation is ops.VARIABLE and node.uses == STATE and node.data[1] >= 0


def _components(nodes: list[Expr]) -> set[int]:
    return {node.data[1] for node in nodes if _is_component(node)}


def _operations(nodes: list[Expr]) -> int:
    return sum(bool(node.args and node.uses & STATE) for node in nodes)


def _two_colours(reads: list[int]) -> list[bool]:
    """A side for each component, unlike that of all that it reads; empty if there is no such."""
    read = reduce(or_, reads)
    neighbours: list[list[int]] = [[] for _ in reads]
    for i, mask in enumerate(reads):
        if read >> i & 1:  # One that none reads, such as the work done, can go on either side.
            for j in range(mask.bit_length()):
                if mask >> j & 1:
                    neighbours[i].append(j)
                    neighbours[j].append(i)
    sides: dict[int, bool] = {}
    for first in range(len(reads)):
        waiting = [] if first in sides else [(first, False)]
        while waiting:
            i, side = waiting.pop()
            if i not in sides:
                sides[i] = side
                waiting.extend((j, not side) for j in neighbours[i])
            elif sides[i] != side:
                return []
    return [sides[i] for i in range(len(reads))]
