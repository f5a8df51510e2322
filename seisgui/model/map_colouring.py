"""Colours the base map by holes, fold, expected SNR, statics or velocity."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from seiscore.geometry.survey_index import in_steps
from seisgui.model.map_drawing import MOST_DOTS, Dots, Key, MapDrawing
from seisgui.model.survey_coverage import SHAPES, SurveyCoverage

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

MOST_VELOCITIES = 10_000  # bins at which one is computed


def map_drawing(
    coverage: SurveyCoverage, colouring: str, kinds: list[str], corrections: "Corrections | None", time: float
) -> MapDrawing:
    """The stations of these `kinds`, over the bins. `time` is that of the velocities."""
    each = [coverage.dots(kind) for kind in kinds]
    dots = [*(some[0] for some in each), *(one for some in each for one in some[1:])]
    drawing = MapDrawing(tuple(dots), coverage.sorter.index.bins)
    if colouring == "holes" and (holes := coverage.holes) is not None:
        return replace(drawing, bin_values=100 * holes, key=Key("% of stations lost", 0, 70, "holes"))
    if colouring in ("holes", "missing"):
        share = 100 * (1 - coverage.before / np.where(coverage.planned > 0, coverage.planned, np.nan))
        return replace(drawing, bin_values=share, key=Key("% of traces missing", 0, 100, "holes"))
    if colouring in ("before", "after"):
        most = np.nanquantile(np.fmax(coverage.before, coverage.after), 0.999)
        return replace(drawing, bin_values=getattr(coverage, colouring), key=Key("fold", 0, np.ceil(most)))
    if colouring == "snr" and coverage.snr_db is not None:
        best = max(10.0, 5 * np.ceil(np.nanmax(coverage.snr_db, initial=0) / 5))
        return replace(drawing, bin_values=coverage.snr_db, key=Key("dB", 0, min(best, 40)))
    if colouring == "statics" and corrections and corrections.statics:
        return _with_statics(drawing, coverage, kinds, corrections)
    if colouring == "velocity" and corrections and corrections.velocity:
        return _with_velocity(drawing, coverage, corrections, time)
    return drawing


def _with_statics(
    drawing: MapDrawing, coverage: SurveyCoverage, kinds: list[str], corrections: "Corrections"
) -> MapDrawing:
    assert corrections.statics
    dots, largest = [], 0.0
    for kind in kinds:
        found = corrections.statics.sources if kind == "source" else corrections.statics.receivers
        places, delays = found.places[:MOST_DOTS], 1000 * found.delays[:MOST_DOTS]
        dots.append(Dots(kind, places, SHAPES[kind], coverage.stations(kind).spacing, "", delays, 1.4))
        largest = max(largest, float(np.quantile(np.abs(delays), 0.99)) if len(delays) else 0.0)
    largest = float(f"{largest:.2g}") or 1.0
    return replace(drawing, dots=tuple(dots), key=Key("ms delay", -largest, largest, "blue-red"))


def _with_velocity(
    drawing: MapDrawing, coverage: SurveyCoverage, corrections: "Corrections", time: float
) -> MapDrawing:
    field, bins = corrections.velocity, coverage.sorter.index.bins
    assert field
    step = int(np.ceil(np.sqrt(len(bins) / MOST_VELOCITIES)))  # the field is smooth
    inline, crossline = (np.arange(0, length, step) for length in bins.shape)
    centres = bins.centres((inline[:, None] * bins.shape[1] + crossline).ravel())
    coarse = np.concatenate(
        [field.at(centres[some], np.array([time])) for some in in_steps(len(centres), 1000)]
    )
    nearest = np.ix_(*(np.arange(length) // step for length in bins.shape))
    values = coarse.reshape(len(inline), -1)[nearest].ravel() + 0 * coverage.planned
    low, high = 10 * np.floor(np.nanmin(values) / 10), 10 * np.floor(np.nanmax(values) / 10) + 10
    points = (Dots("picks", field.places, "dot", np.inf, "#cc6fa8", emphasis=1.5),) * (len(field.places) > 1)
    key = Key(f"m/s at {time:.3g} s", low, high)
    return replace(drawing, dots=(*drawing.dots, *points), bin_values=values, key=key)
