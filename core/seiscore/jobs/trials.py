"""Small runs on the grid, which show whether the grid, the true positions or both are worth a full run."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seiscore.arrays import Region, whole
from seiscore.findings import Findings
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.grid_plan import GridPlan
from seiscore.jobs.map_plan import Studied
from seiscore.jobs.options import TileOptions
from seiscore.jobs.recipe import Recipe
from seiscore.methods.positions.model import Calibration
from seiscore.processing.chain import NOMINAL_DT
from seiscore.processing.corrections import Corrections
from seiscore.quality.metrics import median_snr_db
from seiscore.quality.scores import Scored
from seiscore.work import Work, reported

GRID, MAP = 0, 1  # the members of a choice
TRIAL_TILE_TRACES = 768
TRIAL_SAMPLES = 600_000  # that the grid is tried on, unless it has met too few hidden traces by then
FEWEST_TESTED, AMPLE_TESTED = 12, 60
CLEAR_LEAD_DB = 4.0  # no more testing would overturn it
# What a member must add to the blend: for each time that it costs as much as the other, and at least.
PRICE_DB, LEAST_PRICE_DB = 0.18, 0.03
MAP_COST = 4.0  # of a trace at its true position, in cells of the grid at quick effort
FULL_EFFORT_BIAS = 0.6  # in a blend, for a grid that gets more effort and larger tiles than its trial had
SMALL_SAMPLES = 1_000_000  # a grid with no more takes seconds, so its cost does not count
NEAR_TIE_DB = 1.2
LUCK_DB = 8.0  # divided by the number of hidden traces, and added to that price
MAIN_SHARE = 0.55  # of the blend: a grid with less than this is solved with quick effort

FEW_HOLES, RARE = 40, 1e-3  # a count, and a share of the recorded traces
GOOD_ENOUGH_DB = 18.0
ASTRAY = 0.05  # of the closest spacing
SAMPLED_CELLS = 4000
PROBE_TRACES = 384
PROBED_AT = (0.25, 0.75)  # of the way along the line


@dataclass(frozen=True)
class Choice:
    """What the same hidden traces said of the grid and the map."""

    members: tuple[int, ...] = (GRID,)
    typical_db: tuple[float, ...] = ()  # of each, if both were tested
    calibration: Calibration | None = None  # of a blend
    findings: Findings | None = None  # of the test, for whatever was chosen
    grid_leads: bool = True


def quickly(recipe: Recipe) -> Recipe:
    """With less effort, unless the user asked for more than usual."""
    if recipe.parameters.get("effort") == "thorough":
        return recipe
    return replace(recipe, parameters={**recipe.parameters, "effort": "quick"})


def choose(
    dataset: Dataset, recipe: Recipe, given: Corrections | None, studied: Studied, cells: int
) -> Work[Choice]:
    """Runs the grid on a few small tiles of the study's test, those with most hidden traces first.

    A full run on the grid would solve this many `cells`.
    """
    if (test := studied.study.test) is None:
        return Choice()
    tested = studied.recorded.rows[test.tested]
    table = dataset.table.hiding(studied.recorded.rows[test.hidden])
    table.wanted[:], table.wanted[tested] = False, True
    parameters = {name: value for name, value in quickly(recipe).parameters.items() if name != "denoise"}
    trial = replace(recipe, parameters=parameters, tiles=TileOptions(TRIAL_TILE_TRACES))
    plan = GridPlan(dataset.with_table(table), trial, whole(dataset.shape), given, final=False)
    sorter, spent, parts = np.argsort(tested), 0, []
    chosen = truth = members = scores = None
    for index in np.argsort(
        -np.array(list(map(len, plan.rows))) / np.sqrt(plan.traces), kind="stable"
    ).tolist():
        cost = plan.traces[index] * dataset.samples
        answer = yield from _solved(plan, index, lambda done: min(1.0, (spent + done * cost) / TRIAL_SAMPLES))  # noqa: B023
        spent += cost
        if answer.deviation is not None:
            parts.append(
                (
                    sorter[np.searchsorted(tested, plan.rows[index], sorter=sorter)],
                    answer.traces,
                    answer.deviation,
                )
            )
            chosen, *grid = map(np.concatenate, zip(*parts, strict=True))
            truth, members = (
                test.truth[chosen],
                [(grid[0], grid[1]), (test.predicted[0][chosen], test.predicted[1][chosen])],
            )
            scores = tuple(median_snr_db(truth, traces) for traces, _ in members)
            decided = abs(scores[GRID] - scores[MAP]) > CLEAR_LEAD_DB or spent >= 3 * TRIAL_SAMPLES
            if (len(chosen) >= FEWEST_TESTED and decided) or (
                len(chosen) >= AMPLE_TESTED and spent >= TRIAL_SAMPLES
            ):
                break
    if chosen is None or truth is None or members is None or scores is None:
        return Choice()
    kinds = test.kinds[chosen]
    calibration = Calibration.fitted(truth, members, kinds, test.noise_share)
    small = cells * dataset.samples <= SMALL_SAMPLES
    grid_cost = max(cells, 1) / (MAP_COST * max(len(studied.wanted.rows), 1))
    prices = PRICE_DB * (np.array([grid_cost, 1 / grid_cost]) - 0.5).clip(0) * (not small) + LEAST_PRICE_DB
    # On few traces, a small gain from a member that is well behind may be luck.
    prices += LUCK_DB / len(chosen) * (np.array(scores) < max(scores) - NEAR_TIE_DB)
    kept = tuple(calibration.worth_running(truth, members, kinds, prices.tolist()))
    predicted = calibration.blended(members, kinds)[0] if len(kept) > 1 else members[kept[0]][0]
    findings = studied.study.tested_on(truth, predicted, dataset.survey.dt or NOMINAL_DT)
    leads = (
        calibration.shares(members, kinds)[GRID] >= MAIN_SHARE or kept == (GRID,) or (small and GRID in kept)
    )
    calibration = calibration.favouring(GRID, FULL_EFFORT_BIAS * leads)
    return Choice(kept, scores, calibration if len(kept) > 1 else None, findings, leads)


def few_single_holes(dataset: Dataset, recipe: Recipe) -> bool:
    """The grid rebuilds single traces well, and a study would cost many times as much as these few."""
    holes, live = dataset.wanted, dataset.live
    if recipe.parameters.get("effort") == "thorough" or holes.sum() > min(FEW_HOLES, RARE * live.sum()):
        return False
    beside = np.zeros_like(live)
    beside[..., 1:] = live[..., :-1]
    beside[..., :-1] |= live[..., 1:]
    return bool(beside[holes].all())


def grid_suffices(dataset: Dataset, recipe: Recipe, region: Region) -> Work[bool]:
    """True for a line that lies on its grid and scores well in small trials. It is spared the study."""
    if recipe.parameters.get("effort") == "thorough" or len(dataset.shape) != 2 or not _lies_on_grid(dataset):
        return False
    plan = GridPlan(dataset, replace(quickly(recipe), tiles=TileOptions(PROBE_TRACES)), region, final=False)
    probes = sorted({int(share * len(plan.rows)) for share in PROBED_AT}) if plan.rows else []
    for number, index in enumerate(probes):
        answer = yield from _solved(plan, index, lambda done: (number + done) / len(probes))  # noqa: B023
        if (answer.findings.estimated_snr_db or 0) < GOOD_ENOUGH_DB:
            return False
    return bool(probes)


def _solved(plan: GridPlan, index: int, progress: Callable[[float], float]) -> Work[Scored]:
    solving = plan.task(index).start()
    yield from reported((step.progress for step in solving), progress)
    return solving.answer()


def _lies_on_grid(dataset: Dataset) -> bool:
    """Each step along an axis moves every source, and every receiver, by the same amount, along one line."""
    cells = np.flatnonzero(dataset.live)
    cells = cells[np.linspace(0, len(cells) - 1, min(len(cells), SAMPLED_CELLS)).astype(np.int64)]
    ends = np.column_stack(dataset.table.ends(dataset.row_at.reshape(-1)[cells].astype(np.int64)))
    if not np.isfinite(ends).all():
        return False
    steps = np.column_stack([*np.unravel_index(cells, dataset.shape), np.ones(len(cells))])
    moves = np.linalg.lstsq(steps, ends - ends[0])[0]
    spacing = np.abs(moves[:2]).max(axis=1).min()
    astray = np.abs(steps @ moves - (ends - ends[0])).max()
    sideways = np.abs((moves[:2] * np.exp(-1j * np.angle(moves[1, 1] or moves[0, 1]))).imag).max()
    return bool(max(astray, sideways) < ASTRAY * spacing)
