"""Where finished traces wait for export: in memory if they are few, and otherwise on disk."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError

LARGEST_IN_MEMORY = 32 * 2**20  # bytes


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot keep the finished tiles in {folder}: {error.strerror or error}. "
            "Free some space there, or choose another folder."
        ) from None


class TraceStore:
    """An array of traces that is filled row by row, and read through `array`.

    A file is filled by writing, not through its map: a full disk then raises an error, where a map would
    crash the process. Rows that are never written take no space on most file systems.
    """

    def __init__(self, shape: tuple[int, ...], folder: Path | None = None, name: str | None = None) -> None:
        """With a `name` the file outlasts the process, and keeps what it already holds."""
        self._folder = folder or Path(tempfile.gettempdir())
        self._file: IO[bytes] | None = None
        self.array: Samples
        size = 4 * math.prod(shape)
        if name is None and size <= LARGEST_IN_MEMORY:
            self.array = np.zeros(shape, np.float32)
            return
        with disk_errors(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            if name is None:
                self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
            else:
                (self._folder / name).touch()
                self._file = (self._folder / name).open("r+b", buffering=0)
            try:
                self._file.truncate(size)
                self.array = np.memmap(self._file, np.float32, "r", shape=shape)
            except OSError:
                self.close()
                raise

    def write(self, rows: Indices, traces: Samples) -> None:
        """`rows` count through the cells in C order."""
        if self._file is None:
            self._rows()[rows] = traces
            return
        with disk_errors(self._folder):
            for row, trace in zip(rows.tolist(), np.ascontiguousarray(traces), strict=True):
                self._file.seek(row * trace.nbytes)
                unwritten = trace.data.cast("B")
                while unwritten:
                    unwritten = unwritten[self._file.write(unwritten) :]

    def read(self, rows: Indices) -> Samples:
        return np.asarray(self._rows()[rows])

    def close(self) -> None:
        """End the writing. `array` stays readable."""
        if self._file:
            self._file.close()

    def _rows(self) -> Samples:
        return self.array.reshape(-1, self.array.shape[-1])
