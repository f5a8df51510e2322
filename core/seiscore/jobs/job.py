"""Runs a recipe on a dataset. The window, the command line and every test on known traces use this job."""

import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seiscore.arrays import Region, whole
from seiscore.findings import STOPPED, Findings, findings_of
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome, Progress
from seiscore.jobs.recipe import Recipe, checked
from seiscore.jobs.running.checkpoints import Journal, holds_other_runs
from seiscore.jobs.running.cluster import check_address, check_cluster
from seiscore.jobs.running.memory import check_within, release_freed, settled
from seiscore.jobs.running.tile_run import TileRun
from seiscore.jobs.tasks import Plan
from seiscore.messages import Message, counted
from seiscore.quality.verdict import poor_warnings

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

OTHER_TILES = (
    "Tiles kept by another version of seisgui, or with other settings, were not used: all were redone."
)
SAMPLED_TRACES = 4000  # whose offsets are looked up, for the score by offset
BLENDING_SHARE = 0.01  # of the progress bar


class Job:
    """Iterate it once to solve; leave the loop to stop. `outcome` then has whatever was finished.

    It fills the wanted rows of the dataset's table; with a `region` of the grid, only those that lie there.
    Large results go to a temporary file in `scratch`. With a `resume` folder, finished tiles are kept there,
    and a later job takes them up. `corrections` that are known already are not looked for again.
    Without `uncertainty`, that of each sample is not kept, which halves the disk space.
    """

    def __init__(
        self,
        dataset: Dataset,
        recipe: Recipe,
        execution: Execution,
        *,
        region: Region | None = None,
        scratch: Path | None = None,
        resume: Path | None = None,
        corrections: "Corrections | None" = None,
        uncertainty: bool = True,
    ) -> None:
        from seiscore.jobs.route import Route

        if execution.scheduler:
            check_address(execution.scheduler.strip())
        self._dataset, self._recipe = dataset, checked(recipe)
        self._scratch, self._resume, self._uncertainty = scratch, resume, uncertainty
        self.region = region or whole(dataset.shape)
        self._route = Route(dataset, self._recipe, self.region, corrections)
        self.execution, self.warnings = settled(execution, *self._route.memory_needed(execution))
        self._runs: list[TileRun] = []  # one for each plan of the route
        self._blending: TileRun | None = None
        self._redone = bool(resume and holds_other_runs(resume, self._recipe))
        self._ended = False
        self._seconds = 0.0

    def __iter__(self) -> Generator[Progress, None, None]:
        started = time.perf_counter()
        try:
            with closing(self._steps()) as steps:
                for progress in steps:
                    check_within(self.execution)
                    yield progress
            self._ended = True
        finally:
            self._seconds = time.perf_counter() - started

    @property
    def tiles(self) -> int:
        """Zero until the survey has been studied."""
        return sum(run.tiles for run in self._runs)

    @property
    def tiles_resumed(self) -> int:
        return sum(run.tiles_resumed for run in self._runs)

    @property
    def curves(self) -> dict[str, list[float]]:
        return {name: list(values) for run in self._runs for name, values in run.curves.items()}

    def estimate(self) -> TraceSet:
        """The rebuilt traces as they stand. Call it between steps."""
        nothing = TraceSet(np.empty(0, np.int64), np.empty((0, self._dataset.samples), np.float32))
        return max([*(run.estimate() for run in self._runs), nothing], key=len)

    def outcome(self) -> Outcome:
        """Of a job that was stopped between the grid and the map, the traces of whichever had got further."""
        found = {run: run.finish() for run in (*self._runs, *filter(None, [self._blending]))}
        final = self._blending if self._ended and self._blending else None
        final = final or max(self._runs, key=lambda run: len(run.results.traces()), default=None)
        findings = replace(
            found[final] if final else Findings(estimate_basis="nothing was rebuilt"),
            warnings=(
                *self.warnings,
                *(warning for run in self._runs for warning in found[run].warnings),
                *([OTHER_TILES] if self._redone and self._ended and not self.tiles_resumed else []),
            ),
            failures=tuple(failure for one in found.values() for failure in one.failures),
            curves={name: values for run in self._runs for name, values in found[run].curves.items()},
            seconds=self._seconds,
        )
        findings = self._route.explained(
            findings, next((found[run] for run in self._runs if run.name == "grid"), None)
        )
        findings = self._judged(findings, final)
        release_freed()
        return Outcome(
            traces=final.results.traces() if final else self.estimate(),
            uncertainty=final.results.uncertainty() if final else None,
            trace_snr_db=final.results.trace_snr_db() if final else None,
            corrections=self._route.corrections,
            arrangement=self._route.arrangement(),
            region=self.region,
            **findings_of(findings, stop_reason=findings.stop_reason if self._ended else STOPPED),
        )

    def _judged(self, findings: Findings, final: TileRun | None) -> Findings:
        """With the median of all rebuilt traces' scores, their parts by offset, and the verdict."""
        from seiscore.quality.scores import by_offset, with_expectation

        table, warnings = self._dataset.table, findings.warnings
        if (
            final
            and findings.typical_snr_db is not None
            and (snr_db := final.results.trace_snr_db()) is not None
        ):
            rows = final.results.traces().rows
            holes = np.flatnonzero(~table.live[rows])
            some = holes[:: len(holes) // SAMPLED_TRACES + 1]
            parts = (
                *findings.breakdown,
                by_offset(snr_db[some], np.abs(np.subtract(*table.ends(rows[some])))),
            )
            typical = float(np.median(snr_db[holes])) if len(holes) else None
            findings = replace(findings, typical_snr_db=typical, breakdown=tuple(filter(None, parts)))
        if final and (blank := final.results.blank_count()):
            advice = "The method found nothing to put there. Try auto, or more recorded traces."
            warnings += (Message("blank-traces", f"{counted(blank, 'trace')} left dead. {advice}"),)
        if (
            score := findings.estimated_snr_db if findings.typical_snr_db is None else findings.typical_snr_db
        ) is not None:
            warnings += poor_warnings(score, findings.noise_share)
        return with_expectation(replace(findings, warnings=warnings))

    def _steps(self) -> Generator[Progress, None, None]:
        yield Progress(0.0, "Starting")
        if self.execution.scheduler:
            with closing(check_cluster(self.execution)) as checking:
                yield from (Progress(0.0, "Reaching the cluster") for _ in checking)
        with closing(self._route.find(self.execution)) as finding:
            done = yield from finding
        blended = len(self._route.plans) > 1
        self._runs = [
            self._tile_run(plan, self.execution, blended or self._uncertainty) for plan in self._route.plans
        ]
        share, tiles_done = (1 - done - BLENDING_SHARE * blended) / len(self._runs), 0
        for run in self._runs:
            with closing(iter(run)) as solving:
                for step in solving:
                    yield Progress(
                        done + share * step.fraction, step.stage, tiles_done + step.tiles_done, self.tiles
                    )
            done, tiles_done = done + share, tiles_done + run.tiles
        if blended:
            plan = self._route.blending({run.name: run.results for run in self._runs})
            # Sending both methods' traces away would cost more than blending them here.
            where = self.execution if self._runs[-1].shared else replace(self.execution, scheduler=None)
            self._blending = self._tile_run(plan, where, self._uncertainty)
            with closing(iter(self._blending)) as blending:
                for step in blending:
                    yield Progress(
                        1 - BLENDING_SHARE * (1 - step.fraction), "Blending", self.tiles, self.tiles
                    )

    def _tile_run(self, plan: Plan, execution: Execution, uncertainty: bool) -> TileRun:
        worth_keeping = len(plan.rows) > 1 or len(self._route.plans) > 1
        journal = Journal(self._resume, self._recipe, plan) if self._resume and worth_keeping else None
        return TileRun(
            plan, self._dataset.samples, execution, self._scratch, journal, uncertainty=uncertainty
        )
