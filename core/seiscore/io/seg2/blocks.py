"""The blocks of a SEG-2 file: a file descriptor, a table of pointers, and a descriptor for each trace."""

import math
import re
import struct
from dataclasses import dataclass

from seiscore.errors import InputError
from seiscore.io.options import MAX_SAMPLES
from seiscore.io.storage import Storage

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
class Blocks:
    order: str  # as `struct` has it
    strings: Strings
    traces: list[Seg2Trace]
    listed: int  # more than there are `traces`, if the file is cut


def sample_bytes(code: int, samples: int) -> int:
    return 10 * math.ceil(samples / 4) if code == PACKED else samples * int(SAMPLE_TYPES[code][1])


def read_blocks(storage: Storage, *, whole_traces: bool) -> Blocks:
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
    return Blocks(order, shared, traces, count)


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
