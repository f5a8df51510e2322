"""A table that sorts, copies and saves itself as CSV."""

import math
from collections.abc import Container, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QHeaderView, QMenu, QPushButton, QTableView

from seiscore.errors import InputError
from seisgui.prompts import ask_save_path, show_error
from seisgui.widgets import tooltip

Row = Sequence[Any]
Index = QModelIndex | QPersistentModelIndex

TEXT_FORMATS = ("CSV", "Markdown", "LaTeX")
LONG_TEXT = 30
COLUMN_GAP = 12
_Role = Qt.ItemDataRole


def cell_text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "–"
    return f"{value:.2f}" if 1 <= abs(value) < 1e8 else f"{value:.3g}"


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.header: Sequence[str] = ()
        self.rows: Sequence[Row] = ()
        self.order: list[int] = []
        self.bold: Container[int] = ()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.header):
            return None
        if role == _Role.TextAlignmentRole and self.rows:
            return self.data(self.index(0, section), role)
        return self.header[section] if role == _Role.DisplayRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        value = self.rows[self.order[index.row()]][index.column()]
        if role == _Role.DisplayRole:
            return cell_text(value)
        if role == _Role.FontRole and self.order[index.row()] in self.bold:
            font = QFont()
            font.setBold(True)
            return font
        if role == _Role.ToolTipRole and isinstance(value, str) and len(value) > LONG_TEXT:
            return tooltip(value)
        if role == _Role.TextAlignmentRole and not isinstance(value, str):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Cells without a number go last, in either order."""
        self.beginResetModel()
        self.order = list(range(len(self.rows)))
        if 0 <= column < len(self.header):
            values = [row[column] for row in self.rows]
            known = [index for index in self.order if values[index] == values[index]]
            known.sort(key=values.__getitem__, reverse=order == Qt.SortOrder.DescendingOrder)
            self.order = known + sorted(set(self.order) - set(known))
        self.endResetModel()


class Table(QTableView):
    def __init__(self, *, sortable: bool = True, wrapped: bool = False) -> None:
        super().__init__()
        self._model = _Rows(self)
        self.setModel(self._model)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(wrapped)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        if wrapped:
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        columns = self.horizontalHeader()
        columns.setHighlightSections(False)
        columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        columns.setResizeContentsPrecision(100)
        columns.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(sortable)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy = self.addAction("Copy the table", QKeySequence(QKeySequence.StandardKey.Copy))
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        for name in TEXT_FORMATS:
            self.addAction(f"Copy as {name}").triggered.connect(partial(self.copy_as, name))
        self.addAction("Save as CSV…").triggered.connect(self.save_csv)

    @property
    def rows(self) -> list[Row]:
        """In the order shown."""
        return [self._model.rows[index] for index in self._model.order]

    @property
    def chosen(self) -> int | None:
        """The selected row's place in what was given to `show_rows`."""
        selected = self.selectionModel().selectedRows()
        return self._model.order[selected[0].row()] if selected else None

    def show_rows(self, header: Sequence[str], rows: Sequence[Row], bold: Container[int] = ()) -> None:
        columns, scrolled = self.horizontalHeader(), self.verticalScrollBar().value()
        self._model.header, self._model.rows, self._model.bold = header, rows, bold
        self._model.sort(columns.sortIndicatorSection(), columns.sortIndicatorOrder())
        ends_in_text = bool(rows) and isinstance(rows[0][-1], str)
        columns.setStretchLastSection(ends_in_text)
        for column in range(len(header) - ends_in_text):
            self.setColumnWidth(
                column, max(self.sizeHintForColumn(column) + COLUMN_GAP, columns.sectionSizeHint(column))
            )
        self.verticalScrollBar().setValue(scrolled)

    def copy(self) -> None:
        lines = ("\t".join(map(str, row)) for row in (self._model.header, *self.rows))
        QGuiApplication.clipboard().setText("\n".join(lines))

    def copy_as(self, name: str, *_: object) -> None:
        """CSV keeps every digit. The others have the figures as they are shown."""
        from seisgui.report import tables

        header, shown = self._model.header, [list(map(cell_text, row)) for row in self.rows]
        typeset = {"Markdown": tables.as_markdown, "LaTeX": tables.as_latex}.get(name)
        QGuiApplication.clipboard().setText(
            typeset(header, shown) if typeset else tables.as_csv(header, self.rows)
        )

    def copy_button(self) -> QPushButton:
        """A button that opens the table's own menu."""
        made = QPushButton("Copy the table", autoDefault=False)
        made.setMenu(menu := QMenu(made))
        menu.addActions(self.actions()[1:])
        return made

    def save_csv(self) -> None:
        from seisgui.report.tables import write_csv

        if path := ask_save_path(self, "Save the table", Path("table.csv"), "CSV (*.csv)"):
            try:
                write_csv(path, self._model.header, self.rows)
            except InputError as error:
                show_error(self, str(error))
