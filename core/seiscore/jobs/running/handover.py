"""Frees a checkpoint's disk space while its traces are written to the output, so that both need not fit.

Once a block is in the output, its rows are cut out of the checkpoint file and are read from the output. The
journal's folder keeps a hard link to the unfinished output, and a log of the blocks. If the writing is
stopped or killed, the next run copies them back. This needs Linux, and a file system that can punch holes.
"""

import ctypes
import io
import json
import os
import sys
import tempfile
import weakref
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.export.output import WrittenBlock
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.sample_formats import FORMATS
from seiscore.io.words import Bytes
from seiscore.jobs.running.storage import StoredTraces, forget_moves, runs_of, write_rows

DISK_BLOCK_BYTES = 4096
ROUNDING = 2e-6  # of IBM floats
_PUNCH_HOLE = 3  # with FALLOC_FL_KEEP_SIZE


def can_hand_over(folder: Path) -> bool:
    with suppress(OSError), tempfile.TemporaryDirectory(prefix=".seisgui-", dir=folder) as trial:
        with io.FileIO(Path(trial, "file"), "w") as file:
            _punch(file, 0, DISK_BLOCK_BYTES)
        os.link(file.name, Path(trial, "link"))
        return True
    return False


class Handover:
    """Give it to an `Output` as `on_written`. A block that cannot be handed over stays in the checkpoint."""

    def __init__(self, traces: TraceSet, stored: StoredTraces) -> None:
        self._traces, self._stored = traces, stored
        self._output: io.FileIO | None = None

    def __call__(self, block: WrittenBlock) -> None:
        with suppress(OSError), io.FileIO(self._stored.path, "r+") as checkpoint:
            if self._output is None:
                self._start(block, checkpoint)
            self._hand_over(block, checkpoint)

    def _start(self, block: WrittenBlock, checkpoint: io.FileIO) -> None:
        os.fsync(checkpoint.fileno())  # a tile that is copied back gets a new checksum, over all its rows
        os.link(block.path, _beside(self._stored.path, "output"))
        self._output, self._form = io.FileIO(block.path), block.form
        self._places = np.full(len(self._stored), -1)  # of each slot's samples, in bytes
        weakref.finalize(self, self._output.close)
        self._stored.reader.elsewhere = self._read

    def _hand_over(self, block: WrittenBlock, checkpoint: io.FileIO) -> None:
        form, found = block.form, self._traces.find(block.rows)
        held = np.flatnonzero(found >= 0)
        slots = (
            found[held] if self._traces.slots is None else self._traces.slots[found[held]].astype(np.int64)
        )
        raw = np.ascontiguousarray(block.records[held, form.header_bytes :])
        if not (
            len(held)
            and np.allclose(form.format.decode(raw, form.order), self._stored[slots], ROUNDING, 1e-37)
        ):
            return
        places = block.start + held * form.record_bytes + form.header_bytes
        line = [
            form.format.code,
            form.order,
            raw.shape[1],
            zlib.crc32(raw.data),
            slots.tolist(),
            places.tolist(),
        ]
        with _beside(self._stored.path, "moved").open("a", encoding="utf-8") as log:
            log.write("\n" + json.dumps(line))
        self._places[slots] = places
        # Only whole disk blocks are freed, so each hole also takes in the moved rows beside it.
        row_bytes = 4 * form.samples
        reach = 1 + DISK_BLOCK_BYTES // row_bytes
        near = np.unique(np.add.outer(slots, np.arange(-reach, reach + 1)).clip(0, len(self._places) - 1))
        for first, run in runs_of(near[self._places[near] >= 0]):
            _punch(checkpoint, first * row_bytes, (run.stop - run.start) * row_bytes)

    def _read(self, slots: Indices, traces: Samples) -> None:
        assert self._output
        form, moved = self._form, self._places[slots] >= 0
        if moved.any():
            raw = _read_at(self._output, self._places[slots[moved]], form.record_bytes - form.header_bytes)
            traces[moved] = form.format.decode(raw, form.order)


def take_back(path: Path) -> Indices:
    """Copy back what an unfinished output holds of the checkpoint file `path`. Returns the slots restored."""
    link, log = _beside(path, "output"), _beside(path, "moved")
    restored = [np.empty(0, np.int64)]
    if link.exists() and log.exists():
        for leftover in path.parent.parent.glob(".*.partial"):
            with suppress(OSError):
                if leftover.samefile(link):
                    leftover.unlink()
        finished = link.stat().st_nlink > 1  # and so the user's file
        with io.FileIO(link, "r" if finished else "r+") as output, io.FileIO(path, "r+") as checkpoint:
            for line in reversed(log.read_bytes().splitlines()):
                with suppress(ValueError):  # a torn line, or a block that the output lacks
                    restored.append(_restore_block(line, output, checkpoint, shorten=not finished))
    forget_moves(path)
    for leftover in (log, link):
        leftover.unlink(missing_ok=True)
    return np.concatenate(restored)


def _restore_block(line: bytes, output: io.FileIO, checkpoint: io.FileIO, *, shorten: bool) -> Indices:
    code, order, size, checksum, slots, places = json.loads(line)
    raw = _read_at(output, places, size)
    if zlib.crc32(raw.data) != checksum:
        raise ValueError("the block has changed")
    traces = FORMATS[code].decode(raw, order)
    for first, run in runs_of(np.array(slots)):
        write_rows(checkpoint, first, traces[run])
    if shorten:
        output.truncate(places[0])
    return np.array(slots)


def _read_at(file: io.FileIO, places: Indices, size: int) -> Bytes:
    content = b"".join(os.pread(file.fileno(), size, place) for place in places)
    return np.frombuffer(content, np.uint8).reshape(len(places), size)


def _punch(file: io.FileIO, start: int, size: int) -> None:
    if sys.platform != "linux":
        raise OSError("only Linux punches holes")
    if ctypes.CDLL(None).fallocate(file.fileno(), _PUNCH_HOLE, ctypes.c_int64(start), ctypes.c_int64(size)):
        raise OSError("the file system punches no holes")


def _beside(path: Path, ending: str) -> Path:
    return path.with_suffix(f".{ending}")
