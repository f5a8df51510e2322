"""The Fourier basis of real data."""

import numpy as np
from scipy import fft

from seiscore.arrays import Samples, Spectrum
from seiscore.transforms.frame import Coefficients, Frame, Shape


def fast_shape(shape: Shape, dimensions: int) -> Shape:
    """The next shape whose last `dimensions` axes are quick to transform."""
    return (*shape[:-dimensions], *(fft.next_fast_len(n, real=True) for n in shape[-dimensions:]))


def copies_of_frequencies(samples: int) -> Samples:
    """How many times each frequency of a real FFT stands in the full spectrum: zero and Nyquist only once."""
    frequencies = np.arange(samples // 2 + 1)
    return np.where(2 * frequencies % samples == 0, 1, 2).astype(np.float32)


def from_half_spectrum(spectrum: Spectrum, lengths: Shape) -> Samples:
    """The inverse real FFT over the last axes. It overwrites `spectrum`, which `irfftn` would copy."""
    space = range(-len(lengths), -1)
    traces = fft.ifftn(spectrum, axes=space, norm="ortho", overwrite_x=True) if space else spectrum
    samples: Samples = fft.irfft(traces, lengths[-1], norm="ortho")
    return samples


class FourierFrame(Frame):
    """The half spectrum over the last `dimensions` axes, weighted to hold the whole spectrum's energy."""

    def __init__(self, shape: Shape, dimensions: int) -> None:
        self.shape = fast_shape(shape, dimensions)
        self._lengths = self.shape[-dimensions:]
        self._weights = np.sqrt(copies_of_frequencies(self.shape[-1]))

    def analyse(self, samples: Samples) -> Spectrum:
        spectrum: Spectrum = fft.rfftn(samples, self._lengths, norm="ortho")
        spectrum *= self._weights
        return spectrum

    def synthesise(self, coefficients: Coefficients) -> Samples:
        spectrum = np.multiply(coefficients, 1 / self._weights, dtype=np.complex64)
        return from_half_spectrum(spectrum, self._lengths)
