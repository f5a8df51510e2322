"""Where the traces lie that have no header in the file: in cells of the grid, or as a geometry file lists."""

from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.grid.computed_words import ComputedWords, Values, key_words
from seiscore.geometry.grid.grid import Grid
from seiscore.geometry.grid.interpolation import LineInterpolator, anchors_of
from seiscore.geometry.grid.keys import BIN_KEYS, SPREAD_KEYS
from seiscore.geometry.grid.snapping import StationSnapper
from seiscore.io.words import COORDINATES, Bytes, Integers, Word

_FEWEST = 5  # traces in a gather
_MOST_BRIDGED = 3  # cells from a fix, beyond which a new trace among traces with none gets none either


def lacks_sides(grid: Grid) -> bool:
    """Whether these are records of one line whose offsets have no sign, and no two ends to take it from."""
    positions = grid.positions
    if positions is None or grid.search.shared_end is None or len(positions.ends) == 2:
        return False
    is_one_line = grid.axes[1].name == "channel" and not grid.axes[1].breaks
    return is_one_line and positions.has_offset_word and not positions.offset_is_signed


def signed_offsets(
    offsets: Integers, anchors: NDArray[np.int32], cell_of: Integers, traces: Indices
) -> Floats:
    """A row for each trace: negative before the source, and NaN if its gather does not show where that is."""
    rows, columns = np.divmod(cell_of[traces], anchors.shape[1])
    gathers, gather = np.unique(rows, return_inverse=True)
    sources = np.full(len(gathers), np.nan)
    for number, row in enumerate(gathers):
        recorded = np.flatnonzero(anchors[row] >= 0)
        sources[number] = _source_column(recorded, offsets[anchors[row, recorded]].astype(np.float64))
    return np.asarray(offsets[traces] * np.sign(columns - sources[gather]))[:, None]


def _source_column(columns: Indices, offsets: Floats) -> float:
    """NaN unless the offsets grow evenly from one point, as they do with the source on the line."""
    if len(columns) < _FEWEST or not (step := np.median(np.abs(np.diff(offsets)) / np.diff(columns))):
        return np.nan
    nearest = int(offsets.argmin())
    near = slice(max(nearest - _FEWEST, 0), nearest + _FEWEST + 1)
    columns, reach = columns[near], offsets[near] / step
    guesses = np.append(columns - reach, columns + reach)
    misfits = np.abs(np.abs(columns - guesses[:, None]) - reach)
    best = int(misfits.sum(axis=1).argmin())
    return float(guesses[best]) + 1e-6 if misfits[best].max() <= 0.5 else np.nan  # never on a column


class GridPlacement:
    """The `Placement` of traces that lie in these flat cells."""

    def __init__(self, headers: "CellHeaders", cells: Integers) -> None:
        self._headers, self._cells = headers, cells

    def __len__(self) -> int:
        return len(self._cells)

    def ends(self, numbers: Indices) -> tuple[Points, Points]:
        return self._headers.computed.ends(self.words(numbers))

    def templates(self, numbers: Indices) -> Bytes:
        return self._headers.templates(self._cells[numbers].astype(np.int64))

    def words(self, numbers: Indices) -> Values:
        return self._headers.words(self._cells[numbers].astype(np.int64))


class CellHeaders:
    """The header of any flat cell, from those of the cells around it."""

    def __init__(self, grid: Grid) -> None:
        assert grid.positions is not None
        self._grid, self._listing = grid, grid.positions.listing
        self.computed = self._words = ComputedWords(grid.positions, grid.axes)

    def offsets(self, cells: Indices) -> Floats:
        """Signed, in metres."""
        return self._offsets.at(cells)[:, 0]

    def templates(self, cells: Indices) -> Bytes:
        nearest = self._nearest(cells)[0]
        headers = self._listing.headers(nearest)
        strangers, own = self._from_other_gathers(cells, nearest)
        for word in self._gather_words if len(strangers) else ():
            headers[strangers, word.span] = own[:, word.span]
        # In a revision 2 extension, zero defers to the standard header. Its last 8 bytes are its name.
        headers[:, 240:396], headers[:, 400:472] = 0, 0
        return headers

    def words(self, cells: Indices) -> Values:
        words, (nearest, blank) = self._words, self._nearest(cells)
        values = words.named(self._located.at(cells))
        index = np.unravel_index(cells, self._grid.inside.shape)
        keys = {axis.name: axis.values[at] for axis, at in zip(self._grid.axes, index, strict=True)}
        if {*COORDINATES[:4]} <= values.keys():
            self._join_own_gather(values, *self._from_other_gathers(cells, nearest))
            if self._grid.search.on_stations and len(words.positions.ends) == 2:
                alone = self._grid.cell_of[nearest] // self._grid.inside.shape[1] != index[0]
                self._settler.settle(values, index[0], index[1], alone)
            self._centre_in_bins(values, keys)
            words.match_offsets(values)
        if self._sided and "offset" in values:
            across = np.abs(self._sided.at(cells)[:, 0])
            values["offset"] = np.where(np.isfinite(across), across, values["offset"])
        if blank.any():
            for name, plain in words.named(self._every.at(cells[blank])).items():
                values[name][blank] = 0 if name in COORDINATES else plain
        for number, word in key_words(self._grid.axes, self._listing.survey.layout).items():
            axis = self._grid.axes[number]
            centre = keys[axis.name].astype(np.float64)
            if axis.exact:
                values[word.name] = centre
            elif len(axis.values) > 1:  # a gather keeps its own phase, as long as that is in the cell
                half = (axis.values[1] - axis.values[0]) * axis.factor / 2
                values[word.name] = np.where(
                    np.abs(values[word.name] - centre) <= half, values[word.name], centre
                )
        return words.as_stored(values)

    def _nearest(self, cells: Indices) -> tuple[Indices, Mask]:
        """The trace whose header each cell starts from, and whether the cell is among some with no fix."""
        nearest, shape = self._located.nearest(cells), self._grid.inside.shape
        if self._located is self._every:
            return nearest, np.zeros(len(cells), bool)
        apart = np.subtract(
            np.unravel_index(self._grid.cell_of[nearest], shape), np.unravel_index(cells, shape)
        )
        most = [_MOST_BRIDGED * axis.factor for axis in self._grid.axes]
        blank = np.asarray((most < np.abs(apart).T).any(axis=1))
        if blank.any():
            any_trace = self._every.nearest(cells[blank])
            unfixed = ~self._words.positions.have_fix(any_trace)
            blank[blank] = unfixed
            nearest[blank] = any_trace[unfixed]
        return nearest, blank

    def _from_other_gathers(self, cells: Indices, nearest: Indices) -> tuple[Indices, Bytes]:
        """The cells whose shot has lost their whole cable and kept another, and a header of that shot."""
        if self._grid.search.shared_end is None:
            return cells[:0], self._listing.headers(cells[:0])
        width = self._grid.inside.shape[1]
        own = self._gather_traces[cells // width]
        strangers = np.flatnonzero((own >= 0) & (self._grid.cell_of[nearest] // width != cells // width))
        return strangers, self._listing.headers(own[strangers])

    def _join_own_gather(self, values: Values, strangers: Indices, own: Bytes) -> None:
        if len(strangers):
            before, theirs = self._words.midpoints(values), self._words.named(self._words.decode(own))
            for name in {word.name for word in self._gather_words} & values.keys():
                values[name][strangers] = theirs[name]
            self._words.follow_midpoints(values, before)

    def _centre_in_bins(self, values: Values, keys: Values) -> None:
        """On axes that are bins of the coordinates, a new trace lies at the centre of its cell."""
        if not set(keys) & {*BIN_KEYS, *SPREAD_KEYS}:
            return
        positions, bins = self._words.positions, self._grid.bins
        points = {
            what: self._words.point(values, what) for what in positions.ends + ["cdp"] * positions.has_cdp
        }
        middle = points["cdp"] if "cdp" in points else np.mean(list(points.values()), axis=0)
        if bins is not None:
            located = (
                keys.get(name, found) for name, found in zip(BIN_KEYS, bins.locate(middle), strict=True)
            )
            shift = bins.centre(*located) - middle
            points = {what: point + shift for what, point in points.items()}
        if "source" in points and "receiver" in points:
            spread = wanted = points["receiver"] - points["source"]
            if bins is not None:
                local = spread / bins.heading
                wanted = (
                    keys.get("offset_x", local.real) + 1j * keys.get("offset_y", local.imag)
                ) * bins.heading
            if "azimuth" in keys:
                unit = self._listing.survey.unit_metres
                length = np.abs(keys["offset"]) * unit if "offset" in keys else np.abs(wanted)
                wanted = np.asarray(length * np.exp(1j * np.radians(90 - keys["azimuth"])), np.complex128)
            points["source"] = points["source"] - (wanted - spread) / 2
            points["receiver"] = points["receiver"] + (wanted - spread) / 2
        for what, point in points.items():
            self._words.put(values, what, point)

    @cached_property
    def _anchors(self) -> NDArray[np.int32]:
        return anchors_of(self._grid)

    @cached_property
    def _every(self) -> LineInterpolator:
        return LineInterpolator(self._grid, self._anchors, self._words.read)

    @cached_property
    def _located(self) -> LineInterpolator:
        """Without the traces whose coordinates are blank or wild."""
        positions = self._words.positions
        if not (positions.checked and positions.known):
            return self._every
        return LineInterpolator(self._grid, self._anchors, self._words.read, positions.have_fix)

    @cached_property
    def _offsets(self) -> LineInterpolator:
        return LineInterpolator(
            self._grid, self._anchors, lambda traces: self._words.positions.offsets(traces)[:, None]
        )

    @cached_property
    def _sided(self) -> LineInterpolator | None:
        """A distance is not linear across the source, but a signed offset is."""
        if not lacks_sides(self._grid):
            return None
        offsets = partial(signed_offsets, self._listing.word("offset"), self._anchors, self._grid.cell_of)
        return LineInterpolator(self._grid, self._anchors, offsets)

    @cached_property
    def _settler(self) -> StationSnapper:
        return StationSnapper(self._grid, self._words, self._anchors, self._located)

    @cached_property
    def _gather_traces(self) -> Indices:
        """One trace of each gather that has a fix, or -1."""
        traces: Indices = self._anchors.max(axis=1).astype(np.int64)
        if self._words.positions.known:
            traces[traces >= 0] = np.where(
                self._words.positions.have_fix(traces[traces >= 0]), traces[traces >= 0], -1
            )
        return traces

    @cached_property
    def _gather_words(self) -> list[Word]:
        """Those that are the same throughout each of the fullest gathers."""
        fullest = self._anchors[np.argsort((self._anchors < 0).sum(axis=1), kind="stable")[:4]]
        gathers = [row[row >= 0][self._listing.live[row[row >= 0]]].astype(np.int64) for row in fullest]
        blocks = [self._listing.headers(traces) for traces in gathers if len(traces)]
        return [
            word
            for word in self._listing.survey.layout.words.values()
            if "scalar" not in word.name
            and all((headers[:, word.span] == headers[0, word.span]).all() for headers in blocks)
        ]
