"""Tiles of the map, for the methods that need positions. Each component has tiles and a model of its own."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Indices, Mask, Points
from seiscore.geometry.table import ROWS_AT_ONCE, State, TraceTable
from seiscore.jobs.corrections import find_corrections
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.inputs import in_table
from seiscore.jobs.running.memory import map_tile_bytes, release_freed
from seiscore.jobs.running.storage import TraceStore
from seiscore.jobs.tasks import digest_of
from seiscore.jobs.tile_task import TileTask
from seiscore.messages import Message, counted
from seiscore.methods.positions.study import Study, as_list, study_survey
from seiscore.methods.positions.tiles import MapTiles, too_far
from seiscore.methods.registry import find_method
from seiscore.nearby import as_pairs, search_tree
from seiscore.processing.chain import NOMINAL_DT
from seiscore.processing.corrections import Corrections
from seiscore.processing.positions import Ends
from seiscore.work import Work, part

CORRECTING_SHARE = 0.4  # of the time that a study takes
FEWEST_NEAR, NEAR_EACH = 6000, 100  # recorded traces around the holes, in which corrections are found
ROUNDING = 2.0  # of the offset word, in its own unit
CLOSE, ASTRAY = 0.002, 0.1  # of the offset
MOSTLY = 0.8  # with fewer traces close, the word holds something else, such as a class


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
    def ends(self) -> Ends:
        return Ends(self.source, self.receiver)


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
    """One component of a survey, and what was learnt of it."""

    recorded: Located
    wanted: Located
    study: Study

    def within_reach(self, doubtful: Mask) -> "Studied":
        """Without those of the `doubtful` rows that are too far from every recorded trace."""
        far = doubtful[self.wanted.rows]
        if far.any():
            asked = self.wanted if far.all() else self.wanted[far]
            far[far.copy()] = too_far(self.study.model, self.recorded.ends, asked.ends)
        return replace(self, wanted=self.wanted[~far]) if far.any() else self


def study_component(
    table: TraceTable, component: int, wanted: Located, recipe: Recipe, corrections: Corrections | None
) -> Work[Studied]:
    """`corrections` are looked for, around the holes, unless they are known."""
    recorded, survey = (
        located(table, np.flatnonzero(table.live & (table.component == component))),
        table.survey,
    )
    if corrections is None:
        state = np.full(len(table), State.DEAD, np.uint8)
        state[_around(recorded, wanted)] = State.RECORDED
        corrections = yield from part(
            find_corrections(replace(table, state=state), recipe.corrections), 0, CORRECTING_SHARE
        )
        release_freed()
    studying = study_survey(
        find_method(recipe.method),
        recipe.parameters,
        lambda places: table.read(recorded.rows[places]),
        recorded.ends,
        wanted.ends,
        (survey.start_time, survey.dt or NOMINAL_DT),
        corrections,
    )
    return Studied(recorded, wanted, (yield from part(studying, CORRECTING_SHARE, 1)))


def _around(recorded: Located, wanted: Located) -> Indices:
    """The rows with the nearest midpoints; or all, unless the holes are few."""
    if 2 * (count := FEWEST_NEAR + NEAR_EACH * len(wanted.rows)) > len(recorded.rows):
        return recorded.rows
    tree = search_tree(wanted.ends.midpoint)
    distances = np.concatenate(
        [tree.query(as_pairs(some.midpoint))[0].astype(np.float32) for _, some in recorded.ends.chunks()]
    )
    return np.asarray(recorded.rows[np.argpartition(distances, count)[:count]])


class MapPlan:
    name = "map"
    cached_bytes = 0

    def __init__(self, table: TraceTable, recipe: Recipe, components: Sequence[Studied]) -> None:
        self._table, self._recipe, design = table, recipe, recipe.design
        self.final = True  # False if a blend follows, which does the calibrating and the matching
        self._tiles = []
        self.rows: list[Indices] = []
        self.tile_samples = self.working_bytes = 0
        for one in (one for one in components if len(one.wanted.rows)):
            model = one.study.for_output(
                corrected=bool(design and design.corrected), on_stations=not design or bool(design.targets)
            )
            tiles, fingerprint = (
                MapTiles(model, one.recorded.ends, one.wanted.ends),
                digest_of(pickle.dumps(model)),
            )
            for number, tile in enumerate(tiles):
                if traces := len(tile.wanted) and len(tile.recorded) + len(tile.wanted):
                    self._tiles.append((one, model, fingerprint, tiles, number))
                    self.rows.append(one.wanted.rows[tile.wanted].astype(np.int32))
                    self.tile_samples = max(self.tile_samples, traces * table.samples)
                    self.working_bytes = max(
                        self.working_bytes, map_tile_bytes(find_method(recipe.method), traces * model.samples)
                    )
        self.traces = list(map(len, self.rows))
        self.warnings: list[str] = []

    def task(self, index: int) -> TileTask:
        studied, model, fingerprint, tiles, number = self._tiles[index]
        tile, survey = tiles[number], self._table.survey
        recorded = studied.recorded[tile.recorded]
        ends, known, answered = as_list(recorded.ends, studied.wanted[tile.wanted].ends)
        settings = {
            "dt": survey.dt,
            "start_time": survey.start_time,
            "ends": ends,
            "study": model if self.final else replace(model, calibration=None),
            "matched": self.final and self._recipe.corrections.matched,
        }
        traces = in_table(self._table, recorded.rows)
        return TileTask(
            index,
            self._recipe,
            traces,
            (len(ends),),
            known,
            answered,
            settings,
            f"{fingerprint} {self.final}",
            {},
            tile.weights,
        )

    def position(self, index: int) -> str:
        middle = np.mean(self._table.ends(self.rows[index]))
        return f"the midpoints around {middle.real:.0f} m east, {middle.imag:.0f} m north"


def position_warnings(table: TraceTable, recorded: Located) -> Iterator[str]:
    """About the few traces whose coordinates look wrong. `recorded` is one component."""
    unplaced = table.live & (table.component == table.component[recorded.rows[0]])
    unplaced[recorded.rows] = False
    if unplaced.any():
        yield Message(
            "unplaced-traces",
            f"Not used: {_named(unplaced)}. Their source or receiver coordinates are zero, or far "
            "from all the others.",
        )
    if (astray := _against_offsets(table, recorded)).any():
        yield Message(
            "offset-conflict",
            f"The coordinates disagree with the offset word in {_named(astray)}. "
            "The coordinates were used. If they are wrong, correct them with --geometry.",
        )


def _against_offsets(table: TraceTable, recorded: Located) -> Mask:
    astray, close = np.zeros(len(table.state), bool), 0
    unit = table.survey.unit_metres
    for first in range(0, len(recorded.rows), ROWS_AT_ONCE):
        some = slice(first, first + ROWS_AT_ONCE)
        rows = recorded.rows[some]
        stated = np.abs(table.label("offset", rows) * unit)
        error = np.abs(np.abs(recorded.receiver[some] - recorded.source[some]) - stated) - ROUNDING * unit
        close += int(np.count_nonzero(error <= CLOSE * stated))
        astray[rows] = (error > ASTRAY * stated) & (stated > 0)
    return astray & (close >= MOSTLY * len(recorded.rows))


def _named(traces: Mask) -> str:
    return f"{counted(np.count_nonzero(traces), 'recorded trace')}, such as trace {traces.argmax() + 1}"
