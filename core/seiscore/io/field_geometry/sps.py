"""SPS source, receiver and relation files as stations and relations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Floats, Indices
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import FieldGeometry, Relations, StationList, changes, rows_of
from seiscore.io.field_geometry.sps_files import SpsRecords, read_sps_files
from seiscore.io.tables import quoted
from seiscore.messages import Message, as_ranges, counted

_PER_POINT = 1000  # keys count thousandths of a point
_PER_LINE = 2**41  # more than the span of points
_MOST_LINES = 2**21
_WORDS = ("static", "datum", "uphole", "water_depth", "elevation")


def read_sps(given: Sequence[Path], recorded: Indices) -> FieldGeometry:
    """`recorded` holds the data's record numbers, in ascending order."""
    files, paths = read_sps_files(given)
    warnings = [warning for records in files.values() for warning in records.warnings]
    lines, cross = _Lines(), files["X"]
    sources = _stations(files["S"], "source", lines, warnings)
    receivers = _stations(files["R"], "receiver", lines, warnings)
    assert sources.keys is not None
    source = rows_of(sources.keys, lines.keys(cross, "", "point"))
    if (source < 0).all():
        raise InputError(
            f"No source point in {cross.path.name} ({_first(cross, '', 'point')}…) is in "
            f"{files['S'].path.name} ({_first(files['S'], '', 'point')}…). Check that they belong together."
        )
    if (unused := np.bincount(source[source >= 0], minlength=len(sources)) == 0).any():
        warnings.append(
            Message(
                "sps-unused-sources",
                f"{cross.path.name} has no relation for {counted(unused.sum(), 'source point')} of "
                f"{files['S'].path.name} ({as_ranges(sources.words['source_point'][unused])}). "
                "They have no record number or spread, so they are not rebuilt.",
            )
        )
    relations = _relations(cross, source, receivers, lines, warnings)
    revisions = " and ".join(sorted({records.revision for records in files.values()}))
    return FieldGeometry(
        ", ".join(path.name for path in paths),
        f"SPS revision {revisions}",
        sources,
        receivers,
        _with_further_records(relations, cross.numbers["record_increment"], recorded),
        _unit(files),
        warnings=tuple(warnings),
        paths=paths,
    )


class _Lines:
    """Gives each line, index and point one number, which ascends along the line."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[bytes | float, bytes], int] = {}

    def keys(self, records: SpsRecords, prefix: str, point: str) -> Indices:
        names, indices = records.names[f"{prefix}line"], records.names[f"{prefix}index"]
        distinct, which = np.unique(
            np.strings.add(np.strings.ljust(indices, 1, b"1"), names), return_inverse=True
        )
        lines = np.array([self._number(text[1:], text[:1]) for text in distinct.tolist()], np.int64)
        if len(self._numbers) > _MOST_LINES:
            raise InputError(f"{records.path.name} names over {_MOST_LINES:,} lines. Check its columns.")
        points = np.rint(records.numbers[point] * _PER_POINT).astype(np.int64)
        return np.asarray(lines[which] * _PER_LINE + points)

    def _number(self, name: bytes, index: bytes) -> int:
        line = float(name) if re.fullmatch(rb"[+-]?[0-9]+\.?[0-9]*", name) else name.upper()
        return self._numbers.setdefault((line, b"1" if index == b"0" else index), len(self._numbers))


def _first(records: SpsRecords, prefix: str, point: str) -> str:
    line = records.names[f"{prefix}line"][0].decode("latin-1")
    return f"line {quoted(line)} point {records.numbers[point][0]:g}"


def _stations(records: SpsRecords, end: str, lines: _Lines, warnings: list[Message]) -> StationList:
    keys, values = lines.keys(records, "", "point"), records.numbers
    position = values["easting"] + 1j * values["northing"]
    order = np.argsort(keys, kind="stable")
    is_first = changes(keys[order])
    if (moved := ~is_first & changes(position[order])).any():
        warnings.append(
            Message(
                "sps-repeated-points",
                f"{records.path.name} lists {counted(moved.sum(), 'point')} again at another position, under "
                f"the same index ({as_ranges(values['point'][order[moved]])}). The first position is used.",
            )
        )
    kept = order[is_first]
    words = {f"{end}_{name}": values[name][kept] for name in _WORDS}
    if end == "source":
        words |= {"source_depth": values["depth"][kept], "source_point": values["point"][kept]}
    return StationList(position[kept], words, keys[kept])


def _relations(
    cross: SpsRecords, source: Indices, receivers: StationList, lines: _Lines, warnings: list[Message]
) -> Relations:
    keys, values = receivers.keys, cross.numbers
    assert keys is not None
    record, start, stop = (values[name].astype(np.int64) for name in ("record", "from_channel", "to_channel"))
    first, last = (lines.keys(cross, "receiver_", name) for name in ("from_receiver", "to_receiver"))
    if (
        np.searchsorted(keys, np.minimum(first, last))
        == np.searchsorted(keys, np.maximum(first, last), "right")
    ).all():
        raise InputError(
            f"No receiver in {cross.path.name} ({_first(cross, 'receiver_', 'from_receiver')}…) is in the "
            "receiver file. Check that they belong together."
        )
    first, last = np.where(start <= stop, (first, last), (last, first))
    step = _at_least_one(values["channel_increment"])
    gaps = abs(stop - start) // step
    first_row, last_row = rows_of(keys, first), rows_of(keys, last)
    # One channel for each listed station needs no even numbering. Otherwise the numbers must divide evenly.
    by_row = (first_row >= 0) & (last_row >= 0) & (abs(last_row - first_row) == gaps)
    stride, rest = np.divmod(last - first, np.maximum(gaps, 1))
    along_lines = np.diff(keys)[np.diff((keys + _PER_LINE // 2) // _PER_LINE) == 0]
    finest = np.gcd.reduce(np.append(along_lines, _PER_POINT))
    uneven = ~by_row & ((rest != 0) | (stride % finest != 0) | ((gaps == 0) & (first != last)))
    if uneven.any():
        warnings.append(
            Message(
                "sps-uneven-relations",
                f"In {counted(uneven.sum(), 'relation')} of {cross.path.name}, the channels and the "
                f"receivers differ in number (records {as_ranges(record[uneven])}). Those channels get no "
                "positions.",
            )
        )
    receiver = np.where(by_row, first_row, first)
    stride = np.where(by_row, np.sign(last_row - first_row), stride)
    receiver[uneven], stride[uneven] = -1, 0
    return Relations(
        record, source, np.minimum(start, stop), step, gaps + 1, receiver, stride, ~by_row & ~uneven
    )


def _at_least_one(values: Floats) -> Indices:
    return np.fmax(values, 1).astype(np.int64)


def _with_further_records(relations: Relations, increments: Floats, recorded: Indices) -> Relations:
    """A record increment of n lets one relation stand for n consecutive records of the same shot and spread.

    Some crews mean by it that record numbers step by n, so only records that the data has are added.
    """
    spans = _at_least_one(increments)
    unlisted = np.setdiff1d(recorded, relations.record)
    further = [
        np.flatnonzero(
            (spans > later) & (rows_of(unlisted, relations.record + later) >= 0) if later else spans
        )
        for later in range(spans.max())
    ]
    grown = relations[np.concatenate(further)]
    return replace(grown, record=grown.record + np.repeat(np.arange(len(further)), list(map(len, further))))


def _unit(files: dict[str, SpsRecords]) -> float | None:
    stated = {kind: unit for kind in "SR" if (unit := _stated_unit(files[kind]))}
    if len(stated) == 2 and not np.isclose(stated["S"], stated["R"], rtol=1e-4):
        raise InputError(
            f"{files['S'].path.name} and {files['R'].path.name} state different units, of {stated['S']:g} "
            f"and {stated['R']:g} m. Correct their H20 and H201 records."
        )
    return next(iter(stated.values()), None)


def _stated_unit(records: SpsRecords) -> float | None:
    """From H201, the factor to metres, or else H20, the name of the grid's unit."""
    values = {line[:4].strip(): line[32:].lower() for line in records.headers}
    name = values.get("H20", values.get("H200", ""))
    named = 0.3048 if re.search(r"f(ee|oo)?t", name) else 1.0 if re.search(r"met(re|er)", name) else None
    factor = re.match(r"\s*([0-9]*\.?[0-9]+)", values.get("H201", ""))
    if not (factor and 1e-3 <= float(factor[1]) <= 1e3):
        return named
    if named and not np.isclose(named, float(factor[1]), rtol=1e-3):
        raise InputError(
            f"In {records.path.name}, H20 names the unit {quoted(name.rstrip('; '))} but H201 makes it "
            f"{factor[1]} m. Correct one of them."
        )
    return float(factor[1])
