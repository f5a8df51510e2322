"""Rank reduction of block-Hankel matrices. A patch of k plane waves has rank k at every frequency."""

import math

import numpy as np

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.parallel import kernel
from seiscore.transforms.frame import Shape

FIRST_SWEEPS = 4


def hankel_offsets(width: Shape) -> tuple[Indices, Indices]:
    """Entry (i, j) of a patch's block-Hankel matrix is the patch's flat cell ``rows[i] + columns[j]``."""
    cells = np.arange(math.prod(width)).reshape(width)
    rows = cells[tuple(slice(length // 2 + 1) for length in width)]
    columns = cells[tuple(slice(length - length // 2) for length in width)]
    return rows.flatten(), columns.flatten()


class HankelReducer:
    """Shrinks the leading singular values of every patch and frequency, drops the rest, and averages back.

    The singular vectors come from orthogonal iteration. Each call starts from the last call's vectors, so
    one sweep keeps up with a solver's slowly changing estimate, at a small part of the cost of an SVD.
    """

    def __init__(self, width: Shape, tracked: int) -> None:
        self._rows, self._columns = hankel_offsets(width)
        self._copies = np.bincount(np.add.outer(self._rows, self._columns).ravel()).astype(np.float32)
        self._tracked = min(tracked, len(self._columns))
        phases = np.random.default_rng(0).random((self._tracked, len(self._columns)))
        self._start = np.exp(2j * np.pi * phases).astype(np.complex64)
        self._vectors: Spectrum | None = None

    def damp(self, patches: Spectrum, exponent: float) -> Spectrum:
        """σ·(1 − (δ/σ)^exponent), where δ is the last tracked value and stands for the noise."""
        return self._reduce(patches, _LAST_VALUE, exponent)[0]

    def soften(self, patches: Spectrum, threshold: float) -> Spectrum:
        """(σ − threshold)₊."""
        return self._reduce(patches, threshold, 1)[0]

    def singular_values(self, patches: Spectrum) -> Samples:
        """The tracked values, as (patches, tracked, slices)."""
        return self._reduce(patches, 0, 1)[1]

    def _reduce(self, patches: Spectrum, level: float, exponent: float) -> tuple[Spectrum, Samples]:
        flat = np.ascontiguousarray(patches).reshape(len(patches), len(self._copies), -1)
        sweeps = FIRST_SWEEPS if self._vectors is None else 1
        if self._vectors is None:
            self._vectors = np.zeros((len(flat), *self._start.shape, flat.shape[-1]), np.complex64)
        left = np.empty((self._tracked, len(self._rows), flat.shape[-1]), np.complex64)
        values = np.empty((len(flat), self._tracked, flat.shape[-1]), np.float32)
        reduced = np.zeros_like(flat)
        _reduce_patches(
            flat, self._rows, self._columns, self._start, sweeps, level * 1.0, exponent * 1.0,
            left, self._vectors, values, reduced,
        )  # fmt: skip
        reduced.view(np.float32)[...] /= self._copies[:, None]
        return reduced.reshape(patches.shape), values


_LAST_VALUE = -1.0
_TINY = np.float32(1e-30)
_NUDGE = np.float32(1e-5)  # towards the starting vectors, which revives a patch that was empty so far
_ROUNDING = np.float32(1e-9)  # what is left of a vector's energy when it lay in the span of the others

# The last axis of every array below runs over frequency slices, so the innermost loops are vector operations.


@kernel
def _reduce_patches(
    patches: Spectrum, rows: Indices, columns: Indices, start: Spectrum, sweeps: int, level: float,
    exponent: float, left: Spectrum, right: Spectrum, values: Samples, reduced: Spectrum,
) -> None:  # fmt: skip
    for p in range(len(patches)):
        for _ in range(sweeps):
            for k in range(len(left)):
                _restart(right[p, k], start[k], values[p, k])
                _multiply(patches[p], rows, columns, right[p, k], left[k])
                _orthonormalise(left, k)
                _multiply(patches[p], columns, rows, left[k], right[p, k])
                _norms(right[p, k], values[p, k])
        for k in range(len(left) - (level == _LAST_VALUE and len(left) > 1)):
            for s in range(patches.shape[2]):
                floor = level if level != _LAST_VALUE else values[p, -1, s] * (len(left) > 1)
                gain = np.float32(max(0.0, 1 - (floor / (values[p, k, s] + _TINY)) ** exponent))
                for i in range(len(rows)):
                    left[k, i, s] *= gain
            _add_outer_product(left[k], right[p, k], rows, columns, reduced[p])


@kernel
def _multiply(patch: Spectrum, kept: Indices, summed: Indices, vector: Spectrum, out: Spectrum) -> None:
    """The Hankel matrix, or its transpose, times the conjugate of a vector."""
    for i in range(len(kept)):
        for s in range(patch.shape[1]):
            out[i, s] = 0
        for j in range(len(summed)):
            cell = kept[i] + summed[j]
            for s in range(patch.shape[1]):
                out[i, s] += patch[cell, s] * vector[j, s].conjugate()


@kernel
def _add_outer_product(
    left: Spectrum, right: Spectrum, rows: Indices, columns: Indices, out: Spectrum
) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            cell = rows[i] + columns[j]
            for s in range(out.shape[1]):
                out[cell, s] += left[i, s] * right[j, s]


@kernel
def _norms(vector: Spectrum, out: Samples) -> None:
    for s in range(len(out)):
        out[s] = 0
    for i in range(len(vector)):
        for s in range(len(out)):
            out[s] += vector[i, s].real * vector[i, s].real + vector[i, s].imag * vector[i, s].imag
    for s in range(len(out)):
        out[s] = np.sqrt(out[s])


@kernel
def _restart(vector: Spectrum, start: Spectrum, norms: Samples) -> None:
    _norms(vector, norms)
    for i in range(len(vector)):
        for s in range(len(norms)):
            vector[i, s] = vector[i, s] * (np.float32(1) / (norms[s] + _TINY)) + _NUDGE * start[i]


@kernel
def _orthonormalise(vectors: Spectrum, k: int) -> None:
    """Gram-Schmidt of vector k against those before it."""
    length, slices = vectors.shape[1:]
    vector, overlap = vectors[k], np.empty(slices, np.complex64)
    before, after = np.empty(slices, np.float32), np.empty(slices, np.float32)
    _norms(vector, before)
    for earlier in vectors[:k]:
        for s in range(slices):
            overlap[s] = 0
        for i in range(length):
            for s in range(slices):
                overlap[s] += vector[i, s] * earlier[i, s].conjugate()
        for i in range(length):
            for s in range(slices):
                vector[i, s] -= overlap[s] * earlier[i, s]
    _norms(vector, after)
    for s in range(slices):
        after[s] = 1 / np.sqrt(after[s] * after[s] + _ROUNDING * before[s] * before[s] + _TINY)
    for i in range(length):
        for s in range(slices):
            vector[i, s] *= after[s]
