"""Opens a file, several files or a folder as one survey."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from seiscore.arrays import Samples
from seiscore.errors import InputError
from seiscore.io.building import new_file_header, new_trace_headers
from seiscore.io.coordinates import (
    with_coordinate_unit,
    with_float_words,
    with_length_unit,
    with_missing_fixes,
)
from seiscore.io.field_geometry.applying import apply_geometry
from seiscore.io.header_layout import place_of, stated_words
from seiscore.io.options import ReadOptions
from seiscore.io.recognition import open_file
from seiscore.io.sample_formats import IEEE
from seiscore.io.segy.opening import open_segy
from seiscore.io.several.opening import open_several
from seiscore.io.storage import MemoryStorage, is_folder
from seiscore.io.survey import CHOSEN, Detection, Survey
from seiscore.io.time_axis import with_time_axis
from seiscore.messages import Message, plain
from seiscore.parameters import make_options
from seiscore.work import Work, finished

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def read(path: Paths, **overrides: Any) -> Survey:
    """Open a seismic file, a list of them or a folder. Samples are read when `traces` is indexed.

    Keywords override what is detected: `byte_order="little"`, `interval=2` (in ms), `whole_traces=True`...
    Raises `InputError`, whose text names the cause, if the files cannot be read.
    """
    return open_survey(path, make_options(ReadOptions, overrides, "override"))


def open_survey(given: Paths, options: ReadOptions) -> Survey:
    return finished(opening_survey(given, options))


def opening_survey(given: Paths, options: ReadOptions) -> Work[Survey]:
    paths = [Path(given)] if isinstance(given, str | os.PathLike) else [Path(path) for path in given]
    try:
        stated_words(options)  # a fault in the layout is no fault of the first file
        alone = len(paths) == 1 and not is_folder(paths[0])
        survey = open_file(paths[0], options) if alone else (yield from open_several(paths, options))
        survey = interpreted(survey)
        if options.header_layout:
            survey = replace(survey, side_paths=(Path(options.header_layout),))
        return apply_geometry(survey)
    except InputError as error:
        raise InputError(plain(str(error))) from None


def survey_from_words(
    traces: Samples, dt: float | None, words: Mapping[str, ArrayLike], text: str = ""
) -> Survey:
    """A SEG-Y file in memory, from (traces, samples) and the stored value of each header word."""
    count, samples = traces.shape
    records = np.hstack([new_trace_headers(count, samples, dt, words), IEEE.encode(traces, "big")])
    content = new_file_header(samples, dt, text).tobytes() + records.tobytes()
    return interpreted(open_segy(MemoryStorage(content, "the survey"), ReadOptions()))


def interpreted(survey: Survey) -> Survey:
    if moved := survey.layout.moved:
        places = ", ".join(f"{word.name}={place_of(word)}" for word in moved)
        survey = survey.noting(Detection("Header words", places, CHOSEN))
    elif survey.options.words or survey.options.header_layout:
        survey = survey.noting(
            Message("layout-ignored", "The header layout is ignored. It applies only to SEG-Y and SU.")
        )
    if not survey.has_headers:
        return survey
    survey = with_length_unit(with_time_axis(survey))
    if survey.options.literal:
        return with_coordinate_unit(survey)
    return with_missing_fixes(with_coordinate_unit(with_float_words(survey)))
