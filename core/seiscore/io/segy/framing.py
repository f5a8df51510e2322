"""Works out how a SEG-Y or SU file is laid out.

Headers lie, so every reading that they suggest is tried. A reading is believed when the trace headers that
it implies repeat one sample count and interval, and when it accounts for the file's size.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from seiscore.errors import InputError, NotSeismicError, UnreadableError
from seiscore.io.formats import titles
from seiscore.io.options import MAX_TRACES, ReadOptions
from seiscore.io.sample_formats import FORMATS, IEEE, SampleFormat
from seiscore.io.segy.file import SegyFile
from seiscore.io.segy.readings import (
    CONFIRMED,
    CONTRADICTED,
    UNTESTED,
    exponent_spread,
    finer_reading,
    plausibility,
    rival_reading,
    starts_with_text,
    stated_readings,
    su_by_last_header,
    support,
    unstated_reading,
    with_varying_lengths,
)
from seiscore.io.storage import Storage
from seiscore.io.text_header import is_text
from seiscore.io.words import (
    BINARY_WORDS,
    FILE_HEADER_BYTES,
    TEXT_HEADER_BYTES,
    TRACE_HEADER_BYTES,
    WORDS,
    ByteOrder,
)

_PAIRWISE_SWAPPED = (b"\2\1\4\3", b"\3\4\1\2")
_WHOLE_TRACES = "Set 'whole_traces' (--whole-traces)"


def find_framing(storage: Storage, options: ReadOptions) -> SegyFile:
    """The reading of a file that its content supports, or an `InputError` that says why there is none."""
    orders: list[ByteOrder] = [order for order in ("big", "little") if options.byte_order in (None, order)]
    if options.sample_format is not None and options.sample_format not in FORMATS:
        raise InputError(f"'sample_format' must be one of {', '.join(map(str, FORMATS))}.")
    as_su = [] if options.file_format == "segy" else list(_su_readings(storage, orders, options))
    sound_su = [
        file for file in as_su if file.count and not file.spare_bytes and support(file) > CONTRADICTED
    ]
    if options.file_format != "su" and storage.size >= FILE_HEADER_BYTES:
        try:
            if found := _as_segy(storage, orders, options):
                return found
        except InputError as error:
            if isinstance(error, UnreadableError) or not (sound_su or _headless_su(storage, orders, options)):
                raise
    if sound_su:
        return _checked(max(sound_su, key=lambda file: (support(file), -exponent_spread(file))), options)
    if found := _headless_su(storage, orders, options):
        return found
    named_su = options.file_format == "su" or storage.name.lower().endswith(".su")
    for file in sorted(as_su, key=lambda file: (-support(file), file.samples)):
        if support(file) == CONFIRMED or with_varying_lengths(file) or (named_su and not _has_text(storage)):
            return _checked(file, options)
    if storage.size < FILE_HEADER_BYTES:
        raise NotSeismicError(
            f"{storage.name} is not a seismic file, or is truncated: its {storage.size} bytes are too short "
            "for a SEG-Y file header, and hold no whole SU trace."
        )
    raise NotSeismicError(
        f"{storage.name} is not a {titles()} file: no header in it fits its size. If it is "
        "one, set 'file_format', 'byte_order', 'sample_format' and 'samples'."
    )


def _has_text(storage: Storage) -> bool:
    return is_text(storage.view(0, TEXT_HEADER_BYTES).tobytes())


def _headless_su(storage: Storage, orders: list[ByteOrder], options: ReadOptions) -> SegyFile | None:
    """None if what stands in place of the first headers may be a SEG-Y file header."""
    if options.file_format == "segy" or options.samples or _has_text(storage):
        return None
    file, header = su_by_last_header(storage, orders), storage.view(0, FILE_HEADER_BYTES)
    if (
        file
        and len(header) == FILE_HEADER_BYTES
        and BINARY_WORDS["samples"].read(header, file.order) == file.samples
    ):
        return None
    return file


def _su_readings(storage: Storage, orders: list[ByteOrder], options: ReadOptions) -> Iterator[SegyFile]:
    header = storage.view(0, TRACE_HEADER_BYTES)
    if len(header) == TRACE_HEADER_BYTES and not is_text(header.tobytes()):
        for order in orders:
            if samples := options.samples or int(WORDS["samples"].read(header, order)):
                yield SegyFile(storage, order, FORMATS[options.sample_format or IEEE.code], samples)


def _as_segy(storage: Storage, orders: list[ByteOrder], options: ReadOptions) -> SegyFile | None:
    """None if the file does not look like SEG-Y at all."""
    header = storage.view(0, FILE_HEADER_BYTES)
    codes = {order: int(BINARY_WORDS["sample_format"].read(header, order)) for order in orders}
    orders = [order for order in orders if 1 <= codes[order] <= 16] or orders
    code = codes[orders[0]]
    if header[BINARY_WORDS["byte_order_mark"].span].tobytes() in _PAIRWISE_SWAPPED:
        raise InputError(f"{storage.name} has its bytes swapped in pairs, which is not supported.")
    known = FORMATS.get(options.sample_format or code)
    formats = [known] if known else [FORMATS[code] for code in (5, 3, 8, 6)]  # only to recognise the file
    blanks = [SegyFile(storage, *choice, 1, FILE_HEADER_BYTES) for choice in product(orders, formats)]
    readings = [file for blank in blanks for file in stated_readings(blank, options)]
    best = max(readings, key=plausibility, default=None)
    framed = _has_text(storage) and not is_text(header[TEXT_HEADER_BYTES:].tobytes())
    fitting = best is not None and best.count > 0 and (not best.spare_bytes or support(best) == CONFIRMED)
    if not (framed or fitting or 1 <= code <= 16 or options.file_format == "segy"):
        return None
    if known is None:
        meaning = "the obsolete fixed point with gain" if code == 4 else "which SEG-Y does not define"
        raise InputError(
            f"{storage.name} has sample format {code}, {meaning}. If you know what it really holds, set "
            "'sample_format' (--sample-format): 1 for IBM floats, 5 for IEEE floats."
        )
    if storage.size == FILE_HEADER_BYTES or (best and best.start == storage.size):
        raise InputError(f"{storage.name} holds headers only, and no traces.")
    if best is not None and options.text_headers is None:
        _refuse_undeclared_text(best)
    if best is None or support(best) < (CONFIRMED if best.spare_bytes else UNTESTED):
        best = unstated_reading(best or blanks[0], options) or best
    if best is None:
        raise InputError(
            f"{storage.name} has a sample count of 0 in its headers, or is truncated before its first trace. "
            "Set 'samples' (--samples)."
        )
    best = _checked(finer_reading(best, options) or best, options)
    if not options.samples and best.bounds is None and support(best) == CONTRADICTED:
        _refuse_chance_fit(best)
    return best


def _refuse_chance_fit(stated: SegyFile) -> None:
    if rival := rival_reading(stated):
        also = " and 'text_headers' (--text-headers) to 0" if rival.start != stated.start else ""
        raise InputError(
            f"The binary header of {stated.storage.name} seems damaged: it fits the file's size, but the "
            f"trace headers lie elsewhere, and say {rival.samples} samples. Set 'samples' (--samples) to "
            f"{rival.samples}{also} to read it that way."
        )


def _refuse_undeclared_text(stated: SegyFile) -> None:
    block = stated.storage.view(stated.start, stated.start + TEXT_HEADER_BYTES).tobytes()
    text_first = starts_with_text(stated) and is_text(block.replace(b"\0", b""))  # not just a garbled trace
    for more in range(1, 11 if text_first or stated.spare_bytes else 0):
        file = replace(stated, start=stated.start + more * TEXT_HEADER_BYTES)
        needed = UNTESTED if text_first else CONFIRMED
        if file.count and not (file.spare_bytes or starts_with_text(file)) and support(file) >= needed:
            total = (file.start - FILE_HEADER_BYTES) // TEXT_HEADER_BYTES
            raise InputError(
                f"The size of {file.storage.name} does not fit its headers: it seems to hold an undeclared "
                f"extended text header. Set 'text_headers' (--text-headers) to {total} to read it that way."
            )


def _checked(file: SegyFile, options: ReadOptions) -> SegyFile:
    """Refuse a file that is cut, or whose traces differ in length, unless its whole traces are asked for."""
    name = file.storage.name
    if file.count > MAX_TRACES:
        raise InputError(f"{name} has more than the limit of {MAX_TRACES:,} traces. Split it.")
    counts = WORDS["samples"].read(file.probes, file.order)
    doubtful = file.spare_bytes or len(np.unique(counts[counts > 0])) > 1
    varying = with_varying_lengths(file) if doubtful and not options.samples else None
    if varying and varying.bounds is not None and (file.spare_bytes or not varying.spare_bytes):
        if options.whole_traces:
            return varying
        lengths = (np.diff(varying.bounds) - file.header_bytes) // file.format.width
        odd = int(np.argmax(lengths != lengths[0]))
        raise InputError(
            f"The traces of {name} vary in length: trace {odd + 1} has {lengths[odd]} samples and trace "
            f"1 has {lengths[0]}. {_WHOLE_TRACES} to pad the shorter ones with zeros."
        )
    if file.count == 0:
        raise InputError(f"{name} is truncated: it ends part-way through trace 1, and has no whole traces.")
    if file.spare_bytes and support(file) == CONTRADICTED and not options.samples:
        raise InputError(
            f"The size of {name} does not fit traces of {_describe(file.samples, file.format)}, and its "
            "trace headers are not where those would be. It is damaged or truncated, or its headers are "
            "wrong: set 'samples' or 'sample_format'."
        )
    if file.spare_bytes and not options.whole_traces:
        raise InputError(
            f"{name} is truncated, or has trailing bytes: it ends part-way through trace {file.count + 1}, "
            f"after {file.spare_bytes} of {file.record_bytes} bytes. Copy it again, or "
            f"{_WHOLE_TRACES.lower()} to read the {file.count} whole traces."
        )
    return file


def _describe(samples: int, sample_format: SampleFormat) -> str:
    return f"{samples} samples in format {sample_format.code} ({sample_format.name})"
