"""Contourlets with sharp frequency localisation (Lu & Do, 2006): a pyramid, then a directional filter bank.

Both stages are trees of two-channel splits whose powers sum to one, built in the frequency domain. The
filters are real and symmetric, so the coefficients are real. Each subband is sampled just finely enough not
to alias: the aliases of a critically sampled bank line up with missing traces.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from seiscore.arrays import Indices, Samples
from seiscore.transforms.frame import Shape
from seiscore.transforms.wrapping import Window, WrappingFrame, pseudo_angle, smooth_step, wedge_extents

TREE_DEPTHS = (4, 4, 3)  # 16, 16 and 8 directions, from the finest level of the pyramid down
FIRST_STOPBAND = 1 / 4  # cycles a sample; the passband ends at half of it, and each level halves both
TRANSITION = 0.3  # how far a direction reaches into the next, in widths


def contourlet_frame(shape: Shape, dimensions: int = 2) -> WrappingFrame:
    """The frame on the last two axes; a cube is taken section by section."""
    lengths = tuple(map(_odd_fast_length, shape[-dimensions:]))
    return WrappingFrame((*shape[:-dimensions], *lengths), dimensions, _pyramid(lengths))


def _pyramid(lengths: Shape) -> Iterator[Window]:
    box = [np.arange(length) - length // 2 for length in lengths]
    remainder = np.ones(lengths, np.float32)
    for level, depth in enumerate(TREE_DEPTHS):
        stopband = FIRST_STOPBAND / 2**level
        rows, columns = (
            smooth_step(2 - 2 * abs(k / n) / stopband) for k, n in zip(box, lengths, strict=True)
        )
        low_pass = np.outer(rows, columns)
        yield from _directional_bank(box, lengths, remainder * (1 - low_pass), depth)
        remainder = (remainder * low_pass)[np.ix_(rows > 0, columns > 0)]
        box = [box[0][rows > 0], box[1][columns > 0]]
    yield Window(box, remainder, tuple(fft.next_fast_len(len(k)) for k in box))


def _directional_bank(box: list[Indices], lengths: Shape, band: Samples, depth: int) -> Iterator[Window]:
    """A fan filter parts steep from flat events; each further level of the tree halves every wedge."""
    frequencies = np.ix_(box[0] / lengths[0], box[1] / lengths[1])
    transition = 2 * TRANSITION * 4 / 2**depth
    for axis in (0, 1):
        angle = pseudo_angle(frequencies[axis], frequencies[1 - axis])
        fan = smooth_step(0.5 + (1 - abs(angle)) / transition)
        wedges = [(0.0, band * fan)]
        for level in range(1, depth):
            halves = []
            for centre, power in wedges:
                upper = smooth_step(0.5 + (angle - centre) / transition)
                halves += [(centre - 0.5**level, power * (1 - upper)), (centre + 0.5**level, power * upper)]
            wedges = halves
        for _, power in wedges:
            if power.any():
                yield Window(box, power, tuple(map(fft.next_fast_len, wedge_extents(power > 0, axis))))


def _odd_fast_length(length: int) -> int:
    """An odd length has no Nyquist wavenumber, whose direction is ambiguous."""
    while (length := fft.next_fast_len(length)) % 2 == 0:
        length += 1
    return length
