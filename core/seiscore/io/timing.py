"""A survey's one time axis, and the way to it from each trace's own delay and interval, and back."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Indices, Mask, Samples
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.resampling import resampled
from seiscore.io.scan import Health, TraceScan, is_auxiliary, named_traces
from seiscore.io.words import Bytes
from seiscore.messages import Message


@dataclass(frozen=True)
class Timing:
    """Times are in seconds. By default the headers are not followed, and traces stay as they are."""

    follows_delays: bool = False
    intervals: tuple[
        float, ...
    ] = ()  # the values of the interval word that are believed, if there are several
    layout: HeaderLayout = field(default_factory=HeaderLayout)
    start: float = 0.0  # of the common axis
    dt: float = 1.0
    samples: int = 0
    usual_start: float = 0.0  # of a stored trace whose header says nothing credible
    usual_dt: float = 1.0
    stored_samples: int = 0

    @property
    def follows_headers(self) -> bool:
        return self.follows_delays or bool(self.intervals)

    @property
    def varies(self) -> bool:
        """Whether the common axis is not that of every stored trace."""
        return (self.start, self.dt, self.samples) != (self.usual_start, self.usual_dt, self.stored_samples)

    def align(self, traces: Samples, headers: Bytes) -> Samples:
        """Stored traces, with their headers, on the common axis: (traces, `samples`)."""
        if not (self.start or self.varies or headers[:, self.layout.words["delay"].span].any()):
            return traces
        starts, steps = self._stated(headers)
        apart = (starts >= self._end) | (starts + steps * self.stored_samples <= self.start)
        starts[apart] = self.usual_start  # such as a sweep, on a clock of its own
        return _each(traces, (self.start - starts) / steps, self.dt / steps, self.samples)

    def restore(self, traces: Samples, headers: Bytes) -> Samples:
        """The inverse of `align`. A header that states times off the axis is first given the usual ones."""
        if not self.follows_headers:
            return traces
        off = self.off_axis(*self._stated(headers)) | _is_blank(headers)
        corrected = headers[off]
        if self.follows_delays:
            self.layout.encode("delay", corrected, self.usual_start * 1e3)
        headers[off] = corrected
        if self.intervals:
            stated = self.layout.decode("interval", headers)
            believed = np.isin(stated, self.intervals) & ~off
            self.layout.encode("interval", headers, np.where(believed, stated, self.usual_dt * 1e6))
        starts, steps = self._stated(headers)
        return _each(traces, (starts - self.start) / self.dt, steps / self.dt, self.stored_samples)

    def windows(self, headers: Bytes) -> tuple[Indices, Indices]:
        """The first sample of the common axis that each trace recorded, and the one after its last."""
        starts, steps = self._stated(headers)
        first = np.ceil((starts - self.start) / self.dt - 1e-3)
        stop = np.floor((starts + steps * (self.stored_samples - 1) - self.start) / self.dt + 1e-3) + 1
        return first.clip(0, self.samples).astype(np.int64), stop.clip(0, self.samples).astype(np.int64)

    def own_axes(self, delays_ms: ArrayLike, intervals_us: ArrayLike) -> tuple[Floats, Floats]:
        """The start and the interval of traces whose header words have these true values."""
        starts, steps = np.asarray(delays_ms) / 1e3, np.asarray(intervals_us) / 1e6
        # The word holds whole microseconds, so 62 and 63 both mean 62.5.
        other = (np.abs(steps - self.usual_dt) > 1.001e-6) & np.isin(intervals_us, self.intervals)
        return np.where(self.follows_delays, starts, self.usual_start), np.where(other, steps, self.usual_dt)

    def off_axis(self, starts: Floats, steps: Floats) -> Mask:
        """Which of these traces the common axis does not hold whole."""
        ends = starts + steps * (self.stored_samples - 1)
        return np.asarray((starts < self.start - self.dt / 2) | (ends > self._end - self.dt / 2))

    def exceptions(self, scan: TraceScan, *, check_intervals: bool) -> Iterator[Message]:
        """Warnings on traces that do not fit the axis, which may come from only some of the headers."""
        columns = [scan.words[name] for name in ("delay", "time_scalar", "interval") if name in scan.words]
        if not self.samples or not any(column.strides[0] for column in columns):  # all are constant
            return
        delays, scalars, intervals = columns
        counted = (scan.health == Health.LIVE) & ~is_auxiliary(scan.words["trace_code"]) & (intervals != 0)
        cut = counted & self.off_axis(
            *self.own_axes(self.layout.true_values("delay", delays, scalars), intervals)
        )
        if cut.any():
            yield Message(
                "delay-off-axis",
                f"The delay differs in {named_traces(cut)}. Samples outside the time axis are not used.",
            )
        if check_intervals and counted.any():
            odd = counted & (np.abs(intervals - np.median(intervals[counted])) > 1)
            if (odd := odd & ~np.isin(intervals, self.intervals)).any():
                yield Message(
                    "interval-ignored",
                    f"The sample interval differs in the headers of {named_traces(odd)}. It is not applied.",
                )

    @property
    def _end(self) -> float:
        return self.start + self.dt * self.samples

    def _stated(self, headers: Bytes) -> tuple[Floats, Floats]:
        starts, steps = self.own_axes(*(self.layout.decode(name, headers) for name in ("delay", "interval")))
        return np.where(_is_blank(headers), self.usual_start, starts), steps


def _is_blank(headers: Bytes) -> Mask:
    return np.asarray(~(headers[:, :28].any(axis=1) | headers[:, 108:118].any(axis=1)))


def _each(traces: Samples, firsts: Floats, steps: Floats, count: int) -> Samples:
    """Resample together the traces that share an axis."""
    if count == traces.shape[1] and not firsts.any() and (steps == 1).all():
        return traces
    axes, group = np.unique(firsts + 1j * steps, return_inverse=True)
    moved = np.empty((len(traces), count), np.float32)
    for number, axis in enumerate(axes.tolist()):
        moved[group == number] = resampled(traces[group == number], axis.real, axis.imag, count)
    return moved
