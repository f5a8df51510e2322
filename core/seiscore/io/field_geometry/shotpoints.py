"""A geometry from the sources alone. The receivers come from the headers' positions or offsets."""

from dataclasses import dataclass

import numpy as np

from seiscore.arrays import Floats, Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import FieldGeometry, Relations, StationList, changes
from seiscore.io.field_geometry.recorded import RecordedHeaders, check_one_system
from seiscore.messages import Message

_TITLES = {
    "shot": "field record number",
    "source_point": "source point number (bytes 17-20)",
    "shotpoint": "shotpoint number (bytes 197-200)",
}


@dataclass(frozen=True, eq=False)
class Shotpoints:
    name: str
    kind: str
    numbers: Floats
    stations: StationList
    unit_metres: float | None
    in_degrees: bool
    by_record: bool  # the numbers are more likely field records than shotpoints
    interpolates: bool  # a number between two listed ones lies between their positions
    towed: bool = False  # the receivers are behind the source, whatever the sign of their offsets


def from_shotpoints(
    shots: Shotpoints, recorded: RecordedHeaders, notes: tuple[str, ...], warnings: tuple[Message, ...]
) -> FieldGeometry:
    numbers, rows = np.unique(
        shots.numbers[::-1], return_index=True
    )  # a point that was shot again counts last
    rows = len(shots.numbers) - 1 - rows
    track, traces = shots.stations.position[rows], recorded.traces
    if shots.in_degrees:
        track = np.unwrap(track.real, period=360) + 1j * track.imag
    wanted, how = _numbers_of_traces(shots, numbers, recorded)
    survey = recorded.survey
    offsets, listed = survey.word("offset")[traces], recorded.positions(1, shots.unit_metres)
    is_stack = not np.any(offsets) and (changes(wanted).all() or changes(survey.word("cdp")[traces]).all())
    if is_stack and shots.interpolates:
        wanted = _without_repeats(wanted)
    known = (
        (numbers[0] <= wanted) & (wanted <= numbers[-1]) if shots.interpolates else np.isin(wanted, numbers)
    )
    source = np.asarray(np.interp(wanted, numbers, track))
    if is_stack:
        receiver, note = source, "The data has no offsets, so each trace is placed at its shotpoint."
    elif listed is not None and not shots.in_degrees:
        receiver, note = listed[traces], "The receiver positions are those in the headers."
        check_one_system(track, receiver, f"The receivers in the headers are far from {shots.name}")
    elif np.any(offsets) and np.diff(track).any() and not shots.in_degrees:
        factor = survey.unit_metres / shots.unit_metres if shots.unit_metres and survey.unit_is_stated else 1
        receiver, note = _along_track(shots, numbers, track, wanted, factor * np.asarray(offsets, float))
        warnings = (*warnings, Message("receivers-estimated", f"{shots.name} lists no receivers. {note}"))
    else:
        raise InputError(
            f"{shots.name} lists only shots, and the headers give no receiver positions or offsets to go "
            "with them. Give a list of receivers with another --geometry."
        )
    starts = changes(wanted[known])
    firsts = wanted[known][starts]
    words = {
        name: np.interp(firsts, numbers, values[rows])
        for name, values in shots.stations.words.items()
        if name != "source_point"
    }
    return FieldGeometry(
        shots.name,
        shots.kind,
        StationList(source[known][starts], words),
        StationList(receiver[known]),
        Relations.of_traces(np.zeros(known.sum(), np.int64), np.cumsum(starts) - 1, traces[known] + 1),
        shots.unit_metres,
        by_trace=True,
        assumptions=(*notes, f"Shots are found by {how}.", note),
        warnings=warnings,
        in_degrees=shots.in_degrees,
    )


def _numbers_of_traces(shots: Shotpoints, numbers: Floats, recorded: RecordedHeaders) -> tuple[Floats, str]:
    """Each seismic trace's number in the list: from the first header word that mostly fits it."""
    survey, traces, way = recorded.survey, recorded.traces, recorded.survey.options.geometry_match
    if way == "order":
        if len(recorded.records) != len(numbers):
            raise InputError(
                f"--geometry-match order needs as many records in the data ({len(recorded.records):,}) as in "
                f"{shots.name} ({len(numbers):,}). Match them by number instead."
            )
        turns = np.argsort(np.argsort(recorded.first_traces))
        return numbers[turns[np.searchsorted(recorded.records, recorded.shot[traces])]], "their order"
    points = ["source_point", "shotpoint"]
    usual = ["shot", *points] if shots.by_record else [*points, "shot"]
    for name in filter(survey.layout.defines, {"record": ["shot"], "point": points, None: usual}[way]):
        values = survey.coordinate(name)[traces]
        stated = values[values != 0]
        if len(stated) and (np.ptp(stated) or (len(recorded.records) == 1 and name == "shot")):
            inside = (numbers[0] <= stated) & (stated <= numbers[-1])
            if np.mean(inside if shots.interpolates else np.isin(stated, numbers)) > 0.5:
                return values, _TITLES[name]
    raise InputError(
        f"No trace matches {shots.name}. It has shots {numbers[0]:g} to {numbers[-1]:g}. The record, source "
        "point and shotpoint numbers of most traces are not among them. If only the numbers differ, set "
        "--geometry-match order."
    )


def _without_repeats(numbers: Floats) -> Floats:
    """A stack has several CDPs to a shotpoint. Its headers repeat a whole number, or hold 0 in between."""
    firsts = np.flatnonzero(changes(numbers) & (numbers != 0))
    if len(firsts) in (len(numbers), 1):
        return numbers
    return _extrapolated(np.arange(len(numbers), dtype=float), firsts.astype(float), numbers[firsts]).real


def _along_track(
    shots: Shotpoints, numbers: Floats, track: Points, wanted: Floats, offsets: Floats
) -> tuple[Points, str]:
    """Receivers on the line of the shots, and a sentence on that."""
    distance = np.append(0, np.cumsum(abs(np.diff(track))))
    onward = 1 if wanted[-1] >= wanted[0] else -1
    ahead = -abs(offsets) if shots.towed else offsets
    moved = changes(distance)
    places = np.interp(wanted, numbers, distance) + onward * ahead
    side = "behind the source" if shots.towed else "with positive offsets in the direction of shooting"
    note = f"The receivers are placed on the line of the shots at their header offsets, {side}."
    return _extrapolated(places, distance[moved], track[moved]), note


def _extrapolated(at: Floats, known: Floats, values: Points | Floats) -> Points:
    """Linear interpolation, continued beyond both ends."""
    right = np.searchsorted(known, at).clip(1, len(known) - 1)
    share = (at - known[right - 1]) / (known[right] - known[right - 1])
    return np.asarray(values[right - 1] + share * (values[right] - values[right - 1]), np.complex128)
