"""Chooses which of the traces that a geometry lists, and the data lacks, are to be rebuilt."""

from dataclasses import dataclass, field

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.io.field_geometry.listing import Listing
from seiscore.io.field_geometry.matching import Match
from seiscore.io.field_geometry.model import changes
from seiscore.io.field_geometry.recorded import Recorded
from seiscore.messages import as_ranges, counted

_MOST_HOLES, _MOST_PER_TRACE = 1_000_000, 10  # whichever allows more


@dataclass(frozen=True, eq=False)
class Holes:
    slots: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    summary: str = "none"
    warnings: tuple[str, ...] = ()


def find_holes(listing: Listing, match: Match, recorded: Recorded, taken: Indices, extent: str) -> Holes:
    """`taken` holds the distinct slots of the survey's traces, ascending."""
    name, absent = listing.geometry.name, listing.absent_counts(taken)
    if listing.geometry.by_trace:
        spare = f"{name} has {counted(absent[0], 'row')} for traces that are auxiliary, or not in the data."
        return Holes(warnings=(spare,) if absent[0] else ())
    has_traces = absent < listing.sizes
    # A record whose traces all failed to match is not lost.
    unmatched = ~has_traces & np.isin(match.records, recorded.records)
    wanted = near_shots(has_traces) if extent == "near" else np.full(len(absent), extent == "all")
    left, wanted = ~wanted & ~unmatched & (absent > 0), wanted & ~unmatched
    if (total := int(absent[wanted].sum())) > max(_MOST_HOLES, _MOST_PER_TRACE * len(recorded)):
        raise InputError(
            f"{name} lists {total:,} traces that the data lacks, and it has only {len(recorded):,}. "
            "Check its channel ranges, or take only the positions with --geometry-holes none."
        )
    warnings = []
    if left.any():
        where = "far from the recorded shots" if extent == "near" else "as --geometry-holes none asks"
        warnings.append(
            f"{counted(absent[left].sum(), 'trace')} of {counted(left.sum(), 'record')} that the geometry "
            f"lists ({as_ranges(match.records[left])}) are not in the data. They were left out, {where}. "
            "--geometry-holes all rebuilds them."
        )
    slots = listing.absent(taken, wanted)
    # A channel that only ever holds an auxiliary trace has no receiver to imitate.
    if len(others := np.setdiff1d(recorded.channel[recorded.auxiliary], recorded.channels)):
        slots = slots[~np.isin(listing.labels(slots)[1], others)]
    placed = listing.placed(slots)
    if not placed.all():
        warnings.append(
            f"{counted((~placed).sum(), 'trace')} that the data lacks cannot be rebuilt, because {name} does "
            "not list the source or the receiver."
        )
    return Holes(
        slots[placed], _summary(listing.labels(slots[placed])[0], has_traces, match), tuple(warnings)
    )


def near_shots(recorded: Mask) -> Mask:
    """The recorded shots, and runs of others short enough to be losses, not another part of the job."""
    run = np.cumsum(changes(recorded)) - 1
    count = recorded.sum()
    at_an_end = (run == 0) | (run == run[-1])
    longest = np.where(at_an_end, max(2, count // 5), max(10, count))
    return np.asarray(recorded | (np.bincount(run)[run] <= longest))


def _summary(shots: Indices, has_traces: Mask, match: Match) -> str:
    whole = np.unique(shots[~has_traces[shots]])
    parts = [f"{counted(len(whole), 'whole record')} ({as_ranges(match.records[whole])})"] * bool(len(whole))
    if channels := int(has_traces[shots].sum()):
        parts.append(f"{counted(channels, 'channel')} of recorded shots")
    return f"{counted(len(shots), 'trace')}: {' and '.join(parts)}" if parts else "none"
