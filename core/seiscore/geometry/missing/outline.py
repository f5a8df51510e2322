"""Tells holes in a survey from the outside of it."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seiscore.arrays import Indices, Mask

_UNLIKELY = 0.002
_LEAST_LOSS = 0.02  # fewer lost traces than this explain no notch
_MOST_WITHOUT_CABLE = 3  # shots in a row
_REGULAR = 0.6  # of the gathers, that must have the same length
_FEWEST, _MOST_LOSS = 5, 0.1  # fewer gathers that have lost more may match by chance
_MOST_FIRST_CHANNELS = 3


def find_outline(present: Mask, *, end_by_end: bool = False) -> Mask:
    """The cells inside the survey.

    Each line along the last axis reaches from its first trace to its last, and an absent line takes its
    ends from its neighbours. If lines fall short no more than the holes within them would explain, the
    survey is a rectangle that has lost traces, and every line has the full length. Failing that, with
    `end_by_end`, each end that falls short of its neighbours' by no more than chance would is a hole too.
    """
    if present.ndim == 1 or present.all():
        return np.ones(present.shape, bool)
    width = present.shape[-1]
    lines = present.reshape(-1, width)
    occupied = np.asarray(lines.any(axis=1))
    inside = find_outline(occupied.reshape(present.shape[:-1]), end_by_end=end_by_end).reshape(-1, 1)
    lines = lines[occupied]
    if _ends_are_holes(lines[:, lines.any(axis=0)]):
        return np.repeat(inside, width, axis=1).reshape(present.shape)
    rows, columns = np.arange(len(occupied)), np.arange(width)
    ends = line_ends(lines)
    if end_by_end:
        loss = _loss(lines[:, lines.any(axis=0)])
        ends = _without_chance(ends[0], loss), width - 1 - _without_chance(width - 1 - ends[1], loss)
        # Between lines that hardly overlap lies no lost line, but the space between two surveys.
        shared = np.minimum(ends[1][1:], ends[1][:-1]) - np.maximum(ends[0][1:], ends[0][:-1]) + 1
        lengths = ends[1] - ends[0] + 1
        apart = np.append(shared < 0.3 * np.minimum(lengths[1:], lengths[:-1]), False)
        inside = inside & (occupied | ~apart[np.cumsum(occupied) - 1])[:, None]
    first, last = (np.rint(np.interp(rows, rows[occupied], end))[:, None] for end in ends)
    return np.asarray(inside & (columns >= first) & (columns <= last)).reshape(present.shape)


def line_ends(lines: Mask) -> tuple[Indices, Indices]:
    return lines.argmax(axis=1), lines.shape[1] - 1 - lines[:, ::-1].argmax(axis=1)


def _loss(lines: Mask) -> float:
    """The share of the cells between the ends of the lines that have no trace."""
    first, last = line_ends(lines)
    between = int(np.maximum(last - first - 1, 0).sum())
    return float((int((last - first + 1).sum()) - np.count_nonzero(lines)) / max(between, 1))


def _without_chance(shortfalls: Indices, loss: float) -> Indices:
    """The outline that is left once the notches are filled that so many lost traces would cut."""
    if not _LEAST_LOSS <= loss < 1:
        return shortfalls
    run = math.ceil(math.log(_UNLIKELY / len(shortfalls)) / math.log(loss))
    half = min(run // 2, len(shortfalls) // 2)
    padded = np.pad(shortfalls, 2 * half, mode="edge")
    lowest = sliding_window_view(padded, 2 * half + 1).min(axis=1)
    smooth = sliding_window_view(lowest, 2 * half + 1).max(axis=1)
    notches = np.count_nonzero(shortfalls > smooth)
    if notches > len(shortfalls) * loss + 4 * math.sqrt(len(shortfalls) * loss * (1 - loss)):
        return shortfalls
    for corner in np.array_split(smooth, 2):
        corner *= corner.sum() > run
    return np.where(shortfalls - smooth <= 1.5 * run, smooth, shortfalls)


def _ends_are_holes(lines: Mask) -> bool:
    first, last = line_ends(lines)
    shortfalls = np.concatenate([first, lines.shape[1] - 1 - last])
    short, ends = int(np.count_nonzero(shortfalls)), len(shortfalls)
    loss = _loss(lines)
    if not short or not 0 < loss < 1:
        return not short or (short == shortfalls.max() == 1 and ends >= 8)
    rows, columns = np.nonzero(lines[:: 1 + lines.size // 2**20])
    widest_hole = int((np.diff(columns)[np.diff(rows) == 0] - 1).max(initial=0))
    longest_by_chance = math.log(_UNLIKELY / ends) / math.log(loss)
    most_by_chance = ends * loss + 3 * math.sqrt(ends * loss * (1 - loss)) + 1
    return bool(short <= most_by_chance and shortfalls.max() <= max(widest_hole, longest_by_chance))


def borne_out(present: Mask, dead: Mask, breaks: Sequence[Sequence[int]], *, binned: bool) -> Mask:
    """The outline of a survey of several lines and cables, which `dead` traces at its edges do not widen.

    In `binned` data, padding may also reach in from the side.
    """
    inside = np.zeros(present.shape, bool)
    if not present.any():
        return inside
    if present.ndim == 1:
        for side in _blocks(len(present), breaks[0]):
            inside[side] = _line_outline(present[side], dead[side])
        return inside
    lost = ~np.asarray(present.any(axis=-1))
    for cable in _blocks(present.shape[-1], breaks[-1]):
        part, recording = present[..., cable], _recording(present[..., cable], lost)
        whole = _cropped_outline(part)
        if not whole[recording][:, whole.any(axis=tuple(range(part.ndim - 1)))].all():
            for line in _blocks(len(part), breaks[0]):
                whole[line] = _cropped_outline(part[line])
        inside[..., cable] = whole & recording[..., None]
    if binned and present.ndim == 2 and not present.all():
        inside &= ~_bays(present, inside)
    return inside


def whole_cables(present: Mask, breaks: Sequence[Sequence[int]], *, towed: bool) -> Mask:
    """In shots of several cables, the ends of a cable that the shots before and after show.

    A towed cable keeps its length along a whole line. On land, only a few shots in a row may lack a station.
    """
    inside = np.zeros(present.shape, bool)
    for line, cable in product(_blocks(len(present), breaks[0]), _blocks(present.shape[1], breaks[1])):
        part = present[line, cable]
        if towed:
            inside[line, cable] = part.any(axis=0) & part.any(axis=1, keepdims=True)
            continue
        rows = np.arange(len(part), dtype=np.int32)[:, None]
        before = np.maximum.accumulate(np.where(part, rows, -len(part) - _MOST_WITHOUT_CABLE))
        after = np.minimum.accumulate(np.where(part, rows, 2 * len(part) + _MOST_WITHOUT_CABLE)[::-1])[::-1]
        inside[line, cable] = (after - before <= _MOST_WITHOUT_CABLE + 1) & part.any(axis=1, keepdims=True)
    return inside


def _blocks(length: int, breaks: Sequence[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise([0, *breaks, length])]


def _cropped_outline(present: Mask) -> Mask:
    inside = np.zeros(present.shape, bool)
    if present.any():
        box = tuple(_extent(present, axis) for axis in range(present.ndim))
        inside[box] = find_outline(present[box], end_by_end=True)
    return inside


def _extent(present: Mask, axis: int) -> slice:
    """From the first line that has a trace to the last, and on over as many as may all have been lost."""
    others = tuple(other for other in range(present.ndim) if other != axis)
    counts = np.asarray(np.count_nonzero(present, axis=others))
    used, length = np.flatnonzero(counts), present.size // len(counts)
    first, stop = int(used[0]), int(used[-1]) + 1
    by_chance, as_others = (1 - np.median(counts[used]) / length) ** length, 1 - len(used) / (stop - first)

    def are_lost(lines: int) -> bool:
        return bool(by_chance**lines > _UNLIKELY or as_others**lines > 0.1)

    return slice(0 if are_lost(first) else first, len(counts) if are_lost(len(counts) - stop) else stop)


def _line_outline(present: Mask, dead: Mask) -> Mask:
    """Dead traces at an end are holes if they are as few as the holes within would explain."""
    if not present.any():
        return present
    places = np.flatnonzero(present)
    first, last, widths = places[0], places[-1], np.diff(places) - 1
    loss = widths.sum() / max(last - first - 1, 1)
    longest = max(widths.max(initial=1), math.log(_UNLIKELY / 2) / math.log(loss) if 0 < loss < 1 else 0)
    inside = np.zeros(len(present), bool)
    inside[first : last + 1] = True
    inside[:first], inside[last + 1 :] = first <= longest, len(present) - 1 - last <= longest
    return inside & (dead | (np.cumsum(present) > 0) & (np.cumsum(present) - present < len(places)))


def _recording(present: Mask, lost: Mask) -> Mask:
    """The gathers in which a cable was laid out: it may be lost from a few, and is not laid for many."""
    has = np.asarray(present.any(axis=-1))
    if present.ndim > 2 or not has.any():
        return np.ones(has.shape, bool)
    kept = np.flatnonzero(~lost)
    with_cable = np.flatnonzero(has[kept])
    recording = has.copy()
    for gap in np.flatnonzero(np.diff(kept[with_cable]) > 1):
        if with_cable[gap + 1] - with_cable[gap] - 1 <= max(_MOST_WITHOUT_CABLE, 0.1 * len(with_cable)):
            recording[kept[with_cable[gap]] : kept[with_cable[gap + 1]]] = True
    return recording


def _bays(present: Mask, inside: Mask) -> Mask:
    """Empty areas that are open to the first or the last line, and too large to be lost traces."""
    beyond = inside & ~_cropped_outline(present.T).T
    if not beyond.any():
        return beyond
    from scipy.ndimage import binary_opening, binary_propagation

    return np.asarray(binary_propagation(binary_opening(beyond, np.ones((3, 3))), mask=beyond))


def within_reach(live: Mask, reaches: list[int]) -> Mask:
    """The cells that have a live one no further away than this along every axis."""
    near = live.copy()
    for axis, reach in enumerate(reaches):
        view, covered = np.moveaxis(near, axis, 0), 0
        while covered < min(reach, len(view)):
            shift = min(covered + 1, reach - covered)
            view[shift:] |= view[:-shift].copy()
            view[:-shift] |= view[shift:].copy()
            covered += shift
    return near


def beyond_rolling_spread(
    present: Mask, *, with_gap: bool, origins: Indices | None = None
) -> tuple[Mask, Mask]:
    """Where one spread rolls along the last axis: the cells off its ends, and those in its gap, if any.

    The channels are then station numbers, or the axis is the offset into a fixed spread. `origins` has the
    station of each gather's first cell, if that differs.
    """
    outside, in_gap = np.zeros((2, *present.shape), bool)
    rows = np.flatnonzero(present.any(axis=1))
    if len(rows) < 2:
        return outside, in_gap
    first, last = line_ends(present[rows])
    length = int(np.bincount(last - first).argmax()) + 1
    regular = last - first + 1 == length
    origins = np.zeros(len(present), np.int64) if origins is None else origins
    stations = (first + origins[rows])[regular]
    moves = np.diff(stations)
    # Gathers that lost their ends by chance start now here and now there.
    rolls = abs(np.sign(moves).sum()) >= max(0.2 * len(moves), 0.7 * np.count_nonzero(moves), 1)
    if regular.mean() < _REGULAR or not rolls:
        return outside, in_gap
    full, shown = rows[regular], np.zeros(length, bool)
    for row, start in zip(full, first[regular], strict=True):
        shown |= present[row, start : start + length]
    loss = 1 - present[full].sum() / (len(full) * shown.sum())
    if len(full) < _FEWEST and (loss > _MOST_LOSS or not regular.all()):
        return outside, in_gap
    gap = np.flatnonzero(~shown)
    has_gap = with_gap and len(gap) > 0 and gap[-1] - gap[0] + 1 == len(gap)
    starts = (np.rint(np.interp(np.arange(len(present)), full, stations)).astype(np.int64) - origins)[:, None]
    columns = np.arange(present.shape[1])
    outside = (columns < starts) | (columns >= starts + length)
    if has_gap:
        in_gap = (columns >= starts + gap[0]) & (columns <= starts + gap[-1])
    fits = ~((outside | in_gap) & present).any(axis=1, keepdims=True)
    return outside & fits, in_gap & fits


def lost_end_channels(present: Mask) -> Mask:
    """The ends that a rare gather lacks between two full ones.

    Its numbers show that the first few are lost. At the far end only one is believed: spreads do get shorter.
    """
    lost, rows = np.zeros(present.shape, bool), np.flatnonzero(present.any(axis=1))
    first, last = line_ends(present[rows])
    tail = present.shape[1] - 1 - last
    short = (first > 0) | (tail > 0)
    if len(rows) >= 3 and short.sum() <= max(1, len(rows) // 4):
        between_full = np.pad(~(short[:-2] | short[2:]), 1)
        chosen = short & between_full & (first <= _MOST_FIRST_CHANNELS) & (tail <= 1)
        columns = np.arange(present.shape[1])
        lost[rows[chosen]] = (columns < first[chosen, None]) | (columns > last[chosen, None])
    return lost


def beyond_changing_ends(present: Mask, inside: Mask) -> Mask:
    """The cells past each gather's last trace, at an end where many gathers are short by design."""
    beyond, rows = np.zeros(present.shape, bool), np.flatnonzero(present.any(axis=1))
    if len(rows) >= _FEWEST:
        first, last = line_ends(present[rows])
        columns = np.arange(present.shape[1])
        for end, cells in ((first.min(), columns < first[:, None]), (last.max(), columns > last[:, None])):
            if np.mean(~inside[rows, end]) > 0.5:
                beyond[rows] |= cells
    return beyond


def without_survey_gaps(inside: Mask, present: Mask, reach: int) -> Mask:
    """A jump in the numbering that dwarfs the survey parts two surveys, and is no hole."""
    for axis in range(present.ndim):
        occupied = np.flatnonzero(present.any(axis=tuple(set(range(present.ndim)) - {axis})))
        for gap in np.flatnonzero(np.diff(occupied) > 2 * max(reach, len(occupied))):
            np.moveaxis(inside, axis, 0)[occupied[gap] + 1 : occupied[gap + 1]] = False
    return inside
