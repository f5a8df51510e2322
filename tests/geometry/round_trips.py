"""Header words of small field files, and what must hold once one has been filled."""

import numpy as np

from tests.geometry.acquisitions import (
    assert_same,
    round_trip,
)

N = np.arange(40)
COORDINATES = ("source_x", "source_y", "receiver_x", "receiver_y")


def without(words, *left_out):
    return {name: values for name, values in words.items() if name not in left_out}


def line(points):
    return {
        "coordinate_scalar": -100,
        "cdp_x": np.rint(100 * (4e5 + points.real)),
        "cdp_y": np.rint(100 * (6e6 + points.imag)),
    }


def assert_returns(folder, words, lost, metres=0.02, **grid):
    dataset, found = round_trip(folder, words, absent=lost, **grid)
    assert_same(found, words, metres)
    np.testing.assert_array_equal(found["marker"], lost)
    return dataset


def assert_unchanged(folder, words, **grid):
    dataset = assert_returns(folder, words, np.zeros(max(map(np.size, words.values())), bool), 0, **grid)
    assert dataset.additions == ()
    return dataset


def left(dataset):
    """The codes of the gaps that are left."""
    return [sentence.code for sentence in dataset.omissions]
