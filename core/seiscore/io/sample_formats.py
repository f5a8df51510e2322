"""SEG-Y sample formats, to and from float32."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Mask, Samples
from seiscore.io.words import ByteOrder, Bytes, from_ibm, to_ibm


@dataclass(frozen=True)
class SampleFormat:
    code: int
    name: str
    kind: str  # NumPy's letter, or "ibm"
    width: int

    @property
    def is_float(self) -> bool:
        return self.kind in ("f", "ibm")

    def decode(self, raw: Bytes, order: ByteOrder) -> Samples:
        """Samples from their bytes, which lie along the last axis. What float32 cannot hold is infinite."""
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            return self._values(raw, order).astype(np.float32)

    def encode(self, samples: NDArray[Any], order: ByteOrder) -> Bytes:
        """The bytes of finite samples, in one of the float formats."""
        values = to_ibm(samples) if self.kind == "ibm" else samples
        return np.ascontiguousarray(values, self._dtype(order)).view(np.uint8)

    def may_be_huge(self, raw: Bytes, order: ByteOrder) -> Mask:
        """Rows that might hold NaN, or 2⁹⁷ and more, judged by exponents alone, at the speed of memory."""
        if not self.is_float:
            return np.zeros(len(raw), bool)
        exponent_bits = np.zeros(self.width, np.uint8)
        exponent_bits[0 if order == "big" else -1] = 0x7F
        mask = exponent_bits.view(f"u{self.width}")[0]
        lowest_unsafe = {1: 0x59, 5: 0x70, 6: 0x46}[self.code]
        words = raw.view(mask.dtype)
        rows = max(1, 2**19 // raw.shape[1])  # the masked copy stays in cache
        masked = np.empty((rows, words.shape[1]), mask.dtype)
        highest = np.empty(len(raw), mask.dtype)
        for start in range(0, len(raw), rows):
            part = words[start : start + rows]
            np.bitwise_and(part, mask, out=masked[: len(part)]).max(axis=1, out=highest[start : start + rows])
        return np.asarray(highest >= mask // 0x7F * lowest_unsafe)

    def _dtype(self, order: ByteOrder) -> np.dtype[Any]:
        kind = "u" if self.kind == "ibm" else self.kind
        return np.dtype(f"{'>' if order == 'big' else '<'}{kind}{4 if self.width == 3 else self.width}")

    def _values(self, raw: Bytes, order: ByteOrder) -> NDArray[Any]:
        if self.width == 3:
            triples = raw.reshape(*raw.shape[:-1], raw.shape[-1] // 3, 3)
            padded = np.zeros((*triples.shape[:-1], 4), np.uint8)
            padded[..., slice(0, 3) if order == "big" else slice(1, 4)] = triples
            return np.asarray(padded.view(self._dtype(order))[..., 0] >> 8)
        values = raw.view(self._dtype(order))
        return from_ibm(values) if self.kind == "ibm" else values


FORMATS = {
    entry.code: entry
    for entry in (
        SampleFormat(1, "IBM float", "ibm", 4),
        SampleFormat(2, "32-bit integer", "i", 4),
        SampleFormat(3, "16-bit integer", "i", 2),
        SampleFormat(5, "IEEE float", "f", 4),
        SampleFormat(6, "IEEE double", "f", 8),
        SampleFormat(7, "24-bit integer", "i", 3),
        SampleFormat(8, "8-bit integer", "i", 1),
        SampleFormat(9, "64-bit integer", "i", 8),
        SampleFormat(10, "unsigned 32-bit integer", "u", 4),
        SampleFormat(11, "unsigned 16-bit integer", "u", 2),
        SampleFormat(12, "unsigned 64-bit integer", "u", 8),
        SampleFormat(15, "unsigned 24-bit integer", "u", 3),
        SampleFormat(16, "unsigned 8-bit integer", "u", 1),
    )
}
IBM, IEEE = FORMATS[1], FORMATS[5]
