"""Messages above the views. They never block the window."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFrame, QVBoxLayout, QWidget

from seisgui import theme
from seisgui.layouts import row
from seisgui.model.setting_names import in_window_terms
from seisgui.widgets import IconButton, PlainLabel, button, tooltip

Level = Literal["note", "warning", "error", "offer"]  # an offer stays until it is answered
Answers = Mapping[str, Callable[[], object]]

MOST_MESSAGES = 3
LONGEST_TEXT = 420
_COLOURS = {"note": theme.ACCENT, "offer": theme.ACCENT, "warning": theme.WARNING, "error": theme.ERROR}


class BannerMessage(QFrame):
    def __init__(
        self,
        text: str,
        level: Level,
        answers: Answers,
        subject: object,
        dismiss: Callable[["BannerMessage"], None],
    ) -> None:
        super().__init__()
        self.text, self.level, self.subject = text, level, subject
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
    """A message is about the file that was on view when it was said. It shows, and goes, with that file."""

    def __init__(self) -> None:
        super().__init__()
        self._kept: list[BannerMessage] = []
        self._subject: object = None
        self._stack = QVBoxLayout(self)
        self._stack.setContentsMargins(0, 0, 0, 0)
        self._stack.setSpacing(1)

    @property
    def messages(self) -> list[BannerMessage]:
        """Those that show."""
        return [message for message in self._kept if message.subject in (None, self._subject)]

    def say(
        self, text: str, level: Level = "note", answers: Answers | None = None, *, general: bool = False
    ) -> None:
        """A `general` message, like an offer, belongs to no open file."""
        text = in_window_terms(text)
        passing = [message for message in self.messages if message.level != "offer"]
        for age, message in enumerate(reversed(passing), start=1):
            if message.level == "note" or message.text == text or age >= MOST_MESSAGES:
                self._dismiss(message)
        subject = None if general or level == "offer" else self._subject
        self._kept.append(BannerMessage(text, level, answers or {}, subject, self._dismiss))
        self._stack.addWidget(self._kept[-1])

    def turn_to(self, subject: object, still_open: Collection[object]) -> None:
        self._subject = subject
        for message in list(self._kept):
            if message.subject is None or message.subject in still_open:
                message.setVisible(message.subject in (None, subject))
            else:
                self._dismiss(message)

    def clear(self) -> None:
        for message in [message for message in self.messages if message.level != "offer"]:
            self._dismiss(message)

    def _dismiss(self, message: BannerMessage) -> None:
        self._kept.remove(message)
        message.hide()
        message.deleteLater()
