"""Where finished traces wait for export: in memory if they are few, and otherwise on disk.

A file is filled by writing, not through a map: a full disk then raises an error, where a map would crash the
process. Rows that are never written take no space on most file systems.
"""

import io
import math
import os
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO, Any, ClassVar

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.io.survey import LazyTraces
from seiscore.jobs.tasks import RunError

LARGEST_IN_MEMORY = 8 * 2**20  # bytes


@contextmanager
def disk_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot save the finished tiles in {folder}: {error.strerror or error}. "
            "Free some space there, or choose another folder, and repeat the run."
        ) from None


class TraceStore:
    """An array of (traces, samples) that is filled piece by piece, and read through `array`."""

    def __init__(self, shape: tuple[int, int], folder: Path | None = None) -> None:
        self._folder = folder or Path(tempfile.gettempdir())
        self._file: IO[bytes] | None = None
        self.array: Samples
        size = 4 * math.prod(shape)
        if size <= LARGEST_IN_MEMORY:
            self.array = np.zeros(shape, np.float32)
            return
        with disk_errors(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)  # a run that fails never reaches `close`
            self._file.truncate(size)
            self.array = np.memmap(self._file, np.float32, "r", shape=shape)

    def write(self, first: int, traces: Samples) -> None:
        if self._file is None:
            self.array[first : first + len(traces)] = traces
            return
        with disk_errors(self._folder):
            write_rows(self._file, first, traces)

    def close(self) -> None:
        """End the writing. `array` stays readable."""
        if self._file:
            self._file.close()


class StoredTraces(LazyTraces):
    """The traces in a named file, which other processes may be filling. They outlive the file's folder."""

    def __init__(self, path: Path, shape: tuple[int, int]) -> None:
        self.path, self.reader = path, _RowReader.of(path)
        super().__init__(partial(self.reader.read, shape[1]), *shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredTraces, (self.path, self.shape)


def runs_of(rows: Indices) -> Iterator[tuple[int, slice]]:
    """The first row of each run of consecutive ones, and the run's place in `rows`."""
    edges = [*np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist(), len(rows)]
    return ((int(rows[start]), slice(start, stop)) for start, stop in pairwise(edges))


def write_rows(file: IO[bytes], first: int, traces: Samples) -> None:
    file.seek(first * traces.shape[1] * 4)
    unwritten = np.ascontiguousarray(traces, np.float32).reshape(-1).data.cast("B")
    while unwritten:
        unwritten = unwritten[file.write(unwritten) :]


def read_rows(file: io.FileIO, first: int, into: Samples) -> bool:
    """False if the file ends too soon."""
    file.seek(first * into.shape[1] * 4)
    unread = into.reshape(-1).data.cast("B")
    while unread and (count := file.readinto(unread)):
        unread = unread[count:]
    return not unread


def forget_moves(path: Path) -> None:
    """The file holds all its rows again."""
    if reader := _RowReader.open.get(path.absolute()):
        reader.elsewhere = None


def move_out(folder: Path) -> None:
    """Turn the folder's files that are still being read into temporary ones, so that it can be removed.

    Windows removes no open file, and NFS leaves a stand-in for one.
    """
    for reader in list(_RowReader.open.values()):
        if reader.path.parent == folder.absolute():
            with suppress(OSError):
                reader.move_out()


class _RowReader:
    """Holds this process's one handle on a file. Nothing is mapped, so the handle can be let go."""

    open: ClassVar["weakref.WeakValueDictionary[Path, _RowReader]"] = weakref.WeakValueDictionary()
    _opening = threading.Lock()

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        self.elsewhere: Callable[[Indices, Samples], None] | None = None  # fills in rows that have moved
        self._open(io.FileIO(path))

    @classmethod
    def of(cls, path: Path) -> "_RowReader":
        """Opens it anew, since a network file system shows others' writes only after that."""
        with cls._opening, disk_errors(path.parent):
            if reader := cls.open.get(path := path.absolute()):
                with reader._lock:
                    close_previous = reader._close
                    reader._open(io.FileIO(path))
                    close_previous()
            else:
                reader = cls.open[path] = cls(path)
            return reader

    def read(self, samples: int, rows: Indices) -> Samples:
        traces = np.empty((len(rows), samples), np.float32)
        with self._lock, disk_errors(self.path.parent):
            for first, run in runs_of(rows):
                if not read_rows(self._file, first, traces[run]):
                    raise RunError(f"{self.path} has been cut short. Repeat the run.")
            if self.elsewhere:
                self.elsewhere(rows, traces)
        return traces

    def move_out(self) -> None:
        hidden = self.path.parent.with_name(f".seisgui-{uuid.uuid4().hex}.tmp")
        temporary = getattr(os, "O_TEMPORARY", 0)  # Windows: delete it when it is closed
        with self._lock:
            self._close()
            try:
                self.path.rename(hidden)
            except OSError:
                self._open(io.FileIO(self.path))
                raise
            del self.open[self.path]
            self._open(io.FileIO(hidden, opener=lambda name, flags: os.open(name, flags | temporary)))
            if not temporary:
                hidden.unlink()

    def _open(self, file: io.FileIO) -> None:
        self._file, self._close = file, weakref.finalize(self, file.close)
