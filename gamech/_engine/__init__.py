"""Take states through steps, events and outputs, on plain arrays."""

from gamech._engine.control import MAX_STEPS
from gamech._engine.ensemble import solve
from gamech._engine.methods import (
    DEFAULT_TOL,
    MOST_STIFF_COMPONENTS,
    RK4,
    Gauss,
    LieGroup,
    Method,
    SphericalMidpoint,
    Step,
    StiffGauss,
)
from gamech._engine.problem import (
    Equations,
    OutputTooLarge,
    Problem,
    Solution,
    renumbered,
    require_memory,
)
from gamech._engine.status import GUARDS, RECORDS, TERMINATES, Status

__all__ = [
    "DEFAULT_TOL",
    "GUARDS",
    "MAX_STEPS",
    "MOST_STIFF_COMPONENTS",
    "RECORDS",
    "RK4",
    "TERMINATES",
    "Equations",
    "Gauss",
    "LieGroup",
    "Method",
    "OutputTooLarge",
    "Problem",
    "Solution",
    "SphericalMidpoint",
    "Status",
    "Step",
    "StiffGauss",
    "renumbered",
    "require_memory",
    "solve",
]
