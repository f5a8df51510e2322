"""Test on known traces: which method suits this file?"""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from seiscore.evaluation.comparison import Candidate
from seisgui.dialogs.context import Context
from seisgui.dialogs.trial import TrialDialog
from seisgui.layouts import column
from seisgui.model.method_groups import grouped
from seisgui.widgets import PlainLabel, tooltip

BASELINE = "linear"


class KnownTracesDialog(TrialDialog):
    def __init__(self, context: Context) -> None:
        self.methods = QListWidget()
        self.items: dict[str, QListWidgetItem] = {}
        methods, bold = context.workspace.methods, self.methods.font()
        bold.setBold(True)
        for title, names in grouped(methods).items():
            heading = QListWidgetItem(title, self.methods)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            heading.setFont(bold)
            for name in names:
                item = self.items[name] = QListWidgetItem(name, self.methods)
                item.setToolTip(tooltip(f"{methods[name].title}. {methods[name].suits}"))
                ticked = name in (context.workspace.method, BASELINE)
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        hint = PlainLabel("Each uses its settings in the method panel.", muted=True, wrapped=True)
        super().__init__(
            context,
            "test",
            "Test on known traces",
            "Method",
            column(PlainLabel("Methods", bold=True), hint, self.methods),
        )

    def candidates(self) -> list[Candidate]:
        recipe, parameters = self._workspace.recipe(), self._workspace.parameters
        return [
            Candidate(name, replace(recipe, method=name, parameters=dict(parameters.get(name, {}))))
            for name, item in self.items.items()
            if item.checkState() == Qt.CheckState.Checked
        ]
