"""Turns a survey's traces into SEG-Y or SU, with the least change that leaves their headers true."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats, Indices, Samples
from seiscore.errors import InputError
from seiscore.export.segy import su_words
from seiscore.export.segy.record_form import notices_on, target_for
from seiscore.io.building import short_word
from seiscore.io.header_layout import TIMES, HeaderLayout
from seiscore.io.survey import Survey
from seiscore.io.words import TRACE_HEADER_BYTES, WORDS, Bytes, Word, scale_factors

_DELAY_SLACK = 0.01  # of a sample
_LONG_INTERVAL = slice(384, 392)  # in header extension 1, where zero defers to the standard header
DELAY = TIMES.index("delay")
_SCALARS = (0, -10, -100, -1000, -10000, 10, 100, 1000, 10000)  # in order of preference


class Conversion:
    """`keys` are the header words that number the grid, which may lie where the standard has others.

    `all_new` says that every header is computed, and so has SEG-Y's words whatever the input's format.
    `none_new` says that no sample is: in the same form, the output is then a copy, and is left as it is
    wherever it says nothing false.
    """

    def __init__(
        self,
        survey: Survey,
        file_format: str,
        order: str | None,
        keys: Sequence[Word] = (),
        *,
        all_new: bool = False,
        none_new: bool = False,
    ) -> None:
        self._survey, self._layout = survey, survey.layout
        self._file, self._order = survey.file, survey.file.order
        self._own_words = [*keys, *survey.layout.moved]
        self.target = target_for(survey, file_format, order)
        self.notices = dict.fromkeys(notices_on(survey, self.target))  # each once; added to while converting
        self._segy, self._from_su = self.target.has_file_header, survey.file.kind == "su"
        form = (survey.file.kind, survey.file.format, self._order, survey.options.samples)
        self.copies = (
            none_new and form == ("segy", self.target.format, self.target.order, None) and self._segy
        )
        probed = survey.file.probed_headers
        self.has_su_words = (
            self._from_su and not all_new and not su_words.holds_segy_words(probed, self._order)
        )
        self._stale_intervals = self._find_stale_intervals()
        self.headers(probed.copy())  # so that what cannot be written is refused before a run

    def headers(self, headers: Bytes) -> Bytes:
        """Whole headers in the target's form. The array that is given may be changed."""
        target, layout = self.target, self._layout
        self._state_sampling(headers)
        times = (
            np.column_stack([layout.decode(name, headers) for name in TIMES])
            if self._retimes(headers)
            else None
        )
        if self._segy == self._from_su and not self._survey.array:
            self._clear_foreign_words(headers)
        if times is not None:
            self._state_times(headers, times)
        if layout.coordinate_scalar is not None:
            layout["coordinate_scalar"].write(headers, self._order, layout.coordinate_scalar)
        if self._file.weight:
            self._file.weight.write(headers, self._order, 0)
        headers = headers[:, : target.header_bytes]
        if target.order != self._order:
            standard = su_words.SU_WORDS if self.has_su_words and not self._segy else WORDS.values()
            words = [word for word in standard if not any(map(word.overlaps, self._own_words))]
            headers = headers[:, swapped([*words, *self._own_words], TRACE_HEADER_BYTES)]
        return np.ascontiguousarray(headers)

    def samples(self, records: Bytes) -> Bytes:
        """The samples of some of the input's records. Their bytes are kept if the format is."""
        file, target = self._file, self.target
        if target.format != file.format:
            return target.format.encode(file.decode(records), target.order)
        raw = records[:, file.header_bytes :]
        if target.order == file.order:
            return raw
        return raw.reshape(len(raw), -1, file.format.width)[..., ::-1].reshape(raw.shape)

    def encode(self, traces: Samples, headers: Bytes) -> Bytes:
        """New samples, from the survey's time axis to that of their `headers`, which may be corrected."""
        return self.target.format.encode(self._survey.timing.restore(traces, headers), self.target.order)

    def _say(self, notice: str) -> None:
        self.notices[notice] = None

    def _find_stale_intervals(self) -> Indices | None:
        """The values of the interval word that must give way to the interval in use. None for all."""
        survey, probed = (
            self._survey,
            np.unique(WORDS["interval"].read(self._file.probed_headers, self._order)),
        )
        if survey.options.interval:
            return None
        if self._segy and self._file.preamble.size:  # the binary header has it
            return probed[:0]
        if self._segy or survey.timing.intervals or (survey.options.literal and np.count_nonzero(probed) > 1):
            return np.zeros(1, np.int64)
        return np.append(probed, 0) if np.count_nonzero(probed) <= 1 else None

    def _state_sampling(self, headers: Bytes) -> None:
        samples, interval = WORDS["samples"], WORDS["interval"]
        if count := short_word(self.target.samples):
            stated = samples.read(headers, self._order)
            counts = np.where(self.copies & (stated == 0), 0, count)
            if not (self._survey.array or self._survey.processing) and (stated != counts).any():
                self._say(f"The sample count was wrong or missing in some trace headers. It is now {count}.")
            samples.write(headers, self._order, counts)
        if dt := self.target.dt:
            stated = interval.read(headers, self._order)
            stale = self._stale_intervals is None or np.isin(stated, self._stale_intervals)
            interval.write(headers, self._order, np.where(stale, short_word(dt * 1e6), stated))
        if self._survey.options.interval:
            headers[:, _LONG_INTERVAL] = 0

    @property
    def _sets_delay(self) -> bool:
        return self._survey.options.start_time is not None or self._survey.array is not None

    def _retimes(self, headers: Bytes) -> bool:
        scaled = (
            not (self._segy or self._from_su) and self._layout["time_scalar"].read(headers, self._order).any()
        )
        return self._sets_delay or bool(scaled)

    def _state_times(self, headers: Bytes, times: Floats) -> None:
        if self._sets_delay:
            times[:, DELAY] = self._survey.start_time * 1e3
        slack = _DELAY_SLACK * (self.target.dt or 1e-3) * 1e3
        if write_times(headers, self._layout, times, slack, scalar=self._segy):
            self._say("Some times in bytes 95-114, such as statics, were rounded to fit their words.")

    def _clear_foreign_words(self, headers: Bytes) -> None:
        """SU and SEG-Y give different meanings to bytes 181-232."""
        if self.has_su_words and self._clear(headers, su_words.ASSIGNED_IN_SEGY):
            self._say(
                "SU's own words in bytes 181-232 are cleared, because SEG-Y uses those bytes differently."
            )
        self._clear(headers, su_words.TRACE_COUNT)
        self._clear(headers, WORDS["time_scalar"])
        if not self._segy and headers[:, 180:204].any():
            self._say(
                "Bytes 181-204 keep SEG-Y's CDP coordinates and line numbers. Seismic Unix reads them as "
                "plotting parameters. Use its segyclean to remove them."
            )

    def _clear(self, headers: Bytes, word: Word) -> bool:
        """Zero those of its bytes that have no other use here. Returns whether they held anything."""
        free = np.zeros(headers.shape[1], bool)
        free[word.span] = True
        for own in self._own_words:
            free[own.span] = False
        used = bool(headers[:, free].any())
        headers[:, free] = 0
        return used


def swapped(words: Sequence[Word], length: int) -> list[int]:
    """The order to take a header's bytes in, to reverse each of these words."""
    order = list(range(length))
    for word in words:
        order[word.span] = reversed(range(word.span.start, word.span.stop))
    return order


def write_times(headers: Bytes, layout: HeaderLayout, times: Floats, slack: float, *, scalar: bool) -> bool:
    """Store (traces, `TIMES`) in ms, under a `scalar` if there can be one. Returns whether any was rounded.

    Raises `InputError` if a delay would move by more than `slack` ms.
    """
    words, scalar_word = [layout[name] for name in TIMES], layout["time_scalar"]
    largest, exact = np.array([(word.largest, word.is_float) for word in words]).T
    choices: list[ArrayLike] = [0]
    if scalar and scalar_word.width:
        choices = [scalar_word.read(headers, layout.order), *_SCALARS]
    least, best = np.full(len(times), np.inf), np.zeros(len(times), np.int64)
    for choice in choices:
        factors = scale_factors(choice).reshape(-1, 1)
        errors = np.abs(np.rint(times / factors).clip(-largest - 1, largest) * factors - times) * (1 - exact)
        fits = np.isin(choice, (1, *_SCALARS)) & (errors[:, DELAY] <= slack)
        error = np.where(fits, errors.max(axis=1), np.inf)
        better = error < least - 1e-6
        least, best = np.where(better, error, least), np.where(better, choice, best)
    if (unfit := np.flatnonzero(np.isinf(least))).size:
        limit = (
            "SEG-Y holds a delay as a power of ten times a whole number up to 32,767"
            if scalar
            else "SU holds a delay in whole milliseconds, up to 32,767"
        )
        raise InputError(
            f"The start time of {times[unfit[0], DELAY]:.10g} ms cannot be written: {limit}. "
            f"Set --start-time, or write {'an array' if scalar else 'SEG-Y'}."
        )
    for word, values in zip(words, times.T / scale_factors(best), strict=True):
        word.write(headers, layout.order, values)
    if scalar:
        scalar_word.write(headers, layout.order, best)
    return bool(least.max(initial=0) > 1e-6)
