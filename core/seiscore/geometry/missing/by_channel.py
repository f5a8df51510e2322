"""Finds the plan of a survey on a grid of header words: shots by channels, or the lattice of a stack."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seiscore.arrays import Floats, Mask, Points
from seiscore.geometry.grid.keys import KeyChoice, Keys
from seiscore.geometry.grid.layout import CellLayout, on_lattices, without_survey_gaps
from seiscore.geometry.lattice import RARELY, distinct
from seiscore.geometry.missing import templates
from seiscore.geometry.missing.account import note_plan
from seiscore.geometry.missing.gaps import GapReview, are_field_records, auxiliary_cells, gather_points
from seiscore.geometry.missing.plans import Pattern, PlanChoice, SurveyPlan, Template, choose_plan
from seiscore.geometry.stations.spreads import Spreads
from seiscore.messages import Message

_MOST_WITHOUT_CABLE = 3  # shots in a row that may have lost a cable; in more, it was not laid out
_CABLE_LOSS = 0.1  # or this share of the shots that have it
_NUMBERED_STIFFNESS = 2  # where a shorter spread would skip channel numbers: at channel 1, and between lines
_LINE_STIFFNESS = 0.9  # the end of a single line is not changed back, so padding there costs less
_STREAMER_STIFFNESS = 8  # streamers that are towed side by side keep their length
_LEAST_OVERLAP = 0.3  # of their length: lines that overlap less belong to two surveys
_LIKELY, _UNLIKELY = 0.1, 0.002  # chances
_LEAST_BAY = np.ones((3, 3))  # a smaller empty area at the first or last line is lost traces
_REGULAR_FILL = 0.45  # gathers with regular offsets fill at least this share of their cells
_REGULAR_OWN_CELLS, _ALL_OWN_CELLS = 0.9, 0.99  # traces with a cell of their own: the least, and the usual
_SHARED_FILL = 0.7  # of the cells; offset classes that are uneven by design fill more


def on_header_grid(
    keys: Keys,
    choice: KeyChoice,
    reviews: list[GapReview],
    spreads: Spreads | None = None,
    *,
    blind: bool = False,
) -> CellLayout:
    """If the search is `blind`, or a geometry file gives the plan, only traces with a header are inside."""
    layout = on_lattices(keys, choice, [found.lattice for found in reviews])
    search, first = layout.search, reviews[0].lattice
    search.followed = reviews[0].followed
    if keys.listing.is_complete or blind:
        layout.inside = layout.inside if keys.options.fill_outside else layout.marked()
        unlisted = int(np.sum(np.diff(first.positions) - 1))
        if keys.listing.is_complete and first.name == "shot" and search.followed and unlisted:
            text = f"Skipped record numbers that the geometry file does not list: {unlisted:,}."
            search.leave("unlisted-records", f"{text} Add their positions to it to rebuild them.")
        return layout
    search.omissions += [sentence for found in reviews for sentence in found.omissions]
    for lattice in (lattice for lattice in layout.lattices if lattice.left_out):
        if lattice.name == "station":
            text = f"Stations left out in gaps by design, as in a split spread: {lattice.left_out:,}."
            search.leave("rolling-gap", f"{text} --grid station fills them.")
        elif lattice.left_out > 2 * lattice.length and len(layout.traces) < _SHARED_FILL * layout.inside.size:
            search.give_up("own-offsets", "Each gather has offsets of its own. --step offset=N bins them.")
            layout.inside = layout.marked()
            return layout
        else:
            text = f"The offsets are uneven. Even ones that no gather has are left out: {lattice.left_out:,}."
            search.leave("uneven-offsets", f"{text} --step offset={max(lattice.step, 1):.0f} adds them.")
    if keys.options.fill_outside:
        search.plan = Message("plan-every-cell", "Every cell of the grid, as you asked.")
        return layout
    _find_plan(keys, layout, reviews, spreads)
    if not (keys.chosen or keys.options.step) and _have_own_offsets(layout):
        layout.inside &= layout.marked()
        search.undecided = None
        how = f"--grid {','.join(choice.names)} fills every empty cell. --step offset=N bins the offsets."
        search.give_up("own-offsets", f"Each gather has offsets of its own. {how}")
    return layout


def _have_own_offsets(layout: CellLayout) -> bool:
    """Whether gathers leave most cells of their offsets empty, or share cells, as no regular ones do."""
    names, marked = layout.choice.names, layout.marked()
    if len(names) < 2 or "offset" not in names or not (layout.inside & ~marked).any():
        return False
    is_sparse = np.count_nonzero(marked & layout.inside) < _REGULAR_FILL * np.count_nonzero(layout.inside)
    own = np.count_nonzero(marked) / len(layout.traces)
    if own < _REGULAR_OWN_CELLS or names[0] in ("cdp", "inline", "crossline"):
        return bool(is_sparse or own < _REGULAR_OWN_CELLS)
    # A shot may have lost most of an even spread. But any whole numbers lie on a step of 1, or make classes.
    offsets = layout.lattices[names.index("offset")]
    is_uneven = round(offsets.step) <= 1 or offsets.left_out > RARELY * offsets.length
    return int(is_uneven) + int(is_sparse) + int(own < _ALL_OWN_CELLS) >= 2


def _find_plan(keys: Keys, layout: CellLayout, reviews: list[GapReview], spreads: Spreads | None) -> None:
    in_the_field = are_field_records(keys, layout.choice.names)
    breaks = [layout.breaks(axis) for axis in range(len(reviews))]
    present = layout.marked(_were_planned(keys, layout, in_the_field))
    are_shots, is_stack = in_the_field and len(breaks) == 2, not (in_the_field or keys.is_prestack)
    undecided, choices = np.zeros(present.shape, bool), []
    live = layout.marked(keys.listing.live[layout.traces])
    for inside, unsure, own, alive in zip(layout.inside, undecided, present, live, strict=True):
        choices.append(choice := _plan_of(own, alive, breaks, (keys, layout, spreads) if are_shots else None))
        inside[:], unsure[:] = choice.cells.reshape(own.shape), choice.undecided.reshape(own.shape)
        if is_stack and own.ndim == 2 and not own.all():
            inside &= ~_bays(own, inside)
        without_survey_gaps(inside, own, keys.options.reach)
    for axis, (found, (margin, _)) in enumerate(zip(reviews, layout.margins, strict=True)):
        lines, unsure = (np.moveaxis(cells, axis + 1, 0)[margin:] for cells in (layout.inside, undecided))
        for cells, neighbour in found.lost_ends:
            lines[cells] = lines[neighbour]
        for cells in found.doubted:
            unsure[cells], lines[cells] = lines[cells], False
    if len(present) > 1 and len(breaks) > 1 and not keys.components.channels:
        has = present.any(axis=tuple(range(1, len(breaks))), keepdims=True)
        layout.inside &= has | ~has.any(axis=0)  # not every station need have every component
    layout.inside &= ~auxiliary_cells(keys, layout)
    layout.inside |= present
    layout.search.undecided = np.array(np.nonzero(undecided & ~layout.inside))
    note_plan(layout, choices[0], spreads, are_shots=are_shots)


def _were_planned(keys: Keys, layout: CellLayout, in_the_field: bool) -> Mask:
    """A dead field channel was planned, as was one with a source and a receiver. Others may be padding."""
    planned: Mask = keys.listing.live[layout.traces] | in_the_field
    if len(keys.positions.ends) == 2 and not keys.stale and not planned.all():
        dead = np.flatnonzero(~planned)
        source, receiver = (keys.positions.fix(end, layout.traces[dead]) for end in keys.positions.ends)
        planned[dead] = np.isfinite(source + receiver) & ((source != receiver) | keys.is_prestack)
    return planned


def _plan_of(
    present: Mask,
    live: Mask,
    breaks: Sequence[Sequence[int]],
    shots: tuple[Keys, CellLayout, Spreads | None] | None = None,
) -> PlanChoice:
    """With a row for each line along the last axis. `shots` is given if those lines are field records."""
    shape, width = present.shape, present.shape[-1]
    rows = present.reshape(-1, width)
    if rows.all() or not rows.any():
        return PlanChoice(SurveyPlan(Template.FIXED, rows), rows, np.zeros(rows.shape, bool), Template.FIXED)
    edges, inside = np.array([0, *breaks[-1], width]), np.ones(shape, bool)
    planes = range(shape[-2], len(rows), shape[-2]) if len(shape) > 2 else ()
    starts = np.array(breaks[0] if len(shape) == 2 else planes, np.int64)
    telling = np.ones(rows.shape, bool)
    if len(shape) > 1:
        if len(shape) > 2:
            lines = np.asarray(present.any(axis=-1))
            inside &= _plan_of(lines, lines, breaks[:-1]).cells.reshape(*lines.shape, 1)
        for axis in range(len(shape)):
            np.moveaxis(inside, axis, 0)[~_extent(present, axis)] = False
        telling &= rows.any(axis=1, keepdims=True) & rows.any(axis=0)
    pattern = Pattern(
        rows, live.reshape(rows.shape), telling, edges, starts, 1.0 if len(shape) > 1 else _LINE_STIFFNESS
    )
    laid, lost_cables = _cables_laid(pattern)
    pattern = replace(pattern, telling=telling & ~lost_cables)
    plans = []
    if shots:
        pattern = replace(pattern, stiffness=_stiffness(*shots[1:]))
        plans = list(templates.rolling_spreads(pattern, with_gap=shots[1].choice.names[1] == "channel"))
        pattern = replace(pattern, by_design=plans[0].cells & ~plans[-1].cells if plans else False)
        plans += _offset_plans(pattern, *shots)
    # With no receivers to ask, the number of channels may change in any way from shot to shot.
    notches = [(1,)] if shots and not shots[0].positions.has_receiver else []
    fitted = [templates.outline(pattern, *notches)] if len(shape) > 1 else []
    simple = [replace(plan, cells=plan.cells & laid) for plan in (SurveyPlan(Template.FIXED, laid), *fitted)]
    choice = choose_plan(pattern, [simple[0], *plans, *simple[1:]])
    inside = inside.reshape(rows.shape) & ~_between_surveys(choice.cells, rows)[:, None]
    return replace(choice, cells=choice.cells & inside, undecided=choice.undecided & inside)


def _stiffness(layout: CellLayout, spreads: Spreads | None) -> Floats:
    channels = layout.lattices[1]
    stiffness = np.ones((2, len(channels.breaks) + 1))
    if channels.breaks and spreads and spreads.are_towed:
        return stiffness * _STREAMER_STIFFNESS
    if channels.name == "channel":
        starts = channels.values_at(np.array([0.0, *channels.breaks]))
        runs_on = np.append(False, np.diff(starts) > 0)
        stiffness[0, (starts <= 1) | runs_on] = stiffness[1, np.roll(runs_on, -1)] = _NUMBERED_STIFFNESS
    return stiffness


def _offset_plans(
    pattern: Pattern, keys: Keys, layout: CellLayout, spreads: Spreads | None
) -> list[SurveyPlan]:
    """They apply where each channel is one station throughout the survey."""
    if not (spreads and spreads.stay_put and len(keys.positions.ends) == 2 and pattern.beyond.any()):
        return []
    if any(map(any, layout.margins)):
        return []
    places = []
    for lattice, end in zip(layout.lattices, keys.positions.ends, strict=True):
        used = replace(lattice, positions=distinct(lattice.index))
        if not (fixed := np.isfinite(points := gather_points(keys, used, end))).any():
            return []
        places.append(np.interp(np.arange(lattice.length), used.positions[fixed], points[fixed]))
    sources, receivers = places
    steps = np.diff(receivers)
    step = complex(np.median(steps.real), np.median(steps.imag))
    if not step:
        return []

    def offsets(rows: slice) -> Points:
        return np.asarray((receivers - sources[rows, None]) * abs(step) / step)

    ranges = templates.offset_ranges(pattern, offsets)
    return list(templates.offset_plans(pattern, offsets, ranges, abs(step), keys.positions.resolution))


def _cables_laid(pattern: Pattern) -> tuple[Mask, Mask]:
    """The cells of the cables that were laid out for each gather, and those of them that were lost whole."""
    has = np.logical_or.reduceat(pattern.present, pattern.edges[:-1], axis=1)
    laid, gathers = has.copy(), np.cumsum(has.any(axis=1))
    line = np.searchsorted(pattern.line_starts, np.arange(len(has)), side="right")
    for cable, rows in enumerate(map(np.flatnonzero, has.T)):
        without = np.diff(gathers[rows]) - 1
        is_lost = (without <= max(_MOST_WITHOUT_CABLE, _CABLE_LOSS * len(rows))) & (np.diff(line[rows]) == 0)
        if len(rows):
            laid[rows[0] : rows[-1], cable] |= np.repeat(is_lost | (without == 0), np.diff(rows))
    laid |= has.shape[1] == 1
    return np.repeat(laid, np.diff(pattern.edges), axis=1), np.repeat(
        laid & ~has, np.diff(pattern.edges), axis=1
    )


def _extent(present: Mask, axis: int) -> Mask:
    """From the first line that has a trace to the last, and on over as many as may all have been lost."""
    counts = np.count_nonzero(np.moveaxis(present, axis, 0).reshape(present.shape[axis], -1), axis=1)
    used, length, lines = np.flatnonzero(counts), present.size // len(counts), np.arange(len(counts))
    by_chance = (1 - np.median(counts[used]) / length) ** length
    as_others = 1 - len(used) / (used[-1] - used[0] + 1)
    beyond = np.where(lines < used[0], used[0], np.where(lines > used[-1], lines[-1] - used[-1], 0))
    return np.asarray((by_chance**beyond > _UNLIKELY) | (as_others**beyond > _LIKELY))


def _between_surveys(cells: Mask, present: Mask) -> Mask:
    """The empty lines between two that hardly overlap."""
    occupied = np.asarray(present.any(axis=1))
    first, last = templates.line_ends(cells[occupied])
    shared = np.minimum(last[1:], last[:-1]) - np.maximum(first[1:], first[:-1]) + 1
    apart = shared < _LEAST_OVERLAP * np.minimum((last - first)[1:] + 1, (last - first)[:-1] + 1)
    return np.asarray(~occupied & np.append(apart, False)[np.cumsum(occupied) - 1])


def _bays(present: Mask, inside: Mask) -> Mask:
    """Empty areas of a stack that are open to its first or last line."""
    beyond = inside & ~_plan_of(present.T, present.T, [(), ()]).cells.T
    if not beyond.any():
        return beyond
    from scipy.ndimage import binary_opening, binary_propagation

    return np.asarray(binary_propagation(binary_opening(beyond, _LEAST_BAY), mask=beyond))
