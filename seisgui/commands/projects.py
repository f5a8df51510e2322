"""Saving and opening projects, and asking before results are lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from seisgui.commands.runs import Runs
from seisgui.dialogs.context import Context, at_once
from seisgui.model.documents import edits_of
from seisgui.model.readouts import losses
from seisgui.project.contents import SUFFIX, Project, snapshot
from seisgui.project.loading import load_project
from seisgui.project.manifest import Manifest, read_manifest
from seisgui.project.saving import save_project
from seisgui.prompts import ALL_FILES, ask, ask_folder, ask_open_path

PROJECT_TYPES = f"seisgui project (*{SUFFIX})"
SAVE, DISCARD, FIND, FIND_FOLDER = "Save a project…", "Discard", "Find it…", "Find the folder…"


class Projects:
    def __init__(self, context: Context, runs: Runs) -> None:
        self._context, self._runs, self._workspace = context, runs, context.workspace

    def save(self, *, ask_name: bool = False, then: Callable[[], object] | None = None) -> None:
        context, workspace = self._context, self._workspace
        path = workspace.project
        if ask_name or path is None:
            path = context.ask_target(
                "Save the project", path or context.suggested_path(SUFFIX), PROJECT_TYPES
            )
        if path is None:
            return
        target = path if path.suffix.lower() == SUFFIX else path.with_name(path.name + SUFFIX)
        saved_runs = [run for run in workspace.runs if run.outcome]
        saved_edits = {document: edits_of(document.source) for document in workspace.documents}

        def saved(_: None) -> None:
            for run in saved_runs:
                run.kept = True
            for document, edits in saved_edits.items():
                document.kept_edits = edits
            context.preferences.add_recent(target)
            context.banner.say(f"Saved {target}.")
            workspace.project = target
            workspace.contents_changed.emit()
            if then:
                then()

        context.background(f"Saving {target.name}", partial(save_project, snapshot(workspace), target), saved)

    def open(self, path: Path) -> None:
        steps = partial(at_once, partial(read_manifest, path.absolute()))
        self._context.background(
            f"Opening {path.name}",
            steps,
            lambda manifest: self.when_safe(
                f"Open {path.name} in place of what is open?", partial(self._load, manifest)
            ),
        )

    def when_safe(self, question: str, proceed: Callable[[], object], *, quitting: bool = False) -> None:
        """Call `proceed` once no result can be lost without the user's word."""
        documents = self._workspace.documents
        lost = losses(documents) + ["the rest of the batch"] * (quitting and self._context.queues.batch.busy)
        if not lost:
            proceed()
            return
        savable = any(
            d.edits_at_risk or any(run.outcome and not run.kept for run in d.runs) for d in documents
        )
        answers = [SAVE if savable else "Keep running", DISCARD]
        detail = f"You would lose {', and '.join(lost)}."
        answer = ask(self._context.window, question, detail, answers, cancel=savable)
        if answer == SAVE:
            self.save(then=partial(self.when_safe, question, proceed, quitting=quitting))
        elif answer == DISCARD:
            proceed()

    def find_lost_data(self, manifest: Manifest) -> bool:
        """Ask where the files are that were not found. False if the user gives up."""
        for document in range(len(manifest.stored["documents"])):
            for number in sorted(manifest.lost.keys() & manifest.numbers_of(document)):
                old = manifest.lost[number]
                beside = (found.with_name(old.name) for found in manifest.data.values())
                place = next((place for place in beside if place.exists()), None)
                if place is None:
                    answers = [FIND, FIND_FOLDER, "Leave it out"]
                    answer = ask(self._context.window, f"Where is {old.name}?", f"It was at {old}.", answers)
                    if answer is None:
                        return False
                    place = self._found(answer, old.name, manifest.path.parent)
                if place is None:
                    break  # the survey's other files are of no use without it
                manifest.data[number] = place
        return True

    def _found(self, answer: str, name: str, start: Path) -> Path | None:
        if answer == FIND:
            return ask_open_path(self._context.window, f"Find {name}", start, ALL_FILES)
        if answer == FIND_FOLDER and (folder := ask_folder(self._context.window, f"Find {name}", start)):
            return folder / name if (folder / name).exists() else folder
        return None

    def _load(self, manifest: Manifest) -> None:
        if self.find_lost_data(manifest):
            steps = partial(load_project, manifest, self._context.scratch)
            self._context.background(
                f"Opening {manifest.path.name}", steps, partial(self._show, manifest.path)
            )

    def _show(self, path: Path, project: Project) -> None:
        workspace = self._workspace
        self._runs.stop_all()
        self._context.preferences.add_recent(path)
        # Saving over a project that opened only in part would lose the rest.
        workspace.project = path if project.whole else None
        workspace.view = project.view
        workspace.replace_all(project.documents, project.shown)
        workspace.adopt(project.recipe)
        workspace.view_changed.emit()
        self._context.banner.clear()
        if project.notices:
            self._context.banner.say(" ".join(project.notices), "warning")
