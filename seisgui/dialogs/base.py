"""What the dialogs share."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon, QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from seisgui import theme
from seisgui.model.setting_names import in_window_terms
from seisgui.widgets import PlainLabel
from seisgui.workers.queue import TaskQueue, WorkerTask, explanation

Button = QDialogButtonBox.StandardButton
SCREEN_SHARE = 0.92
TYPING_PAUSE_MS = 350


class Dialog(QDialog):
    """Its size is given in lines of text. It is deleted on closing, unless it is `kept`."""

    def __init__(self, parent: QWidget, title: str, size: tuple[int, int], *, kept: bool = False) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, not kept)
        line, room = self.fontMetrics().height(), self.screen().availableSize() * SCREEN_SHARE
        self.resize(min(size[0] * line, room.width()), min(size[1] * line, room.height()))
        self.buttons = QDialogButtonBox(Button.Close if kept else Button.Ok | Button.Cancel)
        for button in self.buttons.buttons():
            button.setIcon(QIcon())
            button.setProperty("autoDefault", not kept)  # Enter in a field must not close a kept dialog
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.problem = PlainLabel(wrapped=True)
        self.problem.setStyleSheet(f"color: {theme.ERROR}")
        self.problem.hide()
        self._previews: dict[str, tuple[TaskQueue, WorkerTask]] = {}

    def bring_up(self) -> None:
        self.show()
        self.raise_()
        self.activateWindow()

    def complain(self, error: Exception) -> None:
        self.problem.show_text(in_window_terms(explanation(error)))

    def preview(self, queue: TaskQueue, task: WorkerTask, part: str = "") -> None:
        """Work whose answer matters only until the next for that part is asked for, or the dialog closes."""
        self._drop_preview(part)
        task.failed = task.failed or self.complain
        self._previews[part] = queue, queue.submit(task)

    def drop_previews(self) -> None:
        for part in list(self._previews):
            self._drop_preview(part)

    def _drop_preview(self, part: str) -> None:
        if found := self._previews.pop(part, None):
            found[0].abandon(found[1])

    def done(self, result: int) -> None:
        self.drop_previews()
        super().done(result)


def on_demand(make: Callable[[], Dialog]) -> Callable[[], None]:
    """A command that builds a kept dialog the first time, and brings it up every time."""
    made: list[Dialog] = []

    def bring_up() -> None:
        if not made:
            made.append(make())
        made[0].bring_up()

    return bring_up


class PreviewDialog(Dialog):
    """Works out what its settings come to after each pause in typing. Only that can be accepted."""

    def __init__(self, parent: QWidget, title: str, size: tuple[int, int]) -> None:
        super().__init__(parent, title, size)
        self.up_to_date = self._accept_when_ready = False
        self.problem.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._pause = QTimer(self, singleShot=True, interval=TYPING_PAUSE_MS)
        self._pause.timeout.connect(self.refresh)

    def refresh(self) -> None:
        """Start the work. It ends by calling `set_up_to_date`."""
        raise NotImplementedError

    def wait_for_pause(self) -> None:
        self.drop_previews()
        self._accept_when_ready = False
        self.set_up_to_date(False)
        self._pause.start()

    def set_up_to_date(self, up_to_date: bool) -> None:
        self.up_to_date = up_to_date
        self.buttons.button(Button.Ok).setEnabled(up_to_date)
        if up_to_date and self._accept_when_ready:
            self.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._accept_when_ready = True
        super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._pause.stop()
        super().done(result)
