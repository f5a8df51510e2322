"""The results of a test on known traces: its scores, its curves and its sections."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QTabWidget

from seiscore.evaluation.comparison import ComparisonResult
from seiscore.evaluation.scores import METRICS, Score, Summary, summarise
from seisgui.dialogs.context import Context
from seisgui.model.charts import histories_of, score_charts, snr_charts
from seisgui.model.lineup import lineup_of_test, position_of_test
from seisgui.model.slices import Position, Slice
from seisgui.panels.table import Table
from seisgui.viewers.curve_plot import CurvePlot
from seisgui.viewers.lineup_view import LineupView
from seisgui.widgets import combo, fill_combo


class ScoreBoard(QTabWidget):
    def __init__(self, context: Context, noun: str) -> None:
        super().__init__()
        self._noun = noun
        self._result: ComparisonResult | None = None
        self._position: Position | None = None
        self.summaries: list[Summary] = []
        self.overall, self.parts, self.curve = Table(), Table(), CurvePlot()
        self.sections = LineupView(context.workspace, context.queues.add())
        self.sections.stepped.connect(self._step)
        self.along = combo({}, self._turn, "The key that runs across each section")
        self.sections.bar.insertWidget(0, self.along)
        self.addTab(self.overall, "Scores")
        self.addTab(self.parts, "By shot or trace")
        self.addTab(self.curve, "Curves")
        self.addTab(self.sections, "Sections")
        self.currentChanged.connect(self._show_sections)
        context.workspace.view_changed.connect(self._show_sections)
        self.show_result(None)

    @property
    def chosen_label(self) -> str | None:
        """The selected candidate, or else the one with the best SNR over all fractions."""
        if (index := self.overall.chosen) is not None:
            return self.summaries[index].label
        return self._best_label()

    @property
    def plane(self) -> Slice | None:
        """That of the sections, once they have been shown."""
        return Slice(self._result.dataset, self._position) if self._result and self._position else None

    def show_result(self, result: ComparisonResult | None, unfinished: Sequence[Score] = ()) -> None:
        """A run that is `unfinished` adds its curves."""
        before, self._result = self._result, result
        scores = result.scores if result else ()
        charts = score_charts(result.candidates, scores) if result else []
        hint = "No curves yet. They need an iterative method, a sweep, or several fractions to hide."
        self.curve.show_charts([*charts, *snr_charts(histories_of([*scores, *unfinished]))], hint)
        same_test = before and result and before.candidates is result.candidates
        if not same_test:
            self._position = None
        if not (before and same_test and len(before.scores) == len(scores)):
            self._show_scores(scores)
            self.setTabEnabled(self.indexOf(self.sections), bool(result and result.rebuilt))
            self._show_sections()

    def _best_label(self) -> str | None:
        totals: dict[str, list[float]] = {}
        for summary in self.summaries:
            if not summary.error:
                totals.setdefault(summary.label, []).append(summary.snr_db)
        return max(totals, key=lambda label: (len(totals[label]), sum(totals[label])), default=None)

    def _show_sections(self) -> None:
        if not (self._result and self._result.rebuilt and self.currentWidget() is self.sections):
            self.sections.clear()
            return
        self._position = self._position or position_of_test(self._result)
        axes = {
            str(n): f"Along {axis.name}"
            for n, axis in enumerate(self._result.dataset.axes)
            if len(axis.values) > 1
        }
        fill_combo(self.along, axes, str(self._position.along))
        self.along.setVisible(len(axes) > 1)
        plane = Slice(self._result.dataset, self._position)
        self.sections.show_lineup(partial(lineup_of_test, self._result), plane)

    def _step(self, steps: int) -> None:
        if self._result and self._position:
            self._position = self._position.stepped(
                steps, self._result.dataset.shape, self._result.dataset.samples
            )
            self._show_sections()

    def _turn(self, axis: str) -> None:
        self._position = self._position and replace(self._position, along=int(axis))
        self._show_sections()

    def _show_scores(self, scores: Sequence[Score]) -> None:
        self.summaries = summarise(scores)
        repeated, failed = any(score.trial > 1 for score in scores), any(score.error for score in scores)
        columns = {
            "snr_db": METRICS["snr_db"],
            **({"snr_spread_db": "± (dB)"} if repeated else {}),
            **METRICS,
        }
        columns |= {"seconds": "Time (s)", **({"error": "Problem"} if failed else {})}
        best = self._best_label()
        self.overall.show_rows(
            [self._noun, "Hidden (%)", *columns.values()],
            [
                (s.label, round(100 * s.share), *(getattr(s, name) for name in columns))
                for s in self.summaries
            ],
            bold={index for index, summary in enumerate(self.summaries) if summary.label == best},
        )
        self.parts.show_rows(
            [self._noun, "Hidden (%)", "Trial", "Position", *METRICS.values()],
            [
                (
                    score.label,
                    round(100 * score.share),
                    score.trial,
                    part.position,
                    *(getattr(part, m) for m in METRICS),
                )
                for score in scores
                for part in score.parts
            ],
        )
