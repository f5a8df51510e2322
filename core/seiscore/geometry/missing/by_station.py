"""Lays shots out by receiver station, and finds the receivers that each shot lacks."""

from dataclasses import replace

import numpy as np

from seiscore.arrays import Indices, Mask, Points
from seiscore.geometry.grid.keys import KeyChoice, Keys
from seiscore.geometry.grid.layout import CellLayout, SearchResult, is_too_empty
from seiscore.geometry.lattice import (
    FEWEST,
    MOSTLY,
    RARELY,
    Lattice,
    count_pairs,
    counted,
    distinct,
    ranks_within,
)
from seiscore.geometry.missing import templates
from seiscore.geometry.missing.account import note_plan
from seiscore.geometry.missing.gaps import GapReview, gather_points, review_gathers
from seiscore.geometry.missing.plans import Pattern, PlanChoice, SurveyPlan, Template, choose_plan
from seiscore.geometry.positions import NOWHERE
from seiscore.geometry.stations.lines import Lines, find_lines
from seiscore.geometry.stations.station_map import StationMap
from seiscore.geometry.stations.tracks import is_design_stretch

_MARGIN = 4  # stations beyond the ends of a shot's spread, in which its lost channels may lie
_MOST_CELLS_PER_TRACE = 4  # before each shot gets a window of its own
_MOST_UNSEEN = 50  # stations or shots on the grid, for each that a trace shows
_COARSE = 3  # rounding lengthens a step by up to 1.4 units, and half a step more makes a gap
_EXACT = 0.08  # of their spacing: stations that stray less can be placed without being seen
_ON_LINES = 0.4  # of their spacing: among stations that stray more, no gap can be told
_MOST_LOST_SHOTS = 0.25  # where no numbers confirm them
_REUSED = 0.7  # stations per trace; with more, the receivers move with every shot
_FEWEST_CHANNELS = 3  # per shot, on average
_ADJACENT = 0.3  # of a shot's stations lie next to another of them, even after heavy losses
_MOST_REPEATS = 8  # records per source station
_USUAL_NEAREST = 0.25  # the quantile of the shots' nearest offsets; on one line, a few shots lie nearer
_HOW = "A geometry file (--geometry) would place them."


def by_stations(keys: Keys, reason: str, *, by_number: bool | None = None) -> CellLayout | None:
    """None unless there are several shots, into receivers that stay on their stations."""
    if len(keys.positions.ends) < 2 or keys.components.count > 1:
        return None
    by_number = _numbers_shots(keys) if by_number is None else by_number
    keys.include(("shot" if by_number else "source", "receiver"))
    points, _, place = keys.positions.stations("receiver", keys.traces)
    fixed = place >= 0
    if (
        fixed[keys.listing.live[keys.traces]].mean() < MOSTLY
        or not FEWEST <= len(points) <= _REUSED * fixed.sum()
    ):
        return None
    shots = _shots(keys, by_number)
    if shots is None or len(shots.lattice.positions) > fixed.sum() / _FEWEST_CHANNELS:
        return None
    row = shots.lattice.index[fixed]
    channel = keys.listing.word("channel")[keys.traces[fixed]].astype(np.int64)
    # A word that repeats within a shot may count along a receiver gather, and says nothing of the spread.
    numbered = count_pairs(row, channel) > MOSTLY * len(row) and not keys.channels_run_on
    channel *= numbered
    lines = _in_channel_order(find_lines(points), place[fixed], row, channel)
    mapped, rows = lines.count * (int(lines.station.max()) + 1), shots.lattice.length
    if mapped > _MOST_UNSEEN * len(points) or rows > _MOST_UNSEEN * len(shots.lattice.positions):
        return None  # a wild number or place, which the grid of header words will name
    line, station = lines.line[place[fixed]], lines.station[place[fixed]]
    stations = _mapped(lines, row, line, station, shots.lattice.length)
    width = stations.lines * stations.width
    column = (line - stations.first_line[row]) * stations.width + station - stations.first_station[row]
    cells = row * width + column
    taken = distinct(cells)
    del place, line, station
    # The places of a towed cable may repeat, and a shot then has only every second or tenth of them.
    are_spreads = len(taken) >= (1 - RARELY) * len(row) and np.mean(np.diff(taken) == 1) >= _ADJACENT
    if not are_spreads or is_too_empty(shots.lattice.length * width, len(row)):
        return None

    search = SearchResult(None, list(shots.omissions), guns=shots.guns, shared_end="source", on_stations=True)
    inside, choice = np.zeros((shots.lattice.length, width), bool), None
    inside[row, column] = True
    if not keys.listing.is_complete and lines.stray > _ON_LINES * lines.station_spacing:
        search.give_up("uneven-stations", f"The receivers do not lie evenly on lines. {_HOW}")
    elif not keys.listing.is_complete:
        stations, choice = _with_holes(keys, stations, lines, shots, (cells, channel), search)
        inside.reshape(-1)[stations.hole_cells] = True
    if keys.options.fill_outside:
        inside = np.isfinite(stations.points[stations.windows(slice(None))]).reshape(inside.shape)
    if numbered and (keys.options.fill_outside or keys.options.densify):
        search.counters = ("channel",)
    search.stations = stations
    others, theirs = _without_fix(keys, stations, shots.lattice, fixed, cells)
    labels = np.tile(np.arange(1.0, stations.width + 1), stations.lines)
    breaks = tuple(range(stations.width, width, stations.width))
    receivers = Lattice("receiver", column, np.arange(width), labels, 1, is_numbering=True, breaks=breaks)
    traces = np.append(keys.traces[fixed], others)
    index = [np.append(row, theirs // width), np.append(column, theirs % width)]
    names, lattices = KeyChoice((shots.lattice.name, "receiver"), reason), [shots.lattice, receivers]
    component = np.zeros(len(traces), np.uint8)
    layout = CellLayout(names, lattices, traces, index, component, [(0, 0)] * 2, inside[None], search)
    if choice:
        search.undecided = np.array(np.nonzero((choice.undecided & ~inside)[None]))
        note_plan(layout, choice, None, are_shots=True)
    return layout


def _numbers_shots(keys: Keys) -> bool:
    """Whether the shot word is the same for the traces of a source, and for no others."""
    if not keys.varies("shot"):
        return False
    some = keys.listing.sample(20_000)
    shots = keys.listing.word("shot")[some].astype(np.int64)
    sources, _, place = keys.positions.stations("source", some)
    numbers = len(distinct(shots))
    is_shared = numbers <= min(_MOST_REPEATS * len(sources), MOSTLY * len(some))
    return is_shared and MOSTLY * count_pairs(shots, place) <= numbers


def _shots(keys: Keys, by_number: bool) -> GapReview | None:
    if by_number:
        return review_gathers(keys, keys.lattices(("shot",))[0], None, "source")
    points, _, place = keys.positions.stations("source", keys.traces)
    if len(points) < 2 or (place < 0).any():
        return None
    lines = find_lines(points)
    order = np.lexsort((lines.station, lines.line))
    if np.sign(np.diff(np.argsort(order)[place])).sum() < 0:
        order = order[::-1]
    parted = np.diff(lines.line[order]) != 0
    gaps = np.where(parted, 1, np.abs(np.diff(lines.station[order])))
    gaps[is_design_stretch(gaps)] = 1
    # With no numbers to ask, only a few gaps in an even line are taken for lost shots.
    is_even = np.mean(gaps > 1) <= _MOST_LOST_SHOTS and lines.stray <= _EXACT * lines.station_spacing
    numbers = np.append(1, 1 + np.cumsum(gaps if is_even else np.ones_like(gaps)))
    lattice = counted("source", numbers[np.argsort(order)][place])
    return GapReview(
        replace(lattice, breaks=tuple(lattice.positions[1:][parted].tolist())), followed=bool(is_even)
    )


def _in_channel_order(lines: Lines, place: Indices, row: Indices, channel: Indices) -> Lines:
    """Turned so that the lines and stations run as the channels do, or else as the file does."""
    order = np.lexsort((channel[:200_000], row[:200_000]))
    same_shot = np.diff(row[order]) == 0
    across, along = (
        np.sign(np.diff(labels[place[order]]))[same_shot] for labels in (lines.line, lines.station)
    )
    if across.sum() < 0:
        lines = replace(lines, line=lines.line.max() - lines.line)
    if along[across == 0].sum() < 0:
        lines = replace(lines, station=lines.station.max() - lines.station, heading=-lines.heading)
    return lines


def _mapped(lines: Lines, row: Indices, line: Indices, station: Indices, shots: int) -> StationMap:
    points = np.full((lines.count, int(lines.station.max()) + 1), NOWHERE)
    points[lines.line, lines.station] = lines.points
    seen = np.isfinite(points)
    for along, shown in zip(points, seen, strict=True):
        known = np.flatnonzero(shown)
        along[known[0] : known[-1]] = np.interp(np.arange(known[0], known[-1]), known, along[known])
    firsts, sizes, recorded = [], [], distinct(row)
    for labels, length, margin in ((line, points.shape[0], 0), (station, points.shape[1], _MARGIN)):
        low, high = np.full(shots, length), np.zeros(shots, np.int64)
        np.minimum.at(low, row, labels)
        np.maximum.at(high, row, labels)
        size = min(int((high - low)[recorded].max()) + 1 + 2 * margin, length)
        if shots * points.size <= _MOST_CELLS_PER_TRACE * len(row):
            size = length
        middle = np.interp(np.arange(shots), recorded, (low + high)[recorded] / 2)
        firsts.append(np.clip(np.ceil(middle - size / 2), 0, length - size).astype(np.int64))
        sizes.append(size)
    return StationMap(points, seen, firsts[0], firsts[1], sizes[0], sizes[1], np.arange(0), np.arange(0))


def _with_holes(
    keys: Keys,
    stations: StationMap,
    lines: Lines,
    shots: GapReview,
    recorded: tuple[Indices, Indices],
    search: SearchResult,
) -> tuple[StationMap, PlanChoice | None]:
    """`recorded` has the flat cell and the channel of each trace."""
    cells, first = np.unique(recorded[0], return_index=True)
    channels, width = recorded[1][first], stations.lines * stations.width
    resolution = keys.positions.resolution
    step = int(np.gcd.reduce(np.diff(channels))) or 1
    links = _Links(cells, (channels - channels.min()) // step + 1, width)
    sources, lost, at_end = _sources(keys, shots)
    pattern, plans, blur = _fit_templates(stations, lines, cells, sources, resolution)
    seen = stations.seen[stations.windows(slice(None))].reshape(pattern.present.shape)
    if links.has_gaps:  # a gap in the channel numbers that a plan does not fill exactly is unexplained
        misfits = [min(links.misfits(plan.cells & usable) for usable in (seen, True)) for plan in plans]
        cost = pattern.change_bits.min()
        plans = [replace(plan, bits=plan.bits + n * cost) for plan, n in zip(plans, misfits, strict=True)]
    choice = choose_plan(pattern, plans)
    has_traces, best = pattern.has_traces, choice.best.cells
    # Other plans take a lost shot's spread from the shots on both sides of it.
    is_absolute = choice.best.template in (Template.FIXED, Template.OFFSET_LIMIT)
    placed = lost & (choice.best.template is not Template.OUTLINE) & (is_absolute | ~at_end)
    wanted = (has_traces | placed)[:, None]
    usable = seen | (links.has_gaps and links.misfits(best) < links.misfits(best & seen))
    missing = choice.cells & np.where(has_traces[:, None], seen, usable) & wanted & ~pattern.present
    choice = replace(choice, undecided=choice.undecided & seen & wanted)
    holes, numbers = links.numbered(missing, [best & seen, best, pattern.between & seen, pattern.between])
    is_recounted = not links.has_gaps and not lost[holes // width].all()
    if is_recounted and _is_blurred(lines, resolution):
        why = "No channel number is missing, and the coordinates are rounded to nearly the station spacing."
        search.give_up("rounded-coordinates", f"{why} {_HOW}")
        return stations, None
    kept = seen.ravel()[holes] | (lines.stray <= _EXACT * lines.station_spacing)
    filled = has_traces | (np.bincount(holes // width, minlength=len(lost)) > 0)
    for code, what, count in (
        ("unseen-stations", "Absent traces left out, at uneven stations that no shot shows", (~kept).sum()),
        ("unplaced-channels", "Skipped channel numbers left out, as they fit no stations", links.unplaced),
        ("unknown-spread", "Lost shots left out, as no plan gives their spread", (lost & ~filled).sum()),
    ):
        if count:
            search.leave(code, f"{what}: {count:,}. {_HOW}")
    if is_recounted and blur and choice.best.template is Template.OFFSET_LIMIT:
        text = f"Absent traces within {blur:.2g} m of the longest offset are left out."
        search.leave("rounded-limit", f"{text} Rounded coordinates blur that limit. {_HOW}")
    if is_recounted and channels.any():
        search.counters = ("channel",)
    numbers = (channels.min() + (numbers[kept] - 1) * step) * channels.any()
    return replace(stations, hole_cells=holes[kept], hole_channels=numbers), choice


def _sources(keys: Keys, shots: GapReview) -> tuple[Points, Mask, Mask]:
    """The source of every row; the lost shots, which have no live trace; and those that end a source line."""
    lattice, occupied = shots.lattice, distinct(shots.lattice.index)
    points = gather_points(keys, replace(lattice, positions=occupied), "source")
    fixed, rows = np.isfinite(points), np.arange(lattice.length)
    sources, lost, at_end = np.interp(rows, occupied[fixed], points[fixed]), rows >= 0, rows < 0
    lost[lattice.index[keys.listing.live[keys.traces]]] = False
    lost[occupied[~fixed]] &= shots.followed
    for cells in shots.doubted:
        lost[cells] = False
    for cells, last in shots.lost_ends:
        inner = last + (1 if cells.start < last else -1)
        sources[cells] = sources[last] + (sources[last] - sources[inner]) * np.abs(rows[cells] - last)
        at_end[cells] = True
    return sources, lost, at_end


def _fit_templates(
    stations: StationMap, lines: Lines, cells: Indices, sources: Points, resolution: float
) -> tuple[Pattern, list[SurveyPlan], float]:
    """What was recorded, the plans that may explain it, and how far rounding blurs the longest offset."""
    present = np.zeros((len(sources), stations.lines * stations.width), bool)
    present.reshape(-1)[cells] = True
    edges, spacing = stations.width * np.arange(stations.lines + 1), lines.station_spacing
    telling = stations.seen[stations.windows(slice(None))].reshape(present.shape) & present.any(
        axis=1, keepdims=True
    )
    pattern = Pattern(present, present, telling, edges, np.arange(0))

    def offsets(rows: slice) -> Points:
        points = stations.points[stations.windows(rows)].reshape(-1, present.shape[1])
        return np.asarray((points - sources[rows, None]) / lines.heading)

    # No plan has the stations that are nearer to the source than shots usually recorded.
    ranges, allowed = templates.offset_ranges(pattern, offsets), present.copy()
    shortest = (
        np.nanquantile(ranges[0], _USUAL_NEAREST if lines.count == 1 else 0) - templates.STRAY * spacing
    )
    for rows, vectors in templates.per_cell(pattern, offsets):
        allowed[rows] |= np.abs(vectors) >= shortest
    rolling = list(templates.rolling_spreads(pattern, stations.first_station, with_gap=True))
    by_design = ~allowed | (rolling[0].cells & ~rolling[-1].cells if rolling else False)
    pattern = replace(pattern, by_design=by_design)
    is_fixed = not (np.ptp(stations.first_line) or np.ptp(stations.first_station))
    plans = [
        *[SurveyPlan(Template.FIXED, allowed)] * is_fixed,
        *rolling,
        *templates.offset_plans(pattern, offsets, ranges, spacing, resolution),
        templates.own_patches(pattern, stations.first_line, stations.first_station),
    ]
    outline = templates.outline(pattern, notch_widths=())
    plans.append(replace(outline, cells=pattern.between))
    plans = [replace(plan, cells=plan.cells & allowed) for plan in plans]
    return pattern, plans, templates.longest_offset(ranges[1], spacing, resolution)[1]


class _Links:
    """From each trace back to the one before it in its shot, or to the shot's start."""

    def __init__(self, cells: Indices, counts: Indices, width: int) -> None:
        """`cells` are flat and ascending. `counts` are the channels, counted from 1."""
        self._cells, self._counts, self._width = cells, counts, width
        opens = np.flatnonzero(np.diff(cells // width, prepend=-1))
        self._before = np.roll(counts, 1)
        self._before[opens] = 0
        self._skipped = np.abs(counts - self._before) - 1
        # The channel numbers that are missing, and have no cell yet.
        lacking = np.maximum.reduceat(counts, opens) - np.diff(opens, append=len(cells))
        self.unplaced = int(lacking.clip(0).sum())
        self.has_gaps = self.unplaced > 0

    def _empty_cells(self, planned: Mask) -> tuple[Indices, Indices, Mask]:
        """The planned cells that lie on a link, the link of each, and the links on which they add up."""
        empty = planned.flatten()
        empty[self._cells] = False
        holes = np.flatnonzero(empty[: self._cells[-1]])
        link = np.searchsorted(self._cells, holes)
        on_link = self._cells[link] // self._width == holes // self._width
        holes, link = holes[on_link], link[on_link]
        return holes, link, np.bincount(link, minlength=len(self._cells)) == self._skipped

    def misfits(self, planned: Mask) -> int:
        return int(np.count_nonzero(~self._empty_cells(planned)[2]))

    def numbered(self, missing: Mask, explanations: list[Mask]) -> tuple[Indices, Indices]:
        """The holes, and the count of each in its shot.

        Where channel numbers are skipped, a link gets the cells of the first explanation that has as many.
        """
        holes = np.flatnonzero(missing)
        last = np.searchsorted(self._cells, holes) - 1
        follows = (self._cells[last] // self._width == holes // self._width) & (last >= 0)
        if self.has_gaps:  # only the ends of shots, and lost shots, are left to the plan alone
            at_end = np.append(self._cells, -1)[last + 1] // self._width != holes // self._width
            holes, last, follows = holes[at_end], last[at_end], follows[at_end]
        found = [(holes, self._counts[last] * follows + ranks_within(holes // self._width) + 1)]
        pending = (self._skipped > 0) & self.has_gaps
        for planned in explanations if self.has_gaps else ():
            holes, link, adds_up = self._empty_cells(planned)
            holes, link = (at[(adds_up & pending)[link]] for at in (holes, link))
            onward = np.sign(self._counts[link] - self._before[link])
            found.append((holes, self._before[link] + onward * (ranks_within(link) + 1)))
            pending, self.unplaced = pending & ~adds_up, max(self.unplaced - len(holes), 0)
        holes, numbers = (np.concatenate(column) for column in zip(*found, strict=True))
        return np.sort(holes), numbers[np.argsort(holes)]


def _is_blurred(lines: Lines, resolution: float) -> bool:
    """Whether rounding alone could make a gap. A line of geophones may stand on whole metres."""
    order = np.lexsort((lines.station, lines.line))
    gaps = np.diff(lines.station[order])
    linked = (np.diff(lines.line[order]) == 0) & (gaps > 0)
    steps = np.diff(lines.points[order])[linked] / gaps[linked]
    are_uneven = np.count_nonzero(np.abs(np.diff(steps)) > resolution / 4) > RARELY * len(steps)
    # At the very resolution, every place that towed cables pass looks like a station.
    may_be_towed = lines.count > 1 and lines.station_spacing < templates.ROUNDING * resolution
    return bool(may_be_towed or (are_uneven and lines.station_spacing < _COARSE * resolution))


def _without_fix(
    keys: Keys, stations: StationMap, shots: Lattice, fixed: Mask, cells: Indices
) -> tuple[Indices, Indices]:
    """A trace with no receiver takes the hole with its channel, or else the one after its predecessor."""
    holes, located = stations.hole_cells, keys.traces[fixed]
    others = np.setdiff1d(np.flatnonzero(~keys.listing.auxiliary), located, assume_unique=True)
    if not (len(others) and len(holes)):
        return others[:0], others[:0]
    width = stations.lines * stations.width
    following = np.searchsorted(located, others)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(located) - 1)
    onward = np.searchsorted(holes, cells[before]) + others - located[before] - 1
    found = np.where(following > 0, onward, np.searchsorted(holes, cells[0]) - (located[0] - others))
    fits = (found >= 0) & (found < len(holes))
    found = found.clip(0, len(holes) - 1)
    fits &= (holes[found] < cells[after]) | (following == len(located))

    keyed = np.searchsorted(others, keys.traces[~fixed])
    numbers = ((holes // width) << 32) + stations.hole_channels
    own = (shots.index[~fixed] << 32) + keys.listing.word("channel")[keys.traces[~fixed]]
    by_number = np.argsort(numbers)
    match = by_number[np.searchsorted(numbers[by_number], own).clip(max=len(holes) - 1)]
    matched = numbers[match] == own
    fits[keyed] &= keys.listing.word("channel")[others[keyed]] == 0
    found[keyed[matched]], fits[keyed[matched]] = match[matched], True
    return others[fits], holes[found[fits]]
