"""An opened survey: its traces, its headers, and what was detected about it."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from seiscore.arrays import Floats, Indices, Samples
from seiscore.errors import InputError
from seiscore.io.arrays.stored import StoredArray
from seiscore.io.formats import FILE_FORMATS
from seiscore.io.header_layout import SCALAR_OF, HeaderLayout
from seiscore.io.options import ReadOptions
from seiscore.io.scan import TraceScan, scan_array, scan_file, scan_word, with_bad_samples_replaced
from seiscore.io.text_header import decode_text
from seiscore.io.timing import Timing
from seiscore.io.trace_file import TraceFile
from seiscore.io.words import BINARY_WORDS, FILE_HEADER_BYTES, TEXT_HEADER_BYTES, Bytes, Integers, rounded
from seiscore.messages import Message, plain

_SAMPLES_PER_READ = 2**18  # bounds the copies made while decoding
CHOSEN = "set by you"
FOOT = 0.3048
_MOST_TEXT_BYTES = 100 * TEXT_HEADER_BYTES


class LazyTraces:
    """A float32 array of (traces, samples) that reads only the traces that are indexed."""

    dtype = np.dtype(np.float32)
    ndim = 2

    def __init__(self, read: Callable[[Indices], NDArray[Any]], count: int, samples: int) -> None:
        self._read = read
        self.shape = (count, samples)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    def __getitem__(self, key: Any) -> Samples:
        rows, *rest = key if isinstance(key, tuple) and key else (key,)
        traces = self._numbers(slice(None) if rows is Ellipsis else rows)
        flat = traces.ravel()
        block = np.empty((len(flat), self.shape[1]), np.float32)
        step = max(1, _SAMPLES_PER_READ // self.shape[1])
        with np.errstate(over="ignore", invalid="ignore"):
            for first in range(0, len(flat), step):
                block[first : first + step] = self._read(flat[first : first + step])
        if not rest:
            return block.reshape(*traces.shape, self.shape[1])
        sliced = rows is Ellipsis or isinstance(rows, slice)
        return (
            np.asarray(block[rows if rows is Ellipsis else slice(None), *rest])
            if sliced
            else (block[np.arange(len(flat)).reshape(traces.shape), *rest])
        )

    def _numbers(self, rows: Any) -> Indices:
        if isinstance(rows, slice):
            return np.arange(*rows.indices(len(self)))
        numbers = np.asarray(rows)
        if numbers.dtype == bool and numbers.shape == (len(self),):
            return np.flatnonzero(numbers)
        if numbers.size and numbers.dtype.kind not in "iu":
            raise IndexError("traces are indexed by integers, slices, or a mask with one value per trace")
        numbers = numbers.astype(np.int64)
        if ((numbers < -len(self)) | (numbers >= len(self))).any():
            raise IndexError(f"trace index out of range for {len(self)} traces")
        return np.asarray(numbers % len(self))


class Detection(NamedTuple):
    """Something that was detected, and the evidence for it."""

    subject: str
    value: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """The traces of one file or several, read on demand. Traces count from 0, in file order.

    Attributes:
        file: The traces as they are stored, with their headers.
        dt: Seconds between the samples of `traces`, or None if the files do not say.
        layout: Where each header word is.
        start_time: Of the first sample of `traces`, in seconds.
        path: The file or folder that was opened, or the first of several files.
        paths: Every data file, in order.
        side_paths: The other files that were read, such as a geometry.
        warnings: Sentences on whatever was in doubt, each with a `code`.
            `scanned.warnings` has those on the samples.
        unit_metres: Metres in a unit of the offsets and lengths in the headers.
        unit_is_stated: Whether a file or the user named that unit. Otherwise metres are assumed.
        unit_degrees: Degrees in a unit of `coordinate`, if coordinates are longitude and latitude.
        planned: Headers, (traces, `file.header_bytes`), of the traces that a geometry lists and the data
            lacks. None if no geometry lists traces.
    """

    file: TraceFile
    dt: float | None
    options: ReadOptions
    layout: HeaderLayout
    title: str = "the survey"
    start_time: float = 0.0
    timing: Timing = field(default_factory=Timing)
    path: Path | None = None
    paths: tuple[Path, ...] = ()
    first_traces: tuple[int, ...] = (0,)  # of each of `paths`
    side_paths: tuple[Path, ...] = ()
    warnings: tuple[Message, ...] = ()
    detections: tuple[Detection, ...] = ()
    unit_metres: float = 1.0
    unit_is_stated: bool = False
    unit_degrees: float | None = None
    planned: Bytes | None = None
    processing: tuple[str, ...] = ()  # the steps of the flow that `traces` have been through
    _scanned: list[TraceScan] = field(default_factory=list, init=False)

    def __repr__(self) -> str:
        return f"<Survey {self.name}: {len(self.traces)} traces of {self.traces.shape[1]} samples>"

    @property
    def name(self) -> str:
        return plain(self.title)

    @property
    def findings(self) -> tuple[Detection, ...]:
        """`detections`, under the name that the first release gave it."""
        return self.detections

    @property
    def census(self) -> TraceScan:
        """`scanned`, under the name that the first release gave it."""
        return self.scanned

    @property
    def source(self) -> TraceFile:
        """`file`, under the name that the first release gave it."""
        return self.file

    @property
    def traces(self) -> LazyTraces:
        """True amplitudes on one time axis: float32, (traces, samples). Indexing reads only those traces.

        A trace with a few NaN or infinite samples comes with them replaced; a mostly bad one comes as it is.
        """
        return LazyTraces(self._read, self.file.count, self.timing.samples or self.file.samples)

    @property
    def has_headers(self) -> bool:
        """False for NumPy and MATLAB files."""
        return FILE_FORMATS[self.file.kind].has_headers

    @property
    def array(self) -> StoredArray | None:
        """The array of a NumPy or MATLAB file, whose shape is the survey's grid."""
        return self.file if isinstance(self.file, StoredArray) else None

    @property
    def text_header(self) -> str:
        """The text header and any extended ones, decoded for display. Empty if there are none."""
        preamble = self.file.preamble[:_MOST_TEXT_BYTES].tobytes()
        return decode_text(preamble[:TEXT_HEADER_BYTES] + preamble[FILE_HEADER_BYTES:])

    def binary_header(self) -> list[tuple[str, str, int | float]]:
        """The name, bytes and value of each word. Empty if there is no binary header."""
        words = BINARY_WORDS.values() if self.file.preamble.size else ()
        return [(word.name, word.bytes_label, self.file.binary(word.name)) for word in words]

    def trace_header(self, index: int) -> list[tuple[str, str, int | float]]:
        """The name, bytes and stored value of each word of one trace. Empty for an array."""
        if not self.has_headers:
            return []
        header, order = self.file.headers(np.array([range(self.file.count)[index]]))[0], self.file.order
        words = (word for word in self.layout.words.values() if word.width)
        return [
            (w.name, w.bytes_label, (w.values if w.is_float else w.read)(header, order).item()) for w in words
        ]

    def word(self, key: str) -> Integers:
        """A header word as stored, rounded if a float: (traces,). `key` is a plain name, or BYTE:WIDTH."""
        stored = self._stored(key)
        return rounded(stored) if stored.dtype.kind == "f" else stored

    def coordinate(self, name: str, traces: Indices | slice = slice(None)) -> Floats:
        """A coordinate, elevation or time word with each trace's scalar applied: (traces,).

        Lengths are in units of `unit_metres`, angles of `unit_degrees`, and times in milliseconds.
        A position of (0, 0) is NaN if it is far from all the others, and so means that there was no fix.
        """
        name = self.layout[name].name
        stored = self._stored(name)[traces]
        scalars = self.word(SCALAR_OF[name])[traces] if name in SCALAR_OF else 1
        values = self.layout.true_values(name, stored, scalars)
        end, _, axis = name.partition("_")
        if end in self.layout.always_away and axis in ("x", "y") and not stored.all():
            other = self._stored(f"{end}_{'y' if axis == 'x' else 'x'}")[traces]
            return np.where((stored == 0) & (other == 0), np.nan, values)
        return values

    def file_of(self, traces: ArrayLike) -> Indices:
        """The index in `paths` of the file that each of these traces came from."""
        return np.asarray(np.searchsorted(self.first_traces, np.asarray(traces), side="right") - 1)

    def scan(self) -> Generator[float, None, TraceScan]:
        """Read every trace once, yielding the share that is done. The result is kept."""
        if not self._scanned:
            literal, array = self.options.literal, self.array
            scanning = (
                scan_array(array, literal=literal)
                if array
                else scan_file(self.file, self.layout, literal=literal)
            )
            scan = yield from scanning
            late = self.timing.exceptions(scan, check_intervals=self.options.interval is None)
            self._scanned.append(replace(scan, warnings=(*scan.warnings, *late)))
        return self._scanned[0]

    @property
    def scanned(self) -> TraceScan:
        for _ in self.scan():
            pass
        return self._scanned[0]

    def noting(self, *notes: Message | Detection) -> "Survey":
        """The survey with these further warnings and detections."""
        warnings = (Message(note.code, plain(note)) for note in notes if isinstance(note, Message))
        detections = (Detection(*map(plain, note)) for note in notes if isinstance(note, Detection))
        return replace(self, warnings=(*self.warnings, *warnings), detections=(*self.detections, *detections))

    def _read(self, traces: Indices) -> Samples:
        if self.timing.follows_headers:
            records = self.file.records(traces)
            return self.timing.align(with_bad_samples_replaced(self.file.decode(records)), records)
        samples = self.file.read(traces).astype(np.float32, copy=False)
        return samples if self.options.literal else with_bad_samples_replaced(samples)

    def _stored(self, key: str) -> NDArray[Any]:
        word = self.layout[key]
        if not self.has_headers:
            raise InputError(f"{self.name} is an array, and has no header words.")
        known = self._scanned[0].words if self._scanned else {}
        if word.name not in known:
            known[word.name] = scan_word(self.file, word, literal=self.options.literal)
        return known[word.name]
