"""What a prestack survey needs beyond a stack: sorting it, finding its corrections, and keeping picks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QTimer

from seiscore.geometry.gathers import Sorter
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.work import Work
from seisgui.dialogs.context import Context, at_once
from seisgui.model.documents import Document, Run
from seisgui.model.events import on_any
from seisgui.model.map_drawing import Dots
from seisgui.model.planes import opening_sorting
from seisgui.model.sorting import STACKS
from seisgui.model.survey_coverage import map_survey
from seisgui.model.velocities import all_corrections, automatic_corrections, needs_corrections
from seisgui.prompts import CORRECTION_TYPES
from seisgui.workers.queue import WorkerTask, explanation

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

TYPING_PAUSE_MS = 1000


class Workbench:
    """It starts whatever work the document on view is waiting for."""

    def __init__(self, context: Context) -> None:
        self._context, self._workspace = context, context.workspace
        self._queue = context.queues.add()
        self._under_way: tuple[object, WorkerTask] | None = None
        workspace = self._workspace
        events = workspace.contents_changed, workspace.position_changed, workspace.view_changed
        on_any(self._follow, *events)
        # A velocity that is being typed passes through numbers that no rock has.
        typing = QTimer(context.window, singleShot=True, interval=TYPING_PAUSE_MS)
        typing.timeout.connect(self._follow)
        workspace.settings_changed.connect(typing.start)

    def show_semblance(self) -> None:
        """Or hide it, if it is on view."""
        workspace = self._workspace
        if (document := workspace.document) and document.sorting:
            wanted = not (workspace.view.show_semblance and document.sort == "cmp")
            workspace.change_view(
                show_semblance=wanted, **{"moveout": True, "statics": True} if wanted else {}
            )
            if wanted:
                workspace.sort_by(replace(document.sorting, sort="cmp"))

    def _follow(self) -> None:
        workspace, document, run = self._workspace, self._workspace.document, self._workspace.run
        if document is None or not document.prestack:
            self._queue.cancel_all()
            return
        options = workspace.settings.corrections
        if document.found and document.found[0] != options:
            document.found = None
        if (sorter := document.sorter) is None:
            mapped, give_up = partial(self._mapped, document), partial(self._unmapped, document)
            self._start(
                document, "Mapping the survey", partial(map_survey, document.dataset), mapped, give_up
            )
        elif run and document.extended_by(run) and run.sorter is None:
            sorting, give_up = partial(_sorting, sorter, run), partial(self._sorted, run, sorter)
            self._start(run, "Sorting the new traces", sorting, partial(self._sorted, run), give_up)
        elif needs_corrections(document, workspace.view) and not automatic_corrections(document):
            finding, found = partial(_finding, document, options), partial(self._found, document, options)
            self._start(
                (document, options, document.source.process),
                "Finding velocities and statics",
                finding,
                found,
                self._uncorrect,
            )

    def _start(
        self,
        key: object,
        label: str,
        steps: Callable[[], Work[Any]],
        done: Callable[[Any], None],
        give_up: Callable[[], None],
    ) -> None:
        """`give_up` must leave the workspace no longer waiting for this work."""
        if self._under_way and self._under_way[0] == key and not self._under_way[1].control.cancelled:
            return
        activity = self._context.activity

        def failed(error: Exception) -> None:
            self._context.banner.say(f"{label} failed. {explanation(error)}", "warning")
            give_up()

        def cancel() -> None:
            self._queue.cancel(task)
            give_up()

        def ended() -> None:
            activity.end(task)
            if self._under_way and self._under_way[1] is task:
                self._under_way = None

        task = WorkerTask(lambda control: control.follow(steps()), done, failed, ended=ended)
        task.started, task.reported = (
            partial(activity.begin, task, label, cancel),
            partial(activity.advance, task),
        )
        self._under_way = key, task
        self._queue.supersede(task, interrupt=True)

    def _mapped(self, document: Document, found: tuple[Sorter, tuple[Dots, ...]]) -> None:
        document.sorter, document.stations = found
        document.sorting = document.sorting or opening_sorting(document, found[0])
        self._workspace.contents_changed.emit()

    def _unmapped(self, document: Document) -> None:
        document.prestack, document.sorting = False, None
        self._workspace.contents_changed.emit()

    def _sorted(self, run: Run, sorter: Sorter) -> None:
        run.sorter = sorter
        self._workspace.contents_changed.emit()

    def _found(self, document: Document, options: CorrectionOptions, corrections: "Corrections") -> None:
        document.found = options, corrections
        self._workspace.view_changed.emit()

    def _uncorrect(self) -> None:
        workspace = self._workspace
        if (document := workspace.document) and document.sorting and document.sort in STACKS:
            document.sorting = replace(document.sorting, sort="cmp")
        workspace.change_view(moveout=False, statics=False, show_semblance=False, map_colours="holes")


def save_picks(context: Context, then: Callable[[], object] | None = None) -> None:
    """Save the velocities and statics on view, and have the next run use those velocities."""
    from seiscore.io.correction_files import write_corrections

    workspace = context.workspace
    if not ((document := workspace.document) and (corrections := all_corrections(document))):
        return
    picks, suggestion = document.picks, context.suggested_path("_velocities.json")
    if not (target := context.ask_target("Save the velocities and statics", suggestion, CORRECTION_TYPES)):
        return

    def saved(_: object) -> None:
        document.saved_picks = picks
        options = replace(workspace.settings.corrections, velocity=str(target))
        if document.found:
            document.found = options, corrections
        workspace.change_settings(corrections=options)
        workspace.view_changed.emit()
        context.banner.say(f"Wrote {target}. The next run takes its velocities from there.")
        if then:
            then()

    context.background("Saving", partial(at_once, partial(write_corrections, target, corrections)), saved)


def _sorting(survey: Sorter, run: Run) -> Work[Sorter]:
    from seiscore.geometry.gathers import sort_output

    return (yield from sort_output(survey, run.dataset, run.recipe.design, run.recipe.grid))


def _finding(document: Document, options: CorrectionOptions) -> Work["Corrections"]:
    from seiscore.jobs.corrections import find_corrections

    return (yield from find_corrections(document.dataset.table, options))
