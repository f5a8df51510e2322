"""Opens SEG-2 files as surveys with SEG-Y headers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.building import new_file_header, new_trace_headers
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.options import ReadOptions
from seiscore.io.seg2.file import FORMAT_NAMES, Descriptors, Seg2File, Strings, read_blocks
from seiscore.io.seg2.words import delay_words, plain_words, position_words, shot_numbers
from seiscore.io.several.combining import combine
from seiscore.io.storage import Storage
from seiscore.io.survey import CHOSEN, FOOT, Detection, Survey
from seiscore.io.trace_file import EditedHeaders
from seiscore.io.words import BINARY_WORDS, COORDINATES, WORDS, Bytes

# By the start of UNITS: the factor to metres or feet, and whether it is feet.
_UNITS = {"FEET": (1.0, True), "FOOT": (1.0, True), "FT": (1.0, True), "INCH": (1 / 12, True)}
_UNITS |= {"CENTI": (0.01, False), "CM": (0.01, False)}
_POSITIONS = (*COORDINATES, "offset", "source_elevation", "receiver_elevation")
_LEAST_REPEATS = 3  # records with the same positions, before those are doubted


def open_seg2(storage: Storage, options: ReadOptions) -> Survey:
    name, blocks = storage.name, read_blocks(storage, whole_traces=options.whole_traces)
    traces, samples = (
        [block.strings for block in blocks.traces],
        max(block.samples for block in blocks.traces),
    )
    if not samples:
        raise InputError(f"{name} is a SEG-2 file whose traces have no samples.")
    dt = _interval(traces, name) if options.interval is None else options.interval / 1e3
    stated_unit = traces[0].get("UNITS", "").upper()
    unit, feet = next(
        (value for start, value in _UNITS.items() if stated_unit.startswith(start)), (1.0, False)
    )
    shots, shots_origin = shot_numbers(traces, name)
    positions = position_words(traces, unit)
    words = plain_words(traces) | delay_words(traces, name) | positions | {"shot": shots}

    text = "\n".join(
        [f"Converted from SEG-2: {name}", *(f"{key} {value}" for key, value in blocks.strings.items())]
    )
    preamble = new_file_header(samples, dt, text)
    for word, value in (
        ("ensemble_traces", len(traces)),
        ("sorting", 1),
        ("measurement_system", (1 + feet) * bool(positions)),
    ):
        BINARY_WORDS[word].write(preamble, "big", value)
    file = Seg2File(
        storage, blocks.order, blocks.traces, preamble, new_trace_headers(len(traces), samples, dt, words)
    )
    layout = HeaderLayout(coordinate_scalar=options.coordinate_scalar)
    survey = Survey(file, dt, options, layout, name, unit_metres=FOOT if feet and positions else 1.0).noting(
        Detection("File format", "SEG-2", CHOSEN if options.file_format else "its first bytes"),
        Detection("Byte order", "little-endian" if blocks.order == "<" else "big-endian", "its first bytes"),
        Detection("Sample format", FORMAT_NAMES[blocks.traces[0].code], "the trace descriptors"),
        Detection("Samples", str(samples), "the trace descriptors"),
        Detection(
            "Interval",
            f"{dt * 1e3:g} ms" if dt else "unknown",
            CHOSEN if options.interval else "SAMPLE_INTERVAL",
        ),
        Detection("Record number", f"{shots[0]:.0f}", shots_origin),
        *_warnings(blocks, dt, placed=bool(positions or options.geometry or options.has_spread)),
    )
    if (file.factors != 1).any():
        reason = "DESCALING_FACTOR: samples are multiplied by it, trace by trace"
        survey = survey.noting(Detection("Descaling factor", f"{file.factors[0]:g}", reason))
    return survey


def combine_shots(parts: Sequence[Survey]) -> Survey:
    """A source that stays at zero from shot to shot, beside a spread that stays too, was never entered."""
    survey = combine(parts)
    headers = np.vstack([part.file.headers(np.array([part.file.count - 1])) for part in parts])
    places = np.column_stack([WORDS[name].read(headers, "big") for name in COORDINATES[:4]])
    if len(parts) < _LEAST_REPEATS or not places.any() or np.ptp(places, axis=0).any():
        return survey
    if places[:, :2].any():
        return survey.noting(
            "Every file has the same source and receiver locations. Check them, or give --geometry."
        )
    return replace(survey, file=EditedHeaders(survey.file, _clear_positions)).noting(
        "Every file has its source at 0 and the same receivers, as a recorder has by default, so these "
        "locations are not used."
    )


def _clear_positions(headers: Bytes, traces: Indices) -> None:
    for name in _POSITIONS:
        WORDS[name].write(headers, "big", 0)


def _interval(traces: Sequence[Strings], name: str) -> float | None:
    stated = [
        (n, dt) for n, trace in enumerate(traces, 1) if 1e-15 < (dt := trace.number("SAMPLE_INTERVAL")) < 1e3
    ]
    for number, dt in stated:
        if abs(dt / stated[0][1] - 1) > 1e-5:
            raise InputError(
                f"The sample interval changes within {name}: trace {number} has {dt * 1e3:g} ms, and trace "
                f"{stated[0][0]} has {stated[0][1] * 1e3:g} ms. Set --interval if the descriptors are wrong."
            )
    return stated[0][1] if stated else None


def _warnings(blocks: Descriptors, dt: float | None, *, placed: bool) -> list[str]:
    lengths = {block.samples for block in blocks.traces}
    cases = {
        f"The file is cut after trace {len(blocks.traces)} of {blocks.listed}.": len(blocks.traces)
        < blocks.listed,
        f"The traces vary in length, and are padded with zeros to {max(lengths)}.": len(lengths) > 1,
        "There is no SAMPLE_INTERVAL. Times are unknown until you set --interval.": dt is None,
        "The receivers have no locations, or all the same one, so no positions are read. Give --geometry or "
        "--spread-spacing to supply them.": not placed,
    }
    return [warning for warning, holds in cases.items() if holds]
