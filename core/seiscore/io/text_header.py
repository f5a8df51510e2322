"""SEG-Y text headers: 40 lines of 80 characters, in EBCDIC or ASCII."""

import re
import string
from collections.abc import Iterable

from seiscore.io.words import TEXT_HEADER_BYTES

LINE = 80
_PLAIN = string.ascii_letters + string.digits + " "
_ENCODINGS = ("cp037", "latin-1")
_FREE_LINE = re.compile(r"(C ?[0-9]{0,2})?[ \0]*\r?\n?")


def _plain_count(raw: bytes, encoding: str) -> int:
    return len(raw) - len(raw.translate(None, _PLAIN.encode(encoding)))


def encoding_of(raw: bytes) -> str:
    return max(_ENCODINGS, key=lambda encoding: _plain_count(raw, encoding))


def is_text(raw: bytes) -> bool:
    return _plain_count(raw, encoding_of(raw)) > 0.6 * len(raw)


def decode_text(raw: bytes) -> str:
    """Lines for display, with a space for whatever cannot be printed. Each header has its own encoding."""
    lines: list[str] = []
    for start in range(0, len(raw), TEXT_HEADER_BYTES):
        header = raw[start : start + TEXT_HEADER_BYTES]
        text = header.decode(encoding_of(header))
        for paragraph in text.split("\n") if text.count("\n") > 1 else [text]:
            lines += [paragraph[first : first + LINE] for first in range(0, len(paragraph), LINE)]
    return "\n".join("".join(c if c.isprintable() else " " for c in line).rstrip() for line in lines)


def encode_text(text: str) -> bytes:
    """A revision 1 header in EBCDIC that starts with these lines."""
    lines = [re.sub(r"^C ?[0-9]{1,2} ", "", line) for line in text.splitlines()[:38]]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    return b"".join(_card(number, line, "cp037") for number, line in enumerate(lines, 1))


def annotate(raw: bytes, remarks: Iterable[str]) -> bytes:
    """Put each remark on a free line, for as long as there are any. Nothing is overwritten."""
    encoding = encoding_of(raw)
    cards = [raw[start : start + LINE] for start in range(0, len(raw), LINE)]
    free = [row for row, card in enumerate(cards) if _FREE_LINE.fullmatch(card.decode(encoding))]
    for row, remark in zip(free, remarks, strict=False):
        cards[row] = _card(row + 1, remark, encoding)
    return b"".join(cards)


def _card(number: int, text: str, encoding: str) -> bytes:
    printable = "".join(c if " " <= c <= "~" else "?" for c in text)
    return f"C{number:2d} {printable}"[:LINE].ljust(LINE).encode(encoding)
