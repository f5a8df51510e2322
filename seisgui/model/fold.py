"""How a set of rows covers the ground: fold, the traces at each station, offsets and azimuths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Points
from seiscore.geometry.design.bins import Binning
from seiscore.geometry.stations.lines import Lines
from seiscore.geometry.survey_index import Numbers, in_steps
from seiscore.work import Work

OFFSET_RINGS = 12
AZIMUTH_SECTORS = 24


def tally(
    group_of: Callable[[Indices], Indices | Numbers],
    groups: int,
    rows: Indices,
    weights: Floats | None = None,
) -> Work[Floats]:
    """How many of `rows` are in each group, such as a bin or a station, or the sum of their weights."""
    totals = np.zeros(groups)
    for some in in_steps(len(rows)):
        group = group_of(rows[some])
        if (known := group >= 0).any():
            first = int(group[known].min())
            counts = np.bincount(group[known] - first, None if weights is None else weights[some[known]])
            totals[first : first + len(counts)] += counts
        yield some[-1] / len(rows)
    return totals


@dataclass(frozen=True, eq=False)
class Rose:
    """Traces by offset, from zero to `longest`, and by azimuth, clockwise from a sector centred on north."""

    counts: Floats  # (rings, sectors)
    longest: float

    @classmethod
    def of(cls, vectors: Points, longest: float, weight: float = 1.0) -> "Rose":
        """Each vector runs from a source to a receiver, and stands for `weight` traces."""
        vectors = vectors[np.isfinite(vectors)]
        ring = np.minimum(np.abs(vectors) / longest * OFFSET_RINGS, OFFSET_RINGS - 1).astype(int)
        sector = np.rint((0.25 - np.angle(vectors) / (2 * np.pi)) * AZIMUTH_SECTORS).astype(int)
        counts = np.bincount(
            ring * AZIMUTH_SECTORS + sector % AZIMUTH_SECTORS, None, OFFSET_RINGS * AZIMUTH_SECTORS
        )
        return cls(weight * counts.reshape(OFFSET_RINGS, AZIMUTH_SECTORS).astype(float), longest)


def skipped_stations(lines: Lines) -> Points:
    """Where stations would be in the gaps of these lines. No file need have a trace for them."""
    order = np.lexsort((lines.station, lines.line))
    points, steps = lines.points[order], np.diff(lines.station[order]) * (np.diff(lines.line[order]) == 0)
    # A jump in the numbers is a gap only if the ground has room for it.
    roomy = np.abs(np.abs(np.diff(points)) / (lines.station_spacing or np.inf) - steps) < 0.5 + 0.2 * steps
    vacant = np.where(roomy, steps - 1, 0).clip(0)
    before = np.repeat(np.arange(len(steps)), vacant)
    along = (np.arange(len(before)) - np.repeat(np.cumsum(vacant) - vacant, vacant) + 1) / steps[before]
    return np.asarray(points[before] + along * (points[before + 1] - points[before]))


def share_lost(bins: Binning, lost: Points, kept: Points, radius: float) -> Floats:
    """For each bin of a grid, the share of the stations around it that are lost: a lake is a patch."""
    from scipy.ndimage import gaussian_filter

    first, along, across = bins.centres(np.array([0, 1, bins.shape[1]])).tolist()
    widths = radius / abs(across - first), radius / abs(along - first)
    nearby = []
    for places in (lost, kept):
        located = bins.locate(places)
        counts = np.bincount(located[located >= 0], minlength=len(bins)).reshape(bins.shape)
        nearby.append(gaussian_filter(counts.astype(np.float32), widths, mode="constant").ravel())
    one_more = 1 / (
        2 * np.pi * max(widths[0], 0.4) * max(widths[1], 0.4)
    )  # so that a lone station is no patch
    return np.asarray(nearby[0] / (nearby[0] + nearby[1] + one_more), np.float64)


def inside(outline: Points, points: Points) -> Mask:
    """Which points lie within a polygon, by the even-odd rule."""
    boxed = np.ones(len(points), bool)
    for values, corners in ((points.real, outline.real), (points.imag, outline.imag)):
        boxed &= (values >= corners.min()) & (values <= corners.max())
    near = np.flatnonzero(boxed)
    near = near[np.argsort(points.imag[near])]
    x, y, odd = points.real[near], points.imag[near], np.zeros(len(near), bool)
    for start, end in zip(outline.tolist(), np.roll(outline, 1).tolist(), strict=True):
        if start.imag != end.imag:
            level = slice(*np.searchsorted(y, sorted((start.imag, end.imag))))
            slope = (end.real - start.real) / (end.imag - start.imag)
            odd[level] ^= x[level] < start.real + slope * (y[level] - start.imag)
    boxed[near] = odd
    return boxed
