"""A geometry from a table with a row for each trace, or for each station."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.field_geometry.columns import FLAG, GEOMETRY_ROLES, PositionColumns, refuse_angles
from seiscore.io.field_geometry.model import FieldGeometry, Relations, StationList, changes, places_in_runs
from seiscore.io.field_geometry.recorded import RecordedHeaders
from seiscore.io.field_geometry.station_table import STATION_ROLES, by_station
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


def read_table_geometry(path: Path, chosen: tuple[str, ...], recorded: RecordedHeaders) -> FieldGeometry:
    table = open_table(path)
    assumed = () if chosen else _unnamed_roles(table)
    found = match_columns(table, GEOMETRY_ROLES, chosen or assumed, FLAG)
    refuse_angles(table.name, found)
    if "x" in found and "source_x" not in found:
        columns = {role: found[role] for role in STATION_ROLES if role in found}
        geometry = by_station(
            PositionColumns(table, columns, "x", optional=set(columns) - {"x", "y"}), recorded
        )
    else:
        needed = _ENDS if {"source_y", "receiver_y"} & set(found) or not found else _ENDS[::2]
        if missing := [role for role in needed if role not in found]:
            by_stations = " A table of stations needs x and y instead." * (len(missing) == len(needed))
            raise InputError(f"{missing_columns(table, missing, FLAG)}{by_stations}")
        columns = {
            role: found[role] for role in (*needed, "shot", "channel", "trace", *_OPTIONAL) if role in found
        }
        geometry = _by_trace(PositionColumns(table, columns, "source_x", optional=_OPTIONAL), recorded)
    notes = (_as_read(table, columns, bool(assumed)), *geometry.assumptions)
    return replace(geometry, assumptions=notes, paths=(path,))


def preview_geometry(path: Path, chosen: Iterable[str] = ()) -> Preview:
    """What a column chooser shows of a table: its first rows, and the roles that would be used."""
    return preview_table(path, GEOMETRY_ROLES, tuple(chosen) or _unnamed_roles(open_table(path)))


def _unnamed_roles(table: TextTable) -> tuple[str, ...]:
    """The roles of the columns of a table without a header, where only one form is likely."""
    if table.has_header or len(table.columns) < len(_FORMIKOJ):
        return ()
    filled = {index for row in table.first_rows for index, cell in enumerate(row) if cell}
    flags = {row[3].lower().partition(".0")[0] for row in table.first_rows if len(row) > 3}
    fits = max(filled) == len(_FORMIKOJ) - 1 and flags <= {"0", "1", "true", "false"}
    return _FORMIKOJ if fits and flags & {"1", "true"} else ()


def _as_read(table: TextTable, columns: dict[str, Column], assumed: bool) -> str:
    roles = {column.index: role for role, column in columns.items()}
    used = ", ".join(f"{roles[index]}={index + 1}" for index in sorted(roles))
    unused = [column.label for column in table.columns if column.index not in roles and column.numeric]
    note = f"Columns{', as in the formikoj package' * assumed}: {used}."
    return note + (f" Not used: {', '.join(unused[:12])}." if unused else "")


def _by_trace(values: PositionColumns, recorded: RecordedHeaders) -> FieldGeometry:
    record, channel, by_trace = _numbering(values, recorded)
    position, words = values.points("source_"), values.words(_SOURCE_WORDS)
    _, first_rows, source = np.unique(position, return_index=True, return_inverse=True)
    # A position that is shot twice may have another depth or static the second time.
    if any(not np.array_equal(word[first_rows][source], word, equal_nan=True) for word in words.values()):
        starts = changes(position, *(np.nan_to_num(word) for word in words.values()))
        first_rows, source = np.flatnonzero(starts), np.cumsum(starts) - 1
    runs = np.flatnonzero(changes(record, source, channel - np.arange(len(channel))))
    return FieldGeometry(
        values.rows.name,
        f"a table of {counted(len(channel), 'trace')}",
        StationList(position[first_rows], {name: word[first_rows] for name, word in words.items()}),
        StationList(values.points("receiver_"), values.words(_RECEIVER_WORDS)),
        Relations.of(record[runs], source[runs], channel[runs], np.diff(runs, append=len(channel)), runs),
        values.unit_metres,
        by_trace,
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
