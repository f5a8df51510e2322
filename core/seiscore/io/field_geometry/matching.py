"""Finds each recorded trace among those that a geometry lists, and the listed ones that are absent."""

from dataclasses import dataclass, field

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import TraceListing, changes, places_in_runs, rows_of
from seiscore.io.field_geometry.recorded import BLOCK, RecordedHeaders
from seiscore.messages import Message, as_ranges, counted

_WAYS = {"record": "field record number", "point": "source point number", "order": "the order of the records"}
_MOST_HOLES, _MOST_PER_TRACE = 1_000_000, 10  # whichever allows more


@dataclass(frozen=True, eq=False)
class Match:
    slots: Indices  # of each trace, or -1
    records: Indices  # of each listed shot: the data's number where it has the shot
    way: str  # in words
    warnings: tuple[Message, ...] = ()


def match_traces(listing: TraceListing, recorded: RecordedHeaders, way: str | None) -> Match:
    slots = np.full(len(recorded), -1)
    if listing.geometry.by_trace:
        seismic = np.flatnonzero(~recorded.auxiliary)
        slots[seismic] = listing.find(np.zeros_like(seismic), seismic + 1)
        return Match(slots, listing.records, "trace number")
    firsts = recorded.traces[recorded.starts]
    for tried in (way,) if way else ("record", "point"):
        shots = _shots_of_runs(listing, recorded, firsts, tried)
        if (shots >= 0).any():
            break
    shot = shots[np.cumsum(recorded.starts) - 1]
    for first in range(0, len(shot), 16 * BLOCK):
        block = slice(first, first + 16 * BLOCK)
        slots[recorded.traces[block]] = listing.find(shot[block], recorded.channels[block])
    if (slots < 0).all():
        raise InputError(_nothing_matches(listing, recorded, bool((shots >= 0).any())))
    _fill_blanks(slots, recorded)
    records = listing.records.copy()
    records[shots[shots >= 0]] = recorded.shot[firsts[shots >= 0]]
    channel = "the order within each record" if recorded.counts_channels else "channel number"
    return Match(
        slots, records, f"{_WAYS[tried]} and {channel}", _doubts(listing, recorded, firsts, shots, tried)
    )


def _shots_of_runs(listing: TraceListing, recorded: RecordedHeaders, firsts: Indices, way: str) -> Indices:
    """The listed shot of each run of traces, given its first trace; -1 where there is none."""
    numbers = recorded.shot[firsts].astype(np.int64)
    if way == "record":
        return _pair(numbers, listing.records)
    records, first_runs, record_of_run = np.unique(numbers, return_index=True, return_inverse=True)
    if way == "order":
        if len(records) != len(listing.records):
            raise InputError(
                f"--geometry-match order needs as many records in the data ({len(records):,}) as in "
                f"{listing.geometry.name} ({len(listing.records):,}). Match them by number instead."
            )
        return np.asarray(np.argsort(np.argsort(first_runs))[record_of_run])
    points = listing.geometry.sources.words.get("source_point")
    stated = recorded.point[firsts[first_runs]].astype(np.int64)
    # Recorders that were never told the station write the same one in every record.
    if points is None or not stated.any() or (len(stated) > 1 and stated.min() == stated.max()):
        return np.full(len(firsts), -1)
    shots = np.flatnonzero((listing.shot_sources >= 0) & np.isfinite(points[listing.shot_sources]))
    listed = np.floor(points[listing.shot_sources[shots]]).astype(np.int64)
    order = np.argsort(listed, kind="stable")
    return np.asarray(np.append(shots[order], -1)[_pair(stated, listed[order])][record_of_run])


def _pair(numbers: Indices, listed: Indices) -> Indices:
    """The row of each number in the ascending `listed`. One listed n times must come n times."""
    rows = rows_of(listed, numbers)
    times_listed = np.searchsorted(listed, numbers, "right") - np.searchsorted(listed, numbers)
    if times_listed.max() <= 1:
        return rows
    order = np.argsort(numbers, kind="stable")
    turn = places_in_runs(changes(numbers[order]))[np.argsort(order)]
    times_met = np.searchsorted(numbers[order], numbers, "right") - np.searchsorted(numbers[order], numbers)
    return np.where(times_listed <= 1, rows, np.where(times_listed == times_met, rows + turn, -1))


def _fill_blanks(slots: Indices, recorded: RecordedHeaders) -> None:
    """Wiped traces take the slots between their neighbours', where there are just enough."""
    if not recorded.blank.any():
        return
    seismic = np.flatnonzero(~recorded.auxiliary)
    known = np.flatnonzero(~recorded.blank[seismic])
    blanks = np.flatnonzero(recorded.blank[seismic])
    following = np.searchsorted(known, blanks)
    before, after = known[(following - 1).clip(0)], known[following.clip(max=len(known) - 1)]
    low, high = slots[seismic[before]], slots[seismic[after]]
    fits = (before < blanks) & (blanks < after) & (low >= 0) & (high - low == after - before)
    slots[seismic[blanks[fits]]] = (low + blanks - before)[fits]


def _doubts(
    listing: TraceListing, recorded: RecordedHeaders, firsts: Indices, shots: Indices, way: str
) -> tuple[Message, ...]:
    name, warnings = listing.geometry.name, []
    if listing.repeated:
        warnings.append(
            Message(
                "geometry-repeated-channels",
                f"{name} lists {counted(listing.repeated, 'channel')} more than once "
                f"(records {as_ranges(listing.repeated_in)}). The first listing is used.",
            )
        )
    if len(reused := listing.records[~changes(listing.records)]):
        unpaired = np.intersect1d(reused, recorded.shot[firsts[shots < 0]])
        fate = f"Records {as_ranges(unpaired)} do not come as often in the data, and get no positions."
        warnings.append(
            Message(
                "geometry-reused-records",
                f"{name} gives records {as_ranges(reused)} more than one source. "
                + (fate if len(unpaired) else "They are paired with the data's records in order."),
            )
        )
    points = listing.geometry.sources.words.get("source_point")
    stated = recorded.point[firsts[shots >= 0]]
    if way == "record" and points is not None and stated.min() != stated.max():
        listed = np.append(points, np.nan)[listing.shot_sources[shots[shots >= 0]]]
        differs = (abs(listed - stated) >= 1) & (stated != 0)
        # Where most differ, the word is simply numbered in another way.
        if 0 < differs.mean() <= 0.5:
            records = recorded.shot[firsts[shots >= 0][differs]]
            warnings.append(
                Message(
                    "source-point-conflict",
                    f"The source point in the headers of records {as_ranges(records)} "
                    f"is not the one in {name}, which replaced it. Check the observer's log.",
                )
            )
    return tuple(warnings)


def _nothing_matches(listing: TraceListing, recorded: RecordedHeaders, records_match: bool) -> str:
    low, high = listing.channel_span
    fix = (
        "Correct the channel numbers."
        if records_match
        else "Check that they belong together; if only the numbers differ, use --geometry-match order."
    )
    return (
        f"No trace matches {listing.geometry.name}. The data has {recorded.describe()}; the geometry has "
        f"records {as_ranges(listing.records)} with channels {low} to {high}. {fix}"
    )


@dataclass(frozen=True, eq=False)
class AbsentTraces:
    slots: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    summary: str = "none"
    warnings: tuple[Message, ...] = ()


def find_holes(
    listing: TraceListing, match: Match, recorded: RecordedHeaders, taken: Indices, extent: str
) -> AbsentTraces:
    """`taken` holds the distinct slots of the survey's traces, ascending."""
    name, absent = listing.geometry.name, listing.absent_counts(taken)
    if listing.geometry.by_trace:
        spare = f"{name} has {counted(absent[0], 'row')} for traces that are auxiliary, or not in the data."
        return AbsentTraces(warnings=(Message("geometry-spare-rows", spare),) if absent[0] else ())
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
        where = "being far from the recorded shots" if extent == "near" else "as --geometry-holes none asks"
        warnings.append(
            Message(
                "geometry-records-left-out",
                f"{counted(absent[left].sum(), 'trace')} of {counted(left.sum(), 'record')} that the "
                f"geometry lists ({as_ranges(match.records[left])}) are not in the data. They are not "
                f"rebuilt, {where}. To rebuild them, set --geometry-holes all.",
            )
        )
    slots = listing.absent(taken, wanted)
    # A channel that only ever holds an auxiliary trace has no receiver to imitate.
    if len(others := np.setdiff1d(recorded.channel[recorded.auxiliary], recorded.channels)):
        slots = slots[~np.isin(listing.labels(slots)[1], others)]
    placed = listing.placed(slots)
    if not placed.all():
        warnings.append(
            Message(
                "geometry-stations-unlisted",
                f"{counted((~placed).sum(), 'trace')} that the data lacks cannot be rebuilt, because {name} "
                "does not list the source or the receiver.",
            )
        )
    return AbsentTraces(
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


def mismatches(recorded: RecordedHeaders, slots: Indices, placed: Mask, distinct: int) -> list[Message]:
    """`distinct` is the number of listed traces that the data has."""
    warnings = []

    def report(traces: Mask, code: str, fault: str) -> None:
        if count := int(traces.sum()):
            which = (
                f"records {as_ranges(recorded.shot[traces])}; channels {as_ranges(recorded.channel[traces])}"
            )
            traces_are = counted(count, "trace") + (" is" if count == 1 else " are")
            warnings.append(Message(code, f"{traces_are} {fault} ({which}). No positions are set there."))

    report((slots < 0) & ~recorded.auxiliary, "traces-not-in-geometry", "not in the geometry")
    report(
        (slots >= 0) & ~placed,
        "traces-at-unlisted-stations",
        "at a source or receiver that the geometry does not list",
    )
    if repeated := int((slots >= 0).sum()) - distinct:
        warnings.append(
            Message(
                "repeated-traces",
                f"The data has {counted(repeated, 'trace')} with the same record and channel as an earlier "
                "one. They get the same positions.",
            )
        )
    return warnings
