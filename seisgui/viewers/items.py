"""The pyqtgraph pieces that seismic pictures need: a fast image, a strip of marks, an axis of real values."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from seisgui.model.slices import Ruler
from seisgui.viewers.colours import Table
from seisgui.viewers.rendering import Pixels, Span

Draw = Callable[[Span, Span], Sequence[tuple[Pixels, Table]]]


def to_image(pixels: Pixels, table: Table) -> QImage:
    """`pixels` is (across, down)."""
    rows = np.ascontiguousarray(pixels.T)
    image = QImage(rows.data, rows.shape[1], rows.shape[0], rows.shape[1], QImage.Format.Format_Indexed8)
    image.setColorTable(table.tolist())
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def label_axis(axis: Any, text: str) -> None:
    axis.setLabel(escape(text))
    axis.resizeEvent()  # pyqtgraph centres a label only when its axis changes size


class Raster(pg.GraphicsObject):  # type: ignore[misc]
    """Draws only what is visible, at the screen's own resolution. Item (i, j) is centred on (i, j)."""

    def __init__(self) -> None:
        super().__init__()
        self._bounds = QRectF()
        self._draw: Draw | None = None
        self._drawn_for: tuple[Span, Span] | None = None
        self._images: list[QImage] = []

    def set_drawing(self, shape: tuple[int, ...], draw: Draw) -> None:
        self.prepareGeometryChange()
        self._bounds = QRectF(-0.5, -0.5, shape[0], shape[1])
        self._draw, self._drawn_for = draw, None
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: Any) -> None:
        # pyqtgraph's own viewRect is cached, and goes stale when the item's transform changes.
        visible = self._bounds.intersected(self.mapRectFromParent(self.getViewBox().viewRect()))
        size = painter.deviceTransform().mapRect(visible).size()
        if self._draw is None or min(size.width(), size.height()) < 1:
            return
        spans = (
            Span(visible.left(), visible.right(), round(size.width())),
            Span(visible.top(), visible.bottom(), round(size.height())),
        )
        if spans != self._drawn_for:
            self._images = [to_image(pixels, table) for pixels, table in self._draw(*spans)]
            self._drawn_for = spans
        for image in self._images:
            painter.drawImage(visible, image)


class Strip(pg.GraphicsWidget):  # type: ignore[misc]
    """Rows of colour above a view, one cell per trace, following its horizontal zoom."""

    HEIGHT = 14

    def __init__(self, view_box: Any) -> None:
        super().__init__()
        self._view_box = view_box
        self.rows: list[Table] = []
        self._places: tuple[float, ...] | None = None
        self.setFixedHeight(self.HEIGHT)
        view_box.sigXRangeChanged.connect(self._redraw)

    def set_rows(self, rows: list[Table], places: tuple[float, ...] | None = None) -> None:
        self.rows, self._places = rows, places
        self.update()

    def _redraw(self, *_: Any) -> None:
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        width = self.size().width()
        span = Span(*self._view_box.viewRange()[0], pixels=max(1, round(width)), places=self._places)  # type: ignore[misc]
        for index, row in enumerate(self.rows):
            colours = row[span.nearest(len(row))] * ~span.gaps()
            image = QImage(colours.data, span.pixels, 1, QImage.Format.Format_ARGB32)
            painter.drawImage(
                QRectF(0, self.HEIGHT / 2 * (1 - index), width, self.HEIGHT / 2 - 1), image.copy()
            )


class RulerAxis(pg.AxisItem):  # type: ignore[misc]
    """The view counts items; the ticks show their real values, round ones if they are evenly spaced."""

    def __init__(self, orientation: str) -> None:
        self._ruler = Ruler("", np.zeros(1), "")
        self._step: float | None = None
        super().__init__(orientation)

    def set_ruler(self, ruler: Ruler) -> None:
        if ruler.label == self._ruler.label and np.array_equal(ruler.values, self._ruler.values):
            return
        steps = np.diff(ruler.values)
        even = steps.size and steps[0] and np.allclose(steps, steps[0], rtol=1e-4, atol=0)
        self._ruler, self._step = ruler, float(steps.mean()) if even else None
        label_axis(self, ruler.label)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        first, step = (float(self._ruler.values[0]), self._step) if self._step else (0.0, 1.0)
        ends = sorted((first + step * low, first + step * high))
        edges = sorted((first - step / 2, first + step * (len(self._ruler.values) - 0.5)))
        whole_only = self._step is None or (self._ruler.discrete and step.is_integer())
        digits = len(f"{np.abs(self._ruler.values[[0, -1]]).max():.{6 if whole_only else 3}g}") + 1
        room = 26 if self.orientation == "left" else 8 + 8 * digits
        spacing = round_up(max((ends[1] - ends[0]) * room / max(size, 1), 1.0 if whole_only else 1e-9))
        ticks = np.arange(math.ceil(ends[0] / spacing), math.floor(ends[1] / spacing) + 1) * spacing
        ticks = ticks[(ticks >= edges[0]) & (ticks <= edges[1])]  # a time slice does not fill its view
        return [(spacing, ((ticks - first) / step).tolist())]

    def tickStrings(self, positions: list[float], scale: float, spacing: float) -> list[str]:
        values = self._ruler.values
        if self._step:
            return [f"{round(values[0] + self._step * position, 6) + 0.0:.9g}" for position in positions]
        return [f"{values[round(p)]:.9g}" if 0 <= round(p) < len(values) else "" for p in positions]


class ValueAxis(pg.AxisItem):  # type: ignore[misc]
    """A vertical axis whose labels never collide. On a log scale they fall on decades."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        spacing = round_up(max((high - low) * 20 / max(size, 1), 1e-300))
        if self.logMode and high - low >= 1.5:
            spacing = max(spacing, 1.0)
        ticks = np.arange(math.ceil(low / spacing), math.floor(high / spacing) + 1) * spacing
        return [(spacing, ticks.tolist())]

    def tickStrings(self, positions: list[float], scale: float, spacing: float) -> list[str]:
        if not self.logMode:
            return [f"{position + 0.0:.6g}" for position in positions]
        return [
            f"{10 ** min(position, 300):.{2 if spacing > 0.02 else 4}g}".replace("e-0", "e-")
            for position in positions
        ]


def round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20..."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(decade * multiple for multiple in (1, 2, 5, 10) if decade * multiple >= value)
