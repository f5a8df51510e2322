"""Zero-phase frequency filters."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seiscore.parameters import parameter
from seiscore.processing.chain import TraceBlock
from seiscore.processing.flow import FlowStep, sample_times


@dataclass(frozen=True)
class BandPass(FlowStep):
    """Zero-phase Ormsby filter. It passes F2 to F3, and falls linearly to zero at F1 and F4."""

    name, title, required = "bandpass", "Band-pass", 4

    f1: float = parameter(5.0, "Low cut: lower frequencies are removed.", low=0, unit="Hz")
    f2: float = parameter(10.0, "Low end of the pass band.", low=0, unit="Hz")
    f3: float = parameter(60.0, "High end of the pass band.", low=0, unit="Hz")
    f4: float = parameter(80.0, "High cut: higher frequencies are removed.", low=0, unit="Hz")

    @classmethod
    def suggested(cls, block: TraceBlock) -> Self:
        nyquist = 0.5 / block.dt
        shares = (0.04, 0.08, 0.48, 0.64)
        band = nyquist if nyquist < 125 or nyquist > 5000 else min(nyquist, 250)
        return cls(*(float(f"{share * band:.2g}") for share in shares))

    def problem(self, block: TraceBlock) -> str | None:
        if not self.f1 <= self.f2 <= self.f3 <= self.f4 or self.f1 == self.f4:
            return "The four frequencies must rise from F1 to F4."
        if self.f4 > 0.5 / block.dt * (1 + 1e-9):
            return f"F4 is above the Nyquist frequency, {0.5 / block.dt:g} Hz."
        return None

    def apply(self, block: TraceBlock) -> TraceBlock:
        from scipy import fft

        samples = block.data.shape[-1]
        padded = fft.next_fast_len(2 * samples, real=True)
        frequencies = fft.rfftfreq(padded, block.dt)
        rise = np.interp(frequencies, (self.f1, self.f2), (0, 1)) if self.f2 else 1
        fall = np.interp(-frequencies, (-self.f4, -self.f3), (0, 1))
        # Padding with zeros would turn a DC bias into two steps, which ring.
        bias = np.median(block.data, axis=-1, keepdims=True)
        spectrum = fft.rfft(block.data - bias, padded) * (rise * fall).astype(np.float32)
        return block.holding(fft.irfft(spectrum, padded)[..., :samples] + bias * (self.f2 == 0))


@dataclass(frozen=True)
class Notch(FlowStep):
    """Zero-phase notch filter, for power-line hum."""

    name, title = "notch", "Notch"

    f: float = parameter(50.0, "The frequency to remove.", low=0.001, unit="Hz")
    width: float = parameter(2.0, "Width of the notch in Hz, where it is 6 dB down.", low=0.001, unit="Hz")

    def problem(self, block: TraceBlock) -> str | None:
        if max(self.f, self.width) >= 0.5 / block.dt:
            return f"The notch must lie below the Nyquist frequency, {0.5 / block.dt:g} Hz."
        return None

    def apply(self, block: TraceBlock) -> TraceBlock:
        from scipy import signal

        # Steady hum is fitted and subtracted first. The filter alone would leave it at both ends of a trace.
        phase = 2 * np.pi * self.f * sample_times(block)
        basis = np.linalg.qr(np.column_stack([np.cos(phase), np.sin(phase)]))[0]
        rest = block.data - np.einsum("...k,tk->...t", np.einsum("...t,tk->...k", block.data, basis), basis)
        coefficients = signal.iirnotch(self.f, self.f / self.width, fs=1 / block.dt)
        return block.holding(signal.filtfilt(*coefficients, rest, padlen=0).astype(np.float32))


STEPS = (BandPass, Notch)
