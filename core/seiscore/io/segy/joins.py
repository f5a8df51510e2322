"""Finds the SEG-Y files in one that was made by joining them end to end, file headers and all."""

import numpy as np

from seiscore.io.options import ReadOptions
from seiscore.io.sample_formats import FORMATS
from seiscore.io.segy.file import SegyFile
from seiscore.io.segy.readings import COUNT_AND_INTERVAL
from seiscore.io.storage import Storage, StoragePart
from seiscore.io.text_header import is_text
from seiscore.io.words import BINARY_WORDS, FILE_HEADER_BYTES, TEXT_HEADER_BYTES, TRACE_HEADER_BYTES, WORDS

_FIRST_BLOCK, _LARGEST_BLOCK = 256, 2**16  # headers searched at a time
_MOST_TRIED = 16  # odd headers in a block


def split_at_joins(storage: Storage, options: ReadOptions) -> list[Storage]:
    """The storage itself, unless a file header stands where a trace should."""
    file = _as_stated(storage, options)
    if file is None or (odd := _first_odd_probe(file)) is None:
        return [storage]
    starts = [0]
    while file is not None and (join := _next_join(file, odd if len(starts) == 1 else file.count, options)):
        starts.append(starts[-1] + join)
        file = _as_stated(StoragePart(storage, starts[-1], storage.size, storage.name), options)
    if len(starts) == 1:
        return [storage]
    spans = enumerate(zip(starts, [*starts[1:], storage.size], strict=True), 1)
    return [
        StoragePart(storage, *span, f"part {number} of the joined {storage.name}") for number, span in spans
    ]


def _as_stated(storage: Storage, options: ReadOptions) -> SegyFile | None:
    """The reading that a file header at the start states, if there is one and a trace follows."""
    header = storage.view(0, FILE_HEADER_BYTES + TRACE_HEADER_BYTES)
    if options.file_format == "su" or len(header) < FILE_HEADER_BYTES + TRACE_HEADER_BYTES:
        return None
    for order in ("big", "little"):
        code, in_binary, texts = (
            int(BINARY_WORDS[name].read(header, order))
            for name in ("sample_format", "samples", "text_headers")
        )
        if code not in FORMATS:
            continue
        extended = texts > 0 and is_text(header[FILE_HEADER_BYTES:].tobytes())
        start = FILE_HEADER_BYTES + extended * texts * TEXT_HEADER_BYTES
        first = storage.view(start, start + TRACE_HEADER_BYTES)
        in_trace = int(WORDS["samples"].read(first, order)) if len(first) == TRACE_HEADER_BYTES else 0
        sample_format = FORMATS.get(options.sample_format or code, FORMATS[code])
        counts = dict.fromkeys([options.samples] if options.samples else [in_binary, in_trace])
        files = [SegyFile(storage, order, sample_format, samples, start) for samples in counts if samples]
        files = [file for file in files if file.count]
        return max(files, key=_second_header_agrees) if len(files) > 1 else next(iter(files), None)
    return None


def _second_header_agrees(file: SegyFile) -> bool:
    marks = COUNT_AND_INTERVAL.read(file.headers(np.arange(min(file.count, 2))), file.order)
    return bool(len(marks) == 2 and marks[0] == marks[1])


def _first_odd_probe(file: SegyFile) -> int | None:
    """A trace whose header is not like the first one's. A join lies before it, if there is one."""
    marks = COUNT_AND_INTERVAL.read(file.probes, file.order)
    odd = file.probed_traces()[marks != marks[0]]
    return int(odd[0]) if len(odd) else None


def _next_join(file: SegyFile, last: int, options: ReadOptions) -> int:
    """The byte at which another file starts, in place of a trace up to `last`; or 0."""
    usual = COUNT_AND_INTERVAL.read(file.headers(np.arange(1)), file.order)
    first, step = 1, _FIRST_BLOCK
    while first < (stop := min(first + step, last + 1, file.count)):
        marks = COUNT_AND_INTERVAL.read(file.headers(np.arange(first, stop)), file.order)
        for trace in (first + np.flatnonzero(marks != usual)[:_MOST_TRIED]).tolist():
            start = int(file.start + trace * file.record_bytes)
            if _starts_a_file(
                StoragePart(file.storage, start, file.storage.size, file.storage.name), options
            ):
                return start
        first, step = stop, min(2 * step, _LARGEST_BLOCK)
    return 0


def _starts_a_file(storage: Storage, options: ReadOptions) -> bool:
    text = storage.view(0, TEXT_HEADER_BYTES).tobytes().strip(b"\0")
    return (not text or is_text(text.replace(b"\0", b""))) and _as_stated(storage, options) is not None
