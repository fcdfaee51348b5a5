"""Slips of the pen: forms that are valid Python, but seldom what their writer meant.

A slip shows in the grades of the operands together with the way the line is written. The bytecode
tells the latter, even where there is no source: each instruction knows the span of its expression,
and a sum in parentheses ends before the product around it does.
"""

from __future__ import annotations

import dis
import sys
import warnings
from collections.abc import Callable
from functools import lru_cache
from numbers import Integral
from types import CodeType, FrameType
from typing import TYPE_CHECKING, Any, NamedTuple

from gamech._blades import grade
from gamech._graph import ONE

if TYPE_CHECKING:
    from gamech._tracer.multivector import Traced

#: The products that Python binds less tightly than a sum.
_LOOSE = ("|", "^", "&", "<<")


class SlipWarning(UserWarning):
    """A traced function has a form that is valid, but probably not what was meant.

    The message says what to write instead. The function is traced as it stands.

    Examples
    --------
    >>> import warnings
    >>> from gamech.calculus import SlipWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", SlipWarning)  # Have a slip stop the program.
    ...
    """


class _Written(NamedTuple):
    """How a product is written: which operands are sums without parentheses."""

    symbol: str
    left_sum: bool
    right_sum: bool
    #: The symbol of a product that follows at once, as the second ^ does in a ^ b + c ^ d.
    followed_by: str | None


def proofread(symbol: str, product: Callable[[Traced, Traced], Traced]) -> Callable[..., Traced]:
    """A product that warns of slips, each time that a user's line writes it with this symbol."""

    def checked(x: Traced, y: Traced) -> Traced:
        result = product(x, y)
        frame, level = _writer()
        written = frame and _products_in(frame.f_code).get(frame.f_lasti)
        if written and written.symbol == symbol:
            slip = _bare_sum(written, x, y) or _scalar_operand(symbol, x, y)
            if slip:
                warnings.warn(slip, SlipWarning, stacklevel=level)
        return result

    return checked


def proofread_index(x: Traced, key: Any) -> None:
    """Warn if a position among all the coefficients seems meant as one among the components."""
    frame, level = _writer()
    if frame and (slip := _position(x, key)):
        warnings.warn(slip, SlipWarning, stacklevel=level)


def _writer() -> tuple[FrameType | None, int]:
    """The frame that asked the tracer for an operation, if it is a user's, and its stack level."""
    frame, level = sys._getframe(2), 2  # Its own caller is the tracer's.
    while (module := str(frame.f_globals.get("__name__"))).startswith("gamech._tracer."):
        if frame.f_back is None:
            break
        frame, level = frame.f_back, level + 1
    return None if module.startswith(("gamech.", "clifford.")) else frame, level


@lru_cache(maxsize=1024)
def _products_in(code: CodeType) -> dict[int, _Written]:
    """The loose products in some code, by the offset of their instruction."""
    operations = [each for each in dis.get_instructions(code) if each.opname == "BINARY_OP"]
    spans = {each.offset: span for each in operations if (span := _span(each))}
    symbols = {each.offset: each.argrepr for each in operations}

    def flush_with(offset: int, side: int, after: bool) -> str | None:
        """The symbol of the nearest operation that starts (side 0) or ends (1) where this does."""
        found = [
            other
            for other, span in spans.items()
            if offset in spans and span != spans[offset] and span[side] == spans[offset][side]
            if (other > offset) == after
        ]
        return symbols[found[0 if after else -1]] if found else None

    return {
        offset: _Written(
            symbol.removesuffix("="),
            left_sum=symbol in _LOOSE and flush_with(offset, 0, after=False) in ("+", "-"),
            right_sum=symbol in _LOOSE and flush_with(offset, 1, after=False) in ("+", "-"),
            followed_by=flush_with(offset, 0, after=True),
        )
        for offset, symbol in symbols.items()
        if symbol.removesuffix("=") in _LOOSE
    }


def _span(instruction: dis.Instruction) -> tuple[Any, Any] | None:
    """Where an instruction's expression starts and ends, unless Python keeps no columns."""
    at = instruction.positions
    if at is None or at.col_offset is None:
        return None
    return (at.lineno, at.col_offset), (at.end_lineno, at.end_col_offset)


def _bare_sum(written: _Written, x: Traced, y: Traced) -> str | None:
    """The slip of taking a product to bind more tightly than a sum."""
    if not (written.left_sum or written.right_sum):
        return None
    op, then = written.symbol, written.followed_by
    if written.right_sum and then in _LOOSE:
        return (
            f"Python reads a {op} b + c {then} d as a {op} (b + c) {then} d: "
            f"write (a {op} b) + (c {then} d), or put the sum in parentheses if it is meant"
        )
    for bare, operand, form, read, meant in (
        (written.left_sum, x, f"c + a {op} b", f"(c + a) {op} b", f"c + (a {op} b)"),
        (written.right_sum, y, f"a {op} b + c", f"a {op} (b + c)", f"(a {op} b) + c"),
    ):
        if bare and len(grades := operand.grades()) > 1:
            lost = ", and | drops its scalar part" if op == "|" and 0 in grades else ""
            return (
                f"Python reads {form} as {read}. Here that sum mixes the grades "
                f"{sorted(grades)}{lost}: write {meant}, or {read} if that is meant"
            )
    return None


def _scalar_operand(symbol: str, x: Traced, y: Traced) -> str | None:
    """The slip of giving a scalar to a product of vectors."""
    if _is_comparison(x) and _is_comparison(y):
        if symbol == "^":
            return "^ is the outer product, not an exclusive or: write (a > 0) != (b > 0)"
    elif symbol == "|" and (_is_scalar(x) or _is_scalar(y)):
        return (
            "| with a scalar is always zero: to scale, write *; "
            "and put each inner product in parentheses, as in (a | b) * c"
        )
    elif symbol == "^":
        # A 1 is what an outer product of many factors starts from.
        exponent = y.layout is None and y.terms != {0: ONE}
        if exponent or (x.layout is None and x.terms != {0: ONE} and _is_scalar(y)):
            return "^ is the outer product, so x ^ 2 is 2 x: for a power write x**2, and to scale *"
    return None


def _is_scalar(x: Traced) -> bool:
    """Whether this is a scalar other than zero, which is of every grade."""
    return 0 in x.terms and x.grades() == {0}


def _is_comparison(x: Traced) -> bool:
    return 0 in x.terms and len(x.terms) == 1 and x.terms[0].operation.compares


def _position(x: Traced, key: Any) -> str | None:
    """The slip of counting a vector's or a bivector's components from zero."""
    if x.layout is None or not isinstance(key, Integral | slice):
        return None
    if len(grades := x.grades()) != 1 or 0 in grades:
        return None
    if x.stored != x.algebra.blades:  # Whoever chose another order knows it.
        return None
    blades, names, dims = x.algebra.blades, x.layout.names, x.algebra.dims
    own = [k for k, blade in enumerate(blades) if grade(blade) in grades]
    advice = (
        f"name the blade, as in x[{names[own[-1]]}], "
        f"or take the components as x.value[{own[0]}:{own[-1] + 1}]"
    )
    if isinstance(key, slice):
        taken = range(len(blades))[key]
        from_zero = taken and taken[0] == 0 and len(taken) <= len(own)
        return f"the coefficients start with the scalar part: {advice}" if from_zero else None
    if not -len(blades) <= (position := int(key)) < len(blades):
        return None
    # Counted from zero, a vector has no component `dims`: that one can only be meant rightly.
    if position % len(blades) in own and (grades != {1} or position == dims):
        return None
    part = f"coefficient of {names[position]}" if blades[position] else "scalar part"
    return f"x[{position}] counts over all the blades, so it is the {part}: {advice}"
