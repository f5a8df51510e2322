"""The traces of a task, named when it is made and read where it is solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError
from seiscore.geometry.dataset import CellState, Dataset
from seiscore.geometry.table import TraceTable
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.survey import Survey
from seiscore.jobs.tasks import RunError


@dataclass(frozen=True, eq=False)
class Input:
    source: Survey | Samples
    rows: Indices  # of `source`
    starts: Indices | None = None  # each trace is the mean of the rows from its start to the next
    sent_windows: tuple[Indices, Indices] | None = None  # for a worker that cannot read the headers

    @cached_property
    def traces(self) -> Samples:
        try:
            read = (self.source.traces if isinstance(self.source, Survey) else self.source)[self.rows]
        except InputError as error:
            raise RunError(str(error)) from None
        if self.starts is None:
            return np.asarray(read)
        means, counts = read[self.starts], np.diff(self.starts, append=len(read))
        for place in np.flatnonzero(counts > 1):
            means[place] = read[self.starts[place] :][: counts[place]].mean(axis=0, dtype=np.float64)
        return means

    def windows(self) -> tuple[Indices, Indices] | None:
        """The samples that each trace recorded, from the first up to the second, unless that is all."""
        if not (isinstance(self.source, Survey) and self.source.timing.varies):
            return self.sent_windows
        rows = self.rows if self.starts is None else self.rows[self.starts]
        return self.source.timing.windows(self.source.file.headers(rows))


def in_set(traces: TraceSet, rows: Indices, starts: Indices | None = None) -> Input:
    """Rows that the set holds."""
    places = traces.find(rows)
    return Input(traces.values, places if traces.slots is None else traces.slots[places], starts)


def in_table(table: TraceTable, rows: Indices, starts: Indices | None = None) -> Input:
    """Rows that are live."""
    if table.supplied is None:
        return Input(table.survey, rows, starts)
    return in_set(table.supplied, rows, starts)


def in_cells(dataset: Dataset, cells: Indices) -> Input:
    """Flat cells that are live, in rising order. One that holds several traces gives their mean."""
    if not (dataset.state.reshape(-1)[cells] == CellState.DUPLICATE).any():
        return in_table(dataset.table, dataset.row_at.reshape(-1)[cells].astype(np.int64))
    rows = dataset.rows_in(cells)
    rows = rows[dataset.table.live[rows]]
    rows = rows[np.argsort(dataset.cell_of[rows], kind="stable")]
    return in_table(dataset.table, rows, np.searchsorted(dataset.cell_of[rows], cells))
