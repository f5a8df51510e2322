"""A synthetic line like that of Meng et al. (2022): five flat layers, 48 shots of 48 channels, 1 s at 2 ms.

The paper's text gives the layout and the noise. The layers and the wavelet are our choice.
"""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Mask, Samples

SPACING, DT, SAMPLES = 50.0, 0.002, 501
PEAK_HZ = 30.0
VELOCITIES = np.array([1800.0, 2200.0, 2700.0, 2400.0, 3200.0])
THICKNESSES = np.array([180.0, 220.0, 250.0, 220.0])
TRACE_SNR_DB = (1.0, 10.0)
MISSING = 0.25


@dataclass(frozen=True)
class LayeredLine:
    clean: Samples  # (shots, channels, samples)
    noisy: Samples
    live: Mask
    offsets: Floats
    noise_rms: Floats  # of each trace


def layered_line(seed: int = 0, shots: int = 48, channels: int = 48, noise_hz: float = np.inf) -> LayeredLine:
    """Split-spread shots with hyperbolic reflections, noise up to `noise_hz`, and random holes."""
    offsets = SPACING * (np.arange(channels) - (channels / 2 - 2))
    clean = np.tile(_shot(offsets), (shots, 1, 1))
    rng = np.random.default_rng(seed)
    noise_rms = clean.std(axis=-1) * 10 ** (-rng.uniform(*TRACE_SNR_DB, (shots, channels)) / 20)
    in_band = np.fft.rfftfreq(SAMPLES, DT) <= noise_hz
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(clean.shape)) * in_band, SAMPLES)
    noisy = clean + (noise_rms / noise.std(axis=-1))[..., None] * noise
    live = rng.permutation(shots * channels).reshape(shots, channels) >= MISSING * shots * channels
    everywhere = np.tile(offsets, (shots, 1))
    return LayeredLine(clean.astype(np.float32), noisy.astype(np.float32), live, everywhere, noise_rms)


def _shot(offsets: Floats) -> Floats:
    in_layer = 2 * THICKNESSES / VELOCITIES[:-1]
    vertical = np.cumsum(in_layer)
    rms_velocities = np.sqrt(np.cumsum(VELOCITIES[:-1] ** 2 * in_layer) / vertical)
    arrivals = np.hypot(vertical, offsets[:, None] / rms_velocities)
    reflectivity = np.diff(VELOCITIES) / (VELOCITIES[1:] + VELOCITIES[:-1])
    phase = (np.pi * PEAK_HZ * (DT * np.arange(SAMPLES) - arrivals[..., None])) ** 2
    return np.einsum("e,ret->rt", reflectivity, (1 - 2 * phase) * np.exp(-phase))
