"""SPS files: their fixed columns in revisions 0 and 2.1, and which three files belong together."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices
from seiscore.errors import InputError
from seiscore.io.field_geometry.fixed_columns import (
    WIDTH,
    ColumnSpan,
    cells_of,
    column_spans,
    faults_in,
    letters_of,
    numbers_of,
    parse_columns,
)
from seiscore.io.formats import SUFFIXES
from seiscore.io.tables import first_lines, line_blocks, quoted
from seiscore.messages import Message, counted

KINDS = {"S": "source", "R": "receiver", "X": "relation"}
_SAMPLED = 200
_MOST_SEARCHED = 200  # files of a folder, when their names do not tell
_SUFFIX = re.compile(r"\.(?:[srx](?:ps)?[0-9]*|sp[srx]|src|sou|rcv|rec|rel)", re.IGNORECASE)
_KIND_IN_NAME = re.compile(
    r"(?<![a-z])(?:[srx](?:ps)?|src|rcv|rec|rel|(?:source|shot|receiver|relation)s?)(?:file)?(?![a-z])"
)


_PLACE = "easting 47 55 needed, northing 56 65 needed, elevation 66 71 optional"
_POINT_LAYOUTS = {
    "2.1": column_spans(
        "line 2 11 name, point 12 21 needed, gap 22 23 spare, index 24 24 name, static 27 30 optional,"
        "depth 31 34 optional, datum 35 38 optional, uphole 39 40 optional,"
        f"water_depth 41 46 optional, {_PLACE}"
    ),
    "0": column_spans(
        "line 2 17 name, point 18 25 needed, index 26 26 name, static 29 32 optional, depth 33 36 optional,"
        f"datum 37 40 optional, uphole 41 42 optional, water_depth 43 46 optional, {_PLACE}"
    ),
}
_RELATION_LAYOUTS = {
    "2.1": column_spans(
        "record 8 15 whole, record_increment 16 16 optional, line 18 27 name, point 28 37 needed,"
        "index 38 38 name, from_channel 39 43 whole, to_channel 44 48 whole,"
        "channel_increment 49 49 optional, receiver_line 50 59 name, from_receiver 60 69 needed,"
        "to_receiver 70 79 needed, receiver_index 80 80 name"
    ),
    "0": column_spans(
        "record 8 11 whole, record_increment 12 12 optional, line 14 29 name, point 30 37 needed,"
        "index 38 38 name, from_channel 39 42 whole, to_channel 43 46 whole,"
        "channel_increment 47 47 optional, receiver_line 48 63 name, from_receiver 64 71 needed,"
        "to_receiver 72 79 needed, receiver_index 80 80 name"
    ),
}
_HEADER = re.compile(r"H[0-9]{2}")
_SKIPPED = re.compile(r"\s*$|[HC#]|EOF|```")


@dataclass(frozen=True, eq=False)
class SpsRecords:
    """The records of one kind in one file."""

    path: Path
    revision: str
    numbers: dict[str, Floats]  # NaN where blank
    names: dict[str, NDArray[np.bytes_]]
    headers: tuple[str, ...]
    warnings: tuple[Message, ...]


def kinds_in(path: Path) -> str:
    """The kinds of SPS record at the start of a file; 'H' for headers alone, and '' for any other text."""
    lines, kinds = first_lines(path), ""
    for kind in KINDS:
        sample = [line for line in lines if line[:1] == kind][:_SAMPLED]
        if (
            sample
            and max(_soundness(letters_of(sample), fields) for fields in _layouts(kind).values()) > 0.85
        ):
            kinds += kind
    return kinds or "H" * (
        sum(bool(_HEADER.match(line)) for line in lines[:_SAMPLED]) > 0 and lines[0][:1] == "H"
    )


def read_records(path: Path) -> dict[str, SpsRecords]:
    """Every kind of record that the file has."""
    headers: list[str] = []
    parts: dict[str, list[dict[str, NDArray[Any]]]] = {}
    revisions: dict[str, str] = {}
    for kind, lines, numbers in _blocks(path, headers):
        letters, layouts = letters_of(lines), _layouts(kind)
        # Files often name one revision and keep to the other, so the columns decide.
        if kind not in revisions:
            revisions[kind] = max(layouts, key=lambda name: _soundness(letters[:_SAMPLED], layouts[name]))
        fields = layouts[revisions[kind]]
        _refuse_cut(path, lines, numbers, fields)
        parts.setdefault(kind, []).append(parse_columns(path, letters, numbers, fields))
    return {kind: _joined(path, revisions[kind], blocks, headers) for kind, blocks in parts.items()}


def _layouts(kind: str) -> dict[str, dict[str, ColumnSpan]]:
    return _RELATION_LAYOUTS if kind == "X" else _POINT_LAYOUTS


def _blocks(path: Path, headers: list[str]) -> Iterator[tuple[str, list[str], Indices]]:
    first = 1
    for block in line_blocks(path):
        initials = np.array(block, "U1")
        for at in np.flatnonzero(~np.isin(initials, list(KINDS))):
            if not _SKIPPED.match(block[at]):
                raise InputError(
                    f"{path.name}, line {first + at} is not an SPS record (H, S, R, X or C): "
                    f"{quoted(block[at])}. Correct it, or remove the line."
                )
            if block[at][:3] in ("H20", "H00") and len(headers) < _SAMPLED:
                headers.append(block[at])
        for kind in KINDS:
            if len(rows := np.flatnonzero(initials == kind)):
                yield kind, [block[at] for at in rows.tolist()], first + rows
        first += len(block)


def _soundness(letters: NDArray[np.uint8], fields: dict[str, ColumnSpan]) -> float:
    """The share of these records' fields that make sense in a layout. Those that place a trace count most."""
    tested = [field for field in fields.values() if field.use != "name"]
    faults = [faults_in(numbers_of(cells_of(letters, field)), field).mean() for field in tested]
    return 1 - float(
        np.average(faults, weights=[5 if field.use in ("needed", "whole") else 1 for field in tested])
    )


def _refuse_cut(path: Path, lines: list[str], numbers: Indices, fields: dict[str, ColumnSpan]) -> None:
    """A number that has lost its last digits is still a number, so the length of the line must tell."""
    lengths = np.fromiter(map(len, lines), np.int64)
    end = max(field.last for field in fields.values() if field.use == "needed")
    cut = lengths < (min(end, lengths.max()) if len(lines) > 1 else end)
    if "elevation" in fields and lengths.max() >= fields["elevation"].last:
        inside = np.flatnonzero((lengths > end) & (lengths < fields["elevation"].last))
        cut[inside] = [bool(lines[at][end:].strip()) for at in inside]
    if cut.any():
        raise InputError(
            f"{path.name}, line {numbers[cut.argmax()]} is cut short after {lengths[cut.argmax()]} of the "
            f"{WIDTH} columns of an SPS record. Copy the file again, or remove the line."
        )


def _joined(
    path: Path, revision: str, blocks: list[dict[str, NDArray[Any]]], headers: list[str]
) -> SpsRecords:
    columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in list(blocks[0])}
    numbers = {name: column for name, column in columns.items() if column.dtype.kind == "f"}
    warnings = []
    for name, values in numbers.items():
        if (unreadable := np.isinf(values)).any():
            values[unreadable] = np.nan
            text = f"In {path.name}, the {name.replace('_', ' ')} of {counted(unreadable.sum(), 'record')}"
            warnings.append(Message("geometry-bad-value", f"{text} is not a number. It is ignored."))
    names = {name: column for name, column in columns.items() if name not in numbers}
    return SpsRecords(path, revision, numbers, names, tuple(headers), tuple(warnings))


def is_sps(path: Path) -> bool:
    return bool(kinds_in(path)) or path.suffix.lower() in (".sps", ".rps", ".xps")


def read_sps_files(paths: Sequence[Path]) -> tuple[dict[str, SpsRecords], tuple[Path, ...]]:
    """The S, R and X records, and their files. A kind that `paths` lack is looked for beside the first."""
    parts: dict[str, list[SpsRecords]] = {kind: [] for kind in KINDS}
    for path in paths:
        if not (found := read_records(path)):
            raise InputError(f"{path.name} has no SPS source, receiver or relation records. Copy it again.")
        for kind, records in found.items():
            parts[kind].append(records)
    for kind in KINDS:
        parts[kind] = parts[kind] or [read_records(_companion(paths[0], kind))[kind]]
    used = dict.fromkeys(records.path for kind in KINDS for records in parts[kind])
    return {kind: _concatenated(parts[kind]) for kind in KINDS}, tuple(used)


def _concatenated(parts: Sequence[SpsRecords]) -> SpsRecords:
    first = parts[0]
    if len(parts) == 1:
        return first
    return replace(
        first,
        numbers={name: np.concatenate([part.numbers[name] for part in parts]) for name in first.numbers},
        names={name: np.concatenate([part.names[name] for part in parts]) for name in first.names},
        warnings=tuple(warning for part in parts for warning in part.warnings),
    )


def companions(paths: Sequence[Path]) -> list[Path]:
    """The SPS files that go with these. Empty if there are none, or after a fault that reading will name."""
    try:
        own = "".join(map(kinds_in, paths))
        return [_companion(paths[0], kind) for kind in KINDS if own.strip("H") and kind not in own]
    except InputError:
        return []


def _companion(path: Path, kind: str) -> Path:
    """The file with a matching name, or else the only one of its kind in a folder that holds one set."""
    try:
        folder = sorted(other for other in path.parent.iterdir() if other != path)
    except OSError as error:
        raise InputError(f"The folder of {path.name} cannot be listed: {error.strerror}.") from None
    related = (other for other in folder if _family(other) == _family(path))
    ranks = {other: _rank(other, path) for other in related if kind in _kinds_or_none(other)}
    best = [other for other, rank in ranks.items() if rank == max(ranks.values())]
    if not best and len(texts := [p for p in folder if p.suffix.lower() not in SUFFIXES]) <= _MOST_SEARCHED:
        kinds, own = {other: _kinds_or_none(other) for other in texts}, kinds_in(path)
        if not any(letter in found for found in kinds.values() for letter in own):
            best = [other for other, found in kinds.items() if kind in found]
    if len(best) > 1:
        raise InputError(
            f"Both {best[0].name} and {best[1].name} could be the {KINDS[kind]} file of {path.name}. "
            "Give the right one with another --geometry."
        )
    if not best:
        raise InputError(
            f"{path.name} is one of three SPS files, and no {KINDS[kind]} file with valid {kind} records was "
            "found for it. Give that file with another --geometry."
        )
    return best[0]


def _family(path: Path) -> tuple[str, str]:
    """What the names of a set share: all but the words for the kind, and any number in the suffix."""
    stem = path.name.casefold().rpartition(".")[0] or path.name.casefold()
    return _KIND_IN_NAME.sub("", stem).strip("_-. "), re.sub(r"\D", "", path.suffix).lstrip("0")


def _rank(other: Path, path: Path) -> tuple[bool, ...]:
    return (
        other.stem.casefold() == path.stem.casefold(),
        other.suffix[2:].casefold() == path.suffix[2:].casefold(),
        bool(_SUFFIX.fullmatch(other.suffix)),
        other.stem == path.stem,
        other.suffix[2:] == path.suffix[2:],
    )


def _kinds_or_none(path: Path) -> str:
    try:
        return kinds_in(path)
    except InputError:  # the traces often have the same name
        return ""
