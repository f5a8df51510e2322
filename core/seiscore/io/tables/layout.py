"""Finds a table's separator, header and first row from the start of its file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from seiscore.errors import InputError
from seiscore.io.tables.cells import UNITS, DecimalMark, decimal_mark, likeness, split_unit

SPACES = " "  # as a separator: any run of spaces and tabs
_SEPARATORS = ("\t", ";", "|", SPACES, ",")  # the first wins a tie
_SAMPLED_ROWS = 300
# A spreadsheet's error in the first cell is no comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;])|%|//|!|```)+")
_RULE = re.compile(r"[\s,;|\"=+:_*-]*")
_SETTING = re.compile(r"[\s#\"]*(sep|decimal)=(.)[\s,;\"]*", re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_ENDS_A_NAME = re.compile(
    r"[(\[].*|[xyz]|easting|northing|elevation|depth|static|number|no\.?", re.IGNORECASE
)


@dataclass(frozen=True)
class Column:
    index: int
    name: str = ""  # without its unit
    unit: str = ""  # in lower case
    group: str = ""  # from a row above the names, such as "Source" over "x" and "y"
    numeric: bool = True

    @property
    def label(self) -> str:
        name = "".join(filter(str.isprintable, self.name[:40]))
        return f"column {self.index + 1}" + (f" ('{name}')" if name else "")


@dataclass(frozen=True)
class TableLayout:
    separator: str
    decimal: DecimalMark
    columns: tuple[Column, ...]
    first_line: int  # of the data, counted from 0
    heading: tuple[str, ...]  # the lines above it


def split_cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [inside or bare for inside, bare in _WORD.findall(line.partition(" # ")[0])]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def is_filler(line: str) -> bool:
    """Whether a line is empty, a rule or a comment."""
    return bool(_RULE.fullmatch(line) or _COMMENT.match(line))


def find_layout(lines: list[str], name: str) -> TableLayout:
    settings = {found[1].lower(): found[2] for line in lines[:5] if (found := _SETTING.fullmatch(line))}
    filled = [at for at, line in enumerate(lines) if not (is_filler(line) or _SETTING.fullmatch(line))]
    sample = [lines[at] for at in filled[:_SAMPLED_ROWS]]
    stated = settings.get("sep", "")
    separator = stated if stated not in ("", '"') else max(_SEPARATORS, key=lambda mark: _fit(sample, mark))
    rows = [split_cells(line, separator) for line in sample]
    width, numeric = _shape(rows)
    if not numeric:
        raise InputError(f"{name} has no rows of numbers. Check that the whole table was saved.")
    start = _first_row(rows, numeric)
    above = [
        line for line in lines[: filled[start]] if not (_RULE.fullmatch(line) or _SETTING.fullmatch(line))
    ]
    spread = filled[start:][:: 1 + len(filled) // _SAMPLED_ROWS]
    cells = (cell for at in spread for cell in split_cells(lines[at], separator))
    marks: dict[str, DecimalMark] = {".": ".", ",": ","}
    decimal = marks.get(settings.get("decimal", "")) or decimal_mark(cells, separator)
    return TableLayout(
        separator, decimal, _columns(above, separator, width, numeric), filled[start], tuple(above)
    )


def _shape(rows: list[list[str]]) -> tuple[int, list[int]]:
    """The usual number of cells in rows that hold numbers, and the columns that mostly hold them."""
    scored = [[likeness(cell) > 0 for cell in row] for row in rows]
    widths: Counter[int] = Counter()
    for row in scored:
        widths[len(row)] += sum(row)
    if not widths.total():
        return 0, []
    width = widths.most_common(1)[0][0]
    usual = [row for row in scored if len(row) == width and any(row)]
    return width, [index for index in range(width) if 2 * sum(row[index] for row in usual) >= len(usual)]


def _fit(lines: list[str], separator: str) -> float:
    """How well a separator cuts lines into equally many cells, with their digits in numbers, under names."""
    if separator != SPACES and not any(separator in line for line in lines):
        return 0.0
    rows = [split_cells(line, separator) for line in lines]
    width, numeric = _shape(rows)
    if width < 2 or not numeric:
        return 0.01 * (separator == SPACES)
    digits = sum(map(str.isdigit, "".join(lines))) or 1
    weights = ((len(row) == width, cell) for row in rows for cell in row)
    held = sum(
        (1 if usual else 0.6) * likeness(cell) * sum(map(str.isdigit, cell)) for usual, cell in weights
    )
    start = _first_row(rows, numeric)
    return held / digits * (1.2 if start and len(rows[start - 1]) == width else 1)


def _first_row(rows: list[list[str]], numeric: list[int]) -> int:
    """Where the data starts. A damaged first row must be reported, not taken for a title."""
    cells = [[row[index] for index in numeric if index < len(row) and row[index]] for row in rows]
    shares = [sum(likeness(cell) > 0 for cell in row) / len(numeric) for row in cells]
    # Details above the header can look much like one row of data, but seldom like two.
    sound = (
        at for at, share in enumerate(shares) if share == 1 or (share > 0.5 and all(shares[at + 1 :][:1]))
    )
    start = next(sound, shares.index(max(shares)))
    damaged = [bool(shares[at]) or _is_void(cells[at]) for at in range(start)]
    names = [at for at in range(start) if len(cells[at]) == len(numeric) and not damaged[at]]
    if names:
        return next((at for at in range(names[-1], start) if damaged[at]), start)
    while start and damaged[start - 1] and 2 * len(cells[start - 1]) > len(numeric):
        if len(rows[start - 1]) != len(rows[start]) and shares[start - 1] <= 0.5:
            break
        start -= 1
    return start


def _is_void(cells: list[str]) -> bool:
    """Whether these are stand-ins for numbers, such as 'n/a' throughout, and not names or units."""
    same = len(cells) > 1 and len(set(cells)) == 1 and not _are_units(cells)
    return same or any(re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", cell) for cell in cells)


def _columns(above: list[str], separator: str, width: int, numeric: list[int]) -> tuple[Column, ...]:
    rows = [_labels(line, separator, width) for line in above[-8:]]
    # Remarks may stand between the header and the data.
    while rows and _COMMENT.match(above[-8:][len(rows) - 1]) and len(rows[-1]) != width:
        rows.pop()
    units = rows.pop() if len(rows) > 1 and _are_units(rows[-1]) and not _are_units(rows[-2]) else []
    names = rows.pop() if rows else []
    named = sum(bool(names[index]) for index in numeric if index < len(names))
    if (2 * named <= len(numeric) and not (named > 2 and named == len(names))) or (
        separator == SPACES and len(names) != width
    ):
        return tuple(Column(index, numeric=index in numeric) for index in range(width))
    groups = rows[-1] if rows and len(rows[-1]) <= len(names) and sum(map(bool, rows[-1])) > 1 else []
    if separator == SPACES:
        units, groups = (row if len(row) == width else [] for row in (units, groups))
    width = len(names) if len(names) > width else width
    names, units, groups = (row + [""] * (width - len(row)) for row in (names, units, groups))
    spanning: Iterator[str] = accumulate(groups, lambda left, own: own or left)  # merged cells are saved once
    return tuple(
        Column(index, name, unit or below.strip("()[] ").lower(), group, index in numeric)
        for index, ((name, unit), below, group) in enumerate(
            zip(map(split_unit, names), units, spanning, strict=False)
        )
    )


def _labels(line: str, separator: str, width: int) -> list[str]:
    """The cells of a line above the data. Between aligned columns, a name may have spaces of its own."""
    bare = line[comment.end() :] if (comment := _COMMENT.match(line)) else line
    cells = split_cells(bare, separator)
    if separator != SPACES or len(cells) == width:
        return cells
    if len(apart := re.split(r"\s{2,}|\t", bare.strip())) == width:
        return apart
    for joins in (lambda cell: cell[:1] in "([", _ENDS_A_NAME.fullmatch):
        joined: list[str] = []
        for cell in cells:
            if joined and joins(cell):
                joined[-1] += " " + cell
            else:
                joined.append(cell)
        if len(joined) == width:
            return joined
    return cells


def _are_units(cells: list[str]) -> bool:
    filled = [cell.lower() for cell in cells if cell.strip("- ")]
    return 2 * sum(cell in UNITS or cell[0] in "([" for cell in filled) >= len(filled)
