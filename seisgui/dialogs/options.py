"""Edits any set of declared options."""

from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

from PySide6.QtWidgets import QWidget

from seiscore.errors import InputError
from seisgui.dialogs.base import Button, Dialog
from seisgui.panels.form import OptionsForm
from seisgui.widgets import PlainLabel, column

OptionsT = TypeVar("OptionsT")


class OptionsDialog(Dialog, Generic[OptionsT]):
    """Changes take effect as they are typed, and Cancel takes them back."""

    def __init__(
        self, parent: QWidget, title: str, purpose: str, options: OptionsT, use: Callable[[OptionsT], object]
    ) -> None:
        super().__init__(parent, title, (28, 4))
        self._before, self._use = options, use
        self.form = OptionsForm(options)
        self.form.changed.connect(self._try)
        self.buttons.addButton(Button.RestoreDefaults).clicked.connect(self._reset)
        self.setLayout(column(PlainLabel(purpose, muted=True, wrapped=True), self.form, None, self.buttons))

    def reject(self) -> None:
        self._use(self._before)
        super().reject()

    def _reset(self) -> None:
        self.form.set_options(self._before.__class__())
        self._try()

    def _try(self) -> None:
        self.buttons.button(Button.Ok).setEnabled(not self.form.problem.text())
        with suppress(InputError):  # the form says what is wrong
            self._use(self.form.options())
