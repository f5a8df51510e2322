"""Asks what a report is to hold and where it goes, and writes it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from seisgui.dialogs.base import Button, Dialog
from seisgui.dialogs.context import Context, at_once
from seisgui.layouts import column
from seisgui.model.print_options import ReportOptions
from seisgui.panels.form import OptionsForm
from seisgui.widgets import PlainLabel


class ReportDialog(Dialog):
    """`write` runs in a worker."""

    def __init__(
        self,
        context: Context,
        parent: QWidget,
        ending: str,
        types: str,
        write: Callable[[Path, ReportOptions], None],
    ) -> None:
        super().__init__(parent, "Report", (34, 20))
        self._context, self._ending, self._types, self._write = context, ending, types, write
        self.form = OptionsForm(context.workspace.report)
        for name in ("title", "project", "author", "comment"):
            self.form.hint(name, "optional")
        self.buttons.button(Button.Ok).setText("Save…")
        note = (
            "The PDF shows the gather on view, with its gain, filters and colours. "
            "If that gather has no rebuilt trace, another is chosen."
        )
        self.setLayout(column(PlainLabel(note, muted=True, wrapped=True), self.form, None, self.buttons))

    def accept(self) -> None:
        context, options = self._context, self.form.options()
        if path := context.ask_target(
            "Save the report", context.suggested_path(self._ending), self._types, self
        ):
            context.workspace.report = options
            writing = partial(at_once, partial(self._write, path, options))
            context.background("Writing the report", writing, lambda _: context.banner.say(f"Wrote {path}."))
            super().accept()
