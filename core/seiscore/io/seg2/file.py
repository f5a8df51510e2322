"""The blocks of a SEG-2 file (descriptors, pointers and samples), seen as SEG-Y records of IEEE floats."""

import math
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError
from seiscore.io.options import MAX_SAMPLES
from seiscore.io.sample_formats import IEEE
from seiscore.io.storage import Storage, gather
from seiscore.io.trace_file import TraceFile
from seiscore.io.words import Bytes

PACKED = 3  # the format code of 20-bit floats, four to every ten bytes
SAMPLE_TYPES = {1: "i2", 2: "i4", PACKED: "i2", 4: "f4", 5: "f8"}
FORMAT_NAMES = {
    1: "16-bit integer",
    2: "32-bit integer",
    3: "20-bit float",
    4: "IEEE float",
    5: "IEEE double",
}
_FIXED_BYTES = 32  # at the start of either kind of descriptor
_TRACE_MARK = 0x4422
_MOST_TEXT_BYTES = 2**16
_PRINTED = re.compile(rb"[^\x00-\x08\x0b\x0e-\x1f]*")
_LOOSE_STRING = re.compile(rb"[A-Z][A-Z_]{3,}[ \t]+[ -~]*")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class Strings(dict[str, str]):
    """A descriptor's keywords, and the text of each."""

    def numbers(self, keyword: str) -> list[float]:
        text = self.get(keyword)
        if not text:
            return []
        if "." not in text and all(item.count(",") <= 1 for item in text.split()):
            text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)  # software that follows its computer's language
        return [value for value in map(float, _NUMBER.findall(text)) if math.isfinite(value)]

    def number(self, keyword: str, default: float = 0.0) -> float:
        return next(iter(self.numbers(keyword)), default)


@dataclass(frozen=True)
class Seg2Trace:
    start: int  # of its samples
    samples: int
    code: int
    strings: Strings  # over those of the file


@dataclass(frozen=True)
class Descriptors:
    order: str  # as `struct` has it
    strings: Strings
    traces: list[Seg2Trace]
    listed: int  # more than there are `traces`, if the file is cut


def sample_bytes(code: int, samples: int) -> int:
    return 10 * math.ceil(samples / 4) if code == PACKED else samples * int(SAMPLE_TYPES[code][1])


def read_blocks(storage: Storage, *, whole_traces: bool) -> Descriptors:
    """Every count and pointer is checked against the file's size before it is used."""
    name, content = storage.name, storage.view(0, storage.size).data
    if bytes(content[:2]) not in (b"\x55\x3a", b"\x3a\x55"):
        raise InputError(f"{name} is not a SEG-2 file: it does not start with the bytes 55 3A or 3A 55.")
    if len(content) < _FIXED_BYTES:
        raise InputError(f"{name} is a truncated SEG-2 file: it ends in its file descriptor.")
    order = "<" if content[0] == 0x55 else ">"
    table_bytes, count, _, terminator = struct.unpack_from(f"{order}HHBc", content, 4)
    text_start = _FIXED_BYTES + max(table_bytes, 4 * count)
    if count == 0:
        raise InputError(f"{name} is a SEG-2 file with no traces.")
    if text_start > len(content):
        raise InputError(f"{name} is a truncated or damaged SEG-2 file: it has no room for {count:,} traces.")
    pointers = struct.unpack_from(f"{order}{count}I", content, _FIXED_BYTES)
    text_stop = min(*pointers, text_start + _MOST_TEXT_BYTES)
    shared = _strings(bytes(content[text_start:text_stop]), order, terminator)
    traces: list[Seg2Trace] = []
    used = 0
    for number, pointer in enumerate(pointers, 1):
        fault = f"{name} is a damaged SEG-2 file: trace {number}"
        start = stop = pointer + _FIXED_BYTES
        if start <= len(content):
            mark, size, _, samples, code = struct.unpack_from(f"{order}HHIIB", content, pointer)
            if pointer < _FIXED_BYTES + 4 * count or mark != _TRACE_MARK or size < _FIXED_BYTES:
                raise InputError(f"{fault} is not at byte {pointer:,}, where its pointer says.")
            if code not in SAMPLE_TYPES:
                raise InputError(f"{fault} has sample format {code}, which SEG-2 does not define.")
            if samples > MAX_SAMPLES:
                raise InputError(f"{fault} claims {samples:,} samples; the limit is {MAX_SAMPLES:,}.")
            start, stop = pointer + size, pointer + size + sample_bytes(code, samples)
        if stop > len(content):
            if whole_traces and traces:
                break
            advice = f", or set --whole-traces to read the {len(traces)} whole traces" * bool(traces)
            raise InputError(
                f"{name} is a truncated or damaged SEG-2 file: trace {number} of {count} reaches beyond its "
                "end. "
                f"Copy it again{advice}."
            )
        if (used := used + stop - pointer) > len(content):
            raise InputError(f"{fault} overlaps others.")
        own = _strings(bytes(content[pointer + _FIXED_BYTES : start]), order, terminator)
        traces.append(Seg2Trace(start, samples, code, Strings(shared | own)))
    return Descriptors(order, shared, traces, count)


def _strings(raw: bytes, order: str, terminator: bytes) -> Strings:
    """Each string starts with the distance to the next. Where those are wrong, keywords are searched for."""
    texts, at = [], 0
    while at + 2 <= len(raw) and (length := struct.unpack_from(f"{order}H", raw, at)[0]):
        if length < 2 or at + length > len(raw):
            texts += _LOOSE_STRING.findall(raw, at)
            break
        text = raw[at + 2 : at + length]
        texts.append(text if terminator.isspace() or terminator.isalnum() else text.split(terminator)[0])
        at += length
    strings = Strings()
    for text in texts:
        printed = _PRINTED.match(text)
        if printed and (words := printed[0].decode("latin-1").split()):
            strings.setdefault(words[0].upper(), " ".join(words[1:]))
    return strings


class Seg2File(TraceFile):
    """Samples come multiplied by their descaling factors."""

    numbered_by = ""  # the file name that gave its record number, if it states none

    def __init__(
        self,
        storage: Storage,
        stored_order: str,
        blocks: Sequence[Seg2Trace],
        preamble: Bytes,
        headers: Bytes,
    ) -> None:
        self._storage, self._stored_order, self._headers, self.preamble = (
            storage,
            stored_order,
            headers,
            preamble,
        )
        self._starts = np.array([block.start for block in blocks])
        self._shapes = np.array([(block.code, block.samples) for block in blocks])
        self.factors = np.array([block.strings.number("DESCALING_FACTOR") or 1.0 for block in blocks])
        self.kind, self.order, self.format = "seg2", "big", IEEE
        self.count, self.samples = len(blocks), int(self._shapes[:, 1].max())

    def headers(self, traces: Indices) -> Bytes:
        return self._headers[traces]

    def records(self, traces: Indices) -> Bytes:
        return np.hstack([self._headers[traces], IEEE.encode(self.read(traces), self.order)])

    def read(self, traces: Indices) -> Samples:
        block, shapes = np.zeros((len(traces), self.samples), np.float32), self._shapes[traces]
        for code, samples in set(map(tuple, shapes[shapes[:, 1] > 0].tolist())):
            alike = (shapes == (code, samples)).all(axis=1)
            raw = gather(self._storage, self._starts[traces[alike]], sample_bytes(code, samples))
            values = raw.view(self._stored_order + SAMPLE_TYPES[code])
            values = _unpacked(values)[:, :samples] if code == PACKED else values
            with np.errstate(all="ignore"):
                block[alike, :samples] = values * self.factors[traces[alike], None]
        return block


def _unpacked(words: NDArray[Any]) -> NDArray[Any]:
    """Each five words are four exponents of four bits, lowest first, and four one's complement integers."""
    groups = words.astype(np.int64).reshape(len(words), -1, 5)
    exponents, integers = groups[..., :1] >> np.arange(0, 16, 4) & 0xF, groups[..., 1:]
    return np.asarray((integers + (integers < 0)) << exponents).reshape(len(words), -1)
