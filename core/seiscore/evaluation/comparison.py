"""Tests on known traces: hide some that were recorded, rebuild them with each candidate, and score it."""

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from seiscore.arrays import Mask, Region, whole
from seiscore.errors import InputError
from seiscore.evaluation.prediction import predict
from seiscore.evaluation.scores import METRICS, Part, Score, Summary, score_gathers, summarise
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Progress
from seiscore.jobs.recipe import Recipe, checked
from seiscore.jobs.running.tile_run import failure_text
from seiscore.parameters import as_text, parameter
from seiscore.quality.patterns import PATTERNS, decimate
from seiscore.work import reported

__all__ = [
    "METRICS",
    "Candidate",
    "Comparison",
    "Part",
    "Score",
    "Summary",
    "TestOptions",
    "summarise",
    "sweep_candidates",
]

MOST_CANDIDATES = 400
REHEARSAL_SIDE = 8
REHEARSAL_SAMPLES = 64


@dataclass(frozen=True)
class TestOptions:
    __test__ = False  # for pytest, which collects by name

    pattern: str = parameter(
        "random",
        "Which recorded traces to hide: anywhere, jittered, evenly spaced, in gaps of 4 to 8, as whole "
        "shots, or shaped like the file's own holes.",
        choices=(*PATTERNS, "holes"),
    )
    remove: str = parameter(
        "0.3", "The share of the recorded traces to hide. Several, such as 0.2,0.4,0.6, give a curve."
    )
    trials: int = parameter(1, "How many times to repeat the test, hiding other traces.", low=1, high=1000)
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
        candidates[label] = Candidate(label, varied)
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
                with closing(self._run(candidate.recipe, hidden, blank)) as running:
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

    def _run(self, recipe: Recipe, hidden: Mask, blank: Score) -> Generator[float, None, None]:
        """Add one score. A candidate that fails gets its reason in place of figures."""
        dataset = self._dataset
        rows = dataset.rows_in(np.flatnonzero(hidden))
        tested = dataset.with_table(dataset.table.hiding(rows[dataset.table.live[rows]]))
        try:
            predicting = predict(tested, recipe, self._execution, self.region)
            outcome = yield from reported(predicting, lambda progress: progress.fraction)
        except Exception as error:
            self.scores.append(replace(blank, error=failure_text(error)))
            return
        metrics, parts = yield from score_gathers(
            dataset, partial(outcome.read, dataset), hidden, self.region
        )
        self.scores.append(replace(blank, seconds=outcome.seconds, parts=parts, **metrics))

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


def _shares(text: str) -> tuple[float, ...]:
    items = [item.strip() for item in as_text(text).split(",")]
    with suppress(ValueError):
        shares = [float(item[:-1]) / 100 if item.endswith("%") else float(item) for item in items]
        if all(0 < share < 1 for share in shares):
            return tuple(sorted(set(shares)))
    raise InputError(f"'remove' must be shares between 0 and 1, such as 0.3 or 20%,40%, not {text!r}.")
