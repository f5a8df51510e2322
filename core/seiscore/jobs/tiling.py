"""Cuts a grid into tiles. The cut depends on the data and the recipe alone, never on the computer.

Each cell belongs to the core of one tile. A tile is solved with a margin of its neighbours' traces around
that core, and only the core is kept, so tiles can finish in any order and nothing is summed across them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from seiscore.arrays import Indices, Mask, Region, whole
from seiscore.jobs.options import TileOptions
from seiscore.regions import extent, widened

# By the number of spatial axes that are longer than one cell.
TILE_TRACES = {1: 1024, 2: 4096, 3: 16384, 4: 40000}
MARGINS = {1: 32, 2: 6, 3: 3, 4: 2}
TILE_SAMPLES = 2**23  # long traces make the default tile narrower
FEWEST_DEFAULT_TRACES = 64
PREVIEW_MARGIN = 2
LONGEST_STRETCH = 32  # cells beyond a margin
WIDEST_MARGIN_SHARE = 1 / 3  # of a tile's side


@dataclass(frozen=True)
class Tile:
    core: Region  # the cells that it answers for
    window: Region  # the cells that it is solved on

    def around(self, holes: Mask, reach: int) -> "Tile":
        """Cut down to the holes in its core and the cells within `reach` of them, if that halves it."""
        places = np.nonzero(holes[self.core])
        core = tuple(
            slice(side.start + int(at.min()), side.start + int(at.max()) + 1)
            for side, at in zip(self.core, places, strict=True)
        )
        reach *= 4 if _long_axes(holes) == 1 else 1  # a line needs more, to have traces for a test
        window = widened(core, (reach,) * holes.ndim, self.window)
        return Tile(core, window) if 2 * math.prod(extent(window)) <= math.prod(extent(self.window)) else self

    def placed_in(self, block: Region) -> "Tile":
        """On the whole grid, for a tile that was planned on this block of it alone."""

        def moved(region: Region) -> Region:
            return tuple(
                slice(a.start + b.start, a.stop + b.start) for a, b in zip(region, block, strict=True)
            )

        return Tile(moved(self.core), moved(self.window))


def unbroken_blocks(shape: tuple[int, ...], breaks: Sequence[Sequence[int]]) -> Iterator[Region]:
    """The boxes that lie between the breaks of each axis."""
    edges = (pairwise([0, *starts, length]) for starts, length in zip(breaks, shape, strict=True))
    return product(*([slice(int(start), int(stop)) for start, stop in pairs] for pairs in edges))


def plan_tiles(live: Mask, samples: int, options: TileOptions, region: Region) -> list[Tile]:
    """Tiles whose cores cover `region`, in file order."""
    axes = _long_axes(live)
    by_default = max(FEWEST_DEFAULT_TRACES, min(TILE_TRACES[axes], TILE_SAMPLES // samples))
    most = options.tile_traces or by_default
    if options.tile_margin is None:
        margins = tuple(MARGINS[axes] + _usual_hole(live, axis) for axis in range(live.ndim))
    else:
        margins = (options.tile_margin,) * live.ndim
    bounds = _surroundings(live, region, margins)
    sides = _window_sides(extent(bounds), margins, most)
    cuts = [_cut(*along) for along in zip(region, bounds, sides, margins, strict=True)]
    return [
        Tile(tuple(core for core, _ in pieces), tuple(window for _, window in pieces))
        for pieces in product(*cuts)
    ]


def with_context(tile: Tile, live: Mask, options: TileOptions) -> Tile:
    """The tile with its window stretched over any hole in its margins, to the recorded traces beyond.

    Otherwise a hole that a seam crosses would be filled from one side on each side of the seam.
    """
    window = list(tile.window)
    if options.tile_margin is None:
        needed = max(2, MARGINS[_long_axes(live)] // 4)  # occupied slices on each side of the core
        for axis, (core, side) in enumerate(zip(tile.core, tile.window, strict=True)):
            first = max(0, side.start - LONGEST_STRETCH)
            beam = live[(*window[:axis], slice(first, side.stop + LONGEST_STRETCH), *window[axis + 1 :])]
            occupied = first + _occupied(beam, axis)
            before, after = (
                occupied[occupied < core.start][-needed:],
                occupied[occupied >= core.stop][:needed],
            )
            window[axis] = slice(
                int(before.min(initial=side.start)), int(after.max(initial=side.stop - 1)) + 1
            )
    stretched, everything = tuple(window), whole(live.shape)
    while not live[stretched].any() and stretched != everything:
        stretched = widened(stretched, (PREVIEW_MARGIN,) * live.ndim, everything)
    return replace(tile, window=stretched)


def _long_axes(live: Mask) -> int:
    return max(1, sum(length > 1 for length in live.shape))


def _occupied(live: Mask, axis: int) -> Indices:
    return np.flatnonzero(live.any(axis=tuple(other for other in range(live.ndim) if other != axis)))


def _usual_hole(live: Mask, axis: int) -> int:
    """How many empty slices usually lie between occupied ones, as after densifying."""
    steps = np.diff(_occupied(live, axis))
    return int(np.median(steps)) - 1 if steps.size else 0


def _surroundings(live: Mask, region: Region, margins: tuple[int, ...]) -> Region:
    """A preview sees a little around itself, enough to resemble the full run and still be quick."""
    slim = tuple(
        min(margin, max(PREVIEW_MARGIN, side // 4))
        for margin, side in zip(margins, extent(region), strict=True)
    )
    near = widened(region, slim, whole(live.shape))
    return near if live[region].any() else widened(region, margins, whole(live.shape))


def _window_sides(shape: tuple[int, ...], margins: tuple[int, ...], most: int) -> list[int]:
    """A box of at most `most` cells, near to a cube, whose sides split the axes evenly."""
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
