"""What dialogs and commands work with."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from seiscore.errors import InputError
from seiscore.io.atomic import check_writable
from seiscore.jobs.recipe import Recipe, checked, files_named
from seisgui.model.batch import named_after, output_path
from seisgui.model.regular import recipe_on_view
from seisgui.model.workspace import Workspace
from seisgui.panels.activity import Activity
from seisgui.panels.banner import Banner
from seisgui.preferences import Preferences
from seisgui.prompts import ask_save_path, show_error
from seisgui.workers.queue import TaskQueue, WorkerTask, explanation
from seisgui.workers.queues import Queues

T = TypeVar("T")


@dataclass(frozen=True)
class Context:
    window: QWidget
    workspace: Workspace
    queues: Queues
    preferences: Preferences
    banner: Banner
    activity: Activity
    scratch: Path  # for results too large for memory

    def background(
        self,
        label: str,
        steps: Callable[[], Generator[Any, None, T]],
        done: Callable[[T], object],
        *,
        failed: Callable[[Exception], object] | None = None,
        queue: TaskQueue | None = None,
    ) -> None:
        """Follow a generator in a worker, with its progress and a Cancel button in the status bar."""
        queue = queue or self.queues.files
        task = WorkerTask(lambda control: control.follow(steps()), done, failed or self.complain)
        task.started = lambda: self.activity.begin(task, label, lambda: queue.cancel(task))
        task.reported = lambda step: self.activity.advance(task, getattr(step, "fraction", step))
        task.ended = lambda: self.activity.end(task)
        queue.submit(task)

    def complain(self, error: Exception) -> None:
        self.banner.say(explanation(error), "error")

    def checked_recipe(self) -> Recipe | None:
        """The settings on view, or None once the banner has said what is wrong with them."""
        try:
            return checked(recipe_on_view(self.workspace))
        except InputError as error:
            self.complain(error)
            return None

    def suggested_path(self, ending: str) -> Path:
        """A name beside the file on view, made from its own."""
        document = self.workspace.document
        if document and document.source.paths:
            return named_after(document.source.paths, ending)
        return self.preferences.folder / f"{document.source.demo if document else 'untitled'}{ending}"

    def suggested_output(self, recipe: Recipe) -> Path:
        document = self.workspace.document
        return output_path((document and document.source.paths) or [self.suggested_path(".sgy")], recipe)

    @property
    def inputs(self) -> list[Path]:
        """Every file that is being read, and so must not be written."""
        surveys = (document.dataset.survey for document in self.workspace.documents)
        named = (path for run in self.workspace.runs for path in files_named(run.recipe))
        return [*(path for survey in surveys for path in (*survey.paths, *survey.side_paths)), *named]

    def ask_target(
        self, title: str, suggestion: Path, file_types: str, parent: QWidget | None = None
    ) -> Path | None:
        """A file to write, which is none of the open ones."""
        path = ask_save_path(parent or self.window, title, suggestion, file_types)
        try:
            if path:
                check_writable(path, self.inputs)
        except InputError as error:
            show_error(parent or self.window, str(error))
            return None
        return path


def at_once(work: Callable[[], T]) -> Generator[None, None, T]:
    """Plain work as a generator, for `Context.background`."""
    yield
    return work()
