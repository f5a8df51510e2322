"""Saved velocities and statics: JSON, with a line for each control point and station.

Numbers keep every digit, so a run from the file gives the same bytes as the run that found them.
"""

import json
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from seiscore.arrays import Floats
from seiscore.errors import InputError
from seiscore.io.atomic import replacing
from seiscore.io.tables import line_blocks
from seiscore.processing.corrections import Corrections
from seiscore.processing.statics import Statics, StationDelays
from seiscore.processing.velocity import VelocityField, VelocityFunction

T = TypeVar("T")

FORMAT, VERSION = "seisgui corrections", 1
UNITS = "metres and seconds; a positive delay makes a trace late"
_STATION_KEYS = ("east", "north", "delay", "error")
_LARGEST, _LONGEST_STATIC = 1e12, 100  # any number; and a static or its error, in seconds
_KINDS = ("sources", "receivers")


def write_corrections(path: Path, corrections: Corrections, inputs: Iterable[Path | None] = ()) -> None:
    """Replace `path`, unless it is one of `inputs`."""
    entries = []
    for key, value in corrections_to_json(corrections).items():
        rows = isinstance(value, list) and value
        text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]" if rows else json.dumps(value)
        entries.append(f' "{key}": {text}')
    with replacing(path, inputs) as temporary:
        temporary.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")


def holds_corrections(path: Path) -> bool:
    """Whether the file is meant as one, however damaged. No other kind of velocity file is JSON."""
    try:
        with closing(line_blocks(path, 4096)) as blocks:
            start = "".join(next(blocks, [])).lstrip()
    except InputError:
        return False
    return start.startswith("{") or FORMAT in start


def read_corrections(path: Path) -> Corrections:
    text = "\n".join(line for block in line_blocks(path) for line in block)
    if not holds_corrections(path):
        raise InputError(f"{path.name} is not a file of saved corrections. --save-corrections writes those.")
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name}, line {error.lineno}: {error.msg}. Correct it, or save it again."
        ) from None
    except (ValueError, RecursionError):  # thousands of digits, or of brackets
        raise InputError(f"{path.name} is damaged. Save it again.") from None
    return corrections_from_json(content, path.name)


def corrections_to_json(corrections: Corrections) -> dict[str, Any]:
    content: dict[str, Any] = {"format": FORMAT, "version": VERSION, "units": UNITS}
    content |= {"notes": list(corrections.notes), "velocity": None, "sources": None, "receivers": None}
    if corrections.velocity:
        content["velocity"] = [
            {
                "east": f.place.real,
                "north": f.place.imag,
                "times": f.times.tolist(),
                "velocities": f.velocities.tolist(),
            }
            for f in corrections.velocity.functions
        ]
    if statics := corrections.statics:
        for name, kind in zip(_KINDS, (statics.sources, statics.receivers), strict=True):
            rows = np.stack([kind.places.real, kind.places.imag, kind.delays, kind.errors], axis=1).tolist()
            content[name] = [dict(zip(_STATION_KEYS, row, strict=True)) for row in rows]
    return content


def corrections_from_json(content: Any, name: str) -> Corrections:
    """`name` says, in messages, where the content came from."""
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{name} is not a file of saved corrections. --save-corrections writes those.")
    if str(content.get("version")) != str(VERSION):
        raise InputError(
            f"{name} has version {content.get('version')} of the format, and this seisgui reads {VERSION}. "
            "Update seisgui."
        )
    functions = _entries(content, "velocity", _function, name)
    if len({function.place for function in functions}) < len(functions):
        raise InputError(f"{name} has two velocity functions at one place. Keep one.")
    kinds = [np.reshape(_entries(content, kind, _station, name), (-1, 4)) for kind in _KINDS]
    delays = [StationDelays(rows[:, 0] + 1j * rows[:, 1], rows[:, 2], rows[:, 3]) for rows in kinds]
    notes = content.get("notes")
    return Corrections(
        VelocityField(tuple(functions)) if functions else None,
        Statics(*delays) if any(map(len, kinds)) else None,
        tuple(map(str, notes)) if isinstance(notes, list) else (),
    )


def _entries(content: dict[str, Any], key: str, parse: Callable[[Any], T], name: str) -> list[T]:
    parsed: list[T] = []
    try:
        parsed.extend(map(parse, content.get(key) or ()))
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        fault = (
            f"It lacks {error}."
            if isinstance(error, KeyError)
            else "Its values must be numbers of a possible size."
        )
        fault = str(error) if isinstance(error, InputError) else fault
        raise InputError(f"{name}, entry {len(parsed) + 1} of '{key}': {fault}") from None
    return parsed


def _function(entry: Any) -> VelocityFunction:
    east, north = _finite([entry["east"], entry["north"]])
    return VelocityFunction(complex(east, north), _finite(entry["times"]), _finite(entry["velocities"]))


def _station(entry: Any) -> Floats:
    values = _finite([entry[key] for key in _STATION_KEYS])
    if (abs(values[2:]) > _LONGEST_STATIC).any():
        raise ValueError
    return values


def _finite(values: Any) -> Floats:
    array = np.array(values, np.float64)
    if array.ndim != 1 or not (abs(array) < _LARGEST).all():
        raise ValueError
    return array
