"""The processing flow: steps that can be reordered and switched off, and the selected one's form."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QMenu, QPushButton, QWidget

from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import OFF, FlowStep, all_steps, make_step, parse_step, switched_on
from seisgui import theme
from seisgui.layouts import column, row
from seisgui.model.documents import Source
from seisgui.model.setting_names import in_window_terms
from seisgui.model.traces import timing
from seisgui.model.workspace import Workspace
from seisgui.panels.form import ParameterForm, fold_into
from seisgui.widgets import IconButton, PlainLabel, switch, tooltip
from seisgui.workers.editing import edit, putting
from seisgui.workers.queue import explanation
from seisgui.workers.queues import Queues

TITLE = "Processing"
ENTRY = Qt.ItemDataRole.UserRole
MOST_ROWS = 8


class FlowPanel(QWidget):
    """Folded away until it is asked for, or the file has a flow."""

    def __init__(self, workspace: Workspace, queues: Queues, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._queues = workspace, queues
        self._shown: tuple[object, tuple[str, ...]] = None, ()
        self._pending = 0  # changes from the form that a worker has yet to make
        self._kind: type[FlowStep] | None = None
        self._typed: dict[str, Any] = {}  # the form's values, which may not be valid yet
        self._before: tuple[str, dict[str, Any]] | None = (
            None  # the field being typed in, and the values until then
        )

        self.steps = QListWidget()
        self.steps.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.setToolTip(
            tooltip("Steps are applied from the top. Drag to reorder. Untick to switch off.")
        )
        self.steps.currentRowChanged.connect(self._show_step)
        self.steps.itemChanged.connect(self._take_list)
        self.steps.model().rowsMoved.connect(self._take_list)
        self.add, self.menu = QPushButton("Add a step"), QMenu(self)
        self.menu.setToolTipsVisible(True)
        self.add.setMenu(self.menu)
        for kind in all_steps().values():
            action = self.menu.addAction(kind.title, partial(self._add, kind))
            action.setToolTip(tooltip(kind.__doc__ or ""))
        self.up = IconButton("up", "Move the step up", partial(self._move, -1))
        self.down = IconButton("down", "Move the step down", partial(self._move, 1))
        self.remove = IconButton("close", "Remove the step", self._remove)
        self._about = PlainLabel(muted=True, wrapped=True)
        self.form = ParameterForm((), self._set)
        self._form_slot = column(self.form)
        self.problem = PlainLabel(wrapped=True)
        self.problem.setStyleSheet(f"color: {theme.ERROR}")
        self.compare, self.draw = switch(actions["compare_flow"]), switch(actions["tool:mute"])
        self.draw.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)

        buttons = row((self.add, 1), self.up, self.down, self.remove)
        buttons.setSpacing(2)
        self.heading = fold_into(
            self,
            TITLE,
            column(
                self.steps,
                buttons,
                self._about,
                self._form_slot,
                self.problem,
                row(self.compare, self.draw, None),
            ),
        )
        self.heading.setToolTip(
            tooltip("Filters, gains and mutes, applied to the recorded traces before the method.")
        )
        workspace.contents_changed.connect(self._refresh)
        self._list((), -1)

    @property
    def _flow(self) -> list[str]:
        """As the list has it."""
        items = (self.steps.item(index) for index in range(self.steps.count()))
        return [OFF * (item.checkState() != Qt.CheckState.Checked) + item.data(ENTRY) for item in items]

    def _refresh(self) -> None:
        document, (shown, before) = self._workspace.document, self._shown
        flow = document.source.process if document else ()
        if (document, flow) == self._shown:
            return
        self._shown = document, flow
        if document is not shown or (flow and not before):
            self.heading.setChecked(bool(flow))
        # The form is left alone while its own changes arrive, or it would undo what was typed since.
        if document is shown and len(flow) == len(before) and self._pending:
            with QSignalBlocker(self.steps):
                self._fill(flow, self.steps.currentRow())
        else:
            added = len(flow) > len(before) and flow[: len(before)] == before
            self._list(flow, len(flow) - 1 if added else min(max(self.steps.currentRow(), 0), len(flow) - 1))

    def _list(self, flow: Sequence[str], current: int) -> None:
        with QSignalBlocker(self.steps):
            self._fill(flow, current)
        self._show_step()

    def _fill(self, flow: Sequence[str], current: int) -> None:
        self.steps.clear()
        for entry in flow:
            step = parse_step(entry)
            item = QListWidgetItem(
                f"{step.title}  {str(step).partition('=')[2].replace(',', ', ')}", self.steps
            )
            item.setData(ENTRY, str(step))
            item.setCheckState(Qt.CheckState.Unchecked if entry.startswith(OFF) else Qt.CheckState.Checked)
        self.steps.setCurrentRow(current)
        self.steps.setVisible(bool(flow))
        self.steps.setFixedHeight(max(self.steps.sizeHintForRow(0), 0) * min(len(flow), MOST_ROWS) + 6)
        count = len(switched_on(flow))
        self.heading.setText(f"{TITLE} ({count} on)" if count else TITLE)

    def _show_step(self) -> None:
        current = self.steps.currentRow()
        step = parse_step(self._flow[current]) if current >= 0 else None
        if (kind := type(step) if step else None) is not self._kind:
            self._form_slot.removeWidget(self.form)
            self.form.hide()
            self.form.deleteLater()
            self.form = ParameterForm(kind.parameters().values() if kind else (), self._set)
            self._form_slot.addWidget(self.form)
        self._kind, self._typed = kind, asdict(step) if step else {}  # type: ignore[call-overload]
        self._before = None
        self.form.show_values(self._typed)
        self._about.show_text(step.__doc__ or "" if step else "")
        self.problem.show_text("")
        self.up.setEnabled(current > 0)
        self.down.setEnabled(0 <= current < self.steps.count() - 1)
        self.remove.setEnabled(current >= 0)

    def _set(self, name: str, value: Any) -> None:
        """Typing 900 passes through 90. If 900 is refused, the step goes back to what it was before both."""
        if self._before is None or self._before[0] != name:
            self._before = name, dict(self._typed)
        self._typed[name] = value
        self.form.show_values(self._typed)
        kind, index, earlier = self._kind, self.steps.currentRow(), self._before[1]

        def put(values: dict[str, Any], ended: Callable[[Exception | None], object]) -> None:
            def end(error: Exception | None = None) -> None:
                self._pending -= 1
                ended(error)

            if kind and (document := self._workspace.document):
                self._pending += 1
                edit(
                    self._workspace,
                    self._queues,
                    document,
                    lambda source: putting(index, make_step(kind, values))(source),
                    f"changing {kind.title}",
                    done=end,
                    failed=end,
                )

        def tried(error: Exception | None) -> None:
            if not self._pending:  # otherwise a later change follows
                unsaid = None if self.form.problem.text() else error
                self.problem.show_text(in_window_terms(explanation(unsaid)) if unsaid else "")
                if error:
                    put(earlier, lambda _: None)

        put(dict(self._typed), tried)

    def _add(self, kind: type[FlowStep]) -> None:
        if document := self._workspace.document:
            silence = np.zeros((1, document.dataset.samples), np.float32)
            step = kind.suggested(TraceBlock(silence, np.ones(1, bool), *timing(document.dataset.table)))
            self._submit(lambda source: putting(len(source.process), step)(source))

    def _move(self, by: int) -> None:
        flow, current = self._flow, self.steps.currentRow()
        flow.insert(current + by, flow.pop(current))
        self._list(flow, current + by)
        self._take_list()

    def _remove(self) -> None:
        flow, current = self._flow, self.steps.currentRow()
        self._list(flow[:current] + flow[current + 1 :], min(current, len(flow) - 2))
        self._take_list()

    def _take_list(self) -> None:
        flow = tuple(self._flow)
        self._submit(lambda source: replace(source, process=flow))

    def _submit(self, change: Callable[[Source], Source]) -> None:
        def refused(error: Exception) -> None:
            self._list(self._shown[1], min(self.steps.currentRow(), len(self._shown[1]) - 1))
            self.problem.show_text(in_window_terms(explanation(error)))

        if document := self._workspace.document:
            edit(self._workspace, self._queues, document, change, failed=refused)
