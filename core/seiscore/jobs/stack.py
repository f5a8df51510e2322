"""Writes the stack of a regularised run, a few bins at a time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.errors import InputError
from seiscore.export.files import Exported, export
from seiscore.export.output import run_note
from seiscore.export.regularised import arrange_designed
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.design.design import designed_rows
from seiscore.geometry.design.new_traces import BinnedTraces
from seiscore.geometry.design.offset_classes import ZERO_OFFSET
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.corrections import NOMINAL_DT
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.storage import TraceStore
from seiscore.processing.corrections import Corrections
from seiscore.processing.moveout import sampled_at
from seiscore.processing.stacking import Stack, stretch_mute
from seiscore.work import Work, part

BLOCK_SAMPLES = 2**20


def export_stack(dataset: Dataset, outcome: Outcome, recipe: Recipe, target: Path) -> Work[Exported]:
    """The mean of each bin's live traces, after moveout, statics and a stretch mute."""
    rows, placements = designed_rows(dataset.table)
    binned = [one for one in placements if isinstance(one, BinnedTraces)]
    if not (binned and recipe.design):
        raise InputError(
            "Only a run onto bins can be stacked, and one from a project must be repeated first."
        )
    table, survey, fold = dataset.table, dataset.survey, len(binned[0].classes)
    corrections, traces = outcome.corrections or Corrections(), outcome.traces
    if recipe.write.min_snr is not None and outcome.trace_snr_db is not None:
        traces = traces.where(outcome.trace_snr_db >= recipe.write.min_snr)

    bins, step = len(rows) // fold, BLOCK_SAMPLES // (fold * table.samples) + 1
    store, folds = TraceStore((bins, table.samples), target.parent), np.zeros(bins, np.int64)
    for first in range(0, bins, step):
        block = rows[first * fold : (first + step) * fold]
        places = corrections.recorded_at(
            *table.ends(block), table.samples, survey.dt or NOMINAL_DT, survey.start_time
        )
        flat = traces.read(block) if recipe.design.corrected else sampled_at(traces.read(block), places)
        stack = Stack(len(block) // fold, table.samples)
        stack.add(flat, np.arange(len(block)) // fold, stretch_mute(places, table.samples))
        store.write(first, stack.traces)
        folds[first : first + step] = stack.fold
        yield 0.8 * min(1, (first + step) / bins)
    store.close()

    stacked = [BinnedTraces(table, one.component, one.bins, ZERO_OFFSET) for one in binned]
    for placement in stacked:
        table = table.extended(placement, placement.component)
    rows, dataset = np.arange(len(dataset.table), len(table)), dataset.with_table(table)
    arrangement = arrange_designed(
        dataset, rows, stacked[0], (), omit_dead=recipe.design.omit_dead, stacked=True
    )
    writing = export(
        dataset,
        target,
        TraceSet(rows, store.array).where(folds > 0),
        replace(recipe.write, min_snr=None, snr_word=None, per_shot=False),
        note=run_note(recipe.method),
        arrangement=replace(arrangement, words={**arrangement.words, "fold": folds}),
    )
    return (yield from part(writing, 0.8, 1))
