"""Warnings about the few recorded traces whose coordinates look wrong, in a survey whose others are good."""

from collections.abc import Iterator

import numpy as np

from seiscore.arrays import Mask
from seiscore.geometry.table import ROWS_AT_ONCE, TraceTable
from seiscore.jobs.map_plan import Located
from seiscore.messages import counted

ROUNDING = 2.0  # of the offset word, in its own unit
CLOSE, ASTRAY = 0.002, 0.1  # of the offset
MOSTLY = 0.8  # with fewer traces close, the word holds something else, such as a class


def position_warnings(table: TraceTable, recorded: Located) -> Iterator[str]:
    """`recorded` holds the live traces of one component that have positions."""
    unplaced = table.live & (table.component == table.component[recorded.rows[0]])
    unplaced[recorded.rows] = False
    if unplaced.any():
        yield (
            f"Kriging made no use of {_named(unplaced)}, whose source or receiver coordinates are zero, or "
            "far from all the others."
        )
    if (astray := _against_offsets(table, recorded)).any():
        yield (
            f"The coordinates disagree with the offset word in {_named(astray)}. Kriging went by the "
            "coordinates: if those are wrong, correct them with --geometry."
        )


def _against_offsets(table: TraceTable, recorded: Located) -> Mask:
    astray, close = np.zeros(len(table.state), bool), 0
    unit = table.survey.unit_metres
    for first in range(0, len(recorded.rows), ROWS_AT_ONCE):
        some = slice(first, first + ROWS_AT_ONCE)
        rows = recorded.rows[some]
        stated = np.abs(table.label("offset", rows) * unit)
        error = np.abs(np.abs(recorded.receiver[some] - recorded.source[some]) - stated) - ROUNDING * unit
        close += int(np.count_nonzero(error <= CLOSE * stated))
        astray[rows] = (error > ASTRAY * stated) & (stated > 0)
    return astray & (close >= MOSTLY * len(recorded.rows))


def _named(traces: Mask) -> str:
    return f"{counted(np.count_nonzero(traces), 'recorded trace')}, such as trace {traces.argmax() + 1}"
