"""An opened table, and the values of its columns."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.io.tables.cells import (
    AmbiguousNumberError,
    first_lines,
    line_blocks,
    metres_per,
    parse_number,
    quoted,
)
from seiscore.io.tables.layout import SPACES, Column, TableLayout, find_layout, is_filler, split_cells

_HEAD_CHARACTERS = 2**18
_FIRST_ROWS = 50
_MOST_COLUMNS = 1000
_LONGEST_TEXT = 32
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"[^"]{0,400}"(?![^,;\t\n])')


@dataclass(frozen=True, eq=False)
class Rows:
    """The values of some columns, under the caller's names for them. Blank numbers are NaN."""

    name: str
    columns: Mapping[str, Column]
    numbers: dict[str, Floats]
    texts: dict[str, NDArray[np.str_]]
    lines: Indices  # the number of each row in the file, from 1

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> Floats:
        return self.numbers[role]

    def refuse(self, wrong: Mask, role: str, fault: str) -> None:
        """Raise for the first of the wrong rows, if there is one. `fault` says what is wrong, and the fix."""
        if count := int(wrong.sum()):
            more = f" {count} rows are like this." if count > 1 else ""
            raise InputError(
                f"{self.name}, row {self.lines[wrong.argmax()]}, {self.columns[role].label}: {fault}{more}"
            )

    def metres(self, role: str, usual: float = 1.0) -> Floats:
        """A column of lengths, converted from its own unit, or else from one of `usual` metres."""
        return self[role] * (metres_per(self.columns[role].unit) or usual)

    def whole(self, role: str) -> Floats:
        """A column of numbers that must fit a header word."""
        values = self[role]
        self.refuse((values % 1 > 0) | (abs(values) >= 2**31), role, "a whole number below 2³¹ is needed.")
        return values


@dataclass(frozen=True)
class TextTable:
    path: Path
    layout: TableLayout
    first_rows: tuple[tuple[str, ...], ...]

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.layout.columns

    @property
    def has_header(self) -> bool:
        return any(column.name for column in self.columns)

    def read(
        self, columns: Mapping[str, Column], texts: Collection[str] = (), optional: Collection[str] = ()
    ) -> Rows:
        """Read these columns: as numbers, except `texts`. Only texts and `optional` ones may be blank."""
        kinds = {role: f"U{_LONGEST_TEXT}" if role in texts else "f8" for role in columns}
        parts: dict[str, list[NDArray[Any]]] = {role: [] for role in columns}
        numbering, first = [], 0
        for block in _blocks(self.path):
            skipped = min(max(self.layout.first_line - first, 0), len(block))
            lines = np.arange(first + skipped, first + len(block)) + 1
            values = self._read_quickly(block[skipped:], columns, kinds)
            if values is None:
                lines, values = self._read_carefully(block[skipped:], lines, columns, kinds)
            for role, column in values.items():
                parts[role].append(_narrow(column) if role in texts else column.copy())
            numbering.append(lines)
            first += len(block)
        numbers = {role: np.concatenate(parts.pop(role)) for role in columns if role not in texts}
        words = {role: np.concatenate(part) for role, part in parts.items()}
        rows = Rows(self.name, columns, numbers, words, np.concatenate(numbering))
        if not len(rows):
            raise InputError(f"{self.name} has no rows of numbers. Check that the whole table was saved.")
        for role in numbers:
            if role not in optional:
                rows.refuse(np.isnan(rows[role]), role, "there is no value. Fill it in, or remove the row.")
        return rows

    def _read_quickly(
        self, block: list[str], columns: Mapping[str, Column], kinds: Mapping[str, str]
    ) -> dict[str, NDArray[Any]] | None:
        """NumPy's parser, for blocks that hold nothing unusual."""
        separator, decimal, text = self.layout.separator, self.layout.decimal, "\n".join(block)
        if not text.strip() or (decimal in (",", "doubtful") and "." in text) or re.search(r"[#%!]|//", text):
            return None
        if decimal == "," and separator != ",":
            block = text.replace(",", ".").split("\n")
        wanted = {column.index: kinds[role] for role, column in columns.items()}
        fields = np.dtype([(str(column.index), wanted.get(column.index, "U1")) for column in self.columns])
        delimiter = None if separator == SPACES else separator
        try:
            parsed = np.loadtxt(block, fields, None, delimiter, quotechar='"', ndmin=1)
        except (ValueError, TypeError):
            return None
        values = {role: parsed[str(column.index)] for role, column in columns.items()}
        sound = all(
            column.dtype == kinds[role] and (kinds[role] != "f8" or np.isfinite(column).all())
            for role, column in values.items()
        )
        return values if sound and len(parsed) == len(block) else None

    def _read_carefully(
        self, block: list[str], lines: Indices, columns: Mapping[str, Column], kinds: Mapping[str, str]
    ) -> tuple[Indices, dict[str, NDArray[Any]]]:
        kept = []
        values: dict[str, list[float | str]] = {role: [] for role in columns}
        for number, line in zip(lines.tolist(), block, strict=True):
            if (cells := self._cells(line, number)) is None:
                continue
            kept.append(number)
            for role, column in columns.items():
                cell = cells[column.index]
                values[role].append(self._number(cell, number, column) if kinds[role] == "f8" else cell)
        return np.array(kept, np.int64), {role: np.array(values[role], kinds[role]) for role in columns}

    def _cells(self, line: str, number: int) -> list[str] | None:
        """The cells of a row of data, or None for a filler, a repeated header or a closing word."""
        if is_filler(line) or line in self.layout.heading:
            return None
        cells, width = split_cells(line, self.layout.separator), len(self.columns)
        if len(cells) != width and not any(map(str.isdigit, line)):
            return None
        if any(cells[width:]) or (len(cells) < width and self.layout.separator == SPACES):
            raise InputError(
                f"{self.name}, row {number} has {len(cells)} values where the others have {width}: "
                f"{quoted(line)}. Give every column a value, and quote any that holds the separator."
            )
        return cells + [""] * (width - len(cells))

    def _number(self, cell: str, line: int, column: Column) -> float:
        try:
            return parse_number(cell, self.layout.decimal)
        except AmbiguousNumberError:
            fault = (
                "could have decimals or thousands. Add a first line 'decimal=,' or 'decimal=.' "
                "to say which mark is the decimal one"
            )
        except ValueError:
            fault = "is not a number. Correct it, or remove the row"
        raise InputError(f"{self.name}, row {line}, {column.label}: {quoted(cell)} {fault}.")


def open_table(path: Path) -> TextTable:
    """Find how a table is laid out. Only the start of the file is read."""
    head = _unwrapped(first_lines(path))
    layout = find_layout(head, path.name)
    if len(layout.columns) > _MOST_COLUMNS:
        raise InputError(f"{path.name} has {len(layout.columns)} columns. Put each item in a row of its own.")
    named = [column.index for column in layout.columns if column.name]
    if named and layout.separator == "," and sum(c.numeric for c in layout.columns[named[-1] + 1 :]) > 1:
        raise InputError(
            f"{path.name}, row {layout.first_line + 1} has {len(layout.columns)} values under "
            f"{named[-1] + 1} names. If its numbers hold commas, save it with semicolons; "
            "if not, name every column."
        )
    data = [line for line in head[layout.first_line :][: 4 * _FIRST_ROWS] if not is_filler(line)]
    return TextTable(
        path, layout, tuple(tuple(split_cells(line, layout.separator)) for line in data[:_FIRST_ROWS])
    )


def _blocks(path: Path) -> Iterator[list[str]]:
    return map(_unwrapped, line_blocks(path, _HEAD_CHARACTERS))


def _unwrapped(lines: list[str]) -> list[str]:
    """Join the lines of cells that hold line breaks, so that rows count as they do in a spreadsheet."""
    text = "\n".join(lines)
    if '"' not in text or not any(line.count('"') % 2 for line in lines):
        return lines
    return _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text).split("\n")


def _narrow(texts: NDArray[np.str_]) -> NDArray[np.str_]:
    texts = np.strings.strip(texts)
    return texts.astype(f"U{np.strings.str_len(texts).max(initial=1)}")
