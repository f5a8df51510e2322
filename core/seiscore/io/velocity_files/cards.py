"""Velocities in free text: HANDVEL cards, keyed picks, and Seismic Unix parameters."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from seiscore.errors import InputError
from seiscore.io.tables import parse_number, quoted
from seiscore.io.velocity_files.picks import Picks, RawVelocities

_COMMENT = re.compile(r"#.*|^\s*(?:[*!%]|//).*")
_HANDVEL = re.compile(r"\s*HANDVEL(?![a-z])", re.IGNORECASE)
_KEY = re.compile(r"([A-Za-z_]\w*)\s*=")
_KEYED = {"cdp": "cdp", "cmp": "cdp", "time": "time", "vel": "velocity"}
_SEISMIC_UNIX = {"cdp": "cdp", "tnmo": "time", "vnmo": "velocity"}
_CARD_WIDTH = 8
_LARGEST_LINE = 100_000


@dataclass
class _Function:
    line: int
    cdp: float | None = None
    keys: list[float] = field(default_factory=list)  # the numbers on a HANDVEL card
    times: list[float] = field(default_factory=list)
    velocities: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    bin: complex | None = None  # inline + i crossline

    def add(self, role: str, value: float, line: int) -> None:
        if role == "time":
            self.times.append(value)
        else:
            self.velocities.append(value)
            self.lines.append(line)


def read_cards(name: str, lines: list[str]) -> RawVelocities | None:
    """None if the text is none of these kinds."""
    lines = [_COMMENT.sub("", line) for line in lines]
    keys = {key.lower() for line in lines if "=" in line for key in _KEY.findall(line)}
    if any(map(_HANDVEL.match, lines)):
        kind, functions = "HANDVEL cards", _handvel(name, lines)
    elif "vnmo" in keys:
        kind, functions = "Seismic Unix parameters", _seismic_unix(name, lines)
    elif "vel" in keys:
        kind, functions = "keyed picks", _keyed(name, lines)
    else:
        return None
    return RawVelocities(kind, _checked(name, functions))


def _handvel(name: str, lines: list[str]) -> list[_Function]:
    """A card names a CDP; or an inline and a crossline, which a CDP may follow."""
    functions: list[_Function] = []
    for number, line in enumerate(lines, 1):
        if card := _HANDVEL.match(line):
            words = takewhile(lambda word: re.match(r"[-+.]?\d", word), line[card.end() :].split()[:3])
            keys = _numbers(name, number, " ".join(words))
            functions.append(_Function(number, keys[0] if keys else None, keys))
        elif functions and any(map(str.isdigit, line)):
            last, values = functions[-1], _numbers(name, number, _parted(line))
            while values[-2:] == [0, 0] and not (len(values) + len(last.times) + len(last.velocities)) % 2:
                del values[-2:]  # they pad the card
            for value in values:
                last.add("time" if len(last.times) == len(last.velocities) else "velocity", value, number)
    widths, firsts = {len(f.keys) for f in functions}, [function.cdp for function in functions]
    # A CDP may also be followed by its coordinates, which are larger than line numbers.
    small = all(key % 1 == 0 and key < _LARGEST_LINE for f in functions for key in f.keys[:2])
    small &= all(key > 0 for function in functions for key in function.keys)
    if widths in ({2}, {3}) and small and (widths == {3} or len(set(firsts)) < len(firsts)):
        for function in functions:
            function.bin, function.cdp = complex(*function.keys[:2]), next(iter(function.keys[2:]), None)
    return functions


def _parted(line: str) -> str:
    """Cards have fields of eight characters, and numbers that fill theirs run together."""
    if all(len(word) <= _CARD_WIDTH + 1 for word in line.split()) or not re.fullmatch(r"[\d. ]*", line):
        return line
    fields = [line[start : start + _CARD_WIDTH].strip() for start in range(0, len(line), _CARD_WIDTH)]
    return line if any(" " in text for text in fields) else " ".join(fields)


def _keyed(name: str, lines: list[str]) -> list[_Function]:
    functions: list[_Function] = []
    for number, role, value in _values(name, lines, _KEYED):
        if not functions or (role == "cdp" and value != functions[-1].cdp):
            functions.append(_Function(number, value if role == "cdp" else None))
        if role != "cdp":
            last = functions[-1]
            last.add(role, value, number)
            if abs(len(last.times) - len(last.velocities)) > 1:
                raise InputError(f"{name}, line {number}: the pick before this one lacks its TIME= or VEL=.")
    return functions


def _seismic_unix(name: str, lines: list[str]) -> list[_Function]:
    """`cdp=` lists the CDPs, and the n-th `tnmo=` and `vnmo=` belong to the n-th of them."""
    lists: dict[str, list[list[tuple[int, float]]]] = {"cdp": [], "time": [], "velocity": []}
    for number, role, text, continued in _assignments(lines, _SEISMIC_UNIX):
        if not continued:
            lists[role].append([])
        lists[role][-1] += [(number, value) for value in _numbers(name, number, text, lists=True)]
    cdps = [value for values in lists["cdp"] for _, value in values]
    count = len(lists["velocity"])
    times = lists["time"] or [[(0, 0.0)]] * count  # one velocity needs no time
    if len(times) != count or (len(cdps) != count and (cdps or count > 1)):
        raise InputError(
            f"{name} has {len(cdps)} CDPs in cdp=, {len(lists['time'])} tnmo= lists and {count} vnmo= lists. "
            "Give one of each list for every CDP."
        )
    functions = []
    for index, (when, picks) in enumerate(zip(times, lists["velocity"], strict=True)):
        numbers, velocities = [number for number, _ in picks], [value for _, value in picks]
        line, cdp = min(numbers, default=1), cdps[index] if cdps else None
        functions.append(_Function(line, cdp, [], [value for _, value in when], velocities, numbers))
    return functions


def _assignments(lines: list[str], roles: dict[str, str]) -> Iterator[tuple[int, str, str, bool]]:
    """The line, role and text of each KEY=TEXT, and whether it only continues the one before."""
    role = None
    for number, line in enumerate(lines, 1):
        start, *rest = _KEY.split(line)
        if role and re.match(r"[\s,\"']*[-+.]?\d", start):
            yield number, role, start, True
        for key, text in zip(rest[::2], rest[1::2], strict=True):
            if role := roles.get(key.lower()):
                yield number, role, text, False


def _values(name: str, lines: list[str], roles: dict[str, str]) -> Iterator[tuple[int, str, float]]:
    for number, role, text, continued in _assignments(lines, roles):
        values = _numbers(name, number, text)
        if continued or len(values) != 1:
            raise InputError(f"{name}, line {number}: each key needs one number, not {quoted(text)}.")
        yield number, role, values[0]


def _numbers(name: str, line: int, text: str, lists: bool = False) -> list[float]:
    """Commas part numbers in `lists`, and wherever they cannot be decimal marks."""
    text = re.split(r"[<>|]", text)[0] if lists else text
    words = re.sub(r"[\\;\"']|,(?!\d)", " ", text).split()
    if lists or any(word.count(",") > 1 for word in words) or "." in text:
        words = " ".join(words).replace(",", " ").split()
    values = []
    for word in words:
        try:
            values.append(parse_number(word))
        except ValueError:
            values.append(math.nan)
        if math.isnan(values[-1]):
            raise InputError(f"{name}, line {line}: {quoted(word)} is not a plain number. Correct it.")
    return values


def _checked(name: str, functions: list[_Function]) -> list[Picks]:
    first: dict[object, _Function] = {}
    for function in functions:
        where = f"{name}, line {function.line}"
        if len(function.times) != len(function.velocities) or not function.times:
            raise InputError(
                f"{where}: this function has {len(function.times)} times and {len(function.velocities)} "
                "velocities. Give it a velocity for each time."
            )
        if function.cdp is None and function.bin is None and len(functions) > 1:
            raise InputError(f"{where}: this function has no CDP number. Add it.")
        earlier = first.setdefault((function.cdp, function.bin), function)
        if (earlier.times, earlier.velocities) != (function.times, function.velocities):
            raise InputError(
                f"{where}: {'this bin' if function.cdp is None else f'CDP {function.cdp:.0f}'} already has "
                f"picks, at line {earlier.line}. Keep one."
            )
    return [
        Picks(np.array(f.times), np.array(f.velocities), np.array(f.lines), f.cdp, bin=f.bin)
        for f in first.values()
    ]
