"""Where an array lies in memory, for native code to read and write it."""

from ctypes import c_size_t

from gamech._typing import Array

#: NumPy's binary interface keeps the address right after the head that all objects have.
_HEAD = object.__basicsize__
_read = c_size_t.from_address


def address_of(array: Array) -> int:
    """As ``array.ctypes.data``, without making its object. The caller keeps the array alive."""
    return _read(id(array) + _HEAD).value
