"""Tight frames made of windows on the spectrum: the engine of curvelets and contourlets.

Each window's piece of the spectrum is wrapped onto a grid just large enough that it does not overlap itself,
and transformed back there. The frame is tight because the squares of the windows sum to one.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from seiscore.arrays import Indices, Mask, Samples, Spectrum
from seiscore.parallel import kernel, parallel_map, thread_count
from seiscore.transforms.fourier import copies_of_frequencies, from_half_spectrum
from seiscore.transforms.frame import Coefficients, Frame, Shape

BATCH_COEFFICIENTS = 2**16  # half a megabyte, which stays in cache from wrapping to thresholding and back
BATCHES_PER_THREAD = 8


@dataclass(frozen=True)
class Window:
    """A filter's power on a box of the spectrum, and the grid that its coefficients lie on."""

    wavenumbers: Sequence[Indices]  # the box: signed cycles along each axis, which may pass Nyquist
    power: Samples
    grid: Shape


def smooth_step(position: NDArray[np.floating]) -> Samples:
    """Meyer's polynomial: 0 up to position 0, 1 from position 1, and step(x) + step(1 − x) = 1."""
    x = np.clip(position, 0, 1).astype(np.float64)
    return np.asarray(np.maximum(x**2 * x**2 * (35 + x * (-84 + x * (70 - 20 * x))), 0), np.float32)


def pseudo_angle(along: NDArray[np.floating], across: NDArray[np.floating]) -> NDArray[np.floating]:
    """The slope across/along inside the diagonals, continued smoothly to ±2 at right angles."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.nan_to_num(across / along, nan=0, posinf=np.inf, neginf=-np.inf)
        return np.where(np.abs(slope) <= 1, slope, 2 * np.sign(slope) - 1 / slope)


def wedge_extents(inside: Mask, axis: int) -> list[int]:
    """A wedge's length along `axis`, and its greatest width along each other axis at any one point of it."""
    extents = []
    for other in range(inside.ndim):
        shadow = np.asarray(inside.any(axis=tuple(set(range(inside.ndim)) - {axis, other}), keepdims=True))
        margins = shadow.argmax(axis=other) + np.flip(shadow, other).argmax(axis=other)
        extents.append(inside.shape[other] - int(margins[shadow.any(axis=other)].min()))
    return extents


@dataclass(frozen=True)
class _Batch:
    """Windows with one grid, as a sparse map from the half spectrum to their wrapped spectra."""

    shape: Shape  # (windows, *grid)
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    weights: Samples  # negative where the half spectrum holds the conjugate of the value wanted


class WrappingFrame(Frame):
    """The frame of these windows on the last axes of `shape`. Coefficients are flat and complex."""

    def __init__(self, shape: Shape, dimensions: int, windows: Iterable[Window]) -> None:
        self.shape = shape
        self._lengths = shape[-dimensions:]
        self._sections = math.prod(shape[:-dimensions])
        self._half_shape = (*shape[:-1], shape[-1] // 2 + 1)
        self._per_copy = 1 / copies_of_frequencies(shape[-1])
        self._batches = _batched(windows, self._lengths, self._sections)
        self._normalise()
        self._bounds = self._sections * np.cumsum([0, *(math.prod(batch.shape) for batch in self._batches)])

    def analyse(self, samples: Samples) -> Spectrum:
        spectrum = self._spectrum(samples)
        coefficients = np.empty(self._bounds[-1], np.complex64)
        parallel_map(
            lambda i: self._analyse_batch(spectrum, self._batches[i], self._piece(coefficients, i)),
            range(len(self._batches)),
        )
        return coefficients

    def synthesise(self, coefficients: Coefficients) -> Samples:
        return self._assemble(lambda i: self._to_wrapped(self._piece(coefficients, i)))

    def filter(self, samples: Samples, edit: Callable[..., object], *companions: Coefficients) -> Samples:
        spectrum = self._spectrum(samples)

        def filter_batch(index: int) -> Spectrum:
            coefficients = np.empty((self._sections, *self._batches[index].shape), np.complex64)
            self._analyse_batch(spectrum, self._batches[index], coefficients)
            edit(coefficients, *(self._piece(companion, index) for companion in companions))
            return self._to_wrapped(coefficients, overwrite=True)

        return self._assemble(filter_batch)

    def _piece(self, coefficients: Coefficients, index: int) -> Spectrum:
        piece = np.asarray(coefficients[self._bounds[index] : self._bounds[index + 1]], np.complex64)
        return piece.reshape(self._sections, *self._batches[index].shape)

    def _spectrum(self, samples: Samples) -> Spectrum:
        spectrum: Spectrum = fft.rfftn(samples, self._lengths, norm="ortho")
        return spectrum.reshape(self._sections, -1)

    def _analyse_batch(self, spectrum: Spectrum, batch: _Batch, out: Spectrum) -> None:
        _wrap(spectrum, batch.sources, batch.targets, batch.weights, out.reshape(self._sections, -1))
        result = fft.ifftn(out, batch.shape[1:], norm="ortho", overwrite_x=True, workers=1)
        if not np.may_share_memory(result, out):
            out[...] = result

    def _to_wrapped(self, coefficients: Spectrum, overwrite: bool = False) -> Spectrum:
        axes = range(2, coefficients.ndim)
        wrapped: Spectrum = fft.fftn(coefficients, axes=axes, norm="ortho", overwrite_x=overwrite, workers=1)
        return wrapped.reshape(self._sections, -1)

    def _assemble(self, wrapped: Callable[[int], Spectrum]) -> Samples:
        """Sum the wrapped spectrum of every batch. A few are held at a time, and they are added in order."""
        spectrum = np.zeros(self._half_shape, np.complex64)
        flat, held = spectrum.reshape(self._sections, -1), BATCHES_PER_THREAD * thread_count()
        for first in range(0, len(self._batches), held):
            batches = self._batches[first : first + held]
            pieces = parallel_map(wrapped, range(first, first + len(batches)))
            for batch, piece in zip(batches, pieces, strict=True):
                _unwrap(piece, batch.sources, batch.targets, batch.weights, flat)
        spectrum.view(np.float32)[...] *= self._per_copy.repeat(2)
        return from_half_spectrum(spectrum, self._lengths)

    def _normalise(self) -> None:
        """Scale the windows so that their power, averaged over each wavenumber and its mirror, is one."""
        power = np.zeros(self._half_shape[-len(self._lengths) :])
        for batch in self._batches:
            np.add.at(power.reshape(-1), batch.sources, np.square(batch.weights, dtype=np.float64))
        power *= self._per_copy
        single, space = self._per_copy == 1, tuple(range(power.ndim - 1))
        power[..., single] = (power[..., single] + np.roll(np.flip(power[..., single], space), 1, space)) / 2
        gain = (power**-0.5).astype(np.float32).reshape(-1)
        for batch in self._batches:
            batch.weights[...] *= gain[batch.sources]


def _batched(windows: Iterable[Window], lengths: Shape, sections: int) -> list[_Batch]:
    batches = []
    waiting: dict[Shape, list[Window]] = {}
    for window in windows:
        if window.power.any():
            members = waiting.setdefault(window.grid, [])
            members.append(window)
            if (len(members) + 1) * math.prod(window.grid) * sections > BATCH_COEFFICIENTS:
                batches.append(_batch(waiting.pop(window.grid), lengths))
    return batches + [_batch(members, lengths) for members in waiting.values()]


def _batch(windows: list[Window], lengths: Shape) -> _Batch:
    grid = windows[0].grid
    sources, targets, weights = zip(*(_entries(window, lengths) for window in windows), strict=True)
    placed = [target + place * math.prod(grid) for place, target in enumerate(targets)]
    source, target = (np.concatenate(part).astype(np.uint32) for part in (sources, placed))
    return _Batch((len(windows), *grid), source, target, np.concatenate(weights))


def _entries(window: Window, lengths: Shape) -> tuple[Indices, Indices, Samples]:
    """Where each value inside the window comes from, where it goes, and its signed weight."""
    box, inside = window.wavenumbers, np.nonzero(window.power > 0)
    half = (*lengths[:-1], lengths[-1] // 2 + 1)

    def flat_index(sign: int, periods: Shape, shape: Shape) -> Indices:
        steps = (sign * k % periods[axis] * math.prod(shape[axis + 1 :]) for axis, k in enumerate(box))
        return np.asarray(sum(step[at] for step, at in zip(steps, inside, strict=True)))

    mirrored = (box[-1] % lengths[-1] >= half[-1])[inside[-1]]
    sources = np.where(mirrored, flat_index(-1, lengths, half), flat_index(1, lengths, half))
    weights = np.sqrt(window.power[inside])
    return sources, flat_index(1, window.grid, window.grid), np.where(mirrored, -weights, weights)


@kernel
def _wrap(
    spectrum: Spectrum,
    sources: NDArray[np.uint32],
    targets: NDArray[np.uint32],
    weights: Samples,
    out: Spectrum,
) -> None:
    for section in range(len(out)):
        whole, wrapped = spectrum[section], out[section]
        for i in range(len(wrapped)):
            wrapped[i] = 0
        for i in range(len(weights)):
            value = whole[sources[i]]
            wrapped[targets[i]] = complex(value.real * abs(weights[i]), value.imag * weights[i])


@kernel
def _unwrap(
    pieces: Spectrum,
    sources: NDArray[np.uint32],
    targets: NDArray[np.uint32],
    weights: Samples,
    out: Spectrum,
) -> None:
    for section in range(len(out)):
        whole, wrapped = out[section], pieces[section]
        for i in range(len(weights)):
            value = wrapped[targets[i]]
            whole[sources[i]] += complex(value.real * abs(weights[i]), value.imag * weights[i])
