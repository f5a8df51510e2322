"""The headers of the traces on view. Choosing a row puts the cursor on its trace."""

from PySide6.QtCore import Signal

from seisgui.model.scene import Scene
from seisgui.model.trace_list import TraceList, trace_list
from seisgui.model.workspace import Workspace
from seisgui.panels.table import Table
from seisgui.workers.queue import TaskQueue, WorkerTask


class HeaderList(Table):
    pointed = Signal(int)  # a trace of the picture

    def __init__(self, workspace: Workspace, queue: TaskQueue) -> None:
        super().__init__()
        self._workspace, self._queue = workspace, queue
        self._listed: Scene | None = None
        self._places: list[int] = []
        self.setMinimumHeight(4 * self.fontMetrics().height())
        self.horizontalHeader().setResizeContentsPrecision(8)
        self.selectionModel().selectionChanged.connect(self._point)

    def show_scene(self, scene: Scene) -> None:
        if self._workspace.view.show_headers and scene is not self._listed:
            self._listed, picture = scene, scene.pictures[:2][-1]
            self._queue.supersede(WorkerTask(lambda _: trace_list(picture), self._receive))

    def _receive(self, found: TraceList) -> None:
        self._places = found.places
        if found.rows:
            self.show_rows(found.header, found.rows)
        else:
            self.show_rows(["Headers"], [["The traces in this view have no headers."]])

    def _point(self) -> None:
        if self._places and (chosen := self.chosen) is not None:
            self.pointed.emit(self._places[chosen])
