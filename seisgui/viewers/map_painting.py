"""Paints the parts of a base map, in pixels. The cost follows what is in sight."""

import math
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF, QTransform

from seiscore.arrays import Floats, Mask, Points
from seiscore.geometry.design.bins import Binning
from seisgui import theme
from seisgui.model.map_drawing import Dots, Key, MapDrawing
from seisgui.viewers.colours import Table, colour_table
from seisgui.viewers.items import round_up, to_image
from seisgui.viewers.rendering import Pixels

LARGEST_DOT = 7.0  # pixels
MOST_ROUNDED = 3000  # more dots than this are plain pixels or squares, which paint far faster
LINE_BAND = 26.0  # pixels: the width at which the bins of a 2D line are drawn
EDGES_FROM = 7.0  # pixels across a bin
SHADES = 32
BIN_OPACITY = 0.72  # the stations must stand out from every colour


@dataclass(frozen=True)
class Viewport:
    """The part of the ground that is in sight."""

    corner: complex  # top left
    scale: float  # pixels for each metre
    width: float
    height: float

    def pixels(self, places: Points) -> Points:
        return np.asarray(np.conj(places - self.corner) * self.scale)

    def in_sight(self, pixels: Points) -> Mask:
        x, y, margin = pixels.real, pixels.imag, LINE_BAND
        return np.asarray(
            (x > -margin) & (x < self.width + margin) & (y > -margin) & (y < self.height + margin)
        )

    def dot_size(self, spacing: float) -> float:
        apart = spacing * self.scale
        return min(max(0.42 * apart, min(0.55 * apart, 3.5), 1.0), LARGEST_DOT)


def paint_ground(painter: QPainter, frame: Viewport, drawing: MapDrawing) -> None:
    """What lies beneath the stations."""
    if bins := drawing.bins:
        shades = None if drawing.bin_values is None else _shades(drawing.bin_values, drawing.key)
        paint = _paint_grid if min(bins.shape) > 1 else _paint_line
        paint(painter, frame, bins, shades, _table(drawing.key), edges=drawing.bin_edges)


def paint_stations(painter: QPainter, frame: Viewport, drawing: MapDrawing) -> None:
    for dots in drawing.dots:
        paint_dots(painter, frame, dots, drawing.key)


def paint_dots(
    painter: QPainter, frame: Viewport, dots: Dots, key: Key | None = None, *, rimmed: bool = True
) -> None:
    pixels = frame.pixels(dots.places)
    seen = np.flatnonzero(frame.in_sight(pixels))
    size = frame.dot_size(dots.spacing)
    size = size if dots.emphasis == 1 else dots.emphasis * max(size, 2.0)
    rounded = len(seen) <= MOST_ROUNDED
    colour = QColor(dots.colour) if dots.colour else theme.colour(QPalette.ColorRole.Text)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, rounded)
    if dots.shape == "diamond" and rounded:
        painter.rotate(45)
        pixels = pixels * np.exp(-0.25j * np.pi)
    cap = Qt.PenCapStyle.RoundCap if dots.shape == "dot" and rounded else Qt.PenCapStyle.SquareCap

    def stamp(chosen: Points, ink: QColor, width: float) -> None:
        if not rounded and width < 1.5:
            width = 0  # the quickest pen
        elif not rounded:
            chosen = np.unique(np.rint(chosen / width * 2)) * width / 2
        painter.setPen(QPen(ink, width, c=cap))
        painter.drawPointsNp(chosen.real.copy(), chosen.imag.copy())  # type: ignore[arg-type]

    if rimmed and rounded and size >= 3 and (dots.colour or dots.values is not None):
        rim = QPalette.ColorRole.Base if dots.values is None else QPalette.ColorRole.PlaceholderText
        stamp(pixels[seen], theme.colour(rim), size + 1.6)
    if dots.values is None:
        if not dots.colour and size < 2:  # a crowd of recorded stations must not hide the bins beneath
            colour.setAlphaF(min(max(0.01 * frame.width * frame.height / max(len(seen), 1), 0.06), 0.8))
        stamp(pixels[seen], colour, size)
    else:
        shades, table = _shades(dots.values[seen], key) // (256 // SHADES), _table(key)
        for shade in np.unique(shades).tolist():
            stamp(pixels[seen[shades == shade]], QColor(int(table[shade * (256 // SHADES) + 4])), size)
    painter.restore()


def paint_outline(painter: QPainter, frame: Viewport, outline: Points, colour: str) -> None:
    fill = QColor(colour)
    fill.setAlpha(40)
    painter.setPen(QPen(QColor(colour), 2, Qt.PenStyle.DashLine))
    painter.setBrush(fill)
    painter.drawPolygon(_polygon(frame.pixels(outline)))


def paint_bearings(painter: QPainter, frame: Viewport) -> None:
    """The scale bar, bottom left, and the arrow to north, top right."""
    ink, paper = theme.colour(QPalette.ColorRole.Text), theme.colour(QPalette.ColorRole.Base)
    paper.setAlpha(200)
    line = painter.fontMetrics().height()
    metres = round_up(frame.width / 9 / frame.scale)
    text, length = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m", metres * frame.scale
    left, level = 6.0, frame.height - line / 2 - 2
    words = QRectF(
        left + length + 5, level - line / 2, painter.fontMetrics().horizontalAdvance(text) + 4, line
    )
    north = QRectF(frame.width - line - 2, 2, line, 2 * line)
    for backing in (QRectF(2, words.top(), words.right() - 2, line), north):
        painter.fillRect(backing, paper)
    painter.setPen(QPen(ink, 1.3))
    painter.setBrush(ink)
    painter.drawPolyline(_polygon(left + 1j * level + np.array([-3j, 2j, length + 2j, length - 3j])))
    painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, text)
    tip = complex(north.center().x(), north.top() + 3)
    painter.drawPolygon(_polygon(tip + line * np.array([0, 0.2 + 0.7j, 0.52j, -0.2 + 0.7j])))
    painter.drawText(north, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, "N")


def _paint_grid(
    painter: QPainter, frame: Viewport, bins: Binning, shades: Pixels | None, table: Table, *, edges: bool
) -> None:
    inlines, crosslines = bins.shape
    first, along, across = frame.pixels(bins.centres(np.array([0, 1, crosslines]))).tolist()
    along, across = along - first, across - first
    corner = first - (along + across) / 2
    placing = QTransform(along.real, along.imag, across.real, across.imag, corner.real, corner.imag)
    whole = QRectF(0, 0, crosslines, inlines)
    seen = placing.inverted()[0].mapRect(QRectF(0, 0, frame.width, frame.height)).intersected(whole)
    x, y = range(int(seen.left()), math.ceil(seen.right())), range(int(seen.top()), math.ceil(seen.bottom()))
    painter.save()
    painter.setTransform(placing, combine=True)
    if shades is not None and x and y:
        painter.setOpacity(BIN_OPACITY)
        patch = shades.reshape(bins.shape)[y.start : y.stop, x.start : x.stop]
        painter.drawImage(QPointF(x.start, y.start), to_image(patch.T, table))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(theme.colour(QPalette.ColorRole.PlaceholderText), 0))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if edges:
        painter.setOpacity(0.6)
        painter.drawRect(whole)
    if edges and min(abs(along), abs(across)) >= EDGES_FROM:
        painter.setOpacity(0.3)
        painter.drawLines(
            [QLineF(n, y.start, n, y.stop) for n in x] + [QLineF(x.start, n, x.stop, n) for n in y]
        )
    painter.restore()


def _paint_line(
    painter: QPainter, frame: Viewport, bins: Binning, shades: Pixels | None, table: Table, *, edges: bool
) -> None:
    """A band along the line, since bins of their true width would hide beneath the stations."""
    pixels = frame.pixels(bins.centres(np.arange(len(bins))))
    step = float(np.abs(np.diff(pixels)).mean()) if len(bins) > 1 else LINE_BAND
    stride = math.ceil(1.5 / step)
    seen = np.flatnonzero(frame.in_sight(pixels))[::stride]
    halves = 0.5j * LINE_BAND * np.conj(bins.headings(seen))
    width = step - 1 if edges and step >= EDGES_FROM else stride * step + 1
    blank = theme.colour(QPalette.ColorRole.Midlight)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for number, middle, half in zip(seen.tolist(), pixels[seen].tolist(), halves.tolist(), strict=True):
        shade = 0 if shades is None else shades[number]
        if shade or edges:
            ink = _faded(int(table[shade])) if shade else blank
            painter.setPen(QPen(ink, width, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(_point(middle - half), _point(middle + half))
    painter.restore()


def _faded(argb: int) -> QColor:
    """As a bin of this colour looks on the paper."""
    colour = QColor.fromRgba(argb)
    opacity = BIN_OPACITY * colour.alphaF()
    parts = np.array([colour.getRgb(), theme.colour(QPalette.ColorRole.Base).getRgb()])[:, :3]
    return QColor(*np.rint(np.array([opacity, 1 - opacity]) @ parts).astype(int).tolist())


def bin_colours(key: Key) -> Table:
    """The key's colours as bins show them."""
    return np.array([_faded(colour).rgb() for colour in colour_table(key.colours).tolist()], np.uint32)


def _shades(values: Floats, key: Key | None) -> Pixels:
    """From 1 to 255, and 0 for NaN."""
    low, high = (key.low, key.high) if key else (0.0, 1.0)
    share = ((values - low) / ((high - low) or 1)).clip(0, 1)
    return np.asarray(np.nan_to_num(1 + 254.9 * share), np.uint8)


def _table(key: Key | None) -> Table:
    table = colour_table(key.colours if key else "viridis").copy()
    table[0] = 0
    return table


def _point(pixel: complex) -> QPointF:
    return QPointF(pixel.real, pixel.imag)


def _polygon(pixels: Points) -> QPolygonF:
    return QPolygonF([_point(pixel) for pixel in pixels.tolist()])
