"""SPS files: their fixed columns in revisions 0 and 2.1, and which three files belong together."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.io.tables import line_blocks, quoted
from seiscore.messages import counted

KINDS = {"S": "source", "R": "receiver", "X": "relation"}
_WIDTH = 80
_SAMPLED = 200
_LARGEST = 1e9
_SUFFIX = re.compile(r"\.(?:[srx](?:ps)?[0-9]*|sp[srx]|src|sou|rcv|rec|rel)", re.IGNORECASE)
_KIND_IN_NAME = re.compile(
    r"(?<![a-z])(?:[srx](?:ps)?|src|rcv|rec|rel|(?:source|shot|receiver|relation)s?)(?:file)?(?![a-z])"
)


class ColumnSpan(NamedTuple):
    first: int  # columns count from 1
    last: int
    use: str  # "needed" or "whole" (needed too), "optional", "name" or "blank"


def _fields(text: str) -> dict[str, ColumnSpan]:
    rows = (row.split() for row in text.split(","))
    return {name: ColumnSpan(int(first), int(last), use) for name, first, last, use in rows}


_PLACE = "easting 47 55 needed, northing 56 65 needed, elevation 66 71 optional"
_POINT_LAYOUTS = {
    "2.1": _fields(
        "line 2 11 name, point 12 21 needed, gap 22 23 blank, index 24 24 name, static 27 30 optional,"
        "depth 31 34 optional, datum 35 38 optional, uphole 39 40 optional,"
        f"water_depth 41 46 optional, {_PLACE}"
    ),
    "0": _fields(
        "line 2 17 name, point 18 25 needed, index 26 26 name, static 29 32 optional, depth 33 36 optional,"
        f"datum 37 40 optional, uphole 41 42 optional, water_depth 43 46 optional, {_PLACE}"
    ),
}
_RELATION_LAYOUTS = {
    "2.1": _fields(
        "record 8 15 whole, record_increment 16 16 optional, line 18 27 name, point 28 37 needed,"
        "index 38 38 name, from_channel 39 43 whole, to_channel 44 48 whole,"
        "channel_increment 49 49 optional, receiver_line 50 59 name, from_receiver 60 69 needed,"
        "to_receiver 70 79 needed, receiver_index 80 80 name"
    ),
    "0": _fields(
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
    warnings: tuple[str, ...]


def kinds_in(path: Path) -> str:
    """The kinds of SPS record at the start of a file; 'H' for headers alone, and '' for any other text."""
    with closing(line_blocks(path, 2**18)) as blocks:
        lines = next(blocks, [])
    kinds = ""
    for kind in KINDS:
        sample = [line for line in lines if line[:1] == kind][:_SAMPLED]
        if sample and max(_soundness(_letters(sample), fields) for fields in _layouts(kind).values()) > 0.85:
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
        letters, layouts = _letters(lines), _layouts(kind)
        # Files often name one revision and keep to the other, so the columns decide.
        if kind not in revisions:
            revisions[kind] = max(layouts, key=lambda name: _soundness(letters[:_SAMPLED], layouts[name]))
        fields = layouts[revisions[kind]]
        _refuse_cut(path, lines, numbers, fields)
        parts.setdefault(kind, []).append(_parse(path, letters, numbers, fields))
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


def _letters(lines: list[str]) -> NDArray[np.uint8]:
    text = "".join(line[:_WIDTH].ljust(_WIDTH) for line in lines).replace("\0", " ")
    return np.frombuffer(text.encode("latin-1", "replace"), np.uint8).reshape(-1, _WIDTH)


def _cells(letters: NDArray[np.uint8], field: ColumnSpan) -> NDArray[np.bytes_]:
    cut = np.ascontiguousarray(letters[:, field.first - 1 : field.last])
    return np.strings.strip(cut.view(f"S{cut.shape[1]}")[:, 0])


def _numbers(cells: NDArray[np.bytes_]) -> Floats:
    """NaN where a cell is blank, and infinity where it holds anything but a number."""
    values, filled = np.full(len(cells), np.nan), cells != b""
    try:
        values[filled] = cells[filled].astype(np.float64)
    except ValueError:
        distinct, which = np.unique(cells[filled], return_inverse=True)
        values[filled] = np.array([_number(cell) for cell in distinct.tolist()])[which]
    return np.where(filled & ~(abs(values) < _LARGEST), np.inf, values)


def _number(cell: bytes) -> float:
    try:
        return float(cell.replace(b",", b"."))
    except ValueError:
        return np.inf


def _faults(values: Floats, field: ColumnSpan) -> Mask:
    if field.use in ("optional", "blank"):
        return np.isinf(values) if field.use == "optional" else ~np.isnan(values)
    return np.asarray(~np.isfinite(values) | ((field.use == "whole") & (values != np.rint(values))))


def _soundness(letters: NDArray[np.uint8], fields: dict[str, ColumnSpan]) -> float:
    """The share of these records' fields that make sense in a layout. Those that place a trace count most."""
    tested = [field for field in fields.values() if field.use != "name"]
    faults = [_faults(_numbers(_cells(letters, field)), field).mean() for field in tested]
    return 1 - float(np.average(faults, weights=[1 if field.use == "optional" else 5 for field in tested]))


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
            f"{_WIDTH} columns of an SPS record. Copy the file again, or remove the line."
        )


def _parse(
    path: Path, letters: NDArray[np.uint8], lines: Indices, fields: dict[str, ColumnSpan]
) -> dict[str, NDArray[Any]]:
    columns: dict[str, NDArray[Any]] = {}
    for name, field in fields.items():
        cells = _cells(letters, field)
        columns[name] = cells if field.use == "name" else _numbers(cells)
        if field.use in ("needed", "whole", "blank") and (wrong := _faults(columns[name], field)).any():
            wanted = {"needed": "a number", "whole": "a whole number", "blank": "nothing"}[field.use]
            raise InputError(
                f"{path.name}, line {lines[wrong.argmax()]}: columns {field.first}-{field.last} "
                f"({name.replace('_', ' ')}) should hold {wanted}, not "
                f"{quoted(cells[wrong.argmax()].decode('latin-1'))}. SPS has fixed columns: correct the line."
            )
    return columns


def _joined(
    path: Path, revision: str, blocks: list[dict[str, NDArray[Any]]], headers: list[str]
) -> SpsRecords:
    columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in list(blocks[0])}
    numbers = {name: column for name, column in columns.items() if column.dtype.kind == "f"}
    warnings = []
    for name, values in numbers.items():
        if (unreadable := np.isinf(values)).any():
            values[unreadable] = np.nan
            warnings.append(
                f"In {path.name}, the {name.replace('_', ' ')} of {counted(unreadable.sum(), 'record')} "
                "is not a number, and was left out."
            )
    names = {name: column for name, column in columns.items() if name not in numbers}
    return SpsRecords(path, revision, numbers, names, tuple(headers), tuple(warnings))


def is_sps(path: Path) -> bool:
    return bool(kinds_in(path)) or path.suffix.lower() in (".sps", ".rps", ".xps")


def read_sps_files(path: Path) -> dict[str, SpsRecords]:
    """The S, R and X records, from this file and those beside it."""
    found = read_records(path)
    if not found:
        raise InputError(f"{path.name} has no SPS source, receiver or relation records. Copy it again.")
    for kind in KINDS:
        if kind not in found:
            found[kind] = read_records(_companion(path, kind))[kind]
    return found


def companions(path: Path) -> list[Path]:
    """The other files of its trio. Empty if it has none, or a fault that reading it will name."""
    try:
        own = kinds_in(path)
        return [_companion(path, kind) for kind in KINDS if own and kind not in own]
    except InputError:
        return []


def _companion(path: Path, kind: str) -> Path:
    try:
        beside = sorted(other for other in path.parent.iterdir() if _family(other) == _family(path))
    except OSError as error:
        raise InputError(f"The folder of {path.name} cannot be listed: {error.strerror}.") from None
    ranks = {other: _rank(other, path) for other in beside if other != path and _holds(other, kind)}
    best = [other for other, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        raise InputError(
            f"Both {best[0].name} and {best[1].name} could be the {KINDS[kind]} file of {path.name}. "
            "Move one of them away."
        )
    if not best:
        usual = path.with_suffix(f".{kind.lower()}ps").name
        raise InputError(
            f"{path.name} is one of three SPS files, and no {KINDS[kind]} file with sound {kind} records is "
            f"beside it. Put it in the same folder, under a name such as {usual}."
        )
    return best[0]


def _family(path: Path) -> tuple[str, str]:
    """What the names of a trio share: all but the words for the kind, and any number in the suffix."""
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


def _holds(path: Path, kind: str) -> bool:
    try:
        return kind in kinds_in(path)
    except InputError:  # the traces often have the same name
        return False
