"""What every plot shares: the theme, pointer events in data coordinates, and saving as a picture."""

from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QVBoxLayout, QWidget

from seisgui import theme
from seisgui.viewers.pictures import add_picture_menu

LEFT_AXIS_WIDTH = 54  # fixed, so that stacked plots line up
BARE_AXIS_WIDTH = 5


class PointerBox(pg.ViewBox):  # type: ignore[misc]
    """A view box whose left button pans, or draws a box or a line."""

    clicked = Signal(QPointF)
    boxed = Signal(QPointF, QPointF)
    sketched = Signal(QPointF, QPointF)  # in place of a box, while the drag lasts

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0.03)
        self.draws_boxes = self.sketches = False

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(self.mapSceneToView(event.scenePos()))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not self.draws_boxes or axis is not None or event.button() != Qt.MouseButton.LeftButton:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        ends = self.mapSceneToView(event.buttonDownScenePos()), self.mapSceneToView(event.scenePos())
        if self.sketches:
            self.sketched.emit(*ends)
        else:
            self.updateScaleBox(event.buttonDownScenePos(), event.scenePos())
        if event.isFinish():
            self.rbScaleBox.hide()
            self.boxed.emit(*ends)


class TitledPlot(QWidget):
    """A plot under a row for its title and controls."""

    hovered = Signal(QPointF)
    left = Signal()

    def __init__(self, axes: dict[str, Any] | None = None, box: PointerBox | None = None) -> None:
        super().__init__()
        self.box = box or PointerBox()
        self.canvas = pg.PlotWidget(viewBox=self.box, axisItems=axes, enableMenu=False)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.canvas.setMinimumSize(120, 60)
        self.canvas.setAcceptDrops(False)  # dropped files belong to the window
        self.item = self.canvas.getPlotItem()
        self.item.hideButtons()
        self.item.layout.setContentsMargins(3, 6, 8, 2)
        self.item.getAxis("left").setWidth(LEFT_AXIS_WIDTH)
        self.item.getAxis("bottom").setHeight(2 * self.fontMetrics().height() + 8)
        for side in ("left", "bottom"):
            self.item.getAxis(side).enableAutoSIPrefix(False)
            self.item.getAxis(side).setStyle(tickLength=4, maxTickLevel=0, tickAlpha=255)
        self.canvas.scene().sigMouseMoved.connect(self._track_pointer)

        self.heading = QHBoxLayout()
        self.stack = QVBoxLayout(self)
        self.stack.setContentsMargins(0, 0, 0, 0)
        self.stack.setSpacing(0)
        self.stack.addLayout(self.heading)
        self.stack.addWidget(self.canvas, 1)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        add_picture_menu(self)
        TitledPlot.restyle(self)

    def label_left(self, labelled: bool) -> None:
        """A plot that shares its neighbour's vertical axis gives the room to the data."""
        axis = self.item.getAxis("left")
        if labelled != axis.style["showValues"]:
            axis.setStyle(showValues=labelled)
            axis.setWidth(LEFT_AXIS_WIDTH if labelled else BARE_AXIS_WIDTH)
            axis.label.setOpacity(labelled)

    def reset_zoom(self) -> None:
        self.box.enableAutoRange()

    def restyle(self) -> None:
        self.canvas.setBackground(theme.colour(QPalette.ColorRole.Base))
        for side in ("left", "bottom"):
            self.item.getAxis(side).setPen(theme.colour(QPalette.ColorRole.PlaceholderText))
            self.item.getAxis(side).setTextPen(theme.colour(QPalette.ColorRole.Text))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.restyle()

    def leaveEvent(self, event: QEvent) -> None:
        self.left.emit()

    def _track_pointer(self, scene_point: QPointF) -> None:
        if self.box.sceneBoundingRect().contains(scene_point):
            self.hovered.emit(self.box.mapSceneToView(scene_point))


class PlotRow(QWidget):
    """Plots side by side whose data areas are equally wide, whichever of them have a labelled axis."""

    def __init__(self, plots: Sequence[TitledPlot]) -> None:
        super().__init__()
        self._plots = plots
        self.setMinimumWidth(300)
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(0)
        for plot in plots:
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            self._row.addWidget(plot, 1)

    def show_only(self, shown: Sequence[TitledPlot], *, one_axis: bool) -> None:
        for index, plot in enumerate(self._plots):
            plot.setVisible(plot in shown)
            plot.label_left(index == 0 or not one_axis)
        self._share_width()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_width()

    def _share_width(self) -> None:
        axes = {
            plot: round(plot.item.getAxis("left").fixedWidth) for plot in self._plots if not plot.isHidden()
        }
        for plot, axis in axes.items():
            self._row.setStretchFactor(plot, axis + max(1, (self.width() - sum(axes.values())) // len(axes)))


def link_ranges(plots: Sequence[TitledPlot], linked: Callable[[], bool] = lambda: True) -> None:
    """Keep the plots at one range. pyqtgraph's own links align by position on the screen instead."""
    following = False

    def follow(leader: Any, *_: Any) -> None:
        nonlocal following
        if following or not linked():
            return
        following = True
        try:
            across, down = leader.viewRange()
            for plot in plots:
                if plot.box is not leader:
                    plot.box.setRange(xRange=across, yRange=down, padding=0)
        finally:
            following = False

    for plot in plots:
        plot.box.sigRangeChanged.connect(follow)
