"""An initial-value problem on plain arrays, and its solution."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gamech._engine.status import PENDING
from gamech._graph import Graph
from gamech._typing import Array, Floats


@dataclass(frozen=True)
class Equations:
    """What to integrate. It pickles as data, so that a worker can compile it for its own machine.

    Attributes
    ----------
    field : Graph
        The rate of each component; for a Lie-group method, the generator.
    groups : tuple of int
        For each component, the group whose size its errors are measured against.
    floors : tuple of float
        The least size of each group.
    action : Graph
        For a Lie-group method: the rates, from the state followed by a generator.
    watch : Graph
        The functions whose zeros are looked for, followed by their rates, and then any
        conditions that are only to be noted.
    kinds, directions : tuple of int
        For each of those, what a zero does, and the sign of the rate that counts, or 0 for both.
    shifted : bool
        Whether the generator ends in a rate for each component, which is added to the action.
    projection : Graph
        If there are constraints: one step of Newton's method back to them, as a change of each
        component. It is repeated at the end of every step, output and event.
    clock : Graph
        If the outputs are at values of a clock: that, its rate, and the member's t0. The last
        watched function must then be terminal, and positive until the clock turns back.
    given_floors : range
        The slots of any parameters that stand in for the last floors, and so differ by member.
    """

    field: Graph
    groups: tuple[int, ...]
    floors: tuple[float, ...]
    action: Graph = Graph()  # noqa: RUF009
    watch: Graph = Graph()  # noqa: RUF009
    kinds: tuple[int, ...] = ()
    directions: tuple[int, ...] = ()
    shifted: bool = False
    projection: Graph = Graph()  # noqa: RUF009
    clock: Graph = Graph()  # noqa: RUF009
    given_floors: range = range(0)


class Scheme(NamedTuple):
    """A method at a tolerance, as the engine needs it. It holds none of a user's code.

    Attributes
    ----------
    step : native function
        The stepper.
    tolerance : float
        Of the iteration, or None for an explicit method.
    stages, tableau, arithmetic, threshold, error_order
        As in the records `Stepper` and `Control`.
    factors : int
        The rows of `Stepper.real` and `Stepper.imag`.
    series : float
        The threshold of a Taylor series that may take the steps, or 0.
    """

    step: Callable[..., int]
    stages: int = 0
    tableau: bytes = b""
    arithmetic: tuple[Graph, ...] = ()
    tolerance: float | None = None
    threshold: float = 0.0
    error_order: float = 0.0
    factors: int = 0
    series: float = 0.0


class Problem(NamedTuple):
    """Equations, with the method and the times that all members share; `dt` if it is fixed.

    A `recurrent` motion is neither driven nor damped, so a pace that is steady will stay so.
    """

    equations: Equations
    scheme: Scheme
    dt: float | None
    t0: float
    times: Floats
    max_steps: int | None = None
    recurrent: bool = False


class OutputTooLarge(MemoryError, ValueError):
    """The results would not fit in memory."""


@cache
def _memory() -> float:
    """The bytes of memory in the machine, or in the container if that has less."""
    try:
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 2.0**40  # Unknown. Such systems refuse a large allocation at once themselves.
    try:
        return min(size, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return size


def require_memory(numbers: float, what: str, *values: object) -> None:
    """Refuse to hold this many floats if they would fill most of the memory.

    The values go into the fields of `what`.
    """
    if 8 * numbers > 0.7 * _memory():
        raise OutputTooLarge(
            f"{what.format(*values)} would take {8 * numbers / 1e9:,.1f} GB, and this machine "
            f"has {_memory() / 1e9:,.1f} GB of memory: ask for fewer output times or members"
        )


@dataclass
class Solution:
    """The results for some members.

    Attributes
    ----------
    states : ndarray (times, members, size)
        NaN where a time was not reached.
    last : ndarray (members, size)
        The state at `t_end`.
    t_end, status, steps, evaluations : ndarray (members,)
    cautioned : ndarray (members,)
        Bit k is set if the k-th condition held somewhere.
    cause : ndarray (members,)
        The watched function that stopped the member, or −1. For a failed check, its code: positive
        in the field and negative in a watched function.
    zeros : list of ndarray (count, 3 + size)
        Rows of the member, the watched function, the time and the state.
    tau : ndarray (times, members) or None
        The time of each output, if they are at values of a clock.
    """

    states: Floats
    last: Floats
    t_end: Floats
    status: Array
    cause: Array
    steps: Array
    evaluations: Array
    cautioned: Array
    zeros: list[Floats] = field(default_factory=list)
    tau: Floats | None = None

    @classmethod
    def empty(cls, times: int, members: int, size: int, clocked: bool = False) -> "Solution":
        """Room for members that have not been run."""

        def filled(value: float, shape: tuple[int, ...], dtype: type = np.float64) -> Array:
            array: Array = np.empty(shape, dtype)
            array.fill(value)  # On a small array, np.full is much slower.
            return array

        return cls(
            states=filled(math.nan, (times, members, size)),
            last=filled(math.nan, (members, size)),
            t_end=filled(math.nan, (members,)),
            status=filled(PENDING, (members,), np.int64),
            cause=np.zeros(members, np.int64),
            steps=np.zeros(members, np.int64),
            evaluations=np.zeros(members, np.int64),
            cautioned=np.zeros(members, np.int64),
            tau=filled(math.nan, (times, members)) if clocked else None,
        )

    def part(self, start: int, stop: int) -> "Solution":
        """A view of some members, with no zeros."""
        each = (getattr(self, item.name)[start:stop] for item in fields(self)[1:-2])
        part = Solution(self.states[:, start:stop], *each)
        part.tau = None if self.tau is None else self.tau[:, start:stop]
        return part

    def fill(self, start: int, part: "Solution") -> None:
        """Copy in the results for members from `start` on, whose zeros count members from 0."""
        mine = self.part(start, start + len(part.status))
        for item in fields(self)[:-2]:
            getattr(mine, item.name)[...] = getattr(part, item.name)
        if mine.tau is not None:
            mine.tau[...] = part.tau
        self.zeros.extend(renumbered(zeros, start) for zeros in part.zeros)


def renumbered(zeros: Floats, offset: int) -> Floats:
    """Rows of zeros with an offset added to their members."""
    moved = zeros.copy()
    moved[:, 0] += offset
    return moved
