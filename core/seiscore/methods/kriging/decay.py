"""How the likeness of two traces fades with each kind of distance between them.

The envelope is exp(−Σ rate·lag). Each lag is a squared or plain Euclidean distance, or says how far two
stations differ, so that any rates give a valid covariance.
"""

import numpy as np

from seiscore.arrays import Floats, Samples
from seiscore.parallel import kernel
from seiscore.processing.positions import Ends

LAGS = (
    "midpoint",
    "offset",
    "bearing",
    "residual moveout",  # grows with the square of offset, and with anisotropy
    "offset vector",  # what reciprocity would remove
    "rough midpoint",
    "rough offset",
    "rough stations",
    "other source",
    "other receiver",
    "rough bearing",
    "direction",
)
SAME_STATION = 0.25  # of the distance between stations: two this far apart count as half the same
FADED = 30.0  # exponents beyond this would only make slow, denormal numbers


def lags(layout: Ends, known: int, unit: float, spacings: tuple[float, float]) -> Samples:
    """From every trace to each of the first `known`, with lengths in `unit`: (LAGS, traces, known)."""
    offset, bearing, vector = layout.offset / unit, layout.bearing / unit, layout.vector / unit
    midpoint, moveout = layout.midpoint / unit, vector**2 / 4
    rows = [midpoint.real, midpoint.imag, offset, bearing.real, bearing.imag]
    table: Floats = np.array([*rows, offset**2 / 2, moveout.real, moveout.imag, vector.real, vector.imag])
    direction = vector / np.hypot(offset, 0.3)
    table = np.vstack([table, direction.real, direction.imag])
    out = np.empty((len(LAGS), len(layout), known), np.float32)
    _fill_lags(
        (table - table[:, :1]).astype(np.float32),
        np.square(SAME_STATION * np.array(spacings) + 1e-3, dtype=np.float32),
        out,
    )
    return out


def envelopes(rates: Samples, between: Samples) -> Samples:
    """For rates (..., LAGS) and the result of `lags`: (..., traces, known)."""
    exponent = -rates.reshape(-1, len(LAGS)) @ between.reshape(len(LAGS), -1)
    np.exp(np.maximum(exponent, -FADED, out=exponent), out=exponent)
    return np.asarray(exponent.reshape(*rates.shape[:-1], *between.shape[1:]))


@kernel
def _fill_lags(table: Samples, same: Samples, out: Samples) -> None:
    half = np.float32(0.5)
    for j in range(out.shape[1]):
        for i in range(out.shape[2]):
            east, north = table[0, i] - table[0, j], table[1, i] - table[1, j]
            offset = table[2, i] - table[2, j]
            half_east, half_north = half * (table[8, i] - table[8, j]), half * (table[9, i] - table[9, j])
            source = (east - half_east) ** 2 + (north - half_north) ** 2
            receiver = (east + half_east) ** 2 + (north + half_north) ** 2
            out[0, j, i] = east**2 + north**2
            out[1, j, i] = offset**2
            out[2, j, i] = (table[3, i] - table[3, j]) ** 2 + (table[4, i] - table[4, j]) ** 2
            anisotropy = (table[6, i] - table[6, j]) ** 2 + (table[7, i] - table[7, j]) ** 2
            out[3, j, i] = (table[5, i] - table[5, j]) ** 2 + anisotropy
            out[4, j, i] = half_east**2 + half_north**2
            out[5, j, i] = np.sqrt(east**2 + north**2)
            out[6, j, i] = abs(offset)
            out[7, j, i] = np.sqrt(source) + np.sqrt(receiver)
            out[8, j, i] = source / (source + same[0])
            out[9, j, i] = receiver / (receiver + same[1])
            out[10, j, i] = np.sqrt(out[2, j, i])
            out[11, j, i] = (table[10, i] - table[10, j]) ** 2 + (table[11, i] - table[11, j]) ** 2
