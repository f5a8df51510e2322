"""Surface-consistent residual statics, from how late each trace is among its neighbours in midpoint.

A search comes first: each station takes the peak of its traces' summed correlations with their pilots, which
noise and skipped cycles hardly move. Least squares then refines all stations at once (see `station_fit`).
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import TypeVar

import numpy as np
import scipy.fft

from seiscore.arrays import Floats, Indices, Mask, Points, Samples
from seiscore.processing.corrections import Corrections
from seiscore.processing.moveout import sampled_at
from seiscore.processing.patches import Recording, evenly, partition
from seiscore.processing.picking import vertex
from seiscore.processing.semblance import STRETCH_MUTE, balanced
from seiscore.processing.statics import Statics, StationDelays
from seiscore.processing.station_fit import Lateness, fit_stations, measure_lateness
from seiscore.work import Work, part

R = TypeVar("R")

PATCH_TRACES = 64
FEWEST_TRACES = 4  # at the usual station, for stations to count as repeating
AMPLE_TRACES, MOST_TRACES = 60, 2**20  # for each station, and in all: a survey with more is sampled
NEEDED_TRACES = 12  # at any station, whatever the sample
CHUNK = 2**18
LAGS = np.linspace(-0.6, 0.6, 49)  # in periods
MOST_SEARCHES, MOST_FITS = 7, 3
LARGE = 0.16  # RMS static, in periods
LONG_PERIODS = 2.0, 1.5
SETTLED_SEARCH, SETTLED_FIT = 0.04, 0.005  # RMS change, in periods
REVERSED = 1.15  # the trough of a station's correlation, over its peak
MOST_REVERSED = 0.05  # of the stations: with more, the pilots are still too poor to tell
NEGLIGIBLE = 0.003  # RMS jitter, in periods: its error is 34 dB under the signal


def number_stations(places: Points) -> Work[tuple[Points, Indices] | None]:
    """The distinct places, and which of them each trace has. None if stations do not repeat."""
    stations, starts = places[:0], range(0, len(places), CHUNK)
    for start in starts:
        stations = np.union1d(stations, places[start : start + CHUNK])
        if FEWEST_TRACES * len(stations) > len(places):
            return None
        yield 0.5 * start / len(places)
    numbers = np.empty(len(places), np.int64)
    for start in starts:
        numbers[start : start + CHUNK] = np.searchsorted(stations, places[start : start + CHUNK])
        yield 0.5 + 0.5 * start / len(places)
    return stations, numbers


class ResidualStatics:
    """Delays are in samples here, the sources' first and then the receivers'."""

    def __init__(
        self, recording: Recording, sources: tuple[Points, Indices], receivers: tuple[Points, Indices]
    ) -> None:
        self._recording, self._sources = recording, len(sources[0])
        self._places = np.concatenate([sources[0], receivers[0]])
        self._numbers = sources[1], receivers[1]
        self._delays = np.zeros(len(self._places))
        self._signs = np.ones(len(self._places), np.float32)
        self._patches: Sequence[Indices] = ()

    def search(self, moveout: Corrections) -> Work[Statics | None]:
        """Rough statics; None if two halves of the traces do not agree on them."""
        yield from part(self._choose_patches(), 0, 0.1)
        period, marks = self._recording.period, np.linspace(0.1, 1, MOST_SEARCHES + 1)
        periods, agreed = [period] * MOST_SEARCHES, False
        for turn in range(MOST_SEARCHES):
            halves = yield from part(self._correlations(moveout, periods[turn]), *marks[turn : turn + 2])
            # A reversed station would otherwise be taken for one that is half a period late.
            wrong = (-halves.min(axis=2) > REVERSED * halves.max(axis=2)).all(axis=0)
            if periods[turn] == period and wrong.mean() < MOST_REVERSED:
                self._signs[wrong] *= -1
                halves[:, wrong] *= -1
            change = _peaks(halves.sum(axis=0)) * periods[turn]
            size = np.sqrt(np.mean(change**2)) / period
            agreed = agreed or _agree(halves)
            if turn == 0 and size > LARGE:
                # Cycles would be skipped, so start again from the low frequencies.
                periods[1:3] = LONG_PERIODS[0] * period, LONG_PERIODS[1] * period
                continue
            if not agreed:
                return None
            self._delays += change
            for kind in np.split(self._delays, [self._sources]):
                kind -= kind.mean()
            if size < SETTLED_SEARCH and periods[turn] == period:
                break
        return self._statics(np.zeros(len(self._places)), np.ones(len(self._places), bool))

    def refine(self, moveout: Corrections) -> Work[Statics | None]:
        """Exact statics; None if they are too small to matter, or do not hold for traces left out."""
        period = self._recording.period
        for turn in range(MOST_FITS):
            start, middle, stop = (turn + np.array([0, 0.7, 1])) / MOST_FITS
            measured = yield from part(self._lateness(moveout), start, middle)
            fit = yield from part(fit_stations(measured, len(self._places), period), middle, stop)
            change, self._delays = fit.delays - self._delays, fit.delays
            if not fit.holds or fit.jitter < NEGLIGIBLE * period:
                return None
            if np.sqrt(np.average(change**2, weights=fit.traces)) < SETTLED_FIT * period:
                break
        return self._statics(fit.errors, fit.traces > 0)

    def _choose_patches(self) -> Work[None]:
        recording = self._recording
        midpoints = (recording.source + recording.receiver) / 2
        patches = yield from partition(midpoints, round(len(midpoints) / PATCH_TRACES))
        chosen = np.zeros(len(patches), bool)
        sampled = min(AMPLE_TRACES * len(self._places), MOST_TRACES)
        chosen[evenly(len(patches), sampled // PATCH_TRACES)] = True
        seen = np.zeros(len(self._places), np.int64)
        # Stations at the edge have few traces, which the sample may have missed.
        for turn, index in enumerate(np.argsort(~chosen, kind="stable")):
            stations = self._stations(patches[index])
            if chosen[index] or seen[stations].min() < NEEDED_TRACES:
                chosen[index] = True
                np.add.at(seen, stations, 1)
            if turn % 4096 == 0:
                yield 1.0
        self._patches = [patch for patch, taken in zip(patches, chosen, strict=True) if taken]

    def _stations(self, traces: Indices) -> Indices:
        return np.stack([self._numbers[0][traces], self._sources + self._numbers[1][traces]])

    def _each_patch(
        self, moveout: Corrections, measure: Callable[[Indices, Samples, Samples], R]
    ) -> Iterator[tuple[float, list[R]]]:
        """`measure` takes a patch's traces, their corrected samples and their stretch (0 where muted)."""
        recording = self._recording

        def flattened(traces: Indices, data: Samples, members: list[slice]) -> list[R]:
            ends = recording.source[traces], recording.receiver[traces]
            places = moveout.recorded_at(*ends, recording.samples, recording.dt, recording.start_time)
            places += self._delays[self._stations(traces)].sum(axis=0)[:, None]
            flat = sampled_at(np.nan_to_num(data, posinf=0, neginf=0), places)
            stretch = 1 / np.gradient(places.astype(np.float32), axis=1).clip(1e-3)
            stretch *= (
                (stretch < STRETCH_MUTE) & (flat != 0) & (places > 0) & (places < recording.samples - 1)
            )
            flat = (
                balanced(flat, recording.period) * self._signs[self._stations(traces)].prod(axis=0)[:, None]
            )
            return [measure(traces[rows], flat[rows], stretch[rows]) for rows in members]

        return recording.in_batches(flattened, self._patches)

    def _correlations(self, moveout: Corrections, period: float) -> Work[Floats]:
        """Each station's summed correlation at `LAGS`, from alternate patches: (2, stations, lags)."""
        length = scipy.fft.next_fast_len(self._recording.samples + round(period), real=True)
        band = scipy.fft.rfftfreq(length)[: round(2.5 * length / period)]
        to_lags = np.exp(2j * np.pi * np.outer(band, LAGS * period)).astype(np.complex64)
        if period > self._recording.period:
            to_lags *= np.exp(-((band * period) ** 4) / 2)[:, None]

        def correlate(traces: Indices, flat: Samples, stretch: Samples) -> tuple[Indices, Samples]:
            spectra = scipy.fft.rfft(flat * (stretch > 0), length)[:, : len(band)]
            stations = self._stations(traces)
            strangers = (stations[:, :, None] != stations[:, None]).all(axis=0).astype(np.float32)
            pilots = (strangers @ spectra.view(np.float32)).view(np.complex64)
            return stations, ((spectra * pilots.conj()) @ to_lags).real

        halves, turns = np.zeros((2, len(self._places), len(LAGS))), cycle((0, 1))
        for done, patches in self._each_patch(moveout, correlate):
            for stations, correlations in patches:
                np.add.at(halves[next(turns)], stations, correlations)
            yield done
        return halves

    def _lateness(self, moveout: Corrections) -> Work[list[Lateness]]:
        recording, measured = self._recording, []

        def measure(traces: Indices, flat: Samples, stretch: Samples) -> Lateness:
            stations, ends = self._stations(traces), (recording.source[traces], recording.receiver[traces])
            applied = self._delays[stations].sum(axis=0)
            return measure_lateness(flat, stretch, *ends, stations, applied, recording.period)

        for done, patches in self._each_patch(moveout, measure):
            measured += patches
            yield done
        return measured

    def _statics(self, errors: Floats, measured: Mask) -> Statics:
        is_source, dt = np.arange(len(measured)) < self._sources, self._recording.dt
        kinds = (measured & is_source, measured & ~is_source)
        return Statics(*(StationDelays(self._places[k], self._delays[k] * dt, errors[k] * dt) for k in kinds))


def _peaks(correlations: Floats) -> Floats:
    """The lag of each row's peak, in periods. Of two like peaks, the nearer to zero wins."""
    rows = np.arange(len(correlations))
    index = (correlations * (1 - LAGS**2)).argmax(axis=1).clip(1, len(LAGS) - 2)
    before, peak, after = (correlations[rows, index + step] for step in (-1, 0, 1))
    return np.asarray((LAGS[index] + vertex(before, peak, after) * (LAGS[1] - LAGS[0])) * (peak > 0))


def _agree(halves: Floats) -> bool:
    """Whether the two halves' peaks are more alike than chance would make them."""
    both = halves.any(axis=2).all(axis=0)
    first, second = (np.sin(2 * np.pi * _peaks(half[both])) for half in halves)
    return bool(first @ second > 2 * np.sqrt(first**2 @ second**2))
