"""SEG-Y headers for traces that come without any."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Samples
from seiscore.io.options import ReadOptions
from seiscore.io.sample_formats import IEEE
from seiscore.io.segy import open_trace_file
from seiscore.io.storage import MemoryStorage
from seiscore.io.survey import Survey
from seiscore.io.text_header import encode_text
from seiscore.io.words import (
    BINARY_WORDS,
    EXTENDED_INTERVAL,
    FILE_HEADER_BYTES,
    TEXT_HEADER_BYTES,
    TRACE_HEADER_BYTES,
    WORDS,
    ByteOrder,
    Bytes,
    find_word,
)


def short_word(value: float) -> int:
    """A sample count or interval for a two-byte word: 0 if it does not fit."""
    return round(value) if round(value) <= WORDS["samples"].largest else 0


def new_file_header(samples: int, dt: float | None, text: str, order: ByteOrder = "big") -> Bytes:
    """Headers for IEEE floats: revision 1, or 2 where the count, the interval or the byte order needs it."""
    header = np.zeros(FILE_HEADER_BYTES, np.uint8)
    header[:TEXT_HEADER_BYTES] = np.frombuffer(encode_text(text), np.uint8)
    interval = (dt or 0) * 1e6
    words = {"samples": short_word(samples), "interval": short_word(interval), "sample_format": IEEE.code}
    words |= {"measurement_system": 1, "revision": 1, "fixed_length": 1}
    if order == "little" or not words["samples"] or abs(words["interval"] - interval) > 1e-3:
        words |= {"revision": 2, "extended_samples": samples, "byte_order_mark": 0x01020304}
        header[EXTENDED_INTERVAL] = np.array([interval], ">f8" if order == "big" else "<f8").view(np.uint8)
    for name, value in words.items():
        BINARY_WORDS[name].write(header, order, value)
    return header


def new_trace_headers(
    count: int, samples: int, dt: float | None, words: Mapping[str, ArrayLike], order: ByteOrder = "big"
) -> Bytes:
    """Headers of live traces, numbered from 1 unless `words` says otherwise."""
    headers = np.zeros((count, TRACE_HEADER_BYTES), np.uint8)
    numbers = np.arange(1, count + 1)
    usual: dict[str, ArrayLike] = {"line_sequence": numbers, "file_sequence": numbers, "trace_code": 1}
    usual |= {"samples": short_word(samples), "interval": short_word((dt or 0) * 1e6)}
    for key, values in {**usual, **words}.items():
        find_word(key).write(headers, order, values)
    return headers


def survey_from_words(
    traces: Samples, dt: float | None, words: Mapping[str, ArrayLike], text: str = ""
) -> Survey:
    """A SEG-Y file in memory, from (traces, samples) and the stored value of each header word."""
    count, samples = traces.shape
    records = np.hstack([new_trace_headers(count, samples, dt, words), IEEE.encode(traces, "big")])
    content = new_file_header(samples, dt, text).tobytes() + records.tobytes()
    return open_trace_file(MemoryStorage(content, "the survey"), None, ReadOptions())
