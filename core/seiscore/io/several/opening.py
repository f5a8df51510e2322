"""Chooses the seismic files among those given, and opens them as one survey."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from os.path import realpath
from pathlib import Path

from seiscore.errors import InputError, NotSeismicError, UnreadableError
from seiscore.io.arrays.variables import stored_shapes
from seiscore.io.field_geometry.sps_files import companions
from seiscore.io.formats import FILE_FORMATS, OUTPUT_ENDING, load, titles
from seiscore.io.options import MAX_TRACES, ReadOptions
from seiscore.io.recognition import open_file
from seiscore.io.several.combining import check_alike
from seiscore.io.storage import files_in, is_folder
from seiscore.io.survey import Detection, Survey
from seiscore.io.text_header import LINE, encoding_of
from seiscore.io.words import TEXT_HEADER_BYTES
from seiscore.messages import Message, some_of
from seiscore.work import Work

_OUTPUT_REMARK = re.compile(r"(rebuilt|standard deviation): seisgui", re.IGNORECASE)
_ORIGIN = re.compile(r"C 1 Converted from (?:SEG-2: )?(.+)")
_GEOMETRY_NAME = re.compile(r"\.(csv|tsv|geo|sgt|p190|segp1|[srx](ps|0[0-9])?)$|geom", re.IGNORECASE)
_SEISMIC_SUFFIXES = {suffix for entry in FILE_FORMATS.values() for suffix in entry.suffixes} - {".dat"}


def open_several(given: Sequence[Path], options: ReadOptions) -> Work[Survey]:
    if not given:
        raise InputError("No file was given.")
    parts, skipped, notes = yield from _open_each(files_in(given), set(given), options)
    if not parts:
        where = f"The folder {given[0]} holds no" if len(given) == 1 else "None of these is a"
        inside = " Folders inside it are not searched." if len(given) == 1 else ""
        raise InputError(" ".join([f"{where} {titles()} file.{inside}", *notes]))
    named = set(given)
    names = {part.title for part in parts}
    outputs = [part for part in parts if len(parts) > 1 and _is_output(part, names)]
    if 0 < len(outputs) < len(parts):
        if found := {part for part in outputs if part.path not in named}:
            earlier = some_of([part.name for part in outputs if part in found])
            notes.append(Message("outputs-skipped", f"Skipped as earlier outputs: {earlier}."))
            parts = [part for part in parts if part not in found]
        if kept := [part.name for part in outputs if part not in found]:
            text = f"Some inputs are earlier outputs, and may repeat traces: {some_of(kept)}."
            notes.append(Message("outputs-included", text))
    used = _side_files(options)
    if unused := [path.name for path in skipped if realpath(path) not in used]:
        notes.append(Message("files-skipped", f"Skipped, as they are not seismic files: {some_of(unused)}."))
    tables = [path.name for path in skipped if _GEOMETRY_NAME.search(path.name)]
    if tables and not options.gives_geometry:
        text = f"{tables[0]} may hold the positions. To use it, give it as --geometry."
        notes.append(Message("geometry-unused", text))
    survey = _as_one(parts).noting(*notes)
    if len(given) == 1 and is_folder(given[0]):
        return replace(survey, path=given[0], title=given[0].resolve().name)
    return survey


def _side_files(options: ReadOptions) -> set[str]:
    """Those that the settings name, and that are read later."""
    paths = [*options.geometry_files, *companions(options.geometry_files)]
    paths += [Path(options.header_layout)] if options.header_layout else []
    return set(map(realpath, paths))


def _open_each(
    files: Sequence[Path], named: set[Path], options: ReadOptions
) -> Work[tuple[list[Survey], list[Path], list[Message]]]:
    """What opens, what is not seismic, and notes. A damaged seismic file is refused, and never skipped."""
    parts, failures = [], {}
    for done, path in enumerate(files):
        yield done / len(files)
        try:
            parts.append(open_file(path, options))
            parts[-1].file.forget_probes()
        except InputError as error:
            failures[path] = type(error)(str(error))  # its traceback would keep the file mapped
    suffixes = {path.suffix.lower() for part in parts for path in part.paths} - {""} | _SEISMIC_SUFFIXES
    skipped, lost = [], []
    for path, failure in failures.items():
        seismic_name = path.suffix.lower() in suffixes or (
            not parts and not isinstance(failure, NotSeismicError)
        )
        if (seismic_name and not isinstance(failure, NotSeismicError)) or (
            path in named and isinstance(failure, UnreadableError)
        ):
            raise failure
        if seismic_name:
            lost.append(failure)
        else:
            skipped.append(path)
    notes = [Message("files-skipped", f"Skipped: {failure}") for failure in lost[:3]]
    if len(lost) > 3:
        notes.append(
            Message("files-skipped", f"{len(lost) - 3:,} more files with seismic names were skipped.")
        )
    return parts, skipped, notes


def _is_output(part: Survey, names: set[str]) -> bool:
    """By its name, by its variables, or by a text header that names this program or another of the files."""
    path, array = part.paths[0], part.array
    raw = part.file.file_header[:TEXT_HEADER_BYTES].tobytes()
    text = raw.decode(encoding_of(raw))
    origin = _ORIGIN.match(text[:LINE].rstrip())
    if origin and origin[1] in names and origin[1] != part.title:
        return True
    if path.stem.endswith(OUTPUT_ENDING) or _OUTPUT_REMARK.search(text):
        return True
    return array is not None and {"rebuilt", "live"} <= stored_shapes(path, array.file_format).keys()


def _as_one(parts: Sequence[Survey]) -> Survey:
    if len(parts) == 1:
        return parts[0]
    check_alike(parts, "kind", [FILE_FORMATS[part.file.kind].title for part in parts])
    *first_traces, count = accumulate((part.file.count for part in parts), initial=0)
    if count > MAX_TRACES:
        raise InputError(f"The files hold more than the limit of {MAX_TRACES:,} traces. Open fewer.")
    combined: Survey = load(FILE_FORMATS[parts[0].file.kind].combiner)(parts)
    survey = replace(
        combined,
        paths=tuple(part.paths[0] for part in parts),
        first_traces=tuple(first_traces),
        title=f"{parts[0].title} and {len(parts) - 1:,} more",
    )
    files = f"{len(parts):,}, from {parts[0].name} to {parts[-1].name}"
    return survey.noting(Detection("Files", files, "in the order of the numbers in their names"))
