"""A table of the positions at which traces are wanted."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.columns import TARGET_ROLES, check_rounding, is_angle
from seiscore.io.field_geometry.model import FARTHEST
from seiscore.io.tables import Column, Rows, TextTable, match_columns, missing_columns, open_table

FLAG = "--target-columns"
_ENDS = ("source_x", "source_y", "receiver_x", "receiver_y")
_FORMS = (
    _ENDS,
    ("midpoint_x", "midpoint_y", "offset_x", "offset_y"),
    ("midpoint_x", "midpoint_y", "offset", "azimuth"),
)
_EXTRAS = ("shot", "channel", "source_z", "receiver_z")


@dataclass(frozen=True, eq=False)
class Targets:
    """One wanted trace for each row of a table, in order. Lengths are in metres."""

    source: Points
    receiver: Points
    shot: Indices | None = None
    channel: Indices | None = None
    source_elevation: Floats | None = None  # NaN where blank
    receiver_elevation: Floats | None = None
    notes: tuple[str, ...] = ()  # what was assumed


def read_targets(path: Path, columns: Iterable[str] = (), unit_metres: float = 1.0) -> Targets:
    """Read sources and receivers, or midpoints and offsets. `unit_metres` is for columns that name no unit.

    An azimuth runs from source to receiver, clockwise from north.
    """
    table, notes = open_table(path), list[str]()
    found = match_columns(table, TARGET_ROLES, columns, FLAG)
    numeric = [column for column in table.columns if column.numeric]
    if not (found or table.has_header) and len(numeric) == len(_ENDS):
        found = dict(zip(_ENDS, numeric, strict=True))
        notes.append(f"{table.name} has no header. Its columns were taken as {', '.join(_ENDS)}; see {FLAG}.")
    form = _form(table, found)
    notes += check_rounding(table, {role: found[role] for role in form})
    if len(form) < len(_ENDS):
        notes.append(f"{table.name} has no y columns, so its positions lie along the x axis.")
    rows = table.read(
        {role: found[role] for role in (*form, *_EXTRAS) if role in found}, optional=_EXTRAS[2:]
    )
    for role in form:
        rows.refuse(abs(rows[role]) > FARTHEST, role, "the value is too large for a position. Correct it.")
    if "source_x" in form:
        source, receiver = (_points(rows, end, unit_metres) for end in ("source", "receiver"))
    else:
        midpoint, offset = _points(rows, "midpoint", unit_metres), _offsets(rows, unit_metres)
        source, receiver = midpoint - offset / 2, midpoint + offset / 2
    shot, channel = (rows.whole(role).astype(np.int64) if role in rows else None for role in _EXTRAS[:2])
    heights = (rows.metres(role, unit_metres) if role in rows else None for role in _EXTRAS[2:])
    return Targets(source, receiver, shot, channel, next(heights), next(heights), tuple(notes))


def _form(table: TextTable, found: dict[str, Column]) -> tuple[str, ...]:
    for role, column in found.items():
        if role[-1] in "xy" and is_angle(column):
            raise InputError(f"{table.name}, {column.label} is in degrees. Give eastings and northings.")
    on_a_line = not any(role.endswith("_y") or role == "azimuth" for role in found)
    for form in (("source_x", "receiver_x"), ("midpoint_x", "offset")) if on_a_line else _FORMS:
        if all(role in found for role in form):
            return form
    nearest = max(_FORMS, key=lambda form: sum(role in found for role in form))
    raise missing_columns(table, [role for role in nearest if role not in found], FLAG)


def _points(rows: Rows, name: str, unit_metres: float) -> Points:
    north = rows.metres(f"{name}_y", unit_metres) if f"{name}_y" in rows else 0.0
    return np.asarray(rows.metres(f"{name}_x", unit_metres) + 1j * north, np.complex128)


def _offsets(rows: Rows, unit_metres: float) -> Points:
    if "offset_x" in rows:
        return _points(rows, "offset", unit_metres)
    length = rows.metres("offset", unit_metres)
    if "azimuth" not in rows:
        return length.astype(np.complex128)
    angle = rows["azimuth"] if rows.columns["azimuth"].unit.startswith("rad") else np.radians(rows["azimuth"])
    return np.asarray(length * (np.sin(angle) + 1j * np.cos(angle)), np.complex128)
