"""The form that traces are written in, and the least that must change in their headers to get there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seiscore.errors import InputError
from seiscore.io.building import new_file_header, short_word
from seiscore.io.sample_formats import IEEE, SampleFormat
from seiscore.io.survey import Survey
from seiscore.io.words import (
    BINARY_WORDS,
    EXTENDED_INTERVAL,
    TRACE_HEADER_BYTES,
    WORDS,
    ByteOrder,
    Bytes,
    Word,
)

_SU_WORDS = [
    *(word for word in WORDS.values() if word.byte <= 180),
    *(Word("", byte, 4) for byte in range(181, 209, 4)),
    *(Word("", byte, 2) for byte in range(209, 241, 2)),
]
# The numbers of revision 2 that are never read here, but must be swapped with the rest.
_OTHER_BINARY_WORDS = [
    Word("", byte, width)
    for byte, width in ((3265, 4), (3273, 8), (3281, 8), (3289, 4), (3293, 4), (3509, 2), (3511, 2))
]


@dataclass(frozen=True)
class Target:
    is_segy: bool
    order: ByteOrder
    format: SampleFormat
    samples: int
    header_bytes: int = TRACE_HEADER_BYTES


def target_for(survey: Survey, segy: bool, order: str | None, notices: list[str]) -> Target:
    """Float input keeps its format and byte order. New SEG-Y is big-endian, and new SU little-endian."""
    samples = survey.traces.shape[1]
    if not segy and (not short_word(samples) or (survey.dt and not short_word(survey.dt * 1e6))):
        raise InputError(
            "SU holds up to 65,535 samples, 1 to 65,535 µs apart. Write SEG-Y or an array instead."
        )
    file = survey.file if survey.has_headers else None
    usual = file.order if file and (file.is_segy or not segy) else "big" if segy else "little"
    chosen: ByteOrder = "big" if (order or usual) == "big" else "little"
    if file is None:
        return Target(segy, chosen, IEEE, samples)
    sample_format = file.format if segy and file.format.is_float else IEEE
    if sample_format != file.format:
        notices.append(f"The samples were stored as {file.format.name}, and are written as IEEE float.")
    if file.header_bytes > TRACE_HEADER_BYTES and segy and chosen != file.order:
        raise InputError(
            "The byte order cannot be changed: the layout of the extra trace headers is unknown."
        )
    if file.header_bytes > TRACE_HEADER_BYTES and not segy:
        notices.append("SU has no extra trace headers, so they are left out.")
    if survey.options.interval or survey.options.coordinate_scalar is not None:
        notices.append("The interval or coordinate scalar that you set is written to the headers.")
    return Target(segy, chosen, sample_format, samples, file.header_bytes if segy else TRACE_HEADER_BYTES)


def converted_file_header(survey: Survey, target: Target) -> Bytes:
    """The text and binary headers."""
    file, options = survey.file, survey.options
    if not file.is_segy:
        return new_file_header(file.samples, survey.dt, f"Converted from {survey.name}", target.order)
    header = file.file_header.copy()
    if target.order != file.order:
        header = header[_swapped([*BINARY_WORDS.values(), *_OTHER_BINARY_WORDS], len(header))]
    words = {"sample_format": target.format.code}
    if options.samples or file.bounds is not None:
        words["samples"] = short_word(file.samples)
        if not words["samples"] or file.binary("revision") == 2:
            words["extended_samples"] = file.samples
    if options.text_headers is not None:
        words["text_headers"] = options.text_headers
    if options.interval:
        words["interval"] = short_word(options.interval * 1e3)
        if file.binary("revision") == 2:
            exact = np.array([options.interval * 1e3], ">f8" if target.order == "big" else "<f8")
            header[EXTENDED_INTERVAL] = exact.view(np.uint8)
    for name, value in words.items():
        BINARY_WORDS[name].write(header, target.order, value)
    return header


def converted_records(records: Bytes, survey: Survey, target: Target, own_words: Sequence[Word]) -> Bytes:
    """Records of the input in the target's form. `own_words` lie where the standard may have others."""
    file, options = survey.file, survey.options
    changes_kind = target.is_segy != file.is_segy
    if changes_kind or options.samples or file.bounds is not None:
        WORDS["samples"].write(records, file.order, short_word(file.samples))
    if survey.dt and (changes_kind or options.interval):
        WORDS["interval"].write(records, file.order, short_word(survey.dt * 1e6))
    if options.coordinate_scalar is not None:
        WORDS["coordinate_scalar"].write(records, file.order, options.coordinate_scalar)
    if (target.format, target.order, target.header_bytes) == (file.format, file.order, file.header_bytes):
        return records
    headers, samples = records[:, : target.header_bytes], records[:, file.header_bytes :]
    if target.order != file.order:
        standard = [
            w for w in (WORDS.values() if file.is_segy else _SU_WORDS) if not any(map(w.overlaps, own_words))
        ]
        headers = headers[:, _swapped([*standard, *own_words], TRACE_HEADER_BYTES)]
    if target.format != file.format:
        samples = target.format.encode(file.decode(records), target.order)
    elif target.order != file.order:
        samples = samples.reshape(len(records), -1, file.format.width)[..., ::-1].reshape(samples.shape)
    return np.ascontiguousarray(np.hstack([headers, samples]))


def _swapped(words: Sequence[Word], length: int) -> list[int]:
    """The order to take a header's bytes in, to reverse each of these words."""
    order = list(range(length))
    for word in words:
        order[word.span] = reversed(range(word.span.start, word.span.stop))
    return order
