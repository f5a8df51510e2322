"""The row of TX views: which picture goes where, their shared zoom and cursor, and the pointer tools."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal

from seiscore.arrays import Samples
from seiscore.processing.steps.mute import TopMute
from seisgui.model.conditioning import clip_level
from seisgui.model.documents import Document
from seisgui.model.editing import mute_through, mutes_of
from seisgui.model.layers import LayerChoice
from seisgui.model.readouts import cursor_readout
from seisgui.model.scene import Picture, Scene, wiped
from seisgui.model.sorting import GRID
from seisgui.model.spectra import Window
from seisgui.model.velocities import shows_semblance
from seisgui.model.workspace import Workspace
from seisgui.viewers import pointing
from seisgui.viewers.plot import PlotRow, link_ranges
from seisgui.viewers.section_view import SectionView
from seisgui.viewers.velocity_view import VelocityView
from seisgui.widgets import fill_combo, tooltip
from seisgui.workers.editing import edit, putting, toggle_kills
from seisgui.workers.queues import Queues

VIEW_FIELDS = ("first", "second", "third")
PAN_SHARE = 0.2
MUTE_HELP = (
    "No mute was drawn. Drag from a near offset to a later time at a far one, on a gather without NMO."
)


class Sections(PlotRow):
    readout = Signal(str)
    pointed = Signal(int)  # the trace under the cursor
    moved = Signal()
    refused = Signal(str)  # why a drag did nothing

    def __init__(self, workspace: Workspace, queues: Queues) -> None:
        self.views = [SectionView() for _ in VIEW_FIELDS]
        self.velocity = VelocityView(workspace, queues.add())
        super().__init__([*self.views, self.velocity])
        self._workspace, self._queues = workspace, queues
        self._clip: tuple[object, Samples] | None = None  # what it holds for, and its ladder
        self._document: Document | None = None
        self._scene: Scene | None = None
        self._crossing = False  # three slices through a cube, which share a point and not a zoom
        self._arranging = False
        for view in self.views:
            self._wire(view)
        link_ranges(self.views, lambda: not (self._crossing or self._arranging))
        self.velocity.readout.connect(self.readout)
        self.velocity.box.sigYRangeChanged.connect(self._follow_semblance)
        workspace.settings_changed.connect(self._show_marked)

    @property
    def shown(self) -> list[SectionView]:
        return [view for view in self.views if view.picture and not view.isHidden()]

    def show_scene(self, document: Document, scene: Scene, choices: Sequence[LayerChoice]) -> None:
        look = self._workspace.view
        was_crossing = self._crossing and document is self._document
        self._document, self._scene = document, scene
        self._crossing = len({id(picture.plane) for picture in scene.pictures}) > 1
        pictures = self._arranged(scene)
        self._arranging = True
        picking = [self.velocity] if shows_semblance(document, look) else []
        self.show_only([*self.views[: len(pictures)], *picking], one_axis=not self._crossing)
        # A locked clip lasts for as long as the samples keep their units.
        units = document, self._workspace.filters
        if not (look.lock_clip and self._clip and self._clip[0] == units):
            self._clip = units, scene.ladder
        for index, view in enumerate(self.views[: len(pictures)]):
            same_shape = view.picture is not None and view.picture.raw.shape == pictures[index].raw.shape
            ladder = self._clip[1] if pictures[index].layer.signed else scene.uncertainty_ladder
            view.show_picture(pictures[index], look, clip_level(ladder, look.clip, look.gain))
            view.show_header(look.header_word, None if self._crossing else scene.header_values)
            # Three views of a survey leave their captions too little room.
            named = document.sort != GRID and len(pictures) > 1 and (index == 0 or self._crossing)
            view.show_treatment(
                "\n".join(filter(None, [pictures[index].plane.title * named, scene.treatment]))
            )
            drawing = self._workspace.comparing_flow or self._workspace.uses_tool("mute")
            view.show_mutes(mutes_of(document.source.process if drawing else ()).values())
            self._show_heading(index, choices, titled=not named)
            self._show_tool(view)
            if document.zoom and not self._crossing:
                view.box.setRange(xRange=document.zoom[:2], yRange=document.zoom[2:], padding=0)
            elif not (self._crossing and was_crossing and same_shape):
                view.reset_zoom()
        if picking:
            self.velocity.show_midpoint(document)
            self.velocity.box.setYRange(*self.views[0].box.viewRange()[1], padding=0)
        self._arranging = False
        self._show_wipe()
        self._show_marked()
        if self._crossing or was_crossing:
            self._show_cursors(None)

    def visible_windows(self) -> list[tuple[Picture, Window]]:
        """What to analyse: each picture of the scene, and the part of it that is on screen."""
        if self._scene is None:
            return []
        views = self.views if self._crossing else [self.views[0]] * len(self.views)
        return [
            (picture, view.visible_window) for picture, view in zip(self._scene.pictures, views, strict=False)
        ]

    def point_at(self, trace: int) -> None:
        self._show_cursors((trace, -1))
        self.pointed.emit(trace)

    def reset_zoom(self) -> None:
        for view in self.shown:
            view.reset_zoom()
        if self._document:
            self._document.zoom = None

    def pan(self, across: int, down: int) -> None:
        for view in self.shown if self._crossing else self.shown[:1]:
            size = view.box.viewRect().size() * PAN_SHARE
            view.box.translateBy(x=across * size.width(), y=down * size.height())

    def zoom(self, factor: float) -> None:
        for view in self.shown if self._crossing else self.shown[:1]:
            view.box.scaleBy((1 / factor, 1 / factor))

    @property
    def _in_one_view(self) -> bool:
        return len(self._scene_pictures) == 2 and self._workspace.view.layout in ("flip", "wipe")

    def _arranged(self, scene: Scene) -> list[Picture]:
        look = self._workspace.view
        if not self._in_one_view:
            return scene.pictures
        first, second = scene.pictures
        if look.layout == "wipe":
            return [wiped(first, second, round(look.wipe * len(first.raw)))]
        return [first if look.flipped else second]

    def _show_heading(self, index: int, choices: Sequence[LayerChoice], *, titled: bool) -> None:
        view, look = self.views[index], self._workspace.view
        slots = [index]
        if self._in_one_view:
            slots = [0, 1]
        elif self._crossing:
            slots = [] if index else [0 if look.flipped or len(choices) == 1 else 1]
        for place, chooser in enumerate(view.choosers):
            chooser.setVisible(place < len(slots))
            if place < len(slots):
                choice = choices[slots[place]]
                fill_combo(chooser, {key: layer.title for key, layer in choice.options.items()}, choice.key)
                chooser.setProperty("field", VIEW_FIELDS[slots[place]])
        assert view.picture
        caption = (
            view.picture.plane.title * titled if self._crossing or index == 0 else view.picture.layer.note
        )
        if self._in_one_view and look.layout == "flip":
            caption = f"Showing {view.picture.layer.title}. F flips.  {caption}"
        view.caption.setText(caption)
        view.caption.setToolTip(tooltip(caption))

    @property
    def _scene_pictures(self) -> list[Picture]:
        return self._scene.pictures if self._scene else []

    def _show_tool(self, view: SectionView) -> None:
        view.box.draws_boxes = self._workspace.tool != "pan"
        view.box.sketches = self._workspace.tool == "mute"
        view.box.setCursor(Qt.CursorShape.CrossCursor if view.box.draws_boxes else Qt.CursorShape.ArrowCursor)

    def _show_wipe(self) -> None:
        line, look = self.views[0].wipe_line, self._workspace.view
        line.setVisible(self._in_one_view and look.layout == "wipe")
        if line.isVisible() and not line.moving:
            line.setPos(round(look.wipe * len(self._scene_pictures[0].raw)) - 0.5)

    def _show_marked(self) -> None:
        marked = self._document.marked if self._document and self._workspace.scope == "marked" else None
        for view in self.shown:
            assert view.picture
            whole = view.raster.boundingRect()
            view.show_marked(pointing.marked_box(view.picture.plane, marked, whole) if marked else None)

    def _show_cursors(self, point: tuple[int, int] | None) -> None:
        for view in self.shown:
            if self._crossing and self._document and view.picture:
                point = pointing.chosen_point(self._document, view.picture.plane)
            view.show_cursor(point)

    def _wire(self, view: SectionView) -> None:
        view.hovered.connect(partial(self._hover, view))
        view.left.connect(partial(self._show_cursors, None))
        view.box.clicked.connect(partial(self._click, view))
        view.box.boxed.connect(partial(self._drag, view))
        view.box.sketched.connect(partial(self._sketch, view))
        view.box.sigRangeChanged.connect(self._keep_zoom)
        view.wipe_line.sigDragged.connect(self._drag_wipe)
        for chooser in view.choosers:
            chooser.activated.connect(
                lambda _, box=chooser: self._workspace.change_view(
                    **{box.property("field"): box.currentData()}
                )
            )

    def _keep_zoom(self, box: object, ranges: Sequence[Sequence[float]], *_: object) -> None:
        if self._arranging or self._document is None:
            return
        if not self._crossing and box is self.views[0].box:
            (left, right), (top, bottom) = ranges
            self.velocity.box.setYRange(top, bottom, padding=0)
            seen = QRectF(left, top, right - left, bottom - top).adjusted(-1e-6, -1e-6, 1e-6, 1e-6)
            whole = seen.contains(self.views[0].raster.boundingRect())
            self._document.zoom = None if whole else (float(left), float(right), float(top), float(bottom))
        self.moved.emit()

    def _follow_semblance(self, _: object, times: Sequence[float]) -> None:
        if not (
            self._arranging or self.velocity.isHidden() or list(times) == self.views[0].box.viewRange()[1]
        ):
            self.views[0].box.setYRange(*times, padding=0)

    def _hover(self, view: SectionView, point: QPointF) -> None:
        if view.picture:
            x, y = view.nearest(point)
            self._show_cursors((x, y))
            self.readout.emit(cursor_readout(view.picture, x, y))
            if view is self.views[0] or not self._crossing:
                self.pointed.emit(x)

    def _click(self, view: SectionView, point: QPointF) -> None:
        if self._document is None or view.picture is None:
            return
        if self._workspace.tool == "kill":
            self._drag(view, point, point)
        elif self._workspace.tool == "region":
            self._workspace.mark(None)
        else:
            pointing.go_to_point(self._workspace, self._document, view.picture.plane, view.nearest(point))

    def _drag(self, view: SectionView, start: QPointF, end: QPointF) -> None:
        if self._document is None or view.picture is None:
            return
        dragged = view.picture.plane, view.nearest(start), view.nearest(end)
        match self._workspace.tool:
            case "zoom":
                view.box.setRange(QRectF(start, end).normalized(), padding=0)
            case "mute":
                self._set_mute(self._document, self._sketch(view, start, end))
            case "kill" if view.places is not None and (rows := view.picture.plane.rows) is not None:
                traces = np.union1d(
                    view.traces_between(*sorted((start.x(), end.x()))), [dragged[1][0], dragged[2][0]]
                )
                toggle_kills(self._workspace, self._queues, self._document, lambda: rows[traces])
            case "kill":
                toggle_kills(
                    self._workspace, self._queues, self._document, partial(pointing.rows_between, *dragged)
                )
            case "region":
                self._workspace.mark(pointing.region_between(*dragged))

    def _sketch(self, view: SectionView, start: QPointF, end: QPointF) -> TopMute | None:
        first, second = view.offset_and_time(start), view.offset_and_time(end)
        mute = mute_through(first, second) if first and second else None
        for other in self.shown:
            other.show_mutes([mute] if mute else [])
        return mute

    def _set_mute(self, document: Document, mute: TopMute | None) -> None:
        """In place of the flow's first mute, if it has one."""
        if mute is None:
            self.refused.emit(MUTE_HELP)
        else:
            flow = document.source.process
            edit(
                self._workspace, self._queues, document, putting(min(mutes_of(flow), default=len(flow)), mute)
            )
        self._workspace.set_tool("pan")

    def _drag_wipe(self) -> None:
        share = (self.views[0].wipe_line.value() + 0.5) / len(self._scene_pictures[0].raw)
        self._workspace.change_view(wipe=min(max(float(share), 0.0), 1.0))
