"""The one protocol for a survey's traces: records of a SEG-Y trace header and samples, as raw bytes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from seiscore.arrays import Indices, Mask, Samples
from seiscore.io.sample_formats import SampleFormat
from seiscore.io.words import (
    BINARY_WORDS,
    FILE_HEADER_BYTES,
    TRACE_HEADER_BYTES,
    WORDS,
    ByteOrder,
    Bytes,
    Word,
    commonest,
)

_HIGHEST_CODE = 64  # the standard's trace codes end at 41
_STRANGE_BYTES, _FILLED_BYTES = 12, 64
LARGEST_WEIGHT = 64  # a larger power of two is no weighting factor
_ALL_PROBED, _PROBES = 4096, 256
_NOTHING = np.empty(0, np.uint8)


class Garbling:
    """Garbage has a wrong sample count or trace code, and fills bytes that the other headers leave empty."""

    def __init__(self, probes: Bytes, order: ByteOrder, samples: int) -> None:
        self._order = order
        self._counts = [0, samples, commonest(WORDS["samples"].read(probes, order))]
        self._code = commonest(WORDS["trace_code"].read(probes, order))
        sound = probes[~self._odd(probes), :TRACE_HEADER_BYTES]
        # Where most headers are odd, that is the file's way.
        self._quiet = ~sound.any(axis=0) & (len(sound) > len(probes) / 2)

    def find(self, headers: Bytes) -> Mask:
        garbled = self._odd(headers)
        filled = headers[garbled, :TRACE_HEADER_BYTES] != 0
        strange = (filled & self._quiet).sum(axis=1)
        garbled[garbled.copy()] = (strange >= _STRANGE_BYTES) & (filled.sum(axis=1) >= _FILLED_BYTES)
        return garbled

    def _odd(self, headers: Bytes) -> Mask:
        counts, codes = (WORDS[name].read(headers, self._order) for name in ("samples", "trace_code"))
        odd_code = (np.abs(codes) > _HIGHEST_CODE) & (codes != self._code)
        return np.asarray(odd_code | np.all([counts != usual for usual in self._counts], axis=0))


class TraceFile(ABC):
    """Traces count from 0. Any thread may read, and nothing stays open between reads."""

    kind: str  # a name in the table of formats
    count: int
    samples: int
    order: ByteOrder  # of the headers and the samples alike
    format: SampleFormat
    header_bytes: int = TRACE_HEADER_BYTES
    weight: Word | None = None  # holds N, where the true amplitude is the sample times 2^-N
    preamble: Bytes = _NOTHING  # SEG-Y's file header and extended text headers
    trailer: Bytes = _NOTHING

    @abstractmethod
    def headers(self, traces: Indices) -> Bytes:
        """A copy of these traces' headers: (traces, `header_bytes`)."""

    @abstractmethod
    def records(self, traces: Indices) -> Bytes:
        """A copy of these traces with their headers: (traces, `record_bytes`). Short ones end in zeros."""

    def run(self, first: int, stop: int) -> Bytes:
        """Consecutive records, which must not be changed: they are no copy where that is possible."""
        return self.records(np.arange(first, stop))

    def decode(self, records: Bytes) -> Samples:
        """True amplitudes, each trace on its own time axis: (traces, `samples`)."""
        samples = self.format.decode(records[:, self.header_bytes :], self.order)
        if self.weight is not None and (powers := self.weight.read(records, self.order)).any():
            samples *= np.exp2(-powers * (np.abs(powers) <= LARGEST_WEIGHT)).astype(np.float32)[:, None]
        return samples

    def read(self, traces: Indices) -> Samples:
        return self.decode(self.records(traces))

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * self.format.width

    @cached_property
    def file_header(self) -> Bytes:
        """The text and binary headers; zeros if there are none."""
        return (
            self.preamble[:FILE_HEADER_BYTES] if self.preamble.size else np.zeros(FILE_HEADER_BYTES, np.uint8)
        )

    def binary(self, name: str) -> int:
        return int(BINARY_WORDS[name].read(self.file_header, self.order))

    def probed_traces(self) -> Indices:
        """Every trace of a small file, or an even spread of a large one's."""
        count = self.count if self.count <= _ALL_PROBED else _PROBES
        return np.linspace(0, self.count - 1, count).round().astype(np.int64)

    @cached_property
    def probes(self) -> Bytes:
        """The headers of `probed_traces`."""
        return self.headers(self.probed_traces())

    @cached_property
    def probed_headers(self) -> Bytes:
        """The `probes` that are not garbled."""
        return self.probes[~self.garbled(self.probes)]

    def forget_probes(self) -> None:
        """Free their memory, which adds up over thousands of files."""
        for name in ("probes", "probed_headers"):
            vars(self).pop(name, None)

    def garbled(self, headers: Bytes) -> Mask:
        """Which of these headers were overwritten with something else."""
        return self._garbling.find(headers)

    @cached_property
    def _garbling(self) -> Garbling:
        return Garbling(self.probes, self.order, self.samples)


class EditedHeaders(TraceFile):
    """Another file's traces. `edit(headers, traces)` changes their headers, in place, as they are read."""

    def __init__(self, file: TraceFile, edit: Callable[[Bytes, Indices], object]) -> None:
        self._file, self._edit = file, edit
        self.kind, self.count, self.samples, self.order = file.kind, file.count, file.samples, file.order
        self.format, self.header_bytes, self.weight = file.format, file.header_bytes, file.weight
        self.preamble, self.trailer = file.preamble, file.trailer

    def headers(self, traces: Indices) -> Bytes:
        return self._edited(self._file.headers(traces), traces)

    def records(self, traces: Indices) -> Bytes:
        return self._edited(self._file.records(traces), traces)

    def probed_traces(self) -> Indices:
        return self._file.probed_traces()

    def _edited(self, records: Bytes, traces: Indices) -> Bytes:
        if len(traces):
            self._edit(records[:, : self.header_bytes], traces)
        return records
