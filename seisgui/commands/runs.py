"""Starting, stopping and managing runs."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QInputDialog

from seiscore.arrays import Region, whole
from seiscore.errors import InputError
from seiscore.evaluation.leakage import predict_back
from seiscore.evaluation.summary import duration
from seiscore.evaluation.truth import TruthScores, truth_scores
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe, checked
from seiscore.methods.base import denoises
from seiscore.regions import extent, overlap
from seisgui.commands.workbench import save_picks
from seisgui.dialogs.context import Context, at_once
from seisgui.model import moving
from seisgui.model.documents import Document, Leakage, Run, RunProgress, Status
from seisgui.model.holes import no_holes
from seisgui.model.planes import narrowed, rows_in_scope, shot_among
from seisgui.model.regions import cell_count
from seisgui.model.slices import Slice
from seisgui.prompts import ask
from seisgui.workers.editing import edit
from seisgui.workers.queue import Control, WorkerTask, explanation
from seisgui.workers.solving import solve

MOST_LEAKAGE_SAMPLES = 50_000_000  # a larger run is tested on the gather on view
LONG_RUN_SECONDS = 10.0
SAVE_PICKS = "Save them and run…"


class Runs:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace = context, context.workspace
        self._tasks: dict[Run, WorkerTask] = {}

    def run(self) -> None:
        if (document := self._workspace.document) is None:
            return
        if document.picks not in (None, document.saved_picks):
            detail = "A run reads its velocities from a file, so the picks must be saved first."
            answer = ask(
                self._context.window, "Use your velocity picks?", detail, [SAVE_PICKS, "Run without them"]
            )
            if answer == SAVE_PICKS:
                save_picks(self._context, partial(self._run_on_scope, document))
            if answer in (None, SAVE_PICKS):
                return
        self._run_on_scope(document)

    def _run_on_scope(self, document: Document) -> None:
        """Kills that are still being laid out count, so the run waits its turn behind them."""
        start = partial(self._start_on_scope, document, self._workspace.recipe())
        if (edits := self._context.queues.edits).busy:
            edits.submit(WorkerTask(lambda _: None, lambda _: start()))
        else:
            start()

    def _start_on_scope(self, document: Document, recipe: Recipe) -> None:
        if document not in self._workspace.documents:
            return
        recipe = document.source.in_recipe(recipe)
        if chosen := rows_in_scope(document):
            dataset = document.dataset
            narrowing = partial(at_once, lambda: narrowed(dataset, chosen()))
            starting = partial(self.start, document, recipe, None)
            self._context.background(
                "Choosing the traces", narrowing, starting, queue=self._context.queues.edits
            )
        else:
            self.start(document, recipe, self._workspace.scope_region(document))

    def apply_to_all(self) -> None:
        if (document := self._workspace.document) and (preview := document.selected):
            self._workspace.adopt(preview.recipe)
            self._workspace.set_scope("all")
            self.start(document, self._workspace.recipe(), None)

    def repeat(self) -> None:
        if (document := self._workspace.document) and (run := document.selected):
            self._workspace.adopt(run.recipe)
            flow = partial(replace, process=run.recipe.process)
            edit(self._workspace, self._context.queues, document, flow)
            if not run.narrowed:
                self._workspace.mark(run.region)
            self._context.banner.say(
                f"The method panel has the settings of {run.name}. Change any, and press Run."
            )

    def start(
        self, document: Document, recipe: Recipe, region: Region | None, dataset: Dataset | None = None
    ) -> None:
        """A run may bring its own `dataset`, whose table has a design's rows, or wants only some."""
        workspace, scratch = self._workspace, self._context.scratch
        self._context.banner.clear()
        try:
            recipe = (
                checked(recipe)
                if recipe.design
                else self._accepted(document, dataset or document.dataset, recipe, region)
            )
        except InputError as error:
            self._context.complain(error)
            return
        method = workspace.methods.get(recipe.method)
        if not (region or dataset or (method and denoises(method.options(recipe.parameters)))):
            moving.go_to_holes(document)
            workspace.position_changed.emit()
        run, execution = workspace.add_run(document, recipe, region, dataset), workspace.execution
        found = document.found if run.preview else None  # a whole run finds its own, as the command line does
        known = found[1] if found and found[0] == recipe.corrections else None

        truth = document.true_traces

        def work(control: Control) -> tuple[Outcome, RunProgress, TruthScores | None]:
            outcome, last = solve(run, execution, scratch, control, known, truth)
            return outcome, last, truth_scores(run.dataset, outcome, document.truth_for(run.dataset))

        self._tasks[run] = WorkerTask(
            work,
            done=partial(self._finished, run),
            failed=partial(self._failed, run),
            reported=partial(self._progressed, run),
            started=partial(self._started, document, run),
            ended=partial(self._ended, document, run),
        )
        self._context.queues.solver.submit(self._tasks[run])

    @property
    def stoppable(self) -> Run | None:
        """The selected run if it is active, and otherwise this file's first that is. Never another file's."""
        document = self._workspace.document
        runs = [document.selected, *document.runs] if document else []
        return next((run for run in runs if run and run.active), None)

    def stop(self) -> None:
        if (run := self.stoppable) and self._may_stop([run], f"Stop {run.name}?"):
            self.stop_all([run])

    def stop_everything(self) -> None:
        if self._may_stop(list(self._tasks), "Stop every run, of every file?"):
            self.stop_all()

    def _may_stop(self, runs: list[Run], question: str) -> bool:
        """A slip of the finger must not end long work."""
        if (seconds := max((run.progress.seconds for run in runs), default=0)) < LONG_RUN_SECONDS:
            return True
        detail = f"It has run for {duration(seconds)}. Finished tiles are kept. Run continues from them."
        return ask(self._context.window, question, detail, ["Keep running", "Stop"], cancel=False) == "Stop"

    def stop_all(self, runs: Iterable[Run] | None = None) -> None:
        for run in reversed(list(self._tasks if runs is None else runs)):
            if task := self._tasks.get(run):
                self._context.queues.solver.cancel(task)
                self._progressed(run, run.progress)

    def rename(self) -> None:
        if (document := self._workspace.document) and (run := document.selected):
            name, accepted = QInputDialog.getText(self._context.window, "Rename run", "Name:", text=run.name)
            if accepted and name.strip():
                self._workspace.rename_run(document, run, name.strip())

    def delete(self) -> None:
        if (document := self._workspace.document) and (run := document.selected):
            self._workspace.delete_run(document, run)
            self._context.banner.say(f"Deleted {run.name}. Edit ▸ Undo brings it back.")

    def measure_leakage(self) -> None:
        workspace = self._workspace
        if not ((document := workspace.document) and (run := document.selected) and (outcome := run.outcome)):
            return
        region = outcome.region
        if cell_count(region) * run.dataset.samples > MOST_LEAKAGE_SAMPLES:
            region = overlap(region, Slice(run.dataset, document.position).region)

        def measured(found: tuple[TraceSet, float]) -> None:
            run.leakage = Leakage(*found)
            # The recorded traces are in no regular gather, and in no lost shot.
            sorting, sorter = document.sorting, document.shown_sorter
            if sorting and sorter and (run.recipe.design or sorting.sort == "shot"):
                moving.sort_by(document, shot_among(sorting, sorter, found[0].rows))
                workspace.position_changed.emit()
            workspace.change_view(layout="side", second="result", third="leakage")
            workspace.contents_changed.emit()

        steps = partial(
            predict_back, run.dataset, outcome, run.recipe, workspace.execution, region, self._context.scratch
        )
        self._context.background("Testing for leakage", steps, measured, queue=self._context.queues.solver)

    def _accepted(
        self, document: Document, dataset: Dataset, recipe: Recipe, region: Region | None
    ) -> Recipe:
        """Refuses at once what could only fail later. Before the methods are loaded, the worker does that."""
        if (method := self._workspace.methods.get(recipe.method)) is None:
            return recipe
        from seiscore.methods.solver import refusal  # already imported, with the methods

        cells = region or whole(dataset.shape)
        if reason := refusal(method, extent(cells)):
            raise InputError(reason)
        place = "this part of the file" if region or dataset is not document.dataset else document.name
        if not dataset.live[cells].any():
            raise InputError(f"There is no recorded trace in {place}.")
        wanted = dataset.wanted[cells] if region else dataset.table.wanted
        if not (denoises(method.options(recipe.parameters)) or wanted.any()):
            found = no_holes(dataset) if place == document.name else f"There is no hole to fill in {place}."
            raise InputError(
                f"{found} Kill some traces, use Densify and extend, or use Test on known traces."
            )
        return checked(recipe)

    def _started(self, document: Document, run: Run) -> None:
        run.status = Status.RUNNING
        if document.selected and document.selected.number == run.number - 1 and not document.selected.active:
            document.selected = run  # follow the queue
        self._workspace.contents_changed.emit()

    def _progressed(self, run: Run, progress: RunProgress) -> None:
        if task := self._tasks.get(run):
            run.progress = replace(progress, stage="Stopping…") if task.control.cancelled else progress
            self._workspace.progressed.emit()

    def _finished(self, run: Run, result: tuple[Outcome, RunProgress, TruthScores | None]) -> None:
        run.status = Status.ENDED
        run.outcome, run.progress, run.scores = result
        if failures := result[0].failures:
            self._context.banner.say(
                f"Some tiles of {run.name} failed, and their traces stay dead. {failures[0]}", "warning"
            )

    def _failed(self, run: Run, error: Exception) -> None:
        run.status, run.error = Status.FAILED, explanation(error)
        self._context.banner.say(f"{run.name} failed. {run.error}", "error")

    def _ended(self, document: Document, run: Run) -> None:
        del self._tasks[run]
        run.progress = replace(run.progress, traces=None)
        if run.status is Status.QUEUED:
            self._workspace.drop_run(document, run)
        else:
            self._workspace.contents_changed.emit()
