"""A map in true coordinates, to scale. Give it a `MapDrawing`; it says where the user points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QPainter, QPalette

from seiscore.arrays import Points
from seisgui import theme
from seisgui.model.map_drawing import Dots, MapDrawing
from seisgui.viewers import map_painting
from seisgui.viewers.colours import colour_table
from seisgui.viewers.map_painting import Viewport
from seisgui.viewers.plot import PointerBox, TitledPlot
from seisgui.viewers.scale import ColourScale
from seisgui.widgets import Legend

MARGIN = 0.07  # of the survey's size, around it
SYMBOLS = {"diamond": "◆", "dot": "●", "square": "■"}


def place_of(point: QPointF) -> complex:
    return complex(point.x(), point.y())


class _LassoBox(PointerBox):
    traced = Signal(object, bool)  # the outline so far, and whether it is finished

    def __init__(self) -> None:
        super().__init__()
        self.lassoes = False
        self._outline: list[complex] = []

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not self.lassoes or event.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        if event.isStart():
            self._outline = [place_of(self.mapSceneToView(event.buttonDownScenePos()))]
        self._outline.append(place_of(self.mapSceneToView(event.scenePos())))
        self.traced.emit(np.array(self._outline), event.isFinish())


class _Sheet(pg.GraphicsWidget):  # type: ignore[misc]
    """Lies over the view box. It keeps the drawing as images, so that highlights move cheaply."""

    def __init__(self, box: PointerBox) -> None:
        super().__init__(box)
        self._box = box
        self.drawing = MapDrawing()
        self.highlights: Sequence[Dots] = ()
        self.outlines: dict[str, Points] = {}  # by colour
        self.ring: complex | None = None
        self.drawn_for: object = None
        self._images: list[QImage] = []
        box.sigResized.connect(self._follow)
        box.sigRangeChanged.connect(self._follow)

    @property
    def frame(self) -> Viewport:
        (west, east), (_, north) = self._box.viewRange()
        size = self._box.size()
        return Viewport(
            complex(west, north), max(size.width(), 1) / (east - west), size.width(), size.height()
        )

    def paint(self, painter: QPainter, *_: Any) -> None:
        frame, ratio = self.frame, painter.device().devicePixelRatioF()
        if min(frame.width, frame.height) < 2:
            return
        if (frame, ratio) != self.drawn_for:
            self._images, self.drawn_for = [], (frame, ratio)
            for paint in (map_painting.paint_ground, map_painting.paint_stations):
                size = round(frame.width * ratio), round(frame.height * ratio)
                self._images.append(image := QImage(*size, QImage.Format.Format_ARGB32_Premultiplied))
                image.setDevicePixelRatio(ratio)
                image.fill(0)
                with QPainter(image) as brush:
                    paint(brush, frame, self.drawing)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.drawImage(0, 0, self._images[0])
        for dots in self.highlights:
            map_painting.paint_dots(painter, frame, dots, rimmed=False)
        painter.drawImage(0, 0, self._images[1])
        for colour, outline in self.outlines.items():
            map_painting.paint_outline(painter, frame, outline, colour)
        if self.ring is not None:
            (pixel,) = frame.pixels(np.array([self.ring])).tolist()
            painter.setPen(pg.mkPen(theme.colour(QPalette.ColorRole.Text), width=1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(pixel.real, pixel.imag), 7, 7)
        map_painting.paint_bearings(painter, frame)

    def _follow(self, *_: Any) -> None:
        self.resize(self._box.size())
        self.update()


class BaseMap(TitledPlot):
    """`box.clicked` and `hovered` give places on the ground. With `box.lassoes` set, a drag is a lasso."""

    lassoed = Signal(object)  # its outline, as Points

    def __init__(self) -> None:
        self._sheet, self.key, self.legend = _Sheet(box := _LassoBox()), ColourScale(), Legend()
        super().__init__(box=box)
        self._fitted = True  # until the user zooms or pans, the survey fills the view at any size
        self._bounds = QRectF(0, 0, 1, 1)
        for side in ("left", "bottom"):
            self.item.hideAxis(side)
        self.item.layout.setContentsMargins(0, 0, 0, 0)
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        self.box.sigResized.connect(self._refit)
        self.box.sigRangeChangedManually.connect(self._release)
        self.box.boxed.connect(self._zoom_to)
        self.box.traced.connect(self._trace)
        self.key.hide()
        self.stack.addWidget(self.key)
        self.stack.addWidget(self.legend)

    @property
    def drawing(self) -> MapDrawing:
        return self._sheet.drawing

    @property
    def highlights(self) -> Sequence[Dots]:
        return self._sheet.highlights

    @property
    def frame(self) -> Viewport:
        return self._sheet.frame

    def show_drawing(self, drawing: MapDrawing) -> None:
        """The zoom stays as the user left it. Call `reset_zoom` for another survey."""
        self._sheet.drawing = drawing
        low, high = drawing.extent
        margin = MARGIN * (abs(high - low) or 1) * (1 + 1j) / 2
        low, high = low - margin, high + margin
        self._bounds = QRectF(QPointF(low.real, low.imag), QPointF(high.real, high.imag))
        self._refit()
        self.restyle()

    def show_highlights(self, highlights: Sequence[Dots]) -> None:
        self._sheet.highlights = highlights
        self._show_legend()
        self._sheet.update()

    def show_outline(self, outline: Points | None, colour: str) -> None:
        self._sheet.outlines.pop(colour, None)
        self._sheet.outlines |= {} if outline is None else {colour: outline}
        self._sheet.update()

    def show_ring(self, place: complex | None) -> None:
        if place != self._sheet.ring:
            self._sheet.ring = place
            self._sheet.update()

    def reset_zoom(self) -> None:
        self._fitted = True
        self._refit()

    def restyle(self) -> None:
        super().restyle()
        self._sheet.drawn_for = None
        self._sheet.update()
        self._show_legend()
        self.key.setVisible((key := self.drawing.key) is not None)
        if key:
            on_bins = self.drawing.bin_values is not None
            table = map_painting.bin_colours(key) if on_bins else colour_table(key.colours)
            self.key.set_scale(table, f"{key.label}  {key.low:,.4g}", f"{key.high:,.4g}")

    def _show_legend(self) -> None:
        ink = theme.colour(QPalette.ColorRole.Text).name()
        named = {
            dots.name: dots
            for dots in (*self.drawing.dots, *self.highlights)
            if dots.name and len(dots.places)
        }
        self.legend.set_entries(
            [(name, dots.colour or ink, SYMBOLS[dots.shape]) for name, dots in named.items()]
        )

    def _refit(self, *_: Any) -> None:
        if self._fitted:
            self.box.setRange(self._bounds, padding=0)

    def _release(self, *_: Any) -> None:
        self._fitted = False

    def _zoom_to(self, start: QPointF, end: QPointF) -> None:
        self._release()
        self.box.setRange(QRectF(start, end).normalized(), padding=0)

    def _trace(self, outline: Points, finished: bool) -> None:
        self.show_outline(None if finished else outline, theme.ACCENT)
        if finished and len(outline) > 2:
            self.lassoed.emit(outline)
