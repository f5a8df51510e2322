"""The base map of the survey on view: what colours it, and what a click or a lasso on it does."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from seiscore.arrays import Points
from seiscore.work import Work
from seisgui import theme
from seisgui.layouts import column, holder, row
from seisgui.model.documents import Document
from seisgui.model.events import on_any
from seisgui.model.layers import run_traces
from seisgui.model.map_colouring import map_drawing
from seisgui.model.map_drawing import Dots, MapDrawing
from seisgui.model.map_pointing import Target, target_at
from seisgui.model.planes import rows_of_stations
from seisgui.model.scene import Spread
from seisgui.model.survey_coverage import SHAPES, SurveyCoverage, survey_coverage
from seisgui.model.traces import Traces, timing
from seisgui.model.velocities import all_corrections
from seisgui.model.view import MAP_COLOURS
from seisgui.model.workspace import Workspace
from seisgui.viewers.base_map import BaseMap, place_of
from seisgui.viewers.coverage_plot import CoveragePlot
from seisgui.widgets import IconButton, PlainLabel, combo, fill_combo, shrinkable
from seisgui.workers.editing import toggle_kills
from seisgui.workers.queue import WorkerTask
from seisgui.workers.queues import Queues

SPREAD_COLOUR = "#ff3d9a"
LAYER_ACTIONS = ("map_sources", "map_receivers", "map_bins")
NOTHING_TO_SHOW = {
    "snr": "A finished run of auto or kriging gives each trace an expected SNR.",
    "statics": "No statics are applied.",
    "velocity": "No NMO is applied.",
}


class MapPanel(QWidget):
    readout = Signal(str)

    def __init__(self, workspace: Workspace, queues: Queues, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._queues, self._queue = workspace, queues, queues.add()
        self._document: Document | None = None
        self._asked: tuple[object, object] | None = None  # a key, and what has its id in the key
        self._covered: tuple[object, object, SurveyCoverage] | None = None  # the same, and its result
        self.map, self.coverage = BaseMap(), CoveragePlot(SPREAD_COLOUR)
        self.note = PlainLabel(muted=True, wrapped=True)
        self.colours = shrinkable(
            combo(
                MAP_COLOURS,
                lambda key: workspace.change_view(map_colours=key),
                "The attribute that colours the map",
            )
        )
        self.colours.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layers = IconButton("layers", "What the map shows")
        layers.setMenu(QMenu(layers))
        layers.menu().addActions([actions[key] for key in LAYER_ACTIONS])
        layers.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        enlarge = QToolButton(autoRaise=True)
        enlarge.setDefaultAction(actions["large_map"])
        plots = column((self.map, 1), self.coverage)
        plots.setSpacing(0)
        self.plots = holder(plots)
        layout = column(row((self.colours, 1), layers, enlarge), self.note, (self.plots, 1))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.map.box.clicked.connect(self._click)
        self.map.hovered.connect(self._hover)
        self.map.left.connect(partial(self.map.show_ring, None))
        self.map.lassoed.connect(self._lasso)
        events = workspace.contents_changed, workspace.view_changed, workspace.settings_changed
        on_any(self._refresh, *events, workspace.position_changed)

    def show_spread(self, spread: Spread | None) -> None:
        """Where the traces on view are."""
        highlights = []
        if spread and (sorter := self._document and self._document.sorter):
            index, halo = sorter.index, "#70" + SPREAD_COLOUR[1:]
            sources, receivers = np.unique(spread.sources), np.unique(spread.receivers)
            spacing, alone = 0.0 if index.receivers.towed else index.receivers.spacing, len(spread.bins) == 1
            highlights = [
                Dots("on view", receivers, "dot", spacing, halo, emphasis=2.0),
                Dots("", sources, "diamond", index.sources.spacing, halo, emphasis=2.0),
                Dots(
                    "on view",
                    spread.bins,
                    "square",
                    np.inf if alone else spacing,
                    SPREAD_COLOUR,
                    emphasis=0.9,
                ),
            ]
            highlights += [  # a station that all the traces share stands out
                replace(dots, spacing=np.inf, colour=SPREAD_COLOUR, emphasis=1.8)
                for dots in highlights[:2]
                if len(dots.places) == 1
            ]
        self.map.show_highlights(highlights)
        self.coverage.show_spread(spread.receivers - spread.sources if spread else np.empty(0, complex))

    @property
    def _kinds(self) -> list[str]:
        return [kind for kind in SHAPES if getattr(self._workspace.view, f"map_{kind}s")]

    def _refresh(self) -> None:
        workspace, document, view = self._workspace, self._workspace.document, self._workspace.view
        fill_combo(self.colours, MAP_COLOURS, view.map_colours)
        self.plots.setVisible(view.map_colours != "grid")
        self.map.box.lassoes, self.map.box.draws_boxes = (
            workspace.tool in ("kill", "region"),
            workspace.tool == "zoom",
        )
        self.map.box.setCursor(
            Qt.CursorShape.ArrowCursor if workspace.tool == "pan" else Qt.CursorShape.CrossCursor
        )
        if document is not self._document:
            self._queue.cancel_all()
            self._document, self._asked, self._covered = document, None, None
            self.map.show_drawing(MapDrawing())
            self.map.reset_zoom()
            self.coverage.show_roses(None)
            self.note.show_text("Mapping the survey…")
        if document and (sorter := document.shown_sorter):
            self.map.show_outline(document.area if document.scope == "area" else None, theme.line_colour(2))
            run = document.selected
            sorted_run = run and run.outcome and (run.sorter or not document.extended_by(run))
            recorded = Traces(document.dataset)
            result = run_traces(run, workspace.write.min_snr) if run and sorted_run else None
            corrections, kinds, (dt, start) = all_corrections(document), self._kinds, timing(sorter.table)
            time = start + dt * document.position.sample if view.map_colours == "velocity" else 0.0
            covering = id(sorter), recorded.identity, result and result.identity
            used = corrections and (id(corrections.velocity), id(corrections.statics))
            key = covering, view.map_colours, kinds, view.map_bins, used, time
            if self._asked and self._asked[0] == key:
                return
            self._asked, known = (key, (recorded, result, corrections)), self._covered

            def work() -> Work[tuple[SurveyCoverage, MapDrawing]]:
                found = (
                    known[2]
                    if known and known[0] == covering
                    else (yield from survey_coverage(sorter, recorded, result))
                )
                drawing = map_drawing(found, view.map_colours, kinds, corrections, time)
                return found, replace(drawing, bin_edges=view.map_bins)

            def done(found: tuple[SurveyCoverage, MapDrawing]) -> None:
                if document is self._document:
                    self._covered = covering, (recorded, result), found[0]
                    self._show(*found, rebuilt=result is not None, waiting=corrections is None)

            self._queue.supersede(WorkerTask(lambda control: control.follow(work()), done), interrupt=True)

    def _show(self, coverage: SurveyCoverage, drawing: MapDrawing, *, rebuilt: bool, waiting: bool) -> None:
        colouring = self._workspace.view.map_colours
        self.map.show_drawing(drawing)
        self.coverage.show_roses(coverage.roses, after=colouring in ("after", "snr"), rebuilt=rebuilt)
        silent = drawing.key or (waiting and colouring != "snr")
        note = "The fold after every hole is filled." * (colouring == "after" and not rebuilt)
        self.note.show_text(note if silent else NOTHING_TO_SHOW.get(colouring, ""))

    def _target(self, point: QPointF) -> Target | None:
        if not (self._covered and self._document and (sorting := self._document.sorting)):
            return None
        return target_at(
            self._covered[2], self.map.drawing, sorting, self._kinds, place_of(point), self.map.frame.scale
        )

    def _hover(self, point: QPointF) -> None:
        target = self._target(point)
        self.map.show_ring(target.place if target else None)
        self.readout.emit(target.words if target else "")

    def _click(self, point: QPointF) -> None:
        target, tool = self._target(point), self._workspace.tool
        if tool == "region":
            self._workspace.mark_area(None)
        elif target and tool != "kill":
            self._workspace.sort_by(target.sorting)
        elif target and target.station and self._document and self._covered:
            of_row, number = self._covered[2].stations(target.station[0]).of_row, target.station[1]
            toggle_kills(
                self._workspace, self._queues, self._document, lambda: np.flatnonzero(of_row == number)
            )

    def _lasso(self, outline: Points) -> None:
        if self._workspace.tool == "region":
            self._workspace.mark_area(outline)
        elif self._document and (sorter := self._document.sorter):
            chosen = partial(rows_of_stations, sorter, outline, self._kinds)
            toggle_kills(self._workspace, self._queues, self._document, chosen)
