"""The source station, receiver station and bin of every row of a table: what maps and gathers are made of."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.bins import Binning
from seiscore.geometry.table import DataKind, Kind, TraceTable
from seiscore.nearby import as_pairs
from seiscore.work import Work, part

Numbers = NDArray[np.int32]  # one for each row, or -1

ROWS_PER_STEP = 2**17
_SAMPLED = 4000
_SAME_STATION = 0.3  # of the usual distance between stations
_TOWED = 1.5  # stations with fewer traces than this, on average, were on the move


def is_prestack(dataset: Dataset) -> bool:
    """Whether it has several sources, and receivers at a range of offsets from them."""
    table = dataset.table
    if table.why_no_positions or dataset.data_kind is DataKind.STACK:
        return False
    rows = np.flatnonzero(table.live)
    source, receiver = table.ends(rows[np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLED)).astype(int)])
    known = np.isfinite(source) & np.isfinite(receiver)
    offsets = np.abs(receiver - source)[known]
    return len(np.unique(source[known])) > 1 and bool(np.ptp(offsets) > 0.05 * offsets.max())


@dataclass(frozen=True, eq=False)
class IndexedStations:
    """The places of sources or of receivers, in the order in which the grid first meets them."""

    places: Points
    of_row: Numbers
    first_row: Indices
    spacing: float  # from a station to the nearest other, usually
    towed: bool  # each trace has a place of its own


@dataclass(frozen=True, eq=False)
class SurveyIndex:
    """It holds geometry alone, so it serves whatever is killed or rebuilt. A row costs 12 bytes.

    Auxiliary traces, and absent ones that nobody wants, are at no station and in no bin. Only the
    commonest component is binned.
    """

    table: TraceTable
    sources: IndexedStations
    receivers: IndexedStations
    bins: Binning
    bin_of_row: Numbers

    def __len__(self) -> int:
        return len(self.bin_of_row)

    def ends(self, rows: Indices) -> tuple[Points, Points]:
        """The stations of rows that have both. Far quicker than the table's own, exact, answer."""
        return self.sources.places[self.sources.of_row[rows]], self.receivers.places[
            self.receivers.of_row[rows]
        ]

    def rows_in(self, bins: Indices) -> Indices:
        rows = np.flatnonzero((self.bin_of_row >= int(bins.min())) & (self.bin_of_row <= int(bins.max())))
        return rows[np.isin(self.bin_of_row[rows], bins)]

    @cached_property
    def offset_vectors(self) -> Points:
        """From source to receiver, for an even sample of the rows."""
        rows = np.flatnonzero(self.bin_of_row >= 0)
        source, receiver = self.ends(rows[:: 1 + len(rows) // ROWS_PER_STEP])
        return receiver - source

    def rebinned(self, bins: Binning) -> Work["SurveyIndex"]:
        located, table = np.full(len(self.sources.of_row), -1, np.int32), self.table
        main = np.bincount(table.component[:: 1 + len(table) // ROWS_PER_STEP]).argmax()
        for rows in in_steps(len(located)):
            rows = rows[(self.sources.of_row[rows] >= 0) & (table.component[rows] == main)]
            if len(rows):
                source, receiver = self.ends(rows)
                located[rows] = bins.locate((source + receiver) / 2)
                yield rows[-1] / len(located)
        return replace(self, bins=bins, bin_of_row=located)


def index_survey(dataset: Dataset, bins: Binning) -> Work[SurveyIndex]:
    table = dataset.table
    listed = (table.kind == Kind.SEISMIC) & table.wanted
    listed[: table.stored] = table.kind[: table.stored] == Kind.SEISMIC
    origin = complex(bins.centres(np.array([len(bins) // 2]))[0])
    ends, surveyed = np.zeros((2, len(table)), np.complex64), np.zeros(len(table), bool)
    for rows in in_steps(len(table), ROWS_PER_STEP // 4):
        some = rows[listed[rows]]
        found = np.array(table.ends(some))
        ends[:, some], surveyed[some] = found - origin, table.has_header(some)
        listed[some] = np.isfinite(found).all(axis=0)
        yield 0.5 * rows[-1] / len(table)
    finest = max(axis.factor for axis in dataset.axes)
    stations = []
    for number, points in enumerate(ends):
        finding = _stations(dataset, points, origin, listed, surveyed, _SAME_STATION / finest)
        stations.append((yield from part(finding, 0.5 + 0.2 * number, 0.7 + 0.2 * number)))
    unbinned = SurveyIndex(table, stations[0], stations[1], bins, np.empty(0, np.int32))
    return (yield from part(unbinned.rebinned(bins), 0.9, 1))


def in_steps(count: int, size: int = ROWS_PER_STEP) -> Iterator[Indices]:
    """The numbers below `count`, a few at a time: each step is short, and takes little memory."""
    return (np.arange(first, min(first + size, count)) for first in range(0, count, size))


def _stations(
    dataset: Dataset,
    points: NDArray[np.complex64],
    origin: complex,
    listed: Mask,
    surveyed: Mask,
    near: float,
) -> Work[IndexedStations]:
    rows = np.flatnonzero(listed)
    keys = points.view(np.int64)[rows]
    order = np.argsort(keys)
    keys, rows = keys[order], rows[order]
    yield 0.5
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    places, exact = points[rows[starts]].astype(np.complex128), np.logical_or.reduceat(surveyed[rows], starts)
    cells = dataset.cell_of[rows].astype(np.int64)
    turns = np.minimum.reduceat(np.where(cells >= 0, cells, dataset.row_at.size) * len(listed) + rows, starts)
    towed = np.count_nonzero(surveyed) < _TOWED * np.count_nonzero(exact)
    spacing = _usual_spacing(places[exact])
    yield 0.7
    home = np.arange(len(places)) if towed else _homes(places, exact, near * spacing)
    if not towed:
        np.minimum.at(turns, home, turns.copy())
    kept = np.flatnonzero(home == np.arange(len(places)))
    kept = kept[np.argsort(turns[kept])]
    number, of_row = np.zeros(len(places), np.int32), np.full(len(listed), -1, np.int32)
    number[kept] = np.arange(len(kept))
    yield 0.9
    of_row[rows] = np.repeat(number[home], np.diff(starts, append=len(rows)))
    return IndexedStations(places[kept] + origin, of_row, turns[kept] % len(listed), spacing, bool(towed))


def _usual_spacing(places: Points) -> float:
    from scipy.spatial import KDTree

    if len(places) < 2:
        return 0.0
    if len(places) > 5 * _SAMPLED:  # a patch, since thinning them out would move them apart
        distances = np.abs(places - places[len(places) // 2])
        places = places[np.argpartition(distances, _SAMPLED)[:_SAMPLED]]
    return float(np.median(KDTree(as_pairs(places)).query(as_pairs(places), 2)[0][:, 1]))


def _homes(places: Points, exact: Mask, radius: float) -> Indices:
    """Computed places scatter a little: each joins a surveyed one nearby, or others of its kind."""
    from scipy.spatial import KDTree

    home, loose, fixed = np.arange(len(places)), np.flatnonzero(~exact), np.flatnonzero(exact)
    if not (len(loose) and radius):
        return home
    distance, nearest = KDTree(as_pairs(places[fixed])).query(as_pairs(places[loose]))
    home[loose[distance <= radius]] = fixed[nearest[distance <= radius]]
    if len(loose := loose[distance > radius]):
        _, first, square = np.unique(
            np.round(places[loose] / radius * 2), return_index=True, return_inverse=True
        )
        leaders, plane = np.arange(len(first)), as_pairs(places[loose[first]])
        for one, other in np.unique(
            KDTree(plane).query_pairs(radius, output_type="ndarray"), axis=0
        ).tolist():
            if leaders[one] == one and leaders[other] == other:
                leaders[other] = one
        home[loose] = loose[first[leaders[square]]]
    return home
