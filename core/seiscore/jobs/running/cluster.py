"""Solves tiles on a Dask cluster. No call waits on the scheduler, so a frozen one cannot hang a run.

Workers that see the client's files read their own input and save their own checkpoints. To the others the
traces travel with each task, and the answers travel back.
"""

import asyncio
import logging
import pickle
import re
import threading
import time
import uuid
from collections import Counter
from collections.abc import Coroutine, Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from seiscore.errors import InputError
from seiscore.io.survey import Survey
from seiscore.jobs.options import Execution
from seiscore.jobs.running.checkpoints import Checkpoint, Reply
from seiscore.jobs.running.transport import NotSharedError, RemoteCall, SharedSurvey, with_names, with_traces
from seiscore.jobs.tasks import RunError, Task
from seiscore.quality.scores import Scored
from seiscore.version import __version__

T = TypeVar("T")

WAITING = "Waiting for a Dask worker to join"
SHARING, SENDING = "Solving on the cluster", "Solving on the cluster, and sending it the traces"
TILES_PER_THREAD = 2  # one being solved and one on its way
GREETING_SECONDS = 5.0  # a worker that is busy for longer is tried by its first tile
POLL_SECONDS = 0.02
CONNECT_SECONDS = 3.0
SILENCE_SECONDS = 30.0  # after which the scheduler counts as lost
RECOUNT_SECONDS = 0.5
_LOGGERS = [logging.getLogger(f"distributed.{name}") for name in ("client", "core", "batched", "utils")]


def check_cluster(execution: Execution) -> Generator[None, None, None]:
    """Raises if the scheduler cannot be reached, or a worker that has joined cannot run this release."""
    with closing(Scheduler(execution)) as scheduler:
        while not scheduler.answered:
            time.sleep(POLL_SECONDS)
            scheduler.check()
            yield
        waiting = {scheduler.send(RemoteCall(), worker=worker) for worker in scheduler.threads}
        deadline = time.monotonic() + GREETING_SECONDS
        while waiting and time.monotonic() < deadline:
            answered, waiting = wait(waiting, 10 * POLL_SECONDS)
            for future in answered:
                scheduler.reply(future)
            scheduler.check()
            yield


class ClusterRunner:
    """At most `most` tiles' traces are here at once. The scheduler sends a lost worker's tiles to another."""

    def __init__(self, execution: Execution, most: int) -> None:
        self._scheduler, self._most = Scheduler(execution), most
        self._sent: dict[Future[bytes], tuple[Task, Checkpoint | None, bool]] = {}  # True: with its traces
        self._declined: list[tuple[Task, Checkpoint | None]] = []  # by workers that could not see the files
        self._ended: list[tuple[int, Reply | Exception]] = []
        self._shared: dict[Survey | None, SharedSurvey] = {}
        self._seen: Counter[bool] = Counter()  # how often a worker could see the files, and could not
        self._sharing = True
        self.fractions: dict[int, float] = {}
        self._replied = False  # just now: a new worker can finish tiles before it is counted

    @property
    def stage(self) -> str:
        if self._scheduler.answered and not (self._scheduler.threads or self._replied):
            return WAITING
        return SHARING if self._sharing else SENDING

    def has_room(self) -> bool:
        wanted = max(1, TILES_PER_THREAD * sum(self._scheduler.threads.values()))
        return len(self._sent) < wanted and not self._declined and self._can_hold_more()

    def submit(self, task: Task, checkpoint: Checkpoint | None) -> None:
        if checkpoint and self._sharing:
            with suppress(pickle.PicklingError, TypeError):  # a survey that only this process can read
                call = RemoteCall(*with_names(task, partial(self._share, checkpoint.stem.parent)), checkpoint)
                self._sent[self._scheduler.send(call, -task.index)] = task, checkpoint, False
                return
        self._sharing = False
        self._send_traces(task, checkpoint)

    def collect(self, seconds: float) -> list[tuple[int, Reply | Exception]]:
        if self._declined and self._can_hold_more():
            self._send_traces(*self._declined.pop(0))
            seconds = 0
        seconds = seconds if self._scheduler.answered else min(seconds, POLL_SECONDS)
        for future in wait(self._sent, 0 if self._ended else seconds, FIRST_COMPLETED).done:
            self._receive(*self._sent.pop(future), self._scheduler.reply(future))
        if not self._ended:
            self._scheduler.check()
        ended, self._ended = self._ended, []
        self._replied = bool(ended)
        return ended

    def close(self) -> None:
        for future in self._sent:
            future.cancel()
        self._sent.clear()
        self._scheduler.close()
        for shared in self._shared.values():
            with suppress(OSError):
                shared.path.unlink()

    def _can_hold_more(self) -> bool:
        return sum(by_value for *_, by_value in self._sent.values()) < self._most

    def _share(self, folder: Path, survey: Survey | None) -> SharedSurvey:
        if survey not in self._shared:
            self._shared[survey] = SharedSurvey.publish(folder, survey)
        return self._shared[survey]

    def _send_traces(self, task: Task, checkpoint: Checkpoint | None) -> None:
        if checkpoint and (record := checkpoint.load(task)):
            self._ended.append((task.index, record))
        else:
            self._sent[self._scheduler.send(RemoteCall(with_traces(task)), -task.index)] = (
                task,
                checkpoint,
                True,
            )

    def _receive(
        self, task: Task, checkpoint: Checkpoint | None, by_value: bool, reply: Reply | Exception
    ) -> None:
        if not by_value:
            self._seen[not isinstance(reply, NotSharedError)] += 1
            self._sharing = self._seen[True] >= self._seen[False]
        if isinstance(reply, NotSharedError):
            self._declined.append((task, checkpoint))
            return
        if checkpoint and isinstance(reply, Scored):
            try:
                reply = checkpoint.save(task, reply)
            except FloatingPointError as error:
                reply = error
        self._ended.append((task.index, reply))


class Scheduler:
    """The connection to a Dask scheduler."""

    def __init__(self, execution: Execution) -> None:
        self.address = (execution.scheduler or "").strip()
        self._client = _connect(self.address, execution)
        self.threads: dict[str, int] = {}  # of each worker, when it last answered
        self.answered = False
        self._thread: int | None = None  # the connection's own
        for logger in _LOGGERS:
            logger.addFilter(self._is_anothers)
        self._question = self._start(self._count_threads(0))
        self._silence, self._checked_at = 0.0, time.monotonic()

    def check(self) -> None:
        """Call it often. It keeps `threads` up to date, and raises if the scheduler is lost."""
        previous, self._checked_at = self._checked_at, time.monotonic()
        self._silence += min(self._checked_at - previous, 1)  # a longer gap was this computer's own
        if self._client.status != "running" or (self._question.done() and self._question.exception()):
            raise self.lost()
        if self._question.done():
            self.threads, self.answered, self._silence = self._question.result(), True, 0.0
            self._question = self._start(self._count_threads(RECOUNT_SECONDS))
        elif self._silence > SILENCE_SECONDS:
            raise RunError(
                f"The Dask scheduler at {self.address} has not answered for {SILENCE_SECONDS:g} seconds. "
                "Start it again, then repeat the run."
            )

    def send(self, call: object, priority: int = 0, worker: str | None = None) -> "Future[bytes]":
        """Have a worker unpickle `call`, as a task.

        Dask itself then handles nothing but bytes and the standard library. It shuts down a worker that is
        sent a function which it cannot import, whereas a task that fails harms nobody.
        """
        import dask

        where = {"workers": [worker], "allow_other_workers": True} if worker else {}
        key = f"seisgui-{uuid.uuid4().hex}"
        # Traces go inside the task, and are not scattered: scattered data is lost with its worker.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            try:
                task = self._client.submit(
                    pickle.loads, pickle.dumps(call), key=key, priority=priority, **where
                )
            except Exception:
                self.check()
                raise
        return self._start(_result(task))

    def reply(self, future: "Future[bytes]") -> Reply | Exception:
        """From a call that has ended."""
        from distributed import KilledWorker

        error = None if future.cancelled() else future.exception()
        if isinstance(error, KilledWorker):
            return RuntimeError("every worker that took this tile died, perhaps from lack of memory")
        if isinstance(error, ImportError | AttributeError):
            raise RunError(
                f"A worker of the Dask cluster at {self.address} cannot run these tiles: {error}. "
                f"Install seisgui {__version__} on every worker."
            )
        if error or future.cancelled():
            self.check()
            if isinstance(error, Exception) and "Cancelled" not in type(error).__name__:
                return error
            raise self.lost()
        reply: Reply | Exception = pickle.loads(future.result())
        return reply

    def lost(self) -> RunError:
        return RunError(f"Lost the Dask scheduler at {self.address}. Start it again, then repeat the run.")

    def close(self) -> None:
        self._question.cancel()
        _disconnect(self._client)
        for logger in _LOGGERS:
            logger.removeFilter(self._is_anothers)

    def _is_anothers(self, record: logging.LogRecord) -> bool:
        """Dask logs tracebacks on losing a scheduler, which gets one message here."""
        return record.thread != self._thread

    def _start(self, call: Coroutine[Any, Any, T]) -> "Future[T]":
        return asyncio.run_coroutine_threadsafe(call, self._client.loop.asyncio_loop)

    async def _count_threads(self, pause: float) -> dict[str, int]:
        self._thread = threading.get_ident()
        await asyncio.sleep(pause)
        return dict(await self._client.nthreads())


async def _result(task: Any) -> bytes:
    return bytes(await task)


def check_address(address: str) -> None:
    """A client that is given a malformed address hangs while it is cleared away."""
    form = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\w:.%]+\]):([0-9]{1,5})", address)
    if not (form and 0 < int(form[1]) < 2**16):
        raise InputError(f"'{address}' is not a scheduler address. Write it as tcp://HOST:PORT.")


def _connect(address: str, execution: Execution) -> Any:
    from distributed import Client

    class TimedClient(Client):
        def start(self, **options: Any) -> None:
            """Dask's own timeout leaves out the greeting, which a frozen scheduler never answers."""
            try:
                super().start(callback_timeout=SILENCE_SECONDS, **options)  # type: ignore[no-untyped-call]
            except TimeoutError:
                _disconnect(self)
                raise OSError(f"no answer for {SILENCE_SECONDS:g} seconds") from None

    check_address(address)
    security = _security(address, execution)
    try:
        return TimedClient(address, timeout=CONNECT_SECONDS, set_as_default=False, security=security)  # type: ignore[no-untyped-call]
    except Exception as error:
        reason = str(error.__cause__ or error).rpartition(">: ")[2].rstrip(".") or "no answer"
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({reason}). Check the address and that "
            "'dask scheduler' is running there, or leave the scheduler out to work on this computer."
        ) from None


def _disconnect(client: Any) -> None:
    with suppress(OSError, asyncio.CancelledError):  # a timeout too
        client.close(timeout=CONNECT_SECONDS)
    if client.status != "closed":  # it would wait for the scheduler again when Python exits
        client.status = "closed"
        client._loop_runner.stop()


def _security(address: str, execution: Execution) -> Any:
    """TLS settings: those given here, over those in Dask's own configuration."""
    from distributed.security import Security

    given = {
        "tls_ca_file": execution.tls_ca_file,
        "tls_client_cert": execution.tls_cert,
        "tls_client_key": execution.tls_key,
    }
    files = {name: path for name, path in given.items() if path}
    if not address.startswith("tls://"):
        if files:
            raise InputError(f"With TLS certificates, the address must start with tls://. It is '{address}'.")
        return None
    for path in files.values():
        if not Path(path).is_file():
            raise InputError(f"There is no TLS file {path}.")
    security: Any = Security(require_encryption=True, **files)
    if not (security.tls_ca_file and security.tls_client_cert):
        raise InputError(
            "A tls:// scheduler needs certificates: give --tls-ca-file, --tls-cert and --tls-key."
        )
    return security
