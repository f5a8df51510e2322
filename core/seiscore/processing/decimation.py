"""Solves oversampled traces at the sample interval that their band needs."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from seiscore.arrays import Samples
from seiscore.processing.chain import ProcessingStep, TraceBlock
from seiscore.processing.patches import evenly

MOST_TRACES = 256
FEWEST_SAMPLES = 64  # that are left in a trace
FAINT, ABOVE_NOISE = (
    3e-5,
    4.0,
)  # a frequency is in the band above this share of the peak, and this many floors
LEAST_FACTOR = 3  # that saves enough time to be worth the resampling
BAND_SHARE = 0.75  # of the new Nyquist frequency


@dataclass(frozen=True)
class Decimation(ProcessingStep):
    """Resamples by a cosine transform, which does not ring at the ends of the record."""

    factor: int | None = None  # fitted, unless it is given
    samples: int = 0
    lost: float = 0.0  # the median trace's power above the band, which a rebuilt trace lacks

    def fit(self, block: TraceBlock) -> Self:
        cells, samples = np.flatnonzero(block.live), block.data.shape[-1]
        traces = block.data.reshape(block.live.size, -1)[cells[evenly(len(cells), MOST_TRACES)]]
        power = np.square(scipy.fft.dct(traces.astype(np.float64), norm="ortho"))
        factor = self.factor or _factor(
            uniform_filter1d((power / (power.sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0), 9)
        )
        lost = np.median(power[:, -(-samples // factor) :].sum(axis=1)) / samples
        return replace(self, factor=factor, samples=samples, lost=float(lost))

    def apply(self, block: TraceBlock) -> TraceBlock:
        if (factor := self.factor or 1) == 1:
            return block
        padded = np.pad(block.data, [(0, 0)] * block.live.ndim + [(0, -self.samples % factor)], "edge")
        data = scipy.fft.idct(
            scipy.fft.dct(padded, norm="forward"), n=padded.shape[-1] // factor, norm="forward"
        )
        return replace(
            block, data=data, dt=block.dt * factor, start_time=block.start_time + block.dt * (factor - 1) / 2
        )

    def undo(self, block: TraceBlock) -> TraceBlock:
        if (factor := self.factor or 1) == 1:
            return block
        data = scipy.fft.idct(
            scipy.fft.dct(block.data, norm="forward"), n=block.data.shape[-1] * factor, norm="forward"
        )
        dt = block.dt / factor
        return replace(
            block, data=data[..., : self.samples], dt=dt, start_time=block.start_time - dt * (factor - 1) / 2
        )

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        if (factor := self.factor or 1) == 1:
            return block, deviation
        fine = np.repeat(deviation, factor, axis=-1)[..., : self.samples]
        return self.undo(block), np.hypot(fine, np.float32(np.sqrt(self.lost)))


def _factor(power: Samples) -> int:
    """From the mean spectrum of traces that were each given the same energy."""
    floor = max(FAINT * power.max(), ABOVE_NOISE * np.median(power[len(power) // 2 :]))
    band = np.flatnonzero(power > floor)
    needed = max((band[-1] + 1) / BAND_SHARE, FEWEST_SAMPLES) if len(band) else len(power)
    return factor if (factor := int(len(power) / needed)) >= LEAST_FACTOR else 1
