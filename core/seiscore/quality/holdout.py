"""Hides recorded traces in patterns shaped like the real holes, so that a method can be scored blind.

patterns.py has the named patterns, and holes.py judges how well a test stands for the holes.
"""

import math
from collections import Counter

import numpy as np

from seiscore.arrays import Indices, Mask

PLACES_TRIED = 24  # for each copy of a hole
LARGEST_COPY = 1 / 3  # of the grid


def hide_like_holes(
    live: Mask, share: float, seed: int, *, holes: Mask | None = None, spare: Mask | None = None
) -> Mask:
    """About `share` of the live traces, and never all, whose removal leaves holes like the real ones.

    Each real hole is a box of missing cells: one trace, a gap, a whole shot. Boxes are drawn in proportion
    to the traces they hold, and copied to where their surroundings look most like the original's. `holes`
    names the missing cells to imitate, if not all; cells in `spare` are hidden only for want of others.
    """
    random = np.random.default_rng(seed)
    goal = min(max(1, round(share * live.sum())), int(live.sum()) - 1)
    holes = ~live if holes is None else holes & ~live
    hidden = np.zeros_like(live)
    spare = hidden.copy() if spare is None else spare
    if holes.any():
        cells = np.argwhere(holes)
        owed: Counter[int] = Counter()  # by size of box: a large one pays for many draws at once
        for cell in cells[random.integers(len(cells), size=goal)]:
            corner, extent = _box_around(holes, cell)
            size_class = math.ceil(math.log2(extent.prod()))
            owed[size_class] += 1
            if owed[size_class] > 0:
                owed[size_class] -= _hide_copy(live, hidden, spare, corner, extent, random)
    if not hidden.any():
        candidates = random.permutation(np.flatnonzero(live))
        hidden.flat[candidates[np.argsort(spare.flat[candidates], kind="stable")][:goal]] = True
    return hidden


def _box_around(holes: Mask, cell: Indices) -> tuple[Indices, Indices]:
    """The corner and extent of a box of holes around `cell`, grown along its longest run first."""
    box = [slice(index, index + 1) for index in cell]
    axes = list(range(holes.ndim))
    while axes:
        runs = {axis: _run(holes, box, axis) for axis in axes}
        axis = max(axes, key=lambda a: runs[a].stop - runs[a].start)
        box[axis] = runs[axis]
        axes.remove(axis)
    corner = np.array([side.start for side in box])
    return corner, np.array([side.stop for side in box]) - corner


def _run(holes: Mask, box: list[slice], axis: int) -> slice:
    """How far `box` can stretch along `axis` and stay inside the holes."""

    def is_hole(index: int) -> bool:
        slab = (*box[:axis], slice(index, index + 1), *box[axis + 1 :])
        return 0 <= index < holes.shape[axis] and bool(holes[slab].all())

    start, stop = box[axis].start, box[axis].stop
    while is_hole(start - 1):
        start -= 1
    while is_hole(stop):
        stop += 1
    return slice(start, stop)


def _hide_copy(
    live: Mask, hidden: Mask, spare: Mask, corner: Indices, extent: Indices, random: np.random.Generator
) -> int:
    """Add a copy of one box to `hidden`, and return how many traces that hid."""
    shape = np.array(live.shape)
    extent = extent.copy()
    while extent.prod() > max(1, LARGEST_COPY * live.size):
        extent[np.argmax(np.where(extent > 1, np.where(extent < shape, 2, 1) * extent / shape, 0))] -= 1
    offsets = np.indices(tuple(extent + 2)).reshape(live.ndim, -1).T - 1
    sides_crossed = ((offsets < 0) | (offsets >= extent)).sum(axis=1)
    inside, rim = offsets[sides_crossed == 0], offsets[sides_crossed == 1]
    places = random.integers(shape - extent + 1, size=(PLACES_TRIED, live.ndim))
    # A hole at an end of the grid, such as the near offsets, is most like the traces beside it.
    inwards = np.diag(extent * ((corner == 0).astype(int) - (corner + extent >= shape)))
    places = np.vstack([(corner + inwards[inwards.any(axis=1)]).clip(0, shape - extent), places])

    def look(mask: Mask, cells: Indices) -> Mask:
        on_grid = ((cells >= 0) & (cells < shape)).all(axis=-1)
        return np.asarray(on_grid & mask[tuple(np.moveaxis(cells.clip(0, shape - 1), -1, 0))])

    insides, rims = places[:, None] + inside, places[:, None] + rim
    gained = look(live, insides) & ~look(hidden, insides)
    rim_hidden = look(hidden, rims)
    cost = np.abs((look(live, rims) & ~rim_hidden).mean(axis=1) - look(live, corner + rim).mean())
    cost += rim_hidden.mean(axis=1) + (gained & look(spare, insides)).sum(axis=1) / gained.sum(axis=1).clip(1)
    cost[~gained.any(axis=1)] = np.inf
    best = int(np.argmin(cost))
    chosen = insides[best][gained[best]]
    if np.count_nonzero(hidden) + len(chosen) >= np.count_nonzero(live):
        return 0
    hidden[tuple(chosen.T)] = True
    return len(chosen)
