"""A form generated from declared parameters."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QLabel, QToolButton, QWidget

from seiscore.parameters import Parameter, as_text, changed_values, make_options, parameters_of
from seisgui import theme
from seisgui.panels.editors import editor_for, problem_with
from seisgui.widgets import PlainLabel, tooltip

OptionsT = TypeVar("OptionsT")


class ParameterForm(QWidget):
    """Shows values that it does not own."""

    def __init__(self, parameters: Iterable[Parameter], edited: Callable[[str, Any], object]) -> None:
        super().__init__()
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.editors = {p.name: editor_for(p, partial(edited, p.name)) for p in self.parameters.values()}
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._advanced = [p for p in self.parameters.values() if p.advanced]
        self.more = QToolButton()
        self.more.setText("Advanced")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setStyleSheet("QToolButton { border: none }")
        self.more.toggled.connect(self._show_advanced)
        for parameter in self.parameters.values():
            if not parameter.advanced:
                self._add_row(parameter)
        if self._advanced:
            self._rows.addRow(self.more)
        for parameter in self._advanced:
            self._add_row(parameter)
        self.problem = PlainLabel(wrapped=True)
        self.problem.setStyleSheet(f"color: {theme.ERROR}")
        self._rows.addRow(self.problem)
        self._show_advanced(False)
        self.show_values({})

    def show_values(self, changed: Mapping[str, Any]) -> None:
        values = {name: changed.get(name, parameter.default) for name, parameter in self.parameters.items()}
        for name, editor in self.editors.items():
            editor.show(values[name])
        problems = (problem_with(self.parameters[name], values[name]) for name in changed if name in values)
        self.problem.setText(next(filter(None, problems), ""))
        self._rows.setRowVisible(self.problem, bool(self.problem.text()))

    def explain(self) -> None:
        """Put the help of each everyday parameter beneath it."""
        everyday = [parameter for parameter in self.parameters.values() if not parameter.advanced]
        for index, parameter in enumerate(everyday):
            self._rows.insertRow(2 * index + 1, "", PlainLabel(parameter.help, muted=True, wrapped=True))

    def hint(self, name: str, text: str) -> None:
        """Say in an empty field what it stands for, or what could be typed there."""
        self.editors[name].widget.setProperty("placeholderText", text)

    def _add_row(self, parameter: Parameter) -> None:
        label = QLabel(f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label)
        widget = self.editors[parameter.name].widget
        widget.setObjectName(parameter.name)
        default = as_text(parameter.default) or "none"
        for part in (label, widget):
            part.setToolTip(tooltip(f"{parameter.help}\nTakes {parameter.allowed}. Default: {default}."))
        label.setBuddy(widget)
        self._rows.addRow(label, widget)

    def _show_advanced(self, shown: bool) -> None:
        self.more.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)
        for parameter in self._advanced:
            self._rows.setRowVisible(self.editors[parameter.name].widget, shown)


class OptionsForm(ParameterForm, Generic[OptionsT]):
    """A draft of an options object, for dialogs."""

    changed = Signal()

    def __init__(self, options: OptionsT, *, without: Iterable[str] = ()) -> None:
        declared = parameters_of(options.__class__)  # type: ignore[arg-type]
        super().__init__([p for p in declared.values() if p.name not in without], self._keep)
        self._type = options.__class__
        self._values: dict[str, Any] = {}
        self.set_options(options)

    def set_options(self, options: OptionsT) -> None:
        self._values = changed_values(options)
        self.show_values(self._values)

    def options(self) -> OptionsT:
        """Raises InputError while a field is wrong."""
        return make_options(self._type, self._values)

    def _keep(self, name: str, value: Any) -> None:
        self._values[name] = value
        self.show_values(self._values)
        self.changed.emit()
