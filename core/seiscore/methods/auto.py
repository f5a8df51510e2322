"""`auto`: the default method, which blends several predictions and tests itself on hidden traces."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np

from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.methods.linear import LinearOptions, linear
from seiscore.methods.local.blending import Blend, fit_blend, least_gain, worth_running
from seiscore.methods.local.bursts import implausible_part, loudness_warnings, noise_bursts, plausible_energy
from seiscore.methods.local.denoising import denoise
from seiscore.methods.local.designs import Design, candidates, economical
from seiscore.methods.local.errors import alias_risk, calibration, error_variance, expected_snr_db
from seiscore.methods.local.trial import Tests, Trial, make_tests
from seiscore.methods.local.verdict import verdict
from seiscore.parameters import parameter
from seiscore.processing.period import dominant_period
from seiscore.quality.holes import off_lattice
from seiscore.quality.metrics import trace_energy
from seiscore.work import Work, part, reported

R = TypeVar("R")

MOST_TESTS = {"quick": 1, "standard": 3, "thorough": 6}
TOLERANCE = 0.008  # the share of error that is given up to spare members
PILOT_COST = 0.4  # of the time that a window design takes
DENOISING_COST = 2.5
LARGE_SAMPLES = 2**23  # an array that a job would cut into tiles


@dataclass(frozen=True)
class AutoOptions:
    effort: str = parameter(
        "standard",
        "Quick uses one kind of window and a small test. Thorough tries more kinds, and tests more.",
        choices=tuple(MOST_TESTS),
    )
    denoise: bool = parameter(False, "Remove random noise from all traces, recorded ones included.")


class _Run:
    """The estimate so far, and the clock: each task takes its share of the work that remains."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.period = dominant_period(problem.observed, problem.live)
        self.estimate, self.spread = problem.observed.copy(), np.zeros_like(problem.observed)
        self.done = self.remaining = 0.0

    def do(self, work: Work[R], cost: float, stage: str) -> Generator[Step, None, R]:
        start = self.done
        self.done += (1 - start) * min(1, cost / self.remaining)
        self.remaining -= cost
        return reported(
            part(work, start, self.done), lambda done: Step(lambda: self.estimate, done, stage=stage)
        )

    def step(self, stage: str, curves: dict[str, float] | None = None) -> Step:
        done = self.done if self.remaining > 1e-6 or not self.done else 1.0  # the last tasks may be spared
        return Step(lambda: self.estimate, done, curves or {}, stage)

    def update(self, real: Trial, blend: Blend) -> Step:
        mixed = blend.apply(real)
        change = trace_energy(mixed - self.estimate[real.holes]).sum() / (trace_energy(mixed).sum() + 1e-30)
        self.estimate[real.holes] = mixed
        return self.step("Blending", {"relative change": float(np.clip(np.sqrt(change), 1e-7, 10))})


def auto(problem: Problem, options: AutoOptions) -> Steps:
    """Try several designs of `wiener` on hidden traces, and blend the useful ones in the real holes."""
    bursts = noise_bursts(problem.observed, problem.live)
    live, wanted = problem.live & ~bursts, problem.holes | (bursts & options.denoise)
    run = _Run(replace(problem, observed=problem.observed * live[..., None], live=live, wanted=wanted))
    run.remaining += DENOISING_COST * options.denoise
    findings = Solved(estimate_basis="no trace is missing")
    if wanted.any():
        findings = yield from _rebuild(run, options.effort)
    sentences = [findings.summary]
    if bursts.any():
        sentences.append(
            f"Recorded traces not used, being far stronger than their neighbours: {bursts.sum()}."
        )
    if options.denoise:
        work = denoise(run.estimate, run.spread, live, run.period)
        sentences.append((yield from run.do(work, DENOISING_COST, "Denoising")))
        yield run.step("Denoising")
    return replace(findings, summary=" ".join(sentences).strip(), uncertainty=run.spread)


def _rebuild(run: _Run, effort: str) -> Steps:
    observed, live, holes = run.problem.observed, run.problem.live, run.problem.holes
    economy = effort != "thorough" and (run.problem.tiled or observed.size > LARGE_SAMPLES)
    designs = candidates(live, holes, run.period, effort)
    first, *others = designs = [economical(design) for design in designs] if economy else designs
    real = Trial(observed, live, holes, run.period, economy)
    yield run.step("Hiding traces")
    made = make_tests(observed, live, holes, run.period, MOST_TESTS[effort], economy)
    run.remaining += (PILOT_COST + len(designs)) * (
        1 + _size(made.like_holes + made.decimated) / observed.size
    )

    run.estimate = real.filled  # the pilot fills it in place
    yield from run.do(real.add(None), PILOT_COST, "Following slopes")
    yield from run.do(real.add(first), 1, f"Rebuilding in windows of {first} traces")
    yield run.update(real, Blend.untested([first]))

    blend = yield from _test(run, made.like_holes, designs, made.fair)
    if economy and blend.gain < 1:  # one small, hard corner must not fade the whole tile
        run.remaining -= (PILOT_COST + len(designs)) * _size(made.decimated) / observed.size
        made = make_tests(observed, live, holes, run.period, MOST_TESTS[effort], economy=False)
        run.remaining += (PILOT_COST + len(designs)) * _size(made.like_holes + made.decimated) / observed.size
        blend = yield from _test(run, made.like_holes, designs, made.fair)
    tests, fair = made.like_holes, made.fair
    if tests:
        others = worth_running(tests, blend, fair, 0 if effort == "thorough" else TOLERANCE)[1:]
        yield run.step("Blending")
        spared = 1 + _size(made.decimated) / observed.size
        run.remaining -= spared * (len(designs) - 1 - len(others))
        blend = fit_blend(tests, [first, *others], fair)
        blend = replace(blend, gain=max(blend.gain, least_gain(real, first, fair)))
    yield run.update(real, blend.among([first]))
    for count, design in enumerate(others, 1):
        yield from run.do(real.add(design), 1, f"Rebuilding in windows of {design} traces")
        yield run.update(real, blend.among([first, *others[:count]]))

    return (yield from _judge(run, real, made, blend))


def _size(trials: list[Trial]) -> int:
    return sum(trial.filled.size for trial in trials)


def _judge(run: _Run, real: Trial, tests: Tests, blend: Blend) -> Steps:
    """Find the uncertainty of the finished estimate, and from it the blind score."""
    observed, live, holes = run.problem.observed, run.problem.live, run.problem.holes
    for test, member in product(tests.decimated, [None, *blend.trust]):
        cost = test.filled.size / observed.size * (1 if member else PILOT_COST)
        yield from run.do(test.add(member), cost, "Testing for aliasing")
    scale = calibration(tests, blend)
    yield run.step("Estimating errors")
    estimate = run.estimate[holes]
    variance = scale * error_variance(real, blend, estimate)
    if tests.decimated or (holes & off_lattice(live)).any():
        for step in linear(Problem(observed, live), LinearOptions()):
            blind_to_dip = step.estimate
            yield run.step("Estimating errors")
        variance += alias_risk(estimate, variance, blind_to_dip()[holes])
    plausible = plausible_energy(observed, live)[holes]
    variance += implausible_part(estimate, plausible)
    run.spread[holes] = np.sqrt(variance)
    yield run.step("Estimating errors")
    findings = verdict(run.problem, real, tests, blend, expected_snr_db(real, estimate, variance, plausible))
    return replace(findings, warnings=loudness_warnings(estimate, plausible))


def _test(run: _Run, tests: list[Trial], designs: list[Design], fair: bool) -> Generator[Step, None, Blend]:
    """Predict the hidden traces with one member after another, and fit the blend as it grows."""
    stage, blend = "Testing on hidden traces", Blend.untested(designs)
    if not tests:
        return blend
    cost = tests[0].filled.size / run.estimate.size
    energy = sum(trace_energy(test.truth).sum() for test in tests)
    for count, member in enumerate([None, *designs]):
        for test in tests:
            yield from run.do(test.add(member), cost * (1 if member else PILOT_COST), stage)
        if member:
            blend = fit_blend(tests, designs[:count], fair)
        misses = (test.truth - (blend.apply(test) if member else test.predictions[None]) for test in tests)
        error = sum(trace_energy(miss).sum() for miss in misses) / energy
        yield run.step(stage, {"error on hidden traces": max(1e-7, float(np.sqrt(error)))})
    return blend


METHODS = (
    Method(
        name="auto",
        title="Automatic",
        suits="Any data and any pattern of holes, with nothing to tune. It scores itself on hidden traces, "
        "and gives each rebuilt sample an uncertainty.",
        solve=auto,
        options_type=AutoOptions,
        bytes_per_sample=100,
    ),
)
