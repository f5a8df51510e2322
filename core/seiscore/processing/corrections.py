"""Moveout and statics together: removed in one resampling, and put back in another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from seiscore.arrays import Floats, Points, Samples
from seiscore.processing.chain import ProcessingStep, TraceBlock
from seiscore.processing.envelopes import dominant_period
from seiscore.processing.moveout import EASING, inverted, recorded_times, sampled_at
from seiscore.processing.positions import Ends
from seiscore.processing.statics import Statics
from seiscore.processing.velocity import VelocityField

BATCH_SAMPLES = 2**18
FARTHEST = 256  # traces that set the margins


@dataclass(frozen=True, eq=False)
class Corrections:
    """Traces are (count, samples), with a source and a receiver each; times are in seconds.

    `margins` lengthens corrected traces by so many samples before and after. Without them, what is corrected
    to a time outside the record is lost: chiefly whatever precedes the first hyperbola at far offsets.
    """

    velocity: VelocityField | None = None
    statics: Statics | None = None
    notes: tuple[str, ...] = ()  # sentences on where each came from, or why there is none

    @property
    def summary(self) -> str:
        return " ".join(self.notes)

    def in_brief(self) -> list[str]:
        """A few words on each correction, for a table."""
        parts = []
        if self.velocity:
            low, high = (f"{limit:,.0f}" for limit in self.velocity.limits)
            parts.append(f"NMO {low} m/s" if low == high else f"NMO {low} to {high} m/s")
        if self.statics:
            spread = np.hypot(self.statics.sources.spread, self.statics.receivers.spread)
            parts.append(f"statics {1000 * spread:.2g} ms RMS")
        return parts

    def remove(
        self,
        traces: Samples,
        source: Points,
        receiver: Points,
        dt: float,
        start_time: float = 0.0,
        margins: tuple[int, int] = (0, 0),
    ) -> Samples:
        """Flatten recorded traces. Amplitudes are kept, and nothing is muted."""
        if self.velocity is None and self.statics is None:
            return np.pad(np.asarray(traces, np.float32), ((0, 0), margins))
        samples = traces.shape[1]
        out = np.empty((len(traces), samples + sum(margins)), np.float32)
        for batch in _batches(*out.shape):
            places = self.recorded_at(source[batch], receiver[batch], samples, dt, start_time, margins)
            out[batch] = sampled_at(traces[batch], places)
        return out

    def restore(
        self,
        traces: Samples,
        source: Points,
        receiver: Points,
        dt: float,
        start_time: float = 0.0,
        margins: tuple[int, int] = (0, 0),
    ) -> Samples:
        """The inverse of `remove`, given the same `start_time` and `margins`."""
        samples = traces.shape[1] - sum(margins)
        if self.velocity is None and self.statics is None:
            return np.array(traces[:, margins[0] : margins[0] + samples], np.float32)
        out = np.empty((len(traces), samples), np.float32)
        for batch in _batches(*traces.shape):
            places = self.recorded_at(source[batch], receiver[batch], samples, dt, start_time, margins)
            out[batch] = sampled_at(traces[batch], inverted(places, samples))
        return out

    def recorded_at(
        self,
        source: Points,
        receiver: Points,
        samples: int,
        dt: float,
        start_time: float = 0.0,
        margins: tuple[int, int] = (0, 0),
    ) -> Floats:
        """For each corrected sample, the recorded sample that it comes from. Rows always rise."""
        times = start_time + dt * np.arange(-margins[0], samples + margins[1], dtype=np.float64)
        if self.velocity is None:
            recorded = np.tile(times, (len(source), 1))
        else:
            velocities = self.velocity.at_knots((source + receiver) / 2)
            recorded = recorded_times(_offsets(source, receiver), self.velocity.knots, velocities, times)
        recorded += (self.delays(source, receiver)[0] - start_time)[:, None]
        recorded /= dt
        return recorded

    def margins(
        self, source: Points, receiver: Points, samples: int, dt: float, start_time: float = 0.0
    ) -> tuple[int, int]:
        """The margins with which these traces lose nothing. Neither is longer than twice the record."""
        if not len(source):
            return 0, 0
        delays, before = self.delays(source, receiver)[0] / dt, 0
        if self.velocity is not None:
            offsets = _offsets(source, receiver)
            far = np.argsort(offsets)[-FARTHEST:]
            ample = min(math.ceil((1 + EASING) * offsets.max() / self.velocity.limits[0] / dt), 2 * samples)
            moveout = Corrections(self.velocity)
            places = moveout.recorded_at(source[far], receiver[far], samples, dt, start_time, (ample, 0))
            before = ample + 1 - int((places <= 0).sum(axis=1).min())
        before, after = before + math.ceil(max(delays.max(), 0)), math.ceil(max(-delays.min(), 0))
        return min(before, 2 * samples), min(after, 2 * samples)

    def delays(self, source: Points, receiver: Points) -> tuple[Floats, Floats]:
        """Each trace's static and its standard deviation, in seconds. Both are zero without statics."""
        if self.statics is None:
            return np.zeros(len(source)), np.zeros(len(source))
        return self.statics.at(source, receiver)

    def forgetting(self, sources: Points, receivers: Points) -> "Corrections":
        """As if the stations at these places had never been recorded: for a fair test on hidden ones."""
        if self.statics is None:
            return self
        return replace(self, statics=self.statics.forgetting(sources, receivers))


@dataclass(frozen=True, eq=False)
class Moveout(ProcessingStep):
    """Applies NMO and statics. Unless they are given, `margins` are fitted so that no sample is lost."""

    corrections: Corrections
    margins: tuple[int, int] | None = None
    by_offset: bool = False  # whether to go by the block's offsets, and not by its positions
    restored: bool = True  # False leaves them applied to the rebuilt traces

    def fit(self, block: TraceBlock) -> Self:
        ends, samples = self._ends(block), block.data.shape[-1]
        return replace(
            self,
            margins=self.margins
            or self.corrections.margins(ends.source, ends.receiver, samples, block.dt, block.start_time),
        )

    def apply(self, block: TraceBlock) -> TraceBlock:
        assert self.margins
        live, margins = block.live.ravel(), self.margins
        ends, traces = self._ends(block)[live], block.data.reshape(live.size, -1)
        flat = np.zeros((live.size, traces.shape[1] + sum(margins)), np.float32)
        flat[live] = self.corrections.remove(
            traces[live], ends.source, ends.receiver, block.dt, block.start_time, margins
        )
        return replace(
            block,
            data=flat.reshape(*block.live.shape, -1),
            start_time=block.start_time - margins[0] * block.dt,
            period=dominant_period(traces, live),
        )

    def undo(self, block: TraceBlock) -> TraceBlock:
        assert self.margins
        ends, start = self._ends(block), block.start_time + self.margins[0] * block.dt
        flat = block.data.reshape(block.live.size, -1)
        corrections = self.corrections if self.restored else Corrections()
        traces = corrections.restore(flat, ends.source, ends.receiver, block.dt, start, self.margins)
        return replace(block, data=traces.reshape(*block.live.shape, -1), start_time=start)

    def undo_with_deviation(self, block: TraceBlock, deviation: Samples) -> tuple[TraceBlock, Samples]:
        """A trace whose static is unknown has the error of being early or late too."""
        restored, deviation = self.undo(block), np.abs(self.undo(block.holding(deviation)).data)
        ends, traces = self._ends(block), restored.data.reshape(block.live.size, -1)
        if self.restored and (doubt := self.corrections.delays(ends.source, ends.receiver)[1]).any():
            period = dominant_period(traces, np.ones(len(traces), bool))
            share = 2 - 2 * np.exp(-0.5 * (2 * np.pi * doubt / (period * block.dt)) ** 2)
            mistimed = gaussian_filter1d(np.square(traces), period / 2) * share[:, None].astype(np.float32)
            deviation = np.sqrt(np.square(deviation) + mistimed.reshape(deviation.shape))
        return restored, deviation

    def _ends(self, block: TraceBlock) -> Ends:
        return (block.placed(None) if self.by_offset else block).ends


def _offsets(source: Points, receiver: Points) -> Floats:
    return np.nan_to_num(np.abs(receiver - source))


def _batches(count: int, samples: int) -> Iterator[slice]:
    size = BATCH_SAMPLES // max(samples, 1) + 1
    return (slice(start, start + size) for start in range(0, count, size))
