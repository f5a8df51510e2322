"""A filter for each source and receiver station: divided out, and put back.

Shots differ in strength and timing, and geophones in coupling and polarity. None of that is a plane wave.
A filter holds only how its station differs from the stations around it. Its phase includes the statics that
first breaks and surface waves show. Near and far offsets measure it separately, and it is kept as far as
the two agree.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.fft
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from seiscore.arrays import Floats, Indices, Mask, Points, Samples, Spectrum
from seiscore.nearby import as_pairs
from seiscore.processing.amplitudes import offset_trend
from seiscore.processing.chain import ProcessingStep, TraceBlock
from seiscore.processing.envelopes import coarsened, dominant_period, refined
from seiscore.processing.positions import Ends, Metric, station_shares

FEWEST_STATIONS, FEWEST_EACH = 6, 4  # and traces for each station, on average
MOST_EACH = 48  # traces that measure a station, on average
PEERS = 6  # stations that each is compared with
PILOT_TRACES, PILOT_METRIC = 8, Metric(offset=2.0, bearing=0.3)
SLOWNESSES = np.linspace(0, 0.6, 9)  # trial linear moveouts, in periods across a pilot
BAND_WIDTH = 0.15  # of the dominant frequency
COHERENT = 0.68, 0.84  # of a station's traces with their pilots: between these, its phase comes to count
ROUNDS = 2
MEDIAN_SQUARE = 0.455  # of a Gaussian with a variance of 1
NEGLIGIBLE = 0.06  # in the logarithm of an amplitude, and in radians
# Structure shifts phases too. So where stations agree in amplitude, only a gross fault in phase is believed.
UNEVEN, GROSS = 0.025, 0.5
OUTLIER = 4.0, 9.0  # times the usual variance: between these, a station's filter comes to be kept whole


class _Stations:
    """Those of one kind, and sums over their near and their far traces."""

    def __init__(self, places: Points, offsets: Floats) -> None:
        self.places, self.number, counts = np.unique(places, return_inverse=True, return_counts=True)
        order = np.lexsort((offsets, self.number))
        far = np.empty(len(places), np.int64)
        far[order] = (
            2
            * (np.arange(len(places)) - np.repeat(counts.cumsum() - counts, counts))
            // np.repeat(counts, counts)
        )
        rows = far * len(counts) + self.number
        self._halves = sparse.csr_array(
            (np.ones(len(places), np.float32), (rows, np.arange(len(places)))), (2 * len(counts), len(places))
        )
        self.counts = np.bincount(rows, minlength=2 * len(counts)).reshape(2, -1, 1)
        self.repeat = len(counts) >= FEWEST_STATIONS and counts.mean() >= FEWEST_EACH

    def medians(self, values: Samples) -> Samples:
        counts = self.counts.sum(axis=0)[:, 0]
        return np.asarray(values[np.lexsort((values, self.number))][counts.cumsum() - (counts + 1) // 2])

    def sums(self, values: Samples | Spectrum) -> Spectrum:
        """(half, station, column)"""
        return np.asarray(self._halves @ values).reshape(2, len(self.places), -1)


@dataclass(frozen=True, eq=False)
class StationFilters(ProcessingStep):
    restored: bool = True  # False gives new traces an average station's response
    length: int = 0  # of the Fourier transform
    # For each kind of station: the share of each at each cell, and their filters less 1.
    kinds: tuple[tuple[sparse.csr_array, Spectrum], ...] = ()

    @staticmethod
    def suits(block: TraceBlock) -> bool:
        """Whether the block has many sources and receivers that each recorded several traces."""
        ends = block.ends[block.live.ravel()]
        placed = block.source is not None and np.isfinite(ends.midpoint).all()
        return bool(
            placed and all(_Stations(one, ends.offset).repeat for one in (ends.source, ends.receiver))
        )

    def fit(self, block: TraceBlock) -> Self:
        traces, ends = block.data.reshape(block.live.size, -1), block.ends
        rows = np.flatnonzero(block.live.ravel() & traces.any(axis=1) & np.isfinite(ends.midpoint))
        stations = (
            [_Stations(places, ends.offset[rows]) for places in (ends.source[rows], ends.receiver[rows])]
            if len(rows)
            else []
        )
        if block.source is None or not any(kind.repeat for kind in stations):
            return replace(self, kinds=())
        period = block.period or dominant_period(traces, block.live.ravel())
        length = scipy.fft.next_fast_len(traces.shape[1] + round(2 * period), real=True)
        width = max(1, round(BAND_WIDTH * length / period))
        spectra = scipy.fft.rfft(traces[rows], length)
        amplitudes = _amplitudes(coarsened(np.abs(spectra) ** 2, width), ends.offset[rows], stations)
        band = min(spectra.shape[1], round(3 * length / period))
        floors = [
            NEGLIGIBLE if np.median(np.abs(logs[:, : band // width + 1])) > UNEVEN else GROSS
            for logs in amplitudes
        ]
        phases = _phases(spectra[:, :band], ends[rows], stations, length / period, width, floors)
        kinds = []
        for kind, places, logs, angles in zip(
            stations, (ends.source, ends.receiver), amplitudes, phases, strict=True
        ):
            angles = np.pad(angles, ((0, 0), (0, spectra.shape[1] - band)), mode="edge")
            filters = np.exp(refined(logs, width, spectra.shape[1]) + 1j * angles) - 1
            if np.abs(filters).max() > NEGLIGIBLE:
                kinds.append((station_shares(kind.places, places), filters.astype(np.complex64)))
        return replace(self, length=length, kinds=tuple(kinds))

    def apply(self, block: TraceBlock) -> TraceBlock:
        if not self.kinds:
            return block
        rows = np.flatnonzero(block.live)
        data = np.zeros_like(block.data)
        data[block.live] = self._filtered(block.data[block.live], 1 / self._filters(rows))
        return block.holding(data)

    def undo(self, block: TraceBlock) -> TraceBlock:
        return (
            block.holding(self._filtered(block.data, self._own(block)))
            if self.kinds and self.restored
            else block
        )

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        if not (self.kinds and self.restored):
            return block, deviation
        restored = self.undo(block)
        gain = np.sqrt(
            (np.square(restored.data).sum(axis=-1) + 1e-30) / (np.square(block.data).sum(axis=-1) + 1e-30)
        )
        return restored, deviation * gain[..., None].astype(np.float32)

    def _own(self, block: TraceBlock) -> Spectrum:
        rows = block.own(np.arange(self.kinds[0][0].shape[0]))
        return self._filters(rows.ravel()).reshape(*rows.shape, -1)

    def _filters(self, rows: Indices) -> Spectrum:
        return np.asarray(np.prod([1 + shares[rows] @ filters for shares, filters in self.kinds], axis=0))

    def _filtered(self, traces: Samples, filters: Spectrum) -> Samples:
        spectra = scipy.fft.rfft(traces, self.length) * filters
        return np.asarray(scipy.fft.irfft(spectra, self.length)[..., : traces.shape[-1]])


def _amplitudes(power: Samples, offsets: Floats, stations: list[_Stations]) -> list[Samples]:
    """For each kind, the logarithm of each station's gain in each band of `power` (traces, bands)."""
    weights = power.mean(axis=0) / power.mean(axis=0).sum()
    power = ndimage.gaussian_filter1d(power, 0.8)
    left = np.log(power + 1e-3 * power.mean(axis=1, keepdims=True)) / 2
    left -= offset_trend(left, offsets, np.ones(len(left), bool))
    terms = [np.zeros((len(kind.places), left.shape[1]), np.float32) for kind in stations]
    kept = [term.copy() for term in terms]
    for _ in range(ROUNDS):
        for kind, term, own in zip(stations, terms, kept, strict=True):
            if kind.repeat:
                limit = 3 * np.sqrt(np.median(left[:: len(left) // 1024 + 1] ** 2, axis=0) / MEDIAN_SQUARE)
                # One noisy trace must not count for its station, but a station that is odd throughout must.
                left += term[kind.number]
                level = kind.medians(left @ weights)[kind.number, None]
                sums = kind.sums(level + (left - level).clip(-limit, limit)).real
                term[:] = sums.sum(axis=0) / kind.counts.sum(axis=0)
                left -= term[kind.number]
                tree = KDTree(as_pairs(kind.places))
                peers = tree.query(tree.data, min(PEERS + 1, tree.n))[1]
                near, far, both = (
                    one - np.median(one[peers[:, 1:]], axis=1)
                    for one in (*(sums / kind.counts.clip(1)), term)
                )
                own[:] = _significant(both, near - far, weights, NEGLIGIBLE)
    return kept


def _phases(
    spectra: Spectrum, ends: Ends, stations: list[_Stations], dominant: float, width: int, floors: list[float]
) -> list[Floats]:
    """For each kind, each station's phase against pilots that share neither station with its traces."""
    spectra = spectra / np.linalg.norm(spectra, axis=1, keepdims=True).clip(1e-30)
    weights = (np.abs(spectra) ** 2).mean(axis=0)
    rows = np.arange(
        0,
        len(spectra),
        len(spectra) // (MOST_EACH * min(len(kind.places) for kind in stations if kind.repeat)) // 2 * 2 + 1,
    )
    nearest, mixing = _pilots(spectra, ends, stations, rows, dominant)
    phases = [np.zeros((len(kind.places), spectra.shape[1])) for kind in stations]
    products = np.zeros_like(spectra)
    for _ in range(ROUNDS):
        for kind, phase, floor in zip(stations, phases, floors, strict=True):
            if kind.repeat:
                pilots = np.einsum("xkf,xkf->xf", spectra[nearest], mixing)
                turn = np.exp(1j * phase).astype(np.complex64)
                products[rows] = spectra[rows] * pilots.conj()
                near, far = ndimage.gaussian_filter1d(kind.sums(products) * turn, 2 * width)
                found = _significant(np.angle(near + far), np.angle(near * far.conj()), weights, floor)
                # Where traces hardly resemble their pilots, a phase is chance.
                scatter = ndimage.gaussian_filter1d(np.abs(products).sum(axis=0), 2 * width) + 1e-30
                found *= np.interp(np.abs(near + far).sum(axis=0) / scatter, COHERENT, (0, 1))
                spectra = spectra * np.exp(1j * (phase - found)).astype(np.complex64)[kind.number]
                phase[:] = found
    return phases


def _pilots(
    spectra: Spectrum, ends: Ends, stations: list[_Stations], rows: Indices, dominant: float
) -> tuple[Indices, Spectrum]:
    """The neighbours of these rows, and their weights at each frequency, along the best linear moveout."""
    points = PILOT_METRIC.coordinates(ends)
    distances, nearest = KDTree(points).query(points[rows], min(3 * PILOT_TRACES, len(points)))
    shared: Mask = np.any([kind.number[nearest] == kind.number[rows, None] for kind in stations], axis=0)
    order = np.argsort(shared, axis=1, kind="stable")[:, :PILOT_TRACES]
    distances, nearest = np.take_along_axis(distances, order, 1), np.take_along_axis(nearest, order, 1)
    weights = np.exp(-1.5 * (distances / (np.median(distances[:, -1]) + 1e-9)) ** 2) * ~np.take_along_axis(
        shared, order, 1
    )
    weights /= weights.sum(axis=1, keepdims=True) + 1e-9
    apart = ends.offset[rows, None] - ends.offset[nearest]
    apart /= np.sqrt((weights * apart**2).sum(axis=1).mean()) + 1e-9

    def mixing(slowness: float, some: slice) -> Spectrum:
        ramp = np.empty((*weights[some].shape, spectra.shape[1]), np.complex64)
        ramp[..., 0], ramp[..., 1:] = (
            weights[some],
            np.exp(-2j * np.pi * slowness / dominant * apart[some, :, None]),
        )
        return np.cumprod(ramp, axis=-1, out=ramp)

    few = slice(None, None, len(rows) // 300 + 1)

    def agreement(slowness: float) -> float:
        return float(
            np.einsum(
                "xf,xkf,xkf->", spectra[rows[few]].conj(), spectra[nearest[few]], mixing(slowness, few)
            ).real
        )

    return nearest, mixing(max(SLOWNESSES.tolist(), key=agreement), slice(None))


def _significant(
    values: Floats | Samples, differences: Floats | Samples, weights: Samples, floor: float
) -> Floats:
    """`values` (stations, frequencies), shrunk by their noise. Two halves of the traces gave `differences`.

    Medians describe the usual station. One that is far from usual keeps its whole value.
    """
    total, noise = np.median(np.square([values, differences / 2]), axis=1) / MEDIAN_SQUARE
    total, noise = (ndimage.gaussian_filter1d(one, len(one) / 30) for one in (total, noise + floor**2))
    unusual = (values**2 / np.maximum(total, noise)) @ weights / weights.sum()
    whole = np.interp(unusual, OUTLIER, (0, 1))[:, None]
    return np.asarray(values * np.maximum((1 - noise / (total + 1e-12)).clip(0), whole))
