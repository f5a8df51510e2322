"""Cuts a grid into tiles. The cut depends on the data and the recipe alone, never on the computer.

Each cell belongs to the core of one tile. A tile is solved with a margin of its neighbours' traces around
that core, and only the core is kept, so tiles can finish in any order and nothing is summed across them.
"""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from seiscore.arrays import Mask, Region, whole
from seiscore.jobs.options import TileOptions
from seiscore.jobs.regions import extent, widened

# By the number of spatial axes that are longer than one cell.
TILE_TRACES = {1: 1024, 2: 4096, 3: 16384, 4: 40000}
MARGINS = {1: 32, 2: 6, 3: 3, 4: 2}
TILE_SAMPLES = 2**23  # long traces make the default tile narrower
FEWEST_DEFAULT_TRACES = 64
PREVIEW_MARGIN = 2
WIDEST_MARGIN_SHARE = 1 / 3  # of a tile's side


@dataclass(frozen=True)
class Tile:
    index: int
    core: Region  # the cells that it answers for
    window: Region  # the cells that it is solved on

    @property
    def traces(self) -> int:
        return math.prod(extent(self.window))


def plan_tiles(live: Mask, samples: int, options: TileOptions, region: Region) -> list[Tile]:
    """Tiles whose cores cover `region`, in file order."""
    axes = max(1, sum(length > 1 for length in live.shape))
    by_default = max(FEWEST_DEFAULT_TRACES, min(TILE_TRACES[axes], TILE_SAMPLES // samples))
    most = options.tile_traces or by_default
    if options.tile_margin is None:
        margins = tuple(MARGINS[axes] + _widest_common_hole(live, axis) for axis in range(live.ndim))
    else:
        margins = (options.tile_margin,) * live.ndim
    bounds = _surroundings(live, region, margins)
    sides = _window_sides(extent(bounds), margins, most)
    cuts = [_cut(*along) for along in zip(region, bounds, sides, margins, strict=True)]
    return [
        Tile(index, tuple(core for core, _ in pieces), tuple(window for _, window in pieces))
        for index, pieces in enumerate(product(*cuts))
    ]


def _widest_common_hole(live: Mask, axis: int) -> int:
    """The longest run of empty slices across `axis`: lost shots, a wide gap, or a densified key."""
    others = tuple(other for other in range(live.ndim) if other != axis)
    return int(np.diff(np.flatnonzero(live.any(axis=others))).max(initial=1)) - 1


def _surroundings(live: Mask, region: Region, margins: tuple[int, ...]) -> Region:
    """A preview sees a little around itself, enough to resemble the full run and still be quick."""
    slim = tuple(
        min(margin, max(PREVIEW_MARGIN, side // 4))
        for margin, side in zip(margins, extent(region), strict=True)
    )
    near = widened(region, slim, whole(live.shape))
    return near if live[region].any() else widened(region, margins, whole(live.shape))


def _window_sides(shape: tuple[int, ...], margins: tuple[int, ...], most: int) -> list[int]:
    """A box of at most `most` cells, near to a cube. Shorter axes split evenly, and the longest gets the rest."""
    sides = list(shape)
    if math.prod(shape) <= most:
        return sides
    for rank, axis in enumerate(np.argsort(shape, kind="stable")):
        fair = int(most ** (1 / (len(shape) - rank)) + 1e-9)
        shared = 2 * min(margins[axis], int(fair * WIDEST_MARGIN_SHARE))
        count = max(1, round((shape[axis] - shared) / (fair - shared)))
        sides[axis] = min(most, math.ceil((shape[axis] - shared) / count) + shared)
        most //= sides[axis]
    return sides


def _cut(side: slice, bounds: slice, longest: int, margin: int) -> list[tuple[slice, slice]]:
    """Cores and windows along one axis: as few as will do, with windows of equal length."""
    length = bounds.stop - bounds.start
    if length <= longest:
        return [(side, bounds)]
    margin = min(margin, int(longest * WIDEST_MARGIN_SHARE))
    inner = length - 2 * margin  # the two outermost windows need no margin on their outer side
    count = math.ceil(inner / (longest - 2 * margin))
    seams = [bounds.start + margin + inner * step // count for step in range(1, count)]
    edges = [side.start, *(seam for seam in seams if side.start < seam < side.stop), side.stop]
    return [
        (slice(start, stop), slice(max(start - margin, bounds.start), min(stop + margin, bounds.stop)))
        for start, stop in pairwise(edges)
    ]
