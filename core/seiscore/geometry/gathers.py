"""Gathers in any sort, as lists of rows of the trace table. Nothing is copied or read to make one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.design import Design
from seiscore.geometry.design.new_traces import BinnedTraces
from seiscore.geometry.design.offset_classes import OffsetClasses
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.design.proposal import Proposal
from seiscore.geometry.options import GridOptions
from seiscore.geometry.survey_index import SurveyIndex, in_steps, index_survey
from seiscore.geometry.table import TraceTable
from seiscore.work import Work, part

_JUMP = 2.5  # usual steps: a longer one that also turns aside leads to another line
_LEAP = 12  # and a longer one than this does in any direction


@dataclass(frozen=True, eq=False)
class Gather:
    rows: Indices
    recorded: Indices  # the same, unless they are regular traces: then the recorded one like each, or -1
    key: str  # what it is sorted by
    values: Floats  # of that key
    breaks: tuple[int, ...] = ()  # the places at which another cable, line or component starts
    spacing: float | None = None  # metres from trace to trace, if they lie along lines
    seams: tuple[int, ...] = ()  # the places at which another gather starts

    def __len__(self) -> int:
        return len(self.rows)

    def part(self, start: int, stop: int) -> "Gather":
        breaks, seams = (tuple(n - start for n in at if start < n < stop) for at in (self.breaks, self.seams))
        rows, recorded, values = self.rows[start:stop], self.recorded[start:stop], self.values[start:stop]
        return replace(self, rows=rows, recorded=recorded, values=values, breaks=breaks, seams=seams)


def side_by_side(gathers: Sequence[Gather]) -> Gather:
    gathers = [gather for gather in gathers if len(gather)] or gathers[:1]
    starts = np.cumsum([0, *map(len, gathers[:-1])]).tolist()
    rows, recorded, values = (
        np.concatenate([getattr(gather, name) for gather in gathers])
        for name in ("rows", "recorded", "values")
    )
    breaks = tuple(start + n for start, gather in zip(starts, gathers, strict=True) for n in gather.breaks)
    return replace(
        gathers[0], rows=rows, recorded=recorded, values=values, breaks=breaks, seams=tuple(starts[1:])
    )


@dataclass(frozen=True, eq=False)
class Sorter:
    """Sorts one table. If that ends in `regular` traces, gathers by midpoint hold those alone."""

    dataset: Dataset
    index: SurveyIndex
    shots: Indices  # the number of each source station
    channels: Indices | None  # of each row, if the receivers are towed and so have no stations
    receivers: Indices  # the number of each receiver station, or each of the channels
    classes: Mapping[str, OffsetClasses]  # by sort: offset, and tile where that makes sense
    regular: BinnedTraces | None = None

    @property
    def table(self) -> TraceTable:
        return self.dataset.table

    @property
    def first_regular(self) -> int:
        return len(self.index)

    def bins_of(self, rows: Indices) -> Indices:
        found, indexed = np.full(len(rows), -1), (rows >= 0) & (rows < len(self.index))
        found[indexed] = self.index.bin_of_row[rows[indexed]]
        if self.regular:
            made = (rows >= self.first_regular) & (rows < self.first_regular + len(self.regular))
            found[made] = (rows[made] - self.first_regular) // len(self.regular.classes)
        return found

    def bin_near(self, place: complex) -> int:
        bins = self.index.bins
        if (found := int(bins.locate(np.array([place]))[0])) >= 0:
            return found
        some = np.arange(0, len(bins), 1 + len(bins) // 50_000)
        return int(some[np.abs(bins.centres(some) - place).argmin()])

    def bins_around(self, middle: int, span: int) -> Indices:
        shape = self.index.bins.shape
        sides = [
            np.arange(max(at - (span - 1) // 2, 0), min(at + span // 2 + 1, length))
            for at, length in zip(divmod(middle, shape[1]), shape, strict=True)
        ]
        return np.asarray((sides[0][:, None] * shape[1] + sides[1]).ravel())

    def regular_rows(self, bins: Indices) -> Indices:
        """(bins, classes)."""
        count = len(self.regular.classes) if self.regular else 0
        return np.asarray(self.first_regular + bins[:, None] * count + np.arange(count))

    def shot(self, station: int) -> Gather:
        return self._along_lines(np.flatnonzero(self.index.sources.of_row == station), "channel")

    def receiver(self, station: int) -> Gather:
        """Of a towed spread, one channel of every shot."""
        if self.channels is None:
            return self._along_lines(np.flatnonzero(self.index.receivers.of_row == station), "shot")
        rows = np.flatnonzero(self.channels == self.receivers[station])
        return self._along_lines(rows[self.index.sources.of_row[rows] >= 0], "shot")

    def midpoint(self, bins: Indices, live: Mask) -> Gather:
        """A CMP gather, or a super-gather of several bins, by offset."""
        if self.regular:
            rows, recorded = self.regular_rows(bins).ravel(), self._binned(bins, live).ravel()
            offsets = np.abs(np.tile(self.regular.classes.vectors, len(bins)))
        else:
            rows = recorded = self.index.rows_in(bins)
            source, receiver = self.index.ends(rows)
            offsets = np.abs(receiver - source)
        order = np.argsort(offsets, kind="stable")
        digits = max(0, 2 - int(np.log10(offsets.max(initial=1))))
        return Gather(rows[order], recorded[order], "offset", offsets[order].round(digits))

    def common_offset(self, sort: str, number: int, inline: int, live: Mask) -> Gather:
        """One offset class or tile, along an inline."""
        layout = self.index.bins
        bins = inline * layout.shape[1] + np.arange(layout.shape[1])
        if self.regular:
            rows, recorded = self.regular_rows(bins)[:, number], self._binned(bins, live)[:, number]
        else:
            rows = self.index.rows_in(bins)
            rows = rows[self.class_of(sort, rows)[0] == number]
            rows = recorded = rows[np.argsort(self.index.bin_of_row[rows], kind="stable")]
            bins = self.bins_of(rows)
        even = len(bins) > 1 and (np.diff(bins) == 1).all()
        spacing = float(np.abs(np.diff(layout.centres(bins[:2]))[0])) if even else None
        key = "crossline" if layout.shape[0] > 1 else "cdp"
        return Gather(rows, recorded, key, layout.labels(bins)[key], spacing=spacing)

    def class_of(self, sort: str, rows: Indices) -> tuple[Indices, Floats]:
        """The offset class of each of these binned rows, and how far it is from the middle of that."""
        classes, (source, receiver) = self.classes[sort], self.index.ends(rows)
        vectors = (receiver - source) / self.index.bins.headings(self.bins_of(rows))
        nearest = classes.locate(vectors)
        if sort != "tile":  # a class is a range of lengths, whatever their direction within its sector
            vectors = np.abs(vectors) * np.exp(1j * np.angle(classes.vectors[nearest]))
            nearest = classes.locate(vectors)
        return nearest, np.abs(vectors - classes.vectors[nearest])

    def _binned(self, bins: Indices, live: Mask) -> Indices:
        """(bins, classes): the live row that is most like each regular trace, or -1. `bins` ascend."""
        ((sort, classes),) = self.classes.items()
        rows, found = self.index.rows_in(bins), np.full((len(bins), len(classes)), -1)
        rows = rows[live[rows]]
        number, misfit = self.class_of(sort, rows)
        best_last = np.argsort(-misfit)
        found[np.searchsorted(bins, self.bins_of(rows[best_last])), number[best_last]] = rows[best_last]
        return found

    def _along_lines(self, rows: Indices, key: str) -> Gather:
        table, dataset = self.table, self.dataset
        shots, cells = self.shots[self.index.sources.of_row[rows]], dataset.cell_of[rows].astype(np.int64)
        numbers = {"shot": shots, "channel": table.label("channel", rows)}
        # The grid has its cables and lines in order, where numbers may restart or be shared.
        on_grid = np.where(cells >= 0, cells, dataset.row_at.size)
        order = np.lexsort((numbers[key], on_grid, table.component[rows]))
        if key == "channel" and (cells >= 0).all() and len(np.unique(numbers[key])) == len(rows):
            order = np.lexsort((numbers[key], table.component[rows]))
        rows, cells, values = rows[order], cells[order], numbers[key][order].astype(np.float64)
        steps = np.diff(self.index.ends(rows)[key == "channel"])
        spacing = float(np.median(np.abs(steps))) if len(steps) else 0.0
        broken = (np.diff(table.component[rows]) != 0) | _jumps(steps, spacing)
        for axis, at in zip(dataset.axes, np.unravel_index(cells.clip(0), dataset.shape), strict=True):
            broken |= np.diff(np.searchsorted(axis.breaks, at, "right")) != 0
        if len(steps) > 2:  # over two steps, in which guns that fire in turn have made no way sideways
            spacing = min(spacing, float(np.median(np.abs(steps[1:] + steps[:-1]))) / 2)
        values = values if values.any() else np.arange(1.0, len(rows) + 1)
        return Gather(rows, rows, key, values, tuple((np.flatnonzero(broken) + 1).tolist()), spacing or None)


def _jumps(steps: Points, spacing: float) -> Mask:
    """Which steps from trace to trace leave a line. A gap along the line does not, unless it is very long."""
    if len(steps) < 2 or not spacing:
        return np.zeros(len(steps), bool)
    turns = np.abs(np.angle(steps * np.conj(np.append(steps[1], steps[:-1]))))
    lengths = np.abs(steps) / spacing
    return np.asarray((lengths > _LEAP) | ((lengths > _JUMP) & (turns > np.pi / 4)))


def sort_survey(dataset: Dataset) -> Work[Sorter]:
    yield 0.0
    natural = Proposal(dataset, DesignOptions())
    classes = {_sort_of(natural.classes): natural.classes}
    if "offset" not in classes:
        classes = {"offset": Proposal(dataset, DesignOptions(azimuths=1)).classes} | classes
    index = yield from part(index_survey(dataset, natural.bins), 0, 0.9)
    table, channels = dataset.table, None
    shots = table.label("shot", index.sources.first_row)
    if len(np.unique(shots)) < 0.9 * len(shots):
        shots = np.arange(1, len(shots) + 1)
    receivers = (
        np.arange(1, len(index.receivers.places) + 1) if not index.receivers.towed else np.ones(1, int)
    )
    if index.receivers.towed:
        channels = np.zeros(len(table), np.int64)
        for rows in in_steps(len(table)):
            channels[rows] = table.label("channel", rows)
            yield 0.9 + 0.1 * rows[-1] / len(table)
        receivers = np.unique(channels[index.sources.of_row >= 0], return_counts=True)[
            0
        ]  # this way frees the GIL
    return Sorter(dataset, index, shots, channels, receivers, classes)


def sort_output(
    survey: Sorter, output: Dataset, design: DesignOptions | None, grid: GridOptions
) -> Work[Sorter]:
    """For a dataset whose table is the survey's, with further rows: those of a `design`, or any others."""
    added = next((one for one in output.table.placements if isinstance(one, BinnedTraces)), None)
    if design and not design.targets and added is None:
        # A project keeps only the headers of a regular output. Its bins are those that the design gives.
        again = Design(output, design, grid)
        added = again.binned if len(again) == len(output.table) - len(survey.table) else None
    if added is None:
        return (yield from sort_survey(output))
    index = yield from survey.index.rebinned(added.bins)
    classes = {_sort_of(added.classes): added.classes}
    return replace(survey, dataset=output, index=index, classes=classes, regular=added)


def _sort_of(classes: OffsetClasses) -> str:
    return "tile" if "tile" in classes.number_names[0].lower() else "offset"
