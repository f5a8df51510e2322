"""Finds the top and bottom mutes of recorded traces, and continues them to the missing ones."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.processing.chain import ProcessingStep, TraceBlock
from seiscore.processing.neighbours import line_neighbours
from seiscore.processing.positions import Metric, tapered_neighbours

LENDERS = 12  # recorded traces from which a mute is continued, off the grid


@dataclass(frozen=True, eq=False)
class Mute(ProcessingStep):
    """Leaves recorded traces as they are. Undoing it gives rebuilt traces the mutes of their neighbours."""

    lengths: Indices | None = None  # (cells, 2): the zeros at the top and at the bottom, if there are any

    def fit(self, block: TraceBlock) -> Self:
        if block.data[..., [0, -1]][block.live].all():
            return replace(self, lengths=None)
        both = block.data, block.data[..., ::-1]
        if block.on_grid:
            return replace(
                self, lengths=np.column_stack([_top_mute(one, block.live).ravel() for one in both])
            )
        return replace(
            self, lengths=_at_positions(np.column_stack([(one != 0).argmax(axis=1) for one in both]), block)
        )

    def undo(self, block: TraceBlock) -> TraceBlock:
        if self.lengths is None:
            return block
        lengths, time = block.own(self.lengths), np.arange(block.data.shape[-1])
        muted = (time < lengths[..., :1]) | (time[::-1] < lengths[..., 1:])
        return block.holding(np.where(muted, np.float32(0), block.data))


def _at_positions(lengths: Indices, block: TraceBlock) -> Indices:
    """Follows the trend with offset, and errs short, since a mute that is too long cuts signal."""
    live = block.live & block.data.any(axis=-1)
    if live.all() or not live.any():
        return lengths
    recorded, wanted = block.ends[live], block.ends[~live]
    weights, nearest = tapered_neighbours(
        KDTree(Metric().coordinates(recorded)), Metric().coordinates(wanted), LENDERS
    )
    near, offsets = lengths[live][nearest], (recorded.offset[nearest] - wanted.offset[:, None])[..., None]

    def mean(values: Floats | Indices) -> Floats:
        return np.asarray((weights[..., None] * values).sum(axis=1, keepdims=True))

    centred = offsets - mean(offsets)
    moved = near - offsets * mean(centred * near) / (mean(centred**2) + 1e-3 * mean(offsets**2) + 1e-12)
    short = mean(moved) - np.sqrt(mean((moved - mean(moved)) ** 2))
    lengths[~live] = np.rint(short[:, 0].clip(0, near.max(axis=1)))
    return lengths


def _top_mute(observed: Samples, live: Mask) -> Indices:
    """Where the axes of the grid disagree, the shortest mute wins, since a long one cuts signal."""
    if observed[..., 0][live].all():
        return np.zeros(live.shape, np.int64)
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
    return np.asarray(np.where(live, onset, length.clip(0, observed.shape[-1])), np.int64)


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
