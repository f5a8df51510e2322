"""The planes that a document has on view, and moving from one to another."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seiscore.arrays import Indices, Mask, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.gathers import Sorter
from seiscore.geometry.survey_index import in_steps
from seisgui.model.documents import Document
from seisgui.model.fold import inside
from seisgui.model.gather_planes import GatherPlane, at_row, fitted
from seisgui.model.plane import Plane
from seisgui.model.slices import Slice, slices_for
from seisgui.model.sorting import GRID, STACKS, Sorting
from seisgui.model.stack_planes import StackPlane, WholeStacks, stack_bins
from seisgui.model.velocities import shown_corrections
from seisgui.model.view import View


def planes_of(document: Document, view: View, stacks: WholeStacks) -> list[Plane]:
    """Until workers have sorted the survey it is the grid's, and until they have its velocities, a CMP."""
    dataset, sorter, corrections = document.dataset, document.shown_sorter, shown_corrections(document, view)
    if sorter is None or document.sorting is None or document.sort == GRID:
        return [
            replace(plane, corrections=corrections)
            for plane in slices_for(dataset, document.position, view.layout)
        ]
    sorting = fitted(document.sorting, sorter)
    if sorting.sort not in STACKS:
        return [GatherPlane(dataset, sorter, sorting, corrections)]
    if corrections is None:
        return [GatherPlane(dataset, sorter, replace(sorting, sort="cmp"))]
    sorts = STACKS if view.layout == "cube" and min(sorter.index.bins.shape) > 1 else [sorting.sort]
    sample = document.position.sample
    return [
        StackPlane(dataset, sorter, replace(sorting, sort=sort), sample, corrections, stacks)
        for sort in sorts
    ]


def opening_sorting(document: Document, sorter: Sorter) -> Sorting:
    """On the shot that the grid shows. That of a 2D line, or one that the user chose, is left on view."""
    sort = "shot" if min(sorter.index.bins.shape) > 1 and not document.source.grid.grid else GRID
    return replace(at_row(Sorting(), sorter, row_on_view(document)), sort=sort, east=None, north=None)


def shot_among(sorting: Sorting, sorter: Sorter, rows: Indices) -> Sorting:
    """The shot nearest to the one on view that has any of these rows."""
    sources, sorting = sorter.index.sources, fitted(sorting, sorter)
    held = np.unique(sources.of_row[rows])
    if len(held := held[held >= 0]):
        nearest = held[np.abs(sources.places[held] - sources.places[sorting.source]).argmin()]
        sorting = replace(sorting, source=int(nearest))
    return replace(sorting, sort="shot")


def row_on_view(document: Document) -> int:
    """The row at the grid's position, or else one of the same gather."""
    dataset, position = document.dataset, document.position
    if (row := int(dataset.row_at[position.cell])) >= 0:
        return row
    return int(dataset.row_at[Slice(dataset, replace(position, time_slice=False)).region].max())


def rows_in_scope(document: Document) -> Callable[[], Indices] | None:
    """What finds the rows that the next run covers, unless a region of the grid says it."""
    sorter, sorting, area = document.sorter, document.sorting, document.area
    if sorter and document.scope == "area" and area is not None:
        return partial(rows_in_area, sorter, area)
    if not (sorter and sorting and document.scope == "gather") or sorting.sort == GRID:
        return None
    sorting = fitted(sorting, sorter)
    if sorting.sort in STACKS:
        return partial(sorter.index.rows_in, stack_bins(sorting, sorter))
    plane = GatherPlane(document.dataset, sorter, sorting)
    return lambda: plane.rows


def rows_in_area(sorter: Sorter, outline: Points) -> Indices:
    """Those whose bins have their centres within an outline."""
    bins = sorter.index.bins
    chosen = np.concatenate([inside(outline, bins.centres(some)) for some in in_steps(len(bins))])
    return np.flatnonzero(np.append(chosen, False)[sorter.index.bin_of_row])


def rows_of_stations(sorter: Sorter, outline: Points, kinds: list[str]) -> Indices:
    """Every row that has a station of these kinds within an outline. Towed receivers are at no station."""
    chosen: Mask = np.zeros(len(sorter.index), bool)
    for kind, stations in (("source", sorter.index.sources), ("receiver", sorter.index.receivers)):
        if kind in kinds and (kind == "source" or not stations.towed or kinds == [kind]):
            chosen |= np.append(inside(outline, stations.places), False)[stations.of_row]
    return np.flatnonzero(chosen)


def narrowed(dataset: Dataset, rows: Indices) -> Dataset:
    """The dataset of a run that is to fill only these."""
    wanted = np.zeros(len(dataset.table), bool)
    wanted[rows[(rows >= 0) & (rows < len(wanted))]] = True
    return dataset.with_table(replace(dataset.table, wanted=wanted & dataset.table.wanted))
