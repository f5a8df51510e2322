"""Opening, reopening and closing data files."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from seiscore.errors import InputError
from seiscore.geometry.options import GridOptions
from seiscore.io.storage import is_folder
from seiscore.messages import counted
from seisgui.commands.runs import Runs
from seisgui.dialogs.context import Context
from seisgui.dialogs.importing import ImportDialog
from seisgui.model.batch import seismic_files
from seisgui.model.documents import Document, Source, load_document
from seisgui.model.holes import no_holes
from seisgui.model.readouts import losses
from seisgui.prompts import ask
from seisgui.workers.queue import explanation

WARNINGS_SHOWN = 2
MANY_FILES = 12
SETTINGS, GEOMETRY, SEPARATELY = "Import settings…", "Geometry…", "Open separately"
GIVE_GEOMETRY = "Give --geometry or --spread-spacing."
CLICK_GEOMETRY = "Click Geometry to give a file of positions or a regular spread."
COMPLETE_HINT = "You can densify it, kill traces, or test the methods on known traces."


class Files:
    def __init__(self, context: Context, runs: Runs) -> None:
        self._context, self._runs = context, runs
        self._workspace = workspace = context.workspace
        workspace.contents_changed.connect(
            lambda: context.banner.turn_to(workspace.document, workspace.documents)
        )

    def open_separately(self, paths: Sequence[Path]) -> bool:
        """Each file as a survey of its own. False if none is opened."""
        try:
            files = [file for path in paths for file in (seismic_files(path) if is_folder(path) else [path])]
        except InputError as error:
            self._context.complain(error)
            return False
        question, detail = (
            f"Open {len(files):,} files separately?",
            "Each file is opened as a separate survey.",
        )
        if len(files) > MANY_FILES and not ask(self._context.window, question, detail, [SEPARATELY]):
            return False
        for file in files:
            self.open(Source((file,)))
        return bool(files)

    def open_demo(self, name: str) -> None:
        self.open(Source(demo=name))

    def open(
        self, source: Source, old: Document | None = None, then: Callable[[], object] | None = None
    ) -> None:
        """`old` is a document of the same file, whose import settings `source` replaces."""

        def opened(document: Document) -> None:
            self._take(document, old)
            if then:
                then()

        steps = partial(load_document, source, old)
        self._context.background(
            f"Opening {source.name}", steps, opened, failed=partial(self._refused, source)
        )

    def edit_import(self) -> None:
        if document := self._workspace.document:
            self._ask_settings(document.source, document)

    def use_grid(self, grid: GridOptions) -> None:
        if document := self._workspace.document:
            self.open(replace(document.source, grid=grid), document)

    def close(self) -> None:
        if (document := self._workspace.document) is None:
            return
        if lost := losses([document]):
            detail = f"You would lose {', and '.join(lost)}."
            question, answers = f"Close {document.name}?", ["Keep it open", "Discard"]
            if ask(self._context.window, question, detail, answers, cancel=False) != "Discard":
                return
        self._runs.stop_all(document.runs)
        self._workspace.close(document)

    def _ask_settings(self, source: Source, old: Document | None, *, geometry: bool = False) -> None:
        ImportDialog(
            self._context, source, old, lambda document: self._take(document, old), geometry=geometry
        ).open()

    def _take(self, document: Document, old: Document | None) -> None:
        if len(document.source.paths) == 1:
            self._context.preferences.add_recent(document.source.paths[0])
        if old and old in self._workspace.documents and not old.runs:
            self._workspace.swap(old, document)
        else:  # runs belong to the grid that they were made on
            self._workspace.add(document)
        if old:
            self._context.banner.clear()
        self._introduce(document, joined=old is None and len(document.dataset.survey.paths) > 1)

    def _introduce(self, document: Document, *, joined: bool) -> None:
        dataset, answers = document.dataset, {SETTINGS: partial(self._review, document)}
        sentences = [f"{len(dataset.survey.paths):,} files were opened as one survey."] * joined
        if warnings := dataset.warnings:
            more = len(warnings) - WARNINGS_SHOWN
            sentences = [
                f"{document.name}:",
                *sentences,
                *(text.replace(GIVE_GEOMETRY, CLICK_GEOMETRY) for text in warnings[:WARNINGS_SHOWN]),
            ]
            sentences += [f"({counted(more, 'more warning')})"] * (more > 0)
        elif not dataset.table.wanted.any():
            sentences += [no_holes(dataset), next(iter(dataset.omissions), COMPLETE_HINT)]
        if any("--geometry" in warning for warning in warnings):
            answers = {GEOMETRY: partial(self._review, document, geometry=True)}
        if joined:
            answers[SEPARATELY] = partial(self._split, document)
        if sentences:
            self._context.banner.say(" ".join(sentences), "warning" if warnings else "note", answers)

    def _split(self, document: Document) -> None:
        if self.open_separately(document.dataset.survey.paths) and not losses([document]):
            self._workspace.close(document)

    def _review(self, document: Document, *, geometry: bool = False) -> None:
        if document in self._workspace.documents:
            self._ask_settings(document.source, document, geometry=geometry)

    def _refused(self, source: Source, error: Exception) -> None:
        answers: dict[str, Callable[[], object]] = {}
        if isinstance(error, InputError) and source.path and os.path.exists(source.path):  # noqa: PTH110
            answers[SETTINGS] = partial(self._ask_settings, source, None)
            if len(source.paths) > 1 or is_folder(source.path):
                answers[SEPARATELY] = partial(self.open_separately, source.paths)
        self._context.banner.say(explanation(error), "error", answers, general=True)
