"""A plot of named lines, with a legend that stays out of their way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt

from seisgui import theme
from seisgui.viewers.items import ValueAxis, label_axis
from seisgui.viewers.plot import LEFT_AXIS_WIDTH, TitledPlot
from seisgui.widgets import Legend, PlainLabel

DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)


@dataclass(frozen=True)
class Line:
    name: str
    x: ArrayLike
    y: ArrayLike
    colour: str
    dash: int = 0
    dots: bool = False
    spread: ArrayLike | None = None


class CurvePlot(TitledPlot):
    def __init__(self) -> None:
        self._hint = PlainLabel(muted=True, wrapped=True)
        super().__init__({"left": ValueAxis("left")})
        self.lines: Sequence[Line] = ()
        self._curves: list[Any] = []
        self._bars: list[Any] = []
        self._log_y = False
        self._labels = ("", "")
        self.legend = Legend()
        self.heading.setContentsMargins(8, 2, 4, 0)
        self.heading.addWidget(self.legend)
        self.marker = pg.InfiniteLine(
            angle=90, pen=pg.mkPen(theme.line_colour(2), style=Qt.PenStyle.DashLine)
        )
        self.marker.hide()
        self.box.addItem(self.marker, ignoreBounds=True)
        self.item.getAxis("left").setWidth(LEFT_AXIS_WIDTH + self.fontMetrics().height())
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._hint.hide()
        self.stack.addWidget(self._hint, 1)
        self.item.getAxis("bottom").setStyle(maxTickLevel=1, maxTextLevel=1)

    def show_lines(
        self, lines: Sequence[Line], x_label: str, y_label: str, *, log_y: bool = False, hint: str = ""
    ) -> None:
        """`hint` stands in place of empty axes."""
        self._hint.show_text("" if lines else hint)
        self.canvas.setVisible(bool(lines) or not hint)
        self.lines = lines
        if log_y != self._log_y:
            self._log_y = log_y
            self.item.setLogMode(y=log_y)
        if (x_label, y_label) != self._labels:
            self._labels = (x_label, y_label)
            label_axis(self.item.getAxis("bottom"), x_label)
            label_axis(self.item.getAxis("left"), y_label)
            self.reset_zoom()
        while len(self._curves) > len(lines):
            self.item.removeItem(self._curves.pop())
        while len(self._curves) < len(lines):
            self._curves.append(self.item.plot(connect="finite"))
        while self._bars:
            self.item.removeItem(self._bars.pop())
        for curve, line in zip(self._curves, lines, strict=True):
            self._set_line(curve, line)
        self.legend.set_entries([(line.name, line.colour, DASHES[line.dash % len(DASHES)]) for line in lines])

    def _set_line(self, curve: Any, line: Line) -> None:
        x, y = np.asarray(line.x, dtype=np.float64), np.asarray(line.y, dtype=np.float64)
        y = np.where(np.isfinite(y) & ((y > 0) | (not self._log_y)), y, np.nan)
        if np.isnan(y).all():
            x = y = np.empty(0)
        pen = pg.mkPen(line.colour, style=DASHES[line.dash % len(DASHES)])
        symbol = "o" if line.dots or len(y) == 1 else None
        curve.setData(
            x,
            y,
            pen=pen,
            antialias=len(y) <= 1000,
            symbol=symbol,
            symbolSize=6,
            symbolPen=None,
            symbolBrush=line.colour,
        )
        if line.spread is not None and len(y):
            self._bars.append(pg.ErrorBarItem(x=x, y=y, height=2 * np.nan_to_num(line.spread), pen=pen))
            self.item.addItem(self._bars[-1])
