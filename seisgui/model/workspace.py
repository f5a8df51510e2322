"""Everything that is open and selected. Widgets show this state and call these methods to change it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seiscore.arrays import Points, Region
from seiscore.export.options import WriteOptions
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe
from seiscore.methods.base import Method
from seiscore.work import finished
from seisgui.model import moving
from seisgui.model.documents import FILE_SWITCHES, Document, FileSettings, Preparation, Run, prepare_source
from seisgui.model.editing import with_kills
from seisgui.model.events import Event
from seisgui.model.history import Edit, History
from seisgui.model.print_options import FigureOptions, ReportOptions
from seisgui.model.slices import Position, Slice
from seisgui.model.sorting import Sorting
from seisgui.model.view import Filters, View

if TYPE_CHECKING:
    from seiscore.processing.velocity import VelocityField

TOOLS = {"pan": "Pan", "zoom": "Zoom to a box", "kill": "Kill or restore traces", "region": "Mark a region"}
SCOPES = {
    "all": "The whole file",
    "gather": "The gather on view",
    "marked": "The marked region",
    "area": "The marked area",
}


class Workspace:
    def __init__(self) -> None:
        self.documents: list[Document] = []
        self.document: Document | None = None
        self.project: Path | None = None
        self.history = History()
        self.view = View()
        self.filters = Filters()
        self.tool = "pan"
        self.methods: Mapping[str, Method[Any]] = {}  # empty until a worker has imported them
        self.settings = Recipe()  # of the next run, apart from the parameters and what a document holds
        self.parameters: dict[str, dict[str, Any]] = {}  # what the user changed, by method
        self.execution = Execution()
        self.report = ReportOptions()
        self.figure: FigureOptions | None = None  # as last saved

        self.contents_changed = Event()  # documents, their runs and kills, or the selection
        self.position_changed = Event()  # the plane on view
        self.view_changed = Event()
        self.settings_changed = Event()  # what the next run will do
        self.progressed = Event()

    @property
    def run(self) -> Run | None:
        return self.document.selected if self.document else None

    @property
    def outcome(self) -> Outcome | None:
        return self.run.outcome if self.run else None

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def blind_score(self) -> bool:
        return self.settings.blind_score

    @property
    def write(self) -> WriteOptions:
        return self.settings.write

    @property
    def filtered(self) -> bool:
        return self.filters != Filters()

    @property
    def scope(self) -> str:
        return self.document.scope if self.document else "all"

    @property
    def scopes(self) -> dict[str, str]:
        document = self.document
        lacking = {
            "marked": not (document and document.marked),
            "area": not document or document.area is None,
        }
        return {key: title for key, title in SCOPES.items() if not lacking.get(key)}

    @property
    def runs(self) -> list[Run]:
        return [run for document in self.documents for run in document.runs]

    def add(self, document: Document) -> None:
        namesakes = [other.copy for other in self.documents if other.source.name == document.source.name]
        document.copy = max(namesakes, default=0) + 1
        if self.document is None and document.own.corrections == FileSettings().corrections:
            document.own = replace(document.own, corrections=self.settings.corrections)  # of a recipe
        self.documents.append(document)
        self.select(document, document.selected)

    def replace_all(self, documents: list[Document], shown: Document | None) -> None:
        for document in self.documents:
            self.history.forget(document)
        self.documents = []
        for document in documents:
            self.add(document)
        shown = shown or next(iter(documents), None)
        self.select(shown, shown.selected if shown else None)

    def swap(self, old: Document, new: Document) -> None:
        self.documents[self.documents.index(old)], new.copy = new, old.copy
        self.history.forget(old)
        self.select(new, new.selected)

    def close(self, document: Document) -> None:
        self.documents.remove(document)
        self.history.forget(document)
        shown = self.document if self.document in self.documents else next(reversed(self.documents), None)
        self.select(shown, shown.selected if shown else None)

    def select(self, document: Document | None, run: Run | None) -> None:
        before, self.document = self.document, document
        if document:
            document.selected = run
        if document is not before:
            own = document.own if document else FileSettings()
            self.filters, self.settings = own.filters, replace(self.settings, corrections=own.corrections)
            switches: dict[str, Any] = {name: name in own.switches for name in FILE_SWITCHES}
            self.view = replace(self.view, **switches)
        self.contents_changed.emit()
        if document is not before:
            self.settings_changed.emit()

    def _keep_with_file(self) -> None:
        if self.document:
            switches = frozenset(name for name in FILE_SWITCHES if getattr(self.view, name))
            self.document.own = FileSettings(self.filters, self.settings.corrections, switches)

    def go_to(self, position: Position) -> None:
        if self.document:
            moving.go_to(self.document, position)
            self.position_changed.emit()

    def sort_by(self, sorting: Sorting, row: int = -1, sample: int | None = None) -> None:
        if self.document:
            moving.sort_by(self.document, sorting, row, sample)
            self.position_changed.emit()

    def step(self, steps: int) -> None:
        if self.document:
            moving.step(self.document, steps)
            self.position_changed.emit()

    def change_view(self, **changes: Any) -> None:
        afresh: dict[str, Any] = (
            {"flipped": False} if changes.get("layout", self.view.layout) != self.view.layout else {}
        )
        self.view = replace(self.view, **(afresh | changes))
        self._keep_with_file()
        self.view_changed.emit()

    def flip(self) -> None:
        in_place = self.view.layout in ("flip", "cube")
        self.change_view(layout=self.view.layout if in_place else "flip", flipped=not self.view.flipped)

    @property
    def comparing_flow(self) -> bool:
        return bool(self.document and self.document.flow_views and self.view.first == "raw")

    def compare_flow(self) -> None:
        """Show the traces before and after the flow, or go back to the input and the result."""
        first, second = ("input", "result") if self.comparing_flow else ("raw", "input")
        self.change_view(first=first, second=second, third="")

    def set_filters(self, filters: Filters) -> None:
        self.filters = filters
        self._keep_with_file()
        self.view_changed.emit()

    def set_tool(self, tool: str) -> None:
        self.tool = tool
        self.view_changed.emit()

    def uses_tool(self, tool: str) -> bool:
        return self.tool == tool

    def mark(self, region: Region | None) -> None:
        if self.document:
            self.document.marked = region
            self.set_scope("marked" if region else "all")

    def mark_area(self, outline: Points | None) -> None:
        if self.document:
            self.document.area = outline
            self.set_scope("all" if outline is None else "area")

    def set_scope(self, scope: str) -> None:
        if self.document:
            self.document.scope = scope
        self.settings_changed.emit()

    def scope_region(self, document: Document) -> Region | None:
        """The part of the grid that the next run or test covers; None for all of it."""
        if document.scope == "gather":
            return Slice(document.dataset, document.position).region
        return document.marked if document.scope == "marked" else None

    def offer_methods(self, methods: Mapping[str, Method[Any]]) -> None:
        self.methods = methods
        self.settings_changed.emit()

    def set_parameter(self, name: str, value: Any) -> None:
        """Text that does not parse is kept as typed, so that Run can say what is wrong with it."""
        values = {**self.parameters.get(self.method, {}), name: value}
        if "preset" not in values and value == self.methods[self.method].parameters[name].default:
            del values[name]
        self.choose_method(self.method, values)

    def choose_method(self, method: str, parameters: Mapping[str, Any] | None = None) -> None:
        if parameters is not None:
            self.parameters[method] = dict(parameters)
        self.change_settings(method=method)

    def change_settings(self, **sections: Any) -> None:
        """Replace parts of the next run's recipe, such as `corrections`."""
        self.settings = replace(self.settings, **sections)
        self._keep_with_file()
        self.settings_changed.emit()

    def set_blind_score(self, wanted: bool) -> None:
        self.change_settings(blind_score=wanted)

    def set_write(self, write: WriteOptions) -> None:
        self.change_settings(write=write)

    def set_execution(self, execution: Execution) -> None:
        self.execution = execution
        self.settings_changed.emit()

    def recipe(self) -> Recipe:
        """What Run would do now."""
        recipe = replace(self.settings, parameters=dict(self.parameters.get(self.method, {})))
        return self.document.source.in_recipe(recipe) if self.document else recipe

    def adopt(self, recipe: Recipe) -> None:
        """Take a recipe's settings, apart from the import, kills and flow, which a document holds."""
        self.settings = replace(recipe, read=self.settings.read, grid=self.settings.grid)
        self.choose_method(recipe.method, recipe.parameters)

    def add_run(
        self, document: Document, recipe: Recipe, region: Region | None, dataset: Dataset | None = None
    ) -> Run:
        """A `dataset` of its own has further rows, or wants fewer."""
        document.runs_made += 1
        run = Run(document.runs_made, "", recipe, dataset or document.dataset, region)
        run.narrowed = dataset is not None and not document.extended_by(run)
        run.name = (
            f"{run.number}. {'regularised' if recipe.design else recipe.method}{' preview' * run.preview}"
        )
        document.runs.append(run)
        if recipe.design and not recipe.design.targets and document.sorting and document.sorting.on_stations:
            document.sorting, document.zoom = replace(document.sorting, sort="cmp"), None
        if "result" not in (self.view.first, self.view.second):
            self.change_view(second="result", **{"first": "input"} if self.view.first == "raw" else {})
        watching_another = document.selected is not None and document.selected.active
        self.select(document, document.selected if watching_another else run)
        return run

    def rename_run(self, document: Document, run: Run, name: str) -> None:
        def set_name(text: str) -> None:
            run.name = text
            self.contents_changed.emit()

        before = run.name
        self.history.do(Edit("renaming", document, lambda: set_name(name), lambda: set_name(before)))

    def drop_run(self, document: Document, run: Run) -> None:
        if run in document.runs:
            document.runs.remove(run)
        if document.selected is run:
            document.selected = next(reversed(document.runs), None)
        self.contents_changed.emit()

    def delete_run(self, document: Document, run: Run) -> None:
        def restore() -> None:
            document.runs = sorted([*document.runs, run], key=lambda other: other.number)
            self.select(document, run)

        self.history.do(Edit(f"deleting {run.name}", document, lambda: self.drop_run(document, run), restore))

    def set_kills(self, document: Document, traces: Iterable[int]) -> None:
        """Make these trace numbers, counted from 1, the killed ones."""
        if (source := with_kills(document.source, traces, ())) != document.source:
            self.use_preparation(document, finished(prepare_source(source, document.dataset)))

    def use_preparation(self, document: Document, after: Preparation, label: str = "") -> None:
        """Successive changes that have the same `label` are undone together."""

        comparisons = document.comparisons

        def use(one: Preparation) -> None:
            if one.dataset.survey.processing != document.dataset.survey.processing:
                document.found = None
                document.comparisons = comparisons if one is before else {}  # they scored other traces
            if one.dataset.samples != document.dataset.samples:
                document.position, document.zoom = (
                    replace(document.position, sample=one.dataset.samples // 2),
                    None,
                )
            document.source, document.dataset, document.flow_views = one.source, one.dataset, one.flow_views
            self.contents_changed.emit()

        if after.flow_views and not (document.flow_views or document.runs) and document is self.document:
            self.view = replace(self.view, first="raw", second="input", third="")
        before = Preparation(document.source, document.dataset, document.flow_views)
        if after.source.process != before.source.process:
            name = label or "changing the flow"
        else:
            more = len(after.dataset.options.kill) > len(before.dataset.options.kill)
            name = "killing traces" if more else "restoring traces"
        self.history.do(Edit(name, document, lambda: use(after), lambda: use(before)), merging=bool(label))

    def set_picks(self, document: Document, picks: "VelocityField | None") -> None:
        def use(field: "VelocityField | None") -> None:
            document.picks = field
            self.view_changed.emit()

        before = document.picks
        self.history.do(Edit("changing the picks", document, lambda: use(picks), lambda: use(before)))
