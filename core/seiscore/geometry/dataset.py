"""A survey's trace table, and the view of it as a grid."""

from collections.abc import Iterable
from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Region, Samples
from seiscore.compat.numbering import numbered_grid
from seiscore.errors import InputError
from seiscore.geometry.components import find_components
from seiscore.geometry.grid.detection import detect_keys
from seiscore.geometry.grid.grid import Grid, array_grid, grid_of
from seiscore.geometry.grid.infill import with_infill
from seiscore.geometry.grid.keys import KeyChoice, Keys, chosen_keys, traces_with_headers
from seiscore.geometry.grid.placement import CellHeaders, GridPlacement
from seiscore.geometry.missing.account import additions, omissions
from seiscore.geometry.missing.search import as_recorded, find_missing
from seiscore.geometry.options import GridOptions
from seiscore.geometry.positions import HeaderListing, Positions
from seiscore.geometry.table import State, TraceTable, tabulate
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.scan import Health
from seiscore.io.survey import CHOSEN, Survey
from seiscore.messages import Message


class CellState(IntEnum):
    OUTSIDE = 0  # beyond the survey's outline
    RECORDED = 1
    MISSING = 2  # zero, flagged dead, not finite, or absent
    KILLED = 3
    DUPLICATE = 4  # recorded, by more than one trace


def open_dataset(survey: Survey, options: GridOptions | None = None, *, search: bool = True) -> "Dataset":
    """Scan a survey and lay it on a grid. Raises `InputError` if it has no live trace.

    Without `search`, absent traces are not looked for. Regularising has no use for them.
    """
    options = options or GridOptions()
    try:
        if not (survey.scanned.health == Health.LIVE).any():
            raise InputError(f"{survey.name} has no live traces: all are zero, flagged dead or not finite.")
        if survey.array:
            table, grid = tabulate(survey, None), array_grid(survey, survey.array.shape[:-1], options)
        elif options.holes == "numbering":
            table, grid = numbered_grid(survey, options)
        else:
            table, grid = _table_and_grid(survey, options, search)
        return _with_empty_cells(table, grid, options)
    except MemoryError:
        raise InputError(
            f"The grid of {survey.name} does not fit in memory. Densify less, or choose other keys."
        ) from None


def _table_and_grid(survey: Survey, options: GridOptions, search: bool) -> tuple[TraceTable, Grid]:
    positions, chosen = Positions(HeaderListing(survey)), chosen_keys(survey, options)
    components = find_components(positions, chosen, traces_with_headers(positions.listing, chosen))
    table = tabulate(survey, positions, components)
    keys = Keys(table, components, options)
    choice = KeyChoice(chosen, CHOSEN) if chosen else detect_keys(keys)
    keys.include(choice.names)
    layout = (find_missing if search else as_recorded)(keys, choice)
    return replace(table, stacked=bool(keys.stale)), grid_of(keys, layout)


def _with_empty_cells(table: TraceTable, grid: Grid, options: GridOptions) -> "Dataset":
    """Each empty cell inside the survey gets a row, so killing a trace renumbers none."""
    empty = grid.inside.flatten()
    empty[grid.cell_of[grid.cell_of >= 0]] = False
    cell_of = np.concatenate([grid.cell_of, np.flatnonzero(empty)], dtype=np.int32)
    headers = CellHeaders(grid) if table.positions else None
    if headers:
        unplaced = np.flatnonzero(~grid.surveyed & (grid.cell_of >= 0))
        placements = (GridPlacement(headers, cell_of[unplaced]), *table.placements)
        table = replace(table, unplaced=unplaced, placements=placements)
    table = table.extended(GridPlacement(headers, cell_of[len(table) :]) if headers else int(empty.sum()))
    if grid.components and (parts := grid.components.count) > 1:  # a wiped trace has only its cell to say
        width = grid.inside.shape[-1]
        table.component[:] = np.where(cell_of >= 0, cell_of % width // (width // parts), 0)
    table = _with_kills(table, options, grid, cell_of)
    if options.infill and headers:
        inside = grid.inside.reshape(-1)[cell_of] & (cell_of >= 0)
        table = with_infill(table, headers.computed, options.infill, inside)
    return Dataset(table, options, grid, cell_of, headers)


def _with_kills(
    table: TraceTable, options: GridOptions, grid: Grid, cell_of: NDArray[np.int32]
) -> TraceTable:
    """With just the kills of `options`. They and the survey's holes are wanted."""
    if max(options.kill, default=0) > table.stored:
        raise InputError(f"Cannot kill trace {max(options.kill)}: {table.survey.name} has {table.stored:,}.")
    state, killed = table.state.copy(), np.array(options.kill, np.int64) - 1
    state[state == State.KILLED] = State.RECORDED
    state[killed[state[killed] == State.RECORDED]] = State.KILLED

    live, on_grid = np.zeros(grid.inside.shape, bool), cell_of >= 0
    live.reshape(-1)[cell_of[(state == State.RECORDED) & on_grid]] = True
    holes = ~live & grid.inside
    if holes.any():
        holes &= _within_reach(live, [options.reach * axis.factor for axis in grid.axes])
    wanted = holes.reshape(-1)[cell_of] & on_grid
    wanted[table.stored :] |= ~on_grid[table.stored :]
    return replace(table, state=state, wanted=wanted)


class Dataset:
    """Never changes once made, so any thread may use it. Traces count from 0, except in `kill`.

    `cell_of` gives the flat cell of each row, or -1. `row_at`, `state`, `live` and `wanted` are by cell.
    """

    def __init__(
        self,
        table: TraceTable,
        options: GridOptions,
        grid: Grid,
        cell_of: NDArray[np.int32],
        headers: CellHeaders | None,
    ) -> None:
        self.table, self.options, self.grid, self._headers = table, options, grid, headers
        self._original: Dataset | None = None
        self.survey, self.samples = table.survey, table.samples
        self.axes, self.data_kind = grid.axes, grid.data_kind
        self.kind = grid.kind  # for display; code asks `data_kind`
        self.shape: tuple[int, ...] = grid.inside.shape
        self.detections = (*self.survey.detections, *grid.detections)
        self.plan = grid.search.plan  # what the crew is taken to have planned, in a sentence
        self.searched = grid.search.searched  # False if an absent trace would not have been noticed
        self.cell_of = cell_of = np.pad(cell_of, (0, len(table) - len(cell_of)), constant_values=-1)

        # Later assignments win, so a cell shows its best trace, and the first of equals.
        self.state = np.full(self.shape, CellState.OUTSIDE, np.uint8)
        self.row_at = np.full(self.shape, -1, np.int32)
        states, row_at, on_grid = self.state.reshape(-1), self.row_at.reshape(-1), cell_of >= 0
        for chosen, state in (
            (table.state != State.RECORDED, CellState.MISSING),
            (table.state == State.KILLED, CellState.KILLED),
            (table.live, CellState.RECORDED),
        ):
            rows = np.flatnonzero(chosen & on_grid)[::-1]
            row_at[cell_of[rows]], states[cell_of[rows]] = rows, state
        self.state[~grid.inside & (self.state == CellState.MISSING)] = CellState.OUTSIDE  # padding
        self.live: Mask = self.state == CellState.RECORDED
        self.wanted = np.zeros(self.shape, bool)
        self.wanted.reshape(-1)[cell_of[table.wanted & on_grid]] = True
        self.wanted &= ~self.live

        behind = np.flatnonzero((row_at[cell_of] != np.arange(len(table), dtype=np.int32)) & on_grid)
        self._behind = behind[np.argsort(cell_of[behind], kind="stable")]  # another in their cell
        self._behind_cells = cell_of[self._behind]
        states[self._behind_cells[table.live[self._behind]]] = CellState.DUPLICATE

        self.warnings = (*self.survey.warnings, *grid.warnings, *self._warnings())
        for column in (self.state, self.row_at, self.live, self.wanted, self.cell_of):
            column.flags.writeable = False

    def _warnings(self) -> Iterable[str]:
        yield from self.survey.scanned.warnings
        if shared := np.count_nonzero(self.state == CellState.DUPLICATE):
            text = f"Cells that hold duplicate traces: {shared:,}. Methods use their mean."
            yield Message("duplicate-traces", f"{text} A SEG-Y or SU output keeps them all.")
        if too_far := np.count_nonzero(~self.live & ~self.wanted & (self.state != CellState.OUTSIDE)):
            text = f"Missing traces that stay dead: {too_far:,}."
            why = f"No recorded trace is within {self.options.reach} cells of them."
            yield Message("out-of-reach", f"{text} {why} Raise --reach to fill them.")

    def with_kills(self, kill: Iterable[int]) -> "Dataset":
        """The same grid, with these traces, counted from 1, killed in place of any that were."""
        options = replace(self.options, kill=tuple(sorted(set(map(int, kill)))))
        table = _with_kills(self.table, options, self.grid, self.cell_of)
        return Dataset(table, options, self.grid, self.cell_of, self._headers)

    @cached_property
    def additions(self) -> tuple[Message, ...]:
        """What a run will rebuild or add, and why, in sentences."""
        return tuple(additions(self.table, self.grid, self.cell_of))

    @cached_property
    def omissions(self) -> tuple[Message, ...]:
        """The gaps that a run will leave, and the settings that would fill them."""
        return tuple(omissions(self.table, self.grid, self.cell_of))

    def with_warnings(self, *warnings: str) -> "Dataset":
        dataset = self.with_table(self.table)
        dataset.warnings = (*self.warnings, *warnings)
        return dataset

    def with_table(self, table: TraceTable) -> "Dataset":
        """The same grid, on a table in which these rows have other states, or further rows follow."""
        dataset = Dataset(table, self.options, self.grid, self.cell_of, self._headers)
        dataset._original = self.original
        dataset.warnings = self.warnings  # they are about the survey, whichever rows are wanted now
        return dataset

    @property
    def original(self) -> "Dataset":
        """The survey as it was opened, before `with_table` hid or added any rows."""
        return self._original or self

    @cached_property
    def undecided(self) -> Mask:
        """The cells that only one of two equally good plans has. They are left outside the survey."""
        cells = np.zeros(self.shape, bool)
        cells.reshape(-1)[self.grid.undecided] = True
        return np.asarray(cells & (self.state == CellState.OUTSIDE))

    @cached_property
    def trace_at(self) -> NDArray[np.int32]:
        """The trace of the survey in each cell, or -1."""
        return np.where(self.row_at < self.table.stored, self.row_at, np.int32(-1))

    def rows_in(self, cells: Indices) -> Indices:
        """Every row in these flat cells, ascending."""
        shown = self.row_at.reshape(-1)[cells]
        return np.sort(np.concatenate([shown[shown >= 0], self._behind[np.isin(self._behind_cells, cells)]]))

    def cells(self, region: Region) -> Indices:
        """The flat cells of a region, in its shape."""
        sides = (np.arange(*side.indices(length)) for side, length in zip(region, self.shape, strict=True))
        return np.asarray(np.ravel_multi_index(np.ix_(*sides), self.shape))

    def describe(self, cell: tuple[int, ...]) -> dict[str, float]:
        """The keys of a cell, and its offset in metres if that is known."""
        keys = {axis.name: axis.values[index].item() for axis, index in zip(self.axes, cell, strict=True)}
        offsets = None if "offset" in keys else self.offsets(tuple(slice(index, index + 1) for index in cell))
        return keys if offsets is None else keys | {"offset": round(offsets.item())}

    def position_of(self, region: Region, *, brief: bool = False) -> str:
        """A box of cells in the file's own terms, such as "shot 3 to 18, channel 1 to 60".

        `brief` leaves out the axes that it covers from end to end.
        """

        def span(values: NDArray[np.generic]) -> str:
            first, last = (f"{value:.10g}" for value in (values[0], values[-1]))
            return first if first == last else f"{first} to {last}"

        sides = [(axis, axis.values[side]) for axis, side in zip(self.axes, region, strict=True)]
        partial = [(axis, values) for axis, values in sides if len(values) < len(axis.values)]
        return ", ".join(f"{axis.name} {span(values)}" for axis, values in (brief and partial) or sides)

    def read(self, region: Region) -> tuple[Samples, Mask]:
        """A fresh array of the region's traces, zero where they are not live, and which are."""
        live = self.live[region].copy()
        return self.read_cells(self.cells(region).ravel()).reshape(*live.shape, self.samples), live

    def read_cells(self, cells: Indices) -> Samples:
        """The same for a list of flat cells."""
        data = self.table.read(self.row_at.reshape(-1)[cells].astype(np.int64))
        for place in np.flatnonzero(self.state.reshape(-1)[cells] == CellState.DUPLICATE):
            others = self._behind[
                slice(*np.searchsorted(self._behind_cells, [cells[place], cells[place] + 1]))
            ]
            group = np.sort(np.append(others, self.row_at.flat[cells[place]]))
            data[place] = self.table.read(group[self.table.live[group]]).mean(axis=0, dtype=np.float64)
        return data

    def rows(self, region: Region) -> Indices:
        """The row that each cell of the region shows, or -1."""
        return self.row_at[region].astype(np.int64)

    def read_with(self, traces: TraceSet, region: Region) -> Samples:
        """The recorded traces of a region, with `traces` in their cells."""
        return traces.paste(self.read(region)[0], self.rows(region))

    def offsets(self, region: Region) -> Floats | None:
        """The signed offset of each cell in metres, computed where there is no header. None if unknown."""
        if self._headers is None or self.grid.positions is None or not self.grid.positions.has_offsets:
            return None
        cells = self.cells(region)
        return self._headers.offsets(cells.ravel()).reshape(cells.shape)


def _within_reach(live: Mask, reaches: list[int]) -> Mask:
    """The cells that have a live one no further away than this along every axis."""
    near = live.copy()
    for axis, reach in enumerate(reaches):
        view, covered = np.moveaxis(near, axis, 0), 0
        while covered < min(reach, len(view)):
            shift = min(covered + 1, reach - covered)
            view[shift:] |= view[:-shift].copy()
            view[:-shift] |= view[shift:].copy()
            covered += shift
    return near
