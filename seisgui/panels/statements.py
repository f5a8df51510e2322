"""A short list of labelled sentences, which can be selected and copied."""

from collections.abc import Sequence
from html import escape

from PySide6.QtWidgets import QFrame, QTextBrowser

from seisgui import theme
from seisgui.model.coverage import MARK_COLOURS, Mark
from seisgui.model.holes import Statement
from seisgui.model.setting_names import in_window_terms

_COLOURS = {
    "Plan": MARK_COLOURS[Mark.MISSING],
    "Added": MARK_COLOURS[Mark.REBUILT],
    "Left": MARK_COLOURS[Mark.RECORDED],
    "Warning": theme.WARNING,
}
_TITLES = {"Plan": "Plan", "Added": "Will add", "Left": "Will leave", "Warning": "Warning"}


class Statements(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def show_statements(self, statements: Sequence[Statement]) -> None:
        rows = "".join(
            f'<tr><td width="4" bgcolor="{_COLOURS[kind]}"></td><td style="white-space: nowrap">'
            f"<b>{_TITLES[kind]}</b></td><td>{escape(in_window_terms(text))}</td></tr>"
            for kind, text in statements
        )
        self.setHtml(f'<table cellspacing="4" cellpadding="1">{rows}</table>')
