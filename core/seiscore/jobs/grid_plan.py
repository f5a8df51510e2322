"""Tiles of the grid, for the gridded methods. None crosses from one cable, line or component to the next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Region, Samples
from seiscore.errors import InputError
from seiscore.findings import Findings, findings_of
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.inputs import Input, in_cells
from seiscore.jobs.running.memory import cached_bytes, grid_tile_bytes
from seiscore.jobs.tasks import TileAnswer, digest_of
from seiscore.jobs.tiling import Tile, plan_tiles, unbroken_blocks, with_context
from seiscore.methods.base import Step, denoises
from seiscore.methods.registry import find_method, plugin_checksums, require_plugins
from seiscore.methods.solver import Solver, refusal
from seiscore.methods.unrecorded import fill_unrecorded
from seiscore.processing.bias import constant_bias
from seiscore.quality.metrics import trace_energy
from seiscore.regions import extent, overlap, within


class GridPlan:
    name = "grid"

    def __init__(self, dataset: Dataset, recipe: Recipe, region: Region) -> None:
        self._dataset, self._recipe = dataset, recipe
        method = find_method(recipe.method)
        self._plugins = plugin_checksums(recipe.method, recipe.parameters)
        self._rows_to_fill = dataset.table.wanted
        self._to_fill = dataset.wanted
        if denoises(method.options(recipe.parameters)):
            self._rows_to_fill, self._to_fill = (
                self._rows_to_fill | dataset.table.live,
                self._to_fill | dataset.live,
            )
        self.warnings: list[str] = []
        self._tiles = list(self._needed_tiles(region))
        for tile in self._tiles:
            if reason := refusal(method, extent(tile.window)):
                raise InputError(reason)
        self.rows = [self._rows_in(tile.core) for tile in self._tiles]
        self.traces = [math.prod(extent(tile.window)) for tile in self._tiles]
        self.tile_samples = max(self.traces, default=0) * dataset.samples
        self.working_bytes = grid_tile_bytes(recipe, self.tile_samples)
        shapes = len({extent(tile.window) for tile in self._tiles})
        self.cached_bytes = cached_bytes(recipe, self.tile_samples, shapes)

    def task(self, index: int) -> "GridTask":
        dataset, window = self._dataset, self._tiles[index].window
        live, cells = dataset.live[window].copy(), dataset.cells(window)
        answered = np.searchsorted(cells.ravel(), dataset.cell_of[self.rows[index]])
        recorded = in_cells(dataset, cells[live])
        return GridTask(
            index,
            recorded,
            live,
            answered,
            dataset.offsets(window),
            dataset.survey.dt,
            self._recipe,
            len(self._tiles) > 1,
            self._plugins,
        )

    def position(self, index: int) -> str:
        return self._dataset.position_of(self._tiles[index].core)

    def _rows_in(self, core: Region) -> Indices:
        rows = self._dataset.rows_in(self._dataset.cells(core)[self._to_fill[core]])
        return rows[self._rows_to_fill[rows]]

    def _needed_tiles(self, region: Region) -> Iterator[Tile]:
        dataset, options, stranded = self._dataset, self._recipe.tiles, 0
        for block in unbroken_blocks(dataset.shape, [axis.breaks for axis in dataset.axes]):
            part, live = overlap(region, block), dataset.live[block]
            if not live.any():
                stranded += int(self._to_fill[part].sum())
            elif self._to_fill[part].any():
                for tile in plan_tiles(live, dataset.samples, options, within(part, block)):
                    if self._to_fill[block][tile.core].any():
                        yield with_context(tile, live, options).placed_in(block)
        if stranded:
            self.warnings.append(
                f"Missing traces that stay dead, since their cable or line has no live one: {stranded:,}."
            )


@dataclass(frozen=True, eq=False)
class GridTask:
    """`live` and `offsets` cover the tile's window."""

    index: int
    recorded: Input  # a trace for each live cell
    live: Mask
    answered: Indices  # the flat cell of the window for each row of the answer
    offsets: Floats | None
    dt: float | None
    recipe: Recipe
    tiled: bool  # whether it is one of several
    plugins: dict[str, str]  # the checksum of each that the recipe uses

    def start(self) -> "_GridSolving":
        require_plugins(self.plugins)
        return _GridSolving(self)

    def digest(self) -> str:
        return digest_of(
            (self.live.shape, self.dt, self.tiled, self.plugins),
            self.recorded.traces,
            self.live,
            self.answered,
            self.offsets,
            *(self.recorded.windows() or ()),
        )


class _GridSolving:
    def __init__(self, task: GridTask) -> None:
        data = np.zeros((*task.live.shape, task.recorded.traces.shape[-1]), np.float32)
        data[task.live] = task.recorded.traces
        if windows := task.recorded.windows():
            fill_unrecorded(data, task.live, *windows, task.dt)
        kept = np.zeros_like(task.live)
        kept.flat[task.answered] = True
        self._task, self._holes = task, ~task.live.ravel()[task.answered]
        self._solver = Solver(
            data,
            task.live,
            task.recipe.method,
            task.recipe.parameters,
            dt=task.dt,
            offsets=task.offsets,
            blind_score=task.recipe.blind_score,
            wanted=kept & ~task.live,
            tiled=task.tiled,
        )
        self.curves = self._solver.curves

    def __iter__(self) -> Iterator[Step]:
        return iter(self._solver)

    def estimate(self) -> Samples:
        return self._answered(self._solver.estimate())

    def answer(self) -> TileAnswer:
        result = self._solver.result()
        spread = None if result.uncertainty is None else self._answered(result.uncertainty)
        recorded = self._task.recorded.traces
        energy = trace_energy(recorded - np.float32(constant_bias(recorded))).mean() * self._holes.sum()
        return TileAnswer(self._answered(result.data), spread, Findings(**findings_of(result)), float(energy))

    def _answered(self, data: Samples) -> Samples:
        return data.reshape(-1, data.shape[-1])[self._task.answered]
