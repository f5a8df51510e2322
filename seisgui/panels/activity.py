"""The status bar's word on what a worker is doing, with a way to cancel it."""

from collections.abc import Callable

from PySide6.QtWidgets import QProgressBar, QWidget

from seisgui.widgets import IconButton, PlainLabel, row


class Activity(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._cancel: Callable[[], object] | None = None
        self.label = PlainLabel()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(90, 12)
        self.cancel_button = IconButton("close", "Cancel", lambda: self._cancel and self._cancel())
        self.cancel_button.setFixedHeight(self.fontMetrics().height() + 2)
        layout = row(self.label, self._bar, self.cancel_button)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()

    def begin(self, text: str, cancel: Callable[[], object] | None = None) -> None:
        self._cancel = cancel
        self.label.setText(text)
        self._bar.setRange(0, 0)
        self.cancel_button.setVisible(cancel is not None)
        self.show()

    def advance(self, fraction: float) -> None:
        self._bar.setRange(0, 100)
        self._bar.setValue(round(100 * fraction))
