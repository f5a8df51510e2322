"""Sorts a grid of (shots, channels) into gathers. A gather is its cells' flat indices, in order."""

import numpy as np

from seiscore.arrays import Floats, Indices

FEWEST_SHOTS = 3  # in the average common-offset gather, for the offsets to be worth sorting by


def lines_along(shape: tuple[int, ...], axis: int) -> list[Indices]:
    """Every line of the grid that runs along `axis`."""
    cells = np.arange(np.prod(shape), dtype=np.int64).reshape(shape)
    return list(np.moveaxis(cells, axis, -1).reshape(-1, shape[axis]))


def common_offset_gathers(offsets: Floats) -> list[Indices] | None:
    """Cells of like offset, in shot order. None if the offsets do not form such gathers, as on a stack."""
    if not np.isfinite(offsets).all():
        return None
    steps = [float(np.median(np.abs(np.diff(offsets, axis=axis)))) for axis in (0, 1)]
    # A fixed spread changes offset along both axes, and then either one can stand for the shots.
    for channel_axis in (1, 0):
        if steps[channel_axis] == 0:
            continue
        for classes in (_clusters(offsets, steps[channel_axis]), _bins(offsets, steps[channel_axis])):
            by_shot = classes if channel_axis == 1 else classes.T
            if _are_gathers(by_shot):
                cells = np.array(lines_along(offsets.shape, channel_axis))
                return [cells[by_shot == label] for label in np.unique(classes)]
    return None


def _clusters(offsets: Floats, step: float) -> Indices:
    """Classes split at the gaps between offsets, which keeps shots at half stations apart."""
    values = np.unique(offsets)
    starts = values[1:][np.diff(values) > step / 4]
    return np.searchsorted(starts, offsets, side="right").astype(np.int64)


def _bins(offsets: Floats, step: float) -> Indices:
    """Classes one channel wide, centred where the offsets are densest, for scattered positions."""
    phase = np.angle(np.exp(2j * np.pi * offsets / step).sum()) / (2 * np.pi)
    return np.asarray(np.floor(offsets / step - phase + 0.5), dtype=np.int64)


def _are_gathers(by_shot: Indices) -> bool:
    repeats_in_a_shot = np.diff(np.sort(by_shot, axis=1), axis=1) == 0
    return repeats_in_a_shot.mean() < 0.25 and by_shot.size >= FEWEST_SHOTS * np.unique(by_shot).size
