"""The window model for any number of axes: a wavenumber spectrum for each frequency."""

import math
from functools import lru_cache

import numpy as np

from seiscore.arrays import Indices, Mask, Samples, Spectrum
from seiscore.methods.local.window_model import WindowModel, gaussian, squared

WHITE_START = 0.03  # of the pilot's power
STEP = 1.6
FEW_BINS = 160  # up to which one large product is quicker than many small ones
NOISE_FLOOR = 1.8  # times the median over wavenumbers


class WavenumberModel(WindowModel):
    """Powers are indexed by (wavenumber, frequency, frame).

    In a flattened window the main event stays near wavenumber zero. Otherwise events move along the
    wavenumber axes with frequency, which calls for a finer grid, sharper peaks and less pooling.
    """

    def __init__(self, pilot: Spectrum, live: Mask, flattened: bool) -> None:
        fineness, sharpness, self._pooling = (1.5, 0.8, 3.0) if flattened else (2.0, 1.2, 1.8)
        grid = tuple(2 * math.ceil(fineness * side / 2) if side > 1 else 1 for side in live.shape)
        super().__init__(pilot, live, grid)
        power = squared(_transform(self.tapered, self.shape, grid))
        power = _pooled(power, self._pooling / 2, 0.5) ** np.float32(sharpness)
        self._power = power / (power.mean(axis=0) + np.float32(1e-12)) + np.float32(WHITE_START)

    def covariance(self) -> Spectrum:
        return self._covariance_of(self._power, self.lag_grid)

    def refit(self) -> None:
        half = (self.shape[0], *self.lag_grid[1:])  # a lower triangle has no negative lag on the first axis
        solution, sums = self.solve(self._covariance_of(self._power, half))
        spread = np.zeros((math.prod(self.shape), solution.shape[1]), np.complex64)
        spread[self.live] = solution
        found = squared(_transform(spread, self.shape, self.lag_grid)).reshape(self._power.shape)
        expected = _transform(sums, half, self.lag_grid).real.reshape(self._power.shape)
        ratio, expected = (_pooled(self._power * term, self._pooling, 1.5) for term in (found, expected))
        ratio /= 2 * np.maximum(expected, 1e-6, out=expected)
        self._power *= np.power(ratio + np.float32(1e-3), np.float32(STEP), out=ratio)
        np.clip(self._power, 1e-5, 1e8, out=self._power)

    def denoise(self, cells: Indices) -> tuple[Spectrum, Samples]:
        """The mean and variance of the signal in live cells. Noise is the flat floor of the spectrum."""
        noise = np.minimum(self._power, np.float32(NOISE_FLOOR) * np.median(self._power, axis=0))
        table = self._covariance_of(noise, self.lag_grid)
        solution, _ = self.solve(self.covariance())
        removed = np.stack([np.einsum("jb,jb->b", table[lags], solution) for lags in self._lags(cells)])
        variance = np.tile((noise * (1 - noise / self._power)).mean(axis=0), (len(cells), 1))
        return self._in_units(self._known[np.searchsorted(self.live, cells)] - removed, variance)

    def _covariance_of(self, power: Samples, lags: tuple[int, ...]) -> Spectrum:
        table = power.reshape(len(power), -1).astype(np.complex64)
        return _transform(table, self.lag_grid, lags, inverse=True)


def _transform(
    values: Spectrum, source: tuple[int, ...], target: tuple[int, ...], *, inverse: bool = False
) -> Spectrum:
    """The DFT over the first axis, which holds a box of shape `source`: padded or cut off to `target`.

    Matrices beat FFTs at these lengths. The axes that shrink go first, and those that grow last.
    """
    rest, box = values.shape[1:], list(source)
    for axis in sorted(range(len(box)), key=lambda axis: target[axis] / source[axis]):
        stacked = values.reshape(math.prod(box[:axis]), box[axis], -1)
        values, box[axis] = _dft(target[axis], box[axis], inverse) @ stacked, target[axis]
    return values.reshape(math.prod(box), *rest)


def _pooled(power: Samples, frequencies: float, frames: float) -> Samples:
    across, along = gaussian(power.shape[1], frequencies), gaussian(power.shape[2], frames)
    if power[0].size <= FEW_BINS:
        return np.asarray(power.reshape(len(power), -1) @ np.kron(across, along).T).reshape(power.shape)
    return np.asarray(across @ (power.reshape(-1, len(along)) @ along.T).reshape(power.shape))


@lru_cache(256)
def _dft(rows: int, columns: int, inverse: bool) -> Spectrum:
    length = max(rows, columns)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(rows), np.arange(columns)) / length)
    return np.asarray(waves.conj() / length if inverse else waves, np.complex64)
