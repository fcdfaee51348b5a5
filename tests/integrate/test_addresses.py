"""Native code finds any array, and gets records of its own."""

import ctypes

import numpy as np
import pytest

from gamech._addresses import address_of
from gamech._engine.work import State
from gamech._native import Image

TABLE = np.arange(12.0).reshape(3, 4)
VIEWS = TABLE[1:], TABLE[:, 1:], TABLE[:0], TABLE.T, np.broadcast_to(TABLE, (3, 4))


@pytest.mark.parametrize("array", [TABLE, *VIEWS, np.array(1)])
def test_an_address_is_that_of_the_first_entry(array):
    assert address_of(array) == array.ctypes.data


def test_each_record_of_an_image_is_an_aligned_copy():
    image = Image(State, {"t": 2.0}, {"components": 3})
    first, second = image.new_record(), image.new_record()
    first.t = 5.0
    assert second.t == 2.0
    assert ctypes.addressof(first) % 64 == ctypes.addressof(second) % 64 == 0
