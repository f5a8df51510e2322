"""What the demos are made of: band-limited arrivals, and noise."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Mask, Samples

DT = 0.004
OVERSAMPLING = 4  # arrivals are placed on a finer time axis, so that they do not snap to samples
GUARD_SAMPLES = 64  # past the end of the record, for wavelets to die out in
ORIGIN = (450_000.0, 6_700_000.0)


@dataclass(frozen=True, eq=False)
class Synthetic:
    truth: Samples
    live: Mask
    words: Mapping[str, ArrayLike]  # header values that broadcast to the grid
    noise: Samples | None = None  # in the recorded traces, and not in the truth


def ricker_spectrum(frequencies: ArrayLike, peak: float) -> Floats:
    ratio = np.square(frequencies) / peak**2
    return np.asarray(ratio * np.exp(1 - ratio))


def arrivals(times: Floats, amplitudes: ArrayLike, samples: int, peak: float, phase: float = 0.0) -> Samples:
    """Traces with a Ricker wavelet at each of `times`, whose last axis runs over the events."""
    grid, padded = times.shape[:-1], samples + GUARD_SAMPLES
    traces, length = times[..., 0].size, padded * OVERSAMPLING
    positions = times.reshape(traces, -1) / DT * OVERSAMPLING
    inside = (positions >= 0) & (positions < length - GUARD_SAMPLES * OVERSAMPLING / 2)
    weights = np.broadcast_to(amplitudes, times.shape).reshape(traces, -1)[inside]
    late, before = np.modf((positions + length * np.arange(traces)[:, None])[inside])
    spikes = np.bincount(before.astype(np.int64), weights * (1 - late), traces * length)
    spikes += np.bincount(before.astype(np.int64) + 1, weights * late, traces * length)
    frequencies = np.fft.rfftfreq(padded, DT)
    wavelet = ricker_spectrum(frequencies, peak)
    wavelet /= np.fft.irfft(wavelet, padded)[0]
    spectra = np.fft.rfft(spikes.reshape(*grid, length))[..., : len(frequencies)]
    return np.fft.irfft(spectra * wavelet * np.exp(1j * phase), padded)[..., :samples].astype(np.float32)


def noise_under(signal: Samples, snr_db: float, peak: float, random: np.random.Generator) -> Samples:
    """Band-limited noise, `snr_db` below the signal, whose level varies from trace to trace."""
    samples = signal.shape[-1]
    band = np.sqrt(ricker_spectrum(np.fft.rfftfreq(samples, DT), peak))
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(signal.shape)) * band, samples)
    noise *= random.lognormal(0, 0.2, (*signal.shape[:-1], 1))
    return np.asarray(noise * (signal.std() / noise.std() * 10 ** (-snr_db / 20)), np.float32)


def undulation(
    x: Floats, y: Floats | float, wavelength: float, count: int, random: np.random.Generator
) -> Floats:
    """`count` smooth random surfaces of unit RMS, along a new last axis."""
    waves = 6
    kx, ky = random.normal(0, 2 * np.pi / wavelength, (2, waves))
    angles = np.multiply.outer(x, kx) + np.multiply.outer(y, ky)
    basis = np.concatenate([np.sin(angles), np.cos(angles)], axis=-1)
    return np.asarray(basis @ random.normal(0, waves**-0.5, (2 * waves, count)))


def coordinate_words(name: str, x: ArrayLike, y: ArrayLike) -> dict[str, ArrayLike]:
    """Header words for positions given in metres from the survey's origin."""
    east, north = (100 * (start + np.asarray(value)) for start, value in zip(ORIGIN, (x, y), strict=True))
    return {f"{name}_x": east, f"{name}_y": north, "coordinate_scalar": -100, "coordinate_units": 1}
