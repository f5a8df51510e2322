"""Counts the traces on which the data and the geometry do not agree."""

from typing import NamedTuple

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.io.field_geometry.recorded import BLOCK, Recorded
from seiscore.io.field_geometry.stamp import Stamp
from seiscore.io.words import scale_factors
from seiscore.messages import as_ranges, counted


class Disagreement(NamedTuple):
    """Between the coordinates that the headers had and those of the geometry."""

    compared: int
    differing: int
    farthest: float  # in the headers' unit


def compare_coordinates(recorded: Recorded, stamp: Stamp, slots: Indices) -> Disagreement:
    compared, differing, farthest = 0, 0, 0.0
    for first in range(0, len(slots), BLOCK):
        block = slice(first, first + BLOCK)
        stored = recorded.ends[:, block]
        chosen = (slots[block] >= 0) & stored.any(axis=0)
        size = scale_factors(recorded.scalar[block][chosen])
        source, receiver = stamp.listing.stations(slots[block][chosen])
        apart = abs(
            stored[:, chosen] - [stamp.sources.position[source], stamp.receivers.position[receiver]]
        ).max(axis=0)
        differs = apart > np.maximum(1.5 * size, 0.1)  # rounding, in the headers and in SPS
        compared, differing = compared + len(apart), differing + int(differs.sum())
        farthest = max(farthest, apart[differs].max(initial=0))
    return Disagreement(compared, differing, farthest)


def mismatches(recorded: Recorded, slots: Indices, placed: Mask, distinct: int) -> list[str]:
    """`distinct` is the number of listed traces that the data has."""
    warnings = []

    def report(traces: Mask, fault: str) -> None:
        if count := int(traces.sum()):
            which = (
                f"records {as_ranges(recorded.shot[traces])}; channels {as_ranges(recorded.channel[traces])}"
            )
            traces_are = counted(count, "trace") + (" is" if count == 1 else " are")
            warnings.append(f"{traces_are} {fault} ({which}), and got no positions from it.")

    report((slots < 0) & ~recorded.auxiliary, "not in the geometry")
    report((slots >= 0) & ~placed, "at a source or receiver that the geometry does not list")
    if repeated := int((slots >= 0).sum()) - distinct:
        warnings.append(
            f"The data has {counted(repeated, 'trace')} with the same record and channel as an earlier one. "
            "Each got the same positions as that one."
        )
    return warnings
