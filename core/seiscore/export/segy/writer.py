"""Writes SEG-Y and SU. Recorded traces move as raw bytes unless the format itself changes."""

from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.export.arrangement import Role
from seiscore.export.output import Output, WrittenBlock
from seiscore.export.segy.conversion import Conversion
from seiscore.export.segy.counts import Counts
from seiscore.export.segy.file_header import file_header
from seiscore.export.segy.record_form import RecordForm
from seiscore.export.segy.trace_headers import Marks, OutputHeaders, choose_marks, is_used, set_word
from seiscore.io.options import ReadOptions
from seiscore.io.reading import open_survey
from seiscore.io.text_header import annotate
from seiscore.io.words import TEXT_HEADER_BYTES, Bytes, Integers
from seiscore.messages import counted

_HEADERS_AT_ONCE = 2**13  # more than a block of samples: computing new ones has a cost for each call


class TraceWriter:
    """Writes the whole output, or any part of it, as one file."""

    def __init__(self, output: Output, file_format: str) -> None:
        self._output, self._arrangement, survey = output, output.arrangement, output.survey
        self._keys = [survey.layout[key] for key in self._arrangement.keys]
        all_new = not (self._arrangement.rows < len(survey.traces)).any()
        order = output.options.output_byte_order
        self._conversion = Conversion(
            survey, file_format, order, self._keys, all_new=all_new, none_new=not len(output.traces)
        )
        self.form, self._rebuilt = self._conversion.target, output.rebuilt
        self.headers = OutputHeaders(output, self.form)
        self._counts = Counts(output, self.headers, self._conversion)
        marker, snr = choose_marks(survey, self.form, self._keys, output.options)
        # Where every trace is computed, a marker would say nothing.
        self._mixed = bool(self._rebuilt.any()) and not all_new
        self.marks = Marks(marker if self._mixed else None, snr if self._rebuilt.any() else None)
        self.count, self.marker = len(self._arrangement), marker.name if marker and self._mixed else None
        self._text_is_full = False

    def shots(self) -> Integers:
        return self.headers.column("shot")

    def write(self, path: Path, part: Indices | None = None) -> Generator[int, None, None]:
        opening, trailer = self._surroundings(part) if self.form.has_file_header else (b"", b"")
        blocks = self.records(part) if part is not None else self._announced_blocks(path, len(opening))
        return write_records(path, self.form, blocks, opening, trailer)

    def notices(self) -> list[str]:
        arrangement, survey = self._arrangement, self._output.survey
        notices = [*self._conversion.notices]
        for word, what in zip(self.marks, ("1", "their expected SNR, in dB,"), strict=True):
            if word:
                shared = " Some recorded traces use that word too." if is_used(survey, word) else ""
                notices.append(
                    f"Rebuilt traces have {what} in bytes {word.bytes_label} ({word.name}).{shared}"
                )
        if self._mixed and not self.marks.marker and self._output.options.marker is None:
            notices.append("No spare header word is free, so rebuilt traces are not marked. Set --marker.")
        if self._text_is_full:
            notices.append(
                "The text header has no free line, so it does not say what was done to the traces."
            )
        if flagged := self.headers.flagged:
            notices.append(f"{counted(flagged, 'killed or empty trace')} flagged dead: not rebuilt.")
        if arrangement.new_headers is None:
            where = ", ".join(f"{word.name} (bytes {word.bytes_label})" for word in self._keys)
            notices.append(f"The array's axes are numbered from 1 in {where}.")
        elif (rounded := arrangement.new_headers.rounded) and self._rebuilt.any():
            notices.append(
                f"The {', '.join(sorted(rounded))} numbers of new traces were rounded. Bin the traces again "
                "by their coordinates before stacking."
            )
        return [*notices, *arrangement.notices]

    def _surroundings(self, part: Indices | None) -> tuple[bytes, bytes]:
        output, text = self._output, self._arrangement.text
        if self._arrangement.new_headers is None:
            axes = (
                f"Axis {n}: {word.name}, bytes {word.bytes_label}" for n, word in enumerate(self._keys, 1)
            )
            text = "\n".join([f"Converted from {output.survey.name}", *axes])
        if text and (snr := self.marks.snr):  # it displaces whatever the text says that word holds
            text = "\n".join(
                line for line in text.split("\n") if not line.endswith(f"bytes {snr.bytes_label}")
            )
        header, trailer = file_header(output.survey, self.form, text, self._counts.binary_words(part))
        opening = header.tobytes()
        if not (len(output.traces) or output.remarks):
            return opening, trailer
        remarks = [
            f"Rebuilt traces have {what} in trace header bytes {word.bytes_label}"
            for word, what in zip(self.marks, ("1", "their expected SNR (dB)"), strict=True)
            if word
        ]
        remarks += output.remarks
        annotated = annotate(opening[:TEXT_HEADER_BYTES], remarks)
        self._text_is_full = bool(remarks) and opening.startswith(annotated)
        return annotated + opening[TEXT_HEADER_BYTES:], trailer

    def _announced_blocks(self, path: Path, start: int) -> Iterator[Bytes]:
        rows = self._arrangement.rows
        for records in self.records(None):
            yield records
            if announce := self._output.on_written:
                announce(WrittenBlock(path, start, self.form, rows[: len(records)].astype(np.int64), records))
            start, rows = start + records.nbytes, rows[len(records) :]

    def records(self, part: Indices | None) -> Iterator[Bytes]:
        """The traces with their headers, in `form`, a block at a time."""
        count, step = len(self._arrangement if part is None else part), self._output.block
        for first in range(0, count, _HEADERS_AT_ONCE):
            places = np.arange(first, min(first + _HEADERS_AT_ONCE, count))
            places = places if part is None else part[places]
            headers = self.headers.at(places)
            self._counts.update(headers, places, first, part)
            for start in range(0, len(places), step):
                yield self._records(places[start : start + step], headers[start : start + step])

    def _records(self, places: Indices, headers: Bytes) -> Bytes:
        output, arrangement, target = self._output, self._arrangement, self.form
        rows, filled = arrangement.rows[places].astype(np.int64), self.headers.filled[places]
        records = np.zeros((len(places), target.record_bytes), np.uint8)
        copied = ~filled & (rows < self.headers.stored) & (not output.only_values)
        copied &= ~np.isin(rows, output.zeroed)
        if arrangement.new_headers is None:
            copied &= arrangement.roles[places] == Role.RECORDED
        if copied.any():
            records[copied, target.header_bytes :] = self._conversion.samples(
                output.survey.file.records(rows[copied])
            )
        if filled.any():
            samples, theirs = output.new_samples(rows[filled]), headers[filled]
            records[filled, target.header_bytes :] = self._conversion.encode(samples, theirs)
            headers[filled] = theirs

        headers, rebuilt = self._conversion.headers(headers), self._rebuilt[places]
        if self.marks.marker:
            set_word(headers, target.order, self.marks.marker, rebuilt, 1)
        if self.marks.snr:
            set_word(
                headers,
                target.order,
                self.marks.snr,
                rebuilt,
                np.nan_to_num(output.expected_snr(rows[rebuilt])),
            )
        records[:, : target.header_bytes] = headers
        return records


def write_records(
    path: Path, target: RecordForm, blocks: Iterable[Bytes], opening: bytes = b"", trailer: bytes = b""
) -> Generator[int, None, None]:
    """Yields how many traces each block held. `path` should come from `io.atomic.replacing`.

    A block is (traces, `target.record_bytes`). `opening` and `trailer` come from `file_header`.
    """
    count, last = 0, np.empty((0, 0), np.uint8)
    with path.open("wb") as file:
        file.write(opening)
        for last in blocks:
            file.write(last.data)
            file.flush()
            count += len(last)
            yield len(last)
        file.write(trailer)
    kind = "segy" if target.has_file_header else "su"
    stated = ReadOptions(kind, target.order, samples=target.samples, literal=True)
    written = open_survey(path, stated).file
    if written.count != count or not np.array_equal(written.records(np.array([count - 1]))[0], last[-1]):
        raise OSError("the file does not read back as it was written")
