"""The finished runs of a file, side by side and as a table."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSplitter

from seiscore.evaluation.comparison import MOST_KEPT
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context
from seisgui.layouts import column, holder, row
from seisgui.model.documents import Run
from seisgui.model.events import on_any
from seisgui.model.lineup import lineup_of_runs, run_table
from seisgui.model.planes import planes_of
from seisgui.model.stack_planes import WholeStacks
from seisgui.panels.table import Table
from seisgui.viewers.lineup_view import LineupView
from seisgui.widgets import PlainLabel

FIRST_SHOWN = 4  # the newest runs


class CompareRunsDialog(Dialog):
    """It follows the main window from gather to gather."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window, "Compare runs", (104, 60), kept=True)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._workspace, self._stacks = context.workspace, WholeStacks(context.scratch)
        self._runs: list[Run] = []
        self.lineup = LineupView(context.workspace, context.queues.add())
        self.lineup.stepped.connect(context.workspace.step)
        self.chosen, self.table = QListWidget(), Table()
        self.chosen.setFixedWidth(12 * self.fontMetrics().height())
        self.chosen.setToolTip(f"Tick up to {MOST_KEPT} runs to show")
        self.chosen.itemChanged.connect(self._show_lineup)
        self.basis = PlainLabel(muted=True, elided=True)
        below = column(
            (row(self.chosen, (self.table, 1)), 1),
            row((self.basis, 1), self.table.copy_button(), self.buttons),
        )
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for part, share in ((self.lineup, 5), (holder(below), 1)):
            halves.addWidget(part)
            halves.setStretchFactor(halves.count() - 1, share)
        halves.setSizes([5000, 1200])
        self.setLayout(column(halves))
        workspace = self._workspace
        on_any(self._refresh, workspace.contents_changed, workspace.position_changed, workspace.view_changed)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _ticked(self) -> list[Run]:
        return [
            run
            for n, run in enumerate(self._runs)
            if self.chosen.item(n).checkState() == Qt.CheckState.Checked
        ]

    def _refresh(self) -> None:
        document = self._workspace.document
        runs = (
            [run for run in document.runs if run.outcome and document.can_show(run)]
            if document and self.isVisible()
            else []
        )
        kept = [run for run in self._ticked() if run in runs]
        ticked = kept + [run for run in runs if run not in self._runs][-FIRST_SHOWN:]
        with QSignalBlocker(self.chosen):
            self.chosen.clear()
            for run in runs:
                state = Qt.CheckState.Checked if run in ticked[-MOST_KEPT:] else Qt.CheckState.Unchecked
                item = QListWidgetItem(run.name, self.chosen)
                item.setCheckState(state)
                if document and not document.can_show(run):
                    item.setFlags(Qt.ItemFlag.NoItemFlags)
                    item.setToolTip("Its time window or sample interval differs from that of the input.")
        self._runs = runs
        self.table.show_rows(*run_table(runs))
        self.basis.setText(
            "Errors and true SNR are measured against the complete data."
            if document and document.true_traces
            else "This file has no truth. The second row is each run minus the first. "
            "For errors, use Test on known traces."
        )
        self._show_lineup()

    def _show_lineup(self) -> None:
        workspace, document, runs = self._workspace, self._workspace.document, self._ticked()[:MOST_KEPT]
        runs = [run for run in runs if document and document.can_show(run)]
        if document and runs:
            lineup = lineup_of_runs(document, runs, workspace.write.min_snr)
            self.lineup.show_lineup(lambda: lineup, planes_of(document, workspace.view, self._stacks)[0])
        else:
            self._stacks = WholeStacks(self._stacks.scratch)
            self.lineup.clear()
