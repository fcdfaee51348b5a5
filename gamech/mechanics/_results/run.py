"""The result of an integration."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import Any, Literal

import numpy as np

from gamech._arguments import as_tuple, unknown
from gamech._compiler import row_kernel
from gamech._engine import Status
from gamech._graph import STATE, Graph, variable
from gamech._tables import html_table
from gamech._typing import Array, Floats
from gamech.mechanics._results.derivatives import Derivatives, by_name, chained
from gamech.mechanics._results.misplaced import Signposted
from gamech.mechanics._results.record import Record, Settings
from gamech.mechanics._results.storage import write_record
from gamech.mechanics._spaces import Repeated, Variable, Variables, written_state

_REASONS = {
    Status.OK: "it reached every output time",
    Status.EVENT: "a terminal event stopped it",
    Status.SINGULAR: "its formulation is singular there",
    Status.NOT_FINITE: "its equations of motion are NaN or infinite there",
    Status.REFUSED: "a check in its Hamiltonian failed",
    Status.STEP_UNDERFLOW: "the step shrank to nothing, as it does at a singular point of H",
    Status.STEP_TOO_LONG: "the fixed step is too long for the method: shorten dt, or leave it out",
    Status.STEP_LIMIT: "at its pace it would need more than 1e10 steps; max_steps= lets it go on",
    Status.PENDING: "it has not been run",
    Status.CLOCK_STOPPED: "its clock stopped rising",
}
_STICKS = (
    "the step shrank to nothing, as it does at a singular point of the equations, or where dry "
    "friction sticks. For friction, end the run by a terminal event where the sliding stops, or "
    "smooth the jump, as in np.tanh(v / v0)"
)
_STEPPED_OVER = (
    "a step passed over a narrow feature of the equations, which an output or an event inside it "
    "has met: give a dt that resolves the feature"
)


class Zeros(Signposted):
    """Where one event occurred: by member, and for each in the order met.

    In a run that goes both ways from t0, a member's zeros are in rising order of time.

    Attributes
    ----------
    t : ndarray
        The time of each zero, by the run's clock if it has one.
    tau : ndarray
        The independent variable there. Without a clock, it is `t`.
    member : ndarray of int
        The flat index of its member in the ensemble; 0 in a single run.

    Examples
    --------
    >>> import gamech as gm
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> (zeros,) = spring.evolve((1, 0), 10.0, events=lambda q, p: q).events
    >>> zeros.t.round(4)
    array([1.5708, 4.7124, 7.854 ])
    """

    _spoken = "run.events[k]"

    def __init__(self, record: Record, event: int) -> None:
        self._record, self._rows = record, np.flatnonzero(record.zeros[:, 1] == event)
        self.t: Floats = record.zero_times[self._rows]
        self.tau: Floats = record.zeros[self._rows, 2]
        self.member: Array = record.zeros[self._rows, 0].astype(np.int64)

    @cached_property
    def states(self) -> Any:
        """The state at each zero."""
        return self._record.variables.from_array(self._record.zeros[self._rows, 3:])

    @property
    def work(self) -> Floats:
        """The work that the force had done by each zero."""
        return _work(self._record, "zero_work", self._record.zeros[:, 2])[self._rows]

    @cached_property
    def reactions(self) -> Any:
        """The forces that hold the constraints at each zero, as in `Run.reactions`."""
        return _momenta(self._record).from_array(self._record.array("zero_reactions")[self._rows])

    @cached_property
    def derivatives(self) -> dict[str, Floats]:
        """Those of the coefficients at each zero, which moves in time, by each name in `wrt`."""
        shape = (len(self), *_axes(self._record))
        return by_name(self._record, "zero_derivatives", shape, self._rows)

    @cached_property
    def time_derivatives(self) -> dict[str, Floats]:
        """Those of `t`, by each name in `wrt`."""
        return by_name(self._record, "zero_time_derivatives", (len(self),), self._rows)

    def derivatives_of(self, function: Any) -> dict[str, Floats]:
        """Those of a scalar function at each zero, as `Run.derivatives_of` gives at the outputs."""
        record = self._record
        if not record.wrt:
            return Derivatives()
        arguments, values, changes = self._chain()
        return chained(record, function, arguments, values[self._rows], changes[self._rows])

    def _chain(self) -> tuple[Sequence[Any], Floats, Floats]:
        record = self._record
        return _arguments(record), record.zeros[:, 3:], record.array("zero_derivatives")

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        times = np.array2string(self.t, threshold=6, formatter={"float_kind": "{:.6g}".format})
        return f"<{len(self)} zero(s) at t = {times}>"


class Run(Signposted):
    """The states of a system at the times asked for.

    Arrays over time have the shape of `t`, then that of the ensemble. An output that was never
    reached is NaN. To go on from where a run ended, pass it to `evolve` in place of a state.

    Examples
    --------
    >>> import gamech as gm
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> run = spring.evolve((1, 0), [1, 2])
    >>> run.labels
    ('q', 'p')
    >>> run.coefficients.round(3)
    array([[ 0.54 , -0.841],
           [-0.416, -0.909]])
    """

    _spoken = "run"
    _zeros = Zeros

    def __init__(self, record: Record) -> None:
        self._record = record

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record,)  # Cached multivectors would each bring a layout.

    @property
    def t(self) -> Floats:
        """The output times, in the order given. With `clock`, they are its values."""
        return self._record.t.copy()[()]

    @property
    def tau(self) -> Floats:
        """The independent variable at each output of each member. Without a clock, it is `t`."""
        tau, times = self._record.solution.tau, self._record.t.reshape(-1, 1)
        reached = ~np.isnan(self._record.solution.states[..., 0])
        return self._over_time(np.where(reached, times, np.nan) if tau is None else tau)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the ensemble; () for a single run."""
        return self._record.shape

    @property
    def settings(self) -> Settings:
        """The `method`, `tol`, `dt` and `t0` that were used."""
        return self._record.settings

    @cached_property
    def states(self) -> Any:
        """The multivectors as integrated, so a spinor's sign is continuous. Built on first use."""
        return self._record.variables.from_array(self._components)

    @property
    def coefficients(self) -> Floats:
        """The states as numbers on a last axis, in the order of `labels`: the fast path.

        For `Many`, they end in two axes: the parts, and the components of each.
        """
        values = self._components
        return values.reshape(*values.shape[:-1], *_axes(self._record))

    @cached_property
    def derivatives(self) -> dict[str, Floats]:
        """Those of `coefficients`, in its shape, by each name in `wrt`.

        A multivector or a vector adds a last axis for its components, and a matrix adds two.
        "state" adds one, for the coefficients at the start in the order of `labels`.
        """
        record = self._record
        name = "derivatives" if record.clocked else "carried"
        return by_name(record, name, (*record.t.shape, *self.shape, *_axes(record)))

    def derivatives_of(self, function: Any) -> dict[str, Floats]:
        """Those of a scalar function of the state or the orbit, by each name in `wrt`.

        Examples
        --------
        >>> import gamech as gm
        >>> orbit = gm.Orbit.from_elements(a=1, e=0.5, inc=1, mu=1)
        >>> run = gm.evolve(lambda orbit: orbit.L**2 / 2, orbit, 1.0, wrt="a")
        >>> print(run.derivatives_of(lambda orbit: orbit.peri)["a"].round(10))
        0.4330127019
        """
        record = self._record
        if not record.wrt:
            return Derivatives()
        arguments, values, changes = self._chain()
        return chained(record, function, arguments, record.shaped(values), record.shaped(changes))

    def _chain(self) -> tuple[Sequence[Any], Floats, Floats]:
        """What a function is traced with, the numbers that this is made of, and their changes."""
        record = self._record
        changes = record.array("derivatives" if record.clocked else "carried")
        return _arguments(record), record.solution.states, changes

    @property
    def _components(self) -> Floats:
        return self._over_time(self._record.solution.states)

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each coefficient, such as ``B_12``."""
        return self._record.variables.labels

    @property
    def energy(self) -> Floats:
        """The value of the Hamiltonian."""
        return self._over_time(self._record.array("energy"))

    @property
    def work(self) -> Floats:
        """The work that the force has done since the start, or zero if there is none.

        `energy` less this changes only by ∫ ∂H/∂t dt. A run that goes on carries it on.
        """
        return self._over_time(_work(self._record, "work", self._record.solution.states[..., 0]))

    @cached_property
    def reactions(self) -> Any:
        """The forces that hold the constraints, all together, in the form that `force` gives.

        That is the rate added to the momentum, or a tuple with one for each momentum.
        """
        return _momenta(self._record).from_array(self._over_time(self._record.array("reactions")))

    @property
    def casimirs(self) -> Floats:
        """The space's Casimirs, on a last axis."""
        return self._over_time(self._record.array("casimirs"))

    @property
    def valid(self) -> Array:
        """Whether each output was reached."""
        return self._record.shaped(~np.isnan(self._record.solution.states[..., 0]))[()]

    @cached_property
    def events(self) -> tuple[Any, ...]:
        """For each event, the `t`, `member` and `states` or `orbits` of its zeros."""
        return tuple(self._zeros(self._record, k) for k in range(self._record.events))

    @property
    def status(self) -> Any:
        """How each member ended: a `Status`, or an array of their values."""
        status = self._by_member(self._record.solution.status)
        return status if self.shape else Status(status)

    @property
    def reason(self) -> Any:
        """The same in words: a string, or an array of them."""
        solution = self._record.solution
        pairs, which = np.unique([solution.status, solution.cause], axis=1, return_inverse=True)
        reasons = np.array([reason(self._record, *pair) for pair in pairs.T], dtype=object)
        return reasons[which].reshape(self.shape)[()]

    @property
    def t_end(self) -> Any:
        """The time at which each member ended, by the run's clock if it has one."""
        return self._by_member(self._record.t_end)

    @property
    def tau_end(self) -> Any:
        """The independent variable at which each member ended."""
        return self._by_member(self._record.solution.t_end)

    @property
    def steps(self) -> Any:
        """The steps that each member took."""
        return self._by_member(self._record.solution.steps)

    @property
    def evaluations(self) -> Any:
        """The evaluations of the field for each member; a sweep of s stages counts as s."""
        return self._by_member(self._record.solution.evaluations)

    def angular_velocity(self, frame: Literal["fixed", "body"] = "fixed") -> Any:
        """The exact angular velocity of a state that is a rotor or a spinor, or starts with one.

        Parameters
        ----------
        frame : {"fixed", "body"}, optional
            Whether ṡ = ½ s Ω or ṡ = ½ Ω s.

        Returns
        -------
        MultiVector or MVArray
            The bivector Ω at each time. In Cl(3), Ω = Iω.
        """
        if "rates" not in self._record.derived:
            raise ValueError(f"the state {self._record.variables.name} is no rotor or spinor")
        spinor, rates = next(self._record.variables.leaves()), self._record.array("rates")
        both = np.concatenate([self._record.solution.states[..., : spinor.size], rates], axis=-1)
        nodes = [variable(STATE, slot) for slot in range(2 * spinor.size)]
        omega = turning(
            spinor.traced(nodes[: spinor.size]), spinor.traced(nodes[spinor.size :]), frame
        )
        bivector = Variable("omega", spinor.layout, [2])
        values = row_kernel(Graph(bivector.nodes(omega)))(both)
        return bivector.from_array(self._record.shaped(values))

    def _over_time(self, array: Floats) -> Floats:
        return _read_only(self._record.shaped(array))

    def _by_member(self, array: Array) -> Any:
        return _read_only(array.reshape(self.shape))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the run to an HDF5 file, for `gamech.load`. A failure leaves an old file whole."""
        write_record(self._record, path)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each time and member. It needs the extra ``pandas``."""
        from gamech.io._libraries import to_pandas

        return to_pandas(self)

    def _columns(self) -> dict[str, Array]:
        """The columns of numbers of `to_pandas`, with no need of pandas."""
        from gamech.io._libraries import columns

        return columns(self)

    def to_xarray(self) -> Any:
        """A Dataset over the times and the ensemble's axes. It needs the extra ``xarray``."""
        from gamech.io._libraries import to_xarray

        return to_xarray(self)

    def plot(self, *args: Any, **options: Any) -> Any:
        """Draw the run against time, with `gamech.plot.history`, and give the axes."""
        from gamech.plot import history

        return history(self, *args, **options)

    def scene(self, **options: Any) -> Any:
        """Show the run in three dimensions with a slider for time, with `gamech.plot.scene`."""
        from gamech.plot import scene

        return scene(self, **options)

    def _facts(self) -> dict[str, str]:
        """A summary, under headings."""
        record, (method, tol, dt, _) = self._record, self.settings
        counts = np.bincount(record.solution.status)
        ended = (f"{counts[k]:,} {Status(k).name}" for k in np.flatnonzero(counts).tolist())
        facts = {
            "formulation": record.formulation,
            "state": record.variables.name,
            "H": record.description,
            "times": f"{record.t.size:,}, from {record.t.min():.6g} to {record.t.max():.6g}",
            "members": " × ".join(f"{size:,}" for size in self.shape),
            "method": f"{method}, " + (f"dt = {dt:g}" if dt else f"tol = {tol:g}"),
            "steps": f"{record.solution.steps.sum():,}",
            "events": ", ".join(str(len(zeros)) for zeros in self.events),
            "wrt": ", ".join(record.wrt),
            "last state": None if self.shape else _listed(self.labels, record.solution.last[0]),
            "status": ", ".join(ended) if self.shape else f"{self.status.name}: {self.reason}",
        }
        return {heading: text for heading, text in facts.items() if text}

    def __repr__(self) -> str:
        lines = (f"  {heading:<12}{text}" for heading, text in self._facts().items())
        return "\n".join([type(self).__name__, *lines])

    def _repr_html_(self) -> str:
        return html_table([type(self).__name__, ""], list(self._facts().items()))


def _arguments(record: Record) -> Sequence[Any]:
    """A traced state, with the parts of any `Many` written out."""
    nodes = [variable(STATE, slot) for slot in range(record.variables.size)]
    return as_tuple(written_state(record.variables, nodes))


def _axes(record: Record) -> tuple[int, ...]:
    """Those of the coefficients of one state."""
    variables = record.variables
    if isinstance(variables, Repeated):
        return variables.count, variables.part.size
    return (variables.size,)


def _momenta(record: Record) -> Variables:
    """What a record's reactions are made of."""
    if record.momenta is None:
        raise AttributeError("this run's system has no constraints, and so no reactions")
    return record.momenta


def _work(record: Record, name: str, like: Floats) -> Floats:
    """One of a record's arrays of the work; with no force, zero wherever `like` is a number."""
    if name in record.derived:
        return record.array(name)
    if record.dissipation:
        raise AttributeError(
            "a run of orbits does not integrate the work of its dissipation: "
            "unless H depends on time, that is the change of run.energy"
        )
    return np.where(np.isnan(like), np.nan, 0.0)


def _listed(labels: tuple[str, ...], values: Floats) -> str:
    """The first coefficients, with the digits that `clifford`'s printing drops from small ones."""
    shown = [f"{label} = {value:.6g}" for label, value in zip(labels, values, strict=True)]
    return ", ".join(shown[:8] + ["…"] * (len(shown) > 8))


def _read_only(array: Array) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view[()]


def reason(record: Record, status: int, cause: int) -> str:
    """Why a member ended as it did."""
    explained = (
        Status.EVENT,
        Status.SINGULAR,
        Status.NOT_FINITE,
        Status.STEP_LIMIT,
        Status.CLOCK_STOPPED,
    )
    if status == Status.STEP_UNDERFLOW and "work" in record.derived:
        return _STICKS
    if status == Status.STEP_TOO_LONG and record.settings.dt is None:
        return _STEPPED_OVER
    if cause < 0 or status not in explained:
        return _REASONS[Status(status)]
    if status == Status.NOT_FINITE and cause < record.events:
        return f"the function of event {cause} is NaN or infinite there"
    return record.causes[cause]


def turning(s: Any, rate: Any, frame: str) -> Any:
    """The bivector Ω of ṡ = ½ s Ω in the fixed frame, or of ṡ = ½ Ω s in the body's."""
    if frame not in ("fixed", "body"):
        raise ValueError(unknown("frame", frame, ["fixed", "body"]))
    return 2 * (~s * rate if frame == "fixed" else rate * ~s)(2) / s.mag2()
