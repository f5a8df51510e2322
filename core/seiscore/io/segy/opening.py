"""Opens SEG-Y and SU files: settles what the headers leave in doubt, and says how."""

from dataclasses import replace

import numpy as np

from seiscore.io.header_layout import HeaderLayout, stated_words
from seiscore.io.options import ReadOptions
from seiscore.io.sample_formats import IBM
from seiscore.io.segy.file import SegyFile
from seiscore.io.segy.framing import find_framing
from seiscore.io.segy.joins import split_at_joins
from seiscore.io.segy.readings import has_swapped_samples
from seiscore.io.several.combining import combine
from seiscore.io.storage import Storage
from seiscore.io.survey import CHOSEN, FOOT, Detection, Survey
from seiscore.io.text_header import decode_text
from seiscore.io.trace_file import LARGEST_WEIGHT
from seiscore.io.words import EXTENDED_INTERVAL, FILE_HEADER_BYTES, TRACE_HEADER_BYTES, WORDS, commonest
from seiscore.messages import Message

_LAST_SU_BYTE = 180  # of those that mean what they do in SEG-Y


def open_segy(storage: Storage, options: ReadOptions) -> Survey:
    """A SEG-Y or SU file, or several SEG-Y files that were joined end to end."""
    parts = [_open_part(part, options) for part in split_at_joins(storage, options)]
    if len(parts) == 1:
        return parts[0]
    return replace(combine(parts), title=storage.name).noting(
        Message(
            "joined-files",
            f"{storage.name} is {len(parts):,} SEG-Y files joined end to end: a second file header follows "
            f"trace {parts[0].file.count}. All traces are read, with the first file header.",
        )
    )


def _open_part(storage: Storage, options: ReadOptions) -> Survey:
    checks = _HeaderChecks(find_framing(storage, options), options)
    file = checks.file
    last_byte = TRACE_HEADER_BYTES if file.start else _LAST_SU_BYTE
    layout = HeaderLayout(file.order, last_byte, stated_words(options), options.coordinate_scalar)
    checks.describe_layout()
    checks.check_sample_count()
    checks.check_ibm()
    if not options.literal:
        checks.check_sample_order()
        checks.check_weights(layout)
    dt, unit_metres = checks.interval(), FOOT if file.binary("measurement_system") == 2 else 1.0
    stated = file.binary("measurement_system") in (1, 2)
    survey = Survey(file, dt, options, layout, storage.name, unit_metres=unit_metres, unit_is_stated=stated)
    return survey.noting(*checks.warnings, *checks.detections)


class _HeaderChecks:
    def __init__(self, file: SegyFile, options: ReadOptions) -> None:
        self.file, self.options = file, options
        self.warnings: list[Message] = []
        self.detections: list[Detection] = []

    def usual(self, name: str) -> int:
        return commonest(WORDS[name].read(self.file.probed_headers, self.file.order))

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Message(code, text))

    def found(self, subject: str, value: str, reason: str, override: object = None) -> None:
        self.detections.append(Detection(subject, value, reason if override is None else CHOSEN))

    def describe_layout(self) -> None:
        file, options = self.file, self.options
        if file.start:
            self.found("File format", "SEG-Y", "it has a binary header", options.file_format)
        else:
            self.found("File format", "SU", "it starts with a trace header", options.file_format)
        self.found(
            "Byte order", f"{file.order}-endian", "the headers are valid in that order", options.byte_order
        )
        origin = "bytes 3225-3226" if file.start else "the only one in SU"
        self.found("Sample format", f"{file.format.code}, {file.format.name}", origin, options.sample_format)
        self.found("Samples", str(file.samples), "fits the file's size and its headers", options.samples)
        if extra := file.header_bytes // TRACE_HEADER_BYTES - 1:
            self.found("Extra trace headers", str(extra), "bytes 3507-3508, and the file's size agrees")
        extended = file.storage.view(FILE_HEADER_BYTES, min(file.start, 2**18)).tobytes()
        if "seg:layout" in decode_text(extended).lower().replace(" ", ""):
            self.warn(
                "layout-ignored",
                "An extended text header defines its own trace header layout, which is not applied. Words "
                "are read at their standard bytes. To move them, set --words.",
            )
        if file.spare_bytes:
            self.warn(
                "truncated",
                f"The file ends part-way through trace {file.count + 1}; those {file.spare_bytes} bytes are "
                "left out.",
            )
        elif file.binary("revision") == 2 and file.binary("traces") not in (0, file.count):
            self.warn(
                "trace-count-conflict",
                f"The binary header says {file.binary('traces')} traces, but the file holds {file.count}.",
            )

    def check_sample_count(self) -> None:
        file = self.file
        if file.bounds is not None:
            self.warn(
                "varying-lengths", f"The traces vary in length, and are padded with zeros to {file.samples}."
            )
            return
        in_binary = file.binary("samples") if file.start else file.samples
        in_traces = self.usual("samples")
        if file.samples == file.binary("extended_samples") and file.samples > WORDS["samples"].largest:
            return
        if not in_binary == in_traces == file.samples:
            binary = f"{in_binary} in the binary header and " if file.start else ""
            self.warn(
                "sample-count-conflict",
                f"The sample count is {binary}{in_traces} in the trace headers. Using {file.samples}, "
                + ("as you set." if self.options.samples else "which fits the file's size."),
            )

    def check_ibm(self) -> None:
        """IEEE floats under format code 1 are common, and show as IBM floats that are not normalised."""
        file = self.file
        if file.format != IBM or self.options.sample_format:
            return
        records = file.records(np.linspace(0, file.count - 1, min(file.count, 8)).astype(np.int64))
        bits = records[:, file.header_bytes :].view(">u4" if file.order == "big" else "<u4")
        fractions = bits[(bits & 0xFFFFFF) != 0] & 0xFFFFFF
        if len(fractions) >= 100 and (share := float(np.mean(fractions < 0x100000))) > 0.02:
            self.warn(
                "ibm-not-normalised",
                f"{share:.0%} of the IBM floats are not normalised. They are decoded as IBM floats. "
                "If the traces look wrong, they may be IEEE floats: set --sample-format 5.",
            )

    def check_sample_order(self) -> None:
        file = self.file
        if has_swapped_samples(file):
            file.swapped_samples = True
            other = "little" if file.order == "big" else "big"
            self.warn(
                "swapped-samples",
                f"The headers are {file.order}-endian, but the samples are {other}-endian. Each is read in "
                "its own byte order. An output has one byte order.",
            )

    def check_weights(self, layout: HeaderLayout) -> None:
        file, word = self.file, layout["weighting"]
        if file.format.is_float:
            return
        powers = word.read(file.probed_headers, file.order)
        if np.abs(powers).max() > LARGEST_WEIGHT:
            self.warn(
                "weighting-ignored",
                f"Bytes {word.bytes_label} hold values up to {np.abs(powers).max()}. That is too large for "
                "a weighting factor, so they are not applied.",
            )
            return
        file.weight = word
        if powers.any():
            span = f"{powers.min()} to {powers.max()}" if np.ptp(powers) else str(powers[0])
            self.found("Weighting factor", span, f"bytes {word.bytes_label}: samples are multiplied by 2^-N")

    def interval(self) -> float | None:
        if self.options.interval is not None:
            self.found("Interval", f"{self.options.interval:g} ms", CHOSEN)
            return self.options.interval / 1e3
        file = self.file
        in_binary, in_traces = float(file.binary("interval")), self.usual("interval")
        extended = float(file.file_header[EXTENDED_INTERVAL].view(">f8" if file.order == "big" else "<f8")[0])
        if file.binary("revision") == 2 and 1e-6 < extended < 1e9:
            in_binary = extended
        # Of two values that disagree, one that would be negative as a signed number is the less likely.
        from_traces = not in_binary or 0 < in_traces <= 32767 < in_binary == file.binary("interval")
        chosen = in_traces if from_traces else in_binary
        stated = f"{in_binary:g} µs in the binary header and " if file.start else ""
        stated = f"The sample interval is {stated}{in_traces} µs in the trace headers."
        if not chosen:
            self.found("Interval", "unknown", "the headers hold 0")
            self.warn("no-interval", f"{stated} Times are unknown until you set --interval.")
            return None
        if file.start and abs(in_binary - in_traces) >= 1:
            self.warn("interval-conflict", f"{stated} Using {chosen:g} µs. To change it, set --interval.")
        self.found("Interval", f"{chosen / 1e3:g} ms", "trace headers" if from_traces else "binary header")
        return chosen / 1e6
