"""Thresholding by magnitude, the proximal operator of sparsity."""

from typing import TypeVar

import numpy as np

from seiscore.arrays import Samples, Spectrum
from seiscore.parallel import kernel
from seiscore.transforms.frame import Coefficients, Frame

C = TypeVar("C", bound=Coefficients)

_TINY = np.float32(1e-30)


def soft_threshold(coefficients: C, threshold: float) -> C:
    """T_τ: lower every magnitude by `threshold`, down to zero. Changes a contiguous array in place."""
    if np.iscomplexobj(coefficients):
        _soften_pairs(np.asarray(coefficients).view(np.float32).reshape(-1), np.float32(threshold))
    else:
        np.subtract(coefficients, np.clip(coefficients, -threshold, threshold), out=coefficients)
    return coefficients


def garrotte(coefficients: Spectrum, power: Samples, threshold_power: Samples) -> None:
    """Scale by (1 − τ²/|c|²)₊ in place: as unbiased as a hard threshold on strong events, but continuous."""
    coefficients *= np.maximum(power - threshold_power, 0) / (power + _TINY)


def shrink(frame: Frame, samples: Samples, threshold: float) -> Samples:
    """Ψ*T_τ(Ψx)."""
    return frame.filter(samples, lambda coefficients: soft_threshold(coefficients, threshold))


def largest_coefficient(frame: Frame, samples: Samples) -> float:
    """The threshold that would leave nothing. Thresholds are given as shares of it."""
    peaks: list[float] = []
    frame.filter(samples, lambda piece: peaks.append(float(np.abs(piece).max())))  # never holds them all
    return max(peaks)


@kernel
def _soften_pairs(parts: Samples, threshold: np.float32) -> None:
    for i in range(len(parts) // 2):
        real, imaginary = parts[2 * i], parts[2 * i + 1]
        magnitude = np.sqrt(real * real + imaginary * imaginary)
        gain = max(magnitude - threshold, np.float32(0)) / (magnitude + _TINY)
        parts[2 * i], parts[2 * i + 1] = real * gain, imaginary * gain
