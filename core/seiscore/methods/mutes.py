"""Gives rebuilt traces the top mute of the recorded traces around them."""

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.methods.local.lines import line_neighbours


def mute_lengths(observed: Samples, live: Mask) -> Indices:
    """How many leading samples of each trace must be zero: a live trace's own, interpolated elsewhere.

    Where the axes of the grid disagree, the shortest mute wins, since a mute that is too long cuts signal.
    """
    sounding = live & observed.any(axis=-1)
    onset: Indices = np.argmax(observed != 0, axis=-1)
    if not onset.any():
        return onset
    between, beyond = np.full((2, *live.shape), np.inf)
    for axis in range(live.ndim):
        inner, outer = _along_axis(onset, sounding, axis)
        between, beyond = np.minimum(between, inner), np.minimum(beyond, outer)
    length = np.where(np.isfinite(between), between, beyond)
    length[np.isinf(length)] = onset[sounding].min()
    return np.asarray(np.where(live, onset, length.clip(0)), np.int64)


def apply_mutes(data: Samples, lengths: Indices) -> None:
    longest = int(lengths.max())
    data[..., :longest][np.arange(longest) < lengths[..., None]] = 0


def _along_axis(onset: Indices, live: Mask, axis: int) -> tuple[Floats, Floats]:
    """The mute of cells between two live traces, and of those beyond the last one; infinite elsewhere."""
    neighbours = line_neighbours(live, axis, per_side=2)
    times = np.moveaxis(onset.ravel()[neighbours.cell], -1, 0)
    lags = np.moveaxis(neighbours.lag, -1, 0)

    def line_through(near: int, far: int) -> Floats:
        both = (lags[near] != 0) & (lags[far] != 0)
        slope = np.where(both, (times[far] - times[near]) / np.where(both, lags[far] - lags[near], 1), 0)
        return np.where(lags[near] != 0, times[near] - slope * lags[near], -np.inf)

    # The trend from either side finds an apex that lies inside a gap, which interpolation would cut off.
    trend = np.maximum(line_through(1, 0), line_through(2, 3))
    before, after = lags[1] != 0, lags[2] != 0
    between = np.minimum(line_through(1, 2), trend)
    beyond = np.minimum(np.where(before, times[1], times[2]), trend)
    return np.where(before & after, between, np.inf), np.where(before ^ after, beyond, np.inf)
