"""The left side of the window: files and runs, the map, and the way through the grid."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from seisgui.layouts import column, row
from seisgui.model.events import on_any
from seisgui.model.slices import Position, Slice
from seisgui.model.sorting import GRID
from seisgui.model.workspace import Workspace
from seisgui.panels.browser import Browser
from seisgui.panels.map_panel import MapPanel
from seisgui.panels.navigator import Navigator
from seisgui.viewers.coverage_map import CoverageMap
from seisgui.widgets import PlainLabel, action_button
from seisgui.workers.queues import Queues

BROWSER_LINES = (3, 7)  # the least and the most, above a base map
LINE_MAP_LINES = 7  # the height of a map with one axis
BROWSER_ACTIONS = ("rename", "repeat", "delete", "leakage", "export", "report", "import", "headers", "close")


class DataPanel(QWidget):
    def __init__(self, workspace: Workspace, queues: Queues, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self._mapped: object = None
        self.browser = Browser(workspace, [actions[name] for name in BROWSER_ACTIONS])
        self.map = CoverageMap()
        self.map.setToolTip("Click to go to a gather")
        self.map.picked.connect(self._go_to)
        self.survey = MapPanel(workspace, queues, actions)
        self.navigator = Navigator(workspace)
        self._kind = PlainLabel(bold=True, elided=True)
        self.plan = PlainLabel(muted=True, wrapped=True)
        self.plan.setToolTip(
            "The acquisition plan, inferred from the headers. A planned trace that was not recorded is "
            "missing."
        )
        buttons = row(
            action_button(actions["headers"], "Headers…"), action_button(actions["import"], "Import…")
        )
        layout = self._column = column(
            (self.browser, 2), self._kind, self.plan, (self.survey, 3), (self.map, 3), self.navigator, buttons
        )
        layout.setContentsMargins(6, 6, 6, 6)
        self.setLayout(layout)
        on_any(
            self._refresh,
            workspace.contents_changed,
            workspace.position_changed,
            workspace.progressed,
            workspace.view_changed,
        )

    def _go_to(self, position: Position) -> None:
        if (document := self._workspace.document) and document.sorting:
            self._workspace.sort_by(replace(document.sorting, sort=GRID))
        self._workspace.go_to(position)

    def _refresh(self) -> None:
        document, run = self._workspace.document, self._workspace.run
        if document is None:
            return
        dataset, position = document.dataset, document.position
        self.map.setMaximumHeight(
            LINE_MAP_LINES * self.fontMetrics().height() if position.beside is None else 2**20
        )
        self._kind.setText(dataset.kind[:1].upper() + dataset.kind[1:])
        self.plan.show_text(f"Plan: {dataset.plan}" if dataset.plan else "")
        gridded, line = (
            not document.prestack or self._workspace.view.map_colours == "grid",
            self.fontMetrics().height(),
        )
        lines = min(max(len(self.browser.items), BROWSER_LINES[0]), BROWSER_LINES[1])
        self.browser.setMaximumHeight(lines * (line + 1) + 6 if document.prestack else 2**20)
        self._column.setStretchFactor(self.survey, 0 if gridded else 3)
        self.survey.setVisible(document.prestack)
        self.navigator.setVisible(document.sort == GRID)
        self.map.setVisible(gridded)
        if not gridded:
            return
        state = (dataset, position, run and run.traces)
        if not (
            isinstance(self._mapped, tuple) and all(a is b for a, b in zip(state, self._mapped, strict=True))
        ):
            self._mapped = state
            traces = run.traces if run else None
            rebuilt = (lambda region: traces.holds(dataset.rows(region))) if traces else None
            self.map.show_coverage(dataset, position, rebuilt)
            self.map.outline(Slice(dataset, position))
