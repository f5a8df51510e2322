"""Where the next run takes its velocities and statics from, and the amplitude of its traces."""

from dataclasses import replace
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.parameters import changed_values, parameters_of
from seisgui.layouts import column
from seisgui.model.events import on_any
from seisgui.model.workspace import Workspace
from seisgui.panels.form import ParameterForm, fold_into
from seisgui.widgets import action_button

TITLE = "Velocity, statics and amplitude"
PRESTACK_ONLY = ("velocity", "statics", "statics_sign")


class CorrectionsForm(QWidget):
    """Folded away until a setting differs from its default, so that none acts unseen."""

    def __init__(self, workspace: Workspace, save: QAction) -> None:
        super().__init__()
        self._workspace, self._shown = workspace, CorrectionOptions()
        self._prestack = False
        self.form = ParameterForm(parameters_of(CorrectionOptions).values(), self._set, advanced=())
        self.save_button = action_button(save, "Save velocities and statics…")
        self.heading = fold_into(self, TITLE, column(self.form, self.save_button))
        on_any(self._refresh, workspace.settings_changed)
        self._refresh()

    def show_for(self, *, prestack: bool) -> None:
        self._prestack = prestack
        self._refresh()

    def _set(self, name: str, value: Any) -> None:
        self._workspace.change_settings(corrections=replace(self._shown, **{name: value}))

    def _refresh(self) -> None:
        before, self._shown = self._shown, self._workspace.settings.corrections
        changed = changed_values(self._shown)
        self.form.show_values(changed)
        unused = [] if self._shown.velocity_word is None else ["velocity_unit"]
        if unused or self._shown.velocity_number is not None:
            unused.append("velocity_time_unit")
        if self._shown.statics_word != "headers":
            unused.append("statics_sign")
        full = self._prestack or self._shown.given
        self.form.hide_settings(unused if full else [*unused, *PRESTACK_ONLY])
        self.save_button.setVisible(full)
        self.heading.setText((TITLE if full else "Amplitude") + " (set)" * bool(changed))
        if changed and before != self._shown:
            self.heading.setChecked(True)
