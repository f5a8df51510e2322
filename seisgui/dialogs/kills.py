"""Kill traces by number, and review the ones that look bad."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem

from seiscore.errors import InputError
from seiscore.geometry.options import GridOptions
from seiscore.jobs.recipe import number_ranges
from seiscore.messages import counted
from seiscore.parameters import parameters_of
from seiscore.quality.suspects import Suspect, find_suspects
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context
from seisgui.layouts import column, row
from seisgui.model.documents import Document
from seisgui.model.readouts import cell_readout
from seisgui.widgets import PlainLabel, button, tooltip
from seisgui.workers.queue import WorkerTask

MOST_LISTED = 5000
_KILL = parameters_of(GridOptions)["kill"]


class KillsDialog(Dialog):
    def __init__(self, context: Context, document: Document) -> None:
        super().__init__(context.window, f"Bad traces: {document.name}", (40, 26))
        self._context, self._document = context, document
        self._suspects: list[Suspect] = []
        self.numbers = QLineEdit(maxLength=2**30, placeholderText="none; for example 3,7-12")
        self.numbers.setText(number_ranges(sorted(document.dataset.options.kill)))
        self.numbers.setToolTip(tooltip(_KILL.help))
        self.search = button(
            "Suggest bad traces", self.suggest, "Look for spiky, noisy, constant and very weak traces"
        )
        self.status = PlainLabel(muted=True, elided=True)
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderLabels(["Kill", "Position", "Why"])
        self.list.currentItemChanged.connect(self._go_to)
        ticks = [button("Tick all", lambda: self._tick(True)), button("Tick none", lambda: self._tick(False))]
        self.setLayout(
            column(
                PlainLabel(
                    "Killed traces are rebuilt like missing ones. They count from 1, in file order.",
                    muted=True,
                    wrapped=True,
                ),
                row(PlainLabel("Killed"), self.numbers),
                self.problem,
                row(self.search, (self.status, 1)),
                (self.list, 1),
                row(*ticks, None, self.buttons),
            )
        )

    def suggest(self) -> None:
        dataset = self._document.dataset
        rows = np.flatnonzero(dataset.table.live & (dataset.cell_of >= 0))
        search = partial(
            find_suspects, dataset.table.read, rows, dataset.cell_of[rows].astype(np.int64), dataset.shape
        )
        task = WorkerTask(lambda control: control.follow(search()), self._show)
        task.reported = lambda fraction: self.status.setText(f"Looking… {fraction:.0%}")
        self.preview(self._context.queues.previews, task)

    def accept(self) -> None:
        pairs = zip(self._suspects, self._items(), strict=True)
        ticked = [suspect.trace for suspect, item in pairs if item.checkState(0) == Qt.CheckState.Checked]
        try:
            self._context.workspace.set_kills(self._document, [*_KILL.parse(self.numbers.text()), *ticked])
        except InputError as error:
            self.complain(error)
        else:
            super().accept()

    def _items(self) -> list[QTreeWidgetItem]:
        return [item for index in range(len(self._suspects)) if (item := self.list.topLevelItem(index))]

    def _show(self, suspects: list[Suspect]) -> None:
        self.list.clear()
        self._suspects = suspects[:MOST_LISTED]
        for suspect in self._suspects:
            place = cell_readout(self._document.dataset, suspect.cell)
            QTreeWidgetItem(self.list, [f"trace {suspect.trace}", place, suspect.reason])
        self._tick(True)
        for index in range(2):
            self.list.resizeColumnToContents(index)
        found = counted(len(suspects), "suspect") + (
            f", the first {MOST_LISTED:,} listed" * (len(suspects) > MOST_LISTED)
        )
        self.status.setText(f"{found}. Select one to see it." if suspects else "No trace looks bad.")

    def _tick(self, ticked: bool) -> None:
        for item in self._items():
            item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def _go_to(self, item: QTreeWidgetItem | None) -> None:
        if item:
            cell = tuple(self._suspects[self.list.indexOfTopLevelItem(item)].cell)
            self._context.workspace.go_to(replace(self._document.position, cell=cell, time_slice=False))
