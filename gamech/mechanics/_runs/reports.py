"""Tell the caller what went wrong in a run, and where its physics stopped holding."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gamech._arguments import warn_caller
from gamech._compiler import lane_kernel, row_kernel
from gamech._engine import Equations, Status
from gamech._graph import PARAMETER, ZERO, Expr, Graph, ops, walk
from gamech._typing import Floats
from gamech.mechanics._errors import (
    EventWarning,
    IntegrationError,
    IntegrationWarning,
    RefusedStart,
    SingularityError,
    ValidityWarning,
)
from gamech.mechanics._model import Model
from gamech.mechanics._results import Run, reason
from gamech.mechanics._spaces import VectorField, cached

_MAX_WATCHED = 62


@cached
def _is_settled(field: VectorField, condition: Expr) -> bool:
    """Whether the field conserves everything that a condition compares."""
    steps = [
        node for node in walk([condition]) if node.operation in (ops.LESS, ops.EQUAL, ops.FLOOR)
    ]
    margins = (ops.sub(*node.args) if len(node.args) == 2 else node.args[0] for node in steps)
    return all(field.conserves(margin) for margin in (condition, *margins))


def conditions_to_watch(model: Model, t0: float | Floats) -> dict[str, Expr]:
    """Warn of the cautions that hold at the start, and give those that could still come true."""
    cautions, watched = model.cautions, dict[str, Expr]()
    graph = Graph(node for caution in cautions for node in caution[:2])
    values: Any = row_kernel(graph)(*model.members(), t0, strict=False) > 0
    if len(values) == 1:
        for_any = for_all = values[0]
    else:
        for_any, for_all = values.any(axis=0), values.all(axis=0)
    holds, excused = for_any.tolist()[::2], for_all.tolist()[1::2]
    told = {caution.message for caution, held in zip(cautions, holds, strict=True) if held}
    for message in sorted(told):
        warn_caller(message, ValidityWarning)
    for (when, unless, message), spared in zip(cautions, excused, strict=True):
        always_spared = spared and not unless.uses & ~PARAMETER
        if not (message in told or always_spared or _is_settled(model.field, when)):
            watched[message] = ops.add(watched.get(message, ZERO), when)
    if len(watched) > _MAX_WATCHED:
        raise ValueError(f"a run can watch at most {_MAX_WATCHED} different warnings")
    return watched


def report(
    run: Run,
    cautions: Sequence[str],
    equations: Equations,
    parameters: Floats,
    is_shown: bool = True,
) -> None:
    """Warn of cautions that came true and of members that stopped; raise if a single run failed."""
    solution = run._record.solution
    for k, message in enumerate(cautions):
        if (solution.cautioned >> k & 1).any():
            warn_caller(message, ValidityWarning)
    total, stopped = len(solution.status), np.count_nonzero(solution.status == Status.EVENT)
    if stopped and run.shape:
        warn_caller(
            f"{stopped:,} of {total:,} members met a terminal event, and their later outputs are "
            "NaN" + ": see run.status, run.t_end and run.valid" * is_shown,
            EventWarning,
        )
    failed = np.flatnonzero(solution.status > Status.EVENT)
    if len(failed):
        _report_failures(
            run, failed.tolist(), _why(run, int(failed[0]), equations, parameters), is_shown
        )


def _report_failures(run: Run, failed: list[int], cause: str, is_shown: bool = True) -> None:
    """Raise for a single run, and warn for an ensemble. The cause is that of the first member."""
    solution, first = run._record.solution, failed[0]
    total, status = len(solution.status), solution.status[first]
    why = f"at t = {run._record.t_end[first]:.9g}: {cause}"
    if not run.shape:
        kind: type[IntegrationError] = (
            SingularityError if status == Status.SINGULAR else IntegrationError
        )
        if status == Status.REFUSED and not solution.steps[first]:
            kind = RefusedStart
        raise kind(f"the run stopped {why}", run)
    counts = Counter(solution.status[failed].tolist())
    kinds = ", ".join(f"{count:,} {Status(code).name}" for code, count in sorted(counts.items()))
    advice = ": see run.status, run.reason and run.t_end" * is_shown
    where = tuple(map(int, np.unravel_index(first, run.shape)))
    warn_caller(
        f"{len(failed):,} of {total:,} members failed ({kinds}), and their later outputs are NaN"
        f"{advice}. The first, {where}, stopped {why}",
        IntegrationWarning,
    )


def _why(run: Run, member: int, equations: Equations, parameters: Floats) -> str:
    solution = run._record.solution
    status, cause = int(solution.status[member]), int(solution.cause[member])
    inherited = run._record.settings.t0 != solution.t_end[member] and not solution.steps[member]
    if status != Status.REFUSED or inherited:
        return reason(run._record, status, cause)
    kernel = lane_kernel(equations.field if cause > 0 else equations.watch)
    at = solution.last[member], solution.t_end[member], parameters[member % len(parameters)]
    return kernel.explain(abs(cause), *at)


def require_energy(run: Run, model: Model, t0: float | Floats) -> None:
    """Fail the members that have no energy in a run of no length, which never evaluates H."""
    solution = run._record.solution
    kernel, (states, parameters) = row_kernel(Graph([model.energy])), model.members()
    values = kernel(states, parameters, t0, strict=False)[:, 0]
    reasons = {}
    for member in np.flatnonzero(~np.isfinite(values) & (solution.status == Status.OK)).tolist():
        try:
            kernel(
                states[member], parameters[member % len(parameters)][None], solution.t_end[member]
            )
        except ValueError as error:
            solution.status[member], reasons[member] = Status.REFUSED, str(error)
        else:
            solution.status[member], reasons[member] = Status.NOT_FINITE, f"H is {values[member]}"
        solution.cause[member] = -1
    if reasons:
        _report_failures(run, list(reasons), next(iter(reasons.values())))
