"""Makes SEG-Y headers, and states in them what the samples are."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from seiscore.io.sample_formats import IEEE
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

_NEW_IN_REVISION_2 = (slice(3260, 3300), slice(3506, 3532))


def short_word(value: float) -> int:
    """A sample count or interval for a two-byte word: 0 if it does not fit."""
    return round(value) if round(value) <= WORDS["samples"].largest else 0


def is_short_interval(dt: float) -> bool:
    """Whether a two-byte word holds this interval: a whole number of microseconds, up to 65,535."""
    return math.isclose(short_word(dt * 1e6), dt * 1e6, rel_tol=1e-6)


def new_file_header(samples: int, dt: float | None, text: str, order: ByteOrder = "big") -> Bytes:
    """Headers for IEEE floats: revision 1, or 2 where the count, the interval or the byte order needs it."""
    header = np.zeros(FILE_HEADER_BYTES, np.uint8)
    header[:TEXT_HEADER_BYTES] = np.frombuffer(encode_text(text), np.uint8)
    write_binary(header, order, sample_format=IEEE.code, measurement_system=1, revision=1, fixed_length=1)
    if order == "little":
        make_revision_2(header, order)
    state_samples(header, order, samples)
    if dt:
        state_interval(header, order, dt)
    return header


def write_binary(header: Bytes, order: ByteOrder, **words: int) -> None:
    for name, value in words.items():
        BINARY_WORDS[name].write(header, order, value)


def is_revision_2(header: Bytes) -> bool:
    return int(BINARY_WORDS["revision"].read(header, "big")) == 2


def make_revision_2(header: Bytes, order: ByteOrder) -> None:
    """Clears the bytes that gain a meaning, since an older file may hold anything there."""
    if not is_revision_2(header):
        for span in _NEW_IN_REVISION_2:
            header[span] = 0
        write_binary(header, order, revision=2, minor_revision=0, byte_order_mark=0x01020304, fixed_length=1)


def state_samples(header: Bytes, order: ByteOrder, samples: int) -> None:
    if not short_word(samples):
        make_revision_2(header, order)
    write_binary(header, order, samples=short_word(samples))
    if is_revision_2(header) and (
        not short_word(samples) or BINARY_WORDS["extended_samples"].read(header, order)
    ):
        write_binary(header, order, extended_samples=samples)


def state_interval(header: Bytes, order: ByteOrder, dt: float) -> None:
    if not is_short_interval(dt):
        make_revision_2(header, order)
    write_binary(header, order, interval=short_word(dt * 1e6))
    if is_revision_2(header):
        exact = np.array([float(f"{dt * 1e6:.14g}")], ">f8" if order == "big" else "<f8")
        header[EXTENDED_INTERVAL] = exact.view(np.uint8)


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
