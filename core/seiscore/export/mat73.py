"""Starts a MATLAB v7.3 file.

HDF5 can crash the process after a failed write, as on a full disk. So it only ever writes to memory, and the
file itself is written by Python.
"""

import io
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

_CLASSES = {"float32": "single", "float64": "double", "bool": "logical"}
_HEADER = b"MATLAB 7.3 MAT-file, written by seisgui. HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM"


def start_mat73(
    file: IO[bytes],
    name: str,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    others: Mapping[str, NDArray[Any]],
) -> int:
    """Write all but the values of the array `name`. Returns the byte where they go, in Fortran order."""
    import h5py

    draft = _SparseFile()
    with h5py.File(draft, "w", userblock_size=512) as archive:
        for other, values in others.items():
            plain = np.atleast_2d(values.astype(np.uint8) if values.dtype == bool else values)
            stored = archive.create_dataset(other, data=plain.T)
            _set_class(stored, values.dtype)
            if values.dtype == bool:
                stored.attrs["MATLAB_int_decode"] = np.int32(1)
        stored = archive.create_dataset(name, shape[::-1], dtype)
        _set_class(stored, dtype)
        stored[(-1,) * len(shape)] = 0  # makes HDF5 give it a place
        start = int(stored.id.get_offset())
    for place, content in [*draft.writes, (0, _HEADER)]:
        file.seek(place)
        file.write(content)
    file.truncate(draft.size)
    return start


def _set_class(variable: Any, dtype: np.dtype[Any]) -> None:
    """As MATLAB does: a string of exactly the name's length, declared null-terminated. matio needs that."""
    from h5py import h5a, h5s, h5t

    name = _CLASSES[dtype.name].encode()
    text = h5t.C_S1.copy()
    text.set_size(len(name))
    text.set_strpad(h5t.STR_NULLTERM)
    h5a.create(variable.id, b"MATLAB_class", text, h5s.create(h5s.SCALAR)).write(np.array(name), mtype=text)


class _SparseFile:
    """A file that keeps a list of what is written to it, so that its gaps take no memory."""

    def __init__(self) -> None:
        self.writes: list[tuple[int, bytes]] = []
        self.size = self._place = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._place, io.SEEK_END: self.size}[whence]
        return self._place

    def tell(self) -> int:
        return self._place

    def write(self, content: bytes) -> int:
        self.writes.append((self._place, bytes(content)))
        self.size = max(self.size, self.seek(len(content), io.SEEK_CUR))
        return len(content)

    def read(self, count: int) -> bytes:
        found = bytearray(count)
        for place, content in self.writes:
            first, stop = max(place, self._place), min(place + len(content), self._place + count)
            if first < stop:
                found[first - self._place : stop - self._place] = content[first - place : stop - place]
        self._place += count
        return bytes(found)

    def truncate(self, size: int) -> None:
        self.size = size

    def flush(self) -> None:
        """There is nowhere to flush to."""
