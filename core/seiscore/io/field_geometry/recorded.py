"""What the survey's own headers say, from one pass over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Mask, Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import changes, places_in_runs
from seiscore.io.header_layout import TIMES
from seiscore.io.scan import is_auxiliary
from seiscore.io.survey import Survey
from seiscore.io.words import WORDS, Bytes
from seiscore.messages import as_ranges, counted

BLOCK = 2**16  # traces
_FARTHEST_SHOT = 5000  # from a short spread, in metres or feet
_KEPT = ("shot", "channel", "source_point", "trace_code", "coordinate_scalar")


@dataclass(frozen=True, eq=False)
class RecordedHeaders:
    survey: Survey
    shot: NDArray[np.int32]
    channel: NDArray[np.int32]
    point: NDArray[np.int32]
    code: NDArray[np.int32]
    auxiliary: Mask
    common: Bytes  # a header with only the words that all seismic traces share
    scalar: NDArray[np.int32]  # of the coordinates
    ends: Points  # the source and receiver that the headers had, as (2, traces) in their own unit
    longest_time: float  # in the words that the time scalar applies to

    def __len__(self) -> int:
        return len(self.shot)

    @cached_property
    def blank(self) -> Mask:
        """Dead traces whose numbers were wiped, among traces that have some."""
        blank = (self.shot == 0) & (self.channel == 0) & ~self.auxiliary
        others = self.shot[~(blank | self.auxiliary)]
        return np.asarray(blank & bool(len(others) and others.all()))

    @cached_property
    def traces(self) -> Indices:
        """The seismic traces that have numbers to go by."""
        return np.flatnonzero(~(self.auxiliary | self.blank))

    @cached_property
    def starts(self) -> Mask:
        """Which of `traces` start a run of one record."""
        return changes(self.shot[self.traces])

    @cached_property
    def records(self) -> Indices:
        """The distinct record numbers, ascending."""
        return np.unique(self.shot[self.traces[self.starts]]).astype(np.int64)

    @cached_property
    def counts_channels(self) -> bool:
        """Whether the channel word is unused, so that the order within a record must stand for it."""
        channels = self.channel[self.traces]
        return bool(channels.min() == channels.max() and not self.starts.all())

    @cached_property
    def channels(self) -> Indices:
        """The channel of each of `traces`."""
        return (
            places_in_runs(self.starts) + 1
            if self.counts_channels
            else self.channel[self.traces].astype(np.int64)
        )

    @cached_property
    def first_channel(self) -> int:
        """The channel of a spread's first receiver: 1, unless auxiliary traces take the first numbers."""
        lowest = int(self.channels.min())
        below = np.unique(self.channel[self.auxiliary & (self.channel >= 1) & (self.channel < lowest)])
        return min(lowest, 1 + int((below == np.arange(1, len(below) + 1)).sum()))

    def refuse_running_channels(self) -> None:
        """A spread has the same channels in every record, so a word that counts through the file is none."""
        if len(self.records) > 1 and (np.diff(self.channels) == 1).all():
            raise InputError(
                f"The channel numbers run on from record to record ({self.describe()}), so they do not fit "
                "a spread. To go by the order within each record, add --words channel=none."
            )

    @property
    def channel_count(self) -> int:
        """Of a spread, from its first channel to the highest that was recorded."""
        return int(self.channels.max()) - self.first_channel + 1

    @cached_property
    def first_traces(self) -> Indices:
        """Of each of `records`."""
        firsts = self.traces[self.starts]
        return np.asarray(firsts[np.unique(self.shot[firsts], return_index=True)[1]])

    @property
    def unbroken_records(self) -> range:
        """The record numbers from the first to the last, with those that are missing."""
        step = int(np.gcd.reduce(np.diff(self.records))) or 1
        return range(int(self.records[0]), int(self.records[-1]) + 1, step)

    def numbers_for(self, count: int, what: str, advice: str) -> tuple[Indices, str]:
        """Record numbers for shots that come in order, and a sentence on that. `what` starts a refusal."""
        records, unbroken = self.records, self.unbroken_records
        if count == len(records):
            return records, "Each record takes the next shot position."
        if count == len(unbroken):
            return np.array(unbroken), "A gap in the record numbers is a lost shot."
        with_gaps = f", or {len(unbroken)} with the missing numbers" * (len(unbroken) > len(records))
        raise InputError(
            f"{what}, but the data has {counted(len(records), 'record')} ({as_ranges(records)}){with_gaps}. "
            f"{advice}"
        )

    def positions(self, end: int, unit_metres: float | None) -> Points | None:
        """The headers' sources (0) or receivers (1), in a geometry's unit. None if they hold no lengths."""
        survey = self.survey
        if survey.unit_degrees is not None or not self.ends[end, self.traces].any():
            return None
        factor = survey.unit_metres / unit_metres if unit_metres and survey.unit_is_stated else 1.0
        return np.asarray(self.ends[end] * factor)

    def sources_near(self, receivers: Points, unit_metres: float | None, name: str) -> Points | None:
        """The headers' source of each of `records`, for a geometry that has only these receivers."""
        if (sources := self.positions(0, unit_metres)) is None:
            return None
        sources = sources[self.first_traces]
        check_one_system(sources, receivers, f"The source positions in the headers are far from {name}")
        return sources

    def describe(self) -> str:
        return (
            f"records {as_ranges(self.records)} with channels {self.channels.min()} to {self.channels.max()}"
        )


def check_one_system(sources: Points, receivers: Points, fault: str) -> None:
    """Refuse sources and receivers that come from different files, and lie implausibly far apart."""
    extent = sum(2 * np.abs(ends - ends.mean()).max() for ends in (sources, receivers))
    if abs(sources.mean() - receivers.mean()) > max(_FARTHEST_SHOT, 10 * extent):
        raise InputError(f"{fault}. Give the sources and the receivers in one coordinate system.")


def recorded_headers(survey: Survey) -> RecordedHeaders:
    file, layout = survey.file, survey.layout
    # Pages of zeros cost nothing until they are written to.
    words, ends = {name: np.zeros(file.count, np.int32) for name in _KEPT}, np.zeros((2, file.count), complex)
    # For seismic traces, then auxiliary ones: the bits that any has, and those that all have.
    any_has, all_have = (
        np.zeros((2, file.header_bytes), np.uint8),
        np.full((2, file.header_bytes), 255, np.uint8),
    )
    longest = 0.0
    for first in range(0, file.count, BLOCK):
        block = slice(first, min(first + BLOCK, file.count))
        headers = np.array(file.headers(np.arange(block.start, block.stop)))
        headers[file.garbled(headers)] = 0
        for name, values in words.items():
            values[block] = layout[name].read(headers, file.order)
        for end, places in zip(("source", "receiver"), ends, strict=True):
            if (found := layout.decode(f"{end}_x", headers) + 1j * layout.decode(f"{end}_y", headers)).any():
                places[block] = np.nan_to_num(found)
        auxiliary = is_auxiliary(words["trace_code"][block])
        numbered = (words["shot"][block] != 0) | (words["channel"][block] != 0)
        for kind, chosen in enumerate((~auxiliary & (numbered | ~numbered.any()), auxiliary)):
            rows = (headers if chosen.all() else headers[chosen]).view(np.uint64)
            any_has[kind] |= np.bitwise_or.reduce(rows).view(np.uint8)
            all_have[kind] &= np.bitwise_and.reduce(rows).view(np.uint8)
        used = [name for name in TIMES if any_has[:, layout[name].span].any()]
        longest = max([longest, *(abs(layout.decode(name, headers)).max() for name in used)])
    shot, channel, point, code, scalar = words.values()
    auxiliary = is_auxiliary(code)
    kind = int(auxiliary.all())  # one code on every trace tells nothing
    varies = any_has[kind] != all_have[kind]
    for span in (layout[name].span for name in WORDS):
        varies[span] = varies[span].any()
    common = np.where(varies, np.uint8(0), any_has[kind])
    return RecordedHeaders(
        survey, shot, channel, point, code, auxiliary & (not kind), common, scalar, ends, longest
    )
