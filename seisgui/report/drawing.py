"""Draws images and charts on Matplotlib axes, for reports and figures alike. Sizes are in points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from seisgui.model.charts import Chart, best_lines, capitalised
from seisgui.model.coverage import MARK_COLOURS, Mark, Marks
from seisgui.model.figures import Image
from seisgui.model.slices import Ruler
from seisgui.report.document import MUTED, RULE
from seisgui.report.typesetting import SMALL_SIZE, printable, shortened, text_width

# Okabe and Ito's palette, which stays distinct under colour blindness.
LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
DASHES = ("-", "--", ":", "-.")
AMPLITUDE_MAPS = {"grey": "gray_r", "blue-red": "RdBu_r", "blue-yellow": "cividis", "viridis": "viridis"}
LEGEND_WIDTH, BAR_WIDTH = 130.0, 48.0
STRIP_HEIGHT = 4.0
PIXELS_PER_POINT = 4  # traces are repeated to this width, so that smoothing in time leaves holes sharp
WIGGLE_SPACING, WIGGLE_REACH = 1.2, 1.5  # the least room for a trace; its widest swing, in trace spacings
BACKING = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5}


def extent_of(axes: Axes) -> tuple[float, float]:
    box, scale = axes.bbox, 72 / axes.figure.dpi
    return box.width * scale, box.height * scale


def label(axes: Axes, title: str, x: str, y: str, *, pad: float = 4.0, size: float = SMALL_SIZE) -> None:
    wide, tall = extent_of(axes)
    axes.set_title(shortened(title, wide, size + 1), size=size + 1, pad=pad, parse_math=False)
    axes.set_xlabel(shortened(x, wide + size / 2, size), size=size, labelpad=2, parse_math=False)
    axes.set_ylabel(shortened(y, tall + 3 * size, size), size=size, labelpad=2, parse_math=False)


def legend(axes: Axes, entries: Mapping[str, Any], size: float = SMALL_SIZE, *, aside: bool = True) -> None:
    """To the right of the plot, or else where it hides least."""
    room = LEGEND_WIDTH - 22 if aside else extent_of(axes)[0] - 4 * size
    names = [shortened(name, room, size).replace("$", r"\$") for name in entries]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    if not aside:
        place = {"loc": "best", "labelspacing": 0.2, "borderpad": 0.3, "edgecolor": "none"}
    axes.legend(entries.values(), names, fontsize=size, frameon=not aside, handlelength=1.6, **place)


def colour_bar(axes: Axes, image: ScalarMappable, title: str, size: float = SMALL_SIZE) -> None:
    wide, tall = extent_of(axes)
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1 + 0.6 * size / wide, 0, 0.8 * size / wide, 1)))
    bar.ax.tick_params(labelsize=size - 0.5, length=2, pad=1.5)
    bar.locator = MaxNLocator(max(2, min(6, round(tall / size / 3))), steps=[1, 2, 5, 10])
    largest = max(map(abs, image.get_clim()))
    power = int(np.floor(np.log10(largest))) if largest and not 0.05 <= largest < 1000 else 0
    bar.formatter = FuncFormatter(lambda value, _: _number(value / 10.0**power))
    factor = f" (×10{str(power).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))})" * bool(power)
    bar.set_label(shortened(title + factor, tall + 4 * size, size), size=size, labelpad=2, parse_math=False)


def key_ticks(ticks: Any, values: NDArray[np.generic], most: int = 4) -> None:
    """Label the places 0, 1, 2... along a plot's axis with a key's own values."""

    numbers = np.asarray(values, np.float64)
    steps = np.diff(numbers)
    even = len(steps) and steps[0] and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    scale = numbers if even else np.arange(len(numbers), dtype=np.float64)  # ticks fall on its round values
    margin = 0.04 * np.ptp(scale)  # a label at the edge would meet the next panel's
    locator = MaxNLocator(most, integer=bool(np.all(scale % 1 == 0)), min_n_ticks=1, steps=[1, 2, 4, 5, 10])
    found = np.asarray(locator.tick_values(scale.min(), scale.max()))
    found = found[(found >= scale.min() + margin) & (found <= scale.max() - margin)]
    found = found if len(found) else scale[[len(scale) // 2]]
    places = (found - scale[0]) / steps.mean() if even else found
    ticks.set_ticks(places, [_number(one if even else numbers[round(one)]) for one in found])


def mark_picture(found: Marks) -> np.ndarray:
    """An RGB value for each mark."""
    return np.array([to_rgb(MARK_COLOURS.get(mark, "white")) for mark in Mark], np.float32)[found]


def mark_key(found: Marks) -> dict[str, str]:
    """The colour of each kind of mark that occurs."""
    return {mark.name.lower(): colour for mark, colour in MARK_COLOURS.items() if (found == mark).any()}


def draw_image(
    image: Image,
    axes: Axes,
    *,
    size: float = SMALL_SIZE,
    colours: str = "grey",
    wiggles: bool = False,
    marks: bool = True,
    bar: bool = False,
) -> None:
    scale, (wide, tall) = image.scale, extent_of(axes)
    across, down = _limits(image.across), _limits(image.down)
    box = (*across, *(down if image.upward else down[::-1]))
    if wiggles and not scale.colours and not image.down.discrete:
        _draw_wiggles(image, axes, wide)
        axes.set(xlim=box[:2], ylim=box[2:])
    else:
        drawn = axes.imshow(
            image.values.repeat(max(1, round(PIXELS_PER_POINT * wide / len(image.values))), axis=0).T,
            colormaps[scale.colours or AMPLITUDE_MAPS[colours]],
            vmin=scale.low,
            vmax=scale.high,
            origin="lower" if image.upward else "upper",
            aspect="auto",
            interpolation="nearest" if image.down.discrete else "hanning",
            interpolation_stage="data",
            extent=box,
        )
        if bar:
            colour_bar(axes, drawn, scale.label, size)
    for ticks, ruler, room in ((axes.xaxis, image.across, wide / 3.5), (axes.yaxis, image.down, tall / 3)):
        most = max(3, min(6, round(room / size)))
        if ruler.discrete:
            digits = max(len(_number(float(value))) for value in ruler.values[[0, -1]])
            key_ticks(ticks, ruler.values, most if digits < 5 else max(2, most * 2 // 3))
        else:
            ticks.set_major_locator(MaxNLocator(most, steps=[1, 2, 4, 5, 10]))
    if not image.across.discrete:
        middle, reach = sum(across) / 2, 0.42 * abs(across[1] - across[0])
        locator = MaxNLocator(max(3, min(6, round(wide / 3.5 / size))), steps=[1, 2, 4, 5, 10], min_n_ticks=3)
        inner = np.asarray(locator.tick_values(middle - reach, middle + reach))
        axes.set_xticks(inner[np.abs(inner - middle) <= reach])
    strip = STRIP_HEIGHT * (marks and image.marks is not None)
    name = image.across.label
    if text_width(name, size) > wide and name.endswith(" apart)"):
        name = name.rpartition(" (")[0]
    labels = capitalised(name), capitalised(image.down.label)
    label(axes, image.title, *labels, pad=3 + 1.5 * strip, size=size)
    if strip and image.marks is not None:
        above = axes.inset_axes((0, 1 + 1 / tall, 1, strip / tall))
        above.imshow(mark_picture(image.marks)[None], aspect="auto", interpolation="nearest")
        above.set_axis_off()
    if image.note:
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        axes.annotate(printable(image.note), (0, 0), (3.5, 4), size=size, bbox=BACKING, va="bottom", **place)


def draw_chart(chart: Chart, axes: Axes, *, size: float = SMALL_SIZE, aside: bool = True) -> None:
    """A chart of one line, named as the chart is or not at all, gets no legend."""
    chart, entries = best_lines(chart, len(LINE_COLOURS)), {}
    axes.grid(color=RULE, linewidth=0.4)
    for line in chart.lines:
        x, y = np.asarray(line.x, np.float64), np.asarray(line.y, np.float64)
        colour = (
            line.colour if isinstance(line.colour, str) else LINE_COLOURS[line.colour % len(LINE_COLOURS)]
        )
        style = {
            "marker": "o" if line.dots or len(x) == 1 else "",
            "linestyle": DASHES[line.dash % len(DASHES)],
        }
        (entries[line.name],) = axes.plot(x, y, color=colour, linewidth=1.1, markersize=3, **style)  # type: ignore[arg-type]
        if line.spread is not None:
            axes.errorbar(x, y, line.spread, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2)
    most = max(2, min(6, round(extent_of(axes)[0] / size / 3.5)))
    if chart.x_names:
        room = extent_of(axes)[0] / min(len(chart.x_names), most)
        places = range(0, len(chart.x_names), -(-len(chart.x_names) // most))
        axes.set_xticks(places, [shortened(chart.x_names[n], room, size) for n in places], parse_math=False)
        axes.set_xlim(-0.5, len(chart.x_names) - 0.5)
    elif chart.log_x:
        axes.set_xscale("log")
        _log_ticks(axes.xaxis)
    else:
        whole = all(np.array_equal(line.x, np.round(np.asarray(line.x))) for line in chart.lines)
        axes.xaxis.set_major_locator(
            MaxNLocator(most, integer=whole, min_n_ticks=1 if whole else 2, steps=[1, 2, 5, 10])
        )
    if chart.log_y and any((np.asarray(line.y) > 0).any() for line in chart.lines):
        axes.set_yscale("log")
        _log_ticks(axes.yaxis)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if chart.marked_x is not None:
        axes.axvline(chart.marked_x, color=MUTED, linewidth=0.8, linestyle="--")
    label(axes, chart.title, chart.x_label, chart.y_label, pad=3, size=size)
    if len(entries) > 1 or (not aside and all(entries)):
        legend(axes, entries, size, aside=aside)


def _log_ticks(ticks: Any) -> None:
    """Plain numbers, because Matplotlib's typesetting of powers is not safe in two threads at once."""
    low, high = sorted(ticks.get_view_interval())
    ticks.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,), numticks=6))
    ticks.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}".replace("e-0", "e−")))
    ticks.set_minor_formatter(NullFormatter())


def _draw_wiggles(image: Image, axes: Axes, wide: float) -> None:
    """Peaks are filled. Traces are skipped where they would be too close to tell apart."""
    stride = int(np.ceil(WIGGLE_SPACING * len(image.values) / wide))
    stride += stride > 1 and stride % 2 == 0  # an even stride could show only the holes of a regular pattern
    times = image.down.values
    for place in range(0, len(image.values), stride):
        swing = place + stride * np.clip(image.values[place] / image.scale.high, -WIGGLE_REACH, WIGGLE_REACH)
        axes.fill_betweenx(
            times, place, np.maximum(swing, place), color="black", linewidth=0, rasterized=True
        )
        axes.plot(swing, times, color="black", linewidth=0.2, rasterized=True)


def _limits(ruler: Ruler) -> tuple[float, float]:
    if ruler.discrete:
        return -0.5, len(ruler.values) - 0.5
    half = (ruler.values[1] - ruler.values[0]) / 2 if len(ruler.values) > 1 else 0.5
    return float(ruler.values[0] - half), float(ruler.values[-1] + half)


def _number(value: float) -> str:
    return f"{value + 0.0:.{7 if float(value).is_integer() else 4}g}".replace("-", "−")
