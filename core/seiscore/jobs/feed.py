"""The traces that a job may see, and the cells that it is to fill."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Mask, Region, Samples
from seiscore.geometry.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Feed:
    """Both masks cover the whole grid. What `traces` returns for cells that are not live is ignored."""

    live: Mask
    wanted: Mask
    traces: Callable[[Region], Samples]

    def read(self, region: Region) -> Samples:
        data = self.traces(region)
        data[~self.live[region]] = 0
        return data


def feed_of(dataset: Dataset, hide: Mask | None = None) -> Feed:
    """The dataset's recorded traces, less those in `hide`, which become holes."""
    live, wanted = dataset.live, dataset.wanted
    if hide is not None:
        live, wanted = live & ~hide, wanted | (live & hide)
    return Feed(live, wanted, lambda region: dataset.read(region)[0])


def position_of(dataset: Dataset, region: Region, *, brief: bool = False) -> str:
    """A box of cells in the file's own terms, such as "shot 3 to 18, channel 1 to 60".

    `brief` leaves out the axes that it covers from end to end.
    """

    def span(values: np.ndarray) -> str:
        first, last = (f"{value:.10g}" for value in (values[0], values[-1]))
        return first if first == last else f"{first} to {last}"

    sides = [(axis, axis.values[side]) for axis, side in zip(dataset.axes, region, strict=True)]
    partial = [(axis, values) for axis, values in sides if len(values) < len(axis.values)]
    return ", ".join(f"{axis.name} {span(values)}" for axis, values in (brief and partial) or sides)
