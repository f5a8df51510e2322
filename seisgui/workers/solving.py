"""One run, as a worker carries it out."""

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from seiscore.evaluation.truth import SnrRecorder, may_iterate
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.running.checkpoints import discard_journal, run_name
from seisgui.model.documents import Run, RunProgress
from seisgui.workers.queue import Control

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

SHORTEST_PAUSE = 0.3  # seconds between reports
WORK_PER_PICTURE = 10  # at least this much solving for each second spent on pictures


def solve(
    run: Run,
    execution: Execution,
    scratch: Path,
    control: Control,
    known: "Corrections | None" = None,
    truth: TraceSet | None = None,
) -> tuple[Outcome, RunProgress]:
    """Reports the estimate now and then. Cancelling keeps it, and the same run later carries on from it."""
    resume = scratch / f"{id(run.dataset.survey):x}-{run_name(run.recipe)}"
    job = Job(
        run.dataset,
        run.recipe,
        execution,
        region=run.region,
        scratch=scratch,
        resume=None if run.preview else resume,
        corrections=known,
    )
    finished = 0
    started = due = time.perf_counter()
    recorder = (
        SnrRecorder(truth.read, run.dataset.table.wanted) if truth and may_iterate(run.recipe) else None
    )

    def curves() -> dict[str, list[float]]:
        return job.curves | (recorder.curves if recorder else {})

    with closing(recorder.follow(job) if recorder else iter(job)) as steps:
        for progress in steps:
            finished = progress.tiles_done if progress.tiles > 1 and not run.preview else 0
            if control.cancelled:
                break
            if (now := time.perf_counter()) < due:
                continue
            stage = progress.stage
            if progress.tiles > 1:
                stage = f"{stage or 'Solving'}: {progress.tiles_done:,} of {progress.tiles:,} tiles"
            if job.tiles_resumed:
                stage = f"Resumed. {stage}"
            traces = job.estimate() if progress.fraction else None
            control.report(RunProgress(progress.fraction, stage, now - started, curves(), traces))
            if progress.fraction:
                due = now + max(SHORTEST_PAUSE, WORK_PER_PICTURE * (time.perf_counter() - now))
    outcome = job.outcome()
    if recorder and recorder.snr_db:
        outcome = replace(outcome, curves={**outcome.curves, **recorder.curves}, seconds=recorder.seconds)
    if outcome.complete and not run.preview:
        discard_journal(resume)
    return outcome, RunProgress(curves=job.curves, tiles_kept=finished, tiles_resumed=job.tiles_resumed)
