"""Writes a geometry's values into trace headers, and compares them with the coordinates that were there."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import StationList, TraceListing
from seiscore.io.field_geometry.recorded import BLOCK, RecordedHeaders
from seiscore.io.header_layout import HEIGHTS, TIMES, HeaderLayout
from seiscore.io.survey import Survey
from seiscore.io.words import COORDINATES, Bytes, scale_factors

UNTOUCHED, CLEARED = -1, -2  # in place of the slot of a trace without geometry
_SHORT, _LONG = 2**15 - 1, 2**31 - 1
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
    forward: complex | None  # along a 2D line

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
        words: dict[str, ArrayLike] = {"coordinate_scalar": self.coordinate_scalar, "coordinate_units": 1}
        for name, place in (("source", source), ("receiver", receiver), ("cdp", (source + receiver) / 2)):
            words |= {f"{name}_x": place.real, f"{name}_y": place.imag}
        behind = ((receiver - source) / self.forward).real < 0 if self.forward else False
        words["offset"] = abs(receiver - source) * np.where(behind, -1, 1)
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
    listing: TraceListing, records: Indices, recorded: RecordedHeaders, survey: Survey, warnings: list[str]
) -> GeometryWords:
    """Choose the scalars that keep a geometry's precision. What cannot be kept is added to `warnings`."""
    geometry = listing.geometry
    factor = (geometry.unit_metres or survey.unit_metres) / survey.unit_metres
    # The US survey foot is a foot: converting would move a state's grid by yards.
    factor = 1.0 if abs(factor - 1) < 1e-4 else factor
    sources, receivers = (_in_header_units(ends, factor) for ends in (geometry.sources, geometry.receivers))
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
            warnings.append(
                "Statics and uphole times were rounded to whole milliseconds, to fit the headers."
            )
    return GeometryWords(
        listing,
        sources,
        receivers,
        records,
        survey.layout.in_lengths(),
        _finest_scalar(coordinates, _LONG, range(2, 5)),
        _finest_scalar(heights, _LONG, range(2, 4)) if len(heights) else None,
        time_scalar,
        _forward_direction(sources.position, receivers.position),
    )


def _in_header_units(stations: StationList, factor: float) -> StationList:
    """Lengths multiplied by `factor`, and without the words that are blank or zero throughout."""
    words = {
        name: values * (factor if name in HEIGHTS else 1)
        for name, values in stations.words.items()
        if np.nan_to_num(values).any()
    }
    return StationList(stations.position * factor, words)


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


def _forward_direction(sources: Points, receivers: Points) -> complex | None:
    """The way that the receivers count, if all the stations lie along one line."""
    points = np.concatenate([ends[:: 1 + len(ends) // 10_000] for ends in (sources, receivers)])
    points = points - points.mean()
    # The sum of squared complex numbers points along twice the angle of the long axis.
    axis = complex(np.exp(0.5j * np.angle((points**2).sum())))
    turned = points / axis
    if turned.imag.std() > _THIN * turned.real.std():
        return None
    steps = np.sign((np.diff(receivers[:10_000]) / axis).real)
    return axis if steps.sum() >= 0 else -axis


class Disagreement(NamedTuple):
    """Between the coordinates that the headers had and those of the geometry."""

    compared: int
    differing: int
    farthest: float  # in the headers' unit


def compare_coordinates(recorded: RecordedHeaders, words: GeometryWords, slots: Indices) -> Disagreement:
    compared, differing, farthest = 0, 0, 0.0
    for first in range(0, len(slots), BLOCK):
        block = slice(first, first + BLOCK)
        stored = recorded.ends[:, block]
        chosen = (slots[block] >= 0) & stored.any(axis=0)
        size = scale_factors(recorded.scalar[block][chosen])
        source, receiver = words.listing.stations(slots[block][chosen])
        apart = abs(
            stored[:, chosen] - [words.sources.position[source], words.receivers.position[receiver]]
        ).max(axis=0)
        differs = apart > np.maximum(1.5 * size, 0.1)  # rounding, in the headers and in SPS
        compared, differing = compared + len(apart), differing + int(differs.sum())
        farthest = max(farthest, apart[differs].max(initial=0))
    return Disagreement(compared, differing, farthest)
