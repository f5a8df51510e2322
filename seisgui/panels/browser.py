"""The open files and their runs."""

from collections.abc import Iterable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from seisgui.model.documents import Document, Run
from seisgui.model.readouts import dataset_summary, run_badge, run_summary
from seisgui.model.workspace import Workspace
from seisgui.panels.run_card import summary_html
from seisgui.widgets import tooltip

Entry = tuple[Document, Run | None]

MOST_PATHS = 5


class Browser(QTreeWidget):
    def __init__(self, workspace: Workspace, actions: Iterable[QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self.items: dict[Entry, QTreeWidgetItem] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setItemsExpandable(False)
        self.setIndentation(12)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addActions(list(actions))
        self.currentItemChanged.connect(self._select)
        workspace.contents_changed.connect(self._refresh)
        workspace.progressed.connect(self._show_progress)

    def _select(self, item: QTreeWidgetItem | None) -> None:
        for entry, candidate in self.items.items():
            if candidate is item:
                self._workspace.select(*entry)
                return

    def _show_progress(self) -> None:
        for (_, run), item in self.items.items():
            if run and run.active:
                item.setText(1, run_badge(run))

    def _refresh(self) -> None:
        workspace = self._workspace
        entries = [(document, run) for document in workspace.documents for run in (None, *document.runs)]
        with QSignalBlocker(self):
            if entries != list(self.items):
                self._rebuild(entries)
            for (_, run), item in self.items.items():
                if run:
                    item.setText(0, run.name)
                    item.setText(1, run_badge(run))
                    account = summary_html(run_summary(run))
                    for column in range(2):
                        item.setToolTip(column, account)
            if workspace.document:
                self.setCurrentItem(self.items[workspace.document, workspace.run])

    def _rebuild(self, entries: list[Entry]) -> None:
        self.items = {}
        self.clear()
        for document, run in entries:
            if run:
                self.items[document, run] = QTreeWidgetItem(self.items[document, None])
                continue
            item = self.items[document, None] = QTreeWidgetItem(self, [document.name])
            item.setFirstColumnSpanned(True)
            names = [*map(str, document.source.paths[:MOST_PATHS])] or [document.name]
            item.setToolTip(0, tooltip("\n".join([*names, dataset_summary(document.dataset)])))
            font = self.font()
            font.setBold(True)
            item.setFont(0, font)
        self.expandAll()
