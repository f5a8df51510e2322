"""From input files to an output file."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from seiscore.compat.numbering import changed_count
from seiscore.errors import InputError
from seiscore.export.files import OUTPUT_SUFFIXES, Exported, check_names, check_target, export
from seiscore.export.options import WriteOptions
from seiscore.export.output import run_note
from seiscore.export.shot_files import shot_names
from seiscore.findings import Findings, findings_of
from seiscore.geometry.dataset import Dataset, open_dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.formats import FILE_FORMATS
from seiscore.io.reading import opening_survey
from seiscore.jobs.job import Job
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome, Progress
from seiscore.jobs.overwriting import check_not_an_input
from seiscore.jobs.preparing import prepared
from seiscore.jobs.recipe import Recipe, checked, files_named
from seiscore.jobs.running.checkpoints import discard_journal, run_name
from seiscore.jobs.running.cluster import Scheduler
from seiscore.jobs.running.handover import Handover, can_hand_over
from seiscore.jobs.running.memory import OPENING_BYTES_PER_TRACE, Limits, require, stepped
from seiscore.jobs.running.ownership import WrittenFiles, sole_run
from seiscore.jobs.running.storage import StoredTraces
from seiscore.work import Work

READING_SHARE, SOLVING_SHARE, WRITING_SHARE = 0.01, 0.97, 0.02  # of the progress bar


@dataclass(frozen=True, kw_only=True, eq=False)
class FileResult(Findings):
    """The findings of a run from files to a file. Its warnings include those about the input."""

    rebuilt: int  # traces of the output that were computed, and not recorded
    notices: tuple[str, ...]  # about the output, such as the header word that marks rebuilt traces


class FileJob:
    """Iterate it to read, solve and write. If it is stopped or killed, the same job resumes its tiles."""

    dataset: Dataset  # known once it is prepared; for a regularised output, it has the design's rows
    exported: Exported  # known at the end

    def __init__(
        self,
        source: Path | Sequence[Path],
        target: Path,
        recipe: Recipe,
        execution: Execution,
        *,
        overwrite: bool = False,
        uncertainty: Path | None = None,
        stack: Path | None = None,
        protected: Sequence[Path] = (),
        keep_uncertainty: bool = True,
    ) -> None:
        """`uncertainty` and `stack` name further files: the standard deviation, and the stack.

        No output may be an input, or one of the `protected` files. Without `keep_uncertainty`, the outcome
        has that of each sample only if it is to be written.
        """
        self.sources = [source] if isinstance(source, Path) else list(source)
        self.target, self.recipe, self.execution, self._overwrite = target, recipe, execution, overwrite
        self._uncertainty, self._stack, self._protected = uncertainty, stack, protected
        self._keep_uncertainty = keep_uncertainty or uncertainty is not None
        names = shot_names(target, recipe.write.per_shot, OUTPUT_SUFFIXES)
        beside = (
            target if names is None or (names.folder.is_dir() and names.folder != target) else names.folder
        )
        self.resume_folder = beside.absolute().with_name(f"{beside.absolute().name}.resume")
        self.disk_bytes = 0  # that a regularised run needs at the fullest moment
        self.design_facts: list[tuple[str, str]] = []
        self.job: Job | None = None
        self._running = False

    def prepare(self) -> Generator[Progress, None, None]:
        """Open the survey, and refuse now whatever could not be run or written."""
        self.recipe = recipe = checked(self.recipe)
        recipe.corrections.check()
        recipe.corrections.check_contents()
        self._check_names()
        if self.execution.scheduler:
            Scheduler(self.execution).close()  # before hours are spent on reading
        opening, half = opening_survey(self.sources, recipe.read), READING_SHARE / 2
        execution = Limits.of(self.execution)
        limits = replace(execution, memory=None) if execution.tiles_only else execution
        survey = yield from stepped(opening, limits, "Opening", 0, half)
        require(limits, len(survey.traces) * OPENING_BYTES_PER_TRACE)
        yield from stepped(survey.scan(), limits, "Reading", half, half)
        preparing = prepared(open_dataset(survey, recipe.grid, search=not recipe.design), recipe)
        self.dataset = yield from stepped(preparing, limits, "Preparing", READING_SHARE, 0)
        if self._stack:
            from seiscore.jobs.stack import check_stack

            check_stack(self.dataset, self._stack, overwrite=self.may_replace(self._stack))
        self._notices = (
            () if recipe.design else changed_count(self.dataset.table, self.dataset.grid, recipe.grid)
        )
        self._check_targets()
        if recipe.design:
            self.dataset = self._designed()
        self.job = Job(
            self.dataset,
            recipe,
            execution,
            scratch=self.resume_folder.parent,
            resume=self.resume_folder,
            uncertainty=self._keep_uncertainty,
        )

    def __iter__(self) -> Generator[Progress, None, None]:
        if self.job is None:
            yield from self.prepare()
        with nullcontext() if self._running else self.running():
            yield from self._solve_and_write()

    @contextmanager
    def running(self, *further: Path) -> Iterator[None]:
        """Iterate a prepared job inside this, to write `further` outputs while its checkpoints last."""
        targets = [*(target for target, _ in self._outputs()), *further]
        with sole_run(self.resume_folder, self.target), self._written.noted_if_stopped(targets):
            self._running = True
            try:
                yield
            finally:
                self._running = False
            if not self._outcome.failures:  # otherwise a second run need only solve the tiles that failed
                discard_journal(self.resume_folder)

    def may_replace(self, target: Path) -> bool:
        return self._overwrite or target in self._written

    @property
    def _written(self) -> WrittenFiles:
        return WrittenFiles(self.resume_folder / f"{run_name(self.recipe)}.written")

    def _solve_and_write(self) -> Generator[Progress, None, None]:
        assert self.job
        with closing(iter(self.job)) as solving:
            for progress in solving:
                yield replace(progress, fraction=READING_SHARE + SOLVING_SHARE * progress.fraction)
        self._outcome = self.job.outcome()
        self._check_targets()  # hours may have passed
        with closing(
            stepped(self._export(), self.job.execution, "Writing", 1 - WRITING_SHARE, WRITING_SHARE)
        ) as writing:
            for progress in writing:
                yield replace(progress, tiles_done=self.tiles, tiles=self.tiles)

    @property
    def tiles(self) -> int:
        return self.job.tiles if self.job else 0

    @property
    def tiles_resumed(self) -> int:
        return self.job.tiles_resumed if self.job else 0

    @property
    def early_warnings(self) -> tuple[str, ...]:
        """Those that are known once it is prepared."""
        return (*self.dataset.warnings, *self._notices, *(self.job.warnings if self.job else ()))

    @property
    def inputs(self) -> list[Path]:
        """Every file and folder that the job reads."""
        survey = self.dataset.survey if self.job else None
        return [
            *self.sources,
            *files_named(self.recipe),
            *((*survey.paths, *survey.side_paths) if survey else ()),
        ]

    def outcome(self) -> Outcome:
        return self._outcome

    def estimate(self) -> TraceSet:
        """The rebuilt traces as they stand, once it is prepared."""
        assert self.job
        return self.job.estimate()

    def result(self) -> FileResult:
        outcome = self._outcome
        return FileResult(
            rebuilt=outcome.counts(self.dataset)[0] - self.exported.withheld,
            notices=self.exported.notices,
            **findings_of(outcome, warnings=(*self.dataset.warnings, *outcome.warnings)),
        )

    def _outputs(self) -> list[tuple[Path, WriteOptions]]:
        write = self.recipe.write
        named = [
            (self.target, write),
            (self._uncertainty, write),
            (self._stack, replace(write, per_shot=False)),
        ]
        return [(target, options) for target, options in named if target]

    def _check_names(self) -> None:
        design = self.recipe.design
        if self._stack and design and design.targets:
            raise InputError("--stack cannot be used with --targets, whose traces lie on no bins.")
        for target, options in self._outputs():
            file_format = check_names(target, [*self.inputs, *self._protected], options, overwrite=True)[0]
            if design and not FILE_FORMATS[file_format].has_headers:
                raise InputError(f"A regularised survey needs headers, so end {target.name} in .sgy or .su.")

    def _check_targets(self) -> None:
        for target, options in self._outputs():
            check_not_an_input(self.dataset, target)
            check_target(self.dataset, target, overwrite=self.may_replace(target), options=options)

    def _designed(self) -> Dataset:
        from seiscore.geometry.design.design import Design
        from seiscore.jobs.running.costs import check_room, cost_of

        assert self.recipe.design
        design = Design(self.dataset, self.recipe.design)
        cost = cost_of(
            design, self.recipe, self.execution, self.resume_folder.parent, uncertainty=self._keep_uncertainty
        )
        check_room(cost, self.resume_folder.parent, self.resume_folder, outputs=1 + bool(self._uncertainty))
        self.disk_bytes = cost.disk_bytes + bool(self._uncertainty) * cost.output_bytes
        self.design_facts = [*design.facts(), ("Output", str(cost))]
        return design.dataset

    def _handover(self) -> Handover | None:
        """For a regularised output, whose checkpoints are as large as it is and are about to be discarded."""
        traces = self._outcome.traces
        stored: object = traces.values
        if self.recipe.design and isinstance(stored, StoredTraces) and not self._outcome.failures:
            return Handover(traces, stored) if can_hand_over(self.resume_folder) else None
        return None

    def _export(self) -> Work[None]:
        run = self.dataset, self._outcome, self.recipe
        if self._uncertainty and self._outcome.uncertainty is not None:
            yield from export_outcome(*run, self._uncertainty, uncertainty=True)
        self.exported = yield from export_outcome(*run, self.target, handover=self._handover())
        if self._stack:
            from seiscore.jobs.stack import export_stack

            yield from export_stack(*run, self._stack)


def export_outcome(
    dataset: Dataset,
    outcome: Outcome,
    recipe: Recipe,
    target: Path,
    *,
    uncertainty: bool = False,
    handover: Handover | None = None,
) -> Work[Exported]:
    """Write the whole file with the outcome's traces in it, or with their standard deviation alone."""
    traces = outcome.uncertainty if uncertainty else outcome.traces
    if traces is None:
        raise InputError(f"This run of {recipe.method} has no uncertainty. Use auto, and let it finish.")
    return export(
        dataset,
        target,
        traces,
        recipe.write,
        note=run_note(recipe.method, uncertainty=uncertainty),
        only_values=uncertainty,
        trace_snr_db=outcome.trace_snr_db,
        arrangement=outcome.arrangement,
        on_written=handover,
    )
