"""Tells holes in a survey from the outside of it."""

import math

import numpy as np

from seiscore.arrays import Indices, Mask

_UNLIKELY = 0.002


def find_outline(present: Mask) -> Mask:
    """The cells inside the survey.

    Each line along the last axis reaches from its first trace to its last, and an absent line takes its
    ends from its neighbours. If lines fall short no more than the holes within them would explain, the
    survey is a rectangle that has lost traces, and every line has the full length.
    """
    if present.ndim == 1 or present.all():
        return np.ones(present.shape, bool)
    width = present.shape[-1]
    lines = present.reshape(-1, width)
    occupied = np.asarray(lines.any(axis=1))
    inside = find_outline(occupied.reshape(present.shape[:-1])).reshape(-1, 1)
    lines = lines[occupied]
    if _ends_are_holes(lines[:, lines.any(axis=0)]):
        return np.repeat(inside, width, axis=1).reshape(present.shape)
    rows, columns = np.arange(len(occupied)), np.arange(width)
    first, last = (np.rint(np.interp(rows, rows[occupied], end))[:, None] for end in _ends(lines))
    return np.asarray(inside & (columns >= first) & (columns <= last)).reshape(present.shape)


def _ends(lines: Mask) -> tuple[Indices, Indices]:
    return lines.argmax(axis=1), lines.shape[1] - 1 - lines[:, ::-1].argmax(axis=1)


def _ends_are_holes(lines: Mask) -> bool:
    first, last = _ends(lines)
    shortfalls = np.concatenate([first, lines.shape[1] - 1 - last])
    short, ends = int(np.count_nonzero(shortfalls)), len(shortfalls)
    between = int(np.maximum(last - first - 1, 0).sum())
    loss = (int((last - first + 1).sum()) - np.count_nonzero(lines)) / max(between, 1)
    if not short or not 0 < loss < 1:
        return not short or (short == shortfalls.max() == 1 and ends >= 8)
    rows, columns = np.nonzero(lines[:: 1 + lines.size // 2**20])
    widest_hole = int((np.diff(columns)[np.diff(rows) == 0] - 1).max(initial=0))
    longest_by_chance = math.log(_UNLIKELY / ends) / math.log(loss)
    most_by_chance = ends * loss + 3 * math.sqrt(ends * loss * (1 - loss)) + 1
    return bool(short <= most_by_chance and shortfalls.max() <= max(widest_hole, longest_by_chance))


def refined(inside: Mask, axis: int, factor: int) -> Mask:
    """The outline on an axis that is `factor` times as fine: a new cell is inside if both neighbours are."""
    fine = np.arange((inside.shape[axis] - 1) * factor + 1)
    return np.asarray(inside.take(fine // factor, axis) & inside.take(-(-fine // factor), axis))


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
