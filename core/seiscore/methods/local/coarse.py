"""Energies and variances change slowly, so they are kept as means over blocks of samples."""

import numpy as np

from seiscore.arrays import Samples


def coarsened(values: Samples, block: int) -> Samples:
    starts = np.arange(0, values.shape[-1], block)
    counts = np.diff(starts, append=values.shape[-1]).astype(np.float32)
    return np.asarray(np.add.reduceat(values, starts, axis=-1) / counts)


def refined(means: Samples, block: int, samples: int) -> Samples:
    """Linear interpolation between the blocks' centres."""
    place = ((np.arange(samples) + 0.5) / block - 0.5).clip(0, means.shape[-1] - 1)
    before = place.astype(np.int64)
    fine = np.take(np.diff(means, append=means[..., -1:]), before, axis=-1)
    fine *= (place - before).astype(np.float32)
    fine += np.take(means, before, axis=-1)
    return np.asarray(fine)
