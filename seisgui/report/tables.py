"""CSV that a spreadsheet opens as it was meant."""

import csv
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from seiscore.io.atomic import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        csv.writer(file).writerows([_cell(value) for value in row] for row in (header, *rows))


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        with suppress(ValueError):
            float(value)
            return value
        return f"'{value}"  # a file's name or header text must not run as a formula
    return value
