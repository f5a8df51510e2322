"""The numbered bins of a regular output: a 3D grid, or CDPs along a smooth 2D line."""

import math
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.grid.bins import Bins
from seiscore.geometry.table import DataKind
from seiscore.nearby import as_pairs, search_tree

_FITTED_TRACES = 20_000
_WORST_MISFIT = 0.3  # of a bin
_ROAD_POINTS = 400
_KNOTS = 200
_FINE = 20  # points between two knots, when lengths are measured
_SMOOTHING = 0.15  # of the usual offset
_STRAIGHT = 0.25  # of a CDP interval: a line that bends less is made straight


@dataclass(frozen=True)
class BinGrid:
    """Bins count from 0, an inline at a time. `bins.across` is negative if inlines count to the right."""

    bins: Bins  # its origin is the centre of the first bin
    shape: tuple[int, int]  # inlines, crosslines
    first: tuple[int, int] = (1, 1)
    steps: tuple[int, int] = (1, 1)

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    def centres(self, bins: Indices) -> Points:
        inline, crossline = np.divmod(bins, self.shape[1])
        return self.bins.centre(inline.astype(float), crossline.astype(float))

    def headings(self, bins: Indices) -> Points:
        return np.full(len(bins), self.bins.heading)

    def labels(self, bins: Indices) -> dict[str, Floats]:
        places = np.divmod(bins.astype(float), self.shape[1])
        inline, crossline = (a + b * c for a, b, c in zip(self.first, self.steps, places, strict=True))
        return {"inline": inline, "crossline": crossline, "cdp": bins + 1.0}

    def locate(self, points: Points) -> Indices:
        """The bin of each point, or -1."""
        inline, crossline = (np.floor(np.nan_to_num(at, nan=-1) + 0.5) for at in self.bins.locate(points))
        inside = (inline >= 0) & (inline < self.shape[0]) & (crossline >= 0) & (crossline < self.shape[1])
        return np.where(inside, inline * self.shape[1] + crossline, -1).astype(np.int64)

    @property
    def corners(self) -> Indices:
        return np.array([0, self.shape[1] - 1, len(self) - 1, len(self) - self.shape[1]])

    def __str__(self) -> str:
        bins = self.bins
        return (
            f"{self.shape[0]:,} inlines × {self.shape[1]:,} crosslines; bins {bins.along:.4g} m along × "
            f"{abs(bins.across):.4g} m across, azimuth {bins.azimuth:.1f}°"
        )


def covering(bins: Bins, midpoints: Points, first: tuple[int, int], *, keep_origin: bool) -> BinGrid:
    """The smallest grid of these bins that holds the midpoints, or all that lie beyond a kept origin."""
    ends = np.floor(np.array([(at.min(), at.max()) for at in bins.locate(midpoints)]) + 0.5)
    if keep_origin:
        if (ends[:, 1] < 0).any():
            raise InputError(
                "No midpoint lies beyond --bin-origin. Crosslines count from it along the azimuth, and "
                "inlines to the left of that: choose that corner, or turn the grid with --bin-azimuth."
            )
        ends[:, 0] = 0
    inlines, crosslines = (int(last - start) + 1 for start, last in ends)
    return BinGrid(replace(bins, origin=complex(bins.centre(*ends[:, :1])[0])), (inlines, crosslines), first)


def grid_of_stack(stack: Dataset) -> BinGrid:
    """Fitted to the stack's line numbers and coordinates."""
    name, positions = stack.survey.name, stack.grid.positions
    axes = sorted(stack.axes[:2], key=lambda axis: "crossline" in axis.name)
    if (
        len(axes) < 2
        or not all(len(axis.values) > 1 for axis in axes)
        or (stack.data_kind not in (DataKind.STACK, DataKind.BINNED) and axes[0].name != "inline")
    ):
        raise InputError(f"--bins-like needs a 3D stack with line numbers, and {name} is a {stack.kind}.")
    if not (positions and positions.known):
        raise InputError(f"--bins-like needs a stack with coordinates, and {name} has none.")
    traces = np.flatnonzero(stack.grid.surveyed & (stack.grid.cell_of >= 0))
    traces = traces[:: 1 + len(traces) // _FITTED_TRACES]
    index = np.unravel_index(stack.grid.cell_of[traces], stack.shape)
    inline, crossline = (index[stack.axes.index(axis)].astype(float) for axis in axes)
    points = positions.midpoints(traces)
    known = np.isfinite(points)
    terms = np.column_stack([np.ones(len(traces)), inline, crossline])[known]
    origin, across, along = np.linalg.lstsq(terms, points[known])[0].tolist()
    heading = along / abs(along) if along else 1
    bins = Bins(origin, heading, abs(along), (across / heading).imag)
    misfit = np.median(np.abs(bins.centre(inline, crossline) - points)[known])
    if not misfit < _WORST_MISFIT * min(bins.along, abs(bins.across)) or not math.isfinite(misfit):
        raise InputError(f"The coordinates of {name} do not follow its line numbers on a rectangular grid.")
    inlines, crosslines = (np.rint(axis.values).astype(int).tolist() for axis in axes)
    steps = (inlines[1] - inlines[0], crosslines[1] - crosslines[0])
    return BinGrid(bins, (len(inlines), len(crosslines)), (inlines[0], crosslines[0]), steps)


@dataclass(frozen=True, eq=False)
class CdpLine:
    places: Points
    directions: Points
    spacing: float
    first: int = 1

    def __len__(self) -> int:
        return len(self.places)

    @property
    def shape(self) -> tuple[int, int]:
        return 1, len(self)

    def centres(self, bins: Indices) -> Points:
        return self.places[bins]

    def headings(self, bins: Indices) -> Points:
        return self.directions[bins]

    def labels(self, bins: Indices) -> dict[str, Floats]:
        numbers = (bins + self.first).astype(np.float64)
        return {"inline": np.ones(len(bins)), "crossline": numbers, "cdp": numbers}

    def locate(self, points: Points) -> Indices:
        """The nearest CDP to each point, or -1 beyond the ends of the line."""
        nearest = _nearest(self.places, np.nan_to_num(points))
        along = ((points - self.places[nearest]) / self.directions[nearest]).real
        return np.where(np.abs(along) <= self.spacing, nearest, -1)

    @property
    def corners(self) -> Indices:
        return np.array([0, len(self) - 1])

    def __str__(self) -> str:
        bends = np.ptp(np.angle(self.directions / self.directions[0])) > 1e-3
        azimuth = (90 - np.degrees(np.angle(self.directions[0]))) % 360
        course = "a crooked line" if bends else f"a line at azimuth {azimuth:.1f}°"
        return f"{len(self):,} CDPs {self.spacing:.4g} m apart, along {course}"


Binning = BinGrid | CdpLine  # bins count from 0 along each inline in turn; a 2D line is one inline


def line_through(
    source: Points, receiver: Points, road: Points, spacing: float, first: int, origin: complex | None
) -> CdpLine:
    """It runs the way that the traces do in the file, or from the end that is nearer to `origin`.

    `road` is one row of stations. Sources and receivers together may be two, side by side.
    """
    midpoints = (source + receiver) / 2
    if len(road) < 2 or np.abs(midpoints - midpoints[0]).max() < spacing / 2:
        raise InputError("The midpoints do not run along a line. For a single gather, use --targets.")
    along = _along_road(road, np.concatenate([source, receiver])).reshape(2, -1).mean(axis=0)
    width = max(
        _SMOOTHING * float(np.quantile(np.abs(receiver - source), 0.9)), 4 * spacing, np.ptp(along) / _KNOTS
    )
    curve = _straightened(_smoothed(along, midpoints, width), midpoints, spacing)
    if origin is None:
        backwards = along[: len(along) // 2].mean() > along[len(along) // 2 :].mean()
    else:
        backwards = abs(curve[0] - origin) > abs(curve[-1] - origin)
    curve = curve[::-1] if backwards else curve
    lengths = np.append(0, np.cumsum(np.abs(np.diff(curve))))
    directions = np.gradient(curve)
    directions /= np.abs(directions)

    def chainage(points: Points) -> Floats:
        nearest = _nearest(curve, points)
        return np.asarray(lengths[nearest] + ((points - curve[nearest]) / directions[nearest]).real)

    reached = chainage(midpoints)
    if origin is None:  # where midpoints cluster, the CDPs lie on the clusters
        shift = np.angle(np.exp(2j * np.pi * reached / spacing).mean()) / (2 * np.pi) * spacing
        start = shift + spacing * np.floor((reached.min() - shift) / spacing + 0.5)
    else:
        start = chainage(np.array([origin]))[0]
    wanted = start + spacing * np.arange(max(1, int((reached.max() - start) / spacing + 1.5)))
    nearest = np.searchsorted(lengths, wanted).clip(max=len(curve) - 1)
    places = curve[nearest] + directions[nearest] * (wanted - lengths[nearest])
    return CdpLine(places, directions[nearest], spacing, first)


def _along_road(stations: Points, points: Points) -> Floats:
    """How far each point is from one end of the road that joins the stations, even if that doubles back."""
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

    cell = (np.ptp(stations.real) + np.ptp(stations.imag)) / _ROAD_POINTS
    posts = stations[np.unique(np.round(stations / cell), return_index=True)[1]]
    posts = posts[:: 1 + len(posts) // (5 * _ROAD_POINTS)]
    road = minimum_spanning_tree(np.abs(posts[:, None] - posts))
    end = int(np.argmax(dijkstra(road, directed=False, indices=0)))
    lengths, nearest = dijkstra(road, directed=False, indices=end), _nearest(posts, points)
    outwards = (nearest == lengths.argmax()).astype(int) - (nearest == end)
    return np.asarray(lengths[nearest] + outwards * np.abs(points - posts[nearest]))


def _smoothed(along: Floats, points: Points, width: float) -> Points:
    """A local straight-line fit at each knot, which does not pull the ends in."""
    from scipy.interpolate import CubicSpline

    knots, fitted = np.linspace(along.min(), along.max(), _KNOTS), []
    for knot in knots:
        lag = (along - knot) / width
        weights = np.exp(-0.5 * np.minimum(lag**2 - (lag**2).min(), 200)) + 1e-9 / (1 + lag**4)
        centre, middle = np.average(lag, weights=weights), np.average(points, weights=weights)
        slope = (weights * (lag - centre)) @ (points - middle) / (weights @ (lag - centre) ** 2)
        fitted.append(middle - slope * centre)
    return np.asarray(CubicSpline(knots, fitted)(np.linspace(knots[0], knots[-1], _KNOTS * _FINE)))


def _straightened(curve: Points, midpoints: Points, spacing: float) -> Points:
    middle = midpoints.mean()
    heading = np.exp(0.5j * np.angle(np.sum((midpoints - middle) ** 2)))
    local = (curve - middle) / heading
    if np.abs(local.imag).max() > _STRAIGHT * spacing:
        return curve
    return np.asarray(middle + heading * np.linspace(local.real[0], local.real[-1], len(curve)))


def _nearest(places: Points, points: Points) -> Indices:
    return np.asarray(search_tree(places).query(as_pairs(points))[1], np.int64)
