"""Write a graph as the body of an LLVM function, on one number or on a vector of lanes.

A node that is the same in all lanes, such as a parameter or a loop's index, stays a scalar until
it meets one that is not. The graph has no repeated subexpressions and is in SSA form already, so
the text goes straight to code generation.
"""

import hashlib
import math
import struct
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np
from numba.extending import get_cython_function_address

from gamech._compiler.machine_code import MachineCode
from gamech._compiler.sines import sine, sine_and_cosine
from gamech._graph import STATE, Expr, ops, variable, walk

#: The numbers that one function may keep in arrays on the stack, which is small in a thread.
_STACK = 4096


class Value(NamedTuple):
    """An operand: its name in the text, and how many lanes it has."""

    name: str
    lanes: int = 1

    @property
    def type(self) -> str:
        """Its LLVM type."""
        return _vector_of("double", self.lanes)

    def __str__(self) -> str:
        return f"{self.type} {self.name}"


def _vector_of(element: str, lanes: int) -> str:
    return element if lanes == 1 else f"<{lanes} x {element}>"


def schedule(
    roots: Sequence[Expr], loop: Expr | None, known: Container[Expr]
) -> Iterator[list[Expr]]:
    """The nodes of a loop that some roots need, in steps: one node, or the reductions of a loop.

    They go in waves: those that wait for no inner loop, then the loops that they feed, and so on.
    Sums of one wave over one index share a loop.
    """
    wave: dict[Expr, int] = {}
    waves: dict[int, list[Expr]] = defaultdict(list)
    for expr in walk(roots, known):
        wave[expr] = max((wave.get(arg, 0) for arg in expr.args), default=0)
        if expr.loop is loop:
            wave[expr] += expr.operation.reduces
            waves[wave[expr]].append(expr)
    for _, members in sorted(waves.items()):
        shared: dict[Expr, list[Expr]] = defaultdict(list)
        for expr in members:
            if expr.operation.reduces:
                shared[expr if expr.operation.stops else expr.args[0]].append(expr)
        yield from shared.values()
        yield from ([expr] for expr in members if not expr.operation.reduces)


@dataclass
class Room:
    """The memory at ``%room``, which the caller of a kernel lends it for its own use."""

    #: How many numbers it must hold.
    size: int = 0
    #: Where each array in it starts, by its name.
    starts: dict[str, int] = field(default_factory=dict)


@dataclass
class Module:
    """What the functions of one module share."""

    #: The fault code of each check node.
    checks: dict[Expr, int]
    #: The angles whose cosine is needed. The sine of another is quicker.
    with_cosine: Container[Expr] = ()
    #: The lines that stand outside all functions.
    declarations: set[str] = field(default_factory=set)
    #: The address of each external name. The text holds no address, so its code can be cached.
    symbols: dict[str, int] = field(default_factory=dict)
    room: Room = field(default_factory=Room)
    #: The code of other modules that this one calls.
    pieces: list[MachineCode] = field(default_factory=list)


@dataclass
class _Loop:
    """A loop whose body is written, and whose reductions are being added."""

    name: str
    #: The place of its head among the lines.
    head: int
    #: The condition for another pass.
    again: str


class Emitter:
    """The text of one function, as it grows, and the instructions that operations are made of.

    Parameters
    ----------
    lanes : int
        The width of the values that vary.
    module : Module
        Receives what the function needs outside itself.
    fused : bool
        Whether a product and a sum are rounded once, on a processor that can. That is decided
        here and not by LLVM, so the bits do not depend on what the code is inlined into.
    weighted : bool, optional
        Whether each output is multiplied by the row of lanes at ``%weight``.
    """

    def __init__(self, lanes: int, module: Module, *, fused: bool, weighted: bool = False) -> None:
        self.values: dict[Expr, Value] = {}
        self.lanes, self.module = lanes, module
        self._fused, self._weighted = fused, weighted
        self._stack = _STACK
        self._located: set[str] = set()
        self._factors: dict[Value, tuple[Value, Value, bool]] = {}  # And whether it is negated.
        self._entry = ["%fault = alloca i64", "store i64 0, ptr %fault"]
        self._lines: list[str] = []
        self._known: dict[str, str] = {}
        self._serial = count()
        self._closing: _Loop

    def for_piece(self) -> "Emitter":
        """Another like it, in a module of its own, that leaves all its arrays in the same room."""
        module = Module(self.module.checks, room=self.module.room)
        piece = Emitter(self.lanes, module, fused=self._fused, weighted=self._weighted)
        piece._stack = 0
        return piece

    def function(self, header: str) -> str:
        """The whole definition."""
        return "\n".join([f"define {header} nounwind {{", *self._entry, *self._lines, "}"])

    def write(self, *lines: str) -> None:
        """Append instructions or labels."""
        self._lines.extend(lines)

    def assign(self, instruction: str, *, pure: bool = True) -> str:
        """The name of an instruction's result; a pure one is written only once in a scope."""
        if not pure or instruction not in self._known:
            self._known[instruction] = f"%v{next(self._serial)}"
            self.write(f"{self._known[instruction]} = {instruction}")
        return self._known[instruction]

    def load(self, base: str, position: str | int, lanes: int) -> Value:
        """Read a number, or a row of lanes."""
        kind = _vector_of("double", lanes)
        address = self.assign(f"getelementptr {kind}, ptr {base}, i64 {position}")
        return Value(self.assign(f"load {kind}, ptr {address}, align 8", pure=False), lanes)

    def store(self, value: Value, base: str, position: str | int) -> None:
        """Write a number, or a row of lanes."""
        address = self.assign(f"getelementptr {value.type}, ptr {base}, i64 {position}")
        self.write(f"store {value}, ptr {address}, align 8")

    @staticmethod
    def literal(x: Value | float) -> Value:
        """A number as an operand."""
        return x if isinstance(x, Value) else Value(f"0x{struct.pack('>d', x).hex()}")

    def widen(self, x: Value, lanes: int) -> Value:
        """A value repeated in all lanes."""
        if x.lanes == lanes:
            return x
        kind = _vector_of("double", lanes)
        one = self.assign(f"insertelement {kind} poison, {x}, i32 0")
        shuffle = f"shufflevector {kind} {one}, {kind} poison, <{lanes} x i32> zeroinitializer"
        return Value(self.assign(shuffle), lanes)

    def emit(self, roots: Sequence[Expr], loop: Expr | None = None) -> list[Value]:
        """Compute the roots, and all that they need of the nodes that belong in this loop."""
        for step in schedule(roots, loop, self.values):
            self.perform(step)
        return [self.values[root] for root in roots]

    def perform(self, step: Sequence[Expr]) -> None:
        """Compute one step of a `schedule`."""
        if step[0].operation.reduces:
            self._loop(step)
        else:
            self.values[step[0]] = self._operation(step[0], self.values)

    def output(self, value: Value, position: str | int) -> None:
        """Write one of the function's results."""
        if self._weighted:
            weight = self.assign(f"load {_vector_of('double', self.lanes)}, ptr %weight, align 8")
            value = self.mul(value, Value(weight, self.lanes))
        self.store(value, "%out", position)

    def output_each(self, value: Value, first: int, stride: int) -> Value:
        """Write a result in each pass of the innermost loop."""
        self.output(value, self._strided(f"%{self._closing.name}.k", first, stride))
        return value

    def _strided(self, position: str, first: int, stride: int) -> str:
        return self.assign(f"add i64 {self.assign(f'mul i64 {position}, {stride}')}, {first}")

    def component(self, first: Expr, stride: int, count: int, position: Value) -> Value:
        """A component of the state, in the one of `count` parts that is at a position."""
        slot = self._strided(self._integer(position, 0, count - 1), first.data[1], stride)
        return self.load("%state", slot, self.lanes)

    def _operation(self, expr: Expr, values: dict[Expr, Value]) -> Value:
        args, rule = [values[arg] for arg in expr.args], expr.operation.code
        return rule(self, expr, *args) if rule else self.library_call(expr.operation.name, *args)

    def inline(self, function: Callable[[Expr], Expr], x: Value) -> Value:
        """A function of one value that is written as a graph, with no loops."""
        argument = variable(STATE, 0)
        root, values = function(argument), {argument: x}
        for expr in walk([root], values):
            values[expr] = self._operation(expr, values)
        return values[root]

    def _common(self, *operands: Value | float) -> list[Value]:
        values = [x if isinstance(x, Value) else self.literal(x) for x in operands]
        lanes = max([x.lanes for x in values])
        return [x if x.lanes == lanes else self.widen(x, lanes) for x in values]

    def _binary(self, instruction: str, a: Value | float, b: Value | float) -> Value:
        x, y = self._common(a, b)
        return Value(self.assign(f"{instruction} {x}, {y.name}"), x.lanes)

    def neg(self, x: Value) -> Value:
        """−x."""
        result = Value(self.assign(f"fneg {x}"), x.lanes)
        if x in self._factors:
            a, b, negated = self._factors[x]
            self._factors[result] = a, b, not negated
        return result

    def _sum(self, a: Value | float, b: Value | float, *, minus: bool) -> Value:
        x, y = self._common(a, b)
        if y in self._factors:
            (u, v, negated), rest = self._factors[y], x
            negated ^= minus
        elif x in self._factors:
            (u, v, negated), rest = self._factors[x], self.neg(y) if minus else y
        else:
            return self._binary("fsub" if minus else "fadd", x, y)
        return self.intrinsic("fmuladd", self.neg(u) if negated else u, v, rest)

    def add(self, a: Value | float, b: Value | float) -> Value:
        """The sum a + b."""
        return self._sum(a, b, minus=False)

    def sub(self, a: Value | float, b: Value | float) -> Value:
        """The difference a − b."""
        return self._sum(a, b, minus=True)

    def mul(self, a: Value | float, b: Value | float) -> Value:
        """The product a b."""
        x, y = self._common(a, b)
        product = self._binary("fmul", x, y)
        if self._fused:
            self._factors[product] = x, y, False
        return product

    def div(self, a: Value | float, b: Value | float) -> Value:
        """The quotient a / b."""
        return self._binary("fdiv", a, b)

    def select(self, comparison: str, *operands: Value | float) -> Value:
        """The third operand where one of LLVM's comparisons of the first two holds, or the last."""
        x, y, yes, no = self._common(*operands)
        test = self.assign(f"fcmp {comparison} {x}, {y.name}")
        choice = f"select {_vector_of('i1', x.lanes)} {test}, {yes}, {no}"
        return Value(self.assign(choice), x.lanes)

    def _call(self, name: str, args: Sequence[Value | str], lanes: int) -> Value:
        kind, texts = _vector_of("double", lanes), [str(arg) for arg in args]
        types = ", ".join(text.rpartition(" ")[0] for text in texts)
        self.module.declarations.add(f"declare {kind} @{name}({types})")
        return Value(self.assign(f"call {kind} @{name}({', '.join(texts)})"), lanes)

    def intrinsic(self, name: str, x: Value, *others: Value) -> Value:
        """One of LLVM's own functions, on all lanes at once."""
        suffix = "f64" if x.lanes == 1 else f"v{x.lanes}f64"
        return self._call(f"llvm.{name}.{suffix}", [x, *others], x.lanes)

    def largest(self, x: Value) -> Value:
        """The largest value in any lane."""
        return x if x.lanes == 1 else self._call(f"llvm.vector.reduce.fmax.v{x.lanes}f64", [x], 1)

    def library_call(self, name: str, *operands: Value | float, extra: Sequence[str] = ()) -> Value:
        """A function of the C library, one lane at a time. `extra` are its further arguments."""
        args = self._common(*operands)
        if args[0].lanes == 1:
            return self._call(name, [*args, *extra], 1)
        result = Value("poison", args[0].lanes)
        for lane in range(result.lanes):
            each = [Value(self.assign(f"extractelement {arg}, i32 {lane}")) for arg in args]
            value = self._call(name, [*each, *extra], 1)
            result = Value(
                self.assign(f"insertelement {result}, {value}, i32 {lane}"), result.lanes
            )
        return result

    def circular(self, expr: Expr, x: Value) -> Value:
        """A sine or a cosine."""
        name = expr.operation.name
        if x.lanes == 1:  # LLVM makes one call of the two, where the C library has that.
            return self.intrinsic(name, x)
        if name == "sin" and expr.args[0] not in self.module.with_cosine:
            self.module.declarations.add(sine(x.lanes))
            return Value(self.assign(f"call {x.type} @sine.lanes({x})"), x.lanes)
        self.module.declarations.add(sine_and_cosine(x.lanes))
        pair = f"{{{x.type}, {x.type}}}"
        both = self.assign(f"call {pair} @sincos.lanes({x})")
        return Value(self.assign(f"extractvalue {pair} {both}, {int(name == 'cos')}"), x.lanes)

    def special_function(self, name: str, *args: Value) -> Value:
        """A function of real numbers from `scipy.special.cython_special`."""
        symbol = f"gamech_scipy_{name}"
        address = get_cython_function_address("scipy.special.cython_special", name)
        self.module.symbols[symbol] = address
        return self.library_call(symbol, *args, extra=["i32 0"])  # Cython's `skip_dispatch`.

    def power(self, x: Value, exponent: float) -> Value:
        """Whole and half powers by products, of one root and one reciprocal for each base."""
        if not (2 * exponent).is_integer():
            return self.library_call("pow", x, exponent)
        result = None if exponent.is_integer() else self.intrinsic("sqrt", x)
        whole = math.floor(exponent)
        factor = x if whole >= 0 else self.div(1, x)
        if result is not None and whole < 0:  # The root first, so that no part overflows alone.
            result, whole = self.mul(result, factor), whole + 1
        for position, bit in enumerate(reversed(f"{abs(whole):b}")):
            factor = self.mul(factor, factor) if position else factor
            if bit == "1":
                result = factor if result is None else self.mul(result, factor)
        return result or self.literal(1)

    def _any(self, condition: Value) -> str:
        return self.assign(f"fcmp ogt {self.largest(condition)}, 0.0")

    def check(self, check: Expr, value: Value, violated: Value) -> Value:
        """Poison the value, and keep the check's code unless an earlier one has failed."""
        code = self.module.checks[check]
        self.note_fault(self.assign(f"select i1 {self._any(violated)}, i64 {code}, i64 0"))
        return self.select("one", violated, 0, math.nan, value)

    def note_fault(self, mine: str) -> None:
        """Keep a check's code, or 0, unless an earlier one has failed."""
        earlier = self.assign("load i64, ptr %fault", pure=False)
        clean = self.assign(f"icmp eq i64 {earlier}, 0")
        fault = self.assign(f"select i1 {clean}, i64 {mine}, i64 {earlier}")
        self.write(f"store i64 {fault}, ptr %fault")

    def _integer(self, x: Value, low: int, high: int) -> str:
        """A count or a position, forced into range so that NaN cannot hang or stray."""
        x = self.largest(x)
        x = self.select("ogt", x, low, x, low)
        x = self.select("olt", x, high, x, high)
        return self.assign(f"fptosi {x} to i64")

    def table(self, data: bytes) -> Value:
        """Constants, which stay where they are: the graph keeps them alive."""
        name = f"gamech_table_{hashlib.sha256(data).hexdigest()[:24]}"
        self.module.declarations.add(f"@{name} = external global double")
        self.module.symbols[name] = np.frombuffer(data).ctypes.data
        return Value(f"@{name}")

    def reserve(self, length: int, lanes: int) -> Value:
        """A new array: on the stack while that has space, and otherwise in the room."""
        if length * lanes <= self._stack:
            self._stack -= length * lanes
            array = Value(f"%array{next(self._serial)}", lanes)
            self._entry.append(f"{array.name} = alloca {array.type}, i64 {length}")
            return array
        room = self.module.room
        start = room.size + -room.size % lanes
        room.starts[f"%room{start}"], room.size = start, start + length * lanes
        return self.locate(Value(f"%room{start}", lanes))

    def locate(self, array: Value) -> Value:
        """An array in the room, with its name defined in this function."""
        if array.name not in self._located:
            self._located.add(array.name)
            start = self.module.room.starts[array.name]
            self._entry.append(f"{array.name} = getelementptr double, ptr %room, i64 {start}")
        return array

    def lend_room(self, base: str, start: int) -> None:
        """Say where the room is, in a function that does not take it as an argument."""
        self._entry.insert(0, f"%room = getelementptr double, ptr {base}, i64 {start}")

    def zeros(self, length: int) -> Value:
        """A new array of zeros."""
        array, clear = self.reserve(length, self.lanes), "void @llvm.memset.p0.i64"
        self.module.declarations.add(f"declare {clear}(ptr, i8, i64, i1)")
        self.write(f"call {clear}(ptr {array.name}, i8 0, i64 {8 * length * self.lanes}, i1 false)")
        return array

    def array(self, elements: Sequence[Value | float]) -> Value:
        """A new array."""
        array = self.reserve(len(elements), self.lanes)
        for position, element in enumerate(elements):
            self.store(self.widen(self.literal(element), self.lanes), array.name, position)
        return array

    def element(self, array: Value, length: int, position: Value) -> Value:
        """An element of an array or a table."""
        return self.load(array.name, self._integer(position, 0, length - 1), array.lanes)

    def entries(self, table: Value, length: int, position: Value) -> Value:
        """The entry of a table at each lane's own position, which is forced into range."""
        if (lanes := position.lanes) == 1:
            return self.element(table, length, position)
        position = self.select("ogt", position, 0, position, 0)
        position = self.select("olt", position, length - 1, position, length - 1)
        whole, pointers, flags = (_vector_of(kind, lanes) for kind in ("i32", "ptr", "i1"))
        offsets = self.assign(f"fptosi {position} to {whole}")
        places = self.assign(f"getelementptr double, ptr {table.name}, {whole} {offsets}")
        gather = f"{position.type} @llvm.masked.gather.v{lanes}f64.v{lanes}p0"
        self.module.declarations.add(f"declare {gather}({pointers}, i32, {flags}, {position.type})")
        everywhere = f"{flags} <{', '.join(['i1 true'] * lanes)}>"
        arguments = f"{pointers} {places}, i32 8, {everywhere}, {position.type} poison"
        return Value(self.assign(f"call {gather}({arguments})"), lanes)

    def add_at(self, array: Value, length: int, position: Value, term: Value) -> Value:
        """The array, with a term added to one element."""
        total = self.add(self.element(array, length, position), term)
        self.store(total, array.name, self._integer(position, 0, length - 1))
        return array

    def accumulate(self, term: Value) -> Value:
        """The sum of a term over the passes of the innermost loop."""
        return self._carried("zeroinitializer", lambda before: self.add(before, term))

    def keep_largest(self, term: Value) -> Value:
        """The greatest value of a term in the passes of the innermost loop."""
        least = self.literal(-math.inf).name
        start = least if self.lanes == 1 else f"<{', '.join([f'double {least}'] * self.lanes)}>"
        return self._carried(start, lambda before: self.select("ogt", term, before, term, before))

    def _carried(self, start: str, update: Callable[[Value], Value]) -> Value:
        """A value that each pass of the innermost loop updates."""
        loop, before = self._closing, Value(f"%sum{next(self._serial)}", self.lanes)
        after = update(before)
        incoming = f"[{start}, %{loop.name}.start], [{after.name}, %{loop.name}.latch]"
        self._lines[loop.head] += f"\n{before.name} = phi {before.type} {incoming}"
        return after

    def stop_if(self, condition: Value) -> Value:
        """End the innermost loop once a condition holds in all lanes, and count the failures."""
        loop, failing = self._closing, self._any(self.sub(1, condition))
        loop.again = self.assign(f"and i1 {loop.again}, {failing}")
        found = self.assign(f"select i1 {failing}, i64 %{loop.name}.next, i64 %{loop.name}.k")
        return Value(self.assign(f"sitofp i64 {found} to double"))

    def _loop(self, reductions: Sequence[Expr]) -> None:
        count = reductions[0].args[0].args[0]
        if count.operation is not ops.ONCE_IF:
            self._passes(reductions)
            return
        name, holds = f"once{next(self._serial)}", self._any(self.values[count])
        known = dict(self._known)
        self.write(f"br label %{name}.test", f"{name}.test:")
        self.write(f"br i1 {holds}, label %{name}, label %{name}.after", f"{name}:")
        self._passes(reductions)
        self.write(f"br label %{name}.done", f"{name}.done:")
        self.write(f"br label %{name}.after", f"{name}.after:")
        for expr in reductions:
            total = self.values[expr]
            ways = f"[zeroinitializer, %{name}.test], [{total.name}, %{name}.done]"
            self.values[expr] = Value(self.assign(f"phi {total.type} {ways}"), total.lanes)
        self._known = known

    def _passes(self, reductions: Sequence[Expr]) -> None:
        index, name = reductions[0].args[0], f"loop{next(self._serial)}"
        passes = self._integer(self.values[index.args[0]], 1, 2**31)
        starts = {y: y.operation.start(self, y) for y in reductions if y.operation.start}
        self.write(f"br label %{name}.start", f"{name}.start:", f"br label %{name}", f"{name}:")
        self.write(f"%{name}.k = phi i64 [0, %{name}.start], [%{name}.next, %{name}.latch]")
        head = len(self._lines) - 1

        outside = dict(self.values), dict(self._known)
        self.values[index] = Value(self.assign(f"sitofp i64 %{name}.k to double"))
        self.emit([arg for expr in reductions for arg in expr.args[1:]], index)
        self.write(f"%{name}.next = add i64 %{name}.k, 1")
        self._closing = _Loop(name, head, self.assign(f"icmp slt i64 %{name}.next, {passes}"))
        self.values |= starts
        results = {expr: self._operation(expr, self.values) for expr in reductions}
        self.write(f"br label %{name}.latch", f"{name}.latch:")
        self.write(f"br i1 {self._closing.again}, label %{name}, label %{name}.end", f"{name}.end:")
        self.values, self._known = outside[0] | results, outside[1]
