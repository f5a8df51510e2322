"""Checks each gap in the numbers of an axis against the positions along it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import partial

import numpy as np

from seiscore.arrays import Indices, Mask, Points
from seiscore.geometry.grid.keys import Keys
from seiscore.geometry.grid.layout import CellLayout
from seiscore.geometry.lattice import FEWEST, LONGEST_DOUBT, MOSTLY, RARELY, Lattice, combined, distinct
from seiscore.geometry.positions import NOWHERE
from seiscore.geometry.stations.spreads import sample_spreads
from seiscore.geometry.stations.tracks import Track, agrees, follow, is_design_stretch
from seiscore.messages import Message, some_of

_UNLIKELY = 0.002  # a chance
_EVEN_NUMBERS = 0.2  # steps; offsets or CDP numbers that scatter more confirm nothing
_OFF_END = 0.2  # of a spread's length: a shot further beyond its end is a far shot
_SAME_STEP = 0.1  # of a step's length
_SKIPPED_STATION = 1.7  # steps
_STRAY_GATHER = 0.25  # of the usual number of traces; a gather with fewer may be one trace with a wild number
_SHORT_MOVE = 0.75  # of the steps that a gap claims: sources that move less only skipped numbers
_END_SLACK, _SAG = 0.6, 0.01  # by which lines side by side may end apart: steps, and a share of their length
_OWN_PLACES = 0.7  # of the traces of a cube have a midpoint of their own, though coordinates are rounded
_ODD_RECORDS = 0.7  # of the longest record: if most are shorter, they are tests, with no pattern to break
_SHORTEST_LINE = 8  # traces, or units of the coordinates, that give a line a direction
_PARALLEL = math.radians(15)  # the inlines of one cube differ by less
_SKEW = 0.2  # feathering sets a cable back from its neighbour by up to this share of their distance
_NUMBERS = ("shot", "channel")
_RECORD_KEYS = ("shot", "source_point")
_SOURCE_KEYS = ("source_x", "source_y")
_MOST_LOST_GATHERS = 3  # in a row, where nothing but their numbers shows them
_MOST_LOST_PINGS = 8
_PLACES_COMPARED = 20_000
_WIDEST_CUBE = 16  # lines further apart than this many traces are separate 2D lines


class Gap(StrEnum):
    """Why a gap in the numbers is not filled."""

    AUXILIARY = "Auxiliary traces have those numbers."
    SPLIT_SPREAD = "A split spread has a gap at its source."
    SPACING_CHANGE = "The shot interval seems to change there by design."
    LINE_CHANGE = "Another line or cable starts there."
    NUMBERS_SKIPPED = "The positions show no gap."
    UNCONFIRMED = "The positions do not confirm the gap."
    NO_POSITIONS = "There are no positions to confirm the gap."


@dataclass(frozen=True)
class GapRules:
    """How far the numbers of an axis are believed."""

    longest_unseen: int  # the longest gap that is a hole with no positions to confirm it
    are_places: bool = False  # the numbers are those of bins, so a gap keeps its cells
    are_shots: bool = False  # of gathers, whose sources must confirm a gap if they are known
    on_the_map: bool = True  # False if the points are only offsets or other numbers


@dataclass(frozen=True, eq=False)
class GapReview:
    lattice: Lattice
    doubted: list[slice] = field(default_factory=list)  # the cells of gaps that are not confirmed
    lost_ends: list[tuple[slice, int]] = field(default_factory=list)  # of lines, each with its neighbour
    guns: int = 1
    omissions: list[Message] = field(default_factory=list)
    followed: bool = False  # there were positions to check the gaps against
    is_even: bool = False  # the positions show no gap that the numbers do not


def review(lattice: Lattice, points: Points, rules: GapRules, known: Mapping[Gap, Mask]) -> GapReview:
    """`points` has a place, or NaN, for each of the lattice's positions. `known` links are no holes."""
    lattice = _on_usual_step(lattice)
    gaps, located = np.diff(lattice.positions), np.flatnonzero(np.isfinite(points))
    track = follow(lattice.positions[located], points[located], with_guns=rules.are_shots)
    if track and not (rules.on_the_map or track.scatter < _EVEN_NUMBERS):
        track = None
    restarts = np.isin(lattice.positions[1:], lattice.breaks)
    why = {gap: np.zeros(len(gaps), bool) | known.get(gap, False) for gap in Gap}
    breaks, steady = restarts | why[Gap.LINE_CHANGE], np.zeros(len(gaps), bool)
    steps = np.full(len(gaps), np.nan)
    if track:
        _add_breaks(breaks, track, located, lattice.positions)
        direct = np.diff(located) == 1
        steps[located[:-1][direct]], steady[located[:-1][direct]] = track.steps[direct], track.steady[direct]
    orderly, are_sources = bool(track and track.is_orderly), rules.are_shots and rules.on_the_map
    # Sources that move, but in no order, show where a lost shot was only within an even stretch.
    unsure = are_sources and not orderly and len(np.unique(points[located])) > 2
    seen = np.isfinite(steps) & (orderly or unsure)
    holes = np.where(seen, agrees(steps, gaps) & orderly, _are_short(gaps, rules.longest_unseen))
    holes = ~breaks & (steady if unsure else holes)
    if are_sources and orderly:  # test records have no place on the line
        holes[: located[0]] = holes[located[-1] :] = False
    if are_sources:
        why[Gap.SPACING_CHANGE] |= is_design_stretch(gaps) | _repeat_a_step(points, gaps)
    why[Gap.SPACING_CHANGE] &= holes
    holes &= ~(why[Gap.AUXILIARY] | why[Gap.SPLIT_SPREAD] | why[Gap.SPACING_CHANGE])

    long, counts = gaps > LONGEST_DOUBT + 1, np.bincount(lattice.ranks)
    moved_less = orderly & (gaps > 2 * steps - 1) & (steps < _SHORT_MOVE * gaps)
    skipped = np.where(seen, moved_less, long & (not rules.are_places))
    closed = (gaps > 1) & ~holes & (breaks | skipped | (long & unsure))
    closed &= ~long | (np.minimum(counts[:-1], counts[1:]) > _STRAY_GATHER * np.median(counts))
    breaks |= long & ~holes & ~(seen & skipped)
    heads, tails = _lost_ends(lattice, np.where(orderly, points, NOWHERE), breaks, restarts, rules)
    restored = tails[:-1] + heads[1:]
    positions = heads[0] + np.append(0, np.cumsum(np.where(closed, 1, gaps) + restored))
    why[Gap.SPLIT_SPREAD] &= ~(breaks & seen)
    why[Gap.LINE_CHANGE], why[Gap.NUMBERS_SKIPPED] = breaks & seen, closed & seen
    why[Gap.UNCONFIRMED], why[Gap.NO_POSITIONS] = seen | unsure, gaps > 1
    skips = (gaps == 1) & (steps > _SKIPPED_STATION) & ~breaks & orderly
    lost = [(slice(positions[n] - heads[n], positions[n]), positions[n]) for n in np.flatnonzero(heads)]
    lost += [
        (slice(positions[n] + 1, positions[n] + 1 + tails[n]), positions[n]) for n in np.flatnonzero(tails)
    ]
    starts = tuple((positions - heads)[1:][breaks].tolist())
    return GapReview(
        replace(lattice.moved(positions).reaching(heads, tails), breaks=starts),
        [slice(positions[n] + 1, positions[n + 1]) for n in np.flatnonzero((gaps > 1) & ~holes & ~closed)],
        lost,
        track.guns if track else 1,
        list(_omissions(lattice, (gaps > 1 + restored) & ~holes, why, skips)),
        orderly,
        orderly and bool((agrees(steps, gaps) | breaks).all()),
    )


def _repeat_a_step(points: Points, gaps: Indices) -> Mask:
    """The links with a gap that are no longer than a link beside them without one."""
    lengths = np.abs(np.diff(points))
    alike = np.abs(np.diff(lengths)) < _SAME_STEP * lengths[1:]
    return np.asarray(np.append(False, alike & (gaps[:-1] == 1)) | np.append(alike & (gaps[1:] == 1), False))


def _omissions(lattice: Lattice, left: Mask, why: Mapping[Gap, Mask], skips: Mask) -> Iterator[Message]:
    labels = lattice.labels
    if skips.any() and lattice.name == "shot":
        yield Message(
            "source-skips",
            f"Nothing is added after shot {some_of([f'{n:.10g}' for n in labels[:-1][skips]])}. The source "
            "skips a station there, but no record number is missing. To add it, list it in --geometry, "
            "or use --grid source_point,channel.",
        )
    for gap, links in why.items():
        if spans := [f"{labels[n]:.10g} to {labels[n + 1]:.10g}" for n in np.flatnonzero(left & links)]:
            yield Message(
                f"gap-{gap.name.lower().replace('_', '-')}",
                f"Nothing is added where '{lattice.name}' jumps from {some_of(spans)}. {gap} "
                "--holes numbering fills every gap in the numbers.",
            )
        left = left & ~links


def _on_usual_step(lattice: Lattice) -> Lattice:
    """Numbers that step by two have a gap at every link, once a line starts on an odd one."""
    gaps = np.diff(lattice.positions)
    if len(gaps) < FEWEST or lattice.breaks or np.mean(gaps == 1) > RARELY:
        return lattice
    usual = int(np.quantile(gaps, 1 - MOSTLY, method="lower"))
    if usual == 1 or 2 * np.mean(gaps == usual) < 1 or np.mean(gaps % usual == 0) < MOSTLY:
        return lattice
    positions = np.append(0, np.cumsum(np.where(gaps % usual, 1, gaps // usual)))
    return replace(lattice.moved(positions), step=lattice.step * usual)


def _are_short(gaps: Indices, longest: int) -> Mask:
    """No longer than this, or than the losses elsewhere on the axis would make by chance."""
    loss = float(np.mean(gaps > 1)) if len(gaps) >= 2 * FEWEST and np.sum(gaps > 1) > 2 else 0.0
    by_chance = math.log(_UNLIKELY / len(gaps)) / math.log(min(loss, 1 - RARELY)) if loss else 0
    return np.asarray(gaps - 1 <= max(longest, by_chance))


def _add_breaks(breaks: Mask, track: Track, located: Indices, positions: Indices) -> None:
    """Where points without a place lie between two lines, they make the first as long as the longest."""
    first, last = located[:-1][track.breaks], located[1:][track.breaks]
    breaks[first[last == first + 1]] = True
    starts = positions[np.append(0, last)]
    longest = np.max(positions[np.append(first, len(positions) - 1)] - starts)
    for line in np.flatnonzero(last > first + 1):
        links = np.arange(first[line], last[line])
        if not breaks[links].any():
            gaps = positions[links + 1] - positions[links]
            fitting = int(np.count_nonzero(positions[links] - starts[line] <= longest))
            breaks[links[int(gaps.argmax()) if gaps.max() > 1 else max(fitting - 1, 0)]] = True


def _lost_ends(lattice: Lattice, points: Points, breaks: Mask, restarts: Mask, rules: GapRules) -> Indices:
    """How many cells are lost before and after each position, at the ends of lines.

    A line must fall short of a full one beside it, on the map, by just the numbers that it lacks.
    """
    lost = heads, tails = np.zeros((2, len(points)), np.int64)
    positions, links = lattice.positions, np.flatnonzero(breaks)
    first, last = np.append(0, links + 1), np.append(links, len(points) - 1)
    lengths = positions[last] - positions[first]
    full = np.flatnonzero((lengths == lengths.max()) & np.isfinite(points[first] + points[last]))
    if not len(full) or len(first) < 2 + rules.are_shots or rules.are_places or not rules.on_the_map:
        return lost
    longest, renumbered = int(lengths.max()), np.append(True, restarts)
    for line in np.flatnonzero((lengths < longest) & (lengths >= longest / 2)):
        own = first[line] + np.flatnonzero(np.isfinite(points[first[line] : last[line] + 1]))
        model = full[np.abs(full - line).argmin()]
        # The numbers say which end is short: each line has a full one's, or the next as many.
        head = round((lattice.labels[first[line]] - lattice.labels[first[model]]) / lattice.step) % (
            longest + 1
        )
        tail = longest - int(lengths[line]) - head
        if len(own) < 3 or tail < 0:
            continue
        along = positions[own] - positions[own].mean()
        step = np.sum(along * points[own]) / np.sum(along**2)
        start = points[own].mean() + step * (positions[first[line]] - positions[own].mean())
        ends = np.sort((points[[first[model], last[model]]] - start) / (step or np.inf))
        if (
            np.abs(ends.real - [-head, longest - head])
            <= _END_SLACK + _SKEW * np.abs(ends.imag) + _SAG * longest
        ).all():
            heads[first[line]], tails[last[line]] = head, tail
    room = (np.diff(positions) - 1 == tails[:-1] + heads[1:]) & ~restarts
    heads *= np.append(False, room) | (renumbered & (lattice.labels - heads * lattice.step >= 1))
    tails *= np.append(room, False)
    return lost


def _auxiliary_gaps(keys: Keys, lattice: Lattice) -> Mask:
    """The links of an axis that skip a record or channel which is auxiliary throughout."""
    taken = np.zeros(len(lattice.positions) - 1, bool)
    if lattice.name not in _NUMBERS or not keys.listing.auxiliary.any():
        return taken
    word = keys.listing.word(lattice.name)
    numbers = distinct(word[keys.listing.auxiliary])
    if np.isin(numbers[numbers != 0], word[keys.traces]).any():  # they have a count of their own
        return taken
    first, stop = np.searchsorted(numbers, lattice.labels[:-1]), np.searchsorted(numbers, lattice.labels[1:])
    return np.asarray(stop > first)


def auxiliary_cells(keys: Keys, layout: CellLayout) -> Mask:
    """Of shots by channels: the cells of auxiliaries, such as an uphole that moves with the shot."""
    taken = np.zeros(layout.inside.shape[1:], bool)
    if layout.choice.names != _NUMBERS or keys.components.restarted or not keys.listing.auxiliary.any():
        return taken
    cells, known = [], keys.listing.auxiliary[keys.listing.auxiliary]
    for lattice, (margin, _) in zip(layout.lattices, layout.margins, strict=True):
        numbers = keys.listing.word(lattice.name)[keys.listing.auxiliary]
        rank = np.searchsorted(lattice.labels, numbers).clip(max=len(lattice.labels) - 1)
        known &= lattice.labels[rank] == numbers
        cells.append(lattice.positions[rank] + margin)
    taken[cells[0][known], cells[1][known]] = True
    shares_numbers = (taken & layout.marked()).any() or keys.components.channels
    return taken & (not shares_numbers)


def are_field_records(keys: Keys, names: tuple[str, ...]) -> bool:
    """Whether the keys are those of the recording, so that a dead trace is a dead channel and no padding."""
    if keys.stale:
        return False
    if len(names) == 1:
        return (
            keys.is_prestack
            or names == ("shot",)
            or (not keys.positions.known and names[0] in ("channel", "trace"))
        )
    if not (names[-1] in ("channel", "receiver") or (len(names) == 2 and names[0] == "shot")):
        return False
    return keys.is_prestack or not _have_own_places(keys)


def _have_own_places(keys: Keys) -> bool:
    """As the bins of a cube have. Records that hold only their source, say, repeat it."""
    if not keys.positions.known:
        return False
    traces = keys.traces[keys.listing.live[keys.traces]][:_PLACES_COMPARED]
    points = keys.positions.fix("midpoint", traces[keys.components.of[traces] == 0])
    points = points[np.isfinite(points)]
    return len(np.unique(points)) >= _OWN_PLACES * len(points)


def review_gathers(keys: Keys, lattice: Lattice, within: Lattice | None, end: str) -> GapReview:
    """The axis of shots, by their `end`, or else by any word that moves along with them."""
    rules, known = (
        GapRules(_MOST_LOST_GATHERS, are_shots=True),
        {Gap.AUXILIARY: _auxiliary_gaps(keys, lattice)},
    )
    if end in keys.positions.ends:
        points = gather_points(keys, lattice, end)
        if len(np.unique(points[np.isfinite(points)])) > 1:
            return review(
                lattice, points, rules, known | {Gap.SPACING_CHANGE: _far_shots(keys, lattice, points)}
            )
    points = np.full(len(lattice.positions), NOWHERE)
    for name in ("cdp", "source_point") if within and (np.diff(lattice.positions) > 1).any() else ():
        assert within is not None
        values = keys.listing.word(name)[keys.traces]
        counts_traces = name == "cdp" and len(distinct(values)) == len(values)
        if name != lattice.name and keys.varies(name) and not counts_traces:
            read = partial(_as_points, keys.listing.word(name).__getitem__)
            points = sample_spreads(keys.traces, lattice, within.ranks, read).typical()
            break
    if within and np.mean(np.diff(lattice.positions, prepend=-1) > 1) >= 0.5:
        lengths = np.zeros(len(lattice.positions), np.int64)
        np.maximum.at(lengths, lattice.ranks, within.index + 1)
        if np.median(lengths) < _ODD_RECORDS * lengths.max():
            rules = replace(rules, longest_unseen=0)
    return review(lattice, points, replace(rules, on_the_map=False), known)


def _far_shots(keys: Keys, shots: Lattice, sources: Points) -> Mask:
    """The links to shots off the ends of a fixed spread. They are spaced at will, unless two are alike."""
    gaps, fixed = np.diff(shots.positions), sources[np.isfinite(sources)]
    if gaps.max() == 1 or not keys.positions.has_receiver:
        return np.zeros(len(gaps), bool)
    heading, sample = np.exp(0.5j * np.angle(np.sum((fixed - fixed.mean()) ** 2))), keys.listing.sample(5000)
    fullest = keys.traces[shots.ranks == np.bincount(shots.ranks).argmax()]
    survey, spread = ((keys.positions.fix("receiver", traces) / heading).real for traces in (sample, fullest))
    low, high, along = np.fmin.reduce(spread), np.fmax.reduce(spread), (sources / heading).real
    paces, margin = np.abs(np.diff(along)) / gaps, _OFF_END * (high - low)
    is_off = (along < low - margin) | (along > high + margin)
    if ((survey < low - margin) | (survey > high + margin)).any() or is_off.all():
        return np.zeros(len(gaps), bool)
    far = is_off[:-1] | is_off[1:]
    alike = far[:-1] & far[1:] & (np.abs(np.diff(paces)) < _SAME_STEP * paces[1:])
    return np.asarray(far & ~np.append(False, alike) & ~np.append(alike, False))


def gather_points(keys: Keys, lattice: Lattice, end: str) -> Points:
    """Where this end is at each of the lattice's positions, from a live trace if it has one."""
    one = np.zeros(len(lattice.positions), np.int64)
    ranks, live = lattice.ranks, keys.listing.live[keys.traces]
    one[ranks] = keys.traces
    points = keys.positions.fix(end, one)
    if np.isnan(points).any() or not live.all():
        others = np.flatnonzero((np.isnan(points) | ~keys.listing.live[one])[ranks])
        others = others[np.argsort(live[others], kind="stable")]
        found = keys.positions.fix(end, keys.traces[others])
        points[ranks[others[np.isfinite(found)]]] = found[np.isfinite(found)]
    return points


def _as_points(read: Callable[[Indices], object], traces: Indices) -> Points:
    return np.asarray(read(traces), np.complex128)


def review_along(keys: Keys, lattices: list[Lattice], axis: int, end: str, rules: GapRules) -> GapReview:
    """Any other axis that numbers things, by where this end lies along a typical line of it."""
    lattice, positions = lattices[axis], keys.positions
    sample = partial(
        sample_spreads, keys.traces, lattice, combined([*lattices[:axis], *lattices[axis + 1 :]])
    )
    points = np.full(len(lattice.positions), NOWHERE)
    if end in positions.ends or (end == "midpoint" and positions.known):
        points = sample(partial(positions.fix, end)).typical()
    if lattice.name == "channel" and len(np.unique(points)) < 3 and keys.varies("offset"):
        points = sample(partial(_as_points, positions.offsets)).typical()
        rules = replace(rules, on_the_map=False)
    known = {Gap.AUXILIARY: _auxiliary_gaps(keys, lattice)}
    if rules.are_places and len(lattices) == 2 and axis == 0 and positions.known and not keys.is_prestack:
        known[Gap.LINE_CHANGE] = _unrelated_lines(keys, *lattices)
    if lattice.name == "channel" and len(lattices) == 2 and positions.has_offsets:
        read = positions.spreads if len(positions.ends) == 2 else partial(_as_points, positions.offsets)
        known[Gap.SPLIT_SPREAD] = sample(read).straddles()
    return review(lattice, points, rules, known)


def review_axes(keys: Keys, lattices: list[Lattice], shared_end: str | None) -> list[GapReview]:
    """`shared_end` is the end that the traces of a record share, or None if the keys are not of records."""
    reviews = []
    for axis, lattice in enumerate(lattices):
        has_gaps = len(lattice.positions) < lattice.length
        if shared_end and lattice.name in _RECORD_KEYS and len(lattices) == 2 and lattice.is_numbering:
            found = review_gathers(keys, lattice, lattices[1 - axis], shared_end)
        elif lattice.name in _SOURCE_KEYS and not (keys.chosen or keys.options.step):
            found = review_gathers(keys, lattice, None, "source")  # one coordinate hides a change of line
        elif not lattice.is_numbering or lattice.name == "position":
            found = GapReview(lattice)
        elif len(lattices) == 1:
            longest = _MOST_LOST_PINGS if lattice.name in _RECORD_KEYS else LONGEST_DOUBT
            end = keys.positions.moving_end if keys.positions.known else ""
            found = review_along(keys, lattices, axis, end, GapRules(longest))
        elif shared_end and lattice.name == "channel":
            end = "source" if shared_end == "receiver" else "receiver"
            longest = _MOST_LOST_GATHERS if len(lattices[0].positions) > 3 else LONGEST_DOUBT
            found = review_along(keys, lattices, axis, end, GapRules(longest))
        elif has_gaps or (axis == 0 and len(lattices) == 2 and keys.positions.known and not keys.is_prestack):
            found = review_along(keys, lattices, axis, "midpoint", GapRules(LONGEST_DOUBT, are_places=True))
        else:
            found = GapReview(lattice)
        reviews.append(found)
    return reviews


def _unrelated_lines(keys: Keys, slow: Lattice, fast: Lattice) -> Mask:
    """Which lines of a stack are no neighbours of the next: they run another way, or lie far from it."""
    live = keys.listing.live[keys.traces]
    places = (fast.index * len(live) + np.arange(len(live)))[live]
    low, high = np.full(len(slow.positions), np.iinfo(np.int64).max), np.full(len(slow.positions), -1)
    np.minimum.at(low, slow.ranks[live], places)
    np.maximum.at(high, slow.ranks[live], places)
    long = high // len(live) - low // len(live) >= _SHORTEST_LINE
    first, last = (keys.positions.fix("midpoint", keys.traces[end % len(live)]) for end in (low, high))
    step = np.where(long, (last - first) / np.maximum(high // len(live) - low // len(live), 1), NOWHERE)
    step[np.abs(last - first) < _SHORTEST_LINE * keys.positions.resolution] = NOWHERE
    origin = first - step * (low // len(live))
    turn = np.abs(np.angle(step[1:] * step[:-1].conj()))
    apart = np.abs(np.diff(origin)) / np.diff(slow.positions)
    far = (apart > _WIDEST_CUBE * np.abs(step[1:])) & (np.diff(slow.positions) > 1)
    return np.asarray((turn > _PARALLEL) | far)
