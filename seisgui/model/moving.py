"""Moves a document's view through its grid and its sorts, keeping the two on the same traces."""

from dataclasses import replace

import numpy as np

from seisgui.model.documents import Document
from seisgui.model.gather_planes import at_row, fitted, steps_of
from seisgui.model.planes import row_on_view, shot_among
from seisgui.model.slices import Position
from seisgui.model.sorting import GRID, Sorting


def go_to(document: Document, position: Position) -> None:
    before, document.position = document.position, position
    if (before.along, before.time_slice) != (position.along, position.time_slice):
        document.zoom = None
    if document.sorting and document.sorter and document.sort == GRID:
        document.sorting = at_row(document.sorting, document.sorter, row_on_view(document))


def sort_by(document: Document, sorting: Sorting, row: int = -1, sample: int | None = None) -> None:
    """The grid's position, which the headers and reports follow, moves to `row` or else to the shot."""
    if not ((before := document.sorting) and (sorter := document.shown_sorter)):
        return
    if any(getattr(sorting, name) != getattr(before, name) for name in ("sort", "side_by_side", "span")):
        document.zoom = None
    if sorting.sort != before.sort and sorting.offset_class == before.offset_class:
        sorting = replace(sorting, offset_class=-1)  # tiles and classes count differently
    if row < 0 and sorting.source != before.source:
        row = int(sorter.index.sources.first_row[sorting.source])
    position, cells = document.position, document.dataset.cell_of
    if 0 <= row < len(cells) and cells[row] >= 0:
        position = replace(
            position, cell=tuple(map(int, np.unravel_index(cells[row], document.dataset.shape)))
        )
    document.position = position if sample is None else replace(position, sample=sample)
    document.sorting = sorting


def go_to_holes(document: Document) -> None:
    """From a complete gather, in which a run would show no change, to the nearest one with holes."""
    dataset, sorting, sorter = document.dataset, document.sorting, document.sorter
    if document.sort == GRID:
        if (position := document.position.at_holes(dataset)) != document.position:
            go_to(document, position)
    elif sorting and sorter and sorting.sort == "shot" and sorting.side_by_side == 1:
        sort_by(document, shot_among(sorting, sorter, np.flatnonzero(dataset.table.wanted)))


def step(document: Document, steps: int) -> None:
    dataset, sorting, sorter = document.dataset, document.sorting, document.shown_sorter
    if not (sorting and sorter) or sorting.sort == GRID:
        go_to(document, document.position.stepped(steps, dataset.shape, dataset.samples))
    elif sorting.sort == "time":
        sort_by(document, sorting, sample=min(max(document.position.sample + steps, 0), dataset.samples - 1))
    elif ways := steps_of(fitted(sorting, sorter), sorter):
        last = ways[-1]
        sort_by(document, last.to(min(max(last.index + steps, 0), len(last.ruler.values) - 1)))
