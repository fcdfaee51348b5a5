"""Take one step of a series after another, while nothing else needs to be done between them.

The driver's questions at each step are a tenth of the time of a small field. This loop asks only
whether the step is an ordinary one, and otherwise leaves it to the driver, as if it had not been
tried. So the trajectory is the same either way.
"""

from gamech._engine.control import is_routine, scale_step
from gamech._engine.methods.taylor import try_series
from gamech._engine.status import OK
from gamech._engine.work import Work, advance, remaining
from gamech._native import native


@native
def coast(work: Work) -> None:
    """Go on from a step of the series towards the next output, with no event and no constraint."""
    control, state, step, taylor = work.control, work.state, work.step, work.taylor
    output = work.outputs.times[work.outputs.next]
    while work.budget > 0 and is_routine(work):
        h, hindered, evaluations = control.next_h, taylor.hindered, state.evaluations
        if abs(remaining(state, output)) <= abs(h):
            return
        if not try_series(work, h) or scale_step(work, step.advice) != OK:
            control.next_h, taylor.hindered, state.evaluations = h, hindered, evaluations
            return
        advance(work, step.increment, step.h)
        work.budget -= 1
