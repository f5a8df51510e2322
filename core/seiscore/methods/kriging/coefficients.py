"""Recorded traces as short-time Fourier coefficients, with outliers replaced."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.methods.base import Problem
from seiscore.methods.kriging.grouping import CLOSEST, Neighbours
from seiscore.methods.kriging.model import TimeFrames
from seiscore.work import Work, in_batches, part

LOUD = 12.0  # times the neighbours' usual energy
UNLIKE = 8.0  # times their usual misfit
FAIR_MISFIT = 0.03  # of their energy: however well they agree, so small a misfit is no fault
BATCH_VALUES = 2**16


@dataclass(frozen=True)
class Coefficients:
    spectra: Spectrum  # (traces, frames, frequencies within the band)
    beyond: Samples  # (traces, frames): the energy above the band
    replaced: Samples  # (traces, frames): from 0 to 1, how much was an outlier

    def zone(self, frames: slice) -> "Coefficients":
        return Coefficients(self.spectra[:, frames], self.beyond[:, frames], self.replaced[:, frames])


def analyse(problem: Problem, frames: TimeFrames, band: int, neighbours: Neighbours) -> Work[Coefficients]:
    """Those of the live traces."""
    assert problem.ends
    rows, size = np.flatnonzero(problem.live), 2 * BATCH_VALUES // frames.length + 1
    spectra = np.empty((len(rows), frames.count, band), np.complex64)
    beyond = np.empty(spectra.shape[:2], np.float32)
    others, ends = np.empty((len(rows), min(CLOSEST, len(rows) - 1)), np.int64), problem.ends[rows]

    def transform(batch: slice) -> None:
        whole = frames.transform.analyse(problem.observed[rows[batch]])
        spectra[batch], beyond[batch] = (
            whole[..., :band],
            np.abs(whole[..., band:]) ** 2 @ frames.sides[band:],
        )
        others[batch] = neighbours.nearest(ends[batch], CLOSEST + 1)[:, 1:]

    for done, _ in in_batches(transform, [slice(start, start + size) for start in range(0, len(rows), size)]):
        yield 0.6 * done
    return Coefficients(
        spectra, beyond, (yield from part(_replace_outliers(spectra, beyond, others), 0.6, 1))
    )


def _replace_outliers(spectra: Spectrum, beyond: Samples, others: Indices) -> Work[Samples]:
    """Pulls spikes, bursts and reversed frames to their neighbours', in place, and returns how far.

    `others` is (traces, neighbours).
    """
    if others.shape[1] < 3:
        return np.zeros_like(beyond)
    size = BATCH_VALUES // spectra[0].size + 1
    batches = [slice(start, start + size) for start in range(0, len(spectra), size)]
    energy = np.concatenate([_energy(spectra[batch]) for batch in batches]) + beyond
    usual = np.concatenate([_usual(energy[others[batch]]) for batch in batches])
    quiet = _kept_share(energy, LOUD * usual) ** 2 + np.float32(1e-30)

    def pilot(traces: slice | Indices) -> Spectrum:
        weights = quiet[others[traces]] / quiet[others[traces]].sum(axis=1, keepdims=True)
        return np.asarray((spectra[others[traces]] * weights[..., None]).sum(axis=1))

    misfits = []
    for done, some in in_batches(lambda batch: _energy(spectra[batch] - pilot(batch)), batches):
        misfits += some
        yield done
    misfit = np.concatenate(misfits) + beyond
    usual_misfit = np.concatenate([_usual(misfit[others[batch]]) for batch in batches])
    kept = _kept_share(misfit, UNLIKE * np.maximum(usual_misfit, FAIR_MISFIT * usual)) ** 2
    outliers = np.flatnonzero((kept < 1).any(axis=1))
    for rows in np.array_split(outliers, len(outliers) // size + 1):
        spectra[rows] = kept[rows, :, None] * spectra[rows] + (1 - kept[rows, :, None]) * pilot(rows)
    beyond *= kept**2
    return 1 - kept


def _energy(spectra: Spectrum) -> Samples:
    return np.asarray(2 * (spectra.real**2 + spectra.imag**2).sum(axis=-1))


def _usual(values: Samples) -> Samples:
    """Of (traces, neighbours, frames). Above the median, since half may be silent beside a mute."""
    return np.sort(values, axis=1)[:, values.shape[1] * 2 // 3]


def _kept_share(values: Samples, limit: Samples) -> Samples:
    return np.minimum(1, (limit + 1e-12) / (values + 1e-12))
