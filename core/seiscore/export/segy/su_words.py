"""Bytes 181-240 of a trace header, where SU has words of its own."""

import numpy as np
from numpy.typing import NDArray

from seiscore.io.words import WORDS, ByteOrder, Bytes, Word

FLOATS = [Word(name, 181 + 4 * n, 4) for n, name in enumerate(("d1", "f1", "d2", "f2", "ungpow", "unscale"))]
TRACE_SPACING = FLOATS[2]
TRACE_COUNT = Word("ntr", 205, 4)
SU_WORDS = [
    *(word for word in WORDS.values() if word.byte <= 180),
    *FLOATS,
    TRACE_COUNT,
    *(Word("", byte, 2) for byte in range(209, 241, 2)),
]
ASSIGNED_IN_SEGY = Word("", 181, 52)
_SMALLEST_FLOAT = 1e-20  # whole numbers below 500 million are smaller than this when taken for floats


def as_floats(word: Word, headers: Bytes, order: ByteOrder) -> NDArray[np.float32]:
    """A view, which can be written to."""
    return headers[:, word.span].view(">f4" if order == "big" else "<f4")[:, 0]


def holds_segy_words(headers: Bytes, order: ByteOrder) -> bool:
    """Whether an SU file that was made from SEG-Y still has its CDP coordinates and line numbers there."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs([as_floats(word, headers, order) for word in FLOATS[:4]])
        return bool(((sizes != 0) & ~((sizes > _SMALLEST_FLOAT) & (sizes < 1 / _SMALLEST_FLOAT))).any())
