"""Designs the output again as its settings change, and hands it over to be run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFormLayout

from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.options import DesignOptions
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seiscore.work import Work
from seisgui.dialogs.base import Button, PreviewDialog
from seisgui.dialogs.context import Context
from seisgui.dialogs.regularise.design_form import DesignForm
from seisgui.layouts import column, holder, row
from seisgui.model.documents import Document
from seisgui.model.map_drawing import MapDrawing
from seisgui.model.regular import regularising
from seisgui.model.setting_names import in_window_terms
from seisgui.viewers.base_map import BaseMap
from seisgui.widgets import PlainLabel, button
from seisgui.workers.queue import WorkerTask

if TYPE_CHECKING:
    from seiscore.geometry.design.design import Design
    from seisgui.model.design_preview import DesignPictures


@dataclass(frozen=True, eq=False)
class RegulariseRequest:
    recipe: Recipe
    design: "Design"
    facts: list[tuple[str, str]]
    pictures: "DesignPictures"
    proposed: dict[str, str]
    with_stack: bool = False


def _planned(
    dataset: Dataset, recipe: Recipe, execution: Execution, scratch: Path
) -> Work[RegulariseRequest]:
    from seiscore.geometry.design.design import Design  # SciPy must not slow the window's start
    from seiscore.jobs.running.costs import check_room, cost_of
    from seisgui.model.design_preview import design_pictures, proposed_values

    yield 0.0
    assert recipe.design
    design = Design(dataset, recipe.design, recipe.grid)
    check_room(cost := cost_of(design, recipe, execution, scratch), scratch)
    pictures = yield from design_pictures(design)
    return RegulariseRequest(
        recipe, design, [*design.facts(), ("Output", str(cost))], pictures, proposed_values(design)
    )


class RegulariseDialog(PreviewDialog):
    """It opens with the design of `earlier`, if that has one. `copy` puts a plan on the clipboard."""

    def __init__(
        self,
        context: Context,
        document: Document,
        earlier: Recipe,
        start: Callable[[RegulariseRequest], object],
        copy: Callable[[RegulariseRequest], object],
    ) -> None:
        super().__init__(context.window, f"Regularise: {document.name}", (78, 42))
        self._context, self._document, self._start = context, document, start
        self._plan: RegulariseRequest | None = None
        shooting = document.dataset.table.acquisition
        self.form = DesignForm(
            earlier.design or DesignOptions(),
            earlier.grid,
            shooting.longest_offset if shooting else 0.0,
            is_line=shooting is not None and shooting.kind == "2D line",
        )
        self.form.setFixedWidth(25 * self.fontMetrics().height())
        self.form.changed.connect(self.wait_for_pause)
        self.map, self.offsets = BaseMap(), BaseMap()
        self._facts = QFormLayout()
        self._facts.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.facts: dict[str, str] = {}
        caption = PlainLabel("Offsets, from source to receiver", muted=True, elided=True)
        self._offsets = holder(column(caption, (self.offsets, 1)))
        ground = column(PlainLabel("Map of the design", muted=True, elided=True), (self.map, 1))
        self._found = holder(column((row((ground, 5), (self._offsets, 3)), 1), self._facts))
        self.buttons.button(Button.Ok).setText("Run")
        self.copy_button = button(
            "Copy as command",
            lambda: self.plan and copy(self.plan),
            "Copy a shell command that runs this design",
        )
        self.copy_button.setVisible(bool(document.source.paths))
        self.setLayout(
            column(
                (row(self.form, (column((self._found, 1), self.problem), 1)), 1),
                row(self.copy_button, None, self.buttons),
            )
        )
        self.refresh()

    @property
    def plan(self) -> RegulariseRequest | None:
        """None while the form has changed since, or is wrong."""
        return (
            replace(self._plan, with_stack=self.form.with_stack) if self._plan and self.up_to_date else None
        )

    def accept(self) -> None:
        if plan := self.plan:
            super().accept()
            self._start(plan)

    def set_up_to_date(self, up_to_date: bool) -> None:
        super().set_up_to_date(up_to_date)
        self.copy_button.setEnabled(up_to_date)

    def refresh(self) -> None:
        self.set_up_to_date(False)
        context, workspace = self._context, self._context.workspace
        try:
            recipe = regularising(workspace, *self.form.options())
        except InputError as error:
            self._refuse(error)
            return
        planning = partial(_planned, self._document.dataset, recipe, workspace.execution, context.scratch)
        task = WorkerTask(lambda control: control.follow(planning()), self._show, self._refuse)
        self.preview(context.queues.previews, task)

    def _refuse(self, error: Exception) -> None:
        self.complain(error)
        self._show_facts([])
        self.map.show_drawing(MapDrawing(self._document.stations))
        self._offsets.hide()

    def _show(self, plan: RegulariseRequest) -> None:
        self._plan, ground = plan, plan.pictures.ground
        self.problem.show_text("")
        self.form.show_proposal(plan.design.options, plan.proposed)
        self.map.show_drawing(replace(ground, dots=(*self._document.stations, *ground.dots)))
        self.offsets.show_drawing(plan.pictures.offsets)
        self._offsets.show()
        self._show_facts(plan.facts)
        self.set_up_to_date(True)

    def _show_facts(self, facts: list[tuple[str, str]]) -> None:
        self.facts = dict(facts)
        while self._facts.rowCount():
            self._facts.removeRow(0)
        for name, text in facts:
            words = PlainLabel(in_window_terms(text), bold=name == "Output", wrapped=True)
            self._facts.addRow(PlainLabel(name, muted=True), words)
