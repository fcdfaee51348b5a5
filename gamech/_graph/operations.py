"""The functions of scalars. A new one is one entry here; `Operation` says what an entry holds."""

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from gamech._graph.arithmetic import FABS, LESS, add, div, mul, neg, power, select, sub
from gamech._graph.nodes import ONE, ZERO, Expr, Operation, constant, node, sized


def _function(
    name: str, ufunc: np.ufunc, slope: Callable[[Expr, Expr], Expr], **rest: Any
) -> Operation:
    """A ufunc of one argument, with its derivative `slope(x, y)` at x, where its value is y."""
    return Operation(
        name,
        value=ufunc,
        ufunc=ufunc.__name__,
        partials=lambda y, x: [slope(x, y)],
        analytic=True,
        **rest,
    )


def _special(name: str, slope: Callable[[Expr, Expr], Expr], **rest: Any) -> Operation:
    """As `_function`, for the ufunc of this name in `scipy.special`, which is imported on use."""
    return Operation(
        name,
        value=lambda x: getattr(import_module("scipy.special"), name)(x),
        ufunc=name,
        partials=lambda y, x: [slope(x, y)],
        **rest,
    )


def _square(x: Expr) -> Expr:
    return power(x, 2)


def _of_exp(rule: Callable[[Any], Any]) -> Callable[..., Any]:
    """The many digits of a function of exp x."""
    return lambda at, y, x: rule(at.exp(x))


def _circular(code: Any, y: Expr, x: Any) -> Any:
    return code.circular(y, x)


SIN: Operation = _function("sin", np.sin, lambda x, y: COS(x), code=_circular)
COS: Operation = _function("cos", np.cos, lambda x, y: neg(SIN(x)), code=_circular)
TAN = _function("tan", np.tan, lambda x, y: add(ONE, _square(y)))
ASIN = _function("asin", np.asin, lambda x, y: power(sub(ONE, _square(x)), -0.5))
ACOS = _function("acos", np.acos, lambda x, y: neg(power(sub(ONE, _square(x)), -0.5)))
ATAN = _function("atan", np.atan, lambda x, y: power(add(ONE, _square(x)), -1))
ASINH = _function("asinh", np.asinh, lambda x, y: power(add(_square(x), ONE), -0.5))
ACOSH = _function("acosh", np.acosh, lambda x, y: power(sub(_square(x), ONE), -0.5))
ATANH = _function("atanh", np.atanh, lambda x, y: power(sub(ONE, _square(x)), -1))
EXP = _function("exp", np.exp, lambda x, y: y, precise=_of_exp(lambda u: u), nonnegative=True)
SINH: Operation = _function(
    "sinh", np.sinh, lambda x, y: COSH(x), precise=_of_exp(lambda u: (u - 1 / u) / 2)
)
COSH: Operation = _function(
    "cosh",
    np.cosh,
    lambda x, y: SINH(x),
    precise=_of_exp(lambda u: (u + 1 / u) / 2),
    nonnegative=True,
)
TANH = _function(
    "tanh",
    np.tanh,
    lambda x, y: power(COSH(x), -2),
    precise=_of_exp(lambda u: (u - 1 / u) / (u + 1 / u)),
)
EXPM1 = _function(
    "expm1",
    np.expm1,
    lambda x, y: EXP(x),
    precise=_of_exp(lambda u: u - 1),
    formula=lambda sympy, y, x: sympy.exp(x) - 1,
)


def _estimate_log(y: Expr, x: tuple[float, float]) -> tuple[float, float]:
    """The logarithm cancels at 1, as for a unit rotor."""
    value, size = sized(y, np.log(x[0]))
    return (value, size + x[1] / x[0]) if 0 < x[0] < math.inf else (value, size)


LOG = _function(
    "log",
    np.log,
    lambda x, y: power(x, -1),
    estimate=_estimate_log,
    precise=lambda at, y, x: x.ln(),
)
LOG1P = _function(
    "log1p",
    np.log1p,
    lambda x, y: power(add(ONE, x), -1),
    formula=lambda sympy, y, x: sympy.log(1 + x),
)
CBRT = _function(
    "cbrt",
    np.cbrt,
    lambda x, y: div(power(y, -2), constant(3)),
    precise=lambda at, y, x: at.mpmath("cbrt", abs(x)).copy_sign(x),
)
ATAN2 = Operation(
    "atan2",
    value=np.atan2,
    partials=lambda y, a, b: [div(x, add(_square(a), _square(b))) for x in (b, neg(a))],
    ufunc="arctan2",
)
POW: Operation = Operation(
    "pow",
    value=np.power,
    precise=lambda at, y, a, b: a**b,
    partials=lambda y, a, b: [mul(b, POW(a, sub(b, ONE))), mul(y, LOG(a))],
    formula=lambda sympy, y, a, b: a**b,
)
FLOOR = Operation(
    "floor",
    value=np.floor,
    precise=lambda at, y, x: at.unknown(1, x),
    code=lambda code, y, x: code.intrinsic("floor", x),
    ufunc="floor",
    stepwise=True,
    branches=True,
)

# The next three differ from their argument only by rounding, or by whole turns, and have slope 1.

#: Added under a root before it is differentiated: far below any square that matters.
_NUDGE = 1e-200
#: An angle this near to a whole turn is zero with a rounding error.
_NEARLY_A_TURN = math.tau - 2e-14


def _wrapped(code: Any, y: Expr, x: Any) -> Any:
    turns = code.intrinsic("floor", code.div(x, math.tau))
    angle = code.sub(x, code.mul(turns, math.tau))
    angle = code.select("olt", angle, 0, 0, angle)
    return code.select("ogt", angle, _NEARLY_A_TURN, 0, angle)


CLAMP = Operation(
    "clamp",
    value=lambda x: max(x, 0.0),
    precise=lambda at, y, x: x,
    partials=lambda y, x: [ONE],
    code=lambda code, y, x: code.select("olt", x, 0, 0, x),
    formula=lambda sympy, y, x: sympy.expand_mul(x),
    nonnegative=True,
)
NUDGE = Operation(
    "nudge",
    value=lambda x: x + _NUDGE,
    precise=lambda at, y, x: x,
    partials=lambda y, x: [ONE],
    code=lambda code, y, x: code.add(x, _NUDGE),
    formula=lambda sympy, y, x: x,
    analytic=True,
)
WRAP = Operation(
    "wrap",
    value=lambda x: 0.0 if x % math.tau > _NEARLY_A_TURN else x % math.tau,
    precise=lambda at, y, x: x if x >= 0 else x + 2 * at.mpmath("acos", -1),
    partials=lambda y, x: [ONE],
    code=_wrapped,
    formula=lambda sympy, y, x: x,
    branches=True,
)


def _gaussian(x: Expr) -> Expr:
    return mul(constant(2 / math.sqrt(math.pi)), EXP(neg(_square(x))))


def _error_function(at: Any, y: Expr, x: Any) -> Any:
    return at.unless_saturated(x * x, lambda: at.mpmath(y.operation.name, x))


ERF = _special("erf", lambda x, y: _gaussian(x), precise=_error_function, analytic=True)
ERFC = _special("erfc", lambda x, y: neg(_gaussian(x)), precise=_error_function, analytic=True)

# The complete elliptic integrals of the parameter m are (π/2) ₂F₁(a, ½; 1; m), with these a.
_K, _E = 0.5, -0.5
#: Below this |m| a derivative comes from its series. Above it, each order of the recurrence
#: multiplies the rounding error by |1 − m| / |m|, which is under 2.5.
_SERIES_RADIUS = 0.7


def _from_scipy(code: Any, y: Expr, x: Any) -> Any:
    return code.special_function(y.operation.name, x)


ELLIPK = _special(
    "ellipk",
    lambda m, y: _elliptic_derivative(_K, 1, sub(ONE, m)),
    code=_from_scipy,
    formula=lambda sympy, y, m: sympy.elliptic_k(m),
)
ELLIPKM1 = _special(
    "ellipkm1",
    lambda p, y: neg(_elliptic_derivative(_K, 1, p)),
    precise=lambda at, y, p: at.mpmath("ellipk", 1 - p),
    code=_from_scipy,
    formula=lambda sympy, y, p: sympy.elliptic_k(1 - p),
)
ELLIPE = _special(
    "ellipe",
    lambda m, y: _elliptic_derivative(_E, 1, sub(ONE, m)),
    code=_from_scipy,
    formula=lambda sympy, y, m: sympy.elliptic_e(m),
)


def _elliptic_derivative(a: float, n: int, p: Expr) -> Expr:
    return node(ELLIPTIC_DERIVATIVE, (p,), (a, n))


def _at_zero(a: float, n: int) -> float:
    """The nth derivative at m = 0, over π/2 (DLMF 15.5.2)."""
    return math.prod((a + k) * (0.5 + k) / (1 + k) for k in range(n))


def _written_out(a: float, n: int, p: Expr) -> Expr:
    """The nth derivative by m, at m = 1 − p, in arithmetic on K and E."""
    m = sub(ONE, p)
    # Near m = 0 the closed forms are 0/0. Euler's transformation (DLMF 15.8.1) gives the series
    # p^(½ − a − n) ₂F₁(1 − a, ½; n + 1; m), whose coefficients fall.
    terms = [math.pi / 2 * _at_zero(a, n)]
    while abs(terms[-1] / terms[0]) * _SERIES_RADIUS ** (k := len(terms) - 1) > 2**-55:
        terms.append(terms[-1] * (1 - a + k) * (0.5 + k) / ((n + 1 + k) * (1 + k)))
    series = ZERO
    for term in reversed(terms):
        series = add(mul(series, m), constant(term))
    # Elsewhere, DLMF 19.4.1–2, and then the hypergeometric equation differentiated k times.
    K, E = ELLIPKM1(p), ELLIPE(m)  # At m = 1, p can be −0: hence its magnitude below.
    lower, upper = (K, sub(div(E, FABS(p)), K)) if a == _K else (E, sub(E, K))
    upper = div(upper, add(m, m))
    for k in range(n - 1):
        factor = add(constant(-k - a - 0.5), mul(constant(2 * k + a + 1.5), p))
        higher = sub(mul(constant((k + a) * (k + 0.5)), lower), mul(factor, upper))
        lower, upper = upper, div(div(higher, m), p)
    near = LESS(FABS(m), constant(_SERIES_RADIUS))
    return select(near, mul(series, power(p, 0.5 - a - n)), upper)


def _precise_derivative(at: Any, y: Expr, p: Any) -> Any:
    a, n = y.data
    series = at.mpmath("hyp2f1", n + a, n + 0.5, n + 1, 1 - p)
    return at.constant(math.pi / 2 * _at_zero(a, n)) * series


def _derivative_formula(sympy: Any, y: Expr, p: Any) -> Any:
    (a, n), m = y.data, sympy.Dummy()
    integral = sympy.elliptic_k(m) if a == _K else sympy.elliptic_e(m)
    return sympy.factor(integral.diff(m, n)).subs(m, 1 - p)


#: A derivative of K or E by m, with (a, n) as its data. It takes 1 − m, which is exact near m = 1.
ELLIPTIC_DERIVATIVE: Operation = Operation(
    "elliptic_derivative",
    estimate=lambda y, p: sized(y, _written_out(y.data[0], y.data[1], constant(p[0])).data),
    precise=_precise_derivative,
    partials=lambda y, p: [neg(_elliptic_derivative(y.data[0], y.data[1] + 1, p))],
    code=lambda code, y, p: code.inline(lambda x: _written_out(y.data[0], y.data[1], x), p),
    formula=_derivative_formula,
)
