"""The types of the values in a project's manifest. A value of another type is damage, and is named."""

import dataclasses
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Any, Literal, TypedDict, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np

from seiscore.evaluation.truth import TruthScores
from seiscore.findings import Findings
from seisgui.model.fingerprint import Fingerprint
from seisgui.model.slices import Position
from seisgui.model.sorting import Sorting
from seisgui.model.workspace import SCOPES

_LARGEST = 2**53  # of whole numbers: sizes of files, and far more than any count of traces


class _InputEntry(TypedDict):
    path: str
    relative_path: str | None
    size: int | None
    files: list[str | None] | None


class _HeadersEntry(TypedDict):
    shape: tuple[int, int]
    rounded: list[str]


class _OutputEntry(TypedDict):
    shape: list[int]
    counters: list[str]
    keys: list[str]
    words: list[str]
    spacings: list[float | None]
    finer: int
    keeps_holes: bool
    text: str | None
    binary: dict[str, int]
    notices: list[str]
    headers: _HeadersEntry | None


class _LeakageEntry(TypedDict):
    snr_db: float


class _RunEntry(TypedDict):
    number: int
    name: str
    preview: bool
    narrowed: bool
    scores: TruthScores | None
    leakage: _LeakageEntry | None
    findings: Findings
    region: list[tuple[int, int]]
    output: _OutputEntry


class _DocumentEntry(TypedDict):
    demo: str | None
    inputs: list[_InputEntry]
    side_inputs: dict[str, _InputEntry]
    fingerprint: Fingerprint | None
    traces: int
    shape: list[int]
    position: Position
    zoom: tuple[float, float, float, float] | None
    marked: list[tuple[int, int]] | None
    scope: str
    sorting: Sorting | None
    area: tuple[list[float], list[float]] | None
    runs_made: int
    selected: int | None
    runs: list[_RunEntry]


class _ManifestEntry(TypedDict):
    shown: int | None
    documents: list[_DocumentEntry]


def check_manifest(stored: dict[str, Any]) -> None:
    """Raises ValueError, which names the first value that is impossible."""
    if stored["version"] == 1:  # its runs hold their findings directly
        _check([entry["runs"] for entry in stored["documents"]], list[list[Findings]], "runs")
        stored = stored | {"documents": [entry | {"runs": []} for entry in stored["documents"]]}
    _check(stored, _ManifestEntry)
    for entry in stored["documents"]:
        if entry["scope"] not in SCOPES or not np.isfinite(entry["zoom"] or 0).all():
            raise ValueError("its view is impossible")


def _check(value: Any, hint: Any, place: str = "") -> None:
    """Raises ValueError unless JSON's `value` fits the type. Keys that the type lacks are not checked."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (UnionType, Union):  # one type, or None
        if value is not None or NoneType not in parts:
            _check(value, parts[0], place)
        return
    items: dict[Any, Any] | None
    if is_typeddict(hint) or dataclasses.is_dataclass(hint):
        hints = get_type_hints(hint)
        items = {key: hints[key] for key in hints if key in value} if isinstance(value, dict) else None
    elif origin in (dict, Mapping):
        items = dict.fromkeys(value, parts[1]) if isinstance(value, dict) else None
    elif origin is tuple and Ellipsis not in parts:
        items = dict(enumerate(parts)) if isinstance(value, list) and len(value) == len(parts) else None
    elif origin is Literal:
        items = {} if value in parts else None
    elif origin is not None:  # a list, a tuple of any length, or an array
        each = parts[0] if origin in (list, tuple) else float
        items = dict.fromkeys(range(len(value)), each) if isinstance(value, list) else None
    else:
        items = {} if _is_plain(value, hint) else None
    if items is None:
        raise ValueError(f"{place.lstrip('.')} cannot be {repr(value)[:40]}")
    for key, part in items.items():
        _check(value[key], part, f"{place}.{key}")


def _is_plain(value: Any, hint: Any) -> bool:
    if hint not in (int, float):
        return hint is Any or isinstance(value, str if issubclass(hint, str) else hint)
    if isinstance(value, float):
        return hint is float and not (np.isfinite(value) and abs(value) > 1e150)
    return isinstance(value, int) and not isinstance(value, bool) and abs(value) < _LARGEST
