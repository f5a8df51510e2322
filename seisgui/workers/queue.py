"""A queue of tasks that run one after another, each in a QThread, and answer in the window's thread."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal, Slot

from seiscore.errors import InputError
from seiscore.parallel import STACK_BYTES

T = TypeVar("T")
log = logging.getLogger(__name__)


class CancelledError(Exception):
    """Raised inside a task that has nothing to hand back once it is cancelled."""


class Control:
    """A task's link to the window: it may be told to stop, and it may report."""

    def __init__(self) -> None:
        self._cancelled = threading.Event()
        self.report: Callable[[Any], None] = _ignore

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        self._cancelled.set()

    def follow(self, steps: Generator[Any, None, T]) -> T:
        """Run a generator to its end, reporting what it yields. Cancelling closes it."""
        try:
            while not self.cancelled:
                if (step := next(steps)) is not None:
                    self.report(step)
        except StopIteration as end:
            result: T = end.value
            return result
        steps.close()
        raise CancelledError


def explanation(error: Exception) -> str:
    """A task's error, for the user."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There was not enough memory. Close other files, or work on a smaller region."
    return f"seisgui met an error ({type(error).__name__}: {error}). Help ▸ Show the log has the details."


def _ignore(*_: Any) -> None:
    pass


@dataclass(eq=False)
class WorkerTask:
    """`work` runs in a worker; the other callables run in the window's thread."""

    work: Callable[[Control], Any]
    done: Callable[[Any], object] = _ignore
    failed: Callable[[Exception], object] | None = None  # None leaves it to the queue
    reported: Callable[[Any], object] = _ignore
    started: Callable[[], object] = _ignore
    ended: Callable[[], object] = _ignore  # always called last, even for a task that never started
    control: Control = field(default_factory=Control)


class _Worker(QThread):
    reported = Signal(object)

    def __init__(self, task: WorkerTask, parent: QObject) -> None:
        super().__init__(parent)
        self.setStackSize(STACK_BYTES)
        self.task = task
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        self.task.control.report = self.reported.emit
        try:
            self.result = self.task.work(self.task.control)
        except Exception as error:
            if not isinstance(error, CancelledError | InputError):
                log.exception("A task failed")
            self.error = error


class TaskQueue(QObject):
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: deque[WorkerTask] = deque()
        self._worker: _Worker | None = None
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._worker is not None or bool(self._waiting)

    def submit(self, task: WorkerTask) -> WorkerTask:
        self._waiting.append(task)
        self._start_next()
        return task

    def supersede(self, task: WorkerTask, *, interrupt: bool = False) -> WorkerTask:
        """Queue `task` in place of everything that waits, for work where only the newest matters."""
        self.cancel_all(running_too=interrupt)
        return self.submit(task)

    def cancel(self, task: WorkerTask) -> None:
        task.control.cancel()
        if task in self._waiting:
            self._waiting.remove(task)
            task.ended()

    def abandon(self, task: WorkerTask) -> None:
        """Cancel, and never call back: whoever asked has gone."""
        task.done = task.failed = task.reported = task.started = task.ended = _ignore
        self.cancel(task)

    def cancel_all(self, *, running_too: bool = True) -> None:
        for task in list(self._waiting):
            self.cancel(task)
        if running_too and self._worker:
            self._worker.task.control.cancel()

    def close(self) -> None:
        """Stop for good. Destroying a running QThread would abort the process, so `wait` must follow."""
        self._closed = True
        self._waiting.clear()
        self.cancel_all()

    def wait(self) -> None:
        if self._worker:
            self._worker.wait()

    def _start_next(self) -> None:
        if self._worker or not self._waiting or self._closed:
            return
        worker = self._worker = _Worker(self._waiting.popleft(), self)
        worker.reported.connect(self._pass_report, Qt.ConnectionType.QueuedConnection)
        worker.finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        worker.start()
        worker.task.started()

    @Slot(object)
    def _pass_report(self, report: object) -> None:
        if self._worker and not self._closed:
            self._worker.task.reported(report)

    @Slot()
    def _finish(self) -> None:
        worker, self._worker = self._worker, None
        if worker is None or self._closed:
            return
        worker.wait()
        worker.deleteLater()
        task = worker.task
        try:
            if worker.error is None:
                task.done(worker.result)
            elif not isinstance(worker.error, CancelledError):
                (task.failed or self.failed.emit)(worker.error)
        finally:
            task.ended()
            self._start_next()
