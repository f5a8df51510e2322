"""`auto`: the default method. It tests a list of candidates on hidden traces, and blends the useful ones."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np

from seiscore.arrays import Mask
from seiscore.methods.base import Method, Problem, Solved, Step, Steps
from seiscore.methods.linear import LinearOptions, linear
from seiscore.methods.local.bursts import implausible_part, loudness_warnings, noise_bursts, plausible_energy
from seiscore.methods.local.denoising import denoise
from seiscore.methods.local.designs import WindowDesign, designs_to_try, economical
from seiscore.methods.local.errors import alias_risk, calibration, error_variance, expected_snr_db
from seiscore.methods.local.trial import GridCandidate, Tests, Trial, make_tests
from seiscore.parameters import parameter
from seiscore.processing.amplitudes import Levelling
from seiscore.processing.chain import NOMINAL_DT, Chain, TraceBlock
from seiscore.processing.corrections import Moveout
from seiscore.processing.decimation import Decimation
from seiscore.processing.envelopes import dominant_period
from seiscore.processing.flattening import find_flattening
from seiscore.processing.station_filters import StationFilters
from seiscore.quality.blending import Blend, Prediction, fit_blend, mean_error_db, worth_running
from seiscore.quality.holes import off_lattice
from seiscore.quality.metrics import trace_energy
from seiscore.quality.scores import hidden_spectra
from seiscore.work import Work, part, reported

R = TypeVar("R")

MOST_TESTS = {"quick": 1, "standard": 3, "thorough": 6}
PRICE_DB = 0.035  # the error that is given up to spare a candidate
LINE_COST = 4  # under economy, of windows along one line, beside boxes
PILOT_BIAS, PLAIN_BIAS = -2.2, -0.3  # in the blend: the pilot and unflattened windows suit less data
PILOT_DOUBT = 0.4  # off its bias, for each dB that the pilot is behind in the test
CLOSE_DB = 1.0  # a chain that is no further behind the best stays a candidate
LEVELLING_DB = 0.7  # that the test must lose by it, for levelling to come second
MOST_CHAINS = 3
DEEP_HOLES = 1.25  # the mean distance from a recorded trace, beyond which events are likely to be aliased
FLATTER = 0.15  # the coherence that a moveout must add, to be tested
EVENNESS = 0.6  # of the hidden traces' weights, for the score of all traces together
PILOT_COST = 0.4  # of the time that a window design takes
DENOISING_COST = 2.5
LARGE_SAMPLES = 2**23  # an array that a job would cut into tiles
UNRELATED_DB = -0.3  # a test with no less error found nothing but noise

UNLEVELLED = Chain()
LEVELLED = Chain([Levelling(by_trace=True)])
BY_STATION = Chain([Levelling(), StationFilters()])
DESCRIPTIONS = {
    Levelling: "amplitudes levelled",
    StationFilters: "station filters",
    Moveout: "NMO from neighbouring traces",
}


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

    def __init__(self, problem: Problem, live: Mask, holes: Mask) -> None:
        self.block = TraceBlock(
            problem.observed * live[..., None],
            live,
            problem.dt or NOMINAL_DT,
            problem.start_time,
            problem.offsets,
        ).placed(problem.ends)
        self.problem, self.holes, self.period = problem, holes, dominant_period(self.block.data, live)
        self.estimate, self.spread = self.block.data.copy(), np.zeros_like(problem.observed)
        self.done = self.remaining = 0.0

    def do(self, work: Work[R], cost: float, stage: str) -> Generator[Step, None, R]:
        start = self.done
        self.done += (1 - start) * cost / max(self.remaining, 1.5 * cost)
        self.remaining -= cost
        return reported(
            part(work, start, self.done), lambda done: Step(lambda: self.estimate, done, stage=stage)
        )

    def predict(
        self, trials: list[Trial], candidates: list[GridCandidate], stage: str
    ) -> Generator[Step, None, None]:
        for candidate, trial in product(candidates, trials):
            if candidate not in trial.predictions:
                cost = (
                    (candidate.design is not None) + PILOT_COST * (candidate.chain not in trial.pilots) + 1e-3
                )
                yield from self.do(
                    trial.add(candidate), cost * trial.block.data.size / self.estimate.size, stage
                )

    def step(self, stage: str, curves: dict[str, float] | None = None) -> Step:
        return Step(lambda: self.estimate, self.done, curves or {}, stage)

    def update(self, traces: Prediction) -> Step:
        change = trace_energy(traces.traces - self.estimate[self.holes]).sum() / (
            trace_energy(traces.traces).sum() + 1e-30
        )
        self.estimate[self.holes] = traces.traces
        return self.step("Blending", {"relative change": float(np.clip(np.sqrt(change), 1e-7, 10))})


def auto(problem: Problem, options: AutoOptions) -> Steps:
    """Each candidate is a chain of steps around a design of `wiener`."""
    bursts = noise_bursts(problem.observed, problem.live)
    run = _Run(problem, problem.live & ~bursts, problem.holes | (bursts & options.denoise))
    run.remaining += DENOISING_COST * options.denoise
    findings = Solved(estimate_basis="no trace is missing")
    if run.holes.any():
        findings = yield from _rebuild(run, options.effort)
    sentences = [findings.summary]
    if bursts.any():
        sentences.append(
            f"Recorded traces not used, being far stronger than their neighbours: {bursts.sum()}."
        )
    if options.denoise:
        work = denoise(run.estimate, run.spread, run.block.live, run.period)
        sentences.append((yield from run.do(work, DENOISING_COST, "Denoising")))
    run.done = 1.0
    yield run.step("Finishing")
    return replace(findings, summary=" ".join(sentences).strip(), uncertainty=run.spread)


def _rebuild(run: _Run, effort: str) -> Steps:
    live, holes = run.block.live, run.holes
    economy = effort != "thorough" and (run.problem.tiled or run.estimate.size > LARGE_SAMPLES)
    designs = [economical(one) if economy else one for one in designs_to_try(live, holes, run.period, effort)]
    run.remaining += 1.4 * (PILOT_COST + len(designs))
    yield run.step("Hiding traces")
    chains = yield from _chains(run)
    real = Trial(run.block, live, holes, run.period, economy)
    if not run.problem.tiled:  # an early picture, by the chain that usually wins
        yield from run.predict([real], [early := GridCandidate(chains[0], None)], "Following slopes")
        yield run.update(real.predictions[early])
    tests = make_tests(run.block, holes, run.period, MOST_TESTS[effort], economy)
    most = 1 if effort == "quick" or economy else MOST_CHAINS
    first, *others = yield from _best_chains(run, tests, chains, designs[0], most)

    start = [GridCandidate(first, None), GridCandidate(first, designs[0])]
    for candidate in start:
        yield from run.predict([real], [candidate], "Rebuilding" if candidate.design else "Following slopes")
        yield run.update(real.predictions[candidate])
    candidates = [
        *start,
        *(GridCandidate(chain, designs[0]) for chain in others),
        *(GridCandidate(first, one) for one in designs[1:]),
    ]
    blend = yield from _test(run, tests, candidates)
    if economy and min(blend.fade) < 0.5:  # one small, hard corner must not fade the whole tile
        tests = make_tests(run.block, holes, run.period, MOST_TESTS[effort], economy=False)
        blend = yield from _test(run, tests, candidates)
    if tests.like_holes and len(candidates) > len(start):
        kept = _worth_running(tests, candidates, blend, 0 if effort == "thorough" else PRICE_DB)
        run.remaining -= len(candidates) - len(kept)
        blend = _fitted(tests, candidates := kept)
    for count in range(len(start), len(candidates) + 1):
        yield from run.predict([real], candidates[:count], "Rebuilding")
        yield run.update(
            mixed := blend.among(range(count)).apply(real.members(candidates[:count]), real.kinds)
        )
    return (yield from _judge(run, real, tests, candidates, blend, mixed))


def _chains(run: _Run) -> Generator[Step, None, list[Chain]]:
    """Those that are worth testing. Without offsets, the search for a moveout is kept for deep holes."""
    block, chains = run.block, [LEVELLED, UNLEVELLED]
    if block.live.ndim == 2 and StationFilters.suits(block):
        chains.append(BY_STATION)
    deep = Trial(block, block.live, run.holes, run.period, False).depth.mean() > DEEP_HOLES
    if block.live.ndim <= 2 and (deep or (block.offset is not None and not run.problem.tiled)):
        found = yield from run.do(find_flattening(block), 0.2, "Finding the moveout")
        if found and found.coherence > max(found.unmoved, 0) + FLATTER:
            run.block = replace(found.block, source=block.source, receiver=block.receiver)
            chains.append(Chain([Moveout(found.corrections, by_offset=True), *LEVELLED.steps]))
    return chains


def _best_chains(
    run: _Run, tests: Tests, chains: list[Chain], design: WindowDesign, most: int
) -> Generator[Step, None, list[Chain]]:
    """The best first, and up to `most` in all. A decisive test rules out those that are far behind."""
    if not tests.like_holes:
        return chains[:1]
    candidates = [GridCandidate(chain, design) for chain in chains]
    yield from run.predict(tests.like_holes, candidates, "Testing on hidden traces")
    truth, members, _ = tests.pooled(candidates)
    errors = np.array([mean_error_db(truth, member.traces, round(run.period)) for member in members])
    # Levelling suits recorded data better than a short test shows, but it distorts clean events that cross.
    errors[chains.index(UNLEVELLED)] += LEVELLING_DB
    order = np.argsort(errors, kind="stable")
    close = (errors[order] <= errors.min() + CLOSE_DB) | (not tests.decisive)
    return [chains[index] for index in order[close][:most]]


def _untested(window: int, candidates: list[GridCandidate]) -> Blend:
    return Blend.untested(
        window, [PLAIN_BIAS * (not one.design.flatten) if one.design else PILOT_BIAS for one in candidates]
    )


def _fitted(tests: Tests, candidates: list[GridCandidate]) -> Blend:
    prior = _untested(tests.like_holes[0].window, candidates)
    truth, members, kinds = tests.pooled(candidates)
    # The pilot has no variance to show how far it is behind.
    pilot_db, first_db = (mean_error_db(truth, member.traces, prior.window) for member in members[:2])
    prior.biases[0, 0] -= PILOT_DOUBT * max(pilot_db - first_db, 0)
    return fit_blend(prior, truth, members, kinds, holes=tests.separate_holes, fair=tests.fair, timed=False)


def _test(run: _Run, tests: Tests, candidates: list[GridCandidate]) -> Generator[Step, None, Blend]:
    """Predict the hidden traces with one candidate after another, and fit the blend to them."""
    stage, blend = "Testing on hidden traces", _untested(round(run.period), candidates)
    for count in range(1, len(candidates) + 1) if tests.like_holes else ():
        yield from run.predict(tests.like_holes, candidates[: max(count, 2)], stage)
        truth, members, kinds = tests.pooled(candidates[: max(count, 2)])
        mixed = blend.among(range(count)).apply(members[:count], kinds)
        error = 10 ** (mean_error_db(truth, mixed.traces, blend.window) / 20)
        yield run.step(stage, {"error on hidden traces": max(1e-7, error)})
    return _fitted(tests, candidates) if tests.like_holes else blend


def _worth_running(
    tests: Tests, candidates: list[GridCandidate], blend: Blend, price_db: float
) -> list[GridCandidate]:
    """The first two have been run. A small or unfair test drops only those that get little weight."""
    truth, members, kinds = tests.pooled(candidates)
    if not tests.decisive:
        shares = blend.weights(members, kinds).mean(axis=(1, 2))
        return candidates[:2] + [
            one for one, share in zip(candidates[2:], shares[2:], strict=True) if share >= 0.3 / len(shares)
        ]
    slow_lines = tests.like_holes[0].economy and tests.like_holes[0].live.ndim > 1
    prices = [
        -1,
        -1,
        *(
            price_db * (LINE_COST if one.design and one.design.dips and slow_lines else 1)
            for one in candidates[2:]
        ),
    ]
    return [candidates[index] for index in worth_running(blend, truth, members, kinds, prices)]


def _judge(
    run: _Run, real: Trial, tests: Tests, candidates: list[GridCandidate], blend: Blend, mixed: Prediction
) -> Steps:
    """Find the uncertainty of the finished estimate, and from it the blind score."""

    def blended(trial: Trial) -> Prediction:
        return blend.apply(trial.members(candidates), trial.kinds)

    observed, live, holes, estimate = run.block.data, run.block.live, run.holes, mixed.traces
    yield from run.predict(tests.decimated, candidates, "Testing for aliasing")
    typical, total = calibration(tests, blended, 1), calibration(tests, blended, EVENNESS)
    variance = typical * (unscaled := error_variance(real, mixed))
    yield run.step("Estimating errors")
    if tests.decimated or (holes & off_lattice(live)).any():
        chain, block, _ = real.pilots[candidates[0].chain]
        for step in linear(Problem(block.data * live[..., None], live), LinearOptions()):
            blind_to_dip = step.estimate
            yield run.step("Estimating errors")
        variance += alias_risk(
            estimate, variance, chain.undo(block.holding(blind_to_dip()).take(np.flatnonzero(holes))).data
        )
    plausible = plausible_energy(observed, live)[holes]
    variance += implausible_part(estimate, plausible)
    run.spread[holes] = np.sqrt(variance)
    yield run.step("Estimating errors")

    corrections = dict.fromkeys(DESCRIPTIONS[type(step)] for one in candidates for step in one.chain.steps)
    used = _method_used(
        candidates, blend.weights(real.members(candidates), real.kinds).mean(axis=(1, 2)).tolist()
    )
    findings = Solved(
        summary=f"Used {used}.",
        method_used=used,
        corrections_used="; ".join(corrections),
        estimate_basis=tests.untestable or "",
        warnings=loudness_warnings(estimate, plausible),
    )
    if not tests.like_holes:
        return replace(findings, summary=f"{findings.summary} The quality could not be tested.")
    truth, members, kinds = tests.pooled(candidates)
    predicted = blend.apply(members, kinds).traces
    plot, bands = hidden_spectra(truth, predicted, run.problem.dt)
    error_db = mean_error_db(truth, predicted, blend.window)
    if blend.fade[0] < 0.5 and error_db > UNRELATED_DB:
        findings = replace(
            findings,
            summary="Across such holes the traces are as unrelated as noise. The rebuilt traces are faint.",
        )
    if tests.untestable:
        return replace(
            findings,
            summary=f"{findings.summary} No fair test exists. Narrower test holes scored {-error_db:.0f} dB.",
            plots=(plot,),
        )
    hidden = np.count_nonzero(np.any([test.holes for test in tests.like_holes], axis=0))
    return replace(
        findings,
        estimated_snr_db=expected_snr_db(
            real, estimate, variance + max(total - typical, 0) * unscaled, plausible
        ),
        estimate_basis=f"{hidden} recorded traces, hidden in patterns like the real holes"
        + ", and the recorded traces decimated once more" * bool(tests.decimated),
        plots=(plot,),
        breakdown=(bands,) * (tests.fair and not tests.decimated),
    )


def _method_used(candidates: list[GridCandidate], shares: list[float]) -> str:
    if shares[0] > 0.5:
        return "slope-guided interpolation"
    designs = {
        one.design
        for one, share in zip(candidates, shares, strict=True)
        if one.design and share >= 0.5 * max(shares[1:])
    }
    *others, last = dict.fromkeys(map(str, sorted(designs, key=lambda design: design.sides)))
    return f"Wiener interpolation in windows of {', '.join(others)}{' and ' * bool(others)}{last} traces"


METHODS = (
    Method(
        name="auto",
        title="Automatic",
        suits="Any data and any pattern of holes, with nothing to tune. It scores itself on hidden traces, "
        "and gives each rebuilt sample an uncertainty.",
        solve=auto,
        options_type=AutoOptions,
        steps=(Decimation(),),
        partner="kriging",
        reach=20,
        has_uncertainty=True,
        scores_itself=True,
        bytes_per_sample=130,
    ),
)
