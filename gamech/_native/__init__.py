"""A small, typed part of Python that becomes machine code: the language of the engine.

numba could compile the same functions, but takes over ten seconds for them, and cannot compile a
stepper again around one field in the time of a short run. This translator knows only what a
stepper needs: whole numbers, floats, vectors of lanes, pointers and records.
"""

from gamech._native.library import Library
from gamech._native.primitives import (
    call,
    flat,
    inlined,
    joined,
    lane,
    larger_size,
    largest,
    native,
    rough_power,
    shifted,
    shuffled,
    splat,
    total,
)
from gamech._native.records import (
    Address,
    Array,
    Fixed,
    Image,
    Lanes,
    Pointer,
    Record,
    Table,
    record,
)

__all__ = [
    "Address",
    "Array",
    "Fixed",
    "Image",
    "Lanes",
    "Library",
    "Pointer",
    "Record",
    "Table",
    "call",
    "flat",
    "inlined",
    "joined",
    "lane",
    "larger_size",
    "largest",
    "native",
    "record",
    "rough_power",
    "shifted",
    "shuffled",
    "splat",
    "total",
]
