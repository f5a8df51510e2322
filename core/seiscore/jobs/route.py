"""Which rows of a run are solved on the grid, which at their true positions, and which in both ways."""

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
from seiscore.geometry.table import DataKind
from seiscore.jobs.blend_plan import BlendPlan
from seiscore.jobs.corrections import find_corrections, has_offsets
from seiscore.jobs.grid_plan import GridPlan
from seiscore.jobs.map_plan import MapPlan, Studied, located, position_warnings, study_component
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Progress
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.memory import TRAVELLING_BYTES_PER_SAMPLE, map_bytes, run_bytes, stepped
from seiscore.jobs.running.tile_run import Results
from seiscore.jobs.tasks import Plan, RunError
from seiscore.jobs.trials import GRID, MAP, Choice, choose, few_single_holes, grid_suffices, quickly
from seiscore.messages import Message, counted
from seiscore.methods.positions.model import Calibration
from seiscore.methods.registry import find_method, methods_that, uses_positions
from seiscore.processing.corrections import Corrections
from seiscore.quality.station_holdout import hole_kinds
from seiscore.work import Work, part

COMPLETE = "no trace is missing"
WITHOUT_SHOTS = (DataKind.STACK, DataKind.BINNED)
SAMPLED_ROWS = 2000
PROBING_SHARE = 0.02  # of the progress bar
STUDY_WORTH = 3000  # a study takes about as long as rebuilding this many traces
TRIAL_SHARE = 0.3  # of the time before the first tile


class Route:
    """Making one refuses what cannot run. `find` then settles `plans`, the better method first."""

    def __init__(self, dataset: Dataset, recipe: Recipe, region: Region, known: Corrections | None) -> None:
        self._dataset, self._recipe, self._region, self._known = dataset, recipe, region, known
        method = find_method(recipe.method)
        if recipe.write.needs_trace_snr and not method.has_uncertainty:
            raise InputError(
                f"{method.name} gives no expected SNR for --min-snr or --snr-word. "
                f"Use {methods_that(lambda one: one.has_uncertainty)}."
            )
        if recipe.design and recipe.parameters.get("denoise"):
            raise InputError(
                "Regularising keeps no recorded trace, so there is none to denoise. Drop denoise."
            )
        self._wanted = dataset.table.wanted  # masks of rows, since a design may have a great many
        if region != whole(dataset.shape):
            self._wanted = self._wanted & self._marked([dataset.rows_in(dataset.cells(region).ravel())])
        self._off_grid = self._wanted & (dataset.cell_of < 0)
        # The method that would run at true positions, if there is one.
        self._on_map = (
            method if method.needs == "positions" else method.partner and find_method(method.partner)
        )
        self._only_map = self._on_map is method or 0 < self._off_grid.sum() == self._wanted.sum()
        self._why_gridded = self._reason_for_grid_alone()
        self._grid = None if self._only_map else GridPlan(dataset, recipe, region)
        self._given: Corrections | None = None  # the velocities and statics that were asked for by name
        self._studied: list[Studied] = []
        self._choice = Choice()
        self._left = 0
        self.plans: list[Plan] = []

    def memory_needed(self, execution: Execution) -> tuple[int, int, str]:
        """With one tile at a time; for that tile alone; and what else than more memory would help."""
        table, grid = self._dataset.table, self._grid
        on_map = map_bytes(table, self._on_map) if self._on_map and self._why_gridded is None else 0
        tile = grid.working_bytes + grid.cached_bytes if grid else 0
        if grid and execution.scheduler:
            tile = grid.tile_samples * TRAVELLING_BYTES_PER_SAMPLE
        needed = run_bytes(table, tile, on_map)
        return (
            needed,
            tile or on_map,
            "make the tiles smaller with --tile-traces" * (needed > run_bytes(table, 0, on_map)),
        )

    def find(self, execution: Execution) -> Generator[Progress, None, float]:
        """Returns the share of the job's time that this took."""
        done, options = 0.0, self._recipe.corrections
        if self._grid and self._grid.rows and options.given and has_offsets(self._dataset.table):
            finding = find_corrections(self._dataset.table, options.only_given())
            self._given = self._grid.corrections = yield from stepped(
                finding, execution, "Reading corrections", 0, 0
            )
        if self._why_gridded is None and self._map_is_optional():
            probing, done = grid_suffices(self._dataset, self._recipe, self._region), PROBING_SHARE
            if (yield from stepped(probing, execution, "Trying the grid", 0, done)):
                self._why_gridded = "the line lies on it, and test tiles came out well"
        if self._why_gridded is None:
            share = max(0.1, 0.6 * STUDY_WORTH / (STUDY_WORTH + int(self._wanted.sum())))
            try:
                yield from self._weigh(execution, done, share)
            except (ValueError, ArithmeticError) as error:  # InputError and LinAlgError among them
                if isinstance(error, RunError) or not self._map_is_optional():
                    raise
                self._studied, self._choice = [], Choice()
                self._why_gridded = (
                    f"the true positions could not be tried ({str(error).rstrip('.') or repr(error)})"
                )
            done = share
        if self._why_gridded is not None:
            self.plans = [self._grid or MapPlan(self._dataset.table, self._recipe, [])]
        return done

    def blending(self, results: Mapping[str, Results]) -> Plan:
        """Two plans that share no row are only joined, and both are scored as the study says."""
        table, first = self._dataset.table, self._studied[0]
        kinds = np.zeros(len(table), np.int8)
        for one in self._studied:
            kinds[one.wanted.rows] = hole_kinds(one.recorded.ends, one.wanted.ends)
        calibration = self._choice.calibration or first.study.model.calibration
        members = results[GridPlan.name], results[MapPlan.name]
        return BlendPlan(
            table, Calibration.of_two(calibration), members, kinds, matched=self._recipe.corrections.matched
        )

    @property
    def corrections(self) -> Corrections | None:
        return self._studied[0].study.corrections if self._studied else self._given

    def arrangement(self) -> Arrangement | None:
        """Of a regularised output. Any other follows from the grid."""
        rows, placements = designed_rows(self._dataset.table)
        if not ((design := self._recipe.design) and placements):
            return None
        remarks, found = [], self.corrections
        if design.corrected and found and (found.velocity or found.statics):
            applied = ["NMO"] * bool(found.velocity) + ["statics"] * bool(found.statics)
            remarks.append(f"Corrected: {' and '.join(applied)} applied, with no mute")
        return arrange_designed(self._dataset, rows, placements[0], remarks, omit_dead=design.omit_dead)

    def explained(self, findings: Findings, on_grid: Findings | None) -> Findings:
        """The findings of the final tiles, with what was used and why. `on_grid` has those of the grid's."""
        choice, sentences = self._choice, []
        if self._studied and any(plan.name == MapPlan.name for plan in self.plans):
            study = self._studied[0].study
            findings = (
                replace(study, findings=choice.findings) if choice.findings and choice.calibration else study
            ).explaining(findings)
            if on_grid:
                how = "blended with" if choice.calibration else "and elsewhere"
                findings = replace(
                    findings, method_used=f"{findings.method_used}, {how} {on_grid.method_used}"
                )
                sentences.append(
                    "Blended it with the grid." if choice.calibration else "Used the grid for some traces."
                )
        else:
            used = [
                *filter(None, [findings.corrections_used]),
                *(self._given.in_brief() if self._given else ()),
            ]
            noise = choice.findings.noise_share if choice.findings else findings.noise_share
            findings = replace(findings, corrections_used="; ".join(used), noise_share=noise)
            sentences += [self._given.summary] if self._given else []
        if self._on_map and choice.typical_db:
            grid, other = (f"{score:.1f} dB" for score in choice.typical_db)
            sentences.append(
                f"On the same hidden traces, {self._on_map.name} scored {other} and the grid {grid}."
            )
        if not any(plan.rows for plan in self.plans) and self._is_complete():
            findings = replace(findings, stop_reason=COMPLETE, estimate_basis=COMPLETE)
        opening = f"Used the grid alone: {self._why_gridded}." if self._why_gridded else ""
        summary = " ".join(filter(None, [opening, findings.summary, *sentences]))
        return replace(findings, summary=summary, warnings=(*findings.warnings, *self._warnings()))

    def _warnings(self) -> Iterable[str]:
        for one in self._studied:
            yield from position_warnings(self._dataset.table, one.recorded)
        if self.corrections:  # a note with a code is a doubt about a unit or a sign
            yield from (note for note in self.corrections.notes if isinstance(note, Message))
        if self._recipe.corrections.given and self.corrections is None and self._wanted.any():
            yield Message(
                "corrections-unused",
                "The velocity and statics settings had no effect: the traces have no offsets.",
            )
        if self._recipe.corrections.given and self._choice.typical_db and MAP not in self._choice.members:
            yield Message(
                "corrections-doubtful",
                "With the given velocity and statics, the true positions did no better than the grid. "
                "Check them and their units, or leave them at auto.",
            )
        if self._left and not self._recipe.design:
            yield Message(
                "too-far",
                f"{counted(self._left, 'new trace')} left out: no position, or no recorded data nearby.",
            )

    def _is_complete(self) -> bool:
        """Holes were looked for, and no gap was seen, not even one that was left alone."""
        dataset = self._dataset
        holes = ~dataset.live & (dataset.state != CellState.OUTSIDE)
        return dataset.searched and not (dataset.omissions or holes.any() or self._wanted.any())

    def _reason_for_grid_alone(self) -> str | None:
        """None if the true positions are to be tried, and empty if the user would not expect it."""
        dataset, recipe, flaw = self._dataset, self._recipe, self._dataset.table.why_no_positions
        if not self._on_map:
            if self._off_grid.any():
                able = methods_that(lambda one: uses_positions(one.name))
                raise InputError(
                    f"{recipe.method} works on a grid, and the new traces lie on none. Use {able}."
                )
            return ""
        if self._only_map or self._off_grid.any():
            if flaw:
                raise InputError(
                    f"{self._on_map.name} needs the coordinates of sources and receivers, but "
                    f"{_clause(flaw)}."
                )
            return None if self._wanted.any() else ""
        if dataset.options.grid or not self._wanted.any():
            return ""
        if flaw:
            prestack = dataset.grid.positions and dataset.grid.positions.ends and len(dataset.shape) > 1
            return _clause(flaw) if prestack and dataset.data_kind not in WITHOUT_SHOTS else ""
        if recipe.corrections.given:
            return None
        if not _is_prestack_survey(dataset):
            return ""
        few = self._map_is_optional() and few_single_holes(dataset, recipe)
        return "only a few single traces are missing" if few else None

    def _weigh(self, execution: Execution, start: float, stop: float) -> Generator[Progress, None, None]:
        studied = stop * (1 if self._only_map else 1 - TRIAL_SHARE)
        yield from stepped(self._study(), execution, "Studying the survey", start, studied - start)
        if self._only_map:
            self._choice = Choice((MAP,), grid_leads=False)
        elif self._studied:
            trying = choose(
                self._dataset,
                self._recipe,
                self._given,
                self._studied[0],
                sum(self._grid.traces) if self._grid else 0,
            )
            self._choice = yield from stepped(trying, execution, "Trying the grid", studied, stop - studied)
        self._share_out()

    def _map_is_optional(self) -> bool:
        return not (self._only_map or self._off_grid.any() or self._known or self._recipe.corrections.given)

    def _map_recipe(self) -> Recipe:
        """A partner takes those parameters that it shares with the recipe's method."""
        assert self._on_map
        shared = {
            name: value for name, value in self._recipe.parameters.items() if name in self._on_map.parameters
        }
        return replace(self._recipe, method=self._on_map.name, parameters=shared)

    def _study(self) -> Work[None]:
        """The component with most to rebuild comes first, and decides for the others."""
        table = self._dataset.table
        components, counts = np.unique(table.component[self._wanted], return_counts=True)
        for number, component in enumerate(components[np.argsort(-counts, kind="stable")].tolist()):
            wanted = located(table, np.flatnonzero(self._wanted & (table.component == component)))
            if len(wanted.rows) and (table.component[table.live] == component).any():
                work = study_component(
                    table, component, wanted, self._map_recipe(), self._known if number == 0 else None
                )
                studied = yield from part(work, number / len(counts), (number + 1) / len(counts))
                self._studied.append(studied.within_reach(self._off_grid))

    def _share_out(self) -> None:
        """Each plan also takes the rows that the other cannot fill."""
        table, choice, grid, studied = self._dataset.table, self._choice, self._grid, self._studied
        mapped = self._marked(one.wanted.rows for one in studied)
        gridded = self._marked(grid.rows if grid else [])
        self._left = int(np.count_nonzero(self._wanted & ~mapped & ~gridded))
        if grid and GRID not in choice.members:
            grid.keep_only(~mapped)
        elif grid and not choice.grid_leads and not self._recipe.parameters.get("denoise"):
            grid.recipe = quickly(self._recipe)
        if MAP not in choice.members:
            studied = [replace(one, wanted=one.wanted[~gridded[one.wanted.rows]]) for one in studied]
        on_map = MapPlan(table, self._map_recipe(), studied)
        if grid and mapped.any():
            grid.warnings.clear()  # the true positions fill what the grid cannot
            grid.final = on_map.final = not (grid.rows and on_map.rows)
        plans: list[Plan] = [*filter(None, [grid]), on_map]
        plans = plans if choice.grid_leads else plans[::-1]
        self.plans = [plan for plan in plans if plan.rows] or plans[:1]

    def _marked(self, rows: Iterable[Indices]) -> Mask:
        marked = np.zeros(len(self._wanted), bool)
        for some in rows:
            marked[some] = True
        return marked


def _is_prestack_survey(dataset: Dataset) -> bool:
    """Several shots into several receivers. In a stack or a single gather, the grid has all there is."""
    if dataset.data_kind in WITHOUT_SHOTS or (len(dataset.shape) == 1 and dataset.axes[0].name != "trace"):
        return False
    live = np.flatnonzero(dataset.table.live)
    ends = located(dataset.table, live[:: 1 + len(live) // SAMPLED_ROWS]).ends
    several = len(np.unique(ends.source)) > 1 and len(np.unique(ends.receiver)) > 1
    return several and bool(np.ptp(ends.offset) > 0.1 * ends.offset.mean())


def _clause(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:].rstrip(".")
