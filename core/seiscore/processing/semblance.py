"""Velocity spectra: how well a gather's traces agree along hyperbolas."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seiscore.arrays import Floats, Samples
from seiscore.parallel import kernel
from seiscore.processing.envelopes import dominant_period
from seiscore.processing.moveout import sampled_at

STRETCH_MUTE = 2.0  # the recorded time may be this many times the corrected one
GAIN_PERIODS = 8
FINE_PERIOD = 12  # samples, at which linear interpolation is good enough
QUIET = 0.2  # of the mean energy: keeps faint but tidy ripples from counting as events


@dataclass(frozen=True)
class SemblanceScan:
    """The time axis of a velocity spectrum. Sums are taken several times a period, and pooled in windows."""

    samples: int
    dt: float
    start_time: float
    period: float  # in samples

    @property
    def times(self) -> Floats:
        """The middle of each window, at zero offset."""
        return np.asarray(self._summed_times().reshape(-1, self._pooled).mean(axis=1))

    def sums(self, traces: Samples, offsets: Floats, slownesses: Floats, straight: bool = False) -> Floats:
        """The products of all pairs of traces, and the most that they could be: (2, windows, slownesses).

        A trace is never paired with itself, so noise gives zero at any fold. The sums of several gathers add.
        `straight` sums along lines instead of hyperbolas, as direct and surface waves run.
        """
        factor = math.ceil(FINE_PERIOD / self.period)
        fine = balanced(traces, self.period)
        if factor > 1:
            fine = sampled_at(fine, np.tile(np.arange(self.samples * factor) / factor, (len(fine), 1)))
        step, times = self.dt / factor, self._summed_times()
        out = np.empty((2, len(slownesses), len(times)), np.float32)
        travel = np.outer(slownesses / step, offsets).astype(np.float32)
        start = np.float32(self.start_time / step)
        _sum_pairs(fine, travel, (times / step).astype(np.float32), start, straight, out)
        pooled = out.reshape(2, len(slownesses), -1, self._pooled).sum(axis=-1, dtype=np.float64)
        return np.asarray(pooled.transpose(0, 2, 1))

    @property
    def _stride(self) -> int:
        return max(1, int(self.period / 4))

    @property
    def _pooled(self) -> int:
        return max(1, round(self.period / 3 / self._stride))

    def _summed_times(self) -> Floats:
        count = -(-self.samples // (self._stride * self._pooled)) * self._pooled
        return self.start_time + self.dt * self._stride * np.arange(count, dtype=np.float64)


def coherence(sums: Floats, smoothing: float = 1.0) -> Floats:
    """From a scan's sums, the mean correlation between traces: 1 where they all agree, about 0 in noise."""
    products, most = gaussian_filter1d(sums, smoothing, axis=1)
    return np.asarray(products / (most + QUIET * most.mean() + 1e-30))


def semblance_panel(
    traces: Samples, offsets: Floats, velocities: Floats, dt: float, start_time: float = 0.0
) -> Samples:
    """A gather's velocity spectrum, from 0 to 1: (velocities, samples). Dead traces do not count."""
    live = np.isfinite(traces).all(axis=1) & traces.any(axis=1) & np.isfinite(offsets)
    samples = traces.shape[1]
    if live.sum() < 2:
        return np.zeros((len(velocities), samples), np.float32)
    scan = SemblanceScan(samples, dt, start_time, dominant_period(traces, live))
    panel = coherence(scan.sums(traces[live], np.abs(offsets[live]), 1 / velocities)).clip(0, 1)
    times, windows = start_time + dt * np.arange(samples), scan.times
    return np.array([np.interp(times, windows, column) for column in panel.T], np.float32)


def balanced(traces: Samples, period: float) -> Samples:
    """A slow automatic gain, so that no loud trace or time outvotes the rest. Mutes stay zero."""
    traces = np.nan_to_num(traces, posinf=0, neginf=0)
    traces = traces / np.abs(traces).max(axis=1, keepdims=True).clip(1e-37)
    live = traces != 0
    traces -= live * (traces.sum(axis=1, keepdims=True) / live.sum(axis=1, keepdims=True).clip(1))
    power, length = traces**2, round(GAIN_PERIODS * period / 2) | 1
    for _ in range(2):
        power = uniform_filter1d(power, length, axis=1)
    floor = 0.1 * np.median(power, axis=1, keepdims=True) + 1e-3 * power.mean(axis=1, keepdims=True)
    return np.asarray(traces / np.sqrt(power.clip(0) + floor + 1e-30), np.float32)


@kernel
def _sum_pairs(
    traces: Samples, travel: Samples, times: Samples, start: np.float32, straight: bool, out: Samples
) -> None:
    count, last = len(times), np.float32(traces.shape[1] - 1)
    steepest = np.float32(0 if straight else 1 / np.sqrt(STRETCH_MUTE**2 - 1))
    places = np.empty(count, np.float32)
    for trial in range(len(travel)):
        stack, energy, fold = np.zeros((3, count), np.float32)
        for trace in range(len(traces)):
            row, across = traces[trace], travel[trial, trace]
            for i in range(count):
                curved = np.sqrt(times[i] * times[i] + across * across)
                places[i] = (times[i] + across if straight else curved) - start
            for i in range(np.searchsorted(times, across * steepest), count):
                if places[i] >= last:
                    break
                before = np.uint32(max(places[i], np.float32(0)))
                late = places[i] - np.float32(before)
                value = row[before] + late * (row[before + np.uint32(1)] - row[before])
                stack[i] += value
                energy[i] += value * value
                fold[i] += np.float32(value != 0)
        for i in range(count):
            out[0, trial, i] = stack[i] * stack[i] - energy[i]
            out[1, trial, i] = max(fold[i] - 1, 0) * energy[i]
