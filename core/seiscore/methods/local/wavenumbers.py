"""The wavenumber spectrum of one window, for each frame and frequency, and the covariance that it implies."""

import math
from functools import lru_cache, reduce

import numpy as np

from seiscore.arrays import Indices, Mask, Samples, Spectrum
from seiscore.methods.local.hermitian import condition, solve_and_invert

T = dict(pad=1.5, st=1.0, sf=1.0, mt=2.0, mf=2.0, gam=0.8, nug=0.01, step=1.4, noise=1.5, gf=0)


class WindowModel:
    """A stationary Gaussian model of a window. Spectra are indexed by (cell, frame, frequency).

    It starts from the periodogram of a pilot that fills the window. `refit` then consults the recorded
    traces alone, which undoes the blur of the taper and the pilot's mistakes, and learns the noise.
    """

    def __init__(self, pilot: Spectrum, live: Mask) -> None:
        self._shape, self._live = live.shape, live.ravel()
        self._grid = tuple(math.ceil(T["pad"] * side) if side > 1 else 1 for side in live.shape)
        taper = reduce(np.multiply.outer, map(sine_taper, live.shape)).reshape(-1, 1, 1)
        power = _squared(self._transform(pilot * (taper / np.linalg.norm(taper)), self._shape))
        level = power.mean(axis=0)
        self._level = level + np.float32(1e-7 * level.mean() + 1e-20)
        shape = _smoothed(power / self._level, T["st"], T["sf"]) ** np.float32(T["gam"])
        self._power = shape / (shape.mean(axis=0) + np.float32(1e-12)) + np.float32(T["nug"])
        self._known = (pilot[self._live] / np.sqrt(self._level)).reshape(int(live.sum()), -1)

    def refit(self) -> None:
        """A step towards maximum likelihood: P ← P · |eᴴC⁻¹y|² / eᴴC⁻¹e for each plane wave e.

        Both terms are pooled over neighbouring frames and frequencies.
        """
        cells = np.flatnonzero(self._live)
        solution, sums = solve_and_invert(self._covariance(self._power), self._lags(cells), self._known)
        spread = np.zeros((self._live.size, solution.shape[1]), np.complex64)
        spread[cells] = solution
        found = _squared(self._transform(spread, self._shape)).reshape(self._power.shape)
        expected = 2 * self._transform(sums, self._grid).real.reshape(self._power.shape)
        found, expected = (_smoothed(self._power * term, T["mt"], T["mf"]) for term in (found, expected))
        self._power *= (found / np.maximum(expected, 1e-6) + np.float32(1e-3)) ** np.float32(T["step"])
        np.maximum(self._power, 1e-6, out=self._power)

    def predict(self, cells: Indices) -> tuple[Spectrum, Samples]:
        """The conditional mean and variance of missing cells."""
        lags = self._lags(np.concatenate([np.flatnonzero(self._live), cells]))
        mean, variance = condition(self._covariance(self._power), lags, self._known)
        shape = (len(cells), *self._level.shape)
        return mean.reshape(shape) * np.sqrt(self._level), variance.reshape(shape).clip(0) * self._level

    def denoise(self, cells: Indices) -> tuple[Spectrum, Samples]:
        """The mean and variance of the signal in live cells. Noise is the flat floor of the spectrum."""
        noise = np.minimum(self._power, np.float32(T["noise"]) * np.median(self._power, axis=0))
        live = np.flatnonzero(self._live)
        solution, _ = solve_and_invert(self._covariance(self._power), self._lags(live), self._known)
        table = self._covariance(noise)
        removed = np.stack([np.einsum("jb,jb->b", table[lags], solution) for lags in self._lags(cells)])
        mean = (self._known[np.searchsorted(live, cells)] - removed).reshape(-1, *self._level.shape)
        variance = (noise * (1 - noise / self._power)).mean(axis=0) * self._level
        return mean * np.sqrt(self._level), np.broadcast_to(variance, mean.shape)

    def _lags(self, cells: Indices) -> Indices:
        """The row of the covariance table for each of `cells` and each live cell."""
        places = np.indices(self._shape).reshape(len(self._shape), -1)
        apart = places[:, cells, None] - places[:, None, self._live]
        return np.ascontiguousarray(np.ravel_multi_index(tuple(apart), self._grid, mode="wrap"))

    def _covariance(self, power: Samples) -> Spectrum:
        return self._transform(power.reshape(len(power), -1).astype(np.complex64), self._grid, inverse=True)

    def _transform(self, values: Spectrum, shape: tuple[int, ...], *, inverse: bool = False) -> Spectrum:
        """The DFT over the first axis, which holds a box of `shape`. Matrices beat FFTs at these lengths."""
        rest, done = values.shape[1:], 1
        for length, padded in zip(shape, self._grid, strict=True):
            values = _dft(padded, length, inverse) @ values.reshape(done, length, -1)
            done *= padded
        return values.reshape(done, *rest)


def sine_taper(length: int) -> Samples:
    return np.sin(np.pi * np.arange(1, length + 1, dtype=np.float32) / (length + 1))


def _squared(values: Spectrum) -> Samples:
    return np.asarray(np.square(np.abs(values)))


def _smoothed(power: Samples, frames: float, frequencies: float) -> Samples:
    across = power.reshape(-1, power.shape[2]) @ _gaussian(power.shape[2], frequencies).T
    return np.asarray(_gaussian(power.shape[1], frames) @ across.reshape(power.shape))


@lru_cache(256)
def _dft(padded: int, length: int, inverse: bool) -> Spectrum:
    waves = np.exp(-2j * np.pi * np.outer(np.arange(padded), np.arange(length)) / padded)
    return np.asarray(waves.conj() / padded if inverse else waves, np.complex64)


@lru_cache(256)
def _gaussian(length: int, width: float) -> Samples:
    weights = np.exp(-0.5 * (np.subtract.outer(np.arange(length), np.arange(length)) / width) ** 2)
    weights[weights < 1e-3] = 0
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
