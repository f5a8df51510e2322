"""The selected run: its progress while it lasts, then what it did and how good it is."""

from collections.abc import Mapping, Sequence
from html import escape

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QProgressBar, QWidget

from seiscore.evaluation.summary import SummaryRow, bands_of
from seiscore.quality.verdict import whole_db
from seisgui import theme
from seisgui.layouts import column, row
from seisgui.model.charts import VERDICT_COLOURS
from seisgui.model.documents import Status
from seisgui.model.events import on_any
from seisgui.model.readouts import kills_have_changed, run_summary, run_warnings, time_left
from seisgui.model.workspace import Workspace
from seisgui.panels.form import Disclosure
from seisgui.panels.trust import TrustSlider
from seisgui.widgets import Caution, PlainLabel, action_button

PROGRESS_STEPS = 1000
LONGEST_BESIDE = 40  # characters: a longer text goes under its name


def summary_html(rows: Sequence[SummaryRow]) -> str:
    """The row that gives the verdict is tinted with its colour."""
    lines, muted = [], theme.colour(QPalette.ColorRole.PlaceholderText).name()
    for name, text, verdict in rows:
        tint = f' bgcolor="{_tint(VERDICT_COLOURS[verdict])}"' if verdict else ""
        title = f'<span style="color: {muted}">{escape(name).replace(" ", "&nbsp;")}</span>'
        if name.startswith(" "):  # a table of its own, so that a long name does not widen the first column
            pair = f'<tr><td>{title}</td><td align="right">{escape(text)}</td></tr>'
            cells = f'<td colspan="2"><table cellspacing="0" width="100%">{pair}</table></td>'
        elif len(text) > LONGEST_BESIDE:
            cells = f'<td colspan="2">{title}<br>{escape(text)}</td>'
        else:
            cells = f'<td>{title}&nbsp;</td><td width="100%">{escape(text)}</td>'
        lines.append(f"<tr{tint}>{cells}</tr>")
    return f'<table cellspacing="0" cellpadding="2" width="100%">{"".join(lines)}</table>' if lines else ""


def _tint(colour: str) -> str:
    """Opaque, because Qt paints a translucent one twice behind text."""
    behind = theme.colour(QPalette.ColorRole.Window)
    front = QColor(colour)
    parts = zip(*((one.red(), one.green(), one.blue()) for one in (behind, front)), strict=True)
    return QColor(*((3 * back + own) // 4 for back, own in parts)).name()


class ProgressBar(QWidget):
    """A bar, with the stage and the time left beneath it."""

    def __init__(self) -> None:
        super().__init__()
        self.bar = QProgressBar(maximum=PROGRESS_STEPS)
        self.stage = PlainLabel(muted=True, elided=True)
        self.remaining = PlainLabel(muted=True, elided=True)
        layout = column(self.bar, self.stage, self.remaining)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        self.setLayout(layout)

    def show_progress(self, fraction: float, stage: str, seconds: float) -> None:
        self.bar.setValue(round(fraction * PROGRESS_STEPS))
        self.stage.setText(stage)
        self.remaining.setText(time_left(fraction, seconds))


class RunCard(QWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self._name = PlainLabel(bold=True, elided=True)
        self.outdated = Caution(
            "The kills or the processing have changed since this run. Run again to use them."
        )
        self.progress = ProgressBar()
        self.account = PlainLabel(wrapped=True)
        self.account.setTextFormat(Qt.TextFormat.RichText)
        self.breakdown = PlainLabel(wrapped=True)
        self.breakdown.setTextFormat(Qt.TextFormat.RichText)
        self.breakdown_switch = Disclosure("By offset, time, frequency", lambda _: self._refresh())
        self.warnings = Caution()
        self.account.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.trust = TrustSlider(workspace)
        self.apply_all = action_button(actions["apply_all"])
        self.compare = action_button(actions["compare"], "Compare runs…")
        self._outputs = [
            action_button(actions["export"], "Export…"),
            action_button(actions["report"], "Report…"),
        ]
        layout = column(
            self._name,
            self.outdated,
            self.progress,
            self.apply_all,
            row(*self._outputs),
            self.compare,
            self.account,
            self.breakdown_switch,
            self.breakdown,
            self.warnings,
            self.trust,
        )
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)
        on_any(self._refresh, workspace.contents_changed, workspace.progressed)
        self._refresh()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._refresh()

    def _refresh(self) -> None:
        run = self._workspace.run
        self.setVisible(run is not None)
        if run is None:
            return
        self._name.setText(run.name)
        self.progress.setVisible(run.active)
        progress = run.progress
        stage = "Queued" if run.status is Status.QUEUED else progress.stage or "Working"
        self.progress.show_progress(progress.fraction, stage, progress.seconds)
        document = self._workspace.document
        self.outdated.setVisible(document is not None and kills_have_changed(document, run))
        self.account.show_text(summary_html(run_summary(run)))
        parts = bands_of(run.outcome) if run.outcome else []
        bands = [
            SummaryRow(label, whole_db(snr))
            for one in parts
            for label, snr in zip(one.labels, one.snr_db, strict=True)
        ]
        self.breakdown_switch.setVisible(bool(bands))
        self.breakdown.show_text(summary_html(bands * self.breakdown_switch.isChecked()))
        self.warnings.show_text(run_warnings(run))
        self.compare.setVisible(document is not None and sum(bool(one.outcome) for one in document.runs) > 1)
        self.apply_all.setVisible(run.outcome is not None and run.preview)
        for output in self._outputs:
            output.setVisible(run.outcome is not None)
