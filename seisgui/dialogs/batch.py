"""Queues whole surveys with one recipe, here or on a cluster, while the window stays usable."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit

from seiscore.errors import InputError
from seiscore.geometry.design.options import DesignOptions
from seiscore.jobs.files import FileJob
from seiscore.jobs.recipe import Recipe, checked, recipe_text
from seisgui.dialogs.base import Dialog
from seisgui.dialogs.context import Context
from seisgui.layouts import Scroller, column, holder, row
from seisgui.model import batch
from seisgui.model.batch import BatchItem
from seisgui.model.events import on_any
from seisgui.model.regular import recipe_on_view, regularising
from seisgui.model.setting_names import LABELS, in_window_terms
from seisgui.panels.form import OptionsForm
from seisgui.panels.run_card import ProgressBar as ProgressBar
from seisgui.panels.table import Table
from seisgui.prompts import DATA_TYPES, ask_folder, ask_open_paths
from seisgui.viewers.coverage_map import CoverageMap
from seisgui.widgets import PlainLabel, button, tooltip
from seisgui.workers.batch import FileProgress, rebuild_file
from seisgui.workers.queue import WorkerTask, explanation


class BatchDialog(Dialog):
    """Closing it only hides it: the queue goes on."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window, "Batch", (62, 38), kept=True)
        self._context, self._workspace = context, context.workspace
        self.items: list[BatchItem] = []
        self._tasks: dict[BatchItem, WorkerTask] = {}
        self.table, self.map, self.progress = (
            Table(sortable=False, wrapped=True),
            CoverageMap(),
            ProgressBar(),
        )
        self.folder = QLineEdit(placeholderText="beside each input")
        self.overwrite = QCheckBox(LABELS["overwrite"])
        self.regularise, self.stack = QCheckBox("Regularise"), QCheckBox(LABELS["stack"])
        self.regularise.setToolTip(
            tooltip("With the selected run's design, or else with each survey's natural one.")
        )
        self.regularise.toggled.connect(self._show_recipe)
        self.execution = OptionsForm(self._workspace.execution)
        self.execution.hint("scheduler", "this computer")
        self._recipe = PlainLabel(muted=True, wrapped=True)
        self._recipe.setToolTip(tooltip("The method panel, and the import settings of the file on view."))
        self.start_button, self.stop_button = (
            button("Start", self.start),
            button("Stop", self.stop, "Finished tiles are kept. Start continues from them"),
        )
        adding = row(
            button("Add files…", self._add_files, "Each file is a separate job"),
            button("Add a folder…", self._add_folder, "Each file in the folder is a separate job"),
            button("Add a survey…", self._add_survey, "All the files of a folder make one job"),
            button("Remove", self._remove),
            None,
        )
        settings = Scroller(
            column(
                PlainLabel("Recipe", bold=True),
                self._recipe,
                self.regularise,
                self.stack,
                PlainLabel("Output folder", bold=True),
                row(self.folder, button("Choose…", self._choose_folder)),
                self.overwrite,
                PlainLabel("Where to run", bold=True),
                self.execution,
                None,
            ),
            margin=4,
        )
        settings.setMaximumWidth(23 * self.fontMetrics().height())
        self._live = holder(column((self.map, 1), self.progress))
        self._live.hide()
        queue = column(
            adding,
            (self.table, 2),
            (self._live, 3),
            self.problem,
            row(self.start_button, self.stop_button, None, self.buttons),
        )
        self.setLayout(row(settings, (queue, 1)))
        on_any(self._show_recipe, self._workspace.settings_changed, self._workspace.contents_changed)
        self._show_recipe()
        document = self._workspace.document
        self.add([document.source.paths] if document and document.source.paths else [])

    def bring_up(self) -> None:
        if self.isHidden() and not self._tasks:
            self.regularise.setChecked(recipe_on_view(self._workspace).design is not None)
        super().bring_up()

    def add(self, surveys: Iterable[Sequence[Path]]) -> None:
        self.items += batch.unqueued(surveys, self.items)
        self._refresh()

    def start(self) -> None:
        document, typed = self._workspace.document, self.folder.text().strip()
        try:
            recipe, execution = checked(self._chosen_recipe()), self.execution.options()
            targets = {
                item: batch.output_path(item.sources, recipe, Path(typed).expanduser() if typed else None)
                for item in self.items
            }
            inputs = {path for item in self.items for path in item.sources}
            if len(set(targets.values()) - inputs) < len(targets):
                raise InputError(
                    "Two queued files would share an output, or one would replace another. Remove one."
                )
        except InputError as error:
            self.complain(error)
            return
        self.problem.show_text("")
        for item in self._startable():
            own = (
                recipe if document and item.sources == document.source.paths else batch.without_kills(recipe)
            )
            stack = (
                batch.stack_path(targets[item]) if self.stack.isVisible() and self.stack.isChecked() else None
            )
            overwrite = self.overwrite.isChecked()
            job = FileJob(item.sources, targets[item], own, execution, overwrite=overwrite, stack=stack)
            self._mark(item, batch.WAITING)
            self._tasks[item] = WorkerTask(
                partial(rebuild_file, job),
                done=partial(item.finish, target=job.target),
                failed=partial(self._failed, item),
                reported=partial(self._progressed, item),
                started=partial(self._mark, item, batch.RUNNING),
                ended=partial(self._ended, item),
            )
            self._context.queues.batch.submit(self._tasks[item])
        self._refresh()

    def stop(self) -> None:
        self._context.queues.batch.cancel_all()

    def _chosen_recipe(self) -> Recipe:
        if not self.regularise.isChecked():
            return self._workspace.recipe()
        shown = recipe_on_view(self._workspace)
        return regularising(self._workspace, shown.design or DesignOptions(), shown.grid)

    def _startable(self) -> list[BatchItem]:
        return [item for item in self.items if item.status != batch.DONE and item not in self._tasks]

    def _mark(self, item: BatchItem, status: str, note: str = "") -> None:
        item.status, item.note = status, note
        if status == batch.RUNNING:
            self._context.activity.begin(item, f"Batch: {item.name}", self.stop)
        self._refresh()

    def _failed(self, item: BatchItem, error: Exception) -> None:
        self._mark(item, batch.FAILED, explanation(error))

    def _progressed(self, item: BatchItem, report: FileProgress) -> None:
        progress = report.progress
        stage = f"{item.name}: {progress.stage}, {progress.tiles_done:,} of {progress.tiles:,} tiles"
        self.progress.show_progress(progress.fraction, stage, report.seconds)
        self._context.activity.advance(item, progress.fraction)
        self._live.show()
        if self.isVisible():
            self.map.show_coverage(
                report.dataset,
                report.position,
                lambda cells: report.traces.holds(report.dataset.rows(cells)),
            )

    def _ended(self, item: BatchItem) -> None:
        del self._tasks[item]
        self._context.activity.end(item)
        if item.status == batch.RUNNING:
            item.status, item.note = batch.STOPPED, "Press Start to continue from the finished tiles."
        if not self._tasks and self.isHidden():
            done = sum(other.status == batch.DONE for other in self.items)
            text = f"The batch has ended: {done} of {len(self.items)} files done."
            self._context.banner.say(
                text, "note" if done == len(self.items) else "warning", {"Show": self.bring_up}
            )
        self._refresh()

    def _refresh(self) -> None:
        self.table.show_rows(
            ("Survey", "Status", "Result"),
            [(item.name, item.status, in_window_terms(item.note)) for item in self.items],
        )
        self.start_button.setEnabled(bool(self._startable()))
        self.stop_button.setEnabled(bool(self._tasks))
        self.progress.setVisible(bool(self._tasks))

    def _show_recipe(self) -> None:
        recipe, document = self._chosen_recipe(), self._workspace.document
        self.stack.setVisible(
            not recipe.design.targets if recipe.design else bool(document and document.prestack)
        )
        lines = [line for line in recipe_text(batch.without_kills(recipe)).splitlines()[1:] if line]
        if document and recipe.grid.kill:
            lines.append(f"Kills by trace number: only for {document.name}")
        self._recipe.setText("\n".join(line[:60] for line in lines[:12]) + ("\n…" if len(lines) > 12 else ""))

    def _add_files(self) -> None:
        self.add(
            [path] for path in ask_open_paths(self, "Add files", self._context.preferences.folder, DATA_TYPES)
        )

    def _add_folder(self) -> None:
        if folder := ask_folder(self, "Add each file of a folder", self._context.preferences.folder):
            try:
                found = batch.seismic_files(folder)
            except InputError as error:
                self.complain(error)
            else:
                self.add([path] for path in found)
                self.problem.show_text("" if found else f"{folder} holds no seismic file.")

    def _add_survey(self) -> None:
        if folder := ask_folder(self, "Add a folder as one survey", self._context.preferences.folder):
            self.add([[folder]])

    def _choose_folder(self) -> None:
        if folder := ask_folder(self, "Output folder", self._context.preferences.folder):
            self.folder.setText(str(folder))

    def _remove(self) -> None:
        if (index := self.table.chosen) is not None:
            if task := self._tasks.get(item := self.items.pop(index)):
                self._context.queues.batch.cancel(task)
            self._mark(item, batch.STOPPED)
