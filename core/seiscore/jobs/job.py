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
from seiscore.jobs.verdict import with_verdict

if TYPE_CHECKING:
    from seiscore.processing.corrections import Corrections

OTHER_TILES = (
    "Tiles kept by another version of seisgui, or with other settings, were not used: all were redone."
)
MIXING_SHARE = 0.01  # of the progress bar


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
        self._mixing: TileRun | None = None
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
        found = {run: run.finish() for run in (*self._runs, *filter(None, [self._mixing]))}
        final = self._mixing if self._ended and self._mixing else None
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
        findings = with_verdict(
            self._route.explained(findings, {run.name: one for run, one in found.items()})
        )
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

    def _steps(self) -> Generator[Progress, None, None]:
        yield Progress(0.0, "Starting")
        if self.execution.scheduler:
            with closing(check_cluster(self.execution)) as checking:
                yield from (Progress(0.0, "Reaching the cluster") for _ in checking)
        with closing(self._route.find(self.execution)) as finding:
            done = yield from finding
        mixed = len(self._route.plans) > 1
        self._runs = [
            self._tile_run(plan, self.execution, mixed or self._uncertainty) for plan in self._route.plans
        ]
        share, tiles_done = (1 - done - MIXING_SHARE * mixed) / len(self._runs), 0
        for run in self._runs:
            with closing(iter(run)) as solving:
                for step in solving:
                    yield Progress(
                        done + share * step.fraction, step.stage, tiles_done + step.tiles_done, self.tiles
                    )
            done, tiles_done = done + share, tiles_done + run.tiles
        if mixed:
            plan = self._route.mixing({run.name: run.results for run in self._runs})
            # Sending both methods' traces away would cost more than blending them here.
            where = self.execution if self._runs[-1].shared else replace(self.execution, scheduler=None)
            self._mixing = self._tile_run(plan, where, self._uncertainty)
            with closing(iter(self._mixing)) as mixing:
                for step in mixing:
                    yield Progress(1 - MIXING_SHARE * (1 - step.fraction), "Blending", self.tiles, self.tiles)

    def _tile_run(self, plan: Plan, execution: Execution, uncertainty: bool) -> TileRun:
        worth_keeping = len(plan.rows) > 1 or len(self._route.plans) > 1
        journal = Journal(self._resume, self._recipe, plan) if self._resume and worth_keeping else None
        return TileRun(
            plan, self._dataset.samples, execution, self._scratch, journal, uncertainty=uncertainty
        )
