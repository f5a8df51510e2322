"""Writes the stack of a prestack survey or of a run on it, a few bins at a time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices
from seiscore.errors import InputError
from seiscore.export.files import Exported, check_target, export
from seiscore.export.output import run_note
from seiscore.export.regularised import arrange_designed
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.design import designed_rows
from seiscore.geometry.design.new_traces import BinnedTraces
from seiscore.geometry.design.offset_classes import ZERO_OFFSET
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.design.proposal import Proposal
from seiscore.geometry.survey_index import in_steps, is_prestack
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.formats import FILE_FORMATS, OUTPUT_FORMATS
from seiscore.jobs.corrections import find_corrections
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.overwriting import check_not_an_input
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.storage import TraceStore
from seiscore.processing.chain import NOMINAL_DT
from seiscore.processing.corrections import Corrections
from seiscore.processing.moveout import sampled_at
from seiscore.processing.stacking import Stack, stretch_mute
from seiscore.version import __version__
from seiscore.work import Work, part

BLOCK_SAMPLES = 2**20


def check_stack(dataset: Dataset, target: Path, *, overwrite: bool) -> None:
    """Raise now what `export_stack` would refuse."""
    if not is_prestack(dataset):
        reason = dataset.table.why_no_positions or "It does not have several sources and a range of offsets."
        raise InputError(f"{dataset.survey.name} cannot be stacked. {reason}")
    check_not_an_input(dataset, target)
    check_target(dataset, target, overwrite=overwrite)
    if not FILE_FORMATS[OUTPUT_FORMATS[target.suffix.lower()]].has_headers:
        raise InputError(f"A stack needs headers, so end {target.name} in .sgy or .su.")


def export_stack(
    dataset: Dataset,
    outcome: Outcome | None,
    recipe: Recipe,
    target: Path,
    corrections: Corrections | None = None,
) -> Work[Exported]:
    """The mean of each bin's live traces, after NMO, statics and a stretch mute.

    The `corrections` are by default those of the run, or else those that the recipe asks for.
    """
    table, survey, design = dataset.table, dataset.survey, recipe.design if outcome else None
    made = (
        outcome.traces
        if outcome
        else TraceSet(np.empty(0, np.int64), np.empty((0, table.samples), np.float32))
    )
    if outcome and recipe.write.min_snr is not None and outcome.trace_snr_db is not None:
        made = made.where(outcome.trace_snr_db >= recipe.write.min_snr)
    stacked, rows, bin_of = _designed(dataset) if design else _on_natural_bins(dataset, made.rows)
    corrections = corrections or (outcome.corrections if outcome else None)
    corrections = corrections or (yield from part(find_corrections(table, recipe.corrections), 0, 0.3))
    bins = sum(map(len, stacked))
    step = BLOCK_SAMPLES // (table.samples * int(np.bincount(bin_of).max())) + 1
    store, folds = TraceStore((bins, table.samples), target.parent), np.zeros(bins, np.int64)
    for first in range(0, bins, step):
        span, stack = (
            slice(*np.searchsorted(bin_of, [first, first + step])),
            Stack(min(step, bins - first), table.samples),
        )
        if len(block := rows[span]):
            places = corrections.recorded_at(
                *table.ends(block), table.samples, survey.dt or NOMINAL_DT, survey.start_time
            )
            traces = made.paste(table.read(block), block)
            flat = traces if design and design.corrected else sampled_at(traces, places)
            stack.add(flat, bin_of[span] - first, stretch_mute(places, table.samples))
        store.write(first, stack.traces)
        folds[first : first + step] = stack.fold
        yield 0.3 + 0.6 * min(1, (first + step) / bins)
    store.close()

    for placement in stacked:
        table = table.extended(placement, placement.component)
    rows, dataset = np.arange(len(dataset.table), len(table)), dataset.with_table(table)
    omit_dead, notes = bool(design and design.omit_dead), () if design else corrections.notes
    arrangement = arrange_designed(dataset, rows, stacked[0], (), omit_dead=omit_dead, stacked=True)
    writing = export(
        dataset,
        target,
        TraceSet(rows, store.array).where(folds > 0),
        replace(recipe.write, min_snr=None, snr_word=None, per_shot=False),
        note=run_note(recipe.method) if outcome else f"stacked: seisgui {__version__}",
        arrangement=replace(arrangement, words={**arrangement.words, "fold": folds}, notices=notes),
    )
    return (yield from part(writing, 0.9, 1))


def _designed(dataset: Dataset) -> tuple[list[BinnedTraces], Indices, Indices]:
    """The stack's traces for each component, the rows to stack, and the bin of each, ascending."""
    rows, placements = designed_rows(dataset.table)
    if not (binned := [one for one in placements if isinstance(one, BinnedTraces)]):
        raise InputError(
            "This regularised run has no bins to stack in. If it comes from a project, run it again."
        )
    stacked = [BinnedTraces(dataset.table, one.component, one.bins, ZERO_OFFSET) for one in binned]
    return stacked, rows, np.arange(len(rows)) // len(binned[0].classes)


def _on_natural_bins(dataset: Dataset, rebuilt: Indices) -> tuple[list[BinnedTraces], Indices, Indices]:
    table, bins = dataset.table, Proposal(dataset, DesignOptions()).bins
    rows, components = np.union1d(np.flatnonzero(table.live), rebuilt), np.unique(table.component[table.live])
    located = np.full(len(rows), -1)
    for some in in_steps(len(rows)):
        known = np.isfinite(midpoints := np.mean(table.ends(rows[some]), axis=0))
        located[some[known]] = bins.locate(midpoints[known])
    rows, located = rows[located >= 0], located[located >= 0]
    located += len(bins) * np.searchsorted(components, table.component[rows])
    order = np.argsort(located, kind="stable")
    return (
        [BinnedTraces(table, one, bins, ZERO_OFFSET) for one in components.tolist()],
        rows[order],
        located[order],
    )
