"""The types of native code, and the blocks of memory that it shares with Python."""

import ctypes
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Generic, NamedTuple, TypeVar, get_args, get_origin

import numpy as np

from gamech._compiler import LANES

T = TypeVar("T")

#: A field that Python sets once for an `Image`. Code that is compiled for that image folds it in.
Fixed = Annotated[T, "fixed"]
#: The address of a function, or 0. It is fixed too, but differs from one process to the next.
Address = Annotated[int, "address"]

_ROW = 8 * LANES  # Bytes. Every array starts on a multiple, which is a line of the cache.


class Lanes:
    """`LANES` floats that are worked on together. A product and a sum are rounded once."""

    if TYPE_CHECKING:

        def __add__(self, other: "Lanes | float") -> "Lanes": ...
        def __sub__(self, other: "Lanes | float") -> "Lanes": ...
        def __mul__(self, other: "Lanes | float") -> "Lanes": ...
        def __truediv__(self, other: "Lanes | float") -> "Lanes": ...


class Pointer(Generic[T]):
    """The address of some whole numbers, floats or rows of lanes."""

    if TYPE_CHECKING:

        def __getitem__(self, position: int) -> T: ...
        def __setitem__(self, position: int, value: T) -> None: ...


class Array(Pointer[T]):
    """An array in the same block as its record. `Annotated` with a word, that names its length."""


class Table(Array[T]):
    """An array whose contents are `Fixed`."""


class Member(NamedTuple):
    """A field of a record: its class, the class of its elements, and what it was annotated with."""

    type: Any
    element: Any
    note: str | None


class Record(ctypes.Structure):
    """Named values with one layout in Python and in native code. Records nest."""

    declared: dict[str, Member]


def record(cls: type[T]) -> type[T]:
    """Lay out a subclass of `Record` from its annotations."""
    members, fields = {}, []
    for name, hint in cls.__annotations__.items():
        hint, note = get_args(hint) if get_origin(hint) is Annotated else (hint, None)
        members[name] = Member(get_origin(hint) or hint, next(iter(get_args(hint)), None), note)
        if issubclass(members[name].type, Record):
            fields.append((name, hint))
        else:
            fields.append((name, ctypes.c_double if hint is float else ctypes.c_int64))
    cls.declared, cls._fields_ = members, fields  # type: ignore[attr-defined]
    return cls


class Image:
    """A record and its arrays, from which blocks of memory are copied, aligned to a row.

    An array's field holds its distance from the start of the block, so a copy needs no mending.

    Parameters
    ----------
    kind : type
        The record.
    values : mapping
        The first value of some fields: a mapping for a record, and the contents of an array.
    lengths : mapping
        The length of each other array, under the word that it is annotated with. It starts as zero.
    """

    def __init__(
        self, kind: type[Record], values: Mapping[str, Any], lengths: Mapping[str, int]
    ) -> None:
        self._kind, head = kind, kind()
        filled: list[tuple[Record, str, bytes]] = []
        blank: list[tuple[Record, str, int]] = []

        def fill(part: Record, given: Mapping[str, Any]) -> None:
            if unknown := given.keys() - part.declared.keys():
                raise TypeError(f"{type(part).__name__} has no field {unknown.pop()}")
            for name, member in part.declared.items():
                if issubclass(member.type, Record):
                    fill(getattr(part, name), given.get(name, {}))
                elif not issubclass(member.type, Array):
                    setattr(part, name, given.get(name, 0))
                elif member.note is None:
                    dtype = np.int64 if member.element is int else np.float64
                    filled.append((part, name, np.array(given.get(name, ()), dtype).tobytes()))
                else:
                    width = _ROW if member.element is Lanes else 8
                    blank.append((part, name, width * lengths[member.note]))

        fill(head, values)
        contents = bytearray(_whole_rows(ctypes.sizeof(head)))
        for part, name, data in filled:
            setattr(part, name, len(contents))
            contents += data.ljust(_whole_rows(len(data)), b"\0")
        #: The bytes in a block.
        self.size = len(contents)
        for part, name, length in blank:
            setattr(part, name, self.size)
            self.size += _whole_rows(length)
        contents[: ctypes.sizeof(head)] = bytes(head)
        #: The start of a block. The rest is zero.
        self.contents = np.frombuffer(contents, np.uint8)

    def new_record(self) -> Any:
        """The record at the head of a new block, which lives as long as the record does."""
        memory = bytearray(self.size + _ROW)
        start = -ctypes.addressof(ctypes.c_char.from_buffer(memory)) % _ROW
        memoryview(memory)[start : start + len(self.contents)] = self.contents.data
        return self._kind.from_buffer(memory, start)


def _whole_rows(size: int) -> int:
    return size + -size % _ROW
