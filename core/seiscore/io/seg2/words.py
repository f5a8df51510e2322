"""SEG-2's strings as SEG-Y header words."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Floats
from seiscore.errors import InputError
from seiscore.io.options import ReadOptions
from seiscore.io.seg2.file import Strings
from seiscore.io.several.shot_numbers import numbers_in

_LARGEST = 2**31 - 1
_STATION = 3  # traces, at most, that may share a place as the components of one receiver
_CODES = {"DEAD": 2, "UPHOLE": 5}
COMPONENT_CODES = {"Z": 12, "Y": 13, "X": 14}
# In the RECEIVER string. The first that fits counts, so "horizontal" alone comes last.
_SENSORS = {
    "HYDROPHONE|PRESSURE": 11,
    "VERTICAL": 12,
    "CROSS.?LINE|TRANSVERSE|(?<![A-Z])SH(?![A-Z])": 13,
    "IN.?LINE|RADIAL|LONGITUDINAL|HORIZONTAL": 14,
}
MILLIVOLTS = 3
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
PLAIN_WORDS = {
    "source_point": "SOURCE_STATION_NUMBER",
    "cdp": "CDP_NUMBER",
    "cdp_trace": "CDP_TRACE",
    "vertical_fold": "STACK",
    "gain": "FIXED_GAIN",
    "notch_frequency": "NOTCH_FREQUENCY",
    "alias_frequency": "ALIAS_FILTER",
    "low_cut": "LOW_CUT_FILTER",
    "high_cut": "HIGH_CUT_FILTER",
}


def plain_words(traces: Sequence[Strings], options: ReadOptions) -> dict[str, ArrayLike]:
    """The words that need no judgement."""
    words: dict[str, ArrayLike] = {
        name: [trace.number(key) for trace in traces] for name, key in PLAIN_WORDS.items()
    }
    types = [trace.get("TRACE_TYPE", "").upper() for trace in traces]
    directions = [COMPONENT_CODES.get(trace.get("REGISTRATION_DIRECTION", "").upper(), 1) for trace in traces]
    sensors = [_sensor_code(trace.get("RECEIVER", "").upper()) for trace in traces]
    if set(directions) == {1} and len(set(sensors) - {1}) > 1 and not options.as_released:
        directions = sensors
    words["trace_code"] = [_CODES.get(kind, code) for kind, code in zip(types, directions, strict=True)]
    words["data_use"] = [2 if kind == "TEST_DATA" else 1 for kind in types]
    words["sample_unit"] = [MILLIVOLTS * ("DESCALING_FACTOR" in t and "SCALE_UNIT" not in t) for t in traces]
    channels = np.array([trace.number("CHANNEL_NUMBER") for trace in traces])
    # Some recorders number the channels of each of their units from 1.
    distinct = len(np.unique(channels)) == len(traces) and channels.any()
    several_shots = len({trace.get("SHOT_SEQUENCE_NUMBER") for trace in traces}) > 1 and channels.all()
    words["channel"] = channels if distinct or several_shots else np.arange(1, len(traces) + 1)
    return words | _clock_words(traces[0])


@lru_cache(maxsize=64)
def _sensor_code(receiver: str) -> int:
    return next((code for pattern, code in _SENSORS.items() if re.search(pattern, receiver)), 1)


def shot_numbers(traces: Sequence[Strings], name: str, options: ReadOptions) -> tuple[list[float], str, str]:
    """Each trace's record number, where it was found, and the file name that it came from, if any."""
    if any(numbers := [trace.number("SHOT_SEQUENCE_NUMBER") for trace in traces]):
        return [number or max(numbers) for number in numbers], "SHOT_SEQUENCE_NUMBER", ""
    recorded_as = PureWindowsPath(traces[0].get("RAW_RECORD", "")[-200:])
    for text, origin in ((recorded_as.name, "RAW_RECORD"), (name, "the file's name")):
        if found := [number for number in numbers_in(text, options) if 0 < number <= _LARGEST]:
            counted = origin == "RAW_RECORD" and recorded_as.stem.isdigit()
            return [found[-1]] * len(traces), origin, "" if counted else text
    return [1] * len(traces), "the file has none", name


def stores_pretrigger_positive(strings: Strings) -> bool:
    """DMT's Summit X One does, against the standard. Only its files have a UNIT_UNIQUE_ID."""
    named = re.search("SUMMIT[ _-]*X", strings.get("INSTRUMENT", "").upper())
    return strings.number("DELAY") > 0 and bool(named or "UNIT_UNIQUE_ID" in strings)


def delay_words(traces: Sequence[Strings], name: str, sign: int) -> dict[str, ArrayLike]:
    """In milliseconds, under the coarsest scalar that holds them."""
    delays = np.array([sign * 1e3 * trace.number("DELAY") for trace in traces])
    factors = [
        f for f in (1, 10, 100, 1000, 10000, 0.1, 0.01, 0.001) if np.abs(delays).max() * f < 2**15 - 0.5
    ]
    if not factors:
        raise InputError(f"{name} has a DELAY of {np.abs(delays).max() / 1e3:g} s, which cannot be right.")
    factor = min(factors, key=lambda f: round(float(np.abs(np.rint(delays * f) / f - delays).max()), 7))
    return {
        "delay": delays * factor,
        "time_scalar": 0 if factor == 1 else -factor if factor > 1 else 1 / factor,
    }


def position_words(traces: Sequence[Strings], unit: float, *, sources_alone: bool) -> dict[str, ArrayLike]:
    """Empty if the receiver locations are a recorder's defaults, unless `sources_alone` are of use.

    `unit` converts locations to metres or feet.
    """
    source, receiver = (_locations(traces, f"{end}_LOCATION") * unit for end in ("SOURCE", "RECEIVER"))
    spread_out = np.ptp(receiver, axis=0).any() or (len(traces) <= _STATION and receiver.any())
    largest = max(np.abs(source).max(), np.abs(receiver).max())
    if not (spread_out or (sources_alone and source.any())) or largest > _LARGEST:
        return {}
    receiver = receiver * spread_out
    factor = next(f for f in (1000, 100, 10, 1) if largest * f <= _LARGEST)
    words: dict[str, ArrayLike] = {"coordinate_units": 1}
    words |= dict.fromkeys(("coordinate_scalar", "elevation_scalar"), -factor if factor > 1 else 1)
    for end, places in (("source", source), ("receiver", receiver)):
        words |= {f"{end}_{axis}": factor * places[:, n] for n, axis in enumerate(("x", "y", "elevation"))}
    if spread_out and any("SOURCE_LOCATION" in trace for trace in traces):
        east, north = (receiver - source)[:, :2].T
        words["offset"] = np.hypot(east, north) if north.any() else east
    return words


def _locations(traces: Sequence[Strings], keyword: str) -> Floats:
    """(traces, 3). A single value is the distance along the line."""
    return np.array([[*trace.numbers(keyword), 0.0, 0.0, 0.0][:3] for trace in traces]).clip(-1e15, 1e15)


def _clock_words(strings: Strings) -> dict[str, ArrayLike]:
    """Nothing, unless the date is day, month and year, or year, month and day."""
    date = re.findall("[A-Z]+|[0-9]+", strings.get("ACQUISITION_DATE", "").upper())
    time = re.findall("[0-9]+", strings.get("ACQUISITION_TIME", ""))[:3]
    try:
        day, month, year = date[::-1] if len(date[0]) == 4 else date
        hour, minute, second = map(int, [*time, "0", "0", "0"][:3])
        number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
        century = 0 if len(year) > 2 else 1900 if int(year) >= 80 else 2000
        clock = datetime(century + int(year), number, int(day), hour, minute, second).timetuple()
    except (ValueError, IndexError, OverflowError):
        return {}
    return {"year": clock.tm_year, "day": clock.tm_yday, "hour": hour, "minute": minute, "second": second}
