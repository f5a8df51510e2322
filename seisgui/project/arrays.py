"""Arrays inside a project's archive. They are streamed, because a result can be larger than memory."""

import math
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike, NDArray

from seiscore.arrays import Samples
from seiscore.jobs.running.storage import TraceStore

SAMPLE_TYPE = np.dtype("<f4")
BLOCK_BYTES = 2**22


def write_rows(
    archive: ZipFile,
    name: str,
    shape: tuple[int, ...],
    dtype: DTypeLike,
    read: Callable[[slice], NDArray[Any]],
) -> Generator[None, None, None]:
    """Store an array that `read` gives a block of rows at a time. Samples would not compress."""
    stored = np.dtype(dtype).newbyteorder("<")
    with archive.open(ZipInfo(name) if stored == SAMPLE_TYPE else name, "w", force_zip64=True) as member:
        npy.write_array_header_1_0(member, {"descr": stored.str, "fortran_order": False, "shape": shape})
        for block in _blocks(shape, stored.itemsize):
            member.write(read(block).astype(stored).tobytes())
            yield


def write_column(archive: ZipFile, name: str, values: NDArray[Any]) -> Generator[None, None, None]:
    return write_rows(archive, name, values.shape, values.dtype, values.__getitem__)


def read_column(
    archive: ZipFile, name: str, kinds: str, shape: tuple[int, ...] | None = None
) -> NDArray[Any]:
    """An array that fits in memory, of one of NumPy's `kinds`. Without a `shape`, it has one dimension."""
    with archive.open(name) as member:
        stored, by_column, dtype = _header(archive, name, member)
        if dtype.kind not in kinds or stored != (stored[:1] if shape is None else shape):
            raise ValueError(f"{name} does not fit the run")
        values = np.frombuffer(member.read(), dtype).reshape(stored, order="F" if by_column else "C")
    return values.astype(dtype.newbyteorder("="))


def read_rows(
    archive: ZipFile, name: str, shape: tuple[int, int], scratch: Path | None, dtype: DTypeLike = SAMPLE_TYPE
) -> Generator[None, None, Samples]:
    """Traces, or headers seen as such. A large array goes to a file in `scratch`, and is mapped."""
    with archive.open(name) as member:
        if _header(archive, name, member) != (shape, False, np.dtype(dtype)):
            raise ValueError(f"{name} does not hold the run's traces")
        width = shape[1] * np.dtype(dtype).itemsize
        store = TraceStore((shape[0], width // SAMPLE_TYPE.itemsize), scratch)
        try:
            for block in _blocks(shape, np.dtype(dtype).itemsize):
                count = block.stop - block.start
                store.write(
                    block.start, np.frombuffer(member.read(count * width), SAMPLE_TYPE).reshape(count, -1)
                )
                yield
        finally:
            store.close()
    return store.array


def _header(archive: ZipFile, name: str, member: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    npy.read_magic(member)
    shape, by_column, dtype = npy.read_array_header_1_0(member)
    if math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size - member.tell():
        raise ValueError(f"{name} has the wrong length")
    return shape, by_column, dtype


def _blocks(shape: tuple[int, ...], item_bytes: int) -> Iterator[slice]:
    step = max(1, BLOCK_BYTES // (math.prod(shape[1:]) * item_bytes))
    return (slice(first, min(first + step, shape[0])) for first in range(0, shape[0], step))
