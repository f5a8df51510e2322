"""Finding a survey's velocities and statics from its own traces."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from seiscore.arrays import Indices, Points, Samples
from seiscore.processing.corrections import Corrections
from seiscore.processing.envelopes import MOST_TRACES, dominant_period
from seiscore.processing.patches import Recording, evenly, partition
from seiscore.processing.residual_statics import ResidualStatics, number_stations
from seiscore.processing.statics import Statics
from seiscore.processing.velocity import VelocityField
from seiscore.processing.velocity_analysis import GATHER_TRACES, Trend, VelocityAnalysis
from seiscore.work import Work, part

FEWEST_TRACES, FEWEST_SAMPLES = 8, 16
KEPT_SAMPLES = 2**24  # a survey no larger is read once, and kept

ALREADY_FLAT = "No NMO was applied: the events are flat already."
NO_HYPERBOLAS = "No NMO was applied: no reflections stand out from the surface waves and the noise."


def estimate_corrections(
    read: Callable[[Indices], Samples],
    source: Points,
    receiver: Points,
    dt: float,
    start_time: float = 0.0,
    *,
    velocity: VelocityField | Literal["auto"] | None = "auto",
    statics: Statics | Literal["auto"] | None = "auto",
) -> Work[Corrections]:
    """Find whichever of `velocity` and `statics` is "auto", and keep the other as given.

    `read` gives the recorded traces at rising indices into `source` and `receiver`. Traces with no position
    are passed over. The notes of the result cover only what was looked for.
    """
    field = None if isinstance(velocity, str) else velocity
    delays = None if isinstance(statics, str) else statics
    if velocity != "auto" and statics != "auto":
        return Corrections(field, delays)
    recording = yield from part(_recording(read, source, receiver, dt, start_time), 0, 0.03)
    if recording is None:
        return Corrections(field, delays, ("There is too little data to estimate velocities or statics.",))

    analysis = yield from part(_analysis(recording), 0.03, 0.06)
    trend = Trend(None, already_flat=True)
    if field is None:
        trend = yield from part(analysis.trend(delays), 0.06, 0.15)
    if velocity == "auto" and trend.function:
        field = yield from part(analysis.field(trend.function, delays), 0.15, 0.3)

    statics_note = ""
    if statics == "auto" and (trend.function or trend.already_flat):
        # Statics show only on flat events, even where the moveout is to stay in.
        moveout = field or (VelocityField((trend.function,)) if trend.function else None)
        delays, statics_note = yield from part(_statics(recording, Corrections(moveout)), 0.3, 0.8)
    if velocity == "auto" and trend.function and statics == "auto" and delays:
        sharper = yield from part(analysis.trend(delays), 0.8, 0.87)
        field = yield from part(analysis.field(sharper.function or trend.function, delays), 0.87, 1)

    notes = [_velocity_note(field, trend)] if velocity == "auto" else []
    if statics == "auto":
        notes.append(statics_note or "No statics were applied: no events are flat enough to measure them.")
    return Corrections(field, delays, tuple(notes))


def compare_statics(
    read: Callable[[Indices], Samples],
    source: Points,
    receiver: Points,
    dt: float,
    start_time: float,
    candidates: Sequence[Statics | None],
) -> Work[list[float]]:
    """How well a sample of gathers lines up under each candidate. Only the ratios mean anything."""
    recording = yield from part(_recording(read, source, receiver, dt, start_time), 0, 0.2)
    if recording is None:
        return [0.0] * len(candidates)
    analysis = yield from part(_analysis(recording), 0.2, 0.3)
    scores, marks = [], np.linspace(0.3, 1, len(candidates) + 1)
    for candidate, start, stop in zip(candidates, marks, marks[1:], strict=False):
        scores.append((yield from part(analysis.alignment(candidate), start, stop)))
    return scores


def describe_velocity(field: VelocityField) -> str:
    low, high = (f"{limit:,.0f}" for limit in field.limits)
    speeds = f"{low} m/s" if low == high else f"{low} to {high} m/s"
    return speeds if len(field.functions) == 1 else f"{speeds} at {len(field.functions):,} control points"


def describe_statics(statics: Statics) -> str:
    kinds = {"sources": statics.sources, "receivers": statics.receivers}
    return " and ".join(
        f"{1000 * np.hypot(kind.mean, kind.spread):.3g} ms RMS at {len(kind.places):,} {name}"
        for name, kind in kinds.items()
    )


def _velocity_note(field: VelocityField | None, trend: Trend) -> str:
    if field:
        return f"Found velocities of {describe_velocity(field)}."
    return ALREADY_FLAT if trend.already_flat else NO_HYPERBOLAS


def _analysis(recording: Recording) -> Work[VelocityAnalysis]:
    midpoints = (recording.source + recording.receiver) / 2
    gathers = yield from partition(midpoints, round(len(midpoints) / GATHER_TRACES))
    return VelocityAnalysis(recording, gathers)


def _statics(recording: Recording, moveout: Corrections) -> Work[tuple[Statics | None, str]]:
    receivers = yield from part(number_stations(recording.receiver), 0, 0.02)
    sources = yield from part(number_stations(recording.source), 0.02, 0.04)
    if sources is None or receivers is None:
        return None, "No statics were applied: too few traces share a source or a receiver."
    solver = ResidualStatics(recording, sources, receivers)
    found = yield from part(solver.search(moveout), 0.04, 0.5)
    if found:
        found = yield from part(solver.refine(moveout), 0.5, 1)
    if found is None:
        return None, "No statics were applied: none are significant."
    return found, f"Found statics of {describe_statics(found)}."


def _recording(
    read: Callable[[Indices], Samples], source: Points, receiver: Points, dt: float, start_time: float
) -> Work[Recording | None]:
    placed = np.flatnonzero(np.isfinite(source) & np.isfinite(receiver))
    if len(placed) < FEWEST_TRACES:
        return None
    if len(placed) < len(source):
        source, receiver = source[placed], receiver[placed]
    some = np.nan_to_num(read(placed[evenly(len(placed), MOST_TRACES)]), posinf=0, neginf=0)
    samples = some.shape[1]
    if samples < FEWEST_SAMPLES or not some.any():
        return None
    period = dominant_period(some, np.asarray(some.any(axis=1)))
    if len(placed) * samples > KEPT_SAMPLES:
        return Recording(
            lambda traces: read(placed[traces]), source, receiver, samples, dt, start_time, period
        )
    kept, size = np.empty((len(placed), samples), np.float32), KEPT_SAMPLES // 16 // samples + 1
    for start in range(0, len(placed), size):
        kept[start : start + size] = read(placed[start : start + size])
        yield start / len(placed)
    return Recording(kept.__getitem__, source, receiver, samples, dt, start_time, period)
