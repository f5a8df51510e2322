"""Writes a geometry's values into trace headers, and compares them with the coordinates that were there."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.io.coordinates import METRES_PER_DEGREE
from seiscore.io.field_geometry.model import StationList, TraceListing
from seiscore.io.field_geometry.recorded import BLOCK, RecordedHeaders
from seiscore.io.header_layout import HEIGHTS, TIMES, HeaderLayout
from seiscore.io.survey import Survey
from seiscore.io.words import COORDINATES, Bytes, scale_factors
from seiscore.messages import Message

UNTOUCHED, CLEARED = -1, -2  # in place of the slot of a trace without geometry
_SHORT, _LONG = 2**15 - 1, 2**31 - 1
_ONE_WAY = 0.6  # the net share of the steps between shots that must go one way
_THIN = 0.1  # a survey narrower than this share of its length is a line


@dataclass(frozen=True, eq=False)
class GeometryWords:
    listing: TraceListing
    sources: StationList  # in the headers' unit of length
    receivers: StationList
    records: Indices  # the number of each listed shot
    layout: HeaderLayout
    coordinate_scalar: int
    elevation_scalar: int | None  # None where the geometry has no such values
    time_scalar: int | None  # None to keep each header's own
    forward: complex | None  # along a 2D line, the direction of positive offsets
    per_arc_second: complex | None  # the lengths of one to the east and to the north, if positions are angles

    def apply(self, headers: Bytes, slots: Indices) -> None:
        """Change these headers, in place. Each must have both its stations, or else a negative slot."""
        if (slots >= 0).all():
            self._place(headers, slots)
            return
        placed, cleared = headers[slots >= 0], headers[slots == CLEARED]
        self._place(placed, slots[slots >= 0])
        self._write(cleared, dict.fromkeys(COORDINATES, 0))
        headers[slots >= 0], headers[slots == CLEARED] = placed, cleared

    def _place(self, headers: Bytes, slots: Indices) -> None:
        source_rows, receiver_rows = self.listing.stations(slots)
        source, receiver = self.sources.position[source_rows], self.receivers.position[receiver_rows]
        # Scalars come before the words that they apply to.
        words: dict[str, ArrayLike] = {
            "coordinate_scalar": self.coordinate_scalar,
            "coordinate_units": 2 if self.per_arc_second else 1,
        }
        for name, place in (("source", source), ("receiver", receiver), ("cdp", (source + receiver) / 2)):
            words |= {f"{name}_x": place.real, f"{name}_y": place.imag}
        offset = _in_lengths(receiver - source, self.per_arc_second)
        behind = (offset / self.forward).real < 0 if self.forward else False
        words["offset"] = abs(offset) * np.where(behind, -1, 1)
        if not self.listing.geometry.by_trace:
            shot, words["channel"] = self.listing.labels(slots)
            words["shot"] = self.records[shot]
        for scalar, value, names in (
            ("elevation_scalar", self.elevation_scalar, HEIGHTS),
            ("time_scalar", self.time_scalar, TIMES),
        ):
            if value is not None:  # words that the geometry does not give keep their true values
                words |= {scalar: value} | {name: self.layout.decode(name, headers) for name in names}
        for stations, rows in ((self.sources, source_rows), (self.receivers, receiver_rows)):
            for name, values in stations.words.items():
                given = np.floor(values[rows]) if name == "source_point" else values[rows]
                blank = np.isnan(given)
                words[name] = (
                    np.where(blank, self.layout.decode(name, headers), given) if blank.any() else given
                )
        self._write(headers, words)

    def _write(self, headers: Bytes, words: Mapping[str, ArrayLike]) -> None:
        for name, values in words.items():
            if self.layout.defines(name):
                self.layout.encode(name, headers, values)


def geometry_words(
    listing: TraceListing,
    records: Indices,
    recorded: RecordedHeaders,
    survey: Survey,
    warnings: list[Message],
) -> GeometryWords:
    """Choose the scalars that keep a geometry's precision. What cannot be kept is added to `warnings`."""
    geometry = listing.geometry
    factor = (geometry.unit_metres or survey.unit_metres) / survey.unit_metres
    # The US survey foot is a foot: converting would move a state's grid by yards.
    factor = 1.0 if abs(factor - 1) < 1e-4 else factor
    origin = geometry.receivers.position[0] if geometry.in_degrees else None
    sources, receivers = (_in_header_units(s, factor, origin) for s in (geometry.sources, geometry.receivers))
    per_arc_second = None
    if origin is not None:
        north = METRES_PER_DEGREE / 3600 / survey.unit_metres
        per_arc_second = north * complex(np.cos(np.radians(geometry.receivers.position.imag.mean())), 1)
    fired = listing.shot_sources[listing.shot_sources >= 0] if len(listing.records) > 1 else slice(None)
    shots, spread = (_in_lengths(ends, per_arc_second) for ends in (sources.position, receivers.position))
    coordinates = np.concatenate([sources.position, receivers.position]).view(np.float64)
    words = sources.words | receivers.words
    heights, times = (
        np.concatenate([[], *(words[name] for name in names if name in words)]) for names in (HEIGHTS, TIMES)
    )
    if max(abs(coordinates).max(), np.nanmax(abs(heights), initial=0)) > _LONG:
        raise InputError(f"{geometry.name} has lengths too large for SEG-Y's headers. Check its unit.")
    if (longest := np.nanmax(abs(times), initial=0)) > _SHORT:
        raise InputError(f"{geometry.name} has a static or uphole time of {longest:g} ms. Check its unit.")
    time_scalar = None
    if (times % 1 > 0).any():
        # Only where it is needed, since not every program heeds the time scalar.
        if (
            survey.layout.defines("time_scalar")
            and recorded.longest_time * 10 <= _SHORT
            and longest * 10 <= _SHORT
        ):
            time_scalar = _finest_scalar(
                times, _SHORT * longest / max(longest, recorded.longest_time), range(1, 3)
            )
        else:
            text = "Statics and uphole times are rounded to whole milliseconds, to fit the headers."
            warnings.append(Message("statics-rounded", text))
    return GeometryWords(
        listing,
        sources,
        receivers,
        records,
        survey.layout.in_lengths(),
        _finest_scalar(coordinates, _LONG, range(2, 5)),
        _finest_scalar(heights, _LONG, range(2, 4)) if len(heights) else None,
        time_scalar,
        _forward_direction(shots, spread, shots[:0] if survey.options.as_released else shots[fired]),
        per_arc_second,
    )


def _in_lengths(points: Points, per_arc_second: complex | None) -> Points:
    if per_arc_second is None:
        return points
    return np.asarray(points.real * per_arc_second.real + 1j * points.imag * per_arc_second.imag)


def _in_header_units(stations: StationList, factor: float, origin: complex | None) -> StationList:
    """Lengths multiplied by `factor`, and without the words that are blank or zero throughout.

    With an `origin`, positions are degrees. They become arc seconds, with no jump at 180° of longitude.
    """
    words = {
        name: values * (factor if name in HEIGHTS else 1)
        for name, values in stations.words.items()
        if np.nan_to_num(values).any()
    }
    if origin is None:
        return StationList(stations.position * factor, words)
    turns = np.rint((stations.position.real - origin.real) / 360)
    return StationList(3600 * (stations.position - 360 * turns), words)


def _finest_scalar(values: Floats, room: float, decimals: range) -> int:
    """The scalar with the fewest of these decimals that loses nothing, or the most that fit in `room`."""
    values = values[np.isfinite(values)]
    digits = 0
    for finer in range(decimals.stop):
        scaled = values * 10**finer
        if abs(scaled).max(initial=0) > room:
            break
        digits = finer
        if finer in decimals and abs(scaled - np.rint(scaled)).max(initial=0) < 1e-3:
            break
    return -(10**digits) if digits else 1


def _forward_direction(sources: Points, receivers: Points, shots: Points) -> complex | None:
    """On a 2D line, the direction of shooting, as SEG-Y asks. Without one, the way that the receivers count.

    `shots` are the sources in the order of their records.
    """
    points = np.concatenate([ends[:: 1 + len(ends) // 10_000] for ends in (sources, receivers)])
    points = points - points.mean()
    # The sum of squared complex numbers points along twice the angle of the long axis.
    axis = complex(np.exp(0.5j * np.angle((points**2).sum())))
    turned = points / axis
    if turned.imag.std() > _THIN * turned.real.std():
        return None
    steps = np.sign((np.diff(shots) / axis).real.round(3))
    if abs(steps.sum()) <= _ONE_WAY * np.count_nonzero(steps):
        steps = np.sign((np.diff(receivers[:10_000]) / axis).real)
    return axis if steps.sum() >= 0 else -axis


class Disagreement(NamedTuple):
    """Between the coordinates that the headers had and those of the geometry."""

    compared: int
    differing: int
    farthest: float  # in the headers' unit


def compare_coordinates(recorded: RecordedHeaders, words: GeometryWords, slots: Indices) -> Disagreement:
    compared, differing, farthest = 0, 0, 0.0
    entered = recorded.ends.any(axis=1)  # the headers may hold only the sources, or only the receivers
    for first in range(0, len(slots), BLOCK):
        block = slice(first, first + BLOCK)
        stored = recorded.ends[:, block]
        chosen = (slots[block] >= 0) & stored.any(axis=0)
        size = scale_factors(recorded.scalar[block][chosen])
        source, receiver = words.listing.stations(slots[block][chosen])
        listed = np.array([words.sources.position[source], words.receivers.position[receiver]])
        apart = abs(stored[:, chosen] - listed)[entered].max(axis=0, initial=0)
        differs = apart > np.maximum(1.5 * size, 0.1)  # rounding, in the headers and in SPS
        compared, differing = compared + len(apart), differing + int(differs.sum())
        farthest = max(farthest, apart[differs].max(initial=0))
    return Disagreement(compared, differing, farthest)
