"""Interpolates header values within a cable, a line and a gun, and never from one to another."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.geometry.grid.grid import Grid

_BASELINE = 8  # known cells spanned when extrapolating, so that rounding in the headers is not magnified
_PROFILE_LINES = 15
_MOST_PROFILE_CELLS = 100_000
_ANY = -1  # gun, line or cable


class Interpolator:
    """Linear along each axis in turn, so exact for straight, even geometry, and local for crooked.

    What every line along the last axis shares (the gap of a split spread, the jump from one cable to the
    next, the stations of a fixed spread) is taken out first and put back afterwards.
    """

    def __init__(
        self,
        known: Indices,
        shape: tuple[int, ...],
        values: Callable[[Indices], Floats],
        *,
        bends: bool = False,
        crooked: bool = False,
    ) -> None:
        """`known` are flat cells, ascending. `values` gives a row for each place in `known`.

        With `bends`, columns that no line has carry on from those beside them, and not from the average.
        A `crooked` line is extrapolated from no further back than it must be.
        """
        self._bends, self._crooked = bends, crooked
        self._shape, self._values = list(shape), values
        self._levels = [known]  # the known cells, the lines that hold any, the planes that hold any...
        for length in self._shape[:0:-1]:
            lines = self._levels[-1] // length
            self._levels.append(lines[np.append(True, np.diff(lines) != 0)])

    def at(self, cells: Indices) -> Floats:
        places, weights = self._stencil(cells, 0)
        used, inverse = np.unique(places, return_inverse=True)
        width = self._shape[-1]
        residuals = self._values(used) - self._profile[self._levels[0][used] % width]
        rows = inverse.reshape(places.shape)
        base = residuals[rows[:, 0]]  # working from differences keeps a constant exact
        found = base + self._profile[cells % width]
        for column in range(1, places.shape[1]):
            found += weights[:, column, None] * (residuals[rows[:, column]] - base)
        return np.asarray(found)

    def nearest(self, cells: Indices) -> Indices:
        """The place in `known` of a close cell, in the same line if that has any."""
        places, weights = self._stencil(cells, 0)
        return np.asarray(places[np.arange(len(cells)), weights.argmax(axis=1)])

    def _stencil(self, cells: Indices, level: int) -> tuple[Indices, Floats]:
        known, width = self._levels[level], self._shape[-1 - level]
        if level + 1 < len(self._levels):
            places, line_weights = self._stencil(cells // width, level + 1)
            starts = self._levels[level + 1][places] * width
        else:
            starts, line_weights = np.zeros((len(cells), 1), np.int64), np.ones((len(cells), 1))
        targets = starts + (cells % width)[:, None]
        first, last = np.searchsorted(known, starts), np.searchsorted(known, starts + width) - 1
        before = np.searchsorted(known, targets, side="right") - 1
        baseline: Indices | int = _BASELINE
        if self._crooked and level == 0:
            baseline = np.clip(np.maximum(known[first] - targets, targets - known[last]), 1, _BASELINE)
        left = np.where(before >= last, np.maximum(last - baseline, first), np.maximum(before, first))
        right = np.minimum(np.where(before < first, first + baseline, before + 1), last)
        share = (targets - known[left]) / np.maximum(known[right] - known[left], 1) * (left != right)
        return np.hstack([left, right]), np.hstack([line_weights * (1 - share), line_weights * share])

    @cached_property
    def _profile(self) -> Floats:
        """The running sum of the median step from each column to the next, over a few lines."""
        known, width = self._levels[0], self._shape[-1]
        if len(self._shape) == 1 or width > _MOST_PROFILE_CELLS:
            return np.broadcast_to(0.0, (width, 1))
        lines = self._levels[1]
        count = min(len(lines), _PROFILE_LINES, _MOST_PROFILE_CELLS // width)
        chosen = lines[np.linspace(0, len(lines) - 1, count).astype(np.int64)]
        parts = [np.arange(*np.searchsorted(known, [line * width, (line + 1) * width])) for line in chosen]
        read = np.split(
            self._values(np.concatenate(parts)), np.cumsum([len(part) for part in parts[:-1]], dtype=int)
        )
        columns = read[0].shape[1]
        steps, spans = np.full((count, width - 1, columns), np.nan), np.full((count, width - 1), np.inf)
        for row, (places, values) in enumerate(zip(parts, read, strict=True)):
            at = known[places] % width
            gaps = np.diff(at)
            steps[row, at[0] : at[-1]] = np.repeat(np.diff(values, axis=0) / gaps[:, None], gaps, 0)
            spans[row, at[0] : at[-1]] = np.repeat(gaps, gaps)
        steps[spans > spans.min(axis=0)] = np.nan  # a step measured across a hole yields to a direct one
        seen = np.isfinite(spans).any(axis=0)
        usual = np.zeros((width - 1, columns))
        if seen.any():
            usual[seen] = _median(steps[:, seen])
            usual[~seen] = usual[seen].mean(axis=0)
            if self._bends:
                first, last = np.flatnonzero(seen)[[0, -1]]
                usual[:first] = usual[first : last + 1][:_BASELINE].mean(axis=0)
                usual[last + 1 :] = usual[first : last + 1][-_BASELINE:].mean(axis=0)
        return np.vstack([np.zeros(columns), np.cumsum(usual, axis=0)])


def _median(values: Floats) -> Floats:
    """Along the first axis, leaving out NaN. np.nanmedian takes ten times as long."""
    ordered, last = np.sort(values, axis=0), np.count_nonzero(~np.isnan(values), axis=0)[None] - 1
    low, high = (np.take_along_axis(ordered, middle, 0)[0] for middle in (last // 2, (last + 1) // 2))
    return np.asarray((low + high) / 2)


class _LineBlock(NamedTuple):
    corner: Indices
    shape: tuple[int, ...]
    traces: NDArray[np.int32]  # in the interpolator's known cells
    interpolator: Interpolator


def anchors_of(grid: Grid) -> NDArray[np.int32]:
    """By cell, the first trace whose header says where it is, or -1."""
    anchors = np.full(grid.inside.shape, -1, np.int32)
    traces = np.flatnonzero(grid.surveyed & (grid.cell_of >= 0))[::-1]
    anchors.reshape(-1)[grid.cell_of[traces]] = traces
    return anchors


class LineInterpolator:
    """`values` gives a row for each of some traces. `usable` may rule out traces as anchors."""

    def __init__(
        self,
        grid: Grid,
        anchors: NDArray[np.int32],
        values: Callable[[Indices], Floats],
        usable: Callable[[Indices], Mask] | None = None,
    ) -> None:
        self._anchors, self._values, self._usable = anchors, values, usable
        self._edges = [np.array([0, *axis.breaks, len(axis.values)]) for axis in grid.axes]
        self._gun_of = np.full(anchors.shape[0], _ANY)
        if grid.search.guns > 1:
            recorded = grid.is_recorded_place(0)
            self._gun_of[recorded] = np.rint(grid.places(0)[0][recorded]) % grid.search.guns
        self._bends = bool(grid.positions and grid.positions.checked)
        self._crooked = grid.search.on_stations
        self._made: dict[tuple[int, ...], _LineBlock | None] = {}

    def at(self, cells: Indices) -> Floats:
        found = np.empty((len(cells), self._values(np.zeros(1, np.int64)).shape[1]))
        for places, block, local in self._split(cells):
            found[places] = block.interpolator.at(local)
        return found

    def nearest(self, cells: Indices) -> Indices:
        """A close trace, in the same line of the grid if that has any."""
        traces = np.empty(len(cells), np.int64)
        for places, block, local in self._split(cells):
            traces[places] = block.traces[block.interpolator.nearest(local)]
        return traces

    def _split(self, cells: Indices) -> Iterator[tuple[Indices, _LineBlock, Indices]]:
        index = np.array(np.unravel_index(cells, self._anchors.shape))
        labels = [
            np.searchsorted(edges, along, side="right") - 1
            for edges, along in zip(self._edges, index, strict=True)
        ]
        labels.append(self._gun_of[index[0]])
        numbers = np.ravel_multi_index(
            [along + 1 for along in labels], [*map(len, self._edges), self._gun_of.max() + 2]
        )
        order = np.argsort(numbers, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(cells) else ():
            block = self._best(tuple(int(along[places[0]]) for along in labels))
            local = np.ravel_multi_index(tuple(index[:, places] - block.corner[:, None]), block.shape)
            yield places, block, local

    def _best(self, key: tuple[int, ...]) -> _LineBlock:
        """A block with nothing to go on borrows from the other guns, then lines, then cables."""
        for wider in (key, (*key[:-1], _ANY), (_ANY, *key[1:-1], _ANY), (_ANY,) * len(key)):
            if wider not in self._made:
                self._made[wider] = self._block(wider)
            if block := self._made[wider]:
                return block
        raise AssertionError("a survey has a live trace")

    def _block(self, key: tuple[int, ...]) -> _LineBlock | None:
        *labels, gun = key
        box = tuple(
            slice(0, edges[-1]) if label == _ANY else slice(edges[label], edges[label + 1])
            for edges, label in zip(self._edges, labels, strict=True)
        )
        anchors = self._anchors[box]
        known = anchors >= 0
        if gun != _ANY:
            known[self._gun_of[box[0]] != gun] = False
            if np.count_nonzero(known.any(axis=tuple(range(1, known.ndim)))) < 2:
                return None
        if self._usable and (
            (usable := self._usable(anchors[known].astype(np.int64))).any() or max(key) > _ANY
        ):
            known[known] = usable
        if not known.any():
            return None
        traces = anchors[known]

        def values(places: Indices) -> Floats:
            return self._values(traces[places].astype(np.int64))

        interpolator = Interpolator(
            np.flatnonzero(known), known.shape, values, bends=self._bends, crooked=self._crooked
        )
        return _LineBlock(np.array([side.start for side in box]), known.shape, traces, interpolator)
