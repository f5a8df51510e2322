"""Writes a project: a ZIP archive of JSON and plain .npy arrays."""

import json
from collections.abc import Generator
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import seiscore
from seiscore.io.atomic import replacing
from seiscore.jobs.recipe import Recipe, recipe_to_dict
from seiscore.parameters import changed_values, each_file
from seiscore.prepare.processed import raw_survey
from seisgui.model.documents import Document, Run
from seisgui.project.arrays import write_column
from seisgui.project.comparisons import write_comparison
from seisgui.project.contents import FORMAT_NAME, FORMAT_VERSION, MANIFEST, Project
from seisgui.project.inputs import READING_RULES, SIDE_INPUTS, describe_input, side_fingerprint
from seisgui.project.outcomes import region_to_json, write_outcome, write_traces


def save_project(project: Project, path: Path) -> Generator[None, None, None]:
    """Closing the generator early leaves any older file as it was."""
    documents = project.documents
    entries = [_document(document, path.absolute().parent) for document in documents]
    manifest = {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        "written_by": seiscore.__version__,
        "view": asdict(project.view),
        "filters": asdict(project.filters),
        "recipe": recipe_to_dict(project.recipe),
        "shown": documents.index(project.shown) if project.shown else None,
        "documents": entries,
    }
    surveys = [document.dataset.survey for document in documents]
    inputs = [file for survey in surveys for file in (*survey.paths, *survey.side_paths)]
    with (
        replacing(path, inputs) as temporary,
        ZipFile(temporary, "w", ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for index, (document, entry) in enumerate(zip(documents, entries, strict=True)):
            for run in document.runs:
                entry["runs"].append((yield from _write_run(archive, f"{index}/{run.number}", run)))
            for kind, result in document.comparisons.items():
                entry["comparisons"][kind] = yield from write_comparison(archive, f"{index}/{kind}", result)
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1, default=lambda value: value.tolist()))


def _document(document: Document, folder: Path) -> dict[str, Any]:
    source, dataset, survey = document.source, document.dataset, document.dataset.survey
    sides = {
        name + f" {number}" * bool(number): Path(file)  # geometry, geometry 1, geometry 2...
        for name in SIDE_INPUTS
        for number, file in enumerate(each_file(getattr(source.read, name)))
    }
    return {
        "demo": source.demo,
        "inputs": [describe_input(path, survey.paths, folder) for path in source.paths],
        "fingerprint": document.fingerprint and asdict(document.fingerprint),
        "side_inputs": {name: describe_input(path, (), folder) for name, path in sides.items()},
        "side_fingerprint": side_fingerprint(survey),
        "import": recipe_to_dict(source.in_recipe(Recipe())),
        "reading": READING_RULES,
        "traces": dataset.table.stored,
        "shape": [*dataset.shape, raw_survey(survey).traces.shape[1]],
        "settings": {
            "filters": changed_values(document.own.filters),
            "corrections": changed_values(document.own.corrections),
            "switches": sorted(document.own.switches),
        },
        "position": asdict(document.position),
        "zoom": document.zoom,
        "marked": region_to_json(document.marked),
        "scope": document.scope,
        "sorting": document.sorting and asdict(document.sorting),
        "area": None if document.area is None else [document.area.real, document.area.imag],
        "picks": _picks(document),
        "runs_made": document.runs_made,
        "selected": document.selected and document.selected.number,
        "runs": [],
        "comparisons": {},
    }


def _picks(document: Document) -> dict[str, Any] | None:
    if document.picks is None:
        return None
    from seisgui.project.corrections import velocity_to_json

    return {"velocity": velocity_to_json(document.picks), "saved": document.picks is document.saved_picks}


def _write_run(archive: ZipFile, folder: str, run: Run) -> Generator[None, None, dict[str, Any]]:
    assert run.outcome
    outcome = yield from write_outcome(archive, folder, run.dataset, run.outcome)
    if leakage := run.leakage:
        predicted = leakage.predicted
        yield from write_column(archive, f"{folder}/leakage_traces.npy", predicted.rows)
        yield from write_traces(archive, f"{folder}/leakage.npy", predicted, predicted.rows)
    return {
        "number": run.number,
        "name": run.name,
        "recipe": recipe_to_dict(run.recipe),
        "preview": run.region is not None,
        "narrowed": run.narrowed,
        "scores": run.scores and asdict(run.scores),
        "leakage": leakage and {"snr_db": leakage.snr_db},
        **outcome,
    }
