"""A block's first spectrum: how its traces stack along each dip, and which coefficients are worth solving."""

from functools import cache
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Mask, Samples, Spectrum
from seiscore.methods.kriging.dips import Fan
from seiscore.processing.positions import Ends, Metric, squared_distances

SHARPENING = 2.4  # a power of the stack has weaker side lobes
STACKS_ABOVE, CORRELATES_ABOVE = 10.0, 12.0  # a coherent coefficient's powers, over what noise would give
FAINT = 2e-4  # of its frame's energy: such a coefficient is not worth solving
SLOW_WAVES = 3.0  # a factor on the evidence for them
PAIRED = 256  # traces that are compared with their nearest
TINY = 1e-20


class FirstSpectrum(NamedTuple):
    """Arrays are (frequencies, frames, ...)."""

    fan: Fan
    power: Samples  # of each dip; about one in all
    noise: Samples
    shares: Samples  # of the frame's energy; zero in a coefficient that holds nothing coherent


def stack(spectra: Spectrum, layout: Ends, fan: Fan, metric: Metric, dips: int) -> FirstSpectrum:
    """`spectra` is (traces, frames, frequencies), the most central first. Keeps the best `dips` of `fan`."""
    taper = np.exp(-2 * np.arange(len(layout), dtype=np.float32) / len(layout))
    data = np.ascontiguousarray(spectra.T).conj() * taper
    energy = (np.abs(data) ** 2).sum(axis=-1)
    shares = energy / (energy.sum(axis=0) + TINY)
    audible = (shares > FAINT) & (energy > 1e-10 * energy.max() + TINY)
    gains = np.zeros((*energy.shape, len(fan)), np.float32)
    for frequency, waves in fan.harmonics(layout, audible.any(axis=1)):
        gains[frequency] = np.abs(data[frequency] @ waves.T) ** 2
    gains = smoothed(gains / (energy[..., None] + TINY), 0.6, 0.3)
    best = gains.max(axis=-1)
    coherent = best > min(STACKS_ABOVE, len(layout) / 6)
    shares *= audible & (coherent | _correlated(data[..., :PAIRED], layout[:PAIRED], metric))

    power = (smoothed(gains, 0.8, 0.3) + 1e-6) ** SHARPENING
    power /= (power @ fan.areas.astype(np.float32))[..., None]
    worth = np.tensordot(np.sqrt(shares), np.sqrt(power * np.sqrt(fan.areas)))
    kept = np.sort(np.argsort(-worth, kind="stable")[:dips])
    power = np.ascontiguousarray(power[..., kept] * fan.areas[kept], np.float32)
    return FirstSpectrum(fan[kept], power, (3 / best.clip(1)).clip(0.03, 1), shares)


def _correlated(data: Spectrum, layout: Ends, metric: Metric) -> Mask:
    """Coefficients in which traces resemble their nearest neighbours, even if nothing stacks far."""
    points = metric.coordinates(layout)
    distances = squared_distances(points, points)
    np.fill_diagonal(distances, np.inf)
    nearest = data * data[..., distances.argmin(axis=1)].conj()
    gains = [nearest.real.sum(axis=-1) ** 2 / ((np.abs(nearest) ** 2).sum(axis=-1) + TINY)]
    # Within a shot or receiver gather, a slow wave turns its phase alike from each trace to the next.
    for stations in (layout.source, layout.receiver):
        outwards = np.where(
            (stations[:, None] == stations) & (layout.offset[:, None] < layout.offset), distances, np.inf
        )
        paired = np.flatnonzero(np.isfinite(outwards.min(axis=1)))
        products = data[..., paired] * data[..., outwards[paired].argmin(axis=1)].conj()
        gains.append(
            SLOW_WAVES * np.abs(products.sum(axis=-1)) ** 2 / ((np.abs(products) ** 2).sum(axis=-1) + TINY)
        )
    best = smoothed(np.stack(gains, axis=-1), 0.6, 0.3).max(axis=-1)
    return np.asarray(best > min(CORRELATES_ABOVE, len(layout) / 6))


@cache
def smoother(count: int, width: float) -> Samples:
    """The matrix of a Gaussian average along `count` coefficients."""
    weights = np.exp(-0.5 * ((np.arange(count)[:, None] - np.arange(count)) / width) ** 2)
    weights[weights < 1e-3] = 0
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def smoothed(values: Samples, across_frequencies: float, across_frames: float) -> Samples:
    """Of (..., frequencies, frames, dips), with widths in coefficients."""
    *others, frequencies, frames, _ = values.shape
    rows = (smoother(frames, across_frames) @ values).reshape(*others, frequencies, -1)
    return (smoother(frequencies, across_frequencies) @ rows).reshape(values.shape)
