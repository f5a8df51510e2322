"""The words that describe a whole file or gather, and that new traces or a split into files outdate."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask
from seiscore.export.arrangement import Role, run_starts
from seiscore.export.output import Output
from seiscore.export.segy import su_words
from seiscore.export.segy.conversion import Conversion
from seiscore.export.segy.trace_headers import OutputHeaders, set_word
from seiscore.io.words import TRACE_HEADER_BYTES, Bytes, Integers, Word

# Trace header extension 1 of SEG-Y revision 2, which follows the standard header.
_EXTENSION_NAME = slice(472, 480)
_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))
_LONG_SEQUENCES = {"line_sequence": Word("", 241, 8), "file_sequence": Word("", 249, 8)}
_LAST_TRACE = Word("", 399, 2, signed=False)
_OF_ENSEMBLE, _OF_LINE, _OF_FILE, _OF_SURVEY = 1, 2, 4, 8
_UP_TO_END_STANZA = -1


class Counts:
    """`part` is the places in the arrangement that make one file, or None if they all do."""

    def __init__(self, output: Output, headers: OutputHeaders, conversion: Conversion) -> None:
        self._survey, self._arrangement, self._headers = output.survey, output.arrangement, headers
        self._conversion, self._order = conversion, output.survey.file.order
        self._old: Mask = self._arrangement.rows < headers.stored
        self._grown = not self._old.all()
        self._is_array = self._arrangement.new_headers is None

    def binary_words(self, part: Indices | None) -> dict[str, int]:
        arrangement = self._arrangement
        words = {"traces": len(arrangement if part is None else part)}
        if part is not None:
            words["ensemble_traces"] = int(np.count_nonzero(arrangement.roles[part] != Role.AUXILIARY))
            words["auxiliary_traces"] = len(part) - words["ensemble_traces"]
        elif self._is_array:
            words["ensemble_traces"] = arrangement.shape[-1]
        elif self._grown and self._old.any():
            binary = self._survey.file.binary
            stated = (binary("revision") == 2 and binary("extended_ensemble_traces")) or binary(
                "ensemble_traces"
            )
            if (size := self._gather_size(stated)) != stated:
                words["ensemble_traces"] = size
        if self._grown and self._old.any() and not self._is_array:
            words["fold"] = self._fold
        if self._conversion.copies and self._survey.file.binary("text_headers") == _UP_TO_END_STANZA:
            words["text_headers"] = _UP_TO_END_STANZA
        return words | dict(arrangement.binary)

    def update(self, headers: Bytes, places: Indices, first: int, part: Indices | None) -> None:
        """Mend a block of headers, whose `first` trace is that far into its file."""
        numbers, order = first + 1 + np.arange(len(places)), self._order
        count = len(self._arrangement if part is None else part)
        layout, regrouped = self._survey.layout, part is not None or len(self._survey.paths) > 1
        if regrouped and self._is_free(layout["file_sequence"]):
            layout["file_sequence"].write(headers, order, numbers)
        if self._is_array or not (regrouped or self._grown):
            return
        if self._survey.file.kind == "su":
            self._update_su(headers, places, count if regrouped else None)
        elif self._has_extension:
            probed = self._survey.file.probed_headers
            for name, word in _LONG_SEQUENCES.items():
                if word.read(probed, order).any():
                    short = layout[name].read(headers, order)
                    own = numbers if name == "file_sequence" else places + max(word.read(probed, order)[0], 1)
                    word.write(headers, order, short if name in self._arrangement.counters else own)
            flags = self._last_trace_flags[places] & ~np.uint16(_OF_FILE)
            ends_file = (numbers == count) & bool((self._last_trace_flags & _OF_FILE).any())
            _LAST_TRACE.write(headers, order, flags | ends_file * _OF_FILE)

    def _is_free(self, word: Word) -> bool:
        layout = self._survey.layout
        others = (*map(layout.__getitem__, self._arrangement.keys), *(w for w in layout.moved if w != word))
        return not any(map(word.overlaps, others))

    def _gather_size(self, stated: int) -> int:
        """What a stated number of traces per ensemble becomes. One that fits no gather is left alone."""
        gathers, data = self._arrangement.gathers, self._arrangement.roles != Role.AUXILIARY
        sizes = [
            (_longest_run(gathers[counted & self._old]), _longest_run(gathers[counted]))
            for counted in (data, np.ones_like(data))
        ]
        exact = dict(reversed([*sizes, (self._headers.stored, len(gathers))]))
        before, after = sizes[0]
        return exact.get(stated, after if before < stated < after else stated)

    @cached_property
    def _fold(self) -> int:
        stated = self._survey.file.binary("fold")
        if stated <= 1:
            return stated
        cdps = self._headers.column("cdp")
        counted = (cdps != 0) & (self._arrangement.roles != Role.AUXILIARY)
        before, after = (_longest_run(np.sort(cdps[among])) for among in (counted & self._old, counted))
        if before > 1 and (before == stated or before < stated < after):
            return after
        return self._gather_size(stated) if stated != self._headers.stored else stated

    def _update_su(self, headers: Bytes, places: Indices, count: int | None) -> None:
        """SU's `ntr` counts the traces of the file or of the gather, and `d2` is their spacing."""
        order, word = self._order, su_words.TRACE_COUNT
        if self._is_free(word) and (stated := word.read(headers, order)).any():
            before, after = (sizes[places] for sizes in self._gather_sizes)
            updated = np.select(
                [stated == self._headers.stored, stated == before, stated == self._gather_sizes[0].max()],
                [len(self._arrangement), after, self._gather_sizes[1].max()],
                stated if self._old.any() else 0,
            )
            set_word(headers, order, word, stated != 0, count or updated[stated != 0])
        if self._conversion.has_su_words and self._is_free(su_words.TRACE_SPACING):
            spacing = su_words.as_floats(su_words.TRACE_SPACING, headers, order)
            spacing[:] = spacing / self._arrangement.finer

    @cached_property
    def _gather_sizes(self) -> tuple[Integers, Integers]:
        """Of the gather that each trace is in: in the input, and now."""
        starts = run_starts(self._arrangement.gathers)
        sizes = np.diff(starts, append=len(self._old)).astype(np.int32)
        return np.repeat(np.add.reduceat(self._old, starts, dtype=np.int32), sizes), np.repeat(sizes, sizes)

    @cached_property
    def _has_extension(self) -> bool:
        extended = self._conversion.target.header_bytes > TRACE_HEADER_BYTES
        return extended and self._survey.file.probed_headers[0, _EXTENSION_NAME].tobytes() in _EXTENSION_NAMES

    @cached_property
    def _last_trace_flags(self) -> NDArray[np.uint16]:
        """Each flag moves on to the last of the new traces that follow it."""
        arrangement, old = self._arrangement, np.flatnonzero(self._old)
        stated = np.zeros(len(arrangement), np.uint16)
        for places in np.array_split(old, len(old) // 8192 + 1):
            headers = self._survey.file.headers(arrangement.rows[places].astype(np.int64))
            stated[places] = _LAST_TRACE.read(headers, self._order)
        if not self._grown:
            return stated
        ends = np.append(run_starts(arrangement.gathers)[1:], len(arrangement)) - 1
        following = np.append(old[1:], len(arrangement)) - 1
        within_gather = np.minimum(following, ends[np.searchsorted(ends, old)])
        flags = np.zeros_like(stated)
        flags[within_gather] = stated[old] & _OF_ENSEMBLE
        if flags.any():
            flags[ends] |= _OF_ENSEMBLE  # a gather that is wholly new ends too
        last_line = old == old.max(initial=-1)
        flags[np.where(last_line, following, within_gather)] |= stated[old] & _OF_LINE
        flags[following] |= stated[old] & (_OF_FILE | _OF_SURVEY)
        return flags


def _longest_run(values: Integers) -> int:
    return int(np.diff(run_starts(values), append=len(values)).max())
