"""Say which column of a table is which."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QPushButton, QTableWidget, QTableWidgetItem, QWidget

from seiscore.errors import InputError
from seiscore.io.field_geometry.reading import format_of
from seiscore.io.tables import Preview
from seiscore.parameters import Files, each_file
from seisgui.dialogs.base import Button, Dialog
from seisgui.layouts import column
from seisgui.model.setting_names import LABELS
from seisgui.panels.form import OptionsForm
from seisgui.widgets import PlainLabel, combo

Previewer = Callable[[Path, Sequence[str]], Preview]  # given the choices so far

MOST_COLUMNS = 200


class ColumnsDialog(Dialog):
    """`use` gets ROLE=NUMBER pairs for the choices that differ from what the table's names say."""

    def __init__(
        self,
        parent: QWidget,
        path: Path,
        previewer: Previewer,
        chosen: Sequence[str],
        use: Callable[[tuple[str, ...]], object],
    ) -> None:
        super().__init__(parent, f"Columns: {path.name}", (70, 26))
        self._use = use
        self._detected: Sequence[str] = ()
        self.pickers: list[QComboBox] = []
        self.table = QTableWidget()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.table.setAlternatingRowColors(True)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        purpose = PlainLabel("Choose what each column holds. These are the table's first rows.", wrapped=True)
        self.setLayout(column(purpose, (self.table, 1), self.problem, self.buttons))
        try:
            self._fill(path, previewer, chosen)
        except InputError as error:
            self.complain(error)
            self.buttons.button(Button.Ok).setEnabled(False)

    def accept(self) -> None:
        picked = [picker.currentData() for picker in self.pickers]
        pairs = [f"{role}={number}" for number, role in enumerate(picked, 1) if role]
        dropped = [f"{role}=none" for role in self._detected if role and role not in picked]
        self._use(() if picked == list(self._detected) else (*pairs, *dropped))
        super().accept()

    def _fill(self, path: Path, previewer: Previewer, chosen: Sequence[str]) -> None:
        preview = previewer(path, ())
        self._detected = preview.roles[:MOST_COLUMNS]
        try:
            preview = previewer(path, chosen)
        except InputError as error:  # choices that were made for another table
            self.complain(error)
        else:
            self.problem.show_text(preview.problem)
        names = preview.names[:MOST_COLUMNS]
        self.table.setColumnCount(len(names))
        self.table.setRowCount(1 + len(preview.rows))
        self.table.setHorizontalHeaderLabels([name or f"Column {n}" for n, name in enumerate(names, 1)])
        titles = {"": "not used"} | {role: role.replace("_", " ") for role in preview.choices}
        for place, role in enumerate(preview.roles[:MOST_COLUMNS]):
            picker = combo(titles, partial(self._take_from_others, place))
            picker.setMaxVisibleItems(len(titles))
            picker.setCurrentIndex(picker.findData(role))
            self.pickers.append(picker)
            self.table.setCellWidget(0, place, picker)
        for line, cells in enumerate(preview.rows, 1):
            for place, text in enumerate(cells[: len(names)]):
                cell = QTableWidgetItem(text)
                cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.table.setItem(line, place, cell)
        self.table.resizeColumnsToContents()
        self.table.resizeRowToContents(0)

    def _take_from_others(self, place: int, role: str) -> None:
        self.problem.show_text("")
        for other, picker in enumerate(self.pickers):
            if other != place and picker.currentData() == role:
                picker.setCurrentIndex(0)


class ColumnsButton(QPushButton):
    """Opens the chooser for the table that one setting of a form names, and keeps the choice in another."""

    def __init__(self, form: OptionsForm[Any], table: str, columns: str, previewer: Previewer) -> None:
        super().__init__(LABELS[columns], autoDefault=False)
        self.setToolTip("Choose what each column of the table holds")
        self._form, self._table, self._columns, self._previewer = form, table, columns, previewer
        self._named: Files = form.values[table]
        self.clicked.connect(lambda: self._choose())
        form.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        before, self._named = self._named, self._form.values[self._table]
        if before != self._named and self._form.values[self._columns]:
            self._form.set_value(self._columns, ())  # they were another table's
        self.setEnabled(_is_table(self._named))

    def _choose(self) -> None:
        chosen, use = self._form.values[self._columns], partial(self._form.set_value, self._columns)
        ColumnsDialog(self, Path(each_file(self._named)[0]), self._previewer, chosen, use).open()


def _is_table(names: Files) -> bool:
    try:
        return bool(names) and all(format_of(Path(name)) == "table" for name in each_file(names))
    except (InputError, OSError):
        return False
