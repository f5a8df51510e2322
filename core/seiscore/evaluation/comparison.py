"""Tests on known traces: hide some that were recorded, rebuild them with each candidate, and score it."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from seiscore.arrays import Indices, Mask, Region, whole
from seiscore.errors import InputError
from seiscore.evaluation.prediction import predict
from seiscore.evaluation.scores import Score, score_gathers
from seiscore.evaluation.truth import SnrRecorder, may_iterate
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Progress
from seiscore.jobs.recipe import Recipe, checked
from seiscore.jobs.running.tile_run import failure_text
from seiscore.parameters import as_text, parameter
from seiscore.quality.patterns import PATTERNS, decimate
from seiscore.regions import extent, halves
from seiscore.work import reported

MOST_CANDIDATES = 400
MOST_KEPT = 8  # candidates whose traces are kept, to be looked at
REHEARSAL_SIDE = 8
REHEARSAL_SAMPLES = 64


@dataclass(frozen=True)
class TestOptions:
    __test__ = False  # for pytest, which collects by name

    pattern: str = parameter(
        "random",
        "Which recorded traces to hide: random, jittered, regular, gaps of 4 to 8 traces, whole shots, "
        "or holes like those in the file.",
        choices=(*PATTERNS, "holes"),
    )
    remove: str = parameter(
        "0.3", "The fraction of the recorded traces to hide. A list such as 0.2,0.4,0.6 gives a curve."
    )
    trials: int = parameter(1, "The number of trials. Each hides other traces.", low=1, high=1000)
    seed: int = parameter(0, "The same seed hides the same traces.", low=0, high=2**31 - 1)

    def __post_init__(self) -> None:
        _shares(self.remove)

    @property
    def shares(self) -> tuple[float, ...]:
        return _shares(self.remove)


@dataclass(frozen=True)
class Candidate:
    label: str
    recipe: Recipe
    swept: tuple[str, ...] = ()  # the parameters that a sweep varies


@dataclass(frozen=True, eq=False)
class ComparisonResult:
    """A test as far as it has got. `hidden` and `rebuilt` are those of its first trial."""

    dataset: Dataset
    candidates: Sequence[Candidate]
    test: TestOptions
    scores: Sequence[Score]
    part: str = ""  # of the survey, if the test did not cover all of it
    hidden: Indices = field(default_factory=lambda: np.empty(0, np.int64))  # rows
    rebuilt: Mapping[str, TraceSet] = field(default_factory=dict)  # by label, for the best few


def likely_pattern(dataset: Dataset) -> str:
    """The pattern of hidden traces that is most like the survey's own holes."""
    if not dataset.wanted.any():
        return "random"
    empty_shots = ~dataset.live.reshape(dataset.shape[0], -1).any(axis=1)
    mostly_shots = 2 * dataset.wanted[empty_shots].sum() > dataset.wanted.sum()
    return "shots" if mostly_shots and sum(length > 1 for length in dataset.shape) > 1 else "holes"


def sweep_candidates(recipe: Recipe, values: Mapping[str, Iterable[Any]]) -> list[Candidate]:
    """The recipe with every combination of the values of one or two parameters."""
    choices = {name: list(listed) for name, listed in values.items()}
    if not 1 <= len(choices) <= 2 or not all(choices.values()):
        raise InputError("A sweep needs one or two parameters, each with at least one value.")
    if (count := np.prod([len(listed) for listed in choices.values()])) > MOST_CANDIDATES:
        raise InputError(
            f"That sweep has {count} runs, and the limit is {MOST_CANDIDATES}. Give fewer values."
        )
    candidates = {}
    for combination in product(*choices.values()):
        settings = dict(zip(choices, combination, strict=True))
        varied = checked(replace(recipe, parameters={**recipe.parameters, **settings}))
        label = ", ".join(f"{name}={as_text(varied.parameters[name])}" for name in settings)
        candidates[label] = Candidate(label, varied, tuple(choices))
    return list(candidates.values())


class Comparison:
    """Iterate it to run; `scores` grows as it goes. In each trial, all candidates lose the same traces."""

    def __init__(
        self,
        dataset: Dataset,
        candidates: Sequence[Candidate],
        test: TestOptions,
        execution: Execution,
        *,
        region: Region | None = None,
    ) -> None:
        if not candidates:
            raise InputError("Choose at least one method to test.")
        self._dataset, self._test, self._execution = dataset, test, execution
        self._candidates = [replace(one, recipe=checked(one.recipe)) for one in candidates]
        self.region = region or whole(dataset.shape)
        self.scores: list[Score] = []
        self._hidden: Indices = np.empty(0, np.int64)
        self._rebuilt: dict[str, TraceSet] = {}
        self._running: tuple[Score, SnrRecorder] | None = None

    def result(self) -> ComparisonResult:
        scores, rebuilt = [*self.scores], dict(self._rebuilt)
        dataset = self._dataset
        part = "" if self.region == whole(dataset.shape) else dataset.position_of(self.region, brief=True)
        return ComparisonResult(dataset, self._candidates, self._test, scores, part, self._hidden, rebuilt)

    def unfinished(self) -> list[Score]:
        """The run in progress, if any. It has only its curves so far."""
        return [_with_curves(*self._running)] if self._running else []

    def __iter__(self) -> Generator[Progress, None, None]:
        rounds = list(product(self._test.shares, range(1, self._test.trials + 1)))
        runs = len(rounds) * len(self._candidates)
        for number, (share, trial) in enumerate(rounds):
            hidden = self.hidden(share, trial)
            if number == 0:
                yield from self._rehearse(hidden, runs)
            for candidate in self._candidates:
                blank = Score(label=candidate.label, share=share, trial=trial)
                stage, done = f"Testing {candidate.label}", len(self.scores)
                with closing(self._run(candidate.recipe, hidden, blank, first=number == 0)) as running:
                    for fraction in running:
                        yield Progress((done + fraction) / runs, stage, done, runs)
                yield Progress((done + 1) / runs, stage, done + 1, runs)

    def hidden(self, share: float, trial: int) -> Mask:
        """The traces that one trial hides, on the whole grid."""
        from seiscore.quality.holdout import hide_like_holes

        boxed = self._dataset.live[self.region]
        live, holes = (np.atleast_1d(mask.squeeze()) for mask in (boxed, self._dataset.wanted[self.region]))
        seed = self._test.seed + trial - 1
        if np.count_nonzero(live) < 2:
            raise InputError("There are too few recorded traces here to hide any. Choose a larger region.")
        if self._test.pattern != "holes":
            chosen = decimate(live, self._test.pattern, share, seed)
        elif holes.any():
            chosen = hide_like_holes(live, share, seed, holes=holes)
        else:
            raise InputError("No trace is missing, so there are no holes to imitate. Choose another pattern.")
        hidden = np.zeros(self._dataset.shape, bool)
        hidden[self.region] = chosen.reshape(boxed.shape)
        return hidden

    def _run(
        self, recipe: Recipe, hidden: Mask, blank: Score, *, first: bool
    ) -> Generator[float, None, None]:
        """Add one score. A candidate that fails gets its reason in place of figures."""
        dataset = self._dataset
        rows = dataset.rows_in(np.flatnonzero(hidden))
        tested = dataset.with_table(dataset.table.hiding(rows := rows[dataset.table.live[rows]]))
        recorder = SnrRecorder(dataset.table.read, tested.table.wanted)
        self._running = blank, recorder
        try:
            watcher = recorder if may_iterate(recipe) else None
            predicting = predict(tested, recipe, self._execution, self.region, recorder=watcher)
            outcome = yield from reported(predicting, lambda progress: progress.fraction)
            score = replace(_with_curves(blank, recorder), seconds=recorder.seconds or outcome.seconds)
            if first and watcher and outcome.curves and not recorder.snr_db:
                score = yield from self._curves_of_one_tile(tested, recipe, score)
        except Exception as error:
            self.scores.append(replace(blank, error=failure_text(error)))
            return
        finally:
            self._running = None
        metrics, parts = yield from score_gathers(dataset, partial(outcome.read, tested), hidden, self.region)
        self.scores.append(replace(score, parts=parts, **metrics))
        if first:
            self._hidden = rows
            self._rebuilt[score.label] = outcome.traces.where(tested.table.wanted[outcome.traces.rows])
            if len(self._rebuilt) > MOST_KEPT:
                kept = (one for one in self.scores if one.label in self._rebuilt)
                del self._rebuilt[min(kept, key=lambda one: one.snr_db).label]

    def _curves_of_one_tile(
        self, tested: Dataset, recipe: Recipe, score: Score
    ) -> Generator[float, None, Score]:
        """Tiles iterate separately, so the curves come from a part that is solved again as one tile."""
        region, here = self.region, replace(self._execution, scheduler=None)
        while True:
            recorder = SnrRecorder(self._dataset.table.read, tested.table.wanted)
            self._running = score, recorder
            with closing(predict(tested, recipe, here, region, recorder=recorder)) as predicting:
                for progress in predicting:
                    if progress.tiles > 1:
                        break
                    yield 1.0
                else:
                    return replace(_with_curves(score, recorder), curve_region=tested.position_of(region))
            if max(extent(region)) == 1:
                return score
            region = max(halves(region), key=lambda half: np.count_nonzero(tested.wanted[half]))

    def _rehearse(self, hidden: Mask, runs: int) -> Generator[Progress, None, None]:
        """Run each method on a few traces, so that compiling its kernels is not counted as its time."""
        from seiscore.methods.solver import Solver

        shape = tuple(min(length, REHEARSAL_SIDE) for length in hidden[self.region].shape)
        data = np.random.default_rng(0).standard_normal((*shape, REHEARSAL_SAMPLES))
        live = np.arange(np.prod(shape)).reshape(shape) % 3 != 1
        for method in dict.fromkeys(candidate.recipe.method for candidate in self._candidates):
            with suppress(Exception):  # the real run reports it
                for _ in Solver(data, live, method, {}, dt=self._dataset.survey.dt):
                    yield Progress(0.0, f"Preparing {method}", 0, runs)


def _with_curves(score: Score, recorder: SnrRecorder) -> Score:
    return replace(score, snr_by_iteration=[*recorder.snr_db], seconds_by_iteration=[*recorder.times])


def _shares(text: str) -> tuple[float, ...]:
    items = [item.strip() for item in as_text(text).split(",")]
    with suppress(ValueError):
        shares = [float(item[:-1]) / 100 if item.endswith("%") else float(item) for item in items]
        if all(0 < share < 1 for share in shares):
            return tuple(sorted(set(shares)))
    raise InputError(f"'remove' must be fractions between 0 and 1, such as 0.3 or 20%,40%, not {text!r}.")
