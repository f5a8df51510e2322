"""A survey seen through a processing flow. Traces are processed as they are read.

Jobs, workers, viewers and writers take it for any other survey. It has the same traces and headers.
"""

import threading
import weakref
from collections.abc import Generator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from tempfile import SpooledTemporaryFile, gettempdir
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask, Samples
from seiscore.errors import InputError
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.table import Kind, State
from seiscore.io.arrays.stored import StoredArray
from seiscore.io.sample_formats import IEEE
from seiscore.io.scan import TraceScan
from seiscore.io.survey import Survey
from seiscore.io.timing import Timing
from seiscore.io.trace_file import TraceFile
from seiscore.io.words import Bytes
from seiscore.prepare.lines import receiver_lines
from seiscore.processing.chain import NOMINAL_DT, Chain, ProcessingStep, TraceBlock
from seiscore.processing.flow import RemovedPart, parse_step, switched_on

CACHE_MEMORY_BYTES = 2**26  # further processed lines go to a temporary file
_PROBED = 16


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProcessedSurvey(Survey):
    raw: Survey

    def scan(self) -> Generator[float, None, TraceScan]:
        return self.raw.scan()

    @property
    def scanned(self) -> TraceScan:
        return self.raw.scanned

    def _stored(self, key: str) -> NDArray[Any]:
        return self.raw._stored(key)


def raw_survey(survey: Survey) -> Survey:
    return survey.raw if isinstance(survey, ProcessedSurvey) else survey


def with_flow(dataset: Dataset, flow: Sequence[str], *, view: str = "output") -> Dataset:
    """The dataset with this flow in place of any that it had. Raises `InputError` for an impossible step.

    To compare with the output on its own time axis, `view` may be the flow's `input` or the part `removed`.
    """
    raw = raw_survey(dataset.survey)
    if raw is not dataset.survey:
        dataset = dataset.with_table(replace(dataset.table, survey=raw))
    if not (entries := switched_on(flow)):
        return dataset
    file = (ProcessedArray if raw.array else ProcessedFile)(dataset, entries, view)
    dt, start_time = file.axis.dt if raw.dt else None, file.axis.start_time
    # The writer states in every header an interval or a start time that is set here.
    options = raw.options
    if dt and (dt != raw.dt or raw.timing.intervals):
        options = replace(options, interval=1000 * dt)
    if start_time or raw.start_time or raw.timing.varies:
        options = replace(options, start_time=1000 * start_time)
    values = {field.name: getattr(raw, field.name) for field in fields(raw) if field.init}
    values |= {"file": file, "dt": dt, "start_time": start_time, "timing": Timing(), "options": options}
    values["processing"] = entries
    survey = ProcessedSurvey(**values, raw=raw)
    return dataset.with_table(replace(dataset.table, survey=survey))


class ProcessedFile(TraceFile):
    """Dead and killed traces are zero, and no step sees them. Auxiliary ones only follow the time axis."""

    def __init__(self, dataset: Dataset, entries: Sequence[str], view: str) -> None:
        table, self._raw, file = dataset.table, dataset.survey, dataset.survey.file
        steps = [parse_step(entry) for entry in entries]
        if self._raw.dt is None and (timed := [step for step in steps if step.needs_interval]):
            raise InputError(
                f"Cannot apply {timed[0]}. {self._raw.name} has no sample interval. Set --interval."
            )
        self._live = table.live[: table.stored]
        self._auxiliary = ((table.kind == Kind.AUXILIARY) & (table.state == State.RECORDED))[: table.stored]
        self._lines = receiver_lines(dataset, np.flatnonzero(self._live))
        self._places = np.full(table.stored, -1)  # in the lines; a trace with no position has none
        self._places[self._lines.traces] = np.arange(len(self._lines.traces))
        self._by_line = view != "input" and any(step.by_line for step in steps)
        flow, self.axis = Chain(steps).fit_apply(self._probe())
        self._time_axis = Chain(step for step in steps if step.sets_time_axis)
        views = {"output": flow, "input": self._time_axis, "removed": RemovedPart(flow)}
        self._flow: ProcessingStep = views[view]
        self.kind, self.count, self.samples = file.kind, file.count, self.axis.data.shape[-1]
        self.order, self.format = file.order, file.format if file.format.is_float else IEEE
        self.header_bytes, self.weight = file.header_bytes, file.weight
        self.preamble, self.trailer = file.preamble, file.trailer

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_cache"}

    def headers(self, traces: Indices) -> Bytes:
        headers = self._raw.file.headers(traces)
        if self.weight:
            self.weight.write(headers, self.order, 0)
        return headers

    def records(self, traces: Indices) -> Bytes:
        return np.hstack([self.headers(traces), self.format.encode(self.read(traces), self.order)])

    def probed_traces(self) -> Indices:
        return self._raw.file.probed_traces()

    def garbled(self, headers: Bytes) -> Mask:
        return self._raw.file.garbled(headers)

    def read(self, traces: Indices) -> Samples:
        data, live = np.zeros((len(traces), self.samples), np.float32), self._live[traces]
        if (auxiliary := self._auxiliary[traces]).any():
            data[auxiliary] = self._through(self._time_axis, traces[auxiliary])
        if not self._by_line:
            if live.any():
                data[live] = self._through(self._flow, traces[live])
            return data
        wanted = traces[live]
        for trace in wanted[~self._cache.holds(wanted)]:
            if not self._cache.holds(trace):
                line = (
                    self._lines.line_at(place) if (place := self._places[trace]) >= 0 else np.array([trace])
                )
                self._cache.add(line, self._through(self._flow, line))
        data[live] = self._cache.read(wanted)
        return data

    @cached_property
    def _cache(self) -> "_TraceCache":
        return _TraceCache(self.count, self.samples)

    def _through(self, step: ProcessingStep, traces: Indices) -> Samples:
        with np.errstate(over="ignore", invalid="ignore"):
            data = step.apply(self._block(traces, self._raw.traces[traces])).data
        if not np.isfinite(data).all():
            raise InputError("The processing flow makes samples too large to store. Use a lower gain.")
        return data

    def _block(self, traces: Indices, data: Samples) -> TraceBlock:
        lines, raw, places = self._lines, self._raw, self._places[traces]
        offset = None if lines.offset is None else np.nan_to_num(lines.offset[places]) * (places >= 0)
        receiver = None if lines.receiver is None else lines.receiver[places]
        live = np.ones(len(traces), bool)
        return TraceBlock(data, live, raw.dt or NOMINAL_DT, raw.start_time, offset, receiver=receiver)

    def _probe(self) -> TraceBlock:
        """Zero traces for steps to check their values on: the first few, the nearest and the farthest."""
        places = np.arange(min(len(self._lines.traces), _PROBED))
        if self._lines.offset is not None:
            distances = np.nan_to_num(np.abs(self._lines.offset))
            places = np.append(places, [distances.argmin(), distances.argmax()])
        traces = self._lines.traces[places]
        return self._block(traces, np.zeros((len(traces), self._raw.traces.shape[1]), np.float32))


class ProcessedArray(ProcessedFile, StoredArray):
    def __init__(self, dataset: Dataset, entries: Sequence[str], view: str) -> None:
        ProcessedFile.__init__(self, dataset, entries, view)
        array = dataset.survey.array
        assert array
        self.file_format, self.variable, self.time_first = array.file_format, array.variable, array.time_first
        self.live, self.shape, self.dtype = (
            array.live,
            (*array.shape[:-1], self.samples),
            np.dtype(np.float32),
        )


class _TraceCache:
    """A step that works on lines must process a whole line to give one trace, so each is done only once."""

    def __init__(self, count: int, samples: int) -> None:
        self._slots, self._samples, self._used = np.full(count, -1, np.int64), samples, 0
        self._lock = threading.Lock()
        self._file = SpooledTemporaryFile(CACHE_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def holds(self, traces: Indices) -> Mask:
        return np.asarray(self._slots[traces] >= 0)

    def add(self, traces: Indices, data: Samples) -> None:
        with self._lock:
            try:
                self._file.seek(4 * self._samples * self._used)
                self._file.write(data.astype(np.float32).tobytes())
                self._file.flush()
            except OSError as error:
                raise InputError(
                    f"Cannot keep the filtered traces in {gettempdir()}: {error.strerror}. "
                    "Set TMPDIR to a folder with room for the survey."
                ) from None
            self._slots[traces] = self._used + np.arange(len(traces))
            self._used += len(traces)

    def read(self, traces: Indices) -> Samples:
        data = np.empty((len(traces), self._samples), np.float32)
        with self._lock:
            for row, slot in zip(data, self._slots[traces].tolist(), strict=True):
                self._file.seek(row.nbytes * slot)
                row[:] = np.frombuffer(self._file.read(row.nbytes), np.float32)
        return data
