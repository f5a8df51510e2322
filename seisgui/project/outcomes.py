"""A run's result in format 2, which needs no grid to be understood.

Traces are numbered from 0: the input's in file order, and then the run's new ones.
"""

import json
import math
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from seiscore.arrays import Indices, Region
from seiscore.export.arrangement import COLUMNS, Arrangement
from seiscore.export.arranging import arrange
from seiscore.findings import findings_from_json, findings_of, findings_to_json
from seiscore.geometry.dataset import Dataset
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.words import BINARY_WORDS, Bytes, Integers
from seiscore.jobs.outcome import Outcome
from seisgui.project.arrays import SAMPLE_TYPE, read_column, read_rows, write_column, write_rows

_PLAIN = ("shape", "counters", "keys", "spacings", "finer", "keeps_holes", "text", "binary", "notices")


@dataclass(eq=False)
class StoredHeaders:
    values: Bytes
    rounded: set[str]

    def headers(self, numbers: Indices) -> Bytes:
        return np.array(self.values[numbers])


def write_outcome(
    archive: ZipFile, folder: str, dataset: Dataset, outcome: Outcome
) -> Generator[None, None, dict[str, Any]]:
    """Writes its arrays, and returns the rest."""
    rows, stored = outcome.traces.rows, dataset.table.stored
    arrangement = arrange(dataset, rows) if outcome.arrangement is None else outcome.arrangement
    new = np.union1d(arrangement.rows[arrangement.rows >= stored], rows[rows >= stored])

    def numbers(of: Integers) -> Integers:
        return np.where(of < stored, of, stored + np.searchsorted(new, of)).astype(np.int32)

    yield from write_column(archive, f"{folder}/traces.npy", numbers(rows))
    for name, traces in (("values", outcome.traces), ("uncertainty", outcome.uncertainty)):
        if traces is not None:
            yield from write_traces(archive, f"{folder}/{name}.npy", traces, rows)
    if outcome.trace_snr_db is not None:
        yield from write_column(archive, f"{folder}/snr.npy", outcome.trace_snr_db)
    if outcome.corrections is not None:
        from seisgui.project.corrections import corrections_to_json

        archive.writestr(f"{folder}/corrections.json", json.dumps(corrections_to_json(outcome.corrections)))

    output = {name: getattr(arrangement, name) for name in _PLAIN}
    output |= {"binary": dict(arrangement.binary), "words": list(arrangement.words), "headers": None}
    columns = {name: getattr(arrangement, name) for name in COLUMNS} | {"rows": numbers(arrangement.rows)}
    if maker := arrangement.new_headers:
        made = arrangement.header_of >= 0
        wanted = arrangement.header_of[made].astype(np.int64)
        shape = (len(wanted), dataset.survey.file.header_bytes)
        yield from write_rows(
            archive, f"{folder}/output/headers.npy", shape, np.uint8, lambda b: maker.headers(wanted[b])
        )
        columns["header_of"] = np.where(made, np.cumsum(made, dtype=np.int32) - 1, -1)
        output["headers"] = {"shape": shape, "rounded": sorted(maker.rounded)}
    columns |= {f"word_{number}": values for number, values in enumerate(arrangement.words.values())}
    for name, values in columns.items():
        yield from write_column(archive, f"{folder}/output/{name}.npy", values)
    return {
        "findings": findings_to_json(outcome),
        "region": region_to_json(outcome.region),
        "has_uncertainty": outcome.uncertainty is not None,
        "has_snr": outcome.trace_snr_db is not None,
        "has_corrections": outcome.corrections is not None,
        "output": output,
    }


def write_traces(archive: ZipFile, name: str, traces: TraceSet, rows: Indices) -> Generator[None, None, None]:
    shape = (len(rows), traces.values.shape[-1])
    return write_rows(archive, name, shape, SAMPLE_TYPE, lambda block: traces.read(rows[block]))


def read_outcome(
    archive: ZipFile, folder: str, stored: dict[str, Any], samples: int, scratch: Path | None
) -> Generator[None, None, Outcome]:
    """In the project's own numbers, and with its `region` on the grid that it was saved with."""
    rows = read_column(archive, f"{folder}/traces.npy", "i").astype(np.int64)
    if (np.diff(rows, prepend=-1) <= 0).any():
        raise ValueError("a run's traces are out of order")
    shape, uncertainty, snr, corrections = (len(rows), samples), None, None, None
    values = yield from read_rows(archive, f"{folder}/values.npy", shape, scratch)
    if stored["has_uncertainty"]:
        uncertainty = TraceSet(
            rows, (yield from read_rows(archive, f"{folder}/uncertainty.npy", shape, scratch))
        )
    if stored["has_snr"]:
        snr = read_column(archive, f"{folder}/snr.npy", "f", rows.shape)
    if stored["has_corrections"]:
        from seisgui.project.corrections import corrections_from_json

        corrections = corrections_from_json(json.loads(archive.read(f"{folder}/corrections.json")))
    arrangement = yield from _read_arrangement(archive, f"{folder}/output", stored["output"], scratch)
    return Outcome(
        traces=TraceSet(rows, values),
        uncertainty=uncertainty,
        trace_snr_db=snr,
        corrections=corrections,
        arrangement=arrangement,
        region=region_from_json(stored["region"]),
        **findings_of(findings_from_json(stored["findings"])),
    )


def _read_arrangement(
    archive: ZipFile, folder: str, stored: dict[str, Any], scratch: Path | None
) -> Generator[None, None, Arrangement]:
    rows = read_column(archive, f"{folder}/rows.npy", "i")

    def column(name: str) -> Integers:
        return read_column(archive, f"{folder}/{name}.npy", "iu", rows.shape)

    values: dict[str, Any] = {name: tuple(v) if isinstance(v := stored[name], list) else v for name in _PLAIN}
    values |= {name: rows if name == "rows" else column(name) for name in COLUMNS}
    values["words"] = {name: column(f"word_{number}") for number, name in enumerate(stored["words"])}
    if values["cells"].max(initial=-1) >= math.prod(stored["shape"]):
        raise ValueError("a trace lies outside the grid")
    if min((stored["finer"], *stored["shape"])) < 1 or not stored["binary"].keys() <= BINARY_WORDS.keys():
        raise ValueError("the output's shape or binary header is impossible")
    if (
        not stored["headers"]
        and not len(stored["shape"]) == len(stored["keys"]) == len(stored["spacings"]) > 0
    ):
        raise ValueError("the output has neither headers nor the axes of an array")
    if headers := stored["headers"]:
        count, width = headers["shape"]
        if values["header_of"].max(initial=-1) >= count:
            raise ValueError("a new trace has no header")
        raw = yield from read_rows(archive, f"{folder}/headers.npy", (count, width), scratch, np.uint8)
        values["new_headers"] = StoredHeaders(raw.view(np.uint8), set(headers["rounded"]))
    return Arrangement(**values)


def region_to_json(region: Region | None) -> list[list[int]] | None:
    return None if region is None else [[span.start, span.stop] for span in region]


def region_from_json(spans: list[list[int]]) -> Region:
    return tuple(slice(int(start), int(stop)) for start, stop in spans)
