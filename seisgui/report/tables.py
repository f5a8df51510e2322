"""Tables as CSV, Markdown and LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from seiscore.io.atomic import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MARKDOWN = str.maketrans({sign: f"\\{sign}" for sign in "\\|*`<"} | {"\n": " "})
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\n": " "}
    | {"±": r"$\pm$", "−": "$-$", "–": "--", "<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}"}
)


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(as_csv(header, rows), "utf-8", "replace", newline="")


def as_markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [[cell.translate(_MARKDOWN) for cell in row] for row in (header, *rows)]
    lines.insert(1, ["---:" if numeric else "---" for numeric in _numeric_columns(header, rows)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def as_latex(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A tabular that needs no package."""
    numeric = _numeric_columns(header, rows)

    def line(row: Sequence[str]) -> str:
        cells = ("−" + c[1:] if right and c[:1] == "-" else c for c, right in zip(row, numeric, strict=True))
        return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

    start = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    return "\n".join(
        [start, r"\hline", line(header), r"\hline", *map(line, rows), r"\hline", r"\end{tabular}", ""]
    )


def _numeric_columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[bool]:
    return [any(re.fullmatch(r"-?\d[\d.e+\- ±%]*", row[n]) for row in rows) for n in range(len(header))]


def _cell(value: object) -> object:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        with suppress(ValueError):
            float(value)
            return value
        return f"'{value}"  # a file's name or header text must not run as a formula
    return value
