"""A multivector that records what is done to it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from functools import lru_cache, partialmethod, reduce
from typing import Any

import numpy as np
from clifford import Layout, MultiVector

from gamech._blades import Algebra, algebra, grade
from gamech._graph import ONE, OPERATIONS, PARAMETER, ZERO, Expr, Graph, constant, ops, vanishing
from gamech._layouts import algebra_of, grades_present, stored_blades, unpack
from gamech._tracer import traced_products as products
from gamech._tracer.memory import remember, remember_pair, remembered, series_only
from gamech._tracer.refusals import ANNOTATE, Refusals
from gamech._tracer.rotors import simple_rotors as rotors
from gamech._tracer.rotors.study import MAX_STUDY_DIMENSIONS
from gamech._tracer.slips import proofread, proofread_index
from gamech._tracer.traced_products import Terms

_REALS = algebra(())
#: The usual constants, whose types show at a glance that they are no arrays.
_NUMBERS = frozenset({float, int, np.float64})


def is_traced_array(value: Any) -> bool:
    """Whether this is a `TracedArray`, to which a single traced value leaves all operations."""
    return type(value) is not Traced and hasattr(type(value), "rearranged")


def _operators(operation: Callable[[Traced, Traced], Traced], symbol: str = "") -> tuple[Any, Any]:
    """An operator and its reflection, which take numbers, multivectors and arrays of either."""
    operation = proofread(symbol, remember_pair(operation)) if symbol else remember_pair(operation)

    def forward(self: Traced, other: Any) -> Any:
        if type(other) is Traced:
            return operation(self, other)
        if type(other) in _NUMBERS:
            return operation(self, _constant_number(other))
        if type(other) is MultiVector:
            return operation(self, lift(other))
        if isinstance(other, np.ndarray) and other.ndim:
            return elementwise(forward, self, other)
        if is_traced_array(other):
            return other.across(operation, self, other)
        return operation(self, lift(other))

    def reflected(self: Traced, other: Any) -> Any:
        if type(other) in _NUMBERS:
            return operation(_constant_number(other), self)
        if isinstance(other, np.ndarray) and other.ndim:
            return elementwise(reflected, self, other)
        return operation(lift(other), self)

    return forward, reflected


def _product(kind: str) -> Callable[[Traced, Traced], Traced]:
    def multiply(x: Traced, y: Traced) -> Traced:
        host = _host(x, y)
        if x is y and x.norm is not None and kind in ("geometric", "inner"):
            return host.like({0: ops.power(x.norm, 2)})
        return host.like(products.product(host.algebra, x.terms, y.terms, kind))

    return multiply


def _sum(x: Traced, y: Traced) -> Traced:
    return _host(x, y).like(products.add(x.terms, y.terms))


def _is_condition(x: Traced) -> bool:
    """Whether this is a comparison, for which `|`, `&` and `~` mean what they do in NumPy."""
    return products.is_scalar(x.terms) and x.terms.get(0, ZERO).operation.compares


def _is_parameter(x: Traced) -> bool:
    return bool(x.terms) and all(
        term.operation is ops.VARIABLE and term.uses == PARAMETER for term in x.terms.values()
    )


def _inner(x: Traced, y: Traced) -> Traced:
    if _is_condition(x) and _is_condition(y):
        return x + y > 0
    if any(each.layout is None and _is_parameter(each) for each in (x, y)):
        raise TypeError(
            "| with a number is always zero, and this parameter is a number or an ensemble of "
            "them: annotate it as gamech.Vector, or pass a multivector; to scale, write *"
        )
    return _product("inner")(x, y)


def _vee(x: Traced, y: Traced) -> Traced:
    if _is_condition(x) and _is_condition(y):
        return x + y > 1
    host = _host(x, y)
    if host.layout is None:
        return x * y
    x, y = (
        each if each.algebra is host.algebra else host.like(each.pruned().terms) for each in (x, y)
    )
    return (x.right_complement() ^ y.right_complement()).left_complement()


def _power(x: Traced, y: Traced) -> Traced:
    if not y.isScalar():
        return (y * number(ops.call("log", x.scalar("the base of a multivector power")))).exp()
    exponent = y.scalar("an exponent")
    if x.isScalar() and exponent.operation is ops.CONSTANT:
        return _host(x, y).like({0: ops.power(x.scalar("a base"), exponent.data)})
    if exponent.operation is not ops.CONSTANT or not exponent.data.is_integer():
        return x.apply("pow", y) if x.isScalar() else (y * x.log()).exp()
    if exponent.data < 0:
        return _power(x.inv(), -y)
    half, odd = divmod(int(exponent.data), 2)
    even = _power(x * x, lift(half)) if half else x.like({0: ONE})
    return even * x if odd else even


@remember_pair
def _coefficient(x: Traced, blade: Traced) -> Traced:
    if len(blade.terms) != 1 or any(term.uses for term in blade.terms.values()):
        raise ValueError("a multivector is indexed by one basis blade: or write x | n")
    _host(x, blade)
    return number(x.terms.get(min(blade.terms), ZERO))


def _host(x: Traced, y: Traced) -> Traced:
    """The operand whose algebra a result belongs to. A scalar is at home in every algebra."""
    if x.algebra is y.algebra or y.layout is None:
        return x
    if x.layout is None:
        return y
    if x.isScalar() or y.isScalar():
        return y if x.isScalar() else x
    raise ValueError(
        f"cannot combine a multivector of the algebra {x.algebra} with one of {y.algebra}"
    )


class Traced(Refusals, MultiVector):
    """An immutable multivector whose coefficients are graph nodes.

    It is a subclass so that `e3 * x` reaches `__rmul__`: `clifford`'s operators never yield to an
    unrelated type. Unlike in `clifford`, one that is a scalar acts as a number.

    Attributes
    ----------
    layout : Layout or None
        None for a plain number.
    terms : dict
        The coefficient of each blade that has one.
    norm : Expr or None
        The length of a Euclidean vector, where a simpler form is known than its root of squares.
    """

    def __init__(self, layout: Layout | None, terms: Terms, norm: Expr | None = None) -> None:
        self.layout, self.terms, self.norm = layout, terms, norm
        self.algebra: Algebra = _REALS if layout is None else algebra_of(layout)

    def __reduce__(self) -> tuple[Any, ...]:
        norm = () if self.norm is None else (self.norm,)
        return _restored, (self.layout, tuple(self.terms), Graph([*self.terms.values(), *norm]))

    def __deepcopy__(self, memo: Any) -> Traced:
        return self

    def like(self, terms: Terms) -> Traced:
        """Another multivector of this algebra."""
        return traced(self.layout, terms)

    @remember
    def pruned(self) -> Traced:
        """The same multivector without the parts that vanish identically."""
        return self.like(products.pruned(self.terms))

    def clean(self, eps: float | None = None) -> Traced:
        """As `pruned`: a traced multivector has no rounding error to remove."""
        return self.pruned()

    @property
    def real(self) -> Traced:
        """Itself."""
        return self

    def scalar(self, role: str) -> Expr:
        """The one coefficient of a scalar. `role` is what an error calls it."""
        if not self.isScalar():
            found = ", ".join(map(str, sorted(self.grades())))
            raise TypeError(
                f"{role} must be a scalar, not a multivector of grade {found}: "
                "take its scalar part x(0), an inner product x | n or a norm abs(x)"
            )
        return self.terms.get(0, ZERO)

    def apply(self, name: str, *others: Any) -> Traced:
        """One of the graph's functions, of this scalar and others."""
        return _apply(name, self, *map(lift, others))

    __add__, __radd__ = _operators(_sum)
    __sub__, __rsub__ = _operators(lambda x, y: x + -y)
    __mul__, __rmul__ = _operators(_product("geometric"))
    __xor__, __rxor__ = _operators(_product("outer"), "^")
    __or__, __ror__ = _operators(_inner, "|")
    __and__, __rand__ = _operators(_vee, "&")
    __lshift__, __rlshift__ = _operators(_product("contraction"), "<<")
    __truediv__, __rtruediv__ = _operators(lambda x, y: x * y.inv())
    __pow__, __rpow__ = _operators(_power)
    __floordiv__, __rfloordiv__ = _operators(lambda x, y: (x / y).apply("floor"))
    __mod__, __rmod__ = _operators(lambda x, y: x - y * (x // y))
    __lt__, __gt__ = _operators(lambda x, y: x.apply("less", y))
    __ge__, __le__ = _operators(lambda x, y: (x < y) == 0)
    __eq__ = _operators(lambda x, y: x.apply("equal", y))[0]
    __ne__ = _operators(lambda x, y: (x == y) == 0)[0]
    commutator = x = _operators(_product("commutator"))[0]
    anticommutator = _operators(_product("anticommutator"))[0]
    lc, vee = __lshift__, __and__

    @remember
    def __neg__(self) -> Traced:
        return self.like(products.by_blade(self.terms, lambda blade: -1))

    def __pos__(self) -> Traced:
        return self

    @remember
    def __invert__(self) -> Traced:
        return self == 0 if _is_condition(self) else self.like(products.reverse(self.terms))

    adjoint = __invert__

    @remember
    def gradeInvol(self) -> Traced:
        """The grade involution."""
        return self.like(products.by_blade(self.terms, lambda blade: (-1) ** grade(blade)))

    @remember
    def mag2(self) -> Traced:
        """The scalar part of x̃ x."""
        if self.norm is not None:
            return self * self
        return _product("scalar")(~self, self)

    @remember
    def __abs__(self) -> Traced:
        if self.norm is not None:
            return self.like({0: self.norm})
        if self.isScalar():
            return self.apply("fabs")
        definite = -1 not in self.algebra.signature
        return (self.mag2() if definite else abs(self.mag2())) ** 0.5

    @remember
    def inv(self) -> Traced:
        """The inverse."""
        return self.like(products.inverse(self.algebra, self.pruned().terms))

    leftInv = rightInv = leftLaInv = hitzer_inverse = shirokov_inverse = inv

    def normalInv(self, check: bool = True) -> Traced:
        """The inverse of a versor."""
        if check and not (~self * self).isScalar():
            raise ValueError("normalInv needs a multivector x whose x̃ x is a scalar: write x.inv()")
        return ~self / self.mag2()

    def dual(self, I: MultiVector | None = None) -> Traced:
        """The product with I⁻¹; in a degenerate algebra, the right complement."""
        if I is not None:
            return self / I
        self._require_algebra("a dual")
        if 0 in self.algebra.signature:
            return self.right_complement()
        return self / self.like({self.algebra.pseudoscalar: ONE})

    def _require_algebra(self, what: str) -> None:
        if self.layout is None:
            raise TypeError(
                f"a number belongs to no algebra, so it does not have {what}: "
                "multiply it by layout.scalar first"
            )

    def right_complement(self) -> Traced:
        """The right complement."""
        self._require_algebra("a complement")
        return self.like(products.complement(self.algebra, self.terms, right=True))

    def left_complement(self) -> Traced:
        """The left complement."""
        self._require_algebra("a complement")
        return self.like(products.complement(self.algebra, self.terms, right=False))

    def project(self, other: Any) -> Traced:
        """The projection of another multivector onto this blade."""
        if not self.isBlade():
            raise ValueError("a projection needs a blade to project on, such as a ^ b")
        return (other << self) / self

    @remember
    def exp(self) -> Traced:
        """The exponential."""
        from gamech._tracer.rotors import double_rotors

        x = self.pruned()
        by_planes = products.grades(x.terms) <= {0, 2} and not series_only.get()
        if by_planes and rotors.needs_doubling(x.algebra, x.terms):
            return double_rotors.exp(x)
        return self.like(rotors.exp(self.algebra, self.terms))

    @remember
    def log(self) -> Traced:
        """The principal logarithm of a scalar or of a rotor."""
        return self._of_rotor("log")

    @remember
    def sqrt(self) -> Traced:
        """The principal square root of a scalar or of a rotor."""
        return self._of_rotor("sqrt")

    def _wave(self, name: str) -> Traced:
        """A sine or a cosine, circular or hyperbolic."""
        if self.isScalar():
            return self.apply(name)
        return self.like(rotors.wave(self.algebra, self.terms, name))

    sin, cos = partialmethod(_wave, "sin"), partialmethod(_wave, "cos")
    sinh, cosh = partialmethod(_wave, "sinh"), partialmethod(_wave, "cosh")

    def tan(self) -> Traced:
        """The tangent."""
        return self.apply("tan") if self.isScalar() else self.sin() / self.cos()

    def tanh(self) -> Traced:
        """The hyperbolic tangent."""
        return self.apply("tanh") if self.isScalar() else self.sinh() / self.cosh()

    def _of_rotor(self, function: str) -> Traced:
        from gamech._tracer.rotors import double_rotors

        if not self.grades() <= set(self.algebra.even_grades):
            self.scalar(f"unless it is a rotor, the argument of {function}")
        if self.algebra.dims <= MAX_STUDY_DIMENSIONS and not rotors.is_simple(
            self.algebra, self.terms
        ):
            return getattr(double_rotors, function)(self.pruned())
        return self.like(getattr(rotors, function)(self.algebra, self.terms))

    def _traced_function(self, name: str) -> Traced:
        """What `gamech.exp`, `sqrt` and `log` give."""
        return getattr(self, name)()

    def __call__(self, other: Any, *others: int) -> Traced:
        if isinstance(other, MultiVector):
            return lift(other).project(self)
        kept = (other, *others)
        if not all(isinstance(each, int | np.integer) for each in kept):
            raise TypeError(f"a grade is a whole number, not {other!r}: for a product, write *")
        if self.norm is not None and self.grades() <= set(kept):
            return self
        return self.like({b: term for b, term in self.terms.items() if grade(b) in kept})

    def __getitem__(self, key: Any) -> Traced:
        if isinstance(key, MultiVector):
            return _coefficient(self, lift(key))
        if self.layout is None and key != () and _is_parameter(self):
            raise TypeError(f"a number cannot be indexed: {ANNOTATE}")
        elif not isinstance(key, tuple):
            if key == 0 == self.stored[0] and 0 not in self.terms and _is_parameter(self):
                raise TypeError(
                    "x[0] is a multivector's scalar part, and this parameter has none: "
                    "a vector's components are x[e1], x[e2] and x[e3], or x.value[1:4]"
                )
            proofread_index(self, key)
            return self.value[key]
        elif key and self.layout is not None:
            sign, blade = self.layout._basis_vector_ids.tuple_as_sign_and_bitmap(key)
        else:
            sign, blade = int(not key), 0
        return number(ops.mul(constant(sign), self.terms.get(blade, ZERO)))

    @property
    def stored(self) -> tuple[int, ...]:
        """The blade of each coefficient in `value`."""
        return (0,) if self.layout is None else stored_blades(self.layout)

    @property
    def value(self) -> np.ndarray:
        """The coefficients, as an array of traced numbers."""
        values = objects([number(self.terms.get(blade, ZERO)) for blade in self.stored])
        values.flags.writeable = False
        return values

    def isScalar(self) -> bool:
        """Whether this is a scalar for every state."""
        return not any(self.terms) or products.is_scalar(self.pruned().terms)

    def isVersor(self) -> bool:
        """Whether this is a product of vectors that are not null, for a typical state."""
        square, parities = self * ~self, {each % 2 for each in self.grades()}
        vectors = (self.like({blade: ONE}) for blade in self.algebra.of_grades(1))
        images = (self * vector * ~self for vector in vectors)
        return (
            len(parities) == 1
            and square.grades() == {0}
            and all(image.grades() == {1} for image in images)
        )

    @property
    def blades_list(self) -> list[Traced]:
        """The terms, each as a multivector."""
        terms = self.pruned().terms
        return [self.like({blade: terms[blade]}) for blade in self.stored if blade in terms]

    def astype(self, dtype: Any, **options: Any) -> Traced:
        """Itself, since its coefficients are floats."""
        if np.dtype(dtype) != np.float64:
            raise TypeError(f"a traced multivector holds float64, not {dtype}: leave astype out")
        return self

    def grades(self, eps: float | None = None) -> set[int]:
        """The grades that are present for some state."""
        return set(self._grades())

    @remember
    def _grades(self) -> set[int]:
        terms = self.pruned().terms
        cancelled = 0 in terms and len(terms) > 1 and vanishing([terms[0]])[0]
        return products.grades(terms) - ({0} if cancelled else set())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if dtype is not None and np.dtype(dtype).kind != "O":
            float(self)
        return objects([self]).reshape(())

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if len(inputs) == 1 and method == "__call__" and not options:
            return _of_one(ufunc, self)
        from gamech._tracer.ufuncs import ufunc_of_traced

        if any(map(is_traced_array, inputs)):
            return NotImplemented
        return ufunc_of_traced(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from gamech._tracer.ufuncs import function_of_traced

        if any(hasattr(kind, "rearranged") for kind in types):
            return NotImplemented
        return function_of_traced(function, args, options)

    def __repr__(self) -> str:
        found = sorted(products.grades(self.terms)) or [0]
        return f"<traced multivector of grade {', '.join(map(str, found))}>"

    __str__ = __repr__


@remember_pair
def _of_one(ufunc: np.ufunc, x: Traced) -> Traced:
    """What a ufunc of one argument gives."""
    from gamech._tracer.ufuncs import ufunc_of_traced

    return ufunc_of_traced(ufunc, "__call__", (x,), {})


def _add_methods() -> None:
    """NumPy applies a function to an array of objects by calling their method of that name."""

    def method(name: str) -> Callable[..., Traced]:
        return lambda self, *others: self.apply(name, *others)

    for name in ("expm1", "log1p", "cbrt"):
        setattr(Traced, name, method(name))
    for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2"):
        setattr(Traced, f"arc{name}", method(f"a{name}"))

    for name in ("log2", "log10", "exp2", "hypot", "fabs", "radians", "degrees"):
        setattr(Traced, name, partialmethod(getattr(np, name)))


_add_methods()


@remember
def _apply(name: str, *args: Traced) -> Traced:
    role = "what is compared" if OPERATIONS[name].compares else f"the argument of {name}"
    value = ops.call(name, *(arg.scalar(role) for arg in args))
    return reduce(_host, args).like({0: value})


def traced(layout: Layout | None, terms: Terms, norm: Expr | None = None) -> Traced:
    """The multivector with these coefficients: always the same object, for `remember` to find."""
    key = (id(layout), norm, *terms.items())
    found = remembered.get(key)
    if found is None:
        kept = {blade: term for blade, term in terms.items() if term is not ZERO}
        found = remembered.keep(key, (Traced(layout, kept, norm),))
    return found[0]


def _restored(layout: Layout | None, blades: tuple[int, ...], nodes: Graph) -> Traced:
    """A multivector from a pickle: a node for each blade, and then its norm if it has one."""
    return traced(layout, dict(zip(blades, nodes, strict=False)), *nodes[len(blades) :])


def number(expr: Expr) -> Traced:
    """A node as a traced number."""
    return traced(None, {0: expr})


def lift(value: Any) -> Traced:
    """A number or a multivector as a traced constant."""
    if type(value) is Traced:
        return value
    if type(value) in _NUMBERS:
        return _constant_number(float(value))
    if type(value) is MultiVector and value.value.dtype.kind != "O":
        return _constant_multivector(value)
    if is_traced_array(value):
        value.scalar("this value")
    if isinstance(value, float | int | numbers.Real | np.bool_):
        return _constant_number(float(value))
    if isinstance(value, MultiVector):
        if value.value.dtype == object:
            blades = stored_blades(value.layout)
            parts = [lift(part).scalar("a coefficient") for part in value.value]
            return traced(value.layout, dict(zip(blades, parts, strict=True)))
        return _constant_multivector(value)
    if isinstance(value, np.ndarray) and value.ndim == 0 and not hasattr(value, "unit"):
        return lift(value.item())
    raise TypeError(
        f"a traced multivector combines with real numbers and multivectors, not with "
        f"{type(value).__name__}: pass it as a parameter of a @gamech.hamiltonian function"
    )


@lru_cache(maxsize=4096)
def _constant_number(value: float) -> Traced:
    if math.isnan(value):
        raise ValueError("a constant in the traced function is NaN")
    return number(constant(value))


def _constant_multivector(value: MultiVector) -> Traced:
    key = (id(value.layout), *value.value.tolist(), "constant")
    found = remembered.get(key)
    if found is None:
        layout, values = unpack(value, "a constant in the traced function")
        blades, grades = algebra_of(layout).blades, grades_present(values, layout)
        terms = {b: constant(x) for b, x in zip(blades, values, strict=True) if grade(b) in grades}
        found = remembered.keep(key, (traced(layout, terms),))
    return found[0]


def objects(items: Sequence[Any]) -> np.ndarray:
    """An array of objects, which NumPy must not look into."""
    return np.fromiter(items, object, len(items))


def elementwise(function: Callable[..., Any], *args: Any) -> np.ndarray:
    """A function applied across arrays and traced values, which broadcast."""
    spread = np.broadcast(*(np.asarray(arg) for arg in args))
    return objects([function(*map(lift, each)) for each in spread]).reshape(spread.shape)


def blend(choose: Callable[[Expr, Expr], Expr], x: Any, y: Any) -> Traced:
    """The multivector whose coefficients are a function of those of two others."""
    x, y = lift(x), lift(y)
    pairs = {b: (x.terms.get(b, ZERO), y.terms.get(b, ZERO)) for b in x.terms | y.terms}
    return _host(x, y).like({blade: choose(*pair) for blade, pair in pairs.items()})
