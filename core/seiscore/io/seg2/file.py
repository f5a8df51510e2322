"""A SEG-2 file as SEG-Y records of big-endian IEEE floats."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Samples
from seiscore.io.sample_formats import IEEE
from seiscore.io.seg2.blocks import PACKED, SAMPLE_TYPES, Seg2Trace, sample_bytes
from seiscore.io.storage import Storage, gather
from seiscore.io.trace_file import TraceFile
from seiscore.io.words import Bytes


class Seg2File(TraceFile):
    """Samples come multiplied by their descaling factors."""

    def __init__(
        self,
        storage: Storage,
        stored_order: str,
        blocks: Sequence[Seg2Trace],
        preamble: Bytes,
        headers: Bytes,
    ) -> None:
        self._storage, self._stored_order, self._headers, self.preamble = (
            storage,
            stored_order,
            headers,
            preamble,
        )
        self._starts = np.array([block.start for block in blocks])
        self._shapes = np.array([(block.code, block.samples) for block in blocks])
        self.factors = np.array([block.strings.number("DESCALING_FACTOR") or 1.0 for block in blocks])
        self.kind, self.order, self.format = "seg2", "big", IEEE
        self.count, self.samples = len(blocks), int(self._shapes[:, 1].max())

    def headers(self, traces: Indices) -> Bytes:
        return self._headers[traces]

    def records(self, traces: Indices) -> Bytes:
        return np.hstack([self._headers[traces], IEEE.encode(self.read(traces), self.order)])

    def read(self, traces: Indices) -> Samples:
        block, shapes = np.zeros((len(traces), self.samples), np.float32), self._shapes[traces]
        for code, samples in set(map(tuple, shapes[shapes[:, 1] > 0].tolist())):
            alike = (shapes == (code, samples)).all(axis=1)
            raw = gather(self._storage, self._starts[traces[alike]], sample_bytes(code, samples))
            values = raw.view(self._stored_order + SAMPLE_TYPES[code])
            values = _unpacked(values)[:, :samples] if code == PACKED else values
            with np.errstate(all="ignore"):
                block[alike, :samples] = values * self.factors[traces[alike], None]
        return block


def _unpacked(words: NDArray[Any]) -> NDArray[Any]:
    """Each five words are four exponents of four bits, lowest first, and four one's complement integers."""
    groups = words.astype(np.int64).reshape(len(words), -1, 5)
    exponents, integers = groups[..., :1] >> np.arange(0, 16, 4) & 0xF, groups[..., 1:]
    return np.asarray((integers + (integers < 0)) << exponents).reshape(len(words), -1)
