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
        self._listed: dict[str, object] = {}
        hint = PlainLabel("Each uses its settings in the method panel.", muted=True, wrapped=True)
        super().__init__(
            context,
            "test",
            "Test on known traces",
            "Method",
            column(PlainLabel("Methods", bold=True), hint, self.methods),
        )

        context.workspace.settings_changed.connect(self._list_methods)
        self._list_methods()

    def _list_methods(self) -> None:
        """Again when plug-ins are reloaded."""
        methods, bold = self._workspace.methods, self.methods.font()
        if methods == self._listed:
            return
        ticked = self._ticked() if self._listed else [self._workspace.method, BASELINE]
        self._listed, self.items = dict(methods), {}
        self.methods.clear()
        bold.setBold(True)
        for title, names in grouped(methods).items():
            heading = QListWidgetItem(title, self.methods)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            heading.setFont(bold)
            for name in names:
                item = self.items[name] = QListWidgetItem(name, self.methods)
                item.setToolTip(tooltip(f"{methods[name].title}. {methods[name].suits}"))
                item.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)

    def _ticked(self) -> list[str]:
        return [name for name, item in self.items.items() if item.checkState() == Qt.CheckState.Checked]

    def candidates(self) -> list[Candidate]:
        recipe, parameters = self._workspace.recipe(), self._workspace.parameters
        return [
            Candidate(name, replace(recipe, method=name, parameters=dict(parameters.get(name, {}))))
            for name in self._ticked()
        ]
