"""Follows numbered shots or receivers over the map, to see where lines end and how far each step goes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.lattice import MOSTLY, RARELY, distinct, usual_step
from seiscore.geometry.stations.lines import find_lines
from seiscore.io.words import Integers

_SHORTEST_STRETCH = 3  # equal gaps in a row; two are as likely to be lost stations
_BY_CHANCE = 0.02  # stretches that random losses may be expected to leave in a survey
_STEP_SLACK, _SPEED_CHANGE = 0.35, 0.1  # by which a link may be off: steps, and a share of its length
_LONG_LINK = 2.5  # times the length that its numbers claim
_ASTRAY, _BEND = 1.2, 0.35  # how far off its line a link may lead: steps, and the tangent of a bend
_MOST_BREAKS = 0.34  # of the links; with more, no line has three stations, and there are no lines
_SMOOTH, _SMOOTHER = 0.2, 0.25  # the roughness of one gun's track, in steps; and of each gun's, beside that
_WHOLE_STEP, _ALL_WHOLE = 0.25, 0.97  # stations are even if this close to whole steps, in this share of links
_MOST_GUNS = 6
_LONGEST_SKIP = 24  # steps; a longer jump starts another line, even straight ahead
_ORDERLY = 0.6  # the most that one step may usually differ from the next, in steps
_MOST_SORTED = 100_000  # traces of a shuffled line that are put in order by their positions


@dataclass(frozen=True, eq=False)
class Track:
    """`breaks`, `steps` and `steady` are by link, from each point to the next."""

    breaks: Mask  # the link leads to another line
    steps: Floats  # its length, in the usual moves from one number to the next
    steady: Mask  # it moves as far, for each number, as the links on both sides of it
    guns: int  # sources that fire in turn, side by side
    pace: float  # the usual move, in the units of the points
    scatter: float  # by how much one step usually differs from the next, in steps

    @property
    def is_orderly(self) -> bool:
        """Whether a lost point's place can be told from its neighbours'."""
        return self.scatter <= _ORDERLY


def agrees(steps: Floats, gaps: Indices) -> Mask:
    """Whether links are as long as the gaps in their numbers say."""
    return np.asarray(np.abs(steps - gaps) <= _STEP_SLACK + _SPEED_CHANGE * gaps)


def follow(numbers: Indices, points: Points, *, with_guns: bool = False) -> Track | None:
    """`numbers` ascend. None if there are too few points, or they mostly stay in one place."""
    if len(points) < 3:
        return None
    gaps, moves = np.diff(numbers), np.diff(points)
    guns = _guns(numbers, points) if with_guns else 1
    starts, velocity, direct = _velocities(numbers, points, guns)
    # A gap in the numbers may be no gap on the ground, so the pace is that of the links without one.
    trusted = direct if direct.sum() >= max(RARELY * len(direct), 1) else np.ones(len(direct), bool)
    pace = float(np.median(np.abs(velocity[trusted])))
    if pace == 0:
        return None
    noise = guns * _quantile(np.abs(np.diff(velocity[trusted])), 0.5)
    course = _smoothed(velocity.real) + 1j * _smoothed(velocity.imag)
    paces = np.maximum(_smoothed(np.abs(velocity[trusted])), pace / 20)

    links = np.arange(len(gaps))
    sides = []
    for at in (links - 2 - guns, links + 3):  # as the line runs before the link, and after it
        heading = np.exp(1j * np.angle(course[np.searchsorted(starts, at).clip(max=len(starts) - 1)]))
        sides.append((heading, np.interp(at, starts[trusted], paces)))
    headings, local_paces = (np.array(column) for column in zip(*sides, strict=True))
    local = moves / headings
    slack = 3 * noise + (_quantile(np.abs(local[0].imag), 0.8) if guns > 1 else 0)

    astray = _is_astray(local, local_paces, slack)
    is_long = np.abs(moves) > _LONG_LINK * gaps * local_paces.min(axis=0) + slack
    breaks = astray.all(axis=0) | (astray.any(axis=0) & is_long)
    turned = (headings[0] * headings[1].conj()).real < -0.5
    # A boat that has turned starts well along its next line, and its shot numbers may jump by more.
    breaks |= turned & astray.any(axis=0) & (gaps > np.abs(moves) / local_paces.min(axis=0) + _LONGEST_SKIP)
    if guns == 1:
        breaks |= turned & (np.abs(local.imag) > np.abs(local.real) + slack).all(axis=0)
    # A station or two set off the line, around an obstacle, do not end it.
    behind, ahead = np.maximum(links - 2, 0), np.minimum(links + 3, len(gaps))
    chord = (points[ahead] - points[behind]) / headings[0] / local_paces[0]
    carries_on = np.abs(chord - (numbers[ahead] - numbers[behind])) < 1 + slack / pace / 3
    breaks &= ~carries_on

    lengths = (np.abs(local) if guns == 1 else local.real) / local_paces
    steps = lengths[np.abs(lengths - gaps).argmin(axis=0), links]
    breaks |= steps > gaps + _LONGEST_SKIP + slack / pace
    steady = np.zeros(len(gaps), bool)
    if guns == 1:  # a line of a few stations is too short for the medians, and shows in the next link
        like = np.abs(np.diff(velocity)) < _SPEED_CHANGE * np.abs(velocity[1:])
        as_last, as_next = np.append(False, like & direct[:-1]), np.append(like & direct[1:], False)
        repeats, steady = as_last | as_next, as_last & as_next
        breaks, steps = breaks & ~repeats, np.where(repeats, gaps, steps)
    if breaks.mean() > _MOST_BREAKS and breaks.sum() > 1:
        return Track(np.zeros_like(breaks), steps, steady, 1, pace, np.inf)
    line = np.append(0, np.cumsum(breaks))
    first, last = line[starts[trusted]], line[np.minimum(starts[trusted] + guns, len(gaps))]
    changes = np.abs(np.diff(velocity[trusted]))[first[:-1] == last[1:]]
    return Track(breaks, steps, steady, guns, pace, guns * _quantile(changes, 0.7) / pace)


def _is_astray(local: Points, paces: Floats, slack: float) -> Mask:
    """Whether moves lead back along the line, or off it by more than a bend would."""
    sideways = np.abs(local.imag) > slack + _ASTRAY * paces + _BEND * np.maximum(local.real, 0)
    return np.asarray(sideways | (local.real < -slack - _ASTRAY * paces))


def _velocities(numbers: Indices, points: Points, guns: int) -> tuple[Indices, Points, Mask]:
    """From each point to the next of its gun: the start, the move per number, and if none is lost."""
    order = np.argsort(numbers % guns, kind="stable")
    linked = np.diff(numbers[order] % guns) == 0
    by_start = np.argsort(order[:-1][linked], kind="stable")
    starts, ends = order[:-1][linked][by_start], order[1:][linked][by_start]
    spans = numbers[ends] - numbers[starts]
    return starts, (points[ends] - points[starts]) / spans, spans == guns


def _guns(numbers: Indices, points: Points) -> int:
    """The shortest period over which a track that zigzags is smooth."""
    numbers, points = numbers[:20_000], points[:20_000]
    rough = 0.0
    for guns in range(1, min(_MOST_GUNS, len(points) // 3) + 1):
        _, velocity, direct = _velocities(numbers, points, guns)
        if direct.sum() < 3:
            continue
        changes = np.abs(np.diff(velocity[direct]))
        if guns == 1:
            if (rough := _quantile(changes, 0.6)) <= _SMOOTH * np.median(np.abs(velocity[direct])):
                break
        elif len(changes) > guns and guns * _quantile(changes, 0.6) < _SMOOTHER * rough:
            return guns
    return 1


def _quantile(values: Floats, share: float) -> float:
    return float(np.quantile(values, share, method="lower")) if len(values) else 0.0


def _smoothed(values: Floats) -> Floats:
    """The running median of five, which at either end is that of the five nearest."""
    if len(values) < 5:
        return np.full(len(values), np.median(values))
    return np.pad(np.partition(sliding_window_view(values, 5), 2, axis=1)[:, 2], 2, mode="edge")


def station_numbers(points: Points) -> Indices | None:
    """From 1, with gaps where the points have them. None unless they are whole steps apart, on lines."""
    if len(points) < 5 or not np.isfinite(points).all():
        return None
    if (numbers := _numbers_in_order(points)) is not None:
        return numbers
    if len(points) > _MOST_SORTED or len(np.unique(points)) < len(points):
        return None
    if (lines := find_lines(points)).count > 1:
        return None
    order = np.argsort(lines.station)
    numbers = _numbers_in_order(points[order])
    return None if numbers is None else numbers[np.argsort(order)]


def _numbers_in_order(points: Points) -> Indices | None:
    steps = _steps(points)
    if steps is None or np.nanmin(steps) < 0.5:
        return None
    whole = np.rint(np.nan_to_num(steps, nan=1))
    is_even = np.mean(np.abs(steps - whole)[np.isfinite(steps)] < _WHOLE_STEP) >= _ALL_WHOLE
    onward = np.diff(points)[:-1] * np.diff(points)[1:].conj()
    if not is_even or np.mean(onward.real < 0) > RARELY:
        return None
    return np.append(1, 1 + np.cumsum(whole)).astype(np.int64)


def _steps(points: Points) -> Floats | None:
    """Each link's length in the shortest usual ones, and NaN where it leads to another line."""
    track = follow(np.arange(len(points)), points)
    if track is None or track.breaks.all():
        return None
    lengths = np.where(track.breaks, np.nan, np.abs(np.diff(points)))
    step = usual_step(lengths[~track.breaks])
    return lengths / step if step else None


def word_that_agrees(points: Points, index: Indices, words: Mapping[str, Integers]) -> str | None:
    """A word whose gaps are those of the points, if the gaps of `index` are not."""
    track = follow(np.arange(len(points)), points)
    if track is None or (steps := _steps(points)) is None:
        return None
    within = ~track.breaks

    def mismatches(gaps: Indices) -> int:
        # A boat changes its speed, so a step is also measured against those around it.
        return int(np.count_nonzero(within & ~agrees(steps, gaps) & ~agrees(track.steps, gaps)))

    usual = np.diff(index)
    scores = {}
    for name, values in words.items():
        moves = np.diff(values.astype(np.int64))[within]
        if ((moves > 0).all() or (moves < 0).all()) and len(distinct(values)) == len(values):
            gaps = usual.copy()
            gaps[within] = np.abs(moves) // np.gcd.reduce(moves)
            mended = (gaps != usual) & agrees(steps, gaps) & ~agrees(steps, usual)
            if mended.sum() > MOSTLY * np.count_nonzero(gaps != usual) and mismatches(gaps) <= mismatches(
                usual
            ):
                scores[name] = int(mended.sum())
    return max(scores, key=scores.__getitem__, default=None)


def rolling_gaps(stations: Indices, points: Points) -> Mask:
    """Of gathers end to end: the links with a gap that most have at one place in a spread that moves."""
    gaps, lengths = np.diff(stations), np.abs(np.diff(points))
    step = np.median(lengths / gaps)
    starts = np.append(True, lengths > (gaps + 1) * step)
    gather = np.cumsum(starts) - 1
    within = (stations - stations[starts][gather])[:-1]  # of each link's first trace, in its gather
    if not (wide := gaps > 1).any():
        return wide
    usual = np.bincount(within[wide]).argmax()
    rolling: Mask = wide & (within <= usual) & (usual < within + gaps - 1)
    moves = np.median(np.abs(points[starts] - points[0])) > step / 4
    return rolling & bool(moves and rolling.sum() > starts.sum() / 2)


def is_graded(gaps: Indices) -> bool:
    """Whether the spacing widens by design, in stretches, and not here and there as lost traces do."""
    wide = np.count_nonzero(gaps > 1)
    changes = np.diff(gaps)
    turns = np.count_nonzero(np.diff(np.sign(changes[changes != 0])))
    return bool(
        wide >= 3 and turns <= 1 and np.count_nonzero((gaps[1:] > 1) & (gaps[:-1] > 1)) >= wide - 2 > 0
    )


def is_design_stretch(gaps: Indices) -> Mask:
    """The links of stretches shot at a wider interval: more equal gaps in a row than losses would leave."""
    run = np.cumsum(np.diff(gaps, prepend=-1) != 0)
    lengths = np.bincount(run)[run]
    _, size, counts = np.unique(gaps, return_inverse=True, return_counts=True)
    elsewhere = np.bincount(size, lengths < _SHORTEST_STRETCH, len(counts))[size] / np.maximum(
        len(gaps) - lengths, 1
    )
    return np.asarray(
        (gaps > 1) & (lengths >= _SHORTEST_STRETCH) & (len(gaps) * elsewhere**lengths < _BY_CHANCE)
    )
