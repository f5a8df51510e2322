"""How a project names its input files and folders, and finds them again."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from seiscore.errors import InputError
from seiscore.io.formats import OUTPUT_FORMATS
from seiscore.io.options import ReadOptions
from seiscore.io.reading import open_survey
from seiscore.io.survey import Survey
from seisgui.model.fingerprint import Fingerprint, fingerprint_of

SIDE_INPUTS = ("geometry", "header_layout")  # the reading settings that name files
READING_RULES = 2  # counts the changes to how inputs are read. Projects of 0.2.0 do not state it


def side_fingerprint(survey: Survey) -> str | None:
    found = fingerprint_of(*survey.side_paths) if survey.side_paths else None
    return found.digest if found else None


def describe_input(path: Path, read: Sequence[Path], folder: Path) -> dict[str, Any]:
    """`read` is the files of the survey, and `folder` is the project's."""
    size, files = None, None
    with suppress(OSError):
        if path.is_dir():
            files = [
                _relative(file, path) for file in read if file.absolute().is_relative_to(path.absolute())
            ]
        else:
            size = path.stat().st_size
    return {
        "path": path.absolute().as_posix(),
        "relative_path": _relative(path, folder),
        "size": size,
        "files": files,
    }


def locate(entry: dict[str, Any], folder: Path, fingerprint: Fingerprint | None = None) -> Path | None:
    """The unchanged file or folder wherever it is, or else a changed one in its old place.

    A survey's only file is known by its `fingerprint`, one of several by its size, and a folder by its files.
    """
    original = Path(entry["path"])
    old_places = [(folder / (entry["relative_path"] or original)).resolve(), original]

    def places() -> Iterator[Path]:
        yield from (*old_places, folder / original.name)
        yield from (below / original.name for below in folder.glob("*"))

    def is_it(place: Path) -> bool:
        if entry["files"] is not None:
            return place.is_dir() and all((place / name).is_file() for name in entry["files"])
        unchanged = place.is_file() and entry["size"] in (None, place.stat().st_size)
        return unchanged and (fingerprint is None or fingerprint_of(place) == fingerprint)

    for test, candidates in (
        (is_it, places()),
        (Path.is_file if entry["files"] is None else Path.is_dir, old_places),
    ):
        for place in candidates:
            with suppress(OSError):
                if test(place):
                    return place
    return None


def as_saved(
    paths: tuple[Path, ...], entries: list[dict[str, Any]], options: ReadOptions
) -> tuple[Path, ...]:
    """The inputs, or the files that they held if a folder has gained others since."""
    files = tuple(
        file
        for path, entry in zip(paths, entries, strict=True)
        for file in ([path / name for name in entry["files"]] if entry["files"] and path.is_dir() else [path])
    )
    if files == paths or not all(file.is_file() for file in files):
        return paths
    with suppress(InputError):
        if set(open_survey(paths, options).paths) == set(files):
            return paths
    return files


def as_then_read(paths: tuple[Path, ...], options: ReadOptions) -> ReadOptions:
    """For runs of release 0.2.0: its rules of reading, if today's give other headers, units or shapes."""
    plain_segy = len(paths) == 1 and OUTPUT_FORMATS.get(paths[0].suffix.lower()) in ("segy", "su")
    if not paths or (plain_segy and not options.gives_geometry):
        return options

    def summary(settings: ReadOptions) -> object:
        with suppress(InputError):
            survey = open_survey(paths, settings)
            shape = survey.array.shape if survey.array else survey.traces.shape
            return shape, survey.unit_metres, survey.file.probes.tobytes(), survey.traces[:1].tobytes()
        return None

    then = replace(options, read_as="0.2.0")
    return options if summary(options) == summary(then) else then


def _relative(path: Path, folder: Path) -> str | None:
    try:
        return Path(os.path.relpath(path.absolute(), folder)).as_posix()
    except ValueError:  # another drive, on Windows
        return None
