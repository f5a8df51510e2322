"""Velocity picks from any kind of file, and their units: set, stated or inferred."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Floats, Indices
from seiscore.errors import InputError

VELOCITY_UNITS = {"m/s": 1.0, "ft/s": 0.3048, "km/s": 1000.0}
TIME_UNITS = {"s": 1.0, "ms": 0.001}
SLOWEST, FASTEST = 20.0, 10_000.0  # m/s, in any ground
FASTEST_STACKING = 7500  # a larger number is in ft/s
WATER_IN_FEET = 4600  # deep reflections with a smaller number are in m/s


class Picks(NamedTuple):
    """One velocity function, and whatever the file says of where it is."""

    times: Floats
    velocities: Floats
    lines: Indices  # the line, row or trace of each pick, for messages
    cdp: float | None = None
    place: complex | None = None  # x + i y
    bin: complex | None = None  # inline + i crossline


@dataclass(frozen=True)
class RawVelocities:
    """A file's functions in its own units, which are empty where it does not state them."""

    kind: str
    functions: list[Picks]
    time_unit: str = ""
    velocity_unit: str = ""
    place_metres: float | None = None
    line_name: str = "line"
    unnamed: bool = False  # the columns have no names, so only their order says which is which


@dataclass(frozen=True)
class Expected:
    """The units that the user set, and what the survey suggests."""

    time_unit: str = "auto"
    velocity_unit: str = "auto"
    in_feet: bool = False
    record_end: float = 1.0  # s


@dataclass(frozen=True)
class VelocityFile:
    kind: str
    functions: list[Picks]  # in s and m/s
    units: str  # which were taken, and why
    place_metres: float | None  # the unit of x and y, if stated
    velocity_unit: str  # of the file


def check_speed(speed: float, what: str) -> None:
    """Refuse a velocity, in m/s, that no ground has. `what` starts the message."""
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(
            f"{what} is not a seismic velocity: those lie between {SLOWEST:g} and {FASTEST:,.0f} m/s. "
            "Correct it, or set --velocity-unit."
        )


def in_units(listing: RawVelocities, name: str, expected: Expected) -> VelocityFile:
    if not listing.functions:
        raise InputError(f"{name} holds no velocities. Check that the whole file was saved.")
    latest = max(float(picks.times.max()) for picks in listing.functions)
    # Whichever unit brings the last pick nearer to the end of the record, in proportion.
    guess = "ms" if latest > np.clip(32 * expected.record_end, 12, 60) else "s"
    time_unit, time_why = _chosen(expected.time_unit, listing.time_unit, guess)
    fast = float(np.median([picks.velocities.max() for picks in listing.functions]))
    guess = _velocity_unit(fast, latest * TIME_UNITS[time_unit], expected.in_feet)
    velocity_unit, velocity_why = _chosen(expected.velocity_unit, listing.velocity_unit, guess)
    if listing.unnamed and (time_unit, velocity_unit, velocity_why) == ("ms", "km/s", "inferred"):
        raise InputError(
            f"The last two columns of {name} could be time in ms and velocity in km/s, or velocity and then "
            "time. Name the columns in a header, or set --velocity-unit km/s."
        )
    functions = []
    for picks in listing.functions:
        _check(picks, velocity_unit, f"{name}, {listing.line_name}")
        times, velocities = (
            picks.times * TIME_UNITS[time_unit],
            picks.velocities * VELOCITY_UNITS[velocity_unit],
        )
        functions.append(picks._replace(times=times, velocities=velocities))
    units = f"times in {time_unit} ({time_why}) and velocities in {velocity_unit} ({velocity_why})"
    return VelocityFile(listing.kind, functions, units, listing.place_metres, velocity_unit)


def _chosen(given: str, stated: str, guess: str) -> tuple[str, str]:
    return (given, "as set") if given != "auto" else (stated, "as stated") if stated else (guess, "inferred")


def _velocity_unit(fast: float, latest: float, in_feet: bool) -> str:
    if fast < SLOWEST:
        return "km/s"
    if in_feet:
        return "m/s" if fast < WATER_IN_FEET and latest > 1 else "ft/s"
    return "ft/s" if fast > FASTEST_STACKING else "m/s"


def _check(picks: Picks, unit: str, where: str) -> None:
    for index in (picks.velocities.argmin(), picks.velocities.argmax()):
        value = picks.velocities[index]
        check_speed(value * VELOCITY_UNITS[unit], f"{where} {picks.lines[index]}: {value:g} {unit}")
    for index in np.flatnonzero(np.diff(picks.times) <= 0) + 1:
        time, previous = picks.times[index], picks.times[index - 1]
        if time == previous:
            raise InputError(
                f"{where} {picks.lines[index]}: the time {time:g} is picked twice at one place. Remove one "
                "pick, or give each function its own CDP or position."
            )
        raise InputError(
            f"{where} {picks.lines[index]}: the time {time:g} follows {previous:g}, but times must rise. "
            "Correct it, and check that no number before it is missing."
        )
