"""Linear interpolation between the nearest live traces: the baseline."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.quality.metrics import trace_energy

MOST_PAIRS = 2000  # neighbours compared to judge how smooth an axis is


@dataclass(frozen=True)
class LinearOptions:
    """There is nothing to set."""


def linear(problem: Problem, options: LinearOptions) -> Steps:
    """Interpolate along each axis, and average the results by the inverse square of their expected error.

    That error grows with the distances to the two neighbours, and with how much neighbours differ along the
    axis. Beyond the last live trace, it is repeated. A trace with no live one on any of its lines is filled
    in a later pass, from traces that have been filled.
    """
    estimate, known = problem.observed.copy(), problem.live.copy()
    roughness = [_roughness(estimate, known, axis) for axis in range(known.ndim)]
    while not known.all():
        holes = np.nonzero(~known)
        terms = [term for axis, rough in enumerate(roughness) for term in _neighbours(known, axis, rough)]
        total = np.sum([weights for _, weights in terms], axis=0)
        reached = total > 0
        for cells, weights in terms:
            shares = (weights / np.where(reached, total, 1)).astype(np.float32)
            estimate[holes] += shares[:, None] * estimate[cells]
            yield Step(lambda: estimate, float(known.mean()))
        known[holes] = reached
    yield Step(lambda: estimate, 1.0)
    return Solved()


def _neighbours(known: Mask, axis: int, roughness: float) -> list[tuple[tuple[Indices, ...], Floats]]:
    """For every hole, the known cell before it and the one after it along `axis`, each with its weight."""
    holes = np.nonzero(~known)
    before = _distance_back(known, axis)[holes]
    after = np.flip(_distance_back(np.flip(known, axis), axis), axis)[holes]
    between = np.isfinite(before + after)
    error = roughness * np.where(between, before * after, 16 * np.minimum(before, after) ** 2)
    closeness = np.maximum(1 / before + 1 / after, 1e-30)
    terms = []
    for distance, direction in ((before, -1), (after, 1)):
        moved = holes[axis] + direction * np.nan_to_num(distance, posinf=0).astype(np.int64)
        terms.append(((*holes[:axis], moved, *holes[axis + 1 :]), 1 / (distance * closeness * error**2)))
    return terms


def _distance_back(known: Mask, axis: int) -> Floats:
    position: Floats = np.indices(known.shape, np.float64, sparse=True)[axis]
    return np.asarray(position - np.maximum.accumulate(np.where(known, position, -np.inf), axis))


def _roughness(data: Samples, live: Mask, axis: int) -> float:
    """The mean squared difference between successive live traces along `axis`, per cell between them."""
    data, live = np.moveaxis(data, axis, -2), np.moveaxis(live, axis, -1)
    cells = np.argwhere(live)
    pairs = np.flatnonzero((cells[1:, :-1] == cells[:-1, :-1]).all(axis=1))
    if not len(pairs):
        return 2.0  # that of unrelated traces
    pairs = pairs[:: -(-len(pairs) // MOST_PAIRS)]
    first, second = cells[pairs], cells[pairs + 1]
    differences = trace_energy(data[tuple(second.T)] - data[tuple(first.T)]) / data.shape[-1]
    return max(float(np.mean(differences / (second - first)[:, -1])), 1e-9)


METHODS = (
    Method(
        "linear",
        "Linear interpolation",
        "Averages the nearest live traces. Very fast, and good on flat events. Dipping events are doubled "
        "and blurred.",
        linear,
        LinearOptions,
        bytes_per_sample=32,
    ),
)
