"""Recognises stacks with unusual headers: left-over shot words, or line numbers at a vendor's own bytes."""

from itertools import permutations

import numpy as np

from seiscore.arrays import Indices
from seiscore.geometry.grid.keys import Keys
from seiscore.geometry.lattice import count_pairs, distinct
from seiscore.geometry.stations.tracks import agrees, follow
from seiscore.io.scan import Health
from seiscore.io.survey import Survey

_STALE = ("shot", "channel", "source_point", "offset", "source_x", "source_y")
_SAMPLE = 20_000
_FEWEST_CHANNELS = 12  # of a real record whose midpoints never overlap the next one's
_STACKED = 4  # the sorting code
_SCANNED_TRACES = 8192
_MOST_WORDS = 12
_LARGEST_STEP = 10  # beyond it, the word is a coordinate
# Likeliest first. Bytes 29-180 hold measurements and times, which can look like a raster by accident.
_WORDS = (
    *(f"{byte}:4" for byte in (189, 193, 9, 21, 17, 13, 25, *range(181, 238, 4), 5, 1)),
    *(f"{byte}:2" for byte in range(181, 240, 2)),
    *(f"{byte}:4" for byte in range(183, 238, 4)),
)


def stale_words(keys: Keys) -> tuple[str, ...]:
    """Empty unless each trace has a bin of its own, in the file's order, and its shots are no gathers."""
    listing = keys.listing
    traces = keys.traces[listing.live[keys.traces] & (keys.components.of[keys.traces] == 0)]
    traces = traces[max(len(traces) - _SAMPLE, 0) // 2 :][:_SAMPLE]
    shot, channel, offset, cdp, inline, crossline = (
        listing.word(name)[traces].astype(np.int64)
        for name in ("shot", "channel", "offset", "cdp", "inline", "crossline")
    )
    fold = len(traces) / len(distinct(shot))
    if len(traces) < 8 or fold < 1.1 or not np.ptp(shot) or not (np.ptp(channel) or np.ptp(offset)):
        return ()
    is_cube = min(len(distinct(inline)), len(distinct(crossline))) > 1
    is_cube &= max(len(distinct(inline)), len(distinct(crossline))) < len(traces) / 1.5
    if is_cube and count_pairs(inline, crossline) > 0.99 * len(traces):
        if not (np.ptp(offset) and (_is_sorted(inline) or _is_sorted(crossline))):
            return ()
        return _STALE if _says_stacked(keys, traces) or not _are_records(keys, traces, fold) else ()
    if not _is_sorted(cdp) or len(distinct(cdp)) < 0.99 * len(traces):
        return ()
    says_stacked = _says_stacked(keys, traces)
    # One trace of each gather leaves a shot only a few of the channels, and no offsets.
    is_sparse = fold < min(_FEWEST_CHANNELS, len(distinct(channel))) / 2
    if (says_stacked or is_sparse) and not _are_records(keys, traces, fold) and not np.ptp(offset):
        return _STALE
    if (carries_on := _carries_on(keys, traces, cdp, shot)) is not None:
        return _STALE if carries_on and (says_stacked or not _are_records(keys, traces, fold)) else ()
    counts_traces = (np.abs(np.diff(cdp)) == 1).all()
    repeats = count_pairs(shot, channel) < 0.9 * len(traces) and not keys.components.restarted
    few = fold < _FEWEST_CHANNELS / 2 and not (
        np.ptp(offset) and counts_traces and _same_offsets(channel, offset)
    )
    return _STALE if says_stacked or few or (repeats and not np.ptp(offset)) else ()


def _is_sorted(values: Indices) -> bool:
    moves = np.sign(np.diff(values))
    return bool(abs(moves.sum()) >= 0.96 * np.count_nonzero(moves) > 0)


def _says_stacked(keys: Keys, traces: Indices) -> bool:
    file = keys.survey.file
    folds = keys.survey.layout["fold"].read(
        keys.listing.headers(traces[:: 1 + len(traces) // 200]), file.order
    )
    return bool(file.binary("sorting") == _STACKED or (np.median(folds) > 1 and np.ptp(folds)))


def _same_offsets(channel: Indices, offset: Indices) -> bool:
    return count_pairs(channel, offset) == len(distinct(channel)) > 1


def _are_records(keys: Keys, traces: Indices, fold: float) -> bool:
    """Whether each shot has one source and a spread of receivers, or else of offsets."""
    shot, offset, channel = (
        keys.listing.word(name)[traces].astype(np.int64) for name in ("shot", "offset", "channel")
    )
    same = np.diff(shot) == 0
    if len(keys.positions.ends) < 2:
        return fold >= _FEWEST_CHANNELS and _same_offsets(channel, offset)
    source, receiver = (np.diff(keys.positions.of(end, traces))[same] for end in ("source", "receiver"))
    spread = same.any() and np.mean((source == 0) & (receiver != 0)) > 0.9
    return bool(spread and fold >= _FEWEST_CHANNELS / 2 and keys.positions.spreads_vary)


def _carries_on(keys: Keys, traces: Indices, cdp: Indices, shot: Indices) -> bool | None:
    """Whether the midpoints go on as the CDPs do where the shot changes. None if they show nothing."""
    if not keys.positions.known:
        return None
    points = keys.positions.fix("midpoint", traces)
    kept = np.isfinite(points) & np.append(True, np.diff(cdp) != 0)
    gaps = np.abs(np.diff(cdp[kept]))
    gaps //= np.gcd.reduce(gaps) or 1
    track = follow(np.append(0, np.cumsum(gaps)), points[kept])
    changes = np.diff(shot[kept]) != 0
    if track is None or not changes.any():
        return None
    moves = np.diff(points[kept])
    onward = np.append(True, (moves[1:] * moves[:-1].conj()).real > 0)
    return bool(np.mean((agrees(track.steps, gaps) & ~track.breaks & onward)[changes]) > 0.7)


def suggest_keys(survey: Survey) -> list[tuple[str, str]]:
    """Pairs of header words that number the traces like a raster: (slow, fast), best first."""
    if not survey.has_headers:
        return []
    file = survey.file
    first = max(0, (file.count - _SCANNED_TRACES) // 2)
    traces = np.arange(first, min(first + _SCANNED_TRACES, file.count))
    headers = file.headers(traces[survey.scanned.health[traces] != Health.GARBLED])
    headers = headers[headers[:, 8:28].any(axis=1) | headers[:, 180:].any(axis=1)]
    counters: dict[str, Indices] = {}
    for word in map(survey.layout.__getitem__, _WORDS):
        index = _as_counter(word.read(headers, file.order))
        if index is not None and not any(np.array_equal(index, seen) for seen in counters.values()):
            counters[word.name] = index
    scored = []
    for slow, fast in permutations(list(counters)[:_MOST_WORDS], 2):
        rows, columns = counters[slow], counters[fast]
        height, width = int(rows.max()) + 1, int(columns.max()) + 1
        cells = len(distinct(rows * width + columns))
        in_order = np.count_nonzero(np.diff(rows)) <= np.count_nonzero(np.diff(columns))
        if in_order and width > 2 and cells >= 0.95 * len(rows) and cells >= 0.25 * height * width:
            scored.append((round(cells / (height * width), 1), (slow, fast)))
    return [pair for _, pair in sorted(scored, key=lambda entry: -entry[0])]


def _as_counter(values: Indices) -> Indices | None:
    """Positions from 0, if the values repeat and fill most of an even ladder."""
    labels = distinct(values)
    if not 2 <= len(labels) <= len(values) / 1.5:
        return None
    step = np.gcd.reduce(np.diff(labels))
    index = (values - labels[0]) // step
    return index if step <= _LARGEST_STEP and index.max() < 3 * len(labels) else None
