"""Where an array lies in memory, for native code to read and write it."""

from ctypes import addressof, c_char

from gamech._typing import Array


def address_of(array: Array) -> int:
    """That of an array's first entry, or 0 if it has none. The caller keeps the array alive."""
    if not array.size:
        return 0
    if array.flags.carray:  # Only one that is writable and has no gaps allows this quicker way.
        return addressof(c_char.from_buffer(array.data))
    return array.ctypes.data
