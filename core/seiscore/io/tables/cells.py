"""The text of a table: its lines in any usual encoding, and the numbers and units in its cells."""

import codecs
import math
import re
import unicodedata
from collections.abc import Generator, Iterable
from contextlib import closing
from pathlib import Path
from typing import Literal, TypeAlias

from seiscore.errors import InputError

BLOCK_CHARACTERS = 2**21
_LONGEST_LINE = 2**16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# "usual": nothing shows the mark, and a point is taken for it. "doubtful": either could group thousands.
DecimalMark: TypeAlias = Literal[".", ",", "usual", "doubtful"]

_BLANKS = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none"}
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:([.,])[0-9]*)?|([.,])[0-9]+)(?:[eEdD][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])(?:[0-9]{2,3}\1)*[0-9]{3}(?:(?!\1)([.,])[0-9]*)?")
_TYPOGRAPHY = str.maketrans("−–’", "--'")
_LENGTHS = {
    1.0: "m metre metres meter meters masl",
    1000.0: "km kilometre kilometres kilometer kilometers",
    0.01: "cm",
    0.001: "mm",
    0.3048: "ft feet foot",
    1200 / 3937: "usft ftus",
}
_METRES = {name: metres for metres, names in _LENGTHS.items() for name in names.split()}
_OTHERS = (
    "s sec secs seconds ms msec milliseconds m/s km/s ft/s m/sec ft/sec deg degree degrees ° rad radians"
)
UNITS = frozenset({*_METRES, *_OTHERS.split()})
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(
    r"(.*?[^\s_,/])(?:[\s_,/]+in)?[\s_,/]+((?:k?m|ft)[/_]s(?:ec)?|[^\s_,/]+)", re.IGNORECASE
)


def line_blocks(path: Path, characters: int = BLOCK_CHARACTERS) -> Generator[list[str], None, None]:
    """Every line of the file without its line end, in blocks of about so many characters."""
    try:
        with path.open(encoding=_encoding(path), errors="replace") as file:
            while text := file.read(characters):
                text += "" if text.endswith("\n") else file.readline(_LONGEST_LINE + 1)
                # DOS ends a file with Ctrl+Z, and joined files keep their byte-order marks.
                lines = text.replace("\x1a", "").replace("\ufeff", "").removesuffix("\n").split("\n")
                if max(map(len, lines)) > _LONGEST_LINE:
                    raise InputError(
                        f"{path.name} is not a table: a line has over {_LONGEST_LINE} characters."
                    )
                yield lines
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def first_lines(path: Path) -> list[str]:
    """Enough of a file to tell its format by."""
    with closing(line_blocks(path, 2**18)) as blocks:
        return next(blocks, [])


def quoted(text: str) -> str:
    """Text from a file, short and safe enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text.strip()[:60])
    return f"'{shown}{'…' if len(text.strip()) > 60 else ''}'"


def _encoding(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the name.")
    with path.open("rb") as file:
        start = file.read(2**18)
    if not start:
        raise InputError(f"{path.name} is empty (0 bytes). Save or copy it again.")
    if start.startswith(_WORKBOOKS):
        raise InputError(f"{path.name} is a workbook or an archive, not text. Save the sheet as CSV.")
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None) or _unmarked(
        start
    )
    text = start.decode(encoding, "replace")
    if len(_CONTROL.findall(text)) > len(text) / 100:
        raise InputError(f"{path.name} is not a text file. Give a table saved as CSV or plain text.")
    return encoding


def _unmarked(start: bytes) -> str:
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.01 * len(low):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # digits and separators are the same in every Windows code page
    return "utf-8"


class AmbiguousNumberError(ValueError):
    """A number such as 1,234, in a file that does not show what its decimal mark is."""


def parse_number(cell: str, decimal: DecimalMark = "usual") -> float:
    """The value of a cell, or NaN for a blank one. Raises ValueError for anything else."""
    text = _tidy(cell)
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain and grouped:
        if decimal == "doubtful" or (decimal == "usual" and grouped[1] == ","):
            raise AmbiguousNumberError(cell)
        if decimal in (grouped[1], "usual"):
            grouped = None
    if grouped:
        text = text.replace(grouped[1], "")
    elif not plain:
        if text.lower() in _BLANKS:
            return math.nan
        raise ValueError(cell)
    value = float(text.replace(",", ".").lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(cell)
    return value


def likeness(cell: str) -> float:
    """1 for a plain number, a little less for one with grouped thousands, and 0 for anything else."""
    text = _tidy(cell)
    return 1.0 if _PLAIN.fullmatch(text) else 0.9 if _GROUPED.fullmatch(text) else 0.0


def decimal_mark(cells: Iterable[str], separator: str) -> DecimalMark:
    """The mark shown by those cells that can be read in only one way."""
    marks = set()
    for text in map(_tidy, cells):
        plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
        if plain and not grouped:
            marks.add(plain[1] or plain[2])
        elif grouped and not plain:
            marks.add(grouped[2] or {".": ",", ",": "."}.get(grouped[1]))
    if "," in marks:
        return "doubtful" if "." in marks else ","
    # Spreadsheets separate with semicolons where the comma is the decimal mark.
    return "." if "." in marks else "doubtful" if separator == ";" else "usual"


def _tidy(cell: str) -> str:
    text = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)).strip()
    if text[:1] == "(" and text[-1] == ")":
        return "-" + text[1:-1]
    return "-" + text[:-1] if text[-1:] == "-" else text


def metres_per(unit: str) -> float | None:
    """The length of a unit, or None if it is not a unit of length."""
    return _METRES.get(re.sub(r"[\s.-]|survey", "", unit.lower()))


def split_unit(label: str) -> tuple[str, str]:
    """The name and the unit in 'Easting (m)', 'x_ft', 'time in ms' or '[m]'."""
    label = label.strip()[:200]
    if bracketed := _BRACKETED.fullmatch(label):
        return bracketed[1].strip(), bracketed[2].strip().lower()
    if (trailing := _TRAILING.fullmatch(label)) and (unit := trailing[2].lower().replace("_", "/")) in UNITS:
        return trailing[1], unit
    return label, ""
