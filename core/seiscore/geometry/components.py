"""Tells apart the components, cables or lines that share shot and channel numbers in one file."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.geometry.lattice import distinct, ranks_within
from seiscore.geometry.positions import HeaderListing, Positions
from seiscore.io.words import COORDINATES, WORDS, Integers, Word

_SENSOR_CODES = (*range(11, 18), *range(25, 42))
_MOST_AT_A_STATION = 4
_MOST_GROUPS = 100
_REPEATED = 0.1  # fewer repeated numbers than this are records that were shot again
_SAMPLE = 4000
# Times, counts and measurements can tell two traces apart by accident.
_NO_LABELS = (
    *("line_sequence", "file_sequence", "shot", "channel", "cdp", "trace_code", "offset"),
    *(*COORDINATES, "coordinate_scalar", "hour", "minute", "second"),
)
_CANDIDATES = (
    *(name for name, word in WORDS.items() if name not in _NO_LABELS and not 41 <= word.byte <= 68),
    *(f"{byte}:2" for byte in range(181, 240, 2)),
)


@dataclass(frozen=True, eq=False)
class Components:
    of: NDArray[np.uint8]  # each trace's, from 0
    count: int = 1
    channels: tuple[Indices, ...] = ()  # of each component, if no two share a channel number
    restarted: str = (
        ""  # "channel" if channel numbers start again in each cable, "shot" if shots do in each line
    )
    group: Integers | None = None  # that cable or line, of each trace
    reason: str = ""  # how they were told apart

    @classmethod
    def one(cls, traces: int) -> "Components":
        return cls(np.zeros(traces, np.uint8))

    def shared_channels(self, channels: Integers, traces: Indices) -> Integers:
        """Channel numbers that are the same for the components of one receiver."""
        shared = channels.copy()
        for component, own in enumerate(self.channels):
            chosen = self.of[traces] == component
            shared[chosen] = np.searchsorted(own, channels[chosen]) + 1
        return shared

    def own_channels(self, shared: Floats, component: int) -> Floats:
        """The inverse of `shared_channels`, also between and beyond the recorded channels."""
        if not self.channels:
            return shared
        own = self.channels[component]
        within = np.clip(shared, 1, len(own))
        step = np.diff(own).min() if len(own) > 1 else 1
        return np.asarray(np.interp(within, np.arange(len(own)) + 1, own) + (shared - within) * step)


def find_components(positions: Positions, keys: tuple[str, ...], traces: Indices) -> Components:
    """`keys` are those that the user chose for the grid, if any. `traces` have headers."""
    listing = positions.listing
    components = (
        Components.one(listing.count) if "trace_code" in keys else _by_sensor(listing, positions, traces)
    )
    if keys not in ((), ("shot", "channel"), ("channel",)):
        return components
    if (found := _find_restarts(listing, positions, traces, components.of[traces])) is None:
        return components
    group = np.full(listing.count, -1, np.int8)
    what, group[traces], reason = found
    if what != "component":
        return replace(components, restarted=what, group=np.maximum(group, 0), reason=reason)
    return _labelled(listing, group, traces) if components.count == 1 else components


def _by_sensor(listing: HeaderListing, positions: Positions, traces: Indices) -> Components:
    """By their trace codes, or else by the channels that share a station. `traces` have headers."""
    codes = listing.word("trace_code")
    if codes.strides != (0,):
        found, first, counts = np.unique(codes[listing.live], return_index=True, return_counts=True)
        sensors = np.isin(found, _SENSOR_CODES)
        # Among components, the plain code is one more only if it is as common as they are.
        named = sensors | ((found == 1) & (counts > 0.5 * counts.max()))
        if sensors.any() and named.sum() > 1:
            labels = np.full(listing.count, -1, np.int8)
            for component, code in enumerate(found[named][np.argsort(first[named])]):
                labels[codes == code] = component
            return _labelled(listing, labels, traces)
    if (each := _channels_per_station(listing, positions, traces)) > 1:
        channels = listing.word("channel")
        return _labelled(listing, ((channels - channels[traces].min()) % each).astype(np.int8), traces)
    return Components.one(listing.count)


def _labelled(listing: HeaderListing, labels: NDArray[np.int8], traces: Indices) -> Components:
    """Components from labels, which are -1 where a dead trace has lost its own."""
    count, channels = int(labels.max()) + 1, listing.word("channel")
    known, lost = traces[labels[traces] >= 0], traces[labels[traces] < 0]
    own = [distinct(channels[known[labels[known] == component]]) for component in range(count)]
    used = distinct(np.concatenate(own))
    if len(used) < sum(map(len, own)) or min(map(len, own)) < 2:
        labels[lost] = _vacant(listing, labels, known, lost, count)
        return Components(np.maximum(labels, 0).astype(np.uint8), count)
    own = [_with_unused(numbers, used, distinct(channels[lost])) for numbers in own]
    for component, numbers in enumerate(own):
        labels[lost[np.isin(channels[lost], numbers)]] = component
    return Components(np.maximum(labels, 0).astype(np.uint8), count, tuple(own))


def _with_unused(own: Indices, used: Indices, dead: Indices) -> Indices:
    """A component's channels, with those on its step that no component has: they may be its holes."""
    step = int(np.gcd.reduce(np.diff(own.astype(np.int64))))
    if (int(own[-1]) - int(own[0])) // step > 8 * len(own):
        return own
    ladder = np.arange(int(own[0]) - step, int(own[-1]) + 2 * step, step)
    likely = ((ladder > own[0]) & (ladder < own[-1])) | np.isin(ladder, dead)
    return np.union1d(own, ladder[likely & ~np.isin(ladder, used)])


def _vacant(
    listing: HeaderListing, labels: NDArray[np.int8], known: Indices, lost: Indices, count: int
) -> Indices:
    """The components that the other traces of the same shot and channel, or bin, leave free."""
    pairs = (("shot", "channel"), ("inline", "crossline"), ("cdp", "offset"))
    slow, fast = next((pair for pair in pairs if np.ptp(listing.word(pair[1])[known])), pairs[0])

    def places(traces: Indices) -> Indices:
        return (listing.word(slow)[traces].astype(np.int64) << 32) + listing.word(fast)[traces]

    wanting, number = np.unique(places(lost), return_inverse=True)
    peers = known[np.isin(places(known), wanting)]
    taken: Mask = np.zeros((len(wanting), count), bool)
    taken[np.searchsorted(wanting, places(peers)), labels[peers]] = True
    return np.argsort(taken, axis=1, kind="stable")[number, ranks_within(number) % count]


def _channels_per_station(listing: HeaderListing, positions: Positions, traces: Indices) -> int:
    """More than one if, in a record, each station has that many channels in a row."""
    if not positions.has_receiver:
        return 1
    shots, live = listing.word("shot"), traces[listing.live[traces]]
    some = live[shots[live] == shots[live[len(live) // 2]]][:2000]
    some = some[np.argsort(listing.word("channel")[some], kind="stable")]
    channels, points = listing.word("channel")[some], positions.of("receiver", some)
    linked = np.diff(channels) == 1
    moves, place = (
        np.abs(np.diff(points))[linked],
        channels[1:][linked] - listing.word("channel")[traces].min(),
    )
    for each in range(2, _MOST_AT_A_STATION + 1):
        onward, within = moves[place % each == 0], moves[place % each > 0]
        # Rounded coordinates also put neighbours in one place.
        if (
            min(len(onward), len(within)) >= 3
            and not within.any()
            and onward.min() > 1.5 * positions.resolution
        ):
            return each
    return 1


def _find_restarts(
    listing: HeaderListing, positions: Positions, traces: Indices, component: Integers
) -> tuple[str, Indices, str] | None:
    """If many traces repeat the numbers of another: what starts again, each one's group, and why."""
    shots, channels = listing.word("shot")[traces], listing.word("channel")[traces]
    if channels.min() == channels.max():
        return None
    numbers = ((shots.astype(np.int64) << 32) + channels) * (int(component.max()) + 1) + component
    if (np.diff(numbers) > 0).all() or len(distinct(numbers)) > (1 - _REPEATED) * len(numbers):
        return None
    if len(distinct(channels)) < 4:
        return None
    order = np.argsort(numbers, kind="stable")
    twins = np.flatnonzero(np.diff(numbers[order]) == 0)
    twins = twins[:: 1 + len(twins) // _SAMPLE]
    first, second = traces[order[twins]], traces[order[twins + 1]]
    same_source, same_receiver = (
        bool(np.mean(positions.of(end, first) == positions.of(end, second)) > 0.9)
        for end in ("source", "receiver")
    )
    located = positions.has_source and positions.has_receiver
    # Without sources, lines are known by lying far apart in the file.
    one_shot = same_source if positions.has_source else np.median(second - first) < 1.5 * np.ptp(channels) + 2
    what = "channel" if one_shot or not np.ptp(shots) else "shot"
    if not np.ptp(shots) and not (located and same_source):
        return None
    if located and same_source and same_receiver:
        what = "component"
    found = []
    for word in _separating_words(listing, first, second):
        group = _groups_of(listing.word(word.name)[traces], listing.live[traces])
        if group.max() < _MOST_GROUPS and _tells_apart(numbers, group):
            found.append((what, group, f"bytes {word.bytes_label} number them"))
    if found:  # a gun that takes turns can part two lines by accident
        return min(found, key=lambda restarts: int(np.count_nonzero(np.diff(restarts[1]))))
    # With no receivers to ask, numbers that start again as often in every record are those of cables.
    told = located or (what == "channel" and not (positions.has_receiver or positions.has_cdp))
    if what == "component" or not told or not (group := _runs(shots, channels, what)).any():
        return None
    fits = group.max() < _MOST_GROUPS and _tells_apart(numbers, group)
    where = "somewhere else" if located else "in every record"
    return (what, group, f"the numbers start again, {where}") if fits else None


def _groups_of(labels: Integers, live: Mask) -> Indices:
    """A dead trace whose label is blank goes with the trace before it."""
    used = distinct(labels[live])
    kept = np.maximum.accumulate(np.arange(len(labels)) * np.isin(labels, used))
    return np.asarray(np.searchsorted(used, labels[kept]).clip(max=len(used) - 1))


def _separating_words(listing: HeaderListing, first: Indices, second: Indices) -> list[Word]:
    order, headers = listing.survey.file.order, (listing.headers(first), listing.headers(second))
    found = []
    for word in map(listing.survey.layout.__getitem__, _CANDIDATES):
        one, other = (word.read(block, order) for block in headers)
        if np.mean(one != other) > 0.95 and (count := len(np.union1d(one, other))) <= _MOST_GROUPS:
            found.append((count, word))
    return [word for _, word in sorted(found, key=lambda entry: entry[0])[:3]]


def _tells_apart(numbers: Indices, group: Indices) -> bool:
    ranks = np.searchsorted(distinct(numbers), numbers)
    cells = len(distinct(ranks * _MOST_GROUPS + group))
    return cells > 0.98 * len(numbers) and cells > 0.25 * (int(ranks.max()) + 1) * (int(group.max()) + 1)


def _runs(shots: Integers, channels: Integers, what: str) -> Indices:
    """Counts the restarts in the file's order. All zero where a cable cannot be known that way."""
    if what == "shot":
        moves = np.diff(shots)
        onward = np.sign(np.sign(moves).sum()) or 1
        return np.append(0, np.cumsum(moves * onward < 0))
    order = np.argsort(shots, kind="stable")
    same_shot, moves = np.diff(shots[order]) == 0, np.diff(channels[order])
    runs = np.append(0, np.cumsum(~same_shot | (moves * np.sign(np.sign(moves).sum()) <= 0)))
    shot_of_run = shots[order][np.append(0, np.flatnonzero(np.diff(runs)) + 1)]
    group = np.zeros(len(shots), np.int64)
    if not np.ptp(np.unique(shot_of_run, return_counts=True)[1]):
        group[order] = ranks_within(shot_of_run)[runs]
    return group
