"""How a prestack survey was shot: its lines, stations, cables and guns, from its positions."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from seiscore.arrays import Indices, Points
from seiscore.geometry.lattice import distinct
from seiscore.geometry.positions import HeaderListing, Positions
from seiscore.geometry.stations.lines import Lines, find_lines, measure_lines, nearest_distance
from seiscore.geometry.stations.tracks import Track, follow
from seiscore.io.words import Integers

_MOST_TRACES = 2_000_000  # of a larger survey, a share that still shows every station is enough
_MOST_SCATTER = 2  # steps; shots that scatter more were not fired along their lines


@dataclass(frozen=True, eq=False)
class Acquisition:
    """Distances are in metres. Towed `receivers` are those of one shot, with the heading of the boat."""

    kind: Literal["2D line", "land 3D", "towed streamers"]
    towed: bool
    sources: Lines  # with several guns, their lines are the sail lines
    receivers: Lines
    guns: int
    gun_spacing: float | None
    longest_offset: float


def find_acquisition(listing: HeaderListing, positions: Positions) -> Acquisition | None:
    """None if no trace has both a source and a receiver."""
    every = np.flatnonzero(~listing.auxiliary)
    traces = every
    if len(every) > _MOST_TRACES:
        traces = every[np.random.default_rng(0).random(len(every), np.float32) < _MOST_TRACES / len(every)]
    sources, shot_traces, shot = positions.stations("source", traces)
    stations, station_traces, station = positions.stations("receiver", traces)
    if not (fixed := (shot >= 0) & (station >= 0)).any():
        return None
    shot, station = shot[fixed], station[fixed]
    fullest = int(np.bincount(shot).argmax())
    for name in ("source_x", "source_y"):
        every = every[listing.word(name)[every] == listing.word(name)[shot_traces[fullest]]]
    every = every[np.abs(positions.of("source", every) - sources[fullest]) < 1e-3]
    spread, spread_traces, _ = positions.stations("receiver", every)

    offsets = stations[station] - sources[shot]
    source_lines, guns, gun_spacing = _source_lines(sources, listing.word("shot")[shot_traces], shot_traces)
    cables = _numbered_lines(spread, listing.word("channel")[spread_traces])
    trails = np.sign(((spread - sources[fullest]) / cables.heading).real)
    in_line = abs((cables.heading / source_lines.heading).real) > 0.9
    some = offsets[:200_000]
    some = np.where((some / source_lines.heading).real < 0, -some, some)  # a boat sails both ways
    same_offsets = len(distinct(np.round(some, 1))) <= 2 * guns * len(spread)
    # Rounded coordinates of a towed cable repeat too, and lie closer than its groups do.
    moves = len(stations) > 0.5 * len(distinct(shot * len(stations) + station))
    moves = moves or (len(stations) > 2 and nearest_distance(stations) < 0.6 * cables.station_spacing)
    towed = len(sources) > 2 and bool(moves or (in_line and same_offsets and not np.ptp(trails)))
    longest = float(np.abs(offsets).max())
    if towed:
        feather = max(abs((cables.heading / source_lines.heading).real), 0.5)
        between = cables.line_spacing and cables.line_spacing / feather
        receivers = replace(cables, heading=source_lines.heading, line_spacing=between)
    else:
        receivers = _numbered_lines(stations, listing.word("channel")[station_traces])
    kind: Literal["2D line", "land 3D", "towed streamers"] = "towed streamers" if towed else "land 3D"
    if _is_one_line(source_lines, receivers, longest, towed):
        kind = "2D line"
    return Acquisition(kind, towed, source_lines, receivers, guns, gun_spacing, longest)


def _is_one_line(sources: Lines, receivers: Lines, longest: float, towed: bool) -> bool:
    if receivers.count > 1:
        return False
    if towed:
        return sources.line_spacing is None
    some = sources.points[:: 1 + len(sources.points) // 200]
    reach = np.abs(some[:, None] - receivers.points[:: 1 + len(receivers.points) // 5000]).min(axis=1)
    aside = np.abs(((some - receivers.points.mean()) / receivers.heading).imag)
    return bool(
        np.quantile(np.minimum(reach, aside), 0.8) <= max(2 * receivers.station_spacing, 0.05 * longest)
    )


def _source_lines(
    points: Points, numbers: Integers, first_traces: Indices
) -> tuple[Lines, int, float | None]:
    if len(np.unique(numbers)) < len(numbers):
        numbers = np.argsort(np.argsort(first_traces))
    order = np.argsort(numbers)
    points, numbers = points[order], numbers[order].astype(np.int64)
    numbers = numbers // (int(np.gcd.reduce(np.diff(numbers))) or 1)
    track = follow(numbers.astype(np.int64), points, with_guns=True)
    if track is None or track.scatter > _MOST_SCATTER or track.pace > 2 * nearest_distance(points):
        return find_lines(points), 1, None
    lines = _along(track, points, numbers)
    if track.guns == 1:
        return lines, 1, None
    # The boat sails midway between its guns.
    line = np.append(0, np.cumsum(track.breaks))
    gun = np.unique(line * track.guns + numbers % track.guns, return_inverse=True)[1]
    normal = 1j * measure_lines(points, gun, lines.station).heading
    aside = np.bincount(gun, (points / normal).real) / np.bincount(gun)
    line_of_gun = line[np.unique(gun, return_index=True)[1]]
    aside -= (np.bincount(line_of_gun, aside) / np.bincount(line_of_gun))[line_of_gun]
    between = np.diff(np.sort(aside[line_of_gun == np.bincount(line).argmax()]))
    boat = _along(track, points - aside[gun] * normal, numbers)
    return replace(boat, points=points), track.guns, float(between.mean()) if len(between) else None


def _numbered_lines(points: Points, numbers: Integers) -> Lines:
    """Lines that cross can only be told apart by their channels."""
    if len(np.unique(numbers)) == len(numbers):
        order = np.argsort(numbers)
        track = follow(numbers[order].astype(np.int64), points[order])
        if track and track.is_orderly:
            return _along(track, points[order], numbers[order])
    return find_lines(points)


def _along(track: Track, points: Points, numbers: Integers) -> Lines:
    gaps = np.diff(numbers)
    scale = np.gcd.reduce(gaps)
    steps = np.rint(track.steps / scale) if track.is_orderly else np.where(gaps > track.steps + 3, 1, gaps)
    stations = np.append(0, np.cumsum(np.where(track.breaks, 0, np.maximum(steps, 1)))).astype(np.int64)
    return measure_lines(points, np.append(0, np.cumsum(track.breaks)), stations)
