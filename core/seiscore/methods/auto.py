"""`auto`: the default method, which blends several predictions and tests itself on hidden traces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from seiscore.methods.base import Findings, Method, Problem, Step, Steps
from seiscore.methods.local.blending import fit_weights
from seiscore.methods.local.errors import error_variance
from seiscore.methods.local.kriging import Design, krige
from seiscore.methods.local.period import dominant_period
from seiscore.methods.local.trial import Trial
from seiscore.methods.local.work import part, reported
from seiscore.parameters import parameter
from seiscore.quality.holdout import hide_like_holes, unfairness
from seiscore.quality.metrics import decibels, trace_energy

HIDDEN_SHARE = 0.12
PILOT_COST = 0.3  # of a window design's


@dataclass(frozen=True)
class AutoOptions:
    effort: str = parameter("standard", "How long to work.", choices=("quick", "standard", "thorough"))
    denoise: bool = parameter(False, "Also replace the recorded traces, by their coherent part.")


def auto(problem: Problem, options: AutoOptions) -> Steps:
    period = dominant_period(problem.observed, problem.live)
    design = partial(Design.for_grid, problem.live, period)
    members = [None, design(refits=2, flatten=True), design(refits=3, flatten=False, size=1.3)]
    real = Trial(problem.observed, problem.live, problem.holes, period)
    hidden = hide_like_holes(problem.live, HIDDEN_SHARE, 0, holes=real.holes)
    tests = (
        [Trial(problem.observed, problem.live & ~hidden, hidden, period)]
        if hidden.any() and real.holes.any()
        else []
    )
    trials = [real, *tests]
    estimate = problem.observed.copy()

    def step(stage: str) -> Callable[[float], Step]:
        return lambda done: Step(lambda: estimate, done, stage=stage)

    costs = [PILOT_COST if member is None else 1 for member in members for _ in trials] + [
        1
    ] * options.denoise
    edges = iter(np.cumsum(costs) / sum(costs))
    done = 0.0
    for count, member in enumerate(members, 1):
        for trial in trials:
            start, done = done, float(next(edges))
            if trial.holes.any() or member is None:
                yield from reported(part(trial.add(member), start, done), step("Predicting"))
        if real.holes.any():
            weights = fit_weights(tests, count)
            estimate[real.holes] = real.blend(weights)
        yield Step(lambda: estimate, done)
    spread = np.zeros_like(estimate)
    reason = unfairness(problem.live, real.holes, hidden)
    score = None
    if real.holes.any():
        variance = error_variance(real, tests, weights)
        spread[real.holes] = np.sqrt(variance)
        error = float(variance.sum())
        score = None if reason else decibels(trace_energy(estimate[real.holes]).sum() + error, error)
    if options.denoise:
        work = part(krige(real.pilot, problem.live, design(refits=2, flatten=True)), done, 1)
        mean, variance = yield from reported(work, step("Denoising"))
        estimate[problem.live], spread[problem.live] = mean, np.sqrt(variance)
    return Findings(
        summary="Blended slope-guided and Wiener interpolation.",
        estimated_snr_db=score,
        estimate_basis=reason or f"{hidden.sum()} recorded traces, hidden in patterns like the real holes",
        uncertainty=spread,
    )


METHODS = (
    Method(
        name="auto",
        title="Automatic",
        suits="Any data and any pattern of holes, with nothing to tune.",
        solve=auto,
        options_type=AutoOptions,
    ),
)
