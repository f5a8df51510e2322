"""Lays the traces of a survey on a grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Floats, Indices, Mask
from seiscore.errors import InputError
from seiscore.geometry.components import Components
from seiscore.geometry.grid.axes import (
    Axis,
    Stretch,
    densify_factors,
    given_spacings,
    make_axis,
    measure_spacing,
    near_extension,
)
from seiscore.geometry.grid.bins import Bins
from seiscore.geometry.grid.description import describe, kind_of, warnings_of
from seiscore.geometry.grid.keys import BIN_KEYS, SPREAD_KEYS, Keys
from seiscore.geometry.grid.layout import CellLayout, SearchResult, check_size
from seiscore.geometry.lattice import counted
from seiscore.geometry.options import GridOptions
from seiscore.geometry.positions import Positions
from seiscore.geometry.table import DataKind
from seiscore.io.survey import Detection, Survey
from seiscore.io.words import COORDINATES, Integers

_ARRAY_ALIASES = {"shot": 0, "inline": 0, "trace": -1, "channel": -1, "crossline": -1}


@dataclass(frozen=True, eq=False)
class Grid:
    """All that does not depend on which traces are killed.

    Its traces are the survey's, and then those that a geometry file lists and the data lacks.
    """

    axes: tuple[Axis, ...]
    data_kind: DataKind
    kind: str
    cell_of: NDArray[np.int32]  # the flat cell of each trace, or -1 if it has none
    inside: Mask
    surveyed: Mask  # the traces whose headers say where they are
    positions: Positions | None = None
    bins: Bins | None = None
    warnings: list[str] = field(default_factory=list)
    detections: list[Detection] = field(default_factory=list)
    search: SearchResult = field(default_factory=SearchResult)
    components: Components | None = None  # they follow one another along the last axis
    stretches: tuple[Stretch, ...] = ()
    undecided: Indices = field(default_factory=lambda: np.arange(0))  # flat cells on which two plans tie

    def places(self, axis: int) -> tuple[Floats, Floats]:
        """Where each index lies among the cells of the recording, and how far beyond the end of its line."""
        parts = self.components.count if self.components and axis == len(self.axes) - 1 else 1
        within, beyond = self.stretches[axis].places
        return np.tile(within, parts), np.tile(beyond, parts)

    def is_recorded_place(self, axis: int) -> Mask:
        """The indices that neither densifying nor extending made."""
        within, beyond = self.places(axis)
        return np.asarray((np.abs(within - np.rint(within)) < 1e-9) & (beyond == 0))


def grid_of(keys: Keys, layout: CellLayout) -> Grid:
    """The grid with the new positions that the options ask for."""
    options, names, count = keys.options, layout.choice.names, keys.listing.count
    shape, surveyed = layout.inside.shape[1:], _surveyed(keys)
    trace_at = np.full(shape, -1, np.int32)
    trace_at[tuple(layout.index)] = layout.traces
    trace_at[~surveyed[trace_at]] = -1
    spacings = given_spacings(keys.survey.options.spacing, len(names)) or [
        measure_spacing(name, keys.positions, trace_at, axis) for axis, name in enumerate(names)
    ]
    stretches = [
        Stretch(np.array([0, *layout.breaks(axis), shape[axis]]), factor)
        for axis, factor in enumerate(densify_factors(names, options.densify))
    ]
    if options.near_offset is not None:
        first_cable = trace_at[..., : stretches[-1].edges[1]]
        along, before, after = near_extension(names, keys.positions, first_cable, options.near_offset)
        stretches[along] = replace(stretches[along], before=before, after=after)
    del trace_at
    fine, parts = [int(stretch.lengths.sum()) for stretch in stretches], keys.components.count
    whole = [*fine[:-1], fine[-1] * parts]
    check_size(whole, count)

    inside, axes = layout.inside, []
    for axis, (lattice, stretch) in enumerate(zip(layout.lattices, stretches, strict=True)):
        inside = stretch.outline(inside, axis + 1)
        components = keys.components if axis == len(names) - 1 else None
        axes.append(make_axis(lattice, layout.margins[axis][0], stretch, spacings[axis], components))

    def flat(component: Integers, index: Sequence[Indices]) -> Indices:
        at = [stretch.fine(along) for stretch, along in zip(stretches, index, strict=True)]
        last = at[-1] + component.astype(np.int64) * fine[-1] if parts > 1 else at[-1]
        return np.asarray(np.ravel_multi_index([*at[:-1], last], whole))

    cell_of, tied = np.full(count, -1, np.int32), layout.search.undecided
    cell_of[layout.traces] = flat(layout.component, layout.index)
    return Grid(
        tuple(axes),
        *kind_of(keys, names),
        cell_of,
        np.concatenate(list(inside), axis=-1),
        surveyed,
        keys.positions,
        keys.bins if set(names) & {*BIN_KEYS, *SPREAD_KEYS[:2]} else None,
        list(warnings_of(keys, layout)),
        describe(keys, layout),
        layout.search,
        keys.components,
        tuple(stretches),
        np.arange(0) if tied is None else flat(tied[0], list(tied[1:])),
    )


def _surveyed(keys: Keys) -> Mask:
    """A dead trace may keep its keys and lose its coordinates or its offset."""
    listing, positions = keys.listing, keys.positions
    surveyed = np.zeros(listing.count, bool)
    surveyed[keys.traces] = True
    dead = np.flatnonzero((surveyed & ~listing.live)[: listing.stored])
    telling = COORDINATES if positions.known else ("offset", "cdp")
    words = [listing.word(name) for name in telling if listing.word(name).any()]
    if words:
        surveyed[dead] = np.any([word[dead] != 0 for word in words], axis=0)
    checks = positions.checked and positions.known and len(dead)
    if checks and positions.have_fix(listing.sample(200)).mean() > 0.5:
        surveyed[dead] = positions.have_fix(dead)
    return surveyed


def array_grid(survey: Survey, shape: tuple[int, ...], options: GridOptions) -> Grid:
    """An array is its own grid, and every cell is inside. `grid` only names its axes."""
    names = options.grid or (
        ("trace",) if len(shape) == 1 else tuple(f"axis{n + 1}" for n in range(len(shape)))
    )
    if len(set(names)) != len(shape) or len(names) != len(shape):
        raise InputError(
            f"{survey.name} is an array with {len(shape)} spatial axes. 'grid' can only give each a name."
        )
    if options.near_offset is not None:
        raise InputError(f"'near_offset' needs offsets in headers, and {survey.name} is an array.")
    if options.infill:
        raise InputError(f"--infill needs source and receiver coordinates, and {survey.name} is an array.")
    aliases = {alias: names[axis] for alias, axis in _ARRAY_ALIASES.items() if alias not in names}
    factors = densify_factors(names, {aliases.get(key, key): n for key, n in options.densify.items()})
    fine = [(length - 1) * factor + 1 for length, factor in zip(shape, factors, strict=True)]
    check_size(fine, math.prod(shape))
    spacings = given_spacings(survey.options.spacing, len(shape)) or [None] * len(shape)
    axes = []
    for name, length, factor, spacing in zip(names, shape, factors, spacings, strict=True):
        lattice, stretch = counted(name, np.arange(1, length + 1)), Stretch(np.array([0, length]), factor)
        axes.append(replace(make_axis(lattice, 0, stretch, spacing), numbers=None))
    cells = np.arange(math.prod(fine), dtype=np.int32).reshape(fine)
    cell_of = cells[tuple(slice(None, None, factor) for factor in factors)].ravel()
    kind = "section" if len(shape) == 1 else f"{len(shape) + 1}D array"
    detection = Detection("Grid", " × ".join(names), "the axes of the array")
    inside, surveyed = np.ones(fine, bool), np.zeros(len(cell_of), bool)
    return Grid(tuple(axes), DataKind.ARRAY, kind, cell_of, inside, surveyed, detections=[detection])
