"""The moveout and statics that the views use, the semblance of a CMP, and the picks on it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from seiscore.arrays import Floats, Samples
from seiscore.geometry.gathers import Sorter
from seiscore.geometry.table import TraceTable
from seisgui.model.documents import Document
from seisgui.model.sorting import STACKS
from seisgui.model.traces import timing
from seisgui.model.view import View

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections
    from seiscore.processing.velocity import VelocityField

VELOCITIES = 120
SEMBLANCE_TRACES = (100, 400)  # the fewest that are looked for, and the most that are used
WIDEST_SPAN = 31
NEAR_CONTROL_POINT = 0.3  # of the way to the next


def needs_corrections(document: Document, view: View) -> bool:
    switched = view.moveout or view.statics or view.map_colours in ("statics", "velocity")
    return document.prestack and (switched or document.sort in STACKS or shows_semblance(document, view))


def shows_semblance(document: Document, view: View) -> bool:
    return view.show_semblance and document.sort == "cmp"


def automatic_corrections(document: Document) -> "Corrections | None":
    """Those that the selected run used, or else those that the next would. None until they are found."""
    run = document.selected
    return (run and run.outcome and run.outcome.corrections) or (document.found and document.found[1]) or None


def all_corrections(document: Document) -> "Corrections | None":
    found = automatic_corrections(document)
    return replace(found, velocity=document.picks) if found and document.picks else found


def statics_switch(document: Document | None) -> str:
    """A stack has a switch of its own, since it starts with them removed and a gather does not."""
    return "stack_statics" if document and document.sort in STACKS else "statics"


def shown_corrections(document: Document, view: View) -> "Corrections | None":
    """What is removed from the traces on view. A stack always has its moveout removed."""
    stacked = document.sort in STACKS
    if not (found := all_corrections(document)) or not (stacked or view.moveout or view.statics):
        return None
    velocity = found.velocity if view.moveout or stacked else None
    statics = found.statics if getattr(view, statics_switch(document)) else None
    return replace(found, velocity=velocity, statics=statics) if stacked or velocity or statics else None


@dataclass(frozen=True, eq=False)
class Semblance:
    panel: Samples  # (velocities, samples)
    velocities: Floats
    traces: int


def semblance_at(sorter: Sorter, table: TraceTable, middle: int, corrections: "Corrections") -> Semblance:
    """Of the recorded traces nearest to a bin, with their statics removed."""
    from seiscore.processing.semblance import semblance_panel

    for span in range(1, WIDEST_SPAN + 1, 2):
        rows = sorter.index.rows_in(sorter.bins_around(middle, span))
        rows = rows[rows < len(table)]
        if len(rows := rows[table.live[rows]]) >= SEMBLANCE_TRACES[0]:
            break
    rows = rows[:: 1 + len(rows) // SEMBLANCE_TRACES[1]]
    (source, receiver), (dt, start) = table.ends(rows), timing(table)
    if corrections.velocity:
        slowest, fastest = np.multiply(corrections.velocity.limits, (0.65, 1.4))
    else:  # slower events would leave the record before the farthest receiver
        slowest = float(np.abs(sorter.index.offset_vectors).max()) / (dt * table.samples) / 2
        fastest = 12 * slowest
    velocities = np.linspace(slowest, fastest, VELOCITIES)
    traces = replace(corrections, velocity=None).remove(table.read(rows), source, receiver, dt, start)
    return Semblance(
        semblance_panel(traces, np.abs(receiver - source), velocities, dt, start), velocities, len(rows)
    )


@dataclass(frozen=True, eq=False)
class EditedPicks:
    """The velocity function that an edit at some CMP changes."""

    place: complex
    times: Floats
    velocities: Floats
    title: str

    @classmethod
    def near(cls, field: "VelocityField | None", place: complex) -> "EditedPicks":
        if field is None:
            return cls(place, np.empty(0), np.empty(0), "No velocities were found. Click to pick them")
        function = field.functions[number := field.nearest(place)]
        if len(field.functions) == 1:
            return cls(function.place, function.times, function.velocities, "Picks for the whole survey")
        to_next = np.sort(np.abs(field.places - function.place))[1]
        if abs(place - function.place) <= NEAR_CONTROL_POINT * to_next:
            title = f"Control point {number + 1} of {len(field.functions)}"
            return cls(function.place, function.times, function.velocities, title)
        velocities = field.at(np.array([place]), function.times)[0]
        return cls(place, function.times, velocities, "Between control points: an edit adds one")

    def without(self, number: int) -> "EditedPicks":
        return replace(
            self, times=np.delete(self.times, number), velocities=np.delete(self.velocities, number)
        )

    def with_pick(self, time: float, velocity: float) -> "EditedPicks":
        """It replaces any at the same time."""
        kept = self.times != time
        times, velocities = np.append(self.times[kept], time), np.append(self.velocities[kept], velocity)
        return replace(self, times=np.sort(times), velocities=velocities[np.argsort(times)])

    def put_in(self, field: "VelocityField | None") -> "VelocityField":
        from seiscore.processing.velocity import VelocityField

        return (field or VelocityField(())).with_picks(self.place, self.times, self.velocities)
