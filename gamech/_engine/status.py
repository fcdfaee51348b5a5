"""How a member of a run, a step or a zero turns out."""

from enum import IntEnum


class Status(IntEnum):
    """How a member of a run ended.

    Examples
    --------
    >>> import gamech as gm
    >>> spring = gm.System(gm.Canonical("q", "p"), lambda q, p: (q**2 + p**2) / 2)
    >>> spring.evolve((1, 0), 1.0).status == gm.Status.OK
    True
    """

    #: It reached every output time.
    OK = 0
    #: A terminal event stopped it.
    EVENT = 1
    #: It reached a point where its formulation is singular.
    SINGULAR = 2
    #: Its equations, or an event function, gave NaN or an infinity.
    NOT_FINITE = 3
    #: A check in its Hamiltonian failed: a quadrature's tolerance, say.
    REFUSED = 4
    #: The adaptive step shrank to nothing.
    STEP_UNDERFLOW = 5
    #: The fixed step is too long for the method, or an adaptive one for a narrow feature.
    STEP_TOO_LONG = 6
    #: It has taken the most steps allowed, or was making no progress.
    STEP_LIMIT = 7
    #: It has not been run yet.
    PENDING = 8
    #: Its clock stopped rising before the last output.
    CLOCK_STOPPED = 9


(
    OK,
    EVENT,
    SINGULAR,
    NOT_FINITE,
    REFUSED,
    STEP_UNDERFLOW,
    STEP_TOO_LONG,
    STEP_LIMIT,
    PENDING,
    CLOCK_STOPPED,
) = map(int, Status)

#: What a watched function's zero does: it is recorded, it also ends the run, or it is a failure.
RECORDS, TERMINATES, GUARDS = 0, 1, 2
