"""The order in which a file walks its grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Indices
from seiscore.io.words import Integers


@dataclass(frozen=True)
class SortOrder:
    axes: tuple[int, ...]  # slowest first
    descending: tuple[bool, ...]  # by axis of the grid

    def rank(self, index: Sequence[Integers], shape: Sequence[int]) -> Indices:
        """How many cells the walk visits before each of these."""
        rank = np.zeros(len(index[0]), np.int64)
        for axis in self.axes:
            rank *= shape[axis]
            rank += shape[axis] - 1 - index[axis] if self.descending[axis] else index[axis]
        return rank

    def cells(self, rank: Indices, shape: Sequence[int]) -> list[Indices]:
        """The inverse of `rank`. Ranks beyond either end continue along the slowest axis."""
        index = [rank] * len(shape)
        for axis in reversed(self.axes):
            rank, place = (rank, rank) if axis == self.axes[0] else np.divmod(rank, shape[axis])
            index[axis] = shape[axis] - 1 - place if self.descending[axis] else place
        return index


def find_sort_order(index: Sequence[Integers]) -> SortOrder:
    """The walk closest to that of traces with these cells: the axis that changes least is the slowest."""
    moves = [np.sign(np.diff(along)).astype(np.int8) for along in index]
    axes = sorted(range(len(moves)), key=lambda axis: np.count_nonzero(moves[axis]))
    descending = [False] * len(moves)
    undecided = np.ones(len(moves[0]), bool)
    for axis in axes:
        descending[axis] = bool(moves[axis][undecided].sum() < 0)
        undecided &= moves[axis] == 0
    return SortOrder(tuple(axes), tuple(descending))


def place_wiped(
    traces: Indices, index: Sequence[Indices], shape: Sequence[int], count: int
) -> tuple[Indices, list[Indices]]:
    """Cells for the traces that are not among `traces`, from their neighbours in the file.

    Returns those that could be placed, and their cells, which may lie beyond the ends of the axes.
    """
    walk = find_sort_order(index)
    shift = _margins(traces, walk.rank(index, shape), shape[walk.axes[-1]]) if len(shape) > 1 else (0, 0)
    fast, low = walk.axes[-1], shift[walk.descending[walk.axes[-1]]]
    index = [along + low * (axis == fast) for axis, along in enumerate(index)]
    shape = [length + sum(shift) * (axis == fast) for axis, length in enumerate(shape)]
    placed, ranks = _free_ranks(traces, walk.rank(index, shape), shape[fast], math.prod(shape), count)
    return placed, [along - low * (axis == fast) for axis, along in enumerate(walk.cells(ranks, shape))]


def _margins(traces: Indices, ranks: Indices, width: int) -> tuple[int, int]:
    """The cells that every line lacks at its start and its end, because they were wiped in every line."""
    turns = np.diff(ranks // width) == 1
    excess = int(np.median((np.diff(traces) - np.diff(ranks))[turns])) if turns.any() else 0
    if excess <= 0 or (np.diff(ranks) < 0).any():
        return 0, 0
    leading = min(max(int(traces[0] - ranks[0]), 0) % (width + excess), excess)
    return leading, excess - leading


def _free_ranks(
    traces: Indices, ranks: Indices, width: int, cells: int, count: int
) -> tuple[Indices, Indices]:
    wiped = np.setdiff1d(np.arange(count), traces, assume_unique=True)
    following = np.searchsorted(traces, wiped)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(traces) - 1)
    forwards, backwards = ranks[before] + wiped - traces[before], ranks[after] + wiped - traces[after]
    if np.mean(np.diff(ranks) >= 0 if len(ranks) > 1 else True) < 0.9:
        # Neighbours in a shuffled file say nothing, but every wiped trace is as good as any other.
        free = np.setdiff1d(np.arange(cells), ranks)[: len(wiped)]
        return wiped[: len(free)], free
    # A trace follows its predecessor while that line has room; after that it leads up to its successor.
    rank = np.where(forwards // width == ranks[before] // width, forwards, np.maximum(backwards, forwards))
    rank = np.where(following == 0, backwards, rank)
    fits = (following == 0) | (following == len(traces)) | (rank < ranks[after])
    fits &= ~np.isin(rank, ranks)
    return wiped[fits], rank[fits]
