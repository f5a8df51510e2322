"""Sorted gathers as a plane to look at, and the steps from one to the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from seiscore.arrays import Indices, Points
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.gathers import Gather, Sorter, side_by_side
from seiscore.geometry.table import TraceTable
from seisgui.model.slices import CHUNK_SAMPLES, A, Ruler, reading, time_ruler
from seisgui.model.sorting import GRID, STACKS, Sorting
from seisgui.model.traces import Cut, RowCut

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

MOST_TRACES = 12_000


def sorts_of(sorter: Sorter) -> dict[str, str]:
    """The sorts that suit a survey, and their titles."""
    sorts = {"shot": "Shot", "receiver": "Receiver" if sorter.channels is None else "Channel", "cmp": "CMP"}
    sorts |= {sort: "Offset tile" if sort == "tile" else "Offset class" for sort in sorter.classes}
    return sorts | (STACKS if min(sorter.index.bins.shape) > 1 else {"inline": "Stack"}) | {GRID: "Grid"}


def fitted(sorting: Sorting, sorter: Sorter) -> Sorting:
    """The nearest that this sorter can show: a run's own may have other classes and stations."""
    sort = sorting.sort
    if sort not in sorts_of(sorter):
        sort = "inline" if sort in STACKS else next(iter(sorter.classes))
    number = sorting.offset_class
    if (classes := sorter.classes.get(sort)) and not 0 <= number < len(classes):
        number = int(np.abs(classes.vectors).argmin())
    return replace(
        sorting,
        sort=sort,
        source=min(sorting.source, len(sorter.shots) - 1),
        receiver=min(sorting.receiver, len(sorter.receivers) - 1),
        offset_class=number,
    )


def bin_of(sorting: Sorting, sorter: Sorter) -> int:
    inlines, crosslines = sorter.index.bins.shape
    return (
        inlines // 2 * crosslines + crosslines // 2
        if sorting.midpoint is None
        else sorter.bin_near(sorting.midpoint)
    )


def at_place(sorting: Sorting, place: complex) -> Sorting:
    return replace(sorting, east=place.real, north=place.imag)


def at_row(sorting: Sorting, sorter: Sorter, row: int) -> Sorting:
    """The same view, from which every other sort leads to the gather that holds this row."""
    index, rows, moved = sorter.index, np.array([row]), sorting
    if 0 <= row < len(index) and (source := int(index.sources.of_row[row])) >= 0:
        receiver = index.receivers.of_row[row]
        if sorter.channels is not None:
            receiver = np.searchsorted(sorter.receivers, sorter.channels[row])
        moved = replace(
            sorting,
            source=sorting.source if sorting.sort == "shot" else source,
            receiver=sorting.receiver if sorting.sort == "receiver" else int(receiver),
        )
    if sorting.sort != "cmp" and (bins := sorter.bins_of(rows))[0] >= 0:
        moved = at_place(moved, complex(index.bins.centres(bins)[0]))
    return moved


@dataclass(frozen=True)
class GatherStep:
    """One way to move through a sort."""

    ruler: Ruler
    index: int
    to: Callable[[int], Sorting]
    title: str = ""

    @property
    def reading(self) -> str:
        return self.title or self.ruler.reading(self.index)


def bin_rulers(sorter: Sorter) -> tuple[Ruler, Ruler]:
    """Along the inline numbers, and along the crossline or CDP numbers."""
    bins = sorter.index.bins
    (inlines, crosslines), rulers = bins.shape, []
    for name, numbers in (
        ("inline", np.arange(inlines) * crosslines),
        ("crossline" if inlines > 1 else "cdp", np.arange(crosslines)),
    ):
        apart = f" ({abs(np.diff(bins.centres(numbers[:2]))[0]):.4g} m apart)" if len(numbers) > 1 else ""
        shown = name.replace("cdp", "CDP")
        rulers.append(Ruler(shown, bins.labels(numbers)[name], shown + apart))
    return rulers[0], rulers[1]


def steps_of(sorting: Sorting, sorter: Sorter) -> list[GatherStep]:
    """The last is the one that the keys for the next and the previous gather take."""
    sort, bins = sorting.sort, sorter.index.bins

    def counted(name: str, numbers: Indices, field: str, title: str = "") -> GatherStep:
        ruler = Ruler(name, numbers.astype(np.float64), name)
        return GatherStep(
            ruler,
            getattr(sorting, field),
            lambda index: replace(sorting, **{field: index}),  # type: ignore[arg-type]
            title,
        )

    if sort in ("shot", "receiver", GRID):
        name = "receiver" if sorter.channels is None else "channel"
        steps = {
            "shot": counted("shot", sorter.shots, "source"),
            "receiver": counted(name, sorter.receivers, "receiver"),
        }
        return [steps[sort]] if sort in steps else []
    inline, crossline = divmod(bin_of(sorting, sorter), bins.shape[1])

    def at_bin(inline: int, crossline: int) -> Sorting:
        return at_place(sorting, complex(bins.centres(np.array([inline * bins.shape[1] + crossline]))[0]))

    down, across = bin_rulers(sorter)
    inlines = [GatherStep(down, inline, lambda index: at_bin(index, crossline))] if bins.shape[0] > 1 else []
    crosslines = [GatherStep(across, crossline, lambda index: at_bin(inline, index))]
    if classes := sorter.classes.get(sort):
        vector, name = classes.vectors[sorting.offset_class], "tile" if sort == "tile" else "class"
        title = f"offset {classes.offsets[sorting.offset_class]:.5g} m"
        if sort == "tile" or np.abs(classes.vectors.imag).max() > 1e-6:
            title = f"offset {round(vector.real)} along, {round(vector.imag)} m across"
        return [*inlines, counted(name, np.arange(1, len(classes) + 1), "offset_class", title)]
    return {"cmp": inlines + crosslines, "inline": inlines, "crossline": crosslines}.get(sort, [])


@dataclass(frozen=True, eq=False)
class GatherPlane:
    """Its gathers are sorted when they are first asked for, which a worker does."""

    dataset: Dataset  # the document's, with its kills
    sorter: Sorter
    sorting: Sorting
    corrections: "Corrections | None" = None
    in_time = True
    map_steps = None

    @cached_property
    def identity(self) -> object:
        sorting, places = self.sorting, [step.index for step in self._steps]
        return id(self.sorter), sorting.sort, places, sorting.side_by_side, sorting.span

    @cached_property
    def gather(self) -> Gather:
        gathers = [self._gather(self._steps[-1].to(number)) for number in self._numbers]
        if not len(found := side_by_side(gathers)):
            return Gather(np.full(1, -1), np.full(1, -1), found.key, np.zeros(1))
        return found.part(0, MOST_TRACES)

    @property
    def table(self) -> TraceTable:
        return self.sorter.table

    @property
    def rows(self) -> Indices:
        return self.gather.rows

    @property
    def breaks(self) -> tuple[int, ...]:
        return self.gather.breaks

    @property
    def seams(self) -> tuple[int, ...]:
        return self.gather.seams

    @property
    def spacing(self) -> float | None:
        return self.gather.spacing

    @property
    def rulers(self) -> tuple[Ruler, Ruler]:
        name, spacing = self.gather.key.replace("cdp", "CDP"), self.spacing
        label = "offset (m)" if name == "offset" else f"{name} ({spacing:.3g} m apart)" if spacing else name
        return Ruler(name, self.gather.values, label, unit="m" * (name == "offset")), time_ruler(self.dataset)

    @property
    def title(self) -> str:
        last, parts = self._steps[-1], [step.reading for step in self._steps]
        if len(self._numbers) > 1:
            parts[-1] = f"{last.ruler.reading(last.index)} to {last.ruler.values[self._numbers[-1]]:.9g}"
        if self.rows[0] < 0 or len(self.rows) == MOST_TRACES:
            parts.append("no traces" if self.rows[0] < 0 else f"the first {MOST_TRACES:,} traces")
        return ", ".join(parts)

    @property
    def bin_centres(self) -> Points:
        bins = np.unique(self.sorter.bins_of(self.rows[:0] if self.sorting.on_stations else self.rows))
        return self.sorter.index.bins.centres(bins[bins >= 0])

    def cuts(self) -> list[Cut]:
        gather, width = self.gather, max(1, CHUNK_SAMPLES // self.dataset.samples)
        common = np.where(gather.recorded < len(self.dataset.table), gather.recorded, -1)
        return [
            RowCut(self.sorter.table, gather.rows[at : at + width], common[at : at + width], self.corrections)
            for at in range(0, len(gather), width)
        ]

    def of_cells(self, values: A) -> A:
        return values

    def of_samples(self, block: A) -> A:
        return block

    def joined(self, parts: Sequence[A]) -> A:
        return np.concatenate(parts)  # type: ignore[return-value]

    def keys_at(self, x: int, y: int) -> list[str]:
        table, rows = self.sorter.table, self.rows[x : x + 1]
        if rows[0] < 0:
            return []
        (source,), (receiver,) = table.ends(rows)
        names = ("shot", "channel") if rows[0] < self.sorter.first_regular else ("inline", "crossline")
        keys = [reading(name, table.label(name, rows)[0]) for name in names]
        azimuth = (90 - np.degrees(np.angle(receiver - source))) % 360
        keys += [reading("offset", round(abs(receiver - source)), "m"), f"azimuth {azimuth:.0f}°"]
        return [*keys, time_ruler(self.dataset).reading(y)]

    def row_at(self, x: int, y: int) -> int:
        return int(self.rows[x])

    @cached_property
    def _steps(self) -> list[GatherStep]:
        return steps_of(self.sorting, self.sorter)

    @property
    def _numbers(self) -> range:
        """Super-gathers side by side share no bin."""
        last, stride = self._steps[-1], self.sorting.span if self.sorting.sort == "cmp" else 1
        return range(last.index, len(last.ruler.values), stride)[: self.sorting.side_by_side]

    def _gather(self, sorting: Sorting) -> Gather:
        sorter, live = self.sorter, self.dataset.table.live
        if sorting.sort in ("shot", "receiver"):
            return (
                sorter.shot(sorting.source) if sorting.sort == "shot" else sorter.receiver(sorting.receiver)
            )
        middle = bin_of(sorting, sorter)
        if sorting.sort == "cmp":
            return sorter.midpoint(sorter.bins_around(middle, sorting.span), live)
        return sorter.common_offset(
            sorting.sort, sorting.offset_class, middle // sorter.index.bins.shape[1], live
        )
