"""An open file and the runs made on it."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seiscore.arrays import Points, Region, Samples
from seiscore.demos import DEMOS, make_demo
from seiscore.evaluation.truth import TruthScores
from seiscore.geometry.dataset import Dataset, open_dataset
from seiscore.geometry.gathers import Sorter
from seiscore.geometry.options import GridOptions
from seiscore.geometry.survey_index import SurveyIndex, is_prestack
from seiscore.geometry.table import DataKind
from seiscore.geometry.trace_set import TraceSet
from seiscore.io.options import ReadOptions
from seiscore.io.reading import opening_survey
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.work import part
from seisgui.model.fingerprint import Fingerprint, fingerprint_of
from seisgui.model.map_drawing import Dots
from seisgui.model.slices import Position
from seisgui.model.sorting import GRID, Sorting

if TYPE_CHECKING:
    from seiscore.evaluation.comparison import ComparisonResult
    from seiscore.processing.corrections import Corrections
    from seiscore.processing.velocity import VelocityField

Zoom = tuple[float, float, float, float]  # across, then down, in traces and samples of the picture

_OPENING_SHARE = 0.2


class Status(Enum):
    QUEUED = "queued"
    RUNNING = "running"
    ENDED = "ended"
    FAILED = "failed"


@dataclass(frozen=True)
class RunProgress:
    """A run in progress, as the worker last reported it."""

    fraction: float = 0.0
    stage: str = ""
    seconds: float = 0.0
    curves: dict[str, list[float]] = field(default_factory=dict)
    traces: TraceSet | None = None  # the estimate so far
    tiles_kept: int = 0  # finished, and on disk for a later run
    tiles_resumed: int = 0  # taken from an earlier run


@dataclass(frozen=True)
class Leakage:
    predicted: TraceSet  # the recorded rows that were predicted back
    snr_db: float


@dataclass(eq=False)
class Run:
    number: int
    name: str
    recipe: Recipe
    dataset: Dataset  # with the kills as they were when the run was asked for
    region: Region | None = None  # set for a preview on a part of the grid
    status: Status = Status.QUEUED
    progress: RunProgress = field(default_factory=RunProgress)
    outcome: Outcome | None = None
    scores: TruthScores | None = None
    leakage: Leakage | None = None
    error: str = ""
    kept: bool = False  # exported, or saved in a project
    narrowed: bool = False  # a preview on an area of the map or a sorted gather: its table wants fewer rows
    sorter: Sorter | None = None  # if its table has rows that the document's lacks, once a worker has made it

    @cached_property
    def counts(self) -> tuple[int, int]:
        """Of a run that has an outcome: the traces rebuilt, and the recorded ones that were denoised."""
        assert self.outcome
        return self.outcome.counts(self.dataset)

    @property
    def preview(self) -> bool:
        return self.region is not None or self.narrowed

    @property
    def active(self) -> bool:
        return self.status in (Status.QUEUED, Status.RUNNING)

    @property
    def at_risk(self) -> bool:
        """Whether leaving now would lose a result."""
        return self.active or (self.outcome is not None and not self.kept)

    @property
    def traces(self) -> TraceSet | None:
        """What it has rebuilt so far."""
        return self.outcome.traces if self.outcome else self.progress.traces

    @property
    def curves(self) -> dict[str, list[float]]:
        return dict(self.outcome.curves) if self.outcome else self.progress.curves


@dataclass(frozen=True, init=False)
class Source:
    """Files or a demo, and how to read them."""

    paths: tuple[Path, ...]  # files or folders, as given; empty for a demo
    demo: str | None
    read: ReadOptions
    grid: GridOptions

    def __init__(
        self,
        paths: tuple[Path, ...] | Path | None = (),
        demo: str | None = None,
        read: ReadOptions | None = None,
        grid: GridOptions | None = None,
    ) -> None:
        paths = (paths,) if isinstance(paths, Path) else paths or ()
        vars(self).update(paths=paths, demo=demo, read=read or ReadOptions(), grid=grid or GridOptions())

    @property
    def path(self) -> Path | None:
        """The first file or folder."""
        return next(iter(self.paths), None)

    @property
    def name(self) -> str:
        if not self.paths:
            return f"Demo: {DEMOS[self.demo or ''].title}"
        return self.paths[0].name + (f" and {len(self.paths) - 1:,} more" if len(self.paths) > 1 else "")


@dataclass(eq=False)
class Document:
    source: Source
    dataset: Dataset
    truth: Samples | None
    position: Position
    fingerprint: Fingerprint | None = None
    runs: list[Run] = field(default_factory=list)
    comparisons: "Mapping[str, ComparisonResult]" = field(default_factory=dict)  # the latest test and sweep
    selected: Run | None = None
    marked: Region | None = None
    scope: str = "all"  # what the next run covers
    zoom: Zoom | None = None
    runs_made: int = 0
    copy: int = 1  # counts the documents that share a file name
    kept_kills: tuple[int, ...] = ()  # as last exported, or saved in a project or a recipe
    sorting: Sorting | None = None  # None until a prestack survey has been mapped
    area: Points | None = None  # an outline on the map, for the scope "area"
    prestack: bool = False  # whether it has use for a map, gathers, velocities and a stack
    sorter: Sorter | None = None
    stations: tuple[Dots, ...] = ()  # as it was opened, for maps other than the window's own
    found: "tuple[CorrectionOptions, Corrections] | None" = None  # for viewing, and the settings they are for
    picks: "VelocityField | None" = None  # the velocities, once the user has changed any
    saved_picks: "VelocityField | None" = None

    @property
    def index(self) -> SurveyIndex | None:
        return self.sorter.index if self.sorter else None

    @property
    def shown_sorter(self) -> Sorter | None:
        return (self.selected.sorter if self.selected else None) or self.sorter

    @property
    def sort(self) -> str:
        return self.sorting.sort if self.sorting and self.sorter else GRID

    @cached_property
    def true_traces(self) -> TraceSet | None:
        """None too if some of the traces to be made, such as infill, lie off the grid that it covers."""
        if self.truth is None or (self.dataset.cell_of[self.dataset.table.wanted] < 0).any():
            return None
        rows = np.flatnonzero(self.dataset.cell_of >= 0)
        cells = self.dataset.cell_of[rows].astype(np.int64)
        return TraceSet(rows, self.truth.reshape(-1, self.dataset.samples), cells)

    def extended_by(self, run: Run) -> bool:
        return len(run.dataset.table) > len(self.dataset.table)

    @property
    def name(self) -> str:
        return self.source.name + (f" ({self.copy})" if self.copy > 1 else "")

    @property
    def kills_at_risk(self) -> bool:
        return self.source.grid.kill not in ((), self.kept_kills)


def has_map(dataset: Dataset) -> bool:
    """A single CMP gather has many sources too, but no lines to lay bins along."""
    is_cmp_gather = dataset.data_kind is DataKind.GATHER and dataset.axes[0].name == "offset"
    return not is_cmp_gather and is_prestack(dataset)


def load_document(source: Source, earlier: Document | None = None) -> Generator[float, None, Document]:
    """Scans the file, yielding the share done, unless an `earlier` document has read it the same way."""
    truth = fingerprint = None
    if (
        earlier
        and source.paths
        and (earlier.source.paths, earlier.source.read) == (source.paths, source.read)
    ):
        survey, fingerprint = earlier.dataset.survey, earlier.fingerprint
    elif source.path:
        survey = yield from part(opening_survey(source.paths, source.read), 0, _OPENING_SHARE)
        fingerprint = fingerprint_of(*survey.paths)
    else:
        demo = make_demo(source.demo or "")
        survey, truth = demo.survey, demo.truth
    yield from part(survey.scan(), _OPENING_SHARE, 1)
    dataset = open_dataset(survey, source.grid)
    if truth is not None and truth.shape[:-1] != dataset.shape:
        truth = None  # a densified or extended grid has positions that the truth lacks
    return Document(source, dataset, truth, Position.opening(dataset), fingerprint, prestack=has_map(dataset))
