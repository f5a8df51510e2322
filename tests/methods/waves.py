"""Small data whose missing traces are known."""

import numpy as np


def dipping_events(grid, samples, steepness=1.0):
    """Two Ricker wavelets on planes that dip in opposite directions, over a faint noise."""
    *space, time = np.indices((*grid, samples), sparse=True)
    across = sum((position - position.mean()) / (axis + 1) for axis, position in enumerate(space))
    data = 1e-3 * np.random.default_rng(0).standard_normal((*grid, samples))
    for centre, slope, amplitude in ((0.35, 0.4, 1.0), (0.65, -0.25, -0.7)):
        phase = (0.3 * (time - centre * samples - steepness * slope * across)) ** 2
        data += amplitude * (1 - 2 * phase) * np.exp(-phase)
    return data.astype(np.float32)


def random_live(grid, missing=0.3, seed=1):
    order = np.random.default_rng(seed).permutation(np.prod(grid)).reshape(grid)
    return order >= missing * order.size
