"""Compile a problem's equations and its stepper, and lay out the memory that they need."""

import ctypes
import threading
from collections import deque
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from gamech._compiler import LANES, ORDER, LaneKernel, SeriesKernel, lane_kernel, series_kernel
from gamech._engine.driver import drive
from gamech._engine.methods.blocks import Blocks, blocks_of, lagging
from gamech._engine.methods.dense import dense_table
from gamech._engine.methods.handover import cost_in_sweeps
from gamech._engine.methods.taylor import moments_of_powers
from gamech._engine.problem import Equations, Scheme
from gamech._engine.status import TERMINATES
from gamech._engine.work import Work
from gamech._graph import (
    TIME,
    ZERO,
    Graph,
    branch_taken,
    chooses_nodes,
    has_branches,
    parameter_count,
)
from gamech._native import Image, Library

#: About as many operations of kernels as fit in the first slice of a run.
_FIRST_SLICE = 20_000_000
#: The stepper's own operations for each component, beside the field's.
_STEPPER_OPERATIONS = 100
#: A larger field gains little from being fused, and would take long to compile. Its lone outputs
#: would also be slowed by a polynomial for each step.
_MOST_COMPONENTS, _MOST_NODES = 16, 1500

_DRIVE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(Work))
_loading = threading.Lock()


@cache
def _library(entry: Callable[..., int]) -> Library:
    return Library(Work, entry)


class Code:
    """The driver, which releases the GIL, and the address of the stepper."""

    def __init__(self, driver: Library, stepper: Library) -> None:
        self.libraries = driver, stepper
        self.drive, self.step = _DRIVE(driver.address), stepper.address


class Plan:
    """All of a workspace that depends on the equations and the method alone.

    Attributes
    ----------
    image : Image
        Of a `Work` record.
    code : Code
        At first the general code, and after `fuse` that for this field.
    series : SeriesKernel or None
        That of the field, after `compile_series`.
    fusable : bool
        Whether `fuse` has anything to do.
    longest : float
        The most seconds that a workspace has spent on a run's collocation.
    spare : deque
        The record of the last run, if that is small.
    first_budget : int
        How many pieces of work can be done before the first look at the clock.
    """

    def __init__(self, equations: Equations, scheme: Scheme) -> None:
        self._kernels: list[LaneKernel] = []
        self._blocks = blocks_of(equations.field) if scheme.tolerance is not None else ()
        values = {
            "field": self._field(equations),
            "search": self._search(equations),
            "clock": {
                "kernel": self._kernel(equations.clock),
                "open_ended": TERMINATES in equations.kinds[:-1],
            },
            "stepper": self._stepper(equations, scheme),
            "taylor": _taylor(equations.field, scheme.series),
            "scales": {
                "groups": len(equations.floors),
                "group": equations.groups,
                "floor": equations.floors,
                "given": len(equations.given_floors),
                "first_given": equations.given_floors.start,
            },
            "control": {
                "threshold": scheme.threshold,
                "error_order": scheme.error_order,
                "open_ended": TERMINATES in equations.kinds,
            },
            "scratch": {"ones": np.ones(LANES)},
        }
        looping = any(kernel.has_loops for kernel in self._kernels)  # Of a length that may vary.
        size = len(equations.groups)
        small = size <= _MOST_COMPONENTS and self._kernels[0].size <= _MOST_NODES
        self.fusable = small and not looping and scheme.tolerance is not None
        smooth = not values["field"]["rough"] and not self._kernels[0].has_loops
        if dense := bool(scheme.series and small and smooth):
            values["dense"] = {"allowed": True, "table": dense_table()}
        rows = size + values["stepper"]["generators"]
        lengths = {
            "one": 1,
            "lanes": LANES,
            "times": 1 + self._kernels[0].time_rows,
            "components": size,
            "groups": len(equations.floors),
            "functions": len(equations.kinds),
            "rows": max(rows, len(equations.watch), LANES, *map(len, scheme.arithmetic)),
            "terms": (ORDER + 1) * values["taylor"].get("rows", 0),
            "point": values["taylor"].get("parameters", 0) + 1 + size,
            "dense": size * dense,
            "factors": scheme.factors,
            "inputs": 2 + size * len(scheme.arithmetic),
            "room": max((lane_kernel(each).constants for each in scheme.arithmetic), default=0),
        }
        self.image = Image(Work, values, lengths)
        with _loading:  # A second copy would be dropped, with its address in use.
            self.code = Code(_library(drive), _library(scheme.step))
        self.longest = 0.0
        self.spare: deque[Work] = deque(maxlen=1 if small else 0)
        self.series: SeriesKernel | None = None
        self._rates = equations.field
        operations = sum(kernel.size for kernel in self._kernels) + _STEPPER_OPERATIONS * size
        self.first_budget = 2 if looping else max(2, _FIRST_SLICE // operations)

    def record(self) -> Any:
        """A `Work` record for this plan. One that has been used serves as well as a new one."""
        try:
            return self.spare.pop()
        except IndexError:
            return self.image.new_record()

    def fuse(self) -> None:
        """Compile the driver and the stepper again, around this field. That changes no bits."""
        with _loading:
            if self.fusable:
                parts = (each.fused(self.image, self._kernels[0]) for each in self.code.libraries)
                self.code, self.fusable = Code(*parts), False

    def compile_series(self) -> None:
        """Compile the field's Taylor series, which a member is about to step by."""
        with _loading:
            self.series = self.series or series_kernel(self._rates)

    def _kernel(self, graph: Graph, blocks: Blocks = ()) -> dict[str, Any]:
        if not graph:
            return {}
        self._kernels.append(kernel := lane_kernel(graph, blocks))
        return {
            "evaluate": kernel.evaluate,
            "prepare": kernel.prepare,
            "constants": np.zeros(kernel.constants),
        }

    def _field(self, equations: Equations) -> dict[str, Any]:
        rough = has_branches(equations.field)
        inexact = chooses_nodes(equations.field)
        branch = branch_taken(equations.field) if rough and not inexact else ZERO
        return {
            "kernel": self._kernel(equations.field, self._blocks),
            "branch": self._kernel(Graph([] if branch is ZERO else [branch])),
            "projection": self._kernel(equations.projection),
            "size": len(equations.groups),
            "timed": equations.field.timed,
            "rough": rough,
            "inexact": inexact,
        }

    def _search(self, equations: Equations) -> dict[str, Any]:
        functions = len(equations.kinds)
        return {
            "kernel": self._kernel(equations.watch),
            "functions": functions,
            "cautions": len(equations.watch) - 2 * functions,
            "kinds": equations.kinds,
            "directions": equations.directions,
            "timed": [bool(each.uses & TIME) for each in equations.watch[:functions]],
        }

    def _stepper(self, equations: Equations, scheme: Scheme) -> dict[str, Any]:
        field, size = self._kernels[0], len(equations.groups)
        blocks = self._blocks if len(self._blocks) > 1 else (range(size),)
        return {
            "time_terms": field.time_terms,
            "blocks": len(blocks),
            "block_kernel": field.blocks or [field.evaluate],
            "block_start": list(accumulate(map(len, blocks), initial=0)),
            "block_order": np.concatenate(blocks),
            "lags": lagging(equations.field, self._blocks, size),
            "stages": scheme.stages,
            "implicit": scheme.tolerance is not None,
            "tableau": np.frombuffer(scheme.tableau),
            "iteration": {"tolerance": scheme.tolerance or 0.0},
            "action": self._kernel(equations.action),
            "generators": len(equations.field) if equations.action else 0,
            "shifted": equations.shifted,
            "arithmetic": [self._kernel(graph)["evaluate"] for graph in scheme.arithmetic],
        }


def _taylor(field: Graph, threshold: float) -> dict[str, Any]:
    if not threshold or not (cost := cost_in_sweeps(field)):
        return {}
    return {
        "cost": cost,
        "threshold": threshold,
        "parameters": parameter_count(field),
        "rows": -(-len(field) // LANES),
        "moments": moments_of_powers(),
    }


plan = lru_cache(maxsize=128)(Plan)
