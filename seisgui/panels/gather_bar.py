"""Above the sections of a prestack survey: the sort, the way through it, and what is removed for viewing."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QSpinBox, QToolButton, QWidget

from seisgui.layouts import column, holder, row
from seisgui.model.events import on_any
from seisgui.model.gather_planes import GatherStep, fitted, sorts_of, steps_of
from seisgui.model.slices import time_ruler
from seisgui.model.sorting import GRID, MOST_SIDE_BY_SIDE, STACKS, WIDEST_SUPER_GATHER
from seisgui.model.velocities import all_corrections, shows_semblance
from seisgui.model.workspace import Workspace
from seisgui.panels.navigator import Stepper
from seisgui.widgets import PlainLabel, action_button, combo, fill_combo, switch, tooltip


class GatherBar(QWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self._steps: list[GatherStep] = []
        self.sort = combo({}, lambda key: self._change("sort", key), "How the traces are sorted")
        self.sort.setSizeAdjustPolicy(self.sort.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.sort.setMinimumContentsLength(11)
        self.sort.setMaxVisibleItems(20)
        self.sort.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.steppers = [Stepper(partial(self._move, number)) for number in range(2)]
        for stepper in self.steppers:
            stepper.slider.setMinimumWidth(24)
        self.side_by_side = self._counter("side_by_side", MOST_SIDE_BY_SIDE, "Gathers side by side")
        self.span = self._counter("span", WIDEST_SUPER_GATHER, "Super-gather: bins along each side")
        self.switches: dict[str, QToolButton] = {
            key: switch(actions[key]) for key in ("moveout", "statics", "show_semblance")
        }
        self.note = PlainLabel(muted=True, elided=True)
        self._pick_buttons = [action_button(actions[key]) for key in ("save_picks", "reset_picks")]
        self._second_row = holder(row((self.note, 1), *self._pick_buttons))
        stepping = [part for stepper in self.steppers for part in (stepper.label, (stepper, 100))]
        self._halves = (
            holder(row(self.sort, *stepping, None)),
            holder(row(self.span, self.side_by_side, None, *self.switches.values())),
        )
        self._first_row = row((self._halves[0], 1), self._halves[1])
        layout = column(self._first_row, self._second_row)
        layout.setContentsMargins(6, 3, 4, 3)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        on_any(self._refresh, workspace.contents_changed, workspace.position_changed, workspace.view_changed)
        self.hide()

    def event(self, event: QEvent) -> bool:
        """Where the window is narrow, the controls take two lines."""
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            wide = self.width() >= sum(half.minimumSizeHint().width() + 8 for half in self._halves)
            ways = QBoxLayout.Direction
            self._first_row.setDirection(ways.LeftToRight if wide else ways.TopToBottom)
        return super().event(event)

    def _counter(self, field: str, most: int, tip: str) -> QSpinBox:
        box = QSpinBox(minimum=1, maximum=most)
        box.setKeyboardTracking(False)
        box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        box.setToolTip(tip)
        box.setAccessibleName(tip)
        box.valueChanged.connect(partial(self._change, field))
        return box

    def _refresh(self) -> None:
        document = self._workspace.document
        self.setVisible(bool(document and document.prestack))
        self.setEnabled(bool(document and document.sorter))
        if document is None or not document.prestack:
            return
        sorter, sort, self._steps = document.shown_sorter, GRID, []
        if sorter and document.sorting:
            sorting = fitted(document.sorting, sorter)
            sort, self._steps = sorting.sort, steps_of(sorting, sorter)
            square = f"×{sorting.span}" * (min(sorter.index.bins.shape) > 1 and sorting.span > 1)
            for box, value, noun in (
                (self.side_by_side, sorting.side_by_side, " gather"),
                (self.span, sorting.span, f"{square} bin"),
            ):
                with QSignalBlocker(box):
                    box.setSuffix(noun + "s" * (value > 1))
                    box.setValue(value)
        fill_combo(self.sort, sorts_of(sorter) if sorter else {GRID: "Sorting…"}, sort)
        places = [(step.ruler, step.index) for step in self._steps]
        places += [(time_ruler(document.dataset), document.position.sample)] * (sort == "time")
        for number, stepper in enumerate(self.steppers):
            for part in (stepper, stepper.label):
                part.setVisible(number < len(places))
            if number < len(places):
                stepper.show_place(*places[number])
        self.side_by_side.setVisible(sort != GRID and sort not in STACKS)
        self.span.setVisible(sort == "cmp")
        self._show_note()

    def _show_note(self) -> None:
        """What the picks are, or why a switch has nothing to remove."""
        document, view = self._workspace.document, self._workspace.view
        assert document
        found, picking = all_corrections(document), shows_semblance(document, view)
        idle = found and not found.velocity and (view.moveout or document.sort in STACKS)
        idle = idle or (found and view.statics and not found.statics)
        note = found.summary if found else ""
        if picking and document.picks:
            saved = document.picks is document.saved_picks
            note = (
                "Your picks are saved."
                if saved
                else "Your picks are on view. A run uses them once they are saved."
            )
        self.note.setText(note)
        self.note.setToolTip(tooltip(note))
        self._second_row.setVisible(bool(picking or idle))
        for button in self._pick_buttons:
            button.setVisible(picking)

    def _change(self, field: str, value: object) -> None:
        if (document := self._workspace.document) and document.sorting:
            self._workspace.sort_by(replace(document.sorting, **{field: value}))  # type: ignore[arg-type]

    def _move(self, number: int, index: int) -> None:
        if number < len(self._steps):
            self._workspace.sort_by(self._steps[number].to(index))
        elif (document := self._workspace.document) and document.sorting:
            self._workspace.sort_by(document.sorting, sample=index)
