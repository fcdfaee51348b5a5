"""The state of one member's integration, in parts that each have one owner.

A stepper is a native function ``step(work, h, main) -> status``. It steps by h from `work.state`,
which it leaves as it is. A main step fills `work.step`, and if it is adaptive may shorten its h.
A side step reaches an output or an event inside the last main step: it gives `work.step.side`, and
changes nothing that a later step reads, so outputs never change the trajectory.
"""

from typing import Annotated

from gamech._native import (
    Address,
    Array,
    Fixed,
    Lanes,
    Pointer,
    Record,
    Table,
    call,
    inlined,
    record,
)

PerComponent = Annotated[Array[float], "components"]
PerGroup = Annotated[Array[float], "groups"]
PerFunction = Annotated[Array[float], "functions"]
Row = Annotated[Array[Lanes], "one"]
#: A row of lanes for each input or output of any kernel.
Rows = Annotated[Array[Lanes], "rows"]


@record
class Kernel(Record):
    """A `LaneKernel`: the addresses of its functions, or 0, and room for its constants."""

    evaluate: Address
    prepare: Address
    constants: Array[float]


@record
class Field(Record):
    """The vector field."""

    kernel: Kernel
    branch: Kernel  # Gives a number that differs between any two of its smooth pieces.
    projection: Kernel  # Gives the change that takes a state back to its constraints.
    size: Fixed[int]  # The components of a state.
    timed: Fixed[bool]  # Whether it depends on time.
    rough: Fixed[bool]  # Whether it has branches, and so may jump.
    inexact: Fixed[bool]  # Whether it holds a quadrature, whose faint jumps are not worth finding.


@record
class State(Record):
    """Where the member is. The driver moves it."""

    t: float
    t_low: float  # What rounding has dropped from the time,
    y: PerComponent
    carry: PerComponent  # and from the state.
    steps: int
    evaluations: int


@record
class Step(Record):
    """The step in hand: what the control asks of the stepper, and what that answers."""

    h: float
    fault: int  # The code of a check that failed.
    error: float  # Its estimate, as a fraction of the state.
    advice: float  # Or else the ratio of the next step to this one, from a Taylor series; or 0.
    increment: PerComponent
    side: PerComponent  # The increment of a side step.
    series: Rows  # For each component, the Legendre moments of its slope over a step
    series_h: float  # of this length,
    series_start: float  # which began at t (0) or ended there (1).
    early_defect: PerComponent  # The slope at either end, less the series there;
    late_defect: PerComponent
    has_defects: bool  # and whether those improve on the series.


@record
class Iteration(Record):
    """How far an implicit method has come with its stages."""

    tolerance: float  # Of the squared change in the stages, from one sweep to the next.
    sweeps: int
    stalls: int  # The sweeps since the change last fell.
    least_change: float
    scaled: bool  # Whether every group has a size to measure the change against.
    last_sweeps: int  # Those that the last main step needed.
    idle: int  # The sweeps of this one that changed little more than rounding does.
    weighted: Annotated[Array[Lanes], "lanes"]  # The matrix h a_ij,
    weighted_h: float  # for this step.
    onward: Annotated[Array[Lanes], "lanes"]  # Takes a series to the stages of a like next step,
    has_onward: bool  # once that has been computed.


@record
class Taylor(Record):
    """The series that takes the steps of collocation where it can."""

    cost: Fixed[float]  # Of a step, in sweeps; or 0 if there is no series.
    saved: float  # The sweeps that it would have saved this leg so far,
    due: bool  # and whether those are enough.
    expand: int  # A `SeriesKernel`'s functions, which Python compiles when it is first due.
    prepare: int
    constants: Pointer[float]
    prepared: bool  # Whether those are this member's.
    inputs: Annotated[Array[float], "point"]  # What they come from: a time and a state,
    parameters: Fixed[int]  # after so many parameters.
    threshold: float  # Of the last terms, as a fraction of the state.
    rows: Fixed[int]  # Those that hold the terms of one order.
    terms: Annotated[Array[Lanes], "terms"]
    fraction: float  # The step in hand, over that which the terms are for.
    moments: Table[Lanes]  # Takes the terms to `Step.series`.
    hindered: int  # The steps in a row that a function has kept short.
    rest: int  # The steps that were left to collocation at the last failure,
    resumes: int  # and the step at which they end.


@record
class Dense(Record):
    """The polynomial that gives the side steps of collocation where it can."""

    allowed: Fixed[bool]
    table: Table[Lanes]
    status: int  # Whether the step in hand has one.
    even: Annotated[Array[Lanes], "dense"]  # Each component's mean slope at the nodes: its part
    odd: Annotated[Array[Lanes], "dense"]  # that is even in x, and its odd part over x.


@record
class Stepper(Record):
    """The method's own part."""

    step: int  # The address of its stepper.
    stages: Fixed[int]
    implicit: Fixed[bool]
    tableau: Table[Lanes]
    iteration: Iteration
    time_terms: Address  # Computes what the blocks need of the time, once for a step.
    blocks: Fixed[int]  # A sweep takes the components in blocks:
    block_kernel: Table[int]  # the function that gives the slopes of each,
    block_start: Table[int]  # and where each starts
    block_order: Table[int]  # in this list of the components.
    lags: Table[int]  # For each component, whether its change shows what a sweep leaves undone.
    real: Annotated[Array[Lanes], "factors"]  # For Newton's method: a matrix and a column,
    imag: Annotated[Array[Lanes], "factors"]  # both complex.
    action: Kernel  # For a Lie-group method: the rates, from the state and a generator.
    generators: Fixed[int]  # The outputs of its field,
    shifted: Fixed[bool]  # which may end in rates that are added to the action.
    arithmetic: Table[int]  # For a traced method: the kernel before each stage, and after the last.
    inputs: Annotated[Array[Lanes], "inputs"]  # What those read,
    room: Annotated[Array[float], "room"]  # and where they keep what they must.


@record
class Control(Record):
    """The choice of steps."""

    dt: float  # 0 for adaptive steps.
    threshold: float  # Of the error estimate,
    error_order: float  # which grows as this power of the step.
    max_steps: int
    recurrent: bool  # Whether a steady pace can be trusted to last.
    open_ended: bool  # Whether an event may end the run long before its last output.
    next_h: float
    max_h: float
    ideal_h: float  # The length that would have met the threshold in the last step, or 0.
    lowest_h: float  # The least such length of late.
    fault_h: float  # The step that first ran into a failing check.
    rejections: int  # Of this step.
    checkpoint: float  # The time at the last look at the pace,
    setbacks: int  # and the steps rejected since.


@record
class Scales(Record):
    """What errors are measured against. The components of a group, a multivector, share one."""

    groups: Fixed[int]
    group: Table[int]  # Of each component.
    floor: Table[float]  # The least scale of each group.
    given: Fixed[int]  # So many of the last groups have it among the member's parameters,
    first_given: Fixed[int]  # from this slot on.
    least: PerGroup  # That, or what it has borrowed from the others,
    noise: PerGroup  # with the rounding noise in its slopes.
    borrowed: PerGroup
    borrowing: bool
    weight: PerGroup  # 1 / scale.


@record
class Search(Record):
    """The search for events. Places in a step are fractions of it."""

    kernel: Kernel  # Gives the functions, their rates, and then the cautions.
    functions: Fixed[int]
    cautions: Fixed[int]  # Conditions that are only noted where they hold.
    kinds: Table[int]
    directions: Table[float]
    timed: Table[int]  # Whether each reads the time.
    signs: PerFunction  # The last sign that each had,
    reach: PerFunction  # and the time in which its tangent would bring it to zero.
    samples: Rows  # The kernel's outputs across the window.
    window: float
    window_width: float
    stop: float  # The zero that ends the leg, or inf;
    stop_row: int  # its row among those found.
    found: Pointer[float]  # Rows as in `Solution.zeros`.
    found_room: int
    found_count: int


@record
class Outputs(Record):
    """The times to reach. They are sorted away from t0: `forward` of them, then those before."""

    t0: float
    times: Pointer[float]
    slots: Pointer[int]  # Where each came in the user's order.
    count: int
    forward: int
    leg: int  # 0 forward in time, 1 backward.
    end: float  # The last time of this leg.
    next: int  # The next one to reach.


@record
class Clock(Record):
    """The function at whose values the outputs are, if there is one."""

    kernel: Kernel  # Gives its value, its rate, and the member's t0.
    open_ended: Fixed[bool]  # Whether an event of the user's may end the run.
    value: float  # The last reading,
    rate: float  # and the rate there.
    origin: float  # The readings at the start of the leg,
    goal: float  # at its end,
    before: float  # at the start of the step,
    after: float  # and at `limit`.
    limit: float  # The fraction of the step that counts,
    broken: bool  # and whether the clock jumps there.
    place: float  # The fraction at which the last output lies.
    first_zero: int  # The first row of those found in this step.
    checkpoint: float  # The reading when the steps last doubled,
    gain: float  # and what it had gained since the time before.


@record
class Members(Record):
    """The inputs and the results of all members, as in `Solution`."""

    count: int
    initial: Pointer[float]
    parameters: Pointer[float]
    parameter_stride: int
    states: Pointer[float]
    output_stride: int
    tau: Pointer[float]
    tau_stride: int
    last: Pointer[float]
    t_end: Pointer[float]
    status: Pointer[int]
    cause: Pointer[int]
    steps: Pointer[int]
    evaluations: Pointer[int]
    cautioned: Pointer[int]


@record
class Scratch(Record):
    """Arguments and results of kernels."""

    ones: Array[Lanes]
    time: Annotated[Array[Lanes], "times"]  # A row, and those of `Stepper.time_terms`.
    weight: Row
    stage: Rows
    slope: Rows
    probe: Rows
    values: Rows
    sizes: Rows
    spare: Rows  # No function may count on it across a call.


@record
class Work(Record):
    """All the parts."""

    member: int
    phase: int  # Where the driver is. It can pause between any two pieces of work.
    budget: int  # The pieces left before the next pause.
    cause: int  # What stopped the member, as in `Solution.cause`.
    field: Field
    state: State
    step: Step
    stepper: Stepper
    taylor: Taylor
    dense: Dense
    control: Control
    scales: Scales
    search: Search
    outputs: Outputs
    clock: Clock
    members: Members
    scratch: Scratch


@inlined
def evaluate(
    work: Work, kernel: Kernel, states: Pointer[Lanes], weight: Pointer[Lanes], out: Pointer[Lanes]
) -> int:
    """Evaluate a kernel at `scratch.time`, times a weight. Give a failed check's code, or 0."""
    return call(kernel.evaluate, work.scratch.time, states, kernel.constants, weight, out)


@inlined
def remaining(state: State, time: float) -> float:
    """The step that would reach a time."""
    return (time - state.t) - state.t_low


@inlined
def advance(work: Work, change: Pointer[float], h: float) -> None:
    """Move the state and the time on by compensated sums (Kahan 1965; Knuth's for the time)."""
    state, y, carry = work.state, work.state.y, work.state.carry
    for i in range(work.field.size):
        step = change[i] + carry[i]
        moved = y[i] + step
        carry[i], y[i] = (y[i] - moved) + step, moved
    step = h + state.t_low
    moved = state.t + step
    back = moved - state.t
    state.t_low, state.t = (state.t - (moved - back)) + (step - back), moved
    work.step.series_start = 1.0
    state.steps += 1
