"""An array as a file of traces. Its values are in memory, or in a file that is mapped a window at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask, Samples
from seiscore.io.sample_formats import IEEE
from seiscore.io.storage import WINDOW_BYTES, Storage, gather
from seiscore.io.trace_file import TraceFile
from seiscore.io.words import Bytes


def time_last(shape: tuple[int, ...], time_first: bool) -> tuple[int, ...]:
    return (*shape[1:], shape[0]) if time_first else shape


class Loaded:
    def __init__(self, values: NDArray[Any]) -> None:
        self._values, self.shape, self.dtype = values, values.shape, values.dtype

    def reshaped(self, shape: tuple[int, ...]) -> "Loaded":
        return Loaded(self._values.reshape(shape))

    def whole(self) -> NDArray[Any]:
        return self._values

    def read(self, traces: Indices, time_first: bool, most: int) -> NDArray[Any]:
        """A copy of up to `most` samples of these traces, which count in C order over the other axes."""
        values = (np.moveaxis(self._values, 0, -1) if time_first else self._values)[..., :most]
        return np.asarray(values[np.unravel_index(traces, values.shape[:-1])])


@dataclass(frozen=True)
class Mapped:
    """No mapping outlives a read, so the file is never locked, and may be larger than the address space."""

    storage: Storage
    start: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    fortran: bool

    def __post_init__(self) -> None:
        if min(self.shape, default=0) < 0 or self._stop > self.storage.size:
            raise ValueError(
                f"an array of shape {self.shape} does not fit in its {self.storage.size:,} bytes"
            )

    @property
    def _stop(self) -> int:
        return self.start + math.prod(self.shape) * self.dtype.itemsize

    def reshaped(self, shape: tuple[int, ...]) -> "Mapped":
        return replace(self, shape=shape)

    def whole(self) -> NDArray[Any]:
        values = self.storage.view(self.start, self._stop).view(self.dtype)
        return values.reshape(self.shape, order="F" if self.fortran else "C")

    def read(self, traces: Indices, time_first: bool, most: int) -> NDArray[Any]:
        *cells, samples = time_last(self.shape, time_first)
        places = np.ravel_multi_index(
            np.unravel_index(traces, cells), cells, order="F" if self.fortran else "C"
        )
        width, count = self.dtype.itemsize, min(samples, most)
        if time_first == self.fortran:  # each trace is in one piece
            return gather(self.storage, self.start + places * samples * width, count * width).view(self.dtype)
        block, slice_bytes = np.empty((len(traces), count), self.dtype), math.prod(cells) * width
        step = max(1, WINDOW_BYTES // slice_bytes)
        for first in range(0, count, step):
            stop = min(first + step, count)
            slices = self.storage.view(self.start + first * slice_bytes, self.start + stop * slice_bytes)
            block[:, first:stop] = slices.view(self.dtype).reshape(stop - first, -1)[:, places].T
        return block


Values: TypeAlias = Loaded | Mapped


class StoredArray(TraceFile):
    """Seen with time last, and with blank headers. Several `parts` lie along a new first axis.

    `file_format` is npy, npz, mat, mat73 or hdf5. `time_first` is true of the file. `live` is by cell.
    """

    unit_axes = (0, 0)  # of length 1, that the file has before and after the axes of `parts`

    def __init__(
        self, parts: Sequence[Values], file_format: str, variable: str, time_first: bool, live: Mask | None
    ) -> None:
        self.parts, self.file_format, self.variable = parts, file_format, variable
        self.time_first, self.live = time_first, live
        self.shape = (len(parts),) * (len(parts) > 1) + time_last(parts[0].shape, time_first)
        self.dtype = np.result_type(*{part.dtype for part in parts})
        self.kind, self.order, self.format = file_format.removesuffix("73"), "big", IEEE
        self.count, self.samples = math.prod(self.shape[:-1]), self.shape[-1]

    @property
    def values(self) -> NDArray[Any]:
        """The whole array. A mapped file stays open for as long as this is kept."""
        wholes = [np.moveaxis(part.whole(), 0 if self.time_first else -1, -1) for part in self.parts]
        return wholes[0] if len(wholes) == 1 else np.stack(wholes)

    def read(self, traces: Indices) -> NDArray[Any]:
        """In the array's own type, which may hold more than float32."""
        if len(self.parts) == 1:
            return self.parts[0].read(traces, self.time_first, self.samples)
        block = np.empty((len(traces), self.samples), self.dtype)
        owners, within = np.divmod(traces, self.count // len(self.parts))
        for owner in np.unique(owners):
            block[owners == owner] = self.parts[owner].read(
                within[owners == owner], self.time_first, self.samples
            )
        return block

    def floats(self, traces: Indices) -> Samples:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.read(traces).astype(np.float32, copy=False)

    def headers(self, traces: Indices) -> Bytes:
        return np.zeros((len(traces), self.header_bytes), np.uint8)

    def records(self, traces: Indices) -> Bytes:
        return np.hstack([self.headers(traces), IEEE.encode(self.floats(traces), self.order)])
