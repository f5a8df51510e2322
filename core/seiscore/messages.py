"""What messages to users share: a code beside the sentence, and wording for counts and lists."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

_MOST_NAMED = 3
_MOST_RANGES = 6


class Message(str):
    """A sentence with a code, such as `interval-conflict`. Programs and tests rely on the code."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        message = super().__new__(cls, text)
        message.code = code
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))


def code_of(text: str) -> str:
    """The code of a message. Plain text, such as a sentence from a project, has the code `other`."""
    return text.code if isinstance(text, Message) else "other"


def codes(texts: Iterable[str]) -> list[str]:
    return [code_of(text) for text in texts]


def counted(count: int | np.integer, noun: str) -> str:
    """'1 trace' or '1,200 traces'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[object]) -> str:
    """The first few names, and how many more there are."""
    shown = [str(name) for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        shown.append(f"{len(names) - _MOST_NAMED:,} more")
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def as_ranges(numbers: ArrayLike, most: int = _MOST_RANGES) -> str:
    """Whole numbers as '3, 7-12', cut short if there are many."""
    values = np.unique(np.asarray(numbers, np.int64))
    if not len(values):
        return "none"
    firsts = np.flatnonzero(np.append(True, np.diff(values) != 1))
    lasts = np.append(firsts[1:], len(values)) - 1
    shown = [
        f"{first}" if first == last else f"{first}{'-' if first >= 0 else ' to '}{last}"
        for first, last in zip(values[firsts[:most]], values[lasts], strict=False)
    ]
    return ", ".join(shown) + (f" … {values[-1]}" if len(firsts) > most else "")


def plain(text: str) -> str:
    """Text from a file, with control characters spelt out so that they cannot act on a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
