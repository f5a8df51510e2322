"""Scores of an estimate against a truth. `where` picks the traces to score; None means all of them."""

import math

import numpy as np

from seiscore.arrays import Floats, Mask, Samples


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


def mean_squared_error(truth: Samples, estimate: Samples, where: Mask | None = None) -> float:
    _, error = _chosen(truth, estimate, where)
    return float(trace_energy(error).sum() / error.size)


def mean_absolute_error(truth: Samples, estimate: Samples, where: Mask | None = None) -> float:
    _, error = _chosen(truth, estimate, where)
    return float(np.abs(error).mean(dtype=np.float64))


def _chosen(truth: Samples, estimate: Samples, where: Mask | None) -> tuple[Samples, Samples]:
    if where is not None:
        truth, estimate = truth[where], estimate[where]
    return truth, estimate - truth
