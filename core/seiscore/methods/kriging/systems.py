"""The kriging systems of one neighbourhood at one frequency: one for each frame.

Two traces have the covariance K = Σ over families of (envelope ⊙ Σ over dips of power·wave·waveᴴ), and the
recorded ones have noise besides. With K = L·Lᴴ and k a target's covariances, its mean is (L⁻¹k)ᴴ·L⁻¹y, and
the variance that the neighbours explain is ‖L⁻¹k‖².
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.methods.kriging.lapack import cgemm, cherk, cpotrf, ctrsm
from seiscore.parallel import inner_kernel, kernel

_LETTERS = np.frombuffer(b"LNC", np.uint8).copy()
_SCALARS = np.array([1, 0], np.complex64)


class Solution(NamedTuple):
    mean: Spectrum  # (frames, targets)
    explained: Samples  # (frames, targets)
    level: Samples  # (frames,): the likeliest factor on K, yᴴK⁻¹y / neighbours; zero where not solved
    whitened: Samples  # (frames, neighbours): |L⁻¹y|², the same factor as each neighbour sees it
    weights: Spectrum  # (frames, 1 + probes, neighbours): K⁻¹y, then L⁻ᴴ of each probe; only given probes


class _Space(NamedTuple):
    """Room to work in. Fortran takes every argument by address, and sees our rows as its columns."""

    basis: Spectrum
    product: Spectrum
    matrix: Spectrum  # K and then L, each target's k, and y
    numbers: NDArray[np.int32]
    letters: NDArray[np.uint8]  # L for both "lower" and "left", N for "as it is", C for "adjoint"
    scalars: Spectrum


def solve(
    waves: Spectrum,
    families: Indices,
    envelopes: Samples,
    power: Samples,
    noise: Samples,
    data: Spectrum,
    sizes: Indices,
    probes: Spectrum,
) -> Solution:
    """Each frame uses the first `sizes[frame]` neighbours, and the dips that have power.

    waves (dips, traces) and envelopes (families, traces, neighbours) list the neighbours, then the targets.
    Family c has the dips from families[c] to families[c + 1]. power is (frames, dips); noise and data are
    (frames, neighbours).
    """
    frames, known = data.shape
    traces = waves.shape[1]
    solution = Solution(
        np.zeros((frames, traces - known), np.complex64),
        np.zeros((frames, traces - known), np.float32),
        np.zeros(frames, np.float32),
        np.zeros((frames, known), np.float32),
        np.zeros((frames, 1 + len(probes), known), np.complex64),
    )
    product, matrix = np.empty((2, traces + 1, known), np.complex64)
    space = _Space(np.empty_like(waves), product, matrix, np.zeros(6, np.int32), _LETTERS, _SCALARS)
    _solve(waves, families, envelopes, power, noise, data, sizes, probes, solution, space)
    return solution


@kernel
def _solve(
    waves: Spectrum,
    families: Indices,
    envelopes: Samples,
    power: Samples,
    noise: Samples,
    data: Spectrum,
    sizes: Indices,
    probes: Spectrum,
    out: Solution,
    space: _Space,
) -> None:
    known, traces = data.shape[1], waves.shape[1]
    matrix, numbers = space.matrix, space.numbers
    lower, plain = _address(space.letters, 0), _address(space.letters, 1)
    adjoint, one, zero = _address(space.letters, 2), _address(space.scalars, 0), _address(space.scalars, 1)
    rows, columns, rank = _address(numbers, 0), _address(numbers, 1), _address(numbers, 2)
    stride, step, failure = _address(numbers, 3), _address(numbers, 4), _address(numbers, 5)
    near, far, factor = _address(space.basis, 0), _address(space.basis, known), _address(matrix, 0)
    square, crossed = _address(space.product, 0), _address(space.product, known * known)
    numbers[3], numbers[4] = known, traces

    for frame in range(len(data)):
        size, started = sizes[frame], False
        numbers[0], numbers[1] = size, traces - known
        for family in range(len(envelopes) if size else 0):
            numbers[2] = _weigh(waves, power[frame], families[family], families[family + 1], space.basis)
            if numbers[2]:
                cherk(lower, plain, rows, rank, one, near, step, zero, square, stride)
                cgemm(plain, adjoint, rows, columns, rank, one, near, step, far, step, zero, crossed, stride)
                _fade(space.product, envelopes[family], size, started, matrix)
                started = True
        if not started:
            continue
        for i in range(size):
            matrix[i, i] += noise[frame, i]
            matrix[traces, i] = data[frame, i]
        cpotrf(lower, rows, factor, stride, failure)
        if numbers[5]:
            continue
        numbers[1], sides = traces - known + 1, _address(matrix, known * known)
        ctrsm(lower, lower, plain, plain, rows, columns, one, factor, stride, sides, stride)
        out.level[frame] = _project(matrix[known:], size, out.mean[frame], out.explained[frame]) / size
        for i in range(size):
            out.whitened[frame, i] = matrix[traces, i].real ** 2 + matrix[traces, i].imag ** 2
        if len(probes):
            for j in range(1 + len(probes)):
                for i in range(size):
                    out.weights[frame, j, i] = probes[j - 1, i] if j else matrix[traces, i]
            numbers[1], sides = 1 + len(probes), _address(out.weights[frame], 0)
            ctrsm(lower, lower, adjoint, plain, rows, columns, one, factor, stride, sides, stride)


@inner_kernel
def _address(array: NDArray[Any], item: int) -> np.uintp:
    return np.uintp(array.ctypes.data + np.uintp(item * array.itemsize))


@inner_kernel
def _weigh(waves: Spectrum, power: Samples, start: int, stop: int, basis: Spectrum) -> int:
    """Lists the waves that have power, each times its amplitude. Returns how many there are."""
    count = 0
    for dip in range(start, stop):
        if power[dip] > 0:
            amplitude = np.sqrt(power[dip])
            for i in range(waves.shape[1]):
                basis[count, i] = complex(amplitude * waves[dip, i].real, amplitude * waves[dip, i].imag)
            count += 1
    return count


@inner_kernel
def _fade(product: Spectrum, envelope: Samples, size: int, add: bool, matrix: Spectrum) -> None:
    for j in range(len(envelope)):
        first = j if j < envelope.shape[1] else 0
        fading, waved, column = envelope[j, first:size], product[j, first:size], matrix[j, first:size]
        for i in range(len(column)):
            term = complex(fading[i] * waved[i].real, fading[i] * waved[i].imag)
            column[i] = column[i] + term if add else term


@inner_kernel
def _project(white: Spectrum, size: int, mean: Spectrum, explained: Samples) -> np.float32:
    """The rows are each target's L⁻¹k, and last L⁻¹y, whose energy is returned."""
    energy = np.float32(0)
    for j in range(len(white)):
        real = imag = energy = np.float32(0)
        for i in range(size):
            k, y = white[j, i], white[len(mean), i]
            real += k.real * y.real + k.imag * y.imag
            imag += k.real * y.imag - k.imag * y.real
            energy += k.real * k.real + k.imag * k.imag
        if j < len(mean):
            mean[j], explained[j] = complex(real, imag), energy
    return energy
