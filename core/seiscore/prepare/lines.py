"""Where each recorded trace is, as processing steps and the search for bad traces need it."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.dataset import Dataset

FEWEST_PER_SHOT = 6  # with fewer, the file is not one of shots
_JUMP, _TURN = 1.9, np.radians(25)  # a step to another line is this much longer than most, and turns this far


@dataclass(frozen=True, eq=False)
class ReceiverLines:
    """Traces, line by line. A line is one receiver line or cable of one shot.

    In a file that has no shots, it is a row of the grid.
    """

    traces: Indices  # those of each line in turn, in their order along it
    starts: Indices  # of each line in `traces`, and then the end of the last
    offset: Floats | None  # m, for each of `traces`; negative before the source, NaN if unknown
    receiver: Points | None  # for each of `traces`. In a stack it is a place along the line

    def line_at(self, place: int) -> Indices:
        """The line that holds `traces[place]`."""
        number = np.searchsorted(self.starts, place, side="right")
        return self.traces[self.starts[number - 1] : self.starts[number]]


def receiver_lines(dataset: Dataset, traces: Indices) -> ReceiverLines:
    """`traces` are live, and ascending."""
    table, survey = dataset.table, dataset.survey
    if table.why_no_positions:
        known = table.positions is not None and table.positions.has_offsets
        return _grid_rows(
            dataset, traces, table.positions.offsets(traces) if table.positions and known else None
        )
    source, receiver = table.ends(traces)
    keys = (table.component[traces], source.imag, source.real, survey.word("shot")[traces])
    order = np.lexsort((survey.word("channel")[traces], *keys))
    order = order[np.isfinite(source - receiver)[order]]
    new_shot = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    if len(order) < FEWEST_PER_SHOT * np.count_nonzero(new_shot):
        return _grid_rows(dataset, traces, np.abs(receiver - source))
    traces, receiver, vector = traces[order], receiver[order], (receiver - source)[order]
    starts = np.append(np.flatnonzero(new_shot | _changes_line(receiver, new_shot)), len(traces))
    heading = np.repeat(receiver[starts[1:] - 1] - receiver[starts[:-1]], np.diff(starts))
    return ReceiverLines(
        traces, starts, np.copysign(np.abs(vector), (vector * heading.conj()).real), receiver
    )


def _changes_line(receiver: Points, new_shot: Mask) -> Mask:
    """Whether each receiver is on another line than the one before. A gap along a line is no change."""
    steps = np.where(new_shot, 0, receiver - np.roll(receiver, 1))
    if not steps.any():
        return new_shot
    turns = [
        (other == 0) | (np.abs(np.angle(steps * other.conj())) > _TURN)
        for other in (np.roll(steps, 1), np.roll(steps, -1))
    ]
    return np.asarray((np.abs(steps) > _JUMP * np.median(np.abs(steps[steps != 0]))) & turns[0] & turns[1])


def _grid_rows(dataset: Dataset, traces: Indices, offset: Floats | None) -> ReceiverLines:
    cells, axis = dataset.cell_of[traces].astype(np.int64), dataset.axes[-1]
    order = np.argsort(cells, kind="stable")[np.count_nonzero(cells < 0) :]
    row, along = np.divmod(cells[order], dataset.shape[-1])
    line = row * (len(axis.breaks) + 1) + np.searchsorted(axis.breaks, along, side="right")
    starts = np.append(np.flatnonzero(np.diff(line, prepend=-1)), len(order))
    receiver = along * complex(axis.spacing) if axis.spacing else None
    return ReceiverLines(traces[order], starts, None if offset is None else offset[order], receiver)
