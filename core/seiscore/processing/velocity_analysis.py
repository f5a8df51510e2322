"""Automatic velocity analysis: one function for the survey, then its variation over the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Indices, Samples
from seiscore.processing.corrections import Corrections
from seiscore.processing.patches import Recording, evenly, partition
from seiscore.processing.picking import best_path, fitted_line, peaks_beside
from seiscore.processing.semblance import STRETCH_MUTE, SemblanceScan, coherence
from seiscore.processing.statics import Statics
from seiscore.processing.velocity import VelocityField, VelocityFunction
from seiscore.work import Work, part

GATHER_TRACES = 32
SURVEY_GATHERS = 48
FEWEST_GATHERS, MOST_GATHERS = 8, 16  # at a control point
MOST_CONTROL_POINTS = 400
TRIAL_STEP = 0.02  # of the velocity, where a quarter of a period of moveout is less
LOCAL_RANGE = 1.4  # how far beyond the survey's velocities a control point may look
KNOT_PERIODS, MOST_PICKS = 2.5, 24
FLAT = 0.8  # of the best coherence
STRAIGHT = 0.55  # of the picks' squared coherence
AMPLE_SHARE = 0.5  # of the traces: a pick that fewer of them show counts for less
CHANCE = 4.0  # pure noise reaches less coherence than this, over fold × √gathers


@dataclass(frozen=True, eq=False)
class Trend:
    """What the survey shows as a whole."""

    function: VelocityFunction | None  # None if moveout would not help
    already_flat: bool = False


class VelocityAnalysis:
    def __init__(self, recording: Recording, gathers: Sequence[Indices]) -> None:
        self._recording, self._gathers = recording, gathers
        self._sample = [gathers[index] for index in evenly(len(gathers), SURVEY_GATHERS)]
        self._scan = SemblanceScan(recording.samples, recording.dt, recording.start_time, recording.period)
        self._period = recording.period * recording.dt
        offsets = recording.offsets(np.concatenate(self._sample))
        self._chance = CHANCE * np.sqrt(len(self._sample)) / len(offsets)
        self._offsets = np.sort(offsets)
        self._usual_offset, self._far_offset = np.quantile(offsets, [0.5, 0.95])

    def trend(self, statics: Statics | None) -> Work[Trend]:
        """SemblanceScan from no moveout at all, to so much that the usual offset falls off the record."""
        times = self._scan.times
        if self._usual_offset <= 0 or times[-1] <= 0 or len(times) < 3:
            return Trend(None, already_flat=True)
        trials = self._trials(0, times[-1] / self._usual_offset)
        panel = coherence(
            (yield from part(self._sums(self._sample, trials, statics), 0, 0.5))
        ) * self._covered(trials)
        path, best = best_path(panel, trials)
        if _is_flat(panel[:, 0], best, self._chance):
            return Trend(None, already_flat=True)
        lines = coherence((yield from part(self._sums(self._sample, trials, statics, straight=True), 0.5, 1)))
        # Surface waves pass for slow hyperbolas. If those were picked, look again among the faster trials.
        while _strength(best) > self._chance and _is_straight(lines, trials, path, best):
            faster = np.searchsorted(trials, np.average(trials[path], weights=best**2) / 2)
            if faster < 8:
                return Trend(None)
            trials, panel, lines = trials[:faster], panel[:, :faster], lines[:, :faster]
            path, best = best_path(panel, trials)
            if _is_flat(panel[:, 0], best, self._chance):
                return Trend(None)  # surface waves that still have their moveout rule out applied NMO
        picks, weights = peaks_beside(panel, path, trials)
        if not (weights.any() and _strength(best) > self._chance):
            return Trend(None)
        first, last = np.interp([0.002, 0.998], np.cumsum(weights) / weights.sum(), times)
        count = int(np.clip((last - first) / (KNOT_PERIODS * self._period), 1, MOST_PICKS - 1)) + 1
        knots = np.linspace(first - self._period, last + self._period, count)
        return Trend(VelocityFunction(0j, knots, np.exp(-fitted_line(times, picks, weights, knots))))

    def alignment(self, statics: Statics | None) -> Work[float]:
        """How well events line up under these statics, at whichever velocities suit them."""
        if self._usual_offset <= 0 or self._scan.times[-1] <= 0:
            return 0.0
        trials = self._trials(0, self._scan.times[-1] / self._usual_offset)
        panel = coherence((yield from self._sums(self._sample, trials, statics)))
        return max(_strength(best_path(panel, trials)[1]), float(self._chance))

    def field(self, trend: VelocityFunction, statics: Statics | None) -> Work[VelocityField]:
        """A function for each part of the map, which departs from the trend as far as its gathers show."""
        centres = np.array([self._recording.midpoints(gather[:4]).mean() for gather in self._gathers])
        cells = len(np.unique(np.round((centres - centres[0]) / (self._far_offset / 2))))
        count = min(cells, len(centres) // FEWEST_GATHERS, MOST_CONTROL_POINTS)
        regions = yield from part(partition(centres, count), 0, 0)
        times, expected = self._scan.times, -np.log(trend.at(self._scan.times))
        trials = self._trials(np.exp(expected.min()) / LOCAL_RANGE, np.exp(expected.max()) * LOCAL_RANGE)
        departure = np.abs(np.log(trials) - expected[:, None])
        functions = {}
        for number, region in enumerate(regions):
            chosen = np.sort(region)[evenly(len(region), MOST_GATHERS)]
            work = self._sums([self._gathers[index] for index in chosen], trials, statics)
            panel = coherence(
                (yield from part(work, number / len(regions), (number + 1) / len(regions)))
            ) * self._covered(trials)
            path, _ = best_path(panel - 0.5 * panel.max(axis=1).mean() * departure, trials)
            picks, weights = peaks_beside(panel, path, trials)
            change = fitted_line(times, picks - expected, weights, trend.times, shrinkage=0.05)
            place = complex(np.round(centres[chosen].mean(), 2))
            functions[place] = VelocityFunction(place, trend.times, trend.velocities * np.exp(-change))
        return VelocityField(tuple(functions.values()))

    def _covered(self, trials: Floats) -> Floats:
        """A weight for each time and trial, which falls where the stretch mute leaves only near offsets.

        Over those alone, first arrivals and guided waves pass for slow reflections.
        """
        farthest = np.sqrt(STRETCH_MUTE**2 - 1) * self._scan.times[:, None] / trials.clip(1e-30)
        return np.asarray(
            (np.searchsorted(self._offsets, farthest) / (AMPLE_SHARE * len(self._offsets))).clip(max=1) ** 2
        )

    def _trials(self, least: float, most: float) -> Floats:
        """Slownesses, evenly spaced near zero and in proportion further out."""
        scale = self._period / (4 * self._far_offset) / TRIAL_STEP
        first, last = np.arcsinh(np.array([least, most]) / scale)
        return np.asarray(
            scale * np.sinh(np.linspace(first, last, max(int((last - first) / TRIAL_STEP), 16)))
        )

    def _sums(
        self, gathers: Sequence[Indices], trials: Floats, statics: Statics | None, straight: bool = False
    ) -> Work[Floats]:
        recording, total = self._recording, np.zeros((2, len(self._scan.times), len(trials)))

        def scan(traces: Indices, data: Samples, members: list[slice]) -> list[Floats]:
            ends = recording.source[traces], recording.receiver[traces]
            data = Corrections(None, statics).remove(np.nan_to_num(data), *ends, recording.dt)
            return [
                self._scan.sums(data[rows], recording.offsets(traces[rows]), trials, straight)
                for rows in members
            ]

        for done, sums in recording.in_batches(scan, gathers):
            for one in sums:
                total += one
            yield done
        return total


def _is_flat(unmoved: Floats, best: Floats, chance: float) -> bool:
    """Judged on the earliest events: later ones have little moveout anyway, or are multiples."""
    strength = np.cumsum(best**2)
    early = (strength - best**2 < strength[-1] / 3) * best
    return bool(unmoved @ early > max(FLAT * best @ early, chance * early.sum()))


def _strength(best: Floats) -> float:
    """The coherence of the events along a path, whatever the quiet times between them."""
    return float(best @ best / (best.sum() + 1e-30))


def _is_straight(lines: Floats, trials: Floats, path: Indices, best: Floats) -> bool:
    """Whether straight lines of one speed, near that of the picks, explain as much as the picks do."""
    ratio = trials / (np.average(trials[path], weights=best**2) + 1e-30)
    strength = (lines.clip(0) ** 2).sum(axis=0) * ((ratio > 0.65) & (ratio < 1.3))
    return bool(strength.max() > STRAIGHT * best @ best)
