"""Where a survey's header words are, how their stored values become true ones, and saved layouts."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats
from seiscore.errors import InputError
from seiscore.io.atomic import replacing
from seiscore.io.options import ReadOptions
from seiscore.io.storage import FileStorage
from seiscore.io.words import (
    COORDINATES,
    TRACE_HEADER_BYTES,
    WORDS,
    ByteOrder,
    Bytes,
    Word,
    find_word,
    scale_factors,
)

HEIGHTS = tuple(name for name, word in WORDS.items() if 41 <= word.byte <= 68)
TIMES = tuple(name for name, word in WORDS.items() if 95 <= word.byte <= 114)
SCALAR_OF = {"shotpoint": "shotpoint_scalar"} | dict.fromkeys(COORDINATES, "coordinate_scalar")
SCALAR_OF |= dict.fromkeys(HEIGHTS, "elevation_scalar") | dict.fromkeys(TIMES, "time_scalar")

_FRAMING = ("samples", "interval")
_TYPES = ("i1", "i2", "i4", "u1", "u2", "u4", "f4", "f8", "ibm")
_PLACE = re.compile(r"([0-9]{1,9})(?::(\w+))?")
_TIME_SCALARS = (10, 100, 1000, 10000)  # older files keep other things in that word
FORMAT, VERSION = "seisgui header layout", 1
_LARGEST_BYTES = 2**16


@dataclass(frozen=True)
class HeaderLayout:
    """`layout[key]` is the `Word` of a plain name, or at BYTE:WIDTH."""

    order: ByteOrder = "big"
    last_byte: int = TRACE_HEADER_BYTES  # of those that the format gives SEG-Y's meanings
    moved: tuple[Word, ...] = ()  # not at the standard's bytes, or not of its type
    coordinate_scalar: int | None = None  # replaces each header's own
    packed_angles: bool = False  # coordinates are stored as DDDMMSS
    always_away: frozenset[str] = field(
        default_factory=frozenset
    )  # of source, receiver, cdp: (0, 0) is no fix

    def __getitem__(self, key: str) -> Word:
        word = find_word(key)
        found = self.words.get(word.name, word)
        if found == word or not str(key).strip()[0].isdigit():
            return found
        there = (other for other in self.moved if other.span == word.span)
        return next(there, Word(f"{word.byte}:{word.width}", word.byte, word.width))

    @cached_property
    def words(self) -> Mapping[str, Word]:
        """By name. A word whose bytes another has taken has a width of 0."""
        displaced = (word for word in WORDS.values() if any(map(word.overlaps, self.moved)))
        return WORDS | {w.name: replace(w, width=0) for w in displaced} | {w.name: w for w in self.moved}

    def defines(self, name: str) -> bool:
        """Whether the headers have this word. SU has other things after byte 180, and an array has none."""
        word = self[name]
        return word.width > 0 and (word in self.moved or word.span.stop <= self.last_byte)

    def decode(self, name: str, headers: Bytes) -> Floats:
        """A word's true values: under its scalar, and in arc seconds if it is stored as DDDMMSS."""
        word = self[name]
        return self.true_values(
            word.name, word.values(headers, self.order), self._scalars(word.name, headers)
        )

    def encode(self, name: str, headers: Bytes, values: ArrayLike) -> None:
        """The inverse of `decode`, under the scalar that each header has. NaN is stored as 0."""
        word = self[name]
        true = np.nan_to_num(np.asarray(values, np.float64))
        factors = self._factors(word.name, self._scalars(word.name, headers))
        if self.packed_angles and word.name in COORDINATES:
            # Rounded first, or 59.999 seconds would be stored as 60.
            true = _packed(true if word.is_float else np.round(np.rint(true / factors) * factors, 6))
        word.write(headers, self.order, true / factors)

    def true_values(self, name: str, stored: ArrayLike, scalars: ArrayLike) -> Floats:
        values = np.asarray(np.asarray(stored) * self._factors(name, scalars), np.float64)
        return _unpacked(values) if self.packed_angles and name in COORDINATES else values

    def in_lengths(self) -> "HeaderLayout":
        """For headers whose coordinates have been replaced by lengths, each under its own scalar."""
        return replace(self, coordinate_scalar=None, packed_angles=False, always_away=frozenset())

    def _scalars(self, name: str, headers: Bytes) -> ArrayLike:
        return self[SCALAR_OF[name]].read(headers, self.order) if name in SCALAR_OF else 1

    def _factors(self, name: str, scalars: ArrayLike) -> Floats:
        scalar = SCALAR_OF.get(name)
        if scalar == "coordinate_scalar" and self.coordinate_scalar is not None:
            return scale_factors(self.coordinate_scalar)
        if scalar is None or not self.defines(scalar):
            return scale_factors(1)
        if scalar == "time_scalar":
            scalars = np.asarray(scalars) * np.isin(np.abs(scalars), _TIME_SCALARS)
        return scale_factors(scalars)


def _unpacked(packed: Floats) -> Floats:
    degrees, rest = np.divmod(np.round(np.abs(packed), 6), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    return np.asarray(np.copysign(3600 * degrees + 60 * minutes + seconds, packed))


def _packed(arc_seconds: Floats) -> Floats:
    degrees, rest = np.divmod(np.abs(arc_seconds), 3600)
    minutes, seconds = np.divmod(rest, 60)
    return np.asarray(np.copysign(10_000 * degrees + 100 * minutes + seconds, arc_seconds))


def place_of(word: Word) -> str:
    """Where a word is and what it holds, as `placed_word` reads it."""
    letter = "f" if word.is_float else "i" if word.signed else "u"
    return (
        f"{word.byte}:{'ibm' if word.floats == 'ibm' else f'{letter}{word.width}'}" if word.width else "none"
    )


def placed_word(name: str, place: str) -> Word:
    """The named word at BYTE or BYTE:TYPE, or nowhere if `place` is 'none'."""
    standard, place = find_word(name), place.strip().lower()
    if standard.name not in WORDS:
        raise InputError(
            f"'{name}' is no name of a header word. Write NAME=BYTE:TYPE, such as source_x=181:f4."
        )
    if standard.name in _FRAMING:
        raise InputError(f"The word '{name}' cannot be moved. Give its value with --{standard.name}.")
    if place == "none":
        return replace(standard, width=0)
    match = _PLACE.fullmatch(place)
    kind = (match[2] or str(standard.width)) if match else ""
    kind = f"i{kind}" if kind.isdigit() else kind
    if match is None or kind not in _TYPES:
        raise InputError(
            f"The place of '{name}' must be BYTE, BYTE:TYPE or none, not '{place}'. "
            f"The types are {', '.join(_TYPES)}."
        )
    word = replace(
        standard, byte=int(match[1]), width=4 if kind == "ibm" else int(kind[1]), signed=kind[0] != "u"
    )
    if word.byte < 1 or word.span.stop > TRACE_HEADER_BYTES:
        raise InputError(f"'{name}' cannot be at bytes {word.bytes_label}: a trace header has bytes 1-240.")
    if any(word.overlaps(WORDS[other]) for other in _FRAMING):
        raise InputError(
            f"'{name}' cannot be at bytes {word.bytes_label}: 115-118 hold the count and interval."
        )
    return replace(word, floats="ibm" if kind == "ibm" else "ieee" if kind[0] == "f" else None)


def checked_words(words: Iterable[Word]) -> tuple[Word, ...]:
    """The last of each name. Two may share all their bytes, as CDP and crossline often do, or none."""
    kept = tuple({word.name: word for word in words}.values())
    for one, other in combinations(kept, 2):
        if one.overlaps(other) and place_of(one) != place_of(other):
            raise InputError(
                f"The header words '{one.name}' ({place_of(one)}) and '{other.name}' ({place_of(other)}) "
                "overlap."
            )
    return kept


def stated_words(options: ReadOptions) -> tuple[Word, ...]:
    """The words of the layout file, and over them those of the setting."""
    words = list(load_layout(Path(options.header_layout))) if options.header_layout else []
    for item in options.words:
        name, equals, place = item.partition("=")
        if not equals:
            raise InputError(f"--words takes NAME=BYTE:TYPE, such as source_x=181:f4, not '{item}'.")
        words.append(placed_word(name.strip(), place))
    return checked_words(words)


def load_layout(path: Path) -> tuple[Word, ...]:
    raw = FileStorage(path).view(0, _LARGEST_BYTES).tobytes()
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError) as error:
        line = f" (line {error.lineno}: {error.msg})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path.name} is not a header layout: it is not valid JSON{line}.") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f'{path.name} is not a header layout: it lacks "format": "{FORMAT}".')
    if str(content.get("version")) != str(VERSION):
        raise InputError(
            f"{path.name} is a header layout of version {content.get('version')}, and this program reads "
            f"version {VERSION}. Update the program."
        )
    if not isinstance(words := content.get("words"), dict):
        raise InputError(f'{path.name} needs "words", such as {{"source_x": "181:f4"}}.')
    try:
        return checked_words(placed_word(name, str(place)) for name, place in words.items())
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def save_layout(path: Path, layout: HeaderLayout) -> None:
    """Store the words that differ from the standard's, whether they were set or detected."""
    content = {"format": FORMAT, "version": VERSION, "words": {w.name: place_of(w) for w in layout.moved}}
    with replacing(path) as partial:
        partial.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
