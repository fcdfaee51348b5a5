"""Turn users' arguments into checked float64 arrays, in SI where they carry astropy units."""

import difflib
import math
import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamech._typing import Array, Floats

#: The unit of an argument whose dimension is not known: any quantity serves, and so does a number.
ANY_UNIT = "any"
#: The units in which a bare number may keep company with quantities.
_BARE_ALIKE = (ANY_UNIT, "", "rad")
#: Up to so many numbers, Python's own loops are quicker than NumPy is to start one.
_FEW = 32
_PACKAGE = os.path.dirname(__file__) + os.sep


@dataclass
class Units:
    """Keeps quantities and bare dimensional numbers out of one another's company.

    Attributes
    ----------
    quantity, bare : str or None
        The name of an argument of each kind that has been seen.
    """

    quantity: str | None = None
    bare: str | None = None

    def merge(self, other: "Units") -> None:
        """Add what another has seen."""
        self._note(other.quantity, other.bare)

    def _note(self, quantity: str | None = None, bare: str | None = None) -> None:
        self.quantity, self.bare = self.quantity or quantity, self.bare or bare
        if self.quantity and self.bare:
            raise TypeError(
                f"{self.quantity} has astropy units but {self.bare} is a bare number: "
                "give units to every dimensional argument, or to none"
            )

    def numbers(self, name: str, value: Any, unit: str = ANY_UNIT) -> Floats:
        """A new array of finite numbers. `unit` is the argument's SI unit."""
        if is_plain_number(value):
            if value and unit not in _BARE_ALIKE:
                self._note(bare=name)
            return np.array(value, dtype=np.float64)
        if hasattr(value, "jd") and hasattr(value, "to"):  # An astropy TimeDelta.
            value = value.to("s")
        if not _has_unit(value):
            array = real_numbers(name, value)
            if unit not in _BARE_ALIKE and not all_zero(array):
                self._note(bare=name)
            return array
        from astropy import units

        try:
            quantity = units.Quantity(value)
            radians = units.dimensionless_angles() if unit == "1/s" else []
            quantity = quantity.si if unit == ANY_UNIT else quantity.to(unit, radians)
        except (units.UnitsError, TypeError) as error:
            raise ValueError(f"{name} has the wrong units: {error}") from None
        if quantity.unit not in (units.one, units.rad):
            self._note(quantity=name)
        return real_numbers(name, quantity.value)

    def attach(self, values: Any, unit: str) -> Any:
        """Numbers in SI as a quantity again, if quantities are what has been seen."""
        if not self.quantity:
            return values
        from astropy import units

        return units.Quantity(values, unit)


def _has_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_has_unit, value[:9]))
    return getattr(value, "unit", None) is not None


def is_plain_number(value: Any) -> bool:
    """Whether this is a finite number of Python's own, which needs no further check."""
    return type(value) in (float, int) and abs(value) < 1e308


def real_numbers(name: str, value: Any) -> Floats:
    """A new float64 array, all finite."""
    if is_plain_number(value):
        return np.array(value, dtype=np.float64)
    if _has_unit(value):
        raise TypeError(
            f"{name} takes plain numbers, not an astropy quantity: convert it with .to_value(unit)"
        )
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries: fill them or leave them out")
    try:
        if hasattr(value, "layout"):
            value = float(value)
        if value is None or np.asarray(value).dtype.kind not in "biufO":
            raise TypeError
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must be a real number or an array of them, not {_described(value)}"
        ) from None
    if not all_finite(array):
        message = f"{name} = {{}}: it must be a finite number, not NaN or inf"
        require(np.isfinite(array), message, array)
    return array


def all_finite(array: Floats) -> bool:
    """Whether no entry is NaN or infinite."""
    if array.size <= _FEW:
        return all(map(math.isfinite, array.ravel().tolist()))
    return bool(np.isfinite(array).all())


def all_zero(array: Array) -> bool:
    """Whether every entry is zero."""
    return not (any(array.ravel().tolist()) if array.size <= _FEW else array.any())


def _described(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"this {type(value).__name__}"


def require(holds: Array | np.bool_, message: str, values: Array) -> None:
    """Raise ValueError, with the first offending value in the message's field."""
    if not holds.all():
        where = tuple(map(int, np.unravel_index(np.argmin(holds), holds.shape)))
        text = message.replace("{}", f"{values[where]:.15g}")
        raise ValueError(f"{text} (at index {where})" if where else text)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the named shapes broadcast to."""
    arrays = {name: shape for name, shape in shapes.items() if shape}
    try:
        return np.broadcast_shapes(*arrays.values()) if arrays else ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in arrays.items())
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None


def unknown(kind: str, name: Any, choices: Iterable[str]) -> str:
    """The message for a name that is none of the choices."""
    choices = list(choices)
    if not choices:
        return f"unknown {kind} {name!r}: there are none"
    close = difflib.get_close_matches(str(name).lower(), choices, 1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    return f"unknown {kind} {name!r}: {hint}choose from {', '.join(choices)}"


def joined(parts: dict[str, Floats]) -> Floats:
    """Named arrays end to end along their last axes. The other axes broadcast."""
    if len(parts) == 1:
        return next(iter(parts.values()))
    if all(part.ndim == 1 for part in parts.values()):
        return np.concatenate(list(parts.values()))
    shape = common_shape(**{name: part.shape[:-1] for name, part in parts.items()})
    spread = [np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts.values()]
    return np.concatenate(spread, axis=-1)


def as_tuple(state: Any) -> tuple[Any, ...]:
    """The parts of a state, or the bodies of a run, as a tuple even if there is only one."""
    return state if isinstance(state, tuple) else (state,)


def warn_caller(message: str, category: type[Warning]) -> None:
    """Warn at the first line up the stack that is not this package's."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
