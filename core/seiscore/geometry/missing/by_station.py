"""Lays shots out by receiver station, and finds the receivers that each shot lacks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.grid.keys import KeyChoice, Keys
from seiscore.geometry.grid.layout import CellLayout, SearchResult, is_too_empty
from seiscore.geometry.lattice import Lattice, counted, distinct
from seiscore.geometry.missing.by_channel import gaps_left
from seiscore.geometry.missing.gaps import Review, gather_points, review_gathers
from seiscore.geometry.missing.outline import beyond_rolling_spread
from seiscore.geometry.positions import NOWHERE
from seiscore.geometry.stations.lines import Lines, find_lines
from seiscore.geometry.stations.station_map import StationMap

_CELLS_AT_ONCE = 2**19
_TRUSTED = 0.8  # of the line ends, that a rule must account for
_MARGIN = 4  # stations beyond the ends of a shot's spread, in which its lost channels may lie
_MOST_CELLS_PER_TRACE = 4  # before each shot gets a window of its own
_MOST_UNSEEN = 50  # stations or shots on the grid, for each that a trace shows
_COARSE = 3  # rounding lengthens a step by up to 1.4 units, and half a step more makes a gap
_EXACT = 0.08  # of their spacing: stations that stray less can be placed without being seen


@dataclass(frozen=True, eq=False)
class RecordedCells:
    cells: Indices  # of the traces, flat
    channels: Indices
    sources: Points  # of each shot
    lost: Mask  # the shots that have no live trace, and whose source is borne out
    resolution: float  # of the coordinates


@dataclass(frozen=True, eq=False)
class StationHoles:
    cells: Indices  # flat, ascending
    channels: Indices
    seen: Mask  # another shot shows the station
    unexplained: int  # channel numbers that are missing and have no hole
    shots_left: int
    outdates_channels: bool  # the numbers have no room for the holes
    blur: float  # how far within the longest offset rounding hides them, or 0


def find_holes(stations: StationMap, lines: Lines, recording: RecordedCells) -> StationHoles:
    """Where the channel numbers have gaps, the stations in each must add up to it."""
    cells, first = np.unique(recording.cells, return_index=True)
    channels, width = recording.channels[first], stations.lines * stations.width
    step = int(np.gcd.reduce(np.diff(channels))) or 1
    counts = (channels - channels.min()) // step + 1
    row = cells // width
    highest = np.zeros(len(recording.lost), np.int64)
    np.maximum.at(highest, row, counts)
    missing = int(np.maximum(highest - np.bincount(row, minlength=len(highest)), 0).sum())
    rules = _PatchTemplates(stations, lines, recording, cells)
    by_design = None if missing or lines.count > 1 else _rolling_gap(stations, cells)

    found: list[tuple[Indices, Indices, Mask]] = []
    for start in range(0, len(highest), shots := max(_CELLS_AT_ONCE // width, 1)):
        part = slice(start, min(start + shots, len(highest)))
        own = slice(*np.searchsorted(row, [part.start, part.stop]))
        search = _Search(cells[own] - start * width, counts[own], stations.width, width, recording.lost[part])
        seen, candidates = rules.candidates(part)
        if by_design is not None:
            candidates = [rule & ~by_design[part].ravel() for rule in candidates]
        numbers = search.by_numbers(candidates, seen) if missing else search.by_pattern(candidates, seen)
        holes = np.flatnonzero(numbers)
        found.append((holes + start * width, numbers[holes], seen[holes]))
    holes, numbers, seen = (np.concatenate(column) for column in zip(*found, strict=True))
    absent = recording.lost & (highest == 0)
    in_shots = ~absent[holes // width]
    return StationHoles(
        holes,
        channels.min() + (numbers - 1) * step,
        seen,
        max(missing - int(in_shots.sum()), 0),
        int(absent.sum()) - len(np.unique(holes[~in_shots] // width)),
        not missing and not recording.lost[holes // width].all(),
        rules.blur,
    )


def _rolling_gap(stations: StationMap, cells: Indices) -> Mask:
    """By shot and station of one line: the gap of a split spread, which need not stay around the source."""
    present = np.zeros((len(stations.first_station), stations.width), bool)
    present.reshape(-1)[cells] = True
    return beyond_rolling_spread(present, with_gap=True, origins=stations.first_station)[1]


class _PatchTemplates:
    """The ways in which crews choose the stations that listen to a shot."""

    def __init__(self, stations: StationMap, lines: Lines, recording: RecordedCells, cells: Indices) -> None:
        self._stations, self._sources, self._heading = stations, recording.sources, lines.heading
        self._slack = 0.3 * lines.station_spacing
        width = stations.lines * stations.width
        starts = np.flatnonzero(np.append(True, np.diff(cells // width) != 0))
        batches = np.array_split(starts, 1 + len(cells) // _CELLS_AT_ONCE)
        edges = [batch[0] for batch in batches if len(batch)] + [len(cells)]
        extremes = np.concatenate(
            [self._extremes(cells[first:stop]) for first, stop in pairwise(edges)], axis=2
        )
        (nearest, farthest), along, *bounds = extremes
        self._shortest = float(np.quantile(nearest, 0.25 if lines.count == 1 else 0)) - self._slack
        # Rounded coordinates blur the limit, unless the layout is so even that many traces lie on it.
        blur = 0.01 * lines.station_spacing
        is_sharp = np.mean(farthest > farthest.max() - blur / 2) > 0.5
        rounding = 1.5 * recording.resolution
        self.blur = rounding if rounding > blur and not is_sharp else 0.0
        self._longest = float(farthest.max()) + (blur if is_sharp else -max(blur, rounding))
        self._along = float(along.min()), float(along.max())
        # A lost shot has the lines and stations between its neighbours', if those are whole numbers.
        shots, recorded = np.arange(len(recording.lost)), cells[starts] // width
        self._bounds: list[Floats] = [np.interp(shots, recorded, side) for pair in bounds for side in pair]

    def _extremes(self, cells: Indices) -> Floats:
        """(4, 2, shots): the range of the offset, its part along the lines, the line and the station."""
        stations = self._stations
        row, column = np.divmod(cells, stations.lines * stations.width)
        line = stations.first_line[row] + column // stations.width
        station = stations.first_station[row] + column % stations.width
        offsets = (stations.points[line, station] - self._sources[row]) / self._heading
        starts = np.flatnonzero(np.append(True, np.diff(row) != 0))
        return np.array(
            [
                [side.reduceat(values, starts) for side in (np.minimum, np.maximum)]
                for values in (np.abs(offsets), offsets.real, line, station)
            ]
        )

    def candidates(self, shots: slice) -> tuple[Mask, list[Mask]]:
        """By flat cell: the stations that are seen, and those that each rule would have recorded."""
        line, station = self._stations.windows(shots)
        offsets = (self._stations.points[line, station] - self._sources[shots, None, None]) / self._heading
        distance = np.abs(offsets)
        low_line, high_line, low, high = (bound[shots, None, None] for bound in self._bounds)
        own_lines = (line >= low_line) & (line <= high_line) & (low_line % 1 + high_line % 1 == 0)
        within_radius = distance <= self._longest
        rolling = (offsets.real >= self._along[0] - self._slack) & (
            offsets.real <= self._along[1] + self._slack
        )
        patch = (station >= low) & (station <= high) & (low % 1 + high % 1 == 0)
        rules = (within_radius, own_lines & rolling, own_lines & patch)
        return self._stations.seen[line, station].ravel(), [
            (rule & (distance >= self._shortest)).ravel() for rule in rules
        ]


class _Search:
    """Over some shots. A gap is the cells ahead of a trace, back to the last trace or the shot's start."""

    def __init__(self, cells: Indices, counts: Indices, line_width: int, width: int, lost: Mask) -> None:
        self._cells, self._counts, self._width, self._lost = cells, counts, width, lost
        row, lines = cells // width, cells // line_width
        self._opens = np.append(True, np.diff(row) != 0)[: len(cells)]
        self._within = np.append(False, np.diff(lines) == 0)[: len(cells)]
        self._starts = np.where(self._opens, row * width, np.roll(cells, 1) + 1)
        self._before = np.where(self._opens, 0, np.roll(counts, 1))
        self._ends = 2 * len(np.unique(lines))
        self._free = np.ones(len(lost) * width, bool)
        self._free[cells] = False

    def by_numbers(self, rules: list[Mask], seen: Mask) -> Indices:
        """Each hole's place in the count of its shot's channels, and 0 in other cells."""
        numbers = np.zeros(len(seen), np.int64)
        lacking = np.abs(self._counts - self._before) - 1
        pending, onward, trials = lacking > 0, np.sign(self._counts - self._before), []
        for candidates in (rule & self._free & stations for rule in rules for stations in (seen, True)):
            running = np.append(0, np.cumsum(candidates, dtype=np.int32))
            adds_up = running[self._cells] - running[self._starts] == lacking
            trials.append(
                (np.mean(adds_up[~self._within]) if len(adds_up) else 0, candidates, running, adds_up)
            )
        trials.sort(key=lambda trial: -trial[0])
        best_share, best = trials[0][:2]
        for share, candidates, running, adds_up in trials:
            # Along a line the stations are in no doubt. Between lines, only the best rule counts.
            adds_up &= pending & (self._within | (share == best_share >= _TRUSTED))
            pending &= ~adds_up
            for cells, gap in self._in_gaps(candidates, adds_up):
                numbers[cells] = self._before[gap] + onward[gap] * (
                    running[cells + 1] - running[self._starts[gap]]
                )
        if best_share >= _TRUSTED:
            self._add_ends(
                numbers, best, seen, float(np.mean(lacking > 0)), int(lacking[~pending].max(initial=0))
            )
        return numbers

    def by_pattern(self, rules: list[Mask], seen: Mask) -> Indices:
        """The same, where the channel numbers show no gap. Only a lost shot's numbers mean anything."""
        numbers = np.zeros(len(seen), np.int64)
        for cells, _ in self._in_gaps(rules[0] & self._free & seen, self._within):
            numbers[cells] = 1
        loss = float(numbers.sum() / (numbers.sum() + len(self._cells) or 1))
        recorded = np.repeat(self._has_traces, self._width)
        for candidates in (rule & self._free & seen for rule in rules):
            beyond = candidates & recorded & (numbers == 0)
            if np.count_nonzero(beyond) <= _most_by_chance(self._ends, loss) / (1 - loss):
                numbers[beyond] = 1
                self._add_ends(numbers, candidates, seen, 0, 0)
                break
        return numbers

    @property
    def _has_traces(self) -> Mask:
        return np.bincount(self._cells // self._width, minlength=len(self._lost)) > 0

    def _in_gaps(self, candidates: Mask, chosen: Mask) -> Iterator[tuple[Indices, Indices]]:
        """The candidates that lie in the chosen gaps, and the gap of each."""
        if chosen.any():
            cells = np.flatnonzero(candidates[: self._cells[-1]])
            gap = np.searchsorted(self._cells, cells)
            kept = chosen[gap] & (cells >= self._starts[gap])
            yield cells[kept], gap[kept]

    def _add_ends(self, numbers: Indices, candidates: Mask, seen: Mask, loss: float, widest: int) -> None:
        """Lost shots, and the last channels of the others, which no later number vouches for."""
        closes = np.roll(self._opens, -1)
        last, count = np.full(len(self._lost), -1), np.zeros(len(self._lost), np.int64)
        rows, columns = np.divmod(self._cells[closes], self._width)
        last[rows], count[rows] = columns, self._counts[closes]
        tails = candidates.reshape(-1, self._width) & (np.arange(self._width) > last[:, None])
        lengths = tails.sum(axis=1)
        by_chance = np.count_nonzero(lengths[rows]) <= _most_by_chance(len(rows), loss)
        tails &= (self._lost | (self._has_traces & by_chance & (lengths <= widest)))[:, None]
        tails &= self._lost[:, None] | (np.cumsum(tails & ~seen.reshape(tails.shape), axis=1) == 0)
        numbers[tails.ravel()] = (count[:, None] + np.cumsum(tails, axis=1))[tails]


def _most_by_chance(ends: int, loss: float) -> float:
    return ends * loss + 3 * math.sqrt(ends * loss * (1 - loss)) + (loss > 0)


def by_stations(keys: Keys, reason: str, *, by_number: bool | None = None) -> CellLayout | None:
    """None unless there are several shots, into receivers that stay on their stations."""
    if len(keys.positions.ends) < 2 or keys.components.count > 1:
        return None
    by_number = _numbers_shots(keys) if by_number is None else by_number
    keys.include(("shot" if by_number else "source", "receiver"))
    points, _, place = keys.positions.stations("receiver", keys.traces)
    fixed = place >= 0
    if fixed[keys.listing.live[keys.traces]].mean() < 0.8 or not 4 <= len(points) <= 0.7 * fixed.sum():
        return None
    shots = _shots(keys, by_number)
    if shots is None or len(shots.lattice.positions) > fixed.sum() / 3:
        return None
    row = shots.lattice.index[fixed]
    channel = keys.listing.word("channel")[keys.traces[fixed]].astype(np.int64)
    # A word that repeats within a shot may count along a receiver gather, and says nothing of the spread.
    numbered = len(distinct((row << 32) + channel)) > 0.8 * len(row) and not keys.channels_run_on
    channel *= numbered
    lines = _in_channel_order(find_lines(points), place[fixed], row, channel)
    mapped = lines.count * (int(lines.station.max()) + 1)
    if mapped > _MOST_UNSEEN * len(points) or shots.lattice.length > _MOST_UNSEEN * len(
        shots.lattice.positions
    ):
        return None  # a wild number or place, which the grid of header words will name
    line, station = lines.line[place[fixed]], lines.station[place[fixed]]
    stations = _mapped(lines, row, line, station, shots.lattice.length)
    width = stations.lines * stations.width
    column = (line - stations.first_line[row]) * stations.width + station - stations.first_station[row]
    cells = row * width + column
    taken = distinct(cells)
    del place, line, station
    # The places of a towed cable may repeat, and a shot then has only every second or tenth of them.
    are_spreads = len(taken) >= 0.9 * len(row) and np.mean(np.diff(taken) == 1) >= 0.3
    if not are_spreads or is_too_empty(shots.lattice.length * width, len(row)):
        return None

    evidence = SearchResult(gaps_left([shots]), guns=shots.guns, shared_end="source", on_stations=True)
    inside = np.zeros((shots.lattice.length, width), bool)
    inside[row, column] = True
    is_orderly = lines.stray <= 0.4 * lines.station_spacing
    if is_orderly and not keys.listing.is_complete:
        lost = _lost_shots(keys, shots)
        recording = RecordedCells(cells, channel, _sources(keys, shots), lost, keys.positions.resolution)
        stations = _with_holes(stations, lines, recording, evidence)
        inside.reshape(-1)[stations.hole_cells] = True
    elif not keys.listing.is_complete:
        evidence.searched = False
        evidence.omissions.append(
            "Absent traces were not looked for, since the receivers do not lie evenly on lines. A geometry "
            "file (--geometry) would list them."
        )
    if keys.options.fill_outside:
        inside = np.isfinite(stations.points[stations.windows(slice(None))]).reshape(inside.shape)
    if numbered and (keys.options.fill_outside or keys.options.densify):
        evidence.counters = ("channel",)
    evidence.stations = stations

    others, theirs = _without_fix(keys, stations, shots.lattice, fixed, cells)
    labels = np.tile(np.arange(1.0, stations.width + 1), stations.lines)
    breaks = tuple(range(stations.width, width, stations.width))
    receivers = Lattice("receiver", column, np.arange(width), labels, 1, is_numbering=True, breaks=breaks)
    traces = np.append(keys.traces[fixed], others)
    index = [np.append(row, theirs // width), np.append(column, theirs % width)]
    choice = KeyChoice((shots.lattice.name, "receiver"), reason)
    component = np.zeros(len(traces), np.uint8)
    return CellLayout(
        choice, [shots.lattice, receivers], traces, index, component, [(0, 0)] * 2, inside[None], evidence
    )


def _numbers_shots(keys: Keys) -> bool:
    """Whether the shot word is the same for the traces of a source, and for no others."""
    if not keys.varies("shot"):
        return False
    some = keys.listing.sample(20_000)
    shots = keys.listing.word("shot")[some].astype(np.int64)
    sources, _, place = keys.positions.stations("source", some)
    numbers = len(distinct(shots))
    return (
        len(distinct((shots << 32) + place)) <= 1.3 * numbers
        and numbers <= 8 * len(sources)
        and numbers < len(some) / 1.2
    )


def _shots(keys: Keys, by_number: bool) -> Review | None:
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
    # With no numbers to ask, only a few gaps in an even line are taken for lost shots.
    is_even = np.mean(gaps > 1) <= 0.25 and lines.stray <= _EXACT * lines.station_spacing
    numbers = np.append(1, 1 + np.cumsum(gaps if is_even else np.ones_like(gaps)))
    lattice = counted("source", numbers[np.argsort(order)][place])
    return Review(
        replace(lattice, breaks=tuple(lattice.positions[1:][parted].tolist())), followed=bool(is_even)
    )


def _sources(keys: Keys, shots: Review) -> Points:
    """Of every row, lost shots too."""
    occupied = distinct(shots.lattice.index)
    points = gather_points(keys, replace(shots.lattice, positions=occupied), "source")
    fixed = np.isfinite(points)
    return np.asarray(np.interp(np.arange(shots.lattice.length), occupied[fixed], points[fixed]))


def _lost_shots(keys: Keys, shots: Review) -> Mask:
    lost = np.ones(shots.lattice.length, bool)
    lost[shots.lattice.index[keys.listing.live[keys.traces]]] = False
    if not shots.followed:
        occupied = distinct(shots.lattice.index)
        known = gather_points(keys, replace(shots.lattice, positions=occupied), "source")
        lost[occupied[np.isnan(known)]] = False
    for cells in (*shots.doubted, *(cells for cells, _ in shots.assumed)):
        lost[cells] = False
    return lost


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
    stations: StationMap, lines: Lines, recording: RecordedCells, evidence: SearchResult
) -> StationMap:
    holes = find_holes(stations, lines, recording)
    how = "A geometry file (--geometry) would place them."
    if holes.outdates_channels and _is_blurred(lines, recording.resolution):
        evidence.searched = False
        evidence.omissions.append(
            "Absent traces could not be looked for, since no channel number is missing and the coordinates "
            f"are rounded to nearly the stations' spacing. {how}"
        )
        return stations
    kept = holes.seen | (lines.stray <= _EXACT * lines.station_spacing)
    if unseen := np.count_nonzero(~kept):
        evidence.omissions.append(
            f"Absent traces that are left out, because no shot shows their station and stations stray by "
            f"{lines.stray:.2g} m: {unseen:,}. {how}"
        )
    if holes.unexplained:
        evidence.omissions.append(
            f"Missing channel numbers that are left out, because the stations between them do not add up: "
            f"{holes.unexplained:,}. {how}"
        )
    if holes.shots_left:
        evidence.omissions.append(
            f"Lost shots that are left out, because the other shots do not show their spread: "
            f"{holes.shots_left:,}. {how}"
        )
    if holes.outdates_channels and holes.blur:
        evidence.omissions.append(
            f"Absent traces within {holes.blur:.2g} m of the longest offset are left out, since rounded "
            f"coordinates blur that limit. {how}"
        )
    numbered = bool(recording.channels.any())
    if holes.outdates_channels and numbered:
        evidence.counters = ("channel",)
    return replace(stations, hole_cells=holes.cells[kept], hole_channels=holes.channels[kept] * numbered)


def _is_blurred(lines: Lines, resolution: float) -> bool:
    """Whether rounding alone could make a gap. A line of geophones may stand on whole metres."""
    order = np.lexsort((lines.station, lines.line))
    gaps = np.diff(lines.station[order])
    linked = (np.diff(lines.line[order]) == 0) & (gaps > 0)
    steps = np.diff(lines.points[order])[linked] / gaps[linked]
    are_uneven = np.count_nonzero(np.abs(np.diff(steps)) > resolution / 4) > 0.1 * len(steps)
    # At the very resolution, every place that towed cables pass looks like a station.
    may_be_towed = lines.count > 1 and lines.station_spacing < 1.5 * resolution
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
