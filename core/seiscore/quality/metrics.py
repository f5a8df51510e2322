"""Scores of an estimate against a truth. `where` picks the traces to score; None means all of them."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seiscore.arrays import Floats, Mask, Samples

SSIM_SPREAD = 1.5  # of the Gaussian window, in samples
SSIM_REACH = 5


def decibels(signal_energy: float, error_energy: float) -> float:
    """10·log10 of a ratio of energies, infinite where either is zero."""
    if error_energy == 0:
        return math.inf
    return 10 * math.log10(signal_energy / error_energy) if signal_energy > 0 else -math.inf


def trace_energy(data: Samples) -> Floats:
    return np.asarray(np.einsum("...t,...t->...", data, data, dtype=np.float64))


def snr_db(truth: Samples, estimate: Samples, where: Mask | None = None) -> float:
    """10·log10(Σ truth² / Σ error²)."""
    truth, error = _chosen(truth, estimate, where)
    return decibels(trace_energy(truth).sum(), trace_energy(error).sum())


def snr_by_trace_db(truth: Samples, estimate: Samples, where: Mask | None = None) -> Floats:
    """The SNR of each trace whose truth is not all zero."""
    signal, error = map(trace_energy, _chosen(truth, estimate, where))
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(signal[signal > 0] / error[signal > 0]))


def median_snr_db(truth: Samples, estimate: Samples, where: Mask | None = None) -> float:
    each = snr_by_trace_db(truth, estimate, where)
    return float(np.median(each)) if each.size else math.nan


def mean_squared_error(truth: Samples, estimate: Samples, where: Mask | None = None) -> float:
    _, error = _chosen(truth, estimate, where)
    return float(trace_energy(error).sum() / error.size)


def mean_absolute_error(truth: Samples, estimate: Samples, where: Mask | None = None) -> float:
    _, error = _chosen(truth, estimate, where)
    return float(np.abs(error).mean(dtype=np.float64))


def psnr_db(truth: Samples, estimate: Samples) -> float:
    """10·log10(peak² / mean squared error), the peak being the truth's range, from lowest to highest."""
    return decibels(_range(truth) ** 2, mean_squared_error(truth, estimate))


def fk_psnr_db(truth: Samples, estimate: Samples) -> float:
    """PSNR between two gathers' FK amplitude spectra. It is blind to phase: read it beside the SNR."""
    wanted, found = (np.abs(np.fft.fft2(gather.astype(np.float64))) for gather in (truth, estimate))
    return decibels(float(wanted.max()) ** 2, float(np.mean((found - wanted) ** 2)))


def ssim(truth: Samples, estimate: Samples) -> float:
    """Mean structural similarity of two gathers (Wang et al., 2004); 1 means equal.

    The Gaussian window is 11 × 11, or as much of that as fits, and the dynamic range is the truth's.
    """
    span = _range(truth) or _range(estimate) or 1.0
    x, y = (gather.astype(np.float64) / span for gather in (truth, estimate))
    mean_x, mean_y = _local_mean(x), _local_mean(y)
    variances = _local_mean(x * x + y * y) - mean_x**2 - mean_y**2
    covariance = _local_mean(x * y) - mean_x * mean_y
    luminance = (2 * mean_x * mean_y + 0.01**2) / (mean_x**2 + mean_y**2 + 0.01**2)
    structure = (2 * covariance + 0.03**2) / (variances + 0.03**2)
    return float(np.mean(luminance * structure))


def _range(gather: Samples) -> float:
    return float(gather.max()) - float(gather.min())


def _local_mean(values: Floats) -> Floats:
    """Gaussian-weighted means, wherever the whole window lies inside."""
    for axis, length in enumerate(values.shape):
        reach = min(SSIM_REACH, (length - 1) // 2)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / SSIM_SPREAD) ** 2)
        values = sliding_window_view(values, weights.size, axis=axis) @ (weights / weights.sum())
    return values


def _chosen(truth: Samples, estimate: Samples, where: Mask | None) -> tuple[Samples, Samples]:
    if where is not None:
        truth, estimate = truth[where], estimate[where]
    return truth, estimate - truth
