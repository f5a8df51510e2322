"""What every kind of geometry is read into: stations, and the channels that join them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.errors import InputError
from seiscore.messages import Message

FARTHEST = 1e9  # of any length, so that it fits a header word
_PER_SHOT = 2**33  # more than the span of channel numbers
_PER_STEP = 16  # more than any channel increment


@dataclass(frozen=True, eq=False)
class StationList:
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
    def of_traces(cls, record: Indices, source: Indices, channel: Indices) -> "Relations":
        """For a list of traces, each of which has the receiver in its own row."""
        runs = np.flatnonzero(changes(record, source, channel - np.arange(len(channel))))
        return cls.of(record[runs], source[runs], channel[runs], np.diff(runs, append=len(channel)), runs)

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
    sources: StationList
    receivers: StationList
    relations: Relations
    unit_metres: float | None = None  # None if it does not say
    by_trace: bool = False  # channels stand for the survey's trace numbers, and records for nothing
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Message, ...] = ()
    paths: tuple[Path, ...] = ()
    in_degrees: bool = False  # positions are longitude + i latitude; other lengths are in `unit_metres`


def common_unit(name: str, units: Sequence[tuple[float | None, bool]]) -> float | None:
    """The unit of files that are used together, given each one's unit and whether it is in degrees."""
    stated = [metres for metres, _ in units if metres]
    if len({degrees for _, degrees in units}) > 1 or not np.allclose(stated, stated[:1], rtol=1e-4):
        raise InputError(f"The geometry files {name} are in different units. Convert them to one.")
    return next(iter(stated), None)


def joined(parts: Sequence[FieldGeometry]) -> FieldGeometry:
    """Geometries of different records, such as the lines or spreads of one survey. None may have keys."""
    if len(parts) == 1:
        return parts[0]
    name = ", ".join(part.name for part in parts)
    if any(part.by_trace for part in parts):
        raise InputError(f"The geometry files {name} need record and channel numbers to be used together.")
    relations, sources, receivers = [], 0, 0
    for part in parts:
        own = part.relations
        relations.append(vars(own) | {"source": own.source + sources, "receiver": own.receiver + receivers})
        sources, receivers = sources + len(part.sources), receivers + len(part.receivers)
    columns: dict[str, Any] = {key: np.concatenate([own[key] for own in relations]) for key in relations[0]}
    return FieldGeometry(
        name,
        "; ".join(dict.fromkeys(part.kind for part in parts)),
        _joined_stations([part.sources for part in parts]),
        _joined_stations([part.receivers for part in parts]),
        Relations(**columns),
        common_unit(name, [(part.unit_metres, part.in_degrees) for part in parts]),
        assumptions=tuple(dict.fromkeys(text for part in parts for text in part.assumptions)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        in_degrees=parts[0].in_degrees,
    )


def _joined_stations(parts: Sequence[StationList]) -> StationList:
    words = {
        name: np.concatenate([part.words.get(name, np.full(len(part), np.nan)) for part in parts])
        for name in dict.fromkeys(name for part in parts for name in part.words)
    }
    return StationList(np.concatenate([part.position for part in parts]), words)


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


class TraceListing:
    """The listed traces have consecutive *slots*, and stay as ranges however many they are.

    A *shot* is an index into `records`. It is one record number, except that a number which was used again
    for another source is a shot for each.
    """

    def __init__(self, geometry: FieldGeometry) -> None:
        self.geometry = geometry
        relations = geometry.relations
        shot, first_rows = _shots(relations)
        self.records, self.shot_sources = relations.record[first_rows], relations.source[first_rows]
        order, overlap = _overlaps(relations, shot)
        self.repeated = int(overlap.sum())
        self.repeated_in = relations.record[order[overlap > 0]]
        kept = overlap < relations.count[order]
        self._shot, self._runs = shot[order[kept]], _without_first(relations[order[kept]], overlap[kept])
        self._starts = np.append(0, np.cumsum(self._runs.count))
        interleaves, keys = _interleaves(self._runs), self._shot * _PER_SHOT + self._runs.channel
        self._interleaves = [
            (runs := np.flatnonzero(interleaves == interleave), keys[runs])
            for interleave in np.unique(interleaves)
        ]

    def __len__(self) -> int:
        return int(self._starts[-1])

    @property
    def sizes(self) -> Indices:
        """How many channels each shot has."""
        return np.bincount(self._shot, self._runs.count, len(self.records)).astype(np.int64)

    @property
    def channel_span(self) -> tuple[int, int]:
        runs = self._runs
        return int(runs.channel.min()), int((runs.channel + (runs.count - 1) * runs.channel_step).max())

    def find(self, shot: Indices, channel: Indices) -> Indices:
        """The slot of each, or -1."""
        slots = np.full(len(shot), -1)
        for runs, keys in self._interleaves:
            run = runs[(np.searchsorted(keys, shot * _PER_SHOT + channel, "right") - 1).clip(0)]
            place, rest = np.divmod(channel - self._runs.channel[run], self._runs.channel_step[run])
            inside = (self._shot[run] == shot) & (rest == 0) & (place >= 0) & (place < self._runs.count[run])
            slots = np.where(inside & (slots < 0), self._starts[run] + place, slots)
        return slots

    def labels(self, slots: Indices) -> tuple[Indices, Indices]:
        """The shot and the channel."""
        run, place = self._locate(slots)
        return self._shot[run], self._runs.channel[run] + place * self._runs.channel_step[run]

    def stations(self, slots: Indices) -> tuple[Indices, Indices]:
        """The rows of the source and of the receiver; -1 where a station is not listed."""
        run, place = self._locate(slots)
        receiver = self._runs.receiver[run] + place * self._runs.receiver_step[run]
        if (keys := self.geometry.receivers.keys) is not None and (by_key := self._runs.by_key[run]).any():
            receiver[by_key] = rows_of(keys, receiver[by_key])
        listed = (receiver >= 0) & (receiver < len(self.geometry.receivers))
        return self._runs.source[run], np.where(listed, receiver, -1)

    def placed(self, slots: Indices) -> Mask:
        """Whether both stations are listed. Slot -1 has none."""
        source, receiver = self.stations(slots.clip(0))
        return (slots >= 0) & (source >= 0) & (receiver >= 0)

    def absent_counts(self, taken: Indices) -> Indices:
        """How many channels of each shot are not among the distinct, ascending slots that are taken."""
        return np.bincount(self._shot, self._absent(taken), len(self.records)).astype(np.int64)

    def absent(self, taken: Indices, shots: Mask) -> Indices:
        """The slots of these shots that are not taken, in order of shot and channel."""
        runs = np.flatnonzero(shots[self._shot] & (self._absent(taken) > 0))
        found = [np.zeros(0, np.int64)]
        counts = self._runs.count[runs]
        for part in np.split(runs, np.flatnonzero(changes(np.cumsum(counts) >> 20))[1:]):
            run = np.repeat(part, self._runs.count[part])
            slots = self._starts[run] + places_in_runs(changes(run))
            slots = slots[rows_of(taken, slots) < 0]
            found.append(slots[self.find(*self.labels(slots)) == slots])  # two may list one channel
        slots = np.concatenate(found)
        return slots[np.lexsort(self.labels(slots)[::-1])]

    def _absent(self, taken: Indices) -> Indices:
        return self._runs.count - np.diff(np.searchsorted(taken, self._starts))

    def _locate(self, slots: Indices) -> tuple[Indices, Indices]:
        run = np.searchsorted(self._starts, slots, "right") - 1
        return run, slots - self._starts[run]


def _interleaves(relations: Relations) -> Indices:
    """The components of a station take channels in turn. Runs with the same step and phase share a number."""
    return relations.channel_step * _PER_STEP + relations.channel % relations.channel_step


def _overlaps(relations: Relations, group: Indices) -> tuple[Indices, Indices]:
    """The order of the runs, and how many first channels of each were listed before it in its group."""
    interleaves = _interleaves(relations)
    order = np.lexsort((relations.channel, interleaves, group))
    step, count = relations.channel_step[order], relations.count[order]
    first = np.cumsum(changes(group[order], interleaves[order])) * _PER_SHOT + relations.channel[order]
    reached = np.maximum.accumulate(first + count * step)
    return order, np.append(0, (reached[:-1] - first[1:]) // step[1:]).clip(0, count)


def _without_first(runs: Relations, channels: Indices) -> Relations:
    return replace(
        runs,
        channel=runs.channel + channels * runs.channel_step,
        receiver=runs.receiver + channels * runs.receiver_step,
        count=runs.count - channels,
    )


def _shots(relations: Relations) -> tuple[Indices, Indices]:
    """The shot of each relation, and the first relation of each shot."""
    order, overlap = _overlaps(relations, relations.record)
    reused = relations.record[order[(overlap > 0) & changes(relations.source[order])]]
    source = np.where(np.isin(relations.record, reused), relations.source + 1, 0)
    _, first_rows, which = np.unique(
        relations.record * 2**31 + source, return_index=True, return_inverse=True
    )
    in_turn = np.lexsort((first_rows, relations.record[first_rows]))
    return np.argsort(in_turn)[which], first_rows[in_turn]
