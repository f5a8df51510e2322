"""Reports for programs to read: JSON, and the rows of a CSV file."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import seiscore
from seiscore.arrays import Samples
from seiscore.errors import InputError
from seiscore.evaluation.comparison import ComparisonResult
from seiscore.evaluation.scores import METRICS, Score, mean_curves, summarise
from seiscore.evaluation.summary import summary_rows
from seiscore.evaluation.truth import truth_scores
from seiscore.export.output import Exported
from seiscore.findings import findings_to_json
from seiscore.geometry.dataset import Dataset
from seiscore.io.atomic import replacing
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe, recipe_to_dict
from seisgui.report.facts import data_record

REPORT_VERSION = 1


def check_suffix(path: Path, suffixes: Sequence[str]) -> str:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"The name {path} must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}.")
    return path.suffix.lower()


def run_record(
    dataset: Dataset, recipe: Recipe, outcome: Outcome, truth: Samples | None, exported: Exported | None
) -> dict[str, Any]:
    rebuilt, denoised = outcome.counts(dataset)
    scores = truth_scores(dataset, outcome, truth)
    table = summary_rows(dataset, recipe, outcome, scores, exported.withheld if exported else 0)
    found = {name: value for name, value in findings_to_json(outcome).items() if name != "plots"}
    return {
        **_heading(dataset),
        "recipe": recipe_to_dict(recipe),
        "method": recipe.method,
        "region": dataset.position_of(outcome.region),
        "rebuilt": rebuilt - (exported.withheld if exported else 0),
        "denoised": denoised,
        "complete": outcome.complete,
        **found,
        "summary_table": [[row.name, row.text] for row in table],
        "against_truth": None if truth is None else asdict(scores) if scores else {},
        "notices": list(exported.notices) if exported else [],
    }


def comparison_record(result: ComparisonResult) -> dict[str, Any]:
    dataset, candidates, test, scores = result.dataset, result.candidates, result.test, result.scores
    methods = {}
    for candidate in candidates:
        if not (own := [score for score in scores if score.label == candidate.label]):
            continue  # the test was stopped before its turn
        (overall,) = summarise(replace(score, share=0.0) for score in own)
        methods[candidate.label] = {
            **{name: getattr(overall, name) for name in (*METRICS, "seconds")},
            "error": overall.error or None,
            "recipe": recipe_to_dict(candidate.recipe),
            "shares": [asdict(summary) for summary in summarise(own)],
            "runs": [asdict(score) for score in own],
        }
        if (curves := mean_curves(own))[0]:
            methods[candidate.label] |= {
                "snr_by_iteration": curves[0],
                "seconds_by_iteration": curves[1],
                "curve_region": own[0].curve_region or None,
            }
    settings = {"pattern": test.pattern, "remove": test.shares, "trials": test.trials, "seed": test.seed}
    return {
        **_heading(dataset),
        "scored_against": "hidden recorded traces",
        "test": settings,
        "methods": methods,
    }


def score_rows(scores: Sequence[Score]) -> tuple[list[str], list[list[object]]]:
    """A row for each run, at the position "all", and then one for each of its gathers or traces."""
    names = [name for name in METRICS if name != "typical_snr_db"]  # which is last, so that no column moves
    rows: list[list[object]] = []
    for score in scores:
        pieces = [("all", score, score.seconds, score.error), *((p.position, p, "", "") for p in score.parts)]
        for position, one, *ending in pieces:
            figures = (getattr(one, name) for name in names)
            rows.append(
                [score.label, score.share, score.trial, position, *figures, *ending, one.typical_snr_db]
            )
    return ["method", "share", "trial", "position", *names, "seconds", "error", "typical_snr_db"], rows


def curve_rows(scores: Sequence[Score]) -> tuple[list[str], list[list[object]]]:
    """A row for each iteration of each run."""
    rows: list[list[object]] = [
        [score.label, score.share, score.trial, iteration, *point]
        for score in scores
        for iteration, point in enumerate(
            zip(score.seconds_by_iteration, score.snr_by_iteration, strict=True), 1
        )
    ]
    return ["method", "share", "trial", "iteration", "seconds", "snr_db"], rows


def write_json(path: Path, record: Mapping[str, Any]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(_strict(record), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _heading(dataset: Dataset) -> dict[str, Any]:
    return {"version": REPORT_VERSION, "seisgui": seiscore.__version__, "data": data_record(dataset)}


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, so those become null."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
