"""The main slope at each point of a filled grid, and the time shifts that flatten a window along it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from seiscore.arrays import Floats, Region, Samples
from seiscore.methods.local.work import Work, in_batches

STEEPEST = 1.2  # periods a trace
ACROSS_TRACES = 2.0  # the smoothing of the correlations
ALONG_PERIODS = 2.5
STEEPNESS_PENALTY = 0.1  # settles ties between a slope and its alias, a period away


@dataclass(frozen=True)
class Moveout:
    slopes: tuple[Samples, ...]  # for each axis, from each cell to the next, in samples a trace
    step: int  # samples between two of their values

    def shifts(self, window: Region, times: Floats) -> Floats:
        """How much later than at the window's centre the events at `times` reach each of its cells."""
        centre = [(side.stop - side.start) // 2 for side in window]
        arrival = np.empty((*(side.stop - side.start for side in window), len(times)))
        arrival[tuple(centre)] = times
        for axis, middle in enumerate(centre):
            reached = (*(slice(None),) * (axis + 1), *centre[axis + 1 :])
            line = np.moveaxis(arrival[reached], axis, 0)
            slopes = np.moveaxis(self.slopes[axis][window][reached], axis, 0)
            for cell in range(middle, len(line) - 1):
                line[cell + 1] = line[cell] + self._at(slopes[cell], line[cell])
            for cell in reversed(range(middle)):
                line[cell] = line[cell + 1] - self._at(slopes[cell], line[cell + 1])
        return (arrival - times).reshape(-1, len(times))

    def _at(self, slopes: Samples, times: Floats) -> Floats:
        count = slopes.shape[-1]
        rows = np.arange(0, slopes.size, count).reshape(*slopes.shape[:-1], 1)
        places = rows + (times / self.step - 0.5).clip(0, count - 1)
        return np.asarray(np.interp(places, np.arange(slopes.size), slopes.ravel()))


def measure_moveout(filled: Samples, period: float) -> Work[Moveout]:
    """Pick the peak of the local cross-correlation between neighbouring traces."""
    step, stride = round(period), max(1, int(period / 8))
    reach = math.ceil(STEEPEST * period / stride) + 1
    lags = stride * np.arange(-reach, reach + 1)
    axes = filled.ndim - 1
    tail = -filled.shape[-1] % step
    padded = np.pad(filled, [(0, 0)] * axes + [(lags[-1], lags[-1] + tail)])
    slopes = []
    for axis in range(axes):
        lines = np.moveaxis(padded, axis, 0)
        energy = _correlation(lines, lags[-1], step, 0, apart=0)
        energy = np.sqrt(energy[:-1] * energy[1:]) + np.float32(1e-4 * energy.mean() + 1e-20)
        scores: list[Samples] = []
        for share, found in in_batches(partial(_score, lines, lags[-1], step, energy), list(lags)):
            scores += found
            yield (axis + share) / axes
        picked = stride * (_peak(np.stack(scores)) - np.float32(reach))
        slopes.append(np.moveaxis(np.concatenate([picked, picked[-1:]]), 0, axis))
    return Moveout(tuple(slopes), step)


def _correlation(lines: Samples, margin: int, step: int, lag: int, apart: int) -> Samples:
    """Of each trace with the one `apart` further on, `lag` samples later, every `step` samples."""
    end = lines.shape[-1] - margin
    early = lines[: len(lines) - apart, ..., margin - lag // 2 : end - lag // 2]
    late = lines[apart:, ..., margin + lag - lag // 2 : end + lag - lag // 2]
    blocks = (*early.shape[:-1], -1, step)
    products = np.einsum("...t,...t->...", early.reshape(blocks), late.reshape(blocks))
    return np.asarray(ndimage.gaussian_filter1d(products, ALONG_PERIODS, truncate=2.5))


def _score(lines: Samples, margin: int, step: int, energy: Samples, lag: int) -> Samples:
    coherence = _correlation(lines, margin, step, lag, apart=1) / energy
    smooth = ndimage.gaussian_filter(coherence, ACROSS_TRACES, truncate=2.5, axes=range(lines.ndim - 1))
    return np.asarray(smooth * np.float32(1 - STEEPNESS_PENALTY * abs(lag) / margin))


def _peak(scores: Samples) -> Samples:
    """Where along the first axis a parabola through the best score peaks; the middle, where all is silent."""
    best = scores[1:-1].argmax(axis=0)[None] + 1
    before, top, after = (np.take_along_axis(scores, best + side, axis=0)[0] for side in (-1, 0, 1))
    fraction = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-9)
    return np.where(top > 1e-6, best[0] + fraction.clip(-0.5, 0.5), len(scores) // 2).astype(np.float32)
