"""The middle of the window. It has workers cut the pictures and spectra, and hands them to the views."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from seisgui.model.documents import Document
from seisgui.model.events import on_any
from seisgui.model.layers import Layer, LayerChoice, choices
from seisgui.model.plane import Plane
from seisgui.model.planes import planes_of
from seisgui.model.scene import Scene, build_scene, spread_of
from seisgui.model.sorting import STACKS
from seisgui.model.spectra import Spectra, visible_spectra
from seisgui.model.stack_planes import WholeStacks
from seisgui.model.velocities import shows_semblance
from seisgui.model.view import View
from seisgui.model.workspace import Workspace
from seisgui.viewers.curve_plot import CurvePlot
from seisgui.viewers.curves import Curves
from seisgui.viewers.fk_view import FkView
from seisgui.viewers.pictures import add_picture_menu
from seisgui.viewers.plot import PlotRow, link_ranges
from seisgui.viewers.sections import Sections
from seisgui.workers.queue import Control, WorkerTask
from seisgui.workers.queues import Queues

SPECTRA_DELAY_MS = 120  # spectra wait for a pause in panning, which would otherwise stutter
SLOW_SCENE_SECONDS = 0.5  # after which its progress is shown
ROOM_FOR_TWO_ROWS = 60  # lines of text, in height: with less, only one row stands under the sections
ROW_SHARES = (62, 20, 18, 18)
PANS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}


@dataclass(frozen=True, eq=False)
class _Request:
    """It holds the layers and planes, and so keeps alive the objects whose ids it is known by."""

    document: Document
    choices: Sequence[LayerChoice]
    planes: Sequence[Plane]
    place: object
    contents: object


class Canvas(QSplitter):
    readout = Signal(str)
    shown = Signal(object)  # a Scene
    working = Signal(object)  # the share that is done of a slow scene, or None once it has ended

    def __init__(self, workspace: Workspace, queues: Queues, scratch: Path | None = None) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._workspace = workspace
        self._scene_queue, self._spectra_queue = queues.add(), queues.add()
        self._asked: _Request | None = None
        self._shown: tuple[_Request, Scene] | None = None
        self._spectra: Sequence[Spectra | None] = ()
        self._rows = (True, True)
        self._stacks = WholeStacks(scratch)
        self._headers: QWidget | None = None

        self.sections = Sections(workspace, queues)
        self.fk_views = [FkView() for _ in self.sections.views]
        self._fk_row = PlotRow(self.fk_views)
        self.curves = Curves(workspace)
        for part in (self.sections, self._fk_row, self.curves):
            self._add_row(part)
        self.setChildrenCollapsible(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        add_picture_menu(self)

        self._pause = QTimer(self, singleShot=True, interval=SPECTRA_DELAY_MS)
        self._pause.timeout.connect(self._analyse)
        self.sections.moved.connect(self._pause.start)
        self.sections.pointed.connect(self.curves.point_at)
        self.sections.readout.connect(self.readout)
        for view in self.fk_views:
            view.readout.connect(self.readout)
        link_ranges(self.fk_views, lambda: workspace.view.layout != "cube")
        events = workspace.contents_changed, workspace.position_changed, workspace.view_changed
        on_any(self._refresh, *events, workspace.settings_changed)
        workspace.progressed.connect(self._follow_run)

    @property
    def settled(self) -> bool:
        """Whether the views show the model as it now is."""
        if self._workspace.document and self.isHidden():
            return False
        return not (self._scene_queue.busy or self._spectra_queue.busy or self._pause.isActive())

    @property
    def cramped(self) -> bool:
        return self.window().height() < ROOM_FOR_TWO_ROWS * self.fontMetrics().height()

    def add_headers(self, table: QWidget) -> None:
        self._headers = table
        self._add_row(table)
        table.hide()

    def reset_rows(self) -> None:
        first, *others = ROW_SHARES
        self.setSizes([100 * share for share in (first - 4 * self.cramped, *others)])

    def abandon_scene(self) -> None:
        """A time slice of a stack, which reads every trace, gives way to an inline."""
        self._scene_queue.cancel_all()
        if (document := self._workspace.document) and document.sorting and document.sort in STACKS:
            document.sorting = replace(document.sorting, sort="inline")
            layout = self._workspace.view.layout
            self._workspace.change_view(layout="side" if layout == "cube" else layout)

    def reset_zoom(self) -> None:
        self.sections.reset_zoom()
        for plot in (*self.fk_views, *self.curves.findChildren(CurvePlot)):
            plot.reset_zoom()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """As shortcuts, the arrows would be taken from menus, lists and sliders."""
        if direction := PANS.get(Qt.Key(event.key())):
            self.sections.pan(*direction)
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _add_row(self, part: QWidget) -> None:
        self.addWidget(part)
        self.setStretchFactor(self.count() - 1, ROW_SHARES[self.count() - 1])
        self.reset_rows()

    def _follow_run(self) -> None:
        """A time slice of the stack reads every trace, so it waits for the run to end."""
        if not ((asked := self._asked) and asked.document.sort in STACKS and not asked.planes[-1].in_time):
            self._refresh()

    def _refresh(self) -> None:
        workspace, document, view = self._workspace, self._workspace.document, self._workspace.view
        if document is None:
            self._scene_queue.cancel_all()
            self._asked = self._shown = None
            self._stacks = WholeStacks(self._stacks.scratch)
            return
        offered = choices(document, view, workspace.write.min_snr)
        planes = planes_of(document, view, self._stacks)
        self._show_rows(view, has_fk=planes[0].in_time)
        layers = _layers_on_view(
            offered, view, crossing=len(planes) > 1, picking=shows_semblance(document, view)
        )
        filters, word, removed = workspace.filters, view.header_word, planes[0].corrections
        removing = removed and (id(removed.velocity), id(removed.statics))
        place = (id(document.dataset), [plane.identity for plane in planes], filters, word, removing)
        request = _Request(
            document, offered, planes, place, [(layer.identity, layer.title) for layer in layers]
        )
        asked = self._asked
        if asked and (asked.place, asked.contents) == (request.place, request.contents):
            if self._shown and self._shown[0] is asked:
                self._draw(offered)
            return
        self._asked = request
        reference = offered[0].options["input"]
        started = time.perf_counter()

        def work(control: Control) -> Scene:
            scene = control.follow(build_scene(planes, layers, reference, filters, word))
            return replace(scene, spread=spread_of(planes)) if document.prestack else scene

        def report(fraction: float) -> None:
            if time.perf_counter() - started > SLOW_SCENE_SECONDS and not (
                self._shown and self._shown[0].place == place
            ):
                self.working.emit(fraction)

        task = WorkerTask(
            work,
            lambda scene: self._receive(request, scene),
            reported=report,
            ended=lambda: self.working.emit(None),
        )
        # A newer frame of a live run lets the older one finish, or slow pictures would never appear.
        self._scene_queue.supersede(task, interrupt=asked is None or asked.place != request.place)

    def _receive(self, request: _Request, scene: Scene) -> None:
        if self._asked is None or request.place != self._asked.place:
            return
        same_place = self._shown is not None and self._shown[0].place == request.place
        self._shown = request, scene
        newest = request is self._asked
        workspace = self._workspace
        self._draw(
            choices(request.document, workspace.view, workspace.write.min_snr) if newest else request.choices
        )
        self.curves.show_pictures(scene.pictures)
        if not same_place:
            self._analyse()
        elif not self._pause.isActive():  # painting a live run's sections and spectra apart halves the stall
            self._pause.start()

    def _draw(self, offered: Sequence[LayerChoice]) -> None:
        if self._shown:
            request, scene = self._shown
            self.sections.show_scene(request.document, scene, offered)
            self._draw_spectra()
            self.shown.emit(scene)

    def _show_rows(self, view: View, *, has_fk: bool) -> None:
        if self._headers:
            self._headers.setVisible(view.show_headers)
        rows = (view.show_fk and has_fk, view.show_curves)
        if rows != self._rows:
            self._rows = rows
            self._fk_row.setVisible(rows[0])
            self.curves.setVisible(rows[1])
            self._pause.start()

    def _analyse(self) -> None:
        if any(self._rows) and self._shown:
            windows = self.sections.visible_windows()
            self._spectra_queue.supersede(
                WorkerTask(lambda _: visible_spectra(windows), done=self._receive_spectra)
            )

    def _receive_spectra(self, spectra: Sequence[Spectra | None]) -> None:
        self._spectra = spectra
        self.curves.show_spectra(spectra)
        self._draw_spectra()

    def _draw_spectra(self) -> None:
        view, spectra = self._workspace.view, self._spectra
        if view.layout == "flip" and len(spectra) == 2:
            spectra = [spectra[0 if view.flipped else 1]]
        spectra = [*spectra, *[None] * (not self.sections.velocity.isHidden())]
        self._fk_row.show_only(self.fk_views[: len(spectra)], one_axis=view.layout != "cube")
        for fk_view, one in zip(self.fk_views, spectra, strict=False):
            fk_view.show_spectra(one, guides=view.velocity_guides)


def _layers_on_view(
    offered: Sequence[LayerChoice], view: View, *, crossing: bool, picking: bool
) -> list[Layer]:
    layers = [choice.layer for choice in offered]
    if crossing:
        return layers[:1] if view.flipped else layers[:2][-1:]
    return layers[:2] if picking or view.layout in ("flip", "wipe") else layers
