"""Reads a project's table of contents, and finds the data files that it names."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, is_zipfile

from seiscore.errors import InputError
from seiscore.io.survey import Survey
from seiscore.jobs.recipe import recipe_from_dict
from seiscore.prepare.processed import raw_survey
from seisgui.model.documents import Source
from seisgui.model.fingerprint import Fingerprint
from seisgui.project.contents import FORMAT_NAME, FORMAT_VERSION, MANIFEST, SUFFIX
from seisgui.project.inputs import as_saved, as_then_read, locate, side_fingerprint
from seisgui.project.schema import check_manifest
from seisgui.project.version_1 import with_inputs

_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, RuntimeError),
    *(LookupError, ValueError, TypeError, AttributeError, ArithmeticError),
)


@dataclass(frozen=True)
class Manifest:
    path: Path
    stored: dict[str, Any]
    # The input files and folders of all documents are numbered in one run, from 0.
    data: dict[int, Path]  # where each was found
    lost: dict[int, Path]  # where each that was not found used to be

    def numbers_of(self, document: int) -> range:
        counts = [len(entry["inputs"]) for entry in self.stored["documents"]]
        return range(sum(counts[:document]), sum(counts[: document + 1]))

    def source_of(self, document: int) -> Source:
        """Raises `InputError` if one of its inputs was not found."""
        entry, numbers = self.stored["documents"][document], self.numbers_of(document)
        if lost := [number for number in numbers if number not in self.data]:
            raise InputError(f"{self.lost[lost[0]].as_posix()} was not found.")
        settings, folder = recipe_from_dict(entry["import"]), self.path.absolute().parent
        paths = tuple(self.data[number] for number in numbers)
        sides: dict[str, list[str]] = {}
        for name, side in entry["side_inputs"].items():
            beside_data = (locate(side | {"relative_path": None}, path.parent) for path in paths[:1])
            if (found := locate(side, folder) or next(beside_data, None)) is None:
                raise InputError(f"{side['path']} was not found. Put it beside the project.")
            sides.setdefault(name.split()[0], []).append(str(found))
        moved: dict[str, Any] = {name: tuple(own) if own[1:] else own[0] for name, own in sides.items()}
        read = replace(settings.read, **moved)
        paths = as_saved(paths, entry["inputs"], read)
        if self.stored["version"] == 2 and entry["runs"] and "reading" not in entry:
            read = as_then_read(paths, read)
        return Source(paths, entry["demo"], read, settings.grid, settings.kill_rules, settings.process)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


@contextmanager
def opened(path: Path) -> Iterator[ZipFile]:
    """The archive. Whatever turns out to be wrong with its contents becomes one clear error."""
    try:
        with ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read the project {path}: {error.strerror or error}.") from None
    except _DAMAGE as error:
        cause = f"is damaged ({error})" if is_zipfile(path) else "is cut short, or is not a seisgui project"
        raise InputError(f"{path.name} {cause}.") from None


def read_manifest(path: Path) -> Manifest:
    with opened(path) as archive:
        stored = json.loads(archive.read(MANIFEST)) if MANIFEST in archive.namelist() else {}
        if stored.get("format") != FORMAT_NAME:
            raise InputError(f"{path.name} is not a seisgui project.")
        if stored["version"] > FORMAT_VERSION:
            raise InputError(
                f"{path.name} has format version {stored['version']}, and this seisgui reads up to "
                f"version {FORMAT_VERSION}. Update seisgui."
            )
        if stored["version"] == 1:
            stored["documents"] = list(map(with_inputs, stored["documents"]))
        check_manifest(stored)
        manifest = Manifest(path, stored, {}, {})
        for index, entry in enumerate(stored["documents"]):
            fingerprint = stored_fingerprint(entry) if len(entry["inputs"]) == 1 else None
            for number, given in zip(manifest.numbers_of(index), entry["inputs"], strict=True):
                if found := locate(given, path.absolute().parent, fingerprint):
                    manifest.data[number] = found
                else:
                    manifest.lost[number] = Path(given["path"])
        return manifest


def stored_fingerprint(entry: dict[str, Any]) -> Fingerprint | None:
    return Fingerprint(**entry["fingerprint"]) if entry["fingerprint"] else None


def has_changed(entry: dict[str, Any], survey: Survey, fingerprint: Fingerprint | None) -> bool:
    return (fingerprint, side_fingerprint(survey)) != (stored_fingerprint(entry), entry["side_fingerprint"])


def fits(entry: dict[str, Any], survey: Survey, grid: tuple[int, ...]) -> bool:
    """Whether a document's runs can belong to this survey. Format 1 knew it by its `grid` alone."""
    survey = raw_survey(survey)
    if "traces" in entry:
        return (entry["traces"], entry["shape"][-1]) == survey.traces.shape
    return bool(entry["shape"] == [*grid, survey.traces.shape[1]])
