"""Numbers and results in words, for the status bar, the browser and the result card."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.evaluation.summary import SummaryRow, duration, headline_db, other_warnings, summary_rows
from seiscore.geometry.dataset import Dataset
from seiscore.messages import counted
from seiscore.quality.verdict import whole_db
from seisgui.model.coverage import Mark
from seisgui.model.documents import Document, Run, Status
from seisgui.model.scene import Picture
from seisgui.model.setting_names import in_window_terms
from seisgui.model.slices import cell_keys

GAP = "    "


def time_left(fraction: float, seconds: float) -> str:
    """Empty until there is enough to go on."""
    if seconds < 1 or not 0 < fraction < 1 or (fraction < 0.03 and seconds < 20):
        return ""
    return f"about {duration(seconds * (1 - fraction) / fraction)} left"


def dataset_summary(dataset: Dataset) -> str:
    shape = " × ".join(f"{length:,}" for length in dataset.shape)
    grid = f"{shape} grid" if len(dataset.shape) > 1 else counted(dataset.shape[0], "position")
    recorded, missing = np.count_nonzero(dataset.live), np.count_nonzero(dataset.wanted)
    added = slice(dataset.table.stored, None)
    new = np.count_nonzero(dataset.table.wanted[added] & (dataset.cell_of[added] < 0))
    return f"{grid}, {recorded:,} recorded, {missing:,} missing" + f", {new:,} new" * bool(new)


def cell_readout(dataset: Dataset, cell: tuple[int, ...], *more: str) -> str:
    return GAP.join([*cell_keys(dataset, cell), *more])


def cursor_readout(picture: Picture, x: int, y: int) -> str:
    plane, mark = picture.plane, Mark(picture.marks[x] if picture.marks.ndim == 1 else picture.marks[x, y])
    state = mark.name.lower()
    if picture.shifts is not None:
        y = min(max(round(y + picture.shifts[x]), 0), picture.raw.shape[1] - 1)
    if picture.expected_snr_db is not None and math.isfinite(expected := picture.expected_snr_db[x]):
        state = f"{'left dead' if mark is Mark.MISSING else state}, expect {expected:.0f} dB"
        state += " (poor)" * bool(expected < picture.layer.marking.poor_db)
    row = plane.row_at(x, y)
    trace = f"(trace {row + 1} of the file)" * (0 <= row < plane.table.stored)
    return GAP.join([*plane.keys_at(x, y), f"amplitude {picture.raw[x, y]:.4g}", state, trace])


def fk_readout(wavenumber: float, frequency: float, level_db: float, *, timed: bool, spaced: bool) -> str:
    parts = [
        f"k {wavenumber:.3g} {'cycles/km' if spaced else 'cycles/trace'}",
        f"f {frequency:.3g} {'Hz' if timed else 'cycles/sample'}",
        f"{level_db:.0f} dB",
    ]
    if timed and spaced and wavenumber:
        parts.append(f"apparent velocity {1000 * frequency / wavenumber:,.0f} m/s")
    elif frequency:
        dip = wavenumber / frequency * (1000 if timed else 1)
        parts.append(f"dip {dip:.3g} {'ms' if timed else 'samples'}/{'km' if spaced else 'trace'}")
    return GAP.join(parts)


def losses(documents: Sequence[Document]) -> list[str]:
    """What closing these documents would lose."""
    runs = [run for document in documents for run in document.runs if run.at_risk]
    active = sum(run.active for run in runs)
    edited = [document for document in documents if document.edits_at_risk]
    states = (
        (len(runs) - active, "result", "not exported or saved"),
        (active, "run", "still under way"),
        (sum(len(document.dataset.options.kill) for document in edited), "kill", "not saved"),
        (sum(len(document.source.process) for document in edited), "processing step", "not saved"),
        (
            sum(document.picks not in (None, document.saved_picks) for document in documents),
            "set",
            "of picks not saved",
        ),
    )
    return [f"{counted(number, noun)} {state}" for number, noun, state in states if number]


def kills_have_changed(document: Document, run: Run) -> bool:
    """Or the flow."""
    then, now = ((set(one.options.kill), one.survey.processing) for one in (run.dataset, document.dataset))
    return run.outcome is not None and then != now


def export_cautions(document: Document, run: Run, target: Path) -> list[str]:
    """What the user might not expect of the file that is about to be written."""
    stopped = run.outcome is not None and not run.outcome.complete
    untimed = run.dataset.survey.dt is None and target.suffix.lower() not in (".npy", ".npz", ".mat")
    cautions = (
        (
            kills_have_changed(document, run),
            "The kills or the processing have changed since this run. It is exported as it was made.",
        ),
        (run.preview, "This is a preview: outside its part of the survey, the holes remain."),
        (stopped, "The run did not finish. Its current estimate is exported."),
        (
            untimed,
            "The sample interval is unknown, and would be written as 0. Set it in the import settings.",
        ),
    )
    return [text for applies, text in cautions if applies]


def run_badge(run: Run) -> str:
    """The few characters beside a run's name. A tilde marks a blind score."""
    if run.status is Status.RUNNING:
        return f"{run.progress.fraction:.0%}"
    if run.outcome is None:
        return run.status.name.lower()
    if not run.outcome.complete:
        return "in part" if run.outcome.failures else "stopped"
    if run.scores:
        return f"{run.scores.snr_db:.1f} dB"
    return "done" if (blind := headline_db(run.outcome)) is None else f"~{whole_db(blind)}"


def run_summary(run: Run) -> list[SummaryRow]:
    """The summary table, with what only the window knows."""
    if (outcome := run.outcome) is None:
        return [SummaryRow("Failed", run.error)] if run.error else []
    if run.leakage:
        outcome = replace(outcome, leakage_snr_db=run.leakage.snr_db)
    rows = summary_rows(run.dataset, run.recipe, outcome, run.scores)
    if not outcome.complete and (kept := run.progress.tiles_kept):
        rows.append(SummaryRow("Checkpoint", f"{counted(kept, 'tile')} kept. Run again to continue"))
    if resumed := run.progress.tiles_resumed:
        rows.append(SummaryRow("Resumed", f"{counted(resumed, 'tile')} from a stopped run"))
    return [row._replace(text=in_window_terms(row.text)) for row in rows]


def run_warnings(run: Run) -> str:
    return (
        in_window_terms("\n".join((*other_warnings(run.outcome), *run.outcome.failures)))
        if run.outcome
        else ""
    )
