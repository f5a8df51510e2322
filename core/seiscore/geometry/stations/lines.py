"""Finds the lines that stations lie on, from their positions alone."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.geometry.lattice import distinct, usual_step
from seiscore.nearby import as_pairs

_NEIGHBOURS = 24
_PARALLEL = 0.9  # the cosine of twice the angle between two lines that run the same way


@dataclass(frozen=True, eq=False)
class Lines:
    """The stations of sources or of receivers. Distances are in metres."""

    points: Points
    line: Indices  # of each point, from 0, in order across the heading
    station: Indices  # of each point along its line; a station that has no point keeps its number
    heading: complex  # of most lines, of size 1
    station_spacing: float
    line_spacing: float | None  # None unless lines lie side by side
    stray: float  # how far a station usually is from halfway between its neighbours

    @property
    def count(self) -> int:
        return int(self.line.max()) + 1

    @property
    def azimuth(self) -> float:
        """Clockwise from north, from 0 to 180 degrees."""
        return float(90 - np.degrees(np.angle(self.heading))) % 180


def find_lines(points: Points) -> Lines:
    """Of distinct points in any order, on parallel lines or on crooked ones."""
    if len(points) < 3:
        return measure_lines(points, np.zeros(len(points), np.int64), np.arange(len(points)))
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    around = _nearest(points)
    links = points[around] - points[:, None]
    spacing, nearest = float(np.median(np.abs(links[:, 0]))), links[:, 0] / np.abs(links[:, 0])
    power = 2 if abs(np.mean(nearest**2)) > 0.2 else 4  # on a square carpet, either direction will do
    heading = np.exp(1j * np.angle(np.mean(nearest**power)) / power)

    # Short links follow bends, as far as they cannot reach another line. Long straight ones bridge gaps.
    within = [np.median((np.abs(links) < (steps + 1.5) * spacing).sum(axis=1)) for steps in range(4)]
    radius = max((steps for steps in (1, 2, 3) if within[steps] <= 2 * steps + 3), default=-1)
    short = np.nonzero(np.abs(links) < (radius + 0.5) * spacing)
    local = points / heading
    ahead = _nearest(local.real + 4j * local.imag)
    straight = np.nonzero(np.abs((local[ahead] - local[:, None]).imag) < 0.6 * spacing)
    pairs = distinct(
        np.concatenate([short[0] * len(points) + around[short], straight[0] * len(points) + ahead[straight]])
    )
    one, other = np.divmod(pairs, len(points))
    graph = coo_array((np.abs(points[one] - points[other]), (one, other)), (len(points),) * 2).tocsr()
    line = connected_components(graph, directed=False)[1].astype(np.int64)

    def farthest(distance: Floats) -> Indices:
        order = np.lexsort((distance, line))
        return np.asarray(order[np.append(np.diff(line[order]) != 0, True)])

    def distances(starts: Indices) -> Floats:
        return np.asarray(dijkstra(graph, directed=False, indices=starts, min_only=True))

    along = distances(farthest(distances(farthest(local.real))))
    order = np.lexsort((along, line))
    same = np.diff(line[order]) == 0
    lengths = np.abs(np.diff(points[order]))
    usual = usual_step(lengths[same]) if same.any() else spacing
    counted = np.append(0, np.cumsum(np.maximum(np.rint(lengths / usual), 1) * same)).astype(np.int64)
    station = np.empty(len(points), np.int64)
    station[order] = counted
    return measure_lines(points, line, station)


def measure_lines(points: Points, line: Indices, station: Indices) -> Lines:
    """Lines from labels. They are numbered again, so that stations side by side have the same number."""
    counts = np.bincount(line)

    def mean(values: Points | Floats | Indices) -> Points:
        return np.asarray((np.bincount(line, values.real) + 1j * np.bincount(line, values.imag)) / counts)

    centres, place = mean(points), station - mean(station).real[line]
    slopes = mean(place * (points - centres[line])) / np.maximum(mean(place**2).real, 1e-12)
    doubled = np.exp(2j * np.angle(slopes))
    weights = counts * (slopes != 0)
    # Lines that cross would cancel, so the direction is that of the lines like the longest.
    parallel = ((doubled * doubled[weights.argmax()].conj()).real > _PARALLEL) & (weights > 0)
    heading = complex(np.exp(0.5j * np.angle((doubled * weights**3.0)[parallel].sum())))

    order = np.lexsort((station, line))
    gaps = np.diff(station[order]) * (np.diff(line[order]) == 0)
    steps = np.diff(points[order]) / np.maximum(gaps, 1)
    fitted = float(np.median(np.repeat(np.abs(slopes), weights))) if weights.any() else 0.0
    inner = (gaps[:-1] == 1) & (gaps[1:] == 1)
    stray = float(np.median(np.abs(np.diff(steps))[inner])) / 2 if inner.any() else 0.0
    linked = usual_step(np.abs(steps[gaps > 0])) if gaps.any() else 0.0
    # Stations that stray make every link longer, and bends make the fitted line shorter.
    spacing = fitted if linked - fitted < 0.001 * linked + 2 * stray**2 / (linked or 1) else linked

    across = (centres / heading).imag
    side_by_side = np.flatnonzero(parallel)[np.argsort(across[parallel], kind="stable")]
    between = np.diff(across[side_by_side])
    apart = between > 0.6 * spacing  # or else two stretches of one line
    merged = np.arange(len(counts))
    if len(side_by_side):
        starts = np.append(True, apart)
        merged[side_by_side] = side_by_side[starts][np.cumsum(starts) - 1]
    forwards = np.where((slopes / heading).real < 0, -1, 1)
    aligned = place * forwards[line] + ((centres - points[0]) / heading).real[line] / (spacing or 1)
    numbers = station * forwards[line]
    phase = np.angle(np.exp(2j * np.pi * aligned).mean()) / (2 * np.pi)
    numbers = numbers + np.rint(mean(aligned - numbers).real - phase).astype(np.int64)[line]
    return Lines(
        points,
        np.unique(np.argsort(np.argsort(across, kind="stable"))[merged], return_inverse=True)[1][line],
        numbers - numbers.min(),
        heading,
        spacing,
        usual_step(between[apart]) if apart.any() else None,
        stray,
    )


def nearest_distance(points: Points) -> float:
    """How far a point usually is from the closest other."""
    return float(np.median(np.abs(points[_nearest(points)[:, 0]] - points)))


def _nearest(points: Points) -> Indices:
    from scipy.spatial import KDTree

    plane = as_pairs(points)
    return np.asarray(KDTree(plane).query(plane, min(_NEIGHBOURS + 1, len(points)))[1][:, 1:], np.int64)
