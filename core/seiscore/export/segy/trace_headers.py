"""The trace headers of an output, and the spare words that mark rebuilt traces and hold their SNR."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Indices, Mask
from seiscore.errors import InputError
from seiscore.export.arrangement import UNCHANGED, Role
from seiscore.export.options import WriteOptions
from seiscore.export.output import Output
from seiscore.export.segy import su_words
from seiscore.export.segy.record_form import RecordForm
from seiscore.io.building import new_trace_headers
from seiscore.io.survey import Survey
from seiscore.io.words import COORDINATES, WORDS, ByteOrder, Bytes, Integers, Word, find_word

DEAD, DUMMY = 2, 3
_UNASSIGNED = ("unassigned_2", "unassigned_1")
_RARELY_READ = ("overtravel", "gap_size", "roll_switch_group", "first_group", "last_group", "taper_type")
_ESSENTIAL = ("trace_code", "samples", "interval", "delay", "offset", *COORDINATES[:4])
# These change the meaning of other words, or of the samples.
_GOVERNING = ("coordinate_scalar", "elevation_scalar", "coordinate_units", "time_basis", "weighting")
_GOVERNING_IN_SEGY = (
    *("shotpoint_scalar", "time_scalar", "sample_unit", "source_exponent", "source_unit"),
    *("transduction", "transduction_exponent", "transduction_unit"),
)


class OutputHeaders:
    """`places` count the traces of the arrangement from 0."""

    def __init__(self, output: Output, target: RecordForm) -> None:
        self._output, self._arrangement, self._survey = output, output.arrangement, output.survey
        self._target, self._layout, self._order = target, output.survey.layout, output.survey.file.order
        self.filled, self.stored = output.filled, len(output.survey.traces)
        self.flagged = 0  # holes that were coded live and are now coded dead, among the headers made so far
        for name, values in self._arrangement.words.items():
            if values.max(initial=0) > (word := self._layout[name]).largest:
                raise InputError(f"The new values of '{name}' do not fit in bytes {word.bytes_label}.")

    def at(self, places: Indices) -> Bytes:
        arrangement, order = self._arrangement, self._order
        headers, filled, roles = self._found(places), self.filled[places], arrangement.roles[places]
        codes = self._layout["trace_code"].read(headers, order)
        rebuilt = filled & (roles != Role.RECORDED)
        left = ~filled & (roles == Role.HOLE) & ~np.isin(codes, (DEAD, DUMMY))
        self.flagged += int(np.count_nonzero(left & (arrangement.rows[places] < self.stored)))
        self._layout["trace_code"].write(
            headers, order, np.select([rebuilt, left], [arrangement.codes[places], DEAD], codes)
        )
        for name, column in arrangement.words.items():
            changed = column[places] != UNCHANGED
            set_word(headers, order, self._layout[name], changed, column[places][changed])
        return headers

    def column(self, name: str) -> Integers:
        """One word of every trace of the output."""
        arrangement, word = self._arrangement, self._layout[name]
        values, made = np.zeros(len(arrangement), np.int32), self._is_made(slice(None))
        if not made.all():
            values[~made] = self._survey.word(name)[arrangement.rows[~made]]
        for places in np.array_split(np.flatnonzero(made), made.sum() // 8192 + 1):
            values[places] = word.read(self._found(places), self._order)
        changed = arrangement.words.get(name)
        return values if changed is None else np.where(changed == UNCHANGED, values, changed)

    def _is_made(self, places: Indices | slice) -> Mask:
        """A dead trace keeps what header it has, unless it is rebuilt."""
        arrangement = self._arrangement
        if arrangement.new_headers is None:
            return np.ones(len(arrangement.rows[places]), bool)
        needed = self.filled[places] | (arrangement.rows[places] >= self.stored)
        return np.asarray(needed & (arrangement.header_of[places] >= 0))

    def _found(self, places: Indices) -> Bytes:
        arrangement = self._arrangement
        if arrangement.new_headers is None:
            return self._numbered_by_cell(places)
        file, made = self._survey.file, self._is_made(places)
        headers = np.empty((len(places), file.header_bytes), np.uint8)
        if not made.all():
            headers[~made] = file.headers(arrangement.rows[places[~made]].astype(np.int64))
        if made.any():
            headers[made] = arrangement.new_headers.headers(
                arrangement.header_of[places[made]].astype(np.int64)
            )
        return headers

    def _numbered_by_cell(self, places: Indices) -> Bytes:
        arrangement = self._arrangement
        index = np.unravel_index(arrangement.cells[places], arrangement.shape)
        words: dict[str, ArrayLike] = {"line_sequence": places + 1, "file_sequence": places + 1}
        words |= dict.fromkeys(("coordinate_scalar", "elevation_scalar"), 1)  # revision 1 does not allow 0
        if arrangement.spacings[0]:
            words |= {"coordinate_scalar": -100, "coordinate_units": 1}
            names = ("cdp_x", "cdp_y") if self._target.has_file_header else ("receiver_x", "receiver_y")
            for name, axis in zip(names, reversed(range(min(len(index), 2))), strict=False):
                words[name] = index[axis] * (arrangement.spacings[axis] or 0) * 100
        words |= {key: along + 1 for key, along in zip(arrangement.keys, index, strict=True)}
        return new_trace_headers(len(places), self._target.samples, self._survey.dt, words, self._order)


def set_word(headers: Bytes, order: ByteOrder, word: Word, chosen: Mask, values: ArrayLike) -> None:
    """Write a word in the `chosen` headers alone."""
    if chosen.any():
        some = headers[chosen]
        word.write(some, order, values)
        headers[chosen] = some


class Marks(NamedTuple):
    marker: Word | None  # gets 1 in rebuilt traces
    snr: Word | None  # gets their expected SNR


def choose_marks(survey: Survey, target: RecordForm, keys: Sequence[Word], options: WriteOptions) -> Marks:
    """The user's words. Without one, the marker is a word that is zero throughout the input, if any is."""
    layout = survey.layout
    governing = [layout[name] for name in _GOVERNING_IN_SEGY]
    if not target.has_file_header:
        governing = [*su_words.FLOATS, su_words.TRACE_COUNT, WORDS["time_scalar"]]
    taken = [*keys, *layout.moved, *(layout[name] for name in (*_ESSENTIAL, *_GOVERNING)), *governing]
    snr = None if options.snr_word is None else _checked("--snr-word", options.snr_word, taken)
    taken += [Word("--snr-word", snr.byte, snr.width)] if snr else []
    if options.marker is not None:
        return Marks(
            None if options.marker.lower() == "none" else _checked("The marker", options.marker, taken), snr
        )
    # Revision 2 gives the unassigned bytes to the header's name.
    named = survey.file.binary("revision") == 2
    names = (*_RARELY_READ, *_UNASSIGNED) if named else (*_UNASSIGNED, *_RARELY_READ)
    spare = (WORDS[name] for name in names if not is_used(survey, WORDS[name]))
    return Marks(next((word for word in spare if not any(map(word.overlaps, taken))), None), snr)


def is_used(survey: Survey, word: Word) -> bool:
    return bool(survey.scanned.used_bytes[word.span].any())


def _checked(what: str, key: str, taken: Sequence[Word]) -> Word:
    word = find_word(key)
    for other in filter(word.overlaps, taken):
        raise InputError(
            f"{what} '{key}' would overwrite '{other.name}' (bytes {other.bytes_label}), which the traces "
            "cannot do without. Choose another, such as 233:4 or 237:4."
        )
    return word
