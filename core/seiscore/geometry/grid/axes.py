"""An axis of the grid: its spacing, and how it is made finer or longer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError, unknown_name
from seiscore.geometry.components import Components
from seiscore.geometry.grid.keys import DERIVED_KEYS, key_name
from seiscore.geometry.lattice import Lattice
from seiscore.geometry.positions import Positions

_ALIASES = {"channel": "receiver", "shot": "source"}
_MIDPOINT_KEYS = ("cdp", "inline", "crossline", "bin_inline", "bin_crossline")
_PAIRS = 2000


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    values: NDArray[Any]  # the key at each position; fractions where densifying leaves no whole number
    spacing: float | None  # metres
    factor: int = 1  # by which it was densified
    exact: bool = True  # False if a cell spans a range of the key
    is_numbering: bool = False  # True if the key counts things, False if it measures them
    numbers: Floats | None = None  # the key in the output, if it has to be renumbered
    breaks: tuple[int, ...] = ()  # the indices, above 0, at which a new cable, line or component starts


@dataclass(frozen=True, eq=False)
class Stretch:
    """How an axis is made finer and longer. Each cable or line is on its own: nothing lies between two."""

    edges: Indices  # where each starts, and where the last ends
    factor: int = 1
    before: int = 0  # cells added at either end, until it is densified
    after: int = 0

    @property
    def lengths(self) -> Indices:
        return np.asarray((np.diff(self.edges) + self.before + self.after - 1) * self.factor + 1)

    @property
    def starts(self) -> Indices:
        return np.asarray(np.cumsum(self.lengths) - self.lengths)

    def fine(self, index: Indices) -> Indices:
        """The new index of old cells."""
        if self.lengths.sum() == self.edges[-1]:
            return index
        if len(self.edges) == 2:
            return (index + self.before) * self.factor
        block = np.searchsorted(self.edges, index, side="right") - 1
        return np.asarray(self.starts[block] + (index - self.edges[block] + self.before) * self.factor)

    @cached_property
    def places(self) -> tuple[Floats, Floats]:
        """Of each new cell: where among the old ones it lies, and how far beyond the end of its line."""
        block = np.repeat(np.arange(len(self.lengths)), self.lengths)
        place = self.edges[block] + (np.arange(len(block)) - self.starts[block]) / self.factor - self.before
        within: Floats = np.clip(place, self.edges[block], self.edges[block + 1] - 1).astype(np.float64)
        return within, place - within

    def outline(self, inside: Mask, axis: int) -> Mask:
        """A new cell is inside if both its neighbours are."""
        if self.lengths.sum() == inside.shape[axis]:
            return inside
        before, after = (
            inside.take(side(self.places[0]).astype(np.int64), axis) for side in (np.floor, np.ceil)
        )
        return np.asarray(before & after)


def make_axis(
    lattice: Lattice,
    margin: int,
    stretch: Stretch,
    spacing: float | None,
    components: Components | None = None,
) -> Axis:
    """It starts `margin` cells ahead of the lattice. `components` follow one another along it."""
    within, beyond = stretch.places
    shared, factor = lattice.values_at(within - margin) + beyond * lattice.step, stretch.factor
    parts, step = [shared], round(lattice.step)
    if components:
        is_channel = lattice.name == "channel" and bool(components.channels)
        parts = [
            components.own_channels(shared, n) if is_channel else shared for n in range(components.count)
        ]
        step = int(np.gcd.reduce(np.diff(components.channels[0]))) if is_channel else step
    values = np.round(np.concatenate(parts), 6)
    numbers = None
    if lattice.is_numbering and lattice.name not in DERIVED_KEYS:
        room = factor // math.gcd(step, factor) if len(shared) > 1 else 1
        below_one = values.min() < 1 <= lattice.labels.min() and lattice.name == "channel"
        if room > 1 or below_one:
            numbers = np.rint((1 if below_one else values.min()) + (values - values.min()) * room)
        recorded, written = values[np.tile(within % 1 + np.abs(beyond), len(parts)) == 0], numbers
        written = values if written is None else written
        if len(np.unique(recorded)) == len(recorded) and len(np.unique(written)) < len(written):
            numbers = np.arange(1.0, len(values) + 1)  # the new channels of one cable are those of the next
    starts = (stretch.starts + len(shared) * np.arange(len(parts))[:, None]).ravel()
    return Axis(
        lattice.name,
        values.astype(np.int64) if np.array_equal(values, np.rint(values)) else values,
        spacing / factor if spacing else None,
        factor,
        lattice.exact,
        lattice.is_numbering,
        numbers,
        tuple(starts[1:].tolist()),
    )


def densify_factors(names: Sequence[str], densify: Mapping[str, int]) -> list[int]:
    factors = [1] * len(names)
    for key, factor in densify.items():
        name = key if key in names else key_name(key) if key[:1].isdigit() else key.lower()
        if name not in names and "station" in names:
            name = "station"  # whichever word counted the traces
        name = name if name in names else _ALIASES.get(name, name)
        if name not in names:
            raise unknown_name("axis to densify", key, names)
        factors[names.index(name)] = factor
    return factors


def given_spacings(texts: Sequence[str], axes: int) -> Sequence[float | None] | None:
    """The user's spacing for each axis. One value serves for all."""
    if not texts:
        return None
    try:
        spacings = [float(text) for text in texts]
    except ValueError:
        spacings = []
    if len(spacings) not in (1, axes) or not all(0 < spacing < math.inf for spacing in spacings):
        raise InputError(
            f"'spacing' must be one distance above 0, or one for each of the grid's {axes} axes, "
            f"not {','.join(texts)}."
        )
    return spacings * (axes // len(spacings))


def neighbours(trace_at: NDArray[np.int32], axis: int) -> tuple[Indices, Indices, Indices]:
    """A sample of traces, the next trace along the axis from each, and how many cells away it is."""
    lines = np.moveaxis(trace_at, axis, -1)
    count = math.prod(lines.shape[:-1])
    picks = np.linspace(0, count - 1, min(count, max(16, _PAIRS // lines.shape[-1]))).astype(np.int64)
    lines = lines[np.unravel_index(picks, lines.shape[:-1])] if lines.ndim > 1 else lines[None]
    rows, columns = np.nonzero(lines[:, : 50 * _PAIRS] >= 0)
    traces, same = lines[rows, columns].astype(np.int64), np.diff(rows) == 0
    return traces[:-1][same], traces[1:][same], np.diff(columns)[same]


def measure_spacing(name: str, positions: Positions, trace_at: NDArray[np.int32], axis: int) -> float | None:
    """The median distance from a cell to the next: of midpoints in a stack, else of the end that moves."""
    first, second, cells = neighbours(trace_at, axis)
    if not len(cells) or name == "azimuth":
        return None

    def pace(moves: NDArray[Any]) -> float:
        paces = np.abs(moves) / cells
        middle = np.median(paces)
        close = np.abs(paces - middle) <= 0.2 * middle  # their mean undoes the rounding of 12.5 to 12 or 13
        return round(float(paces[close].mean() if close.any() else middle), 3)

    by_offset = pace(positions.offsets(second) - positions.offsets(first)) if positions.has_offsets else 0.0
    if name == "offset":
        return by_offset or None
    if name in ("offset_x", "offset_y"):
        return pace(positions.spreads(second) - positions.spreads(first)) or None
    by_midpoint = pace(positions.midpoints(second) - positions.midpoints(first))
    if name in _MIDPOINT_KEYS:
        return by_midpoint or None
    by_end = max(pace(positions.of(end, second) - positions.of(end, first)) for end in ("source", "receiver"))
    return by_end or by_midpoint or by_offset or None


def near_extension(
    names: Sequence[str], positions: Positions, trace_at: NDArray[np.int32], nearest: float
) -> tuple[int, int, int]:
    """The axis that runs along the spread, and the cells to add before and after it to reach this offset."""
    if not positions.has_offsets:
        raise InputError("'near_offset' needs offsets or coordinates in the headers, and there are none.")
    axis = next((names.index(name) for name in ("offset", "channel") if name in names), len(names) - 1)
    first, second, cells = neighbours(trace_at, axis)
    offsets = positions.offsets(first)
    slopes = (np.abs(positions.offsets(second)) - np.abs(offsets)) / cells
    if not len(slopes) or abs(np.sign(slopes).mean()) < 0.8:
        raise InputError(
            f"'near_offset' needs gathers whose offset grows one way along '{names[axis]}'. For the gap in a "
            "split spread, use the keys shot,offset: the gap is then a hole."
        )
    slope = float(np.median(slopes))
    lines = np.moveaxis(trace_at if slope > 0 else np.flip(trace_at, axis), axis, 0)
    place = int(np.argmax(lines.reshape(len(lines), -1).max(axis=1) >= 0))
    end = np.atleast_1d(lines[place])
    closest = float(np.median(np.abs(positions.offsets(end[end >= 0].astype(np.int64))))) - place * abs(slope)
    added = max(math.floor((closest - nearest) / abs(slope) + 1e-6), 0)
    return (axis, added, 0) if slope > 0 else (axis, 0, added)
