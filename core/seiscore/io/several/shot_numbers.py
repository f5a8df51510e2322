"""Record numbers for files that repeat them or have none. A date, time or distance in a name is not one."""

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from seiscore.arrays import Indices
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.options import ReadOptions
from seiscore.io.words import Bytes, commonest

_IDENTITY = ("channel", "trace_code", "receiver_x", "receiver_y", "cdp", "inline", "crossline")
_LARGEST = 2**31 - 1
_CLOCK = r"(?:[01]\d|2[0-3])[-_:.h]?[0-5]\d(?:[-_:.m]?[0-5]\d(?:[._]\d{3})?)?"
_DATE = r"(?:19|20)\d\d([-_.]?)(?:0[1-9]|1[0-2])\1[0-3]\d|[0-3]\d([-_.])[0-3]\d\2(?:19|20)\d\d"
# A date, with its time of day unless that could be a count of four digits; or a distance.
_NO_COUNT = re.compile(
    rf"(?<!\d)(?:{_DATE})(?:[-_ t]+(?!\d{{4}}(?!\d)){_CLOCK})?(?!\d)"
    r"|\d+(?:[.,p]\d+)?[ _]?(?:m|km|cm|ft)(?![a-z])|\d\d[:h]\d\d(?:[:m]\d\d)?",
    re.IGNORECASE,
)
_MAYBE_CLOCK = re.compile(r"(?<!\d)(?:[01]\d|2[0-3])[-_.][0-5]\d(?!\d)")


def numbers_in(name: str, options: ReadOptions) -> list[int]:
    """The numbers in a file's name that may count records. A suffix counts only if it is a number."""
    path = PurePath(name)
    stem = name if path.suffix[1:].isdigit() else path.stem
    counts = stem if options.as_released else _NO_COUNT.sub(" ", stem)
    return [int(digits) for digits in re.findall("[0-9]+", counts)]


def shot_shifts(
    names: Sequence[str],
    sampled: Sequence[Bytes],
    layout: HeaderLayout,
    options: ReadOptions,
    *,
    unnumbered: bool,
) -> tuple[Indices, str] | None:
    """What to add to each file's record numbers, and a sentence on that. None if they need nothing.

    `sampled` holds some headers of each file. If they are `unnumbered`, their numbers came from `names`.
    """
    if not layout.defines("shot") or not (unnumbered or _clash(sampled, layout)):
        return None
    shots = [layout["shot"].read(headers, layout.order) for headers in sampled]
    if all(np.ptp(numbers) == 0 for numbers in shots):
        named = _named_numbers(names, options)
        numbers = np.arange(1, len(names) + 1) if named is None else named
        shifts = numbers - np.array([commonest(own) for own in shots], np.int64)
        how = "from 1, in the order of their names" if named is None else "as in their names"
        return (shifts, f"They are numbered {how}.") if shifts.any() else None
    step = 10 ** len(str(int(np.ptp(np.concatenate(shots)))))
    if step * len(names) + max(int(own.max()) for own in shots) > _LARGEST:
        return None
    return step * np.arange(
        len(names)
    ), f"Each file's numbers are raised by {step:,} more than the last one's."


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


def _named_numbers(names: Sequence[str], options: ReadOptions) -> Indices | None:
    """The last number in the names that counts the files."""
    numbers = [numbers_in(name, options) for name in names]
    for place in range(1, min(map(len, numbers)) + 1):
        column = [own[-place] for own in numbers]
        if len(set(column)) < len(names) or max(column) > _LARGEST:
            continue
        close = max(column) <= min(column) + 10 * len(names) + 100
        if close if options.as_released else _are_record_numbers(np.array(column), close, names, options):
            return np.array(column)
    return None


def _are_record_numbers(numbers: Indices, close: bool, names: Sequence[str], options: ReadOptions) -> bool:
    """A recorder counts up in ones. Other numbers must imply no gap, or else be tested by a geometry file."""
    steps = np.diff(numbers)
    if (steps > 0).all() and (np.mean(steps == 1) >= 0.5 or (close and np.ptp(steps) == 0)):
        return True
    clock = all(_MAYBE_CLOCK.search(name) for name in names)
    return bool(options.geometry) and not clock and (close or max(numbers) < 10**4)
