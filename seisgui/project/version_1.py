"""Reads format 1, which stored a run by the cells of the grid that the first release found.

That grid, and the samples as that release read them, are made again by settings that are kept for it.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar
from zipfile import ZipFile

import numpy as np

from seiscore.arrays import Samples
from seiscore.export.arranging import arrange
from seiscore.findings import findings_from_json, findings_of
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.regions import extent
from seisgui.model.documents import Source
from seisgui.project.arrays import BLOCK_BYTES, read_column, read_rows
from seisgui.project.outcomes import region_from_json
from seisgui.project.placing import is_within

Settings = TypeVar("Settings", Source, Recipe)

_TRACES_COMPARED = 256


def as_released(settings: Settings) -> Settings:
    return replace(
        settings, read=replace(settings.read, literal=True), grid=replace(settings.grid, holes="numbering")
    )


def with_inputs(entry: dict[str, Any]) -> dict[str, Any]:
    """A document's entry, with its one file listed as later formats list theirs."""
    size = entry["fingerprint"] and entry["fingerprint"]["size"]
    file = {"path": entry["path"], "relative_path": entry["relative_path"], "size": size, "files": None}
    return entry | {
        "side_inputs": {},
        "side_fingerprint": None,
        "inputs": [] if entry["path"] is None else [file],
    }


def understood_alike(released: Dataset, today: Dataset) -> bool:
    """Whether today's defaults find the same traces, in the same cells, with the same holes."""
    if (released.shape, released.survey.traces.shape) != (today.shape, today.survey.traces.shape):
        return False
    if released.survey.layout.moved != today.survey.layout.moved:
        return False
    some = np.unique(np.linspace(0, today.table.stored - 1, _TRACES_COMPARED).astype(np.int64))
    old, new = ((d.cell_of, d.table.live, d.table.wanted, d.table.read(some)) for d in (released, today))
    return all(map(np.array_equal, old, new))


def read_outcome(
    archive: ZipFile, folder: str, stored: dict[str, Any], dataset: Dataset, scratch: Path | None
) -> Generator[None, None, Outcome]:
    """`dataset` is opened `as_released`, and has the run's kills."""
    if not is_within(region := region_from_json(stored["region"]), dataset.shape):
        raise ValueError("a region lies outside the grid")
    cells = dataset.cells(region)[read_column(archive, f"{folder}/replaced.npy", "b", extent(region))]
    rows = dataset.rows_in(cells)
    # A dead trace that shares its cell with a live one stays dead.
    rows = rows[dataset.table.live[rows] | ~dataset.live.reshape(-1)[dataset.cell_of[rows]]]
    slots, shape = np.searchsorted(cells, dataset.cell_of[rows]), (len(cells), dataset.samples)
    values, uncertainty = (yield from read_rows(archive, f"{folder}/values.npy", shape, scratch)), None
    if stored["has_uncertainty"]:
        uncertainty = TraceSet(
            rows, (yield from read_rows(archive, f"{folder}/uncertainty.npy", shape, scratch)), slots
        )
    traces = TraceSet(rows, values, slots)
    return Outcome(
        traces=traces,
        uncertainty=uncertainty,
        trace_snr_db=None if uncertainty is None else (yield from _expected_snr(traces, uncertainty)),
        arrangement=arrange(dataset, rows),
        region=region,
        **findings_of(findings_from_json(stored)),
    )


def _expected_snr(traces: TraceSet, uncertainty: TraceSet) -> Generator[None, None, Samples]:
    """The first release stored none, but it follows from the uncertainty."""
    from seiscore.quality.scores import trace_snr_db

    snr, step = np.empty(len(traces), np.float32), BLOCK_BYTES // (4 * traces.values.shape[1]) + 1
    for first in range(0, len(traces), step):
        rows = traces.rows[first : first + step]
        snr[first : first + step] = trace_snr_db(traces.read(rows), uncertainty.read(rows))
        yield
    return snr


def read_leakage(
    archive: ZipFile, folder: str, stored: dict[str, Any], dataset: Dataset, scratch: Path | None
) -> Generator[None, None, TraceSet]:
    """The prediction of each recorded trace that was tested."""
    region = region_from_json(stored["region"])
    shape = (math.prod(extent(region)), dataset.samples)
    values = yield from read_rows(archive, f"{folder}/leakage.npy", shape, scratch)
    slots, rows = np.flatnonzero(dataset.live[region]), dataset.rows(region)[dataset.live[region]]
    return TraceSet(np.sort(rows), values, slots[np.argsort(rows)])
