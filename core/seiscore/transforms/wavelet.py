"""The orthogonal Symlet-8 wavelet basis."""

import math

import numpy as np
import pywt

from seiscore.arrays import Samples
from seiscore.transforms.frame import Coefficients, Frame, Shape, round_up

WAVELET = "sym8"
MOST_LEVELS = 4
SHORTEST_HALVED = 4


class WaveletFrame(Frame):
    """Periodic wavelets over the last `dimensions` axes, stored in the data's shape, coarsest first.

    A short axis drops out of the coarser levels, so a thin cube is not padded to many times its size.
    """

    def __init__(self, shape: Shape, dimensions: int) -> None:
        depths = [0] * (len(shape) - dimensions) + [_depth(length) for length in shape[-dimensions:]]
        self.shape = tuple(round_up(length, 2**depth) for length, depth in zip(shape, depths, strict=True))
        self._splits: list[tuple[tuple[slice, ...], int]] = []
        for level in range(max(depths)):
            coarse = tuple(slice(n >> min(level, depth)) for n, depth in zip(self.shape, depths, strict=True))
            self._splits += [(coarse, axis) for axis, depth in enumerate(depths) if level < depth]

    def analyse(self, samples: Samples) -> Samples:
        coefficients = samples.copy()
        for coarse, axis in self._splits:
            halves = pywt.dwt(coefficients[coarse], WAVELET, "periodization", axis)
            np.concatenate(halves, axis, out=coefficients[coarse])
        return coefficients

    def synthesise(self, coefficients: Coefficients) -> Samples:
        samples = np.array(coefficients, dtype=np.float32)
        for coarse, axis in reversed(self._splits):
            smooth, detail = np.split(samples[coarse], 2, axis)
            samples[coarse] = pywt.idwt(smooth, detail, WAVELET, "periodization", axis)
        return samples


def _depth(length: int) -> int:
    return min(max(1, int(math.log2(2 * length / SHORTEST_HALVED))), MOST_LEVELS)
