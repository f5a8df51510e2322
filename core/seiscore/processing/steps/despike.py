"""Removes spikes."""

from dataclasses import dataclass

import numpy as np

from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import FlowStep

REACH = 10  # samples on each side that a spike is compared with


@dataclass(frozen=True)
class Despike(FlowStep):
    """Replaces spikes by interpolation in time. Other samples are not changed."""

    name, title, required, needs_interval = "despike", "Despike", 0, False

    ratio: float = parameter(4.0, "A spike is this many times the largest sample near it.", low=1.5)
    width: int = parameter(2, "The widest spike, in samples.", low=1, high=8, unit="samples")

    def apply(self, block: TraceBlock) -> TraceBlock:
        from scipy.interpolate import CubicSpline
        from scipy.ndimage import rank_filter

        # A wavelet has several large samples, so the largest but `width` is of the size of its peak.
        sizes = np.pad(np.abs(block.data), ((0, 0), (REACH, REACH)))
        nearby = rank_filter(sizes.ravel(), -1 - self.width, 2 * REACH + 1).reshape(sizes.shape)
        spikes = (sizes > self.ratio * nearby)[:, REACH:-REACH]
        data = block.data.copy()
        for trace in np.flatnonzero(spikes.any(axis=1) & ((~spikes).sum(axis=1) > 1)):
            bad, good = np.flatnonzero(spikes[trace]), np.flatnonzero(~spikes[trace])
            data[trace, bad] = CubicSpline(good, data[trace, good])(bad.clip(good[0], good[-1]))
        return block.holding(data)


STEPS = (Despike,)
