"""Arrays inside a project's archive. They are streamed, because a result can be larger than memory."""

from collections.abc import Generator, Iterator
from pathlib import Path
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from seiscore.arrays import Indices, Mask, Samples
from seiscore.jobs.store import TraceStore

STORED_TYPE = np.dtype("<f4")
BLOCK_SAMPLES = 2**20


def write_mask(archive: ZipFile, name: str, mask: Mask) -> None:
    with archive.open(name, "w", force_zip64=True) as member:
        npy.write_array(member, mask, allow_pickle=False)


def read_mask(archive: ZipFile, name: str, shape: tuple[int, ...]) -> Mask:
    with archive.open(name) as member:
        npy.read_magic(member)
        stored_shape, by_column, kind = npy.read_array_header_1_0(member)
        if (stored_shape, kind) != (shape, np.dtype(bool)):
            raise ValueError(f"{name} is not a mask of the run's region")
        return np.frombuffer(member.read(), bool).reshape(shape, order="F" if by_column else "C").copy()


def write_traces(archive: ZipFile, name: str, values: Samples, chosen: Mask) -> Generator[None, None, None]:
    """Store the `chosen` traces of `values` alone, as (traces, samples)."""
    samples = values.shape[-1]
    header = {"descr": STORED_TYPE.str, "fortran_order": False, "shape": (int(chosen.sum()), samples)}
    with archive.open(name, "w", force_zip64=True) as member:
        npy.write_array_header_1_0(member, header)
        for rows in _blocks(chosen, samples):
            member.write(values[np.unravel_index(rows, chosen.shape)].astype(STORED_TYPE).tobytes())
            yield


def read_traces(
    archive: ZipFile, name: str, chosen: Mask, samples: int, scratch: Path | None
) -> Generator[None, None, Samples]:
    """The reverse of `write_traces`, with zeros in the other cells."""
    store = TraceStore((*chosen.shape, samples), scratch)
    try:
        with archive.open(name) as member:
            npy.read_magic(member)
            if npy.read_array_header_1_0(member) != ((int(chosen.sum()), samples), False, STORED_TYPE):
                raise ValueError(f"{name} does not hold the run's traces")
            for rows in _blocks(chosen, samples):
                block = np.frombuffer(member.read(len(rows) * samples * STORED_TYPE.itemsize), STORED_TYPE)
                store.write(rows, block.reshape(len(rows), samples).astype(np.float32))
                yield
    finally:
        store.close()
    return store.array


def _blocks(chosen: Mask, samples: int) -> Iterator[Indices]:
    rows, step = np.flatnonzero(chosen), max(1, BLOCK_SAMPLES // samples)
    return (rows[first : first + step] for first in range(0, len(rows), step))
