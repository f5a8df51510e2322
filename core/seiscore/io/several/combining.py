"""Makes one survey of files with trace headers, aligning what can be and refusing the rest by name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seiscore.arrays import Indices
from seiscore.io.coordinates import with_coordinate_unit
from seiscore.io.several.agreement import check_alike, check_intervals, merged_notes
from seiscore.io.several.file import CombinedFile
from seiscore.io.several.shot_numbers import shot_shifts
from seiscore.io.survey import Survey
from seiscore.io.trace_file import EditedHeaders
from seiscore.io.words import WORDS, Bytes, Word, commonest
from seiscore.messages import some_of

_GLANCE = 16  # headers from each end of a file


def combine(parts: Sequence[Survey]) -> Survey:
    files, layout = [part.file for part in parts], parts[0].layout
    check_intervals(parts)
    check_alike(parts, "byte order", [f"{file.order}-endian" for file in files])
    check_alike(parts, "trace header length", [f"{file.header_bytes} bytes" for file in files])
    glances = [_glance(part) for part in parts]
    unit_metres = _common_unit(parts, glances)
    file = CombinedFile(
        files, [commonest(WORDS["samples"].read(headers, layout.order)) for headers in glances]
    )
    survey = replace(parts[0], file=file, warnings=merged_notes(parts), unit_metres=unit_metres)
    if short := [part.name for part in parts if part.file.samples < file.samples]:
        survey = survey.noting(
            f"The files differ in length. The traces of {some_of(short)} are padded with zeros to "
            f"{file.samples} "
            "samples."
        )
    if file.converts:
        survey = survey.noting("The files differ in sample format, and all are taken as IEEE floats.")
    if (renumbering := shot_shifts([part.title for part in parts], glances, layout)) is not None:
        shifts, how = renumbering
        renumbered = EditedHeaders(file, partial(_renumber, file, layout["shot"], shifts))
        survey = replace(survey, file=renumbered).noting(
            f"Different shots in these files have the same record number, or none. To keep them apart, {how}."
        )
    return survey


def _glance(part: Survey) -> Bytes:
    """The headers at a file's start and end, without blank or garbled ones."""
    first = np.arange(min(part.file.count, _GLANCE))
    headers = part.file.headers(np.union1d(first, part.file.count - 1 - first))
    sound = headers.any(axis=1) & ~part.file.garbled(headers)
    part.file.forget_probes()
    return headers[sound] if sound.any() else headers


def _common_unit(parts: Sequence[Survey], glances: Sequence[Bytes]) -> float:
    """Metres in the unit of length. A file that states none is taken to be like the others."""
    stating = [part for part in parts if part.file.binary("measurement_system") in (1, 2)] or parts[:1]
    check_alike(
        stating, "unit of length", ["metres" if part.unit_metres == 1 else "feet" for part in stating]
    )
    layout = parts[0].layout
    by_code = {
        commonest(layout["coordinate_units"].read(headers, layout.order)): part
        for part, headers in zip(parts, glances, strict=True)
        if any(layout[f"{end}_x"].read(headers, layout.order).any() for end in ("source", "receiver", "cdp"))
    }
    if len(by_code) > 1:
        examples = [with_coordinate_unit(part) for part in by_code.values()]
        units = [one.detections[-1].value if one.unit_degrees else "lengths" for one in examples]
        check_alike(examples, "coordinate unit", units)
    return stating[0].unit_metres


def _renumber(file: CombinedFile, word: Word, shifts: Indices, headers: Bytes, traces: Indices) -> None:
    word.write(
        headers,
        file.order,
        word.read(headers, file.order) + shifts[file.owners(traces)] * headers.any(axis=1),
    )
