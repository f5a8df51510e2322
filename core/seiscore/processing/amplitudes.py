"""Steps on amplitudes that can be undone: a constant bias, one scale, and levelling."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import ndimage

from seiscore.arrays import Floats, Mask, Samples
from seiscore.processing.chain import ProcessingStep, TraceBlock
from seiscore.processing.envelopes import coarsened, dominant_period, refined
from seiscore.processing.neighbours import interpolated

MOST_TRACES = 512
FEWEST_SAMPLES = 16  # in a trace, to tell a constant from a long wave
NEGLIGIBLE = 0.1  # of the signal's RMS
AGREEING_TRACES = 0.9
ENVELOPE_PERIODS = 1.6  # the standard deviation of the window in which levels are measured
QUIET = 1e-3  # of a trace's mean energy: quieter times are not raised any further
# Nor are times with less than this many times the energy of its quietest tenth: for a trend, and by trace.
ABOVE_NOISE = 24.0, 1.0
OUTLIER = 1.5  # in the logarithm: a trace counts as no farther than this from the trend
LATERAL_TRACES = 1.5  # the smoothing of envelopes across a grid
NEAR_SPAN = 0.6  # in the logarithm of offset: the traces that show how amplitudes grow towards the source
MOST_GROWTH, STEEPEST_GROWTH = 3.0, 2.0  # a factor, and a power of offset
SLIGHT = 0.5  # in the logarithm: a smaller change with offset may be chance, and is left to the method
UNEVEN = 0.1  # in the logarithm: a trace that differs less from its neighbours takes their level
STIFFNESS = 2.0  # of the trend, in traces
DOUBT = 0.4  # the relative error of that growth, for each factor of e in offset
CLOSEST_KNOTS = 0.12  # in the logarithm of offset
MOST_KNOTS, TRACES_PER_KNOT = 24, 30  # of the trend with offset


def constant_bias(traces: Samples) -> float:
    """The constant in recorded `traces` (count, time), in their units; 0 unless it is plainly there.

    Unsigned formats and drifting amplifiers add one. Zeros are mutes, and do not count.
    """
    some = traces[:: len(traces) // MOST_TRACES + 1].astype(np.float64)
    some = some[np.count_nonzero(some, axis=1) >= FEWEST_SAMPLES]
    values = some[some != 0]
    if not values.size or values.min() == values.max():
        return 0.0
    mean = float(values.mean())
    # A wavelet with a mean of its own moves the mean of a trace, but leaves the median at zero.
    shifted = abs(mean) > NEGLIGIBLE * values.std() and np.median(values) / mean > 0.5
    if not shifted or np.mean(some.sum(axis=1) * mean > 0) < AGREEING_TRACES:
        return 0.0
    # Where the bias was added after muting, the mutes hold its exact value.
    for end in (some[:, :2], some[:, -2:]):
        level = float(np.median(end))
        if np.mean(end == level) > 0.5 and abs(level - mean) < NEGLIGIBLE * values.std():
            return level
    return mean


@dataclass(frozen=True)
class Bias(ProcessingStep):
    constant: float = 0.0

    def fit(self, block: TraceBlock) -> Self:
        return replace(self, constant=constant_bias(block.data[block.live]))

    def apply(self, block: TraceBlock) -> TraceBlock:
        data = block.data
        return (
            block.holding(np.where(data == 0, data, data - np.float32(self.constant)))
            if self.constant
            else block
        )

    def undo(self, block: TraceBlock) -> TraceBlock:
        return block.holding(block.data + np.float32(self.constant)) if self.constant else block

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        return self.undo(block), deviation


@dataclass(frozen=True)
class UnitRms(ProcessingStep):
    """Gives the live traces an RMS of 1."""

    rms: float = 1.0

    def fit(self, block: TraceBlock) -> Self:
        data = block.data.reshape(block.live.size, -1)
        energy = np.einsum("ij,ij->", data, data, dtype=np.float64)
        return replace(self, rms=math.sqrt(energy / (block.live.sum() * data.shape[1])) or 1.0)

    def apply(self, block: TraceBlock) -> TraceBlock:
        out = np.empty(block.data.shape, np.float32)
        return block.holding(np.divide(block.data, self.rms, out=out, dtype=np.float64, casting="same_kind"))

    def undo(self, block: TraceBlock) -> TraceBlock:
        return block.holding(np.multiply(block.data, self.rms, dtype=np.float32, order="C"))


@dataclass(frozen=True, eq=False)
class Levelling(ProcessingStep):
    """Divides by a smooth envelope, so that loud traces and times do not decide for the others.

    The envelope's logarithm is a trend with offset. `by_trace` adds what is left, interpolated along a grid.
    """

    by_trace: bool = False
    logs: Samples = field(default_factory=lambda: np.zeros((0, 0), np.float32))  # (cells, windows)
    window: int = 1  # samples
    inside: Samples = field(default_factory=lambda: np.zeros(0, np.float32))  # see `_towards_source`

    def fit(self, block: TraceBlock) -> Self:
        traces = block.data.reshape(block.live.size, -1)
        live = block.live.ravel() & traces.any(axis=1)
        period = block.period or dominant_period(traces, live)
        window = round(period / 2)
        energy = coarsened(np.square(traces[live]), window)
        sounding = coarsened((traces[live] != 0).astype(np.float32), window) > 0.5
        energy = ndimage.gaussian_filter1d(energy, ENVELOPE_PERIODS * period / window)
        # Levelling would make steady noise unsteady, so it stops well above the quietest times.
        sounding = ndimage.minimum_filter1d(sounding, 2 * round(2 * ENVELOPE_PERIODS * period / window) + 1)
        rising = np.sort(np.where(sounding, energy, np.inf), axis=1)
        noise = np.take_along_axis(rising, sounding.sum(axis=1, keepdims=True) // 10, axis=1)
        floor = QUIET * energy.mean(axis=1, keepdims=True) + ABOVE_NOISE[self.by_trace] * np.nan_to_num(
            noise, posinf=0
        )
        measured = np.log(energy + floor + np.float32(1e-35)) / 2
        logs = np.zeros((len(live), energy.shape[1]), np.float32)
        offsets = block.ends.offset
        inside, growth = np.zeros(len(live), np.float32), np.zeros(logs.shape[1], np.float32)
        if np.isfinite(offsets[live]).all() and (block.live.ndim > 1 or not block.on_grid):
            trend = offset_trend(measured, np.nan_to_num(offsets), live)
            change = trend - trend[live].mean(axis=0)
            spread = np.square(change[live]).mean(axis=0)
            logs += trend - change * (SLIGHT**2 / (spread + SLIGHT**2))
            inside, growth = _towards_source(measured, np.nan_to_num(offsets, nan=np.inf), live)
        if self.by_trace:
            logs += _across_grid(measured - logs[live], live.reshape(block.live.shape))
        logs += np.minimum(np.outer(inside, growth), np.float32(np.log(MOST_GROWTH)))
        return replace(self, logs=logs, window=window, inside=inside)

    def apply(self, block: TraceBlock) -> TraceBlock:
        return block.holding(block.data / self._gain(block))

    def undo(self, block: TraceBlock) -> TraceBlock:
        return block.holding(block.data * self._gain(block))

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        """Inside the nearest recorded offset, the amplitude itself is a guess."""
        gain, doubt = self._gain(block), np.float32(DOUBT) * block.own(self.inside)[..., None]
        return block.holding(block.data * gain), gain * (
            np.hypot(deviation, doubt * block.data) if doubt.any() else deviation
        )

    def _gain(self, block: TraceBlock) -> Samples:
        return np.exp(refined(block.own(self.logs), self.window, block.data.shape[-1]))


def offset_trend(values: Samples, offsets: Floats, live: Mask) -> Samples:
    """A broken line in offset through `values` (live traces, columns), at every trace.

    Its knots crowd near the source, where amplitudes change fastest. It is level beyond the last ones.
    """
    count = int(np.clip(len(values) // TRACES_PER_KNOT, 2, MOST_KNOTS))
    knots = np.unique(np.quantile(offsets[live], np.linspace(0, 1, count) ** 2))
    # Offsets may cluster, and knots that close together would follow the noise.
    knots = knots[
        np.unique(np.round(_log_distance(knots, offsets[live]) / CLOSEST_KNOTS), return_index=True)[1]
    ]
    basis = np.stack([np.interp(offsets, knots, row) for row in np.eye(len(knots))], axis=1).astype(
        np.float32
    )
    known, bend = basis[live], np.diff(np.eye(len(knots)), axis=0)
    fitting = np.linalg.solve(known.T @ known + STIFFNESS * bend.T @ bend, known.T).astype(np.float32)
    trend = known @ (fitting @ values)
    for _ in range(2):
        at_knots = fitting @ (trend + (values - trend).clip(-OUTLIER, OUTLIER))
        trend = known @ at_knots
    return np.asarray(basis @ at_knots)


def _log_distance(offsets: Floats, recorded: Floats) -> Floats:
    return np.asarray(np.log(offsets + 0.05 * np.median(recorded) + 1e-9))


def _towards_source(logs: Samples, offsets: Floats, live: Mask) -> tuple[Samples, Samples]:
    """How far each trace lies inside the nearest recorded offset, and how fast each time grows louder there.

    Both go by the logarithm of offset, in which spreading is a straight line.
    """
    distance = _log_distance(offsets, offsets[live])
    known = distance[live]
    near = known <= known.min() + NEAR_SPAN
    centred = known[near] - known[near].mean()
    growth = -(centred @ logs[near]) / (centred @ centred + 0.01 * near.sum())
    return (known.min() - distance).clip(0).astype(np.float32), growth.clip(0, STEEPEST_GROWTH).astype(
        np.float32
    )


def _across_grid(logs: Samples, live: Mask) -> Samples:
    """Each live trace keeps its own mean level, but shares its changes in time with its neighbours."""
    filled = interpolated(logs, live)
    level = filled.mean(axis=-1, keepdims=True)
    shape = ndimage.gaussian_filter(filled - level, LATERAL_TRACES, mode="nearest", axes=range(live.ndim))
    smooth = ndimage.gaussian_filter(level, LATERAL_TRACES, mode="nearest", axes=range(live.ndim))
    own = level - smooth
    own *= own**2 / (own**2 + UNEVEN**2 + 1e-12)
    return np.asarray(smooth + own + shape).reshape(live.size, -1)
