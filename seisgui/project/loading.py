"""Opens the files of a project, and brings its runs back."""

from collections.abc import Generator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from seiscore.arrays import whole
from seiscore.errors import InputError
from seiscore.evaluation.truth import TruthScores
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.preparing import prepared
from seiscore.jobs.recipe import recipe_from_dict
from seiscore.parameters import make_options
from seiscore.prepare.processed import raw_survey
from seisgui.model.documents import (
    FILE_SWITCHES,
    Document,
    FileSettings,
    Leakage,
    Run,
    Source,
    Status,
    edits_of,
    load_document,
    prepare_source,
)
from seisgui.model.slices import Position
from seisgui.model.sorting import Sorting
from seisgui.model.view import Filters, View
from seisgui.project import version_1
from seisgui.project.arrays import read_column, read_rows
from seisgui.project.comparisons import COMPARISON_VERSION, read_comparison
from seisgui.project.contents import Project
from seisgui.project.manifest import Manifest, fits, has_changed, opened, stored_fingerprint
from seisgui.project.outcomes import read_outcome, region_from_json
from seisgui.project.placing import is_within, placed_on, region_around


class OpenedFiles:
    """Lets several projects on the same data share one reading of it."""

    def __init__(self) -> None:
        self._documents: list[Document] = []

    def document(self, source: Source) -> Generator[float, None, Document]:
        """A fresh one, with no runs."""
        alike = [
            d
            for d in self._documents
            if (d.source.paths, d.source.demo, d.source.read) == (source.paths, source.demo, source.read)
        ]
        found = next((d for d in alike if replace(d.source.grid, kill=source.grid.kill) == source.grid), None)
        if found is None:
            found = yield from load_document(source, next(iter(alike), None))
            self._documents.append(found)
            return replace(found, runs=[])
        ready = yield from prepare_source(source, found.dataset)
        return replace(
            found, source=ready.source, dataset=ready.dataset, flow_views=ready.flow_views, runs=[]
        )


def load_project(
    manifest: Manifest, scratch: Path | None = None, files: OpenedFiles | None = None
) -> Generator[float | None, None, Project]:
    """Everything that can be opened. The notices say what could not, and what has changed."""
    stored, documents = manifest.stored, {}
    with opened(manifest.path) as archive:
        loader = _Loader(manifest, archive, scratch, files or OpenedFiles())
        for index in range(len(stored["documents"])):
            if document := (yield from loader.document(index)):
                documents[index] = document
        return Project(
            list(documents.values()),
            documents.get(stored["shown"]),
            make_options(View, stored["view"]),
            make_options(Filters, stored["filters"]),
            recipe_from_dict(stored["recipe"]),
            tuple(loader.notices),
            loader.whole,
        )


@dataclass
class _Loader:
    manifest: Manifest
    archive: ZipFile
    scratch: Path | None
    files: OpenedFiles
    notices: list[str] = field(default_factory=list)
    whole: bool = True

    def document(self, index: int) -> Generator[float | None, None, Document | None]:
        entry, project = self.manifest.stored["documents"][index], self.manifest.path.name
        try:
            document, released = yield from self._open(self.manifest.source_of(index), entry)
        except InputError as error:
            self.notices.append(f"{error} It is left out, with its runs, which stay in {project}.")
            self.whole = False
            return None
        document.kept_edits = edits_of(document.source)
        document.own = _file_settings(self.manifest.stored, entry)
        if document.source.read.as_released:
            self.notices.append(
                f"{document.name} is read as seisgui 0.2.0 read it, so that its runs still fit. This release "
                "reads it better. For new runs, open the data again."
            )
        made_on = released or document.dataset
        has_results = entry["runs"] or entry.get("comparisons")
        if has_results and not fits(entry, made_on.survey, made_on.shape):
            self.notices.append(
                f"{document.name} has changed since the project was saved, and holds other traces. "
                f"Its runs no longer fit, and are left out; they stay in {project}."
            )
            self.whole = False
            return document
        if has_results and has_changed(entry, made_on.survey, document.fingerprint):
            self.notices.append(
                f"{document.name} has changed since the project was saved. Its runs were made from the "
                "earlier data: repeat them before you export."
            )
            document.fingerprint = stored_fingerprint(entry)  # so that saving does not hide the change
        _restore_view(document, entry)
        if picks := entry.get("picks"):
            from seisgui.project.corrections import velocity_from_json

            document.picks = velocity_from_json(picks["velocity"])
            document.saved_picks = document.picks if picks["saved"] else None
        for stored in entry["runs"]:
            run = yield from self._run(document, stored, f"{index}/{stored['number']}", released)
            document.runs.append(run)
            if run.number == entry["selected"]:
                document.selected = run
        for kind, stored in entry.get("comparisons", {}).items():
            if stored["version"] > COMPARISON_VERSION:
                self.notices.append(
                    f"The {kind} of {document.name} needs a newer seisgui. It stays in {project}."
                )
                self.whole = False
                continue
            result = yield from read_comparison(
                self.archive, f"{index}/{kind}", stored, document.dataset, self.scratch
            )
            document.comparisons = {**document.comparisons, kind: result}
        return document

    def _open(
        self, source: Source, entry: dict[str, Any]
    ) -> Generator[float, None, tuple[Document, Dataset | None]]:
        """The document, and for runs in format 1 the dataset that they refer to."""
        if self.manifest.stored["version"] > 1 or not entry["runs"]:
            return (yield from self.files.document(source)), None
        released = yield from self.files.document(version_1.as_released(source))
        try:
            today = yield from self.files.document(source)
        except InputError:
            today = None
        if today and version_1.understood_alike(released.dataset, today.dataset):
            return today, released.dataset
        if fits(entry, released.dataset.survey, released.dataset.shape):
            self.notices.append(
                f"{released.name} is opened as it was when its runs were made. This release reads it "
                "better. For new runs, open the file again."
            )
        return released, released.dataset

    def _run(
        self, document: Document, stored: dict[str, Any], folder: str, released: Dataset | None
    ) -> Generator[float | None, None, Run]:
        recipe, archive, scratch = recipe_from_dict(stored["recipe"]), self.archive, self.scratch
        dataset = document.dataset
        if edits_of(recipe) != edits_of(document.source):
            dataset = yield from prepared(dataset, recipe)
        if released:
            released = yield from prepared(released, recipe)
            outcome = yield from version_1.read_outcome(archive, folder, stored, released, scratch)
            recipe = replace(recipe, grid=dataset.options)
        else:
            outcome = yield from read_outcome(archive, folder, stored, dataset.samples, scratch)
        recipe = replace(recipe, read=document.source.read)  # the files that it names may have moved
        shown, outcome = placed_on(dataset, outcome)
        rows, preview = outcome.traces.rows, stored["preview"]
        outcome = replace(
            outcome, region=region_around(shown, rows, outcome.region) if preview else whole(shown.shape)
        )
        assert outcome.arrangement is not None
        had_cell = outcome.arrangement.rows[outcome.arrangement.cells >= 0]
        if unseen := np.count_nonzero(np.isin(rows[shown.cell_of[rows] < 0], had_cell)):
            self.notices.append(
                f"{document.name} now has another grid, with no cell for {unseen:,} of the traces of "
                f"{stored['name']}. They are kept, and are exported as before."
            )
        run = Run(stored["number"], stored["name"], recipe, shown, outcome.region if preview else None)
        run.status, run.outcome, run.kept = Status.ENDED, outcome, True
        run.narrowed = stored.get("narrowed", False)
        run.scores = stored["scores"] and TruthScores(**stored["scores"])
        if leakage := stored["leakage"]:
            if released:
                predicted = yield from version_1.read_leakage(archive, folder, leakage, released, scratch)
            else:
                tested = read_column(archive, f"{folder}/leakage_traces.npy", "i")
                shape = (len(tested), dataset.samples)
                predicted = TraceSet(
                    tested, (yield from read_rows(archive, f"{folder}/leakage.npy", shape, scratch))
                )
            run.leakage = Leakage(predicted, leakage["snr_db"])
        return run


def _file_settings(project: dict[str, Any], entry: dict[str, Any]) -> FileSettings:
    """An older project has one set, for all its files."""
    if own := entry.get("settings"):
        corrections = make_options(CorrectionOptions, own["corrections"])
        return FileSettings(make_options(Filters, own["filters"]), corrections, frozenset(own["switches"]))
    switches = frozenset(name for name in FILE_SWITCHES if project["view"].get(name))
    return FileSettings(
        make_options(Filters, project["filters"]), recipe_from_dict(project["recipe"]).corrections, switches
    )


def _restore_view(document: Document, entry: dict[str, Any]) -> None:
    """Places on the grid mean nothing on another."""
    document.runs_made, shape = entry["runs_made"], document.dataset.shape
    if entry["shape"] != [*shape, raw_survey(document.dataset.survey).traces.shape[1]]:
        return
    place, marked = entry["position"], entry["marked"] and region_from_json(entry["marked"])
    position = Position(tuple(place["cell"]), place["along"], place["sample"], place["time_slice"])
    cell = tuple(slice(n, n + 1) for n in (*position.cell, position.along, position.sample))
    if not (
        is_within(cell, (*shape, len(shape), document.dataset.samples))
        and is_within(marked or whole(shape), shape)
    ):
        raise ValueError("the view lies outside the grid")
    document.position, document.marked, document.scope = position, marked, entry["scope"]
    document.zoom = entry["zoom"] and tuple(entry["zoom"])
    if sorting := entry.get("sorting"):
        document.sorting = Sorting(**sorting)
    if area := entry.get("area"):
        document.area = np.array(area[0], float) + 1j * np.array(area[1], float)
