"""Finds the moveout that makes neighbouring traces of a grid agree, where they may be spatially aliased.

Neighbours at different offsets alias at different velocities, so only the true moveout suits them all.
Without offsets, the trace numbers along the last axis stand in for them, from an apex that is searched for.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seiscore.arrays import Floats, Indices
from seiscore.processing.chain import TraceBlock
from seiscore.processing.corrections import Corrections
from seiscore.processing.envelopes import dominant_period
from seiscore.processing.patches import evenly
from seiscore.processing.picking import best_path, fitted_line, peaks_beside
from seiscore.processing.semblance import SemblanceScan, coherence
from seiscore.processing.velocity import VelocityField, VelocityFunction
from seiscore.work import Work

RUN, MOST_RUNS = 3, 16  # neighbouring live traces that are compared, and how many such runs
FEWEST_TRACES, FEWEST_PERIODS = 6, 8
MOST_TRIALS = 160
STEEPEST = 2.0  # the moveout at the farthest offset, as a multiple of the last time
APEXES = np.array([-0.5, -0.2, 0, 0.17, 0.33, 0.5, 0.67, 0.83, 1, 1.2, 1.5])  # shares of the line
SMOOTHING = 6.0  # windows of the scan, each a third of a period
KNOT_PERIODS, MOST_KNOTS = 12, 10


class Flattening(NamedTuple):
    block: TraceBlock  # with the offsets and the start time that `corrections` is meant for
    corrections: Corrections
    coherence: float  # of neighbouring traces, along the moveout
    unmoved: float  # and with no moveout


def find_flattening(block: TraceBlock) -> Work[Flattening | None]:
    """None if the lines of the grid are too short to tell."""
    live, samples = block.live, block.data.shape[-1]
    period = dominant_period(block.data, live)
    cells = np.arange(live.size).reshape(-1, live.shape[-1])
    lines = [line[recorded] for line, recorded in zip(cells, live.reshape(cells.shape), strict=True)]
    runs = [
        line[first : first + RUN]
        for line in lines
        if len(line) >= FEWEST_TRACES
        for first in range(0, len(line) - 1, RUN - 1)
    ]
    if not runs or samples < FEWEST_PERIODS * period:
        return None
    runs = [runs[index] for index in evenly(len(runs), MOST_RUNS)]
    if block.offset is not None and np.isfinite(block.offset).all() and np.ptp(block.offset):
        return _scanned(block.placed(None), runs, period)

    def guessed(apex: float, delay: float) -> Flattening:
        offset = np.broadcast_to(np.linspace(0, 1, live.shape[-1]) - apex, live.shape)
        return _scanned(replace(block.placed(None), offset=offset, start_time=delay), runs, period)

    # The array may start long after the shot, which makes its hyperbolas gentler than they look.
    best, guesses = None, [(apex, delay) for delay in (0, 0.6 * samples * block.dt) for apex in APEXES]
    for number, guess in enumerate(guesses):
        found = guessed(*guess)
        if best is None or found.coherence > best[0].coherence:
            best = found, guess
        yield 0.8 * number / len(guesses)
    assert best
    found, (apex, delay) = best
    for step in (0.08, 0.04, 0.02):
        for other in (apex - step, apex + step):
            if (nearby := guessed(other, delay)).coherence > found.coherence:
                found, apex = nearby, other
        yield 0.9
    return found


def _scanned(block: TraceBlock, runs: list[Indices], period: float) -> Flattening:
    traces, offsets = block.data.reshape(block.live.size, -1), block.ends.offset
    scan = SemblanceScan(traces.shape[1], block.dt, block.start_time, period)
    times = scan.times
    trials: Floats = np.linspace(0, STEEPEST * max(times[-1], block.dt) / offsets.max(), MOST_TRIALS)
    panel = coherence(
        np.sum([scan.sums(traces[run], offsets[run], trials) for run in runs], axis=0), SMOOTHING
    )
    path = best_path(panel, trials)[0]
    picks, weights = peaks_beside(panel, path, trials)
    count = int(np.clip(traces.shape[1] / (KNOT_PERIODS * period), 1, MOST_KNOTS - 1)) + 1
    knots = np.linspace(times[0], times[-1], count)
    velocities = np.exp(-fitted_line(times, picks, weights + 1e-12, knots).clip(-30, 30))
    field = VelocityField((VelocityFunction(0j, knots, velocities),))
    along = panel[
        np.arange(len(times)),
        np.searchsorted(trials, 1 / np.interp(times, knots, velocities)).clip(max=len(trials) - 1),
    ]
    return Flattening(block, Corrections(field), float(along.mean()), float(panel[:, 0].mean()))
