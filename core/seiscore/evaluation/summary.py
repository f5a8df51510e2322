"""A run's summary, as one table. The window, the terminal and the PDF all show these rows."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from seiscore.arrays import whole
from seiscore.evaluation.truth import TruthScores
from seiscore.findings import FINISHED, Breakdown, Findings
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.messages import counted
from seiscore.parameters import as_text
from seiscore.processing.flow import describe_flow, parse_step, switched_on
from seiscore.quality.verdict import EXPECT, POOR, POOR_WARNING, quality, whole_db

LARGE_DIFFERENCE_DB = 3.0  # between the typical trace and all traces together
NOTABLE_NOISE = 0.2  # of the error
FAINT_AMPLITUDE = 0.7  # of the true RMS

MIXED = "the blind score is too high, because the fan filter mixes hidden traces into their neighbours"


class SummaryRow(NamedTuple):
    name: str  # indented where it is a detail of the row above
    text: str
    verdict: str = ""  # in the one row that gives it


def summary_rows(
    dataset: Dataset, recipe: Recipe, outcome: Outcome, truth: TruthScores | None = None, withheld: int = 0
) -> list[SummaryRow]:
    """`withheld` counts the rebuilt traces that the output left dead."""
    origins = outcome.corrections.notes if outcome.corrections and recipe.corrections.given else ()
    return [*_count_rows(dataset, recipe, outcome, withheld), *finding_rows(recipe, outcome, truth, origins)]


def finding_rows(
    recipe: Recipe, findings: Findings, truth: TruthScores | None = None, origins: Sequence[str] = ()
) -> list[SummaryRow]:
    """The rows that need no survey. `origins` say where the velocities and statics came from."""
    settings = [f"{key}={as_text(value)}" for key, value in recipe.parameters.items()]
    mixed = any(parse_step(entry).by_line for entry in switched_on(recipe.process))
    used = findings.method_used
    method = used if used.lower().startswith(recipe.method) else recipe.method + f" ({used})" * bool(used)
    leakage = findings.leakage_snr_db
    rows = [
        SummaryRow("Method", ", ".join([method, *settings])),
        SummaryRow("Processing", describe_flow(recipe.process)),
        SummaryRow("Corrections", findings.corrections_used),
        SummaryRow("NMO, statics", " ".join(note for note in origins if note not in findings.warnings)),
        SummaryRow("Amplitude", "matched to recorded traces" * recipe.corrections.matched),
        *_blind_rows(findings, matched=recipe.corrections.matched),
        SummaryRow("Caution", MIXED if mixed and headline_db(findings) is not None else ""),
        *_truth_rows(truth, with_verdict=headline_db(findings) is None),
        SummaryRow("Leakage test", "" if leakage is None else f"{leakage:.1f} dB on the recorded traces"),
        SummaryRow("Note", _note(findings, origins)),
        SummaryRow("Ended", "" if findings.stop_reason == FINISHED else findings.stop_reason),
    ]
    return [row for row in rows if row.text]


def other_warnings(findings: Findings) -> list[str]:
    """Those that do not repeat the table's verdict."""
    return [warning for warning in findings.warnings if not warning.startswith(POOR_WARNING)]


def headline_db(findings: Findings) -> float | None:
    """The blind score that the verdict follows. Runs in older projects have only the total."""
    return findings.estimated_snr_db if findings.typical_snr_db is None else findings.typical_snr_db


def bands_of(findings: Findings) -> list[Breakdown]:
    """The parts of the breakdown that lie along an axis."""
    return [part for by in ("offset", "time", "frequency") for part in findings.breakdown if part.by == by]


def breakdown_table(findings: Findings) -> tuple[list[str], list[list[str]]]:
    """The blind score by offset, time and frequency, side by side. The kinds of hole are in the summary."""
    parts = bands_of(findings)
    columns = [
        column
        for part in parts
        for column in (
            part.labels,
            [whole_db(snr) if math.isfinite(snr) else "–" for snr in part.snr_db],
        )
    ]
    header = [title for part in parts for title in (part.by.capitalize(), "SNR")]
    return header, [list(row) for row in zip_longest(*columns, fillvalue="")]


def _count_rows(dataset: Dataset, recipe: Recipe, outcome: Outcome, withheld: int) -> Iterator[SummaryRow]:
    table, (rebuilt, denoised) = dataset.table, outcome.counts(dataset)
    if recipe.design and outcome.arrangement:
        total, left = len(outcome.arrangement), len(outcome.arrangement) - len(outcome.traces)
    else:
        total = int(np.count_nonzero(table.live | table.wanted))
        left = int(table.wanted.sum() - table.wanted[outcome.traces.rows].sum())
    made = f"{rebuilt - withheld:,} of {counted(total, 'trace')}, in {duration(outcome.seconds)}"
    yield SummaryRow("Computed" if recipe.design else "Rebuilt", made)
    if denoised:
        yield SummaryRow("Denoised", f"{counted(denoised, 'recorded trace')}, whose samples have changed")
    if withheld:
        yield SummaryRow("Left dead", f"{counted(withheld, 'trace')}: expected SNR under --min-snr")
    if outcome.region != whole(dataset.shape):
        yield SummaryRow("Preview", dataset.position_of(outcome.region, brief=True))
    elif left > 0:
        cause = "no recorded data nearby" if outcome.complete else "the run did not finish them"
        name = "Left out" if recipe.design and recipe.design.omit_dead else "Left dead"
        yield SummaryRow(name, f"{counted(left, 'trace')}: {cause}")


def _blind_rows(findings: Findings, *, matched: bool) -> Iterator[SummaryRow]:
    score, total, noise = headline_db(findings), findings.estimated_snr_db, findings.noise_share
    basis = findings.estimate_basis.rstrip(".")
    if score is None:
        yield SummaryRow("Blind score", f"none: {basis or 'not asked for'}")
        return
    verdict = quality(score, noise)
    text = (
        f"{whole_db(score)}, {verdict} (blind score, from {basis.removeprefix('from ') or 'hidden traces'})"
    )
    yield SummaryRow("All traces" if findings.typical_snr_db is None else "Typical trace", text, verdict)
    for part in (*(one for one in findings.breakdown if one.by == "hole"), *bands_of(findings)):
        scored = [
            (label, snr) for label, snr in zip(part.labels, part.snr_db, strict=True) if math.isfinite(snr)
        ]
        poor = [(label, snr) for label, snr in scored if quality(snr, noise) == POOR and verdict != POOR]
        for label, snr in scored if part.by == "hole" and len(scored) > 1 else poor[:2]:
            yield SummaryRow(f"  {label}", whole_db(snr) + f", {POOR}" * ((label, snr) in poor))
    if findings.typical_snr_db is not None and total is not None:
        yield SummaryRow("All traces", f"{whole_db(total)}{_why_different(total - score)}")
    if noise is not None and noise >= NOTABLE_NOISE:
        yield SummaryRow("Noise", f"about {noise:.0%} of the error is noise, which no method can predict")
    if (ratio := findings.amplitude_ratio) is not None and ratio < FAINT_AMPLITUDE:
        advice = "" if matched else ". For full strength, use --amplitude matched"
        yield SummaryRow("Amplitude", f"rebuilt traces have about {ratio:.0%} of the true RMS{advice}")


def _why_different(difference_db: float) -> str:
    if abs(difference_db) < LARGE_DIFFERENCE_DB:
        return " (summed energy)"
    how = "less well" if difference_db < 0 else "better"
    return f". The strongest traces dominate this sum, and they are rebuilt {how} than the typical trace"


def _truth_rows(truth: TruthScores | None, *, with_verdict: bool) -> Iterator[SummaryRow]:
    if truth is None:
        return
    typical = truth.snr_db if truth.typical_snr_db is None else truth.typical_snr_db
    verdict = quality(typical) if with_verdict else ""
    yield SummaryRow("True SNR", f"{truth.snr_db:.1f} dB on all rebuilt traces")
    if truth.typical_snr_db is not None:
        yield SummaryRow("  median trace", ", ".join(filter(None, [f"{typical:.1f} dB", verdict])), verdict)
    yield SummaryRow("  whole section", f"{truth.whole_snr_db:.1f} dB")
    yield SummaryRow("  error", f"MSE {truth.mse:.3g}, MAE {truth.mean_absolute_error:.3g}")


def _note(findings: Findings, origins: Sequence[str]) -> str:
    """The sentences of `summary` that no other row has."""
    text = findings.summary.partition(EXPECT)[0]
    for note in origins:
        text = text.replace(note, "")
    sentences = re.split(r"(?<=\.) +(?=[A-Z])", text.strip())
    used = findings.method_used.lower()
    sentences = [one for one in sentences if not (findings.corrections_used and one.startswith("Found "))]
    return " ".join(one for one in sentences if one.lower().removeprefix("used ").rstrip(".") not in used)


def duration(seconds: float) -> str:
    if seconds < 10:
        return f"{seconds:.1f} s"
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
