"""Rank reduction of block-Hankel matrices. A patch of k plane waves has rank k at every frequency."""

import math

import numpy as np

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.parallel import inner_kernel, kernel
from seiscore.transforms.frame import Shape, round_up

FIRST_SWEEPS = 4
BATCH = 128  # frequency slices that are reduced side by side, so that the loops over them vectorise

_LAST_VALUE = -1.0
_TINY = np.float32(1e-30)
_NUDGE = np.float32(1e-5)  # towards the starting vectors, which revives a patch that was empty so far
_ROUNDING = np.float32(1e-9)  # what is left of a vector's energy when it lay in the span of the others


def hankel_offsets(width: Shape, lags: Shape) -> tuple[Indices, Indices]:
    """Entry (i, j) of a patch's block-Hankel matrix is the patch's flat cell ``rows[i] + columns[j]``."""
    cells = np.arange(math.prod(width)).reshape(width)
    rows = cells[tuple(slice(length - count + 1) for length, count in zip(width, lags, strict=True))]
    return rows.flatten(), cells[tuple(map(slice, lags))].flatten()


class HankelReducer:
    """Shrinks the leading singular values of every patch and frequency, drops the rest, and averages back.

    A matrix has `lags` columns along each axis of the patch. Its singular vectors come from orthogonal
    iteration. Each call starts from the last call's vectors, so one sweep keeps up with a solver's slowly
    changing estimate, at a small part of the cost of an SVD.
    """

    def __init__(self, width: Shape, lags: Shape, tracked: int) -> None:
        self._rows, self._columns = hankel_offsets(width, lags)
        self._copies = np.bincount(np.add.outer(self._rows, self._columns).ravel()).astype(np.float32)
        shape = (min(tracked, len(self._columns)), len(self._columns), 2)
        self._start = np.random.default_rng(0).standard_normal(shape, np.float32)
        self._vectors: Samples | None = None

    def damp(self, patches: Spectrum, exponent: float) -> Spectrum:
        """σ·(1 − (δ/σ)^exponent), where δ is the last tracked value and stands for the noise."""
        return self._reduce(patches, _LAST_VALUE if len(self._start) > 1 else 0, exponent)[0]

    def soften(self, patches: Spectrum, threshold: float, exponent: float = 1) -> Spectrum:
        """σ·(1 − (threshold/σ)^exponent)₊, which by default is (σ − threshold)₊."""
        return self._reduce(patches, threshold, exponent)[0]

    def singular_values(self, patches: Spectrum) -> Samples:
        """The tracked values, as (matrices, tracked)."""
        return self._reduce(patches, 0, 1)[1]

    def _reduce(self, patches: Spectrum, level: float, exponent: float) -> tuple[Spectrum, Samples]:
        flat = np.ascontiguousarray(patches).reshape(len(patches), len(self._copies), -1)
        matrices = flat.shape[0] * flat.shape[2]
        groups, tracked = round_up(matrices, BATCH) // BATCH, len(self._start)
        sweeps = FIRST_SWEEPS if self._vectors is None else 1
        if self._vectors is None:
            self._vectors = np.zeros((groups, tracked, len(self._columns), 2 * BATCH), np.float32)
        values = np.empty((groups, tracked, BATCH), np.float32)
        reduced = np.empty_like(flat)
        _reduce_groups(
            flat, self._rows, self._columns, self._copies, self._start, sweeps, float(level), float(exponent),
            self._vectors, values, reduced,
        )  # fmt: skip
        return reduced.reshape(patches.shape), values.swapaxes(1, 2).reshape(-1, tracked)[:matrices]


# Below, a complex vector is an array (length, 2·BATCH): the real parts of every slice, then the imaginary.


@kernel
def _reduce_groups(
    patches: Spectrum, rows: Indices, columns: Indices, copies: Samples, start: Samples, sweeps: int,
    level: float, exponent: float, right: Samples, values: Samples, reduced: Spectrum,
) -> None:  # fmt: skip
    count, cells, slices = patches.shape
    tracked = len(start)
    patch = np.zeros((cells, 2 * BATCH), np.float32)
    total = np.zeros((cells, 2 * BATCH), np.float32)
    left = np.zeros((tracked, len(rows), 2 * BATCH), np.float32)
    work = np.zeros((2, 2 * BATCH), np.float32)
    for group in range(len(right)):
        used = min(BATCH, count * slices - group * BATCH)
        for slot in range(used):
            p, s = divmod(group * BATCH + slot, slices)
            for cell in range(cells):
                patch[cell, slot], patch[cell, BATCH + slot] = (
                    patches[p, cell, s].real,
                    patches[p, cell, s].imag,
                )
        for _ in range(sweeps):
            for k in range(tracked):
                _restart(right[group, k], start[k], work[0])
                _multiply(patch, rows, columns, right[group, k], left[k])
                _orthonormalise(left, k, work[0], work[1])
                _multiply(patch, columns, rows, left[k], right[group, k])
                _energies(right[group, k], values[group, k])
                for slot in range(BATCH):
                    values[group, k, slot] = np.sqrt(values[group, k, slot])
        for k in range(tracked - (level == _LAST_VALUE)):
            for slot in range(BATCH):
                floor = values[group, -1, slot] if level == _LAST_VALUE else level
                ratio = min(1.0, floor / (values[group, k, slot] + _TINY))
                work[0, slot] = 1 - (ratio if exponent == 1 else ratio**exponent)
            _add_outer_product(left[k], work[0], right[group, k], rows, columns, total)
        for slot in range(used):
            p, s = divmod(group * BATCH + slot, slices)
            for cell in range(cells):
                reduced[p, cell, s] = complex(
                    total[cell, slot] / copies[cell], total[cell, BATCH + slot] / copies[cell]
                )
        total.fill(0)


@inner_kernel
def _multiply(patch: Samples, kept: Indices, summed: Indices, vector: Samples, out: Samples) -> None:
    """The Hankel matrix, or its transpose, times the conjugate of a vector."""
    out.fill(0)
    for i in range(len(kept)):
        for j in range(len(summed)):
            cell = kept[i] + summed[j]
            for slot in range(BATCH):
                a, b = patch[cell, slot], patch[cell, BATCH + slot]
                c, d = vector[j, slot], vector[j, BATCH + slot]
                out[i, slot] += a * c + b * d
                out[i, BATCH + slot] += b * c - a * d


@inner_kernel
def _add_outer_product(
    left: Samples, gain: Samples, right: Samples, rows: Indices, columns: Indices, out: Samples
) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            cell = rows[i] + columns[j]
            for slot in range(BATCH):
                a, b = gain[slot] * left[i, slot], gain[slot] * left[i, BATCH + slot]
                c, d = right[j, slot], right[j, BATCH + slot]
                out[cell, slot] += a * c - b * d
                out[cell, BATCH + slot] += a * d + b * c


@inner_kernel
def _energies(vector: Samples, out: Samples) -> None:
    out.fill(0)
    for i in range(len(vector)):
        for slot in range(BATCH):
            out[slot] += vector[i, slot] * vector[i, slot] + vector[i, BATCH + slot] * vector[i, BATCH + slot]


@inner_kernel
def _restart(vector: Samples, start: Samples, gain: Samples) -> None:
    _energies(vector, gain)
    for slot in range(BATCH):
        gain[slot] = np.float32(1) / np.sqrt(gain[slot] + _TINY)
    for i in range(len(vector)):
        real, imaginary = _NUDGE * start[i, 0], _NUDGE * start[i, 1]
        for slot in range(BATCH):
            vector[i, slot] = vector[i, slot] * gain[slot] + real
            vector[i, BATCH + slot] = vector[i, BATCH + slot] * gain[slot] + imaginary


@inner_kernel
def _orthonormalise(vectors: Samples, k: int, before: Samples, work: Samples) -> None:
    """Gram-Schmidt of vector k against those before it."""
    vector = vectors[k]
    _energies(vector, before)
    for earlier in range(k):
        work.fill(0)
        for i in range(len(vector)):
            for slot in range(BATCH):
                a, b = vector[i, slot], vector[i, BATCH + slot]
                c, d = vectors[earlier, i, slot], vectors[earlier, i, BATCH + slot]
                work[slot] += a * c + b * d
                work[BATCH + slot] += b * c - a * d
        for i in range(len(vector)):
            for slot in range(BATCH):
                a, b = work[slot], work[BATCH + slot]
                c, d = vectors[earlier, i, slot], vectors[earlier, i, BATCH + slot]
                vector[i, slot] -= a * c - b * d
                vector[i, BATCH + slot] -= a * d + b * c
    _energies(vector, work)
    for slot in range(BATCH):
        work[slot] = np.float32(1) / np.sqrt(work[slot] + _ROUNDING * before[slot] + _TINY)
    for i in range(len(vector)):
        for slot in range(BATCH):
            vector[i, slot] *= work[slot]
            vector[i, BATCH + slot] *= work[slot]
