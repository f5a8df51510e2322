"""The text and binary headers of a SEG-Y output, true to the records that follow them."""

from collections.abc import Mapping

import numpy as np

from seiscore.export.segy.conversion import swapped
from seiscore.export.segy.record_form import RecordForm
from seiscore.io.building import (
    is_revision_2,
    new_file_header,
    state_interval,
    state_samples,
    write_binary,
)
from seiscore.io.survey import Survey
from seiscore.io.text_header import encode_text
from seiscore.io.words import (
    BINARY_WORDS,
    FILE_HEADER_BYTES,
    TEXT_HEADER_BYTES,
    TRACE_HEADER_BYTES,
    Bytes,
    Word,
)

# The numbers of revision 2 that are never read here, but must be swapped with the rest.
_OTHER_WORDS = [
    Word("", byte, width)
    for byte, width in ((3265, 4), (3273, 8), (3281, 8), (3289, 4), (3293, 4), (3509, 2), (3511, 2))
]
_LARGEST_COUNT = 2**15 - 1  # most programs take the two-byte counts as signed


def file_header(
    survey: Survey, target: RecordForm, text: str | None, words: Mapping[str, int]
) -> tuple[Bytes, bytes]:
    """All that precedes the traces, and all that follows them.

    `text` replaces the input's text headers. `words` are set in the binary header.
    """
    if survey.file.preamble.size:
        file = survey.file
        header = (file.preamble if text is None else file.file_header).copy()
        trailer = file.trailer.tobytes() if text is None else b""
        if text is not None:
            header[:TEXT_HEADER_BYTES] = np.frombuffer(encode_text(text), np.uint8)
        if target.order != file.order:
            header[:FILE_HEADER_BYTES] = header[
                swapped([*BINARY_WORDS.values(), *_OTHER_WORDS], FILE_HEADER_BYTES)
            ]
        if text is not None and not is_revision_2(header):  # the new text header says revision 1
            write_binary(header, target.order, revision=1, minor_revision=0, fixed_length=1)
        _state_layout(header, survey, target, len(trailer))
    else:
        header = new_file_header(
            target.samples, target.dt, text or f"Converted from {survey.name}", target.order
        )
        trailer = b""
        if survey.array is None:
            write_binary(header, target.order, measurement_system=0)  # SU does not say feet or metres
    if survey.unit_is_stated:
        write_binary(header, target.order, measurement_system=1 if survey.unit_metres == 1 else 2)
    _state_counts(header, target, words)
    return header, trailer


def _state_layout(header: Bytes, survey: Survey, target: RecordForm, trailer_bytes: int) -> None:
    def stated(name: str) -> int:
        return int(BINARY_WORDS[name].read(header, target.order))

    order = target.order
    write_binary(header, order, sample_format=target.format.code)
    state_samples(header, order, target.samples)
    if target.dt and (survey.options.interval or not stated("interval")):
        state_interval(header, order, target.dt)
    extended, odd = divmod(len(header) - FILE_HEADER_BYTES, TEXT_HEADER_BYTES)
    if not odd:
        write_binary(header, order, text_headers=extended)
    if not is_revision_2(header):
        return
    if stated("first_trace_byte"):
        write_binary(header, order, first_trace_byte=len(header))
    if target.header_bytes == TRACE_HEADER_BYTES:
        write_binary(header, order, extra_trace_headers=0)
    if not trailer_bytes % TEXT_HEADER_BYTES:
        write_binary(header, order, trailers=trailer_bytes // TEXT_HEADER_BYTES)


def _state_counts(header: Bytes, target: RecordForm, words: Mapping[str, int]) -> None:
    """A count that its word cannot hold becomes 0, which means unknown."""
    words, modern = dict(words), is_revision_2(header)
    traces = words.pop("traces", None)
    if traces is not None and modern and BINARY_WORDS["traces"].read(header, target.order):
        words["traces"] = traces
    extended = BINARY_WORDS["extended_ensemble_traces"].read(header, target.order)
    if modern and "ensemble_traces" in words and (extended or words["ensemble_traces"] > _LARGEST_COUNT):
        words["extended_ensemble_traces"] = words["ensemble_traces"]
    for name in ("ensemble_traces", "fold"):
        if words.get(name, 0) > _LARGEST_COUNT:
            words[name] = 0
    write_binary(header, target.order, **words)
