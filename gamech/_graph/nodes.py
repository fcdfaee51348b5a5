"""The graph of scalar operations that tracing records.

Nodes are interned: building the same expression twice gives the same object. So a function can be
traced afresh on every call, and its compiled code found again by the identity of its outputs.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import getitem
from typing import Any

import numpy as np

from gamech._graph.memo import Interned, Memo

#: What a node can depend on, as the bits of `Expr.uses`. Each is also a kind of variable.
STATE, TIME, PARAMETER = 1, 2, 4

#: The error for a value that one trace made and another met.
STRAY = (
    "a traced value has left the function that it was traced in, and has no number here. A run "
    "cannot be traced, and a traced value cannot be kept for later: pass plain numbers or "
    "multivectors, and ask evolve for the derivatives of a run with wrt="
)

#: Every operation, by its name.
OPERATIONS: dict[str, Operation] = {}


@dataclass(frozen=True, eq=False, repr=False)
class Operation:
    """All that is known of one kind of node. In the rules, `y` is the node."""

    #: Streams know their problem by these names, so a name never changes.
    name: str
    _: KW_ONLY
    #: ``value(*floats)``, which folds constants.
    value: Callable[..., Any] | None = None
    #: ``estimate(y, *pairs)``: a typical value, and its size if nothing cancelled. By default,
    #: `value` and its magnitude.
    estimate: Callable[..., Any] | None = None
    #: ``precise(evaluation, y, *decimals)``. By default, mpmath's function of this name.
    precise: Callable[..., Any] | None = None
    #: ``partials(y, *operands)``: the derivatives by the first operands, or None for one.
    partials: Callable[..., Sequence[Expr | None]] = field(default=lambda y, *operands: ())
    #: ``pass_on(adjoints, y)``, where the chain rule is not a product with `partials`.
    pass_on: Callable[..., None] | None = None
    #: ``code(emitter, y, *values)``. By default, the C library's function of this name.
    code: Callable[..., Any] | None = None
    #: ``formula(sympy, y, *formulas)``. By default, SymPy's function of this name.
    formula: Callable[..., Any] | None = None
    #: The name of the ufunc of NumPy or SciPy that is traced as this operation.
    ufunc: str | None = None
    #: Whether `precise` takes all passes of a loop at once, and operands that are not finite.
    whole: bool = False
    #: Whether it is built from the four operations of arithmetic, and so has no cut.
    rational: bool = False
    #: Whether it is a smooth function of one operand whose slopes of all orders come from a few
    #: such functions, so that a motion under it has a recurrence for its Taylor series.
    analytic: bool = False
    #: Whether it is never below zero.
    nonnegative: bool = False
    #: Whether it is 1 for true and 0 for false.
    compares: bool = False
    #: Whether it is constant between its jumps, so that no derivative passes through it.
    stepwise: bool = False
    #: Whether it has a jump or a kink that a run can cross.
    branches: bool = False
    #: Whether it is the index of a loop.
    counts: bool = False
    #: Whether it runs the loop whose index is its first operand. Its `code` is that of one pass.
    reduces: bool = False
    #: ``start(emitter, y)``: the value of a reduction before its loop.
    start: Callable[..., Any] | None = None
    #: Whether it may end its loop early, and so shares it with no other reduction.
    stops: bool = False
    #: Whether it is made in each evaluation, even if it depends on parameters alone.
    transient: bool = False
    #: Whether its nodes are known by their identity, and so are never forgotten.
    lasting: bool = False
    #: Whether, as an output, it has a value for each pass of its loop.
    repeats: bool = False

    def __post_init__(self) -> None:
        if OPERATIONS.setdefault(self.name, self) is not self:
            raise ValueError(f"there is an operation called {self.name} already")

    def __call__(self, *args: Expr) -> Expr:
        """Its node for these operands, or its value if they are constants."""
        if self.value and all(arg.operation is CONSTANT for arg in args):
            return folded(self.value, *(arg.data for arg in args))
        return node(self, args)


CONSTANT = Operation(
    "constant",
    estimate=lambda y: sized(y, y.data),
    precise=lambda at, y: at.constant(y.data),
    code=lambda code, y: code.literal(y.data),
    formula=lambda sympy, y: exact(sympy, y.data),
    whole=True,
    rational=True,
)
#: An input. A kernel loads it, and the caller of `to_sympy` names it.
VARIABLE = Operation(
    "variable",
    estimate=lambda y: sized(y, math.nan if y.data[2] is None else y.data[2]),
    precise=lambda at, y: at.variable(y),
    lasting=True,
    whole=True,
    rational=True,
)


class Expr:
    """One scalar operation on other nodes.

    Attributes
    ----------
    operation : Operation
        What it does.
    args : tuple of Expr
        Its operands.
    data : object
        What else defines it: a constant's value, an exponent, a message.
    uses : int
        The kinds of variable that it depends on.
    loop : Expr or None
        The index of the innermost loop that it varies in.
    key : int
        A hash of its structure that is the same in every process. It orders the operands of
        commutative operations, so that a graph does not depend on what was traced before it.
    """

    __slots__ = ("__weakref__", "args", "data", "key", "loop", "operation", "uses")

    def __init__(self, operation: Operation, args: tuple[Expr, ...], data: Any) -> None:
        self.operation, self.args, self.data = operation, args, data
        label = data if isinstance(data, bytes) else f"{operation.name}{data}".encode()
        self.key: int = hash((zlib.crc32(label), *(arg.key for arg in args)))
        self.uses: int = data[0] if operation is VARIABLE else 0
        self.loop: Expr | None = None
        for arg in args:
            self.uses |= arg.uses
            if depth(arg.loop) > depth(self.loop):
                self.loop = arg.loop
        if operation.counts:
            self.loop = self
        elif operation.reduces:
            self.loop = enclosing(args[0])

    def __reduce__(self) -> tuple[Any, ...]:
        return getitem, (Graph([self]), 0)

    def __deepcopy__(self, memo: Any) -> Expr:
        return self


def depth(loop: Expr | None) -> int:
    """How many loops deep an index is; 0 outside all."""
    return 0 if loop is None else loop.data


def enclosing(loop: Expr) -> Expr | None:
    """The index of the loop around this one. An index's operands are its count and that index."""
    return loop.args[1] if len(loop.args) > 1 else None


#: Variables, 0 and 1 are known by their identity, so they are never forgotten. They are few.
_leaves = Memo(limit=math.inf)
#: Any other node is forgotten only once nothing holds it. So many take about 300 MB.
_interned = Interned(limit=1_000_000)


def node(operation: Operation, args: tuple[Expr, ...] = (), data: Any = None) -> Expr:
    """The node with exactly this structure, not simplified."""
    lasting = operation.lasting or (operation is CONSTANT and data in (0, 1))
    table, key = _leaves if lasting else _interned, (operation, args, data)
    return table.get(key) or table.keep(key, Expr(operation, args, data))


def constant(value: float) -> Expr:
    """A number."""
    return node(CONSTANT, (), float(value) + 0.0)


def variable(kind: int, slot: int, sample: float | None = None) -> Expr:
    """The input in position `slot` among those of its kind.

    `sample` is a typical value, for inputs that are tied to others by a constraint.
    """
    return node(VARIABLE, (), (kind, slot, sample))


ZERO, ONE = constant(0), constant(1)


def folded(function: Callable[..., Any], *values: float) -> Expr:
    """The constant that a function gives: NaN outside its domain."""
    with np.errstate(all="ignore"):
        return constant(function(*map(np.float64, values)))


def arbitrary(expr: Expr, draw: int = 0) -> float:
    """A number from 0.3 to 0.7 that belongs to a node, and is the same in every process."""
    key = hash((expr.key, draw)) if draw else expr.key
    return 0.3 + 0.4 * (key % 1_000_003) / 1_000_003


def sized(expr: Expr, value: float) -> tuple[float, float]:
    """A node's typical value, and its size, given that nothing cancels in it."""
    # Outside a function's domain any value serves, since an identity holds for all of them.
    value = float(value) if math.isfinite(value) else arbitrary(expr)
    return value, abs(value)


def exact(sympy: Any, value: float) -> Any:
    """A fraction where the number is one to round-off, as 75/64 is; otherwise a float."""
    if abs(value) < 1e9:
        fraction = Fraction(value).limit_denominator(10_000)
        if abs(fraction - value) <= 4e-16 * abs(value):
            return sympy.Rational(fraction)
    return sympy.Float(value)


def walk(roots: Iterable[Expr], known: Container[Expr] = ()) -> list[Expr]:
    """Every node under the roots that is not known already, operands first."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        expr, finished = stack.pop()
        if finished:
            order.append(expr)
        elif expr not in seen and expr not in known:
            seen.add(expr)
            stack.append((expr, True))
            stack.extend((arg, False) for arg in reversed(expr.args))
    return order


def varies(expr: Expr) -> bool:
    """Whether a node changes along a run."""
    return bool(expr.uses & (STATE | TIME))


def has_branches(roots: Iterable[Expr]) -> bool:
    """Whether a change of the state or the time can cross a jump or a kink."""
    return any(expr.operation.branches and varies(expr) for expr in walk(roots))


def rewrite(
    roots: Sequence[Expr],
    replacements: Mapping[Expr, Expr],
    build: Callable[[Operation, tuple[Expr, ...], Any], Expr] = node,
) -> tuple[Expr, ...]:
    """The roots with some nodes replaced, and the others made again by `build`."""
    new = dict(replacements)
    for expr in walk(roots, replacements):
        new[expr] = build(expr.operation, tuple(new[arg] for arg in expr.args), expr.data)
    return tuple(new[root] for root in roots)


class Graph(tuple[Expr, ...]):
    """The outputs of a function. It pickles as a flat list of operations, with no code in it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _unflatten, self.flattened()

    def __deepcopy__(self, memo: Any) -> Graph:
        return self

    def flattened(self) -> tuple[list[tuple[str, list[int], Any]], list[int]]:
        """Each node as plain data, and the places of the outputs among them.

        A stream knows its problem by this, so a change here keeps older streams from resuming.
        """
        position = {expr: k for k, expr in enumerate(walk(self))}
        steps = [(e.operation.name, [position[arg] for arg in e.args], e.data) for e in position]
        return steps, [position[root] for root in self]

    @cached_property
    def width(self) -> int:
        """How many numbers the outputs are."""
        return sum(root.args[1].args[0].data if root.operation.repeats else 1 for root in self)

    @property
    def uses(self) -> int:
        """The kinds of variable that any output depends on."""
        used = 0
        for root in self:
            used |= root.uses
        return used

    @cached_property
    def timed(self) -> bool:
        """Whether any output depends on the time."""
        return bool(self.uses & TIME)


def _unflatten(steps: list[tuple[str, list[int], Any]], roots: list[int]) -> Graph:
    built: list[Expr] = []
    for name, args, data in steps:
        built.append(node(OPERATIONS[name], tuple(built[k] for k in args), data))
    return Graph(built[k] for k in roots)
