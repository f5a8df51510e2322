"""Offset and azimuth coverage: a rose, and the traces at each offset before and after."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from seiscore.arrays import Floats, Indices, Points
from seisgui.model.coverage import MARK_COLOURS, Mark
from seisgui.model.fold import AZIMUTH_SECTORS, OFFSET_RINGS, Rose
from seisgui.viewers.colours import colour_table
from seisgui.viewers.pictures import add_picture_menu
from seisgui.widgets import tooltip

LINES = 7  # of text, in height
MOST_DOTS = 2000
ROSE_HELP = (
    "Rose: traces by azimuth, from source to receiver with north up, and by offset, outwards. Brighter "
    "means more traces. Dots mark the gather on view.\n"
)
BARS_HELP = "Bars: traces by offset. Grey is recorded, blue is rebuilt and orange is still missing."
_Align = Qt.AlignmentFlag


class CoveragePlot(QWidget):
    def __init__(self, spread_colour: str) -> None:
        super().__init__()
        self.roses: tuple[Rose, Rose] | None = None
        self._after = self._rebuilt = self.has_rose = False
        self._spread, self._spread_colour = np.empty(0, complex), spread_colour
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        add_picture_menu(self)

    def sizeHint(self) -> QSize:
        return QSize(100, LINES * self.fontMetrics().height())

    def show_roses(
        self, roses: tuple[Rose, Rose] | None, *, after: bool = False, rebuilt: bool = False
    ) -> None:
        self.roses, self._after, self._rebuilt = roses, after, rebuilt
        self.has_rose = roses is not None and _has_azimuths(roses)
        self.setToolTip(tooltip(ROSE_HELP * self.has_rose + BARS_HELP))
        self.update()

    def show_spread(self, vectors: Points) -> None:
        self._spread = vectors[np.isfinite(vectors)][:: 1 + len(vectors) // MOST_DOTS]
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.roses is None:
            return
        line, side = self.fontMetrics().height(), self.height() - 8
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            bars = QRectF(6, line + 2, self.width() - 12, self.height() - 2 * line - 5)
            if self.has_rose:
                self._paint_rose(painter, self.roses, QRectF(4, 4, side, side))
                bars.setLeft(side + 16)
            before, after = (rose.counts.sum(axis=1) for rose in self.roses)
            self._paint_bars(painter, before, after, bars)
            painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
            words = bars.adjusted(0, -line, 0, line + 1)
            painter.drawText(
                words, _Align.AlignTop, "Azimuth and offset" if self.has_rose else "Traces by offset"
            )
            painter.drawText(words, _Align.AlignBottom, "0")
            painter.drawText(words, _Align.AlignBottom | _Align.AlignRight, f"{self.roses[0].longest:,.0f} m")

    def _paint_rose(self, painter: QPainter, roses: tuple[Rose, Rose], square: QRectF) -> None:
        counts, most = roses[self._after].counts, max(rose.counts.max() for rose in roses) or 1
        empty = self.palette().color(QPalette.ColorRole.Window).rgba()
        colours = np.where(
            counts > 0, colour_table("viridis")[np.rint(255 * counts / most).astype(int)], empty
        )
        # One picture, since a call for each of its cells would wait on a busy solver every time.
        side = 2 * round(square.width() * self.devicePixelRatioF())
        pixels = np.append(colours, 0).astype(np.uint32)[_rose_cells(side)]
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(
            square, QImage(pixels.data, side, side, QImage.Format.Format_ARGB32_Premultiplied).copy()
        )
        painter.setPen(QPen(QColor(self._spread_colour), 2.5, c=Qt.PenCapStyle.RoundCap))
        places = np.conj(self._spread) * square.width() / 2 / roses[0].longest
        painter.drawPoints([square.center() + QPointF(place.real, place.imag) for place in places.tolist()])

    def _paint_bars(self, painter: QPainter, before: Floats, after: Floats, box: QRectF) -> None:
        width, most = box.width() / len(before), max(before.max(), after.max()) or 1
        added = MARK_COLOURS[Mark.REBUILT if self._rebuilt else Mark.MISSING]
        for number, pair in enumerate(zip(before.tolist(), after.tolist(), strict=True)):
            for count, colour in sorted(zip(pair, (MARK_COLOURS[Mark.RECORDED], added), strict=True))[::-1]:
                height = box.height() * count / most
                bar = QRectF(box.left() + number * width, box.bottom() - height, width - 1, height)
                painter.fillRect(bar, QColor(MARK_COLOURS[Mark.RECORDED] if pair[0] == pair[1] else colour))


@lru_cache(2)
def _rose_cells(side: int) -> Indices:
    """Each pixel's flat cell of (ring, sector), with north up; one past the last outside the circle."""
    along = (np.arange(side) + 0.5) * 2 / side - 1
    east, north = along, -along[:, None]
    ring = (np.hypot(east, north) * OFFSET_RINGS).astype(np.int64)
    sector = (
        np.rint(np.arctan2(east, north) / (2 * np.pi) * AZIMUTH_SECTORS).astype(np.int64) % AZIMUTH_SECTORS
    )
    return np.asarray(np.minimum(ring * AZIMUTH_SECTORS + sector, OFFSET_RINGS * AZIMUTH_SECTORS))


def _has_azimuths(roses: tuple[Rose, Rose]) -> bool:
    """Not on a straight line, which may straddle two sectors. The shortest offsets point anywhere."""
    sectors = np.sum([rose.counts[1:] for rose in roses], axis=(0, 1))
    held = sectors.reshape(2, -1).any(axis=0)
    return bool(held.sum() > (held & np.roll(held, 1)).any() + 1)
