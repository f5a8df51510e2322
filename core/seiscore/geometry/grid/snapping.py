"""Moves a new trace's receiver from where interpolation left it to the station that other shots show."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.grid.computed_words import ComputedWords, Values
from seiscore.geometry.grid.grid import Grid
from seiscore.geometry.grid.interpolation import LineInterpolator
from seiscore.nearby import as_pairs

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_SNAP = 0.45  # of the stations' spacing
_OFF_THE_LINE = 0.6  # along it, no place is further than half of that from a station
_COMPARED_CHANNELS = 64
_COMPARED_SHOTS = 24  # on each side of a lost one


class StationSnapper:
    """For gathers whose other end stays on stations. In receiver gathers, that end is the source."""

    def __init__(
        self, grid: Grid, words: ComputedWords, anchors: NDArray[np.int32], blocks: LineInterpolator
    ) -> None:
        self._grid, self._words, self._anchors, self._blocks = grid, words, anchors, blocks
        self._shared = grid.search.shared_end or "source"
        self._end = "receiver" if self._shared == "source" else "source"
        self._shares: dict[int, float] = {}

    def settle(self, values: Values, row: Indices, column: Indices, alone: Mask) -> None:
        """`alone` are the cells whose cable has no trace in their gather."""
        grid, words = self._grid, self._words
        before, points = words.midpoints(values), words.point(values, self._end)
        recorded = grid.is_recorded_place(0)[row] & grid.is_recorded_place(1)[column]
        if stations := grid.search.stations:
            places = grid.places(0)[0][row], grid.places(1)[0][column]
            mapped, channels = stations.receivers(*places), stations.channels(*places)
            points = np.where(np.isfinite(mapped), mapped, points)
            values["channel"] = np.where(np.isfinite(channels), channels, values["channel"])
        elif self._spacing:
            lost = np.flatnonzero(recorded & alone)
            points[lost] = self._rolled(row[lost], column[lost], points[lost])
            for new in np.unique(row[~grid.is_recorded_place(0)[row]]) if grid.axes[1].breaks else ():
                if (model := self._spread_to_copy(int(new))) is not None:
                    cells = np.flatnonzero(row == new)
                    points[cells] = self._ends(np.full(len(cells), model), column[cells])[1]
                    recorded[cells] = grid.is_recorded_place(1)[column[cells]]
        # Another component of the same channel shows its station.
        for component in range(parts := grid.components.count if grid.components else 1):
            width = self._anchors.shape[1] // parts
            sibling = self._anchors[row, column % width + component * width].astype(np.int64)
            found = words.positions.fix(self._end, sibling[sibling >= 0])
            points[sibling >= 0] = np.where(np.isfinite(found), found, points[sibling >= 0])
        words.put(values, self._end, points)
        if self._spacing:
            distance, station = self._nearest(points)
            snapped = np.flatnonzero(recorded & (distance <= _SNAP * self._spacing))
            theirs = words.named(words.read(self._stations[1][station[snapped]]))
            for name in words.of_end(self._end):
                values[name][snapped] = theirs[name]
        words.follow_midpoints(values, before)

    def _spread_to_copy(self, new: int) -> int | None:
        """The nearer shot, if the patch rolls across its lines here and would be left between them."""
        rows = np.flatnonzero(self._has_traces)
        model = rows[np.abs(rows - new).argmin()]
        columns = np.flatnonzero(self._anchors[model] >= 0)
        columns = columns[:: 1 + len(columns) // _COMPARED_CHANNELS]
        distances = self._nearest(self._ends(np.full(len(columns), new), columns)[1])[0]
        return int(model) if np.median(distances) > _OFF_THE_LINE * self._spacing else None

    def _rolled(self, row: Indices, column: Indices, interpolated: Points) -> Points:
        """A spread rolls by whole stations, and not at every shot, so a lost shot's need not be halfway."""
        rows = np.flatnonzero(self._has_traces)
        first = rows[np.maximum(np.searchsorted(rows, row) - 1, 0)]
        last = rows[np.minimum(np.searchsorted(rows, row, side="right"), len(rows) - 1)]
        share = np.full(len(row), np.nan)
        for lost, place in zip(*np.unique(row, return_index=True), strict=True):
            if lost not in self._shares:
                self._shares[lost] = self._share(int(lost), int(first[place]), int(last[place]))
            share[row == lost] = self._shares[lost]
        if np.isnan(share).all():
            return interpolated
        start, stop = (self._ends(side, column)[1] for side in (first, last))
        return np.where(np.isnan(share), interpolated, start + share * (stop - start))

    def _share(self, lost: int, first: int, last: int) -> float:
        """How far the spread had rolled: as far as leaves it where, beside the source, other shots had it."""
        edges = np.array([0, *self._grid.axes[0].breaks, len(self._has_traces)])
        line = np.searchsorted(edges, lost, side="right")
        if not edges[line - 1] <= first < lost < last < edges[line]:
            return np.nan
        near = np.arange(
            max(first - _COMPARED_SHOTS, edges[line - 1]), min(last + _COMPARED_SHOTS + 1, edges[line])
        )
        near = near[self._has_traces[near] & (near != lost)]
        counts = (self._anchors[near] >= 0).sum(axis=0)
        column = int(np.argmax(counts >= 0.7 * counts.max()))
        source, receiver = self._ends(np.append(near, lost), np.full(len(near) + 1, column))
        start, stop = receiver[np.searchsorted(near, [first, last])]
        if not (stations := round(abs(stop - start) / self._spacing)):
            return np.nan
        shares, even = np.arange(stations + 1) / stations, (lost - first) / (last - first)
        places = start + shares * (stop - start)
        leads, usual = places - source[-1], (receiver - source)[:-1]
        if len(self._grid.axes[1].breaks) < (self._grid.components.count if self._grid.components else 1):
            leads, usual = np.abs(leads), np.abs(usual)  # one line, which may bend
        unlike = np.sort(np.abs(leads[:, None] - usual), axis=1)[:, :2].mean(axis=1)
        cost = unlike + self._nearest(places)[0] + 0.05 * np.abs(shares - even) * abs(stop - start)
        rolls = np.abs(np.diff(receiver[:-1]))[np.diff(near) == 1]
        if last - first == 2 and len(rolls):  # and by steps that it also takes elsewhere
            for step in (shares, 1 - shares):
                cost += np.abs(step[:, None] * abs(stop - start) - rolls).min(axis=1)
        return float(shares[cost.argmin()])

    def _ends(self, row: Indices, column: Indices) -> tuple[Points, Points]:
        values = self._words.named(self._blocks.at(row * self._anchors.shape[1] + column))
        return self._words.point(values, self._shared), self._words.point(values, self._end)

    def _nearest(self, points: Points, rank: int = 1) -> tuple[Floats, Indices]:
        distance, station = self._tree.query(as_pairs(points), [rank])
        return distance[:, 0], station[:, 0]

    @cached_property
    def _has_traces(self) -> Mask:
        return np.asarray((self._anchors >= 0).any(axis=1))

    @cached_property
    def _stations(self) -> tuple[Points, Indices]:
        return self._words.positions.stations(self._end, self._anchors[self._anchors >= 0].astype(np.int64))[
            :2
        ]

    @cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(as_pairs(self._stations[0]))

    @cached_property
    def _spacing(self) -> float:
        """0 if the places lie closer than the channels do, as those of a towed cable may by design."""
        points, axis = self._stations[0], self._grid.axes[1]
        spacing = float(np.median(self._nearest(points[:: 1 + len(points) // 2000], 2)[0]))
        return spacing if np.inf > spacing >= 0.6 * (axis.spacing or 0) * axis.factor else 0.0
