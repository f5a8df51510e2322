"""pyGIMLi's .sgt files: a list of points, and then the source and geophone point of each first break."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import FARTHEST, FieldGeometry, Relations, StationList
from seiscore.io.field_geometry.recorded import RecordedHeaders
from seiscore.io.tables import line_blocks, parse_number, quoted
from seiscore.messages import counted

_COUNT = re.compile(r"\s*([0-9]{1,9})\s*(?:#.*)?")
_POINT_NAMES = re.compile(r"\s*#\s*x(?:\s+[yz]){1,2}\s*", re.IGNORECASE)
_PICK_NAMES = re.compile(r"\s*#(?=.*\bs\b)(?=.*\bg\b)[\s\w/]*", re.IGNORECASE)
_HIGHEST = 9000  # of an elevation, in metres


def is_sgt(lines: list[str]) -> bool:
    """It starts with a count on a line of its own, and a comment names the columns of its points or picks."""
    first = next((line for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    two_lists = sum(bool(_COUNT.fullmatch(line)) for line in lines) > 1
    named = any(_PICK_NAMES.fullmatch(line) or (two_lists and _POINT_NAMES.fullmatch(line)) for line in lines)
    return bool(_COUNT.fullmatch(first)) and named


def read_sgt(path: Path, recorded: RecordedHeaders) -> FieldGeometry:
    """Records follow the sources in the order of their first picks, and channels the geophone points."""
    lines = enumerate((line for block in line_blocks(path) for line in block), 1)
    points = _section(path.name, lines, "points", _POINT_NAMES, "xyz")
    picks = _section(path.name, lines, "picks", _PICK_NAMES, "sgt")
    position, height, shape = _positions(points)
    source, geophone = (_point_rows(path.name, picks, end, len(position)) for end in "sg")
    sources, geophones = source[np.sort(np.unique(source, return_index=True)[1])], np.unique(geophone)
    recorded.refuse_running_channels()
    what = f"{path.name} has picks from {counted(len(sources), 'shot')}"
    records, rule = recorded.numbers_for(len(sources), what, "Open the records that were picked.")
    channels, first = recorded.channel_count, np.zeros(len(sources), np.int64)
    if len(geophones) != channels:
        spreads = [np.searchsorted(geophones, geophone[source == row]) for row in sources]
        first = np.array([spread.min() for spread in spreads])
        if any(np.ptp(spread) + 1 != channels for spread in spreads):
            raise InputError(
                f"{path.name} has picks at {counted(len(geophones), 'geophone')}, and the data has "
                f"{counted(channels, 'channel')}. The file does not say which channel is where. Pick the "
                "first and last channel of each spread and every geophone once, or give a table of stations."
            )
    return FieldGeometry(
        path.name,
        "pyGIMLi picks",
        StationList(position[sources], {"source_elevation": height[sources]}),
        StationList(position[geophones], {"receiver_elevation": height[geophones]}),
        Relations.of(records, np.arange(len(records)), recorded.first_channel, channels, first),
        assumptions=(
            shape,
            f"The shots are in the order of their first picks. {rule}",
            "The channels are in the order of the geophone points.",
        ),
    )


def _section(
    name: str, lines: Iterator[tuple[int, str]], what: str, heading: re.Pattern[str], usual: str
) -> dict[str, Floats]:
    """The columns of the next section: a count, a comment that names the columns, and that many rows."""
    count, names, rows = None, list(usual), list[list[float]]()
    for number, line in lines:
        if heading.fullmatch(line):
            names = [word.partition("/")[0] for word in line.lower().replace("#", " ").split()]
        if not (cells := line.partition("#")[0].split()):
            continue
        if count is None and (stated := _COUNT.fullmatch(line)):
            count = int(stated[1])
            continue
        try:
            values = [parse_number(cell, ".") for cell in cells[: len(names)]]
        except ValueError:
            values = []
        if count is None or len(values) < max(2, len(rows[0]) if rows else 0):
            raise InputError(f"{name}, line {number}: {quoted(line)} does not fit the list of {what}.")
        rows.append(values[: len(rows[0])] if rows else values)
        if len(rows) == count:
            return dict(zip(names, np.array(rows).T, strict=False))
    raise InputError(f"{name} ends before its list of {what} is complete. Copy it again.")


def _positions(points: dict[str, Floats]) -> tuple[Points, Floats, str]:
    """Positions and elevations. On a 2D profile, pyGIMLi keeps the elevation in y."""
    x = points["x"]
    y, z = (points.get(axis, np.zeros(len(x))) for axis in "yz")
    if not all((abs(values) < FARTHEST).all() for values in (x, y, z)):
        raise InputError("A point of the .sgt file has no position, or an impossible one. Correct it.")
    one_each = len(np.unique(x)) == len(np.unique(x + 1j * y))
    if "z" not in points or (not z.any() and one_each and abs(y).max() < _HIGHEST):
        return x.astype(np.complex128), y, "The points lie along x, and y is their elevation."
    return np.asarray(x + 1j * y, np.complex128), z, "The points lie at x and y, and z is their elevation."


def _point_rows(name: str, picks: dict[str, Floats], column: str, points: int) -> Indices:
    numbers = picks.get(column, np.zeros(1))
    if not (valid := np.isin(numbers, np.arange(1, points + 1))).all():
        raise InputError(
            f"{name}, pick {valid.argmin() + 1}: column '{column}' must be the number of a point, from 1 to "
            f"{points}, not {numbers[valid.argmin()]:g}."
        )
    return numbers.astype(np.int64) - 1
