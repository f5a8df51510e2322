"""The noise in each trace of a gather: what a regression on the other traces cannot predict."""

import numpy as np

from seiscore.arrays import Floats, Samples

MOST_REGRESSORS = 96
SAMPLES_PER_REGRESSOR = 4
RIDGE = 1e-9  # keeps the Gram matrix invertible when traces repeat exactly


def noise_variances(traces: Samples) -> Floats:
    """The variance of each trace's noise, taken as independent between traces. A lone trace gets zero.

    Where traces are many for their length, each is regressed on its neighbours only.
    """
    count, samples = traces.shape
    width = min(count, MOST_REGRESSORS, samples // SAMPLES_PER_REGRESSOR)
    variances = np.zeros(count)
    if width < 2:
        return variances
    hop = count if width == count else width // 2
    for first in range(0, count, hop):
        start = min(max(first - (width - hop) // 2, 0), count - width)
        window = _window_variances(traces[start : start + width].astype(np.float64))
        variances[first : first + hop] = window[first - start : first - start + hop]
    return variances


def _window_variances(traces: Floats) -> Floats:
    count, samples = traces.shape
    gram = traces @ traces.T
    energy = np.diag(gram)
    norms = np.sqrt(np.where(energy > 0, energy, 1))
    inverse = np.linalg.inv(gram / np.outer(norms, norms) + RIDGE * np.eye(count))
    freedom = max(_degrees_of_freedom(inverse @ (traces / norms[:, None])), 2 * count)
    # Trace i's residual has energy 1/(G⁻¹)ᵢᵢ, and one degree of freedom less for each regressor.
    residual = norms**2 / np.diag(inverse) / samples * freedom / (freedom - count + 1)
    return np.where(energy > 0, residual * (1 - _leverage(gram / samples, residual, freedom)), 0.0)


def _degrees_of_freedom(residuals: Floats) -> float:
    """How many independent samples a trace of this noise holds: fewer than its length, if band-limited."""
    count, samples = residuals.shape
    power = np.abs(np.fft.rfft(residuals)) ** 2
    power /= power.sum(axis=1, keepdims=True).clip(1e-300)
    # Products between different traces give the spectrum's square without each periodogram's own scatter.
    concentration = np.sum(power.sum(axis=0) ** 2 - (power**2).sum(axis=0)) / (count * (count - 1))
    return float(2 / max(concentration, 2 / samples))


def _leverage(covariance: Floats, residual: Floats, freedom: float) -> Floats:
    """The share of each residual that is the regressors' own noise, brought in by the prediction.

    It is only a few percent, but a solver that stops at the noise level leaves that much signal behind.
    """
    powers, directions = np.linalg.eigh(covariance / np.sqrt(np.outer(residual, residual)))
    signal = powers > (1 + np.sqrt(len(residual) / freedom)) ** 2  # beyond what noise alone reaches
    return np.asarray(directions[:, signal] ** 2 @ (1 - 1 / powers[signal]))
