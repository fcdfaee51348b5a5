"""Loops that hand values from one pass to the next, for a kernel that is more than one graph."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from gamech._compiler.emitter import Emitter, Value


class Loop(NamedTuple):
    """A loop whose body is being written: its counter, and what the last pass has handed on."""

    counter: str
    carried: list[Value]
    name: str
    starts: Sequence[Value]
    stop: str | None
    head: int
    known: dict[str, str]


class LoopEmitter(Emitter):
    """An emitter with loops, branches, and vectors that are made of scalars."""

    def open_loop(
        self, starts: Sequence[Value], first: str | int, stop: str | None = None, stride: int = 1
    ) -> Loop:
        """Count from `first` to below `stop`; without one, until the body returns."""
        name = f"pass{next(self._serial)}"
        enters = self.assign(f"icmp slt i64 {first}, {stop}") if stop else "true"
        self.write(f"br label %{name}.start", f"{name}.start:")
        self.write(f"br i1 {enters}, label %{name}, label %{name}.end", f"{name}:")
        self.write(f"%{name}.k = phi i64 [{first}, %{name}.start], [%{name}.next, %{name}.latch]")
        head, known = len(self._lines) - 1, dict(self._known)
        self.write(f"%{name}.next = add i64 %{name}.k, {stride}")
        carried = [Value(f"%{name}.{k}", start.lanes) for k, start in enumerate(starts)]
        return Loop(f"%{name}.k", carried, name, starts, stop, head, known)

    def close_loop(self, loop: Loop, handed_on: Sequence[Value]) -> list[Value]:
        """End the body. Give what the last pass hands on, or the starts if there is no pass."""
        name = loop.name
        again = self.assign(f"icmp slt i64 %{name}.next, {loop.stop}") if loop.stop else "true"
        self.write(f"br label %{name}.latch", f"{name}.latch:")
        self.write(f"br i1 {again}, label %{name}, label %{name}.end", f"{name}.end:")
        self._known, results = loop.known, []
        for value, start, end in zip(loop.carried, loop.starts, handed_on, strict=True):
            phi = f"phi {value.type} [{start.name}, %{name}.start], [{end.name}, %{name}.latch]"
            self._lines[loop.head] += f"\n{value.name} = {phi}"
            results.append(Value(self.assign(phi), value.lanes))
        return results

    @contextmanager
    def only_if(self, condition: str) -> Iterator[None]:
        """Write a branch, whose values are of no use after it."""
        name, outside = f"if{next(self._serial)}", (dict(self.values), dict(self._known))
        self.write(f"br i1 {condition}, label %{name}, label %{name}.end", f"{name}:")
        yield
        self.write(f"br label %{name}.end", f"{name}.end:")
        self.values, self._known = outside

    def leave(self, result: str) -> None:
        """Return a whole number."""
        self.write(f"ret i64 {result}", f"left{next(self._serial)}:")

    def plus(self, whole: str, number: int) -> str:
        """The sum of two whole numbers."""
        return self.assign(f"add i64 {whole}, {number}")

    def row(self, base: str, position: str | int, length: int) -> str:
        """The address of a row, among rows of so many numbers."""
        return self.assign(f"getelementptr [{length} x double], ptr {base}, i64 {position}")

    @staticmethod
    def lanes_for(count: int) -> int:
        """Those of the narrowest vector that holds so many numbers."""
        return 1 << (count - 1).bit_length()

    @staticmethod
    def zero(lanes: int) -> Value:
        """Zero in all lanes."""
        return Value("zeroinitializer", lanes)

    def total(self, values: Sequence[Value]) -> Value:
        """A sum in pairs, which waits less than a running one."""
        if len(values) < 2:
            return values[0] if values else self.literal(0)
        half = len(values) // 2
        return self.add(self.total(values[:half]), self.total(values[half:]))

    def pack(self, scalars: Sequence[Value], lanes: int) -> Value:
        """A vector of some scalars. Any other lanes repeat the last."""
        if lanes == 1:
            return scalars[0]
        vector = Value("poison", lanes)
        for lane in range(lanes):
            scalar = scalars[min(lane, len(scalars) - 1)]
            vector = Value(self.assign(f"insertelement {vector}, {scalar}, i32 {lane}"), lanes)
        return vector

    def unpack(self, vector: Value) -> list[Value]:
        """The lanes of a vector."""
        if vector.lanes == 1:
            return [vector]
        return [
            Value(self.assign(f"extractelement {vector}, i32 {k}")) for k in range(vector.lanes)
        ]
