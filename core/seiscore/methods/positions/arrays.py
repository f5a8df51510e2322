"""`reconstruct_at`: traces at new positions, from arrays in memory."""

import math
import time
from dataclasses import replace
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seiscore.arrays import Indices, Points, Samples
from seiscore.errors import InputError
from seiscore.findings import findings_of
from seiscore.methods.positions.study import as_list, study_survey
from seiscore.methods.positions.tiles import MapTiles, too_far
from seiscore.methods.registry import position_method
from seiscore.methods.solver import Result, Solver, is_matched
from seiscore.processing.estimation import estimate_corrections
from seiscore.processing.positions import Ends
from seiscore.processing.velocity import VelocityField
from seiscore.quality.scores import combined, with_expectation
from seiscore.work import finished

FARTHEST = 1e8  # metres from the origin: beyond any map of the Earth


def reconstruct_at(
    data: ArrayLike,
    source: ArrayLike,
    receiver: ArrayLike,
    new_source: ArrayLike,
    new_receiver: ArrayLike,
    *,
    dt: float,
    start_time: float = 0.0,
    velocity: float | str | VelocityField | None = "auto",
    statics: str | None = "auto",
    effort: str = "standard",
    restore: bool = True,
    amplitude: str = "expected",
) -> Result:
    """Predict a trace for each `new_source` and `new_receiver`, from recorded traces and their positions.

    `data` is (traces, samples); traces of zeros are passed over. Positions are (count, 2): east and north,
    in metres. `dt`, and `start_time`, the time of the first sample after the shot, are in seconds.
    `velocity` is "auto", "none" or a stacking velocity in m/s, and `statics` is "auto" or "none". Both are
    put back unless `restore` is False. `effort` is "quick", "standard" or "thorough". `amplitude` is
    "expected", for the least error, or "matched", for the strength of recorded traces.
    """
    started = time.perf_counter()
    method, parameters, matched = position_method(), {"effort": effort}, is_matched(amplitude)
    method.options(parameters)
    traces = _traces(data)
    ends = _ends(source, receiver, "source", "receiver")
    new_ends = _ends(new_source, new_receiver, "new_source", "new_receiver")
    if len(ends[0]) != len(traces):
        raise InputError(f"data has {len(traces)} traces, but source and receiver have {len(ends[0])} rows.")
    if not _is_number(dt) or dt <= 0:
        raise InputError(f"dt must be a positive number of seconds, not {dt!r}.")
    if not _is_number(start_time):
        raise InputError(f"start_time must be a number of seconds, not {start_time!r}.")
    field, delays = _velocity(velocity), _statics(statics)
    live = np.flatnonzero(traces.any(axis=1))
    if not len(live):
        raise InputError("There is no live trace to rebuild the others from: data is all zero.")
    ends = ends[0][live], ends[1][live]
    if len(live) > 1 and not any(np.ptp(end.real) or np.ptp(end.imag) for end in ends):
        raise InputError(
            "Every trace has the same source and receiver position, so none is nearer to a new trace than "
            "another. Give the real positions, or use reconstruct, which needs none."
        )
    rebuilt, deviation = (np.zeros((len(new_ends[0]), traces.shape[1]), np.float32) for _ in range(2))
    if not len(rebuilt):
        reason = "no trace is wanted"
        return Result(rebuilt, uncertainty=deviation, stop_reason=reason, estimate_basis=reason)

    def read(rows: Indices) -> Samples:
        return traces[live[rows]]

    recorded, wanted, timing = Ends(*ends), Ends(*new_ends), (float(start_time), float(dt))
    corrections = finished(estimate_corrections(read, *ends, dt, start_time, velocity=field, statics=delays))
    study = finished(study_survey(method, parameters, read, recorded, wanted, timing, corrections))
    model, answers = study.for_output(corrected=not restore, on_stations=True), []
    for tile in MapTiles(model, recorded, wanted):
        listed, known, holes = as_list(recorded[tile.recorded], wanted[tile.wanted])
        block = np.zeros((len(listed), traces.shape[1]), np.float32)
        block[known] = read(tile.recorded)
        solver = Solver(
            block,
            None,
            method.name,
            parameters,
            dt=dt,
            start_time=start_time,
            ends=listed,
            study=model,
            matched=matched,
        )
        finished(step for step in solver)
        answer = solver.answer(holes)
        rebuilt[tile.wanted] += answer.traces * tile.weights[:, None]
        deviation[tile.wanted] += (0 if answer.deviation is None else answer.deviation) * tile.weights[
            :, None
        ]
        answers.append(replace(answer, traces=rebuilt[:0], deviation=None))
    far = np.count_nonzero(too_far(model, recorded, wanted))
    warning = (
        f"{far:,} of the {len(rebuilt):,} new traces lie far from any recorded one, and are extrapolated."
    )
    findings = study.explaining(
        combined([one.findings for one in answers], [one.hole_energy for one in answers])
    )
    findings = replace(findings, warnings=(warning,) if far else (), seconds=time.perf_counter() - started)
    return Result(rebuilt, uncertainty=deviation, **findings_of(with_expectation(findings)))


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _real(values: ArrayLike, name: str) -> NDArray[np.floating]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The rows of {name} are not all of one length.") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be real numbers, not {array.dtype}.")
    return array


def _traces(data: ArrayLike) -> Samples:
    array = _real(data, "data")
    if array.ndim != 2 or not array.size:
        raise InputError(f"data must be (traces, samples), with neither empty; its shape is {array.shape}.")
    with np.errstate(over="ignore"):
        traces = array.astype(np.float32, copy=False)
    if (broken := np.flatnonzero(~np.isfinite(traces).all(axis=1))).size:
        raise InputError(f"Trace {broken[0]} of data holds NaN or infinity. Leave it out, or set it to zero.")
    return traces


def _ends(source: ArrayLike, receiver: ArrayLike, *names: str) -> tuple[Points, Points]:
    first, second = _points(source, names[0]), _points(receiver, names[1])
    if len(first) != len(second):
        raise InputError(
            f"{names[0]} has {len(first)} rows and {names[1]} has {len(second)}: a trace needs both."
        )
    return first, second


def _points(values: ArrayLike, name: str) -> Points:
    array = _real(values, name).astype(np.float64)
    if array.shape != (0,) and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(
            f"{name} must have a row for each trace, with east and north in metres: the shape (count, 2), "
            f"not {array.shape}."
        )
    array = array.reshape(-1, 2)
    if (broken := np.flatnonzero(~(np.abs(array) < FARTHEST).all(axis=1))).size:
        raise InputError(
            f"Row {broken[0]} of {name} is not a position in metres: {array[broken[0]].tolist()}."
        )
    return array[:, 0] + 1j * array[:, 1]


def _velocity(velocity: float | str | VelocityField | None) -> VelocityField | Literal["auto"] | None:
    if velocity is None or isinstance(velocity, VelocityField):
        return velocity
    if isinstance(velocity, str) and velocity in ("auto", "none"):
        return "auto" if velocity == "auto" else None
    if not _is_number(velocity) or float(velocity) <= 0:
        raise InputError(f'velocity must be "auto", "none" or a number of m/s above zero, not {velocity!r}.')
    return VelocityField.constant(float(velocity))


def _statics(statics: str | None) -> Literal["auto"] | None:
    if statics is not None and not (isinstance(statics, str) and statics in ("auto", "none")):
        raise InputError(f'statics must be "auto" or "none", not {statics!r}.')
    return "auto" if statics == "auto" else None
