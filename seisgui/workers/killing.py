"""Kills and restores traces in a worker, since a large survey takes a while to lay out again."""

from collections.abc import Callable

import numpy as np

from seiscore.arrays import Indices
from seiscore.geometry.dataset import Dataset
from seisgui.model.documents import Document
from seisgui.model.workspace import Workspace
from seisgui.workers.queue import WorkerTask
from seisgui.workers.queues import Queues


def toggle_kills(
    workspace: Workspace, queues: Queues, document: Document, chosen: Callable[[], Indices]
) -> None:
    """Kill the recorded traces among the chosen rows, or restore them if none is left to kill."""

    def work(_: object) -> tuple[Dataset, Dataset] | None:
        before, rows = document.dataset, chosen()
        rows, killed = (
            rows[(rows >= 0) & (rows < before.table.stored)],
            np.array(before.options.kill, np.int64),
        )
        live = rows[before.table.live[rows]]
        kills = np.union1d(killed, live + 1) if len(live) else np.setdiff1d(killed, rows + 1)
        return None if len(kills) == len(killed) else (before, before.with_kills(kills.tolist()))

    def done(change: tuple[Dataset, Dataset] | None) -> None:
        if change and change[0] is document.dataset and document in workspace.documents:
            workspace.use_kills(document, change[1])

    queues.edits.submit(WorkerTask(work, done))
