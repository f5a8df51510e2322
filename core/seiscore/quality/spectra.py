"""FK and average amplitude spectra of a gather, for looking at."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Samples

TAPERED_SHARE = 0.1


@dataclass(frozen=True)
class FkSpectrum:
    """Axes are in Hz and cycles/km, or in cycles per sample and per trace where the step is unknown."""

    amplitude: Samples  # (wavenumber, frequency)
    wavenumbers: Floats
    frequencies: Floats


def fk_spectrum(gather: Samples, dt: float | None, spacing: float | None) -> FkSpectrum:
    """An event that arrives later at higher trace numbers has positive wavenumbers."""
    traces, samples = gather.shape
    tapered = gather * _edge_taper(traces)[:, None] * _edge_taper(samples)
    spectrum = np.fft.ifft(np.fft.rfft(tapered, axis=1), axis=0)
    return FkSpectrum(
        np.fft.fftshift(np.abs(spectrum), axes=0).astype(np.float32, copy=False),
        np.fft.fftshift(np.fft.fftfreq(traces, spacing / 1000 if spacing else 1.0)).astype(np.float64),
        np.fft.rfftfreq(samples, dt or 1.0).astype(np.float64),
    )


def amplitude_spectrum(gather: Samples, dt: float | None) -> tuple[Floats, Floats]:
    """Frequencies, and the RMS amplitude at each over the traces that are not all zero."""
    samples = gather.shape[-1]
    traces = gather[gather.any(axis=-1)] * _edge_taper(samples)
    power = np.square(np.abs(np.fft.rfft(traces, axis=-1)), dtype=np.float64).sum(axis=0)
    return np.fft.rfftfreq(samples, dt or 1.0).astype(np.float64), np.sqrt(power / max(len(traces), 1))


def relative_db(amplitude: Samples | Floats, reference: float, floor: float = -120.0) -> Samples:
    """Amplitudes in dB relative to `reference`, no lower than `floor`."""
    ratio = np.maximum(amplitude / (reference or 1.0), 10 ** (floor / 20))
    return np.asarray(20 * np.log10(ratio), dtype=np.float32)


def _edge_taper(length: int) -> Samples:
    distance = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    ramp = np.minimum(distance / max(TAPERED_SHARE * length, 0.5), 1.0)
    return np.asarray(np.sin(np.pi / 2 * ramp) ** 2, dtype=np.float32)
