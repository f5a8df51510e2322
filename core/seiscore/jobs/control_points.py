"""Puts the functions of a velocity file on a survey's map, by coordinates, bins or CDP numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Floats, Indices, Points
from seiscore.errors import InputError
from seiscore.geometry.positions import NOWHERE
from seiscore.geometry.table import TraceTable
from seiscore.io.velocity_files import VelocityFile
from seiscore.processing.velocity import VelocityField, VelocityFunction


class Midpoints(NamedTuple):
    """Some rows of a table, and where they are."""

    table: TraceTable
    rows: Indices
    places: Points


def place_functions(file: VelocityFile, name: str, survey: Midpoints) -> tuple[VelocityField, str]:
    """The field, and a clause that says how it was placed."""
    if len(file.functions) == 1:
        only = file.functions[0]
        return VelocityField((VelocityFunction(0j, only.times, only.velocities),)), "used everywhere"
    faults = []
    for how, found in _attempts(file, survey):
        if isinstance(found, str):
            faults.append(found)
            continue
        pairs = zip(found.tolist(), file.functions, strict=True)
        placed = {at: VelocityFunction(at, f.times, f.velocities) for at, f in pairs if np.isfinite(at)}
        lost = len(file.functions) - len(placed)
        clause = f"placed by {how}" + (f", leaving out {lost:,} outside the survey or repeated" * bool(lost))
        return VelocityField(tuple(placed.values())), clause
    reasons = "; and ".join(faults) or "it does not say where its functions are"
    raise InputError(
        f"{name} does not match this survey: {reasons}. Check that it belongs to this survey, or give "
        "its functions coordinates like those of the traces."
    )


def lies_near(places: Points, survey: Points) -> bool:
    """Whether the two spread over the same part of the map, give or take the survey's own size."""
    size = max(np.ptp(survey.real), np.ptp(survey.imag), 1.0)
    return all(
        axis(places).min() - size <= axis(survey).max() and axis(survey).min() <= axis(places).max() + size
        for axis in (np.real, np.imag)
    )


def _attempts(file: VelocityFile, survey: Midpoints) -> Iterator[tuple[str, Points | str]]:
    """Each way to place the functions, the surest first, with the places or why there are none."""
    first = file.functions[0]
    given = np.array([picks.place for picks in file.functions if picks.place is not None])
    if len(np.unique(given)) > 1:
        yield "coordinates", _by_coordinates(given, file.place_metres, survey)
    if first.bin is not None:
        yield "inline and crossline", _by_bins(np.array([picks.bin for picks in file.functions]), survey)
    if len({picks.cdp for picks in file.functions}) > 1:
        yield "CDP number", _by_cdp(np.array([picks.cdp for picks in file.functions]), survey)
    # Two unnamed columns of whole numbers may be bins, not coordinates.
    whole = len(given) and first.bin is None and (given == given.round()).all()
    if whole and not isinstance(found := _by_bins(given, survey), str):
        yield "inline and crossline", found


def _by_coordinates(given: Points, metres: float | None, survey: Midpoints) -> Points | str:
    positions = survey.table.positions
    places = given * (metres or 1) if metres or not positions else positions.to_metres(given.real, given.imag)
    if lies_near(places, survey.places):
        return places
    theirs, ours = (f"({at.real:,.0f}, {at.imag:,.0f})" for at in (places.mean(), survey.places.mean()))
    return f"its positions lie around {theirs} m, and the survey's around {ours} m"


def _by_bins(bins: Points, survey: Midpoints) -> Points | str:
    inline, crossline = (survey.table.label(name, survey.rows) for name in ("inline", "crossline"))
    own = np.asarray(inline + 1j * crossline, np.complex128)
    if (own == own[0]).all():
        return "it uses inline and crossline numbers, and the trace headers have none"
    if not lies_near(bins, own):
        return f"its inlines and crosslines are far from the survey's, {_span(inline)} by {_span(crossline)}"
    known, wanted = (np.stack([at.real, at.imag], axis=1) for at in (own - own.mean(), bins - own.mean()))
    steps = np.linalg.lstsq(known, survey.places - survey.places.mean())[0]
    return np.asarray(survey.places.mean() + wanted @ steps, np.complex128)


def _by_cdp(cdps: Floats, survey: Midpoints) -> Points | str:
    numbers, index, fold = np.unique(survey.table.label("cdp", survey.rows), False, True, True)
    if len(numbers) == 1 and not numbers[0]:
        return "it uses CDP numbers, and the trace headers have none"
    if cdps.max() < numbers[0] or cdps.min() > numbers[-1]:
        return f"its CDPs run from {_span(cdps)}, and the survey's from {_span(numbers)}"
    centres = (np.bincount(index, survey.places.real) + 1j * np.bincount(index, survey.places.imag)) / fold
    if len(numbers) == 1:
        return np.asarray(centres[0] + cdps - numbers[0], np.complex128)
    places = np.asarray(np.interp(cdps, numbers, centres), np.complex128)
    steps, beyond = np.diff(centres), cdps - cdps.clip(numbers[0], numbers[-1])
    usual = complex(*(np.median(axis / np.diff(numbers)) for axis in (steps.real, steps.imag)))
    # Numbers run on along a line, and jump back across the map between the lines of a 3D survey.
    jumps = (steps * np.exp(-1j * np.angle(usual))).real < -0.2 * np.abs(centres - centres.mean()).max()
    if not jumps.any():
        return np.asarray(places + beyond * usual, np.complex128)
    gap = (np.searchsorted(numbers, cdps) - 1).clip(0, len(steps) - 1)
    sure = np.isin(cdps, numbers) | ((beyond == 0) & ~jumps[gap])
    return np.where(sure, places, NOWHERE) if sure.any() else "the survey has none of its CDP numbers"


def _span(numbers: Floats | Indices) -> str:
    return f"{numbers.min():.0f} to {numbers.max():.0f}"
