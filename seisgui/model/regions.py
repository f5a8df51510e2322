"""Arithmetic on boxes of the grid."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Region

A = TypeVar("A", bound=NDArray[Any])


def extent(region: Region) -> tuple[int, ...]:
    return tuple(span.stop - span.start for span in region)


def cell_count(region: Region) -> int:
    return math.prod(extent(region))


def enclosing(regions: Sequence[Region]) -> Region:
    return tuple(
        slice(min(span.start for span in spans), max(span.stop for span in spans))
        for spans in zip(*regions, strict=True)
    )


def overlap(first: Region, second: Region) -> Region | None:
    spans = [slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(first, second, strict=True)]
    return tuple(spans) if all(span.start < span.stop for span in spans) else None


def paste(target: NDArray[Any], target_region: Region, values: NDArray[Any], region: Region) -> None:
    """Copy `values` into `target` where their regions overlap."""
    if shared := overlap(target_region, region):
        target[_relative(shared, target_region)] = values[_relative(shared, region)]


def cut(values: A, region: Region, wanted: Region) -> A:
    """The part of `values` that falls in `wanted`, with zeros elsewhere."""
    part: Any = np.zeros(extent(wanted) + values.shape[len(region) :], values.dtype)
    paste(part, wanted, values, region)
    result: A = part
    return result


def _relative(inner: Region, outer: Region) -> Region:
    return tuple(slice(i.start - o.start, i.stop - o.start) for i, o in zip(inner, outer, strict=True))
