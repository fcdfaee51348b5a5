"""The integration methods: each is a small class for users, and a native stepper."""

from gamech._engine.methods.gauss import DEFAULT_TOL, Gauss
from gamech._engine.methods.lie_group import LieGroup
from gamech._engine.methods.method import Method, Step
from gamech._engine.methods.rk4 import RK4
from gamech._engine.methods.spherical import SphericalMidpoint
from gamech._engine.methods.stiff import MOST_STIFF_COMPONENTS, StiffGauss

__all__ = [
    "DEFAULT_TOL",
    "MOST_STIFF_COMPONENTS",
    "RK4",
    "Gauss",
    "LieGroup",
    "Method",
    "SphericalMidpoint",
    "Step",
    "StiffGauss",
]
