"""Lays out a figure for print, at its exact size. Lengths are in points."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from string import ascii_lowercase

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import seiscore
from seiscore.errors import InputError
from seiscore.io.atomic import replacing
from seisgui.model.charts import Chart
from seisgui.model.figures import FigureContent, Image
from seisgui.model.print_options import FIGURE_SUFFIXES, FigureOptions
from seisgui.report.drawing import STRIP_HEIGHT, draw_chart, draw_image
from seisgui.report.records import check_suffix
from seisgui.report.typesetting import TEXT_SIZE, shortened, wrapped

POINTS_PER_MM = 72 / 25.4
# In font sizes: the room beside a panel for an axis or a colour bar, between panels, and for a line of title.
AXIS, BAR, GAP, BELOW, TITLE_LINE = 4.3, 6.2, 0.7, 3.3, 1.25
SMALLEST_PANEL, SMALLEST_VACANCY = 4.0, 23.0
MOST_CHARTS_ABREAST = 3
MOST_PIXELS = 150_000_000


@dataclass(frozen=True)
class _Cell:
    panel: Image | Chart
    left: float
    width: float
    axis: bool = True  # whether its vertical axis is labelled
    bar: bool = False


def draw_figure(content: FigureContent, options: FigureOptions) -> Figure:
    if not content.panels:
        raise InputError("The figure has no panel. Choose at least one.")
    size, width = options.font_size, options.width * POINTS_PER_MM
    rows = _cells(content, width, size)
    lettered = options.letters and len(content.panels) > 1
    letters = (f"({ascii_lowercase[n % 26] * (1 + n // 26)}) " * lettered for n in range(len(content.panels)))
    titles = [[_title(next(letters) + cell.panel.title, cell.width, size) for cell in row] for row in rows]
    strips = [1.5 * STRIP_HEIGHT * (options.marks and any(map(_has_marks, row))) for row in rows]
    above = [
        (0.5 + TITLE_LINE * max(map(len, row))) * size + s for row, s in zip(titles, strips, strict=True)
    ]
    heights = [_natural_height(row, width) for row in rows]
    margins = sum(above) + len(rows) * BELOW * size
    if options.height is not None:
        heights = [one * (options.height * POINTS_PER_MM - margins) / sum(heights) for one in heights]
    if min(*heights, *(cell.width for row in rows for cell in row)) < SMALLEST_PANEL * size:
        raise InputError(
            "The panels do not fit. Make the figure larger or the font smaller, or use fewer panels."
        )

    top = height = sum(heights) + margins
    figure = Figure((width / 72, height / 72), facecolor="white")
    for row, row_titles, room, tall in zip(rows, titles, above, heights, strict=True):
        top -= room + tall
        for cell, title in zip(row, row_titles, strict=True):
            axes = figure.add_axes((cell.left / width, top / height, cell.width / width, tall / height))
            _draw(cell, axes, options)
            pad = 3 + 1.5 * STRIP_HEIGHT * (options.marks and _has_marks(cell))
            axes.set_title("\n".join(title), loc="left", size=size, pad=pad, parse_math=False)
        top -= BELOW * size
    return figure


def rendered(figure: Figure, suffix: str, dpi: float) -> bytes:
    if figure.get_figwidth() * figure.get_figheight() * dpi**2 > MOST_PIXELS:
        raise InputError(f"The figure is too large at {dpi:g} DPI. Lower the DPI or the size.")
    content, maker = io.BytesIO(), "Software" if suffix == ".png" else "Creator"
    figure.savefig(content, format=suffix[1:], dpi=dpi, metadata={maker: f"seisgui {seiscore.__version__}"})
    return content.getvalue()


def write_figure(path: Path, content: FigureContent, options: FigureOptions) -> None:
    suffix = check_suffix(path, FIGURE_SUFFIXES)
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):  # journals want text that can be edited
        data = rendered(draw_figure(content, options), suffix, options.dpi)
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def _cells(content: FigureContent, width: float, size: float) -> list[list[_Cell]]:
    """Charts fill the rows that begin with two empty columns, if all fit there. Otherwise they go beneath."""
    rows, charts = _image_cells(content.rows, width, size), list(content.charts)
    vacant = [
        cells
        for row, cells in zip(content.rows, rows, strict=True)
        if not any(row[:2]) and cells[0].left > SMALLEST_VACANCY * size
    ]
    if len(charts) <= len(vacant):
        for chart, cells in zip(charts, vacant, strict=False):
            cells.insert(0, _Cell(chart, AXIS * size, cells[0].left - (2 * AXIS + GAP) * size))
        return rows
    abreast = 2 if len(charts) == 4 else min(len(charts), MOST_CHARTS_ABREAST)
    pitch = (max((row[-1].left + row[-1].width for row in rows), default=width - size) + size) / abreast
    for first in range(0, len(charts), abreast):
        own = enumerate(charts[first : first + abreast])
        rows.append([_Cell(chart, AXIS * size + n * pitch, pitch - (AXIS + 1) * size) for n, chart in own])
    return rows


def _image_cells(rows: Sequence[Sequence[Image | None]], width: float, size: float) -> list[list[_Cell]]:
    """Neighbours share a vertical axis and a colour bar where those are the same."""
    if not rows:
        return []
    axis = [
        [bool(b) and not (a and b and a.down.label == b.down.label) for a, b in pairwise([None, *r])]
        for r in rows
    ]
    bar = [[bool(a) and not (a and b and a.scale == b.scale) for a, b in pairwise([*r, None])] for r in rows]
    gaps = [
        max(
            GAP + BAR * (bar[n][at] and bool(row[at + 1])) + AXIS * (axis[n][at + 1] and bool(row[at]))
            for n, row in enumerate(rows)
        )
        for at in range(len(rows[0]) - 1)
    ]
    wide = (width - (AXIS + BAR + sum(gaps)) * size) / len(rows[0])
    return [
        [
            _Cell(image, (AXIS + sum(gaps[:at])) * size + at * wide, wide, axis[n][at], bar[n][at])
            for at, image in enumerate(row)
            if image
        ]
        for n, row in enumerate(rows)
    ]


def _natural_height(row: Sequence[_Cell], width: float) -> float:
    last = row[-1]
    if isinstance(last.panel, Chart):
        return 0.62 * last.width if len(row) > 1 else min(0.62 * last.width, 150)
    return min(1.05 * last.width, 0.6 * width) if last.panel.upward else min(1.6 * last.width, 0.9 * width)


def _has_marks(cell: _Cell) -> bool:
    return isinstance(cell.panel, Image) and cell.panel.marks is not None


def _title(text: str, width: float, size: float) -> list[str]:
    first, *rest = wrapped(text, max(width, 3 * size) * TEXT_SIZE / size)
    return [first, shortened(" ".join(map(str.strip, rest)), width, size)] if rest else [first]


def _draw(cell: _Cell, axes: Axes, options: FigureOptions) -> None:
    size = options.font_size
    axes.tick_params(which="both", labelsize=size - 0.5, width=0.6, pad=2)
    axes.tick_params(length=2.5)
    axes.spines[:].set_linewidth(0.6)
    if isinstance(cell.panel, Chart):
        draw_chart(replace(cell.panel, title=""), axes, size=size, aside=False)
    else:
        look = {"wiggles": options.wiggles, "marks": options.marks, "bar": cell.bar}
        draw_image(cell.panel, axes, size=size, colours=options.colours, **look)
    axes.set_title("")
    if not cell.axis:
        axes.tick_params(labelleft=False)
        axes.set_ylabel("")
