"""Predicts missing traces along every trial slope, and averages the predictions by how well each fits."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.fft

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.parallel import inner_kernel, kernel
from seiscore.processing.neighbours import line_neighbours
from seiscore.work import Work, in_batches

PHASES = 8  # traces are shifted to the nearest eighth of a sample
PIECE_SAMPLES = 2**15
CORRELATION_LENGTH = 16.0  # traces
NUGGET = 0.007
SILENCE = 1e-5  # of the mean energy: quieter stretches favour no slope
PERFECT_FIT = 1e-3


@dataclass(frozen=True)
class SlopeScan:
    """What to try. Slopes are in samples a trace."""

    steepest: float
    smoothing: float  # samples either side over which a slope's misfit is measured
    slopes: int = 51
    per_side: int = 3

    @classmethod
    def for_period(cls, period: float) -> "SlopeScan":
        return cls(steepest=1.1 * period, smoothing=1.2 * period)

    def trials(self) -> tuple[Floats, Floats]:
        """The slopes, closer together where they are gentle, and the prior probability of each."""
        spread = np.linspace(-2, 2, self.slopes | 1)
        relative = np.sinh(spread) / np.sinh(2)
        prior = np.cosh(spread) / (1 + (relative / 0.2) ** 2)
        return self.steepest * relative, prior / prior.sum()


def fill_along_slopes(estimate: Samples, live: Mask, scan: SlopeScan) -> Work[float]:
    """Fill the traces of `estimate` that are not live, in place. Returns the mean misfit: 1 for noise.

    Each axis predicts the cells that have a live trace on their line, and the axes are averaged by their
    expected errors. Cells on no such line are predicted from the others in a further sweep.
    """
    traces = estimate.reshape(live.size, -1)
    known, missing, done = live.copy(), int(np.count_nonzero(~live)), 0.0
    misfits, energy = 0.0, 1e-20
    while not known.all():
        axes = [_Axis.of(known, axis, scan.per_side) for axis in range(live.ndim)]
        pieces = [(axis, cells) for axis in axes for cells in axis.pieces(traces.shape[1])]
        reached = np.unique(np.concatenate([axis.targets for axis in axes]))
        traces[reached] = 0
        trust = np.zeros((reached.size, traces.shape[1]), np.float32)
        for share, results in in_batches(partial(_predict, traces, scan), pieces):
            for cells, prediction, misfit, weight in results:
                misfits += float(np.einsum("ij,ij,ij->", prediction, prediction, misfit))
                energy += float(np.einsum("ij,ij->", prediction, prediction))
                rows = np.searchsorted(reached, cells)
                trust[rows] += weight
                traces[cells] += weight / trust[rows] * (prediction - traces[cells])
            yield float(done + share * reached.size) / missing
        known.flat[reached] = True
        done += reached.size
    return misfits / energy


@dataclass(frozen=True)
class _Axis:
    """Each cell's nearest live traces along one axis, and the missing cells that have any."""

    cell: Indices
    lag: Indices
    targets: Indices

    @classmethod
    def of(cls, live: Mask, axis: int, per_side: int) -> "_Axis":
        neighbours = line_neighbours(live, axis, per_side)
        lag = neighbours.lag.reshape(live.size, -1)
        order = np.moveaxis(np.arange(live.size).reshape(live.shape), axis, -1).ravel()
        reachable = ~live.ravel() & lag.any(axis=1)
        cell = np.where(lag != 0, neighbours.cell.reshape(lag.shape), np.arange(live.size)[:, None])
        return cls(cell, lag, order[reachable[order]])

    def pieces(self, samples: int) -> list[Indices]:
        size = min(256, max(16, PIECE_SAMPLES // samples))
        return [self.targets[start : start + size] for start in range(0, self.targets.size, size)]


def _predict(
    traces: Samples, scan: SlopeScan, piece: tuple[_Axis, Indices]
) -> tuple[Indices, Samples, Samples, Samples]:
    """Some missing cells as one axis predicts them, the misfit, and the weight against other axes."""
    axis, targets = piece
    present = axis.lag[targets] != 0
    judges = np.unique(axis.cell[targets][present])  # the live traces on which slopes are tested
    cells = np.concatenate([judges, targets])
    sources = np.union1d(judges, axis.cell[judges])
    weights, variance = _kriging_weights(axis.lag[cells])
    judge_of = np.searchsorted(judges, axis.cell[targets]).clip(max=judges.size - 1)
    votes = present / present.sum(axis=1, keepdims=True)
    slopes, prior = scan.trials()
    fine, samples = _finely_shifted(traces[sources]), traces.shape[1]
    own, source = (
        PHASES * np.searchsorted(sources, judges),
        PHASES * np.searchsorted(sources, axis.cell[cells]),
    )
    shifts, phases = np.divmod(
        np.rint(np.multiply.outer(PHASES * slopes, axis.lag[cells])).astype(np.int64), PHASES
    )
    # Predicting zero has a misfit of 1 and takes part too, so that incoherent data fades out.
    sums = np.ones((3, targets.size, samples), np.float32)
    sums[0] = 0
    _scan_slopes(
        fine,
        own,
        source + phases,
        shifts,
        weights.astype(np.float32),
        judge_of,
        votes.astype(np.float32),
        prior.astype(np.float32),
        int(scan.smoothing),
        np.empty((2, judges.size, samples), np.float32),
        np.empty((3, samples), np.float32),
        sums,
    )
    prediction, misfit = sums[:2] / sums[2]
    difficulty = variance[judges.size :] / (votes * variance[judge_of]).sum(axis=1)
    return targets, prediction, misfit, (misfit * difficulty[:, None].astype(np.float32)) ** np.float32(-1.5)


def _kriging_weights(lag: Indices) -> tuple[Floats, Floats]:
    """Weights for predicting a flattened event from the traces at these lags, and the error variance."""

    def covariance(distance: Indices) -> Floats:
        return np.asarray(np.exp(-((np.abs(distance) / CORRELATION_LENGTH) ** 1.5)))

    present = lag != 0
    among = covariance(lag[:, :, None] - lag[:, None]) * present[:, :, None] * present[:, None]
    towards = covariance(lag) * present
    weights = np.linalg.solve(among + NUGGET * np.eye(lag.shape[1]), towards[..., None])[..., 0]
    return weights, 1 + NUGGET - (weights * towards).sum(axis=1)


def _finely_shifted(traces: Samples) -> Samples:
    """Row PHASES·i + j is trace i, advanced by j / PHASES of a sample."""
    samples = traces.shape[1]
    padded = scipy.fft.next_fast_len(samples + 16, real=True)
    ramps = np.exp(2j * np.pi * np.outer(np.arange(PHASES) / PHASES, scipy.fft.rfftfreq(padded)))
    spectra = scipy.fft.rfft(traces, padded, workers=1)[:, None] * ramps.astype(np.complex64)
    shifted = scipy.fft.irfft(spectra, padded, workers=1)[..., :samples]
    return np.ascontiguousarray(shifted).reshape(-1, samples)


@kernel
def _scan_slopes(
    fine: Samples,
    own: Indices,
    rows: Indices,
    shifts: Indices,
    weights: Samples,
    judge_of: Indices,
    votes: Samples,
    prior: Samples,
    smoothing: int,
    judged: Samples,
    scratch: Samples,
    sums: Samples,
) -> None:
    """Add Σ w·prediction, Σ w·misfit and Σ w over the slopes to `sums`, where w = prior · misfit⁻⁶.

    `rows` and `shifts` are indexed by (slope, cell, neighbour); the cells are the judges, then the targets.
    The caller allocates all working space, which shortens the compilation.
    """
    errors, energies = judged[0], judged[1]
    predicted, error, energy = scratch[0], scratch[1], scratch[2]
    for trial in range(len(prior)):
        for cell in range(len(weights)):
            _stack(predicted, fine, rows[trial, cell], shifts[trial, cell], weights[cell])
            if cell < len(own):
                recorded = fine[own[cell]]
                for t in range(len(predicted)):
                    miss = recorded[t] - predicted[t]
                    errors[cell, t] = miss * miss
                    energies[cell, t] = recorded[t] * recorded[t] + predicted[t] * predicted[t]
                _smooth(errors[cell], error, smoothing)
                _smooth(energies[cell], error, smoothing)
                continue
            target, chance = cell - len(own), prior[trial]
            _stack(error, errors, judge_of[target], shifts[trial, cell], votes[target])
            _stack(energy, energies, judge_of[target], shifts[trial, cell], votes[target])
            for t in range(len(predicted)):
                misfit = (error[t] + np.float32(SILENCE)) / (energy[t] + np.float32(SILENCE))
                misfit += np.float32(PERFECT_FIT)
                cube = np.float32(1) / (misfit * misfit * misfit)
                weight = chance * cube * cube
                sums[0, target, t] += weight * predicted[t]
                sums[1, target, t] += weight * misfit
                sums[2, target, t] += weight


@inner_kernel
def _stack(out: Samples, table: Samples, rows: Indices, shifts: Indices, weights: Samples) -> None:
    """out[t] = Σ weights[k] · table[rows[k], t + shifts[k]]"""
    for t in range(len(out)):
        out[t] = 0
    for k in range(len(rows)):
        weight, row, shift = weights[k], rows[k], shifts[k]
        if weight != 0:
            first = -shift if shift < 0 else 0
            for t in range(len(out) - abs(shift)):
                # Unsigned indices cannot wrap around, which lets the loop be vectorised.
                out[np.uint64(first + t)] += weight * table[row, np.uint64(first + shift + t)]


@inner_kernel
def _smooth(values: Samples, scratch: Samples, reach: int) -> None:
    """A triangle filter, as passes of [1, 2, 1] at doubling spacing."""
    spacing = 1
    while spacing <= reach:
        for t in range(len(values)):
            scratch[t] = np.float32(0.25) * values[t]
            values[t] *= np.float32(0.5)
        for t in range(len(values) - spacing):
            values[t] += scratch[np.uint64(t + spacing)]
        for t in range(len(values) - spacing):
            values[np.uint64(t + spacing)] += scratch[t]
        spacing *= 2
