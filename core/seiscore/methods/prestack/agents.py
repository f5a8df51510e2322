"""The agents of consensus equilibrium. Each moves a (shots, receivers, time) cube towards its own belief."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from seiscore.arrays import Mask, Region, Samples, whole
from seiscore.methods.iteration.padding import with_margins
from seiscore.methods.plugins import Plugin
from seiscore.priors.bm3d import Bm3d, Profile
from seiscore.priors.thresholds import shrink
from seiscore.regions import extent, halves
from seiscore.transforms.catalogue import make_frame
from seiscore.work import Work, in_batches

# Called once an iteration, with its own copy of the cube, which it must not change.
Agent: TypeAlias = Callable[[Samples], Work[Samples]]

RECEIVER_AXIS, TIME_AXIS = 1, 2
CALLS_PER_MATCHING = 4
LARGEST_WAVELET_BLOCK = 2**18  # samples; a large cube goes in pieces, for the threads and for a prompt Stop
NARROW_SLICES = Profile(step=4, reach=8, hard_group=8, wiener_group=8)


class DataFit:
    """H(v) = (v + σ²Uᵀy)/(1 + σ²UᵀU)."""

    def __init__(self, observed: Samples, live: Mask, sigma: float) -> None:
        self._observed = observed
        self._pull = live[..., None] * np.float32(sigma**2 / (1 + sigma**2))

    def __call__(self, cube: Samples) -> Work[Samples]:
        yield from ()
        return cube + self._pull * (self._observed - cube)


class WaveletSparsity:
    """H(v) = Ψ*T_τ(Ψv) in the Symlet-8 basis, with the next of `thresholds` at each call."""

    def __init__(self, shape: tuple[int, ...], thresholds: Iterable[float]) -> None:
        self._thresholds = iter(thresholds)
        self._blocks = [_WaveletBlock(box) for box in _halved(whole(shape))]

    def __call__(self, cube: Samples) -> Work[Samples]:
        threshold, shrunk = next(self._thresholds), cube.copy()
        for done, _ in in_batches(lambda block: block.shrink(shrunk, threshold), self._blocks):
            yield done
        return shrunk


class _WaveletBlock:
    """A box of the cube. Its margin is missing data that no other agent sees, so it is kept between calls."""

    def __init__(self, box: Region) -> None:
        self._box = box
        self._shape = tuple(length for side in box if (length := side.stop - side.start) > 1) or (1,)
        self._frame = make_frame("wavelet", with_margins(self._shape, len(self._shape)))
        self._padded: Samples = np.zeros(self._frame.shape, np.float32)

    def shrink(self, cube: Samples, threshold: float) -> None:
        samples, inside = cube[self._box], whole(self._shape)
        self._padded[inside] = samples.reshape(self._shape)
        self._padded = shrink(self._frame, self._padded, threshold)
        samples[...] = self._padded[inside].reshape(samples.shape)


def _halved(box: Region) -> list[Region]:
    """`box`, cut in two across its longest side until every piece is small enough."""
    if math.prod(extent(box)) <= LARGEST_WAVELET_BLOCK:
        return [box]
    return [piece for half in halves(box) for piece in _halved(half)]


class SliceDenoiser:
    """H(v) = BM3D of each slice across `axis`, with the next of `noise_levels` at each call."""

    def __init__(self, shape: tuple[int, ...], axis: int, noise_levels: Iterable[float]) -> None:
        self._axis = axis
        self._noise_levels = enumerate(noise_levels)
        self._bm3d = Bm3d((shape[axis], *shape[:axis], *shape[axis + 1 :]), NARROW_SLICES)

    def __call__(self, cube: Samples) -> Work[Samples]:
        call, noise_level = next(self._noise_levels)
        if call % CALLS_PER_MATCHING == 0:
            self._bm3d.forget_matches()
        slices = np.ascontiguousarray(np.moveaxis(cube, self._axis, 0))
        denoised = yield from self._bm3d.denoise(slices, noise_level)
        return np.moveaxis(denoised, 0, self._axis)


class PluginDenoiser:
    """H(v) = a plug-in on each slice across `axis`, with the next of `noise_levels` at each call."""

    def __init__(self, plugin: Plugin, axis: int, noise_levels: Iterable[float]) -> None:
        self._plugin, self._axis, self._noise_levels = plugin, axis, iter(noise_levels)

    def __call__(self, cube: Samples) -> Work[Samples]:
        noise_level, denoised = next(self._noise_levels), cube.copy()
        slices = np.moveaxis(denoised, self._axis, 0)
        for number, image in enumerate(slices, 1):
            image[...] = self._plugin.denoise(image, noise_level)
            yield number / len(slices)
        return denoised
