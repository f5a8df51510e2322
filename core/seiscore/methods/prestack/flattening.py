"""Stretches time so that events lie flat from shot to shot, where they would otherwise be aliased.

The moveout between each pair of recorded shots comes from dynamic warping of their local correlation,
which is smoothed over receivers. It is summed outwards from the middle shot, and interpolated over the gaps.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage
from scipy.interpolate import PchipInterpolator

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.methods.local.period import dominant_period
from seiscore.methods.local.work import Work

STEEPEST = 1.5  # dominant periods a shot
RECEIVERS_AVERAGED = 5.0  # standard deviation of the smoothing
PERIODS_AVERAGED = 1.5
LAGS_PER_PERIOD = 12
BEND_COST = 0.6  # correlation that a change of lag by one period must earn
LAG_COST = 0.03  # correlation that a lag of one period a shot must earn
ENVELOPE_SHARE = 0.5
LEAST_GAIN = 0.25  # in the mean correlation of neighbouring shots, for flattening to be worth its errors
STRETCH_LIMITS = (0.5, 1.5)


class Flattening:
    """A change of time axis for each trace. `times` has the true time of each flattened sample."""

    def __init__(self, times: Samples, samples: int) -> None:
        self._times = times
        self._samples = samples

    def flatten(self, cube: Samples) -> Samples:
        return np.stack([_read_at(shot, times) for shot, times in zip(cube, self._times, strict=True)])

    def restore(self, cube: Samples) -> Samples:
        wanted, flat = np.arange(self._samples), np.arange(cube.shape[-1])
        return np.stack(
            [
                _read_at(shot, np.array([np.interp(wanted, trace, flat) for trace in times]))
                for shot, times in zip(cube, self._times, strict=True)
            ]
        )


def find_flattening(observed: Samples, live: Mask) -> Work[Flattening | None]:
    """How to flatten a (shots, receivers, time) cube, or None where that would gain little."""
    shots = np.flatnonzero(live.any(axis=1))
    period = dominant_period(observed, live)
    if len(shots) < 2:
        return None
    moveouts, gains = [], []
    for done, (first, second) in enumerate(pairwise(shots), 1):
        moveout, gain = _moveout(observed[first], observed[second], int(second - first), period)
        moveouts.append(moveout)
        gains.append(gain)
        yield done / len(shots)
    if np.mean(gains) < LEAST_GAIN:
        return None
    return Flattening(_event_times(moveouts, shots, len(observed)), observed.shape[-1])


def _moveout(first: Samples, second: Samples, gap: int, period: float) -> tuple[Samples, float]:
    """How much later each event is in `second`, at its mean time; and the correlation that aligning gains."""
    receivers, samples = first.shape
    hop = max(round(period / 2), 1)
    stride = max(round(period / LAGS_PER_PERIOD), 1)
    most = min(math.ceil(STEEPEST * period * gap), samples // 4) // stride * stride
    lags = np.arange(-most, most + 1, stride)
    early, late = (
        np.pad(_features(shot, period), ((0, 0), (0, 0), (most, most))) for shot in (first, second)
    )
    knots = np.arange(0, samples, hop)
    scores = np.empty((len(knots), receivers, len(lags)), np.float32)
    for number, lag in enumerate(lags):
        back, ahead = most - lag // 2, most + lag - lag // 2
        products = np.einsum(
            "frt,frt->rt", early[..., back : back + samples], late[..., ahead : ahead + samples]
        )
        scores[..., number] = np.add.reduceat(products, knots, axis=1).T / hop
    along_time = PERIODS_AVERAGED * period / hop
    scores = ndimage.gaussian_filter(scores, (along_time / 2, RECEIVERS_AVERAGED, 0))
    path = _best_path(scores - LAG_COST * np.abs(lags) / (period * gap), BEND_COST * stride / hop)
    gain = np.take_along_axis(scores, path[..., None], axis=2).mean() - scores[..., len(lags) // 2].mean()
    chosen = ndimage.median_filter(lags[path].astype(np.float32), (1, 9), mode="nearest")
    smooth = ndimage.gaussian_filter(chosen, (along_time / 2, 1.5), mode="nearest")
    moveout = [np.interp(np.arange(samples), knots + (hop - 1) / 2, column) for column in smooth.T]
    return np.array(moveout, np.float32), float(gain)


def _features(shot: Samples, period: float) -> Samples:
    """The balanced waveform, and the balanced envelope, which tells one cycle from the next."""
    samples = shot.shape[-1]
    quadrature = fft.irfft(-1j * fft.rfft(shot, 2 * samples))[:, :samples]
    power = (shot**2 + quadrature**2) / 2
    level = ndimage.gaussian_filter1d(power, 3 * period) + 0.1 * power.mean() + np.float32(1e-20)
    envelope = np.sqrt(power / level)
    envelope -= ndimage.gaussian_filter1d(envelope, 4 * period)
    return np.stack([shot / np.sqrt(level), 2 * ENVELOPE_SHARE * envelope]).astype(np.float32)


def _best_path(scores: Floats, bend_cost: float) -> Indices:
    """For each receiver, the lags down time with the highest total score, less the cost of changing lag."""
    ramp = bend_cost * np.arange(scores.shape[-1])
    totals = scores.copy()
    for knot in range(1, len(totals)):
        from_below = np.maximum.accumulate(totals[knot - 1] + ramp, axis=1) - ramp
        from_above = np.maximum.accumulate((totals[knot - 1] - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
        totals[knot] += np.maximum(from_below, from_above)
    path = np.empty(scores.shape[:2], np.int64)
    path[-1] = totals[-1].argmax(axis=1)
    for knot in reversed(range(len(totals) - 1)):
        path[knot] = (totals[knot] - np.abs(ramp - ramp[path[knot + 1], None])).argmax(axis=1)
    return path


def _event_times(moveouts: list[Samples], shots: Indices, count: int) -> Samples:
    """The time in every shot of the event that each flattened sample follows."""
    receivers, samples = moveouts[0].shape
    margin = samples // 2
    middle = len(shots) // 2
    times = np.empty((len(shots), receivers, samples + 2 * margin), np.float32)
    times[middle] = np.arange(-margin, samples + margin)
    for pair in (*range(middle, len(moveouts)), *reversed(range(middle))):
        known, unknown, sign = (pair, pair + 1, 1) if pair >= middle else (pair + 1, pair, -1)
        for receiver, shift in enumerate(sign * moveouts[pair]):
            before = np.maximum.accumulate(np.arange(samples) - shift / 2)
            times[unknown, receiver] = times[known, receiver] + np.interp(
                times[known, receiver], before, shift
            )
    everywhere = PchipInterpolator(shots, times)(np.arange(count).clip(shots[0], shots[-1]))
    # Space the flattened samples so that no shot is sampled more coarsely than it was recorded.
    pace = np.maximum(np.diff(everywhere).max(axis=0), 0.1)
    pace = ndimage.gaussian_filter1d(pace, RECEIVERS_AVERAGED, axis=0, mode="nearest")
    inside = (everywhere.max(axis=(0, 1)) >= -1) & (everywhere.min(axis=(0, 1)) <= samples)
    return np.maximum.accumulate(everywhere[..., inside], axis=-1).astype(np.float32)


def _read_at(traces: Samples, times: Samples) -> Samples:
    """Each trace at its own fractional `times`, by sinc interpolation to a finer grid; zero beyond its ends."""
    fine, length = 8, fft.next_fast_len(traces.shape[-1] + 16, real=True)
    dense = fft.irfft(fft.rfft(traces, length), fine * length) * fine
    grid = np.arange(fine * traces.shape[-1]) / fine
    read = [np.interp(at, grid, trace[: grid.size], 0, 0) for trace, at in zip(dense, times, strict=True)]
    return np.array(read, np.float32)
