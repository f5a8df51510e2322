"""Keeps the window's shortcuts working while a text field has the focus."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

# On Linux a field takes these for Emacs's movements. They mean Batch, Export and Kill here.
TAKEN = (Qt.Key.Key_B, Qt.Key.Key_E, Qt.Key.Key_K)
ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class FieldShortcuts(QObject):
    """Enter in a number box also hands the focus back to the views, whose keys are plain letters."""

    def __init__(self, window: QWidget, views: QWidget) -> None:
        super().__init__(window)
        self._window, self._views = window, views
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow)

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if (
            event.type() == QEvent.Type.KeyRelease
            and event.key() in ENTER
            and isinstance(field, QAbstractSpinBox)
        ):
            self._views.setFocus()
        with_control = event.modifiers() == Qt.KeyboardModifier.ControlModifier
        return event.type() == QEvent.Type.ShortcutOverride and with_control and event.key() in TAKEN

    def _follow(self, _: QWidget | None, focused: QWidget | None) -> None:
        if isinstance(focused, QLineEdit | QAbstractSpinBox) and focused.window() is self._window:
            focused.installEventFilter(self)
