"""Numbers that change from one iteration to the next."""

import math
from collections.abc import Iterator

import numpy as np


def cooled(first: float, last: float, iterations: int) -> list[float]:
    """Thresholds that fall geometrically to `last`: strong events are placed first, weak ones later."""
    if first <= last or iterations == 1:
        return [last] * iterations
    floor = max(last, 1e-6 * first)
    return [float(threshold) for threshold in np.geomspace(first, floor, iterations)]


def nesterov_momentum() -> Iterator[float]:
    """(t − 1)/t⁺, where t⁺ = (1 + √(1 + 4t²))/2 and t starts at 1."""
    t = 1.0
    while True:
        previous, t = t, (1 + math.sqrt(1 + 4 * t * t)) / 2
        yield (previous - 1) / t
