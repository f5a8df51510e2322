"""A version of a survey's traces, as recorded or with a run's in place, and the ways of cutting into it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np

from seiscore.arrays import Floats, Indices, Region, Samples
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import State, TraceTable
from seiscore.geometry.trace_set import TraceSet
from seiscore.quality.verdict import POOR_DB
from seisgui.model.conditioning import NOMINAL_DT
from seisgui.model.coverage import Mark, Marks, marks

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections


@dataclass(frozen=True, eq=False)
class Traces:
    """It holds only values that never change, so a worker can read it while the window moves on."""

    dataset: Dataset
    made: TraceSet | None = None
    snr_db: Samples | None = None  # expected of each of those
    min_snr: float | None = None  # rebuilt traces under this are left dead
    alone: bool = False  # the recorded traces are no part of it
    removed: "Corrections | None" = None  # what `made` still has removed
    poor_db: float = POOR_DB  # rebuilt traces under this are poor; it is lower on noisy data

    @property
    def identity(self) -> object:
        return id(self.dataset), id(self.made), self.min_snr, self.alone

    def expected(self, rows: Indices) -> Floats | None:
        """The SNR of each rebuilt row, and NaN for the others."""
        if self.made is None or self.snr_db is None or not len(self.made):
            return None
        places = self.made.find(rows)
        return np.where((places >= 0) & ~self.dataset.table.live[rows], self.snr_db[places], np.nan)

    def kept(self, rows: Indices) -> Indices:
        """The rows that have a made trace, and -1 in place of the others."""
        if self.made is None:
            return np.full_like(rows, -1)
        held = self.made.holds(rows)
        if self.min_snr is not None and (expected := self.expected(rows)) is not None:
            held &= ~(expected < self.min_snr)
        return np.where(held, rows, -1)

    def read(self, rows: Indices, region: Region | None = None) -> Samples:
        """With the `region` of the grid that the rows fill, a cell of duplicates gives their mean."""
        if self.alone:
            data = np.zeros((*rows.shape, self.dataset.samples), np.float32)
        else:
            data = self.dataset.table.read(rows) if region is None else self.dataset.read(region)[0]
        if self.made is not None:
            self.made.paste(data, kept := self.kept(rows))
            if self.removed and (kept >= 0).any():
                ends = self.dataset.table.ends(kept[kept >= 0])
                data[kept >= 0] = self.removed.restore(data[kept >= 0], *ends, *timing(self.dataset.table))
        return data

    def marks(self, rows: Indices) -> Marks:
        table, found = self.dataset.table, np.full(rows.shape, Mark.MISSING, np.uint8)
        found[(table.state[rows] == State.KILLED) & (rows >= 0)] = Mark.KILLED
        found[self.kept(rows) >= 0] = Mark.REBUILT
        found[table.live[rows] & (rows >= 0)] = Mark.RECORDED
        return found


def timing(table: TraceTable) -> tuple[float, float]:
    return table.survey.dt or NOMINAL_DT, table.survey.start_time


def flattened(data: Samples, table: TraceTable, rows: Indices, corrections: "Corrections | None") -> Samples:
    """In place, and muted where the moveout stretches them, as they go into a stack."""
    if corrections is None or not (present := (rows >= 0) & data.any(axis=-1)).any():
        return data
    from seiscore.processing.moveout import sampled_at
    from seiscore.processing.stacking import stretch_mute

    places = corrections.recorded_at(*table.ends(rows[present]), table.samples, *timing(table))
    data[present] = sampled_at(data[present], places) * stretch_mute(places, table.samples)
    return data


class Cut(Protocol):
    """A piece of a picture, small enough to read at once. Samples have time last."""

    def read(self, traces: Traces) -> Samples: ...

    def marks(self, traces: Traces) -> Marks: ...

    def expected(self, traces: Traces) -> Floats | None: ...


@dataclass(frozen=True, eq=False)
class GridCut:
    region: Region
    corrections: "Corrections | None" = None

    def read(self, traces: Traces) -> Samples:
        rows = traces.dataset.rows(self.region)
        return flattened(traces.read(rows, self.region), traces.dataset.table, rows, self.corrections)

    def marks(self, traces: Traces) -> Marks:
        return marks(traces.dataset, self.region, traces.kept(traces.dataset.rows(self.region)) >= 0)

    def expected(self, traces: Traces) -> Floats | None:
        return traces.expected(traces.dataset.rows(self.region))


@dataclass(frozen=True, eq=False)
class RowCut:
    """`rows` are those of `table`. Another table of the survey lacks its added rows, and shows `recorded`."""

    table: TraceTable
    rows: Indices
    recorded: Indices
    corrections: "Corrections | None" = None

    def read(self, traces: Traces) -> Samples:
        rows = self._rows_of(traces)
        return flattened(traces.read(rows), traces.dataset.table, rows, self.corrections)

    def marks(self, traces: Traces) -> Marks:
        return np.where(self.rows >= 0, traces.marks(self._rows_of(traces)), np.uint8(Mark.OUTSIDE))

    def expected(self, traces: Traces) -> Floats | None:
        return traces.expected(self._rows_of(traces))

    def _rows_of(self, traces: Traces) -> Indices:
        return self.rows if traces.dataset.table is self.table else self.recorded


@dataclass(frozen=True, eq=False)
class Remembering:
    """A cut that reads each version once, though a difference asks for both again."""

    cut: Cut
    _read: dict[object, Samples] = field(default_factory=dict)

    def __call__(self, traces: Traces) -> Samples:
        if traces.identity not in self._read:
            self._read[traces.identity] = self.cut.read(traces)
        return self._read[traces.identity]
