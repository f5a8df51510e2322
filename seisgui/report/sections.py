"""The report's sections and spectra. They have the gain, filters and colours of the window."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from seiscore.arrays import Mask, Samples, whole
from seiscore.geometry.dataset import Dataset
from seiscore.quality.spectra import amplitude_spectrum, relative_db
from seiscore.work import finished
from seisgui.model.charts import Chart, Line
from seisgui.model.conditioning import amplitude_ladder, clip_level, conditioned
from seisgui.model.coverage import MARK_COLOURS, Mark, Marks, marks
from seisgui.model.figures import WHOLE, Image, OnScreen, Scale, fk_image, section_image
from seisgui.model.layers import Layer
from seisgui.model.lineup import shown_spectra
from seisgui.model.plane import Plane
from seisgui.model.scene import Picture, build_scene
from seisgui.model.slices import Ruler, time_ruler
from seisgui.model.view import View
from seisgui.report.document import MUTED, PdfDocument
from seisgui.report.drawing import (
    BAR_WIDTH,
    LEGEND_WIDTH,
    draw_chart,
    draw_image,
    key_ticks,
    label,
    legend,
    mark_key,
    mark_picture,
)

MOST_TRACES = 600  # more would be finer than the printed picture
LARGEST_MAP_SIDE = 1500
FLOOR_DB = -60.0
SECTION_HEIGHT, FK_HEIGHT, CHART_HEIGHT = 290.0, 185.0, 145.0


def add_images(
    document: PdfDocument, heading: str, images: Sequence[Image], view: View, height: float = SECTION_HEIGHT
) -> None:
    """A row of images. They share a colour bar if they have one scale."""
    if heading:
        document.heading(heading)
    if marked := [image.marks for image in images if image.marks is not None]:
        document.key(mark_key(np.concatenate(marked)), images[0].scale.label.partition(", ")[2])
    look = partial(draw_image, colours=view.colours, wiggles=view.style == "wiggle")
    plain = [
        replace(one, scale=replace(one.scale, label=one.scale.label.partition(", ")[0])) for one in images
    ]
    mixed = len({image.scale for image in plain}) > 1
    draws = [partial(look, image, bar=mixed or image is plain[-1]) for image in plain]
    document.plots(draws, height, aside=BAR_WIDTH, ticks="first", between=BAR_WIDTH * mixed)


def add_charts(document: PdfDocument, heading: str, charts: Sequence[Chart]) -> None:
    """Charts of one line need no legend, and share a row."""
    if charts and heading:
        document.heading(heading)
    single = [partial(draw_chart, chart) for chart in charts if len(chart.lines) == 1]
    abreast = 3 if len(single) % 3 == 0 else 2
    for first in range(0, len(single), abreast):
        document.plots(single[first : first + abreast], CHART_HEIGHT)
    for chart in charts:
        if len(chart.lines) > 1:
            document.plots([partial(draw_chart, chart)], CHART_HEIGHT, aside=LEGEND_WIDTH)


def array_images(
    dataset: Dataset, across: Ruler, sections: Sequence[tuple[str, Samples, Marks]], screen: OnScreen
) -> list[Image]:
    """Titled sections that belong to no plane of the window. They share one gain and one clip."""
    survey, blocks = dataset.survey, [data for _, data, _ in sections]
    shown = conditioned(blocks, [True] * len(blocks), screen.filters, survey.dt, survey.start_time)
    clip = clip_level(amplitude_ladder(shown), screen.view.clip, screen.view.gain)
    scale = Scale(", ".join(filter(None, ["Amplitude", screen.filters.description])), -clip, clip)
    return [
        Image(title, data, across, time_ruler(dataset), scale, found)
        for (title, _, found), data in zip(sections, shown, strict=True)
    ]


class PlanePages:
    """`layers` are the input, the result and their difference, and then any that show errors."""

    def __init__(self, plane: Plane, layers: Sequence[Layer], screen: OnScreen) -> None:
        self._view, self._where = screen.view, f": {plane.title}" * bool(plane.title)
        self._scene = finished(build_scene([plane], layers, layers[0], screen.filters, ""))
        self._pictures = self._scene.pictures
        self._window = screen.window if plane is screen.plane else WHOLE
        rebuilt = self._pictures[1].marks == Mark.REBUILT
        if self._window == WHOLE and rebuilt.ndim == 1 and len(rebuilt) > MOST_TRACES:
            start = int(np.argmax(np.convolve(rebuilt, np.ones(MOST_TRACES), "valid")))
            self._window = slice(start, start + MOST_TRACES), slice(None)

    def add_sections(self, document: PdfDocument) -> None:
        images = list(map(self._image, self._pictures[:3]))
        add_images(document, f"Before and after{self._where}", images, self._view)

    def add_errors(self, document: PdfDocument) -> None:
        images = list(map(self._image, self._pictures[3:]))
        for first in range(0, len(images), 2):
            heading = f"Errors{self._where}" * (first == 0)
            add_images(document, heading, images[first : first + 2], self._view, 0.8 * SECTION_HEIGHT)

    def add_spectra(self, document: PdfDocument) -> None:
        before, after = shown_spectra(self._pictures[:2], self._window)
        if not (before and after):
            return
        treatment = self._scene.treatment.replace("\n", ", ")
        heading = f"Spectra{self._where}" + f" ({treatment})" * bool(treatment)
        add_images(document, heading, [fk_image(before), fk_image(after)], self._view, FK_HEIGHT)
        result = self._pictures[1]
        traces, rebuilt = result.shown[self._window], result.marks[self._window[0]] == Mark.REBUILT
        groups = {
            "recorded": (traces[~rebuilt], MUTED),
            "rebuilt": (traces[rebuilt], MARK_COLOURS[Mark.REBUILT]),
        }
        spectra = {
            name: amplitude_spectrum(data, after.dt) for name, (data, _) in groups.items() if data.any()
        }
        peak = max((float(amplitude.max()) for _, amplitude in spectra.values()), default=0.0)
        band = slice(math.ceil(len(after.frequencies) * (after.band or 1)))
        lines = [
            Line(name, x[band], relative_db(y, peak, FLOOR_DB)[band], groups[name][1])
            for name, (x, y) in spectra.items()
        ]
        unit = "Hz" if after.dt else "cycles/sample"
        title = (
            "Average amplitude spectrum" + f" of the {lines[0].name} traces" * (len(lines) == 1)
            if lines
            else ""
        )
        add_charts(document, "", [Chart(title, lines, f"Frequency ({unit})", "Amplitude (dB)")])

    def _image(self, picture: Picture) -> Image:
        ladder = self._scene.ladder if picture.layer.signed else self._scene.uncertainty_ladder
        clip = clip_level(ladder, self._view.clip, self._view.gain)
        return section_image(picture, clip, self._window, self._scene.treatment)


def add_coverage(document: PdfDocument, dataset: Dataset, rebuilt: Mask) -> None:
    """A map with the last axis across, and all the others down."""
    *slow, fast = dataset.axes
    found = marks(dataset, whole(dataset.shape), rebuilt).reshape(-1, len(fast.values))
    rows, columns = found.shape
    sampled = found[tuple(slice(None, None, math.ceil(length / LARGEST_MAP_SIDE)) for length in found.shape)]

    def draw(axes: Axes) -> None:
        box = (-0.5, columns - 0.5, rows - 0.5, -0.5)
        axes.imshow(mark_picture(sampled), aspect="auto", interpolation="nearest", extent=box)
        key_ticks(axes.xaxis, fast.values, 8)
        if len(slow) == 1:
            key_ticks(axes.yaxis, slow[0].values)
        else:
            axes.set_yticks([])
        title = "" if sampled.shape == found.shape else "An even sample of the cells"
        label(axes, title, fast.name, ", ".join(axis.name for axis in slow))
        legend(axes, {kind: Patch(color=colour) for kind, colour in mark_key(sampled).items()})

    document.heading("Coverage")
    document.plots([draw], min(200.0, 85.0 + 5 * rows), aside=70)
