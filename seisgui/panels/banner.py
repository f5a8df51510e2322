"""Messages above the views. They never block the window."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QVBoxLayout, QWidget

from seisgui import theme
from seisgui.layouts import row
from seisgui.widgets import IconButton, PlainLabel, button, tooltip

Level = Literal["note", "warning", "error", "offer"]  # an offer stays until it is answered
Answers = Mapping[str, Callable[[], object]]

MOST_MESSAGES = 3
LONGEST_TEXT = 420
_COLOURS = {"note": theme.ACCENT, "offer": theme.ACCENT, "warning": theme.WARNING, "error": theme.ERROR}


class Message(QFrame):
    def __init__(
        self, text: str, level: Level, answers: Answers, dismiss: Callable[["Message"], None]
    ) -> None:
        super().__init__()
        self.text, self.level = text, level
        label = PlainLabel(text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…", wrapped=True)
        label.setToolTip(tooltip(text) if len(text) > LONGEST_TEXT else "")
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

        def answer(action: Callable[[], object]) -> None:
            dismiss(self)
            action()

        self.buttons = {title: button(title, partial(answer, action)) for title, action in answers.items()}
        layout = row(
            (label, 1), *self.buttons.values(), IconButton("close", "Dismiss", lambda: dismiss(self))
        )
        layout.setContentsMargins(8, 3, 4, 3)
        self.setLayout(layout)
        tint = QColor(_COLOURS[level])
        tint.setAlpha(40)
        self.setObjectName("message")
        self.setStyleSheet(
            f"#message {{ background: {tint.name(QColor.NameFormat.HexArgb)}; "
            f"border-left: 4px solid {_COLOURS[level]} }}"
        )


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[Message] = []
        self._stack = QVBoxLayout(self)
        self._stack.setContentsMargins(0, 0, 0, 0)
        self._stack.setSpacing(1)

    def say(self, text: str, level: Level = "note", answers: Answers | None = None) -> None:
        passing = [message for message in self.messages if message.level != "offer"]
        for age, message in enumerate(reversed(passing), start=1):
            if message.level == "note" or message.text == text or age >= MOST_MESSAGES:
                self._dismiss(message)
        self.messages.append(Message(text, level, answers or {}, self._dismiss))
        self._stack.addWidget(self.messages[-1])

    def clear(self) -> None:
        for message in [message for message in self.messages if message.level != "offer"]:
            self._dismiss(message)

    def _dismiss(self, message: Message) -> None:
        self.messages.remove(message)
        message.hide()
        message.deleteLater()
