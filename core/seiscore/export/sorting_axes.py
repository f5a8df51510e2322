"""The axes that a file may be sorted along: the grid's, with its lines, cables and components apart."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seiscore.geometry.grid.grid import Grid
from seiscore.io.words import Integers


class SortingAxis(NamedTuple):
    places: Integers  # of each cell that was asked about
    length: int
    axis: int | None  # of the grid; None for the components


def sorting_axes(grid: Grid, cells: Integers, stored: int) -> list[SortingAxis]:
    """The first `stored` of these flat cells are those of the file's traces, in its order."""
    shape = grid.inside.shape
    found: list[SortingAxis] = []
    parts = grid.components.count if grid.components else 1
    for number, axis in enumerate(grid.axes):
        index, length = cells // math.prod(shape[number + 1 :]) % shape[number], shape[number]
        if number < len(shape) - 1 or parts == 1:
            found += _by_line(index, [0, *axis.breaks, length], number, stored)
            continue
        component, within = np.divmod(index, length // parts)
        by_channel = np.unique(axis.values, return_inverse=True)[1]
        changes = [np.count_nonzero(np.diff(along[:stored])) for along in (component, index)]
        if grid.components and grid.components.channels and changes[0] > changes[1] / 3:
            found.append(SortingAxis(by_channel[index], length, number))  # their own channels interleave them
        else:
            edges = [0, *(edge for edge in axis.breaks if edge <= length // parts)]
            found += [*_by_line(within, edges, number, stored), SortingAxis(component, parts, None)]
    return found


def _by_line(index: Integers, edges: list[int], axis: int, stored: int) -> Iterator[SortingAxis]:
    """The line, and the place along it in the direction in which the file runs along that line."""
    if len(edges) == 2:
        yield SortingAxis(index, edges[1], axis)
        return
    lengths = np.diff(edges).astype(np.int32)
    line = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)[index]
    place = index - np.array(edges, np.int32)[line]
    stays = np.diff(line[:stored]) == 0
    backwards = np.bincount(line[1:stored], np.sign(np.diff(place[:stored])) * stays, len(lengths)) < 0
    place = np.where(backwards[line], lengths[line] - 1 - place, place)
    if np.count_nonzero(~stays) < len(lengths):  # each line is in one piece, in whatever order
        first = np.full(len(lengths), stored)
        starts = np.append(0, np.flatnonzero(~stays) + 1)
        first[line[starts]] = starts
        line = np.argsort(np.argsort(first, kind="stable")).astype(np.int32)[line]
    yield SortingAxis(line, len(lengths), axis)
    yield SortingAxis(place, int(lengths.max()), axis)
