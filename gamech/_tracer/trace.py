"""One tracing of a user's functions, and the numbers that became its parameters."""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import numpy as np

from gamech._arguments import Units, common_shape
from gamech._graph import STRAY, TIME, variable
from gamech._tracer.multivector import Traced, number
from gamech._tracer.refusals import explained
from gamech._tracer.strays import Quarantine
from gamech._typing import Floats

_current: ContextVar["Trace | None"] = ContextVar("trace", default=None)

#: The traced time.
CLOCK: Traced = number(variable(TIME, 0))


class Trace:
    """Gathers the inputs of the functions that run inside a `with` block.

    A parameter's value is kept here and only its position goes into the graph, so one compiled
    kernel serves all values.

    Parameters
    ----------
    first_slot : int, optional
        The position of the first parameter.

    Attributes
    ----------
    labels : list of str
        The name of each parameter.
    units : Units
        Whether the inputs came with units.
    inputs : list
        The name and the traced value of each `Input`.
    entered : list
        Each `Input` itself, and the slot of its first number.
    notes : list
        Whatever the traced functions leave for their caller.
    """

    def __init__(self, first_slot: int = 0) -> None:
        self._first_slot = first_slot
        self.labels: list[str] = []
        self.values: list[Any] = []
        self.units = Units()
        self.inputs: list[tuple[str, Any]] = []
        self.entered: list[tuple[Input, int]] = []
        self.notes: list[Any] = []
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._outer: Trace | None = None
        self._quarantine: Quarantine | None = None
        self._running = False

    def __enter__(self) -> "Trace":
        self._outer = _current.get()
        self._token = _current.set(self)
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        _current.reset(self._token)
        if self._quarantine is not None:
            self._quarantine.release()
        if error is not None and (clearer := explained(error)):
            raise clearer from None

    @staticmethod
    def current() -> "Trace | None":
        """The trace that is running, if any."""
        return _current.get()

    def run(self, function: Callable[..., Any], reach: Sequence[Any], /) -> Any:
        """Call a function of no arguments, with other traces' values taken from what is in reach.

        What a traced function calls in its turn may hold the values of this trace.
        """
        if self._running or self._shares:
            return function()
        for each in reach:
            if not (getattr(each, "__module__", None) or "").startswith("gamech."):
                self._quarantine = self._quarantine or Quarantine()
                self._quarantine.search(each)
        self._running = True
        try:
            return function()
        finally:
            self._running = False

    @property
    def _shares(self) -> bool:
        """Whether it can use the values of an enclosing trace, having slots of its own."""
        return bool(self._first_slot) and self._outer is not None

    def sees(self, other: "Trace | None") -> bool:
        """Whether the values of another trace keep their meaning in this one."""
        outer = self._outer if self._shares else None
        return other is self or (outer is not None and outer.sees(other))

    def add(self, labels: Sequence[str], values: Sequence[Any]) -> int:
        """Add parameters, which are floats or arrays of one shape; give the first one's slot."""
        if values and not isinstance(values[0], float):
            name = (
                labels[0] if labels[0] not in self._shapes else f"{labels[0]} #{len(self.values)}"
            )
            self._shapes[name] = values[0].shape
        self.labels.extend(labels)
        self.values.extend(values)
        return self._first_slot + len(self.values) - len(values)

    def withdraw(self, name: str, value: float) -> bool:
        """Take back the last parameter, which nothing may use, if it has this name and value."""
        if self.labels[-1:] != [name] or not np.array_equal(self.values[-1], value):
            return False
        del self.labels[-1], self.values[-1], self.inputs[-1], self.entered[-1]
        return True

    def places(self, name: str) -> tuple["Input", list[int]]:
        """The one input of some name, and its first slot for each time that it has entered."""
        found = [(each, slot) for each, slot in self.entered if each.name == name]
        if (terms := len({each for each, _ in found})) > 1:
            raise ValueError(
                f"the name {name!r} is shared by {terms} terms, so it is ambiguous in wrt: "
                "give their parameters different names, or make one term of them"
            )
        return found[0][0], [slot for _, slot in found]

    def shape(self, states: tuple[int, ...]) -> tuple[int, ...]:
        """The shape of the ensemble that these parameters make with states of this shape."""
        return common_shape(states=states, **self._shapes) if self._shapes else states

    def table(self, shape: tuple[int, ...]) -> Floats:
        """The values: a row for each member of an ensemble, or one row that serves them all."""
        if not self._shapes:
            return np.array([self.values], dtype=np.float64)
        rows = np.empty((*shape, len(self.values)))
        for slot, value in enumerate(self.values):
            rows[..., slot] = value
        return rows.reshape(math.prod(shape), len(self.values))


def columns_of(array: Floats) -> list[Any]:
    """The entries of an array's last axis, as `Trace.add` takes them."""
    return array.tolist() if array.ndim == 1 else list(np.moveaxis(array, -1, 0))


class Input:
    """A value that enters traces as parameters.

    Parameters
    ----------
    name : str
        What it is called.
    labels : sequence of str
        The name of each number in it.
    values : ndarray
        The numbers, on the last axis.
    build : callable
        Makes the traced value from the slot of its first number. It must survive `pickle`.
    shape : tuple of int, optional
        The axes that it adds to a derivative by it. By default there is one, for its numbers.
    length : ndarray, optional
        What the user's value was divided by, if it is a direction.
    refusal : str, optional
        Why nothing can be differentiated by its numbers, if that is so.
    """

    def __init__(
        self,
        name: str,
        labels: Sequence[str],
        values: Floats,
        build: Callable[[int], Any],
        shape: tuple[int, ...] | None = None,
        length: Floats | None = None,
        refusal: str = "",
    ) -> None:
        self.refusal = refusal
        self.shape, self.length = (len(labels),) if shape is None else shape, length
        self.name, self.values = name, values
        self._labels, self._columns, self._build = labels, columns_of(values), build
        self._built: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Input, (
            self.name,
            self._labels,
            self.values,
            self._build,
            self.shape,
            self.length,
            self.refusal,
        )

    @cached_property
    def shown(self) -> str:
        """Its numbers as a description has them, if they are few."""
        if self.values.size > 4:
            return "…"
        text = ", ".join(f"{number:.6g}" for number in self.values.flat)
        return text if self.values.size == 1 else f"[{text}]"

    def enter(self, trace: Trace) -> Any:
        """The traced value."""
        slot = trace.add(self._labels, self._columns)
        if slot not in self._built:
            self._built[slot] = self._build(slot)
        trace.inputs.append((self.name, self._built[slot]))
        trace.entered.append((self, slot))
        return self._built[slot]


class Borrowed(Input):
    """A parameter whose value is traced already, and so serves only the trace that made it."""

    def __init__(self, name: str, value: Any) -> None:
        self.name, self.values = name, np.empty(0)
        self._value, self._trace = value, Trace.current()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError(f"{self.name}: {STRAY}")

    def enter(self, trace: Trace) -> Any:
        """The traced value."""
        if not trace.sees(self._trace):
            raise TypeError(f"{self.name}: {STRAY}")
        return self._value
