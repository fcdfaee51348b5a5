"""Which of omega's arguments is the time, and which the rotor.

The names `t` and `s` declare it. With others, what the function does with them decides.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any, Literal

from gamech._arguments import warn_caller
from gamech._tracer import CLOCK, Trace, Traced, parameters_of

Role = Literal["time", "rotor"]
#: What each argument is given.
Reading = tuple[Role, ...]

_DECLARED: dict[str, Role] = {
    "t": "time",
    "time": "time",
    "s": "rotor",
    "R": "rotor",
    "rotor": "rotor",
}
_TRACER = Traced.__module__.rpartition(".")[0]


class _Witness(Traced):
    """The time, which notes if it is reversed or asked for a blade, as nobody does to a number."""

    taken_for_a_rotor = False

    def _note(self, telling: bool) -> None:
        by_tracer = sys._getframe(2).f_globals.get("__name__", "").startswith(_TRACER)
        self.taken_for_a_rotor |= telling and not by_tracer

    def __invert__(self) -> Traced:
        self._note(True)
        return CLOCK

    adjoint = conjugate = __invert__

    def __getitem__(self, key: Any) -> Any:
        part = CLOCK[key]
        self._note(not part.terms)
        return part

    def __call__(self, *grades: Any) -> Any:
        part = CLOCK(*grades)
        self._note(not part.terms)
        return part


def readings(omega: Callable[..., Any]) -> list[Reading]:
    """The readings that omega's signature leaves open, the documented one first."""
    parameters = parameters_of(omega)
    if not parameters:
        return [()]
    first, rest = parameters[0], parameters[1:2]
    names = [first.name] + [x.name for x in rest if x.name in _DECLARED or x.default is x.empty]
    roles = [_DECLARED.get(name) for name in names]
    time_first: Reading = ("time", "rotor") if len(names) == 2 else ("time",)
    rotor_first: Reading = ("rotor", "time") if len(names) == 2 else ("rotor",)
    if roles[0] == "rotor" or roles[1:] == ["time"]:
        return [rotor_first]
    return [time_first] if any(roles) else [time_first, rotor_first]


def arguments(reading: Reading, s: Traced, time: Traced = CLOCK) -> list[Traced]:
    """What omega is called with."""
    return [time if role == "time" else s for role in reading]


def meant(omega: Callable[..., Any], s: Traced, value: Callable[[list[Traced]], Any]) -> Reading:
    """The reading that omega was written for. Warn if its one argument could be either.

    `value` gives the components of the angular velocity for some arguments, or raises.
    """
    usual, *others = readings(omega)
    if not others:
        return usual

    def attempt(reading: Reading, time: Traced = CLOCK) -> Any:
        try:
            with warnings.catch_warnings(action="ignore"), Trace():
                return value(arguments(reading, s, time))
        except Exception:  # It fails again, and aloud, if this reading is the one that is used.
            return None

    other, witness = others[0], _Witness(None, CLOCK.terms)
    attempt(usual, witness)
    as_usual, as_other = attempt(usual), attempt(other)
    if witness.taken_for_a_rotor and (as_other is not None or as_usual is None):
        return other
    if as_usual is None:
        return usual if as_other is None else other
    either = len(usual) == 1 and as_other not in (None, as_usual)
    if either or witness.taken_for_a_rotor:
        name = parameters_of(omega)[0].name
        warn_caller(
            f"omega's argument {name} could be the time or the rotor, and is given the time: "
            "call it t for the time or s for the rotor",
            UserWarning,
        )
    return usual
