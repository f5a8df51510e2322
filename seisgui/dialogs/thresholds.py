"""Choose a threshold on the sorted singular values or curvelet coefficients of the data."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from seiscore.arrays import Floats, Region, whole
from seisgui import theme
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context
from seisgui.layouts import column, row
from seisgui.model.advice import THRESHOLD_PARAMETERS, chosen_values
from seisgui.model.documents import Document
from seisgui.model.regions import around
from seisgui.viewers.curve_plot import CurvePlot, Line
from seisgui.widgets import PlainLabel
from seisgui.workers.queue import WorkerTask

POINTS = 2001
MOST_SAMPLES = 4_000_000  # a larger file is judged by the part around the gather on view


class ThresholdPicker(QWidget):
    def __init__(self, noun: str, percentage: float) -> None:
        super().__init__()
        self._noun = noun
        self._shares = np.linspace(0, 100, POINTS)
        self._levels: Floats | None = None  # log10 of the curve
        self.plot = CurvePlot()
        self.plot.box.setMouseEnabled(False, False)
        self.line = pg.InfiniteLine(angle=0, movable=True, pen=pg.mkPen(theme.line_colour(1), width=3))
        self.line.addMarker("<|>", size=14)
        self.line.hide()
        self.line.sigDragged.connect(self._follow_line)
        self.plot.box.addItem(self.line, ignoreBounds=True)
        self.keep = QDoubleSpinBox(maximum=100, decimals=1, suffix=" %", value=percentage)
        self.keep.valueChanged.connect(self._follow_number)
        self.setLayout(
            column((self.plot, 1), row(PlainLabel("Keep"), self.keep, PlainLabel(f"of the {noun}"), None))
        )

    def show_curve(self, descending: Floats) -> None:
        curve = np.maximum(descending[np.linspace(0, len(descending) - 1, POINTS).round().astype(int)], 1e-7)
        self._levels = np.log10(curve)
        line = Line(self._noun, self._shares, curve, theme.line_colour(0))
        self.plot.show_lines(
            [line], "share, largest first (%)", "magnitude, relative to the largest", log_y=True
        )
        self.line.setBounds((self._levels[-1], self._levels[0]))
        self.line.show()
        self.plot.marker.show()
        self._follow_number()

    def _follow_line(self) -> None:
        if self._levels is not None:
            self.keep.setValue(float(np.interp(-self.line.value(), -self._levels, self._shares)))

    def _follow_number(self) -> None:
        self.plot.marker.setPos(self.keep.value())
        if self._levels is not None and not self.line.moving:
            self.line.setPos(float(np.interp(self.keep.value(), self._shares, self._levels)))


class ThresholdsDialog(Dialog):
    def __init__(self, context: Context, document: Document) -> None:
        workspace = self._workspace = context.workspace
        method = workspace.methods[workspace.method]
        names = [name for name in THRESHOLD_PARAMETERS if name in method.parameters]
        super().__init__(context.window, f"Thresholds for {method.name}", (8 + 24 * len(names), 28))
        values = {name: parameter.default for name, parameter in method.parameters.items()}
        chosen = chosen_values(method, workspace.parameters.get(method.name, {}))
        values |= {name: value for name, value in chosen.items() if type(value) is type(values[name])}
        self.pickers = {name: ThresholdPicker(THRESHOLD_PARAMETERS[name], values[name]) for name in names}
        self._hint = PlainLabel("Sorting the coefficients…", muted=True, wrapped=True)
        pickers = row(*((picker, 1) for picker in self.pickers.values()))
        self.setLayout(column(self._hint, self.problem, (pickers, 1), self.buttons))
        scope = workspace.scope_region(document) or whole(document.dataset.shape)
        region = around(document.position.cell, scope, MOST_SAMPLES // document.dataset.samples)
        matrices = values.get("matrices", "hankel")
        self.preview(
            context.queues.previews, WorkerTask(lambda _: _curves(document, region, matrices), self._show)
        )

    def accept(self) -> None:
        for name, picker in self.pickers.items():
            self._workspace.set_parameter(name, picker.keep.value())
        super().accept()

    def _show(self, curves: Mapping[str, Floats]) -> None:
        self._hint.setText(
            "Drag the orange line, or type a percentage. Values below the line are treated as noise."
        )
        for name, picker in self.pickers.items():
            picker.show_curve(curves[name])


def _curves(document: Document, region: Region, matrices: str) -> Mapping[str, Floats]:
    from seiscore.methods.tops import coefficient_curves

    return coefficient_curves(*document.dataset.read(region), matrices)
