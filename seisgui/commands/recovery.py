"""Keeps a copy of every finished run, and offers the copies back after a crash."""

import itertools
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from pathlib import Path

from seiscore.errors import InputError
from seiscore.messages import counted
from seisgui.commands.projects import Projects
from seisgui.dialogs.context import Context, at_once
from seisgui.model.documents import Document, Run
from seisgui.project.contents import SUFFIX, Project, absorb
from seisgui.project.loading import OpenedFiles, load_project
from seisgui.project.manifest import Manifest, read_manifest
from seisgui.project.saving import save_project
from seisgui.work_folder import WorkFolder
from seisgui.workers.queue import WorkerTask, explanation

MOST_SAMPLES_KEPT = 500_000_000  # 2 GB for each run


class Recovery:
    def __init__(self, context: Context, projects: Projects, folder: WorkFolder) -> None:
        self._context, self._projects, self._folder = context, projects, folder
        self._queue = context.queues.add()
        self._copies: dict[Run, Path] = {}
        self._unkept: set[Run] = set()  # whose copies could not be written
        self._numbers = itertools.count(1)
        self._abandoned: list[WorkFolder] = []
        context.workspace.contents_changed.connect(self._follow_runs)

    def offer(self) -> None:
        self._abandoned = WorkFolder.claim_abandoned()
        if copies := self._left_behind():
            text = f"seisgui did not close properly. It kept {counted(len(copies), 'finished run')}."
            self._context.banner.say(text, "offer", {"Restore": self._restore, "Discard": self._discard})
        else:
            self._discard()

    def close(self, *, keep_runs: bool) -> None:
        """After a clean exit nothing is kept, except an earlier crash's runs that got no answer."""
        if not keep_runs:
            self._folder.remove()
        for folder in (self._folder, *self._abandoned):
            folder.release()

    def _follow_runs(self) -> None:
        documents = self._context.workspace.documents
        finished = {run: document for document in documents for run in document.runs if run.outcome}
        for run in self._copies.keys() - finished.keys():
            path = self._copies.pop(run)
            self._unkept.discard(run)
            self._queue.submit(WorkerTask(lambda _, path=path: path.unlink(missing_ok=True)))  # type: ignore[misc]
        for run, document in finished.items():
            if run not in self._copies:
                self._keep(document, run)

    def _keep(self, document: Document, run: Run) -> None:
        path = self._copies[run] = self._folder.path / f"{next(self._numbers):05}{SUFFIX}"
        if run.outcome and len(run.outcome.traces) * run.dataset.samples <= MOST_SAMPLES_KEPT:
            copy = replace(run)
            project = Project([replace(document, runs=[copy], selected=copy)])
            failed = partial(self._not_kept, run)
            self._queue.submit(
                WorkerTask(lambda control: control.follow(save_project(project, path)), failed=failed)
            )

    def _not_kept(self, run: Run, error: Exception) -> None:
        self._unkept.add(run)
        self._context.banner.say(
            f"This run could not be saved for crash recovery. {explanation(error)}", "warning"
        )

    def _left_behind(self) -> list[Path]:
        return [path for folder in self._abandoned for path in sorted(folder.path.glob(f"*{SUFFIX}"))]

    def _discard(self) -> None:
        while self._abandoned:
            self._abandoned.pop().remove()

    def _restore(self) -> None:
        paths, problems = self._left_behind(), list[str]()

        def read() -> list[Manifest]:
            manifests = []
            for path in paths:
                try:
                    manifests.append(read_manifest(path))
                except InputError as error:
                    problems.append(str(error))
            return manifests

        self._context.background("Restoring runs", partial(at_once, read), partial(self._load, problems))

    def _load(self, problems: list[str], manifests: list[Manifest]) -> None:
        answers: dict[Path, Path | None] = {}  # so that each lost file is asked for once
        for manifest in manifests:
            for index, old in manifest.lost.items():
                if old not in answers:
                    self._projects.find_lost_data(manifest)
                    answers[old] = manifest.data.get(index)
                if found := answers[old]:
                    manifest.data[index] = found

        def load() -> Generator[float | None, None, list[Project]]:
            projects, opened = [], OpenedFiles()
            for manifest in manifests:
                try:
                    projects.append((yield from load_project(manifest, self._context.scratch, opened)))
                except InputError as error:
                    problems.append(str(error))
            return projects

        self._context.background("Restoring runs", load, partial(self._show, problems))

    def _show(self, problems: list[str], projects: list[Project]) -> None:
        workspace = self._context.workspace
        for document in (document for project in projects for document in project.documents):
            for run in document.runs:
                run.kept = False
            if home := absorb(workspace.documents, document):
                workspace.select(home, home.selected)
            else:
                workspace.add(document)
        if notices := dict.fromkeys(
            [*problems, *(notice for project in projects for notice in project.notices)]
        ):
            self._context.banner.say(" ".join(notices), "warning")
        if not problems and all(project.whole for project in projects):
            # This waits in the queue behind the writing of our own copies.
            self._queue.submit(WorkerTask(lambda _: None, done=lambda _: self._discard_if_copied()))

    def _discard_if_copied(self) -> None:
        if not self._unkept:
            self._discard()
