"""The window model for a line of traces: a spectrum of slopes, and white noise.

An event keeps its slope at every frequency, and its aliases do not. Pooling by slope therefore draws on a
much wider band than pooling by wavenumber can, and tells crossing and aliased events apart.
"""

import math
from functools import lru_cache

import numpy as np

from seiscore.arrays import Mask, Samples, Spectrum
from seiscore.methods.local.window_model import WindowModel, gaussian, squared
from seiscore.parallel import kernel

STEEPEST = 1.1  # periods a trace
WHITE_START = 0.1  # of the pilot's power
POOLED_BAND = 0.28  # of the dominant frequency
MOST_SLOPES = 257


class DipModel(WindowModel):
    """Powers are indexed by (frequency, frame, slope). `dominant` is a frequency's index."""

    def __init__(self, pilot: Spectrum, live: Mask, flattened: bool, dominant: float) -> None:
        super().__init__(pilot, live.ravel(), (2 * live.size - 1,))
        self._waves = _plane_waves(live.size, pilot.shape[1], dominant, flattened)
        self._parts = np.ascontiguousarray(self._waves.transpose(0, 2, 1)).view(np.float32)
        self._band = POOLED_BAND * dominant
        power = squared(_cells_last(self.tapered) @ self._waves)
        say, band = np.sqrt(self.level)[..., None], self._band * (1 if flattened else 2)
        broadband = _pooled(power * say, band, 0.5) / _pooled(say, band, 0.5)
        power = broadband * np.sqrt(broadband * np.sqrt(power + np.float32(0.1)))
        self._power = power / (power.sum(axis=2, keepdims=True) + np.float32(1e-12)) + np.float32(1e-9)
        self._noise = np.full((*self.level.shape, 1), WHITE_START, np.float32)

    def covariance(self) -> Spectrum:
        backward = self._backward()
        return np.concatenate([backward.conj(), backward[:0:-1]])

    def _backward(self) -> Spectrum:
        """The covariance at lags 0, −1, −2..."""
        backward = (self._power @ self._parts).view(np.complex64)
        backward[..., :1] += self._noise
        return np.asarray(backward).reshape(-1, self.shape[0]).T

    def refit(self) -> None:
        # Only the lower triangle is read, and it holds no negative lag.
        tables = self.solve(self._backward().conj())
        solution, sums = (_cells_last(table.reshape(-1, *self.level.shape)) for table in tables)
        found = squared(solution @ self._waves[:, self.live])
        expected = sums.conj().view(np.float32) @ self._parts.transpose(0, 2, 1)
        _update(self._power, found, expected, self._band, 1e-9)
        _update(self._noise, squared(solution).sum(axis=2, keepdims=True), sums[..., :1].real, 1.5, 1e-5)


def _update(power: Samples, found: Samples, half_expected: Samples, band: float, floor: float) -> None:
    found, half_expected = (_pooled(power * term, band, 1.0).ravel() for term in (found, half_expected))
    _scale(power.ravel(), found, half_expected, floor)


@kernel
def _scale(power: Samples, found: Samples, half_expected: Samples, floor: float) -> None:
    """A step of 2, with the ratio kept from 0.01 to 30."""
    low, high, least = np.float32(0.01), np.float32(30), np.float32(floor)
    for i in range(len(power)):
        ratio = np.float32(0.5) * found[i] / (abs(half_expected[i]) + np.float32(1e-12))
        ratio = low if ratio < low else high if ratio > high else ratio
        scaled = power[i] * ratio * ratio
        power[i] = scaled if scaled > least else least


def _cells_last(spectra: Spectrum) -> Spectrum:
    return np.ascontiguousarray(spectra.transpose(1, 2, 0))


def _pooled(power: Samples, frequencies: float, frames: float) -> Samples:
    across = gaussian(len(power), frequencies) @ power.reshape(len(power), -1)
    return np.asarray(gaussian(power.shape[1], frames) @ across.reshape(power.shape))


@lru_cache(64)
def _plane_waves(traces: int, frequencies: int, dominant: float, flattened: bool) -> Spectrum:
    """Indexed by (frequency, trace, slope). Slopes crowd around zero, the more so after flattening."""
    density, crowding = (3.6, 2.5) if flattened else (5.5, 1.5)
    count = min(math.ceil(density * traces) | 1, MOST_SLOPES)
    slopes = STEEPEST * np.sinh(crowding * np.linspace(-1, 1, count)) / np.sinh(crowding)
    turns = np.multiply.outer(np.outer(np.arange(frequencies) / dominant, np.arange(traces)), slopes)
    return np.asarray(np.exp(-2j * np.pi * turns), np.complex64)
