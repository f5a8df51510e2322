"""Chooses between a grid of header words and one of stations, and finds its missing traces."""

from functools import partial

import numpy as np

from seiscore.errors import InputError
from seiscore.geometry.grid.keys import KeyChoice, Keys
from seiscore.geometry.grid.layout import CellLayout, on_lattices
from seiscore.geometry.lattice import EVEN, FEWEST, Lattice, count_pairs
from seiscore.geometry.missing.by_channel import on_header_grid
from seiscore.geometry.missing.by_station import by_stations
from seiscore.geometry.missing.gaps import GapReview, are_field_records, review_axes
from seiscore.geometry.stations.spreads import sample_spreads
from seiscore.messages import Message

DEPTH_KEY = "receiver_elevation"
_BY_STATION = (("shot", "receiver"), ("source", "receiver"))
_FIELD_NUMBERS = ("shot", "source_point", "channel")
_RECIPROCAL = 10  # a record whose sources reach this many times as far as its receivers is a receiver gather
_ON_STATIONS = 0.1  # steps; offsets that scatter more do not tell the receivers apart
_EVEN_DEPTHS, _DEPTH_ERRORS = (
    0.25,
    0.05,
)  # in a well: the usual error in steps; the share of levels out of order
_NO_CHANNELS = "there are no channel numbers, and the receivers stay on their stations"
_COUNTERS = ("shot", "channel", "source_point", "cdp", "cdp_trace", "crossline")


def hidden_levels(keys: Keys, layout: CellLayout) -> int:
    """How many gaps an even run of depths has where the last key has none."""
    if DEPTH_KEY in layout.choice.names or not keys.varies(DEPTH_KEY):
        return 0
    if keys.positions.has_receiver and _receivers_spread(keys, layout):
        return 0
    *rows, along = layout.component, *layout.index
    order = np.lexsort((along, *rows))
    traces, moves = layout.traces[order], np.diff(along[order])
    linked = np.all([np.diff(row[order]) == 0 for row in rows], axis=0) & (moves > 0)
    drops = np.diff(keys.listing.word(DEPTH_KEY)[traces].astype(np.int64))[linked] / moves[linked]
    if len(drops) < FEWEST or not (usual := np.median(drops)):
        return 0
    steps = np.rint(drops / usual)
    is_even = np.mean(steps < 1) < _DEPTH_ERRORS and np.median(np.abs(drops / usual - 1)) < _EVEN_DEPTHS
    return int(np.count_nonzero(steps > 1)) if is_even else 0


def _receivers_spread(keys: Keys, layout: CellLayout) -> bool:
    """Whether they reach further across the map than down."""
    some = layout.traces[:: 1 + len(layout.traces) // 2000]
    points = keys.positions.fix("receiver", some)
    points = points[np.isfinite(points)]
    depths = keys.survey.layout.decode(DEPTH_KEY, keys.listing.headers(some)) * keys.survey.unit_metres
    return bool(len(points) and np.abs(points - points[0]).max() > np.ptp(depths))


def find_missing(keys: Keys, choice: KeyChoice) -> CellLayout:
    layout = _search(keys, choice)
    if keys.channels_run_on and "channel" not in (*layout.choice.names, *layout.search.counters):
        layout.search.counters += ("channel",)
    if keys.listing.is_complete:
        layout.search.plan = Message("plan-listed", "The traces that the geometry file lists.")
    elif levels := hidden_levels(keys, layout):
        *gathers, last = layout.choice.names
        layout.search.searched = False
        text = f"Gaps in the receiver depths that '{last}' does not show are left: {levels:,}."
        layout.search.leave("depth-gaps", f"{text} --grid {','.join([*gathers, DEPTH_KEY])} fills them.")
    return layout


def _search(keys: Keys, choice: KeyChoice) -> CellLayout:
    names, options = choice.names, keys.options
    if names in _BY_STATION:
        if (layout := by_stations(keys, choice.reason, by_number=names[0] == "shot")) is None:
            raise InputError(
                f"The keys {','.join(names)} need receivers that stay on their stations from shot to shot, "
                f"and the coordinates of {keys.survey.name} show none."
            )
        return layout
    may_change = not options.grid and options.near_offset is None and not keys.stale
    if may_change and _lacks_channels(keys, names):
        if layout := by_stations(keys, _NO_CHANNELS):
            return layout
        keys.include(names)
    lattices = keys.lattices(names)
    if len(names) == 2 and names[0] in ("shot", "source_point") and are_field_records(keys, names):
        layout = _records(keys, choice, lattices, may_change)
        if may_change and names[1] == "offset" and not layout.search.searched:
            if stations := by_stations(keys, _NO_CHANNELS):
                return stations
            keys.include(names)
        return layout
    reviews = review_axes(keys, lattices, None)
    layout = on_header_grid(keys, choice, reviews)
    if len(names) == 1:
        layout.search.counters = _counters(keys, names[0]) if layout.inside.size > len(layout.traces) else ()
    _note_searched(keys, layout, reviews[-1])
    return layout


def _lacks_channels(keys: Keys, names: tuple[str, ...]) -> bool:
    if names == ("trace",) or (names == ("offset",) and keys.varies("shot")) or names[-1] == "position":
        return keys.is_prestack
    if names[0] not in ("shot", "source_x", "source_y") or names[1:] != ("offset",):
        return False
    # Across several lines, or with shots between the stations, an offset is no receiver.
    offsets = keys.lattices(names)[1]
    return offsets.scatter > _ON_STATIONS or offsets.left_out > 0 or not keys.positions.is_straight


def _records(keys: Keys, choice: KeyChoice, lattices: list[Lattice], may_change: bool) -> CellLayout:
    """Shots by channel, unless a channel is not the same part of the spread in every shot."""
    sample = partial(sample_spreads, keys.traces, lattices[1], lattices[0].ranks)
    ends = {end: sample(partial(keys.positions.fix, end)) for end in keys.positions.ends}
    reciprocal = len(ends) == 2 and ends["source"].extent > _RECIPROCAL * ends["receiver"].extent
    shared_end, spreads = ("receiver", ends["source"]) if reciprocal else ("source", ends.get("receiver"))
    gaps, jumps = spreads.shifts() if spreads and choice.names[1] == "channel" else (0, 0)
    on_stations = bool(spreads and spreads.are_fixed)
    wanders = bool(spreads and jumps >= min(2, len(spreads.points) / FEWEST))
    counts = gaps > 0 and _only_counts(lattices)

    if may_change and on_stations and not reciprocal and (wanders or counts or gaps > 1):
        reason = "the channels move over the stations from shot to shot, so the receivers' positions are used"
        layout = by_stations(keys, reason)
        if layout and (wanders or np.count_nonzero(layout.inside & ~layout.marked())):
            return layout
        keys.include(choice.names)
        lattices = keys.lattices(choice.names)
    if may_change and counts and not (wanders or on_stations) and (layout := _by_offset(keys, choice)):
        return layout

    reviews = review_axes(keys, lattices, shared_end)
    blind = wanders or (counts and not on_stations)
    if wanders:
        reviews[1] = GapReview(lattices[1])
    layout = on_header_grid(keys, choice, reviews, spreads, blind=blind)
    search = layout.search
    search.shared_end, search.on_stations, search.guns = shared_end, on_stations, reviews[0].guns
    _note_searched(keys, layout, reviews[1])
    if blind and not keys.listing.is_complete:
        how = "A geometry file (--geometry) would list them. --holes numbering goes by the numbers."
        search.give_up("channels-move", f"A channel is not the same part of the spread in every shot. {how}")
    return layout


def _only_counts(lattices: list[Lattice]) -> bool:
    """Whether the gathers differ in length, and yet no channel number is missing within any."""
    gather, channel = lattices[0].ranks, lattices[1].index
    counts, last = np.bincount(gather), np.zeros(len(lattices[0].positions), np.int64)
    np.maximum.at(last, gather, channel)
    return bool(np.ptp(counts) and (last + 1 == counts).all())


def _by_offset(keys: Keys, choice: KeyChoice) -> CellLayout | None:
    """For a towed cable whose channels were counted again after traces were dropped."""
    names = (choice.names[0], "offset")
    if not keys.varies("offset"):
        return None
    shots, offsets = lattices = keys.lattices(names)
    if offsets.scatter > EVEN or count_pairs(shots.index, offsets.index) < len(keys.traces):
        return None
    reviews = review_axes(keys, lattices, "source")
    layout = on_header_grid(keys, KeyChoice(names, "the channels only count, and offsets show gaps"), reviews)
    layout.search.shared_end, layout.search.guns = "source", reviews[0].guns
    layout.search.counters = ("channel",)
    return layout


def _counters(keys: Keys, key: str) -> tuple[str, ...]:
    traces = keys.traces[keys.traces < keys.listing.stored]
    varying = (name for name in _COUNTERS if name != key and keys.varies(name))
    return tuple(name for name in varying if not np.ptp(keys.listing.word(name)[traces] - traces))


def _note_searched(keys: Keys, layout: CellLayout, last: GapReview) -> None:
    name = layout.choice.names[-1]
    is_even = name == "trace" and last.is_even
    if name in ("trace", "position") and not is_even and not keys.listing.is_complete:
        why = "The headers give no trace positions."
        layout.search.give_up("no-keys", f"{why} --grid names the keys, and --step bins uneven ones.")


def as_recorded(keys: Keys, choice: KeyChoice) -> CellLayout:
    """No search: only the traces in the files are inside, and gaps in the shot numbers take no cells."""
    if choice.names in _BY_STATION:
        return find_missing(keys, choice)
    lattices = [
        lattice.without_gaps(np.diff(lattice.positions) > 1) if lattice.name in _FIELD_NUMBERS else lattice
        for lattice in keys.lattices(choice.names)
    ]
    layout = on_lattices(keys, choice, lattices)
    layout.inside, layout.search.searched = layout.marked(), False
    return layout
