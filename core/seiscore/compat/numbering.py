"""The grids of version 0.1.0, which `holes="numbering"` and projects of format 1 ask for."""

import math

import numpy as np

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.geometry.components import Components
from seiscore.geometry.grid import detection
from seiscore.geometry.grid.grid import Grid, grid_of
from seiscore.geometry.grid.keys import BIN_KEYS, KeyChoice, Keys
from seiscore.geometry.grid.layout import on_lattices, without_survey_gaps
from seiscore.geometry.grid.stacks import suggest_keys
from seiscore.geometry.lattice import Lattice, measured
from seiscore.geometry.missing.templates import line_ends
from seiscore.geometry.options import GridOptions
from seiscore.geometry.positions import HeaderListing, Positions
from seiscore.geometry.table import TraceTable, tabulate
from seiscore.io.survey import CHOSEN, Detection, Survey
from seiscore.io.words import Integers
from seiscore.messages import Message

_LONGEST_SKIP = 20
_UNLIKELY = 0.002


class _NumberedKeys(Keys):
    """Knows no lines, cables or components, and takes header words at their face value."""

    channels_run_on = False
    _scattering = None
    closed_gaps = 0

    def span(self, lattice: Lattice) -> int:
        return lattice.length

    def _lattice(self, name: str, gather: Indices | None) -> Lattice:
        lattice = super()._lattice(name, gather)
        if name != "shot" or name in self._steps:
            return lattice
        closed = _skipped_numbers(lattice, self.positions, self.traces)
        self.closed_gaps = int(closed.sum())
        return lattice.without_gaps(closed)

    def _offset_lattice(self, offsets: Integers, gather: Indices | None) -> Lattice:
        return measured("offset", offsets, gather)


def numbered_grid(survey: Survey, options: GridOptions) -> tuple[TraceTable, Grid]:
    """Every trace, live or dead, is part of the outline, and every gap within it is a hole."""
    table = tabulate(survey, Positions(HeaderListing(survey, reads_codes=False), checked=False))
    keys = _NumberedKeys(table, Components.one(len(table)), options)
    choice = KeyChoice(keys.chosen, CHOSEN) if keys.chosen else _detect_keys(keys)
    keys.include(choice.names)
    layout = on_lattices(keys, choice, keys.lattices(choice.names))
    layout.search.plan = Message("plan-numbering", "Every gap in the header numbers is a missing trace.")
    if {"trace", "position"} & set(choice.names):
        layout.search.give_up("no-keys", "The traces are only counted.")
    if not options.fill_outside:
        present = layout.marked()[0]
        layout.inside[0] = without_survey_gaps(_outline(present), present, options.reach)
    grid = grid_of(keys, layout)
    if keys.closed_gaps and "shot" in choice.names:
        reason = "the source moved by its usual step, so no shot is missing there"
        grid.detections.append(Detection("Jumps in shot numbers", str(keys.closed_gaps), reason))
    return table, grid


def changed_count(table: TraceTable, grid: Grid, options: GridOptions) -> tuple[Message, ...]:
    """A notice for settings that version 0.1.0 had too, if they gave another number of traces there."""
    across_lines = any(axis.factor > 1 and axis.breaks for axis in grid.axes)
    binned = bool(options.grid) and any(axis.name in BIN_KEYS for axis in grid.axes)
    is_newer = options.infill or table.survey.planned is not None or len(table.survey.paths) > 1
    if options.holes == "numbering" or is_newer or not (across_lines or binned):
        return ()
    try:
        earlier = _cells_added(numbered_grid(table.survey, options)[1])
    except InputError:
        return ()
    if earlier == (now := _cells_added(grid)):
        return ()
    text = (
        f"These settings add up to {now:,} traces. In version 0.1.0 they added up to {earlier:,}. "
        "--holes numbering restores that."
    )
    return (Message("count-changed", text),)


def _cells_added(grid: Grid) -> int:
    empty = grid.inside.flatten()
    empty[grid.cell_of[grid.cell_of >= 0]] = False
    return int(np.count_nonzero(empty))


def _detect_keys(keys: Keys) -> KeyChoice:
    obvious, fits = detection.standard_fits(keys)
    return (
        obvious
        or detection.best_standard(fits)
        or detection.other_words(keys, suggest_keys(keys.survey), fits)
        or (None if keys.varies("offset") else detection.binned_stack(keys))
        or detection.single_key(keys, list(detection.line_keys(keys)), fits)
    )


def _skipped_numbers(shots: Lattice, positions: Positions, traces: Indices) -> Mask:
    """Crews skip record numbers. Where the source moved on by its usual step, no shot is missing."""
    gaps = np.diff(shots.positions)
    if not (positions.has_source and shots.exact and (gaps > 1).any() and (gaps == 1).any()):
        return np.zeros(len(gaps), bool)
    _, first, counts = np.unique(shots.index, return_index=True, return_counts=True)
    sources = positions.of("source", traces[first])
    moves = np.abs(np.diff(sources))
    usual = float(np.median(moves[gaps == 1]))
    closed = (gaps > _LONGEST_SKIP) & (moves < 0.5 * gaps * usual)  # the first number of another line
    for gap in np.unique(gaps[(gaps > 1) & (gaps <= _LONGEST_SKIP)]):
        # Measured, since with two guns firing in turn, two steps need not be longer than one.
        ahead = np.searchsorted(shots.positions, shots.positions + gap).clip(max=len(gaps))
        unbroken = (ahead - np.arange(len(ahead)) == gap) & (shots.positions[ahead] - shots.positions == gap)
        lost = np.median(np.abs(sources[ahead] - sources)[unbroken]) if unbroken.any() else gap * usual
        closed |= (gaps == gap) & (np.abs(moves - usual) < 0.7 * np.abs(moves - lost))
    closed &= np.minimum(counts[:-1], counts[1:]) > np.median(counts) / 4  # a stray trace is no shot
    return np.asarray(closed)


def _outline(present: Mask) -> Mask:
    """Each line reaches from its first trace to its last, unless chance explains all the short ends."""
    if present.ndim == 1 or present.all():
        return np.ones(present.shape, bool)
    width = present.shape[-1]
    lines = present.reshape(-1, width)
    occupied = np.asarray(lines.any(axis=1))
    inside, lines = _outline(occupied.reshape(present.shape[:-1])).reshape(-1, 1), lines[occupied]
    if _ends_are_holes(lines[:, lines.any(axis=0)]):
        return np.repeat(inside, width, axis=1).reshape(present.shape)
    rows, columns = np.arange(len(occupied)), np.arange(width)
    first, last = (np.rint(np.interp(rows, rows[occupied], end))[:, None] for end in line_ends(lines))
    return np.asarray(inside & (columns >= first) & (columns <= last)).reshape(present.shape)


def _ends_are_holes(lines: Mask) -> bool:
    first, last = line_ends(lines)
    shortfalls = np.concatenate([first, lines.shape[1] - 1 - last])
    short, ends = int(np.count_nonzero(shortfalls)), len(shortfalls)
    between = int(np.maximum(last - first - 1, 0).sum())
    loss = (int((last - first + 1).sum()) - np.count_nonzero(lines)) / max(between, 1)
    if not short or not 0 < loss < 1:
        return not short or (short == shortfalls.max() == 1 and ends >= 8)
    rows, columns = np.nonzero(lines[:: 1 + lines.size // 2**20])
    widest_hole = int((np.diff(columns)[np.diff(rows) == 0] - 1).max(initial=0))
    longest_by_chance = math.log(_UNLIKELY / ends) / math.log(loss)
    most_by_chance = ends * loss + 3 * math.sqrt(ends * loss * (1 - loss)) + 1
    return bool(short <= most_by_chance and shortfalls.max() <= max(widest_hole, longest_by_chance))
