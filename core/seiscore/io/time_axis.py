"""Finds the time axis that holds all of a survey's traces."""

import math
from dataclasses import replace

import numpy as np

from seiscore.arrays import Floats
from seiscore.io.options import MAX_SAMPLES
from seiscore.io.scan import Health, is_auxiliary
from seiscore.io.survey import CHOSEN, Detection, Survey
from seiscore.io.timing import Timing
from seiscore.messages import Message, some_of

_MOST_GROWTH = 64  # of the common axis over a stored trace
_WIDEST_RATIO = 32  # of two intervals in one survey
_LEAST_TRACES = 3  # in a row that must share an interval
_FEW = 16  # values that an operator may have switched between


def with_time_axis(survey: Survey) -> Survey:
    """A start time or an interval that the user sets holds for every trace, whatever its header says."""
    options, layout, headers, samples = (
        survey.options,
        survey.layout,
        survey.file.probed_headers,
        survey.file.samples,
    )
    filled = layout["samples"].read(headers, layout.order) != 0
    delays, intervals = (
        layout.decode(n, headers[filled] if filled.any() else headers) for n in ("delay", "interval")
    )
    values, counts = np.unique(delays, return_counts=True)
    start = (float(values[counts.argmax()]) if options.start_time is None else options.start_time) / 1e3
    survey = replace(survey, start_time=start)
    if survey.dt is not None and not options.literal:
        timing = Timing(
            options.start_time is None, (), layout, start, survey.dt, samples, start, survey.dt, samples
        )
        survey = replace(survey, timing=timing)
        if (timing.follows_delays and len(values) > 1) or (options.interval is None and _differ(intervals)):
            survey = _widened(survey)
    elif len(values) > 1 and options.start_time is None:
        survey = survey.noting(
            Message("delays-ignored", f"{_delay_range(delays)} The traces are not shifted.")
        )
    if survey.start_time:
        reason = "the delay in bytes 109-110, with its scalar" if options.start_time is None else CHOSEN
        survey = survey.noting(Detection("Start time", f"{survey.start_time * 1e3:g} ms", reason))
    return survey


def _differ(intervals: Floats) -> bool:
    return bool(intervals.any() and np.ptp(intervals[intervals != 0]) > 1)


def _delay_range(delays: Floats) -> str:
    return f"The delay in bytes 109-110 varies from {delays.min():g} to {delays.max():g} ms."


def _widened(survey: Survey) -> Survey:
    """The probed headers differ, so all are read. Dead and auxiliary traces are ignored."""
    timing, live = survey.timing, survey.scanned.health == Health.LIVE
    for narrower in (~is_auxiliary(survey.word("trace_code")), survey.word("samples") != 0):
        live = live & narrower if (live & narrower).any() else live
    if not live.any():
        return survey
    delays, intervals = (survey.coordinate(name, np.flatnonzero(live)) for name in ("delay", "interval"))
    notes = []
    if survey.options.interval is None and _differ(intervals):
        timing, note = _with_intervals(timing, intervals[intervals != 0])
        notes += note
    if timing.follows_delays and np.ptp(delays) > 0:
        length = timing.usual_dt * 1e3 * timing.stored_samples
        erratic = len(np.unique(delays)) > _FEW and np.median(np.abs(np.diff(delays))) > length / 2
        among_junk = len(np.unique(intervals)) > _FEW
        if erratic or among_junk or np.ptp(delays) > _MOST_GROWTH * length:
            timing = replace(timing, follows_delays=False)
            text = "These values are not credible, so the traces are not shifted."
            notes.append(Message("delays-ignored", f"{_delay_range(delays)} {text}"))
        else:
            text = (
                "The traces are aligned on one time axis for the methods, and written with their own delays. "
                "If they are aligned already, set --start-time."
            )
            notes.append(Message("delays-aligned", f"{_delay_range(delays)} {text}"))
    starts, steps = timing.own_axes(delays, intervals)
    start, dt = float(starts.min()), float(steps.min())
    samples = math.ceil(((starts + steps * (timing.stored_samples - 1)).max() - start) / dt - 1e-3) + 1
    if samples > MAX_SAMPLES:
        too_long = f"Aligning the delays and intervals would take {samples:,} samples, so it is not done."
        return replace(survey, timing=Timing()).noting(Message("delays-ignored", too_long))
    nearest = float(starts[np.abs(starts - timing.usual_start).argmin()])
    timing = replace(timing, start=start, dt=dt, samples=samples, usual_start=nearest)
    if dt != survey.dt:
        finest = Detection("Interval", f"{dt * 1e3:g} ms", "the finest in the trace headers")
        survey = replace(
            survey, detections=tuple(finest if d.subject == "Interval" else d for d in survey.detections)
        )
    return replace(survey, timing=timing, start_time=start, dt=dt).noting(*notes)


def _with_intervals(timing: Timing, intervals: Floats) -> tuple[Timing, list[Message]]:
    """A change of range lasts. A value that a few scattered traces have is more likely damage."""
    values, counts = np.unique(intervals, return_counts=True)
    starts = np.flatnonzero(np.diff(intervals, prepend=np.nan) != 0)
    lasting = intervals[starts[np.diff(starts, append=len(intervals)) >= _LEAST_TRACES]]
    believed = values[np.isin(values, lasting) | (counts >= max(_LEAST_TRACES, len(intervals) / 4))]
    if not 1 < len(believed) <= _FEW or not believed[0] + 1 < believed[-1] <= _WIDEST_RATIO * believed[0]:
        return timing, []  # the scan names the traces
    stated = (np.abs(believed - timing.dt * 1e6) <= 1).any()
    usual = timing.dt if stated else float(values[counts.argmax()]) / 1e6
    return replace(timing, intervals=tuple(believed.tolist()), usual_dt=usual), [
        Message(
            "intervals-resampled",
            f"The sample interval varies: {some_of([f'{value:g}' for value in believed])} µs. "
            "All are resampled to the finest for the methods, and written at their own. If the headers are "
            "wrong, set --interval.",
        )
    ]
