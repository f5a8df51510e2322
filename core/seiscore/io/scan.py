"""One pass over a survey: which traces are alive, and the header words that place them."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Mask, Samples
from seiscore.io.arrays.stored import StoredArray
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.storage import WINDOW_BYTES
from seiscore.io.trace_file import TraceFile
from seiscore.io.words import COORDINATES, TRACE_HEADER_BYTES, Bytes, Integers, Word
from seiscore.messages import Message, some_of
from seiscore.parallel import parallel_map, thread_count

HUGE = 2.0**97  # samples below this are never looked at twice
LEAST_CONSTANT = 8  # samples; a shorter trace may be level by chance
_LEAP, _LEAPS = 64, 4  # in powers of two between neighbouring samples, and how many of those make garbage
NUMBERING = ("shot", "channel", "source_point", "cdp", "cdp_trace", "offset", "inline", "crossline")
_KEPT = (*NUMBERING, *COORDINATES, "coordinate_scalar", "coordinate_units", "trace_code")
_KEPT_TIMES = ("delay", "time_scalar", "interval")
_DEAD_CODES = (2, 3)
_LEVEL = 1e-3  # the range of a trace that is all but constant, over its size
_MOST_PER_BLOCK = 16384


class Health(IntEnum):
    LIVE = 0
    ZERO = 1
    FLAGGED = 2  # by its trace code, or by an array's mask
    NOT_FINITE = 3  # mostly NaN or infinity, or bytes that were never samples
    GARBLED = 4  # its header cannot be trusted either
    CONSTANT = 5  # padding of one value other than zero


def is_auxiliary(codes: Integers) -> Mask:
    """Time breaks, sweeps and the like, by their trace codes."""
    return ((codes >= 4) & (codes <= 10)) | ((codes >= 18) & (codes <= 21))


def health_of(samples: Samples, *, literal: bool = False) -> tuple[NDArray[np.uint8], Mask]:
    """The health of each trace, and which live ones have bad samples. If `literal`, one is fatal."""
    low, high = samples.min(axis=1), samples.max(axis=1)  # NaN if any sample is
    flawed = ~(np.isfinite(low) & np.isfinite(high))
    lost = flawed.copy()
    if not literal:
        doubtful = np.flatnonzero(flawed | (high >= HUGE) | (low <= -HUGE))
        part = samples[doubtful]
        finite = np.isfinite(part)
        lost[doubtful] = _is_lost(part, finite)
        low[doubtful] = part.min(axis=1, where=finite, initial=np.inf)
        high[doubtful] = part.max(axis=1, where=finite, initial=-np.inf)
    level = low == high
    constant = level & (samples.shape[1] >= LEAST_CONSTANT and not literal)
    cases = [lost, level & (low == 0), constant]
    health = np.select(cases, [Health.NOT_FINITE, Health.ZERO, Health.CONSTANT], Health.LIVE).astype(np.uint8)
    return health, flawed & (health == Health.LIVE)


def with_bad_samples_replaced(traces: Samples) -> Samples:
    """A lone bad sample becomes its neighbours' mean, and others zero. A lost trace is left as it is."""
    finite = np.isfinite(traces)
    if finite.all():
        return traces
    rows = np.flatnonzero(~finite.all(axis=1))
    rows = rows[~_is_lost(traces[rows], finite[rows])]
    good = finite[rows]
    part = np.where(good, traces[rows], 0)
    row, before = np.nonzero(good[:, :-2] & ~good[:, 1:-1] & good[:, 2:])
    part[row, before + 1] = part[row, before] / 2 + part[row, before + 2] / 2
    traces[rows] = part
    return traces


def _is_lost(traces: Samples, finite: Mask) -> Mask:
    sizes = np.where(finite, np.abs(traces), 0)
    exponents = np.frexp(sizes)[1]
    leaps = (np.abs(np.diff(exponents)) > _LEAP) & (sizes[:, 1:] > 0) & (sizes[:, :-1] > 0)
    garbage = (sizes.max(axis=1) >= HUGE) & (leaps.sum(axis=1) >= _LEAPS)
    return np.asarray(garbage | (finite.mean(axis=1) < 0.5))


@dataclass(frozen=True)
class TraceScan:
    health: NDArray[np.uint8]  # a `Health` for each trace
    used_bytes: Mask  # the trace header bytes that are not zero throughout
    words: dict[str, NDArray[Any]] = field(default_factory=dict)  # as stored; 0 for a garbled trace
    warnings: tuple[Message, ...] = ()


def scan_file(file: TraceFile, layout: HeaderLayout, *, literal: bool) -> Generator[float, None, TraceScan]:
    health, flawed = np.empty(file.count, np.uint8), np.zeros(file.count, bool)
    columns = _Columns(file, [layout[name] for name in (*_KEPT, *_KEPT_TIMES)], literal)

    def visit(block: slice) -> None:
        records = file.run(block.start, block.stop)
        health[block], flawed[block] = _health_of_records(file, records, literal)
        headers, garbled = columns.take(block, records)
        health[block][np.isin(layout["trace_code"].read(headers, file.order), _DEAD_CODES)] = Health.FLAGGED
        health[block][garbled] = Health.GARBLED

    yield from in_blocks(visit, file.count, file.record_bytes)
    return _concluded(file, health, flawed, columns.used_bytes, columns.finished())


def scan_array(array: StoredArray, *, literal: bool) -> Generator[float, None, TraceScan]:
    health, flawed = np.empty(array.count, np.uint8), np.zeros(array.count, bool)

    def visit(block: slice) -> None:
        health[block], flawed[block] = health_of(
            array.floats(np.arange(block.start, block.stop)), literal=literal
        )

    yield from in_blocks(visit, array.count, 32 * array.samples)
    if array.live is not None:
        health[~array.live.ravel()] = Health.FLAGGED
    return _concluded(array, health, flawed, np.zeros(TRACE_HEADER_BYTES, bool), {})


def scan_word(file: TraceFile, word: Word, *, literal: bool) -> NDArray[Any]:
    columns = _Columns(file, [word], literal)
    for _ in in_blocks(lambda b: columns.take(b, file.run(b.start, b.stop)), file.count, file.record_bytes):
        pass
    return columns.finished()[word.name]


def in_blocks(visit: Callable[[slice], object], count: int, item_bytes: int) -> Generator[float, None, None]:
    """Visit `count` items a block at a time, on every core, and yield the share that is done."""
    step = min(max(1, WINDOW_BYTES // item_bytes), _MOST_PER_BLOCK)
    blocks = [slice(first, min(first + step, count)) for first in range(0, count, step)]
    batch = 4 * min(thread_count(), 8)
    for first in range(0, len(blocks), batch):
        parallel_map(visit, blocks[first : first + batch])
        yield min((first + batch) / len(blocks), 1.0)


def named_traces(chosen: Mask) -> str:
    """Traces by their numbers from 1, for a sentence."""
    numbers = np.flatnonzero(chosen) + 1
    return f"trace {numbers[0]}" if len(numbers) == 1 else f"traces {some_of(numbers.tolist())}"


def _concluded(
    file: TraceFile, health: NDArray[np.uint8], flawed: Mask, used_bytes: Mask, words: dict[str, NDArray[Any]]
) -> TraceScan:
    if (constant := health == Health.CONSTANT).any():
        live = np.flatnonzero((health == Health.LIVE) & ~flawed)
        others = file.read(live[:: 1 + len(live) // 16]).astype(np.float64)
        level = np.ptp(others, axis=1) <= _LEVEL * np.abs(others).max(axis=1)
        if not flawed.any() and 2 * level.sum() >= len(level):
            health[constant] = Health.LIVE  # the rest do not oscillate either
    return TraceScan(health, used_bytes, words, tuple(_warnings(health, flawed)))


def _warnings(health: NDArray[np.uint8], flawed: Mask) -> Iterator[Message]:
    if (flawed := flawed & (health == Health.LIVE)).any():
        yield Message(
            "bad-samples",
            f"Some samples are NaN or infinite in {named_traces(flawed)}. The good samples are used. For the "
            "methods, a single bad sample is interpolated, and a run of them is set to zero.",
        )
    for kind, code, text in (
        (
            Health.NOT_FINITE,
            "bad-traces",
            "Mostly NaN, infinite or corrupt samples in {}. Counted as missing.",
        ),
        (Health.GARBLED, "garbled-headers", "Garbled trace header in {}. Counted as missing."),
        (Health.CONSTANT, "constant-traces", "One constant value, as in padding, in {}. Counted as dead."),
    ):
        if (health == kind).any():
            yield Message(code, text.format(named_traces(health == kind)))


def _health_of_records(file: TraceFile, records: Bytes, literal: bool) -> tuple[NDArray[np.uint8], Mask]:
    """Decode only the traces that a glance leaves in doubt."""
    raw, width = records[:, file.header_bytes :], file.format.width
    doubtful = file.format.may_be_huge(raw, file.order)
    middle = file.samples * 2 // 3 * width
    glance = file.format.decode(raw[:, middle : middle + 4 * width], file.order)
    doubtful |= (glance == glance[:, :1]).all(axis=1)
    health, flawed = np.zeros(len(records), np.uint8), np.zeros(len(records), bool)
    rows = np.flatnonzero(doubtful)
    for part in np.array_split(rows, 1 + len(rows) * raw.shape[1] // 2**20):
        copied = raw[part]
        blank = copied.max(axis=1) == 0
        health[part[blank]] = Health.ZERO
        decoded = file.format.decode(copied[~blank], file.order)
        health[part[~blank]], flawed[part[~blank]] = health_of(decoded, literal=literal)
    return health, flawed


class _Columns:
    """Collects words from blocks of records. A word that never changes takes no memory."""

    def __init__(self, file: TraceFile, words: Iterable[Word], literal: bool) -> None:
        self._file, self._literal = file, literal
        # Pages of zeros cost nothing until they are written to.
        self._values: dict[Word, NDArray[Any]] = {w: np.zeros(file.count, _column_type(w)) for w in words}
        self.used_bytes = np.zeros(TRACE_HEADER_BYTES, bool)

    def take(self, block: slice, records: Bytes) -> tuple[Bytes, Mask]:
        """Returns the headers, and which of them were garbled and have been blanked."""
        headers = records[:, :TRACE_HEADER_BYTES].copy()
        garbled = self._file.garbled(headers) & (not self._literal)
        headers[garbled] = 0
        used = np.bitwise_or.reduce(headers.view(np.uint64)).view(np.uint8) != 0
        self.used_bytes[used] = True
        for word, values in self._values.items():
            if used[word.span].any():
                values[block] = (word.values if word.is_float else word.read)(headers, self._file.order)
        return headers, garbled

    def finished(self) -> dict[str, NDArray[Any]]:
        def frozen(word: Word, values: NDArray[Any]) -> NDArray[Any]:
            constant = not self.used_bytes[word.span].any() or values.min() == values.max()
            return np.broadcast_to(values[0] if constant else values, values.shape)

        return {word.name: frozen(word, values) for word, values in self._values.items()}


def _column_type(word: Word) -> type:
    return np.float64 if word.is_float else np.int64 if word.largest >= 2**31 else np.int32
