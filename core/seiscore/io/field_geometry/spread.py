"""A regular, straight spread, from a few typed numbers."""

import numpy as np

from seiscore.arrays import Floats, Indices
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import FARTHEST, FieldGeometry, Relations, StationList
from seiscore.io.field_geometry.recorded import RecordedHeaders
from seiscore.io.options import GeometryOptions
from seiscore.io.tables import parse_number, quoted
from seiscore.messages import as_ranges, counted

_MOST_SKIPPED = 100  # record or channel numbers, for each that the data has
_MOST_RECEIVERS = 2**25


def typed_spread(options: GeometryOptions, recorded: RecordedHeaders) -> FieldGeometry:
    """The spread lies along the x axis."""
    if not options.spread_spacing or not options.spread_shots:
        raise InputError("A typed spread needs --spread-spacing, which cannot be 0, and --spread-shots.")
    recorded.refuse_running_channels()
    records, shots, rule = _shots(options, recorded)
    first, last = recorded.first_channel, int(recorded.channels.max())
    count = last - first + 1
    if (
        count > _MOST_SKIPPED * len(np.unique(recorded.channels))
        or count * len(shots) ** options.spread_rolls > _MOST_RECEIVERS
    ):
        raise InputError(f"The data has {recorded.describe()}, which no regular spread fits. Use --geometry.")
    moves = shots - shots[0] if options.spread_rolls else np.zeros(1)
    receivers = moves[:, None] + options.spread_first + options.spread_spacing * np.arange(count)
    if max(abs(receivers).max(), abs(shots).max()) > FARTHEST:
        raise InputError("The typed spread is too long for SEG-Y's headers. Check its spacing and shot step.")
    each = np.arange(len(records))
    return FieldGeometry(
        "the typed spread",
        "a rolling spread" if options.spread_rolls else "a fixed spread",
        StationList(shots.astype(np.complex128)),
        StationList(receivers.ravel().astype(np.complex128)),
        Relations.of(records, each, first, count, each * count * options.spread_rolls),
        unit_metres=1.0,
        assumptions=(
            f"In record {records[0]}, channels {first} to {last} lie from {receivers[0, 0]:g} to "
            f"{receivers[0, -1]:g} m along the x axis, and the shot is at {shots[0]:g} m. "
            f"The shot of record {records[-1]} is at {shots[-1]:g} m.",
            rule,
        ),
    )


def _shots(options: GeometryOptions, recorded: RecordedHeaders) -> tuple[Indices, Floats, str]:
    """The number and position of each shot, and how they were paired."""
    typed, records = np.array([_position(text) for text in options.spread_shots]), recorded.records
    step = int(np.gcd.reduce(np.diff(records))) or 1
    span = int(records[-1] - records[0]) // step + 1
    each_record, each_number = (
        "Each record takes the next position.",
        "A gap in the record numbers is a lost shot.",
    )
    if options.spread_shot_step is not None:
        if len(typed) > 1:
            raise InputError(
                "With --spread-shot-step, give --spread-shots the position of the first shot only."
            )
        if options.geometry_match == "order" or span == len(records):
            return records, typed[0] + options.spread_shot_step * np.arange(len(records)), each_record
        if span > _MOST_SKIPPED * len(records):
            raise InputError(
                f"Records {as_ranges(records)} are too far apart in number to count shots by. "
                "To give each record the next position, add --geometry-match order."
            )
        rule = f"{each_number} If none was lost, add --geometry-match order."
        return (
            records[0] + step * np.arange(span),
            typed[0] + options.spread_shot_step * np.arange(span),
            rule,
        )
    if len(typed) == len(records):
        return records, typed, each_record
    if len(typed) == span:
        return records[0] + step * np.arange(span), typed, each_number
    with_gaps = f", or {span} with the numbers that are missing" if span > len(records) else ""
    raise InputError(
        f"--spread-shots has {counted(len(typed), 'position')}, but the data has "
        f"{counted(len(records), 'record')} ({as_ranges(records)}){with_gaps}. "
        "Give one for each, or the first and --spread-shot-step."
    )


def _position(text: str) -> float:
    try:
        if np.isfinite(value := parse_number(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"--spread-shots takes positions in metres, separated by commas, not {quoted(text)}.")
