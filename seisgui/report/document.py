"""A4 pages that fill from the top: headings, wrapped text, tables and rows of plots."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import seiscore
from seiscore.evaluation.summary import SummaryRow
from seiscore.io.atomic import replacing
from seisgui.model.charts import VERDICT_COLOURS
from seisgui.model.print_options import ReportOptions
from seisgui.report.pagination import PageBlock, paginate
from seisgui.report.typesetting import LINE, SANS, SMALL_SIZE, TEXT_SIZE, shortened, text_width, wrapped

Ticks = Literal["each", "first", "none"]  # which plots of a row have a vertical scale

# All lengths are in points.
WIDTH, HEIGHT, MARGIN = 595.0, 842.0, 48.0
RIGHT, TEXT_WIDTH = WIDTH - MARGIN, WIDTH - 2 * MARGIN
NAME_COLUMN = 112.0
PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM = 46.0, 8.0, 20.0, 34.0  # room for ticks and labels
MAP_GAP = 6.0
INK, MUTED, RULE = "#1b1f24", "#59626d", "#c3c9d0"
PICTURE_DPI = 220


@dataclass(frozen=True)
class _Text:
    x: float
    text: str
    colour: str = INK
    size: float = TEXT_SIZE
    weight: str = "normal"
    family: str = SANS
    align: str = "left"
    down: float = 0.0  # from the top of its block

    def write(self, page: Figure, top: float) -> None:
        style = {"size": self.size, "color": self.colour, "weight": self.weight, "family": self.family}
        level = 1 - (top + self.down + self.size) / HEIGHT
        page.text(self.x / WIDTH, level, self.text, style, ha=self.align, parse_math=False)


def _text_block(texts: Sequence[_Text], height: float = LINE) -> PageBlock[Figure]:
    def draw(page: Figure, top: float, _: float) -> None:
        for text in texts:
            text.write(page, top)

    return PageBlock(height, draw)


def _fill(
    page: Figure, left: float, top: float, width: float, height: float, colour: str, alpha: float
) -> None:
    corner = left / WIDTH, 1 - (top + height) / HEIGHT
    page.add_artist(
        Rectangle(corner, width / WIDTH, height / HEIGHT, color=to_rgba(colour, alpha), lw=0, zorder=0)
    )


def _tinted(block: PageBlock[Figure], colour: str) -> PageBlock[Figure]:
    def draw(page: Figure, top: float, height: float) -> None:
        _fill(page, MARGIN - 4, top - 0.5, TEXT_WIDTH + 8, height, colour, 0.2)
        block.draw(page, top, height)

    return replace(block, draw=draw)


class PdfDocument:
    """Nothing is drawn until `pages` is asked for, since only then is it known what fits where."""

    def __init__(self, title: str, subject: str, options: ReportOptions, clean: Callable[[str], str]) -> None:
        """`clean` is applied to every fact, to take out what the reader is not to see."""
        self._title, self._author, self._clean = options.title or title, options.author, clean
        lines = wrapped(self._title, (TEXT_WIDTH - 90) * TEXT_SIZE / 17 / 1.15)
        texts = [_Text(MARGIN, line, size=17, weight="bold", down=21 * n) for n, line in enumerate(lines)]
        date = _Text(RIGHT, f"{datetime.now():%Y-%m-%d %H:%M}", MUTED, align="right")
        self._blocks = [_text_block([*texts, date], 7 + 21 * len(lines))]
        about = {
            "Project": options.project,
            "Data": subject,
            "Author": options.author,
            "Comment": options.comment,
        }
        self.facts(((name, text) for name, text in about.items() if text), clean=False)

    def heading(self, text: str) -> None:
        words = _Text(MARGIN, shortened(text, TEXT_WIDTH / 1.15, 11), size=11, weight="bold", down=12)

        def draw(page: Figure, top: float, _: float) -> None:
            words.write(page, top)
            _fill(page, MARGIN, top + 27, TEXT_WIDTH, 0.6, RULE, 1)

        self._blocks.append(PageBlock(32, draw, leads=True))

    def summary(self, rows: Iterable[SummaryRow]) -> None:
        """The row that gives the verdict is tinted with its colour."""
        for row in rows:
            first = len(self._blocks)
            self.facts([(row.name, row.text)])
            if row.verdict:
                self._blocks[first:] = [
                    _tinted(block, VERDICT_COLOURS[row.verdict]) for block in self._blocks[first:]
                ]

    def paragraph(self, text: str, *, colour: str = INK, family: str = SANS) -> None:
        for line in wrapped(text, TEXT_WIDTH, family) if text else ():
            self._blocks.append(_text_block([_Text(MARGIN, line, colour, family=family)]))

    def key(self, colours: Mapping[str, str], note: str) -> None:
        """One line above a row of plots: a swatch for each name, and a note on the right."""
        left, texts = MARGIN, [_Text(RIGHT, note, MUTED, align="right")]
        for name, colour in colours.items():
            texts += [_Text(left, "■", colour), _Text(left + 11, name, MUTED)]
            left += text_width(name) + 22
        self._blocks.append(replace(_text_block(texts), leads=True))

    def facts(self, pairs: Iterable[tuple[str, str]], *, clean: bool = True) -> None:
        previous = None
        for name, text in pairs:
            names = [_Text(MARGIN, shortened(name, NAME_COLUMN - 6), MUTED)] * (name != previous)
            previous = name
            for line in wrapped(self._clean(text) if clean else text, TEXT_WIDTH - NAME_COLUMN):
                self._blocks.append(_text_block([*names, _Text(MARGIN + NAME_COLUMN, line)]))
                names = []

    def pairs(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Small tables side by side, each with a column of names and one of values."""
        width = 2 * TEXT_WIDTH / len(header)

        def block(row: Sequence[str], colour: str) -> PageBlock[Figure]:
            texts = []
            for number, (name, value) in enumerate(zip(row[::2], row[1::2], strict=True)):
                left = MARGIN + number * width
                texts += [_Text(left, name, colour), _Text(left + 0.72 * width, value, colour, align="right")]
            return _text_block(texts, LINE)

        self._blocks += [replace(block(header, MUTED), leads=True), *(block(row, INK) for row in rows)]

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """The first column wraps into the room that the others leave."""
        widths = [max(map(text_width, cells)) + 9 for cells in zip(header, *rows, strict=True)][1:]
        edges = [RIGHT - sum(widths[column + 1 :]) for column in range(len(widths))]

        def block(row: Sequence[str], colour: str) -> PageBlock[Figure]:
            lines = wrapped(row[0], TEXT_WIDTH - sum(widths))
            texts = [
                _Text(edge, cell, colour, align="right") for edge, cell in zip(edges, row[1:], strict=True)
            ]
            texts += [_Text(MARGIN, line, colour, down=LINE * number) for number, line in enumerate(lines)]
            return _text_block(texts, LINE * len(lines))

        top = replace(block(header, MUTED), leads=True)
        self._blocks += [top, *(replace(block(row, INK), header=top) for row in rows)]

    def plots(
        self,
        draws: Sequence[Callable[[Axes], object]],
        height: float,
        *,
        aside: float = 0.0,
        ticks: Ticks = "each",
        between: float = 0.0,
    ) -> None:
        """A row of plots. `aside` keeps room on the right for a legend or a colour bar, as does `between`."""
        self._blocks.append(
            PageBlock(height, partial(_draw_plots, draws, aside, ticks, between), elastic=True)
        )

    @cached_property
    def pages(self) -> list[Figure]:
        pages = []
        for blocks in paginate(self._blocks, HEIGHT - 2 * MARGIN):
            pages.append(Figure((WIDTH / 72, HEIGHT / 72), facecolor="white"))
            top = MARGIN
            for block, height in blocks:
                block.draw(pages[-1], top, height)
                top += height
        return pages

    def save(self, path: Path) -> None:
        program = f"seisgui {seiscore.__version__}"
        about = {"Title": self._title, "Author": self._author, "Creator": program}
        content = io.BytesIO()  # matplotlib cannot close a file on a full disk, and hides the cause
        with PdfPages(content, metadata=about) as pdf:
            for number, page in enumerate(self.pages, 1):
                footer = f"{program}  ·  page {number} of {len(self.pages)}"
                page.text(0.5, 24 / HEIGHT, footer, size=SMALL_SIZE, color=MUTED, ha="center")
                pdf.savefig(page, dpi=PICTURE_DPI)
        with replacing(path) as temporary:
            temporary.write_bytes(content.getvalue())


def _draw_plots(
    draws: Sequence[Callable[[Axes], object]],
    aside: float,
    ticks: Ticks,
    between: float,
    page: Figure,
    top: float,
    height: float,
) -> None:
    indent, before = PLOT_LEFT * (ticks == "first"), PLOT_LEFT * (ticks == "each")
    pitch, below = (
        (TEXT_WIDTH - aside + between - indent) / len(draws),
        MAP_GAP if ticks == "none" else PLOT_BOTTOM,
    )
    bottom, tall = HEIGHT - top - height + below, height - PLOT_TOP - below
    for column, draw in enumerate(draws):
        left, wide = MARGIN + indent + column * pitch + before, pitch - before - between - PLOT_RIGHT
        axes = page.add_axes((left / WIDTH, bottom / HEIGHT, wide / WIDTH, tall / HEIGHT))
        axes.tick_params(which="both", labelsize=SMALL_SIZE - 0.5, length=2.5, pad=2)
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_offset_text().set_fontsize(SMALL_SIZE - 0.5)
            if ticks == "none":
                axis.set_ticks([])
        draw(axes)
        if column and ticks == "first":
            axes.tick_params(labelleft=False)
            axes.set_ylabel("")
