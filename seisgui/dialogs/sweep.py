"""Sweep one or two parameters of the chosen method, scored on hidden traces."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from seiscore.errors import InputError
from seiscore.evaluation.comparison import Candidate, sweep_candidates
from seiscore.parameters import Parameter, as_text
from seisgui.dialogs.context import Context
from seisgui.dialogs.trial import TrialDialog
from seisgui.layouts import column
from seisgui.widgets import PlainLabel, combo, fill_combo, shrinkable, tooltip

SWEPT_KINDS = ("integer", "number", "text", "flag")
FACTORS = (0.25, 0.5, 1, 2, 4)


def suggested_values(parameter: Parameter) -> list[Any]:
    if parameter.choices:
        return [choice for choice in parameter.choices if choice not in parameter.unavailable()]
    if parameter.kind == "flag":
        return [False, True]
    values = [None] if parameter.optional else []
    for factor in FACTORS:
        with suppress(InputError, TypeError):
            value = (parameter.default or 4 * max(parameter.low or 0, 1)) * factor
            values.append(parameter.parse(round(value) if parameter.kind == "integer" else value))
    return list(dict.fromkeys(values))


class SweptParameter(QWidget):
    def __init__(self, *, optional: bool) -> None:
        super().__init__()
        self._optional = optional
        self._parameters: Mapping[str, Parameter] = {}
        self.name = shrinkable(combo({}, self._suggest, "The parameter to vary"))
        self.values = QLineEdit(placeholderText="values, separated by commas")
        layout = column(self.name, self.values)
        layout.setContentsMargins(0, 0, 0, 6)
        self.setLayout(layout)

    def offer(self, parameters: Mapping[str, Parameter]) -> None:
        self._parameters = parameters
        titles = {name: parameter.label for name, parameter in parameters.items()}
        fill_combo(self.name, {"": "No second parameter", **titles} if self._optional else titles)
        self._suggest(self.name.currentData())

    def chosen(self) -> dict[str, list[str]]:
        name = self.name.currentData()
        return (
            {name: [text.strip() for text in self.values.text().split(",") if text.strip()]} if name else {}
        )

    def _suggest(self, name: str) -> None:
        parameter = self._parameters.get(name)
        self.values.setEnabled(parameter is not None)
        self.values.setText(", ".join(map(as_text, suggested_values(parameter))) if parameter else "")
        self.values.setToolTip(
            tooltip(f"{parameter.help}\nEach is {parameter.allowed}.") if parameter else ""
        )


class SweepDialog(TrialDialog):
    def __init__(self, context: Context) -> None:
        self._heading = PlainLabel(bold=True, wrapped=True)
        self.swept = [SweptParameter(optional=False), SweptParameter(optional=True)]
        self._method: object = None
        super().__init__(
            context, "sweep", "Sweep parameters", "Settings", column(self._heading, *self.swept, None)
        )
        context.workspace.settings_changed.connect(self._follow_method)
        self._follow_method()

    def candidates(self) -> list[Candidate]:
        first, second = (part.chosen() for part in self.swept)
        return sweep_candidates(
            self._workspace.recipe(), first | {name: second[name] for name in second if name not in first}
        )

    def _follow_method(self) -> None:
        method = self._workspace.methods.get(self._workspace.method)
        if method and method is not self._method:
            self._method = method
            parameters = {name: p for name, p in method.parameters.items() if p.kind in SWEPT_KINDS}
            self._heading.setText(
                f"Parameters of {method.name}" if parameters else f"{method.name} has no parameter to sweep"
            )
            for part in self.swept:
                part.offer(parameters)
