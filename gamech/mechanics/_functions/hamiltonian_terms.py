"""Hamiltonians: functions of a state with named parameters, which add and scale."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gamech._arguments import Units, real_numbers, require, warn_caller
from gamech._compiler import row_kernel
from gamech._graph import Expr, Graph, ops, vanishes
from gamech._pickling import Portable
from gamech._tracer import (
    CLOCK,
    Input,
    Invariance,
    Positive,
    Trace,
    Traced,
    bind,
    call,
    lift,
    objects,
    parameters_of,
)
from gamech.mechanics._functions.mistaken import no_function, refuse_maker
from gamech.mechanics._spaces import Variable

_Parameter = inspect.Parameter
_BY_POSITION = (_Parameter.POSITIONAL_ONLY, _Parameter.POSITIONAL_OR_KEYWORD)

#: Why no state and no parameter can be called `t`.
T_IS_THE_TIME = (
    "an argument called t is always the time, which a run supplies, so give any other quantity "
    "another name"
)


class _Term(NamedTuple):
    """One function with its parameters.

    `leading` names the arguments that go by position: the states, and `t` if it is among them.
    It is None if the function takes any number of states. `on` picks states from a tuple.
    `positive` names the parameters that are declared so. With `each`, it is a function of one
    state that is summed over them all.
    """

    function: Callable[..., Any]
    leading: tuple[str, ...] | None
    values: dict[str, Any]
    factors: tuple[Any, ...] = ()
    on: tuple[int, ...] | None = None
    positive: tuple[str, ...] = ()
    each: bool = False

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    @property
    def states(self) -> list[str] | None:
        return None if self.leading is None else [name for name in self.leading if name != "t"]

    def traced(self, trace: Trace, states: Sequence[Any]) -> Any:
        if self.on is not None:
            if not all(-len(states) <= k < len(states) for k in self.on):
                raise ValueError(f"{self.name} acts on {self.on}, of only {len(states)} state(s)")
            states = [states[k] for k in self.on]
        if self.leading is not None:
            self._require(states[:1] if self.each else states)
        values = {name: _entered(value, trace) for name, value in self.values.items()}
        for name in self.positive:
            trace.notes.append(Positive(values[name].scalar(name)))
        if self.each:
            result = _summed(lambda state: self._called([state], values), states)
        else:
            result = self._called(states, values)
        for factor in self.factors:
            scale = _entered(factor, trace)
            many = isinstance(result, tuple | list)
            result = [None if x is None else scale * x for x in result] if many else scale * result
        return result

    def _called(self, states: Sequence[Any], values: dict[str, Any]) -> Any:
        if self.leading is not None:
            given = iter(states)
            states = [CLOCK if name == "t" else next(given) for name in self.leading]
        try:
            result = call(self.function, *states, **values)
        except TypeError as error:
            # Python, NumPy and clifford each refuse an orbit as an operand, by naming its type.
            for state in states:
                if hasattr(type(state), "_NO_VECTOR") and type(state).__name__ in str(error):
                    raise TypeError(f"in {self.name}, {state._NO_VECTOR}") from error
            raise
        if isinstance(result, Hamiltonian):
            raise TypeError(
                f"{self.name} returned a term, not its value: pass that term itself, "
                "or return term(state)"
            )
        if result is None:
            raise TypeError(f"{self.name} returned None: it must return its value")
        return result

    def _require(self, states: Sequence[Any]) -> None:
        names, count = self.states or [], len(states)
        if len(names) > count:
            rest = ", ".join(f"{name}=…" for name in names[count:])
            force = (
                getattr(type(states[0]), "_NO_FORCE", "") if count == 1 == len(names) - 1 else ""
            )
            raise TypeError(
                f"{self.name} takes ({', '.join(names)}) but was given {count} state(s): if the "
                f"others are parameters, pass {self.name}({rest}), which needs @gamech.hamiltonian"
                f"{force}"
            )
        if len(names) < count and "t" in (self.leading or ()):
            raise TypeError(
                f"{self.name} takes ({', '.join(names)}) and the time, but was given {count} "
                f"state(s): {T_IS_THE_TIME}. To apply a term to some states, write term.on(0)"
            )
        if len(names) < count:
            raise TypeError(
                f"{self.name} takes ({', '.join(names)}) but was given {count} state(s): give it "
                f"an argument for each, or apply a term to some of them with term.on(0)"
            )

    def __str__(self) -> str:
        shown = [
            f"{name}={_shown(value)}"
            for name, value in self.values.items()
            if value is not CLOCK and value is not None
        ]
        text = f"{self.name}({', '.join(shown)})"
        for factor in reversed(self.factors):
            text = f"{_shown(factor)} * {text}"
        text += ".on_each()" * self.each
        return text if self.on is None else f"{text}.on({', '.join(map(str, self.on))})"


def _summed(function: Callable[[Any], Any], states: Sequence[Any]) -> Any:
    """The sum of a function of one state. States that are parts of one loop sum it themselves."""
    total = getattr(type(states[0]), "_sum_over", None)
    return total(function, states) if total else sum(map(function, states))


def constant(state: Any, C: Any) -> Any:
    """The function of a term that is one number."""
    return C


def _entered(value: Any, trace: Trace) -> Any:
    return value.enter(trace) if isinstance(value, Input) else value


def _shown(value: Any) -> str:
    return value.shown if isinstance(value, Input) else getattr(value, "__name__", repr(value))


class Hamiltonian(Portable):
    """A scalar function of a state, with values for its parameters.

    `hamiltonian` makes one. Hamiltonians add, subtract, and scale by numbers or by arrays of them.
    Calling one on an orbit or a multivector gives the energy, and printing one gives its formula.

    Examples
    --------
    >>> import gamech as gm
    >>> from gamech import hamiltonians as ham
    >>> H = ham.Relativity(c=10) + 2 * ham.Oblate(C=0.1)
    >>> print(f"{H(gm.Orbit.from_elements(a=1, mu=1)):.6f}")
    -0.430000
    """

    __array_ufunc__ = None  # So that an array times a Hamiltonian reaches __rmul__.
    #: With no space, the states have no symbols. The package that knows of orbits hands this in.
    _write_formula: ClassVar[Callable[["Hamiltonian"], Any]]

    def __init__(self, terms: Sequence[_Term], units: Units) -> None:
        self._terms, self._units = tuple(terms), units

    def _shared(self) -> Iterator[Any]:
        values = (x for term in self._terms for x in (*term.values.values(), *term.factors))
        return (value for value in values if isinstance(value, Input) or value is CLOCK)

    def __call__(self, *states: Any, t: Any = 0.0) -> Any:
        """The value at a state, or at an array of states, and at a time.

        Inside another traced function it gives a traced value, at that function's time.
        """
        if len(states) == 1 and isinstance(states[0], tuple):
            states = states[0]
        if trace := Trace.current():
            return self._total(trace, [_as_traced(state, trace) for state in states])
        with Trace() as trace:
            graph, read = self._outputs(trace, [_as_traced(state, trace) for state in states])
        times = trace.units.numbers("t", t, "s")
        shape = trace.shape(times.shape)
        rows = np.empty((*shape, 0)), trace.table(shape), np.broadcast_to(times, shape)
        values = row_kernel(graph)(*rows)
        worst = np.abs(values).max(axis=-1)
        unreached = np.isnan(rows[1]).any(axis=-1).reshape(shape if len(rows[1]) != 1 else ())
        message = "the function is singular at this state: its value is {}"
        require(np.isfinite(worst) | unreached, message, worst)
        return read(values)

    def _outputs(self, trace: Trace, states: Sequence[Any]) -> tuple[Graph, Callable[..., Any]]:
        return Graph([self._scalar(trace, states)]), Variable("H").from_array

    def _parts(self, trace: Trace, states: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        """The states that each term acts on, or None for all, and its traced value."""
        trace.units.merge(self._units)
        return ((term.on, term.traced(trace, states)) for term in self._terms)

    def _value(self, trace: Trace, states: Sequence[Any]) -> Any:
        """The sum of the terms: a traced multivector, or an array of them."""
        total = lift(0.0)
        for _, value in self._parts(trace, states):
            total = total + (objects(value) if isinstance(value, (tuple, list)) else value)
        return total

    def _total(self, trace: Trace, states: Sequence[Any]) -> Traced:
        total = self._value(trace, states)
        if not isinstance(total, Traced):
            raise TypeError(
                "a Hamiltonian must give one scalar, not a sequence: sum its parts, and for "
                "an ensemble pass an array as a parameter of a @gamech.hamiltonian function"
            )
        return total

    def _scalar(self, trace: Trace, states: Sequence[Any], role: str = "a Hamiltonian") -> Expr:
        slots, noted = len(trace.values), len(trace.notes)
        value = self._as_scalar(self._total(trace, states), role)
        invariances = [note for note in trace.notes[noted:] if isinstance(note, Invariance)]
        for invariance in dict.fromkeys(invariances):
            with Trace() as again:
                again.add(trace.labels[:slots], [0.0] * slots)
                other = self._total(
                    again, [invariance.other if x is invariance.state else x for x in states]
                )
            if not vanishes(ops.sub(value, other.scalar(role))):
                raise ValueError(invariance.message)
        return value

    def _as_scalar(self, total: Traced, role: str) -> Expr:
        return total.scalar(role)

    @property
    def _arity(self) -> int:
        """How many states it takes, or two if any number will do."""
        counts = (
            max(term.on) + 1
            if term.on
            else 2
            if term.states is None or term.each
            else len(term.states)
            for term in self._terms
        )
        return max(counts, default=1)

    def on(self, *positions: int) -> Self:
        """The same term, applied to the states at some positions in a tuple of them.

        Examples
        --------
        ``triple.hamiltonian() + ham.Relativity(c).on(0)`` adds relativity to the inner orbit.
        """
        if not positions or not all(isinstance(k, int | np.integer) for k in positions):
            raise TypeError(f"on takes one or more positions, as on(0), not {positions}")
        terms = (
            term._replace(on=positions if term.on is None else tuple(positions[k] for k in term.on))
            for term in self._terms
        )
        return type(self)(list(terms), self._units)

    def on_each(self) -> Self:
        """The sum of this function of one state over all the states in a tuple.

        Examples
        --------
        ``ham.Rings(G=G) + ham.Relativity(c).on_each()`` adds relativity to every planet.
        """
        if isinstance(self, Quantity):
            raise TypeError(
                "on_each sums a Hamiltonian: for a dissipation, list term.on(k) for each"
            )
        if any(term.on not in (None, (0,)) for term in self._terms):
            raise TypeError("on_each takes a function of one state that on has not placed")
        return type(self)([x._replace(on=None, each=True) for x in self._terms], self._units)

    def __add__(self, other: Any) -> Self:
        if isinstance(other, int | float) and other == 0:  # As `sum` starts.
            return self
        if isinstance(other, Real):
            return self + self._constant(other)
        if not callable(other):
            return NotImplemented
        other, units = as_hamiltonian(other), Units()
        units.merge(self._units)
        units.merge(other._units)
        return type(self)(self._terms + other._terms, units)

    __radd__ = __add__

    def _constant(self, value: Any) -> Self:
        """A term that is one number. It acts on the first state, which every system has."""
        term = _Term(constant, ("state",), {"C": bind("C", value, float, Units())}, on=(0,))
        return type(self)([term], Units())

    def __mul__(self, factor: Any) -> Self:
        if isinstance(factor, Hamiltonian):
            return NotImplemented
        value = bind("k", factor, float, Units())
        terms = [term._replace(factors=(*term.factors, value)) for term in self._terms]
        return type(self)(terms, self._units)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Self:
        values = real_numbers("the divisor", divisor)
        require(values != 0, "the divisor is {}", values)
        return self * (1 / values)

    def __neg__(self) -> Self:
        terms = [term._replace(factors=(*term.factors, -1)) for term in self._terms]
        return type(self)(terms, self._units)

    def __sub__(self, other: Any) -> Self:
        return self + -(other if isinstance(other, Real) else as_hamiltonian(other))

    def __rsub__(self, other: Any) -> Self:
        return -self + other

    def formula(self) -> Any:
        """A Hamiltonian of orbits as a SymPy expression, in the attributes that it was written in.

        For one of multivectors, which needs its space, use `System.formula`.
        """
        try:
            return Hamiltonian._write_formula(self)
        except (AttributeError, TypeError) as error:
            error.add_note("If H is a function of multivectors, ask System(space, H).formula().")
            raise

    def _formula_if_any(self) -> Any:
        try:
            return self.formula()
        except Exception:  # It holds a quadrature, or is no function of orbits. Printing goes on.
            return None

    def _described(self) -> str:
        return " + ".join(map(str, self._terms)) or "0"

    def __repr__(self) -> str:
        formula = self._formula_if_any()
        return self._described() if formula is None else str(formula)

    def _repr_latex_(self) -> str | None:
        from gamech._symbolic import latex

        formula = self._formula_if_any()
        return None if formula is None else rf"$\displaystyle {latex(formula)}$"


class Quantity(Hamiltonian):
    """A function whose value is any multivector, such as the rate that a dissipation gives."""

    def _outputs(self, trace: Trace, states: Sequence[Any]) -> tuple[Graph, Callable[..., Any]]:
        value = self._total(trace, states)
        rate = Variable("the value", value.layout, sorted(value.grades()) or [0])
        return Graph(rate.nodes(value)), rate.from_array

    def _as_scalar(self, total: Traced, role: str) -> Expr:
        try:
            return total.scalar(role)
        except TypeError as error:
            raise TypeError(f"{error}. Pass a rate as dissipation=, or a force as force=") from None


def _as_traced(state: Any, trace: Trace) -> Any:
    if isinstance(state, tuple):
        return tuple(_as_traced(part, trace) for part in state)
    return _entered(bind("state", state, None, trace.units), trace)


def term_of(
    function: Callable[..., Any], parameters: Sequence[_Parameter], values: dict[str, Any]
) -> _Term:
    """The term whose states are the leading arguments that have no value and no default."""
    leading: list[str] = []
    variadic = any(each.kind is _Parameter.VAR_POSITIONAL for each in parameters)
    for each in parameters:
        needed = each.name == "t" or each.default is _Parameter.empty or not leading
        if each.kind not in _BY_POSITION or each.name in values or not needed:
            break
        leading.append(each.name)
    if "t" not in leading and any(each.name == "t" for each in parameters):
        values = {**values, "t": CLOCK}
    return _Term(function, None if variadic else tuple(leading), values)


def warn_if_t_is_no_time(function: Callable[..., Any], parameters: Sequence[_Parameter]) -> None:
    """Warn of a value that a function holds for `t`, since the time will replace it."""
    for each in parameters:
        if each.name != "t" or each.default is each.empty or each.default is None:
            continue
        starts_clock = isinstance(each.default, Real) and each.default == 0
        if not starts_clock or "t" in getattr(function, "keywords", ()):
            warn_caller(f"the value t = {each.default} is not used: {T_IS_THE_TIME}", UserWarning)


def as_hamiltonian(value: Any) -> Hamiltonian:
    """A Hamiltonian from any function of a state, or from None, which is zero.

    Examples
    --------
    >>> from clifford.g3 import e1
    >>> import gamech as gm
    >>> H = 2 * gm.mechanics.as_hamiltonian(lambda x: x**2)
    >>> print(H(3.0 * e1))
    18.0
    """
    if isinstance(value, Hamiltonian):
        return value
    if hasattr(value, "_as_hamiltonian"):
        return value._as_hamiltonian()
    if value is None:
        return Hamiltonian((), Units())
    if not callable(value) or hasattr(value, "layout"):
        raise TypeError(no_function(value))
    refuse_maker(value, Hamiltonian, "a Hamiltonian")
    parameters = parameters_of(value)
    warn_if_t_is_no_time(value, parameters)
    return Hamiltonian([term_of(value, parameters, {})], Units())
