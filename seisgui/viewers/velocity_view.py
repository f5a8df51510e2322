"""The semblance of the CMP on view, with velocity picks to drag, add and remove."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from seiscore.arrays import Samples
from seisgui.model.documents import Document
from seisgui.model.gather_planes import bin_of
from seisgui.model.readouts import GAP
from seisgui.model.slices import Ruler, time_ruler
from seisgui.model.traces import timing
from seisgui.model.velocities import (
    EditedPicks,
    Semblance,
    all_corrections,
    automatic_corrections,
    semblance_at,
)
from seisgui.model.workspace import Workspace
from seisgui.viewers import rendering
from seisgui.viewers.colours import Table, colour_table
from seisgui.viewers.items import Raster, RulerAxis, Strip
from seisgui.viewers.plot import PointerBox, TitledPlot
from seisgui.viewers.rendering import Pixels, Span
from seisgui.viewers.section_view import view_chooser
from seisgui.widgets import PlainLabel, tooltip
from seisgui.workers.queue import TaskQueue, WorkerTask

GRIP = 9  # pixels from a pick within which the pointer takes hold of it
HELP = "Drag a pick to move it, click one to remove it, and click elsewhere to add one. Ctrl+Z undoes."


class _PickBox(PointerBox):
    dragged = Signal(QPointF, QPointF, bool)  # from where, to where, and whether the drag has ended

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if axis is not None or event.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        start, end = self.mapSceneToView(event.buttonDownScenePos()), self.mapSceneToView(event.scenePos())
        self.dragged.emit(start, end, event.isFinish())


class VelocityView(TitledPlot):
    """Its coordinates count trial velocities and samples, so that it shares the sections' time axis."""

    readout = Signal(str)

    def __init__(self, workspace: Workspace, queue: TaskQueue) -> None:
        self._axes = {"bottom": RulerAxis("bottom"), "left": RulerAxis("left")}
        super().__init__(self._axes, _PickBox())
        self._workspace, self._queue = workspace, queue
        self._asked: tuple[object, object] | None = None
        self.semblance: Semblance | None = None
        self.picks: EditedPicks | None = None
        self._dashed: EditedPicks | None = None  # the automatic ones, once the user has changed any
        self._timing = (1.0, 0.0)
        self.box.invertY(True)
        self.box.disableAutoRange()
        self.box.setMouseEnabled(x=False)
        self.item.layout.removeItem(self.item.getAxis("top"))
        self.item.layout.addItem(Strip(self.box), 1, 1)
        self._raster = Raster()
        self._automatic = pg.PlotCurveItem(pen=pg.mkPen((255, 255, 255, 150), style=Qt.PenStyle.DashLine))
        self._curve = pg.PlotCurveItem(pen=pg.mkPen("w", width=1.5), antialias=True)
        self._points = pg.ScatterPlotItem(size=9, pen=pg.mkPen("k"), brush=pg.mkBrush("w"))
        self._points.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._points.mouseClickEvent = lambda event: event.ignore()
        for item in (self._raster, self._automatic, self._curve, self._points):
            self.box.addItem(item, ignoreBounds=True)
        self.caption = PlainLabel(muted=True, elided=True)
        self.heading.setContentsMargins(6, 4, 0, 0)
        self.heading.addStrut(view_chooser().sizeHint().height())
        self.heading.addWidget(self.caption, 1)
        self.box.clicked.connect(self._click)
        self.box.dragged.connect(self._drag)
        self.hovered.connect(self._read_out)

    def show_midpoint(self, document: Document) -> None:
        sorter, automatic, used = (
            document.shown_sorter,
            automatic_corrections(document),
            all_corrections(document),
        )
        if not (sorter and document.sorting and automatic and used):
            self.semblance = self.picks = self._asked = None
            self.item.hide()
            self.caption.setText("Finding the velocities…")
            return
        table, middle = document.dataset.table, bin_of(document.sorting, sorter)
        place = sorter.index.bins.centres(np.array([middle]))
        self.picks, self._timing = EditedPicks.near(used.velocity, complex(place[0])), timing(table)
        self._dashed = EditedPicks.near(automatic.velocity, complex(place[0])) if document.picks else None
        self._axes["left"].set_ruler(time_ruler(document.dataset))
        request = (id(sorter), id(table), middle, id(automatic))
        if self._asked is None or self._asked[0] != request:
            self._asked = request, (sorter, table, automatic)
            task = WorkerTask(lambda _: semblance_at(sorter, table, middle, automatic), self._receive)
            self._queue.supersede(task)
        self._show_picks(self.picks)

    def point_of(self, time: float, velocity: float) -> tuple[float, float]:
        assert self.semblance
        (dt, start), (first, second) = self._timing, self.semblance.velocities[:2]
        return (velocity - first) / (second - first), (time - start) / dt

    def _receive(self, semblance: Semblance) -> None:
        self.semblance = semblance
        self._axes["bottom"].set_ruler(
            Ruler("velocity", semblance.velocities, "velocity (m/s)", discrete=False)
        )
        self._raster.set_drawing(semblance.panel.shape, partial(_draw, semblance.panel))
        self.box.setXRange(-0.5, len(semblance.panel) - 0.5, padding=0)
        self.box.setLimits(yMin=-0.5, yMax=semblance.panel.shape[1] - 0.5)
        self.item.show()
        self._show_picks(self.picks)

    def _show_picks(self, picks: EditedPicks | None) -> None:
        if not (picks and self.semblance):
            return
        self.caption.setText(picks.title)
        self.setToolTip(
            tooltip(f"Semblance of the nearest {self.semblance.traces} traces. {picks.title}.\n{HELP}")
        )
        self._points.setData(*self._places(picks).T)
        for curve, shown in ((self._curve, picks), (self._automatic, self._dashed)):
            x, y = self._places(shown).T if shown else np.empty((2, 0))
            ends = [min(y[0], 0), *y, max(y[-1], self.semblance.panel.shape[1])] if len(y) else []
            curve.setData(np.concatenate([x[:1], x, x[-1:]]), np.array(ends))

    def _places(self, picks: EditedPicks) -> np.ndarray[Any, Any]:
        return np.array(list(map(self.point_of, picks.times, picks.velocities))).reshape(-1, 2)

    def _pick_at(self, point: QPointF) -> tuple[float, float]:
        """The time and the velocity, on the panel."""
        assert self.semblance
        (dt, start), velocities = self._timing, self.semblance.velocities
        sample = min(max(round(point.y()), 0), self.semblance.panel.shape[1] - 1)
        return round(start + dt * sample, 9), float(
            np.interp(point.x(), np.arange(len(velocities)), velocities)
        )

    def _held(self, point: QPointF) -> int | None:
        if not (self.picks and self.semblance and len(self.picks.times)):
            return None
        pixels = np.hypot(*((self._places(self.picks) - point.toTuple()) / self.box.viewPixelSize()).T)
        return int(pixels.argmin()) if pixels.min() <= GRIP else None

    def _click(self, point: QPointF) -> None:
        if self.picks and self.semblance:
            if (held := self._held(point)) is None:
                self._use(self.picks.with_pick(*self._pick_at(point)))
            elif len(self.picks.times) > 1:
                self._use(self.picks.without(held))

    def _drag(self, start: QPointF, end: QPointF, finished: bool) -> None:
        if self.picks and (held := self._held(start)) is not None:
            moved = self.picks.without(held).with_pick(*self._pick_at(end))
            (self._use if finished else self._show_picks)(moved)

    def _use(self, picks: EditedPicks | None) -> None:
        if picks and (document := self._workspace.document) and (used := all_corrections(document)):
            self._workspace.set_picks(document, picks.put_in(used.velocity))

    def _read_out(self, point: QPointF) -> None:
        if semblance := self.semblance:
            time, velocity = self._pick_at(point)
            x, y = (round(at) for at in self.point_of(time, velocity))
            parts = (
                f"t {time:.4g} s",
                f"velocity {velocity:,.0f} m/s",
                f"semblance {semblance.panel[x, y]:.2f}",
            )
            self.readout.emit(GAP.join([*parts, HELP]))


def _draw(panel: Samples, across: Span, down: Span) -> list[tuple[Pixels, Table]]:
    brightest = max(float(panel.max()), 0.1)
    return [(rendering.density(panel, across, down, 0, brightest, smooth=True), colour_table("viridis"))]
