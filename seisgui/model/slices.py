"""Which plane of the grid is on screen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Points, Region
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import TraceTable
from seisgui.model.traces import Cut, GridCut

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

A = TypeVar("A", bound=NDArray[Any])

PAGE_TRACES = 4000  # a longer axis is shown a page at a time, so that any file can be browsed
SHORT_RECORD = 1.05  # s; the times of a shorter one are in ms
CHUNK_SAMPLES = 4_000_000


@dataclass(frozen=True)
class Position:
    cell: tuple[int, ...]  # an index on every spatial axis
    along: int  # the axis that runs across the screen
    sample: int
    time_slice: bool = False

    @classmethod
    def opening(cls, dataset: Dataset) -> "Position":
        """Along the fastest axis that is worth looking at, on the first gather with both data and holes."""
        shape = dataset.shape
        along = max(range(len(shape)), key=lambda axis: (min(shape[axis], 16), axis))
        recorded = dataset.live.any(axis=along, keepdims=True)
        telling = recorded & dataset.wanted.any(axis=along, keepdims=True)
        cell = np.unravel_index((telling if telling.any() else recorded).argmax(), recorded.shape)
        return cls(tuple(map(int, cell)), along, dataset.samples // 2)

    def at_holes(self, dataset: Dataset) -> "Position":
        """On the nearest gather that has traces to rebuild, which may be this one."""
        holed = np.argwhere(dataset.wanted.any(axis=self.along, keepdims=True))
        if self.time_slice or not len(holed):
            return self
        holed[:, self.along] = self.cell[self.along]
        nearest = holed[np.abs(holed - self.cell).sum(axis=1).argmin()]
        return replace(self, cell=tuple(map(int, nearest)))

    @property
    def beside(self) -> int | None:
        """The axis that steps from gather to gather, and that runs down a time slice or a map."""
        others = [axis for axis in range(len(self.cell)) if axis != self.along]
        return others[-1] if others else None

    def moved(self, axis: int, index: int) -> "Position":
        return replace(self, cell=(*self.cell[:axis], index, *self.cell[axis + 1 :]))

    def stepped(self, steps: int, shape: tuple[int, ...], samples: int) -> "Position":
        """The next or an earlier gather, page or time slice. It stops at the ends."""
        if self.time_slice:
            return replace(self, sample=min(max(self.sample + steps, 0), samples - 1))
        axes = [*(axis for axis in range(len(shape)) if axis != self.along), self.along]
        sizes = [PAGE_TRACES if axis == self.along else 1 for axis in axes]
        counts = [math.ceil(shape[axis] / size) for axis, size in zip(axes, sizes, strict=True)]
        now = np.ravel_multi_index(
            [self.cell[a] // size for a, size in zip(axes, sizes, strict=True)], counts
        )
        target = np.unravel_index(min(max(int(now) + steps, 0), math.prod(counts) - 1), counts)
        position = self
        for axis, size, index in zip(axes, sizes, target, strict=True):
            if index != self.cell[axis] // size:
                position = position.moved(axis, int(index) * size)
        return position


def reading(name: str, value: float, unit: str = "") -> str:
    return f"{name}{':' if name[-1:].isdigit() else ''} {value:.9g} {unit}".rstrip()


@dataclass(frozen=True)
class Ruler:
    """The real values along one side of a picture."""

    name: str
    values: Floats
    label: str
    discrete: bool = True
    unit: str = ""

    def reading(self, index: int) -> str:
        return reading(self.name, self.values[index], self.unit)


def axis_ruler(dataset: Dataset, axis: int, span: slice = slice(None)) -> Ruler:
    name, spacing = dataset.axes[axis].name, dataset.axes[axis].spacing
    apart = f"{spacing:.4g} m apart" if spacing else "spacing unknown"
    return Ruler(name, np.asarray(dataset.axes[axis].values[span], dtype=np.float64), f"{name} ({apart})")


def time_ruler(dataset: Dataset) -> Ruler:
    survey, samples = dataset.survey, np.arange(dataset.samples, dtype=np.float64)
    if survey.dt is None:
        return Ruler("sample", samples, "sample (interval unknown)")
    unit, scale = ("ms", 1000) if survey.dt * dataset.samples < SHORT_RECORD else ("s", 1)
    times = np.round(scale * (survey.start_time + survey.dt * samples), 9)
    return Ruler("t", times, f"time ({unit})", discrete=False, unit=unit)


def cell_keys(dataset: Dataset, cell: tuple[int, ...]) -> list[str]:
    return [reading(name, value, "m" * (name == "offset")) for name, value in dataset.describe(cell).items()]


@dataclass(frozen=True)
class Slice:
    """A plane through a dataset, as an array of (across, down)."""

    dataset: Dataset
    position: Position
    corrections: "Corrections | None" = None
    seams = ()

    @property
    def table(self) -> TraceTable:
        return self.dataset.table

    @property
    def in_time(self) -> bool:
        return self.down_axis is None

    @property
    def rows(self) -> Indices | None:
        return self.of_cells(self.dataset.rows(self.region)) if self.in_time else None

    @property
    def breaks(self) -> tuple[int, ...]:
        span, axis = self.region[self.position.along], self.dataset.axes[self.position.along]
        return tuple(place - span.start for place in axis.breaks if span.start < place < span.stop)

    @property
    def spacing(self) -> float | None:
        return self.dataset.axes[self.position.along].spacing

    @property
    def map_steps(self) -> tuple[complex, complex] | None:
        """As the map of the grid has them: the first cell is at the top left."""
        down = None if self.down_axis is None else self.dataset.axes[self.down_axis].spacing
        return (self.spacing, -1j * down) if self.spacing and down else None

    @property
    def bin_centres(self) -> Points:
        return np.empty(0, np.complex128)

    @property
    def down_axis(self) -> int | None:
        """The spatial axis that runs down the screen, or None where time does."""
        return self.position.beside if self.position.time_slice else None

    @property
    def region(self) -> Region:
        spans = []
        for axis, (index, length) in enumerate(zip(self.position.cell, self.dataset.shape, strict=True)):
            size = PAGE_TRACES if axis in (self.position.along, self.down_axis) else 1
            start = index // size * size
            spans.append(slice(start, min(start + size, length)))
        return tuple(spans)

    @property
    def identity(self) -> object:
        """Equal for slices that cut the same picture."""
        sample = None if self.down_axis is None else self.position.sample
        return self.region, self.position.along, sample

    @property
    def rulers(self) -> tuple[Ruler, Ruler]:
        along, down, region = self.position.along, self.down_axis, self.region
        across = axis_ruler(self.dataset, along, region[along])
        return across, time_ruler(self.dataset) if down is None else axis_ruler(
            self.dataset, down, region[down]
        )

    @property
    def title(self) -> str:
        position = self.position
        fixed = [axis for axis in range(len(position.cell)) if axis not in (position.along, self.down_axis)]
        parts = [axis_ruler(self.dataset, axis).reading(position.cell[axis]) for axis in fixed]
        return ", ".join(
            [*parts, time_ruler(self.dataset).reading(position.sample)] if position.time_slice else parts
        )

    def cuts(self) -> list[Cut]:
        """The region in pieces, in order across the screen. A time slice needs whole traces of a plane."""
        region, along = self.region, self.position.along
        rows = 1 if self.down_axis is None else region[self.down_axis].stop - region[self.down_axis].start
        width = max(1, CHUNK_SAMPLES // (rows * self.dataset.samples))
        first, last = region[along].start, region[along].stop
        spans = (slice(start, min(start + width, last)) for start in range(first, last, width))
        return [GridCut((*region[:along], span, *region[along + 1 :]), self.corrections) for span in spans]

    def of_cells(self, values: A) -> A:
        """An array over the region, without its fixed axes and with the across axis first."""
        shown = [self.position.along] if self.down_axis is None else [self.position.along, self.down_axis]
        index = tuple(slice(None) if axis in shown else 0 for axis in range(len(self.position.cell)))
        plane: A = values[index].swapaxes(0, 1) if shown != sorted(shown) else values[index]  # type: ignore[assignment]
        return plane

    def of_samples(self, block: A) -> A:
        plane: Any = self.of_cells(block)
        picked: A = plane if self.down_axis is None else plane[..., self.position.sample].copy()
        return picked

    def joined(self, parts: Sequence[A]) -> A:
        return np.concatenate(parts)  # type: ignore[return-value]

    def keys_at(self, x: int, y: int) -> list[str]:
        position = self.locate(x, y)
        return [*cell_keys(self.dataset, position.cell), time_ruler(self.dataset).reading(position.sample)]

    def row_at(self, x: int, y: int) -> int:
        return int(self.dataset.row_at[self.locate(x, y).cell])

    def locate(self, x: int, y: int) -> Position:
        """The cell and sample at this point of the picture."""
        along, down = self.position.along, self.down_axis
        position = self.position.moved(along, self.region[along].start + x)
        return (
            replace(position, sample=y) if down is None else position.moved(down, self.region[down].start + y)
        )

    def pick(self, position: Position, x: int, y: int) -> Position:
        """`position`, moved to a point of the picture. Its orientation stays."""
        found = self.locate(x, y)
        return replace(position, cell=found.cell, sample=position.sample if found.time_slice else y)

    def point(self, position: Position) -> tuple[int, int]:
        """Where a cell and sample fall in the picture."""
        along, down = self.position.along, self.down_axis
        y = position.sample if down is None else position.cell[down] - self.region[down].start
        return position.cell[along] - self.region[along].start, y

    def box(self, corner: tuple[int, int], opposite: tuple[int, int]) -> Region:
        """The cells between two points of the picture."""
        cells = zip(self.locate(*corner).cell, self.locate(*opposite).cell, strict=True)
        return tuple(slice(min(pair), max(pair) + 1) for pair in cells)


def slices_for(dataset: Dataset, position: Position, layout: str) -> list[Slice]:
    """The one plane that is compared, or the three that cross in a cube."""
    if layout != "cube" or position.beside is None:
        return [Slice(dataset, position)]
    upright = replace(position, time_slice=False)
    crossing = replace(upright, along=position.beside)
    return [Slice(dataset, p) for p in (upright, crossing, replace(position, time_slice=True))]
