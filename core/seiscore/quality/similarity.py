"""Local similarity of two sections (Fomel, 2007). It shows signal in the noise that a denoiser removed."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seiscore.arrays import Floats, Samples

TRACE_RADIUS, SAMPLE_RADIUS = 3, 7  # of the box filter, which is applied twice
ITERATIONS = 20


def local_similarity(first: Samples, second: Samples) -> Samples:
    """√|c₁c₂|, where c₁ and c₂ are the smooth ratios first/second and second/first. Time is the last axis.

    It is 1 where one section is a multiple of the other, and near 0 where they are unrelated.
    """
    if not (first.any() and second.any()):
        return np.zeros(first.shape, np.float32)
    a, b = first.astype(np.float64), second.astype(np.float64)
    return np.asarray(np.sqrt(np.abs(smooth_ratio(a, b) * smooth_ratio(b, a))).clip(max=1), np.float32)


def smooth_ratio(numerator: Floats, denominator: Floats, iterations: int = ITERATIONS) -> Floats:
    """Division with shaping regularisation: c = H[I + Hᵀ(D² − I)H]⁻¹HᵀDn, by conjugate gradients.

    H is the box filter. D is the denominator and n the numerator, both divided by the denominator's RMS.
    """
    power = np.mean(denominator**2)
    excess = denominator**2 / power - 1
    solution = np.zeros_like(numerator)
    direction = residual = _smoothed(denominator * numerator / power)
    size = first_size = np.vdot(residual, residual)
    for _ in range(iterations):
        if size <= 1e-20 * first_size:
            break
        applied = direction + _smoothed(excess * _smoothed(direction))
        step = size / np.vdot(direction, applied)
        solution, residual = solution + step * direction, residual - step * applied
        previous, size = size, np.vdot(residual, residual)
        direction = residual + size / previous * direction
    return _smoothed(solution)


def _smoothed(values: Floats) -> Floats:
    """Mirrored edges keep the filter symmetric."""
    for axis, length in enumerate(values.shape):
        if length > 1:
            radius = SAMPLE_RADIUS if axis == values.ndim - 1 else TRACE_RADIUS
            values = uniform_filter1d(values, 2 * radius + 1, axis, mode="reflect")
    return values
