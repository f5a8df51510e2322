"""The shapes of Wiener windows, and which of them `auto` tries."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import ndimage

from seiscore.arrays import Mask, Region

USUAL_RECORDED = {1: 12, 2: 32, 3: 40, 4: 48}  # live traces in a window, by its number of axes
USUAL_HOP = {1: 0.34, 2: 0.67, 3: 0.8, 4: 1.0}
MOST_CELLS = {1: 160, 2: 600, 3: 730, 4: 700}
SHORTEST_LINE = 24
SHORTEST_PERIOD = 6.0  # samples: frames sized by a shorter one would hold too few frequencies


@dataclass(frozen=True)
class WindowDesign:
    sides: tuple[int, ...]  # traces along each axis
    frame: float  # samples
    hop: float  # the most that one window is from the next, as a share of its side
    refits: int = 2
    flatten: bool = True
    dips: bool = False  # whether the model is a spectrum of slopes, which needs a line, or of wavenumbers
    shared: tuple[int, int] = (1, 1)  # the frequencies and frames that have one covariance

    def __str__(self) -> str:
        return " × ".join(map(str, self.sides))

    def windows(self, shape: tuple[int, ...]) -> list[Region]:
        def along(length: int, side: int) -> list[slice]:
            if side >= length:
                return [slice(0, length)]
            # On a line, windows run off the ends, so that the last traces get short ones too.
            overhang = side // 3 if side == math.prod(self.sides) else 0
            span = length - side + 2 * overhang
            count = math.ceil(span / max(1, round(side * self.hop))) + 1
            starts = (span * index // (count - 1) - overhang for index in range(count))
            return [slice(max(0, start), min(length, start + side)) for start in starts]

        return list(product(*map(along, shape, self.sides)))


def design_for(
    live: Mask, holes: Mask, period: float, size: float = 1, periods: float = 6, axis: int | None = None
) -> WindowDesign:
    """Windows with `size` times the usual number of live traces: boxes, or lines along one `axis`."""
    axes = list(range(live.ndim)) if axis is None else [axis]
    sides = _sides(live, holes if holes.any() else live, axes, size * USUAL_RECORDED[len(axes)])
    return WindowDesign(sides, periods * max(period, SHORTEST_PERIOD), USUAL_HOP[len(axes)])


def designs_to_try(live: Mask, holes: Mask, period: float, effort: str) -> list[WindowDesign]:
    """Small flattened windows follow curved events, large ones bridge gaps, plain ones let events cross."""

    def box(size: float, periods: float, *, flatten: bool = True) -> WindowDesign:
        design = design_for(live, holes, period, size, periods)
        return replace(design, flatten=flatten, refits=2 if flatten else 3)

    def line(size: float, periods: float, *, flatten: bool = True) -> list[WindowDesign]:
        if (axis := _line_axis(live, holes)) is None:
            return []
        return [
            replace(
                design_for(live, holes, period, size, periods, axis), flatten=flatten, refits=3, dips=True
            )
        ]

    if live.ndim == 1:
        quick = line(1, 6)
        small = [replace(design, hop=0.22) for design in line(0.75, 5)]
        standard = [*small, *line(1.5, 8), *line(1.15, 10, flatten=False), box(1, 6)]
        more = [
            box(1, 5, flatten=False),
            *line(2.2, 14, flatten=False),
            *line(0.6, 6, flatten=False),
            box(2, 8),
        ]
    elif live.ndim == 2:
        quick = [box(1, 6)]
        standard = [box(0.9, 6), box(1.75, 11), box(1.25, 7, flatten=False), *line(1, 6)]
        more = [box(0.5, 5), box(2.5, 12, flatten=False), *line(1.15, 10, flatten=False)]
    else:
        quick = [box(1, 6)]
        standard = [box(1, 6), box(2.1, 12, flatten=False)]
        more = [box(2.2, 6), box(1, 6, flatten=False), *line(1, 6)]
    closer = [replace(design, hop=0.8 * design.hop) for design in standard + more]
    chosen = {"quick": quick, "standard": standard, "thorough": closer}[effort]
    return list(dict.fromkeys(chosen))


def economical(design: WindowDesign) -> WindowDesign:
    """Neighbouring bins share a covariance, and a part of the time saved buys one more refit."""
    if design.dips:  # the covariance of a slope changes with frequency
        return replace(design, shared=(1, 2), hop=max(design.hop, 0.5 if len(design.sides) > 1 else 0))
    if len(design.sides) > 2:  # these frames are long, and events change from one to the next
        return replace(design, shared=(2, 1))
    return replace(design, shared=(2, 2), refits=design.refits + 1)


def _line_axis(live: Mask, holes: Mask) -> int | None:
    """The last long axis whose lines reach most holes: channels, when the shots have little in common."""
    for axis in reversed(range(live.ndim)):
        reached = holes & live.any(axis=axis, keepdims=True)
        if live.ndim == 1 or (live.shape[axis] >= SHORTEST_LINE and 2 * reached.sum() > holes.sum()):
            return axis
    return None


def _sides(live: Mask, holes: Mask, axes: list[int], recorded: float) -> tuple[int, ...]:
    """A box, as near to a cube as can be, with about `recorded` live traces around a typical hole."""
    sides = [min(3, length) if axis in axes else 1 for axis, length in enumerate(live.shape)]
    while growing := [axis for axis in axes if sides[axis] < live.shape[axis]]:
        counts = math.prod(sides) * ndimage.uniform_filter(live.astype(np.float32), sides)
        enough = counts[holes].mean() >= 0.95 * recorded or counts.max() >= 2 * recorded
        if enough or math.prod(sides) >= 0.85 * MOST_CELLS[len(axes)]:
            break
        sides[min(growing, key=lambda axis: sides[axis])] += 1
    return tuple(sides)
