"""From the values of a key to evenly spaced positions. Nothing here allocates by the length of an axis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices

MOSTLY, RARELY = 0.8, 0.1  # shares that leave room for bad headers
FEWEST = 4  # links or stations that show a pattern
EVEN = 0.15  # the most scatter, in steps, of a key that has a step at all
LONGEST_DOUBT = 32  # a longer gap that is not confirmed takes no cells


@dataclass(frozen=True, eq=False)
class Lattice:
    name: str
    index: Indices  # of each trace
    positions: Indices  # that hold a trace, ascending from 0
    labels: Floats  # the key's value at those positions
    step: float
    scatter: float = 0.0  # the mean distance of a trace's key from its label, in steps
    is_numbering: bool = False  # the key counts things, and so can be renumbered
    breaks: tuple[int, ...] = ()  # the positions at which a new cable or line starts
    left_out: int = 0  # even positions that no trace has, and that were given no cell

    @property
    def exact(self) -> bool:
        return self.scatter < 1e-8

    @property
    def length(self) -> int:
        return int(self.positions[-1]) + 1

    @property
    def ranks(self) -> Indices:
        """Of each trace, which of `positions` it has."""
        if len(self.positions) == self.length:
            return self.index
        if self.length > len(self.index):
            return np.searchsorted(self.positions, self.index)
        return np.searchsorted(self.positions, np.arange(self.length))[self.index]

    def values_at(self, positions: Floats) -> Floats:
        beyond = positions - np.clip(positions, 0, self.positions[-1])
        return np.asarray(np.interp(positions, self.positions, self.labels) + beyond * self.step)

    def without_gaps(self, closed: NDArray[np.bool_]) -> "Lattice":
        """Make neighbours of the occupied positions on either side of these gaps."""
        return self.moved(np.append(0, np.cumsum(np.where(closed, 1, np.diff(self.positions)))))

    def moved(self, positions: Indices) -> "Lattice":
        """With other positions for the same labels."""
        if np.array_equal(positions, self.positions):
            return self
        return replace(self, index=positions[self.ranks], positions=positions)

    def reaching(self, before: Indices, after: Indices) -> "Lattice":
        """With labels also for the empty cells this far before and after each position."""
        shifts = np.concatenate([-before, 0 * before, after])
        positions, kept = np.unique(np.tile(self.positions, 3) + shifts, return_index=True)
        return replace(self, positions=positions, labels=(np.tile(self.labels, 3) + shifts * self.step)[kept])

    def side_by_side(self, group: Indices) -> "Lattice":
        """One stretch of the axis for each group of traces, since they use the same numbers."""
        found = distinct(group * self.length + self.index)
        owner, places = np.divmod(found, self.length)
        starts = np.diff(owner) != 0
        positions = np.append(0, np.cumsum(np.where(starts, 1, np.diff(places))))
        return replace(
            self,
            index=positions[np.searchsorted(found, group * self.length + self.index)],
            positions=positions,
            labels=self.labels[np.searchsorted(self.positions, places)],
            breaks=tuple(positions[1:][starts].tolist()),
        )

    def outliers(self) -> str:
        """The values on the emptier side of the widest gap, in words."""
        if len(self.positions) < 2:
            return f"'{self.name}' has one value"
        cut = int(np.argmax(np.diff(self.positions))) + 1
        above = self.index >= self.positions[cut]
        sides = [(self.labels[cut:], above), (self.labels[:cut], ~above)]
        (few, traces), (most, _) = sorted(sides, key=lambda side: int(side[1].sum()))
        listed = ", ".join(f"{value:.10g}" for value in few[:5]) + (", ..." if len(few) > 5 else "")
        return (
            f"'{self.name}' runs mostly from {most[0]:.10g} to {most[-1]:.10g}, with outliers at {listed} "
            f"({int(traces.sum()):,} of the traces)"
        )


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """As np.unique, whose hash table is several times slower on header words."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def count_pairs(first: NDArray[Any], second: NDArray[Any]) -> int:
    """How many different pairs of 32-bit numbers there are."""
    return len(distinct((first.astype(np.int64) << 32) + second))


def ranks_within(groups: NDArray[Any]) -> Indices:
    """How many earlier items are in the group of each."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


def combined(lattices: list[Lattice]) -> Indices | None:
    """One number for each combination of these keys."""
    numbers = None
    for lattice in lattices:
        numbers = lattice.ranks if numbers is None else numbers * len(lattice.positions) + lattice.ranks
    return numbers


def usual_step(gaps: Floats) -> float:
    """Holes only ever widen a gap, so the step is the smallest gap that is common."""
    step = float(np.quantile(gaps, 0.2, method="lower"))
    for _ in range(2 * (step > 0)):
        step = float(gaps[(gaps > 0.6 * step) & (gaps < 1.5 * step)].mean())
    return step


def counted(name: str, values: NDArray[Any]) -> Lattice:
    """For keys that number things: the step is the largest that reaches every value."""
    labels = distinct(values).astype(np.int64)
    gaps = np.diff(labels)
    step = int(np.gcd.reduce(gaps)) or 1
    if step == 1 and len(gaps) > 2 and gaps.min() > 5:  # perhaps a fractional step, rounded
        rounded = measured(name, values, None)
        if np.abs(rounded.values_at(rounded.index.astype(np.float64)) - values).max() <= 1:
            return rounded
    index = (values - labels[0]) // step
    return Lattice(
        name, index, (labels - labels[0]) // step, labels.astype(np.float64), step, is_numbering=True
    )


def measured(name: str, values: NDArray[Any], gather: Indices | None) -> Lattice:
    """For distances, which are rounded or scattered: the step is the usual one within a gather."""
    values = values.astype(np.float64)
    if gather is None:
        gaps = np.diff(distinct(values))
    else:
        order = np.lexsort((values, gather))
        gaps = np.diff(values[order])[np.diff(gather[order]) == 0]
        gaps = gaps[gaps > 0] if gaps.any() else np.diff(distinct(values))
    if not len(gaps):
        return binned(name, values, 1.0)
    return binned(name, values, refined_step(distinct(values), usual_step(gaps)))


def refined_step(values: Floats, step: float) -> float:
    """The step near this one that keeps the values in phase from end to end, if any does."""
    values = values[:: 1 + len(values) // 2000] - values[0]
    drift = min(0.05, 4 * step / max(float(values[-1]), step))
    trials = step * (1 + drift * np.linspace(-1, 1, 129))
    phases = np.exp(2j * np.pi * values / trials[:, None]).mean(axis=1)
    best = int(np.argmax(np.abs(phases)))
    if np.abs(phases[best]) < 0.6:
        return step
    index = np.rint(values / trials[best] - np.angle(phases[best]) / (2 * np.pi))
    index -= index.mean()
    return round(float(index @ values / (index @ index)), 9) if index.any() else step


def binned(name: str, values: NDArray[Any], step: float, centre: float | None = None) -> Lattice:
    """Cells of this width, centred where the values are densest unless `centre` is the middle of one."""
    lowest = float(values.min())
    if centre is None:
        sample = values[:: 1 + len(values) // 50_000] - lowest
        phase = np.exp(2j * np.pi * sample / step).mean()
        # With no common phase, as between the offsets of odd and even CDPs, cells start at the lowest.
        shift = np.angle(phase) / (2 * np.pi) if np.abs(phase) > 0.4 else 0.45
        centre = lowest + round(float(shift * step), 6)
    index = np.floor((values - centre) / step + 0.5).astype(np.int64)
    origin = centre + step * int(index.min())
    index -= index.min()
    positions = distinct(index)
    scatter = float(np.abs(origin + step * index - values).mean() / step)
    return Lattice(name, index, positions, origin + step * positions, step, scatter)
