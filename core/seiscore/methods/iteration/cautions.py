"""Patterns of holes that defeat sparsity and low rank, and what to tell the user about them."""

from itertools import combinations

import numpy as np
from scipy import ndimage

from seiscore.arrays import Indices, Mask
from seiscore.transforms.catalogue import transformed_axes

FEWEST_REPEATS = 3
_REMEDY = "Use slope or auto, which follow the events' slopes."


def off_lattice(live: Mask) -> Mask:
    """The cells that are skipped where live traces keep to every nth line along some axis or diagonal."""
    coordinates: tuple[Indices, ...] = np.indices(live.shape, sparse=True)
    diagonals = [first + sign * second for first, second in combinations(coordinates, 2) for sign in (1, -1)]
    skipped = np.zeros_like(live)
    for positions in (*coordinates, *diagonals):
        lines = np.unique(np.broadcast_to(positions, live.shape)[live])
        if len(lines) >= FEWEST_REPEATS:
            skipped |= (positions - lines[0]) % np.gcd.reduce(np.diff(lines)) != 0
    return skipped


def has_empty_lines(live: Mask) -> bool:
    """Whether some shot, channel or line has no live trace at all."""
    return any(
        len(np.unique(positions)) < n for positions, n in zip(np.nonzero(live), live.shape, strict=True)
    )


def decimation_caution(live: Mask, prior: str) -> str | None:
    """For priors that cannot tell an event from its alias. `prior` starts a sentence."""
    if not off_lattice(live).any():
        return None
    return (
        f"The traces are regularly decimated. {prior} cannot fill them, and leaves them near zero. {_REMEDY}"
    )


def frame_caution(live: Mask, transform: str) -> str | None:
    """Why sparsity in this frame will do badly on these holes."""
    if transform == "fourier":
        return decimation_caution(live, "Fourier sparsity")
    spanned = transformed_axes(transform, live.ndim + 1) - 1
    if not live.any(axis=tuple(range(-spanned, 0))).all():
        return (
            f"The {transform} transform takes this data section by section, and some sections have no live "
            "trace, so they stay empty. Use pocs or auto."
        )
    if off_lattice(live).any():
        return f"The traces are regularly decimated, where the {transform} transform does poorly. {_REMEDY}"
    return None


def gap_caution(live: Mask, window: int) -> str | None:
    """For methods that work in windows of this many traces."""
    depth = int(ndimage.distance_transform_cdt(~live).max())
    if 2 * depth <= window:
        return None
    return (
        f"Some missing traces are {depth} traces from the nearest live one, too far for windows of {window}: "
        "they will fade towards zero. Widen the window, or use auto."
    )
