"""Navigation files: UKOOA P1/90 (1990), with or without receiver records, and SEG-P1 (1983) shotpoints."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.errors import InputError, unknown_name
from seiscore.io.coordinates import METRES_PER_DEGREE
from seiscore.io.field_geometry.columns import PositionColumns
from seiscore.io.field_geometry.fixed_columns import column_spans, letters_of, parse_columns
from seiscore.io.field_geometry.model import FieldGeometry, Relations, StationList, changes
from seiscore.io.field_geometry.recorded import RecordedHeaders
from seiscore.io.field_geometry.shotpoints import Shotpoints, from_shotpoints
from seiscore.io.field_geometry.station_table import StationTable
from seiscore.io.survey import FOOT
from seiscore.io.tables import Column, Rows, line_blocks, quoted
from seiscore.messages import Message, as_ranges, some_of

Columns: TypeAlias = dict[str, NDArray[Any]]

_P190_POINT = column_spans(
    "kind 1 1 name, line 2 13 name, point 20 25 whole, latitude 26 35 name, longitude 36 46 name,"
    "easting 47 55 optional, northing 56 64 optional, water_depth 65 70 optional"
)
# A receiver record holds up to three groups of 26 columns, and then the streamer's number.
_P190_GROUPS = [
    column_spans(
        f"group {at + 2} {at + 5} whole, easting {at + 6} {at + 14} needed, northing {at + 15} {at + 23} "
        f"needed,depth {at + 24} {at + 27} optional, streamer 80 80 name"
    )
    for at in (0, 26, 52)
]
_SEGP1_POINT = column_spans(
    "line 2 17 name, point 18 25 needed, latitude 27 35 name, longitude 36 45 name,"
    "easting 46 53 optional, northing 54 61 optional"
)
# What a P1/90 point record can be the position of. The first that a file has stands for the source.
_P190_KINDS = {"S": "source", "C": "common midpoint", "Q": "bin centre", "V": "vessel", "A": "antenna"}
_P190_KINDS |= {"G": "receiver group", "E": "echo sounder", "T": "tail buoy", "Z": "other point"}
_P190_RECORD = re.compile(r"[A-Z].{18}[ 0-9-]{5}[0-9][ 0-9.]{9}[NS][ 0-9.]{10}[EW]")
_P190_HEADER = re.compile(r"H0[0-9]00")
_SEGP1_RECORD = re.compile(
    r"[^H].{16}(?=.{0,7}[0-9])[ 0-9.-]{8}[ A-Z0-9](?:[ 0-9]{8}[NS][ 0-9]{9}[EW]| {19}(?:[ 0-9.-]{7}[0-9]){2})"
)
_IGNORED = re.compile(r"\s*$|EOF|#|```")
_GRID_UNITS = {"m": 1.0, "ft": FOOT}
_SHORTEST_BASE = 100  # m: positions must span this for their angles to show the grid's unit


def is_p190(lines: list[str]) -> bool:
    return any(map(_P190_RECORD.match, lines)) or sum(bool(_P190_HEADER.match(line)) for line in lines) > 1


def is_segp1(lines: list[str]) -> bool:
    """Records with latitudes, or without them below a header that names the format."""
    records = [line for line in map(str.expandtabs, lines) if _SEGP1_RECORD.match(line)]
    named = any(re.search(r"SEG[ _-]?P-?1", line, re.IGNORECASE) for line in lines[:20])
    return any(line[34] in "NS" or (named and line[0] == " ") for line in records)


def read_p190(path: Path, recorded: RecordedHeaders) -> FieldGeometry:
    """A point number is taken for a record or a source point number, and a group number for a channel."""
    headers: list[str] = []
    point_blocks, group_blocks = zip(*_p190_blocks(path, headers), strict=True)
    points, groups = _stacked(point_blocks), _stacked(group_blocks)
    kind = next((kind for kind in _P190_KINDS if kind.encode() in points["kind"]), None)
    if kind is None:
        raise InputError(f"{path.name} has no P1/90 position records. Copy it again.")
    # The records of one shot follow one another, and its receivers come after the first of them.
    event = np.cumsum(changes(points["line"], points["point"])) - 1
    group_event = np.append(-1, event)[np.searchsorted(points["number"], groups["number"])]
    line, has_groups = recorded.survey.options.geometry_line, len(group_event) > 0
    rows = np.flatnonzero(points["kind"] == kind.encode())
    rows = rows[_on_line(path.name, points["line"][rows], points["point"][rows], line, has_groups)]
    warnings = []
    if kind not in "SCQ":
        text = f"{path.name} has no source records. The {_P190_KINDS[kind]} positions are used for the shots."
        warnings.append(Message("navigation-without-sources", text))
    if not (first := changes(event[rows])).all():
        repeated = as_ranges(points["point"][rows[~first]])
        text = f"{path.name} has several source positions for points {repeated}. The first is used."
        warnings.append(Message("navigation-repeated-sources", text))
    rows = rows[first]
    shots = {name: column[rows] for name, column in points.items()}
    position, unit = _positions(path.name, shots, _p190_unit(headers))
    depths = np.where(np.isfinite(shots["water_depth"]), shots["water_depth"], np.nan)
    sources = StationList(position, {"source_point": shots["point"], "source_water_depth": depths})
    in_degrees, metres = unit == "deg", _GRID_UNITS.get(unit)
    if not has_groups:
        listed = Shotpoints(
            path.name, "UKOOA P1/90", shots["point"], sources, metres, in_degrees, False, True, towed=True
        )
        return from_shotpoints(listed, recorded, (), tuple(warnings))
    if in_degrees or not np.allclose(position.real, shots["easting"]):
        raise InputError(f"The source records of {path.name} need eastings and northings in its grid unit.")
    source = np.searchsorted(event[rows], group_event).clip(max=len(rows) - 1)
    kept = np.flatnonzero(event[rows][source] == group_event)
    if not len(kept):
        raise InputError(f"No receiver record of {path.name} follows a source record. Check the file.")
    channel, note = _channels(groups["streamer"][kept], groups["group"][kept].astype(np.int64))
    order = np.lexsort((channel, source[kept]))
    kept, channel = kept[order], channel[order]
    elevation = np.where(np.isfinite(groups["depth"][kept]), -abs(groups["depth"][kept]), np.nan)
    return FieldGeometry(
        path.name,
        "UKOOA P1/90",
        sources,
        StationList(
            groups["easting"][kept] + 1j * groups["northing"][kept], {"receiver_elevation": elevation}
        ),
        Relations.of_traces(shots["point"][source[kept]].astype(np.int64), source[kept], channel),
        metres,
        assumptions=(note,),
        warnings=tuple(warnings),
    )


def read_segp1(path: Path, line: str | None) -> StationTable:
    """Its last column may be an elevation or a water depth, in any unit, and is not read."""
    lines = [text.expandtabs() for block in line_blocks(path) for text in block]
    is_record = np.array([bool(_SEGP1_RECORD.match(text)) for text in lines])
    for at in np.flatnonzero(~is_record & (np.cumsum(is_record) > 0)):
        if not (_IGNORED.match(lines[at]) or lines[at].startswith("H")):
            raise InputError(
                f"{path.name}, line {at + 1} is not a SEG-P1 record: {quoted(lines[at])}. Correct or remove "
                "it."
            )
    numbers = np.flatnonzero(is_record) + 1
    points = parse_columns(path, letters_of([lines[at - 1] for at in numbers]), numbers, _SEGP1_POINT)
    kept = _on_line(path.name, points["line"], points["point"], line, False)
    points = {name: column[kept] for name, column in (points | {"number": numbers}).items()}
    position, unit = _positions(path.name, points, "")
    columns = {"station": Column(1), "x": Column(5, unit=unit), "y": Column(6, unit=unit)}
    values = {"station": points["point"], "x": position.real, "y": position.imag}
    rows = Rows(path.name, columns, values, {}, points["number"])
    return StationTable(PositionColumns(rows), "SEG-P1", navigation=True)


def _p190_blocks(path: Path, headers: list[str]) -> Iterator[tuple[Columns, Columns]]:
    """The point records and the receiver groups of each block, with their line `number`."""
    first = 1
    for block in line_blocks(path):
        initials = np.array(block, "U1")
        is_point = np.isin(initials, list(_P190_KINDS)) & ~np.strings.startswith(np.array(block, "U3"), "EOF")
        for at in np.flatnonzero(~is_point & (initials != "R")):
            if initials[at] == "H":
                headers += [block[at]] * block[at].startswith("H2000")
            elif not _IGNORED.match(block[at]):
                raise InputError(
                    f"{path.name}, line {first + at} is not a P1/90 record: {quoted(block[at])}. "
                    "Correct or remove it."
                )
        letters, numbers = letters_of(block), first + np.arange(len(block))
        groups = []
        for spans in _P190_GROUPS:
            columns = letters[:, spans["group"].first - 1 : spans["northing"].last]
            filled = (initials == "R") & (columns[:, 4:] != ord(" ")).any(axis=1)
            if (cut := filled & (columns[:, -1] == ord(" "))).any():
                raise InputError(f"{path.name}, line {numbers[cut.argmax()]} is cut short. Copy it again.")
            groups.append(
                parse_columns(path, letters[filled], numbers[filled], spans) | {"number": numbers[filled]}
            )
        points = parse_columns(path, letters[is_point], numbers[is_point], _P190_POINT)
        yield points | {"number": numbers[is_point]}, _stacked(groups)
        first += len(block)


def _stacked(parts: list[Columns] | tuple[Columns, ...]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _p190_unit(headers: list[str]) -> str:
    stated = " ".join(header[32:] for header in headers).lower()
    return (
        "ft" if re.search(r"f(ee|oo)?t|0\.3048", stated) else "m" if re.search("met(re|er)", stated) else ""
    )


def _on_line(name: str, lines: NDArray[np.bytes_], points: Floats, wanted: str | None, in_turn: bool) -> Mask:
    """The records of the wanted line; or all, if the lines' numbers differ or can be paired `in_turn`."""
    names = [line.decode("latin-1") for line in dict.fromkeys(lines.tolist())]
    if wanted is not None:
        if not (same := [line for line in names if line.casefold() == wanted.casefold()]):
            raise unknown_name(f"line of {name}", wanted, names)
        return np.asarray(lines == same[0].encode("latin-1"))
    if len(names) > 1 and not in_turn:
        spans = sorted((own.min(), own.max()) for own in (points[lines == line] for line in np.unique(lines)))
        if (np.diff(np.ravel(spans))[1::2] <= 0).any():
            raise InputError(
                f"{name} holds {len(names)} lines that share shotpoint numbers: {some_of(names)}. "
                "Choose one with --geometry-line."
            )
    return np.ones(len(lines), bool)


def _channels(streamer: NDArray[np.bytes_], group: Indices) -> tuple[Indices, str]:
    """Where each streamer numbers its groups afresh, the channels count on from one streamer to the next."""
    names, cable = np.unique(streamer, return_inverse=True)
    lowest, highest = ([pick(group[cable == n]) for n in range(len(names))] for pick in (np.min, np.max))
    if (np.sort(lowest)[1:] > np.sort(highest)[:-1]).all():
        return group, "Each channel is the receiver group with its number."
    before = np.cumsum([0, *highest[:-1]])
    return group + before[cable], f"The channels count through the groups of {len(names)} streamers in turn."


def _positions(name: str, points: Columns, stated: str) -> tuple[Points, str]:
    """Grid positions and their unit (m, ft, or empty if unknown), or else degrees and 'deg'.

    Grids are often in decimetres, which only free text says. The distance between two latitudes and
    longitudes shows it.
    """
    grid = np.empty(len(points["point"]), complex)
    grid.real, grid.imag = points["easting"], points["northing"]
    angles = np.array(list(map(_degrees, points["longitude"], points["latitude"])), complex)
    if not np.nan_to_num(grid).any() and np.isfinite(angles).all():
        return angles, "deg"
    if not (known := np.isfinite(grid)).all():
        raise InputError(
            f"{name}, line {points['number'][known.argmin()]} has no valid easting and northing."
        )
    far = int(abs(grid - grid[0]).argmax())
    step = angles[far] - angles[0]
    east = ((step.real + 180) % 360 - 180) * np.cos(np.radians(angles[[0, far]].imag.mean()))
    if (metres := METRES_PER_DEGREE * np.hypot(east, step.imag)) > _SHORTEST_BASE:
        for unit, length in _GRID_UNITS.items():
            for parts in (1, 10, 100):
                if abs(abs(grid[far] - grid[0]) * length / parts / metres - 1) < 0.05:
                    return np.asarray(grid / parts, np.complex128), unit
    return grid, stated


def _degrees(longitude: bytes, latitude: bytes) -> complex:
    """From DDDMMSS.ssE and DDMMSS.ssN, with or without the point. NaN if they are anything else."""

    def angle(text: bytes, digits: int) -> float:
        padded = text.rjust(digits + 7 + (b"." in text)).replace(b" ", b"0")
        if not (found := re.fullmatch(rb"([0-9]+)([0-5][0-9])([0-6][0-9])\.?([0-9]{2})([NSEW])", padded)):
            return np.nan
        degrees, minutes, seconds, hundredths = map(int, found.groups()[:4])
        size = degrees + minutes / 60 + (seconds + hundredths / 100) / 3600
        return -size if found[5] in b"SW" else size

    return complex(angle(longitude, 3), angle(latitude, 2))
