"""The grid from above: which cells are recorded, missing, killed, duplicated or rebuilt."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QGraphicsRectItem

from seiscore.arrays import Mask, Region
from seiscore.geometry.dataset import Dataset
from seisgui import theme
from seisgui.model.coverage import MARK_COLOURS, Mark, Marks, marks
from seisgui.model.readouts import cell_readout
from seisgui.model.slices import Position, Ruler, Slice, axis_ruler
from seisgui.viewers.colours import MARK_TABLE, Table
from seisgui.viewers.items import Raster, RulerAxis
from seisgui.viewers.plot import TitledPlot
from seisgui.viewers.rendering import Pixels, Span
from seisgui.widgets import Legend


class CoverageMap(TitledPlot):
    picked = Signal(object)  # a Position
    readout = Signal(str)

    def __init__(self) -> None:
        self._axes = {"bottom": RulerAxis("bottom"), "left": RulerAxis("left")}
        self._outline = QGraphicsRectItem()
        super().__init__(self._axes)
        self.marks: Marks = np.zeros((1, 1), np.uint8)
        self._place: tuple[Dataset, Position] | None = None
        self._axes["left"].setWidth(None)
        self.box.invertY(True)
        self.box.disableAutoRange()
        self._raster = Raster()
        self.box.addItem(self._raster)
        self.box.addItem(self._outline, ignoreBounds=True)
        self.legend = Legend()
        self.stack.addWidget(self.legend)
        self.box.clicked.connect(self._pick)
        self.hovered.connect(self._read_out)
        self.restyle()

    def show_coverage(
        self, dataset: Dataset, position: Position, finished: Callable[[Region], Mask] | None = None
    ) -> None:
        """Map the plane through `position`. `finished` says which cells of a region have been rebuilt."""
        along, beside = position.along, position.beside
        region = tuple(
            slice(0, length) if axis in (along, beside) else slice(index, index + 1)
            for axis, (index, length) in enumerate(zip(position.cell, dataset.shape, strict=True))
        )
        found = np.moveaxis(marks(dataset, region, finished(region) if finished else None), along, 0)
        resized = self.marks.shape != (shape := (len(found), found.size // len(found)))
        self.marks, self._place = found.reshape(shape), (dataset, position)
        self._raster.set_drawing(shape, partial(_draw, self.marks))
        self.item.showAxis("left", beside is not None)
        for side, axis in (("bottom", along), ("left", beside)):
            if axis is not None:
                ruler = axis_ruler(dataset, axis)
                self._axes[side].set_ruler(Ruler(ruler.name, ruler.values, ruler.name))
        if resized:
            self.box.setLimits(xMin=-0.5, xMax=shape[0] - 0.5, yMin=-0.5, yMax=shape[1] - 0.5)
            self.reset_zoom()
        present = [mark for mark in Mark if mark is not Mark.OUTSIDE and (self.marks == mark).any()]
        self.legend.set_entries([(mark.name.lower(), MARK_COLOURS[mark], None) for mark in present])

    def outline(self, plane: Slice) -> None:
        """Frame the gather that is on view, unless it is the whole map."""
        across, beside = plane.region[plane.position.along], plane.position.beside
        down = slice(0, 1) if beside is None else plane.region[beside]
        box = QRectF(across.start - 0.5, down.start - 0.5, across.stop - across.start, down.stop - down.start)
        self._outline.setRect(box)
        self._outline.setVisible(box != self._raster.boundingRect())

    def reset_zoom(self) -> None:
        self.box.setRange(self._raster.boundingRect(), padding=0)

    def restyle(self) -> None:
        super().restyle()
        self._outline.setPen(pg.mkPen(theme.colour(QPalette.ColorRole.Text), width=1.5))

    def _locate(self, point: QPointF, position: Position) -> tuple[Position, Mark]:
        x, y = np.clip([round(point.x()), round(point.y())], 0, np.array(self.marks.shape) - 1).tolist()
        position = position.moved(position.along, x)
        return position if position.beside is None else position.moved(position.beside, y), Mark(
            self.marks[x, y]
        )

    def _pick(self, point: QPointF) -> None:
        if self._place:
            self.picked.emit(self._locate(point, self._place[1])[0])

    def _read_out(self, point: QPointF) -> None:
        if self._place:
            position, mark = self._locate(point, self._place[1])
            self.readout.emit(cell_readout(self._place[0], position.cell, mark.name.lower()))


def _draw(cells: Marks, across: Span, down: Span) -> list[tuple[Pixels, Table]]:
    return [(cells[np.ix_(across.nearest(cells.shape[0]), down.nearest(cells.shape[1]))], MARK_TABLE)]
