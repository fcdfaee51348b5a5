"""Compile a graph to machine code: for the rows of an array, or for the lanes of a stepper."""

import ctypes
import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from gamech._addresses import address_of
from gamech._compiler.emitter import Emitter, Module
from gamech._compiler.machine_code import MachineCode
from gamech._compiler.pieces import Place, write_evaluation
from gamech._graph import (
    OPERATIONS,
    PARAMETER,
    STATE,
    STRAY,
    TIME,
    Expr,
    Graph,
    ops,
    unchecked,
    walk,
    with_scales_moved,
)
from gamech._threads import map_on_cores
from gamech._typing import Floats

LANES = 8

#: The operations between two looks for Ctrl-C, in a kernel of rows.
_BATCH = 1 << 27

_ARGUMENTS = "(ptr %time, ptr %state, ptr %constants, ptr %weight, ptr noalias %out)"
_BASES = {STATE: "%state", TIME: "%time", PARAMETER: "%constants"}
_NO_PARAMETERS = np.empty((1, 0))


class _Kernel:
    """The machine code of a graph. It lives as long as this object."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._nodes = walk(graph)
        if any(root.loop and not root.operation.repeats for root in graph):
            raise TypeError("an entry of a column of sum_over was used outside that sum")
        #: How many numbers of each kind the graph reads.
        self._needs = dict.fromkeys((STATE, TIME, PARAMETER), 0)
        for kind, slot, _ in (expr.data for expr in self._nodes if expr.operation is ops.VARIABLE):
            if slot < 0:  # It is the variable of a derivative.
                raise TypeError(STRAY)
            self._needs[kind] = max(self._needs[kind], slot + 1)
        for expr in self._nodes:
            if expr.operation is ops.COMPONENT:
                (stride, count), slot = expr.data, expr.args[0].data[1]
                self._needs[STATE] = max(self._needs[STATE], slot + stride * (count - 1) + 1)
        self._checks = [expr for expr in self._nodes if expr.operation is ops.CHECK]
        self._module = Module(
            checks={expr: code for code, expr in enumerate(self._checks, 1)},
            with_cosine={x.args[0] for x in self._nodes if x.operation is OPERATIONS["cos"]},
        )
        self.has_loops = any(expr.operation.counts for expr in self._nodes)
        self.size = len(self._nodes)

    def _variables(self, lanes: int) -> dict[Expr, Place]:
        """Where each variable is read."""
        found = (expr for expr in self._nodes if expr.operation is ops.VARIABLE)
        return {expr: Place(_BASES[expr.uses], expr.data[1], lanes) for expr in found}

    def _compile(self, *functions: str, effort: int) -> None:
        text = "\n".join([*sorted(self._module.declarations), *functions])
        self._code = MachineCode(text, lambda: text, effort, self._module.symbols)

    def explain(self, code: int, state: Floats, time: float, parameters: Floats) -> str:
        """The message of the check that gave this fault code, with its values at a state."""
        check = self._checks[code - 1]
        if len(check.args) == 2:
            return check.data
        if any(each.loop for each in check.args[2:]):  # They have a value for each part.
            return re.sub(r"{[^{}]*}", "…", check.data)
        shown = unchecked(check.args[2:])
        return check.data.format(*row_kernel(Graph(shown))(state, parameters[None], time))


class RowKernel(_Kernel):
    """A graph compiled for arrays, with each operation rounded as NumPy would round it."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        code = Emitter(1, self._module, fused=False)
        code.write(
            "br label %start",
            "start:",
            "br label %row",
            "row:",
            "%i = phi i64 [%begin, %start], [%next, %latch]",
        )
        member = code.assign("urem i64 %i, %members")
        rows = (
            ("%state", "%states", "%i, %width"),
            ("%time", "%times", "%i, %clock"),
            ("%constants", "%parameters", f"{member}, %count"),
            ("%weight", "null", "0, 0"),
            ("%out", "%results", f"%i, {graph.width}"),
        )
        for name, base, factors in rows:
            start = code.assign(f"mul i64 {factors}")
            code.write(f"{name} = getelementptr double, ptr {base}, i64 {start}")
        write_evaluation(code, graph, self._variables(1))
        code.write(
            "%code = load i64, ptr %fault",
            "%failed = icmp ne i64 %code, 0",
            "%stop = and i1 %failed, %strict",
            "br i1 %stop, label %report, label %latch",
            "latch:",
            "%next = add i64 %i, 1",
            "%more = icmp slt i64 %next, %end",
            "br i1 %more, label %row, label %done",
            "report:",
            f"%scaled = mul i64 %i, {len(self._checks) + 1}",
            "%both = add i64 %scaled, %code",
            "ret i64 %both",
            "done:",
            "ret i64 0",
        )
        header = (
            "i64 @rows(i64 %begin, i64 %end, ptr %states, i64 %width, ptr %times, i64 %clock, "
            "ptr %parameters, i64 %count, i64 %members, ptr noalias %results, "
            "ptr noalias %room, i1 zeroext %strict)"
        )
        self._compile(code.function(header), effort=1)
        self._width = graph.width
        whole, pointer = ctypes.c_int64, ctypes.c_void_p
        arguments = (whole, whole, *(pointer, whole) * 3, whole, pointer, pointer, ctypes.c_bool)
        self._rows = ctypes.CFUNCTYPE(whole, *arguments)(self._code.address("rows"))

    def __call__(
        self,
        state: Floats,
        parameters: Floats = _NO_PARAMETERS,
        time: Floats | float = 0.0,
        *,
        strict: bool = True,
    ) -> Floats:
        """The outputs, on a last axis, for states that have their components on a last axis.

        The rows of `parameters` repeat, so they match the trailing axes of the states. `time` is
        one number, or one for each state. A failed check raises ValueError if `strict`, and
        otherwise leaves NaN.
        """
        state = np.ascontiguousarray(state, np.float64)
        parameters = np.ascontiguousarray(parameters, np.float64)
        times = np.ascontiguousarray(time, np.float64)
        shape, width = state.shape[:-1], state.shape[-1]
        if width < self._needs[STATE] or parameters.shape[1] < self._needs[PARAMETER]:
            raise TypeError(STRAY)
        total, clock = math.prod(shape), int(times.size > 1)
        out = np.empty((*shape, self._width))
        batch = (
            max(16, total >> 12) if self.has_loops else min(1 << 16, 1 + _BATCH // (1 + self.size))
        )

        def fill(begin: int) -> int:
            room = np.empty(self._module.room.size)
            return self._rows(
                *(begin, min(begin + batch, total), address_of(state), width),
                *(address_of(times), clock, address_of(parameters), parameters.shape[1]),
                *(len(parameters), address_of(out), address_of(room), strict),
            )

        faults = [fill(0)] if 0 < total <= batch else map_on_cores(fill, range(0, total, batch))
        for fault in filter(None, faults):
            row, code = divmod(fault, len(self._checks) + 1)
            at = state.reshape(total, width)[row], times.flat[row * clock]
            message = self.explain(code, *at, parameters[row % len(parameters)])
            where = tuple(map(int, np.unravel_index(row, shape)))
            raise ValueError(f"{message} (at index {where})" if shape else message)
        return out


class PreparedKernel(_Kernel):
    """A graph compiled for a stepper, which evaluates it many times with the same parameters.

    Attributes
    ----------
    prepare : int
        The address of ``void (parameters, constants)``. It computes, once for a run, all that
        depends on the parameters alone.
    constants : int
        How many numbers that is, with the room for large arrays that the functions use after them.
    """

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        fixed = self._hoisted(PARAMETER)
        self._fixed = {expr: Place("%constants", slot, 1) for slot, expr in enumerate(fixed)}
        self._room = len(fixed) + -len(fixed) % LANES
        self._setup = setup = Emitter(1, self._module, fused=False)
        setup.lend_room("%out", self._room)
        setup.write(
            *(f"{name} = bitcast ptr null to ptr" for name in ("%time", "%state", "%weight"))
        )
        write_evaluation(setup, fixed, self._variables(1))
        setup.write("ret void")

    def _compile_prepared(self, *functions: str) -> None:
        setup = self._setup.function("void @prepare(ptr %constants, ptr noalias %out)")
        self._compile(setup, *functions, effort=2)
        room = self._module.room.size
        self.constants = self._room + room if room else len(self._fixed)
        self.prepare: int = self._code.address("prepare")

    def _hoisted(self, kinds: int) -> list[Expr]:
        """The numbers that depend on these kinds of variable alone, and feed one that does not."""
        fixed: set[Expr] = set()
        for expr in self._nodes:
            varies = expr.uses & ~kinds or expr.operation.transient
            if not varies and all(arg in fixed for arg in expr.args):
                fixed.add(expr)
        users = [expr for expr in self._nodes if expr not in fixed]
        needed = dict.fromkeys([*(arg for expr in users for arg in expr.args), *self.graph])
        return [expr for expr in needed if expr in fixed and expr.uses]


class LaneKernel(PreparedKernel):
    """A graph compiled for `LANES` states at once.

    Attributes
    ----------
    evaluate : int
        The address of ``int64 (time, state, constants, weight, out)``, which returns the code of
        a failed check or 0. The time and the weight are one row of lanes each, and the state and
        the outputs a row for each component. Every output is multiplied by the weight.
    blocks : list of int
        The addresses of like functions that each write only some outputs, as given in `blocks`.
        They read what depends on the time alone from the rows that follow the time's.
    time_terms : int
        The address of a like function that computes those rows, unweighted, or 0 if there are none.
    time_rows : int
        How many they are.
    """

    def __init__(self, graph: Graph, blocks: Sequence[Sequence[int]] = ()) -> None:
        super().__init__(graph := with_scales_moved(graph))
        timed = [x for x in self._hoisted(PARAMETER | TIME) if x.uses & TIME and x.args]
        self.time_rows = len(timed) if blocks else 0
        inputs = {x: at for x, at in self._variables(LANES).items() if x.uses != PARAMETER}
        inputs |= self._fixed
        with_terms = inputs | {x: Place("%time", 1 + k, LANES) for k, x in enumerate(timed)}
        self._bodies = [self._evaluation(graph, inputs)]
        self._bodies += [self._evaluation(graph, with_terms, slots) for slots in blocks]
        if self.time_rows:
            self._bodies.append(self._evaluation(timed, inputs, weighted=False))
        self._compile_prepared(
            *(code.function(f"i64 @evaluate{k}{_ARGUMENTS}") for k, code in enumerate(self._bodies))
        )
        self._addresses = [self._code.address(f"evaluate{k}") for k in range(len(self._bodies))]
        self.evaluate, *self.blocks = self._addresses
        self.time_terms = self.blocks.pop() if self.time_rows else 0

    def _evaluation(
        self,
        roots: Sequence[Expr],
        inputs: Mapping[Expr, Place],
        slots: Sequence[int] | None = None,
        *,
        weighted: bool = True,
    ) -> Emitter:
        """The function that computes the roots, or those in some slots."""
        code = Emitter(LANES, self._module, fused=True, weighted=weighted)
        code.lend_room("%constants", self._room)
        write_evaluation(code, roots, inputs, slots)
        code.write("%code = load i64, ptr %fault", "ret i64 %code")
        return code

    def inlinable(self) -> tuple[str, dict[int, str], dict[str, int]]:
        """For another module: the text, each function's name by its address, and the symbols."""
        names = {address: f"evaluate{k}" for k, address in enumerate(self._addresses)}
        functions = (
            code.function(f"internal i64 @{name}{_ARGUMENTS} alwaysinline")
            for name, code in zip(names.values(), self._bodies, strict=True)
        )
        return (
            "\n".join([*sorted(self._module.declarations), *functions]),
            names,
            self._module.symbols,
        )


# Even from the disk, a kernel takes milliseconds to load. The bounds limit the memory of its code.
row_kernel = lru_cache(maxsize=512)(RowKernel)
lane_kernel = lru_cache(maxsize=256)(LaneKernel)
