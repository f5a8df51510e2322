"""Cuts the map of midpoints into tiles of bounded size, each with a margin of recorded traces.

Neighbouring tiles share the targets near their edge, with weights that add up to one. That leaves no seam.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Mask, Points, Samples
from seiscore.methods.positions.model import SurveyModel
from seiscore.processing.positions import Ends

MARGIN = 4  # squares, which make about the radius of a neighbourhood
SQUARE = 0.3  # of that radius
OVERLAP = 0.35  # squares beyond a tile's edge, at which its weight reaches zero
FEWEST_RECORDED = 600  # in a tile with its margin
RECORDED_EACH = 200  # for each target, at most, so that a few holes cost little
MOST_SQUARES = 2**21
FEWEST_TILES = 4  # if the survey is large enough: workers can then share it evenly
WORTH_A_TILE = 12_000  # traces, recorded and wanted
AMPLE_SAMPLES = 2**21  # a larger tile is halved if its margin is light, to spare memory and feed more cores
LIGHT_MARGIN = 0.4  # of the traces within it
TOO_FAR = 1.05  # of the radius of a neighbourhood, from the nearest recorded trace


@dataclass(frozen=True)
class MapTile:
    recorded: Indices  # rising: the recorded traces that it needs
    wanted: Indices  # rising: the targets that it answers for
    weights: Samples  # its share of each


class Box(NamedTuple):
    """Squares of the map. The stops are not included."""

    top: int
    bottom: int
    left: int
    right: int

    def grown(self, squares: int, shape: tuple[int, int]) -> "Box":
        return Box(
            max(self.top - squares, 0),
            min(self.bottom + squares, shape[0]),
            max(self.left - squares, 0),
            min(self.right + squares, shape[1]),
        )


class _Squares:
    """A square mesh over the targets, along their longest axis. Its outer squares reach without end."""

    def __init__(self, targets: Ends, side: float) -> None:
        corners = np.concatenate([_extremes(part.midpoint) for _, part in targets.chunks()])
        outline = np.unique(_extremes(corners))
        self._turn = min(
            np.exp(-1j * np.radians(np.arange(0, 180, 3))),
            key=lambda turn: round(np.ptp((outline * turn).imag) / side, 3),
        )
        turned = outline * self._turn
        spans = np.ptp(turned.imag), np.ptp(turned.real)
        self.side = max(side, math.sqrt(spans[0] * spans[1] / MOST_SQUARES), 16 * max(spans) / MOST_SQUARES)
        border = 2 * MARGIN + 1
        self._origin = complex(turned.real.min(), turned.imag.min()) - (border + 0.5) * self.side * (1 + 1j)
        self.shape = int(spans[0] / self.side) + 2 * border + 2, int(spans[1] / self.side) + 2 * border + 2

    def places(self, layout: Ends) -> Points:
        """Columns and rows, as real and imaginary parts."""
        return np.asarray((layout.midpoint * self._turn - self._origin) / self.side)

    def of(self, layout: Ends) -> Indices:
        place = self.places(layout)
        row = place.imag.clip(0, self.shape[0] - 1).astype(np.int64)
        return np.asarray(row * self.shape[1] + place.real.clip(0, self.shape[1] - 1).astype(np.int64))


class _BySquare:
    """Traces sorted by square, in four bytes each."""

    def __init__(self, layout: Ends, squares: _Squares) -> None:
        self._columns = squares.shape[1]
        counts = np.zeros(math.prod(squares.shape), np.int64)
        for _, part in layout.chunks():
            counts += np.bincount(squares.of(part), minlength=len(counts))
        self._starts = np.concatenate([[0], counts.cumsum()])
        self._sums = np.pad(counts.reshape(squares.shape).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        self._rows = np.empty(len(layout), np.min_scalar_type(len(layout)))
        free = self._starts[:-1].copy()
        for start, part in layout.chunks():
            square = squares.of(part)
            order = np.argsort(square)
            used, first, many = np.unique(square[order], return_index=True, return_counts=True)
            self._rows[np.repeat(free[used] - first, many) + np.arange(len(order))] = start + order
            free[used] += many

    def count(self, box: Box) -> int:
        sums = self._sums
        below, above = sums[box.bottom], sums[box.top]
        return int(below[box.right] - below[box.left] - above[box.right] + above[box.left])

    def running(self, box: Box, axis: int) -> Indices:
        """How many traces of the box lie before each of its lines, across `axis`, both edges included."""
        if axis == 0:
            counts = (
                self._sums[box.top : box.bottom + 1, box.right]
                - self._sums[box.top : box.bottom + 1, box.left]
            )
        else:
            counts = (
                self._sums[box.bottom, box.left : box.right + 1]
                - self._sums[box.top, box.left : box.right + 1]
            )
        return np.asarray(counts - counts[0])

    def rows(self, box: Box) -> Indices:
        lines = np.arange(box.top, box.bottom) * self._columns
        runs = zip(self._starts[lines + box.left], self._starts[lines + box.right], strict=True)
        return np.sort(np.concatenate([self._rows[start:stop] for start, stop in runs])).astype(np.int64)


class MapTiles(Sequence[MapTile]):
    """Each tile's indices are found when it is asked for. A tile has about `model.tile_traces` at most."""

    def __init__(self, model: SurveyModel, recorded: Ends, targets: Ends) -> None:
        self._plan: list[tuple[Box, int, int]] = []  # a box, and which of how many shares of its targets
        self._model, self._layouts = model, (recorded, targets)
        if not len(targets):
            return
        self._squares = squares = _Squares(targets, SQUARE * model.reach)
        self._shape, self._margin = (
            squares.shape,
            math.ceil(MARGIN * SQUARE * model.reach / squares.side - 1e-9),
        )
        self._recorded, self._wanted = _BySquare(recorded, squares), _BySquare(targets, squares)
        self._share = max(WORTH_A_TILE, (len(recorded) + len(targets)) / FEWEST_TILES * 1.3)
        for box in self._boxes(Box(0, self._shape[0], 0, self._shape[1])):
            shares = math.ceil(self._wanted.count(box) / self._room(box))
            self._plan += [(box, share, shares) for share in range(shares)]
        self._edges = np.array(list(dict.fromkeys(box for box, _, _ in self._plan)))

    def __len__(self) -> int:
        return len(self._plan)

    @overload
    def __getitem__(self, index: int) -> MapTile: ...
    @overload
    def __getitem__(self, index: slice) -> list[MapTile]: ...
    def __getitem__(self, index: int | slice) -> MapTile | list[MapTile]:
        if isinstance(index, slice):
            return [self[one] for one in range(*index.indices(len(self)))]
        box, share, shares = self._plan[index]
        (recorded, targets), wanted = self._layouts, self._wanted.rows(box.grown(1, self._shape))
        weights = self._weights(box, self._squares.places(targets[wanted]))
        wanted, weights = wanted[weights > 0], weights[weights > 0]
        if shares > 1:
            # Traces of one offset stay together, unless they are too many.
            order = targets[wanted].order()
            offsets = targets[wanted[order]].offset.round(1)
            order, offsets = order[np.argsort(offsets, kind="stable")], np.sort(offsets)
            cuts = np.arange(1, shares) * len(order) // shares
            whole = np.searchsorted(offsets, offsets[cuts])
            own = np.sort(
                np.split(order, np.where(cuts - whole < len(order) / (3 * shares), whole, cuts))[share]
            )
            wanted, weights = wanted[own], weights[own]
        rows = self._recorded.rows(self._with_margin(box))
        room = max(self._model.tile_traces - len(wanted), self._model.tile_traces // 2)
        if len(wanted) and len(rows) > (most := min(room, 2 * FEWEST_RECORDED + RECORDED_EACH * len(wanted))):
            rows = rows[recorded[rows].order()]
            distances = _distances(self._model, targets[wanted], recorded[rows])
            rows = np.sort(rows[np.argsort(distances, kind="stable")[:most]])
        return MapTile(rows, wanted, weights)

    def _weights(self, box: Box, places: Points) -> Samples:
        def ramp(top: int, bottom: int, left: int, right: int) -> Floats:
            down = np.minimum(places.imag - top, bottom - places.imag)
            across = np.minimum(places.real - left, right - places.real)
            return np.asarray((0.5 + np.array([down, across]) / (2 * OVERLAP)).clip(0, 1).prod(axis=0))

        top, bottom, left, right = self._edges.T
        beside = (top <= box.bottom) & (bottom >= box.top) & (left <= box.right) & (right >= box.left)
        return np.asarray(
            ramp(*box) / (np.sum([ramp(*edges) for edges in self._edges[beside]], axis=0) + 1e-30), np.float32
        )

    def _room(self, box: Box) -> int:
        """For targets, in one tile."""
        most = self._model.tile_traces
        return max(most - self._recorded.count(self._with_margin(box)), most // 4)

    def _with_margin(self, box: Box) -> Box:
        """Wider where recorded traces are sparse."""
        margin, whole = self._margin, Box(0, self._shape[0], 0, self._shape[1])
        least = min(FEWEST_RECORDED, self._recorded.count(whole))
        while self._recorded.count(box.grown(margin, self._shape)) < least:
            margin += 1 + margin // 4
        return box.grown(margin, self._shape)

    def _boxes(self, box: Box) -> Iterator[Box]:
        if not (wanted := self._wanted.count(box)):
            return
        box = self._trimmed(box)
        sides = box.bottom - box.top, box.right - box.left
        within, needed = (wanted + self._recorded.count(part) for part in (box, self._with_margin(box)))
        fits = needed <= self._model.tile_traces
        lean = needed * self._model.samples <= AMPLE_SAMPLES or needed > (1 + LIGHT_MARGIN) * within
        fair = (within <= self._share and lean) or max(sides) < 3 * self._margin
        # Halving a box that is narrower than its margin would save little memory, and read much again.
        if (fits and fair) or max(sides) <= max(1, self._margin // 2):
            yield box
            return
        axis = int(sides[1] > sides[0])
        load = self._wanted.running(box, axis) + self._recorded.running(box, axis)
        cut = 1 + int(np.abs(load[1:-1] - load[-1] / 2).argmin())
        if axis == 0:
            halves = box._replace(bottom=box.top + cut), box._replace(top=box.top + cut)
        else:
            halves = box._replace(right=box.left + cut), box._replace(left=box.left + cut)
        for half in halves:
            yield from self._boxes(half)

    def _trimmed(self, box: Box) -> Box:
        rows, columns = (np.flatnonzero(np.diff(self._wanted.running(box, axis))) for axis in (0, 1))
        top, left = box.top, box.left
        return Box(
            top + int(rows[0]), top + int(rows[-1]) + 1, left + int(columns[0]), left + int(columns[-1]) + 1
        )


def too_far(model: SurveyModel, recorded: Ends, targets: Ends) -> Mask:
    """The targets that could only be extrapolated, judged by the positions alone."""
    if len(recorded) + len(targets) <= model.tile_traces:
        return _distances(model, recorded, targets) > TOO_FAR * model.reach
    far = np.ones(len(targets), bool)
    for tile in MapTiles(model, recorded, targets):
        if len(tile.recorded) and len(tile.wanted):
            far[tile.wanted] &= (
                _distances(model, recorded[tile.recorded], targets[tile.wanted]) > TOO_FAR * model.reach
            )
    return far


def _distances(model: SurveyModel, among: Ends, around: Ends) -> Floats:
    """From each of `around` to the nearest of `among`."""
    return np.asarray(KDTree(model.metric.coordinates(among)).query(model.metric.coordinates(around))[0])


def _extremes(places: Points) -> Points:
    """The places that reach farthest in each of 16 directions: an outline."""
    along = [(places * turn).real for turn in np.exp(1j * np.pi * np.arange(8) / 8)]
    return places[[end for one in along for end in (one.argmin(), one.argmax())]]
