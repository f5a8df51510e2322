"""The ways in which crews choose the receivers of a shot, each fitted to what was recorded."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.missing.plans import TIE_BITS, Pattern, SurveyPlan, Template, move_bits

_NOTCH_WIDTHS = (1, 3, 5, 9, 17, 33)  # gathers; an outline is tried without the notches narrower than each
_IN_GAP = 0.1  # of the usual fold: a place in a rolling spread with fewer traces is a gap by design
_MOST_SHIFT = 4  # stations from an even roll, within which a spread that lost an end is looked for
_CELLS_AT_ONCE = 2**19
STRAY = 0.3  # of the station spacing: how far a station may lie beyond the nominal limit of a spread
_SAME_OFFSET = 0.01  # of the station spacing
ROUNDING = 1.5  # units of the coordinates, by which rounding both ends can change an offset


def line_ends(lines: Mask) -> tuple[Indices, Indices]:
    return lines.argmax(axis=1), lines.shape[1] - 1 - lines[:, ::-1].argmax(axis=1)


def path_bits(path: Indices, width: int) -> float:
    """The cost of describing how an end moves from gather to gather. A move that repeats is cheap."""
    moves, counts = np.unique(np.diff(path), return_counts=True)
    orders = math.lgamma(counts.sum() + 1) - sum(math.lgamma(count + 1) for count in counts.tolist())
    return float(orders / math.log(2) + np.count_nonzero(moves) * move_bits(width))


def outline(pattern: Pattern, notch_widths: Sequence[int] = _NOTCH_WIDTHS) -> SurveyPlan:
    """Each end of each cable follows the recorded ends, without the notches that losses explain better."""
    cells, bits = np.zeros((2, *pattern.present.shape), bool), 0.0  # what all tied paths have, and any
    for number, cable in enumerate(pattern.cables):
        present = pattern.present[:, cable]
        if not len(rows := np.flatnonzero(present.any(axis=1))):
            continue
        line, columns = np.searchsorted(pattern.line_starts, rows, side="right"), np.arange(present.shape[1])
        cells[..., cable] = True
        for way, change in zip((1, -1), pattern.change_bits[:, number], strict=True):
            ends, telling = (
                present[rows, ::way].argmax(axis=1),
                pattern.telling[rows, cable][:, ::way].any(axis=0),
            )
            paths = np.array([ends, *_smoothed_ends(pattern, ends, line, change, notch_widths)])
            counted = np.append(0, np.cumsum(telling))
            stiffness = change / (math.log2(len(present)) + move_bits(len(columns)))
            costs = [path_bits(np.pad(path, 1, constant_values=ends.min()), len(columns)) for path in paths]
            losses = np.minimum(pattern.loss_bits(counted[ends] - counted[paths]), 2 * change).sum(axis=1)
            scores = losses + stiffness * np.array(costs)
            tied = paths[scores <= scores.min() + TIE_BITS]
            for own, path in zip(cells, (tied.max(axis=0), tied.min(axis=0)), strict=True):
                own[:, cable] &= (
                    columns[::way] >= np.rint(np.interp(np.arange(len(own)), rows, path))[:, None]
                )
            bits += stiffness * path_bits(
                np.pad(tied.max(axis=0), 1, constant_values=ends.min()), len(columns)
            )
    return SurveyPlan(Template.OUTLINE, cells[0], bits, cells[1] & ~cells[0])


def _smoothed_ends(
    pattern: Pattern, ends: Indices, line: Indices, change: float, widths: Sequence[int]
) -> Iterator[Indices]:
    """Morphological openings within each source line. They never cut off a recorded trace."""
    if not (widths and np.ptp(ends)):
        return
    yield np.full(len(ends), floor := ends.min())
    at_break = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    for width in widths:
        repeats = np.where(at_break, 2 * width - 1, 1)
        lowest = sliding_window_view(np.repeat(ends, repeats), width).min(axis=1)
        centres = np.cumsum(repeats) - (repeats + 1) // 2
        yield (path := sliding_window_view(lowest, width).max(axis=1)[centres - width + 1])
        # An opening keeps a notch in the first or last gather of a line.
        piece = np.cumsum(path == floor)
        is_slight = np.bincount(piece, pattern.loss_bits(path - floor)) + TIE_BITS < 2 * change
        yield np.where(is_slight[piece], floor, path)


def rolling_spreads(pattern: Pattern, origins: Indices | int = 0, *, with_gap: bool) -> Iterator[SurveyPlan]:
    """One spread of a constant length moves along the columns. `origins` are the stations of column 0."""
    present, width = pattern.present, pattern.present.shape[1]
    rows, origins = np.flatnonzero(present.any(axis=1)), np.broadcast_to(origins, len(present))
    if len(pattern.cables) > 1 or len(rows) < 2:
        return
    first, last = (end + origins[rows] for end in line_ends(present[rows]))
    length = int((last - first).max()) + 1
    full = last - first + 1 == length
    if not np.ptp(first[full]):
        return
    starts = np.rint(np.interp(np.arange(len(present)), rows[full], first[full])).astype(np.int64)
    window = (first - origins[rows])[full, None] + np.arange(length)
    shown = np.flatnonzero(np.take_along_axis(present[rows[full]], window, 1).any(axis=0))
    widest = int(np.diff(shown).argmax()) if length > 1 else 0
    gap = np.arange(shown[widest] + 1, shown[min(widest + 1, len(shown) - 1)]) if with_gap else np.arange(0)
    starts[rows] = _likely_starts(
        present[rows], starts[rows], (last - length + 1, first), gap - origins[rows, None]
    )
    place = np.arange(width, dtype=np.int32) - (starts - origins).astype(np.int32)[:, None]
    cells, bits = (place >= 0) & (place < length), path_bits(starts[rows], width) + math.log2(width)
    yield SurveyPlan(Template.ROLLING, cells, bits)
    fold = np.bincount(place[present], minlength=length)
    if len(gap := gap[fold[gap] <= _IN_GAP * np.median(fold)]):
        yield SurveyPlan(
            Template.ROLLING, cells & ((place < gap[0]) | (place > gap[-1])), bits + 2 * math.log2(length)
        )


def _likely_starts(present: Mask, guess: Indices, bounds: tuple[Indices, Indices], gap: Indices) -> Indices:
    """Where spreads start that have lost an end: where the gap is empty, and the roll is a usual one."""
    starts, shifts = np.clip(guess, *bounds), np.arange(-_MOST_SHIFT, _MOST_SHIFT + 1)
    trials = np.clip(starts + shifts[:, None], *bounds)
    columns = (trials[..., None] + gap).clip(0, present.shape[1] - 1)
    in_gap = present[np.arange(len(present))[:, None], columns].sum(axis=2)
    for turn in (0, 1, 0, 1):  # odd and even gathers in turn, each between its neighbours
        rolls = np.sort(np.diff(starts))
        steps = (trials - np.roll(starts, 1), np.roll(starts, -1) - trials)
        back, ahead = (
            np.searchsorted(rolls, step, "right") - np.searchsorted(rolls, step) + 0.1 for step in steps
        )
        back[:, 0] = ahead[:, -1] = 1
        cost = in_gap * math.log2(present.size) - np.log2(back * ahead) + 1e-3 * np.abs(trials - guess)
        starts[turn::2] = np.take_along_axis(trials, cost.argmin(axis=0)[None], 0)[0, turn::2]
    return starts


def per_cell(pattern: Pattern, offsets: Callable[[slice], Points]) -> Iterator[tuple[slice, Points]]:
    """The offset vectors of a few gathers at a time, to bound the memory that they take."""
    rows, width = pattern.present.shape
    step = max(_CELLS_AT_ONCE // width, 1)
    for start in range(0, rows, step):
        yield slice(start, start + step), offsets(slice(start, start + step))


def offset_ranges(pattern: Pattern, offsets: Callable[[slice], Points]) -> Floats:
    """(4, rows): the shortest and longest offset of each gather, and the range of their inline parts."""
    ranges = np.empty((4, len(pattern.present)))
    for rows, vectors in per_cell(pattern, offsets):
        parts = (np.where(pattern.present[rows], part, np.nan) for part in (np.abs(vectors), vectors.real))
        ranges[:, rows] = [side.reduce(part, axis=1) for part in parts for side in (np.fmin, np.fmax)]
    return ranges


def longest_offset(farthest: Floats, spacing: float, resolution: float) -> tuple[float, float]:
    """The offset limit, and how far within it rounded coordinates leave a trace in doubt."""
    same, longest = _SAME_OFFSET * spacing, float(np.nanmax(farthest))
    if np.mean(farthest[np.isfinite(farthest)] > longest - same / 2) > 0.5:  # most shots reach the limit
        return longest + same, 0.0
    blur = ROUNDING * resolution
    return longest - max(same, blur), blur if blur > same else 0.0


def offset_plans(
    pattern: Pattern, offsets: Callable[[slice], Points], ranges: Floats, spacing: float, resolution: float
) -> Iterator[SurveyPlan]:
    """The stations within a radius of the source; and those of the shot's own lines within an inline range.

    `offsets` gives the vectors from the sources to the stations, with the real part along the lines.
    """
    limit = longest_offset(ranges[1], spacing, resolution)[0]
    low, high = np.nanmin(ranges[2]) - STRAY * spacing, np.nanmax(ranges[3]) + STRAY * spacing
    circle, band, near = np.empty((3, *pattern.present.shape), bool)
    for rows, vectors in per_cell(pattern, offsets):
        circle[rows], band[rows] = np.abs(vectors) <= limit, (vectors.real >= low) & (vectors.real <= high)
        near[rows] = np.abs(vectors) < np.nanmin(ranges[0]) - STRAY * spacing
    bits = math.log2(pattern.present.shape[1])
    yield SurveyPlan(Template.OFFSET_LIMIT, circle | pattern.present, bits)
    if near.any():
        yield SurveyPlan(Template.OFFSET_LIMIT, (circle | pattern.present) & ~near, 2 * bits)
    lines, line_bits = _own_lines(pattern)
    yield SurveyPlan(Template.PATCH, band & lines, 2 * bits + line_bits)


def own_patches(pattern: Pattern, first_line: Indices, first_station: Indices) -> SurveyPlan:
    """Each shot has a rectangle of lines by stations, wherever its source is. All cables have one width."""
    rows, count = len(pattern.present), len(pattern.cables)
    stations, bits = _own_range(
        np.asarray(pattern.present.reshape(rows, count, -1).any(axis=1)), first_station
    )
    lines, line_bits = _own_lines(pattern, first_line)
    return SurveyPlan(Template.PATCH, lines & np.tile(stations, count), bits + line_bits)


def _own_lines(pattern: Pattern, origins: Indices | int = 0) -> tuple[Mask, float]:
    lines, bits = _own_range(np.logical_or.reduceat(pattern.present, pattern.edges[:-1], axis=1), origins)
    return np.repeat(lines, np.diff(pattern.edges), axis=1), bits


def _own_range(present: Mask, origins: Indices | int) -> tuple[Mask, float]:
    """From the first to the last of each row. A lost row is between its neighbours, if that is whole."""
    rows, origins = np.flatnonzero(present.any(axis=1)), np.broadcast_to(origins, len(present))
    ends = [end + origins[rows] for end in line_ends(present[rows])]
    first, last = (np.interp(np.arange(len(present)), rows, end)[:, None] for end in ends)
    place, width = origins[:, None] + np.arange(present.shape[1]), present.shape[1]
    bits = path_bits(ends[0], width) + min(path_bits(end, width) for end in (ends[1], ends[1] - ends[0]))
    return (place >= first) & (place <= last) & (first % 1 + last % 1 == 0), bits + 2 * math.log2(width)
