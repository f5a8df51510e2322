"""Scores any method on recorded traces that it was not shown."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.fft
from scipy import ndimage

from seiscore.arrays import Floats, Samples
from seiscore.methods.base import OptionsT, Problem, Step, Steps
from seiscore.processing.chain import TraceBlock
from seiscore.processing.mutes import Mute
from seiscore.quality.holdout import hide_like_holes
from seiscore.quality.holes import decimate_again, off_lattice, why_untestable
from seiscore.quality.metrics import decibels, median_snr_db, snr_db
from seiscore.work import reported

HIDDEN_SHARE = 0.15
HIDDEN_SNR = "SNR on hidden traces (dB)"  # a curve of the second run
OCTAVE_TRUST = 0.85  # 1 would take all of the error for that of interpolation, and none for noise


def with_blind_score(
    solve: Callable[[Problem, OptionsT], Steps], problem: Problem, options: OptionsT
) -> Steps:
    """Solve `problem`, then solve it again with some traces hidden, and report the SNR on those."""
    live, holes = problem.live, problem.holes
    if decimated := decimate_again(live, holes):
        hidden, reason = np.logical_or.reduce(decimated), None
    else:
        hidden = hide_like_holes(live, HIDDEN_SHARE, seed=0, holes=holes)
        reason = why_untestable(live, holes, [hidden])
        if (holes & off_lattice(live)).any():
            reason = "the recorded traces keep to a lattice, on which hidden ones cannot show aliasing"
    shown = live & ~hidden
    if reason or not shown.any():
        findings = yield from solve(problem, options)
        return replace(findings, estimate_basis=reason or "there are too few traces to hide any")

    latest = Step(lambda: problem.observed, 0.0)

    def remember(step: Step) -> Step:
        nonlocal latest
        latest = step
        return step

    findings = yield from reported(
        solve(problem, options), lambda step: replace(remember(step), progress=step.progress / 2)
    )
    answer = latest.estimate().copy()

    test = replace(problem, observed=problem.observed * shown[..., None], live=shown, wanted=hidden)

    def scoring(step: Step) -> Step:
        curves = {}
        if remember(step).curves:
            curves[HIDDEN_SNR] = snr_db(problem.observed, step.estimate(), hidden)
        return Step(lambda: answer, (1 + step.progress) / 2, curves, "Scoring on hidden traces")

    yield from reported(solve(test, options), scoring)
    block = TraceBlock(test.observed, shown)
    predicted = Mute().fit(block).undo(block.holding(latest.estimate())).data
    truth, predicted = problem.observed[hidden], predicted[hidden]
    if not truth.any():
        return replace(findings, estimate_basis="the traces hidden for the test are all zero")
    if decimated:
        score, how = _snr_at_half_the_spacing(truth, predicted), "by decimating once more"
    else:
        score, how = snr_db(truth, predicted), "in patterns like the real holes"
    typical = median_snr_db(truth, predicted) + (score - snr_db(truth, predicted) if decimated else 0)
    basis = f"{len(truth)} recorded traces, hidden {how}"
    return replace(findings, estimated_snr_db=score, typical_snr_db=typical, estimate_basis=basis)


def _snr_at_half_the_spacing(truth: Samples, predicted: Samples) -> float:
    """A dipping event is as hard to interpolate at half the spacing as it is at half the frequency."""

    def power(traces: Samples) -> Floats:
        return np.asarray(np.square(np.abs(scipy.fft.rfft(traces))).sum(axis=0, dtype=np.float64))

    signal, error = power(truth), power(truth - predicted)
    bins, width = np.arange(len(signal)), len(signal) / 50
    missed = ndimage.gaussian_filter1d(error, width) / (ndimage.gaussian_filter1d(signal, width) + 1e-20)
    lower = np.minimum(missed, np.interp(bins / 2, bins, missed))
    return decibels(signal.sum(), signal @ (lower**OCTAVE_TRUST * missed ** (1 - OCTAVE_TRUST)))
