"""Says what a run will add to a survey and what it will leave, and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices
from seiscore.geometry.grid.grid import Grid
from seiscore.geometry.table import State, TraceTable


def additions(table: TraceTable, grid: Grid, cell_of: NDArray[np.int32]) -> Iterator[str]:
    stored, listed, wanted = table.stored, len(grid.cell_of), table.wanted
    if dead := np.count_nonzero(wanted[:stored] & (table.state[:stored] == State.DEAD)):
        yield f"{_traces(dead, 'dead')} will be rebuilt in place."
    if killed := np.count_nonzero(wanted[:stored] & (table.state[:stored] == State.KILLED)):
        yield f"{_traces(killed, 'killed')} will be rebuilt in place."
    if planned := np.count_nonzero(wanted[stored:listed]):
        yield f"{_traces(planned, 'absent')} will be added, because the geometry file lists them."
    cells = cell_of[listed:][wanted[listed:]]
    on_grid = cells[cells >= 0]
    index = np.unravel_index(on_grid, grid.inside.shape)
    recorded = np.ones(len(on_grid), bool)
    for axis, along in enumerate(index):
        recorded &= (
            grid.is_recorded_place(axis)[along] if grid.stretches else along % grid.axes[axis].factor == 0
        )
    if recorded.any():
        yield from _absent(grid, index[0][recorded])
    if new := np.count_nonzero(~recorded):
        yield f"{_traces(new, 'new')} will be added between or beyond the recorded ones, as you asked."
    if infill := len(cells) - len(on_grid):
        yield f"{_traces(infill, 'new')} will be added at new positions, as you asked."
    if grid.evidence.counters and len(on_grid):
        names = " and ".join(f"'{name}'" for name in grid.evidence.counters)
        yield f"The new traces take their place in the count of {names}, so it changes in recorded ones too."


def _absent(grid: Grid, rows: Indices) -> Iterator[str]:
    assert grid.positions is not None
    axis = grid.axes[0]
    names = " and ".join(f"'{axis.name}'" for axis in grid.axes)
    if grid.evidence.stations:
        why = "because other shots show their stations"
    elif not grid.positions.listing.sifted:
        why = f"in gaps of {names}"
    elif len(grid.axes) > 1:
        why = f"in gaps of {names} that fit the pattern of the other traces"
    else:
        why = f"in gaps of {names} that {'the positions bear out' if grid.evidence.followed else 'are short'}"
    has_traces = np.zeros(len(axis.values), bool)
    has_traces[grid.cell_of[grid.cell_of >= 0] // (grid.inside.size // len(axis.values))] = True
    lost = axis.values[np.unique(rows[~has_traces[rows]])]
    whole = ""
    if len(lost):
        listed = ", ".join(f"{value:.10g}" for value in lost[:5]) + (
            f" and {len(lost) - 5:,} more" if len(lost) > 5 else ""
        )
        whole = f" They {'are' if len(grid.axes) == 1 else 'include the whole of'} {axis.name} {listed}."
    yield f"{_traces(len(rows), 'absent')} will be added, {why}.{whole if len(rows) > 1 else ''}"


def omissions(table: TraceTable, grid: Grid, cell_of: NDArray[np.int32]) -> Iterator[str]:
    yield from grid.evidence.omissions
    cells = cell_of[: table.stored]
    dead = cells[(table.state[: table.stored] == State.DEAD) & (cells >= 0)]
    if padding := np.count_nonzero(~grid.inside.reshape(-1)[dead]):
        yield (
            f"{_traces(padding, 'dead')} beyond the survey's outline will stay dead, as padding. "
            "--fill-outside rebuilds them."
        )


def _traces(count: int | np.integer[Any], kind: str) -> str:
    return f"{count:,} {kind} trace{'' if count == 1 else 's'}"
