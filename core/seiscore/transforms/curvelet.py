"""Uniform discrete curvelets (Nguyen & Chauris, 2010).

At the `curvelets` package's own overlap, and on the shapes that it accepts, thresholding gives its result.
Here each window is evaluated on its own box only, and a coefficient grid grows where its window needs more
room. So any shape and any overlap give a tight frame, and the wider default overlap fills holes better.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from scipy import fft

from seiscore.arrays import Floats, Indices, Samples
from seiscore.transforms.fourier import fast_shape
from seiscore.transforms.frame import Shape
from seiscore.transforms.wrapping import Window, WrappingFrame, pseudo_angle, smooth_step, wedge_extents

COARSEST_WEDGES = 3
OVERLAP = 0.25


def curvelet_frame(
    shape: Shape, dimensions: int, scales: int | None = None, overlap: float = OVERLAP
) -> WrappingFrame:
    """`scales` counts the low-pass one. `overlap` is how far a wedge reaches into the next, in widths."""
    shape = fast_shape(shape, dimensions)
    lengths = shape[-dimensions:]
    scales = scales or (5 if dimensions == 2 else 4)
    return WrappingFrame(shape, dimensions, _windows(lengths, scales, overlap))


def _windows(lengths: Shape, scales: int, overlap: float) -> Iterator[Window]:
    # A scale's low-pass filter is flat up to its cutoff, in cycles a sample, and zero from twice that.
    cutoffs = [2.0 ** (scale + 1 - scales) / 3 for scale in range(scales)]
    box = [_below(2 * cutoffs[0], length) for length in lengths]
    grid = tuple(_room(len(k), length / 2 ** (scales - 2)) for k, length in zip(box, lengths, strict=True))
    yield Window(box, _low_pass(box, lengths, cutoffs[0]), grid)
    for scale, axis in itertools.product(range(1, scales), range(len(lengths))):
        yield from _wedges(lengths, axis, cutoffs[scale], COARSEST_WEDGES * 2 ** (scale - 1), overlap)


def _wedges(lengths: Shape, axis: int, cutoff: float, count: int, overlap: float) -> Iterator[Window]:
    """One scale's windows in the pyramid around the negative half of `axis`."""
    along = _below(2 * cutoff, lengths[axis])
    along = along[along < 0]
    fans = [
        [(along, np.ones(len(along), np.float32))]
        if other == axis
        else list(_fan(along / lengths[axis], length, cutoff, count, overlap))
        for other, length in enumerate(lengths)
    ]
    for sectors in itertools.product(*fans):
        box = [wavenumbers for wavenumbers, _ in sectors]
        power = 2 * np.maximum(_low_pass(box, lengths, cutoff) - _low_pass(box, lengths, cutoff / 2), 0)
        for other, (_, sector) in enumerate(sectors):
            if other != axis:
                unused = tuple(set(range(len(lengths))) - {axis, other})
                power *= np.expand_dims(sector if axis < other else sector.T, unused)
        if power.any():
            uniform = [1.5 * cutoff * n * (1 if i == axis else 3 / count) for i, n in enumerate(lengths)]
            yield Window(box, power, tuple(map(_room, wedge_extents(power > 0, axis), uniform)))


def _fan(
    along: Floats, length: int, cutoff: float, count: int, overlap: float
) -> Iterator[tuple[Indices, Samples]]:
    """The sectors of one plane: the wavenumbers that each spans, and its power by (along, across)."""
    across = _below(2 * cutoff, length)
    position = (pseudo_angle(along[:, None], across / length) + 1) * count / 2
    for sector in range(count):
        depth = 0.5 + overlap - np.abs(position - sector - 0.5)
        spanned = (depth > 0).any(axis=0)
        yield across[spanned], smooth_step(depth[:, spanned] / (2 * overlap))


def _room(needed: int, uniform: float) -> int:
    """A coefficient grid's length: the uniform transform's, or more if the window would overlap itself."""
    return int(fft.next_fast_len(max(needed, round(uniform)), real=True))


def _below(frequency: float, length: int) -> Indices:
    highest = math.ceil(frequency * length - 1e-9) - 1
    return np.arange(-highest, highest + 1)


def _low_pass(box: Sequence[Indices], lengths: Shape, cutoff: float) -> Samples:
    profiles = [
        smooth_step(2 - np.abs(k) / (length * cutoff)) for k, length in zip(box, lengths, strict=True)
    ]
    return reduce(np.multiply.outer, profiles)
