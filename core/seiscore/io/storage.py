"""Input files: which ones a user means, and their bytes, mapped a window at a time.

No handle or mapping outlives a read. Any thread may read, a file larger than the address space works, and a
file that has changed gives a message where a stale mapping would crash.
"""

import errno
import mmap
import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError, UnreadableError
from seiscore.io.words import Bytes

WINDOW_BYTES = 32 * 2**20


class Storage(Protocol):
    name: str
    size: int

    def view(self, start: int, stop: int) -> Bytes:
        """These bytes, read-only and cut short at the end of the file."""


class MemoryStorage:
    def __init__(self, content: bytes, name: str) -> None:
        self._content = np.frombuffer(content, np.uint8)
        self.name, self.size = name, len(content)

    def view(self, start: int, stop: int) -> Bytes:
        return self._content[start:stop]


class FileStorage:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path.absolute(), path.name
        try:
            status = path.stat()
        except (OSError, ValueError) as error:
            raise UnreadableError(f"Cannot open {path}: {reason_of(error)}.") from None
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}. Choose a file.")
        self.size, self._modified = status.st_size, status.st_mtime_ns

    def view(self, start: int, stop: int) -> Bytes:
        stop = min(stop, self.size)
        if start >= stop:
            return np.empty(0, np.uint8)
        aligned = start - start % mmap.ALLOCATIONGRANULARITY
        try:
            with self.path.open("rb", buffering=0) as file:
                self._check_unchanged(file.fileno())
                try:
                    mapped = mmap.mmap(file.fileno(), stop - aligned, access=mmap.ACCESS_READ, offset=aligned)
                except (OSError, ValueError):  # so each system tells of a file that has just shrunk
                    self._check_unchanged(file.fileno())
                    raise
        except OSError as error:
            reason = "there is not enough memory" if error.errno == errno.ENOMEM else reason_of(error)
            raise UnreadableError(f"Cannot read {self.path}: {reason}.") from None
        return np.frombuffer(mapped, np.uint8, offset=start - aligned)

    def _check_unchanged(self, descriptor: int) -> None:
        status = os.fstat(descriptor)
        if (status.st_size, status.st_mtime_ns) != (self.size, self._modified):
            raise UnreadableError(f"{self.name} has changed since it was opened. Open it again.")


class StoragePart:
    """A stretch of another storage, as if it were a file."""

    def __init__(self, whole: Storage, start: int, stop: int, name: str) -> None:
        self._whole, self._start, self.size, self.name = whole, start, stop - start, name

    def view(self, start: int, stop: int) -> Bytes:
        return self._whole.view(self._start + start, self._start + min(stop, self.size))


def gather(storage: Storage, starts: Indices, length: int) -> Bytes:
    """A copy of `length` bytes from each start, as rows."""
    rows = np.empty((len(starts), length), np.uint8)
    order = np.argsort(starts, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(starts[order] // WINDOW_BYTES)) + 1):
        if len(group):
            first, last = int(starts[group[0]]), int(starts[group[-1]])
            window = np.lib.stride_tricks.sliding_window_view(storage.view(first, last + length), length)
            rows[group] = window[starts[group] - first]
    return rows


def reason_of(error: Exception) -> str:
    """An error's own words, fit to end a sentence."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text[0].lower() + text[1:].rstrip(".")


def natural_key(path: Path) -> list[list[tuple[int, int, str]]]:
    """Sorts shot9 before shot10, whatever the letter case."""
    pieces = (re.findall(r"([0-9]+)|([^0-9]+)", part.casefold()) for part in path.absolute().parts)
    return [[(1, 0, text) if text else (0, int(number), "") for number, text in part] for part in pieces]


def files_in(paths: Iterable[Path]) -> list[Path]:
    """Each file once. A folder gives its own files, without hidden ones and without those in its folders."""
    found = [file for path in paths for file in (_listed(path) if is_folder(path) else [path])]
    distinct: dict[object, Path] = {}
    for file in sorted(found, key=lambda path: (natural_key(path), path)):
        distinct.setdefault(file_identity(file), file)
    return list(distinct.values())


def is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False  # opening it as a file will say why


def _listed(folder: Path) -> list[Path]:
    try:
        return [path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file()]
    except OSError as error:
        raise InputError(f"Cannot list the folder {folder}: {reason_of(error)}.") from None


def file_identity(path: Path) -> object:
    """Equal for all names of one file. Some network drives number no files."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
