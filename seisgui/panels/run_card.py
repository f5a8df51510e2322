"""The selected run: its progress while it lasts, then what it did and how good it is."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QWidget

from seiscore.parameters import as_text
from seisgui.layouts import column, row
from seisgui.model.documents import Status
from seisgui.model.events import on_any
from seisgui.model.readouts import kills_have_changed, run_account, time_left
from seisgui.model.setting_names import in_window_terms
from seisgui.model.workspace import Workspace
from seisgui.panels.trust import TrustSlider
from seisgui.widgets import Caution, PlainLabel, action_button

PROGRESS_STEPS = 1000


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
        self._settings = PlainLabel(muted=True, wrapped=True)
        self.outdated = Caution("The kills have changed since this run. Run again to use them.")
        self.progress = ProgressBar()
        self.account = PlainLabel(wrapped=True)
        self.account.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.trust = TrustSlider(workspace)
        self.apply_all = action_button(actions["apply_all"])
        self._outputs = [
            action_button(actions["export"], "Export…"),
            action_button(actions["report"], "Report…"),
        ]
        layout = column(
            self._name,
            self._settings,
            self.outdated,
            self.progress,
            self.trust,
            self.apply_all,
            row(*self._outputs),
            self.account,
        )
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)
        on_any(self._refresh, workspace.contents_changed, workspace.progressed)
        self._refresh()

    def _refresh(self) -> None:
        run = self._workspace.run
        self.setVisible(run is not None)
        if run is None:
            return
        self._name.setText(run.name)
        settings = run.recipe.parameters.items()
        self._settings.show_text(", ".join(f"{name} {as_text(value)}" for name, value in settings))
        self.progress.setVisible(run.active)
        progress = run.progress
        stage = "Waiting for its turn" if run.status is Status.QUEUED else progress.stage or "Working"
        self.progress.show_progress(progress.fraction, stage, progress.seconds)
        document = self._workspace.document
        self.outdated.setVisible(document is not None and kills_have_changed(document, run))
        self.account.show_text(in_window_terms("\n\n".join(run_account(run))))
        self.apply_all.setVisible(run.outcome is not None and run.preview)
        for output in self._outputs:
            output.setVisible(run.outcome is not None)
