"""Call a user's function on multivectors that record what is done to them."""

from gamech._tracer.arrays import LoopedArray, TracedArray, WrittenArray
from gamech._tracer.calling import call, parameters_of
from gamech._tracer.checks import (
    Caution,
    Invariance,
    Negligible,
    Positive,
    Steady,
    Stiff,
    refuse,
    warn,
)
from gamech._tracer.loops import (
    entry,
    first,
    innermost,
    inside,
    largest,
    lookup,
    only_if,
    repeat,
    sum_over,
    table,
    take,
    uniform,
)
from gamech._tracer.memory import as_first_released, is_as_first_released, remember
from gamech._tracer.multivector import Traced, blend, lift, number, objects, traced
from gamech._tracer.parameters import Matrix, Parameter, Vector, bind, vectors
from gamech._tracer.rotors.double_rotors import DRIFT_TOLERANCE
from gamech._tracer.rotors.study import MAX_STUDY_DIMENSIONS, SERIES_RADIUS, Study, angle_over_sinh
from gamech._tracer.slips import SlipWarning
from gamech._tracer.trace import CLOCK, Input, Trace, columns_of
from gamech._tracer.ufuncs import where

__all__ = [
    "CLOCK",
    "DRIFT_TOLERANCE",
    "MAX_STUDY_DIMENSIONS",
    "SERIES_RADIUS",
    "Caution",
    "Input",
    "Invariance",
    "LoopedArray",
    "Matrix",
    "Negligible",
    "Parameter",
    "Positive",
    "SlipWarning",
    "Steady",
    "Stiff",
    "Study",
    "Trace",
    "Traced",
    "TracedArray",
    "Vector",
    "WrittenArray",
    "angle_over_sinh",
    "as_first_released",
    "bind",
    "blend",
    "call",
    "columns_of",
    "entry",
    "first",
    "innermost",
    "inside",
    "is_as_first_released",
    "largest",
    "lift",
    "lookup",
    "number",
    "objects",
    "only_if",
    "parameters_of",
    "refuse",
    "remember",
    "repeat",
    "sum_over",
    "table",
    "take",
    "traced",
    "uniform",
    "vectors",
    "warn",
    "where",
]
