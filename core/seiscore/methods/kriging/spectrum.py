"""A block's power at each frequency, frame and dip: first stacked, then refitted, then used to predict."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Floats, Indices, Mask, Samples, Spectrum
from seiscore.methods.kriging.coefficients import Coefficients
from seiscore.methods.kriging.decay import envelopes, lags
from seiscore.methods.kriging.dips import fan_for
from seiscore.methods.kriging.evidence import weigh_dips
from seiscore.methods.kriging.grouping import CLOSEST, DipBlock
from seiscore.methods.kriging.model import KrigingModel
from seiscore.methods.kriging.stacking import TINY, smoothed, stack
from seiscore.methods.kriging.systems import Solution, solve
from seiscore.processing.positions import Ends, squared_distances

KEPT_DIPS = 4  # of the fan, for each that a covariance uses
PACE, SLOWING = 1.5, 0.87  # the power of the first refit's ratio, and the factor on it at each turn
PROBES = 2
ACROSS_FREQUENCIES, ACROSS_FRAMES = 1.2, 0.4  # smoothing, in coefficients
WEAK = 0.008  # of its frame's energy: such a coefficient needs only half of the neighbours
LEAST_NOISE = 1e-4  # of the signal: single precision needs it
LEAST_SIGNAL = 0.02  # of the noise


class AtFrequency(NamedTuple):
    """One frequency of one neighbourhood."""

    frequency: int
    waves: Spectrum
    envelopes: Samples
    solution: Solution


class BlockSpectrum:
    """Arrays are (frequencies, frames, ...). Each coefficient's power and noise add up to one."""

    def __init__(
        self, model: KrigingModel, rates: Samples, coefficients: Coefficients, recorded: Ends, block: DipBlock
    ) -> None:
        self._model, self._coefficients, self._recorded = model, coefficients, recorded
        self.rates = rates
        samples = [recorded[neighbours] for neighbours in block.training[-4:]]
        fan, kept = fan_for(samples, model.frames.dominant, model.shares), KEPT_DIPS * model.effort.dips
        first = stack(coefficients.spectra[block.pool], recorded[block.pool], fan, model.metric, kept)
        self._fan, self._shares, self._refits = first.fan, first.shares, 0
        self._set(first.power, first.noise)

    @property
    def active(self) -> Mask:
        return np.asarray(self._shares > 0)

    @property
    def frequencies(self) -> Mask:
        """Those with an active coefficient."""
        return np.asarray(self.active.any(axis=1))

    @property
    def families(self) -> Indices:
        """Where each family's dips start, and where the last ones end."""
        return np.searchsorted(self._fan.family, np.arange(self.rates.shape[1] + 1))

    def family_shares(self) -> Floats:
        """Of the power in the active coefficients, each weighted by its share of its frame."""
        by_dip = np.einsum("ft,ftd->d", self._shares, self.used)
        return np.bincount(self._fan.family, by_dip, self.rates.shape[1]).astype(np.float64)

    def band_shares(self) -> Floats:
        """The coherent part of each frequency's share of its frame, summed over the frames."""
        return np.asarray((self._shares * (1 - self.noise)).sum(axis=1), np.float64)

    def thin(self, most: int, turn: int) -> None:
        """Give up all but `most` of the frames, evenly among the coherent ones. Each `turn` keeps others."""
        frames = np.flatnonzero(self._shares.sum(axis=0) > 0.3 * self._shares.sum(axis=0).max())
        kept = np.zeros(self._shares.shape[1], bool)
        step = max(1, math.ceil(len(frames) / most))
        kept[frames[turn % step :: step]] = True
        self._shares = self._shares * kept

    def lags(self, neighbours: Indices) -> Samples:
        return lags(self._recorded[neighbours], len(neighbours), self._model.unit, self._model.spacings)

    def refit(self, neighbours: Indices) -> None:
        for _ in self.refitting(neighbours):
            pass

    def refitting(self, neighbours: Indices) -> Iterator[AtFrequency]:
        """Multiply each dip's power by a power of the evidence found for it, over the evidence expected.

        Each turn solves every other frequency, and smoothing carries the news to the rest. Yields the
        solutions on the way, with K⁻¹y scaled to the likeliest level.
        """
        self._refits += 1
        chosen = self.frequencies
        if chosen.sum() > 3:
            chosen[self._refits % 2 :: 2] = False
        probes, families = _probes(len(neighbours), self._refits), self.families
        evidence = np.zeros((2, *self.power.shape[:2], len(self._fan) + 1), np.float32)
        for solved in self._solved(neighbours, self._recorded[:0], chosen, probes):
            frames = np.flatnonzero(solved.solution.level)
            solved.solution.weights[frames, 0] /= np.sqrt(solved.solution.level[frames, None])
            weights = solved.solution.weights[frames]
            evidence[:, solved.frequency, frames] = weigh_dips(
                weights, solved.waves, families, solved.envelopes
            )
            yield solved
        found, expected = smoothed(evidence, ACROSS_FREQUENCIES, ACROSS_FRAMES) + TINY
        ratio = (found / expected).clip(0.05, 20)
        self._set(
            self.power * ratio[..., :-1] ** (PACE * SLOWING ** (self._refits - 1)),
            self.noise * ratio[..., -1],
        )

    def predict(self, neighbours: Indices, targets: Ends) -> tuple[Spectrum, Samples]:
        """The mean (targets, frames, frequencies), and each frame's error energy and the noise in it.

        Amplitudes vary within a neighbourhood, so each variance follows the neighbours nearest to it.
        """
        known, metric = len(neighbours), self._model.metric
        distances = squared_distances(
            metric.coordinates(self._recorded[neighbours]), metric.coordinates(targets)
        )
        width = np.sort(distances, axis=0)[min(CLOSEST, known - 1)] + 1e-12
        nearness = ((1 + distances / width) ** -3).astype(np.float32)
        whitened = np.ascontiguousarray(np.abs(self._coefficients.spectra[neighbours].T) ** 2)
        mean = np.zeros((*whitened.shape[:2], len(targets)), np.complex64)
        unexplained, no_probes = np.ones(mean.shape, np.float32), np.zeros((0, known), np.complex64)
        for at, _, _, solution in self._solved(neighbours, targets, self.frequencies, no_probes):
            mean[at], unexplained[at] = solution.mean, 1 - solution.explained
            np.copyto(whitened[at], solution.whitened, where=solution.level[:, None] > 0)
        counted = (whitened > 0) | ~self.active[..., None]
        level = (whitened @ nearness) / (counted.astype(np.float32) @ nearness + TINY)
        beyond = (nearness / nearness.sum(axis=0)).T @ self._coefficients.beyond[neighbours]
        noise = np.where(self.active, self.noise, 1)[..., None]
        variances = level * np.array(np.broadcast_arrays(np.maximum(unexplained, noise), noise))
        return mean.T, variances.transpose(0, 3, 2, 1) @ self._model.frames.sides[: len(mean)] + beyond

    def _solved(
        self, neighbours: Indices, targets: Ends, chosen: Mask, probes: Spectrum
    ) -> Iterator[AtFrequency]:
        if not chosen.any():
            return
        layout, known, families = self._recorded[neighbours] + targets, len(neighbours), self.families
        data = np.ascontiguousarray(self._coefficients.spectra[neighbours].T)
        noise = np.ascontiguousarray(self._unmodelled[..., None] + self._coefficients.replaced[neighbours].T)
        fewest = min(known, self._model.effort.neighbours // 2)
        sizes = np.where(self._shares > WEAK, known, fewest) * self.active
        faded = envelopes(self.rates[chosen], lags(layout, known, self._model.unit, self._model.spacings))
        for (at, waves), envelope in zip(self._fan.harmonics(layout, chosen), faded, strict=True):
            solution = solve(waves, families, envelope, self.used[at], noise[at], data[at], sizes[at], probes)
            yield AtFrequency(at, waves, envelope, solution)

    def _set(self, power: Samples, noise: Samples) -> None:
        signal = power.sum(axis=-1)
        noise = np.maximum(noise, LEAST_NOISE * signal)
        total = signal + noise
        self.power, self.noise = np.maximum(power / total[..., None], 1e-9), noise / total
        self._shares = self._shares * (signal > LEAST_SIGNAL * noise)
        # The weakest dips are left out of the covariance, and count as noise.
        dropped = max(len(self._fan) - self._model.effort.dips, 0)
        least = np.maximum(np.partition(self.power, dropped)[..., dropped], 1e-3 * self.noise)
        self.used = np.where(self.power >= least[..., None], self.power, np.float32(0))
        self._unmodelled = self.noise + (self.power - self.used).sum(axis=-1)


@cache
def _probes(count: int, turn: int) -> Spectrum:
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(turn).random((PROBES, count))), np.complex64)
