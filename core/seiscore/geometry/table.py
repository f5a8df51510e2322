"""The trace table: a row for each trace of a survey, recorded or not. Grids and gathers are views of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Points, Samples
from seiscore.geometry.components import Components
from seiscore.geometry.positions import NOWHERE, Positions, why_unusable
from seiscore.geometry.stations.acquisition import Acquisition, find_acquisition
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.scan import Health
from seiscore.io.survey import Survey
from seiscore.io.words import Bytes
from seiscore.messages import Message

ROWS_AT_ONCE = 2**15  # bounds the memory that computed headers take


class DataKind(Enum):
    """What kind of data a survey holds. `Dataset.kind` describes it for users."""

    STACK = "stack"  # one trace at each midpoint: a stacked, migrated or common-offset section or cube
    GATHER = "gather"  # a single shot, receiver or CMP gather
    PRESTACK = "prestack"  # several gathers
    BINNED = "binned"  # prestack, on three or four axes such as inline, crossline and offset
    ARRAY = "array"  # no headers, so nothing is known


class Kind(IntEnum):
    SEISMIC = 0
    AUXILIARY = 1  # a sweep, time break or the like: passed through, never used and never rebuilt


class State(IntEnum):
    RECORDED = 0
    DEAD = 1  # in the file, with nothing to use
    KILLED = 2  # recorded, and set aside by the user or by a test
    ABSENT = 3  # in no file


class Placement(Protocol):
    """Where some traces lie that have no header to say so. Each method takes their numbers, from 0."""

    def __len__(self) -> int: ...

    def ends(self, numbers: Indices) -> tuple[Points, Points]:
        """Their sources and receivers, NaN where unknown."""

    def templates(self, numbers: Indices) -> Bytes:
        """Whole headers to start from, in the survey's byte order."""

    def words(self, numbers: Indices) -> dict[str, Floats]:
        """The words that differ from the templates, by name, with their scalars applied."""


@dataclass(frozen=True, eq=False)
class TraceTable:
    """The survey's traces come first, in file order, and then the absent ones. It never changes once made.

    Positions and labels are computed on demand, so a row costs four bytes beyond the survey's own words.
    """

    survey: Survey
    state: NDArray[np.uint8]
    wanted: Mask  # the rows that a run is to fill
    kind: NDArray[np.uint8]
    component: NDArray[np.uint8]  # rows of different components never predict each other
    positions: Positions | None  # None if the traces have no headers
    unplaced: Indices  # the survey's own traces whose headers do not say where they are, ascending
    placements: tuple[Placement, ...] = ()  # for `unplaced`, and then for the absent rows, in order
    supplied: TraceSet | None = None  # samples that stand in for the survey's, as in a leakage test
    stacked: bool = False  # any sources and receivers in the headers are left from before a stack

    def __len__(self) -> int:
        return len(self.state)

    @property
    def stored(self) -> int:
        """How many rows are traces of the survey's files."""
        return len(self.survey.traces)

    @property
    def samples(self) -> int:
        return self.survey.traces.shape[1]

    @cached_property
    def live(self) -> Mask:
        """The rows that a method may see."""
        return np.asarray((self.state == State.RECORDED) & (self.kind == Kind.SEISMIC))

    @cached_property
    def why_no_positions(self) -> Message | None:
        """Why traces cannot be predicted from their sources and receivers, or None if they can."""
        if self.positions is None:
            return Message("no-headers", "The traces have no headers, and so no positions.")
        return why_unusable(self.positions, stacked=self.stacked)

    @cached_property
    def acquisition(self) -> Acquisition | None:
        """The survey's lines, stations and guns. None if its positions are not usable."""
        if self.positions is None or self.why_no_positions:
            return None
        return find_acquisition(self.positions.listing, self.positions)

    def live_code(self, rows: Indices) -> Indices:
        """The trace code that each row gets once it is rebuilt: that of its component's live traces."""
        return self._live_codes[self.component[rows]]

    @cached_property
    def _live_codes(self) -> Indices:
        codes = np.ones(int(self.component.max()) + 1, np.int64)
        if self.positions is not None and self.positions.listing.reads_codes:
            traces = self.positions.listing.sample(5000)
            for component in np.unique(self.component[traces]):
                own = self.survey.word("trace_code")[traces[self.component[traces] == component]]
                found, counts = np.unique(own, return_counts=True)
                codes[component] = found[counts.argmax()]
        return codes

    def read(self, rows: Indices) -> Samples:
        """A fresh array of (*rows.shape, samples), zero where a row is not live or is -1."""
        flat = np.ravel(rows)
        data = np.zeros((len(flat), self.samples), np.float32)
        live = np.flatnonzero(self.live[flat] & (flat >= 0))
        read = self.survey.traces.__getitem__ if self.supplied is None else self.supplied.read
        step = max(1, 2**20 // self.samples)
        for first in range(0, len(live), step):
            part = live[first : first + step]
            data[part] = read(flat[part])
        return data.reshape(*np.shape(rows), self.samples)

    def ends(self, rows: Indices) -> tuple[Points, Points]:
        """The source and the receiver of each row, in metres. NaN where unknown."""
        source, receiver = np.full((2, len(rows)), NOWHERE)
        if (positions := self.positions) and positions.has_source and positions.has_receiver:
            own = np.flatnonzero(self.has_header(rows))
            source[own], receiver[own] = (positions.fix(end, rows[own]) for end in ("source", "receiver"))
        for places, placement, numbers in self.placed(rows):
            source[places], receiver[places] = placement.ends(numbers)
        return source, receiver

    def label(self, name: str, rows: Indices) -> Indices:
        """A header word that numbers traces, such as `shot`. Rows without a header get the computed one."""
        word, labels = self.survey.layout[name], np.zeros(len(rows), np.int64)
        own = self.has_header(rows)
        labels[own] = self.survey.word(name)[rows[own]]
        for places, placement, numbers in self.placed(rows):
            if (computed := placement.words(numbers).get(word.name)) is None:
                labels[places] = word.read(placement.templates(numbers), self.survey.file.order)
            else:
                labels[places] = whole_numbers(computed)
        return labels

    def has_header(self, rows: Indices) -> Mask:
        """Whether each row has a header of its own that says where it is."""
        return np.asarray((rows < self.stored) & ~np.isin(rows, self.unplaced))

    def placed(self, rows: Indices) -> Iterator[tuple[Indices, Placement, Indices]]:
        """The rows without a header, a few at a time: their places in `rows`, placement, and numbers."""
        places = np.flatnonzero(~self.has_header(rows))
        beyond = np.maximum(rows[places] - self.stored, 0)
        numbers = np.searchsorted(self.unplaced, rows[places]) + beyond
        for placement in self.placements:
            own = np.flatnonzero((numbers >= 0) & (numbers < len(placement)))
            for first in range(0, len(own), ROWS_AT_ONCE):
                part = own[first : first + ROWS_AT_ONCE]
                yield places[part], placement, numbers[part]
            numbers = numbers - len(placement)

    def extended(self, placement: Placement | int, component: NDArray[np.uint8] | int = 0) -> "TraceTable":
        """The table with a wanted row at its end for each trace of `placement`. An array has only a count."""
        count, more = (placement, ()) if isinstance(placement, int) else (len(placement), (placement,))
        added = {"state": State.ABSENT, "wanted": True, "kind": Kind.SEISMIC, "component": component}
        columns = {
            name: np.append(getattr(self, name), np.full(count, value, getattr(self, name).dtype))
            for name, value in added.items()
        }
        return replace(self, placements=(*self.placements, *more), **columns)  # type: ignore[arg-type]

    def hiding(self, rows: Indices) -> "TraceTable":
        """The table for a test: these recorded rows cannot be seen, and they alone are wanted."""
        state, wanted = self.state.copy(), np.zeros(len(self), bool)
        state[rows], wanted[rows] = State.KILLED, True
        return replace(self, state=state, wanted=wanted)

    def reversed(self, rebuilt: TraceSet) -> "TraceTable":
        """The table for a leakage test: only `rebuilt` can be seen, and the recorded rows are wanted."""
        table = self.hiding(np.flatnonzero(self.live))
        table.state[rebuilt.rows] = State.RECORDED
        return replace(table, supplied=rebuilt)


class ListedPlacement:
    """The `Placement` of the traces that a geometry file lists and the data lacks."""

    def __init__(self, positions: Positions) -> None:
        self._positions, self._listing = positions, positions.listing

    def __len__(self) -> int:
        return self._listing.count - self._listing.stored

    def ends(self, numbers: Indices) -> tuple[Points, Points]:
        if len(self._positions.ends) < 2:
            return np.full(len(numbers), NOWHERE), np.full(len(numbers), NOWHERE)
        source, receiver = (
            self._positions.fix(end, self._listing.stored + numbers) for end in self._positions.ends
        )
        return source, receiver

    def templates(self, numbers: Indices) -> Bytes:
        return self._listing.headers(self._listing.stored + numbers)

    def words(self, numbers: Indices) -> dict[str, Floats]:
        return {}


def tabulate(survey: Survey, positions: Positions | None, components: Components | None = None) -> TraceTable:
    """A row for each trace of the survey, and for each absent one that its geometry file lists."""
    count = positions.listing.count if positions else len(survey.traces)
    state, kind = np.full(count, State.ABSENT, np.uint8), np.zeros(count, np.uint8)
    state[: len(survey.traces)] = np.where(survey.scanned.health == Health.LIVE, State.RECORDED, State.DEAD)
    placements: tuple[Placement, ...] = ()
    if positions:
        kind[positions.listing.auxiliary], placements = Kind.AUXILIARY, (ListedPlacement(positions),)
    component = components.of if components else np.zeros(count, np.uint8)
    return TraceTable(
        survey, state, np.zeros(count, bool), kind, component, positions, np.arange(0), placements
    )


def whole_numbers(values: Floats) -> Floats:
    """Halves all round one way, so that new traces between whole numbers stay evenly spaced."""
    return np.floor(values + 0.5 + 1e-6)
