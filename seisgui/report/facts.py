"""What there is to say about data or a test, for the terminal and the PDF alike."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seiscore.evaluation.comparison import ComparisonResult
from seiscore.evaluation.scores import METRICS, Summary
from seiscore.geometry.dataset import CellState, Dataset
from seiscore.geometry.design.design import designed_rows
from seiscore.geometry.grid.axes import Axis
from seiscore.jobs.recipe import Recipe, files_named, recipe_text, with_paths
from seiscore.messages import codes, counted
from seisgui.model.print_options import ReportOptions
from seisgui.model.setting_names import in_window_terms

Facts = list[tuple[str, str]]


def name_of(dataset: Dataset) -> str:
    return dataset.survey.name if dataset.survey.path else "Generated demo"


def cell_counts(dataset: Dataset) -> dict[str, int]:
    """`missing` includes the killed cells; `to_fill` leaves out those beyond reach."""
    states = {state: int(np.count_nonzero(dataset.state == state)) for state in CellState}
    return {
        "recorded": states[CellState.RECORDED] + states[CellState.DUPLICATE],
        "missing": states[CellState.MISSING] + states[CellState.KILLED],
        "to_fill": int(np.count_nonzero(dataset.wanted)),
        "killed": states[CellState.KILLED],
        "duplicate": states[CellState.DUPLICATE],
        "outside": states[CellState.OUTSIDE],
    }


def data_record(dataset: Dataset) -> dict[str, Any]:
    survey = dataset.survey
    axes = [
        {"key": a.name, "first": a.values[0].item(), "last": a.values[-1].item(), "spacing": a.spacing}
        for a in dataset.axes
    ]
    return {
        "file": name_of(dataset),
        "kind": dataset.kind,
        "traces": len(survey.traces),
        "samples": dataset.samples,
        "dt": survey.dt,
        "start_time": survey.start_time,
        "processing": list(survey.processing),
        "warnings": list(dataset.warnings),
        "warning_codes": codes(dataset.warnings),
        "grid": {
            "keys": [axis.name for axis in dataset.axes],
            "shape": [int(length) for length in dataset.shape],
            **cell_counts(dataset),
            "axes": axes,
        },
        "files": [str(path) for path in survey.paths],
        "plan": dataset.plan,
        "additions": list(dataset.additions),
        "omissions": list(dataset.omissions),
        "detected": [detection._asdict() for detection in dataset.detections],
    }


def data_facts(dataset: Dataset) -> Facts:
    survey, counts = dataset.survey, cell_counts(dataset)
    interval = f"at {survey.dt * 1000:g} ms" if survey.dt else "at an unknown interval"
    inside = counts["recorded"] + counts["missing"]
    missing = f"{counts['missing']:,} of {inside:,} ({counts['missing'] / inside:.1%})"
    missing += "" if dataset.searched else "; absent traces were not looked for"
    others = {
        "of them killed": counts["killed"],
        "left dead, with no recorded data nearby": 0
        if designed_rows(dataset.table)[1]
        else max(0, counts["missing"] - counts["to_fill"]),
        "cells with more than one trace": counts["duplicate"],
        "cells outside the survey": counts["outside"],
    }
    return [
        ("File", str(survey.path or name_of(dataset))),
        ("Size", f"{counted(len(survey.traces), 'trace')} × {dataset.samples:,} samples {interval}"),
        *([("Processing", " ".join(survey.processing))] if survey.processing else []),
        ("Grid", f"{dataset.kind}, {' × '.join(map(str, dataset.shape))}"),
        *((f"  {axis.name}", _axis_text(axis)) for axis in dataset.axes),
        ("Missing", "; ".join([missing, *(f"{count:,} {what}" for what, count in others.items() if count)])),
    ]


def hole_facts(dataset: Dataset) -> Facts:
    """What will be added and why, and what was seen and left."""
    return [
        *([("Plan", dataset.plan)] if dataset.plan else []),
        *(("To add", text) for text in dataset.additions),
        *(("Not filled", text) for text in dataset.omissions),
    ]


def planned_facts(dataset: Dataset) -> Facts:
    """`hole_facts` for after a run. They stay a plan, since a run may stop short or withhold traces."""
    return [
        *([("Plan", dataset.plan)] if dataset.plan else []),
        *(("To fill", text.replace(" will ", " to ")) for text in dataset.additions),
        *(("Not filled", text.replace(" will ", " to ")) for text in dataset.omissions),
    ]


def text_cleaner(dataset: Dataset, recipe: Recipe, options: ReportOptions) -> Callable[[str], str]:
    """Unless details are asked for, it drops folders, and gives flags their names in the window."""
    paths = (*dataset.survey.paths, *dataset.survey.side_paths, *files_named(recipe), dataset.survey.path)
    folders = {str(path.parent) for named in paths if named for path in (named, named.absolute())} - {
        ".",
        os.sep,
    }

    def clean(text: str) -> str:
        for folder in sorted(folders, key=len, reverse=True):
            text = text.replace(folder + os.sep, "")
        return in_window_terms(text)

    return str if options.details else clean


def recipe_for_print(recipe: Recipe, options: ReportOptions) -> tuple[str, str]:
    """Its text, and a sentence on what was left out."""
    if options.details:
        return recipe_text(recipe), ""
    brief = with_paths(replace(recipe, grid=replace(recipe.grid, kill=())), lambda path: Path(path.name))
    return recipe_text(brief), "The list of killed traces is not printed." * bool(recipe.grid.kill)


def score_basis(result: ComparisonResult) -> str:
    test, part = result.test, f" in {result.part}" * bool(result.part)
    trials = "one trial" if test.trials == 1 else f"means of {test.trials} trials"
    return f"Scored against hidden recorded traces{part}: pattern {test.pattern}, seed {test.seed}, {trials}."


def score_table(summaries: Sequence[Summary]) -> tuple[list[str], list[list[str]]]:
    """The best first, for each fraction that was hidden."""
    rows = []
    for one in sorted(summaries, key=lambda s: (s.share, -s.snr_db if s.trials else math.inf)):
        spread = f" ± {one.snr_spread_db:.2f}" if one.trials > 1 else ""
        figures = [f"{one.snr_db:.2f}{spread}", f"{one.typical_snr_db:.2f}", f"{one.psnr_db:.2f}"]
        figures += [f"{one.fk_psnr_db:.2f}", f"{one.ssim:.3f}", f"{one.mse:.3g}", f"{one.seconds:.2f}"]
        rows.append(
            [one.label, f"{100 * one.share:.3g}%", *(figures if one.trials else ["failed", *"------"])]
        )
    return ["Method", "Hidden", *METRICS.values(), "Time (s)"], rows


def _axis_text(axis: Axis) -> str:
    spacing = f"{axis.spacing:.4g} m apart" if axis.spacing else "spacing unknown"
    return f"{axis.values[0]:.10g} to {axis.values[-1]:.10g}, {spacing}"
