"""The moveout and statics of a job: found in the data, or taken from a number, a file or the headers."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices, Points, Samples
from seiscore.errors import InputError
from seiscore.geometry.table import ROWS_AT_ONCE, TraceTable
from seiscore.io.correction_files import holds_corrections, read_corrections
from seiscore.io.survey import Survey
from seiscore.io.velocity_files import VELOCITY_UNITS, Expected, check_speed, read_velocities
from seiscore.jobs.control_points import Midpoints, lies_near, place_functions
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.header_statics import HeaderStatics
from seiscore.messages import Message
from seiscore.processing.chain import NOMINAL_DT
from seiscore.processing.corrections import Corrections
from seiscore.processing.estimation import (
    compare_statics,
    describe_statics,
    describe_velocity,
    estimate_corrections,
)
from seiscore.processing.statics import Statics
from seiscore.processing.velocity import VelocityField
from seiscore.work import Work, part


def find_corrections(table: TraceTable, options: CorrectionOptions) -> Work[Corrections]:
    """What `options` ask for, from the live traces of one component. The notes say what was done."""
    options.check()
    survey, recorded = table.survey, (yield from part(_Recorded.of(table), 0, 0.05))
    wanted = options.velocity_word, options.statics_word
    if not len(recorded.rows):
        raise InputError(
            f"No recorded trace of {survey.name} has both a source and a receiver position. NMO "
            "and statics need them. Give them with --geometry."
        )
    if survey.dt is None and not set(wanted) <= {"auto", "none"}:
        raise InputError(
            f"{survey.name} has no sample interval, so given velocities or statics cannot be used. "
            "Set it with --interval."
        )
    arguments = recorded.read, recorded.source, recorded.receiver, survey.dt or NOMINAL_DT, survey.start_time

    velocity, velocity_note = (None, "") if wanted[0] else _given_velocity(options, recorded)
    statics, statics_note = (None, "") if wanted[1] else _saved_statics(Path(options.statics), recorded)
    if wanted[1] == "headers":
        headers = HeaderStatics(table, options.statics_sign)
        statics, statics_note = headers.chosen(
            (yield from part(compare_statics(*arguments, headers.candidates), 0.05, 0.3))
        )
    estimating = estimate_corrections(
        *arguments,
        velocity="auto" if wanted[0] == "auto" else velocity,
        statics="auto" if wanted[1] == "auto" else statics,
    )
    found = yield from part(estimating, 0.3 if wanted[1] == "headers" else 0.05, 1)
    notes = [velocity_note, *found.notes, statics_note]
    if survey.dt is None and (found.velocity or found.statics):
        notes.append(f"These figures assume a sample interval of {1000 * NOMINAL_DT:g} ms.")
    return replace(found, notes=tuple(filter(None, notes)))


def has_offsets(table: TraceTable) -> bool:
    return table.positions is not None and table.positions.has_offsets


@dataclass(frozen=True, eq=False)
class _Recorded:
    """The live traces that have positions, of the component that has the most."""

    table: TraceTable
    rows: Indices
    source: Points
    receiver: Points

    @classmethod
    def of(cls, table: TraceTable) -> Work["_Recorded"]:
        component = np.bincount(table.component[table.live], minlength=1).argmax()
        rows = np.flatnonzero(table.live & (table.component == component))
        ends = np.empty((2, len(rows)), np.complex128)
        for first in range(0, len(rows), 8 * ROWS_AT_ONCE):
            some = slice(first, first + 8 * ROWS_AT_ONCE)
            ends[:, some] = table.ends(rows[some])
            yield first / len(rows)
        if not np.isfinite(ends).any() and has_offsets(table):  # NMO needs no more than offsets
            ends[:] = np.outer([-0.5, 0.5], table.label("offset", rows) * table.survey.unit_metres)
        if not (placed := np.isfinite(ends).all(axis=0)).all():
            rows, ends = rows[placed], ends[:, placed]
        return cls(table, rows, ends[0], ends[1])

    @property
    def midpoints(self) -> Midpoints:
        return Midpoints(self.table, self.rows, (self.source + self.receiver) / 2)

    def read(self, indices: Indices) -> Samples:
        return self.table.read(self.rows[indices])


def _given_velocity(options: CorrectionOptions, recorded: _Recorded) -> tuple[VelocityField | None, str]:
    survey, path = recorded.table.survey, Path(options.velocity)
    if (number := options.velocity_number) is not None:
        unit = (
            options.velocity_unit
            if options.velocity_unit != "auto"
            else "ft/s"
            if _in_feet(survey)
            else "m/s"
        )
        check_speed(number * VELOCITY_UNITS[unit], f"--velocity {number:g} {unit}")
        return VelocityField.constant(number * VELOCITY_UNITS[unit]), _with_doubt_on_feet(
            f"Used a velocity of {number:g} {unit}.", survey, unit
        )
    if holds_corrections(path):
        if (saved := read_corrections(path).velocity) is None:
            return None, f"No NMO was applied: {path.name} holds no velocities."
        if len(saved.functions) > 1 and not lies_near(saved.places, recorded.midpoints.places):
            raise InputError(
                f"The velocities in {path.name} lie far from this survey. Check that it is the right file."
            )
        return saved, f"Read velocities of {describe_velocity(saved)} from {path.name}."
    end = survey.start_time + (survey.dt or NOMINAL_DT) * recorded.table.samples
    file = read_velocities(
        path, Expected(options.velocity_time_unit, options.velocity_unit, _in_feet(survey), end)
    )
    field, placed = place_functions(file, path.name, recorded.midpoints)
    note = (
        f"Read velocities of {describe_velocity(field)} from {path.name} ({file.kind}), {placed}. "
        f"The file has {file.units}."
    )
    return field, _with_doubt_on_feet(note, survey, file.velocity_unit)


def _saved_statics(path: Path, recorded: _Recorded) -> tuple[Statics | None, str]:
    if (statics := read_corrections(path).statics) is None:
        return None, f"No statics were applied: {path.name} holds none."
    some = slice(None, None, len(recorded.rows) // ROWS_AT_ONCE + 1)
    known = statics.known(recorded.source[some], recorded.receiver[some]).mean()
    if not known:
        raise InputError(
            f"The stations in {path.name} are not at this survey's sources and receivers. Check that the "
            "statics were saved from this survey, with the same coordinates."
        )
    borrowed = f" The file lacks a station of {1 - known:.0%} of the traces." if known < 0.995 else ""
    return statics, f"Read statics of {describe_statics(statics)} from {path.name}.{borrowed}"


def _with_doubt_on_feet(note: str, survey: Survey, velocity_unit: str) -> str:
    if velocity_unit != "ft/s" or survey.unit_is_stated:
        return note
    doubt = f"{survey.name} states no unit, so its offsets are read as metres."
    return Message("length-unit-in-doubt", f"{note} {doubt} If they are in feet, set --length-unit feet.")


def _in_feet(survey: Survey) -> bool:
    return abs(survey.unit_metres - VELOCITY_UNITS["ft/s"]) < 1e-3
