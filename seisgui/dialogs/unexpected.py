"""Shows an error that nothing else caught, and lets the work go on."""

import logging
import traceback
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal, Slot
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from seisgui.dialogs.base import Dialog
from seisgui.layouts import column, row
from seisgui.log import log_path, system_line
from seisgui.widgets import PlainLabel, button


class UnexpectedErrorDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Unexpected error", (44, 24), kept=True)
        self.details = QPlainTextEdit(readOnly=True)
        self.copy_button = button(
            "Copy the details", lambda: QGuiApplication.clipboard().setText(self.details.toPlainText())
        )
        advice = (
            "An unexpected error occurred. Your files and finished runs are safe, "
            f"and you can continue. If you report it, include these details. They are also in {log_path()}."
        )
        self.setLayout(
            column(PlainLabel(advice, wrapped=True), self.details, row(self.copy_button, None, self.buttons))
        )


class ErrorCatcher(QObject):
    """`catch` serves as `sys.excepthook`, in any thread."""

    _caught = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()
        self.dialog: UnexpectedErrorDialog | None = None
        self._caught.connect(
            self._show, Qt.ConnectionType.QueuedConnection
        )  # it may be raised while painting

    def catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        if details not in self._seen:  # one that recurs at every repaint would lock the user out
            self._seen.add(details)
            logging.getLogger(__name__).error("Unexpected error\n%s", details)
            self._caught.emit(details)

    @Slot(str)
    def _show(self, details: str) -> None:
        self.dialog = self.dialog or UnexpectedErrorDialog(self._window)
        self.dialog.details.setPlainText(f"{system_line()}\n\n{details}")
        self.dialog.bring_up()
