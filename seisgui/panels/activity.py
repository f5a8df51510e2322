"""The status bar's word on what the workers are doing, with a way to cancel it."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtWidgets import QProgressBar, QWidget

from seisgui.layouts import row
from seisgui.widgets import IconButton, PlainLabel


@dataclass
class _Work:
    text: str
    cancel: Callable[[], object]
    fraction: float | None = None


class Activity(QWidget):
    """Shows the newest work that is under way."""

    def __init__(self) -> None:
        super().__init__()
        self._under_way: dict[object, _Work] = {}
        self.label = PlainLabel()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(90, 12)
        self.cancel_button = IconButton("close", "Cancel", lambda: self._newest().cancel())
        self.cancel_button.setFixedHeight(self.fontMetrics().height() + 2)
        layout = row(self.label, self._bar, self.cancel_button)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()

    def begin(self, key: object, text: str, cancel: Callable[[], object]) -> None:
        self._under_way[key] = _Work(text, cancel)
        self._refresh()

    def advance(self, key: object, fraction: float) -> None:
        self._under_way[key].fraction = fraction
        self._refresh()

    def end(self, key: object) -> None:
        self._under_way.pop(key, None)
        self._refresh()

    def _newest(self) -> _Work:
        return next(reversed(self._under_way.values()))

    def _refresh(self) -> None:
        self.setVisible(bool(self._under_way))
        if self._under_way:
            work = self._newest()
            self.label.setText(work.text)
            self._bar.setRange(0, 0 if work.fraction is None else 100)
            self._bar.setValue(round(100 * (work.fraction or 0)))
