"""What there is to say about data, a run or a test, for the terminal and the PDF alike."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seiscore.evaluation.comparison import METRICS, Summary, TestOptions
from seiscore.findings import FINISHED
from seiscore.geometry.dataset import CellState, Dataset
from seiscore.geometry.design.design import designed_rows
from seiscore.geometry.grid.axes import Axis
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.messages import counted
from seiscore.parameters import as_text
from seiscore.quality.verdict import blind_score_text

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
        "warnings": list(dataset.warnings),
        "grid": {
            "keys": [axis.name for axis in dataset.axes],
            "shape": [int(length) for length in dataset.shape],
            **cell_counts(dataset),
            "axes": axes,
        },
        "files": [str(path) for path in survey.paths],
        "additions": list(dataset.additions),
        "omissions": list(dataset.omissions),
        "detected": [detection._asdict() for detection in dataset.detections],
    }


def data_facts(dataset: Dataset) -> Facts:
    survey, counts = dataset.survey, cell_counts(dataset)
    interval = f"at {survey.dt * 1000:g} ms" if survey.dt else "at an unknown interval"
    inside = counts["recorded"] + counts["missing"]
    missing = f"{counts['missing']:,} of {inside:,} ({counts['missing'] / inside:.1%})"
    others = {
        "of them killed": counts["killed"],
        "too far from a recorded trace to fill": 0
        if designed_rows(dataset.table)[1]
        else max(0, counts["missing"] - counts["to_fill"]),
        "cells with more than one trace": counts["duplicate"],
        "cells outside the survey": counts["outside"],
    }
    return [
        ("File", str(survey.path or name_of(dataset))),
        ("Size", f"{counted(len(survey.traces), 'trace')} × {dataset.samples:,} samples {interval}"),
        ("Grid", f"{dataset.kind}, {' × '.join(map(str, dataset.shape))}"),
        *((f"  {axis.name}", _axis_text(axis)) for axis in dataset.axes),
        ("Missing", "; ".join([missing, *(f"{count:,} {what}" for what, count in others.items() if count)])),
    ]


def hole_facts(dataset: Dataset) -> Facts:
    """What will be added and why, and what was seen and left."""
    return [
        *(("To add", text) for text in dataset.additions),
        *(("Left alone", text) for text in dataset.omissions),
    ]


def planned_facts(dataset: Dataset) -> Facts:
    """`hole_facts` for after a run. They stay a plan, since a run may stop short or withhold traces."""
    return [
        *(("Planned", text.replace(" will ", " to ")) for text in dataset.additions),
        *(("Left alone", text.replace(" will ", " to ")) for text in dataset.omissions),
    ]


def run_facts(dataset: Dataset, recipe: Recipe, outcome: Outcome, withheld: int = 0) -> Facts:
    """`withheld` counts the rebuilt traces that the output left dead."""
    rebuilt, denoised = outcome.counts(dataset)
    made = f"{counted(rebuilt - withheld, 'trace')} in {outcome.seconds:.1f} s"
    if recipe.design and outcome.arrangement:
        far = len(outcome.arrangement) - rebuilt
        fate = "left out" if recipe.design.omit_dead else "dead"
        tally = (
            "Computed",
            made
            + f"; {far:,} more are {fate}, being too far from recorded ones" * bool(far and outcome.complete),
        )
    else:
        recorded = f"{denoised:,} recorded traces denoised" if denoised else "recorded traces unchanged"
        tally = ("Rebuilt", f"{made}; {recorded}")
    if outcome.estimated_snr_db is not None:
        score = blind_score_text(outcome.estimated_snr_db, outcome.estimate_basis)
    else:
        score = f"none: {outcome.estimate_basis or 'no blind score was asked for'}"
    leakage = outcome.leakage_snr_db
    facts = [
        ("Method", method_text(recipe)),
        tally,
        ("Blind score", score),
        (
            "Leakage test",
            "" if leakage is None else f"{leakage:.1f} dB, on the recorded traces predicted back",
        ),
        ("Summary", outcome.summary),
        ("Ended", "" if outcome.stop_reason == FINISHED else outcome.stop_reason),
    ]
    return [fact for fact in facts if fact[1]]


def method_text(recipe: Recipe) -> str:
    return " ".join([recipe.method, *(f"{key}={as_text(value)}" for key, value in recipe.parameters.items())])


def score_basis(test: TestOptions) -> str:
    trials = "one trial" if test.trials == 1 else f"means of {test.trials} trials"
    return f"Scored against hidden recorded traces: pattern {test.pattern}, seed {test.seed}, {trials}."


def summary_table(summaries: Sequence[Summary]) -> tuple[list[str], list[list[str]]]:
    """The best first, within each share."""
    rows = []
    for one in sorted(summaries, key=lambda s: (s.share, -s.snr_db if s.trials else math.inf)):
        spread = f" ± {one.snr_spread_db:.2f}" if one.trials > 1 else ""
        figures = [f"{one.snr_db:.2f}{spread}", f"{one.psnr_db:.2f}", f"{one.fk_psnr_db:.2f}"]
        figures += [f"{one.ssim:.3f}", f"{one.mse:.3g}", f"{one.seconds:.2f}"]
        rows.append(
            [one.label, f"{100 * one.share:.3g}%", *(figures if one.trials else ["failed", *"-----"])]
        )
    return ["Method", "Hidden", *METRICS.values(), "Time (s)"], rows


def _axis_text(axis: Axis) -> str:
    spacing = f"{axis.spacing:.4g} m apart" if axis.spacing else "spacing unknown"
    return f"{axis.values[0]:.10g} to {axis.values[-1]:.10g}, {spacing}"
