"""The header words that vary with position, and so are computed for a new trace."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.geometry.grid.axes import Axis
from seiscore.geometry.grid.keys import DERIVED_KEYS
from seiscore.geometry.positions import NOWHERE, Positions
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.words import COORDINATES, WORDS, Bytes, Word

Values: TypeAlias = dict[str, Floats]  # by the name of a word, with its scalar applied

_ELEVATIONS = tuple(name for name, word in WORDS.items() if 41 <= word.byte <= 68)
# The rest describe the recording, and come from the nearest trace.
_COMPUTED = (
    *("line_sequence", "file_sequence", "shot", "channel", "source_point", "cdp", "cdp_trace", "offset"),
    *(*_ELEVATIONS, *COORDINATES, "source_static", "receiver_static", "total_static"),
    *("mute_start", "mute_end", "inline", "crossline", "shotpoint"),
)
_BIN_NUMBERS = ("cdp", "inline", "crossline")


def key_words(axes: Sequence[Axis], layout: HeaderLayout) -> dict[int, Word]:
    """The header word of each axis that has one."""
    return {n: layout[axis.name] for n, axis in enumerate(axes) if axis.name not in DERIVED_KEYS}


def unscaled_words(axes: Sequence[Axis]) -> set[str]:
    """No scalar applies to a word that numbers the lines of the grid."""
    return {axis.name for axis in axes if axis.is_numbering}


class ComputedWords:
    """Reads those words, and keeps them in agreement when a source or a receiver moves."""

    def __init__(self, positions: Positions, axes: Sequence[Axis]) -> None:
        self.positions, self._listing, self._survey = positions, positions.listing, positions.listing.survey
        layout = self._survey.layout
        keys = list(key_words(axes, layout).values())
        words = [layout[name] for name in _COMPUTED if layout.defines(name)]
        self._unscaled = unscaled_words(axes)
        self._words = [word for word in words if not any(map(word.overlaps, keys))] + keys
        self.names = [word.name for word in self._words]
        pairs = zip(COORDINATES[::2], COORDINATES[1::2], strict=True)
        self._coordinates = [pair for pair in pairs if set(pair) <= set(self.names)]

    def read(self, traces: Indices) -> Floats:
        """A row for each trace, in the order of `names`."""
        return self.decode(self._listing.headers(traces))

    def decode(self, headers: Bytes) -> Floats:
        layout = self._survey.layout
        rows = np.column_stack(
            [
                word.values(headers, layout.order)
                if word.name in self._unscaled
                else layout.decode(word.name, headers)
                for word in self._words
            ]
        )
        values = self.named(rows)
        for x, y in self._coordinates:
            values[x][:] = self.positions.continuous(values[x], values[y])
        return rows

    def as_stored(self, values: Values) -> Values:
        """`decode` makes longitudes run on across 180°, to interpolate them. This undoes that."""
        return values | {x: self.positions.as_stored(values[x]) for x, _ in self._coordinates}

    def named(self, rows: Floats) -> Values:
        return dict(zip(self.names, rows.T, strict=True))

    def of_end(self, end: str) -> list[str]:
        """The words that belong to the station of the source or the receiver."""
        return [name for name in self.names if name.startswith(end) and name != "source_point"]

    def point(self, values: Values, what: str) -> Points:
        return self.positions.to_metres(values[f"{what}_x"], values[f"{what}_y"])

    def put(self, values: Values, what: str, points: Points) -> None:
        values[f"{what}_x"], values[f"{what}_y"] = self.positions.from_metres(points)

    def ends(self, values: Values) -> tuple[Points, Points]:
        nowhere = np.full(len(values[self.names[0]]), NOWHERE)
        if len(self.positions.ends) < 2 or not {*COORDINATES[:4]} <= values.keys():
            return nowhere, nowhere.copy()
        source, receiver = self.point(values, "source"), self.point(values, "receiver")
        blank = (source == 0) & (receiver == 0) & (not self.positions.reaches_origin)
        return np.where(blank, nowhere, source), np.where(blank, nowhere, receiver)

    def midpoints(self, values: Values) -> Points:
        return (self.point(values, "source") + self.point(values, "receiver")) / 2

    def follow_midpoints(self, values: Values, before: Points) -> None:
        """Move the CDP's coordinates and numbers by as much as the midpoints have moved."""
        shift = self.midpoints(values) - before
        if self.positions.has_cdp and {"cdp_x", "cdp_y"} <= values.keys():
            self.put(values, "cdp", self.point(values, "cdp") + shift)
        for name, slope in self._bin_slopes.items():
            values[name] = values[name] + (shift * np.conj(slope)).real

    def match_offsets(self, values: Values) -> None:
        """Distance is not linear in a cross-spread or across the source, so take it from the coordinates."""
        if "offset" in values and self.positions.offset_is_distance:
            distance = np.abs(self.point(values, "receiver") - self.point(values, "source"))
            distance = distance / self._survey.unit_metres
            if self.positions.offset_is_signed:
                distance = np.copysign(distance, values["offset"])
            # Along a straight line the interpolated offset is the better, being free of rounded coordinates.
            rounding = min(0.5 + self.positions.resolution, 1.5) if self.positions.checked else 1.5
            agree = (np.abs(distance - values["offset"]) <= rounding) & self.positions.is_straight
            values["offset"] = np.where(agree, values["offset"], distance)

    @cached_property
    def _bin_slopes(self) -> dict[str, complex]:
        """For the numbers that are linear in the midpoint, their change per metre east and north."""
        traces = self._listing.sample(1000)
        values = self.named(self.read(traces[self.positions.have_fix(traces)]))
        if len(points := self.midpoints(values)) < 8:
            return {}
        # Least squares along the survey's two principal directions, of which a straight line has only one.
        points = points - points.mean()
        heading = np.exp(0.5j * np.angle(np.sum(points**2)))
        along, across = (points / heading).real, (points / heading).imag
        slopes = {}
        for name in (name for name in _BIN_NUMBERS if name in values and along.any()):
            numbers = values[name] - values[name].mean()
            slope = complex(np.mean(along * numbers) / along.var())
            if across.std() > 1e-3 * along.std():
                slope += 1j * np.mean(across * numbers) / across.var()
            if (slope.real * along + slope.imag * across - numbers).std() < max(0.6, 0.01 * numbers.std()):
                slopes[name] = complex(slope * heading)
        return slopes
