"""Chooses the few compact patches of a survey, of any size, that a study reads."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices
from seiscore.processing.positions import Ends, Metric, cluster_centres, squared_distances
from seiscore.quality.station_holdout import lottery
from seiscore.work import Work

METRIC = Metric().scaled(0.7)
PATCH = 1400  # recorded traces
CORE = 0.22  # the share of them, in the middle, that may be tested
HOLES = 400  # targets in a patch that are taken as examples
CANDIDATES = 40  # for each centre
FARTHEST = 256


@dataclass(frozen=True)
class StudyPatches:
    rows: Indices  # of the recorded traces in any patch, in an order that depends on their positions alone
    cores: Indices  # the middles of the patches, as rising indices into `rows`
    holes: Indices  # targets in and around the cores
    farthest: Ends  # traces with the longest offsets of the whole survey


def choose_patches(recorded: Ends, targets: Ends, count: int) -> Work[StudyPatches]:
    """Around targets that are spread as all of them are."""
    around = targets if len(targets) else recorded
    draws = yield from _least(
        around, lambda part: lottery(part.source, part.receiver)[None], CANDIDATES * count
    )
    centres = cluster_centres(METRIC.coordinates(around[draws[0]]), count)

    def distances(part: Ends) -> Floats:
        return squared_distances(centres, METRIC.coordinates(part))

    near = yield from _least(recorded, distances, PATCH)
    holes = yield from _least(targets, distances, HOLES)
    far = yield from _least(recorded, lambda part: -part.offset[None], FARTHEST)
    far_targets = yield from _least(targets, lambda part: -part.offset[None], FARTHEST)
    rows = np.unique(near)
    order = recorded[rows].order()
    place = np.argsort(order)
    cores = np.unique(place[np.searchsorted(rows, near[:, : round(CORE * PATCH)])])
    examples = np.unique(holes)
    return StudyPatches(
        rows[order], cores, examples[targets[examples].order()], recorded[far[0]] + targets[far_targets[0]]
    )


def _least(layout: Ends, measure: Callable[[Ends], Floats], count: int) -> Work[Indices]:
    """For each row that `measure` gives, the `count` traces with the least of it, the least first."""
    best, values = np.zeros((1, 0), np.int64), np.zeros((1, 0))
    for start, part in layout.chunks():
        measured = measure(part)
        rows = np.broadcast_to(start + np.arange(len(part)), measured.shape)
        best, values = (np.hstack([best, rows]), np.hstack([values, measured])) if start else (rows, measured)
        if values.shape[1] > count:
            kept = np.argpartition(values, count - 1, axis=1)[:, :count]
            best, values = np.take_along_axis(best, kept, 1), np.take_along_axis(values, kept, 1)
        yield 0.0
    return np.take_along_axis(best, np.argsort(values, axis=1, kind="stable"), 1)
