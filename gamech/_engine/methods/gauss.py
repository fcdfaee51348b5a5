"""Gauss–Legendre collocation as a method: its order, and what it asks of the step control."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from gamech._compiler import LANES
from gamech._engine.methods.handover import cheaper_step
from gamech._engine.methods.method import Method
from gamech._engine.methods.tableau import tableau
from gamech._engine.problem import Scheme

#: A step aims at this fraction of `tol`, since the errors of unequal steps add up.
_AIM = 0.1
#: What the iteration leaves undone is not symmetric in time, and makes the energy drift. So it is
#: this fraction of `tol`, but no less than about a rounding unit.
_UNDONE, _LEAST_UNDONE = 0.1, 1e-16
#: At this tolerance a step follows the true motion to rounding, and so a series gives the same.
DEFAULT_TOL = 1e-15
#: The last two terms of a series are under this fraction of `tol`. Those left out are then about
#: a hundredth of it, and make the energy drift about as much as collocation does.
_LAST_TERMS = 0.1


@dataclass(frozen=True, repr=False)
class Gauss(Method):
    """Gauss–Legendre collocation, of order twice its stages.

    It is symmetric and keeps every quadratic invariant: a rotor's norm, a bivector's Casimirs.
    At a fixed step it is symplectic in canonical variables. With one stage it is the implicit
    midpoint rule.

    Parameters
    ----------
    stages : int, optional
        From 1 to 8. A sweep of the implicit equations takes the same time for any number.
    series : bool, optional
        With eight stages and adaptive steps at the default tolerance or a tighter one, a step is
        exact to rounding. Then the motion's Taylor series takes the steps wherever that is cheaper,
        and outputs come from a series too. With False, every step is one of collocation.

    Examples
    --------
    >>> import gamech as gm
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> spring.evolve((1, 0), 2.0, method=gm.Gauss(stages=1), dt=0.5).energy.round(12).item()
    0.5
    """

    stages: int = 8
    series: bool = True

    conserves: ClassVar[str] = "quadratic invariants; at a fixed step, the canonical 2-form"
    adaptive: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not isinstance(self.stages, int | np.integer) or not 1 <= self.stages <= LANES:
            raise ValueError(f"stages = {self.stages!r}: Gauss takes a whole number from 1 to 8")
        if self.series not in (False, True):
            raise ValueError(f"series = {self.series!r}: it must be True or False")
        object.__setattr__(self, "series", bool(self.series))
        object.__setattr__(self, "stages", int(self.stages))
        object.__setattr__(self, "order", 2 * self.stages)

    def __repr__(self) -> str:
        return f"Gauss(stages={self.stages}{'' if self.series else ', series=False'})"

    @lru_cache(maxsize=64)  # noqa: B019  Equal methods share an entry, and there are few.
    def _scheme(self, size: int, tol: float | None) -> Scheme:
        exact = self.series and self.stages == LANES and tol is not None and tol <= DEFAULT_TOL
        return Scheme(
            cheaper_step,
            stages=self.stages,
            tableau=tableau(self.stages),
            tolerance=LANES * max(_UNDONE * tol, _LEAST_UNDONE) ** 2 if tol else 0.0,
            threshold=_AIM * (tol or 0.0),
            error_order=self.order + 1,
            series=_LAST_TERMS * (tol or 0.0) * exact,
        )
