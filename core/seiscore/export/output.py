"""What is to be written, whatever the format."""

import textwrap
from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from seiscore.arrays import Indices, Mask, Samples
from seiscore.errors import InputError
from seiscore.export.arrangement import Arrangement, Role
from seiscore.export.options import WriteOptions
from seiscore.export.segy.record_form import RecordForm
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.survey import Survey
from seiscore.io.words import Bytes, Integers
from seiscore.version import __version__

SAMPLES_PER_BLOCK = 2**19


@dataclass(frozen=True)
class Exported:
    path: Path
    traces: int
    notices: tuple[str, ...]
    marker: str | None = None  # the header word or the variable that marks rebuilt traces
    files: tuple[Path, ...] = ()  # `path`, or else one for each shot
    withheld: int = 0  # rebuilt traces that `min_snr` kept out


@dataclass(frozen=True, eq=False)
class WrittenBlock:
    """Records of a SEG-Y or SU output that are now in its unfinished file."""

    path: Path
    start: int  # byte
    form: RecordForm
    rows: Indices
    records: Bytes


@dataclass(frozen=True, eq=False)
class Output:
    survey: Survey
    arrangement: Arrangement
    traces: TraceSet  # the rebuilt and the denoised rows
    options: WriteOptions
    note: str = ""  # for the text header
    only_values: bool = False  # every trace but `traces` is written as zeros
    trace_snr_db: Samples | None = None  # the expected SNR of each of `traces`, if the run gave any
    notices: list[str] = field(default_factory=list)  # added to while writing
    on_written: Callable[[WrittenBlock], None] | None = None  # called only if the output is one file
    zeroed: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # rows whose samples are left out

    @property
    def remarks(self) -> list[str]:
        """What was done to the samples, as lines for a text header."""
        steps = " ".join(self.survey.processing)
        flow = steps and f"Processed by seisgui {__version__}: {steps}"
        return [*textwrap.wrap(flow, 76), *textwrap.wrap(self.note * bool(len(self.traces)), 76)]

    @property
    def block(self) -> int:
        """How many traces to hold at a time."""
        return min(max(1, SAMPLES_PER_BLOCK // self.survey.traces.shape[1]), 2048)

    @property
    def filled(self) -> Mask:
        """Which traces of the output get new samples."""
        return np.isin(self.arrangement.rows, self.traces.rows)

    @property
    def rebuilt(self) -> Mask:
        return np.asarray(self.filled & (self.arrangement.roles != Role.RECORDED))

    def new_samples(self, rows: Indices) -> Samples:
        samples = self.traces.read(rows)
        if not np.isfinite(samples).all():
            raise InputError("The result holds NaN or infinity, so nothing was written. Try another method.")
        return samples

    def expected_snr(self, rows: Indices) -> Samples:
        """In dB, of rows that are among `traces`. NaN where the run gave none."""
        if self.trace_snr_db is None:
            return np.full(len(rows), np.nan, np.float32)
        return self.trace_snr_db[self.traces.find(rows)]


def run_note(method: str, *, uncertainty: bool = False) -> str:
    return f"{'standard deviation' if uncertainty else 'rebuilt'}: seisgui {__version__} {method}"


def screened(output: Output) -> Output:
    """Without the rebuilt traces that fall short of `min_snr`, or any new ones that have no samples."""
    options, arrangement = output.options, output.arrangement
    if options.needs_trace_snr and len(rebuilt := arrangement.rows[output.rebuilt].astype(np.int64)):
        snr = output.expected_snr(rebuilt)
        if np.isnan(snr).all():
            raise InputError(
                f"{'--snr-word' if options.min_snr is None else '--min-snr'} needs the expected SNR of each "
                "trace, and this run has none. Leave it out, or repeat the run with auto and let it finish."
            )
        if options.min_snr is not None:
            output = _without_poor(output, rebuilt, snr, options.min_snr)
    if arrangement.keeps_holes:
        return output
    stored = len(output.survey.traces)
    return replace(
        output, arrangement=arrangement.without((arrangement.rows >= stored) & ~output.filled, stored)
    )


def _without_poor(output: Output, rebuilt: Indices, snr: Samples, least: float) -> Output:
    assert output.trace_snr_db is not None
    poor, unknown = ~(snr >= least), np.count_nonzero(np.isnan(snr))
    output.notices.append(
        f"{np.count_nonzero(poor):,} of {len(rebuilt):,} rebuilt traces left dead or absent: their expected "
        f"SNR is below {least:g} dB."
        + (f" That includes {unknown:,} with no expected SNR." if unknown else "")
    )
    kept = ~np.isin(output.traces.rows, rebuilt[poor])
    return replace(output, traces=output.traces.where(kept), trace_snr_db=output.trace_snr_db[kept])


class Writer(Protocol):
    """Writes an `Output` in one of the table's formats. It is made as `Writer(output, format_name)`."""

    count: int  # of the traces in all its files
    marker: str | None  # the header word or the variable that marks rebuilt traces

    def shots(self) -> Integers:
        """The shot number of each trace of the arrangement."""

    def write(self, path: Path, part: Indices | None) -> Generator[int, None, None]:
        """Write a file and check it by reopening. Yields how many traces each block held.

        `part` is the places in the arrangement that go in this file, or None for all.
        """

    def notices(self) -> list[str]:
        """What the user should know about the files. Complete once all are written."""
