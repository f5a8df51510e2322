"""Where each recorded trace is, as processing steps and the search for bad traces need it."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import Kind

FEWEST_PER_SHOT = 6  # with fewer, the file is not one of shots
_JUMP, _TURN = 1.9, np.radians(25)  # a step to another line is this much longer than most, and turns this far


@dataclass(frozen=True, eq=False)
class ReceiverLines:
    """The survey's seismic traces, line by line. A line is one receiver line or cable of one shot.

    In a file that has no shots, it is a row of the grid.
    """

    traces: Indices  # those of each line in turn, in their order along it
    starts: Indices  # of each line in `traces`, and then the end of the last
    offset: Floats | None  # m, for every trace of the survey; negative before the source, NaN if unknown
    receiver: Points | None  # the same. In a stack it is a place along the line

    def line(self, number: int) -> Indices:
        return self.traces[self.starts[number] : self.starts[number + 1]]

    def numbers(self, count: int) -> Indices:
        """The line of each of the survey's `count` traces, or -1."""
        numbers = np.full(count, -1)
        numbers[self.traces] = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        return numbers


def receiver_lines(dataset: Dataset) -> ReceiverLines:
    table = dataset.table
    stored = np.arange(table.stored)
    seismic = table.kind[stored] == Kind.SEISMIC
    if table.why_no_positions:
        return _grid_rows(dataset, np.flatnonzero(seismic), _header_offsets(dataset))
    source, receiver = table.ends(stored)
    traces = np.flatnonzero(seismic & np.isfinite(source) & np.isfinite(receiver))
    keys = (table.component[traces], source[traces], dataset.survey.word("shot")[traces])
    order = np.lexsort((dataset.survey.word("channel")[traces], keys[0], keys[1].imag, keys[1].real, keys[2]))
    new_shot = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    if len(traces) < FEWEST_PER_SHOT * np.count_nonzero(new_shot):
        return _grid_rows(dataset, np.flatnonzero(seismic), np.abs(receiver - source))
    traces = traces[order]
    starts = np.append(np.flatnonzero(new_shot | _changes_line(receiver[traces], new_shot)), len(traces))
    heading = np.repeat(receiver[traces[starts[1:] - 1]] - receiver[traces[starts[:-1]]], np.diff(starts))
    offset = np.abs(receiver - source)
    offset[traces] *= np.where(((receiver - source)[traces] * heading.conj()).real < 0, -1, 1)
    return ReceiverLines(traces, starts, offset, receiver)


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


def _header_offsets(dataset: Dataset) -> Floats | None:
    positions = dataset.table.positions
    if positions is None or not positions.has_offsets:
        return None
    return positions.offsets(np.arange(dataset.table.stored))


def _grid_rows(dataset: Dataset, traces: Indices, offset: Floats | None) -> ReceiverLines:
    cells, axis = dataset.cell_of[: dataset.table.stored].astype(np.int64), dataset.axes[-1]
    traces = traces[cells[traces] >= 0]
    traces = traces[np.argsort(cells[traces], kind="stable")]
    row, along = np.divmod(cells, dataset.shape[-1])
    line = (row * (len(axis.breaks) + 1) + np.searchsorted(axis.breaks, along, side="right"))[traces]
    starts = np.append(np.flatnonzero(np.diff(line, prepend=-1)), len(traces))
    return ReceiverLines(traces, starts, offset, along * complex(axis.spacing) if axis.spacing else None)
