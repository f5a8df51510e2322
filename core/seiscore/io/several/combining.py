"""Makes one survey of files with trace headers, aligning what can be and refusing the rest by name."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.coordinates import unit_name, with_coordinate_unit
from seiscore.io.sample_formats import IEEE
from seiscore.io.several.shot_numbers import shot_shifts
from seiscore.io.survey import Survey
from seiscore.io.trace_file import EditedHeaders, TraceFile
from seiscore.io.words import WORDS, Bytes, Word, commonest
from seiscore.messages import Message, some_of

_MOST_WARNINGS = 10
_END_HEADERS = 16  # headers from each end of a file


class CombinedFile(TraceFile):
    """Short traces are padded with zeros, and samples become IEEE floats if their formats differ.

    The parts share a byte order and a header length. `stated` is the sample count in each part's headers.
    """

    def __init__(self, parts: Sequence[TraceFile], stated: Sequence[int]) -> None:
        first, self._parts = parts[0], parts
        self.starts = np.cumsum([0, *(part.count for part in parts)])
        self.kind, self.order, self.header_bytes = first.kind, first.order, first.header_bytes
        self.preamble, self.trailer = first.preamble, first.trailer
        self.count, self.samples = int(self.starts[-1]), max(part.samples for part in parts)
        self.converts = len({(part.format, part.weight) for part in parts}) > 1
        self.format, self.weight = (IEEE, None) if self.converts else (first.format, first.weight)
        self._stated = stated if len(set(stated)) > 1 else None

    def headers(self, traces: Indices) -> Bytes:
        return self._collected(traces, self.header_bytes, lambda part, own: part.headers(own))

    def records(self, traces: Indices) -> Bytes:
        return self._collected(traces, self.record_bytes, self._records_of)

    def run(self, first: int, stop: int) -> Bytes:
        owner = int(self.owners(np.array(first)))
        part, start = self._parts[owner], int(self.starts[owner])
        if stop > start + part.count or self.converts or self._stated or part.samples != self.samples:
            return super().run(first, stop)
        return part.run(first - start, stop - start)

    def owners(self, traces: Indices) -> Indices:
        """The part that holds each trace."""
        return np.asarray(np.searchsorted(self.starts, traces, side="right") - 1)

    def probed_traces(self) -> Indices:
        """With the middle trace of every part, since each may have been recorded differently."""
        return np.union1d(super().probed_traces(), (self.starts[:-1] + self.starts[1:]) // 2)

    def _records_of(self, part: TraceFile, traces: Indices) -> Bytes:
        records = part.records(traces)
        if not self.converts:
            return records
        return np.hstack([records[:, : self.header_bytes], IEEE.encode(part.decode(records), self.order)])

    def _collected(self, traces: Indices, width: int, read: Callable[[TraceFile, Indices], Bytes]) -> Bytes:
        rows, owners = np.zeros((len(traces), width), np.uint8), self.owners(traces)
        order = np.argsort(owners, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(traces) else ():
            owner = owners[group[0]]
            part = self._parts[owner]
            block = read(part, traces[group] - self.starts[owner])
            if self.converts and part.weight is not None:
                part.weight.write(block, self.order, 0)
            if self._stated is not None:
                word = WORDS["samples"]
                counts, padded = word.read(block, self.order), self.samples * (self.samples <= word.largest)
                word.write(block, self.order, np.where(counts == self._stated[owner], padded, counts))
            rows[group, : block.shape[1]] = block
        return rows


def check_alike(
    parts: Sequence[Survey], what: str, values: Sequence[str], advice: str = "Open each kind on its own."
) -> None:
    """Refuse, by name, the files whose value is not the usual one."""
    usual = Counter(values).most_common(1)[0][0]
    if odd := [f"{part.name} ({value})" for part, value in zip(parts, values, strict=True) if value != usual]:
        example = parts[values.index(usual)].name
        raise InputError(f"The files differ in {what}: {some_of(odd)} against {example} ({usual}). {advice}")


def check_intervals(parts: Sequence[Survey]) -> None:
    intervals = [f"{part.dt * 1e3:.5g} ms" if part.dt else "unknown" for part in parts]
    advice = "Open each kind on its own, or set --interval if the headers are wrong."
    check_alike(parts, "sample interval", intervals, advice)


def merged_warnings(parts: Sequence[Survey]) -> tuple[Message, ...]:
    """Each warning once, with the files that it is about unless that is all of them."""
    about = defaultdict(list)
    for part in parts:
        for warning in part.warnings:
            about[warning].append(part.name)
    notes = [
        text if len(names) == len(parts) else Message(text.code, f"{some_of(names)}: {text}")
        for text, names in about.items()
    ]
    more = Message(
        "more-warnings", f"There are {len(notes) - _MOST_WARNINGS:,} more warnings on single files."
    )
    return tuple(notes[:_MOST_WARNINGS] + [more] * (len(notes) > _MOST_WARNINGS))


def combine(parts: Sequence[Survey], unnumbered: Sequence[str] = ()) -> Survey:
    """`unnumbered` holds a name for each part if none states a record number."""
    files, layout = [part.file for part in parts], parts[0].layout
    check_intervals(parts)
    check_alike(parts, "byte order", [f"{file.order}-endian" for file in files])
    check_alike(parts, "trace header length", [f"{file.header_bytes} bytes" for file in files])
    sampled = [_end_headers(part) for part in parts]
    stating = _with_common_unit(parts, sampled)
    file = CombinedFile(
        files, [commonest(WORDS["samples"].read(headers, layout.order)) for headers in sampled]
    )
    survey = replace(parts[0], file=file, warnings=merged_warnings(parts))
    survey = replace(survey, unit_metres=stating.unit_metres, unit_is_stated=stating.unit_is_stated)
    if short := [part.name for part in parts if part.file.samples < file.samples]:
        text = f"The traces of {some_of(short)} are padded with zeros to {file.samples} samples."
        survey = survey.noting(Message("varying-lengths", text))
    if file.converts:
        text = "The files differ in sample format. All are read as IEEE floats."
        survey = survey.noting(Message("varying-formats", text))
    names = unnumbered or [part.title for part in parts]
    if renumbering := shot_shifts(names, sampled, layout, survey.options, unnumbered=bool(unnumbered)):
        shifts, how = renumbering
        renumbered = EditedHeaders(file, partial(_renumber, file, layout["shot"], shifts))
        text = f"The files have no record numbers, or repeat them. {how}"
        survey = replace(survey, file=renumbered).noting(Message("records-renumbered", text))
    return survey


def _end_headers(part: Survey) -> Bytes:
    """The headers at a file's start and end, without blank or garbled ones."""
    first = np.arange(min(part.file.count, _END_HEADERS))
    headers = part.file.headers(np.union1d(first, part.file.count - 1 - first))
    sound = headers.any(axis=1) & ~part.file.garbled(headers)
    part.file.forget_probes()
    return headers[sound] if sound.any() else headers


def _with_common_unit(parts: Sequence[Survey], sampled: Sequence[Bytes]) -> Survey:
    """A part whose unit of length holds for all. A file that states none is taken to be like the others."""
    stating = [part for part in parts if part.unit_is_stated] or parts[:1]
    if not parts[0].options.length_unit:
        units = [unit_name(part.unit_metres) for part in stating]
        check_alike(stating, "unit of length", units, "Open each kind on its own, or set --length-unit.")
    layout = parts[0].layout
    by_code = {
        commonest(layout["coordinate_units"].read(headers, layout.order)): part
        for part, headers in zip(parts, sampled, strict=True)
        if any(layout[f"{end}_x"].read(headers, layout.order).any() for end in ("source", "receiver", "cdp"))
    }
    if len(by_code) > 1:
        examples = [with_coordinate_unit(part) for part in by_code.values()]
        units = [one.detections[-1].value if one.unit_degrees else "lengths" for one in examples]
        check_alike(examples, "coordinate unit", units)
    return stating[0]


def _renumber(file: CombinedFile, word: Word, shifts: Indices, headers: Bytes, traces: Indices) -> None:
    word.write(
        headers,
        file.order,
        word.read(headers, file.order) + shifts[file.owners(traces)] * headers.any(axis=1),
    )
