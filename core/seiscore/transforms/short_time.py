"""The short-time Fourier transform that cuts data into frequency slices."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from seiscore.arrays import Samples, Spectrum
from seiscore.transforms.frame import round_up


def sine_taper(length: int) -> Samples:
    """Copies of it half a length apart have squares that sum to one."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)


class ShortTimeFourier:
    """Half-overlapping windows along time, tapered on the way in and on the way out."""

    def __init__(self, samples: int, window: int) -> None:
        self._samples = samples
        self._hop = min(window // 2, samples)
        self._taper = sine_taper(2 * self._hop)

    def analyse(self, samples: Samples) -> Spectrum:
        """(..., time) to (..., windows, frequencies)."""
        hop = self._hop
        padded = np.zeros((*samples.shape[:-1], round_up(self._samples, hop) + 2 * hop), np.float32)
        padded[..., hop : hop + self._samples] = samples
        windows = sliding_window_view(padded, 2 * hop, axis=-1)[..., ::hop, :]
        spectra: Spectrum = fft.rfft(windows * self._taper, norm="ortho")
        return spectra

    def synthesise(self, spectra: Spectrum) -> Samples:
        windows: Samples = fft.irfft(spectra, 2 * self._hop, norm="ortho") * self._taper
        joined = windows[..., :-1, self._hop :] + windows[..., 1:, : self._hop]
        return joined.reshape(*spectra.shape[:-2], -1)[..., : self._samples]
