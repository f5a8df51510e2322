"""Gathers targets into groups that share their neighbours, and groups into blocks that share their dips."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Samples
from seiscore.methods.kriging.model import Effort
from seiscore.processing.positions import TYPICAL, Ends, Metric, spread_out, squared_distances
from seiscore.work import Work

CLOSEST = 8  # neighbours that judge whether a trace is an outlier
POOL = 600  # recorded traces that are stacked for a block's first spectrum
MOST_TARGETS = 192  # in a group
MOST_GROUPS = 12  # that a target is in
OVERLAP = 0.45  # of the distance to a target's 25th neighbour
CANDIDATES = 3  # for each neighbour that is chosen


@dataclass(frozen=True)
class Group:
    wanted: Indices
    neighbours: Indices  # the most useful first
    weights: Samples  # of this group's prediction, in each wanted trace


@dataclass(frozen=True)
class DipBlock:
    pool: Indices  # the nearest first
    training: list[Indices]  # the neighbourhoods that the spectrum is refitted on, in turn
    groups: list[Group]


class Neighbours:
    """Finds recorded traces near any position."""

    def __init__(self, recorded: Ends, metric: Metric, effort: Effort) -> None:
        self._recorded, self._metric, self._effort = recorded, metric, effort
        self._tree = KDTree(metric.coordinates(recorded))
        self._block_metric = metric.scaled(metric.for_dips)

    @cached_property
    def _block_tree(self) -> KDTree:
        return KDTree(self._block_metric.coordinates(self._recorded))

    def nearest(self, targets: Ends, count: int) -> Indices:
        """(targets, at most `count`), the nearest first."""
        return _query(self._tree, self._metric.coordinates(targets), count)[1]

    def blocks(self, targets: Ends) -> Work[list[DipBlock]]:
        """Their groups overlap: a target's weight in one falls to zero as another's centre comes nearer."""
        places, points = self._block_metric.coordinates(targets), self._metric.coordinates(targets)

        def compact(some: Floats) -> bool:
            return _radius(some) <= self._effort.block * self._pool_radius(some.mean(axis=0))

        blocks = []
        for wanted in _halved(places, np.arange(len(targets)), compact):
            blocks.append(self.block(targets, wanted, self._effort.refits))
            yield 0.0
        groups = [group for block in blocks for group in block.groups]
        distances, near = _query(
            KDTree([points[group.wanted].mean(axis=0) for group in groups]), points, MOST_GROUPS
        )
        width = OVERLAP * _query(self._tree, points, TYPICAL // 4)[0][:, -1:] + 1e-9
        weights = (1 - (distances - distances[:, :1]) / width).clip(0) ** 2
        rows, columns = np.nonzero(weights)
        shares = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)[rows, columns]
        table = sparse.csr_array((shares, (near[rows, columns], rows)), (len(groups), len(targets)))
        members = (slice(*edges) for edges in pairwise(table.indptr))
        overlapping = iter(
            [
                Group(table.indices[own], group.neighbours, table.data[own])
                for group, own in zip(groups, members, strict=True)
            ]
        )
        return [
            replace(
                block, groups=[group for group in islice(overlapping, len(block.groups)) if len(group.wanted)]
            )
            for block in blocks
        ]

    def block(self, targets: Ends, wanted: Indices, refits: int) -> DipBlock:
        members = targets[wanted]
        centre = self._block_metric.coordinates(members).mean(axis=0)
        points = self._metric.coordinates(members)
        parts = list(_halved(points, np.arange(len(wanted)), self._is_group))
        groups = [
            Group(wanted[part], self._serving(points[part]), np.ones(len(part), np.float32)) for part in parts
        ]
        centres = np.array([points[part].mean(axis=0) for part in parts])
        # The most typical neighbourhood comes last, since the last refit counts most.
        training = [groups[index].neighbours for index in spread_out(centres, refits)[::-1]]
        distances, pool = _query(self._block_tree, centre[None], POOL)
        return DipBlock(pool[distances <= 1.001 * self._pool_radius(centre)], training, groups)

    def _pool_radius(self, centre: Floats) -> float:
        """Along a line, a full pool would reach much farther than a neighbourhood does."""
        tree = self._block_tree
        inner, near, far = tree.query(centre, np.minimum([TYPICAL // 4, TYPICAL, POOL], tree.n))[0]
        return float(min(max(5 * inner, 1.3 * near), far))

    def _is_group(self, points: Floats) -> bool:
        """Whether they lie in the core of the neighbourhood around them.

        In fewer dimensions the core is smaller: a target at its edge would have neighbours on one side only.
        """
        count = self._effort.neighbours
        if len(points) > MOST_TARGETS or self._tree.n <= count:
            return len(points) <= MOST_TARGETS
        inner, outer = self._tree.query(points.mean(axis=0), [count // 4, count])[0]
        return bool(_radius(points) <= self._effort.core * np.clip(1.65 * inner, outer / 2, outer))

    def _serving(self, points: Floats) -> Indices:
        count = self._effort.neighbours
        candidates = _query(self._tree, points.mean(axis=0)[None], CANDIDATES * count)[1][0]
        distances = squared_distances(self._tree.data[candidates], points)
        order = np.argsort(distances.min(axis=1) + distances.mean(axis=1), kind="stable")
        return np.asarray(candidates[order[:count]])


def _query(tree: KDTree, points: Floats, count: int) -> tuple[Floats, Indices]:
    distances, indices = tree.query(points, min(count, tree.n))
    return distances.reshape(len(points), -1), indices.reshape(len(points), -1)


def _radius(points: Floats) -> float:
    return float(np.sqrt(((points - points.mean(axis=0)) ** 2).sum(axis=1).max()))


def _halved(points: Floats, members: Indices, compact: Callable[[Floats], bool]) -> Iterator[Indices]:
    """Cuts `members` across their longest axis until each part is compact."""
    if len(members) <= 1 or compact(points[members]):
        yield from [members] if len(members) else []
        return
    centred = points[members] - points[members].mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    first = along <= (along.min() + along.max()) / 2
    if first.all():
        first = np.arange(len(members)) < len(members) // 2
    yield from _halved(points, members[first], compact)
    yield from _halved(points, members[~first], compact)
