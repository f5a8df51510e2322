"""A4 pages that fill from the top: headings, wrapped text, tables and rows of plots."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ft2font import FT2Font, LoadFlags
from matplotlib.lines import Line2D

import seiscore
from seiscore.io.atomic import replacing

# All lengths are in points.
WIDTH, HEIGHT, MARGIN = 595.0, 842.0, 48.0
TEXT_WIDTH = WIDTH - 2 * MARGIN
TEXT_SIZE, SMALL_SIZE, LINE = 9.0, 7.5, 13.0
NAME_COLUMN = 92.0
HEADING_HEIGHT = 32.0
PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM = 46.0, 8.0, 20.0, 34.0  # room for ticks and labels
INK, MUTED, RULE = "#1b1f24", "#59626d", "#c3c9d0"
SANS, MONO = "DejaVu Sans", "DejaVu Sans Mono"  # they come with matplotlib
PICTURE_DPI = 220


class Document:
    def __init__(self, title: str, subject: str) -> None:
        self._title = title
        self.pages: list[Figure] = []
        self.new_page()
        self._write(MARGIN, title, size=17, weight="bold")
        self._write(WIDTH - MARGIN, f"{datetime.now():%Y-%m-%d %H:%M}", colour=MUTED, align="right")
        self._top += 26
        self.paragraph(subject, colour=MUTED)

    def new_page(self) -> None:
        self.pages.append(Figure((WIDTH / 72, HEIGHT / 72), facecolor="white"))
        self._top = MARGIN

    def heading(self, text: str, keep: float = 3 * LINE) -> None:
        """`keep` is the height that must follow it on the same page."""
        self._need(HEADING_HEIGHT + keep)
        self._top += 12 if self._top > MARGIN else 0
        self._write(MARGIN, shortened(text, TEXT_WIDTH / 1.15, 11), size=11, weight="bold")
        self._top += 15
        self._rule()
        self._top += 5

    def paragraph(self, text: str, *, left: float = MARGIN, colour: str = INK, family: str = SANS) -> None:
        for line in wrapped(text, WIDTH - MARGIN - left, family):
            self._need(LINE)
            self._write(left, line, colour=colour, family=family)
            self._top += LINE

    def key(self, colours: Mapping[str, str], note: str) -> None:
        """One line: a swatch for each name, and a note on the right."""
        self._need(LINE)
        left = MARGIN
        for name, colour in colours.items():
            self._write(left, "■", colour=colour)
            self._write(left + 11, name, colour=MUTED)
            left += text_width(name) + 22
        self._write(WIDTH - MARGIN, note, colour=MUTED, align="right")
        self._top += LINE

    def facts(self, pairs: Iterable[tuple[str, str]]) -> None:
        for name, text in pairs:
            self._need(LINE)
            self._write(MARGIN, shortened(name, NAME_COLUMN - 6), colour=MUTED)
            self.paragraph(text, left=MARGIN + NAME_COLUMN)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """The first column wraps into the room that the others leave. The header repeats on each page."""
        widths = [max(map(text_width, column)) + 9 for column in zip(header, *rows, strict=True)][1:]
        edges = [WIDTH - MARGIN - sum(widths[column + 1 :]) for column in range(len(widths))]

        def write(row: Sequence[str], colour: str) -> None:
            for edge, cell in zip(edges, row[1:], strict=True):
                self._write(edge, cell, colour=colour, align="right")
            for line in wrapped(row[0], TEXT_WIDTH - sum(widths)):
                self._write(MARGIN, line, colour=colour)
                self._top += LINE

        for number, row in enumerate(rows):
            height = LINE * len(wrapped(row[0], TEXT_WIDTH - sum(widths)))
            if self._need(height + 2 * LINE) or number == 0:
                write(header, MUTED)
            write(row, INK)

    def plots(self, columns: int, height: float, *, aside: float = 0.0) -> list[Axes]:
        """A row of plots. `aside` keeps room on the right for a legend or a colour bar."""
        self._need(height)
        pitch = (TEXT_WIDTH - aside) / columns
        self._top += height
        bottom, tall = HEIGHT - self._top + PLOT_BOTTOM, height - PLOT_TOP - PLOT_BOTTOM
        row = []
        for column in range(columns):
            left, wide = MARGIN + column * pitch + PLOT_LEFT, pitch - PLOT_LEFT - PLOT_RIGHT
            axes = self.pages[-1].add_axes((left / WIDTH, bottom / HEIGHT, wide / WIDTH, tall / HEIGHT))
            axes.tick_params(which="both", labelsize=SMALL_SIZE - 0.5, length=2.5, pad=2)
            for axis in (axes.xaxis, axes.yaxis):
                axis.get_offset_text().set_fontsize(SMALL_SIZE - 0.5)
            row.append(axes)
        return row

    def save(self, path: Path) -> None:
        program = f"seisgui {seiscore.__version__}"
        about = {"Title": self._title, "Creator": program}
        with replacing(path) as temporary, PdfPages(temporary, metadata=about) as pdf:
            for number, page in enumerate(self.pages, 1):
                footer = f"{program}  ·  page {number} of {len(self.pages)}"
                page.text(0.5, 24 / HEIGHT, footer, size=SMALL_SIZE, color=MUTED, ha="center")
                pdf.savefig(page, dpi=PICTURE_DPI)

    def _need(self, height: float) -> bool:
        if full := self._top + height > HEIGHT - MARGIN:
            self.new_page()
        return full

    def _write(
        self,
        x: float,
        text: str,
        *,
        size: float = TEXT_SIZE,
        colour: str = INK,
        weight: str = "normal",
        family: str = SANS,
        align: str = "left",
    ) -> None:
        place = (x / WIDTH, 1 - (self._top + size) / HEIGHT)
        style = {"size": size, "color": colour, "weight": weight, "family": family, "ha": align}
        self.pages[-1].text(*place, text, style, parse_math=False)

    def _rule(self) -> None:
        ends, level = [MARGIN / WIDTH, 1 - MARGIN / WIDTH], 1 - self._top / HEIGHT
        self.pages[-1].add_artist(Line2D(ends, [level, level], color=RULE, linewidth=0.6))


def printable(text: str, family: str = SANS) -> str:
    """Characters that the font lacks are spelt as escapes, so that a file's name can still be told."""
    return "".join(c if _advance(c, family) is not None else ascii(c)[1:-1] for c in text)


def text_width(text: str, size: float = TEXT_SIZE, family: str = SANS) -> float:
    return size * sum(_advance(character, family) or 0.0 for character in text)


def shortened(text: str, width: float, size: float = TEXT_SIZE) -> str:
    text = printable(text)
    if text_width(text, size) <= width:
        return text
    return text[: _fitting(text, width - size, size, SANS)] + "…"


def wrapped(text: str, width: float, family: str = SANS) -> list[str]:
    """Lines break after a space or a comma where there is one, and otherwise anywhere."""
    lines = []
    for line in text.splitlines() or [""]:
        rest = printable(line, family)
        while (count := _fitting(rest, width, TEXT_SIZE, family)) < len(rest):
            count = max(rest.rfind(mark, count // 3, count) for mark in " ,") + 1 or max(count, 1)
            lines.append(rest[:count])
            rest = rest[count:].lstrip()
        lines.append(rest)
    return lines


def _fitting(text: str, width: float, size: float, family: str) -> int:
    """How many characters fit."""
    for count, character in enumerate(text):
        if (width := width - text_width(character, size, family)) < 0:
            return count
    return len(text)


@cache
def _advance(character: str, family: str) -> float | None:
    """The width of a character in ems, or None if it cannot be shown."""
    font = _font(family)
    if not (character.isprintable() and font.get_char_index(ord(character))):
        return None
    return font.load_char(ord(character), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM


@cache
def _font(family: str) -> FT2Font:
    return FT2Font(findfont(FontProperties(family=family)))
