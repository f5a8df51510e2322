"""Settings that name a file, with a button that picks it."""

import os
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QToolButton, QWidget

from seiscore.parameters import Parameter, each_file
from seisgui.layouts import column, holder, row
from seisgui.model.setting_names import label_of
from seisgui.panels.editors.base import Edited, Editor, mark_wrong, text_field
from seisgui.panels.editors.plain import Field
from seisgui.preferences import Preferences
from seisgui.prompts import ALL_FILES, DATA_TYPES, LAYOUT_TYPES, ask_open_path, ask_open_paths
from seisgui.widgets import PlainLabel, combo, shrinkable, tooltip

# SPS and velocity files go by too many endings to list.
FILE_TYPES = {
    **dict.fromkeys(("targets", "tls_ca_file", "tls_cert", "tls_key"), ALL_FILES),
    "bins_like": DATA_TYPES,
    "header_layout": LAYOUT_TYPES,
}
NUMBER, FILE = "number", "file"
ORIGINS = {
    "velocity": {
        "auto": "estimated from the data",
        NUMBER: "a constant",
        FILE: "from a file…",
        "none": "none",
    },
    "statics": {
        "auto": "estimated from the data",
        "headers": "from the headers",
        FILE: "from a file…",
        "none": "none",
    },
}


class PathEditor(Field):
    def __init__(self, parameter: Parameter, edited: Edited) -> None:
        super().__init__(parameter, edited)
        self.hint("none")
        self.browse = _browse_button()
        self.browse.clicked.connect(lambda: self.pick())
        self.widget = holder(row(self.field, self.browse))
        self.widget.setFocusProxy(self.field)

    def pick(self) -> None:
        if path := _ask(self.widget, self.parameter, self.field.text()):
            self._edited(str(path))

    def _typed(self) -> Any:
        text = self.field.text().strip()
        return _absolute(text) if text else None


class PathsEditor(PathEditor):
    """One file or several, separated by semicolons. The names of several are listed below the field."""

    def __init__(self, parameter: Parameter, edited: Edited) -> None:
        super().__init__(parameter, edited)
        self._names = PlainLabel(muted=True, wrapped=True)
        self.widget = holder(column(self.widget, self._names))
        self.widget.setFocusProxy(self.field)

    def show(self, value: Any) -> None:
        self._names.setText("\n".join(Path(name).name for name in each_file(value)))
        self._names.setVisible(len(each_file(value)) > 1)
        if value != self._typed():
            self.field.setText("; ".join(each_file(value)))

    def pick(self) -> None:
        current = each_file(self._typed())
        folder = Path(current[0]).parent if current else Preferences().folder
        if paths := ask_open_paths(self.widget, label_of(self.parameter), folder, ALL_FILES):
            self._edited(self.parameter.parse(paths))

    def _typed(self) -> Any:
        text = self.field.text().strip()
        names = [text] if os.path.isfile(text) else map(str.strip, text.split(";"))  # noqa: PTH113 (it never raises)
        return self.parameter.parse([_absolute(name) for name in names if name])


class OriginEditor(Editor):
    """One of a few words, a number or a file. A file is shown by its name."""

    def __init__(self, parameter: Parameter, edited: Edited) -> None:
        super().__init__(parameter, edited)
        self._value = str(parameter.default)
        self.origin = shrinkable(combo(ORIGINS[parameter.name], self._choose))
        self.number = text_field("such as 2000", lambda: edited(self.number.text().strip() or "auto"))
        self.name = text_field("", lambda: None)
        self.name.setReadOnly(True)
        self.browse = _browse_button()
        self.browse.clicked.connect(lambda: self._choose(FILE))
        self._file_row = holder(row(self.name, self.browse))
        self.widget = holder(column(self.origin, self.number, self._file_row))

    def show(self, value: Any) -> None:
        self._value = text = str(value)
        typing = not self.number.isHidden() and text == (self.number.text().strip() or "auto")
        if (typing and self.origin.currentData() == NUMBER) or _is_number(text):
            origin = NUMBER
        else:
            origin = text if text in ORIGINS[self.parameter.name] and text not in (NUMBER, FILE) else FILE
        self.origin.setCurrentIndex(self.origin.findData(origin))
        self.number.setVisible(origin == NUMBER)
        self._file_row.setVisible(origin == FILE)
        if origin == NUMBER and not typing:
            self.number.setText(text)
        mark_wrong(self.number, text != "auto" and not _is_number(text))
        self.name.setText(Path(text).name)
        self.name.setToolTip(tooltip(text))

    def _choose(self, origin: str) -> None:
        if origin == NUMBER:
            self.number.show()
            self.number.setFocus()
            self._edited(self.number.text().strip() or "auto")
        elif origin != FILE:
            self._edited(origin)
        else:
            path = _ask(self.widget, self.parameter, self._value)
            self._edited(str(path) if path else self._value)


def _absolute(name: str) -> str:
    """A project or a copied command may be used from another folder."""
    return str(Path(os.path.expanduser(name)).absolute())  # noqa: PTH111 (it never raises)


def _browse_button() -> QToolButton:
    made = QToolButton()
    made.setText("…")
    made.setToolTip("Choose a file")
    made.setAccessibleName("Choose a file")
    return made


def _ask(parent: QWidget, parameter: Parameter, current: str) -> Path | None:
    folder = Path(current).parent if Path(current).is_absolute() else None
    return ask_open_path(parent, label_of(parameter), folder, FILE_TYPES.get(parameter.name, ALL_FILES))


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
