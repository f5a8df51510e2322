"""Which cell each trace has and which cells are inside the survey, before any axis is made finer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.geometry.grid.keys import KeyChoice, Keys
from seiscore.geometry.grid.order import place_wiped
from seiscore.geometry.lattice import Lattice
from seiscore.geometry.stations.station_map import StationMap
from seiscore.io.words import Integers
from seiscore.messages import Message

MAX_CELLS = 1_000_000_000
MAX_CELLS_PER_TRACE = 1000
_ALWAYS_ALLOWED = 50_000


def is_too_empty(cells: int, traces: int) -> bool:
    return cells > min(max(MAX_CELLS_PER_TRACE * traces, _ALWAYS_ALLOWED), MAX_CELLS)


def sparsest(lattices: Sequence[Lattice]) -> Lattice:
    return min(lattices, key=lambda lattice: len(lattice.positions) / lattice.length)


def check_size(shape: Sequence[int], traces: int, lattices: Sequence[Lattice] = ()) -> None:
    """Refuse a grid before it is allocated. Without `lattices`, it is new positions that made it large."""
    if not is_too_empty(math.prod(shape), traces):
        return
    cause = "Densify or extend it less."
    if lattices:
        worst = sparsest(lattices)
        cause = f"The keys {', '.join(lattice.name for lattice in lattices)} do not vary independently."
        if worst.length > 2 * len(worst.positions):
            cause = f"The key {worst.outliers()}."
        if any(lattice.name.startswith("offset_") for lattice in lattices):
            cause += " 'seisgui regularise' makes a grid of bins and offsets from the true positions."
        cause += " Choose other keys with 'grid' (--grid); 'trace' takes the traces in file order."
    raise InputError(
        f"The grid would have {' × '.join(f'{length:,}' for length in shape)} cells for {traces:,} traces, "
        f"which is too large or almost empty: the limits are {MAX_CELLS:,} cells, and "
        f"{MAX_CELLS_PER_TRACE:,} per trace. {cause}"
    )


@dataclass
class SearchResult:
    """What the search for missing traces found, beyond the cells that are inside the survey."""

    plan: Message | None = None  # what the crew is taken to have planned
    omissions: list[Message] = field(default_factory=list)  # gaps that are left, and how to fill them
    undecided: Indices | None = None  # (1 + axes, cells): the component and index of cells on which plans tie
    searched: bool = True  # False if an absent trace would not have been noticed
    followed: bool = False  # there were positions to check the gaps of the first axis against
    guns: int = 1
    shared_end: str | None = None  # the end that is the same throughout a gather of the first axis
    on_stations: bool = False  # the other end stays on its stations from one gather to the next
    stations: StationMap | None = None
    counters: tuple[str, ...] = ()  # words that only count the traces, and so are outdated by new ones

    def leave(self, code: str, text: str) -> None:
        self.omissions.append(Message(code, text))

    def give_up(self, code: str, why: str) -> None:
        self.searched, self.plan = False, None
        self.leave(code, f"Absent traces could not be looked for. {why}")


@dataclass
class CellLayout:
    choice: KeyChoice
    lattices: list[Lattice]
    traces: Indices  # that have a cell
    index: list[Indices]  # their cells, by axis
    component: Integers  # and their components
    margins: list[tuple[int, int]]  # the cells that each axis has beyond either end of its lattice
    inside: Mask  # (components, *shape)
    search: SearchResult = field(default_factory=SearchResult)

    def marked(self, chosen: Mask | slice = slice(None)) -> Mask:
        """The cells of some of `traces`, in the shape of `inside`."""
        cells = np.zeros(self.inside.shape, bool)
        cells[self.component[chosen], *(along[chosen] for along in self.index)] = True
        return cells

    def breaks(self, axis: int) -> list[int]:
        return [position + self.margins[axis][0] for position in self.lattices[axis].breaks]


def on_lattices(keys: Keys, choice: KeyChoice, lattices: list[Lattice]) -> CellLayout:
    """Every cell is inside. Wiped traces are placed from their neighbours in the file."""
    parts, traces = keys.components.count, keys.traces
    index, shape = [lattice.index for lattice in lattices], [lattice.length for lattice in lattices]
    check_size(shape, keys.listing.count, lattices)
    component, margins = keys.components.of[traces], [(0, 0)] * len(shape)
    stored = np.flatnonzero(~keys.listing.auxiliary[: keys.listing.stored])
    own = int(np.searchsorted(traces, keys.listing.stored))
    if own < len(stored):
        known = [along[:own] for along in index] + [component[:own].astype(np.int64)] * (parts > 1)
        placed, cells = place_wiped(
            np.searchsorted(stored, traces[:own]), known, shape + [parts] * (parts > 1), len(stored)
        )
        found = cells.pop() if parts > 1 else np.zeros(len(placed), np.int64)
        fits = (found >= 0) & (found < parts)
        traces, component = np.append(traces, stored[placed[fits]]), np.append(component, found[fits])
        index = [np.append(along, more[fits]) for along, more in zip(index, cells, strict=True)]
        margins = [
            (max(-int(along.min()), 0), max(int(along.max()) + 1 - length, 0))
            for along, length in zip(index, shape, strict=True)
        ]
        index = [along + margin[0] for along, margin in zip(index, margins, strict=True)]
    inside = np.ones(
        [parts, *(length + sum(margin) for length, margin in zip(shape, margins, strict=True))], bool
    )
    return CellLayout(choice, lattices, traces, index, component, margins, inside)


def without_survey_gaps(inside: Mask, present: Mask, reach: int) -> Mask:
    """A jump in the numbering that dwarfs the survey parts two surveys, and is no hole."""
    for axis in range(present.ndim):
        occupied = np.flatnonzero(present.any(axis=tuple(set(range(present.ndim)) - {axis})))
        for gap in np.flatnonzero(np.diff(occupied) > 2 * max(reach, len(occupied))):
            np.moveaxis(inside, axis, 0)[occupied[gap] + 1 : occupied[gap + 1]] = False
    return inside
