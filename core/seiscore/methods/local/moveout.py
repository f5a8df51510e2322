"""The main slope at each point of a filled grid, and the time shifts that flatten a window along it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from seiscore.arrays import Floats, Mask, Region, Samples
from seiscore.methods.local.work import Work, in_batches
from seiscore.parallel import parallel_map

STEEPEST = 1.2  # periods a trace
ACROSS_TRACES = 1.0  # the smoothing of the correlations
ALONG_PERIODS = 2.5
TREND_TRACES = 5.0  # the smoothing of the picks
STEEPNESS_PENALTY = 0.5  # settles ties between a slope and its alias, a period away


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


def measure_moveout(filled: Samples, live: Mask, period: float) -> Work[Moveout]:
    """Pick the peaks of local cross-correlations between neighbouring traces, and smooth the picks."""
    step, stride = round(period), max(1, int(period / 8))
    reach = math.ceil(STEEPEST * period / stride) + 1
    lags = [stride * lag for lag in range(-reach, reach + 1)]
    padded = np.pad(filled, [(0, 0)] * live.ndim + [(lags[-1], lags[-1] + -filled.shape[-1] % step)])
    slopes = []
    for axis in range(live.ndim):
        lines, recorded = np.moveaxis(padded, axis, 0), np.moveaxis(live, axis, 0)
        energy = _correlation(lines, lags[-1], step, 0, apart=0)
        energy = np.sqrt(energy[:-1] * energy[1:]) + np.float32(1e-4 * energy.mean() + 1e-20)
        scores: list[Samples] = []
        for share, found in in_batches(partial(_score, lines, lags[-1], step, energy), lags):
            scores += found
            yield (axis + 0.7 * share) / live.ndim
        place, coherence = _peak(np.stack(scores))
        yield (axis + 0.8) / live.ndim
        # Beyond a line's last recorded trace the pilot's slopes are guesses, and the trend is a better one.
        inside = np.maximum.accumulate(recorded)[:-1] & np.maximum.accumulate(recorded[::-1])[-2::-1]
        confidence = (coherence.clip(0) ** 4 * energy**0.25 + 1e-9) * (inside[..., None] + 1e-3)
        smooth = _local_lines(stride * (place - reach), confidence).clip(lags[0], lags[-1])
        slopes.append(np.moveaxis(np.concatenate([smooth, smooth[-1:]]).astype(np.float32), 0, axis))
    return Moveout(tuple(slopes), step)


def _local_lines(values: Samples, weights: Floats) -> Floats:
    """Weighted local regression, linear along the first axis, so that curvature carries on to the edges."""
    x = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    widths = [TREND_TRACES] + [TREND_TRACES / 2] * (values.ndim - 2) + [0]
    blur = partial(ndimage.gaussian_filter, sigma=widths, mode="constant", truncate=3)
    total, *moments = parallel_map(
        blur, [weights, weights * x, weights * values, weights * x**2, weights * x * values]
    )
    mean_x, mean_y, mean_xx, mean_xy = (moment / total for moment in moments)
    gradient = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2 + 0.2)
    return np.asarray(mean_y + gradient * (x - mean_x))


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
    return np.asarray(smooth)


def _peak(scores: Samples) -> tuple[Samples, Samples]:
    """Where along the first axis a parabola through the best score peaks, and that score."""
    favour = 1 - STEEPNESS_PENALTY * np.abs(np.linspace(-1, 1, len(scores), dtype=np.float32))
    best = (scores * favour.reshape(-1, *[1] * (scores.ndim - 1)))[1:-1].argmax(axis=0)[None] + 1
    before, top, after = (np.take_along_axis(scores, best + side, axis=0)[0] for side in (-1, 0, 1))
    fraction = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-9)
    return np.where(top > 1e-6, best[0] + fraction.clip(-1, 1), len(scores) // 2).astype(np.float32), top
