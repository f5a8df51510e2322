"""Scores of a run whose true traces are known: after each iteration, and at the end."""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass

from seiscore.arrays import Indices, Mask, Samples
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.job import Job
from seiscore.jobs.outcome import Outcome, Progress
from seiscore.jobs.recipe import Recipe
from seiscore.methods.registry import uses_positions
from seiscore.quality.metrics import mean_absolute_error, mean_squared_error, median_snr_db, snr_db

SNR_CURVE, SECONDS_CURVE = "SNR (dB)", "seconds"  # their names among a run's curves


@dataclass(frozen=True)
class TruthScores:
    snr_db: float  # on the rebuilt traces, or on the denoised ones if none was rebuilt
    whole_snr_db: float
    mean_absolute_error: float
    mse: float
    typical_snr_db: float | None = None  # of the median trace; older projects lack it


def truth_scores(dataset: Dataset, outcome: Outcome, truth: Samples | None) -> TruthScores | None:
    """`truth` covers the grid. None without it, or if the run replaced nothing."""
    if truth is None or not (replaced := outcome.replaced(dataset, outcome.region)).any():
        return None
    live = dataset.live[outcome.region]
    replaced |= dataset.wanted[outcome.region] & outcome.complete  # a trace that was left dead counts as lost
    scored = replaced & ~live if (replaced & ~live).any() else replaced
    pair = truth[outcome.region], outcome.read(dataset, outcome.region)
    return TruthScores(
        snr_db(*pair, scored),
        snr_db(*pair, live | replaced),
        mean_absolute_error(*pair, scored),
        mean_squared_error(*pair, scored),
        median_snr_db(*pair, scored),
    )


def may_iterate(recipe: Recipe) -> bool:
    """The curves of auto and kriging count their stages, and their estimate does not improve with each."""
    return not uses_positions(recipe.method) and not recipe.design


class SnrRecorder:
    """Scores a job's estimate after each iteration. Only a job of one tile, solved here, shows its estimates.

    `truth` reads the true traces of some rows, and `scored` marks the rows to score.
    """

    def __init__(self, truth: Callable[[Indices], Samples], scored: Mask) -> None:
        self._truth, self._scored = truth, scored
        self._known: tuple[Indices, Samples] | None = None
        self.snr_db: list[float] = []
        self.times: list[float] = []  # of each of those
        self.seconds = 0.0  # spent solving, without the time spent on scores and pictures

    @property
    def curves(self) -> dict[str, list[float]]:
        return {SNR_CURVE: [*self.snr_db], SECONDS_CURVE: [*self.times]} if self.snr_db else {}

    def follow(self, job: Job) -> Generator[Progress, None, None]:
        resumed = time.perf_counter()
        with closing(iter(job)) as steps:
            for progress in steps:
                self.seconds += time.perf_counter() - resumed
                if job.tiles == 1 and max(map(len, job.curves.values()), default=0) == len(self.snr_db) + 1:
                    self._score(job)
                yield progress
                resumed = time.perf_counter()
        self.seconds += time.perf_counter() - resumed

    def _score(self, job: Job) -> None:
        estimate = job.estimate()
        if self._known is None:
            rows = estimate.rows[self._scored[estimate.rows]]
            rows = rows if len(rows) else estimate.rows  # a run that only denoises
            self._known = rows, self._truth(rows)
        self.snr_db.append(snr_db(self._known[1], estimate.read(self._known[0])))
        self.times.append(self.seconds)
