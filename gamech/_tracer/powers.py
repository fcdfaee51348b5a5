"""Negative powers of the constant multivectors in a traced function.

`clifford` gives n itself for ``n**-1``, and no traced value takes part that could object. So a
function whose code may hold such a power runs under an observer, as under a debugger, which
corrects each of those results as it is returned. `clifford` is not changed, other threads see
nothing, and everything else in the function is computed as it would have been.
"""

import dis
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import pairwise
from types import CellType, CodeType, FrameType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from clifford import MultiVector

from gamech._graph import ZERO, ops
from gamech._tracer.bytecode import names_in, with_inner
from gamech._tracer.multivector import lift

_POWER = MultiVector.__pow__.__code__
_NAMES_OF_POWER = frozenset({"pow", "power", "__pow__"})
#: Packages that raise no constant multivector to a negative power of their own accord.
_TRUSTED = frozenset({"gamech", "clifford", "numpy", "scipy", "builtins", "math", "functools"})
_EMPTY = CellType()
_INERT = MultiVector, float, int


def may_invert(functions: Iterable[Any]) -> bool:
    """Whether one of these, or any code that they name, has a power that might be negative."""
    pending: list[tuple[Any, frozenset[str]]] = [(each, frozenset()) for each in functions]
    seen = set()
    while pending:
        value, names = pending.pop()
        if (id(value), names) in seen:
            continue
        seen.add((id(value), names))
        if isinstance(value, FunctionType):
            parts = [cell.cell_contents for cell in value.__closure__ or () if cell != _EMPTY]
            if not _is_trusted(value.__globals__.get("__name__")):
                if has_doubtful_power(value.__code__):
                    return True
                names = names_in(value.__code__)
                parts += [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
                parts += [value.__globals__[name] for name in names if name in value.__globals__]
        else:
            parts = _parts(value, names)
        pending += [(part, names) for part in parts if not isinstance(part, _INERT)]
    return False


def _parts(value: Any, names: frozenset[str]) -> list[Any]:
    """What code that uses these names can reach through an object, without running anything."""
    if isinstance(value, ModuleType):
        found = vars(value)
        return [] if _is_trusted(value.__name__) else [found[x] for x in names if x in found]
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, MethodType | staticmethod | classmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, list | tuple | dict):
        return list(filter(callable, value.values() if isinstance(value, dict) else value))
    kinds = (value if isinstance(value, type) else type(value)).__mro__
    spaces: list[Any] = [vars(kind) for kind in kinds if not _is_trusted(kind.__module__)]
    if spaces and not isinstance(value, type):
        spaces.append(getattr(value, "__dict__", {}))
    return [
        part
        for space in spaces
        for part in space.values()
        if callable(part) or isinstance(part, property | classmethod)
    ]


def _is_trusted(module: Any) -> bool:
    return str(module).partition(".")[0] in _TRUSTED


@lru_cache(maxsize=1024)
def has_doubtful_power(code: CodeType) -> bool:
    """Whether code has an exponent other than a literal of 0 or more."""
    return bool(names_in(code) & _NAMES_OF_POWER) or any(
        power.opname == "BINARY_OP"
        and power.argrepr in ("**", "**=")
        and (power.is_jump_target or not _is_harmless(exponent))
        for each in with_inner(code)
        for exponent, power in pairwise(dis.get_instructions(each))
    )


def _is_harmless(exponent: dis.Instruction) -> bool:
    """Whether this loads an exponent that `clifford` takes rightly, or refuses."""
    value = exponent.argval
    literal = exponent.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and isinstance(value, int | float)
    return literal and (value >= 0 or value % 1 != 0)


@contextmanager
def correct_powers() -> Iterator[None]:
    """Have a negative power be a power of the inverse, in this thread."""
    get: Callable[[], Any] = sys.gettrace
    install: Callable[[Any], None] = sys.settrace
    if get() not in (None, _observe) and sys.getprofile() in (None, _observe):
        get, install = sys.getprofile, sys.setprofile  # A debugger keeps its breakpoints.
    before = get()
    install(_observe)
    try:
        yield
    finally:
        if get() in (None, _observe):  # Unless the function has started a debugger.
            install(before)


def _observe(frame: FrameType, event: str, result: Any) -> Any:
    if frame.f_code is not _POWER:
        return None
    if event == "return" and result is not None:
        base, exponent = (frame.f_locals[name] for name in _POWER.co_varnames[:2])
        if exponent < 0:
            result.value = _coefficients(base, exponent)  # The result is a new multivector.
    return _observe


def _coefficients(base: MultiVector, exponent: int) -> np.ndarray:
    """Those of a power, by the tracer's own inverse."""
    traced = lift(base)
    power = traced**exponent
    terms = [power.terms.get(blade, ZERO) for blade in traced.stored]
    if all(term.operation is ops.CONSTANT for term in terms):
        return np.array([term.data for term in terms], dtype=np.float64)
    return power.value
