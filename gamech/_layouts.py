"""The checked border between `clifford`'s objects and float64 arrays."""

from collections.abc import Sequence
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
from clifford import Layout, MultiVector, MVArray

from gamech._arguments import all_finite
from gamech._blades import Algebra, algebra, grade
from gamech._graph import Memo
from gamech._typing import Array, Floats

#: Coefficients of a wrong grade count as round-off below this fraction of the largest one.
GRADE_TOLERANCE = 1e-12

_FLOAT = np.dtype(np.float64)
_GRADE_NAMES: dict[tuple[int, ...], str] = {(0,): "a scalar", (1,): "a vector", (2,): "a bivector"}


#: What has been read from each layout, under its id, with the layout itself to keep that valid.
_read = Memo(limit=256)


def algebra_of(layout: Layout) -> Algebra:
    """The algebra of a layout, in whatever order that keeps its blades."""
    return (_read.get((id(layout),)) or _examine(layout))[0]


def stored_blades(layout: Layout) -> tuple[int, ...]:
    """The blade of each coefficient in the `value` of a layout's multivectors.

    Layouts compare equal by signature alone, so each must be read in its own order.
    """
    return (_read.get((id(layout),)) or _examine(layout))[1]


def _examine(layout: Layout) -> tuple[Algebra, tuple[int, ...], Layout]:
    if not isinstance(layout, Layout):
        raise TypeError(
            f"expected a clifford Layout, such as clifford.g3.layout, not {type(layout).__name__}"
        )
    if layout.sig.ndim != 1:
        raise ValueError(
            "this layout has a matrix for its signature, with which clifford cannot multiply: "
            "give it the squares of orthogonal vectors, and make a null basis of their sums"
        )
    found = algebra(tuple(layout.sig.tolist()))
    if layout.gaDims != len(found.blades):
        raise ValueError(
            f"this layout has {layout.gaDims} blades, but {found} has {len(found.blades)}"
        )
    stored = tuple(layout._basis_blade_order.index_to_bitmap.tolist())
    return _read.keep((id(layout),), (found, stored, layout))


def in_default_order(layout: Layout, values: Floats) -> Floats:
    """A layout's coefficients, on a last axis, in the order of its algebra's `blades`."""
    stored, default = stored_blades(layout), algebra_of(layout).blades
    return values if stored == default else values[..., list(map(stored.index, default))]


def in_stored_order(layout: Layout, values: Floats) -> Floats:
    """The inverse of `in_default_order`."""
    stored, found = stored_blades(layout), algebra_of(layout)
    return values if stored == found.blades else values[..., [found.index[b] for b in stored]]


def blade_label(name: str, layout: Layout | None, blade: int) -> str:
    """The name of a coefficient, with the layout's own numbers for the vectors: B_12, or B_01."""
    if layout is None or not blade:
        return name
    return f"{name}_{''.join(map(str, layout._basis_vector_ids.bitmap_as_tuple(blade)))}"


def holds_multivectors(value: Any) -> bool:
    """Whether this is a multivector, or an array or nested sequence of them."""
    if isinstance(value, MultiVector):
        return True
    while isinstance(value, list | tuple) and value:
        value = value[0]
    if isinstance(value, np.ndarray):
        return value.dtype == object and value.size > 0 and isinstance(value.flat[0], MultiVector)
    return isinstance(value, MultiVector)


def unpack(value: Any, name: str, like: Layout | None = None) -> tuple[Layout, Floats]:
    """The layout of a multivector or an array of them, and a copy of all their coefficients.

    The coefficients lie on the last axis, in the default order. They must be real and finite, and
    belong to the algebra of `like` if that is given. `name` is what errors call the value.
    """
    if type(value) is MultiVector:
        layout, values = value.layout, np.array(value.value)
        is_reordered = _admit(layout, like or layout, name)
        values = in_default_order(layout, values) if is_reordered else values
    elif holds_multivectors(value):
        layout, values = _gathered(value, name, like)
    else:
        raise TypeError(f"{name} must be a clifford MultiVector, not {type(value).__name__}")
    if values.dtype != _FLOAT:
        if np.iscomplexobj(values):
            raise TypeError(f"{name} has complex coefficients: gamech's algebras are real")
        values = values.astype(np.float64)
    if not all_finite(values):
        raise ValueError(f"{name} has a coefficient that is NaN or infinite")
    return layout, values


def _admit(layout: Layout, like: Layout, name: str) -> bool:
    """Refuse a layout of another algebra. Say whether it has its own order of the blades."""
    found = algebra_of(layout)
    if like is not layout and found is not (wanted := algebra_of(like)):
        raise ValueError(_wrong_algebra(name, found, wanted))
    return stored_blades(layout) != found.blades


def _gathered(value: Any, name: str, like: Layout | None) -> tuple[Layout, Array]:
    """The first layout among some multivectors, and their coefficients in the default order."""
    layouts: list[Layout] = []
    is_reordered: dict[int, bool] = {}

    def gather(item: Any) -> Any:
        if type(item) is not MultiVector and hasattr(item, "_traced_function"):
            raise TypeError(
                f"{name} is traced, but must be a constant here: of gamech's algebra, only exp, "
                "log and sqrt take a traced multivector, so write this one in products"
            )
        if isinstance(item, MultiVector):
            layout = item.layout
            if id(layout) not in is_reordered:
                layouts.append(layout)
                is_reordered[id(layout)] = _admit(layout, like or layouts[0], name)
            return in_default_order(layout, item.value) if is_reordered[id(layout)] else item.value
        if isinstance(item, np.ndarray) and item.ndim == 0:
            return gather(item.item())
        if not isinstance(item, list | tuple | np.ndarray):
            raise TypeError(f"{name} mixes multivectors with a {type(item).__name__}")
        return [
            each.value  # Most are plain ones of a layout that has been met.
            if type(each) is MultiVector and is_reordered.get(id(each.layout)) is False
            else gather(each)
            for each in (item.tolist() if isinstance(item, MVArray) else item)
        ]

    values = np.array(gather(value))
    return layouts[0], values


def _wrong_algebra(name: str, found: Algebra, wanted: Algebra) -> str:
    if repr(found) == repr(wanted):
        return f"{name} is in the algebra of signature {found.signature}, not {wanted.signature}"
    return f"{name} is in the algebra {found}, but must be in {wanted}"


@cache
def _grade_mask(algebra: Algebra, grades: tuple[int, ...]) -> tuple[Any, Any]:
    """The grade of each blade, and whether it is one of these."""
    blade_grades = np.array([grade(blade) for blade in algebra.blades])
    return blade_grades, np.isin(blade_grades, grades)


def select_grades(values: Floats, layout: Layout, grades: Sequence[int], name: str) -> Floats:
    """The coefficients of the given grades; those of any other must be no more than round-off."""
    blade_grades, wanted = _grade_mask(algebra_of(layout), tuple(grades))
    if values.ndim == 1:
        every = values.tolist()
        kept = list(compress(every, wanted.tolist()))
        if len(every) - every.count(0.0) == len(kept) - kept.count(0.0):
            return np.array(kept, values.dtype)
    size = np.abs(values)
    stray = (size > GRADE_TOLERANCE * size.max(axis=-1, keepdims=True)) & ~wanted
    if stray.any():
        found = sorted(set(blade_grades[np.nonzero(stray)[-1]].tolist()))
        kind = _GRADE_NAMES.get(tuple(grades), "a multivector")
        raise ValueError(
            f"{name} has a part of grade {_listed(found)}, "
            f"but must be {kind} of grade {_listed(grades)} only"
        )
    return values[..., wanted]


def grades_present(values: Floats, layout: Layout) -> tuple[int, ...]:
    """The grades that are more than the rounding error of a product, in any of the multivectors."""
    size = np.abs(values).reshape(-1, values.shape[-1])
    present = (size > 2e-15 * size.max(axis=-1, keepdims=True)).any(axis=0)
    blades = algebra_of(layout).blades
    return tuple(sorted({grade(blades[k]) for k in np.flatnonzero(present)}))


def _listed(grades: Sequence[int]) -> str:
    return ", ".join(map(str, grades))


def coefficients(value: Any, layout: Layout, grades: Sequence[int], name: str) -> Floats:
    """The coefficients of multivectors that must be of this layout and these grades."""
    if isinstance(value, MVArray) and not value.size:
        return np.empty((*value.shape, len(algebra_of(layout).of_grades(*grades))))
    return select_grades(unpack(value, name, layout)[1], layout, grades, name)


def pack(layout: Layout, values: Floats, grades: Sequence[int] | None = None) -> Any:
    """A new `MultiVector`, or an `MVArray`, from coefficients on the last axis.

    `values` holds the coefficients of the given grades, or of all, in the default order.
    """
    if grades is not None:
        found = algebra_of(layout)
        full = np.zeros((*values.shape[:-1], len(found.blades)))
        full[..., [found.index[blade] for blade in found.of_grades(*grades)]] = values
        values = full
    values = in_stored_order(layout, values)
    if values.ndim == 1:
        return MultiVector(layout, values)
    rows = values.reshape(-1, values.shape[-1])
    packed = np.fromiter((MultiVector(layout, row) for row in rows), object, len(rows))
    return packed.reshape(values.shape[:-1]).view(MVArray)


def numbered(name: str, k: int | str) -> str:
    """The name that a symbol has in the k-th factor of a product: L2_3 for L_3."""
    stem, bar, indices = name.partition("_")
    stem, bracket, part = stem.partition("[")
    return f"{stem}{k}{bracket}{part}{bar}{indices}"
