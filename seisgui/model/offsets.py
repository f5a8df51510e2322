"""Displays that need each trace's offset: true offsets, reduced time and mute lines."""

import numpy as np

from seiscore.arrays import Floats, Samples
from seisgui.model.plane import Plane
from seisgui.model.slices import Slice

STRAIGHT = 0.9  # the mean of the doubled directions, which is 1 on a straight line
LEAD = 0.1  # the share of a reduced display that lies before time zero


def trace_offsets(plane: Plane) -> Floats | None:
    """In metres, for each trace across a gather. They are signed if it lies along one line."""
    if (rows := plane.rows) is None:
        return None
    if plane.table.why_no_positions:
        offsets = plane.dataset.offsets(plane.region) if isinstance(plane, Slice) else None
        return None if offsets is None else plane.of_cells(offsets)
    vectors = np.full(len(rows), np.nan, np.complex128)
    source, receiver = plane.table.ends(rows[rows >= 0])
    vectors[rows >= 0] = receiver - source
    if not (known := vectors[np.isfinite(vectors)]).any():
        return None
    heading = np.sum(known**2) / np.sum(np.abs(known) ** 2)
    behind = (vectors * np.sqrt(heading).conj()).real < 0
    signed = abs(heading) > STRAIGHT and 0 < behind.sum() < len(known)
    return np.abs(vectors) * np.where(behind & signed, -1, 1)


def true_places(offsets: Floats | None) -> Floats | None:
    """Where each trace is drawn, on an axis that counts as many evenly spaced traces. NaN hides one."""
    if offsets is None or len(known := offsets[np.isfinite(offsets)]) < 2 or not np.ptp(known):
        return None
    return np.asarray((offsets - known.min()) / np.ptp(known) * (len(offsets) - 1))


def lead_samples(samples: int) -> int:
    return round(LEAD * samples)


def reduction_shifts(offsets: Floats, velocity: float, dt: float, samples: int) -> Floats:
    """How many samples earlier each trace is drawn."""
    return np.asarray(np.nan_to_num(np.abs(offsets)) / velocity / dt - lead_samples(samples))


def shifted(section: Samples, shifts: Floats) -> Samples:
    places = np.arange(section.shape[1])
    moved = [
        np.interp(places + shift, places, trace, 0, 0) for trace, shift in zip(section, shifts, strict=True)
    ]
    return np.array(moved, np.float32)
