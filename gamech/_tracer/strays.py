"""Keep a function from using traced values that belong to another trace.

Traces number their variables alike, so that compiled code is found again. A value that was kept
from an earlier trace, or that an enclosing one made, would so be read as some other quantity, and
nothing in the graph could show it. Such values are looked for where a function keeps things: in its
closure, its defaults and the globals that it names, and in their containers and attributes. While
the trace runs, each is exchanged for one that refuses any use. To store one is harmless.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from operator import getitem, setitem
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any, NoReturn

import numpy as np
from clifford import Layout, MultiVector

from gamech._graph import STRAY
from gamech._tracer.bytecode import names_in
from gamech._tracer.multivector import Traced, is_traced_array

#: How many references are followed, and how many items of a container: the search must be quick.
_MAX_DEPTH, _MAX_ITEMS = 6, 32

_INERT = frozenset({int, float, bool, str, type(None), np.float64, MultiVector, Layout, ModuleType})


class _Stray(Traced):
    """Stands in for a traced value of another trace."""

    def __init__(self) -> None:
        pass

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("__"):  # Tools that inspect a module ask for these.
            raise AttributeError(name)
        raise TypeError(STRAY)

    def _refuse(self, *args: Any) -> NoReturn:
        raise TypeError(STRAY)

    __iter__ = __len__ = __getitem__ = _refuse


_STRAY = _Stray()


def is_stray(value: Any) -> bool:
    """Whether a value depends on the variables of a trace, or is a fixed collection of such."""
    if type(value) is Traced:
        return any(term.uses for term in value.terms.values())
    if is_traced_array(value):
        return True
    if isinstance(value, tuple):
        return any(map(is_stray, value[:_MAX_ITEMS]))
    if type(value) is np.ndarray:
        return value.dtype == object and any(map(is_stray, value.flat[:_MAX_ITEMS]))
    return hasattr(type(value), "_from_row")  # A traced orbit or spin.


class Quarantine:
    """The values of other traces that are out of reach while one trace runs."""

    def __init__(self) -> None:
        #: What has been searched. Whatever is stored there later comes from this trace.
        self._seen: dict[tuple[int, Any], Any] = {}
        self._held: list[tuple[Callable[[], Any], Callable[[Any], None], Any]] = []

    def search(self, value: Any, depth: int = _MAX_DEPTH) -> None:
        """Take away the strays that a function, or anything else, can reach."""
        if type(value) in _INERT or not depth or not self._is_new(value):
            return
        if isinstance(value, FunctionType):
            if not (value.__module__ or "").startswith("gamech."):
                self._function(value, depth - 1)
        elif isinstance(value, dict):
            self._items(value, list(islice(value, _MAX_ITEMS)), depth)
        elif isinstance(value, list):
            self._items(value, range(min(len(value), _MAX_ITEMS)), depth)
        elif isinstance(value, CellType):
            place = (value, "cell_contents")
            self._place(partial(getattr, *place), partial(setattr, *place), depth + 1)
        else:
            for part in self._parts(value):
                self.search(part, depth - 1)
            if isinstance(value, partial) and is_stray(value.args):
                raise TypeError(STRAY)

    def release(self) -> None:
        """Put them back, where nothing else has been stored since."""
        for read, write, value in self._held:
            with suppress(LookupError, ValueError):  # The place has gone.
                if read() is _STRAY:
                    write(value)
        self._held.clear()
        self._seen.clear()

    def _is_new(self, holder: Any, key: Any = None) -> bool:
        if (id(holder), key) in self._seen:
            return False
        self._seen[id(holder), key] = holder
        return True

    @staticmethod
    def _parts(value: Any) -> Iterator[Any]:
        if isinstance(value, tuple):
            yield from value[:_MAX_ITEMS]
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif not isinstance(value, type) and not type(value).__module__.startswith("gamech."):
            yield vars(type(value)).get("__call__")
            if type(value).__dictoffset__:
                yield vars(value)

    def _function(self, function: FunctionType, depth: int) -> None:
        names = function.__globals__
        used = names_in(function.__code__)
        self._items(names, [n for n in used if self._is_new(names, n) and n in names], depth + 1)
        for part in (*(function.__closure__ or ()), function.__kwdefaults__):
            self.search(part, depth)
        if defaults := function.__defaults__:
            if is_stray(defaults):
                raise TypeError(STRAY)
            self.search(defaults, depth)

    def _items(self, holder: Any, keys: Iterable[Any], depth: int) -> None:
        for key in keys:
            if type(holder[key]) not in _INERT:
                self._place(partial(getitem, holder, key), partial(setitem, holder, key), depth)

    def _place(self, read: Callable[[], Any], write: Callable[[Any], None], depth: int) -> None:
        try:
            value = read()
        except ValueError:  # A variable that has no value yet.
            return
        if is_stray(value):
            self._held.append((read, write, value))
            write(_STRAY)
        else:
            self.search(value, depth - 1)
