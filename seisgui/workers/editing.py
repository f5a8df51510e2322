"""Changes a document's kills and processing flow in a worker, one change after another."""

from collections.abc import Callable
from dataclasses import replace

from seiscore.arrays import Indices
from seiscore.processing.flow import FlowStep
from seisgui.model.documents import Document, Preparation, Source, prepare_source
from seisgui.model.editing import toggled, with_step
from seisgui.model.workspace import Workspace
from seisgui.workers.queue import Control, WorkerTask
from seisgui.workers.queues import Queues


def edit(
    workspace: Workspace,
    queues: Queues,
    document: Document,
    change: Callable[[Source], Source],
    label: str = "",
    *,
    done: Callable[[], object] | None = None,
    failed: Callable[[Exception], object] | None = None,
) -> None:
    """`change` is given the document's source as it is by then. `label` names the change for Undo."""

    def work(control: Control) -> Preparation | None:
        source = change(document.source)
        return None if source == document.source else control.follow(prepare_source(source, document.dataset))

    def use(preparation: Preparation | None) -> None:
        if preparation and document in workspace.documents:
            workspace.use_preparation(document, preparation, label)
        if done:
            done()

    queues.edits.submit(WorkerTask(work, use, failed))


def toggle_kills(
    workspace: Workspace, queues: Queues, document: Document, chosen: Callable[[], Indices]
) -> None:
    edit(workspace, queues, document, lambda source: toggled(source, document.dataset, chosen()))


def putting(index: int, step: FlowStep) -> Callable[[Source], Source]:
    """The change that puts a step at a place in the flow."""
    return lambda source: replace(source, process=with_step(source.process, index, step))
