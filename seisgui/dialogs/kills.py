"""Kill traces by header or by number, and review the ones that look bad."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem

from seiscore.errors import InputError
from seiscore.geometry.options import GridOptions
from seiscore.jobs.recipe import number_ranges
from seiscore.messages import counted
from seiscore.parameters import parameters_of
from seiscore.prepare.kills import Suspect, find_suspects, split_kills
from seiscore.prepare.processed import with_flow
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context
from seisgui.layouts import column, row
from seisgui.model.documents import Document
from seisgui.model.editing import with_kills
from seisgui.model.gather_planes import at_row
from seisgui.model.sorting import GRID
from seisgui.widgets import PlainLabel, button
from seisgui.workers.editing import edit
from seisgui.workers.queue import WorkerTask

MOST_LISTED = 5000
HELP = (
    "A run rebuilds killed traces like missing ones. Type a header word and its values, such as channel=85, "
    "shot=1004-1006 or shot=7/channel=3-9. Plain numbers count traces from 1, in file order. "
    "Separate entries with a semicolon."
)
_KILL = parameters_of(GridOptions)["kill"]


class KillsDialog(Dialog):
    def __init__(self, context: Context, document: Document) -> None:
        super().__init__(context.window, f"Kill traces: {document.name}", (44, 24))
        self._context, self._document = context, document
        self._suspects: list[Suspect] = []
        source = document.source
        self.numbers = QLineEdit(maxLength=2**30, placeholderText="none; for example: channel=85; 3,7-12")
        self.numbers.setText(
            "; ".join(filter(None, [*source.kill_rules, number_ranges(sorted(source.grid.kill))]))
        )
        self.search = button(
            "Suggest bad traces", self.suggest, "Find weak, noisy, spiky, constant and reversed traces."
        )
        self.status = PlainLabel(muted=True, elided=True)
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderLabels(["Kill", "Traces", "Reason"])
        self.list.currentItemChanged.connect(self._go_to)
        ticks = [button("Tick all", lambda: self._tick(True)), button("Tick none", lambda: self._tick(False))]
        self.setLayout(
            column(
                PlainLabel(HELP, muted=True, wrapped=True),
                row(PlainLabel("Kill"), self.numbers),
                self.problem,
                row(self.search, (self.status, 1)),
                (self.list, 1),
                row(*ticks, None, self.buttons),
            )
        )

    def suggest(self) -> None:
        dataset = self._document.dataset
        task = WorkerTask(lambda control: control.follow(find_suspects(with_flow(dataset, ()))), self._show)
        task.reported = lambda fraction: self.status.setText(f"Searching… {fraction:.0%}")
        self.preview(self._context.queues.previews, task)

    def accept(self) -> None:
        """It closes once the kills are known to match traces."""
        pairs = zip(self._suspects, self._items(), strict=True)
        ticked = [suspect.kill for suspect, item in pairs if item.checkState(0) == Qt.CheckState.Checked]
        try:
            lists, rules = split_kills([*self.numbers.text().split(";"), *ticked])
            numbers = _KILL.parse(",".join(lists))
        except InputError as error:
            self.complain(error)
            return
        self.buttons.setEnabled(False)
        edit(
            self._context.workspace,
            self._context.queues,
            self._document,
            lambda source: with_kills(source, numbers, rules),
            done=self._close,
            failed=self._refuse,
        )

    def reject(self) -> None:
        if self.buttons.isEnabled():
            super().reject()

    def _close(self) -> None:
        super().accept()

    def _refuse(self, error: Exception) -> None:
        self.buttons.setEnabled(True)
        self.complain(error)

    def _items(self) -> list[QTreeWidgetItem]:
        return [item for index in range(len(self._suspects)) if (item := self.list.topLevelItem(index))]

    def _show(self, suspects: list[Suspect]) -> None:
        self.list.clear()
        self._suspects = suspects[:MOST_LISTED]
        for suspect in self._suspects:
            QTreeWidgetItem(
                self.list, [suspect.name + self._place(suspect), f"{len(suspect.traces):,}", suspect.reason]
            )
        self._tick(True)
        for index in range(2):
            self.list.resizeColumnToContents(index)
        found = counted(len(suspects), "suspect") + f", the first {MOST_LISTED:,} listed" * (
            len(suspects) > MOST_LISTED
        )
        self.status.setText(f"{found}. Select one to see it." if suspects else "No trace looks bad.")

    def _place(self, suspect: Suspect) -> str:
        cell = self._cell(suspect) if suspect.subject == "trace" else None
        return (
            f" ({self._document.dataset.position_of(tuple(slice(at, at + 1) for at in cell))})"
            if cell
            else ""
        )

    def _cell(self, suspect: Suspect) -> tuple[int, ...] | None:
        dataset = self._document.dataset
        cell = dataset.cell_of[suspect.traces[0]]
        return tuple(map(int, np.unravel_index(cell, dataset.shape))) if cell >= 0 else None

    def _tick(self, ticked: bool) -> None:
        for item in self._items():
            item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def _go_to(self, item: QTreeWidgetItem | None) -> None:
        if item is None:
            return
        suspect, document = self._suspects[self.list.indexOfTopLevelItem(item)], self._document
        if document.sort != GRID and document.sorting and document.sorter:
            sorting = at_row(replace(document.sorting, sort=GRID), document.sorter, int(suspect.traces[0]))
            self._context.workspace.sort_by(replace(sorting, sort="shot"))
        elif cell := self._cell(suspect):
            self._context.workspace.go_to(replace(document.position, cell=cell, time_slice=False))
