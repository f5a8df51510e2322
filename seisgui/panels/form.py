"""A form generated from declared parameters."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QLabel, QLayout, QToolButton, QWidget

from seiscore.parameters import Parameter, as_text, changed_values, make_options, parameters_of
from seisgui import theme
from seisgui.layouts import column, holder
from seisgui.model.setting_names import in_window_terms, label_of
from seisgui.panels.editors import Switch, editor_for, problem_with
from seisgui.widgets import PlainLabel, tooltip

OptionsT = TypeVar("OptionsT")


class Disclosure(QToolButton):
    """A heading with an arrow, for what it folds away."""

    def __init__(self, text: str, toggled: Callable[[bool], object]) -> None:
        super().__init__()
        self.setText(text)
        self.setCheckable(True)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setStyleSheet("QToolButton { border: none }")
        self.setArrowType(Qt.ArrowType.RightArrow)
        self.toggled.connect(self._point)
        self.toggled.connect(toggled)

    def _point(self, shown: bool) -> None:
        self.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)


def fold_into(panel: QWidget, title: str, contents: QLayout) -> Disclosure:
    """Fill a panel with a heading, under which `contents` start folded away."""
    details = holder(contents)
    details.hide()
    heading = Disclosure(title, details.setVisible)
    layout = column(heading, details)
    layout.setContentsMargins(0, 0, 0, 0)
    panel.setLayout(layout)
    return heading


class ParameterForm(QWidget):
    """Shows values that it does not own. `advanced` names those to fold away, in place of the declared."""

    def __init__(
        self,
        parameters: Iterable[Parameter],
        edited: Callable[[str, Any], object],
        advanced: Collection[str] | None = None,
    ) -> None:
        super().__init__()
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self.editors = {p.name: editor_for(p, partial(edited, p.name)) for p in self.parameters.values()}
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._advanced = [
            name
            for name, p in self.parameters.items()
            if (p.advanced if advanced is None else name in advanced)
        ]
        self._hidden: Collection[str] = ()
        self.more = Disclosure("Advanced", lambda _: self._show_rows())
        for name, parameter in self.parameters.items():
            if name not in self._advanced:
                self._add_row(parameter)
        self._rows.addRow(self.more)
        for name in self._advanced:
            self._add_row(self.parameters[name])
        self.problem = PlainLabel(wrapped=True)
        self.problem.setStyleSheet(f"color: {theme.ERROR}")
        self._rows.addRow(self.problem)
        self._show_rows()
        self.show_values({})

    def show_values(self, changed: Mapping[str, Any]) -> None:
        values = {name: changed.get(name, parameter.default) for name, parameter in self.parameters.items()}
        for name, editor in self.editors.items():
            editor.show(values[name])
        problems = (problem_with(self.parameters[name], values[name]) for name in changed if name in values)
        self.problem.setText(in_window_terms(next(filter(None, problems), ""), self.parameters.values()))
        self._rows.setRowVisible(self.problem, bool(self.problem.text()))

    def explain(self) -> None:
        """Put the help of each everyday parameter beneath it."""
        everyday = [p for name, p in self.parameters.items() if name not in self._advanced]
        for index, parameter in enumerate(everyday):
            note = PlainLabel(in_window_terms(parameter.help), muted=True, wrapped=True)
            if isinstance(self.editors[parameter.name], Switch):
                self._rows.insertRow(2 * index + 1, note)
            else:
                self._rows.insertRow(2 * index + 1, "", note)

    @staticmethod
    def align(forms: Iterable["ParameterForm"]) -> None:
        """Line up the fields of forms that stand one above another."""
        labels = [label for form in forms for label in form.findChildren(QLabel) if label.buddy()]
        widest = max(label.sizeHint().width() for label in labels)
        for label in labels:
            label.setMinimumWidth(widest)

    def stack_labels(self) -> None:
        """Put each label above its field, for a narrow panel."""
        self._rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)

    def hint(self, name: str, text: str) -> None:
        self.editors[name].hint(text)

    def rename(self, name: str, title: str) -> None:
        label = self._rows.labelForField(self.editors[name].widget)
        assert isinstance(label, QLabel)
        label.setText(title)

    def hide_settings(self, names: Collection[str]) -> None:
        """Those that the data on view has no use for. Any others come back."""
        self._hidden = names
        self._show_rows()

    def _add_row(self, parameter: Parameter) -> None:
        editor = self.editors[parameter.name]
        widget, title = editor.widget, label_of(parameter)
        widget.setObjectName(parameter.name)
        default = as_text(parameter.default) or "none"
        widget.setToolTip(
            tooltip(f"{in_window_terms(parameter.help)}\nTakes {parameter.allowed}. Default: {default}.")
        )
        if isinstance(editor, Switch):
            self._rows.addRow(widget)
            return
        label = QLabel(f"{title} ({parameter.unit})" if parameter.unit else title)
        label.setToolTip(widget.toolTip())
        label.setBuddy(widget)
        self._rows.addRow(label, widget)

    def _show_rows(self) -> None:
        for name, editor in self.editors.items():
            folded = name in self._advanced and not self.more.isChecked()
            self._rows.setRowVisible(editor.widget, not (folded or name in self._hidden))
        self._rows.setRowVisible(self.more, any(name not in self._hidden for name in self._advanced))


class OptionsForm(ParameterForm, Generic[OptionsT]):
    """A draft of an options object, for dialogs. Several forms can each hold a part of one."""

    changed = Signal()

    def __init__(
        self,
        options: OptionsT,
        *,
        only: Sequence[str] | None = None,
        without: Collection[str] = (),
        advanced: Collection[str] | None = None,
    ) -> None:
        declared = parameters_of(options.__class__)  # type: ignore[arg-type]
        shown = [declared[name] for name in only or declared if name not in without]
        super().__init__(shown, self.set_value, advanced)
        self._type = options.__class__
        self._values: dict[str, Any] = {}
        self.set_options(options)

    @property
    def values(self) -> dict[str, Any]:
        """Of its own settings, defaults included. One that is wrong is still as it was typed."""
        return {name: self._values.get(name, p.default) for name, p in self.parameters.items()}

    def set_options(self, options: OptionsT) -> None:
        self._values = changed_values(options)
        self.show_values(self._values)
        if self._values.keys() & self._advanced:
            self.more.setChecked(True)

    def options(self) -> OptionsT:
        """Raises InputError while a field is wrong."""
        return make_options(self._type, self._values)

    def set_value(self, name: str, value: Any) -> None:
        self._values[name] = value
        self.show_values(self._values)
        self.changed.emit()
