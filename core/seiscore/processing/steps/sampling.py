"""Steps that change the time axis."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import FlowStep, sample_times

LARGEST_RATIO = 64  # of the new interval and the old
LARGEST_TERM = 1000  # of that ratio as a fraction
# The anti-alias filter passes 0.8 of the lower Nyquist frequency, and is 70 dB down at that frequency.
HALF_LENGTH, KAISER_BETA, CUTOFF = 22, 6.8, 0.9


@dataclass(frozen=True)
class TimeWindow(FlowStep):
    """Keeps the samples from START to END. Their times do not change."""

    name, title, required, sets_time_axis = "window", "Time window", 2, True

    start: float = parameter(0.0, "Time of the first sample to keep.", unit="ms")
    end: float = parameter(1000.0, "Time of the last sample to keep.", unit="ms")

    @classmethod
    def suggested(cls, block: TraceBlock) -> Self:
        return cls(*(1000 * sample_times(block)[[0, -1]]).round(6).tolist())

    def problem(self, block: TraceBlock) -> str | None:
        if self.end <= self.start:
            return "END must be later than START."
        if len(self._kept(block)) < 2:
            first, last = 1000 * sample_times(block)[[0, -1]]
            return f"The window holds fewer than two samples. The record runs from {first:g} to {last:g} ms."
        return None

    def apply(self, block: TraceBlock) -> TraceBlock:
        kept = self._kept(block)
        start_time = round(block.start_time + kept.start * block.dt, 12)
        return replace(block, data=block.data[..., kept.start : kept.stop], start_time=start_time)

    def _kept(self, block: TraceBlock) -> range:
        first, last = ((ms / 1000 - block.start_time) / block.dt for ms in (self.start, self.end))
        return range(max(math.ceil(first - 1e-6), 0), min(math.floor(last + 1e-6) + 1, block.data.shape[-1]))


@dataclass(frozen=True)
class Resample(FlowStep):
    """Changes the sample interval, with a zero-phase anti-alias filter."""

    name, title, sets_time_axis = "resample", "Resample", True

    interval: float = parameter(4.0, "The new sample interval.", low=1e-9, unit="ms")

    @classmethod
    def suggested(cls, block: TraceBlock) -> Self:
        return cls(round(2000 * block.dt, 9))

    def problem(self, block: TraceBlock) -> str | None:
        ratio, now = 1000 * block.dt / self.interval, f"the present interval, {1000 * block.dt:g} ms"
        if not 1 / LARGEST_RATIO <= ratio <= LARGEST_RATIO:
            return f"The new interval must be within a factor of {LARGEST_RATIO} of {now}."
        if not math.isclose(self._ratio(block), ratio, rel_tol=1e-7):
            return f"The new interval must be a simple multiple or fraction of {now}."
        return "Only one sample would be left." if (block.data.shape[-1] - 1) * ratio < 1 else None

    def apply(self, block: TraceBlock) -> TraceBlock:
        from scipy import signal

        up, down = self._ratio(block).as_integer_ratio()
        rate = max(up, down)
        taps = signal.firwin(2 * HALF_LENGTH * rate + 1, CUTOFF / rate, window=("kaiser", KAISER_BETA))
        data = signal.resample_poly(block.data, up, down, axis=-1, window=taps, padtype="edge")
        count = (block.data.shape[-1] - 1) * up // down + 1
        return replace(block, data=data[..., :count].astype(np.float32), dt=self.interval / 1000)

    def _ratio(self, block: TraceBlock) -> Fraction:
        return Fraction(1000 * block.dt / self.interval).limit_denominator(LARGEST_TERM)


STEPS = (TimeWindow, Resample)
