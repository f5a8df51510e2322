"""Cutting the spatial axes into half-overlapping patches, and joining them again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.transforms.frame import Shape, round_up
from seiscore.transforms.short_time import sine_taper


@dataclass(frozen=True)
class _AxisCuts:
    length: int
    cells: Indices  # (patches, width)
    cut_weights: Samples
    join_weights: Samples


class Patches:
    """`cut` takes (*grid, ...) to (patches, *width, ...), and `join` undoes it."""

    def __init__(self, axes: Sequence[_AxisCuts]) -> None:
        self.grid: Shape = tuple(axis.length for axis in axes)
        self.width: Shape = tuple(axis.cells.shape[1] for axis in axes)
        self.count = math.prod(len(axis.cells) for axis in axes)
        patches_first = (*range(0, 2 * len(axes), 2), *range(1, 2 * len(axes), 2))

        def over_axes(combine: np.ufunc, parts: list[Samples] | list[Indices]) -> Samples:
            return np.ravel(np.transpose(reduce(combine.outer, parts), patches_first))

        cells = over_axes(np.add, [axis.cells * math.prod(self.grid[i + 1 :]) for i, axis in enumerate(axes)])
        entries, shape = (np.arange(len(cells)), cells), (len(cells), math.prod(self.grid))
        cut_weights = over_axes(np.multiply, [axis.cut_weights for axis in axes])
        join_weights = over_axes(np.multiply, [axis.join_weights for axis in axes])
        self._cut = sparse.csr_array((cut_weights, entries), shape)
        self._join = sparse.csr_array((join_weights, entries), shape).T.tocsr()

    def cut(self, slices: Spectrum) -> Spectrum:
        trailing = slices.shape[len(self.grid) :]
        return _multiply(self._cut, slices).reshape(self.count, *self.width, *trailing)

    def join(self, patches: Spectrum) -> Spectrum:
        return _multiply(self._join, patches).reshape(*self.grid, *patches.shape[1 + len(self.grid) :])


def tapered_patches(grid: Shape, width: int) -> Patches:
    """A tight frame for local Fourier analysis, on a grid grown by a margin round which the patches wrap."""
    return Patches([_tapered_axis(length, width) for length in grid])


def plain_patches(grid: Shape, width: int, margin: bool = False) -> Patches:
    """Untapered patches, blended where they overlap.

    With `margin` they reach a quarter of their width past both ends of each axis that is wider than they are.
    The grid grows to hold that, and its last cells are those before the start.
    """
    return Patches([_plain_axis(n, width, width // 4 if margin and n > width else 0) for n in grid])


def _tapered_axis(length: int, width: int) -> _AxisCuts:
    hop = width // 2
    if length < width:
        grown = length + -(-length // 4)
        flat = np.ones((1, grown), np.float32)
        return _AxisCuts(grown, np.arange(grown)[None], flat, flat)
    grown = round_up(length + hop // 2, hop)
    cells = (np.arange(0, grown, hop)[:, None] + np.arange(2 * hop)) % grown
    taper = np.broadcast_to(sine_taper(2 * hop), cells.shape)
    return _AxisCuts(grown, cells, taper, taper)


def _plain_axis(length: int, width: int, margin: int) -> _AxisCuts:
    width, length = min(width, length), length + 2 * margin
    count = math.ceil(2 * (length - width) / width) + 1
    starts = np.linspace(0, length - width, count).round().astype(np.int64) - margin
    cells = (starts[:, None] + np.arange(width)) % length
    blend = np.broadcast_to(sine_taper(width) ** 2, cells.shape)
    blend = (blend / np.bincount(cells.ravel(), blend.ravel())[cells]).astype(np.float32)
    return _AxisCuts(length, cells, np.ones_like(blend), blend)


def _multiply(matrix: sparse.csr_array, values: Spectrum) -> Spectrum:
    """A real matrix times complex values, without making the matrix complex."""
    parts = np.ascontiguousarray(values).view(np.float32).reshape(matrix.shape[1], -1)
    product: Spectrum = (matrix @ parts).view(np.complex64)
    return product
