"""A row of linked sections, with their errors, curves and FK spectra beneath."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QPointF, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSizePolicy, QWidget

from seisgui.layouts import column, holder, row
from seisgui.model.lineup import Lineup, Sheet, cut_sheet, shown_spectra
from seisgui.model.plane import Plane
from seisgui.model.readouts import cursor_readout
from seisgui.model.scene import Picture
from seisgui.model.spectra import Spectra
from seisgui.model.workspace import Workspace
from seisgui.viewers.canvas import SPECTRA_DELAY_MS
from seisgui.viewers.curve_plot import CurvePlot
from seisgui.viewers.fk_view import FkView
from seisgui.viewers.pictures import add_picture_menu, ask_for_figure
from seisgui.viewers.plot import BARE_AXIS_WIDTH, LEFT_AXIS_WIDTH, TitledPlot
from seisgui.viewers.section_view import SectionView
from seisgui.widgets import IconButton, PlainLabel, button, tooltip
from seisgui.workers.queue import Control, TaskQueue, WorkerTask

PlotT = TypeVar("PlotT", bound=TitledPlot)
ItemT = TypeVar("ItemT")

ROWS = {"sections": "", "errors": "Errors and curves", "similarity": "Local similarity", "fk": "FK"}
ROW_SHARES = {"sections": 13, "errors": 10, "similarity": 9, "fk": 8}


class LineupView(QWidget):
    """It uses the gain, clip, colours and filters of the main window."""

    stepped = Signal(int)  # to the next gather, or the previous

    def __init__(self, workspace: Workspace, queue: TaskQueue) -> None:
        super().__init__()
        self._workspace, self._queue = workspace, queue
        self._sheet: Sheet | None = None
        self._spectra: Sequence[Spectra | None] = ()
        self._following = False
        self._pause = QTimer(self, singleShot=True, interval=SPECTRA_DELAY_MS)
        self._pause.timeout.connect(self._analyse)
        self.sections: dict[str, list[SectionView]] = {name: [] for name in ROWS if name != "fk"}
        self.fk_views: list[FkView] = []
        self.curves = CurvePlot()
        self.place, self.readout = PlainLabel(bold=True), PlainLabel(muted=True, elided=True)
        self.switches = {name: QCheckBox(title) for name, title in ROWS.items() if title}
        for name, switch in self.switches.items():
            switch.setChecked(name != "similarity")
            switch.toggled.connect(self._draw)
        self._grid = QGridLayout()
        self._grid.setSpacing(0)
        self._grid.addWidget(self.curves, 1, 0, 1, 2)
        self.curves.legend.setMaximumHeight(3 * self.fontMetrics().height())
        self.curves.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.figure_button = button("Figure…", partial(ask_for_figure, self), "Draw these panels for print")
        self.bar = row(
            IconButton("previous", "Previous gather", lambda: self.stepped.emit(-1)),
            IconButton("next", "Next gather", lambda: self.stepped.emit(1)),
            self.place,
            (self.readout, 1),
            self.curves.chooser,
            *self.switches.values(),
            self.figure_button,
        )
        layout = column(self.bar, (holder(self._grid), 1))
        layout.setContentsMargins(4, 4, 4, 4)
        self.setLayout(layout)
        add_picture_menu(self)
        self._draw()

    @property
    def shown(self) -> list[SectionView]:
        return [view for views in self.sections.values() for view in views if not view.isHidden()]

    def show_lineup(self, make: Callable[[], Lineup], plane: Plane) -> None:
        """`make` runs in a worker."""
        filters = self._workspace.filters

        def work(control: Control) -> tuple[Lineup, Sheet]:
            return (lineup := make()), control.follow(cut_sheet(lineup, plane, filters))

        self._queue.supersede(WorkerTask(work, self._receive), interrupt=True)

    def clear(self) -> None:
        self._queue.cancel_all()
        self._sheet = None
        self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_width()

    def _receive(self, found: tuple[Lineup, Sheet]) -> None:
        lineup, sheet = found
        self._sheet, self._spectra = sheet, sheet.spectra
        self.curves.show_charts(lineup.charts, "These methods have no curves.")
        self._draw()
        if (view := self.shown[0]).box.viewRect() != view.raster.boundingRect():
            self._pause.start()

    def _draw(self) -> None:
        sheet = self._sheet
        offered = {*sheet.rows, "errors", *(["fk"] if any(self._spectra) else [])} if sheet else set()
        rows = {name for name in offered if name == "sections" or self.switches[name].isChecked()}
        for name, switch in self.switches.items():
            switch.setVisible(name in offered)
        self.figure_button.setEnabled(sheet is not None)
        self.curves.setVisible("errors" in rows)
        parts = [sheet.scene.pictures[0].plane.title, *sheet.scene.treatment.splitlines()] if sheet else []
        self.place.setText(", ".join(filter(None, parts)))
        first = self.sections["sections"][0] if self.sections["sections"] else None
        same = (
            sheet and first and first.picture and first.picture.raw.shape == sheet.scene.pictures[0].raw.shape
        )
        zoom = first.box.viewRect() if first and same else None
        self._following = True
        for number, name in enumerate(ROWS):
            self._grid.setRowStretch(number, ROW_SHARES[name] * (name in rows))
            if name in self.sections:
                pictures = sheet.rows.get(name, []) if sheet and name in rows else []
                for view, picture in self._placed(self.sections[name], self._new_section, number, pictures):
                    self._show_picture(view, picture, top=name == "sections")
                    view.box.setRange(zoom or view.raster.boundingRect(), padding=0)
        spectra = self._spectra if "fk" in rows else []
        for fk_view, one in self._placed(self.fk_views, self._new_fk, len(ROWS) - 1, spectra):
            fk_view.show_spectra(one, guides=False)
            fk_view.scale.setVisible(fk_view is self.fk_views[0])
        self._following = False
        self._share_width()

    def _placed(
        self, plots: list[PlotT], make: Callable[[], PlotT], number: int, items: Sequence[ItemT | None]
    ) -> list[tuple[PlotT, ItemT]]:
        """Shows a plot of the row for each item, and hides the others."""
        while len(plots) < len(items):
            plots.append(plot := make())
            plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            plot.label_left(len(plots) == 1)
            self._grid.addWidget(plot, number, len(plots) - 1)
        for place, plot in enumerate(plots):
            plot.setVisible(place < len(items) and items[place] is not None)
        return [(plot, item) for plot, item in zip(plots, items, strict=False) if item is not None]

    def _new_section(self) -> SectionView:
        view = SectionView()
        for chooser in view.choosers:
            chooser.hide()
        view.caption.setForegroundRole(self.foregroundRole())
        view.box.sigRangeChanged.connect(self._zoom_sections)
        view.hovered.connect(partial(self._hover, view))
        return view

    def _new_fk(self) -> FkView:
        view = FkView()
        view.readout.connect(self.readout.setText)
        view.box.sigRangeChanged.connect(self._zoom_spectra)
        return view

    def _show_picture(self, view: SectionView, picture: Picture, *, top: bool) -> None:
        """Only the top row has marks and a horizontal axis, and only its first view names the axis."""
        assert self._sheet
        look, layer = self._workspace.view, picture.layer
        view.show_picture(picture, look, self._sheet.clip(picture, look))
        view.caption.setText(", ".join(filter(None, [layer.title, layer.note * layer.signed])))
        view.caption.setToolTip(tooltip(view.caption.text()))
        first = view is self.sections["sections"][0]
        view.scale.setVisible(first or layer.similarity)
        view.item.showAxis("bottom", top)
        view.item.getAxis("bottom").label.setOpacity(first)
        view.strip.setVisible(top)
        view.show_treatment(self._sheet.scene.treatment)
        view.treatment.hide()  # it stands once, in the bar; a figure still reads it here

    def _share_width(self) -> None:
        """The first column also holds the vertical axis."""
        count, axis = (
            len(self._sheet.rows["sections"]) if self._sheet else 0,
            LEFT_AXIS_WIDTH - BARE_AXIS_WIDTH,
        )
        for place in range(self._grid.columnCount()):
            share = max(1, (self.width() - axis) // count) + axis * (place == 0) if place < count else 0
            self._grid.setColumnStretch(place, share)

    def _zoom_sections(self, leader: object, ranges: Sequence[Sequence[float]], *_: object) -> None:
        if self._follow(self.shown, leader, ranges):
            self._pause.start()

    def _analyse(self) -> None:
        """The spectra follow the zoom."""
        if self._queue.busy:
            self._pause.start()
        elif self._sheet:
            part = list(filter(None, self._sheet.rows["sections"])), self.shown[0].visible_window
            self._queue.submit(WorkerTask(lambda _: shown_spectra(*part), self._receive_spectra))

    def _zoom_spectra(self, leader: object, ranges: Sequence[Sequence[float]], *_: object) -> None:
        self._follow(self.fk_views, leader, ranges)

    def _follow(self, plots: Sequence[TitledPlot], leader: object, ranges: Sequence[Sequence[float]]) -> bool:
        if self._following:
            return False
        self._following = True
        for plot in plots:
            if plot.box is not leader:
                plot.box.setRange(xRange=ranges[0], yRange=ranges[1], padding=0)
        self._following = False
        return True

    def _receive_spectra(self, spectra: Sequence[Spectra | None]) -> None:
        self._spectra = spectra
        for view, one in zip(self.fk_views, spectra, strict=False):
            view.show_spectra(one, guides=False)
            view.scale.setVisible(view is self.fk_views[0])

    def _hover(self, view: SectionView, point: QPointF) -> None:
        if view.picture:
            nearest = view.nearest(point)
            self.readout.setText(cursor_readout(view.picture, *nearest))
            for other in self.shown:
                other.show_cursor(nearest)
