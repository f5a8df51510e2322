"""Compares a few gathers, to see where each channel lies in the spread and whether it stays there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.lattice import Lattice
from seiscore.geometry.positions import NOWHERE

_SPREAD_OUT, _NEIGHBOURS, _SHORTEST = 24, 6, 8  # gathers of each kind that are compared
_SAME_PLACE = 1e-3  # of a spread's extent
_SHARED = 0.2  # of a gather's stations, that another gather has too unless the receivers are towed
_USUALLY = 0.6  # of the gathers
_ODD_STEP, _STRETCH = (
    0.6,
    0.15,
)  # a link is a gap if it exceeds its usual length by so many steps, and so much
_BEND = 0.7  # the tangent of the sharpest bend in a receiver line
_MOST_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Spreads:
    points: Points  # (gathers, the lattice's positions), NaN where there is no fix. The fullest is first.
    gaps: Indices  # from each position to the next

    def typical(self) -> Points:
        """The fullest gather, with what it lacks taken from the others."""
        typical: Points = self.points[0].copy()
        for other in self.points[1:]:
            common = np.flatnonzero(np.isfinite(typical + other))
            lacking = np.flatnonzero(np.isnan(typical) & np.isfinite(other))
            if not (len(common) and len(lacking)):
                continue
            turn = np.vdot(other[common] - other[common].mean(), typical[common] - typical[common].mean())
            following = np.searchsorted(common, lacking)
            sides = common[np.clip([following - 1, following], 0, len(common) - 1)]
            nearest = sides[np.abs(other[sides] - other[lacking]).argmin(axis=0), np.arange(len(lacking))]
            typical[lacking] = typical[nearest] + (other[lacking] - other[nearest]) * np.exp(
                1j * np.angle(turn)
            )
        return typical

    @property
    def extent(self) -> float:
        """How far the points of a gather reach."""
        points = self.points[0][np.isfinite(self.points[0])]
        return float(np.median(np.abs(points - points[0]))) if len(points) else 0.0

    @property
    def are_fixed(self) -> bool:
        """Whether gathers share their stations, as towed cables do not."""
        first = self.points[0][np.isfinite(self.points[0])]
        shared = (np.isin(first, other).mean() for other in self.points[1:]) if self.extent else ()
        return bool(max(shared, default=0) > _SHARED)

    @property
    def are_towed(self) -> bool:
        return bool(self.extent) and not self.are_fixed

    @property
    def stay_put(self) -> bool:
        """Whether each channel is one station in every gather."""
        same = np.abs(self.points - self.typical()) < _SAME_PLACE * self.extent
        return bool(self.extent and len(self.points) > 1 and (same | np.isnan(self.points)).all())

    def straddles(self) -> Mask:
        """Of offset vectors: the links that have the source between their ends in most of several gathers."""
        turns = (self.points[:, 1:] * self.points[:, :-1].conj()).real
        return np.asarray((turns < 0).sum(axis=0) > np.maximum(_USUALLY * np.isfinite(turns).sum(axis=0), 2))

    def shifts(self) -> tuple[int, int]:
        """How many gathers have a gap along a line, and a jump to another, at a channel of their own."""
        moves = np.diff(self.points, axis=1)[:, self.gaps == 1]
        moves = moves[np.isfinite(moves).any(axis=1)][:, np.isfinite(moves).any(axis=0)]
        lengths = np.abs(moves)
        if not moves.size or not (step := np.nanmedian(lengths)):
            return 0, 0
        usual = _lower_median(lengths)
        odd = lengths - usual > _ODD_STEP * step + _STRETCH * usual
        heading = np.nanmedian(moves.real, axis=1) + 1j * np.nanmedian(moves.imag, axis=1)
        before = np.hstack([heading[:, None], moves[:, :-1]])
        onward = np.zeros(moves.shape, bool)
        for course in (heading[:, None], before):
            local = moves * np.exp(-1j * np.angle(course))
            onward |= np.abs(local.imag) < step + _BEND * local.real
        return int((odd & onward).any(axis=1).sum()), int((odd & ~onward).any(axis=1).sum())


def _lower_median(values: Floats) -> Floats:
    """Of each column, leaving out NaN."""
    middle = (np.isfinite(values).sum(axis=0) - 1) // 2
    return np.asarray(np.sort(values, axis=0)[middle, np.arange(values.shape[1])])


def sample_spreads(
    traces: Indices, along: Lattice, gather: Indices | None, read: Callable[[Indices], Points]
) -> Spreads:
    """Some whole gathers: the fullest and its neighbours, the shortest, and others from all through."""
    gather = np.zeros(len(traces), np.int64) if gather is None else gather
    if gather.max() > 4 * len(gather):
        gather = np.unique(gather, return_inverse=True)[1]
    counts = np.bincount(gather)
    used = np.flatnonzero(counts)
    fullest, shortest = int(counts[used].argmax()), np.argsort(counts[used], kind="stable")[:_SHORTEST]
    around = np.clip(fullest + np.arange(_NEIGHBOURS + 1) - _NEIGHBOURS // 2, 0, len(used) - 1)
    picks = [fullest, *around, *shortest, *np.linspace(0, len(used) - 1, _SPREAD_OUT).astype(np.int64)]
    chosen = used[list(dict.fromkeys(picks))][: max(_MOST_CELLS // len(along.positions), 1)]
    rows = np.full(len(counts), -1, np.int8)
    rows[chosen] = np.arange(len(chosen))
    members = np.flatnonzero(rows[gather] >= 0)
    points, found = np.full((len(chosen), len(along.positions)), NOWHERE), read(traces[members])
    members, found = members[np.isfinite(found)], found[np.isfinite(found)]
    points[rows[gather[members]], np.searchsorted(along.positions, along.index[members])] = found
    first = int(np.isfinite(points).sum(axis=1).argmax())
    points[[0, first]] = points[[first, 0]]
    return Spreads(points, np.diff(along.positions))
