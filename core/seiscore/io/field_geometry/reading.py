"""Reads the geometry that a survey's options give: files, whose content tells their format, or a spread."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Points
from seiscore.errors import InputError
from seiscore.io.field_geometry.model import FieldGeometry, common_unit, joined
from seiscore.io.field_geometry.navigation import is_p190, is_segp1, read_p190, read_segp1
from seiscore.io.field_geometry.recorded import RecordedHeaders, recorded_headers
from seiscore.io.field_geometry.sgt import is_sgt, read_sgt
from seiscore.io.field_geometry.spread import typed_spread
from seiscore.io.field_geometry.sps import read_sps
from seiscore.io.field_geometry.sps_files import is_sps
from seiscore.io.field_geometry.station_table import StationTable, from_stations
from seiscore.io.field_geometry.table_geometry import read_table
from seiscore.io.options import ReadOptions
from seiscore.io.survey import Survey
from seiscore.io.tables import first_lines
from seiscore.messages import Message

_WIDEST_STEP = 0.05  # between receivers: 5 km as degrees, and 5 cm as metres


def format_of(path: Path) -> str:
    lines = first_lines(path)
    for name, fits in (("P1/90", is_p190), ("SEG-P1", is_segp1), ("pyGIMLi", is_sgt)):
        if fits(lines):
            return name
    return "SPS" if is_sps(path) else "table"


def read_geometry(survey: Survey) -> tuple[FieldGeometry, RecordedHeaders]:
    options = survey.options
    formats = {
        path: format_of(path) for path in options.geometry_files
    }  # a bad file fails before the long pass
    names = ", ".join(path.name for path in formats)
    if options.geometry_columns and "table" not in formats.values():
        raise InputError(f"The columns of {names} are fixed by the format. Leave out --geometry-columns.")
    if options.geometry_line and not {"P1/90", "SEG-P1"} & set(formats.values()):
        raise InputError("--geometry-line applies only to P1/90 and SEG-P1 files. Leave it out.")
    recorded = recorded_headers(survey)
    if not formats:
        return typed_spread(options, recorded), recorded
    if set(formats.values()) == {"SPS"}:
        return read_sps(list(formats), recorded.records), recorded
    parts = [_read(path, kind, recorded) for path, kind in formats.items() if kind != "SPS"]
    whole = [part for part in parts if isinstance(part, FieldGeometry)]
    tables = [part for part in parts if isinstance(part, StationTable)]
    if len(formats) not in (len(whole), len(tables)):
        raise InputError(
            f"The geometry files {names} cannot be used together. Give the files of one SPS set, a list of "
            "shots and a list of receivers, or complete geometries of different records."
        )
    if whole:
        geometry = joined(whole)
        points = np.concatenate([geometry.receivers.position, geometry.sources.position])
        warnings = _degree_warnings(points, geometry.unit_metres, geometry.in_degrees, names, options)
        geometry = replace(geometry, in_degrees=geometry.in_degrees or bool(warnings))
    else:
        values = [table.values for table in tables]
        points = np.concatenate([one.points("") for one in values])
        unit = common_unit(names, [(one.unit_metres, one.in_degrees) for one in values])
        warnings = _degree_warnings(points, unit, values[0].in_degrees, names, options)
        for one in values:
            one.in_degrees |= bool(warnings)
        geometry = from_stations(tables, recorded)
    return replace(geometry, paths=tuple(formats), warnings=(*geometry.warnings, *warnings)), recorded


def _read(path: Path, kind: str, recorded: RecordedHeaders) -> FieldGeometry | StationTable:
    if kind == "table":
        return read_table(path, recorded.survey.options.geometry_columns, recorded)
    if kind == "SEG-P1":
        return read_segp1(path, recorded.survey.options.geometry_line)
    return read_p190(path, recorded) if kind == "P1/90" else read_sgt(path, recorded)


def _degree_warnings(
    points: Points, unit_metres: float | None, in_degrees: bool, names: str, options: ReadOptions
) -> list[Message]:
    """A warning if positions of no stated unit must be degrees: a tiny survey, far from the origin.

    Mapping programs export longitude and latitude as x and y.
    """
    on_earth, swapped = (
        abs(east).max() <= 360 and abs(north).max() <= 90
        for east, north in ((points.real, points.imag), (points.imag, points.real))
    )
    steps = abs(np.diff(points))
    close = steps.any() and np.median(steps[steps > 0]) < _WIDEST_STEP
    unstated = not (in_degrees or unit_metres or options.length_unit or options.as_released)
    inferred = unstated and close and (on_earth or swapped) and points.imag.any() and abs(points).min() > 1
    if (in_degrees or inferred) and not on_earth:
        raise InputError(
            f"The positions in {names} seem to be degrees, but a latitude is beyond 90 or a longitude beyond "
            "360. Give longitude as x and latitude as y, with --geometry-columns if they are swapped. If "
            "they are lengths, set --length-unit."
        )
    text = (
        f"The positions in {names} look like degrees. They are read with x as longitude and y as latitude. "
        "If they are lengths, set --length-unit."
    )
    return [Message("geometry-in-degrees", text)] * bool(inferred)
