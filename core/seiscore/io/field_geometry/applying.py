"""Gives a survey the geometry that its options ask for."""

from dataclasses import replace
from functools import partial

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.coordinates import LENGTH_UNIT, unit_name, with_missing_fixes
from seiscore.io.field_geometry.header_words import (
    CLEARED,
    UNTOUCHED,
    GeometryWords,
    compare_coordinates,
    geometry_words,
)
from seiscore.io.field_geometry.matching import Match, find_holes, match_traces, mismatches
from seiscore.io.field_geometry.model import FieldGeometry, TraceListing, changes, rows_of
from seiscore.io.field_geometry.reading import read_geometry
from seiscore.io.field_geometry.recorded import BLOCK, RecordedHeaders
from seiscore.io.survey import CHOSEN, FOOT, Detection, Survey
from seiscore.io.trace_file import EditedHeaders
from seiscore.io.words import Bytes
from seiscore.messages import Message, counted

_FROM_A_LIKE_TRACE = ("trace_code", "delay", "samples", "interval", "time_scalar")
_OUTDATED = ("Coordinate scalar", "Coordinate unit", LENGTH_UNIT)
_DEAD_CODES = (2, 3)


def apply_geometry(survey: Survey) -> Survey:
    """The survey with the geometry in its trace headers, and the traces that it lacks as `planned`."""
    options = survey.options
    if not _is_asked_for(survey):
        return survey
    geometry, recorded = read_geometry(survey)
    survey = _in_unit_of(geometry, survey, recorded)
    listing = TraceListing(geometry)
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
    found = _detections(geometry, match, recorded, int(placed.sum()), holes.summary, survey)
    lists_traces = not geometry.by_trace
    placed_survey = replace(
        survey,
        file=EditedHeaders(survey.file, partial(_write_geometry, words, slots)),
        layout=words.layout,
        side_paths=(*survey.side_paths, *geometry.paths),
        planned=_planned_headers(survey, recorded, words, holes.slots) if lists_traces else None,
        unit_degrees=1 / 3600 if geometry.in_degrees else None,
        detections=tuple(old for old in survey.detections if old.subject not in _OUTDATED),
    )
    return with_missing_fixes(placed_survey).noting(*warnings, *holes.warnings, *found)


def _in_unit_of(geometry: FieldGeometry, survey: Survey, recorded: RecordedHeaders) -> Survey:
    """Data that states no unit takes the geometry's, so that coordinates are written as they came."""
    if geometry.unit_metres is None or survey.options.as_released:
        return survey
    in_feet = unit_name(geometry.unit_metres) == "feet"
    if not survey.unit_is_stated:
        old, new = (abs(ends).max() for ends in (recorded.ends[0], geometry.sources.position))
        is_metric = bool(old) and abs(old - FOOT * new) < 0.05 * old  # its own coordinates say so
        return replace(survey, unit_metres=FOOT if in_feet and not is_metric else 1.0, unit_is_stated=True)
    if geometry.paths and in_feet != (survey.unit_metres != 1) and not survey.options.length_unit:
        own, theirs = ("metres", "feet") if in_feet else ("feet", "metres")
        text = (
            f"{geometry.name} is in {theirs}, and the data states {own}. The positions are converted to "
            f"{own}. To keep {theirs}, set --length-unit {theirs}."
        )
        return survey.noting(Message("geometry-converted", text))
    return survey


def _write_geometry(words: GeometryWords, slots: Indices, headers: Bytes, traces: Indices) -> None:
    words.apply(headers, slots[traces])


def _is_asked_for(survey: Survey) -> bool:
    options = survey.options
    if options.geometry and options.has_spread:
        raise InputError("Give --geometry or the --spread settings, not both.")
    if (options.geometry_columns or options.geometry_line) and not options.geometry:
        raise InputError(f"--geometry-{'line' if options.geometry_line else 'columns'} needs --geometry.")
    if not options.gives_geometry:
        return False
    if not survey.has_headers:
        raise InputError(f"{survey.name} is an array, and has no headers to take a geometry. Use --spacing.")
    if options.coordinate_scalar is not None:
        raise InputError(
            "A geometry replaces the coordinates and their scalar. Leave out --coordinate-scalar."
        )
    return True


def _settle_old_coordinates(
    survey: Survey, recorded: RecordedHeaders, words: GeometryWords, slots: Indices
) -> list[Message]:
    """Count the coordinates that are replaced. If they were in another system, clear the rest in `slots`."""
    old, warnings = compare_coordinates(recorded, words, slots), []
    angles = survey.unit_degrees is not None or words.per_arc_second is not None
    if angles and old.compared:
        text = "The coordinates in the headers are replaced by the geometry's."
        warnings.append(Message("coordinates-replaced", text))
    elif old.differing:
        text = (
            f"The header coordinates of {counted(old.differing, 'trace')} differ from the geometry's, "
            f"by up to {round(old.farthest * survey.unit_metres, 2):,.10g} m. They are replaced."
        )
        warnings.append(Message("coordinates-replaced", text))
    unplaced, one_end = (slots < 0) & ~recorded.auxiliary, not recorded.ends.any(axis=1).all()
    if unplaced.any() and (2 * old.differing > old.compared or (old.compared and (angles or one_end))):
        slots[unplaced] = CLEARED
        text = f"The coordinates of {counted(unplaced.sum(), 'trace')} without geometry are cleared."
        warnings.append(Message("coordinates-cleared", text))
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
    geometry: FieldGeometry, match: Match, recorded: RecordedHeaders, placed: int, holes: str, survey: Survey
) -> list[Detection]:
    auxiliary = int(recorded.auxiliary.sum())
    passed = f"; {counted(auxiliary, 'auxiliary trace')} left as recorded" if auxiliary else ""
    if survey.options.length_unit:
        origin = CHOSEN
    elif geometry.unit_metres:
        origin = f"the geometry is in {unit_name(geometry.unit_metres)}"
    elif survey.unit_is_stated:
        origin = "the data states it, and the geometry names none. For another, set --length-unit"
    else:
        origin = "assumed, because no file states one. For feet, set --length-unit feet"
    angles = [Detection("Coordinate unit", "arc seconds", "the geometry is in degrees")] * geometry.in_degrees
    return [
        Detection(
            "Geometry", f"{geometry.name}: {geometry.kind}", " ".join(geometry.assumptions) or "its content"
        ),
        Detection(LENGTH_UNIT, unit_name(survey.unit_metres), origin),
        *angles,
        Detection("Traces placed", f"{placed:,} of {len(recorded) - auxiliary:,}", f"by {match.way}{passed}"),
        Detection("Missing traces", holes, "in the geometry, and not in the data"),
    ]
