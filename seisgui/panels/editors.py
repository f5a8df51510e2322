"""A widget for each kind of declared parameter."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from seiscore.errors import InputError
from seiscore.parameters import Parameter, as_text
from seisgui import theme
from seisgui.layouts import column, holder
from seisgui.widgets import combo, shrinkable, tooltip

Edited = Callable[[Any], object]


class Editor:
    """`edited` hears only what the user does: a checked value, or the text as typed where it is wrong."""

    widget: QWidget

    def show(self, value: Any) -> None:
        raise NotImplementedError


def editor_for(parameter: Parameter, edited: Edited) -> Editor:
    if parameter.kind == "flag" and not parameter.optional:
        return _Switch(edited)
    if parameter.kind == "flag":
        return _Menu(parameter, ("true", "false"), edited)
    if parameter.choices:
        return (
            _Switches(parameter, edited)
            if parameter.kind == "names"
            else _Menu(parameter, parameter.choices, edited)
        )
    return _Field(parameter, edited)


def problem_with(parameter: Parameter, value: Any) -> str:
    try:
        parameter.parse(value)
    except InputError as error:
        return str(error)
    return ""


class _Switch(Editor):
    def __init__(self, edited: Edited) -> None:
        self.widget = self._box = QCheckBox()
        self._box.clicked.connect(lambda checked: edited(checked))

    def show(self, value: Any) -> None:
        self._box.setChecked(bool(value))


class _Menu(Editor):
    def __init__(self, parameter: Parameter, choices: tuple[str, ...], edited: Edited) -> None:
        options = ({"auto": "automatic"} if parameter.optional else {}) | {name: name for name in choices}
        self.widget = self._box = shrinkable(combo(options, lambda key: edited(parameter.parse(key))))
        model = self._box.model()
        assert isinstance(model, QStandardItemModel)
        for name, reason in parameter.unavailable().items():
            entry = model.item(self._box.findData(name))
            entry.setEnabled(False)
            entry.setText(f"{name} (unavailable)")
            entry.setToolTip(tooltip(reason))

    def show(self, value: Any) -> None:
        self._box.setCurrentIndex(self._box.findData(as_text(value)))


class _Switches(Editor):
    def __init__(self, parameter: Parameter, edited: Edited) -> None:
        self._boxes = {name: QCheckBox(name) for name in parameter.choices}
        self.widget = holder(column(*self._boxes.values()))
        for box in self._boxes.values():
            box.clicked.connect(lambda: edited(tuple(n for n, b in self._boxes.items() if b.isChecked())))

    def show(self, value: Any) -> None:
        for name, box in self._boxes.items():
            box.setChecked(name in (value or ()))


class _Field(Editor):
    def __init__(self, parameter: Parameter, edited: Edited) -> None:
        self._parameter = parameter
        self.widget = self._line = QLineEdit()
        self._line.setMinimumWidth(60)
        self._line.setMaxLength(2**30)
        self._line.setPlaceholderText("automatic" if parameter.optional else "none")
        self._line.textEdited.connect(lambda _: edited(self._typed()))

    def show(self, value: Any) -> None:
        if value != self._typed() or not self._line.hasFocus():  # "0.0" on its way to "0.01" must stay
            self._line.setText(
                "" if value is None else f"{value:.12g}" if isinstance(value, float) else as_text(value)
            )
        wrong = problem_with(self._parameter, value)
        self._line.setStyleSheet(
            f"QLineEdit {{ border: 1px solid {theme.ERROR}; padding: 2px }}" if wrong else ""
        )

    def _typed(self) -> Any:
        text = self._line.text()
        return text if problem_with(self._parameter, text) else self._parameter.parse(text)
