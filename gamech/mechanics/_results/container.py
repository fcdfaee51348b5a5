"""Named arrays in an HDF5 file, with checksums, written in one stroke and read with distrust.

An entry called ``a/b`` is a dataset, and one called ``a/b@c`` is an attribute of it. Text has a
fixed length, since HDF5 keeps other strings in a heap that its own checksums do not cover.
"""

import math
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from gamech._engine import OutputTooLarge, require_memory
from gamech._files import replacing
from gamech._typing import Array

FORMAT, VERSION = "gamech run", 1

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NUMBERS = ("<f8", "<i8")
#: The oldest version of HDF5 that keeps checksums of its own structure.
_LIBRARY = ("v108", "v108")


class RefusedFile(ValueError):
    """A file that cannot be loaded, with a message for the user."""


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Lay whatever goes wrong in making sense of a file to that file."""
    try:
        yield
    except (RefusedFile, OutputTooLarge):
        raise
    except (OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError) as error:
        why = f"{error} is missing" if type(error) is KeyError and len(str(error)) < 40 else error
        raise RefusedFile(f"{path} is damaged, and cannot be loaded: {why}") from None


def write(path: Path, entries: Mapping[str, Any]) -> None:
    """Make or replace a file. Values are numbers, strings or arrays of them."""
    marked = {"@format": FORMAT, "@format_version": VERSION, **entries}
    with replacing(path) as raw, h5py.File(raw, "w", libver=_LIBRARY) as file:
        sums = []
        for name, value in marked.items():
            array = _stored(value)
            place, _, attribute = name.partition("@")
            if not attribute:
                file[place] = array
            else:
                owner = file.get(place or "/")
                (file.create_group(place) if owner is None else owner).attrs[attribute] = array
            sums.append((name.encode(), _checksum(name, array)))
        longest = max(len(name) for name, _ in sums)
        file["checksums"] = np.array(sums, dtype=[("entry", f"S{longest}"), ("crc32", "<i8")])


def _stored(value: Any) -> Array:
    array = np.asarray(value)
    if array.dtype.kind == "U":
        text = np.asarray(np.strings.encode(array, "utf-8", "backslashreplace"))
        return text.astype(h5py.string_dtype("utf-8", max(text.itemsize, 1)))
    return array.astype("<f8" if array.dtype.kind == "f" else "<i8", order="C", copy=False)


def _checksum(name: str, array: Array) -> int:
    heading = f"{name} {array.dtype.str} {list(array.shape)}".encode()
    return zlib.crc32(array.reshape(-1).view(np.uint8).data, zlib.crc32(heading))


def opened(path: Path) -> BinaryIO:
    """A file to read from."""
    if path.exists() and not path.is_file() and not path.is_dir():
        raise RefusedFile(f"{path} is no ordinary file, so it holds no saved run")
    return path.open("rb")


def read(raw: BinaryIO, path: Path) -> dict[str, Array]:
    """The entries that a file's table of checksums lists. Any others are left unread."""
    if raw.read(len(_SIGNATURE)) != _SIGNATURE:
        raise RefusedFile(
            f"{path} is no saved run, or its start is damaged: it is not an HDF5 file. "
            "For a table of orbits, use read_orbits"
        )
    with blaming(path), h5py.File(raw, "r") as file:
        reader = _Reader(file, os.fstat(raw.fileno()).st_size)
        _check_format(file, path)
        entries = {}
        for listed, expected in reader.entry("checksums").tolist():
            array = reader.entry(name := listed.decode())
            if _checksum(name, array) != expected:
                raise ValueError(f"{name} does not match its checksum")
            entries[name] = np.strings.decode(array, "utf-8") if array.dtype.kind == "S" else array
        return entries


def _check_format(file: h5py.File, path: Path) -> None:
    if "format" not in file.attrs or file.attrs["format"] not in (FORMAT, FORMAT.encode()):
        raise RefusedFile(f"{path} is an HDF5 file, but no run that gamech saved")
    if (version := int(file.attrs["format_version"])) > VERSION:
        raise RefusedFile(
            f"{path} has format version {version}, which is newer than the {VERSION} that this "
            "gamech reads: upgrade gamech"
        )


class _Reader:
    """Reads plain arrays that lie in the file itself, and no more of them than it has room for."""

    def __init__(self, file: h5py.File, size: int) -> None:
        self._file, self._room = file, size

    def entry(self, name: str) -> Array:
        place, _, attribute = name.partition("@")
        found = self._object(place)
        if attribute:
            if attribute not in found.attrs:
                raise ValueError(f"{name} is missing")
            self._admit(name, found.attrs.get_id(attribute))
            return np.asarray(found.attrs[attribute], found.attrs.get_id(attribute).dtype)
        if not isinstance(found, h5py.Dataset):
            raise ValueError(f"{name} is no dataset")
        storage = found.id.get_create_plist()
        if found.is_virtual or storage.get_external_count():
            raise ValueError(f"{name} is stored in another file, which is never opened")
        if storage.get_nfilters():
            raise ValueError(f"{name} has been compressed or filtered since it was saved")
        self._admit(name, found.id)
        return found[...]

    def _object(self, place: str) -> Any:
        found = self._file
        for step in place.split("/") if place else ():
            link = found.get(step, getlink=True) if isinstance(found, h5py.Group) else None
            if link is None:
                raise ValueError(f"{place} is missing")
            if not isinstance(link, h5py.HardLink):
                raise ValueError(f"{place} is a link, and links are never followed")
            found = found[step]
        return found

    def _admit(self, name: str, stored: Any) -> None:
        kind = stored.dtype
        plain = kind.kind == "S" or kind.str in _NUMBERS
        if kind.hasobject or not (plain or name == "checksums"):
            raise ValueError(f"{name} has the type {kind}")
        size = math.prod(stored.shape) * kind.itemsize
        self._room -= size
        if self._room < 0:
            raise ValueError(f"{name} claims {size:,} bytes, more than the file holds")
        require_memory(size / 8, "the file's {}", name)


def end_of_hdf5(raw: BinaryIO) -> int | None:
    """Where HDF5's part of a file ends, by its superblock; None if `write` did not lay it out."""
    raw.seek(0)
    block = raw.read(36)
    return int.from_bytes(block[28:], "little") if block[8:10] == bytes([2, 8]) else None
