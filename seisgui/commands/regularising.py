"""Designing a regularised output, and starting the run that computes it."""

from functools import partial

from seiscore.geometry.dataset import Dataset
from seiscore.jobs.recipe import Recipe
from seisgui.commands.outputs import Outputs
from seisgui.commands.runs import Runs
from seisgui.dialogs.context import Context, at_once
from seisgui.dialogs.regularise import RegulariseDialog, RegulariseRequest
from seisgui.model.documents import Document


class Regularising:
    def __init__(self, context: Context, runs: Runs, outputs: Outputs) -> None:
        self._context, self._runs, self._outputs = context, runs, outputs

    def design(self, earlier: Recipe | None = None) -> None:
        """The form starts from `earlier`, or else from the selected or the last regularised run."""
        if (document := self._context.workspace.document) is None:
            return
        runs = (run for run in (document.selected, *reversed(document.runs)) if run and run.recipe.design)
        earlier = earlier or next((run.recipe for run in runs), self._context.workspace.recipe())
        RegulariseDialog(
            self._context, document, earlier, partial(self._prepare, document), self._copy
        ).open()

    def _copy(self, plan: RegulariseRequest) -> None:
        self._outputs.copy_recipe(plan.recipe, python=False, with_stack=plan.with_stack)

    def _prepare(self, document: Document, plan: RegulariseRequest) -> None:
        listing = partial(at_once, lambda: plan.design.dataset)
        self._context.background("Listing the new traces", listing, partial(self._start, document, plan))

    def _start(self, document: Document, plan: RegulariseRequest, dataset: Dataset) -> None:
        if document in self._context.workspace.documents:
            self._runs.start(document, plan.recipe, None, dataset)
            if plan.with_stack:
                self._outputs.with_stack.update(run for run in document.runs if run.dataset is dataset)
