"""Puts the window together."""

from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from seisgui import theme
from seisgui.commands.all import Commands
from seisgui.commands.plugins import load_methods
from seisgui.commands.workbench import Workbench
from seisgui.dialogs.context import Context
from seisgui.layouts import column, holder
from seisgui.model.documents import Document
from seisgui.model.events import on_any
from seisgui.model.readouts import dataset_summary
from seisgui.model.scene import Scene
from seisgui.model.workspace import Workspace
from seisgui.panels.activity import Activity
from seisgui.panels.banner import Banner
from seisgui.panels.data_panel import DataPanel
from seisgui.panels.gather_bar import GatherBar
from seisgui.panels.header_list import HeaderList
from seisgui.panels.method_panel import MethodPanel
from seisgui.panels.start_page import StartPage
from seisgui.preferences import Preferences
from seisgui.viewers.canvas import Canvas
from seisgui.viewers.colours import FIRST_COLOURS, colour_table
from seisgui.widgets import PlainLabel
from seisgui.window.actions import Actions
from seisgui.window.docks import Docks
from seisgui.window.edit_menu import fill_edit_menu
from seisgui.window.file_menu import fill_file_menu
from seisgui.window.help_menu import fill_help_menu
from seisgui.window.run_menu import fill_run_menu
from seisgui.window.shortcuts import FieldShortcuts
from seisgui.window.survey_menu import fill_survey_menu
from seisgui.window.toolbar import Toolbar
from seisgui.window.view_menu import fill_view_menu
from seisgui.work_folder import WorkFolder
from seisgui.workers.queue import WorkerTask
from seisgui.workers.queues import Queues

VIEWS_DELAY_MS = 5
LARGEST_FIRST_SIZE = (1800, 1050)


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowIcon(theme.icon("seisgui"))
        self.setAcceptDrops(True)
        self._preferences, self._may_close, self._ended = preferences, False, False
        self._shown: Document | None = None
        self.workspace, self.queues = Workspace(), Queues(self)
        self.banner, self.activity, folder = Banner(), Activity(), WorkFolder.new()
        context = Context(
            self, self.workspace, self.queues, preferences, self.banner, self.activity, folder.path
        )
        self.commands = Commands(context, folder)
        self.queues.failed.connect(self._complain)
        self.canvas, self._pages = Canvas(self.workspace, self.queues, folder.path), QStackedWidget()
        FieldShortcuts(self, self.canvas)
        self.workbench = Workbench(context)

        self.menu_actions = actions = Actions(self)
        bar = self.menuBar()
        fill_file_menu(bar.addMenu("&File"), actions, self.commands, self.canvas)
        fill_edit_menu(bar.addMenu("&Edit"), actions, self.commands, self.canvas)
        panels = fill_view_menu(bar.addMenu("&View"), actions, context, self.canvas)
        self._survey_menu = bar.addMenu("&Survey")
        fill_survey_menu(
            self._survey_menu, actions, context, self.workbench, lambda: self.docks.enlarge_map()
        )
        fill_run_menu(bar.addMenu("&Run"), actions, self.commands, self._show_flow)
        fill_help_menu(bar.addMenu("&Help"), actions, self)
        actions.draw_icons()

        self.start_page = StartPage(
            actions["open"], lambda path: self.commands.open([path]), self.commands.files.open_demo
        )
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.canvas)
        self.gather_bar = GatherBar(self.workspace, actions)
        centre = column(self.banner, self.gather_bar, (self._pages, 1))
        centre.setSpacing(0)
        self.setCentralWidget(holder(centre))
        self.header_list = HeaderList(self.workspace, self.queues.add())
        self.header_list.pointed.connect(self.canvas.sections.point_at)
        self.canvas.add_headers(self.header_list)
        self.canvas.shown.connect(self._follow_scene)
        self.canvas.sections.refused.connect(self.banner.say)
        self.canvas.working.connect(self._show_working)
        self.toolbar = Toolbar(self.workspace, actions)
        self.addToolBar(self.toolbar)
        self.data_panel, self.method_panel = (
            DataPanel(self.workspace, self.queues, actions),
            MethodPanel(self.workspace, self.queues, actions, self.commands.files.use_grid),
        )
        self.docks = Docks(
            self, preferences, self.canvas, self.toolbar, data=self.data_panel, method=self.method_panel
        )
        panels.addActions(
            [*(dock.toggleViewAction() for dock in self.docks.all), self.toolbar.toggleViewAction()]
        )
        actions.add(panels, "reset_docks", "&Reset the panels", self.docks.reset, when=lambda: self._shown)
        self._build_status_bar()
        self._restore_size()

        workspace = self.workspace
        workspace.contents_changed.connect(self._refresh)
        on_any(
            actions.refresh,
            workspace.contents_changed,
            workspace.position_changed,
            workspace.view_changed,
            workspace.settings_changed,
            workspace.history.changed,
        )
        workspace.contents_changed.emit()

    def start(self) -> None:
        """The slow part of starting, which waits until the window is up."""
        self.commands.recovery.offer()
        self.queues.previews.submit(WorkerTask(lambda _: [colour_table(name) for name in FIRST_COLOURS]))
        load_methods(self.commands.context)

    def shut_down(self, *, keep_runs: bool = False) -> None:
        """Wait for the workers, and tidy up. With `keep_runs`, the next start offers the runs back."""
        if self._ended:
            return
        self._ended = True
        self._preferences.keep_arrangement("window", self.saveGeometry())
        if self._shown:
            self.docks.remember()
        self.hide()
        for dialog in self.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            if dialog.isWindow():
                dialog.hide()
        self.queues.shut_down()
        self.commands.recovery.close(keep_runs=keep_runs)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_close or self._ended):
            self.commands.projects.when_safe("Quit seisgui?", self._close_now, quitting=True)
        event.setAccepted(self._may_close or self._ended)
        if event.isAccepted():
            self.shut_down()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.commands.open([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.menu_actions.draw_icons()

    def _show_flow(self) -> None:
        self.docks.all[1].show()
        self.method_panel.flow.heading.setChecked(True)

    def _close_now(self) -> None:
        self._may_close = True
        self.close()  # does nothing inside closeEvent, which then accepts

    def _complain(self, error: Exception) -> None:
        self.commands.context.complain(error)

    def _follow_scene(self, scene: Scene) -> None:
        self.header_list.show_scene(scene)
        self.data_panel.survey.show_spread(scene.spread)

    def _show_working(self, fraction: float | None) -> None:
        if fraction is None:
            self.activity.end(self.canvas)
        else:
            self.activity.begin(self.canvas, "Reading traces", self.canvas.abandon_scene)
            self.activity.advance(self.canvas, fraction)

    def _build_status_bar(self) -> None:
        self.readout, self.summary = PlainLabel(elided=True), PlainLabel()
        self.statusBar().setContentsMargins(6, 0, 0, 0)
        self.statusBar().addWidget(self.readout, 1)
        self.statusBar().addPermanentWidget(self.activity)
        self.statusBar().addPermanentWidget(self.summary)
        for source in (self.canvas, self.data_panel.map, self.data_panel.survey):
            source.readout.connect(self.readout.setText)

    def _restore_size(self) -> None:
        if not self.restoreGeometry(self._preferences.arrangement("window")):
            room = self.screen().availableSize()
            self.resize(
                min(room.width(), LARGEST_FIRST_SIZE[0]), min(room.height() - 40, LARGEST_FIRST_SIZE[1])
            )

    def _refresh(self) -> None:
        document, project, before = self.workspace.document, self.workspace.project, self._shown
        self._shown = document
        names = [name for name in (document and document.name, project and project.stem, "seisgui") if name]
        self.setWindowTitle(" – ".join(map(str, names)))
        self.summary.setText(dataset_summary(document.dataset) if document else "")
        if document is not before:
            self.readout.clear()
            # The docks are laid out first and the views after, since both at once would be felt.
            QTimer.singleShot(VIEWS_DELAY_MS, self, self._show_views)
        self._survey_menu.menuAction().setVisible(bool(document and document.prestack))
        if document and not before:
            if self.canvas.cramped and self.workspace.view.show_fk and self.workspace.view.show_curves:
                self.workspace.change_view(show_curves=False)
            self.docks.show()
        elif not document:
            self._pages.setCurrentWidget(self.start_page)
            self.start_page.show_recent(self._preferences.recent)
            if before:
                self.docks.remember()
            self.docks.hide()
        if document and document is not before and document.prestack:
            QTimer.singleShot(0, self, self.docks.make_room_for_map)

    def _show_views(self) -> None:
        if self._shown:
            self._pages.setCurrentWidget(self.canvas)
            self.canvas.setFocus()  # so that the view's keys are not typed into a field
