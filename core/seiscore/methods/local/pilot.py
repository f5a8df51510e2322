"""A first filling of the grid, and what the Wiener windows need to know about it."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy import ndimage

from seiscore.arrays import Mask, Samples
from seiscore.methods.local.coarse import coarsened, refined
from seiscore.methods.local.moveout import Moveout, measure_moveout
from seiscore.methods.local.slope_scan import Scan, fill_along_slopes
from seiscore.methods.local.work import Work, part

BALANCE = 0.8  # 1 would even amplitudes out fully
GAIN_TRACES, GAIN_PERIODS = 2.5, 4.0
NEGLIGIBLE_BAND = 5e-4  # of the energy


@dataclass(frozen=True)
class Pilot:
    balanced: Samples  # the filled grid over its gain, since a window's model is stationary
    gain: Samples
    live: Mask
    period: float
    moveout: Moveout
    bandwidth: float  # cycles a sample; nothing above it can be predicted


def make_pilot(filled: Samples, live: Mask, period: float) -> Work[Pilot]:
    """Fill the missing traces of `filled` along their slopes, in place, and measure the result."""
    yield from part(fill_along_slopes(filled, live, Scan.for_period(period)), 0, 0.6)
    return (yield from part(measure_pilot(filled, live, period), 0.6, 1))


def measure_pilot(filled: Samples, live: Mask, period: float) -> Work[Pilot]:
    moveout = yield from part(measure_moveout(filled, live, period), 0, 0.9)
    energy = coarsened(np.square(filled), round(period))
    energy = ndimage.gaussian_filter(energy, [GAIN_TRACES] * live.ndim + [GAIN_PERIODS], truncate=3)
    yield 0.95
    coarse_gain = (energy + np.float32(1e-3 * energy.mean() + 1e-12)) ** np.float32(BALANCE / 2)
    gain = refined(coarse_gain, round(period), filled.shape[-1])
    balanced = filled / gain
    return Pilot(balanced, gain, live, period, moveout, _bandwidth(balanced, ~live))


def _bandwidth(filled: Samples, holes: Mask) -> float:
    cells = np.flatnonzero(holes)
    some = filled.reshape(holes.size, -1)[cells[:: cells.size // 256 + 1]]
    energy = np.cumsum(np.square(np.abs(scipy.fft.rfft(some))).sum(axis=0, dtype=np.float64))
    return int(np.searchsorted(energy, (1 - NEGLIGIBLE_BAND) * energy[-1])) / int(filled.shape[-1])
