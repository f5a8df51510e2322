"""Stein's unbiased estimate of the error left by singular value thresholding of a complex matrix.

For an a × b matrix with singular values σᵢ and noise of variance s² in each real part (Candès, Sing-Long &
Trzasko, 2013):

    SURE(λ) = −2ab·s² + Σ min(λ², σᵢ²) + 2s²·div
    div = Σ [1(σᵢ > λ) + (2|a − b| + 1)(1 − λ/σᵢ)₊] + 4 Σ_{i≠j} σᵢ(σᵢ − λ)₊/(σᵢ² − σⱼ²)
"""

import math

import numpy as np

from seiscore.arrays import Floats

# Trial thresholds, as multiples of the largest singular value that the noise alone would have.
TRIAL_THRESHOLDS = np.linspace(0, 1.5, 46)


def noise_edge(shape: tuple[int, ...], variance: float) -> float:
    """The largest singular value of a large complex matrix of pure noise."""
    return math.sqrt(2 * variance) * (math.sqrt(shape[0]) + math.sqrt(shape[1]))


def sure(singular_values: Floats, shape: tuple[int, ...], variance: float, threshold: float) -> float:
    """The expected squared error, summed over the matrix, after soft thresholding at `threshold`."""
    rows, columns = shape
    kept, dropped = (
        singular_values[singular_values > threshold],
        singular_values[singular_values <= threshold],
    )
    gains = 1 - threshold / kept
    # The two terms of a kept pair add up to 1 − λ/(σᵢ + σⱼ), which stays finite when σᵢ = σⱼ.
    pair_terms = 1 - threshold / np.add.outer(kept, kept)
    among_kept = (pair_terms.sum() - np.trace(pair_terms)) / 2
    with_dropped = np.sum((kept**2 * gains)[:, None] / np.subtract.outer(kept**2, dropped**2))
    divergence = kept.size + (2 * abs(rows - columns) + 1) * gains.sum() + 4 * (among_kept + with_dropped)
    misfit = kept.size * threshold**2 + np.sum(dropped**2)
    return float(misfit + 2 * variance * (divergence - rows * columns))
