"""Velocities as SEG-Y or SU traces, one for each CDP or bin."""

from pathlib import Path

import numpy as np

from seiscore.arrays import Points
from seiscore.errors import InputError
from seiscore.io.reading import read
from seiscore.io.survey import Survey
from seiscore.io.velocity_files.picks import Picks, RawVelocities
from seiscore.io.words import TEXT_HEADER_BYTES
from seiscore.processing.patches import evenly

MOST_FUNCTIONS, MOST_PICKS = 4096, 256  # a larger volume is thinned: stacking velocities are smooth


def holds_traces(path: Path) -> bool:
    """Headers are full of zero bytes, in runs that no encoding of text has."""
    try:
        with path.open("rb") as file:
            start = file.read(2 * TEXT_HEADER_BYTES)
    except OSError:
        return False  # the reader of text says why
    return bytes(8) in start and not start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


def read_traces(path: Path) -> RawVelocities:
    survey = read(path)
    if not survey.has_headers or survey.dt is None:
        raise InputError(f"{path.name} has no sample interval, so its velocities have no times. Give SEG-Y.")
    count, samples = survey.traces.shape
    chosen = evenly(count, MOST_FUNCTIONS)
    kept = np.unique(np.linspace(0, samples - 1, min(samples, MOST_PICKS)).round().astype(np.int64))
    cdps, places, bins = survey.word("cdp"), _places(survey), None
    if survey.layout.defines("inline") and survey.word("inline").any() and survey.word("crossline").any():
        bins = survey.word("inline") + 1j * survey.word("crossline")
    functions = []
    for trace in chosen:
        values = survey.traces[trace][kept].astype(np.float64)
        if not (values >= 0).all():
            raise InputError(
                f"{path.name}, trace {trace + 1} holds the value {values.min():g}, which is no velocity. "
                "Give a file whose samples are stacking velocities, not seismic amplitudes."
            )
        if (given := values > 0).any():  # zeros are padding
            times = survey.start_time + survey.dt * kept[given]
            where = (None if column is None else complex(column[trace]) for column in (places, bins))
            cdp = float(cdps[trace]) if cdps.any() else None
            functions.append(Picks(times, values[given], np.full(len(times), trace + 1), cdp, *where))
    kind = "traces" if len(chosen) == count else f"{len(chosen):,} of its {count:,} traces"
    return RawVelocities(kind, functions, time_unit="s", line_name="trace")


def _places(survey: Survey) -> Points | None:
    for name in ("cdp", "source") if survey.layout.defines("cdp_x") else ("source",):
        places = survey.coordinate(f"{name}_x") + 1j * survey.coordinate(f"{name}_y")
        if places.any():
            return np.asarray(places, np.complex128)
    return None
