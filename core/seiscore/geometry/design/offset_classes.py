"""The offset vectors at which each bin gets a trace. Their real part is along the inline."""

import math
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.nearby import as_pairs, search_tree

MOST_CLASSES = 32_767  # the fold that SEG-Y can state


@dataclass(frozen=True, eq=False)
class OffsetClasses:
    vectors: Points
    offsets: Floats  # for the header: the length, with a sign along a 2D line
    numbers: tuple[Indices, Indices]  # two for each class
    number_names: tuple[str, str]
    description: str
    sizes: tuple[float, ...] = ()  # of a tile, or the width of a class

    def __len__(self) -> int:
        return len(self.vectors)

    def locate(self, vectors: Points) -> Indices:
        """The class that is nearest to each offset vector, or to its opposite."""
        tree, places = search_tree(self.vectors), np.nan_to_num(as_pairs(vectors))
        (direct, own), (turned, opposite) = tree.query(places), tree.query(-places)
        return np.asarray(np.where(turned < 0.99 * direct, opposite, own))


ZERO_OFFSET = OffsetClasses(
    np.zeros(1, complex), np.zeros(1), (np.zeros(1, np.int64),) * 2, ("", ""), "stacked"
)


def offset_tiles(recorded: Points, along: float, across: float, longest: float) -> OffsetClasses:
    """The tiles that hold a recorded offset vector or its opposite, so that they are symmetric about zero."""
    held = np.unique(np.rint(recorded.real / along) + 1j * np.rint(recorded.imag / across))
    held = np.unique(np.concatenate([held, -held, [0] * (longest < min(along, across))]) + 0)
    held = held[np.abs(held.real * along + 1j * held.imag * across) <= longest]
    held = held[np.lexsort((held.real, held.imag))]
    _check_count(len(held), "--offset-tiles")
    vectors = np.asarray(held.real * along + 1j * held.imag * across, np.complex128)
    return OffsetClasses(
        vectors,
        np.abs(vectors),
        (held.real.astype(np.int64), held.imag.astype(np.int64)),
        ("Tile along the inlines", "Tile across them"),
        f"{len(held):,} offset-vector tiles of {along:.5g} m along × {across:.5g} m across",
        (along, across),
    )


def offset_sectors(recorded: Points, step: float, azimuths: int, longest: float) -> OffsetClasses:
    """Each sector points the way that most of its recorded traces do, as behind a boat."""
    directions = np.exp(-1j * np.pi * np.arange(azimuths) / azimuths)
    sector = np.rint(-np.angle(recorded) / np.pi * azimuths).astype(np.int64) % azimuths
    ahead = np.sign((recorded / directions[sector]).real)
    directions *= np.where(
        np.bincount(sector, ahead, azimuths) < -0.5 * np.bincount(sector, None, azimuths), -1, 1
    )
    classes = _classes(np.abs(recorded), step, longest, azimuths)
    offsets = np.repeat((classes + 0.5) * step, azimuths)
    sectors = np.tile(np.arange(azimuths), len(classes))
    around = f"in each of {azimuths} azimuths {180 / azimuths:.4g}° apart"
    return OffsetClasses(
        offsets * directions[sectors],
        offsets,
        (np.repeat(classes + 1, azimuths), sectors + 1),
        ("Offset class", "Azimuth sector, clockwise from the inlines"),
        f"{_described(classes, step)}, {around if azimuths > 1 else 'along the inlines'}",
        (step,),
    )


def line_offsets(recorded: Floats, step: float, longest: float) -> OffsetClasses:
    """Signed, on whichever sides of the source were recorded."""
    classes = _classes(recorded, step, longest, 1)
    offsets = (classes + 0.5) * step
    numbers = (np.arange(len(classes)) + 1, np.where(offsets < 0, 2, 1))
    names = ("Offset class", "Side: 1 ahead, 2 behind")
    return OffsetClasses(offsets + 0j, offsets, numbers, names, _described(classes, step), (step,))


def _classes(recorded: Floats, step: float, longest: float, azimuths: int) -> Indices:
    """Every class from the lowest offset to the highest, whose middle is no longer than `longest`."""
    low, high = np.quantile(recorded, [0.001, 0.999])
    low, high = (
        max(low, -longest) if low >= -step / 2 else -longest,
        min(high, longest) if high <= step / 2 else longest,
    )
    _check_count(max(1, math.ceil((high - low) / step)) * azimuths, "--offset-step")
    classes = np.arange(math.floor(low / step + 1e-6), math.floor(high / step) + 1)
    classes = classes[np.abs(classes + 0.5) * step <= longest]
    _check_count(len(classes), "--offset-step")
    return classes


def _described(classes: Indices, step: float) -> str:
    first, last = (classes[[0, -1]] + 0.5) * step
    if len(classes) == 1:
        return f"one offset, {first:.5g} m"
    return f"{len(classes):,} offsets from {first:.5g} to {last:.5g} m, {step:.5g} m apart"


def _check_count(count: int, flag: str) -> None:
    if count > MOST_CLASSES:
        raise InputError(
            f"That makes {count:,} traces in each bin, and SEG-Y allows {MOST_CLASSES:,}. Raise {flag}."
        )
    if count == 0:
        raise InputError(
            f"No offset class lies within the recorded offsets. Lower {flag}, or raise --max-offset."
        )
