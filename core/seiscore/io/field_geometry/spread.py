"""A regular, straight spread, from a few typed numbers."""

import numpy as np

from seiscore.arrays import Indices, Points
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
    if not options.spread_spacing:
        raise InputError("A typed spread needs --spread-spacing, which cannot be 0.")
    recorded.refuse_running_channels()
    records, shots, rule = _shots(options, recorded)
    first, last = recorded.first_channel, int(recorded.channels.max())
    count = last - first + 1
    if (
        count > _MOST_SKIPPED * len(np.unique(recorded.channels))
        or count * len(shots) ** options.spread_rolls > _MOST_RECEIVERS
    ):
        raise InputError(f"The data has {recorded.describe()}, which no regular spread fits. Use --geometry.")
    moves = shots - shots[0] if options.spread_rolls else np.zeros(1, complex)
    receivers = moves[:, None] + options.spread_first + options.spread_spacing * np.arange(count)
    if max(abs(receivers).max(), abs(shots).max()) > FARTHEST:
        raise InputError("The typed spread is too long for SEG-Y's headers. Check its spacing and shot step.")
    each = np.arange(len(records))
    return FieldGeometry(
        "the typed spread",
        "a rolling spread" if options.spread_rolls else "a fixed spread",
        StationList(shots),
        StationList(receivers.ravel()),
        Relations.of(records, each, first, count, each * count * options.spread_rolls),
        unit_metres=1.0,
        assumptions=(
            f"In record {records[0]}, channels {first} to {last} lie from {receivers[0, 0].real:g} to "
            f"{receivers[0, -1].real:g} m along the x axis, and the shot is at {shots[0].real:g} m. "
            f"The shot of record {records[-1]} is at {shots[-1].real:g} m.",
            rule,
        ),
    )


def _shots(options: GeometryOptions, recorded: RecordedHeaders) -> tuple[Indices, Points, str]:
    """The number and position of each shot, and how they were paired."""
    typed, records = np.array([_position(text) for text in options.spread_shots], complex), recorded.records
    if not len(typed):
        spread = options.spread_first + (options.spread_spacing or 0) * np.array([0j, recorded.channel_count])
        entered = recorded.sources_near(spread, 1.0, "the typed spread")
        if entered is None or options.spread_shot_step is not None:
            raise InputError("A typed spread needs --spread-shots, unless the headers hold source positions.")
        return records, entered, "The shot positions are those in the headers."
    if options.spread_shot_step is None:
        what = f"--spread-shots has {counted(len(typed), 'position')}"
        advice = "Give one for each record, or the first one and --spread-shot-step."
        records, rule = recorded.numbers_for(len(typed), what, advice)
        return records, typed, rule
    if len(typed) > 1:
        raise InputError("With --spread-shot-step, give --spread-shots the position of the first shot only.")
    count = len(records) if options.geometry_match == "order" else len(recorded.unbroken_records)
    if count > _MOST_SKIPPED * len(records):
        raise InputError(
            f"Records {as_ranges(records)} are too far apart in number to count shots by. "
            "To give each record the next position, add --geometry-match order."
        )
    numbers, rule = recorded.numbers_for(count, "", "")
    rule += " If none was lost, add --geometry-match order." * (count > len(records))
    return numbers, typed[0] + options.spread_shot_step * np.arange(count), rule


def _position(text: str) -> float:
    try:
        if np.isfinite(value := parse_number(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"--spread-shots takes positions in metres, separated by commas, not {quoted(text)}.")
