"""Gives a survey the geometry that its options ask for."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.coordinates import with_missing_fixes
from seiscore.io.field_geometry.header_words import (
    CLEARED,
    UNTOUCHED,
    GeometryWords,
    compare_coordinates,
    geometry_words,
)
from seiscore.io.field_geometry.matching import Match, find_holes, match_traces, mismatches
from seiscore.io.field_geometry.model import FieldGeometry, TraceListing, changes, rows_of
from seiscore.io.field_geometry.recorded import BLOCK, RecordedHeaders, recorded_headers
from seiscore.io.field_geometry.spread import typed_spread
from seiscore.io.field_geometry.sps import read_sps
from seiscore.io.field_geometry.sps_files import is_sps
from seiscore.io.field_geometry.table_geometry import read_table_geometry
from seiscore.io.options import GeometryOptions
from seiscore.io.survey import Detection, Survey
from seiscore.io.trace_file import EditedHeaders
from seiscore.io.words import Bytes
from seiscore.messages import counted

_FROM_A_LIKE_TRACE = ("trace_code", "delay", "samples", "interval", "time_scalar")
_OUTDATED = ("Coordinate scalar", "Coordinate unit")
_DEAD_CODES = (2, 3)


def apply_geometry(survey: Survey) -> Survey:
    """The survey with the geometry in its trace headers, and the traces that it lacks as `planned`."""
    options = survey.options
    if not _is_asked_for(survey):
        return survey
    from_sps = bool(options.geometry) and is_sps(Path(options.geometry or ""))  # fails before the long pass
    recorded = recorded_headers(survey)
    listing = TraceListing(geometry := _read(options, recorded, from_sps))
    match = match_traces(listing, recorded, options.geometry_match)
    placed = np.concatenate(
        [listing.placed(part) for part in np.array_split(match.slots, 1 + len(recorded) // BLOCK)]
    )
    taken = np.sort(match.slots[match.slots >= 0])
    taken = taken[changes(taken)]
    warnings = [*geometry.warnings, *match.warnings, *mismatches(recorded, match.slots, placed, len(taken))]
    if not placed.any():
        raise InputError(f"{geometry.name} gives no trace its positions. {' '.join(warnings)}")
    holes = find_holes(listing, match, recorded, taken, options.geometry_holes)
    words = geometry_words(listing, match.records, recorded, survey, warnings)
    slots = np.where(placed, match.slots, UNTOUCHED)
    warnings += _settle_old_coordinates(survey, recorded, words, slots)
    found = _detections(
        geometry, match, recorded, int(placed.sum()), holes.summary, _unit_name(survey.unit_metres)
    )
    lists_traces = not geometry.by_trace
    placed_survey = replace(
        survey,
        file=EditedHeaders(survey.file, partial(_write_geometry, words, slots)),
        layout=words.layout,
        side_paths=(*survey.side_paths, *geometry.paths),
        planned=_planned_headers(survey, recorded, words, holes.slots) if lists_traces else None,
        unit_degrees=None,
        detections=tuple(old for old in survey.detections if old.subject not in _OUTDATED),
    )
    return with_missing_fixes(placed_survey).noting(*warnings, *holes.warnings, *found)


def _write_geometry(words: GeometryWords, slots: Indices, headers: Bytes, traces: Indices) -> None:
    words.apply(headers, slots[traces])


def _is_asked_for(survey: Survey) -> bool:
    options = survey.options
    if options.geometry and options.has_spread:
        raise InputError("Give --geometry or the --spread settings, not both.")
    if options.geometry_columns and not options.geometry:
        raise InputError("--geometry-columns needs --geometry, with the table that has those columns.")
    if not (options.geometry or options.has_spread):
        return False
    if not survey.has_headers:
        raise InputError(f"{survey.name} is an array, and has no headers to take a geometry. Use --spacing.")
    if options.coordinate_scalar is not None:
        raise InputError(
            "A geometry replaces the coordinates and their scalar. Leave out --coordinate-scalar."
        )
    return True


def _read(options: GeometryOptions, recorded: RecordedHeaders, from_sps: bool) -> FieldGeometry:
    if not options.geometry:
        return typed_spread(options, recorded)
    path = Path(options.geometry)
    if not from_sps:
        return read_table_geometry(path, options.geometry_columns, recorded)
    if options.geometry_columns:
        raise InputError(
            f"{path.name} is an SPS file, whose columns are fixed. Leave out --geometry-columns."
        )
    return read_sps(path, recorded.records)


def _settle_old_coordinates(
    survey: Survey, recorded: RecordedHeaders, words: GeometryWords, slots: Indices
) -> list[str]:
    """Count the coordinates that are replaced. If they were in another system, clear the rest in `slots`."""
    old, warnings = compare_coordinates(recorded, words, slots), []
    if survey.unit_degrees is not None:
        warnings.append("The headers' longitudes and latitudes were replaced by the geometry's positions.")
    elif old.differing:
        warnings.append(
            f"The headers' coordinates of {counted(old.differing, 'trace')} differ from the geometry's, "
            f"by up to {round(old.farthest * survey.unit_metres, 2):,.10g} m, and were replaced."
        )
    unplaced = (slots < 0) & ~recorded.auxiliary
    if unplaced.any() and (survey.unit_degrees is not None or 2 * old.differing > old.compared):
        slots[unplaced] = CLEARED
        warnings.append(
            f"The coordinates of {counted(unplaced.sum(), 'trace')} without geometry were cleared."
        )
    return warnings


def _planned_headers(
    survey: Survey, recorded: RecordedHeaders, words: GeometryWords, slots: Indices
) -> Bytes:
    """What all recorded traces share, the code and timing of one on the same channel, and the geometry."""
    file, headers = survey.file, np.tile(recorded.common, (len(slots), 1))
    if not len(slots):
        return headers
    live = ~np.isin(recorded.code[recorded.traces], _DEAD_CODES)
    live |= ~live.any()
    channels, firsts = np.unique(recorded.channels[live], return_index=True)
    examples = file.headers(recorded.traces[live][firsts])
    for first in range(0, len(slots), BLOCK):
        block = slice(first, first + BLOCK)
        like = rows_of(channels, words.listing.labels(slots[block])[1]).clip(0)
        for name in _FROM_A_LIKE_TRACE:
            span = survey.layout[name].span
            headers[block, span] = examples[like, span]
        words.apply(headers[block], slots[block])
    return headers


def _detections(
    geometry: FieldGeometry, match: Match, recorded: RecordedHeaders, placed: int, holes: str, unit: str
) -> list[Detection]:
    auxiliary = int(recorded.auxiliary.sum())
    passed = f"; {counted(auxiliary, 'auxiliary trace')} left as recorded" if auxiliary else ""
    stated = (
        f"Its unit is {_unit_name(geometry.unit_metres)}."
        if geometry.unit_metres
        else f"It names no unit: taken as {unit}, like the data."
    )
    return [
        Detection("Geometry", f"{geometry.name}: {geometry.kind}", " ".join((*geometry.assumptions, stated))),
        Detection("Traces placed", f"{placed:,} of {len(recorded) - auxiliary:,}", f"by {match.way}{passed}"),
        Detection("Listed, and absent", holes, "in the geometry, and not in the data"),
    ]


def _unit_name(metres: float) -> str:
    return "metres" if metres == 1 else "feet" if abs(metres - 0.3048) < 1e-4 else f"{metres:g} m"
