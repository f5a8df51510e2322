"""Choose a method, set it up, run it, and read how it went."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QPoint, QTimer
from PySide6.QtGui import QAction, QStandardItemModel
from PySide6.QtWidgets import QApplication, QCheckBox, QFrame, QVBoxLayout, QWidget

from seiscore.geometry.options import GridOptions
from seiscore.methods.base import Method
from seisgui import theme
from seisgui.layouts import Scroller, column, holder, row
from seisgui.model.advice import THRESHOLD_PARAMETERS, advice, chosen_values
from seisgui.model.documents import Run
from seisgui.model.events import on_any
from seisgui.model.method_groups import grouped
from seisgui.model.setting_names import LABELS, in_window_terms
from seisgui.model.workspace import SCOPES, Workspace
from seisgui.panels.corrections_form import CorrectionsForm
from seisgui.panels.flow_panel import FlowPanel
from seisgui.panels.form import ParameterForm
from seisgui.panels.new_traces_form import NewTracesForm
from seisgui.panels.run_card import RunCard
from seisgui.widgets import Caution, PlainLabel, action_button, button, combo, fill_combo, shrinkable, tooltip
from seisgui.workers.queues import Queues

OWN_SETTINGS = "custom"
VERDICT_LINES = 16  # of a summary, down to its verdict


class MethodPanel(QWidget):
    def __init__(
        self,
        workspace: Workspace,
        queues: Queues,
        actions: Mapping[str, QAction],
        use_grid: Callable[[GridOptions], object],
    ) -> None:
        super().__init__()
        self._workspace = workspace
        self._method: Method[Any] | None = None
        self.flow, self.new_traces = FlowPanel(workspace, queues, actions), NewTracesForm(workspace, use_grid)
        self.changes = Caution()
        self.chooser = shrinkable(combo({}, workspace.choose_method, "The method that Run uses"))
        self._suits = PlainLabel(muted=True, wrapped=True)
        self.advice = Caution()
        self.form = ParameterForm((), workspace.set_parameter)
        self._form_slot = column(self.form)
        self.presets = shrinkable(combo({}, self._use_preset, "A ready-made set of parameters"))
        self.reset = button("Reset", lambda: self._use_preset("default"), "Go back to the method's defaults")
        self.thresholds = action_button(actions["thresholds"])
        self.corrections = CorrectionsForm(workspace, actions["save_corrections"])
        self.scope = shrinkable(
            combo(SCOPES, workspace.set_scope, "Try the settings on part of the survey first")
        )
        self.blind = QCheckBox(LABELS["blind_score"])
        self.blind.setToolTip(
            tooltip("Run a second time with some recorded traces hidden, to estimate the SNR.")
        )
        self.blind.clicked.connect(workspace.set_blind_score)
        self.run_button, self.stop_button = action_button(actions["run"]), action_button(actions["stop"])
        self.run_button.setStyleSheet(
            f"QPushButton:enabled {{ background-color: {theme.ACCENT}; color: white; font-weight: bold }}"
        )
        self.regularise_button = action_button(actions["regularise"], "Regularise…")
        self.card = RunCard(workspace, actions)

        self.reset.setMinimumWidth(self.fontMetrics().horizontalAdvance("Reset") + 16)
        self._preset_row = holder(row(PlainLabel("Preset"), (self.presets, 1), self.reset))
        settings = column(
            self.chooser,
            self._suits,
            self.advice,
            self._form_slot,
            self.thresholds,
            self._preset_row,
            self.corrections,
        )
        running = column(
            row(PlainLabel("Run on"), (self.scope, 1)),
            self.blind,
            self.changes,
            row(self.run_button, self.stop_button),
            self.regularise_button,
            action_button(actions["test"]),
            self.card,
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self.scroller = Scroller(
            column(self.flow, self.new_traces, _rule(), settings, _rule(), running, None)
        )
        layout.addWidget(self.scroller)
        self._watched: Run | None = None  # the selected run, while it is active
        self._laid_out = QTimer(self, singleShot=True, interval=0)
        self._laid_out.timeout.connect(self._show_verdict)
        on_any(
            self._refresh, workspace.settings_changed, workspace.contents_changed, workspace.position_changed
        )
        self._refresh()

    def _refresh(self) -> None:
        workspace = self._workspace
        self._list_methods()
        if (run := workspace.run) and run is self._watched and run.outcome:
            self._laid_out.start()
        self._watched = run if run and run.active else None
        method = workspace.methods.get(workspace.method)
        if method and method is not self._method:
            self._show_method(method)
        for part in (self._suits, self.form, self._preset_row):
            part.setVisible(method is not None)
        fill_combo(self.scope, workspace.scopes, workspace.scope)
        self.blind.setChecked(workspace.blind_score)
        self.blind.setVisible(bool(method and not method.scores_itself))
        prestack = workspace.document is not None and workspace.document.prestack
        self.regularise_button.setVisible(prestack)
        processed = workspace.document and workspace.document.flow_views
        self.changes.show_text(
            "The output will hold the processed traces, not the recorded ones." if processed else ""
        )
        self.corrections.show_for(prestack=prestack)
        self.thresholds.setVisible(bool(method and THRESHOLD_PARAMETERS.keys() & method.parameters))
        self.advice.show_text(in_window_terms(advice(workspace)))
        if method:
            values = chosen_values(method, workspace.parameters.get(method.name, {}))
            self.form.show_values(values)
            self._show_presets(method, values)

    def _show_verdict(self) -> None:
        """On a small screen, the summary of a run that has just ended lies below the panel's edge."""
        for _ in range(2):  # the card's new size, and then the panel's
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        account, content = self.card.account, self.scroller.widget()
        assert content
        depth = min(account.height(), VERDICT_LINES * self.fontMetrics().lineSpacing())
        self.scroller.ensureVisible(0, account.mapTo(content, QPoint(0, depth)).y(), 0, 0)

    def _list_methods(self) -> None:
        """Each family's title is an entry that cannot be chosen."""
        methods, chosen = self._workspace.methods, self._workspace.method
        groups = grouped(methods)
        entries: dict[str, str] = {}
        for title, names in groups.items():
            entries |= {title: title} | {name: f"{name} — {methods[name].title}" for name in names}
        entries.setdefault(chosen, chosen)  # before the methods are loaded, or if its plug-in is absent
        fill_combo(self.chooser, entries, chosen)
        self.chooser.setMaxVisibleItems(len(entries) or 1)
        model, bold = self.chooser.model(), self.chooser.font()
        assert isinstance(model, QStandardItemModel)
        bold.setBold(True)
        for title in groups:
            heading = model.item(self.chooser.findData(title))
            heading.setEnabled(False)
            heading.setFont(bold)

    def _show_method(self, method: Method[Any]) -> None:
        self._method = method
        self._suits.setText(method.suits)
        self._suits.setToolTip(tooltip(method.reference) if method.reference else "")
        self._form_slot.removeWidget(self.form)
        self.form.hide()
        self.form.deleteLater()
        self.form = ParameterForm(method.parameters.values(), self._workspace.set_parameter)
        self._form_slot.addWidget(self.form)

    def _show_presets(self, method: Method[Any], values: Mapping[str, Any]) -> None:
        names = ["default", *method.presets]
        matching = (name for name in names if chosen_values(method, method.presets.get(name, {})) == values)
        current = next(matching, OWN_SETTINGS)
        fill_combo(self.presets, {name: name for name in (*names, current)}, current)
        self.reset.setEnabled(bool(values))
        self._preset_row.setVisible(bool(method.presets or values))

    def _use_preset(self, name: str) -> None:
        if self._method and name != OWN_SETTINGS:
            values = chosen_values(self._method, self._method.presets.get(name, {}))
            self._workspace.choose_method(self._method.name, values)


def _rule() -> QFrame:
    return QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken)
