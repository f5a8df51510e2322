"""Opens SEG-2 files as surveys with SEG-Y headers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.io.building import new_file_header, new_trace_headers
from seiscore.io.header_layout import HeaderLayout
from seiscore.io.options import ReadOptions
from seiscore.io.seg2.file import FORMAT_NAMES, Descriptors, Seg2File, Strings, read_blocks
from seiscore.io.seg2.words import (
    delay_words,
    plain_words,
    position_words,
    shot_numbers,
    stores_pretrigger_positive,
)
from seiscore.io.several.combining import combine
from seiscore.io.storage import Storage
from seiscore.io.survey import CHOSEN, FOOT, Detection, Survey
from seiscore.io.trace_file import EditedHeaders
from seiscore.io.words import BINARY_WORDS, COORDINATES, WORDS, Bytes
from seiscore.messages import Message

# By the start of UNITS: the factor to metres or feet, and whether it is feet.
_UNITS = {"FEET": (1.0, True), "FOOT": (1.0, True), "FT": (1.0, True), "INCH": (1 / 12, True)}
_UNITS |= {"CENTI": (0.01, False), "CM": (0.01, False)}
_POSITIONS = (*COORDINATES, "offset", "source_elevation", "receiver_elevation")
_QUIET = 0.02  # of the record's range of amplitudes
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
    shots, shots_origin, numbered_by = shot_numbers(traces, name, options)
    modern = not options.as_released
    positions = position_words(traces, unit, sources_alone=options.gives_geometry and modern)
    negated = modern and not options.literal and stores_pretrigger_positive(traces[0])
    words = plain_words(traces, options) | delay_words(traces, name, -1 if negated else 1) | positions
    words["shot"] = shots
    states_unit = bool(positions and stated_unit) or (feet and modern)

    text = "\n".join(
        [f"Converted from SEG-2: {name}", *(f"{key} {value}" for key, value in blocks.strings.items())]
    )
    preamble = new_file_header(samples, dt, text)
    for word, value in (
        ("ensemble_traces", len(traces)),
        ("sorting", 1),
        ("measurement_system", (1 + feet) * (states_unit or bool(positions))),
    ):
        BINARY_WORDS[word].write(preamble, "big", value)
    file = Seg2File(
        storage, blocks.order, blocks.traces, preamble, new_trace_headers(len(traces), samples, dt, words)
    )
    layout = HeaderLayout(coordinate_scalar=options.coordinate_scalar)
    file.numbered_by, metres = numbered_by * modern, FOOT if feet and states_unit else 1.0
    survey = Survey(file, dt, options, layout, name, unit_metres=metres, unit_is_stated=states_unit).noting(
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
        *_warnings(blocks, dt, placed=bool(positions) or options.gives_geometry),
        *_delay_warnings(file, traces[0].number("DELAY"), dt, negated) * (options.start_time is None),
    )
    if (file.factors != 1).any():
        reason = "DESCALING_FACTOR: samples are multiplied by it, trace by trace"
        survey = survey.noting(Detection("Descaling factor", f"{file.factors[0]:g}", reason))
    if (blows := traces[0].number("STACK")) > 1:
        survey = survey.noting(
            Detection("Vertical stack", f"{blows:g}", "STACK: samples are not divided by it")
        )
    return survey


def combine_shots(parts: Sequence[Survey]) -> Survey:
    """A source that stays at zero from shot to shot, beside a spread that stays too, was never entered."""
    names = [part.file.numbered_by for part in parts if isinstance(part.file, Seg2File)]
    survey = combine(parts, names if all(names) else ())
    headers = np.vstack([part.file.headers(np.array([part.file.count - 1])) for part in parts])
    if np.ptp(blows := WORDS["vertical_fold"].read(headers, "big").clip(1)):
        text = (
            f"The records are stacks of {blows.min()} to {blows.max()} blows. The samples are not divided by "
            "that number, so the records may differ in amplitude."
        )
        survey = survey.noting(Message("varying-stack", text))
    places = np.column_stack([WORDS[name].read(headers, "big") for name in COORDINATES[:4]])
    if len(parts) < _LEAST_REPEATS or not places.any() or np.ptp(places, axis=0).any():
        return survey
    if places[:, :2].any():
        text = "Every file has the same source and receiver locations. Check them, or give --geometry."
        return survey.noting(Message("repeated-locations", text))
    return replace(survey, file=EditedHeaders(survey.file, _clear_positions)).noting(
        Message(
            "default-locations",
            "Every file has its source at 0 and the same receivers. These are a recorder's default "
            "locations, so they are not used.",
        )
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


def _warnings(blocks: Descriptors, dt: float | None, *, placed: bool) -> Iterator[Message]:
    if (whole := len(blocks.traces)) < blocks.listed:
        yield Message("truncated", f"The file ends after trace {whole} of {blocks.listed}.")
    if len(lengths := {block.samples for block in blocks.traces}) > 1:
        text = f"The traces vary in length, and are padded with zeros to {max(lengths)} samples."
        yield Message("varying-lengths", text)
    if dt is None:
        yield Message(
            "no-interval", "There is no SAMPLE_INTERVAL. Times are unknown until you set --interval."
        )
    if not placed:
        yield Message(
            "no-locations",
            "The receivers have no locations, or all the same one. No positions are read. "
            "Give --geometry or --spread-spacing.",
        )


def _delay_warnings(file: Seg2File, delay: float, dt: float | None, negated: bool) -> list[Message]:
    """A positive delay may be a pre-trigger with the wrong sign. The traces are then quiet for that long."""
    if delay <= 0:
        return []
    stated, ms = f"DELAY is +{delay * 1e3:g} ms", f"{delay * 1e3:g}"
    if negated:
        text = (
            f"{stated}. This recorder stores a pre-trigger as a positive delay, so the traces start at "
            f"-{ms} ms. If they start after the shot, set --start-time {ms}."
        )
        return [Message("pretrigger-negated", text)]
    quiet = int(0.9 * delay / dt) if dt else 0
    if not 1 < quiet < file.samples:
        return []
    traces = np.nan_to_num(file.read(np.arange(0, file.count, 1 + file.count // 256)), posinf=0, neginf=0)
    ranges = [np.ptp(part.astype(np.float64), axis=1).max() for part in np.split(traces, [quiet], axis=1)]
    text = (
        f"{stated}, and the traces are quiet for that long. If it is a pre-trigger, set --start-time=-{ms}."
    )
    return [Message("pretrigger-suspected", text)] * bool(ranges[0] < _QUIET * ranges[1])
