"""Tiles of the grid, for the gridded methods. None crosses from one cable, line or component to the next."""

import math
import pickle
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from seiscore.arrays import Indices, Mask, Region
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.inputs import in_cells
from seiscore.jobs.running.memory import cached_bytes, grid_tile_bytes
from seiscore.jobs.tasks import digest_of
from seiscore.jobs.tile_task import TileTask
from seiscore.jobs.tiling import Tile, plan_tiles, unbroken_blocks, with_context
from seiscore.messages import Message, counted
from seiscore.methods.base import denoises
from seiscore.methods.registry import find_method, plugin_checksums
from seiscore.methods.solver import refusal
from seiscore.processing.corrections import Corrections
from seiscore.processing.positions import Ends
from seiscore.regions import extent, overlap, within


class GridPlan:
    name = "grid"

    def __init__(
        self,
        dataset: Dataset,
        recipe: Recipe,
        region: Region,
        corrections: Corrections | None = None,
        *,
        final: bool = True,
    ) -> None:
        """Traces that are not `final` are for a test or a blend, and keep the amplitudes of least error."""
        self._dataset, self.recipe, self.corrections, self.final = dataset, recipe, corrections, final
        self._method, self._plugins = (
            find_method(recipe.method),
            plugin_checksums(recipe.method, recipe.parameters),
        )
        self._rows_to_fill, self._to_fill = dataset.table.wanted, dataset.wanted
        if denoises(self._method.options(recipe.parameters)):
            self._rows_to_fill, self._to_fill = (
                self._rows_to_fill | dataset.table.live,
                self._to_fill | dataset.live,
            )
        self.warnings: list[str] = []
        self._tiles = list(self._needed_tiles(region))
        for tile in self._tiles:
            if reason := refusal(self._method, extent(tile.window)):
                raise InputError(reason)
        self.rows = [self._rows_in(tile.core) for tile in self._tiles]
        self.traces = [math.prod(extent(tile.window)) for tile in self._tiles]
        self.tile_samples = max(self.traces, default=0) * dataset.samples
        self.working_bytes = grid_tile_bytes(recipe, self.tile_samples)
        shapes = len({extent(tile.window) for tile in self._tiles})
        self.cached_bytes = cached_bytes(recipe, self.tile_samples, shapes)

    def keep_only(self, wanted: Mask) -> None:
        """Give up the rows of the table that are not `wanted`, and the tiles that then have none."""
        kept = [index for index, rows in enumerate(self.rows) if wanted[rows].any()]
        self._tiles, self.traces = (
            [self._tiles[index] for index in kept],
            [self.traces[index] for index in kept],
        )
        self.rows = [self.rows[index][wanted[self.rows[index]]] for index in kept]

    def task(self, index: int) -> TileTask:
        dataset, window = self._dataset, self._tiles[index].window
        live, cells = dataset.live[window], dataset.cells(window)
        settings: dict[str, Any] = {
            "dt": dataset.survey.dt,
            "start_time": dataset.survey.start_time,
            "offsets": dataset.offsets(window),
            "corrections": self.corrections,
            "tiled": len(self._tiles) > 1,
            "matched": self.final and self.recipe.corrections.matched,
        }
        if (self.corrections or self._method.partner) and not dataset.table.why_no_positions:
            rows = dataset.rows(window).ravel()
            ends = np.full((2, len(rows)), np.nan + 0j)
            ends[:, rows >= 0] = dataset.table.ends(rows[rows >= 0])
            settings["ends"] = Ends(*ends)
        answered = np.searchsorted(cells.ravel(), dataset.cell_of[self.rows[index]])
        recorded, known = in_cells(dataset, cells[live]), np.flatnonzero(live)
        return TileTask(
            index,
            self.recipe,
            recorded,
            live.shape,
            known,
            answered,
            settings,
            self._fingerprint,
            self._plugins,
        )

    @cached_property
    def _fingerprint(self) -> str:
        return digest_of((pickle.dumps(self.corrections), sorted(self.recipe.parameters.items())))

    def position(self, index: int) -> str:
        return self._dataset.position_of(self._tiles[index].core)

    def _rows_in(self, core: Region) -> Indices:
        rows = self._dataset.rows_in(self._dataset.cells(core)[self._to_fill[core]])
        return rows[self._rows_to_fill[rows]]

    def _needed_tiles(self, region: Region) -> Iterator[Tile]:
        dataset, options, stranded = self._dataset, self.recipe.tiles, 0
        for block in unbroken_blocks(dataset.shape, [axis.breaks for axis in dataset.axes]):
            part, live = overlap(region, block), dataset.live[block]
            if not live.any():
                stranded += int(self._to_fill[part].sum())
            elif self._to_fill[part].any():
                for tile in plan_tiles(live, dataset.samples, options, within(part, block)):
                    if self._to_fill[block][tile.core].any():
                        if self._method.reach and options.tile_margin is None:
                            tile = tile.around(self._to_fill[block], self._method.reach)
                        yield with_context(tile, live, options).placed_in(block)
        if stranded:
            self.warnings.append(
                Message(
                    "no-live-neighbour",
                    f"{counted(stranded, 'missing trace')} left dead: their cable or line has no live trace.",
                )
            )
