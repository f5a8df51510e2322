"""Reads a project's table of contents, and finds the data files that it names."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, is_zipfile

from seiscore.errors import InputError
from seisgui.model.fingerprint import Fingerprint, fingerprint_of
from seisgui.project.contents import FORMAT_NAME, FORMAT_VERSION, MANIFEST, SUFFIX

_DAMAGE = (BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, AttributeError, RuntimeError)


@dataclass(frozen=True)
class Manifest:
    path: Path
    stored: dict[str, Any]
    data: dict[int, Path]  # by document, where its file was found
    lost: dict[int, Path]  # by document, where a file that was not found used to be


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
        manifest = Manifest(path, stored, {}, {})
        for index, entry in enumerate(stored["documents"]):
            if entry["path"] is None:
                continue
            if found := _locate(entry, path.absolute().parent):
                manifest.data[index] = found
            else:
                manifest.lost[index] = Path(entry["path"])
        return manifest


def stored_fingerprint(entry: dict[str, Any]) -> Fingerprint | None:
    return Fingerprint(**entry["fingerprint"]) if entry["fingerprint"] else None


def _locate(entry: dict[str, Any], folder: Path) -> Path | None:
    """The unchanged file wherever it is, or else a changed one in its old place."""
    original = Path(entry["path"])
    old_places = [(folder / (entry["relative_path"] or original)).resolve(), original]
    nearby = [folder / original.name, *(below / original.name for below in folder.glob("*"))]
    wanted = stored_fingerprint(entry)
    for place in (*old_places, *nearby):
        if _is_file(place) and fingerprint_of(place) == wanted:
            return place
    return next(filter(_is_file, old_places), None)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
