"""Stretches time so that events lie flat from shot to shot, where they would otherwise be aliased.

The moveout between each pair of recorded shots comes from dynamic warping of their local correlation,
which is smoothed over receivers. It is summed outwards from the middle shot, and interpolated over the gaps.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import fft, ndimage

from seiscore.arrays import Indices, Mask, Samples
from seiscore.processing.envelopes import dominant_period
from seiscore.work import Work

STEEPEST = 1.5  # dominant periods a shot
RECEIVERS_AVERAGED = 5.0  # standard deviation of the smoothing
PERIODS_AVERAGED = 0.75
LAGS_PER_PERIOD = 12
BEND_COST = 1.2  # correlation that a change of lag by one period must earn
LAG_COST = 0.03  # correlation that a lag of one period a shot must earn
ENVELOPE_SHARE = 0.5
LEAST_GAIN = 0.25  # in the mean correlation of neighbouring shots, for flattening to be worth its errors
MOST_REFINEMENT = 2.0
TAIL = 8  # samples kept beyond the ends of a trace, where its interpolant still rings
MOST_ROUND_TRIP_LOSS = 10**-1.5  # beyond this, flattening squeezes events or pushes them off the time axis


class ShotWarp:
    """A change of time axis for each trace. `times` has the true time of each flattened sample."""

    def __init__(self, times: Samples, samples: int) -> None:
        self._times = times
        self._samples = samples

    def flatten(self, gather: Samples, shot: int) -> Samples:
        return _read_at(gather, self._times[shot])

    def restore(self, gather: Samples, shot: int) -> Samples:
        wanted, flat = np.arange(self._samples), np.arange(gather.shape[-1])
        places = [np.interp(wanted, times, flat, -np.inf, np.inf) for times in self._times[shot]]
        return _read_at(gather, np.array(places))


def flattened(observed: Samples, live: Mask) -> Work[tuple[Samples, ShotWarp | None]]:
    """A (shots, receivers, time) cube made flat, and how. It stays as it is where that would gain little."""
    shots = np.flatnonzero(live.any(axis=1))
    period = dominant_period(observed, live)
    moveouts, gain = [], 0.0
    for first, second in pairwise(shots):
        moveout, gained = yield from _moveout(observed[first], observed[second], int(second - first), period)
        moveouts.append(moveout)
        gain += gained / (len(shots) - 1)
    if gain < LEAST_GAIN:
        return observed, None

    times = yield from _event_times(moveouts, shots, len(observed))
    flattening, flat, lost = ShotWarp(times, observed.shape[-1]), np.zeros_like(times), 0.0
    for shot in shots.tolist():
        flat[shot] = flattening.flatten(observed[shot], shot)
        error = flattening.restore(flat[shot], shot) - observed[shot]
        lost += float(np.vdot(error, error))
        yield 1.0
    return (
        (flat, flattening) if lost < MOST_ROUND_TRIP_LOSS * np.vdot(observed, observed) else (observed, None)
    )


def may_gain(observed: Samples, shots: Indices, period: float) -> Work[bool]:
    """A quick look at the middle pair of these recorded shots, which spares most grids `flattened`."""
    first, second = shots[len(shots) // 2 - 1 :][:2].tolist()
    _, gain = yield from _moveout(observed[first], observed[second], second - first, period)
    return gain > LEAST_GAIN / 3


def _moveout(first: Samples, second: Samples, gap: int, period: float) -> Work[tuple[Samples, float]]:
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
    along_time = PERIODS_AVERAGED * period / hop
    scores = np.empty((len(knots), receivers, len(lags)), np.float32)
    for number, lag in enumerate(lags):
        back, ahead = most - lag // 2, most + lag - lag // 2
        products = np.einsum(
            "frt,frt->rt", early[..., back : back + samples], late[..., ahead:][..., :samples]
        )
        at_knots = np.add.reduceat(products, knots, axis=1).T / hop
        scores[..., number] = ndimage.gaussian_filter(at_knots, (along_time, RECEIVERS_AVERAGED))
        if number % LAGS_PER_PERIOD == 0:
            yield number / len(lags)
    costs = (LAG_COST * np.abs(lags) / (period * gap)).astype(np.float32)
    path = _best_path(scores - costs, BEND_COST * stride / period)
    gain = np.take_along_axis(scores, path[..., None], axis=2).mean() - scores[..., len(lags) // 2].mean()
    chosen = ndimage.median_filter(lags[path].astype(np.float32), (1, 9), mode="nearest")
    smooth = ndimage.gaussian_filter(chosen, (along_time, 1.5), mode="nearest")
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


def _best_path(scores: Samples, bend_cost: float) -> Indices:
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


def _event_times(moveouts: list[Samples], shots: Indices, count: int) -> Work[Samples]:
    """The time in every shot of the event that each flattened sample follows."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and seldom needed

    receivers, samples = moveouts[0].shape
    margin, middle = samples // 2 + TAIL, len(shots) // 2
    outwards = [(pair, pair + 1, 1) for pair in range(middle, len(moveouts))]
    outwards += [(pair + 1, pair, -1) for pair in reversed(range(middle))]
    everywhere = np.empty((count, receivers, samples + 2 * margin), np.float32)
    for receiver in range(receivers):
        times = np.empty((len(shots), everywhere.shape[-1]))
        times[middle] = np.arange(-margin, samples + margin)
        for known, unknown, sign in outwards:
            shift = sign * moveouts[min(known, unknown)][receiver]
            before = np.maximum.accumulate(np.arange(samples) - shift / 2)
            times[unknown] = times[known] + np.interp(times[known], before, shift)
        in_every_shot = PchipInterpolator(shots, times)(np.arange(count).clip(shots[0], shots[-1]))
        everywhere[:, receiver] = np.maximum.accumulate(in_every_shot, axis=-1)
        yield receiver / receivers
    inside = (everywhere.max(axis=(0, 1)) >= -TAIL) & (everywhere.min(axis=(0, 1)) <= samples + TAIL)
    return _refined(everywhere[..., inside])


def _refined(times: Samples) -> Samples:
    """`times` with more samples wherever some shot is squeezed, which would alias its high frequencies."""
    pace = np.diff(times).max(axis=0).mean(axis=0).clip(1, MOST_REFINEMENT)
    distance = np.concatenate([[0], np.cumsum(pace)])
    place = np.interp(np.arange(distance[-1]), distance, np.arange(len(distance)))
    before = place.astype(np.int64).clip(max=len(pace) - 1)
    share = (place - before).astype(np.float32)
    return np.asarray((1 - share) * times[..., before] + share * times[..., before + 1])


def _read_at(traces: Samples, times: Samples) -> Samples:
    """Each trace at its own fractional `times`, by way of a finer grid; zero beyond its ends."""
    fine, length = 8, fft.next_fast_len(traces.shape[-1] + 2 * TAIL, real=True)
    dense = fft.irfft(fft.rfft(np.pad(traces, ((0, 0), (TAIL, TAIL))), length), fine * length) * fine
    grid = np.arange(fine * length) / fine - TAIL
    read = [np.interp(at, grid, trace, 0, 0) for trace, at in zip(dense, times, strict=True)]
    return np.array(read, np.float32)
