"""Turns the visible part of a section into pixels. The cost follows the screen, not the data.

Sections are (traces, samples), and so are the images: the painter transposes them.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Mask, Samples

Pixels = NDArray[np.uint8]

WIGGLE_SPACING = 5  # the fewest pixels between wiggles; beyond that, traces are skipped
WIDEST_SPACING = 80  # pixels; it keeps the arithmetic within 16 bits, which is quicker
WIGGLE_REACH = 1.5  # the widest swing, in trace spacings


@dataclass(frozen=True)
class Span:
    """What one axis of the screen shows. Item i covers i ± ½."""

    start: float
    stop: float
    pixels: int
    places: tuple[float, ...] | None = None  # of the items, if they are not at 0, 1, 2...; NaN hides one

    @property
    def per_pixel(self) -> float:
        return (self.stop - self.start) / self.pixels

    def centres(self) -> NDArray[np.float64]:
        return self.start + (np.arange(self.pixels) + 0.5) * self.per_pixel

    def nearest(self, length: int) -> NDArray[np.intp]:
        if self.places is None:
            return np.clip(np.rint(self.centres()).astype(np.intp), 0, length - 1)
        places = np.array(self.places)
        order = np.argsort(places)[: np.count_nonzero(np.isfinite(places))]
        return order[np.searchsorted((places[order[1:]] + places[order[:-1]]) / 2, self.centres())]

    def gaps(self) -> Mask:
        """The pixels that are far from every item."""
        if self.places is None:
            return np.zeros(self.pixels, bool)
        places = np.array(self.places)
        reach = 0.75 * np.quantile(np.diff(np.unique(places[np.isfinite(places)])), 0.9)
        return np.asarray(
            np.abs(places[self.nearest(len(places))] - self.centres()) > max(reach, self.per_pixel)
        )


def density(section: Samples, across: Span, down: Span, low: float, high: float, *, smooth: bool) -> Pixels:
    """Colour indices. Traces are picked, never averaged: averaging fades oscillations and hides holes."""
    traces, columns = np.unique(across.nearest(len(section)), return_inverse=True)
    if smooth and down.per_pixel < 1:
        values = _interpolated(section[traces], down.centres())
    else:
        values = section[traces].take(down.nearest(section.shape[1]), axis=1)
    values -= np.float32(low)
    values /= np.float32(high - low)
    np.clip(values, 0, 1, out=values)
    values *= np.float32(255.99)
    pixels = values.astype(np.uint8)[columns]
    pixels[across.gaps()] = int(-low / (high - low) * 255.99)
    return pixels


def wiggles(section: Samples, marked: Mask, across: Span, down: Span, clip: float) -> Pixels:
    """Wiggles with filled peaks. Each pixel is twice its opacity (to 127), plus one on a marked trace."""
    stride = max(1, math.ceil(WIGGLE_SPACING * across.per_pixel))
    stride += stride > 1 and stride % 2 == 0  # an even stride could show only the holes of a regular pattern
    first = max(0, math.floor(across.start / stride) - 1) * stride
    traces = np.arange(first, min(len(section), math.ceil(across.stop) + 2 * stride), stride)
    places = traces
    if across.places is not None:
        traces = np.flatnonzero(np.isfinite(across.places))[::stride]
        places = np.array(across.places)[traces]
    spacing = min(stride / across.per_pixel, across.pixels / 4, WIDEST_SPACING)
    reach = math.ceil(WIGGLE_REACH * spacing) + 1

    least, most = _row_extremes(section[traces], down)
    least = np.clip(least / np.float32(clip), -WIGGLE_REACH, WIGGLE_REACH) * np.float32(spacing)
    most = np.clip(most / np.float32(clip), -WIGGLE_REACH, WIGGLE_REACH) * np.float32(spacing)
    # Ink runs from the curve back to the baseline on a peak, and only along the curve in a trough.
    left = ((1 - np.minimum(least, 0)) * 127).astype(np.int16)[:, None]
    right = ((1 + most) * 127).astype(np.int16)[:, None]
    beside = (127 * np.arange(-reach, reach + 1, dtype=np.int16))[:, None]
    cover = right - beside
    np.minimum(cover, left + beside, out=cover)
    ink = cover.clip(np.int16(0), np.int16(127), out=cover).astype(np.uint8)
    ink += ink
    ink += marked[traces].astype(np.uint8)[:, None, None]

    image = np.zeros((across.pixels + 4 * reach, down.pixels), np.uint8)
    baselines = np.floor((places - across.start) / across.per_pixel).astype(int)
    for baseline, strokes in zip(baselines.tolist(), ink, strict=True):
        if -reach <= baseline < across.pixels + reach:
            target = image[baseline + reach : baseline + 3 * reach + 1]
            np.maximum(target, strokes, out=target)
    return image[2 * reach : -2 * reach]


def _row_extremes(traces: Samples, down: Span) -> tuple[Samples, Samples]:
    """The least and greatest value that each trace takes within each row of pixels."""
    edges = np.linspace(down.start, down.stop, down.pixels + 1)
    at_edges = _interpolated(traces, edges)
    least, most = np.minimum(at_edges[:, :-1], at_edges[:, 1:]), np.maximum(at_edges[:, :-1], at_edges[:, 1:])
    last = traces.shape[1] - 1
    for step in range(math.ceil(down.per_pixel) if down.per_pixel > 1 else 0):
        inside = np.minimum(np.ceil(edges[:-1]) + step, np.floor(edges[1:]))
        values = traces.take(inside.clip(0, last).astype(np.intp), axis=1)
        np.minimum(least, values, out=least)
        np.maximum(most, values, out=most)
    return least, most


def _interpolated(traces: Samples, positions: NDArray[np.float64]) -> Samples:
    last = traces.shape[1] - 1
    positions = np.clip(positions, 0, last)
    before = positions.astype(np.intp)
    lower = traces.take(before, axis=1)
    upper = traces.take(np.minimum(before + 1, last), axis=1)
    return np.asarray(lower + (upper - lower) * (positions - before).astype(np.float32))
