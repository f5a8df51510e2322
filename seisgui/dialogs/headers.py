"""The text, binary and trace headers of the file on view."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFontDatabase, QShowEvent
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QSpinBox, QTabWidget, QWidget

from seiscore.io.survey import Survey
from seiscore.io.words import BINARY_WORDS, WORDS
from seisgui.dialogs.base import Dialog
from seisgui.layouts import column, holder, row
from seisgui.model.events import on_any
from seisgui.model.workspace import Workspace
from seisgui.panels.table import Table
from seisgui.widgets import PlainLabel

COLUMNS = ("Word", "Bytes", "Value", "Meaning")
_MEANINGS = {word.bytes_label: word.help for word in (*WORDS.values(), *BINARY_WORDS.values())}


class HeadersDialog(Dialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Headers", (50, 38), kept=True)
        self._workspace = workspace
        self._survey: Survey | None = None
        self.text = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setPlaceholderText("This file has no text header.")
        self.binary, self.trace = Table(sortable=False), Table(sortable=False)
        self.number = QSpinBox(minimum=1)
        self.number.setKeyboardTracking(False)
        self.number.valueChanged.connect(self._show_words)
        self.zeros = QCheckBox("Show words that are zero")
        self.zeros.toggled.connect(self._show_words)
        picker = row(PlainLabel("Trace"), self.number, PlainLabel("or click one in a view", muted=True), None)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.text, "Text")
        self.tabs.addTab(self.binary, "Binary")
        self.tabs.addTab(holder(column(picker, self.trace), margin=4), "Trace")
        self.setLayout(column(self.tabs, row(self.zeros, None, self.buttons)))
        on_any(self._follow, workspace.contents_changed, workspace.position_changed)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _follow(self) -> None:
        document = self._workspace.document
        if document is None or self.isHidden():
            self._survey = None
            self.hide()
            return
        survey = document.dataset.survey
        if survey is not self._survey:
            self._survey = survey
            self.setWindowTitle(f"Headers: {document.name}")
            self.text.setPlainText(survey.text_header)
        with QSignalBlocker(self.number):
            self.number.setMaximum(min(len(survey.traces), 2**31 - 1))
            if (trace := int(document.dataset.trace_at[document.position.cell])) >= 0:
                self.number.setValue(trace + 1)
        self._show_words()

    def _show_words(self) -> None:
        if survey := self._survey:
            tables = {
                self.binary: survey.binary_header(),
                self.trace: survey.trace_header(self.number.value() - 1),
            }
            for table, words in tables.items():
                table.show_rows(
                    COLUMNS,
                    [
                        (*word, _MEANINGS.get(word[1], ""))
                        for word in words
                        if word[2] or self.zeros.isChecked()
                    ],
                )
