"""An open file and the runs made on it."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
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
from seiscore.jobs.preparing import prepared
from seiscore.jobs.recipe import Recipe
from seiscore.prepare.kills import AUTO, find_suspects, split_kills
from seiscore.prepare.processed import raw_survey, with_flow
from seiscore.work import Work, part
from seisgui.model.conditioning import spans_wide_range
from seisgui.model.fingerprint import Fingerprint, fingerprint_of
from seisgui.model.map_drawing import Dots
from seisgui.model.slices import Position, Slice
from seisgui.model.sorting import GRID, Sorting
from seisgui.model.view import Filters

if TYPE_CHECKING:
    from seiscore.evaluation.comparison import ComparisonResult
    from seiscore.processing.corrections import Corrections
    from seiscore.processing.velocity import VelocityField

Zoom = tuple[float, float, float, float]  # across, then down, in traces and samples of the picture

FILE_SWITCHES = ("moveout", "statics", "show_semblance", "true_offsets")  # of the view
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
    """Files or a demo, how to read them, and their kills and processing flow."""

    paths: tuple[Path, ...]  # files or folders, as given; empty for a demo
    demo: str | None
    read: ReadOptions
    grid: GridOptions
    kill_rules: tuple[str, ...]
    process: tuple[str, ...]

    def __init__(
        self,
        paths: tuple[Path, ...] | Path | None = (),
        demo: str | None = None,
        read: ReadOptions | None = None,
        grid: GridOptions | None = None,
        kill_rules: tuple[str, ...] = (),
        process: tuple[str, ...] = (),
    ) -> None:
        paths = (paths,) if isinstance(paths, Path) else paths or ()
        vars(self).update(paths=paths, demo=demo, read=read or ReadOptions(), grid=grid or GridOptions())
        vars(self).update(kill_rules=kill_rules, process=process)

    def in_recipe(self, recipe: Recipe) -> Recipe:
        return replace(
            recipe, read=self.read, grid=self.grid, kill_rules=self.kill_rules, process=self.process
        )

    def following(self, recipe: Recipe) -> "Source":
        return Source(self.paths, self.demo, recipe.read, recipe.grid, recipe.kill_rules, recipe.process)

    @property
    def path(self) -> Path | None:
        """The first file or folder."""
        return next(iter(self.paths), None)

    @property
    def name(self) -> str:
        if not self.paths:
            return f"Demo: {DEMOS[self.demo or ''].title}"
        return self.paths[0].name + (f" and {len(self.paths) - 1:,} more" if len(self.paths) > 1 else "")


@dataclass(frozen=True)
class Preparation:
    """A source's dataset, with its kills and flow."""

    source: Source
    dataset: Dataset
    flow_views: tuple[Dataset, Dataset] | None  # the flow's input, and what it removes


@dataclass(frozen=True)
class FileSettings:
    """The settings that suit one file, and so stay with it."""

    filters: Filters = field(default_factory=Filters)
    corrections: CorrectionOptions = field(default_factory=CorrectionOptions)
    switches: frozenset[str] = frozenset()  # those of `FILE_SWITCHES` that are on


def edits_of(settings: Source | Recipe) -> tuple[object, ...]:
    """Its kills and its flow."""
    return tuple(sorted(settings.grid.kill)), settings.kill_rules, settings.process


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
    flow_views: tuple[Dataset, Dataset] | None = None
    own: FileSettings = field(default_factory=FileSettings)
    kept_edits: tuple[object, ...] = ()  # as last exported, or saved in a project or a recipe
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

    def truth_for(self, dataset: Dataset) -> Samples | None:
        """A demo's truth has not been through any flow."""
        return None if dataset.survey.processing else self.truth

    @property
    def true_traces(self) -> TraceSet | None:
        return None if self.truth_for(self.dataset) is None else self._true_traces

    @cached_property
    def _true_traces(self) -> TraceSet | None:
        """None too if some of the traces to be made, such as infill, lie off the grid that it covers."""
        if self.truth is None or (self.dataset.cell_of[self.dataset.table.wanted] < 0).any():
            return None
        rows = np.flatnonzero(self.dataset.cell_of >= 0)
        cells = self.dataset.cell_of[rows].astype(np.int64)
        return TraceSet(rows, self.truth.reshape(-1, self.dataset.samples), cells)

    def can_show(self, run: Run) -> bool:
        """False if the flow has changed the time axis since the run."""
        axes = [(one.samples, one.survey.dt, one.survey.start_time) for one in (self.dataset, run.dataset)]
        return axes[0] == axes[1]

    def extended_by(self, run: Run) -> bool:
        return len(run.dataset.table) > len(self.dataset.table)

    @property
    def name(self) -> str:
        return self.source.name + (f" ({self.copy})" if self.copy > 1 else "")

    @property
    def edits_at_risk(self) -> bool:
        return any(edits := edits_of(self.source)) and edits != self.kept_edits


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
        survey, fingerprint = raw_survey(earlier.dataset.survey), earlier.fingerprint
    elif source.path:
        survey = yield from part(opening_survey(source.paths, source.read), 0, _OPENING_SHARE)
        fingerprint = fingerprint_of(*survey.paths)
    else:
        demo = make_demo(source.demo or "")
        survey, truth = demo.survey, demo.truth
    yield from part(survey.scan(), _OPENING_SHARE, 1)
    preparation = yield from prepare_source(source, open_dataset(survey, source.grid))
    source, dataset = preparation.source, preparation.dataset
    if truth is not None and truth.shape[:-1] != dataset.shape:
        truth = None  # a densified or extended grid has positions that the truth lacks
    document = Document(
        source, dataset, truth, Position.opening(dataset), fingerprint, prestack=has_map(dataset)
    )
    document.flow_views = preparation.flow_views
    if earlier:
        document.own = earlier.own
    elif not source.process and spans_wide_range(dataset.read(Slice(dataset, document.position).region)[0]):
        document.own = FileSettings(Filters(normalise=True))
    return document


def prepare_source(source: Source, dataset: Dataset) -> Work[Preparation]:
    """The rule `auto` gives way to the kills that it finds, which the user can then see and change."""
    if AUTO in source.kill_rules:
        source = replace(source, kill_rules=tuple(rule for rule in source.kill_rules if rule != AUTO))
        dataset = yield from prepared(dataset, replace(source.in_recipe(Recipe()), process=()))
        numbers, rules = split_kills(suspect.kill for suspect in (yield from find_suspects(dataset)))
        grid = replace(source.grid, kill=tuple(sorted({*source.grid.kill, *map(int, numbers)})))
        source = replace(source, grid=grid, kill_rules=(*source.kill_rules, *rules))
    dataset = yield from prepared(dataset, source.in_recipe(Recipe()))
    if not (flow := dataset.survey.processing):
        return Preparation(source, dataset, None)
    return Preparation(
        source, dataset, (with_flow(dataset, flow, view="input"), with_flow(dataset, flow, view="removed"))
    )
