"""Opens a file, several files or a folder as one survey."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from seiscore.errors import InputError
from seiscore.io.field_geometry.applying import apply_geometry
from seiscore.io.folders import is_folder
from seiscore.io.interpretation import interpreted
from seiscore.io.layout_files import stated_words
from seiscore.io.options import ReadOptions
from seiscore.io.recognition import open_file
from seiscore.io.several.opening import open_several
from seiscore.io.survey import Survey
from seiscore.messages import plain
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
