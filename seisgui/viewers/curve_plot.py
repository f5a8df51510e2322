"""A plot of named lines, with a legend that stays out of their way."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from seiscore.errors import InputError
from seisgui import theme
from seisgui.model.charts import Chart, Line
from seisgui.prompts import ask_save_path, show_error
from seisgui.viewers.items import ValueAxis, label_axis
from seisgui.viewers.plot import LEFT_AXIS_WIDTH, TitledPlot
from seisgui.widgets import Legend, PlainLabel, combo, fill_combo, tooltip

__all__ = ["CurvePlot", "Line"]

DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
LEGEND_ROWS = 2  # its tooltip has any entries beyond them
MOST_POINTS = 5000
FEW_ITERATIONS = 20


class CurvePlot(TitledPlot):
    """Given several charts, it has a menu to choose one."""

    def __init__(self) -> None:
        self._hint = PlainLabel(muted=True, wrapped=True)
        super().__init__({"left": ValueAxis("left")})
        self.charts: Sequence[Chart] = ()
        self.chart: Chart | None = None
        self._curves: list[Any] = []
        self._bars: list[Any] = []
        self._axes: object = None
        self._chosen = ""  # the title that the user last picked
        self.chooser = combo({}, self._choose, "The curve to show")
        self.chooser.setSizeAdjustPolicy(self.chooser.SizeAdjustPolicy.AdjustToContents)
        self.chooser.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.chooser.hide()
        self.legend = Legend()
        self.legend.setMaximumHeight(LEGEND_ROWS * self.fontMetrics().height())
        self.heading.setContentsMargins(8, 2, 4, 0)
        self.heading.setSpacing(6)
        self.heading.addWidget(self.chooser)
        self.heading.addWidget(self.legend, 1)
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
        self.addAction("Save the curves as CSV…").triggered.connect(self.save_csv)

    @property
    def lines(self) -> Sequence[Line]:
        return self.chart.lines if self.chart else ()

    def show_lines(
        self, lines: Sequence[Line], x_label: str, y_label: str, *, log_y: bool = False, hint: str = ""
    ) -> None:
        self.show_charts([Chart(y_label, lines, x_label, y_label, log_y=log_y)], hint)

    def show_charts(self, charts: Sequence[Chart], hint: str = "") -> None:
        """`hint` stands in place of empty axes."""
        self.charts = [chart for chart in charts if chart.lines]
        self._hint.show_text("" if self.charts else hint)
        self.canvas.setVisible(bool(self.charts) or not hint)
        self.chooser.setVisible(len(self.charts) > 1)
        self._choose(self._chosen)

    def save_csv(self) -> None:
        from seisgui.report.tables import write_csv

        if (chart := self.chart) and (
            path := ask_save_path(self, "Save the curves", Path("curves.csv"), "CSV (*.csv)")
        ):
            try:
                write_csv(path, *chart.table())
            except InputError as error:
                show_error(self, str(error))

    def _choose(self, title: str) -> None:
        self._chosen, titles = title, {chart.title: chart for chart in self.charts}
        self.chart = titles.get(title) or next(iter(self.charts), None)
        chart = self.chart or Chart("", (), "", "")
        fill_combo(self.chooser, {title: title for title in titles}, chart.title)
        if (axes := (chart.x_label, chart.y_label, chart.log_x, chart.log_y, chart.x_names)) != self._axes:
            self._axes = axes
            self._lay_out_axes(chart)
        while len(self._curves) > len(chart.lines):
            self.item.removeItem(self._curves.pop())
        while len(self._curves) < len(chart.lines):
            self._curves.append(self.item.plot(connect="finite"))
        while self._bars:
            self.item.removeItem(self._bars.pop())
        for curve, line in zip(self._curves, chart.lines, strict=True):
            self._set_line(curve, line, chart)
        few = (
            chart.x_label == "Iteration"
            and max(np.max(line.x, initial=0) for line in chart.lines) <= FEW_ITERATIONS
        )
        self.item.getAxis("bottom").setTickSpacing(levels=[(1, 0)] if few else None)  # no fractions of one
        self.marker.setVisible(chart.marked_x is not None)
        self.marker.setPos(chart.marked_x or 0)
        named = [line for line in chart.lines if line.name]
        self.legend.set_entries([(one.name, _colour(one), DASHES[one.dash % len(DASHES)]) for one in named])
        self.legend.setToolTip(tooltip("\n".join(line.name for line in named)))

    def _lay_out_axes(self, chart: Chart) -> None:
        for curve in self._curves:
            curve.clear()  # the old values may have no logarithm
        self.item.setLogMode(x=chart.log_x, y=chart.log_y)
        bottom = self.item.getAxis("bottom")
        bottom.setTicks([list(enumerate(chart.x_names)), []] if chart.x_names else None)
        label_axis(bottom, chart.x_label)
        label_axis(self.item.getAxis("left"), chart.y_label)
        self.reset_zoom()

    def _set_line(self, curve: Any, line: Line, chart: Chart) -> None:
        some = slice(None, None, 1 + np.size(line.x) // MOST_POINTS)
        x, y = np.asarray(line.x, dtype=np.float64)[some], np.asarray(line.y, dtype=np.float64)[some]
        y = np.where(np.isfinite(y) & ((y > 0) | (not chart.log_y)), y, np.nan)
        if np.isnan(y).all():
            x = y = np.empty(0)
        pen = pg.mkPen(_colour(line), style=DASHES[line.dash % len(DASHES)])
        symbol = "o" if line.dots or len(y) == 1 else None
        curve.setData(
            x,
            y,
            pen=pen,
            antialias=len(y) <= 1000,
            symbol=symbol,
            symbolSize=6,
            symbolPen=None,
            symbolBrush=_colour(line),
        )
        if line.spread is not None and len(y):
            places = np.log10(x) if chart.log_x else x
            self._bars.append(pg.ErrorBarItem(x=places, y=y, height=2 * np.nan_to_num(line.spread), pen=pen))
            self.item.addItem(self._bars[-1])


def _colour(line: Line) -> str:
    return line.colour if isinstance(line.colour, str) else theme.line_colour(line.colour)
