"""A first filling of the grid, and what the Wiener windows need to know about it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.fft
from scipy import ndimage

from seiscore.arrays import Indices, Mask, Samples
from seiscore.methods.local.slope_scan import SlopeScan, fill_along_slopes
from seiscore.processing.envelopes import coarsened, refined
from seiscore.processing.slopes import SlopeField, measure_slopes
from seiscore.processing.slopes_between_shots import flattened, may_gain
from seiscore.work import Work, part

POOR_FIT = 0.2  # of the slope scan, beyond which lost shots are matched as wholes
FEWEST_RECEIVERS = 12
BALANCE = 0.8  # 1 would even amplitudes out fully
GAIN_TRACES, GAIN_PERIODS = 2.5, 4.0
NEGLIGIBLE_BAND = 5e-4  # of the energy


@dataclass(frozen=True)
class Pilot:
    balanced: Samples  # the filled grid over its gain, since a window's model is stationary
    gain: Samples
    live: Mask
    period: float
    slopes: SlopeField
    bandwidth: float  # cycles a sample; nothing above it can be predicted
    warped: bool = False  # whether lost shots were filled by matching whole shots

    @cached_property
    def cells(self) -> Indices:
        """The flat number of each."""
        return np.arange(self.live.size).reshape(self.live.shape)


def make_pilot(filled: Samples, live: Mask, period: float, economy: bool = False) -> Work[Pilot]:
    """Fill the missing traces of `filled` along their slopes, in place, and measure the result."""
    scan = replace(SlopeScan.for_period(period), slopes=21) if economy else SlopeScan.for_period(period)
    misfit = yield from part(fill_along_slopes(filled, live, scan), 0, 0.6)
    warped = False
    if live.ndim == 2 and misfit > POOR_FIT:
        warped = yield from part(_warp_lost_shots(filled, live, period), 0.6, 0.6)
    pilot = yield from part(measure_pilot(filled, live, period), 0.6, 1)
    return replace(pilot, warped=warped)


def _warp_lost_shots(filled: Samples, live: Mask, period: float) -> Work[bool]:
    """Refill whole lost lines of the grid along moveouts that are matched between whole shots, if any.

    Statics and steep moveout defeat a scan that sees one receiver at a time.
    """
    if live.any(axis=0).mean() < live.any(axis=1).mean():
        filled, live = filled.swapaxes(0, 1), live.T
    recorded = np.asarray(live.any(axis=1))
    if recorded.all() or recorded.sum() < 2 or live.shape[1] < FEWEST_RECEIVERS:
        return False
    if not (yield from may_gain(filled, np.flatnonzero(recorded), period)):
        return False
    shots = np.repeat(recorded[:, None], live.shape[1], axis=1)
    flat, flattening = yield from flattened(filled * shots[..., None], shots)
    if flattening:
        flat = np.ascontiguousarray(flat)
        yield from fill_along_slopes(
            flat, shots, SlopeScan(steepest=period / 4, smoothing=2.5 * period, slopes=13)
        )
        for shot in np.flatnonzero(~recorded).tolist():
            filled[shot] = flattening.restore(flat[shot], shot)
            yield 1
    return flattening is not None


def measure_pilot(filled: Samples, live: Mask, period: float) -> Work[Pilot]:
    slopes = yield from part(measure_slopes(filled, live, period), 0, 0.9)
    energy = coarsened(np.square(filled), round(period))
    energy = ndimage.gaussian_filter(energy, [GAIN_TRACES] * live.ndim + [GAIN_PERIODS], truncate=3)
    yield 0.95
    coarse_gain = (energy + np.float32(1e-3 * energy.mean() + 1e-12)) ** np.float32(BALANCE / 2)
    gain = refined(coarse_gain, round(period), filled.shape[-1])
    balanced = np.divide(filled, gain, order="C")
    return Pilot(balanced, gain, live, period, slopes, _bandwidth(balanced, ~live))


def _bandwidth(filled: Samples, holes: Mask) -> float:
    cells = np.flatnonzero(holes)
    some = filled.reshape(holes.size, -1)[cells[:: cells.size // 256 + 1]]
    energy = np.cumsum(np.square(np.abs(scipy.fft.rfft(some))).sum(axis=0, dtype=np.float64))
    return int(np.searchsorted(energy, (1 - NEGLIGIBLE_BAND) * energy[-1])) / int(filled.shape[-1])
