"""Gains: by time, by a sliding window, and by trace."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seiscore.arrays import Floats
from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import GainStep, sample_times

AGC_FLOOR = 1e-5  # of a trace's strongest window; rounding noise below it is not raised to full strength


@dataclass(frozen=True)
class TimeGain(GainStep):
    """Multiplies each sample by its time in seconds, raised to a power."""

    name, title = "gain", "Time gain"

    power: float = parameter(
        2.0, "2 compensates for geometrical spreading and some absorption.", low=-6, high=6
    )

    def gains(self, block: TraceBlock) -> Floats:
        return np.asarray(np.maximum(sample_times(block), block.dt * (self.power < 0)) ** self.power)


@dataclass(frozen=True)
class Agc(GainStep):
    """Automatic gain control. Divides each sample by the RMS of a window centred on it."""

    name, title = "agc", "AGC"

    length: float = parameter(500.0, "Length of the window.", low=0, unit="ms")

    @classmethod
    def suggested(cls, block: TraceBlock) -> Self:
        return cls(min(500.0, float(f"{200 * block.dt * block.data.shape[-1]:.1g}")))

    def problem(self, block: TraceBlock) -> str | None:
        if self.length < 2000 * block.dt:
            return f"The window must be at least two samples long, which is {2000 * block.dt:g} ms."
        return None

    def gains(self, block: TraceBlock) -> Floats:
        from scipy.ndimage import uniform_filter1d

        window = 2 * round(min(self.length / 2000 / block.dt, block.data.shape[-1])) + 1
        energy, unmuted = (
            uniform_filter1d(values, window, output=np.float64, mode="constant")
            for values in (np.square(block.data, dtype=np.float64), (block.data != 0).astype(np.float32))
        )
        level = np.sqrt(np.maximum(energy, 0) / np.maximum(unmuted, 1 / window))
        return _reciprocal(np.maximum(level, AGC_FLOOR * level.max(axis=-1, keepdims=True)))


@dataclass(frozen=True)
class Balance(GainStep):
    """Scales each trace to an RMS of 1."""

    name, title, required, needs_interval = "balance", "Trace balance", 0, False

    def gains(self, block: TraceBlock) -> Floats:
        return _reciprocal(np.sqrt(np.square(block.data, dtype=np.float64).mean(axis=-1, keepdims=True)))


def _reciprocal(level: Floats) -> Floats:
    return np.asarray(np.divide(1, level, out=np.zeros_like(level), where=level > 0))


STEPS = (TimeGain, Agc, Balance)
