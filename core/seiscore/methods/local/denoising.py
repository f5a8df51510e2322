"""Random-noise attenuation of a filled grid, by local f-k Wiener filters and damped rank reduction.

Noise is what does not carry from trace to trace. Its power N is measured where the record is quiet, so that
strong events which are aliased are not taken for noise. With y the data and F a windowed f-k transform,

    z = x + W·(y − x),    x⁺ = mean over window sizes of Fᴴ[ |Fx|² / (|Fx|² + N) · Fz ].

W is 0 in holes, and below 1 on traces that are noisier than their neighbours, so holes are refitted to
the denoised traces. Rank reduction does better on a few clear events, and worse on many. The result lies
between the two, and keeps to the Wiener filter where they differ by more than the noise could explain.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage

from seiscore.arrays import Mask, Samples, Spectrum
from seiscore.priors.hankel import HankelReducer
from seiscore.processing.envelopes import coarsened, refined
from seiscore.quality.metrics import trace_energy
from seiscore.transforms.patches import Patches, plain_patches, tapered_patches
from seiscore.transforms.short_time import ShortTimeFourier
from seiscore.work import Work, in_batches, part

# By the number of spatial axes: traces along each axis, and length in dominant periods.
FK_WINDOWS = {
    1: ((8, 3), (16, 4), (32, 6), (64, 4)),
    2: ((8, 3), (16, 3), (16, 6)),
    3: ((6, 3), (10, 4)),
    4: ((8, 3),),
}
WIDE_WINDOW = {1: (32, 3), 2: (16, 3), 3: (10, 3), 4: (8, 3)}  # for the noise, and for rank reduction
HANKEL_LAGS = {1: 17, 2: 9, 3: 3, 4: 2}
ITERATIONS, MOMENTUM = 4, 0.5
RANK, DAMPING, RANK_SHARE = 6, 4, 0.8
RANK_THRESHOLD = 1.2  # times the largest singular value that noise alone would have
COHERENT = 4.0  # times the median power over wavenumbers
QUIET, QUIET_FRAMES = 0.3, 27  # this quantile of so many frames counts as noise alone
NOISE_SCALE = 1.5  # makes up for the noise above `COHERENT`, and for taking a low quantile
NOISE_KEPT = 0.25  # typical of tests with known noise, which range from 0.04 to 0.6
NEARBY_TRACES = 3.0
FEWEST_TRACES = 8  # live ones, to tell noise from signal
BLOCK_VALUES = 2**17
TINY = np.float32(1e-20)


class _Windows:
    """Half-overlapping windows in space and time. A slice is one frequency of one time frame."""

    def __init__(self, shape: tuple[int, ...], patches: Patches, length: float) -> None:
        self.patches, self.inside = patches, tuple(map(slice, shape[:-1]))
        self.axes = tuple(range(1, len(shape)))
        self.hop = min(max(round(length / 2), 6), shape[-1])
        self._short_time = ShortTimeFourier(shape[-1], 2 * self.hop)
        self._margin = np.zeros((*patches.grid, shape[-1]), np.float32)

    def slices(self, traces: Samples) -> Spectrum:
        """(*grid, slices). Cells beyond the data's edges keep what `traces` last made of them."""
        self._margin[self.inside] = traces
        return self._short_time.analyse(self._margin).reshape(*self.patches.grid, -1)

    def traces(self, slices: Spectrum) -> Samples:
        self._margin = self._short_time.synthesise(slices.reshape(*self.patches.grid, -1, self.hop + 1))
        return self._margin[self.inside].copy()

    def in_blocks(self, count: int, function: Callable[[slice], None]) -> Work[None]:
        step = 1 + BLOCK_VALUES // (self.patches.count * math.prod(self.patches.width))
        for share, _ in in_batches(function, [slice(first, first + step) for first in range(0, count, step)]):
            yield share

    def to_fk(self, slices: Spectrum) -> Spectrum:
        return np.asarray(fft.fftn(self.patches.cut(slices), axes=self.axes, norm="ortho", workers=1))

    def from_fk(self, coefficients: Spectrum) -> Spectrum:
        return self.patches.join(fft.ifftn(coefficients, axes=self.axes, norm="ortho", workers=1))


class _NoiseModel:
    """The noise power: a level for each cell, times a table of time and frequency."""

    def __init__(self, power: Samples, recorded: Mask, live: Mask, hop: int) -> None:
        """`power` is (live traces, frames, frequencies). `recorded` marks the frames that are not muted."""
        levels = _quantile(power.mean(axis=-1), recorded, QUIET, axis=1) + TINY
        table = _quantile(power / levels[:, None, None], recorded[..., None], 0.5, axis=0) / math.log(2)
        frames = np.flatnonzero(2 * recorded.sum(axis=0) >= recorded.sum(axis=0).max())
        frames = frames[1:-2] if len(frames) > 4 else frames  # those at the ends are half empty
        table = ndimage.uniform_filter1d(NOISE_SCALE * table[frames], 3, axis=1)
        self._table = ndimage.percentile_filter(table, 100 * QUIET, (min(QUIET_FRAMES, len(frames)), 1))
        self._times = hop * frames

        logs = np.zeros(live.shape)
        logs[live] = np.log(levels)
        total, density = (ndimage.gaussian_filter(x, NEARBY_TRACES, truncate=10) for x in (logs, 1.0 * live))
        usual = np.divide(total, density, out=np.full(live.shape, logs[live].mean()), where=density > 0)
        self.level = np.exp(usual).astype(np.float32)
        self.weight = (live * np.exp(np.minimum(0, usual + 0.3 - logs))).astype(np.float32)[..., None]
        self.density = density.clip(0.25).astype(np.float32)[..., None]  # the live share of nearby cells

    def table(self, hop: int, count: int) -> Samples:
        """For `count` slices of frames that are `hop` samples apart."""
        frames, frequencies = np.divmod(np.arange(count), hop + 1)
        nearest = np.searchsorted(self._times, hop * frames).clip(max=len(self._times) - 1)
        bins = np.rint(frequencies * (self._table.shape[1] - 1) / hop).astype(np.int64)
        return np.asarray(self._table[nearest, bins].clip(0))

    def in_windows(self, windows: _Windows) -> Samples:
        """The level of one coefficient in each window, as (windows, 1, ..., 1)."""
        margins = [
            (0, grown - size) for grown, size in zip(windows.patches.grid, self.level.shape, strict=True)
        ]
        amplitude = np.pad(np.sqrt(self.level), margins, "edge").astype(np.complex64)[..., None]
        return np.asarray(_power(windows.patches.cut(amplitude)).mean(axis=windows.axes, keepdims=True))


def denoise(estimate: Samples, spread: Samples, live: Mask, period: float) -> Work[str]:
    """Replace the filled grid and its standard deviation by those of the signal. Returns a sentence on it."""
    if live.sum() < FEWEST_TRACES:
        return f"Not denoised: that needs {FEWEST_TRACES} recorded traces or more."
    width, periods = WIDE_WINDOW[live.ndim]
    noise = yield from part(_measure_noise(estimate, live, width, periods * period), 0, 0.1)
    filtered = yield from part(_wiener_filtered(estimate, noise, period), 0.1, 0.7)
    signal = yield from part(_with_low_rank(estimate, filtered, noise, width, periods * period), 0.7, 1)

    removed, recorded = (
        trace_energy(traces).sum() for traces in (estimate[live] - signal[live], estimate[live])
    )
    estimate[...], spread[...] = signal, _deviation(signal, spread, noise, round(2 * period))
    return f"Denoising removed {removed / (recorded + TINY):.0%} of the recorded traces' energy."


def _deviation(signal: Samples, spread: Samples, noise: _NoiseModel, block: int) -> Samples:
    """A share of the noise stays where there is signal. Holes add the error that noise does not explain."""
    power = coarsened(np.square(signal), block)
    table = noise.table(block, power.shape[-1] * (block + 1)).reshape(-1, block + 1)
    variance = noise.level[..., None] * 2 * table.mean(axis=1)  # the taper halved the power
    kept = NOISE_KEPT * variance * np.sqrt(power / (power + variance + TINY))
    unexplained = (coarsened(np.square(spread), block) - 1.5 * variance).clip(0)
    return np.asarray(np.sqrt(refined(kept + unexplained, block, signal.shape[-1]).clip(0)))


def _measure_noise(data: Samples, live: Mask, width: int, length: float) -> Work[_NoiseModel]:
    """From the weak f-k coefficients, taken back to the live traces."""
    windows = _Windows(data.shape, tapered_patches(live.shape, width), length)
    slices = windows.slices(data)

    def keep_weak(block: slice) -> None:
        coefficients = windows.to_fk(slices[..., block])
        power = _power(coefficients)
        coefficients *= power < COHERENT * np.median(power, axis=windows.axes, keepdims=True)
        slices[..., block] = windows.from_fk(coefficients)

    yield from windows.in_blocks(slices.shape[-1], keep_weak)
    power = _power(slices[windows.inside][live]).reshape(live.sum(), -1, windows.hop + 1)
    centres = (windows.hop * np.arange(power.shape[1])).clip(max=data.shape[-1] - 1)
    recorded = ndimage.maximum_filter1d(data[live] != 0, 3)[:, centres]
    return _NoiseModel(power, recorded, live, windows.hop)


def _wiener_filtered(data: Samples, noise: _NoiseModel, period: float) -> Work[Samples]:
    grid = data.shape[:-1]
    sizes = [_Windows(data.shape, tapered_patches(grid, n), t * period) for n, t in FK_WINDOWS[len(grid)]]
    estimate = previous = data
    shares = pairwise(np.linspace(0, 1, 1 + ITERATIONS * len(sizes)).tolist())
    for iteration in range(ITERATIONS):
        ahead = estimate + MOMENTUM * (iteration > 1) * (estimate - previous)
        ahead += noise.weight * (data - ahead)
        previous, estimate = estimate, np.zeros_like(data)
        for windows in sizes:
            filtering = _wiener_step(ahead, previous if iteration else None, noise, windows)
            estimate += (yield from part(filtering, *next(shares))) / len(sizes)
    return estimate


def _wiener_step(
    data: Samples, pilot: Samples | None, noise: _NoiseModel, windows: _Windows
) -> Work[Samples]:
    """With no `pilot`, the signal's power is the data's less the noise's."""
    slices, guide = windows.slices(data), None if pilot is None else windows.slices(pilot)
    level, table = noise.in_windows(windows), noise.table(windows.hop, slices.shape[-1])

    def filter_block(block: slice) -> None:
        coefficients, floor = windows.to_fk(slices[..., block]), level * table[block] + TINY
        if guide is None:
            power = np.maximum(_power(coefficients) - floor, 0)
        else:
            power = _power(windows.to_fk(guide[..., block]))
        # A peak in a slice with no other signal is more likely to be noise.
        floor *= 0.7 + floor / (floor + 8 * power.mean(axis=windows.axes, keepdims=True))
        slices[..., block] = windows.from_fk(coefficients * (power / (power + floor)))

    yield from windows.in_blocks(slices.shape[-1], filter_block)
    return windows.traces(slices)


def _with_low_rank(
    data: Samples, filtered: Samples, noise: _NoiseModel, width: int, length: float
) -> Work[Samples]:
    windows = _Windows(data.shape, plain_patches(data.shape[:-1], width), length)
    sides, slices, recorded = windows.patches.width, windows.slices(filtered), windows.slices(data)
    lags = tuple(min(HANKEL_LAGS[len(sides)], side // 2 + 1) for side in sides)
    rows = math.prod(side - lag + 1 for side, lag in zip(sides, lags, strict=True))
    threshold = RANK_THRESHOLD * (math.sqrt(rows) + math.sqrt(math.prod(lags)))
    level, table = noise.in_windows(windows), noise.table(windows.hop, slices.shape[-1])
    step = noise.weight / np.sqrt(noise.density)  # which gives a window with holes the noise of a full one

    def reduce_block(block: slice) -> None:
        reduce = partial(HankelReducer(sides, lags, RANK).soften, threshold=threshold, exponent=DAMPING)
        start = estimate = slices[..., block]
        deviation, floor = np.sqrt(level * table[block]) + 1e-6, noise.level[..., None] * table[block] + TINY
        for _ in range(2):
            patches = windows.patches.cut(estimate + step * (recorded[..., block] - estimate))
            change = windows.patches.join(reduce(patches / deviation) * deviation) - start
            differing = ndimage.uniform_filter(_power(change), 5, axes=range(len(sides))).clip(0)
            estimate = start + change * (RANK_SHARE * floor / (floor + 4 * differing))
        slices[..., block] = estimate

    yield from windows.in_blocks(slices.shape[-1], reduce_block)
    return windows.traces(slices)


def _power(values: Spectrum) -> Samples:
    return np.asarray(values.real**2 + values.imag**2)


def _quantile(values: Samples, counted: Mask, share: float, axis: int) -> Samples:
    """Of the `counted` values along `axis`. Zero where there are none."""
    ordered = np.sort(np.where(counted, values, np.inf), axis=axis)
    places = (share * counted.sum(axis=axis, keepdims=True)).astype(np.int64)
    return np.asarray(np.nan_to_num(np.take_along_axis(ordered, places, axis).squeeze(axis), posinf=0))
