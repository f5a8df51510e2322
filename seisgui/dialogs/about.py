"""About, with the third-party notices, and the list of shortcuts."""

from collections.abc import Iterable

from PySide6.QtCore import qVersion
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QLabel, QPlainTextEdit, QWidget

import seiscore
from seisgui import theme
from seisgui.dialogs.base import Dialog
from seisgui.folders import RESOURCES
from seisgui.layouts import column, row
from seisgui.panels.table import Table
from seisgui.widgets import PlainLabel

NOTICES = RESOURCES / "third-party-notices.txt"  # written by the installer's build
NO_NOTICES = (
    "This copy runs from Python packages, each of which carries its own licence. Qt and PySide6 are "
    "used under the GNU Lesser General Public License, version 3. The installers show full notices here."
)
OTHER_HABITS = (
    ("Arrows", "Pan, after a click in a view"),
    ("Wheel", "Zoom; over an axis, zoom that axis alone"),
    ("Drag", "Use the chosen tool: pan, zoom, kill or mark a region"),
    ("Middle drag", "Pan, with any tool"),
    ("Right click", "Copy or save a view or a table"),
)


class AboutDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "About seisgui", (44, 32), kept=True)
        logo = QLabel()
        logo.setPixmap(theme.icon("seisgui").pixmap(64, 64))
        words = column(
            PlainLabel(f"seisgui {seiscore.__version__}", bold=True),
            PlainLabel("Rebuilds missing seismic traces and shots. Free software, under the MIT licence."),
            PlainLabel(f"Built with Qt {qVersion()}.", muted=True),
        )
        self.notices = QPlainTextEdit(readOnly=True)
        self.notices.setPlainText(NOTICES.read_text(encoding="utf-8") if NOTICES.exists() else NO_NOTICES)
        self.setLayout(
            column(
                row(logo, words, None),
                PlainLabel("Third-party notices", bold=True),
                self.notices,
                self.buttons,
            )
        )


class ShortcutsDialog(Dialog):
    def __init__(self, parent: QWidget, actions: Iterable[QAction]) -> None:
        super().__init__(parent, "Shortcuts", (34, 40), kept=True)
        keyed = [
            (action.shortcut().toString(QKeySequence.SequenceFormat.NativeText), action.iconText())
            for action in actions
        ]
        self.table = Table(sortable=False)
        self.table.show_rows(("Key", "Does"), [*(entry for entry in keyed if entry[0]), *OTHER_HABITS])
        self.setLayout(column(self.table, self.buttons))
