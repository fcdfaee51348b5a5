"""What a state is made of, and how it lies in an array, in a trace and in a user's hands."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from clifford import Layout

from gamech._arguments import is_plain_number, joined, real_numbers
from gamech._blades import grade, reversion_sign
from gamech._graph import ZERO, Expr
from gamech._layouts import algebra_of, blade_label, coefficients, pack
from gamech._pickling import Portable
from gamech._tracer import lift, traced
from gamech._typing import Floats

if TYPE_CHECKING:
    from gamech.mechanics._spaces.repeated import Repeated


class Variable(Portable):
    """One multivector of some grades, or one number if there is no layout.

    Attributes
    ----------
    blades : tuple of int
        The blade of each component, in `clifford`'s order.
    labels : tuple of str
        The name of each component, such as ``B_12``.

    Examples
    --------
    >>> from clifford.g3 import layout
    >>> import gamech as gm
    >>> gm.mechanics.Variable("B", layout, [2]).labels
    ('B_12', 'B_13', 'B_23')
    """

    def __init__(
        self, name: str, layout: Layout | None = None, grades: Sequence[int] = (0,)
    ) -> None:
        self.name, self.layout, self.grades = name, layout, tuple(grades)
        self.algebra = None if layout is None else algebra_of(layout)
        self.blades = (0,) if self.algebra is None else self.algebra.of_grades(*grades)
        if not self.blades:
            raise ValueError(f"the algebra {self.algebra} has no blades of grade {self.grades}")
        self.size = len(self.blades)
        self.labels = tuple(blade_label(name, layout, blade) for blade in self.blades)

    def _shared(self) -> tuple[Any, ...]:
        return (self.layout,)

    @property
    def squares(self) -> tuple[int, ...]:
        """⟨Ẽ E⟩ for the blade E of each component: 1, −1 or 0."""
        if self.algebra is None:
            return (1,)
        return tuple(reversion_sign(b) * self.algebra.sign(b, b) for b in self.blades)

    def leaves(self) -> Iterator["Variable"]:
        """Itself."""
        yield self

    def traced(self, nodes: Sequence[Expr]) -> Any:
        """The traced value with these components."""
        return traced(self.layout, dict(zip(self.blades, nodes, strict=True)))

    def nodes(self, value: Any) -> tuple[Expr, ...]:
        """The components of a traced value."""
        value = lift(value)
        if value.algebra is not self.algebra and not value.isScalar():
            home = self.algebra or "the real numbers"
            raise ValueError(
                f"{self.name} is in the algebra {value.algebra}, but must be in {home}"
            )
        if any(grade(blade) not in self.grades for blade in value.terms):
            stray = value.grades() - set(self.grades)
            if stray:
                raise ValueError(
                    f"{self.name} has a part of grade {min(stray)}, "
                    f"but must be of grade {', '.join(map(str, self.grades))} only"
                )
        return tuple(value.terms.get(blade, ZERO) for blade in self.blades)

    def to_array(self, value: Any) -> Floats:
        """The checked components of a user's value, on a last axis."""
        if self.layout is None:
            return real_numbers(self.name, value)[..., None]
        if isinstance(value, Real) and (0 in self.grades or value == 0):
            return np.eye(self.size)[0] * real_numbers(self.name, value)
        return coefficients(value, self.layout, self.grades, self.name)

    def from_array(self, values: Floats) -> Any:
        """A user's value."""
        if self.layout is None:
            return values[..., 0].copy()[()]
        return pack(self.layout, values, self.grades)


class Bundle:
    """Several variables, or bundles of them, whose components follow one another.

    Its value is a tuple. If it is `stacked`, its variables are alike, and a user's value is an
    array with a last axis for them.
    """

    def __init__(self, items: Sequence["Variables"], *, stacked: bool = False) -> None:
        self.items, self.stacked = tuple(items), stacked
        ends = np.cumsum([item.size for item in items]).tolist()
        self.spans = tuple(
            slice(end - item.size, end) for item, end in zip(items, ends, strict=True)
        )
        self.size: int = ends[-1]
        self.name: str = f"({', '.join(item.name for item in items)})"

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The name of each component."""
        return tuple(label for item in self.items for label in item.labels)

    @cached_property
    def _node_spans(self) -> list[slice]:
        """As `spans`, among the nodes of a graph, where many like parts count as one."""
        counts = (sum(leaf.size for leaf in item.leaves()) for item in self.items)
        return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]

    @cached_property
    def _are_numbers(self) -> bool:
        """Whether each item is one number, under a name of its own."""
        numbers = {x.name for x in self.items if isinstance(x, Variable) and x.layout is None}
        return len(numbers) == len(self.items)

    def leaves(self) -> Iterator[Variable]:
        """All the variables in it."""
        for item in self.items:
            yield from item.leaves()

    def traced(self, nodes: Sequence[Expr]) -> tuple[Any, ...]:
        """The traced value with these components."""
        return tuple(
            item.traced(nodes[at]) for item, at in zip(self.items, self._node_spans, strict=True)
        )

    def _paired(self, value: Any) -> Iterator[tuple["Variables", Any]]:
        if not isinstance(value, tuple | list | np.ndarray) or len(value) != len(self.items):
            raise TypeError(f"a state of this space is a tuple of {len(self.items)}: {self.name}")
        return zip(self.items, value, strict=True)

    def nodes(self, value: Any) -> tuple[Expr, ...]:
        """The components of a traced value."""
        return tuple(node for item, part in self._paired(value) for node in item.nodes(part))

    def to_array(self, value: Any) -> Floats:
        """The checked components of a user's value, on a last axis."""
        if self.stacked and not isinstance(value, tuple):
            values = self.items[0].to_array(value)
            if values.shape[-2:-1] != (len(self.items),):
                raise ValueError(f"a state of this space is {self.name}, on the last axis")
            return values.reshape(*values.shape[:-2], self.size)
        fits = self._are_numbers and type(value) is tuple and len(value) == self.size
        if fits and all(map(is_plain_number, value)):
            return np.array(value, dtype=np.float64)
        return joined({item.name: item.to_array(part) for item, part in self._paired(value)})

    def from_array(self, values: Floats) -> Any:
        """A user's value."""
        if self.stacked:
            first = self.items[0]
            return first.from_array(values.reshape(*values.shape[:-1], len(self.items), first.size))
        pairs = zip(self.items, self.spans, strict=True)
        return tuple(item.from_array(values[..., at]) for item, at in pairs)


Variables: TypeAlias = "Variable | Bundle | Repeated"


def leaf_spans(variables: Variables) -> list[slice]:
    """Where each of the leaves lies among the components."""
    ends = accumulate((item.size for item in variables.leaves()), initial=0)
    return [slice(start, stop) for start, stop in pairwise(ends)]


def renamed(variables: Variables, suffix: str) -> Variables:
    """The same variables with a suffix on each name."""
    if isinstance(variables, Variable):
        return Variable(variables.name + suffix, variables.layout, variables.grades)
    if not isinstance(variables, Bundle):
        return variables.renamed(suffix)
    return Bundle([renamed(item, suffix) for item in variables.items], stacked=variables.stacked)
