"""Run the driver in slices short enough to interrupt."""

import math
import time
from collections.abc import Iterator

import numpy as np

from gamech._addresses import address_of
from gamech._engine.control import MAX_STEPS
from gamech._engine.driver import START
from gamech._engine.plan import plan
from gamech._engine.problem import Problem, Solution, require_memory
from gamech._engine.work import Members, Search, Work
from gamech._engine.zeros import ZEROS_PER_WINDOW
from gamech._typing import Array, Floats

_SLICE_SECONDS = 0.03
#: A slice has at most this many times the work of the last, whose time may have been luck.
_SLICE_GROWTH = 8
#: Fusing takes 0.3 s or more and saves a third, so a run gains if it has this many seconds to go.
_LONG_RUN = 0.8
#: A problem that comes again will likely come often. It is fused if it took this many seconds.
_WORTH_REPEATING = 3e-4


class Workspace:
    """The memory in which one thread integrates members of a problem."""

    def __init__(self, problem: Problem) -> None:
        self._plan = plan(problem.equations, problem.scheme)
        if self._plan.fusable and self._plan.longest > _WORTH_REPEATING:
            self._plan.fuse()
        self._budget, self._seconds = self._plan.first_budget, 0.0
        self._times, self._slots, forward = _in_order(problem)
        self._work = self._plan.record()
        outputs, control = self._work.outputs, self._work.control
        outputs.t0, outputs.count, outputs.forward = problem.t0, len(self._times), forward
        outputs.times, outputs.slots = address_of(self._times), address_of(self._slots)
        control.dt, control.recurrent = problem.dt or 0.0, problem.recurrent
        control.max_steps = problem.max_steps or MAX_STEPS
        self._link_series()

    def close(self) -> None:
        """Leave the memory to the next run, once all members are done."""
        self._plan.spare.append(self._work)

    def _link_series(self) -> None:
        if (kernel := self._plan.series) and not (taylor := self._work.taylor).expand:
            self._work.series_constants = np.empty(kernel.constants)  # Kept alive with the record.
            taylor.expand, taylor.prepare = kernel.evaluate, kernel.prepare
            taylor.constants = address_of(self._work.series_constants)

    def run(self, initial: Floats, parameters: Floats, solution: Solution) -> Iterator[float]:
        """Integrate members into a solution, and after each slice say how many are done.

        The one in progress counts as a fraction. `parameters` has a row for each member, or one.
        """
        work, search = self._work, self._work.search
        work.members = Members(
            count=len(initial),
            initial=address_of(initial),
            parameters=address_of(parameters),
            parameter_stride=parameters.shape[1] if len(parameters) > 1 else 0,
            states=address_of(solution.states),
            output_stride=solution.states.strides[0] // 8,
            tau=0 if solution.tau is None else address_of(solution.tau),
            tau_stride=0 if solution.tau is None else solution.tau.strides[0] // 8,
            last=address_of(solution.last),
            t_end=address_of(solution.t_end),
            status=address_of(solution.status),
            cause=address_of(solution.cause),
            steps=address_of(solution.steps),
            evaluations=address_of(solution.evaluations),
            cautioned=address_of(solution.cautioned),
        )
        work.member = search.found_count = search.found_room = 0
        found = np.empty((0, 3 + initial.shape[1]))
        while work.member < len(initial):
            found = _with_room(search, found)
            done = self._slice(len(initial))
            solution.zeros = [found[: search.found_count]] if search.found_count else []
            yield done

    def _slice(self, members: int) -> float:
        """Drive for a moment, learning how much fits in one. Say how many members are done."""
        work, code = self._work, self._plan.code
        work.stepper.step, work.budget, began = code.step, self._budget, time.perf_counter()
        finished = code.drive(work)
        seconds = time.perf_counter() - began
        if not work.step.advice:  # A series gains nothing from being fused.
            self._seconds += seconds
        self._plan.longest = max(self._plan.longest, self._seconds)
        if finished:
            return members
        done = work.member + _fraction(work)
        if work.taylor.due and not work.taylor.expand:  # So short a slice says nothing of the pace.
            self._plan.compile_series()
            self._link_series()
            return done
        if work.budget < 0:
            pace = _SLICE_SECONDS / max(seconds, 1e-6)
            self._budget = max(1, int(self._budget * min(pace, _SLICE_GROWTH)))
        # An event may end a run long before its last output, so that forecast is only the past.
        ahead = 1 if work.control.open_ended else members / max(done, 1e-9) - 1
        if self._seconds * max(ahead, 1) > _LONG_RUN:
            self._plan.fuse()
        return done


def _in_order(problem: Problem) -> tuple[Floats, Array, int]:
    """The times sorted away from t0, the user's place for each, and how many lie forward."""
    times, first = problem.times, -math.inf if problem.equations.clock else problem.t0
    if times.item(0) >= first and (len(times) == 1 or (times[:-1] <= times[1:]).all()):
        return np.ascontiguousarray(times), np.arange(len(times), dtype=np.int64), len(times)
    ascending, before = np.argsort(times, kind="stable"), int(np.count_nonzero(times < first))
    slots = np.concatenate([ascending[before:], ascending[:before][::-1]], dtype=np.int64)
    return times[slots], slots, len(times) - before


def _with_room(search: Search, found: Floats) -> Floats:
    """A record's rows of zeros, enlarged if the next window could overfill them."""
    if search.found_room - search.found_count >= ZEROS_PER_WINDOW * search.functions:
        return found
    search.found_room = 2 * search.found_room + 4 * ZEROS_PER_WINDOW * search.functions
    require_memory(2 * search.found_room * found.shape[1], "the events found so far")
    larger = np.empty((search.found_room, found.shape[1]))
    larger[: len(found)] = found
    search.found = address_of(larger)  # type: ignore[assignment]
    return larger


def _fraction(work: Work) -> float:
    """How much of a record's member is done."""
    if work.phase == START:
        return 0.0
    outputs = work.outputs
    legs = 1 + (0 < outputs.forward < outputs.count)
    if (clock := work.clock).kernel.evaluate:
        done = (clock.before - clock.origin) / (clock.goal - clock.origin)
    else:
        done = (work.state.t - outputs.t0) / (outputs.end - outputs.t0)
    return min(max(0.0, (done + outputs.leg * (legs - 1)) / legs), 0.999)
