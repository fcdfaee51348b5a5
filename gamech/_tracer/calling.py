"""Call a user's function on traced values.

`clifford` hands `n.lc(x)` and `n.vee(x)` straight to numba, and gives `x` no say as it does with an
operator. They work if `n` is traced too. So a function that fails there is run again, as a copy
that sees its constant multivectors as traced ones. Neither it nor `clifford` is changed.
"""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from functools import lru_cache, partial
from itertools import filterfalse
from operator import is_not
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np
from clifford import MultiVector
from numba.core import config
from numba.core.errors import TypingError

from gamech._tracer.bytecode import names_in, sets_global
from gamech._tracer.multivector import lift
from gamech._tracer.powers import correct_powers, has_doubtful_power, may_invert
from gamech._tracer.trace import Trace

_PLAIN = frozenset({int, float, bool, str, type(None), np.float64, np.ufunc, MultiVector})
_is_not_numpy = partial(is_not, np)


def parameters_of(function: Callable[..., Any]) -> tuple[inspect.Parameter, ...]:
    """The names, kinds and defaults of a function's parameters. Annotations may be left out."""
    if type(function) is FunctionType and not (
        function.__defaults__ or function.__kwdefaults__ or vars(function)
    ):
        return _parameters_in(function.__code__)
    return tuple(inspect.signature(function).parameters.values())


@lru_cache(maxsize=1024)
def _parameters_in(code: CodeType) -> tuple[inspect.Parameter, ...]:
    """Those that the code alone tells. A lambda is a new function each time, with the same code."""
    bare = FunctionType(code, {}, closure=tuple(CellType() for _ in code.co_freevars))
    return tuple(inspect.signature(bare).parameters.values())


def call(function: Callable[..., Any], /, *args: Any, **values: Any) -> Any:
    """The function's value. It cannot use what another trace has left within its reach."""
    functions = [*filterfalse(_is_self_contained, (function, *filter(callable, values.values())))]
    trace, called = Trace.current(), partial(_call, function, args, values)
    with correct_powers() if functions and may_invert(functions) else nullcontext():
        return trace.run(called, functions) if trace else called()


def _is_self_contained(function: Any) -> bool:
    """Whether it names only numbers, multivectors and NumPy, so that there is nothing to search."""
    if type(function) is not FunctionType or function.__closure__:
        return False
    names = _names_if_plain(function.__code__)
    if names is None or function.__defaults__ or function.__kwdefaults__:
        return False
    values = map(function.__globals__.get, names)
    return _PLAIN.issuperset(map(type, filter(_is_not_numpy, values)))


@lru_cache(maxsize=1024)
def _names_if_plain(code: CodeType) -> frozenset[str] | None:
    """The names in some code, unless it may invert a constant, or sets a global."""
    return None if has_doubtful_power(code) or sets_global(code) else names_in(code)


def _call(function: Callable[..., Any], args: tuple[Any, ...], values: dict[str, Any]) -> Any:
    failure = TypeError if config.DISABLE_JIT else TypingError  # How `clifford` fails on a trace.
    try:
        return function(*args, **values)
    except failure:
        if not isinstance(function, FunctionType):
            raise
    return _with_traced_constants(function, {})(*args, **values)


def _with_traced_constants(function: FunctionType, copies: dict[Any, Any]) -> FunctionType:
    """A copy of a function, and of those of its module that it names."""

    def seen(value: Any) -> Any:
        if isinstance(value, FunctionType) and value.__globals__ is function.__globals__:
            return copies.get(value) or _with_traced_constants(value, copies)
        return lift(value) if isinstance(value, MultiVector) else value

    names, cells = dict(function.__globals__), function.__closure__ or ()
    closure = tuple(CellType() for _ in cells)
    copy = copies[function] = FunctionType(function.__code__, names, closure=closure)
    copy.__defaults__ = tuple(map(seen, function.__defaults__ or ()))
    copy.__kwdefaults__ = {k: seen(v) for k, v in (function.__kwdefaults__ or {}).items()}
    names |= {name: seen(names[name]) for name in names_in(function.__code__) & names.keys()}
    for old, new in zip(cells, closure, strict=True):
        if old != CellType():  # A variable that has no value yet stays so.
            new.cell_contents = seen(old.cell_contents)
    return copy
