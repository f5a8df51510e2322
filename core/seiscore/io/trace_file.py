"""A SEG-Y or SU file whose layout is known: records of a header and samples, moved as raw bytes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.io.sample_formats import SampleFormat
from seiscore.io.storage import Storage, gather
from seiscore.io.words import BINARY_WORDS, FILE_HEADER_BYTES, TRACE_HEADER_BYTES, ByteOrder, Bytes

_ALL_PROBED, _PROBES = 4096, 256


@dataclass(frozen=True, eq=False)
class TraceFile:
    storage: Storage
    order: ByteOrder
    format: SampleFormat
    samples: int
    start: int = 0  # of the first trace; 0 in SU, which has no file header
    header_bytes: int = TRACE_HEADER_BYTES
    trailer_bytes: int = 0
    bounds: Indices | None = None  # where traces start and end, if their lengths vary

    @property
    def is_segy(self) -> bool:
        return self.start > 0

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * self.format.width

    @property
    def count(self) -> int:
        if self.bounds is not None:
            return len(self.bounds) - 1
        return max(self.storage.size - self.start - self.trailer_bytes, 0) // self.record_bytes

    @property
    def spare_bytes(self) -> int:
        """What is left over after the last whole trace."""
        end = self.start + self.count * self.record_bytes if self.bounds is None else int(self.bounds[-1])
        return self.storage.size - self.trailer_bytes - end

    @cached_property
    def file_header(self) -> Bytes:
        """The text and binary headers; zeros for SU."""
        if not self.is_segy:
            return np.zeros(FILE_HEADER_BYTES, np.uint8)
        return self.storage.view(0, FILE_HEADER_BYTES).copy()

    @cached_property
    def probed_headers(self) -> Bytes:
        """Every trace header of a small file, or an even spread of a large one's."""
        count = self.count if self.count <= _ALL_PROBED else _PROBES
        return self.headers(np.linspace(0, self.count - 1, count).round().astype(np.int64))

    def binary(self, name: str) -> int:
        return int(BINARY_WORDS[name].read(self.file_header, self.order))

    def headers(self, traces: Indices) -> Bytes:
        return gather(self.storage, self._starts(traces), self.header_bytes)

    def records(self, traces: Indices) -> Bytes:
        """A copy of these traces with their headers. Short traces are padded with zeros."""
        if self.bounds is None:
            return gather(self.storage, self._starts(traces), self.record_bytes)
        records = np.zeros((len(traces), self.record_bytes), np.uint8)
        lengths = self.bounds[traces + 1] - self.bounds[traces]
        for length in np.unique(lengths):
            alike = lengths == length
            records[alike, :length] = gather(self.storage, self.bounds[traces[alike]], int(length))
        return records

    def run(self, first: int, stop: int) -> Bytes:
        """Consecutive records, read-only, and without a copy where possible."""
        if self.bounds is not None:
            return self.records(np.arange(first, stop))
        size = self.record_bytes
        return self.storage.view(self.start + first * size, self.start + stop * size).reshape(-1, size)

    def decode(self, records: Bytes) -> Samples:
        return self.format.decode(records[:, self.header_bytes :], self.order)

    def read(self, traces: Indices) -> Samples:
        return self.decode(self.records(traces))

    def _starts(self, traces: Indices) -> Indices:
        if self.bounds is not None:
            return self.bounds[traces]
        return self.start + traces.astype(np.int64) * self.record_bytes
