"""Says what the plan is, what a run will add to a survey, and what it will leave."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask
from seiscore.geometry.grid.grid import Grid
from seiscore.geometry.grid.layout import CellLayout
from seiscore.geometry.missing.plans import PlanChoice, Template
from seiscore.geometry.stations.spreads import Spreads
from seiscore.geometry.table import State, TraceTable
from seiscore.messages import Message, counted, some_of

_SPREADS = {
    Template.FIXED: "a fixed spread",
    Template.ROLLING: "a rolling spread",
    Template.PATCH: "a patch that rolls with the source",
    Template.OFFSET_LIMIT: "all stations within an offset limit",
    Template.OUTLINE: "a spread that changes from shot to shot",
}
_LATTICES = {Template.FIXED: "a full lattice", Template.OUTLINE: "a lattice within an irregular outline"}


def note_plan(layout: CellLayout, choice: PlanChoice, spreads: Spreads | None, *, are_shots: bool) -> None:
    """Put the chosen plan in a sentence, and name the cells that it leaves out."""
    search, template, present = layout.search, choice.best.template, layout.marked()[0]
    names, inside = _SPREADS if are_shots else _LATTICES, layout.inside[0]
    code, what = template.name.lower().replace("_", "-"), names[template]
    if are_shots:
        counts, cables = np.count_nonzero(inside, axis=1), len(layout.breaks(1)) + 1
        if template is Template.FIXED and layout.choice.names[1] != "receiver":  # each has the same channels
            if spreads and spreads.are_towed:
                code, what = "towed", counted(cables, "towed cable")
            elif not (spreads and spreads.extent):
                code, what = "same-channels", "the same spread"
            elif not spreads.stay_put:
                code, what = "rolling", names[Template.ROLLING]
        low, high = counts[counts > 0].min(), counts.max()
        each = counted(high, "channel") if low == high else f"{low:,} to {high:,} channels"
        text = f"{counted(np.count_nonzero(counts), 'shot')} into {what}, with {each} each."
    elif inside.ndim == 1:
        code, text = "line", f"One trace at each step of {layout.choice.names[0]}."
    else:
        text = f"{what.capitalize()}, by {some_of(layout.choice.names)}."
    search.plan = Message(f"plan-{code}", text)
    if tied := np.count_nonzero(choice.undecided.reshape(inside.shape) & ~inside):
        rival = names[choice.rival] if choice.rival != template else "the same with shorter ends"
        text = f"Two plans fit equally well: {names[template]}, and {rival}."
        left = f"Traces that only one of them has are left out: {tied:,}."
        search.leave("plans-tie", f"{text} {left} --fill-outside fills them.")
    if not are_shots or len(layout.inside) > 1 or layout.choice.names[1] == "receiver":
        return
    left_out = present.any(axis=0) & present.any(axis=1, keepdims=True) & ~inside
    if not layout.breaks(1) and (_are_enclosed(present) & ~choice.cells).any():
        text = "The gap of the split spread is left out of every shot."
        search.leave("rolling-gap", f"{text} --holes numbering fills it.")
    if template in (Template.FIXED, Template.OUTLINE) and (short := np.count_nonzero(left_out.any(axis=1))):
        text = f"Shots that seem to be shorter than the others by design: {short:,}."
        search.leave("short-gathers", f"{text} --fill-outside fills them out.")


def _are_enclosed(cells: Mask) -> Mask:
    before, after = np.logical_or.accumulate(cells, axis=1), np.logical_or.accumulate(cells[:, ::-1], axis=1)
    return np.asarray(before & after[:, ::-1])


def additions(table: TraceTable, grid: Grid, cell_of: NDArray[np.int32]) -> Iterator[Message]:
    stored, listed, wanted = table.stored, len(grid.cell_of), table.wanted
    for kind, state in (("dead", State.DEAD), ("killed", State.KILLED)):
        if count := np.count_nonzero(wanted[:stored] & (table.state[:stored] == state)):
            yield Message(f"add-{kind}", f"{counted(count, f'{kind} trace')} will be rebuilt in place.")
    if count := np.count_nonzero(wanted[stored:listed]):
        yield Message("add-listed", f"{counted(count, 'absent trace')} will be added from the geometry file.")
    cells = cell_of[listed:][wanted[listed:]]
    index = np.unravel_index(cells[cells >= 0], grid.inside.shape)
    absent = np.ones(len(index[0]), bool)
    for axis, at in enumerate(index):
        absent &= grid.is_recorded_place(axis)[at] if grid.stretches else at % grid.axes[axis].factor == 0
    if absent.any():
        yield _absent(grid, index[0][absent])
    if count := len(cells) - np.count_nonzero(absent):
        yield Message(
            "add-new", f"{counted(count, 'new trace')} will be added at new positions, as you asked."
        )
    if grid.search.counters and len(absent):
        names = some_of([f"'{name}'" for name in grid.search.counters])
        yield Message(
            "recounted", f"{names} will be renumbered, in recorded traces too, to count the new ones."
        )


def _absent(grid: Grid, rows: Indices) -> Message:
    axis, text = grid.axes[0], f"{counted(len(rows), 'absent trace')} will be added."
    has_traces = np.zeros(len(axis.values), bool)
    has_traces[grid.cell_of[grid.cell_of >= 0] // (grid.inside.size // len(axis.values))] = True
    if len(lost := axis.values[np.unique(rows[~has_traces[rows]])]):
        text += f" Absent altogether: {axis.name} {some_of([f'{value:.10g}' for value in lost])}."
    return Message("add-absent", text)


def omissions(table: TraceTable, grid: Grid, cell_of: NDArray[np.int32]) -> Iterator[Message]:
    yield from grid.search.omissions
    cells = cell_of[: table.stored]
    dead = cells[(table.state[: table.stored] == State.DEAD) & (cells >= 0)]
    if padding := np.count_nonzero(~grid.inside.reshape(-1)[dead]):
        text = f"{counted(padding, 'dead trace')} outside the survey's outline will stay dead, as padding."
        yield Message("padding", f"{text} --fill-outside rebuilds them.")
