"""Statics from the trace headers.

Programs differ on their sign, and on marking them as applied, so both are checked against the data.
"""

from dataclasses import replace

import numpy as np

from seiscore.arrays import Floats, Points
from seiscore.errors import InputError
from seiscore.geometry.table import Kind, TraceTable
from seiscore.io.words import scale_factors
from seiscore.messages import Message
from seiscore.processing.estimation import describe_statics
from seiscore.processing.statics import Statics, StationDelays

CLEARLY = 1.1  # how much better events must line up, for the data to overrule the headers
_SCALARS = (10, 100, 1000, 10_000)
_SIGNS = ("add", "subtract")


class HeaderStatics:
    def __init__(self, table: TraceTable, sign: str | None = None) -> None:
        survey, self._sign = table.survey, sign
        rows = np.flatnonzero(table.kind[: table.stored] == Kind.SEISMIC)
        rows = rows[table.has_header(rows)]
        scalars = (
            survey.word("time_scalar")[rows]
            if survey.layout.defines("time_scalar")
            else np.ones(len(rows), np.int64)
        )
        unit = 1e-3 * scale_factors(np.where(np.isin(np.abs(scalars), _SCALARS), scalars, 1))
        source, receiver, total = (
            survey.word(f"{name}_static")[rows] for name in ("source", "receiver", "total")
        )
        live, listed = table.live[rows], (source != 0) | (receiver != 0)
        if not listed[live].any():
            raise InputError(
                f"{survey.name} has no statics in its headers: bytes 99-102 are zero. "
                "Use --statics auto or none."
            )
        self._marked_applied = bool(np.mean(total[live & listed] != 0) > 0.5)
        # A dead trace may still give the static of a station that recorded nothing.
        trusted, ends = np.flatnonzero(live | listed), table.ends(rows)
        self._kinds = [
            _by_station(places[trusted], (words * unit)[trusted], unit[trusted])
            for places, words in zip(ends, (source, receiver), strict=True)
        ]

    @property
    def candidates(self) -> list[Statics | None]:
        """Added to the traces' times, as is usual; subtracted; and applied already."""
        signed = ([replace(kind, delays=sign * kind.delays) for kind in self._kinds] for sign in (-1, 1))
        return [*(Statics(*kinds) for kinds in signed), None]

    def chosen(self, scores: list[float]) -> tuple[Statics | None, str]:
        """The candidate to use, and a note, given how well events line up under each."""
        usual = _SIGNS.index(self._sign or "add")
        stated = 2 if self._marked_applied else usual
        best = max((usual, 2) if self._sign else range(3), key=scores.__getitem__)
        index = best if scores[best] > CLEARLY * scores[stated] else stated
        if statics := self.candidates[index]:
            note = (
                f"Read statics of {describe_statics(statics)} from the headers, as times to {_SIGNS[index]}."
            )
            shown = scores[index] > CLEARLY * scores[1 - index]
            if self._sign or (shown and index == usual):
                return statics, note
            why = "Events line up only with that sign." if shown else "The data does not show the sign."
            advice = f"For the other sign, set --statics-sign {_SIGNS[1 - index]}."
            return statics, Message("statics-sign-assumed", f"{note} {why} {advice}")
        why = "bytes 103-104 say so" if self._marked_applied else "events line up best without them"
        return None, f"No statics were applied: those in the headers are applied already ({why})."


def _by_station(places: Points, shifts: Floats, units: Floats) -> StationDelays:
    """Each station's mean. Its error is the scatter among its traces, and the rounding of the word."""
    known = np.isfinite(places)
    stations, index, count = np.unique(places[known], return_inverse=True, return_counts=True)
    mean = np.bincount(index, shifts[known]) / count
    variance = np.bincount(index, (shifts[known] - mean[index]) ** 2 + units[known] ** 2 / 12) / count
    return StationDelays(stations, mean, np.sqrt(variance))
