"""Share the members of a problem among threads, or among the workers of an executor.

Each member is integrated by itself, so the results do not depend on how they are shared out.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, Protocol

import numpy as np

from gamech._engine.problem import Problem, Solution, renumbered
from gamech._engine.progress import Progress
from gamech._engine.status import PENDING
from gamech._engine.workspace import Workspace
from gamech._threads import available_cores
from gamech._typing import Array, Floats

#: A range of members: the first, and one past the last.
Span = tuple[int, int]


class Journal(Protocol):
    """Keeps finished members somewhere that outlives the process."""

    def restore(self, solution: Solution) -> None:
        """Fill in the members that an earlier attempt finished, and their zeros."""

    def record(self, start: int, part: Solution) -> None:
        """Keep the members from `start` on. Their zeros count members from 0."""


def _stretches(mask: Array) -> Iterator[Span]:
    """The spans over which a mask is true."""
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def _spans(solution: Solution, pieces: int, longest: int) -> list[Span]:
    """The members still to run, in spans that get shorter so that the workers end together."""
    pending = solution.status == PENDING
    left, spans = int(pending.sum()), []
    for start, stop in _stretches(pending):
        while start < stop:
            length = min(stop - start, longest, max(1, left // pieces))
            spans.append((start, start + length))
            start, left = start + length, left - length
    return spans


class _Ensemble:
    def __init__(
        self,
        problem: Problem,
        initial: Floats,
        parameters: Floats,
        solution: Solution,
        journal: Journal | None,
    ) -> None:
        self.problem, self.solution, self._journal = problem, solution, journal
        self._initial, self._parameters = initial, parameters
        self._lock = threading.Lock()
        self.done = float(np.count_nonzero(solution.status != PENDING))

    def inputs(self, span: Span) -> tuple[Floats, Floats]:
        shared = len(self._parameters) == 1
        members = slice(*span)
        return self._initial[members], self._parameters if shared else self._parameters[members]

    def work_through(self, workspace: Workspace, spans: Iterator[Span]) -> Iterator[None]:
        """Integrate spans until none is left, with a pause after each slice."""
        for span in spans:
            part, before = self.solution.part(*span), 0.0
            for done in workspace.run(*self.inputs(span), part):
                with self._lock:
                    self.done += done - before
                    if self._journal is not None and int(done) > int(before):
                        first, last = int(before), int(done)
                        self._journal.record(span[0] + first, _cut(part, first, last))
                before = done
                yield
            self.solution.zeros.extend(renumbered(zeros, span[0]) for zeros in part.zeros)

    def on_threads(self, threads: int, report: Callable[[float], None]) -> None:
        queue = iter(_spans(self.solution, 3 * threads if threads > 1 else 1, 1 << 16))
        if threads <= 1:
            for _ in self.work_through(Workspace(self.problem), queue):
                report(self.done)
            return
        stop, workspaces = threading.Event(), [Workspace(self.problem) for _ in range(threads)]

        def assist(workspace: Workspace) -> None:
            try:
                for _ in self.work_through(workspace, queue):
                    if stop.is_set():
                        return
            except BaseException:
                stop.set()
                raise

        with futures.ThreadPoolExecutor(threads, "gamech") as pool:
            try:
                running = [pool.submit(assist, each) for each in workspaces]
                while futures.wait(running, timeout=0.1).not_done:
                    report(self.done)
            finally:
                stop.set()
        for future in running:
            future.result()

    def on_executor(self, executor: Any, report: Callable[[float], None]) -> None:
        if hasattr(executor, "get_executor"):  # A Dask client, which reruns a lost worker's tasks.
            executor = executor.get_executor(pure=False)
        starts: dict[futures.Future[Solution], int] = {}
        longest = min(max(len(self._initial) // 64, 1), 1 << 14)
        try:
            for span in _spans(self.solution, 1, longest):
                starts[executor.submit(_solve_remotely, self.problem, *self.inputs(span))] = span[0]
            while starts:
                for future in futures.wait(starts, 0.1, futures.FIRST_COMPLETED).done:
                    start, part = starts.pop(future), future.result()
                    self.solution.fill(start, part)
                    self.done += len(part.status)
                    if self._journal is not None:
                        self._journal.record(start, part)
                report(self.done)
        finally:
            for future in starts:
                future.cancel()


def _cut(part: Solution, first: int, last: int) -> Solution:
    """Some finished members, with their zeros."""
    piece = part.part(first, last)
    for zeros in part.zeros:
        low, high = np.searchsorted(zeros[:, 0], [first, last])
        piece.zeros.append(renumbered(zeros[low:high], -first))
    return piece


def _solve_remotely(problem: Problem, initial: Floats, parameters: Floats) -> Solution:
    solution = Solution.empty(
        len(problem.times), len(initial), initial.shape[1], bool(problem.equations.clock)
    )
    inputs = np.ascontiguousarray(initial), np.ascontiguousarray(parameters)
    for _ in Workspace(problem).run(*inputs, solution):
        pass
    return solution


def _solve_alone(
    problem: Problem, initial: Floats, parameters: Floats, solution: Solution, progress: bool
) -> None:
    """One member, which most often is done in one slice."""
    if solution.status[0] == PENDING:
        workspace = Workspace(problem)
        slices = workspace.run(initial, parameters, solution)
        if next(slices) < 1:
            with Progress(1, progress) as bar:
                for done in slices:
                    bar.update(done)
        workspace.close()


def solve(
    problem: Problem,
    initial: Floats,
    parameters: Floats,
    solution: Solution,
    threads: int | None = None,
    executor: Any = None,
    progress: bool = True,
    journal: Journal | None = None,
) -> None:
    """Integrate the members of a solution that are still pending.

    `initial` has a row for each member, and `parameters` has that or one row for all.
    """
    if journal is not None:
        journal.restore(solution)
    elif executor is None and len(initial) == 1:
        return _solve_alone(problem, initial, parameters, solution, progress)
    ensemble = _Ensemble(problem, initial, parameters, solution, journal)
    with Progress(len(initial), progress) as bar:
        if executor is not None:
            ensemble.on_executor(executor, bar.update)
        else:
            ensemble.on_threads(min(threads or available_cores(), len(initial)), bar.update)
