"""Keeps shots apart when their files give them the same record number, or none."""

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from seiscore.arrays import Indices
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.words import Bytes, commonest

_IDENTITY = ("channel", "trace_code", "receiver_x", "receiver_y", "cdp", "inline", "crossline")
_LARGEST = 2**31 - 1


def numbers_in(name: str) -> list[int]:
    """The numbers in a file's name, without its suffix unless that is a number too."""
    path = PurePath(name)
    return [int(digits) for digits in re.findall("[0-9]+", name if path.suffix[1:].isdigit() else path.stem)]


def shot_shifts(
    names: Sequence[str], sampled: Sequence[Bytes], layout: HeaderLayout
) -> tuple[Indices, str] | None:
    """What to add to each file's record numbers, and that in words. None if they need nothing.

    `sampled` are some headers of each file.
    """
    if not layout.defines("shot") or not _clash(sampled, layout):
        return None
    shots = [layout["shot"].read(headers, layout.order) for headers in sampled]
    if all(np.ptp(numbers) == 0 for numbers in shots):
        named = _named_numbers(names)
        numbers = np.arange(1, len(names) + 1) if named is None else named
        how = "from 1, in the files' order" if named is None else "as in their file names"
        return numbers - np.array([commonest(own) for own in shots], np.int64), f"they are numbered {how}"
    step = 10 ** len(str(int(np.ptp(np.concatenate(shots)))))
    if step * len(names) + max(int(own.max()) for own in shots) > _LARGEST:
        return None
    return step * np.arange(
        len(names)
    ), f"each file's numbers are raised by {step:,} more than the last one's"


def _clash(sampled: Sequence[Bytes], layout: HeaderLayout) -> bool:
    """Whether two files use a number for shots at different places, or for the very same traces.

    Parts of a stack, a shot's cables or components, and receiver gathers all share numbers rightly.
    """
    seen: dict[int, tuple[complex, set[tuple[int, ...]]]] = {}
    for headers in sampled:
        shots = layout["shot"].read(headers, layout.order)
        places = layout.decode("source_x", headers) + 1j * layout.decode("source_y", headers)
        identities = np.column_stack([layout[name].read(headers, layout.order) for name in _IDENTITY])
        for shot in np.unique(shots).tolist():
            own = shots == shot
            fixes = np.unique(places[own & (places != 0)])
            if len(fixes) > 1:
                continue  # the word does not number shots
            place = complex(fixes[0]) if len(fixes) else 0j
            traces = set(map(tuple, identities[own].tolist())) if own.sum() > 1 else set()
            earlier_place, earlier = seen.setdefault(shot, (place, set()))
            if (place and earlier_place and abs(place - earlier_place) > 1e-6) or traces & earlier:
                return True
            earlier |= traces
    return False


def _named_numbers(names: Sequence[str]) -> Indices | None:
    """The last number in the names that counts the files. A date or a time of day does not."""
    numbers = [numbers_in(name) for name in names]
    for place in range(1, min(map(len, numbers)) + 1):
        column = [own[-place] for own in numbers]
        if len(set(column)) == len(names) and max(column) <= min(
            _LARGEST, min(column) + 10 * len(names) + 100
        ):
            return np.array(column)
    return None
