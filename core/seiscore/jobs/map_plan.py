"""Tiles of the map, for kriging at true positions. Each component has tiles and a model of its own."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Indices, Mask, Points, Samples
from seiscore.findings import STOPPED, Findings
from seiscore.geometry.table import ROWS_AT_ONCE, State, TraceTable
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.corrections import NOMINAL_DT, find_corrections
from seiscore.jobs.running.inputs import Input, in_table
from seiscore.jobs.running.memory import map_tile_bytes, release_freed
from seiscore.jobs.running.storage import TraceStore
from seiscore.jobs.tasks import TileAnswer, digest_of
from seiscore.methods.base import Step
from seiscore.methods.kriging import (
    Kriged,
    KrigingOptions,
    MapTile,
    Model,
    Study,
    krige,
    map_tiles,
    study,
    too_far,
)
from seiscore.processing.corrections import Corrections
from seiscore.quality.metrics import decibels
from seiscore.work import Work, part, reported

CORRECTING_SHARE = 0.4  # of the time that a study takes


@dataclass(frozen=True, eq=False)
class Located:
    """Rows of the table, and where they are."""

    rows: Indices
    source: Points
    receiver: Points

    def __getitem__(self, chosen: Indices | Mask) -> "Located":
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64, copy=False)
        return _gathered(
            ((self.rows[some], self.source[some], self.receiver[some]) for some in _in_blocks(places)),
            len(places),
        )

    @property
    def ends(self) -> tuple[Points, Points]:
        return self.source, self.receiver


def located(table: TraceTable, rows: Indices) -> Located:
    """Those of `rows` that have both a source and a receiver."""
    return _gathered(((some, *table.ends(some)) for some in _in_blocks(rows)), len(rows))


def _in_blocks(values: Indices) -> Iterator[Indices]:
    return (values[first : first + 4 * ROWS_AT_ONCE] for first in range(0, len(values), 4 * ROWS_AT_ONCE))


def _gathered(blocks: Iterable[tuple[Indices, Points, Points]], most: int) -> Located:
    """Positions take 32 bytes for each row, so those of a large survey wait in a temporary file."""
    rows, store, count = np.empty(most, np.int64), TraceStore((most, 8)), 0
    for some, *both in blocks:
        ends = np.column_stack(both)
        known = np.isfinite(ends).all(axis=1)
        store.write(count, ends[known].view(np.float32))
        rows[count : count + known.sum()] = some[known]
        count += int(known.sum())
    store.close()
    ends = np.asarray(store.array[:count]).view(np.complex128)
    return Located(rows[:count], ends[:, 0], ends[:, 1])


@dataclass(frozen=True, eq=False)
class Studied:
    """One component of a survey, and what kriging has learnt of it."""

    recorded: Located
    wanted: Located
    study: Study

    def within_reach(self, doubtful: Mask) -> "Studied":
        """Without those of the `doubtful` rows that are too far from every recorded trace."""
        far = doubtful[self.wanted.rows]
        if far.any():
            asked = self.wanted if far.all() else self.wanted[far]
            far[far.copy()] = too_far(self.study.model, *self.recorded.ends, *asked.ends)
        return replace(self, wanted=self.wanted[~far]) if far.any() else self


def study_component(
    table: TraceTable,
    component: int,
    wanted: Located,
    corrections: CorrectionOptions | Corrections,
    options: KrigingOptions,
) -> Work[Studied]:
    own = replace(table, state=np.where(table.component == component, table.state, np.uint8(State.DEAD)))
    recorded, survey = located(own, np.flatnonzero(own.live)), table.survey
    if isinstance(corrections, CorrectionOptions):
        corrections = yield from part(find_corrections(own, corrections), 0, CORRECTING_SHARE)
        release_freed()
    studying = study(
        lambda places: own.read(recorded.rows[places]),
        *recorded.ends,
        *wanted.ends,
        survey.dt or NOMINAL_DT,
        survey.start_time,
        corrections,
        options,
    )
    return Studied(recorded, wanted, (yield from part(studying, CORRECTING_SHARE, 1)))


class MapPlan:
    name = "map"
    cached_bytes = 0

    def __init__(self, table: TraceTable, components: Sequence[Studied], *, restore: bool = True) -> None:
        """Without `restore`, the new traces are left with their moveout and statics removed."""
        self._table, self._restore = table, restore
        self._tiles = [
            _TilesOfComponent(one, map_tiles(one.study.model, *one.recorded.ends, *one.wanted.ends))
            for one in components
            if len(one.wanted.rows)
        ]
        self._numbers = [(tiles, number) for tiles in self._tiles for number in range(len(tiles.tiles))]
        self.rows: list[Indices] = []
        self.tile_samples = self.working_bytes = 0
        for tiles in self._tiles:
            model = tiles.studied.study.model
            for tile in tiles.tiles:
                self.rows.append(tiles.studied.wanted.rows[tile.wanted].astype(np.int32))
                traces = len(tile.recorded) + len(tile.wanted)
                self.tile_samples = max(self.tile_samples, traces * table.samples)
                self.working_bytes = max(self.working_bytes, map_tile_bytes(traces, model.framing.length))
        self.traces = list(map(len, self.rows))
        self.warnings: list[str] = []

    def task(self, index: int) -> "MapTask":
        tiles, number = self._numbers[index]
        tile, studied = tiles.tiles[number], tiles.studied
        recorded, wanted = studied.recorded[tile.recorded], studied.wanted[tile.wanted]
        traces, model = in_table(self._table, recorded.rows), studied.study.model
        return MapTask(
            index, traces, (*recorded.ends, *wanted.ends), model, tiles.model_digest, self._restore
        )

    def position(self, index: int) -> str:
        middle = np.mean(self._table.ends(self.rows[index]))
        return f"the midpoints around {middle.real:.0f} m east, {middle.imag:.0f} m north"


class _TilesOfComponent:
    def __init__(self, studied: Studied, tiles: Sequence[MapTile]) -> None:
        self.studied, self.tiles = studied, tiles
        self.model_digest = digest_of(pickle.dumps(studied.study.model))


@dataclass(frozen=True, eq=False)
class MapTask:
    index: int
    recorded: Input
    ends: tuple[Points, Points, Points, Points]  # of the recorded traces, then of the wanted ones
    model: Model
    model_digest: str
    restore: bool

    def start(self) -> "_MapSolving":
        return _MapSolving(self)

    def digest(self) -> str:
        return digest_of((self.model_digest, self.restore), self.recorded.traces, *self.ends)


class _MapSolving:
    def __init__(self, task: MapTask) -> None:
        self._task = task
        self._latest: Step | None = None
        self._kriged: Kriged | None = None
        self.curves: dict[str, list[float]] = {}

    def __iter__(self) -> Iterator[Step]:
        task = self._task
        self._kriged = yield from reported(
            krige(task.model, task.recorded.traces, *task.ends, task.restore), self._note
        )

    def _note(self, step: Step) -> Step:
        self._latest = step
        for name, value in step.curves.items():
            self.curves.setdefault(name, []).append(float(value))
        return step

    def estimate(self) -> Samples:
        if self._latest is None:
            return np.zeros((len(self._task.ends[-1]), self._task.model.samples), np.float32)
        return np.array(self._latest.estimate(), np.float32)

    def answer(self) -> TileAnswer:
        if (kriged := self._kriged) is None:
            return TileAnswer(self.estimate(), None, Findings(STOPPED, curves=self.curves), 0.0)
        signal, error = float(kriged.signal_energy.sum()), float(kriged.error_energy.sum())
        score = decibels(signal, error) if signal > 0 else None
        return TileAnswer(
            kriged.traces, kriged.deviation, Findings(estimated_snr_db=score, curves=self.curves), signal
        )
