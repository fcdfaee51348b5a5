"""A rotor under a given angular velocity (Appendix B), and the angular velocity of a rotor."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any, Literal, Unpack

import numpy as np
from clifford import Layout, g3

from gamech import algebra
from gamech._arguments import all_zero, real_numbers, require, unknown
from gamech._compiler import row_kernel
from gamech._graph import ONE, TIME, Graph, gradient, variable
from gamech._layouts import algebra_of, holds_multivectors, unpack
from gamech._tracer import (
    CLOCK,
    Parameter,
    Trace,
    Traced,
    Vector,
    bind,
    call,
    lift,
    remember,
    traced,
)
from gamech.mechanics._functions import Family, Hamiltonian, as_hamiltonian
from gamech.mechanics._model import Model
from gamech.mechanics._omega import arguments, meant, readings
from gamech.mechanics._results import Run, turning
from gamech.mechanics._runs import Options, launch, resuming
from gamech.mechanics._spaces import (
    PhaseSpace,
    Variable,
    VectorField,
    flow_of,
    rotor_square,
    typical_rotor,
)

Frame = Literal["fixed", "body"]

_TERMS = (Hamiltonian, Family)
_RATES = Annotated[Vector, Parameter(unit="1/s")]
#: What a run says of itself, which is also how a saved one tells its frame.
_DESCRIPTION = "none; ω in the {} frame"


class _Rotors(PhaseSpace):
    """Rotors, with the angular velocity in the place of a gradient."""

    _variables: Variable

    def __init__(self, layout: Layout, frame: Frame) -> None:
        super().__init__(s=(layout, algebra_of(layout).even_grades))
        self._fixed = frame == "fixed"

    def __repr__(self) -> str:
        return f"the space of rotors of {self._variables.algebra}"

    def flow(self, state: Any, gradient: Any) -> Any:
        return (state * gradient if self._fixed else gradient * state) / 2

    def generator(self, state: Any, gradient: Any) -> Any:
        return gradient

    def act(self, state: Any, generator: Any) -> Any:
        return self.flow(state, generator)

    def _typical(self) -> Sequence[float | None]:
        return typical_rotor(self._variables)

    def _check(self, states: Any) -> None:
        if states.ndim == 1 and not all_zero(states):
            return
        size = np.abs(states).max(axis=-1)
        require(size > 0, "s0 = {}: a rotor cannot be zero", size)

    def _casimirs(self, state: Any) -> Sequence[Any]:
        return rotor_square(state)


_rotors = remember(_Rotors)


@resuming
def evolve_rotor(
    s0: Any, omega: Any, t: Any, *, frame: Frame | None = None, **options: Unpack[Options]
) -> Run:
    """Turn a rotor at a given angular velocity: ṡ = ½ I s ω, or ṡ = ½ s Ω in any dimension.

    The rotor acts as v ↦ s̃ v s. Its norm is kept to round-off, with no renormalising.

    Parameters
    ----------
    s0 : MultiVector, array or Run
        The rotor at `t0`, or any even multivector; or a run, to go on from its end.
    omega : MultiVector, three numbers, or callable
        A bivector Ω, or in Cl(3) the vector ω = −IΩ; or a function ``omega(t, s)``,
        ``omega(t)`` or ``omega(s)`` that gives one. An array of them is an ensemble. An
        argument of another name gets the one that the function treats it as; if it could be
        either, it gets the time, with a warning.
    t : array_like
        The output times.
    frame : {"fixed", "body"}, optional
        The frame that `omega` is given in. In the body's, ṡ = ½ Ω s. By default it is the fixed
        one, but a run that goes on keeps its own.
    **options
        As for `gamech.evolve`.

    Returns
    -------
    Run
        Its `states` are the rotors. There is no Hamiltonian, so its `energy` is zero.

    Examples
    --------
    >>> import numpy as np
    >>> from clifford.g3 import e3
    >>> import gamech as gm
    >>> run = gm.evolve_rotor(1, e3, 2 * np.pi)
    >>> run.states == -1  # After a whole turn.
    True
    """
    if frame is None:
        in_body = isinstance(s0, Run) and s0._record.description == _DESCRIPTION.format("body")
        frame = "body" if in_body else "fixed"
    if frame not in ("fixed", "body"):
        raise ValueError(unknown("frame", frame, ["fixed", "body"]))
    space = _rotors(_layout(s0, omega), frame)
    model = Model.of(space, s0)
    (s,) = model.arguments
    given = _given(omega, s)
    with model.trace as trace:
        field = _turning(space, lift(_traced_omega(omega, trace, s, given)), s)
    return launch(model._replace(field=field, description=_DESCRIPTION.format(frame)), t, **options)


def _layout(s0: Any, omega: Any) -> Layout:
    if isinstance(s0, Run):
        return next(s0._record.variables.leaves()).layout
    if not isinstance(s0, Real):
        return unpack(s0, "s0")[0]
    if holds_multivectors(omega):
        return unpack(omega, "omega")[0]
    # A number has no algebra, so ask omega. One that needs a true rotor gets that of Cl(3).
    with suppress(TypeError, ValueError, LookupError), Trace() as trace:
        given = arguments(readings(omega)[0], lift(s0)) if _is_function(omega) else []
        return lift(_traced_omega(omega, trace, lift(s0), given)).layout or g3.layout
    return g3.layout


def _is_function(omega: Any) -> bool:
    return callable(omega) and not (isinstance(omega, _TERMS) or holds_multivectors(omega))


def _given(omega: Any, s: Traced) -> list[Traced]:
    """The time and the rotor, as far as omega is a plain function that takes them."""
    if not _is_function(omega):
        return []
    reading = meant(omega, s, lambda given: _bivector(lift(_called(omega, given)), s).terms)
    return arguments(reading, s)


def _traced_omega(omega: Any, trace: Trace, s: Traced, given: list[Traced]) -> Any:
    if isinstance(omega, _TERMS):
        return as_hamiltonian(omega)._total(trace, [s])
    if holds_multivectors(omega):
        return bind("omega", omega, None, trace.units).enter(trace)
    if not callable(omega):
        return bind("omega", omega, _RATES, trace.units).enter(trace)
    return _called(omega, given)


def _called(omega: Callable[..., Any], given: list[Traced]) -> Any:
    value = call(omega, *given)
    if value is None:
        raise TypeError("omega returned None: it must return its value")
    if isinstance(value, (tuple, list, np.ndarray)):
        if np.shape(value) != (3,):
            raise ValueError(f"omega gave shape {np.shape(value)}: a vector is three numbers")
        return sum(x * traced(g3.layout, {1 << k: ONE}) for k, x in enumerate(value))
    return value


@remember
def _turning(space: _Rotors, omega: Traced, s: Traced) -> VectorField:
    return flow_of(space, space._nodes, space._variables.nodes(_bivector(omega, s)))


def _bivector(omega: Traced, s: Traced) -> Traced:
    grades = omega.grades()
    if grades and omega.algebra is not s.algebra and not omega.isScalar():
        raise ValueError(
            f"omega is in the algebra {omega.algebra}, and the rotor in {s.algebra}: "
            "give s0 in omega's layout, such as layout.scalar"
        )
    if grades == {1} and s.algebra.signature == (1, 1, 1):
        return s.like({s.algebra.pseudoscalar: ONE}) * omega(1)
    if grades - {2}:
        raise ValueError(
            f"omega has grade {', '.join(map(str, sorted(grades)))}: "
            "it must be a bivector, or a vector of Cl(3)"
        )
    return omega(2)


def angular_velocity(t: Any, history: Any, frame: Frame = "fixed") -> Any:
    """The angular velocity of a rotor's history, as the bivector Ω of ṡ = ½ s Ω.

    In Cl(3), Ω = Iω. For the rotors of a run, `Run.angular_velocity` is exact.

    Parameters
    ----------
    t : array_like
        The times.
    history : array of MultiVector, or callable
        A rotor for each time, as for `gamech.algebra.angular_velocity`; or a function s(t), which
        is traced and differentiated exactly.
    frame : {"fixed", "body"}, optional
        In the body's frame, ṡ = ½ Ω s.

    Returns
    -------
    MultiVector or MVArray

    Examples
    --------
    >>> from clifford.g3 import e12
    >>> import gamech as gm
    >>> gm.angular_velocity(3.0, lambda t: gm.exp(t**2 / 2 * e12))
    (6.0^e12)
    """
    if holds_multivectors(history) or not callable(history):
        return algebra.angular_velocity(t, history, frame)
    return _of_function(real_numbers("t", t), history, frame)


def _of_function(times: Any, history: Callable[[Any], Any], frame: Frame) -> Any:
    with Trace() as trace:
        s = lift(history(CLOCK))
    if s.layout is None or any(grade % 2 for grade in s.grades()):
        raise ValueError("the history must give a rotor: a multivector of even grades")
    rate = s.like({b: gradient(term, [variable(TIME, 0)])[0] for b, term in s.terms.items()})
    bivector = Variable("omega", s.layout, [2])
    kernel = row_kernel(Graph(bivector.nodes(turning(s, rate, frame))))
    values = kernel(np.empty((*times.shape, 0)), trace.table(times.shape), times)
    require(np.isfinite(values).all(axis=-1), "the history is singular at t = {}", times)
    return bivector.from_array(values)
