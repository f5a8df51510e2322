"""A rotated grid of bins, fitted to midpoints."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Points
from seiscore.errors import InputError
from seiscore.geometry.options import GridOptions
from seiscore.nearby import as_pairs

_MOST_FITTED = 200_000
_SAME_PLACE = 0.5  # metres


@dataclass(frozen=True)
class Bins:
    origin: complex  # the centre of a bin
    heading: complex  # of an inline, of size 1
    along: float
    across: float

    @property
    def azimuth(self) -> float:
        return float(90 - np.degrees(np.angle(self.heading))) % 360

    def locate(self, points: Points) -> tuple[Floats, Floats]:
        """Inline and crossline, in bins from the origin."""
        local = (points - self.origin) / self.heading
        return local.imag / self.across, local.real / self.along

    def centre(self, inline: Floats, crossline: Floats) -> Points:
        return np.asarray(self.origin + self.heading * (crossline * self.along + 1j * inline * self.across))


def fit_bins(points: Points, options: GridOptions) -> Bins:
    """Bins with the given sizes and azimuth, or else those of the lattice that the points lie on.

    The first inline and the first crossline are both number 1.
    """
    middle = points[len(points) // 2]
    near = points[np.argsort(np.abs(points - middle), kind="stable")[:_MOST_FITTED]]
    near = near[np.sort(np.unique(np.round((near - middle) / _SAME_PLACE), return_index=True)[1])]
    if len(near) < 2:
        raise InputError("The traces cannot be binned: their coordinates are all the same.")
    links = _links(near)
    if options.bin_azimuth is None:
        heading = _heading(links[:, 0], np.diff(points[:_MOST_FITTED]))
    else:
        heading = complex(np.exp(1j * np.radians(90 - options.bin_azimuth)))
    along = options.bin_along or _pitch(links / heading)
    across = options.bin_across or _pitch(links / heading / 1j)
    bins = Bins(complex(middle), heading, along or across or 1.0, across or along or 1.0)
    bins = _centred(_tightened(bins, near, options), near)
    inline, crossline = (np.floor(values.min(keepdims=True) + 0.5) - 1 for values in bins.locate(points))
    return Bins(complex(bins.centre(inline, crossline)[0]), bins.heading, bins.along, bins.across)


def _links(points: Points) -> Points:
    """From some of the points to their nearest neighbours, nearest first."""
    from scipy.spatial import KDTree

    plane = as_pairs(points)
    chosen = np.arange(0, len(points), 1 + len(points) // 1000)
    neighbours = KDTree(plane).query(plane[chosen], min(41, len(points)))[1]
    return np.asarray(points[neighbours[:, 1:]] - points[chosen, None])


def _heading(links: Points, moves: Points) -> complex:
    """Of the lattice's four directions, the one that the file most often steps in."""
    first = np.exp(1j * np.angle(np.sum((links / np.abs(links)) ** 4)) / 4)
    quarters = np.rint(np.angle(moves[moves != 0] / first) / (np.pi / 2)).astype(np.int64) % 4
    return complex(first * 1j ** int(np.bincount(quarters, minlength=4).argmax()))


def _pitch(links: Points) -> float | None:
    """The usual distance to the next point along the real axis."""
    lengths = np.where(np.abs(links.imag) < 0.3 * np.abs(links.real), np.abs(links.real), np.inf)
    nearest = lengths.min(axis=1)
    if not np.isfinite(nearest).any():
        return None
    rough = np.quantile(nearest[np.isfinite(nearest)], 0.3, method="lower")
    return float(lengths[(lengths > 0.6 * rough) & (lengths < 1.5 * rough)].mean())


def _tightened(bins: Bins, points: Points, options: GridOptions) -> Bins:
    """Refit over ever more points, nearest first, so that a small error never grows to a whole bin."""
    for count in [*(32 * 3**n for n in range(9) if 32 * 3**n < len(points)), len(points)]:
        part = points[:count]
        bins = _centred(bins, part)
        located = np.array(bins.locate(part))
        inline, crossline = nearest = np.rint(located)
        if np.abs(located - nearest).mean() > 0.2:  # scattered points, with no lattice to fit
            break
        ideal = bins.centre(inline, crossline)
        turn = np.vdot(ideal - ideal.mean(), part - part.mean()) if options.bin_azimuth is None else 1
        heading = complex(bins.heading * np.exp(1j * np.angle(turn)))
        local = (part - bins.origin) / heading
        along = options.bin_along or _slope(crossline, local.real) or bins.along
        across = options.bin_across or _slope(inline, local.imag) or bins.across
        bins = Bins(bins.origin, heading, along, across)
    return bins


def _slope(index: Floats, distance: Floats) -> float:
    index = index - index.mean()
    return float(index @ distance / (index @ index)) if index.any() else 0.0


def _centred(bins: Bins, points: Points) -> Bins:
    """Centre the bins on the points, or start them at the first point if no centre is better than another."""

    def shift(values: Floats) -> Floats:
        phase = np.exp(2j * np.pi * values).mean()
        return np.array([np.angle(phase) / (2 * np.pi) if abs(phase) > 0.1 else values.min() % 1 + 0.25])

    origin = bins.centre(*map(shift, bins.locate(points)))
    return Bins(complex(origin[0]), bins.heading, bins.along, bins.across)
