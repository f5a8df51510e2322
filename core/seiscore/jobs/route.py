"""Which rows of a run go to a gridded method, which to kriging at their true positions, and which to both."""

from collections.abc import Generator, Iterable, Mapping
from dataclasses import replace

import numpy as np

from seiscore.arrays import Indices, Mask, Region, whole
from seiscore.errors import InputError
from seiscore.export.arrangement import Arrangement
from seiscore.export.regularised import arrange_designed
from seiscore.findings import Findings
from seiscore.geometry.dataset import CellState, Dataset
from seiscore.geometry.design.design import designed_rows
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.grid_plan import GridPlan
from seiscore.jobs.map_plan import MapPlan, Studied, located, study_component
from seiscore.jobs.misplaced import position_warnings
from seiscore.jobs.mix_plan import MixPlan
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Progress
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.memory import TRAVELLING_BYTES_PER_SAMPLE, kriging_bytes, run_bytes, stepped
from seiscore.jobs.running.tile_run import Results
from seiscore.jobs.shortcut import grid_suffices
from seiscore.jobs.tasks import Plan, RunError
from seiscore.jobs.trial import Choice, choose
from seiscore.methods.kriging import KrigingOptions
from seiscore.methods.registry import DEFAULT_METHOD, KRIGING
from seiscore.processing.corrections import Corrections
from seiscore.quality.mixture import SECOND_ALONE
from seiscore.work import Work, part

_WITH_UNCERTAINTY = (DEFAULT_METHOD, KRIGING, "wiener")
COMPLETE = "no trace is missing"
ENOUGH = "the line lies on it and it rebuilds the line well, so kriging was not tried"
SAMPLED_ROWS = 2000
PROBING_SHARE = 0.02  # of the progress bar
STUDY_WORTH = 3000  # a study takes about as long as rebuilding this many traces
TRIAL_SHARE = 0.3  # of the time before the first tile


class Route:
    """Making one refuses what cannot run. `find` then settles `plans`, the better method first."""

    def __init__(self, dataset: Dataset, recipe: Recipe, region: Region, known: Corrections | None) -> None:
        self._known = known
        if recipe.write.needs_trace_snr and recipe.method not in _WITH_UNCERTAINTY:
            raise InputError(
                f"{recipe.method} gives no expected SNR for --min-snr or --snr-word. Use auto or kriging."
            )
        self._dataset, self._recipe, self._region = dataset, recipe, region
        self._wanted = dataset.table.wanted  # masks of rows, since a design may have a great many
        if region != whole(dataset.shape):
            self._wanted = self._wanted & self._marked([dataset.rows_in(dataset.cells(region).ravel())])
        if recipe.design and recipe.parameters.get("denoise"):
            raise InputError(
                "Regularising keeps no recorded trace, so there is none to denoise. Drop denoise."
            )
        self._off_grid = self._wanted & (dataset.cell_of < 0)
        self._only_map = recipe.method == KRIGING or 0 < self._off_grid.sum() == self._wanted.sum()
        self._why_gridded = self._reason_for_grid_alone()
        self._grid = None if recipe.method == KRIGING else GridPlan(dataset, recipe, region)
        self._studied: list[Studied] = []
        self._choice = Choice()
        self._left = 0
        self.plans: list[Plan] = []

    def memory_needed(self, execution: Execution) -> tuple[int, int, str]:
        """With one tile at a time; for that tile alone; and what else than more memory would help."""
        table, grid, kriging = self._dataset.table, self._grid, self._why_gridded is None
        tile = grid.working_bytes + grid.cached_bytes if grid else 0
        if grid and execution.scheduler:
            tile = grid.tile_samples * TRAVELLING_BYTES_PER_SAMPLE
        needed = run_bytes(table, tile, kriging=kriging)
        tiles_decide = needed > run_bytes(table, 0, kriging=kriging)
        least = tile if tile or not kriging else kriging_bytes(table)
        return needed, least, "make the tiles smaller with --tile-traces" * tiles_decide

    def find(self, execution: Execution) -> Generator[Progress, None, float]:
        """Returns the share of the job's time that this took."""
        done = 0.0
        if self._why_gridded is None and self._may_skip_kriging():
            probing, done = grid_suffices(self._dataset, self._recipe, self._region), PROBING_SHARE
            if (yield from stepped(probing, execution, "Trying the grid", 0, done)):
                self._why_gridded = ENOUGH
        if self._why_gridded is None:
            share = max(0.1, 0.6 * STUDY_WORTH / (STUDY_WORTH + int(self._wanted.sum())))
            try:
                yield from self._weigh(execution, done, share)
            except (ValueError, ArithmeticError) as error:  # InputError and LinAlgError among them
                if isinstance(error, RunError) or not self._may_skip_kriging():
                    raise
                self._studied, self._choice = [], Choice()
                self._why_gridded = f"kriging could not be tried ({str(error).rstrip('.') or repr(error)})"
            done = share
        if self._why_gridded is not None:
            self.plans = [self._grid or MapPlan(self._dataset.table, [])]
        return done

    def mixing(self, results: Mapping[str, Results]) -> Plan:
        return MixPlan(
            self._dataset.table, self._choice.mixture, results[GridPlan.name], results[MapPlan.name]
        )

    @property
    def corrections(self) -> Corrections | None:
        return self._studied[0].study.model.corrections if self._studied else None

    def arrangement(self) -> Arrangement | None:
        """Of a regularised output. Any other follows from the grid."""
        rows, placements = designed_rows(self._dataset.table)
        if not ((design := self._recipe.design) and placements):
            return None
        remarks, found = [], self.corrections
        if design.corrected and found and (found.velocity or found.statics):
            removed = ["moveout"] * bool(found.velocity) + ["statics"] * bool(found.statics)
            remarks.append(f"Corrected for {' and '.join(removed)}, with no mute")
        return arrange_designed(self._dataset, rows, placements[0], remarks, omit_dead=design.omit_dead)

    def explained(self, findings: Findings, by_plan: Mapping[str, Findings]) -> Findings:
        """The findings of the tiles, with what was used and why."""
        sentences, warnings = [str(self._choice), findings.summary], list(findings.warnings)
        if any(plan.name == MapPlan.name for plan in self.plans) and self._studied:
            study = self._studied[0].study
            used = str(self._choice) if self._choice.mixture.uses_second else ""
            used = used or (
                "Used kriging at true positions."
                if self._only_map
                else "Used the grid, and kriging where the grid has no trace to go by."
            )
            sentences = [used, study.model.corrections.summary]
            score, mixture = findings.estimated_snr_db if study.test else None, self._choice.mixture
            if mixture.uses_first and mixture.uses_second and MixPlan.name in by_plan:
                scores = (by_plan[plan.name].estimated_snr_db for plan in (GridPlan, MapPlan))
                score = self._choice.blended_score(*scores)
            findings = replace(
                findings, estimated_snr_db=score, estimate_basis=study.basis, plots=study.plots
            )
        if not any(plan.rows for plan in self.plans) and self._is_complete():
            findings = replace(findings, stop_reason=COMPLETE, estimate_basis=COMPLETE)
        for one in self._studied:
            warnings += position_warnings(self._dataset.table, one.recorded)
        if self._why_gridded:
            sentences.insert(0, f"Used the grid alone: {self._why_gridded}.")
        if self._why_gridded is not None and self._recipe.corrections != CorrectionOptions():
            warnings.append("The velocity and statics settings had no effect: only kriging uses them.")
        if self._grid_beat_given_corrections():
            warnings.append(
                "Kriging did no better than the grid with the velocity and statics settings given, so it was "
                "not used. Check them and their units, or leave them at auto."
            )
        if self._left and not self._recipe.design:
            warnings.append(
                f"New traces left out, being too far from recorded ones or unplaced: {self._left:,}."
            )
        return replace(findings, summary=" ".join(filter(None, sentences)), warnings=tuple(warnings))

    def _grid_beat_given_corrections(self) -> bool:
        lost = self._choice.kriging_snr_db is not None and not self._choice.mixture.uses_second
        return lost and self._recipe.corrections != CorrectionOptions()

    def _is_complete(self) -> bool:
        """Holes were looked for, and no gap was seen, not even one that was left alone."""
        dataset = self._dataset
        holes = ~dataset.live & (dataset.state != CellState.OUTSIDE)
        return dataset.searched and not (dataset.omissions or holes.any() or self._wanted.any())

    def _reason_for_grid_alone(self) -> str | None:
        """None if kriging is to be tried, and empty if the user would not expect it."""
        dataset, recipe = self._dataset, self._recipe
        flaw = dataset.table.why_no_positions
        if self._off_grid.any() and recipe.method not in (DEFAULT_METHOD, KRIGING):
            raise InputError(
                f"{recipe.method} works on a grid, and the new traces lie on none. Use auto or kriging."
            )
        if recipe.method == KRIGING or self._off_grid.any():
            if flaw:
                raise InputError(
                    f"Kriging needs the coordinates of sources and receivers, but {_clause(flaw)}."
                )
            return None if self._wanted.any() else ""
        if recipe.method != DEFAULT_METHOD or dataset.options.grid or not self._wanted.any():
            return ""
        if flaw:
            prestack = dataset.grid.positions and dataset.grid.positions.ends and len(dataset.shape) > 1
            return _clause(flaw) if prestack and "stack" not in dataset.kind else ""
        return None if _is_prestack_survey(dataset) or recipe.corrections != CorrectionOptions() else ""

    def _weigh(self, execution: Execution, start: float, stop: float) -> Generator[Progress, None, None]:
        studied = stop * (1 if self._only_map else 1 - TRIAL_SHARE)
        yield from stepped(self._study(), execution, "Studying the survey", start, studied - start)
        if self._only_map:
            self._choice = Choice(SECOND_ALONE)
        elif self._studied:
            trying = choose(self._dataset, self._recipe, self._studied[0])
            self._choice = yield from stepped(trying, execution, "Trying the grid", studied, stop - studied)
        self._share_out()

    def _may_skip_kriging(self) -> bool:
        asked_for = self._known or self._recipe.corrections != CorrectionOptions()
        return not (self._only_map or self._off_grid.any() or asked_for)

    def _study(self) -> Work[None]:
        """The component with most to rebuild comes first, and decides for the others."""
        table, recipe = self._dataset.table, self._recipe
        options = KrigingOptions(recipe.parameters.get("effort", KrigingOptions.effort))
        components, counts = np.unique(table.component[self._wanted], return_counts=True)
        for number, component in enumerate(components[np.argsort(-counts, kind="stable")].tolist()):
            wanted = located(table, np.flatnonzero(self._wanted & (table.component == component)))
            if len(wanted.rows) and (table.component[table.live] == component).any():
                known = self._known if number == 0 else None
                work = study_component(table, component, wanted, known or recipe.corrections, options)
                studied = yield from part(work, number / len(counts), (number + 1) / len(counts))
                self._studied.append(studied.within_reach(self._off_grid))

    def _share_out(self) -> None:
        """Each method also takes the rows that the other cannot fill."""
        table, mixture, grid = self._dataset.table, self._choice.mixture, self._grid
        kriged = self._marked(one.wanted.rows for one in self._studied)
        gridded = self._marked(grid.rows if grid else [])
        if grid and grid.rows and not mixture.uses_first:
            rest = table.wanted & ~kriged
            grid = GridPlan(self._dataset.with_table(replace(table, wanted=rest)), self._recipe, self._region)
        studied = self._studied
        if not mixture.uses_second:
            studied = [replace(one, wanted=one.wanted[~gridded[one.wanted.rows]]) for one in studied]
        design = self._recipe.design
        on_map = MapPlan(table, studied, restore=not (design and design.corrected))
        if grid and kriged.any():
            grid.warnings.clear()  # kriging fills what the grid cannot
        plans: list[Plan] = [on_map, *filter(None, [grid])]
        plans = plans if mixture.leaning >= 0 else plans[::-1]
        self.plans = [plan for plan in plans if plan.rows] or plans[:1]
        self._left = int(np.count_nonzero(self._wanted & ~kriged & ~gridded))

    def _marked(self, rows: Iterable[Indices]) -> Mask:
        marked = np.zeros(len(self._wanted), bool)
        for some in rows:
            marked[some] = True
        return marked


def _is_prestack_survey(dataset: Dataset) -> bool:
    """Several shots into several receivers. In a stack or a single gather, the grid has all there is."""
    live = np.flatnonzero(dataset.table.live)
    sample = located(dataset.table, live[:: 1 + len(live) // SAMPLED_ROWS])
    if "stack" in dataset.kind or (len(dataset.shape) == 1 and dataset.axes[0].name != "trace"):
        return False
    offsets = np.abs(sample.receiver - sample.source)
    return all(len(np.unique(end)) > 1 for end in sample.ends) and bool(
        np.ptp(offsets) > 0.1 * offsets.mean()
    )


def _clause(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:].rstrip(".")
