"""The time scale of the data, and envelopes: values that change slowly, kept as means over short windows."""

import numpy as np
import scipy.fft

from seiscore.arrays import Floats, Mask, Samples

MOST_TRACES = 256
SHORTEST, LONGEST = 4.0, 64.0


def dominant_period(observed: Samples, live: Mask) -> float:
    """The period, in samples, at the centroid of the power spectrum. Every trace counts alike."""
    cells = np.flatnonzero(live)
    traces = observed.reshape(live.size, -1)[cells[:: -(-cells.size // MOST_TRACES) or 1]].astype(np.float64)
    power = np.abs(scipy.fft.rfft(traces)[:, 1:]) ** 2
    power = (power / power.sum(axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
    if not power.any():
        return SHORTEST
    # White noise would drag the centroid to half the Nyquist frequency.
    power -= 0.9 * np.quantile(power, 0.25)
    power = power.clip(0)
    frequency = power @ scipy.fft.rfftfreq(traces.shape[1])[1:] / power.sum()
    return float(np.clip(1 / frequency, SHORTEST, LONGEST))


def coarsened(values: Samples | Floats, window: int) -> Samples:
    starts = np.arange(0, values.shape[-1], window)
    counts = np.diff(starts, append=values.shape[-1]).astype(np.float32)
    return np.asarray(np.add.reduceat(values, starts, axis=-1) / counts)


def refined(means: Samples, window: int, samples: int) -> Samples:
    """Linear interpolation between the windows' centres."""
    place = ((np.arange(samples) + 0.5) / window - 0.5).clip(0, means.shape[-1] - 1)
    before = place.astype(np.int64)
    fine = np.take(np.diff(means, append=means[..., -1:]), before, axis=-1)
    fine *= (place - before).astype(np.float32)
    fine += np.take(means, before, axis=-1)
    return np.asarray(fine)
