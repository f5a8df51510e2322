"""Velocities in a table, one pick to a row, in any order."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.tables import Column, Rows, TextTable, match_columns, metres_per, open_table, spellings
from seiscore.io.velocity_files.picks import TIME_UNITS, VELOCITY_UNITS, Picks, RawVelocities

_MIDPOINT = "- cdp cmp bin midpoint"
ROLES = {
    "time": {"t", "t0", "twt", "twtt", "tnmo", "times", "two way time", "zero offset time"},
    "velocity": {
        "speed?",
        *spellings("- rms nmo stack stacking", "v vel velocity velocities", "- rms nmo stk stack"),
    },
    "cdp": spellings("cdp cmp ensemble", "- no number"),
    "x": spellings(_MIDPOINT, "x east easting", "- coord coordinate") | {"xcdp"},
    "y": spellings(_MIDPOINT, "y north northing", "- coord coordinate") | {"ycdp"},
    "inline": {"il", "iline", "line?"},
    "crossline": {"xl", "xline", "trace?"},
}
_OTHER_KINDS = {"int", "interval", "avg", "average", "owt", "one", "depth", "z", "error", "err", "std"}
_UNNAMED = {2: "", 3: "cdp", 4: "x y", 5: "cdp x y"}
_SPELLINGS = {"sec": "s", "secs": "s", "seconds": "s", "msec": "ms", "milliseconds": "ms"}


def read_columns(path: Path) -> RawVelocities:
    table = open_table(path)
    columns = _roles(table)
    rows = table.read(columns)
    keys = [rows[role] for role in ("cdp", "x", "y", "inline", "crossline") if role in rows]
    spare = [column for column in table.columns if column.numeric and column not in columns.values()]
    if not keys and spare and {-1, 1} <= set(np.sign(np.diff(rows["time"]))):
        raise InputError(
            f"The times in {table.name} start again, so it holds several functions, but no column says where "
            f"they are. If {spare[0].label} does, name it cdp; or name two columns x and y."
        )
    values = np.stack([*keys, rows["time"], rows["velocity"]], axis=1)
    values, order = np.unique(values, axis=0, return_index=True)  # sorted, and without repeated rows
    starts = np.flatnonzero(np.diff(values[:, : len(keys)], axis=0).any(axis=1)) + 1
    functions = [_picks(rows, members) for members in np.split(order, starts)]
    if not table.has_header and len(functions) == len(rows) > 2:
        raise InputError(
            f"In {table.name}, read as {', '.join(columns)}, no place has more than one pick. If its columns "
            "are others, name them in a header."
        )
    return RawVelocities(
        f"columns {', '.join(sorted(columns, key=lambda role: columns[role].index))}",
        functions,
        _unit(table, columns["time"], TIME_UNITS),
        _unit(table, columns["velocity"], VELOCITY_UNITS),
        metres_per(columns["x"].unit) if "x" in columns else None,
        line_name="row",
        unnamed=not table.has_header,
    )


def _roles(table: TextTable) -> dict[str, Column]:
    if table.has_header:
        found = match_columns(table, ROLES)
        found = match_columns(_without_affixes(table, found), ROLES, required=("time", "velocity"))
        partners = {"y": "x", "inline": "crossline", "crossline": "inline"}
        return {role: column for role, column in found.items() if partners.get(role, role) in found}
    numeric = [column for column in table.columns if column.numeric]
    if len(numeric) not in _UNNAMED:
        raise InputError(
            f"{table.name} has {len(numeric)} unnamed column{'s' * (len(numeric) != 1)} of numbers. "
            "Velocities need 't v', 'cdp t v', 'x y t v' or 'cdp x y t v', or a header with their names."
        )
    return dict(zip([*_UNNAMED[len(numeric)].split(), "time", "velocity"], numeric, strict=True))


def _without_affixes(table: TextTable, found: dict[str, Column]) -> TextTable:
    """Names such as cdp_edit or picked_time, cut down to the word that names a role which no column has."""
    lacking = {role: {role, *ROLES[role]} for role in ("time", "velocity", "cdp") if role not in found}
    columns = []
    for column in table.columns:
        words = re.split(r"[\W_]+", column.name.lower())
        known = [word for word in words if any(word in names for names in lacking.values())]
        usable = len(known) == 1 and column not in found.values() and not _OTHER_KINDS & set(words)
        columns.append(replace(column, name=known[0]) if usable else column)
    return replace(table, layout=replace(table.layout, columns=tuple(columns)))


def _unit(table: TextTable, column: Column, known: dict[str, float]) -> str:
    unit = "/".join(_SPELLINGS.get(part, part) for part in column.unit.replace(" ", "").split("/"))
    if unit not in known and metres_per(unit):
        raise InputError(
            f"In {table.name}, {column.label} is in {column.unit}. Give stacking velocities against time."
        )
    return unit if unit in known else ""


def _picks(rows: Rows, members: Indices) -> Picks:
    def pair(first: str, second: str) -> complex | None:
        if first not in rows:
            return None
        return complex(rows[first][members[0]], rows[second][members[0]] if second in rows else 0)

    cdp = float(rows["cdp"][members[0]]) if "cdp" in rows else None
    where = cdp, pair("x", "y"), pair("inline", "crossline")
    return Picks(rows["time"][members], rows["velocity"][members], rows.lines[members], *where)
