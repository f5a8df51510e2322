"""What every kind of geometry is read into: stations, and the channels that join them."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Indices, Mask, Points

FARTHEST = 1e9  # of any length, so that it fits a header word


@dataclass(frozen=True, eq=False)
class Stations:
    """Sources or receivers. `words` holds values under the names of header words, NaN where unknown.

    Lengths are in the geometry's unit and times in ms.
    """

    position: Points
    words: dict[str, Floats] = field(default_factory=dict)
    keys: Indices | None = None  # ascending station numbers, for relations that count in them

    def __len__(self) -> int:
        return len(self.position)


@dataclass(frozen=True, eq=False)
class Relations:
    """Runs of channels: `channel + k * channel_step` is at `receiver + k * receiver_step`."""

    record: Indices
    source: Indices  # a row of the sources, or -1 if they do not list it
    channel: Indices
    channel_step: Indices
    count: Indices
    receiver: Indices
    receiver_step: Indices
    by_key: Mask  # whether the receiver is given by its key, and not by its row

    @classmethod
    def of(
        cls, record: ArrayLike, source: ArrayLike, channel: ArrayLike, count: ArrayLike, receiver: ArrayLike
    ) -> "Relations":
        """Consecutive channels at consecutive receivers."""
        columns = np.broadcast_arrays(np.atleast_1d(record), source, channel, 1, count, receiver, 1)
        record, source, channel, step, count, receiver, stride = (np.array(c, np.int64) for c in columns)
        return cls(record, source, channel, step, count, receiver, stride, np.zeros(len(record), bool))

    def __getitem__(self, rows: Indices | Mask) -> "Relations":
        return Relations(**{name: column[rows] for name, column in vars(self).items()})


@dataclass(frozen=True, eq=False)
class FieldGeometry:
    name: str
    kind: str  # in words, for the user
    sources: Stations
    receivers: Stations
    relations: Relations
    unit_metres: float | None = None  # None if it does not say
    by_trace: bool = False  # channels stand for the survey's trace numbers, and records for nothing
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()


def rows_of(keys: Indices, wanted: Indices) -> Indices:
    """Where each wanted value first comes in the ascending `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    rows = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[rows] == wanted, rows, -1)


def changes(*columns: np.typing.NDArray[np.generic]) -> Mask:
    """Which rows differ from the one before, in any column. The first does."""
    differs = np.ones(len(columns[0]), bool)
    differs[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return differs


def places_in_runs(starts: Mask) -> Indices:
    """How far each row is from the start of its run."""
    rows = np.arange(len(starts))
    return rows - np.maximum.accumulate(rows * starts)
