"""Predicts traces that are known, from a table in which they cannot be seen."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from seiscore.arrays import Region
from seiscore.errors import InputError
from seiscore.evaluation.truth import SnrRecorder
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome, Progress
from seiscore.jobs.recipe import Recipe

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections


def predict(
    dataset: Dataset,
    recipe: Recipe,
    execution: Execution,
    region: Region,
    corrections: "Corrections | None" = None,
    scratch: Path | None = None,
    recorder: SnrRecorder | None = None,
) -> Generator[Progress, None, Outcome]:
    """Every wanted trace of `region`, or an error: a score must not leave out the traces that failed."""
    job = Job(
        dataset,
        replace(recipe, blind_score=False, design=None),
        execution,
        region=region,
        corrections=corrections,
        scratch=scratch,
        uncertainty=False,
    )
    with closing(recorder.follow(job) if recorder else iter(job)) as solving:
        yield from solving
    outcome = job.outcome()
    if outcome.failures:
        raise InputError(f"The test failed at {outcome.failures[0]}")
    return outcome
