"""Where traces lie, which of them are near each other, and values that belong to a station."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.nearby import as_pairs

CHUNK = 2**18  # rows of a whole survey that are worked on at once
TYPICAL = 100  # traces in the neighbourhood that sets lengths
STATION_REACH = 0.9  # of the distance to the next station


@dataclass(frozen=True)
class Ends:
    """The two ends of some traces. Index it as the traces."""

    source: Points
    receiver: Points

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, traces: Indices | Mask | slice) -> "Ends":
        return Ends(self.source[traces], self.receiver[traces])

    def __add__(self, other: "Ends") -> "Ends":
        return Ends(
            np.concatenate([self.source, other.source]), np.concatenate([self.receiver, other.receiver])
        )

    @property
    def midpoint(self) -> Points:
        return (self.source + self.receiver) / 2

    @property
    def vector(self) -> Points:
        return self.receiver - self.source

    @property
    def offset(self) -> Floats:
        return np.abs(self.vector)

    @property
    def bearing(self) -> Points:
        """The offset at twice the azimuth, which is the same when source and receiver change places."""
        return np.asarray(self.vector**2 / self.offset.clip(1e-100))

    def order(self) -> Indices:
        """An order that depends on the positions alone, so that results do not depend on the file's."""
        return np.lexsort((self.receiver.imag, self.receiver.real, self.source.imag, self.source.real))

    def chunks(self) -> Iterator[tuple[int, "Ends"]]:
        return ((start, self[start : start + CHUNK]) for start in range(0, len(self), CHUNK))


class Metric(NamedTuple):
    """What a metre of each kind counts for, beside a metre between midpoints."""

    offset: float = 0.27
    bearing: float = 0.15
    for_dips: float = 0.4  # the factor on both for blocks: dips change more slowly with offset than traces do

    def scaled(self, factor: float) -> "Metric":
        return Metric(factor * self.offset, factor * self.bearing, self.for_dips)

    def coordinates(self, layout: Ends) -> Floats:
        """A row for each trace, such that near rows are near traces. Reciprocal traces coincide."""
        places = [layout.midpoint, self.bearing * layout.bearing]
        parts = [part for place in places for part in (place.real, place.imag)]
        return np.column_stack([*parts, self.offset * layout.offset])


def squared_distances(first: Floats, second: Floats) -> Floats:
    """Between all the rows of one table and all those of another."""
    centre = second.mean(axis=0)
    first, second = first - centre, second - centre
    squares: Floats = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    return squares.clip(0)


def spread_out(points: Floats, count: int) -> list[int]:
    """`count` rows, from the middle one on, each far from the last few before it. Rows may recur."""
    distances = squared_distances(points, points)
    chosen = [int(distances.sum(axis=1).argmin())]
    while len(chosen) < count:
        chosen.append(int(distances[chosen[-max(1, len(points) - 1) :]].min(axis=0).argmax()))
    return chosen[:count]


def cluster_centres(points: Floats, count: int) -> Floats:
    """The rows nearest to the centres of `count` clusters, which start from the first rows."""
    centres = points[:count]
    for _ in range(8):
        cluster = squared_distances(points, centres).argmin(axis=1)
        centres = np.array([points[cluster == one].mean(axis=0) for one in np.unique(cluster)])
    return np.take(points, np.unique(squared_distances(points, centres).argmin(axis=0)), axis=0)


def neighbourhood_radius(tree: KDTree, around: Floats) -> float:
    """The usual distance within which `TYPICAL` rows of the tree lie; never zero."""
    return float(np.median(tree.query(around, [min(TYPICAL, tree.n)])[0])) or 1.0


def station_spacing(places: Points) -> float:
    """The usual distance from one of these places to the next; zero if there is no next."""
    tree = KDTree(as_pairs(np.unique(places)))
    return float(np.median(tree.query(tree.data[:: tree.n // 4096 + 1], [2])[0])) if tree.n > 1 else 0.0


def tapered_neighbours(tree: KDTree, points: Floats, count: int) -> tuple[Floats, Indices]:
    """Weights that add up to one, and the indices of the `count` nearest rows of `tree`.

    A weight reaches zero where its row stops being one of the nearest, so a weighted mean has no steps.
    """
    distances, nearest = tree.query(points, range(1, min(count, tree.n) + 2))
    limit = distances[:, -1:] if tree.n > count else 2 * distances[:, -2:-1]
    weights = (1 - (distances[:, :-1] / (limit + 1e-9)) ** 2) ** 2 + 1e-9
    return weights / weights.sum(axis=1, keepdims=True), nearest[:, :-1]


def station_shares(stations: Points, places: Points) -> sparse.csr_array:
    """How much of each station's own value a place gets: (places, stations).

    It is 1 at the station, and falls smoothly to 0 before the next station.
    """
    if len(stations) < 2:
        return sparse.csr_array(np.equal.outer(places, stations).astype(np.float32))
    tree = KDTree(as_pairs(stations))
    distinct, place = np.unique(np.nan_to_num(places, nan=1e12), return_inverse=True)
    distances, nearest = tree.query(as_pairs(distinct), range(1, min(4, tree.n) + 1))
    relative = distances / (STATION_REACH * station_spacing(stations))
    weights = ((1 - relative).clip(0) / (relative + 1e-9)) ** 2
    weights /= weights.sum(axis=1, keepdims=True) + 1
    starts = np.arange(len(distinct) + 1) * weights.shape[1]
    shares = sparse.csr_array(
        (weights.ravel().astype(np.float32), nearest.ravel(), starts), (len(distinct), tree.n)
    )
    return shares[place]
