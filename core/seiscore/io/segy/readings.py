"""The ways to cut a SEG-Y or SU file into traces, and the evidence for and against each."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from seiscore.io.options import MAX_SAMPLES, ReadOptions
from seiscore.io.sample_formats import IEEE
from seiscore.io.segy.file import SegyFile
from seiscore.io.storage import WINDOW_BYTES, Storage
from seiscore.io.text_header import decode_text, is_text
from seiscore.io.words import (
    FILE_HEADER_BYTES,
    TEXT_HEADER_BYTES,
    TRACE_HEADER_BYTES,
    WORDS,
    ByteOrder,
    Word,
)

CONTRADICTED, UNTESTED, CONFIRMED = range(3)
COUNT_AND_INTERVAL = Word("count and interval", 115, 4)
_LEAST_SAMPLES = 24
_MOST_INTERVALS = 16
_MOST_TEXT_HEADERS = 1000  # searched when their number is not stated


def support(file: SegyFile) -> int:
    """Whether trace headers are found where this reading expects them. Zeroed headers say nothing."""
    marks = COUNT_AND_INTERVAL.read(file.probes, file.order)
    marks = marks[marks != 0]
    if len(marks) < 2:
        return UNTESTED
    values, counts = np.unique(marks, return_counts=True)
    first = file.probes[0]
    agrees_with_first = int(COUNT_AND_INTERVAL.read(first, file.order)) in (0, values[counts.argmax()])
    enough = counts.max() >= (0.7 if agrees_with_first else 0.9) * len(marks)
    return CONFIRMED if enough and not is_text(first.tobytes()) else CONTRADICTED


def plausibility(file: SegyFile) -> tuple[bool, bool, int, int]:
    confirmed = support(file) == CONFIRMED
    # A reading that takes two traces for one is confirmed too, so the finer of two wins.
    return (
        confirmed,
        file.count > 0 and not file.spare_bytes,
        support(file) * confirmed,
        file.count * confirmed,
    )


def exponent_spread(file: SegyFile) -> float:
    """The spread of the samples' exponents, which is huge in the wrong byte order."""
    values = file.read(np.linspace(0, file.count - 1, 8).astype(np.int64))
    exponents = np.frexp(values[np.isfinite(values) & (values != 0)])[1]
    return float(np.abs(exponents).mean()) if exponents.size else 0.0


def has_swapped_samples(file: SegyFile) -> bool:
    """Whether IEEE floats are noise in the headers' byte order, and a recording in the other."""
    if file.format != IEEE:
        return False
    traces = np.unique(np.linspace(0, file.count - 1, 16).astype(np.int64))
    raw = file.records(traces)[:, file.header_bytes :]
    bits = raw.view(">u4" if file.order == "big" else "<u4").astype(np.uint32)
    bits = bits[(bits << 1 != 0) & (bits.byteswap() << 1 != 0)]
    if len(np.unique(bits)) < _LEAST_SAMPLES:
        return False

    def implausibility(values: NDArray[np.uint32]) -> float:
        """The usual leap between neighbours' exponents. Whole numbers, swapped, all but underflow instead."""
        exponents = (values >> 23 & 0xFF).astype(np.int64)
        return np.inf if np.mean(exponents <= 1) > 0.8 else float(np.median(np.abs(np.diff(exponents))))

    return implausibility(bits) > 24 and implausibility(bits.byteswap()) < 12


def su_by_last_header(storage: Storage, orders: list[ByteOrder]) -> SegyFile | None:
    """An SU file whose first header is lost: the sample count that its size and the others agree on."""
    counts = np.arange(1, WORDS["samples"].largest + 1)
    for samples in counts[storage.size % (TRACE_HEADER_BYTES + IEEE.width * counts) == 0].tolist():
        for file in (SegyFile(storage, order, IEEE, samples) for order in orders):
            stated = WORDS["samples"].read(file.headers(np.array([file.count - 1])), file.order)
            if stated == samples and support(file) == CONFIRMED:
                return file
    return None


def starts_with_text(file: SegyFile) -> bool:
    """Whether there is text where the first trace header should be."""
    return is_text(file.storage.view(file.start, file.start + TRACE_HEADER_BYTES).tobytes())


def with_varying_lengths(file: SegyFile) -> SegyFile | None:
    """Follow each header's own sample count to the next header. None unless the counts really differ."""
    end = file.storage.size - file.trailer_bytes
    bounds, intervals = [file.start], set()
    window_start, window = 0, memoryview(b"")
    while bounds[-1] + file.header_bytes <= end:
        at = bounds[-1] + WORDS["samples"].span.start
        if at + 4 > window_start + len(window):
            window_start, window = at, file.storage.view(at, at + WINDOW_BYTES).data
        words = window[at - window_start : at - window_start + 4]
        samples = int.from_bytes(words[:2], file.order)
        following = bounds[-1] + file.header_bytes + samples * file.format.width
        intervals.add(bytes(words[2:]))
        if not samples or len(intervals) > _MOST_INTERVALS:
            return None
        if following > end:
            break
        bounds.append(following)
    lengths = np.diff(bounds)
    if len(np.unique(lengths)) < 2 or (bounds[-1] != end and (len(intervals) > 1 or intervals == {b"\0\0"})):
        return None
    longest = (int(lengths.max()) - file.header_bytes) // file.format.width
    return replace(file, samples=longest, bounds=np.array(bounds, np.int64))


def stated_readings(blank: SegyFile, options: ReadOptions) -> Iterator[SegyFile]:
    """Every combination of what the headers state, the most literal first."""
    wide_extras = int(Word("revision 2.0 extra headers", 3507, 4).read(blank.file_header, blank.order))
    extras = [n for n in (blank.binary("extra_trace_headers"), wide_extras) if 0 < n < 256]
    trailers = [n for n in [blank.binary("trailers") * TEXT_HEADER_BYTES] if 0 < n < blank.storage.size]
    modern, uncounted = blank.binary("revision") == 2, blank.binary("trailers") == -1
    for start in _starts(blank, options):
        first = blank.storage.view(start, start + TRACE_HEADER_BYTES)
        in_trace = int(WORDS["samples"].read(first, blank.order)) if len(first) == TRACE_HEADER_BYTES else 0
        stated = [blank.binary("samples"), in_trace]
        stated.insert(0 if modern else 2, blank.binary("extended_samples"))
        if start != _starts(blank, options)[0] and is_text(first.tobytes()):
            continue
        counts = [n for n in dict.fromkeys([options.samples] if options.samples else stated) if n > 0]
        for extra, trailer, samples in product(
            [*extras, 0] if modern else [0, *extras], [*trailers, 0] if modern else [0, *trailers], counts
        ):
            if samples <= MAX_SAMPLES:
                size = TRACE_HEADER_BYTES * (1 + extra)
                file = replace(blank, samples=samples, start=start, header_bytes=size, trailer_bytes=trailer)
                if not trailer and any(_has_trailer(file, length) for length in trailers):
                    continue  # its text may happen to be a whole number of traces long
                yield replace(file, trailer_bytes=_uncounted_trailer(file)) if uncounted else file


def _uncounted_trailer(file: SegyFile) -> int:
    """The longest run of 3200-byte records that can be one."""
    most = min((file.storage.size - file.start) // TEXT_HEADER_BYTES, _MOST_TEXT_HEADERS)
    lengths = range(most * TEXT_HEADER_BYTES, 0, -TEXT_HEADER_BYTES)
    return next((length for length in lengths if _has_trailer(file, length)), 0)


def _has_trailer(file: SegyFile, length: int) -> bool:
    """Whether the last so many bytes start with text, just after a whole trace."""
    end = file.storage.size - length
    if end <= file.start or (end - file.start) % file.record_bytes:
        return False
    opening = file.storage.view(end, end + 80).tobytes()
    return is_text(opening) or opening.startswith((b"((", "((".encode("cp037")))


def _starts(blank: SegyFile, options: ReadOptions) -> list[int]:
    """Where the first trace may be."""
    if options.text_headers is not None:
        return [FILE_HEADER_BYTES + options.text_headers * TEXT_HEADER_BYTES]
    declared = blank.binary("text_headers")
    if declared == -1:
        declared = _count_to_end_stanza(blank.storage)
    starts = [FILE_HEADER_BYTES + declared * TEXT_HEADER_BYTES, FILE_HEADER_BYTES]
    starts.insert(0 if blank.binary("revision") == 2 else 2, blank.binary("first_trace_byte"))
    return [start for start in dict.fromkeys(starts) if FILE_HEADER_BYTES <= start <= blank.storage.size]


def _count_to_end_stanza(storage: Storage) -> int:
    for index in range(_MOST_TEXT_HEADERS):
        start = FILE_HEADER_BYTES + index * TEXT_HEADER_BYTES
        text = decode_text(storage.view(start, start + TEXT_HEADER_BYTES).tobytes())
        if "endtext))" in text.lower().replace(" ", ""):
            return index + 1
    return 0


def unstated_reading(stated: SegyFile, options: ReadOptions) -> SegyFile | None:
    """A sample count that no header gives, found from the file's size and the rhythm of its headers."""
    size = stated.storage.size - stated.start
    if options.samples or size <= 0 or with_varying_lengths(stated):
        return None
    for record in _divisors(size):
        samples, remainder = divmod(record - stated.header_bytes, stated.format.width)
        # Several traces taken for one always have their headers in the right place.
        merged = not stated.spare_bytes and stated.samples > 1 and record % stated.record_bytes == 0
        if 0 < samples <= MAX_SAMPLES and not remainder and not merged:
            file = replace(stated, samples=samples, trailer_bytes=0)
            marked = COUNT_AND_INTERVAL.read(file.probes, file.order) != 0
            if marked.mean() > 0.6 and support(file) == CONFIRMED:
                return file
    return None


def rival_reading(stated: SegyFile) -> SegyFile | None:
    """One that fits the file's size too, and whose sample count most of its trace headers state."""
    for start in dict.fromkeys((stated.start, FILE_HEADER_BYTES)):
        plain = replace(stated, start=start, header_bytes=TRACE_HEADER_BYTES, trailer_bytes=0)
        size = stated.storage.size - start
        for record in _divisors(size):
            samples, remainder = divmod(record - TRACE_HEADER_BYTES, stated.format.width)
            if 0 < samples <= WORDS["samples"].largest and not remainder and size >= 3 * record:
                file = replace(plain, samples=samples)
                differs = (start, record) != (stated.start, stated.record_bytes)
                if differs and np.mean(WORDS["samples"].read(file.probes, file.order) == samples) > 0.5:
                    return file
    return None


def _divisors(size: int) -> list[int]:
    small = np.arange(1, math.isqrt(size) + 1)
    small = small[size % small == 0]
    return [int(divisor) for divisor in np.union1d(small, size // small)]


def finer_reading(stated: SegyFile, options: ReadOptions) -> SegyFile | None:
    """Where every header has a stale count, that may take several traces for one, and so seem right."""

    def mark(at: int) -> bytes:
        return stated.storage.view(at, at + TRACE_HEADER_BYTES)[COUNT_AND_INTERVAL.span].tobytes()

    if options.samples or not any(first := mark(stated.start)):
        return None
    parts = np.arange(stated.record_bytes // (stated.header_bytes + 1), 1, -1)
    for record in (stated.record_bytes // parts[stated.record_bytes % parts == 0]).tolist():
        samples, remainder = divmod(record - stated.header_bytes, stated.format.width)
        if not remainder and mark(stated.start + record) == first:
            file = replace(stated, samples=samples)
            if not file.spare_bytes and support(file) == CONFIRMED:
                return file
    return None
