"""The window's base map on paper: to scale, with north and a scale bar."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from seisgui.model.map_drawing import Dots, MapDrawing
from seisgui.report.document import HEIGHT, INK, MUTED, WIDTH
from seisgui.report.drawing import BACKING, colour_bar, label, legend
from seisgui.report.typesetting import SMALL_SIZE

MARGIN = 0.08  # of the survey's size, around it
MARKERS = {"diamond": "D", "dot": "o"}
PLURALS = {"diamond": "sources", "dot": "receivers"}
SMALLEST_DOT, LARGEST_DOT = 1.1, 4.0  # points


def draw_map(title: str, drawing: MapDrawing, axes: Axes, *, with_key: bool = True) -> None:
    low, high = drawing.extent
    if drawing.bins:  # the extent is that of their centres
        corners = drawing.bins.centres(np.array([0, min(drawing.bins.shape[1] + 1, len(drawing.bins) - 1)]))
        reach = (1 + 1j) * abs(corners[1] - corners[0]) / 2
        low, high = low - reach, high + reach
    middle, size, box = (low + high) / 2, (high - low) * (1 + 2 * MARGIN), axes.get_position()
    paper = complex(box.width * WIDTH, box.height * HEIGHT)
    scale = 1 / max(size.real / paper.real, size.imag / paper.imag, 1e-9)  # points for each metre
    if (bins := drawing.bins) and drawing.bin_values is not None and (key := drawing.key):
        first, along, across = (bins.centres(np.array([0, 1, bins.shape[1]])) - middle).tolist()
        along, across = along - first, across - first
        placing = Affine2D.from_values(
            along.real, along.imag, across.real, across.imag, first.real, first.imag
        )
        values = drawing.bin_values.reshape(bins.shape)
        image = axes.imshow(
            values, key.colours, vmin=key.low, vmax=key.high, aspect="auto", interpolation="nearest"
        )
        image.set_transform(placing + axes.transData)
        if with_key:
            colour_bar(axes, image, key.label)
    entries = {}
    for dots in drawing.dots:
        if len(dots.places):
            entries[_name(dots)] = _draw_dots(axes, dots, middle, scale)
    if entries and with_key:
        legend(axes, entries)
    corner = paper / scale / 2
    axes.set_xlim(-corner.real, corner.real)
    axes.set_ylim(-corner.imag, corner.imag)
    _draw_bearings(axes, corner, scale)
    label(axes, title, "", "")


def _name(dots: Dots) -> str:
    plural = PLURALS[dots.shape]
    return plural if plural.startswith(dots.name) else f"{dots.name} {plural}"


def _draw_dots(axes: Axes, dots: Dots, middle: complex, scale: float) -> Line2D:
    """Returns its entry for the legend."""
    places = dots.places - middle
    size = dots.emphasis * min(max(0.5 * dots.spacing * scale, SMALLEST_DOT), LARGEST_DOT)
    colour = dots.colour or (INK if dots.shape == "diamond" else MUTED)
    style = {"marker": MARKERS[dots.shape], "color": colour, "linestyle": "none", "markeredgewidth": 0}
    axes.plot(places.real, places.imag, markersize=size, rasterized=True, **style)  # type: ignore[arg-type]
    return Line2D([], [], markersize=LARGEST_DOT, **style)  # type: ignore[arg-type]


def _draw_bearings(axes: Axes, corner: complex, scale: float) -> None:
    metres = float(np.diff(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, 2 * corner.real))[0])
    start = -corner + (8 + 7j) / scale
    axes.plot(
        [start.real, start.real + metres], [start.imag] * 2, color=INK, linewidth=1, marker="|", markersize=4
    )
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    axes.text(start.real + metres + 4 / scale, start.imag, text, size=SMALL_SIZE, va="center", bbox=BACKING)
    tip = corner - (10 + 4j) / scale
    axes.annotate(
        "N",
        (tip.real, tip.imag),
        (tip.real, tip.imag - 24 / scale),
        size=SMALL_SIZE,
        ha="center",
        arrowprops={"arrowstyle": "-|>", "color": INK, "linewidth": 0.8},
    )
