"""Hides recorded traces, runs candidates on them, and shows the scores. Subclasses say what is tried."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QLayout

from seiscore.errors import InputError
from seiscore.evaluation.comparison import Candidate, Comparison, Score, Summary, TestOptions
from seiscore.jobs.outcome import Progress
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context, at_once
from seisgui.dialogs.score_board import Chart, ScoreBoard, against_share
from seisgui.layouts import column, holder, row
from seisgui.model.documents import Document
from seisgui.model.events import on_any
from seisgui.model.workspace import SCOPES
from seisgui.panels.form import OptionsForm
from seisgui.panels.run_card import ProgressBar
from seisgui.prompts import REPORT_TYPES
from seisgui.widgets import PlainLabel, button, combo, fill_combo
from seisgui.workers.queue import Control, WorkerTask

REPORT_PAUSE = 0.1  # seconds


@dataclass(frozen=True)
class _Test:
    document: Document
    candidates: Sequence[Candidate]
    options: TestOptions


class TrialDialog(Dialog):
    def __init__(self, context: Context, title: str, noun: str, choices: QLayout) -> None:
        super().__init__(context.window, title, (82, 38), kept=True)
        self._context, self._workspace = context, context.workspace
        self._test: _Test | None = None
        self._task: WorkerTask | None = None
        self._started = 0.0
        self.scores: list[Score] = []
        self.form = OptionsForm(TestOptions())
        self.scope = combo(SCOPES, context.workspace.set_scope, "The part of the file to test on")
        self.start_button, self.stop_button = button("Start", self.start), button("Stop", self.stop)
        self.start_button.setDefault(True)
        self.progress, self.board = ProgressBar(), ScoreBoard(noun)
        self.basis = PlainLabel(
            "Recorded traces are hidden, rebuilt, and compared with what was recorded.", wrapped=True
        )
        self.adopt_button = button("Adopt the best", self.adopt, "Put these settings in the method panel")
        self._outputs = [button("Save CSV…", self._save_table), button("Report…", self._save_report)]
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

    def candidates(self) -> list[Candidate]:
        raise NotImplementedError

    def chart(self, summaries: Sequence[Summary], candidates: Sequence[Candidate]) -> Chart:
        return against_share(summaries)

    def start(self) -> None:
        if (document := self._workspace.document) is None:
            return
        try:
            test = _Test(document, self.candidates(), self.form.options())
            region = self._workspace.scope_region(document)
            comparison = Comparison(
                document.dataset, test.candidates, test.options, self._workspace.execution, region=region
            )
        except InputError as error:
            self.complain(error)
            return
        self._test = test
        self.problem.show_text("")
        place = SCOPES[self._workspace.scope if region else "all"].lower()
        self.basis.setText(
            f"Scored against recorded traces that were hidden from {document.name}, over {place}."
        )
        self._show_scores([])
        self.progress.show_progress(0, "Waiting for its turn", 0)
        self._task = WorkerTask(
            partial(_compare, comparison),
            self._show_scores,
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
        for candidate in self._test.candidates if self._test else ():
            if candidate.label == self.board.chosen_label:
                self._workspace.choose_method(candidate.recipe.method, candidate.recipe.parameters)
                self._context.banner.say(f"The method panel is set to {candidate.label}. Press Run.")
                self.close()

    def done(self, result: int) -> None:
        self.stop()
        super().done(result)

    def _began(self) -> None:
        self._started = time.perf_counter()

    def _progressed(self, report: tuple[Progress, list[Score]]) -> None:
        progress, scores = report
        self.progress.show_progress(progress.fraction, progress.stage, time.perf_counter() - self._started)
        if len(scores) != len(self.scores):
            self._show_scores(scores)

    def _ended(self) -> None:
        self._task = None
        self._refresh()

    def _show_scores(self, scores: list[Score]) -> None:
        self.scores = scores
        self.board.show_scores(scores)
        self.board.show_chart(self.chart(self.board.summaries, self._test.candidates if self._test else ()))
        self._refresh()

    def _refresh(self) -> None:
        running, label, document = self._task is not None, self.board.chosen_label, self._workspace.document
        self.start_button.setEnabled(not running and document is not None)
        self.stop_button.setEnabled(running)
        self.progress.setVisible(running)
        self.adopt_button.setEnabled(label is not None)
        self.adopt_button.setText(
            "Adopt the best" if self.board.overall.chosen is None else "Adopt the selected"
        )
        for output in self._outputs:
            output.setEnabled(bool(self.scores))
        scopes = {
            key: title for key, title in self._workspace.scopes.items() if key != "area"
        }  # no part of a grid
        fill_combo(self.scope, scopes, self._workspace.scope if self._workspace.scope in scopes else "all")

    def _save_table(self) -> None:
        (
            self.board.parts if self.board.currentWidget() is self.board.parts else self.board.overall
        ).save_csv()

    def _save_report(self) -> None:
        context, test, scores = self._context, self._test, self.scores
        if test and (
            path := context.ask_target(
                "Save a report", context.suggested_path("_test.pdf"), REPORT_TYPES, self
            )
        ):

            def write() -> None:
                from seisgui.report import write_comparison_report

                write_comparison_report(path, test.document.dataset, test.candidates, test.options, scores)

            context.background(
                "Writing the report",
                partial(at_once, write),
                lambda _: context.banner.say(f"Wrote {path}."),
                failed=self.complain,
            )


def _compare(comparison: Comparison, control: Control) -> list[Score]:
    due = 0.0
    with closing(iter(comparison)) as steps:
        for progress in steps:
            if control.cancelled:
                break
            if time.perf_counter() >= due:
                control.report((progress, list(comparison.scores)))
                due = time.perf_counter() + REPORT_PAUSE
    return list(comparison.scores)
