"""Coordinates and their momenta, as numbers or as multivectors."""

from collections.abc import Hashable, Sequence
from typing import Any

from clifford import Layout

from gamech._graph import constant, ops
from gamech.mechanics._spaces.space import Pair, PhaseSpace
from gamech.mechanics._spaces.variables import Bundle, Variable


class Canonical(PhaseSpace):
    """Pairs of a coordinate and its momentum: numbers, or multivectors of any grades.

    Numbers have {q, p} = 1. Multivectors have {x_A, p_A} = ⟨Ẽ_A E_A⟩ for each blade E_A, so that
    H = ⟨p̃ p⟩/2m gives ẋ = p/m in every signature that is not degenerate.

    Parameters
    ----------
    *names : str
        Numbers: a coordinate, its momentum, the next coordinate, and so on.
    angles : bool, optional
        Whether the coordinates are angles, whose errors count against one radian.
    **variables
        Further pairs, in the same order, each as (layout, grades) or as `float`.

    Examples
    --------
    >>> import gamech as gm
    >>> from clifford.g3 import e1, e2, layout
    >>> space = gm.Canonical(x=(layout, [1]), p=(layout, [1]))
    >>> x, p = gm.System(space, lambda x, p: p**2 / 2 - 1 / abs(x)).rate((e1, e2))
    >>> p == -e1
    True
    """

    _variables: Bundle

    _is_settled = True

    def __init__(
        self,
        *names: str,
        angles: bool = False,
        **variables: tuple[Layout, Sequence[int]] | type[float],
    ) -> None:
        every = (*names, *variables)
        if not all(isinstance(name, str) for name in names):
            raise TypeError(
                "Canonical takes names, as Canonical('q', 'p'), or multivectors by keyword, "
                "as Canonical(x=(layout, [1]), p=(layout, [1]))"
            )
        if not every or len(every) % 2 or len(set(every)) < len(every):
            raise ValueError(f"Canonical takes distinct names in pairs, as ('q', 'p'), not {every}")
        super().__init__(**dict.fromkeys(names, float), **variables)
        self._angles = angles
        items = list(self._variables.leaves())
        for coordinate, momentum in zip(items[::2], items[1::2], strict=True):
            _require_conjugate(coordinate, momentum)

    def flow(self, state: Any, gradient: Any) -> Any:
        """Hamilton's equations, with each derivative on the reciprocal of its blade."""
        raised = [
            item.traced(list(map(ops.mul, map(constant, item.squares), item.nodes(part))))
            for item, part in zip(self._variables.leaves(), gradient, strict=True)
        ]
        pairs = zip(raised[::2], raised[1::2], strict=True)
        return tuple(rate for by_q, by_p in pairs for rate in (by_p, -by_q))

    def _pairs(self) -> list[Pair]:
        items = list(self._variables.leaves())
        return [Pair(k, k + 1, items[k].squares) for k in range(0, len(items), 2)]

    def _units(self) -> list[Hashable]:
        leaves = enumerate(self._variables.leaves())
        return [None if self._angles else k for k, item in leaves for _ in range(item.size)]

    def _scales(self) -> list[tuple[Hashable, float]]:
        scales: list[tuple[Hashable, float]] = []
        for k, item in enumerate(self._variables.leaves()):
            role, floor = ("p", 0.0) if k % 2 else ("q", float(self._angles))
            scales += [((role, item.algebra, item.grades), floor)] * item.size
        return scales


def _require_conjugate(coordinate: Variable, momentum: Variable) -> None:
    def kind(item: Variable) -> str:
        return f"of grades {list(item.grades)} in {item.algebra}" if item.algebra else "a number"

    if (coordinate.algebra, coordinate.blades) != (momentum.algebra, momentum.blades):
        raise ValueError(
            f"{coordinate.name} is {kind(coordinate)}, but its momentum {momentum.name} is "
            f"{kind(momentum)}: a pair must have the same grades in the same algebra, and each "
            "coordinate is followed by its momentum"
        )
    if 0 in coordinate.squares:
        raise ValueError(
            f"the metric of {coordinate.algebra} is degenerate, so it cannot pair the null blades "
            f"of {coordinate.name} with those of {momentum.name}: use an algebra with no null "
            "vector, or gamech.RigidBody for a motor"
        )
