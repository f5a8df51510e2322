"""A test on known traces or a sweep, as a project stores it: its scores, and the traces of its best runs."""

from collections.abc import Generator
from dataclasses import asdict
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from seiscore.evaluation.comparison import Candidate, ComparisonResult, TestOptions
from seiscore.evaluation.scores import Part, Score
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.preparing import prepared
from seiscore.jobs.recipe import recipe_from_dict, recipe_to_dict
from seisgui.project.arrays import read_column, read_rows, write_column
from seisgui.project.outcomes import write_traces

COMPARISON_VERSION = 1


def write_comparison(
    archive: ZipFile, folder: str, result: ComparisonResult
) -> Generator[None, None, dict[str, Any]]:
    """Writes its arrays, and returns the rest."""
    yield from write_column(archive, f"{folder}/hidden.npy", result.hidden)
    for number, traces in enumerate(result.rebuilt.values()):
        yield from write_traces(archive, f"{folder}/{number}.npy", traces, result.hidden)
    return {
        "version": COMPARISON_VERSION,
        "test": asdict(result.test),
        "candidates": [{**vars(one), "recipe": recipe_to_dict(one.recipe)} for one in result.candidates],
        "scores": [asdict(score) for score in result.scores],
        "part": result.part,
        "rebuilt": list(result.rebuilt),
    }


def read_comparison(
    archive: ZipFile, folder: str, stored: dict[str, Any], dataset: Dataset, scratch: Path | None
) -> Generator[float | None, None, ComparisonResult]:
    candidates = [
        Candidate(one["label"], recipe_from_dict(one["recipe"]), tuple(one["swept"]))
        for one in stored["candidates"]
    ]
    scores = [Score(**one | {"parts": [Part(**part) for part in one["parts"]]}) for one in stored["scores"]]
    dataset = yield from prepared(dataset, candidates[0].recipe)  # with the kills and processing that it had
    hidden, rebuilt = read_column(archive, f"{folder}/hidden.npy", "i").astype(np.int64), {}
    if (np.diff(hidden, prepend=-1, append=dataset.table.stored) <= 0).any():
        raise ValueError("a test's traces are out of order")
    for number, label in enumerate(stored["rebuilt"]):
        values = yield from read_rows(
            archive, f"{folder}/{number}.npy", (len(hidden), dataset.samples), scratch
        )
        rebuilt[label] = TraceSet(hidden, values)
    return ComparisonResult(
        dataset, candidates, TestOptions(**stored["test"]), scores, stored["part"], hidden, rebuilt
    )
