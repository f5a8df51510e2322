"""Arithmetic on boxes of grid cells."""

from typing import Any

from numpy.typing import NDArray

from seiscore.arrays import Mask, Region


def extent(region: Region) -> tuple[int, ...]:
    return tuple(side.stop - side.start for side in region)


def overlap(first: Region, second: Region) -> Region:
    """The cells in both, which may be none."""
    starts = [max(a.start, b.start) for a, b in zip(first, second, strict=True)]
    return tuple(
        slice(start, max(start, min(a.stop, b.stop)))
        for start, a, b in zip(starts, first, second, strict=True)
    )


def within(inner: Region, outer: Region) -> Region:
    """`inner` as an index into an array that covers `outer`."""
    return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(inner, outer, strict=True))


def widened(region: Region, margins: tuple[int, ...], bounds: Region) -> Region:
    grown = (slice(side.start - by, side.stop + by) for side, by in zip(region, margins, strict=True))
    return overlap(tuple(grown), bounds)


def paste(
    target: NDArray[Any],
    target_region: Region,
    source: NDArray[Any],
    source_region: Region,
    chosen: Mask | None = None,
) -> None:
    """Copy `source`, or its `chosen` cells alone, to wherever `target` covers the same cells."""
    shared = overlap(target_region, source_region)
    if all(extent(shared)):
        there = within(shared, source_region)
        cells = ... if chosen is None else chosen[there]
        target[within(shared, target_region)][cells] = source[there][cells]


def halves(region: Region) -> list[Region]:
    """`region`, cut in two across its longest side."""
    lengths = extent(region)
    axis = lengths.index(max(lengths))
    middle = region[axis].start + lengths[axis] // 2
    sides = slice(region[axis].start, middle), slice(middle, region[axis].stop)
    return [(*region[:axis], side, *region[axis + 1 :]) for side in sides]
