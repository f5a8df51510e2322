"""What a figure holds, as plain data. `report.figure` draws it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from seiscore.arrays import Samples
from seiscore.geometry.dataset import Dataset
from seisgui.model.charts import Chart
from seisgui.model.conditioning import spans_wide_range
from seisgui.model.coverage import Marks
from seisgui.model.plane import Plane
from seisgui.model.scene import Picture
from seisgui.model.slices import Position, Ruler, Slice
from seisgui.model.spectra import Spectra, Window
from seisgui.model.view import Filters, View

FK_RANGE_DB = 60
WHOLE: Window = (slice(None), slice(None))


@dataclass(frozen=True)
class OnScreen:
    """What the user is looking at, for a report. Without a plane, the report chooses its own sections."""

    view: View = field(default_factory=View)
    filters: Filters = field(default_factory=Filters)
    plane: Plane | None = None
    window: Window = WHOLE  # of that plane

    @classmethod
    def opening(cls, dataset: Dataset) -> "OnScreen":
        """As the window would open the data: a raw record has each trace normalised."""
        gather = dataset.read(Slice(dataset, Position.opening(dataset)).region)[0]
        return cls(filters=Filters(normalise=spans_wide_range(gather)))


@dataclass(frozen=True)
class Scale:
    """Of a colour bar. Images that stand side by side with equal scales share one."""

    label: str
    low: float
    high: float
    colours: str = ""  # a Matplotlib colour map; empty for seismic amplitudes


@dataclass(frozen=True, eq=False)
class Image:
    title: str
    values: Samples  # (across, down)
    across: Ruler
    down: Ruler
    scale: Scale
    marks: Marks | None = None  # of each trace
    note: str = ""  # written on the image
    upward: bool = False  # the vertical axis, as in an FK spectrum


PanelT = TypeVar("PanelT", Image, Chart)


@dataclass(frozen=True)
class FigureContent:
    rows: Sequence[Sequence[Image | None]]  # all equally long
    charts: Sequence[Chart] = ()

    @property
    def panels(self) -> list[Image | Chart]:
        return [*(image for row in self.rows for image in row if image), *self.charts]

    def edited(self, title_of: Callable[[Image | Chart], str | None]) -> "FigureContent":
        """With new titles. A panel that gets None is dropped, as are rows and columns that become empty."""

        def retitled(panel: PanelT | None) -> PanelT | None:
            return (
                None if panel is None or (title := title_of(panel)) is None else replace(panel, title=title)
            )

        rows = [[retitled(image) for image in row] for row in self.rows]
        used = [any(column) for column in zip(*rows, strict=True)]
        kept = [
            [image for image, wanted in zip(row, used, strict=True) if wanted] for row in rows if any(row)
        ]
        return FigureContent(kept, [chart for one in self.charts if (chart := retitled(one))])


def section_image(picture: Picture, clip: float, window: Window = WHOLE, treatment: str = "") -> Image:
    """`treatment` names the display filters, which the colour bar or the image must state."""
    layer, (across, down) = picture.layer, picture.rulers
    clip /= picture.scale
    if layer.similarity:
        scale = Scale("Local similarity", 0.0, clip, "viridis")
    elif layer.signed:
        scale = Scale(", ".join(["Amplitude", *treatment.splitlines()]), -clip, clip)
    else:
        scale = Scale("Standard deviation", 0.0, clip, "viridis")
    rulers = _cut(across, window[0]), _cut(down, window[1])
    marks = picture.marks[window[0]] if picture.marks.ndim == 1 else None
    note = layer.note if layer.signed and layer.less is None else ""
    return Image(layer.title, picture.shown[window] / np.float32(picture.scale), *rulers, scale, marks, note)


def fk_image(spectra: Spectra, bounds: Sequence[Sequence[float]] | None = None) -> Image:
    """`bounds` are the wavenumbers and frequencies to show. By default, the band that holds the signal."""
    k, f = spectra.wavenumbers, spectra.frequencies
    (k_low, k_high), (f_low, f_high) = bounds or ((k[0], k[-1]), (0, f[-1] * (spectra.band or 1)))
    columns, rows = _span(k, k_low, k_high), _span(f, f_low, f_high)
    across = Ruler("k", k[columns], f"k (cycles/{'km' if spectra.spacing else 'trace'})", discrete=False)
    down = Ruler("f", f[rows], f"frequency ({'Hz' if spectra.dt else 'cycles/sample'})", discrete=False)
    scale = Scale("Amplitude (dB)", -FK_RANGE_DB, 0.0, "inferno")
    return Image(f"FK: {spectra.title}", spectra.fk_db[columns, rows], across, down, scale, upward=True)


def _cut(ruler: Ruler, span: slice) -> Ruler:
    label = "offset (m)" if ruler.name == "offset" else ruler.label.removesuffix(" (spacing unknown)")
    return Ruler(ruler.name, ruler.values[span], label, ruler.discrete, ruler.unit)


def _span(values: np.ndarray, low: float, high: float) -> slice:
    first = min(int(np.searchsorted(values, low)), len(values) - 1)
    return slice(first, max(int(np.searchsorted(values, high, "right")), first + 1))
