"""A geometry from a table with a row for each trace, or for each station."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.field_geometry.columns import (
    FLAG,
    GEOMETRY_ROLES,
    TEXT_ROLES,
    PositionColumns,
    check_rounding,
    with_angles_as_xy,
)
from seiscore.io.field_geometry.model import FieldGeometry, Relations, StationList, changes, places_in_runs
from seiscore.io.field_geometry.recorded import RecordedHeaders
from seiscore.io.field_geometry.station_table import STATION_ROLES, StationTable
from seiscore.io.tables import (
    Column,
    Preview,
    TextTable,
    match_columns,
    missing_columns,
    open_table,
    preview_table,
)
from seiscore.messages import counted

_FORMIKOJ = ("x", "y", "z", "is_receiver", "shot", "first_receiver", "receivers")
_PYREFRA = ("station", "x", "y", "z")
_ENDS = ("source_x", "source_y", "receiver_x", "receiver_y")
_SOURCE_WORDS = {
    "source_elevation": "source_z",
    "source_depth": "source_depth",
    "source_static": "source_static",
    "source_uphole": "uphole",
    "source_point": "source_station",
}
_RECEIVER_WORDS = {"receiver_elevation": "receiver_z", "receiver_static": "receiver_static"}
_OPTIONAL = (*_SOURCE_WORDS.values(), *_RECEIVER_WORDS.values())


def read_table(
    path: Path, chosen: tuple[str, ...], recorded: RecordedHeaders
) -> FieldGeometry | StationTable:
    table = open_table(path)
    assumed, origin = ((), "") if chosen else _unnamed_roles(table)
    found, end = _of_one_end(with_angles_as_xy(match_columns(table, GEOMETRY_ROLES, chosen or assumed, FLAG)))
    if by_station := "x" in found and "source_x" not in found:
        roles, optional = STATION_ROLES, set(STATION_ROLES) - {"x", "y"}
    else:
        needed = _ENDS if {"source_y", "receiver_y"} & set(found) or not found else _ENDS[::2]
        if missing := [role for role in needed if role not in found]:
            by_stations = " A table of stations needs x and y instead." * (len(missing) == len(needed))
            raise InputError(f"{missing_columns(table, missing, FLAG)}{by_stations}")
        roles, optional = (*needed, "shot", "channel", "trace", *_OPTIONAL), set(_OPTIONAL)
    columns = {role: found[role] for role in roles if role in found}
    values = PositionColumns(table.read(columns, TEXT_ROLES, optional))
    notes, warnings = (_as_read(table, columns, origin),), tuple(check_rounding(table, columns))
    if by_station:
        return StationTable(
            values, f"a table of {counted(len(values.rows), 'station')}", end, notes, warnings
        )
    return replace(_by_trace(values, recorded), assumptions=notes, warnings=warnings)


def _of_one_end(found: dict[str, Column]) -> tuple[dict[str, Column], str]:
    """A table whose columns name only sources, or only receivers, lists stations of that kind."""
    ends = {role.partition("_")[0] for role in found if role.endswith(("_x", "_station"))}
    if len(ends) != 1 or (f"{(end := ends.pop())}_x" in found) == ("x" in found):
        return found, ""
    if "x" in found and found.keys() & {"station", "kind", "is_receiver", "shot", "channel"}:
        return found, ""
    own = {role: role.removeprefix(f"{end}_") for role in (f"{end}_{n}" for n in ("x", "y", "z", "station"))}
    return {own.get(role, role): column for role, column in found.items()}, end


def preview_geometry(path: Path, chosen: Iterable[str] = ()) -> Preview:
    """What a column chooser shows of a table: its first rows, and the roles that would be used."""
    return preview_table(path, GEOMETRY_ROLES, tuple(chosen) or _unnamed_roles(open_table(path))[0])


def _unnamed_roles(table: TextTable) -> tuple[tuple[str, ...], str]:
    """The roles of the columns of a table without a header, where only one form is likely, and its origin."""
    rows = table.first_rows
    if table.has_header or min(map(len, rows), default=0) < len(_PYREFRA):
        return (), ""
    width = 1 + max(index for row in rows for index, cell in enumerate(row) if cell)
    flags = {row[3].lower().partition(".0")[0] for row in rows}
    if width == len(_FORMIKOJ) and flags <= {"0", "1", "true", "false"} and flags & {"1", "true"}:
        return _FORMIKOJ, "formikoj"
    numbers = [int(row[0]) if row[0].isdecimal() and len(row[0]) < 10 else -1 for row in rows]
    counts = min(numbers) > 0 and len(numbers) > 1 and (np.diff(numbers) > 0).all()
    if counts and width == len(_PYREFRA) and (table.path.suffix.lower() == ".geo" or 1 in np.diff(numbers)):
        return _PYREFRA, "PyRefra"
    return (), ""


def _as_read(table: TextTable, columns: dict[str, Column], origin: str) -> str:
    roles = {column.index: role for role, column in columns.items()}
    used = ", ".join(f"{roles[index]}={index + 1}" for index in sorted(roles))
    unused = [column.label for column in table.columns if column.index not in roles and column.numeric]
    note = f"Columns of {table.name}{f', as {origin} has them' * bool(origin)}: {used}."
    return note + (f" Not used: {', '.join(unused[:12])}." if unused else "")


def _by_trace(values: PositionColumns, recorded: RecordedHeaders) -> FieldGeometry:
    record, channel, by_trace = _numbering(values, recorded)
    position, words = values.points("source_"), values.words(_SOURCE_WORDS)
    _, first_rows, source = np.unique(position, return_index=True, return_inverse=True)
    # A position that is shot twice may have another depth or static the second time.
    if any(not np.array_equal(word[first_rows][source], word, equal_nan=True) for word in words.values()):
        starts = changes(position, *(np.nan_to_num(word) for word in words.values()))
        first_rows, source = np.flatnonzero(starts), np.cumsum(starts) - 1
    return FieldGeometry(
        values.rows.name,
        f"a table of {counted(len(channel), 'trace')}",
        StationList(position[first_rows], {name: word[first_rows] for name, word in words.items()}),
        StationList(values.points("receiver_"), values.words(_RECEIVER_WORDS)),
        Relations.of_traces(record, source, channel),
        values.unit_metres,
        by_trace,
        in_degrees=values.in_degrees,
    )


def _numbering(values: PositionColumns, recorded: RecordedHeaders) -> tuple[Indices, Indices, bool]:
    """The record and channel of each row; or else zeros, its trace number, and True."""
    rows = values.rows
    shot, channel, trace = (
        rows.whole(r).astype(np.int64) if r in rows else None for r in ("shot", "channel", "trace")
    )
    seismic, zeros = np.flatnonzero(~recorded.auxiliary), np.zeros(len(rows), np.int64)
    in_order = {len(seismic): seismic + 1, len(recorded): np.arange(len(recorded)) + 1}.get(len(rows))
    if channel is None and shot is not None and trace is not None and len(np.unique(trace)) < len(trace):
        channel, trace = trace, None  # it counts within each shot
    data_has_numbers = recorded.records.any()
    if (
        shot is not None
        and channel is not None
        and (data_has_numbers or (trace is None and in_order is None))
    ):
        return shot, channel, False
    if trace is not None:
        if trace.min() > len(recorded):
            raise InputError(
                f"{rows.name} starts at trace {trace.min():,}, but the data has {len(recorded):,} traces."
            )
        return zeros, trace + (trace.min() == 0), True
    if (
        shot is not None
        and data_has_numbers
        and (in_order is None or (recorded.shot[in_order - 1] != shot).any())
    ):
        order = np.argsort(shot, kind="stable")
        return shot, places_in_runs(changes(shot[order]))[np.argsort(order)] + recorded.first_channel, False
    if in_order is None:
        raise InputError(
            f"{rows.name} has {counted(len(rows), 'row')} and the data {counted(len(recorded), 'trace')}, "
            f"so they do not pair in order. Add columns for shot and channel, or name them with {FLAG}."
        )
    return zeros, in_order, True
