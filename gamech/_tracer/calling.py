"""Call a user's function on traced values.

`clifford` hands `n.lc(x)` and `n.vee(x)` straight to numba, and gives `x` no say as it does with an
operator. They work if `n` is traced too. So a function that fails there is run again, as a copy
that sees its constant multivectors as traced ones. Neither it nor `clifford` is changed.
"""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType
from typing import Any

from clifford import MultiVector
from numba.core import config
from numba.core.errors import TypingError

from gamech._tracer.multivector import lift
from gamech._tracer.powers import correct_powers, may_invert
from gamech._tracer.trace import Trace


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
    functions = [function, *filter(callable, values.values())]
    trace, called = Trace.current(), partial(_call, function, args, values)
    with correct_powers() if may_invert(functions) else nullcontext():
        return trace.run(called, functions) if trace else called()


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
    names |= {name: seen(names[name]) for name in _names(function.__code__) & names.keys()}
    for old, new in zip(cells, closure, strict=True):
        if old != CellType():  # A variable that has no value yet stays so.
            new.cell_contents = seen(old.cell_contents)
    return copy


def _names(code: Any) -> set[str]:
    """The global names in some code, its lambdas and comprehensions included."""
    inner = (_names(each) for each in code.co_consts if hasattr(each, "co_names"))
    return set(code.co_names).union(*inner)
