"""What a click or a drag in a section does, with each tool and on each kind of plane."""

import numpy as np
from PySide6.QtCore import QRectF

from seiscore.arrays import Indices, Region
from seiscore.regions import overlap
from seisgui.model.documents import Document
from seisgui.model.gather_planes import at_place, at_row, bin_of
from seisgui.model.plane import Plane
from seisgui.model.regions import cell_count
from seisgui.model.slices import Slice
from seisgui.model.stack_planes import StackPlane
from seisgui.model.workspace import Workspace

Point = tuple[int, int]


def go_to_point(workspace: Workspace, document: Document, plane: Plane, point: Point) -> None:
    """The view stays. Other sorts, the other slices of a cube and the headers move to the point."""
    sorting, sorter = document.sorting, document.shown_sorter
    if isinstance(plane, Slice):
        workspace.go_to(plane.pick(document.position, *point))
    elif sorting and isinstance(plane, StackPlane):
        place = complex(plane.sorter.index.bins.centres(np.array([plane.bin_at(*point)]))[0])
        workspace.sort_by(at_place(sorting, place), sample=point[1] if plane.in_time else None)
    elif sorting and sorter and (row := plane.row_at(*point)) >= 0:
        workspace.sort_by(at_row(sorting, sorter, row), row, point[1])


def chosen_point(document: Document, plane: Plane) -> Point | None:
    """Where the three slices of a cube cross."""
    if isinstance(plane, Slice):
        return plane.point(document.position)
    if not (isinstance(plane, StackPlane) and document.sorting):
        return None
    inline, crossline = divmod(bin_of(document.sorting, plane.sorter), plane.sorter.index.bins.shape[1])
    across, down = (inline, crossline) if plane.inlines_across else (crossline, inline)
    return across, document.position.sample if plane.in_time else down


def rows_between(plane: Plane, start: Point, end: Point) -> Indices:
    if isinstance(plane, Slice):
        return plane.dataset.rows_in(plane.dataset.cells(plane.box(start, end)).ravel())
    first, last = sorted((start[0], end[0]))
    return np.empty(0, np.int64) if plane.rows is None else plane.rows[first : last + 1]


def region_between(plane: Plane, start: Point, end: Point) -> Region | None:
    """The box of the grid that holds the traces between two points."""
    if isinstance(plane, Slice):
        return plane.box(start, end)
    cells = _cells(plane, rows_between(plane, start, end))
    index = np.unravel_index(cells[cells >= 0], plane.dataset.shape)
    return tuple(slice(int(at.min()), int(at.max()) + 1) for at in index) if len(index[0]) else None


def marked_box(plane: Plane, marked: Region, whole: QRectF) -> QRectF | None:
    """The part of a picture that lies in a region."""
    box = QRectF(whole)
    if isinstance(plane, Slice):
        if not cell_count(seen := overlap(marked, plane.region)):
            return None
        along, down = plane.position.along, plane.down_axis
        box.setLeft(seen[along].start - plane.region[along].start - 0.5)
        box.setRight(seen[along].stop - plane.region[along].start - 0.5)
        if down is not None:
            box.setTop(seen[down].start - plane.region[down].start - 0.5)
            box.setBottom(seen[down].stop - plane.region[down].start - 0.5)
        return box
    if plane.rows is None:
        return None
    held = (cells := _cells(plane, plane.rows)) >= 0
    for at, span in zip(np.unravel_index(cells.clip(0), plane.dataset.shape), marked, strict=True):
        held &= (span.start <= at) & (at < span.stop)
    if not held.any():
        return None
    box.setLeft(held.argmax() - 0.5)
    box.setRight(len(held) - held[::-1].argmax() - 0.5)
    return box


def _cells(plane: Plane, rows: Indices) -> Indices:
    cell_of = plane.dataset.cell_of
    return np.where((rows >= 0) & (rows < len(cell_of)), cell_of[rows.clip(0, len(cell_of) - 1)], -1)
