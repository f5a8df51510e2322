"""Settles what a survey's coordinate words hold: integers or floats, lengths or angles, fixes or none."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from seiscore.arrays import Floats
from seiscore.io.header_layout import HEIGHTS, HeaderLayout, place_of
from seiscore.io.sample_formats import IBM
from seiscore.io.survey import CHOSEN, FOOT, Detection, Survey
from seiscore.io.words import COORDINATES, Bytes, Word, commonest
from seiscore.messages import Message

METRES_PER_DEGREE = 111_195.0
LENGTH_UNIT = "Length unit"
_FEET = re.compile(r"(?<![a-z])(?:feet|ft)(?![a-z])", re.IGNORECASE)
_ANGLE_UNITS = {2: ("arc seconds", 1 / 3600), 3: ("degrees", 1.0), 4: ("degrees, minutes and seconds", 1e-4)}
_AWAY_METRES, _AWAY_EXTENTS = 10_000, 5  # from a survey to an origin that is no part of it
_GROUPS = [
    *zip(COORDINATES[::2], COORDINATES[1::2], strict=True),
    *((name,) for name in (*HEIGHTS, "offset")),
]
_NUMBERS = ("shot", "channel", "source_point", "cdp", "inline", "crossline", "shotpoint")
_LARGEST_NUMBER = 1e6
_SMALLEST, _FARTHEST, _HIGHEST = 1e-3, 1e8, 1e5  # in metres or feet
_BOTH_FAR = 1e7  # a projection has one coordinate beyond this at most


def with_float_words(survey: Survey) -> Survey:
    file, layout = survey.file, survey.layout
    found = find_float_words(file.probed_headers, layout, ibm_samples=file.format == IBM)
    if not found:
        return survey
    example = f"{found[0].name}={found[0].byte}:i4"
    return replace(survey, layout=replace(layout, moved=(*layout.moved, *found))).noting(
        Message(
            "float-words",
            f"These header words hold {'IBM' if found[0].floats == 'ibm' else 'IEEE'} floats, and are read "
            f"as floats: {', '.join(word.name for word in found)}. To read integers, set --words {example}.",
        ),
        Detection(
            "Float words", ", ".join(f"{w.name}={place_of(w)}" for w in found), "impossible as integers"
        ),
    )


def with_length_unit(survey: Survey) -> Survey:
    """The user's unit outranks the files'. If neither names one, metres are assumed."""
    chosen, file = survey.options.length_unit, survey.file
    if chosen:
        survey = replace(survey, unit_metres=FOOT if chosen == "feet" else 1.0, unit_is_stated=True)
        return survey.noting(Detection(LENGTH_UNIT, chosen, CHOSEN))
    if not (_points(survey).any() or survey.layout["offset"].read(file.probed_headers, file.order).any()):
        return survey
    if survey.unit_is_stated:
        origin = "UNITS" if file.kind == "seg2" else "bytes 3255-3256"
        return survey.noting(Detection(LENGTH_UNIT, unit_name(survey.unit_metres), origin))
    if _FEET.search(survey.text_header) and not survey.options.gives_geometry:
        text = (
            "The text header mentions feet, but the binary header states no unit. Lengths are read as "
            "metres. If they are in feet, set --length-unit feet."
        )
        survey = survey.noting(Message("length-unit-in-doubt", text))
    reason = "assumed, because the file states none. For feet, set --length-unit feet"
    return survey.noting(Detection(LENGTH_UNIT, "metres", reason))


def unit_name(metres: float) -> str:
    return "metres" if metres == 1 else "feet" if abs(metres - FOOT) < 1e-4 else f"{metres:g} m"


def with_coordinate_unit(survey: Survey) -> Survey:
    """Values outrank the unit code."""
    headers, layout, points = survey.file.probed_headers, survey.layout, _points(survey)
    if not points.any():
        return survey
    scalar, code = (
        commonest(layout[f"coordinate_{n}"].read(headers, layout.order)) for n in ("scalar", "units")
    )
    reason = "bytes 71-72, applied trace by trace"
    if layout.coordinate_scalar is not None:
        scalar, reason = layout.coordinate_scalar, CHOSEN
    stated_name, stated = _ANGLE_UNITS.get(code, ("lengths", None))
    offsets = np.abs(layout.decode("offset", headers)) * survey.unit_metres

    def possible(values: Floats, degrees: float) -> bool:
        distances = np.hypot(*(values[2:4] - values[:2])) * degrees * METRES_PER_DEGREE
        usable = (offsets > 0) & (distances > 0)
        on_earth = np.abs(values[::2]).max() * degrees <= 360 and np.abs(values[1::2]).max() * degrees <= 90
        return bool(
            on_earth and (not usable.any() or 0.2 < np.median(offsets[usable] / distances[usable]) < 1.2)
        )

    unpacked = replace(survey, layout=replace(layout, packed_angles=True), unit_degrees=1 / 3600)
    name, believed = unit_name(survey.unit_metres), stated is None
    if code == 4 and not survey.options.literal and possible(_points(unpacked), 1 / 3600):
        survey, name, believed = unpacked, stated_name, True
    elif stated is not None and possible(points, stated):
        survey, name, believed = replace(survey, unit_degrees=stated), stated_name, True
    elif (offsets * np.hypot(*(points[2:4] - points[:2]))).any() and possible(points, 1.0):
        survey, name, believed = replace(survey, unit_degrees=1.0), "degrees", False
    if not believed:
        survey = survey.noting(
            Message(
                "coordinate-unit-conflict",
                f"The coordinate unit code ({code}) says {stated_name}, but the values do not fit that. "
                f"They are read as {name}.",
            )
        )
    return survey.noting(
        Detection("Coordinate scalar", str(scalar), reason),
        Detection("Coordinate unit", name, "bytes 89-90" if believed else "the values, against the code"),
    )


def with_missing_fixes(survey: Survey) -> Survey:
    """Zero is a place in local coordinates. In map or geographic ones, far from the rest, it is no fix."""
    points, away = _points(survey), set()
    metres = survey.unit_degrees * METRES_PER_DEGREE if survey.unit_degrees else survey.unit_metres
    for name, x, y in zip(COORDINATES[::2], points[::2], points[1::2], strict=False):
        fixes = (x + 1j * y)[(x != 0) | (y != 0)] * metres
        if fixes.size and np.abs(fixes).min() > max(
            _AWAY_METRES, _AWAY_EXTENTS * np.abs(fixes - fixes[0]).max()
        ):
            away.add(name.removesuffix("_x"))
    return replace(survey, layout=replace(survey.layout, always_away=frozenset(away)))


def _points(survey: Survey) -> Floats:
    """(coordinate words, probed traces)."""
    headers, layout = survey.file.probed_headers, survey.layout
    return np.array([layout.decode(name, headers) * layout.defines(name) for name in COORDINATES])


def find_float_words(headers: Bytes, layout: HeaderLayout, *, ibm_samples: bool) -> tuple[Word, ...]:
    """Words whose values are impossible as integers, and all possible as floats."""
    found: dict[str, list[Word]] = {"ieee": [], "ibm": []}
    for group in _GROUPS:
        words = [layout[name] for name in group if layout.defines(name) and layout[name] not in layout.moved]
        words = [word for word in words if word.read(headers, layout.order).any()]
        sizes = [np.abs(layout.decode(word.name, headers)).max() for word in words]
        off_every_map = len(sizes) == 2 and min(sizes) > _BOTH_FAR
        if off_every_map or any(_no_integer(word, headers, layout) for word in words):
            for floats in ("ieee", "ibm"):
                if all(_is_float(word, floats, headers, layout) for word in words):
                    found[floats] += [replace(word, floats=floats) for word in words]

    def merit(floats: str) -> tuple[int, bool, bool]:
        tried = replace(layout, moved=(*layout.moved, *found[floats]))
        return len(found[floats]), _fits_offsets(headers, tried), (floats == "ibm") == ibm_samples

    lengths = found[max(found, key=merit)] if any(found.values()) else []
    return (*lengths, *_float_numbers(headers, layout))


def _float_numbers(headers: Bytes, layout: HeaderLayout) -> Iterator[Word]:
    """Line, CDP and shot numbers that are all whole as floats. IEEE comes first, as it also fits as IBM."""
    for word in (layout[name] for name in _NUMBERS if layout.defines(name)):
        if word in layout.moved or np.abs(word.read(headers, layout.order)).max() < _FARTHEST:
            continue
        for floats in ("ieee", "ibm"):
            values = np.unique(replace(word, floats=floats).values(headers, layout.order))
            if len(values) > 1 and not (values % 1).any() and np.abs(values).max() < _LARGEST_NUMBER:
                yield replace(word, floats=floats)
                break


def _limit(word: Word) -> float:
    return _HIGHEST if word.name in HEIGHTS else _FARTHEST


def _no_integer(word: Word, headers: Bytes, layout: HeaderLayout) -> bool:
    stored = np.unique(word.read(headers, layout.order))
    # Round numbers leave a float's last byte empty, whatever scalar the header claims.
    ends_empty = len(stored) >= 4 and not (stored & 0xFF).any()
    return ends_empty or bool(np.abs(layout.decode(word.name, headers)).max() > _limit(word))


def _is_float(word: Word, floats: Literal["ieee", "ibm"], headers: Bytes, layout: HeaderLayout) -> bool:
    bits = word.read(headers, layout.order)
    filled = bits & 0x7FFFFFFF != 0
    sizes = np.abs(replace(word, floats=floats).values(headers, layout.order))[filled]
    normalised = floats == "ieee" or (bits[filled] & 0xF00000).all()
    return bool(normalised and sizes.size and ((sizes > _SMALLEST) & (sizes < _limit(word))).all())


def _fits_offsets(headers: Bytes, layout: HeaderLayout) -> bool:
    x, y = (
        layout.decode(f"receiver_{axis}", headers) - layout.decode(f"source_{axis}", headers) for axis in "xy"
    )
    offsets = np.abs(layout.decode("offset", headers))
    return bool(offsets.any() and np.median(np.abs(np.hypot(x, y) - offsets)) <= 1 + 0.02 * offsets.mean())
