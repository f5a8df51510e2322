"""The columns of tables of positions: their names, and their values in one unit."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seiscore.arrays import Floats, Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import FARTHEST
from seiscore.io.tables import Column, Roles, Rows, TextTable, metres_per, quoted, spellings
from seiscore.messages import Message

_ENDS = {
    "source": "source src sou s shot sht sp shotpoint vp",
    "receiver": "receiver rec rcv recv r g geophone geo group grp detector det sensor channel",
}
_NUMBER = "- number num no nr id"
_PLACE = "- coordinate coord crd position pos location loc"
_AXES = {
    "x": "x easting east utmx utme utmeasting",
    "y": "y northing north utmy utmn utmnorthing",
    "z": "z elevation elev height altitude surfaceelevation",
}
FLAG = "--geometry-columns"
TEXT_ROLES = ("kind", "is_receiver")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:[.,]([0-9]*))?[eE]\+?([0-9]{1,2})")


def _either_order(owner: str, words: str, tail: str = "-") -> frozenset[str]:
    return spellings(owner, words, tail) | spellings(words, tail, owner)


def _weak(names: frozenset[str]) -> frozenset[str]:
    return frozenset(f"{name}?" for name in names)


def _position(name: str, owner: str) -> dict[str, frozenset[str]]:
    roles = {
        name + axis: _either_order(owner, words, _PLACE) | spellings(owner, _PLACE, words)
        for axis, words in _AXES.items()
    }
    roles[name + "x"] |= _weak(spellings(owner, "e position pos location distance chainage"))
    roles[name + "y"] |= _weak(spellings(owner, "n"))
    for role, words in (("longitude", "longitude long lon lng"), ("latitude", "latitude lat")):
        roles[name + role] = _either_order(owner, words)
    return roles


def _end(end: str) -> dict[str, frozenset[str]]:
    owner = _ENDS[end]
    return _position(f"{end}_", owner) | {
        f"{end}_static": _either_order(owner, "static statics staticcorrection") | {f"{owner[0]}stat"},
        f"{end}_station": spellings(owner, "station stn point peg sloc", _NUMBER),
    }


_SHOT = spellings("ffid fldr fieldrecord record file", _NUMBER) | _weak(
    spellings("shot shots source", _NUMBER)
)
_CHANNEL = spellings("channel chan ch tracf", _NUMBER) | _weak(spellings("receiver geophone", _NUMBER))
_PAIR = {"shot": _SHOT, "channel": _CHANNEL} | _end("source") | _end("receiver")
_PAIR["source_station"] |= _weak(spellings("sp ep shotpoint vp", _NUMBER))
_PAIR["receiver_static"] = (_PAIR["receiver_static"] | {"gstat"}) - {"sstat"}
_MIDPOINT = _position("midpoint_", "midpoint mid m cmp cdp bin")

TARGET_ROLES: Roles = {
    role: names for role, names in _PAIR.items() if not role.endswith(("static", "station", "itude"))
} | {
    "midpoint_x": _MIDPOINT["midpoint_x"],
    "midpoint_y": _MIDPOINT["midpoint_y"],
    "offset": {"offs", "sourcereceiveroffset"},
    "azimuth": {"azim", "azi", "az", "bearing"},
    "offset_x": _either_order("offset off h", "x east"),
    "offset_y": _either_order("offset off h", "y north"),
}

GEOMETRY_ROLES: Roles = (
    _PAIR
    | {
        "trace": spellings("trace tracl tracr sequence tracesequence", _NUMBER),
        "source_depth": _either_order(_ENDS["source"] + " hole charge", "depth") | {"depth?"},
        "uphole": spellings("- source shot", "uphole", "- time") | {"sut"},
    }
    | _position("", "- station point")
    | {
        "station": spellings("station stn point peg flag", _NUMBER) | {"id?", "number?", "no?"},
        "kind": spellings("- point station", "type kind") | {"role", "sr", "code?"},
        "static": {"statics", "staticcorrection"},
        "is_receiver": spellings("is isa has", "geophone receiver geo") | {"geo"},
        "first_receiver": spellings("first from 1st", "geophone receiver geo station"),
        "receivers": spellings("- n num number numberof", "geophones receivers channels") | {"ngeo", "nchan"},
    }
)


class PositionColumns:
    """Lengths come in the unit of the x column. A column that names no unit is taken to share it."""

    def __init__(self, rows: Rows) -> None:
        self.rows, columns = rows, rows.columns
        leading = columns["x" if "x" in columns else "source_x"]
        units = (metres_per(column.unit) for column in (leading, *columns.values()))
        self.unit_metres, self.in_degrees = next(filter(None, units), None), is_angle(leading)
        for role, column in self.rows.numbers.items():
            if role not in ("shot", "channel", "trace"):
                self.rows.refuse(
                    abs(column) > FARTHEST, role, "the value is too large for a header. Correct it."
                )

    def points(self, prefix: str) -> Points:
        north = self._converted(f"{prefix}y") if f"{prefix}y" in self.rows else 0.0
        return np.asarray(self._converted(f"{prefix}x") + 1j * north, np.complex128)

    def words(self, roles: Mapping[str, str]) -> dict[str, Floats]:
        """The columns that there are, each under the name of its header word."""
        return {word: self._converted(role) for word, role in roles.items() if role in self.rows}

    def _converted(self, role: str) -> Floats:
        unit = self.rows.columns[role].unit
        if (metres := metres_per(unit)) and self.unit_metres:
            return self.rows[role] * (metres / self.unit_metres)
        return self.rows[role] * (1000 if unit in ("s", "sec", "secs", "seconds") else 1)


def is_angle(column: Column) -> bool:
    return column.unit.startswith(("deg", "°"))


def with_angles_as_xy(found: Mapping[str, Column]) -> dict[str, Column]:
    """Longitude and latitude stand in for x and y in a table that has no x."""
    angles = {role: column for role, column in found.items() if role.endswith("itude")}
    columns = {role: column for role, column in found.items() if role not in angles}
    if not any(role.endswith("x") for role in columns):
        for role, column in angles.items():
            columns[role.replace("longitude", "x").replace("latitude", "y")] = replace(column, unit="deg")
    return columns


def check_rounding(table: TextTable, columns: Mapping[str, Column]) -> list[Message]:
    """A spreadsheet saves a number as it shows it, such as 5.00E+05. Refused if that has merged positions."""
    places = [column for role, column in columns.items() if role[-1] in "xy"]
    last = max(column.index for column in places)
    rows = [row for row in table.first_rows if len(row) > last]
    for column in places:
        written = (_SCIENTIFIC.fullmatch(row[column.index]) for row in rows)
        coarse = [cell for cell in written if cell and int(cell[2]) > len(cell[1] or "")]
        if 2 * len(coarse) > len(rows):
            step = 10 ** (int(coarse[0][2]) - len(coarse[0][1] or ""))
            text = (
                f"{table.name}, {column.label} is rounded to the nearest {step:,}, as in "
                f"{quoted(coarse[0][0])}. Format the column as a plain number, and save the table again."
            )
            if 2 * len({tuple(row[other.index] for other in places) for row in rows}) <= len(rows):
                raise InputError(text)
            return [Message("geometry-rounded", text)]
    return []
