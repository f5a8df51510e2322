"""Takes one run out of a project, to be written. Nothing is solved, and in format 2 no grid is sought."""

from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seiscore.demos import make_demo
from seiscore.errors import InputError
from seiscore.geometry.dataset import open_dataset
from seiscore.io.reading import open_survey
from seiscore.io.survey import Survey
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.preparing import prepared
from seiscore.jobs.recipe import Recipe, recipe_from_dict
from seisgui.model.fingerprint import fingerprint_of
from seisgui.project import version_1
from seisgui.project.manifest import Manifest, fits, has_changed, opened
from seisgui.project.outcomes import read_outcome


@dataclass(frozen=True)
class StoredRun:
    name: str
    recipe: Recipe
    survey: Survey
    outcome: Outcome  # with its arrangement
    preview: bool
    data_changed: bool  # since the project was saved


def choose_run(manifest: Manifest, document: str | None, run: int | None) -> tuple[int, dict[str, Any]]:
    """A document's index and a run's entry: those asked for, or else those that were selected."""
    with opened(manifest.path):
        entries, project = manifest.stored["documents"], manifest.path.name
        index = _choose_document(manifest, document, run)
        runs = {stored["number"]: stored for stored in entries[index]["runs"]}
        if not runs:
            raise InputError(f"{_name(entries[index])} has no run in {project}. {_listing(entries)}")
        number = (
            run if run is not None else entries[index]["selected"] or (min(runs) if len(runs) == 1 else None)
        )
        if number not in runs:
            cause = "no selected run" if number is None else f"no run {number}"
            raise InputError(f"{project} has {cause} on {_name(entries[index])}. {_listing(entries)}")
        return index, runs[number]


def read_run(
    manifest: Manifest, index: int, stored: dict[str, Any], scratch: Path | None
) -> Generator[float | None, None, StoredRun]:
    with opened(manifest.path) as archive:
        entry, source = manifest.stored["documents"][index], manifest.source_of(index)
        recipe, folder = recipe_from_dict(stored["recipe"]), f"{index}/{stored['number']}"
        if manifest.stored["version"] == 1:
            source, recipe = version_1.as_released(source), version_1.as_released(recipe)
        survey = (
            open_survey(source.paths, source.read) if source.paths else make_demo(source.demo or "").survey
        )
        yield from survey.scan()
        unfit = InputError(
            f"{source.name} has changed since the project was saved, and the run no longer fits it."
        )
        if manifest.stored["version"] == 1:
            dataset = open_dataset(survey, recipe.grid)
            if not fits(entry, dataset.survey, dataset.shape):
                raise unfit
            outcome = yield from version_1.read_outcome(archive, folder, stored, dataset, scratch)
        else:
            if not fits(entry, survey, ()):
                raise unfit
            if recipe.process:
                survey = (yield from prepared(open_dataset(survey, source.grid), recipe)).survey
            outcome = yield from read_outcome(archive, folder, stored, survey.traces.shape[1], scratch)
        changed = bool(source.paths) and has_changed(entry, survey, fingerprint_of(*survey.paths))
        return StoredRun(
            stored["name"],
            recipe,
            survey,
            outcome,
            stored["preview"] or stored.get("narrowed", False),
            changed,
        )


def _choose_document(manifest: Manifest, asked: str | None, run: int | None) -> int:
    entries, project = manifest.stored["documents"], manifest.path.name
    if not any(entry["runs"] for entry in entries):
        raise InputError(f"{project} holds no run. Open it in the window, press Run, and save it.")
    if asked is not None:
        named = [n for n, entry in enumerate(entries) if asked in (str(n + 1), _name(entry))]
        if len(named) != 1:
            cause = "more than one document" if named else "no document"
            raise InputError(f"{project} has {cause} called '{asked}'. {_listing(entries)}")
        return named[0]
    holders = [
        n for n, entry in enumerate(entries) if any(run in (None, one["number"]) for one in entry["runs"])
    ]
    if manifest.stored["shown"] in holders:
        return int(manifest.stored["shown"])
    if len(holders) != 1:
        cause = "runs on several documents, and none of them was on view" if holders else f"no run {run}"
        raise InputError(f"{project} has {cause}. {_listing(entries)}")
    return holders[0]


def _name(entry: dict[str, Any]) -> str:
    return Path(entry["inputs"][0]["path"]).name if entry["inputs"] else str(entry["demo"])


def _listing(entries: list[dict[str, Any]]) -> str:
    def runs(entry: dict[str, Any]) -> str:
        return ", ".join(f"--run {one['number']} ({one['name']})" for one in entry["runs"])

    if len(entries) == 1:
        return f"Choose from: {runs(entries[0])}."
    choices = (
        f"--document {n} ({_name(entry)}) with {runs(entry)}"
        for n, entry in enumerate(entries, 1)
        if entry["runs"]
    )
    return f"Choose from: {'; '.join(choices)}."
