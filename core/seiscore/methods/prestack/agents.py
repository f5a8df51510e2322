"""The agents of consensus equilibrium. Each moves a (shots, receivers, time) cube towards its own belief."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from seiscore.arrays import Mask, Samples, whole
from seiscore.methods.iteration.padding import with_margins
from seiscore.methods.local.work import Work
from seiscore.priors.bm3d import Bm3d, Profile
from seiscore.priors.thresholds import shrink
from seiscore.transforms.catalogue import make_frame

# Called once an iteration, with its own copy of the cube, which it must not change.
Agent: TypeAlias = Callable[[Samples], Work[Samples]]

RECEIVER_AXIS, TIME_AXIS = 1, 2
CALLS_PER_MATCHING = 4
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
        self._shape = shape if shape[RECEIVER_AXIS] > 1 else (shape[0], shape[TIME_AXIS])
        self._frame = make_frame("wavelet", with_margins(self._shape, len(self._shape)))
        # The margin is missing data that only this agent sees, so it carries over from call to call.
        self._padded: Samples = np.zeros(self._frame.shape, np.float32)

    def __call__(self, cube: Samples) -> Work[Samples]:
        inside = whole(self._shape)
        self._padded[inside] = cube.reshape(self._shape)
        self._padded = shrink(self._frame, self._padded, next(self._thresholds))
        yield 1.0
        return self._padded[inside].reshape(cube.shape).copy()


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
