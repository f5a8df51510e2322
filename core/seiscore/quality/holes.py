"""What kind of holes a grid has, and how well hidden traces can stand for them."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from seiscore.arrays import Floats, Indices, Mask

LIKE_DEPTHS = 1.6  # the most that the mean depths of like holes differ by, as a ratio
ON_LATTICE = 0.8  # of the steps between recorded lines
FEWEST_LINES = 3
GRID_HOLES = ("single traces", "whole gathers or lines", "wider gaps")


def hole_depth(live: Mask) -> Floats:
    """Each cell's distance to the nearest live trace, in traces."""
    from scipy import ndimage  # slow to import, and the command line needs this module to start

    return np.asarray(ndimage.distance_transform_edt(~live))


def grid_hole_kinds(live: Mask) -> Indices:
    """Each cell's place in `GRID_HOLES`."""
    kinds = np.where(hole_depth(live) > 1, 2, 0)
    for axis in range(live.ndim - 1):
        lost = np.ones(live.shape[axis], bool)
        lost[occupied_lines(live, axis)] = False
        np.moveaxis(kinds, axis, 0)[lost] = 1
    return kinds


def occupied_lines(live: Mask, axis: int) -> Indices:
    """The places along `axis` that have any live trace."""
    return np.flatnonzero(live.any(axis=tuple(other for other in range(live.ndim) if other != axis)))


def off_lattice(live: Mask) -> Mask:
    """The cells that are skipped where live traces keep to every nth line along some axis or diagonal."""
    coordinates: tuple[Indices, ...] = np.indices(live.shape, sparse=True)
    diagonals = [first + sign * second for first, second in combinations(coordinates, 2) for sign in (1, -1)]
    skipped = np.zeros_like(live)
    for positions in (*coordinates, *diagonals):
        lines = np.unique(np.broadcast_to(positions, live.shape)[live])
        if len(lines) >= FEWEST_LINES:
            skipped |= (positions - lines[0]) % np.gcd.reduce(np.diff(lines)) != 0
    return skipped


def depth_ratio(live: Mask, holes: Mask, tests: Sequence[Mask]) -> float:
    """How many times as deep the holes that `tests` make are as the real `holes`."""
    depths = np.concatenate([hole_depth(live & ~hidden)[hidden] for hidden in tests])
    return float(depths.mean() / hole_depth(live)[holes].mean())


def why_untestable(live: Mask, holes: Mask, tests: Sequence[Mask]) -> str | None:
    """Why the error on the traces hidden in these `tests` sets no bound on the error in the `holes`."""
    if not any(hidden.any() for hidden in tests) or not holes.any():
        return "there are too few traces to hide any" if holes.any() else "no trace is missing"
    if depth_ratio(live, holes, tests) < 1 / LIKE_DEPTHS:
        return "the real holes are much wider than any that can be made among the recorded traces"
    return None


def decimate_again(live: Mask, holes: Mask) -> list[Mask]:
    """For each axis that is regularly decimated or densified, every second one of its recorded lines.

    On such a lattice an event and its alias fit the recorded traces equally well, so hiding a few of them
    cannot show a wrong choice. Hiding every second line brings back the same doubt, an octave lower.
    """
    hidden = []
    for axis in range(live.ndim):
        lines = occupied_lines(live, axis)
        steps = np.diff(lines)
        if len(lines) < FEWEST_LINES or (step := int(np.median(steps))) < 2:
            continue
        if np.mean(steps % step == 0) >= ON_LATTICE and np.delete(holes, lines, axis).any():
            chosen = np.zeros_like(live)
            np.moveaxis(chosen, axis, 0)[lines[1:-1:2]] = True
            hidden.append(chosen & live)
    return hidden
