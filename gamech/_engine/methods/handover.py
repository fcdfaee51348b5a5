"""Hand the steps of collocation over to the Taylor series of the motion, where that is cheaper.

At the default tolerance both follow the true motion to rounding. A run starts by collocation, and
the series takes over once it would have saved the price of one step. So a short run compiles no
series, and the choice depends on nothing but the member's own trajectory.
"""

import math

from gamech._engine.legendre import forget_series
from gamech._engine.methods.collocation import gauss_step
from gamech._engine.methods.taylor import sum_up_to, try_series
from gamech._engine.status import OK
from gamech._engine.work import Work
from gamech._graph import STATE, Expr, Graph, has_series, inner_sums, ops, varies, walk
from gamech._native import inlined, native

# Costs in cycles, fitted on AVX2. They are constants, so that every machine takes the same steps.

#: Those of a sweep: for itself, for a component, for an operation, for a root or a sine, and for
#: a function that the C library takes one lane at a time.
_SWEEP, _COMPONENT, _OPERATION, _FUNCTION, _LIBRARY = 25, 27, 1.8, 30, 170
#: Those of a series: for itself, for a component, and for an inner sum.
_SERIES, _TERMS, _INNER_SUM = 150, 45, 270
#: The rest of a step of collocation costs as much as so many sweeps.
_BESIDE_SWEEPS = 4
#: A step of a series is about this many times as long as one of collocation.
_AS_FAR = 1.2
#: The choice is for good. If wrong, a series that costs this many sweeps takes half as long again.
_DEAREST = 20
#: The series of a larger field would take over a tenth of a second to compile.
_MOST_NODES = 300
#: Collocation gets this fraction of the step that the series was asked for. With a longer one than
#: it would take by itself, its stages could miss a narrow feature.
_HANDED_BACK = 1 / 3
#: After each failure in a row, collocation takes twice as many steps, but no more than this.
_LONGEST_REST = 64


def _sweep_cycles(nodes: list[Expr]) -> float:
    """Those of the nodes in each sweep, but for what depends on the time alone.

    The powers of one base share a root and a reciprocal, and a sine shares most with its cosine.
    """
    cycles, operands = 0.0, set()
    for node in (each for each in nodes if each.uses & STATE):
        is_power = node.operation is ops.POWER
        if node.operation.rational or (is_power and node.data > 0 and node.data.is_integer()):
            cycles += _OPERATION
        elif not node.operation.code or (is_power and not (2 * node.data).is_integer()):
            cycles += _LIBRARY
        else:
            operands.add(node.args)
    return cycles + _FUNCTION * len(operands)


def cost_in_sweeps(field: Graph) -> float:
    """That of a step by the series; or 0 if there is none, or it is too dear to risk."""
    nodes = [node for node in walk(field) if node.args and varies(node)]
    if len(field) + len(nodes) > _MOST_NODES or not has_series(field):
        return 0.0
    sweep = _SWEEP + _COMPONENT * len(field) + _sweep_cycles(nodes)
    cost = (_SERIES + _TERMS * len(field) + _INNER_SUM * inner_sums(field)) / sweep
    return cost if cost < _DEAREST else 0.0


@inlined
def _count_savings(work: Work) -> None:
    """Add what the series would have saved on a step. If it is due and not compiled, pause."""
    taylor, sweeps = work.taylor, work.stepper.iteration.last_sweeps
    spent = 0.0 if work.control.rejections else taylor.cost / _AS_FAR  # A series loses no steps.
    taylor.saved += sweeps + _BESIDE_SWEEPS - spent
    if taylor.saved > taylor.cost:
        taylor.due = True
        if not taylor.expand:
            work.budget = 0


@native
def _hand_back(work: Work) -> None:
    """Leave some steps to collocation, which has no polynomial to guess from."""
    taylor = work.taylor
    if not taylor.rest:
        work.step.h *= _HANDED_BACK
    taylor.rest = min(2 * taylor.rest + 1, _LONGEST_REST)
    taylor.resumes = work.state.steps + taylor.rest
    forget_series(work, work.step.h)


@inlined
def _steps_by_series(work: Work, h: float) -> bool:
    """Take a main step by the series, if that is due. Tell whether it has."""
    taylor, steps = work.taylor, work.state.steps
    work.step.advice = 0.0
    if not steps:
        taylor.saved = taylor.hindered = taylor.rest = taylor.resumes = 0
        taylor.due = taylor.prepared = False
    if not taylor.due or steps < taylor.resumes or work.control.rejections:
        return False
    if try_series(work, h):
        taylor.rest = 0
        return True
    _hand_back(work)
    return False


@inlined
def cheaper_step(work: Work, h: float, main: int) -> int:
    """Step by the series where that is due, and otherwise by collocation."""
    taylor = work.taylor
    if taylor.cost and main and _steps_by_series(work, h):
        return OK
    if taylor.cost and not main and work.step.advice:
        sum_up_to(work, h)
        return OK
    outcome = gauss_step(work, work.step.h if main else h, main)
    growing = work.control.lowest_h == math.inf  # The first steps, which tell nothing of the costs.
    if taylor.cost and main and outcome == OK and not taylor.due and not growing:
        _count_savings(work)
    return outcome
