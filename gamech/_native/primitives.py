"""What native functions can call, and the decorators that mark them."""

# mypy: disable-error-code="empty-body"

from collections.abc import Callable
from typing import Any, TypeVar

from gamech._compiler import LANES
from gamech._native.records import Lanes, Pointer

F = TypeVar("F", bound=Callable[..., Any])

VECTOR = f"<{LANES} x double>"

#: For each native function, whether it is inlined; for a primitive, its body in LLVM's text.
MARKED: dict[Callable[..., Any], bool | str] = {}


def native(function: F) -> F:
    """Let native code call a function. Division by zero gives inf in it, as in NumPy."""
    MARKED[function] = False
    return function


def inlined(function: F) -> F:
    """The same for a function on the hot path, whose loops of known length are unrolled."""
    MARKED[function] = True
    return function


def _primitive(*lines: str) -> Callable[[F], F]:
    def mark(function: F) -> F:
        MARKED[function] = "\n".join(lines).replace("VECTOR", VECTOR)
        return function

    return mark


def _halving(combine: str) -> list[str]:
    """Reduce the lanes of x in a fixed order, each half with the other."""
    lines, width, whole = [], LANES, "%x"
    while width > 1:
        width, wide = width // 2, f"<{width} x double>"
        kind = f"<{width} x double>"
        for name, first in (("low", 0), ("high", width)):
            mask = ", ".join(f"i32 {first + k}" for k in range(width))
            shuffle = f"shufflevector {wide} {whole}, {wide} poison, <{width} x i32> <{mask}>"
            lines.append(f"%{name}{width} = {shuffle}")
        lines.append(combine.format(n=width, kind=kind))
        whole = f"%both{width}"
    return [*lines, "%result = extractelement <1 x double> %both1, i32 0", "ret double %result"]


def call(address: int, *args: Any) -> int:
    """Call the C function at an address, which gives a whole number."""


def shuffled(x: Lanes, order: tuple[int, ...]) -> Lanes:
    """The lanes of x in a constant order."""


@_primitive(
    "%one = insertelement VECTOR poison, double %x, i32 0",
    f"%all = shufflevector VECTOR %one, VECTOR poison, <{LANES} x i32> zeroinitializer",
    "ret VECTOR %all",
)
def splat(x: float) -> Lanes:
    """A float in every lane."""


@_primitive(
    f"%both = shufflevector VECTOR %low, VECTOR %high, <{LANES} x i32> "
    f"<{', '.join(f'i32 {k + LANES * (k >= LANES // 2)}' for k in range(LANES))}>",
    "ret VECTOR %both",
)
def joined(low: Lanes, high: Lanes) -> Lanes:
    """The first half of one and the second of the other. Neither's other half is computed."""


@_primitive("%one = extractelement VECTOR %x, i64 %position", "ret double %one")
def lane(x: Lanes, position: int) -> float:
    """One lane."""


@_primitive(
    f"%absolute = call VECTOR @llvm.fabs.v{LANES}f64(VECTOR %x)",
    "%more = fcmp ogt VECTOR %absolute, %size",
    f"%larger = select <{LANES} x i1> %more, VECTOR %absolute, VECTOR %size",
    "ret VECTOR %larger",
)
def larger_size(size: Lanes, x: Lanes) -> Lanes:
    """The larger of size and |x| in each lane."""


@_primitive(
    *_halving(
        "%more{n} = fcmp ogt {kind} %high{n}, %low{n}\n"
        "%both{n} = select <{n} x i1> %more{n}, {kind} %high{n}, {kind} %low{n}"
    )
)
def largest(x: Lanes) -> float:
    """The largest of lanes that are not NaN."""


@_primitive(*_halving("%both{n} = fadd {kind} %low{n}, %high{n}"))
def total(x: Lanes) -> float:
    """The sum of the lanes."""


@_primitive("ret ptr %rows")
def flat(rows: Pointer[Lanes]) -> Pointer[float]:
    """Rows as floats: lane l of row i is at ``LANES * i + l``."""


@_primitive("%moved = getelementptr double, ptr %numbers, i64 %offset", "ret ptr %moved")
def shifted(numbers: Pointer[float], offset: int) -> Pointer[float]:
    """The numbers from an offset on."""


@_primitive(
    "%bits = bitcast double %x to i64",
    f"%above = sub i64 %bits, {0x3FF0 << 48}",
    "%logarithm = sitofp i64 %above to double",
    "%scaled = fmul double %logarithm, %exponent",
    "%whole = fptosi double %scaled to i64",
    f"%moved = add i64 %whole, {0x3FF0 << 48}",
    "%power = bitcast i64 %moved to double",
    "ret double %power",
)
def rough_power(x: float, exponent: float) -> float:
    """A small power of a positive float, to 6%, since its bits are nearly its logarithm."""


@_primitive("%size = call double @llvm.fabs.f64(double %x)", "ret double %size")
def _abs(x: float) -> float: ...


@_primitive("%signed = call double @llvm.copysign.f64(double %x, double %y)", "ret double %signed")
def _copysign(x: float, y: float) -> float: ...


@inlined
def _isfinite(x: float) -> bool:
    return abs(x) < float("inf")


@inlined
def _sign(x: float) -> float:
    return 1.0 if x > 0 else -1.0 if x < 0 else x


#: What stands in for functions of Python, `math` and NumPy, by their names.
STAND_INS: dict[str, Callable[..., Any]] = {
    "abs": _abs,
    "copysign": _copysign,
    "isfinite": _isfinite,
    "sign": _sign,
}
