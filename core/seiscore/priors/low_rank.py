"""Singular value thresholding of frequency slices, the proximal operator of low rank."""

import math
from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np
from scipy import fft

from seiscore.arrays import Samples, Spectrum
from seiscore.parallel import parallel_map
from seiscore.priors.hankel import HankelReducer
from seiscore.transforms.fourier import fast_shape
from seiscore.transforms.frame import Shape
from seiscore.transforms.patches import plain_patches
from seiscore.transforms.short_time import ShortTimeFourier

R = TypeVar("R")

SLICES_PER_BLOCK = 16
VALUES_PER_BLOCK = 2**17
TIME_WINDOW = 64
WIDTH_AND_LAGS_BY_AXES = {1: (24, 8), 2: (12, 3), 3: (6, 2), 4: (6, 2)}


class LowRank(Protocol):
    """A way to see data of one shape as many complex matrices."""

    def singular_values(self, samples: Samples) -> Samples:
        """Those of every matrix, in no order."""

    def shrink(self, samples: Samples, threshold: float) -> Samples:
        """SVT: lower every singular value by `threshold`, down to zero."""


class SliceRank:
    """Each frequency slice is one matrix: the first half of the spatial axes by the second half.

    A row or column with no recorded trace stays zero, so this needs two spatial axes and no empty line.
    """

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._length = fast_shape(shape, 1)[-1]
        self._rows = math.prod(shape[: (len(shape) - 1) // 2])

    def singular_values(self, samples: Samples) -> Samples:
        return np.linalg.svd(self._slices(samples), compute_uv=False).astype(np.float32).ravel()

    def shrink(self, samples: Samples, threshold: float) -> Samples:
        slices = self._slices(samples)
        blocks = [
            slices[first : first + SLICES_PER_BLOCK] for first in range(0, len(slices), SLICES_PER_BLOCK)
        ]
        shrunk = np.concatenate(
            parallel_map(lambda block: threshold_singular_values(block, threshold), blocks)
        )
        traces: Samples = fft.irfft(np.moveaxis(shrunk, 0, -1), self._length, norm="ortho")
        return traces[..., : self._shape[-1]].reshape(self._shape)

    def _slices(self, samples: Samples) -> Spectrum:
        traces = samples.reshape(self._rows, -1, self._shape[-1])
        return np.ascontiguousarray(np.moveaxis(fft.rfft(traces, self._length, norm="ortho"), -1, 0))


class HankelRank:
    """Each frequency of each window in space and time is one block-Hankel matrix, with few columns.

    It remembers the singular vectors between calls, so it serves one run.
    """

    def __init__(self, shape: Shape) -> None:
        width, lags = WIDTH_AND_LAGS_BY_AXES[len(shape) - 1]
        self._patches = plain_patches(shape[:-1], width)
        self._lags = tuple(min(lags, length - length // 2) for length in self._patches.width)
        self._short_time = ShortTimeFourier(shape[-1], TIME_WINDOW)
        self._reducers: list[HankelReducer] = []

    def singular_values(self, samples: Samples) -> Samples:
        values = self._each_block(samples, lambda reducer, patches: reducer.singular_values(patches))
        return np.concatenate(values, axis=None)

    def shrink(self, samples: Samples, threshold: float) -> Samples:
        def shrink_block(reducer: HankelReducer, patches: Spectrum) -> Spectrum:
            return self._patches.join(reducer.soften(patches, threshold))

        return self._short_time.synthesise(np.concatenate(self._each_block(samples, shrink_block), -2))

    def _each_block(self, samples: Samples, work: Callable[[HankelReducer, Spectrum], R]) -> list[R]:
        blocks = self._blocks(samples)
        width, lags = self._patches.width, self._lags
        self._reducers = self._reducers or [HankelReducer(width, lags, math.prod(lags)) for _ in blocks]
        return parallel_map(
            lambda i: work(self._reducers[i], self._patches.cut(blocks[i])), range(len(blocks))
        )

    def _blocks(self, samples: Samples) -> list[Spectrum]:
        spectra = self._short_time.analyse(samples)
        windows, frequencies = spectra.shape[-2:]
        count = max(
            1, VALUES_PER_BLOCK // (self._patches.count * math.prod(self._patches.width) * frequencies)
        )
        return [spectra[..., first : first + count, :] for first in range(0, windows, count)]


def threshold_singular_values(matrices: Spectrum, threshold: float) -> Spectrum:
    """U·(Σ − τ)₊·Vᴴ for a stack of matrices."""
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    shrunk: Spectrum = (left * np.maximum(values - threshold, 0)[..., None, :]) @ right
    return shrunk
