"""What a project holds, apart from how it is stored."""

from dataclasses import dataclass, field, replace

from seiscore.jobs.recipe import Recipe
from seisgui.model.documents import Document
from seisgui.model.view import Filters, View
from seisgui.model.workspace import Workspace

SUFFIX = ".seisproj"
FORMAT_NAME = "seisgui project"
FORMAT_VERSION = 1
MANIFEST = "project.json"


@dataclass(frozen=True)
class Project:
    documents: list[Document]
    shown: Document | None = None
    view: View = field(default_factory=View)
    filters: Filters = field(default_factory=Filters)
    recipe: Recipe = field(default_factory=Recipe)  # what the method panel is set to
    notices: tuple[str, ...] = ()  # what had changed when it was opened
    whole: bool = True  # whether everything in the file could be opened


def snapshot(workspace: Workspace) -> Project:
    """A copy that a worker can save while the window moves on. Runs without a result are left out."""
    copies = {document: _copy(document) for document in workspace.documents}
    shown = copies[workspace.document] if workspace.document else None
    return Project(list(copies.values()), shown, workspace.view, workspace.filters, workspace.recipe())


def _copy(document: Document) -> Document:
    runs = {run: replace(run) for run in document.runs if run.outcome}
    selected = runs.get(document.selected) if document.selected else None
    return replace(document, runs=list(runs.values()), selected=selected)


def merged(projects: list[Project]) -> list[Document]:
    """The documents of several projects, with the runs on one file and grid brought together."""
    found: dict[str, Document] = {}
    for document in (document for project in projects for document in project.documents):
        source = document.source
        key = repr((source.path, source.demo, source.read, replace(source.grid, kill=())))
        if (first := found.setdefault(key, document)) is document:
            continue
        for run in document.runs:
            if any(other.number == run.number for other in first.runs):
                run.number = first.runs_made + 1
            first.runs = sorted([*first.runs, run], key=lambda other: other.number)
            first.runs_made = max(first.runs_made, run.number)
            first.selected = first.runs[-1]
    return list(found.values())
