"""Rank reduction of block-Hankel matrices. A patch of k plane waves has rank k at every frequency."""

import math

import numpy as np

from seiscore.arrays import Indices, Samples, Spectrum
from seiscore.parallel import kernel
from seiscore.transforms.frame import Shape, round_up

FIRST_SWEEPS = 4
LANES = 128  # frequency slices that are reduced side by side, one in each lane of the vector unit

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

    def soften(self, patches: Spectrum, threshold: float) -> Spectrum:
        """(σ − threshold)₊."""
        return self._reduce(patches, threshold, 1)[0]

    def singular_values(self, patches: Spectrum) -> Samples:
        """The tracked values, as (matrices, tracked)."""
        return self._reduce(patches, 0, 1)[1]

    def _reduce(self, patches: Spectrum, level: float, exponent: float) -> tuple[Spectrum, Samples]:
        flat = np.ascontiguousarray(patches).reshape(len(patches), len(self._copies), -1)
        matrices = flat.shape[0] * flat.shape[2]
        groups, tracked = round_up(matrices, LANES) // LANES, len(self._start)
        sweeps = FIRST_SWEEPS if self._vectors is None else 1
        if self._vectors is None:
            self._vectors = np.zeros((groups, tracked, len(self._columns), 2 * LANES), np.float32)
        values = np.empty((groups, tracked, LANES), np.float32)
        reduced = np.empty_like(flat)
        _reduce_groups(
            flat, self._rows, self._columns, self._copies, self._start, sweeps, float(level), float(exponent),
            self._vectors, values, reduced,
        )  # fmt: skip
        return reduced.reshape(patches.shape), values.swapaxes(1, 2).reshape(-1, tracked)[:matrices]


# Below, a complex vector is an array (length, 2·LANES): the real parts of every lane, then the imaginary.


@kernel
def _reduce_groups(
    patches: Spectrum, rows: Indices, columns: Indices, copies: Samples, start: Samples, sweeps: int,
    level: float, exponent: float, right: Samples, values: Samples, reduced: Spectrum,
) -> None:  # fmt: skip
    count, cells, slices = patches.shape
    tracked = len(start)
    patch = np.zeros((cells, 2 * LANES), np.float32)
    total = np.zeros((cells, 2 * LANES), np.float32)
    left = np.zeros((tracked, len(rows), 2 * LANES), np.float32)
    work = np.zeros((2, 2 * LANES), np.float32)
    for group in range(len(right)):
        used = min(LANES, count * slices - group * LANES)
        for lane in range(used):
            p, s = divmod(group * LANES + lane, slices)
            for cell in range(cells):
                patch[cell, lane], patch[cell, LANES + lane] = (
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
                for lane in range(LANES):
                    values[group, k, lane] = np.sqrt(values[group, k, lane])
        for k in range(tracked - (level == _LAST_VALUE)):
            for lane in range(LANES):
                floor = values[group, -1, lane] if level == _LAST_VALUE else level
                ratio = min(1.0, floor / (values[group, k, lane] + _TINY))
                work[0, lane] = 1 - (ratio if exponent == 1 else ratio**exponent)
            _add_outer_product(left[k], work[0], right[group, k], rows, columns, total)
        for lane in range(used):
            p, s = divmod(group * LANES + lane, slices)
            for cell in range(cells):
                reduced[p, cell, s] = complex(
                    total[cell, lane] / copies[cell], total[cell, LANES + lane] / copies[cell]
                )
        total.fill(0)


@kernel
def _multiply(patch: Samples, kept: Indices, summed: Indices, vector: Samples, out: Samples) -> None:
    """The Hankel matrix, or its transpose, times the conjugate of a vector."""
    out.fill(0)
    for i in range(len(kept)):
        for j in range(len(summed)):
            cell = kept[i] + summed[j]
            for lane in range(LANES):
                a, b = patch[cell, lane], patch[cell, LANES + lane]
                c, d = vector[j, lane], vector[j, LANES + lane]
                out[i, lane] += a * c + b * d
                out[i, LANES + lane] += b * c - a * d


@kernel
def _add_outer_product(
    left: Samples, gain: Samples, right: Samples, rows: Indices, columns: Indices, out: Samples
) -> None:
    for i in range(len(rows)):
        for j in range(len(columns)):
            cell = rows[i] + columns[j]
            for lane in range(LANES):
                a, b = gain[lane] * left[i, lane], gain[lane] * left[i, LANES + lane]
                c, d = right[j, lane], right[j, LANES + lane]
                out[cell, lane] += a * c - b * d
                out[cell, LANES + lane] += a * d + b * c


@kernel
def _energies(vector: Samples, out: Samples) -> None:
    out.fill(0)
    for i in range(len(vector)):
        for lane in range(LANES):
            out[lane] += vector[i, lane] * vector[i, lane] + vector[i, LANES + lane] * vector[i, LANES + lane]


@kernel
def _restart(vector: Samples, start: Samples, gain: Samples) -> None:
    _energies(vector, gain)
    for lane in range(LANES):
        gain[lane] = np.float32(1) / np.sqrt(gain[lane] + _TINY)
    for i in range(len(vector)):
        real, imaginary = _NUDGE * start[i, 0], _NUDGE * start[i, 1]
        for lane in range(LANES):
            vector[i, lane] = vector[i, lane] * gain[lane] + real
            vector[i, LANES + lane] = vector[i, LANES + lane] * gain[lane] + imaginary


@kernel
def _orthonormalise(vectors: Samples, k: int, before: Samples, work: Samples) -> None:
    """Gram-Schmidt of vector k against those before it."""
    vector = vectors[k]
    _energies(vector, before)
    for earlier in range(k):
        work.fill(0)
        for i in range(len(vector)):
            for lane in range(LANES):
                a, b = vector[i, lane], vector[i, LANES + lane]
                c, d = vectors[earlier, i, lane], vectors[earlier, i, LANES + lane]
                work[lane] += a * c + b * d
                work[LANES + lane] += b * c - a * d
        for i in range(len(vector)):
            for lane in range(LANES):
                a, b = work[lane], work[LANES + lane]
                c, d = vectors[earlier, i, lane], vectors[earlier, i, LANES + lane]
                vector[i, lane] -= a * c - b * d
                vector[i, LANES + lane] -= a * d + b * c
    _energies(vector, work)
    for lane in range(LANES):
        work[lane] = np.float32(1) / np.sqrt(work[lane] + _ROUNDING * before[lane] + _TINY)
    for i in range(len(vector)):
        for lane in range(LANES):
            vector[i, lane] *= work[lane]
            vector[i, LANES + lane] *= work[lane]
