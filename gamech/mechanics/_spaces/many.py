"""One system of many like parts."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from gamech._graph import ops
from gamech._layouts import numbered
from gamech._tracer import inside, lift, number
from gamech._typing import Floats
from gamech.mechanics._spaces.repeated import Repeated, stretches
from gamech.mechanics._spaces.space import Pair, PhaseSpace, Product
from gamech.mechanics._spaces.variables import Bundle, renamed

#: The most components for which each task can have them all written out. Formulas and the matrix
#: of small motions grow as their square, and the rest in proportion; each limit is some seconds.
_LIMITS = {
    "a derivative": 600,
    "a formula": 120,
    "a constraint": 240,
    "a Lagrangian": 240,
    "stability": 600,
    "this method": 3000,
}


class Many(PhaseSpace):
    """Many like parts that move together: a chain, a lattice or a swarm.

    A Hamiltonian takes an array for each variable of the part's space, with an entry for each part.
    These index, slice, roll, broadcast and sum as NumPy's do, and are compiled as loops.

    A state is a sequence of the parts' states; or their coefficients, as an array that ends in the
    axes (n, components); or a tuple with an array for each variable.

    Parameters
    ----------
    space : PhaseSpace
        That of one part.
    n : int
        The number of parts.

    Examples
    --------
    >>> import numpy as np
    >>> import gamech as gm
    >>> from clifford.g3 import e12, e23, layout
    >>> spins = gm.Many(gm.Bivectors(layout), 1000)
    >>> chain = gm.System(spins, lambda B: np.sum(~B | np.roll(B, 1)))
    >>> chain.evolve([e23] + [e12] * 999, [0.5, 1.0]).coefficients.shape
    (2, 1000, 3)
    """

    _variables: Repeated

    def __init__(self, space: PhaseSpace, n: int) -> None:
        if not isinstance(space, PhaseSpace):
            raise TypeError(
                "Many takes the phase space of one part, as Many(gamech.Bivectors(layout), 10), "
                f"not {type(space).__name__}"
            )
        if isinstance(n, bool) or not isinstance(n, int | np.integer):
            raise TypeError(f"n = {n!r}: the number of parts is a whole number")
        if not 0 < n <= 2**31:
            raise ValueError(f"n = {n}: the number of parts must be from 1 to 2³¹")
        if any(isinstance(item, Repeated) for item in stretches(space._variables)):
            raise TypeError(
                "a part of Many cannot hold Many: for a lattice, take Many(space, rows * columns) "
                "and write x.reshape(rows, columns) in the Hamiltonian"
            )
        self.space, self.n = space, int(n)
        self._variables = Repeated(space._variables, self.n)

    def __repr__(self) -> str:
        return f"Many({self.space}, {self.n})"

    def _any_part(self, value: Any) -> Any:
        return self.space._variables.traced(self._variables.nodes(value))

    def flow(self, state: Any, gradient: Any) -> Any:
        """The flow of each part."""
        with inside(ops.flat_loop(self.n)):
            rate = self.space.flow(self._any_part(state), self._any_part(gradient))
        return self._variables.traced(self.space._variables.nodes(rate))

    def _pairs(self) -> list[Pair]:
        return self.space._pairs()

    def _typical(self) -> Sequence[float | None]:
        return [None] * self.space._variables.size

    def _check(self, states: Floats) -> None:
        self.space._check(states.reshape(*states.shape[:-1], self.n, -1))

    def _casimirs(self, state: Any) -> Sequence[Any]:
        with inside(ops.flat_loop(self.n)):
            values = self.space._casimirs(self._any_part(state))
        nodes = [lift(value).scalar("a Casimir") for value in values]
        return list(map(number, ops.each(nodes, self.n)))

    def _units(self) -> list[Hashable]:
        return self.space._units()

    def _scales(self) -> list[tuple[Hashable, float]]:
        return self.space._scales()

    def _written_out(self) -> PhaseSpace:
        return _Listed(self.space, self.n)


class _Listed(Product):
    """The space of `Many`, with variables of its own for each part."""

    def __init__(self, part: PhaseSpace, n: int) -> None:
        self.factors = (part,) * n
        self._variables = Bundle([renamed(part._variables, f"[{k}]") for k in range(n)])

    def __repr__(self) -> str:
        return f"Many({self.factors[0]}, {len(self.factors)})"

    def _scales(self) -> list[tuple[Hashable, float]]:
        return self.factors[0]._scales() * len(self.factors)

    def _coordinates(self, state: Any) -> dict[str, Any]:
        each = enumerate(self._each("_coordinates", state))
        return {numbered(name, f"[{k}]"): x for k, named in each for name, x in named.items()}


def written_out(space: PhaseSpace, task: str) -> PhaseSpace:
    """A space that has a node for every component, for a task that cannot work on loops."""
    size = space._variables.size
    if not any(isinstance(item, Repeated) for item in stretches(space._variables)):
        return space
    if size > _LIMITS[task]:
        raise ValueError(
            f"{task} needs every component of {space} written out, which is done for up to "
            f"{_LIMITS[task]:,}, and it has {size:,}: take fewer parts"
            + (", or use Gauss or RK4" if task == "this method" else "")
        )
    if space._plain is None:
        space._plain = space._written_out()
    return space._plain
