"""Hides recorded traces, runs candidates on them, and shows the scores. Subclasses say what is tried."""

import time
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout

from seiscore.errors import InputError
from seiscore.evaluation.comparison import (
    Candidate,
    Comparison,
    ComparisonResult,
    TestOptions,
    likely_pattern,
)
from seiscore.evaluation.scores import Score
from seiscore.jobs.outcome import Progress
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context
from seisgui.dialogs.report import ReportDialog
from seisgui.dialogs.score_board import ScoreBoard
from seisgui.layouts import column, holder, row
from seisgui.model.documents import Document
from seisgui.model.events import on_any
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import ReportOptions
from seisgui.model.workspace import SCOPES
from seisgui.panels.form import OptionsForm
from seisgui.panels.run_card import ProgressBar
from seisgui.panels.table import Table
from seisgui.prompts import REPORT_TYPES
from seisgui.report import write_comparison_report
from seisgui.report.facts import score_basis
from seisgui.viewers.curve_plot import CurvePlot
from seisgui.widgets import PlainLabel, button, combo, fill_combo
from seisgui.workers.queue import Control, WorkerTask

REPORT_PAUSE = 0.2  # seconds
PURPOSE = "Recorded traces are hidden, rebuilt, and compared with what was recorded."
COMPARISON_TYPES = f"{REPORT_TYPES};;CSV (*.csv);;Markdown table (*.md);;LaTeX table (*.tex)"


class TrialDialog(Dialog):
    """Each file keeps its latest result, under `kind`."""

    def __init__(self, context: Context, kind: str, title: str, noun: str, choices: QLayout) -> None:
        super().__init__(context.window, title, (96, 48), kept=True)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self._context, self._workspace, self._kind = context, context.workspace, kind
        self._document: Document | None = None  # whose result is on show
        self._task: WorkerTask | None = None
        self._started = 0.0
        self.form = OptionsForm(TestOptions())
        self.scope = combo(SCOPES, context.workspace.set_scope, "The part of the file to test on")
        self.start_button, self.stop_button = button("Start", self.start), button("Stop", self.stop)
        self.start_button.setDefault(True)
        self.progress, self.board = ProgressBar(), ScoreBoard(context, noun)
        self.basis = PlainLabel(wrapped=True)
        self.adopt_button = button("Adopt the best", self.adopt, "Put these settings in the method panel")
        self._outputs = [
            self.board.overall.copy_button(),
            button("Save CSV…", self._save_table, "Save the table or the curves on view"),
            button("Report…", self._save_report),
        ]
        self.board.overall.selectionModel().selectionChanged.connect(self._refresh)
        settings = holder(
            column(
                (choices, 1), self.form, self.scope, row(self.start_button, self.stop_button), self.progress
            )
        )
        settings.setFixedWidth(16 * self.fontMetrics().height())
        results = column(
            self.basis,
            self.problem,
            (self.board, 1),
            row(self.adopt_button, *self._outputs, None, self.buttons),
        )
        self.setLayout(row(settings, (results, 1)))
        on_any(self._refresh, self._workspace.contents_changed, self._workspace.settings_changed)
        self._refresh()

    @property
    def outcome(self) -> ComparisonResult | None:
        return self._document.comparisons.get(self._kind) if self._document else None

    def candidates(self) -> list[Candidate]:
        raise NotImplementedError

    def start(self) -> None:
        if (document := self._workspace.document) is None:
            return
        try:
            test, region = self.form.options(), self._workspace.scope_region(document)
            comparison = Comparison(
                document.dataset, self.candidates(), test, self._workspace.execution, region=region
            )
        except InputError as error:
            self.complain(error)
            return
        self.problem.show_text("")
        self.board.show_result(None)
        self.progress.show_progress(0, "Queued", 0)
        self._task = WorkerTask(
            partial(_compare, comparison),
            self._keep,
            self.complain,
            self._progressed,
            self._began,
            self._ended,
        )
        self._context.queues.solver.submit(self._task)
        self._refresh()

    def stop(self) -> None:
        if self._task:
            self._context.queues.solver.cancel(self._task)

    def adopt(self) -> None:
        for candidate in self.outcome.candidates if self.outcome else ():
            if candidate.label == self.board.chosen_label:
                self._workspace.choose_method(candidate.recipe.method, candidate.recipe.parameters)
                self._context.banner.say(f"The method panel is set to {candidate.label}. Press Run.")
                self.close()

    def done(self, result: int) -> None:
        self.stop()
        super().done(result)

    def _began(self) -> None:
        self._started = time.perf_counter()

    def _progressed(self, report: tuple[Progress, ComparisonResult, list[Score]]) -> None:
        progress, result, unfinished = report
        self.progress.show_progress(progress.fraction, progress.stage, time.perf_counter() - self._started)
        self._keep(result, unfinished)

    def _keep(self, result: ComparisonResult, unfinished: Sequence[Score] = ()) -> None:
        if self._document and result.scores:
            self._document.comparisons = {**self._document.comparisons, self._kind: result}
        self.board.show_result(result, unfinished)
        self._refresh()

    def _ended(self) -> None:
        self._task = None
        self.board.show_result(self.outcome)
        self._workspace.contents_changed.emit()

    def _follow_document(self, document: Document | None) -> None:
        self._document = document
        self.board.show_result(self.outcome)
        if self.outcome:
            self.form.set_options(self.outcome.test)
        elif document:
            self.form.set_value("pattern", likely_pattern(document.dataset))

    def _refresh(self) -> None:
        running, document = self._task is not None, self._workspace.document
        if not running and document is not self._document:
            self._follow_document(document)
        label, result = self.board.chosen_label, self.outcome if self.board.summaries else None
        self.basis.setText(score_basis(result) if result else PURPOSE)
        self.start_button.setEnabled(not running and document is not None)
        self.stop_button.setEnabled(running)
        self.progress.setVisible(running)
        self.adopt_button.setEnabled(label is not None)
        self.adopt_button.setText(
            "Adopt the best" if self.board.overall.chosen is None else "Adopt the selected"
        )
        for output in self._outputs:
            output.setEnabled(result is not None)
        scopes = {
            key: title for key, title in self._workspace.scopes.items() if key != "area"
        }  # no part of a grid
        fill_combo(self.scope, scopes, self._workspace.scope if self._workspace.scope in scopes else "all")

    def _save_table(self) -> None:
        on_view = self.board.currentWidget()
        (on_view if isinstance(on_view, Table | CurvePlot) else self.board.overall).save_csv()

    def _save_report(self) -> None:
        if result := self.outcome:
            screen = OnScreen(self._workspace.view, self._workspace.filters, self.board.plane)

            def write(path: Path, options: ReportOptions) -> None:
                write_comparison_report(path, result, options, screen)

            ReportDialog(self._context, self, f"_{self._kind}.pdf", COMPARISON_TYPES, write).open()


def _compare(comparison: Comparison, control: Control) -> ComparisonResult:
    due = 0.0
    with closing(iter(comparison)) as steps:
        for progress in steps:
            if control.cancelled:
                break
            if time.perf_counter() >= due:
                control.report((progress, comparison.result(), comparison.unfinished()))
                due = time.perf_counter() + REPORT_PAUSE
    return comparison.result()
