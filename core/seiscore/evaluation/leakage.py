"""The leakage test: predict the recorded traces back from the new ones alone.

Signal that the method cannot carry from trace to trace is left in the difference. The test is harsher than
the run itself when few traces were missing, because it then has few to predict from.
"""

import shutil
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

import numpy as np

from seiscore.arrays import Indices, Region, whole
from seiscore.errors import InputError
from seiscore.evaluation.prediction import predict
from seiscore.export.files import check_names, export
from seiscore.export.options import WriteOptions
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.words import FILE_HEADER_BYTES, TRACE_HEADER_BYTES
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome, Progress
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.costs import free_bytes, size_text
from seiscore.jobs.running.storage import TraceStore
from seiscore.quality.metrics import decibels, trace_energy
from seiscore.work import reported

BLOCK_SAMPLES = 2**20


def predict_back(
    dataset: Dataset,
    outcome: Outcome,
    recipe: Recipe,
    execution: Execution,
    region: Region,
    scratch: Path | None = None,
) -> Generator[Progress, None, tuple[TraceSet, float]]:
    """The prediction of the recorded traces in `region`, and its SNR."""
    from seiscore.methods.registry import position_method

    _check_reversible(recipe)
    rebuilt = outcome.traces.where(~dataset.table.live[outcome.traces.rows])
    backwards = dataset.with_table(dataset.table.reversed(rebuilt))
    if not ((len(rebuilt) if recipe.design else backwards.live[region].any()) and dataset.live[region].any()):
        raise InputError(
            "The leakage test needs both recorded and rebuilt traces. Choose a region with both."
        )
    if recipe.design:
        recipe = replace(
            recipe,
            method=position_method(recipe.method).name,
            parameters={k: v for k, v in recipe.parameters.items() if k == "effort"},
        )
    reverse = yield from predict(backwards, recipe, execution, region, outcome.corrections, scratch)
    predicted = reverse.traces.where(dataset.table.live[reverse.traces.rows])
    signal = error = 0.0
    for rows in _blocks(predicted):
        recorded = dataset.table.read(rows)
        signal, error = (
            signal + trace_energy(recorded).sum(),
            error + trace_energy(recorded - predicted.read(rows)).sum(),
        )
        yield Progress(1.0, "Scoring")
    return predicted, decibels(signal, error)


def check_leakage_target(job: FileJob, target: Path, *, overwrite: bool) -> None:
    _check_reversible(job.recipe)
    check_names(target, job.inputs, WriteOptions(), overwrite=overwrite)
    table, folder, run_folder = job.dataset.table, target.absolute().parent, job.resume_folder.parent
    size = FILE_HEADER_BYTES + table.stored * (TRACE_HEADER_BYTES + 4 * table.samples)
    needed = size + 2 * 4 * table.samples * int(table.live.sum())  # with the prediction and the difference
    free = shutil.disk_usage(folder).free
    if folder.stat().st_dev == run_folder.stat().st_dev:
        needed, free = needed + job.disk_bytes, free_bytes(run_folder, job.resume_folder)
    if needed > free:
        raise InputError(
            f"With the leakage test, the run needs {size_text(needed)} of disk space in {folder}, which has "
            f"{size_text(free)} free. Write {target.name} to another disk, or leave out --leakage."
        )


def write_leakage(job: FileJob, target: Path) -> Generator[Progress, None, float]:
    """Write the input with each recorded trace less its prediction, and return the prediction's SNR."""
    dataset, scratch = job.dataset, target.absolute().parent
    testing = predict_back(dataset, job.outcome(), job.recipe, job.execution, whole(dataset.shape), scratch)
    predicted, score = yield from reported(testing, lambda step: replace(step, stage="Testing for leakage"))
    store, first = TraceStore((len(predicted), dataset.samples), scratch), 0
    for rows in _blocks(predicted):
        store.write(first, dataset.table.read(rows) - predicted.read(rows))
        first += len(rows)
    store.close()
    difference, note = TraceSet(predicted.rows, store.array), "seisgui leakage: recorded less predicted back"
    writing = export(dataset, target, difference, WriteOptions(), note=note, only_values=True)
    yield from reported(writing, lambda _: Progress(1.0, "Writing"))
    return score


def _check_reversible(recipe: Recipe) -> None:
    if recipe.design and recipe.design.corrected:
        raise InputError(
            "The leakage test cannot use an output with NMO and statics applied. Leave out --corrected."
        )


def _blocks(traces: TraceSet) -> list[Indices]:
    return np.array_split(traces.rows, 1 + len(traces) * traces.values.shape[1] // BLOCK_SAMPLES)
