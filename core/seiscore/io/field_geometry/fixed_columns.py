"""Text records of 80 characters with their values in fixed columns, as SPS, P1/90 and SEG-P1 have them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.io.tables import quoted

WIDTH = 80
_LARGEST = 1e9


class ColumnSpan(NamedTuple):
    first: int  # columns count from 1
    last: int
    use: str  # "needed" or "whole" (needed too), "optional", "name" or "spare"


def column_spans(text: str) -> dict[str, ColumnSpan]:
    """From 'NAME FIRST LAST USE' items, separated by commas."""
    rows = (row.split() for row in text.split(","))
    return {name: ColumnSpan(int(first), int(last), use) for name, first, last, use in rows}


def letters_of(lines: list[str]) -> NDArray[np.uint8]:
    """(lines, `WIDTH`), padded with spaces."""
    text = "".join(line[:WIDTH].ljust(WIDTH) for line in lines).replace("\0", " ")
    return np.frombuffer(text.encode("latin-1", "replace"), np.uint8).reshape(-1, WIDTH)


def cells_of(letters: NDArray[np.uint8], field: ColumnSpan) -> NDArray[np.bytes_]:
    cut = np.ascontiguousarray(letters[:, field.first - 1 : field.last])
    return np.strings.strip(cut.view(f"S{cut.shape[1]}")[:, 0])


def numbers_of(cells: NDArray[np.bytes_]) -> Floats:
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


def faults_in(values: Floats, field: ColumnSpan) -> Mask:
    if field.use in ("optional", "spare"):
        return np.isinf(values) if field.use == "optional" else np.asarray(~np.isnan(values))
    return np.asarray(~np.isfinite(values) | ((field.use == "whole") & (values != np.rint(values))))


def parse_columns(
    path: Path, letters: NDArray[np.uint8], lines: Indices, fields: dict[str, ColumnSpan]
) -> dict[str, NDArray[Any]]:
    """The values of each field. `lines` holds the line numbers, for messages."""
    columns: dict[str, NDArray[Any]] = {}
    for name, field in fields.items():
        if field.use == "spare":
            continue
        cells = cells_of(letters, field)
        columns[name] = cells if field.use == "name" else numbers_of(cells)
        if field.use in ("needed", "whole") and (wrong := faults_in(columns[name], field)).any():
            wanted = "a whole number" if field.use == "whole" else "a number"
            raise InputError(
                f"{path.name}, line {lines[wrong.argmax()]}: columns {field.first}-{field.last} "
                f"({name.replace('_', ' ')}) should hold {wanted}, not "
                f"{quoted(cells[wrong.argmax()].decode('latin-1'))}. The columns are fixed: correct the line."
            )
    return columns
