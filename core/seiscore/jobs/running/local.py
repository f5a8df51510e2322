"""Solves tiles side by side on this computer: on threads and, in a long run, in worker processes.

Threads alone queue for the interpreter's lock. A worker process gets tasks down one pipe, and sends progress
and answers up another. It touches no file. Unlike loky's, it ends once this process has gone, and it takes
less memory than loky's or Dask's. Run as a module, this file is the worker.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from seiscore.jobs.running.checkpoints import Checkpoint, Reply, resume_or_solve, solve
from seiscore.jobs.running.memory import COUNTED_PROCESSES, release_freed
from seiscore.jobs.running.transport import with_traces
from seiscore.jobs.tasks import Task
from seiscore.parallel import STACK_BYTES, limited_threads
from seiscore.quality.scores import Scored
from seiscore.version import __version__
from seiscore.work import Work, finished, reported

ARGUMENTS = ("-P", "-m", "seiscore.jobs.running.local")  # the frozen program answers to these too
WORTH_SENDING_SECONDS = 0.5  # of one tile
WORTH_STARTING_SECONDS = 5.0  # of the rest of the run


def can_start_processes() -> bool:
    """Not in a program that embeds Python: starting that again would open another of its windows."""
    return Path(sys.executable or "").name.lower().startswith(("python", "seisgui"))


class LocalRunner:
    """Runs `threads` of `tiles` at once, and shares `cores` between those that are running.

    If the first tiles show that the run is long, as many threads as there are `processes` pass theirs on. The
    kernels are compiled by then, so no process has to do that again.
    """

    stage = "Solving"

    def __init__(self, threads: int, cores: int, tiles: int, processes: int = 0) -> None:
        threading.stack_size(STACK_BYTES)
        self._threads, self._cores, self._tiles, self._most_processes = threads, cores, tiles, processes
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="tile")
        self._futures: dict[Future[Reply | None], int] = {}
        self._started, self._idle = list[WorkerProcess](), list[WorkerProcess]()
        self._lock, self._closing, self._long = threading.Lock(), False, False
        self.fractions: dict[int, float] = {}  # how far each running tile has got

    def has_room(self) -> bool:
        return len(self._futures) <= self._threads  # one waits, so that no thread idles while a task is made

    def submit(self, task: Task, checkpoint: Checkpoint | None) -> None:
        self._futures[self._pool.submit(self._run, task, checkpoint)] = task.index

    def collect(self, seconds: float) -> list[tuple[int, Reply | Exception]]:
        """The tiles that have ended, by index, after waiting at most `seconds` for one."""
        ended: list[tuple[int, Reply | Exception]] = []
        for future in wait(self._futures, seconds, FIRST_COMPLETED).done:
            error = future.exception()
            if reply := error if isinstance(error, Exception) else future.result():
                ended.append((self._futures.pop(future), reply))
        return ended

    def close(self) -> None:
        with self._lock:
            self._closing = True
        for process in self._started:
            process.end()  # which wakes the thread that waits on it
        self._pool.shutdown(cancel_futures=True)

    def _run(self, task: Task, checkpoint: Checkpoint | None) -> Reply | None:
        steps = resume_or_solve(task, checkpoint, self._solve)
        self.fractions[task.index] = 0.0
        release_freed()
        try:
            while not self._closing:
                # The last tiles take over the cores that finished ones leave.
                with limited_threads(max(1, self._cores // len(self.fractions))):
                    self.fractions[task.index] = next(steps)
            return None
        except StopIteration as end:
            reply: Reply = end.value
            return reply
        finally:
            del self.fractions[task.index]

    def _solve(self, task: Task) -> Work[Scored]:
        """In a worker process if one is free. Whatever goes wrong there, the tile is solved here instead."""
        if process := self._free_process():
            if answer := (yield from process.solve(task)):
                self._idle.append(process)
                return answer
            process.end()
            yield 0.0
        started = time.perf_counter()
        answer = yield from solve(task)
        seconds, rounds_left = time.perf_counter() - started, (self._tiles - task.index) / self._threads - 1
        if seconds >= WORTH_SENDING_SECONDS and seconds * rounds_left >= WORTH_STARTING_SECONDS:
            self._long = True
        return answer

    def _free_process(self) -> "WorkerProcess | None":
        with self._lock:
            if self._closing or not self._long:
                return None
            if not self._idle and len(self._started) < self._most_processes:
                with suppress(OSError, psutil.Error):
                    self._started.append(WorkerProcess())
                    return self._started[-1]
            return self._idle.pop() if self._idle else None


class WorkerProcess:
    def __init__(self) -> None:
        paths = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, *ARGUMENTS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        )
        self._counted = psutil.Process(self._process.pid)
        COUNTED_PROCESSES.add(self._counted)

    def solve(self, task: Task) -> Work[Scored | None]:
        """None if it failed or died."""
        tasks, replies = self._process.stdin, self._process.stdout
        assert tasks
        assert replies
        pickled = with_traces(task)  # a file that cannot be read is no fault of the process
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            _send(tasks, (__version__, pickled))
            del pickled
            while isinstance(message := pickle.load(replies), float):
                yield message
            answer: Scored = message
            return answer
        return None

    def end(self) -> None:
        COUNTED_PROCESSES.discard(self._counted)
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve(tasks: IO[bytes], replies: IO[bytes]) -> None:
    """Any error ends the process, and so does an installation that was upgraded during the run."""
    with suppress(EOFError), limited_threads(1):
        while (message := pickle.load(tasks))[0] == __version__:
            steps = reported(solve(pickle.loads(message[1])), lambda done: _send(replies, float(done)))
            del message
            _send(replies, finished(steps))
            release_freed()


def main() -> None:
    with os.fdopen(os.dup(0), "rb") as tasks, os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)  # so that nothing printed can get among the answers
        threading.stack_size(STACK_BYTES)
        serving = threading.Thread(target=_serve, args=(tasks, replies))
        serving.start()
        serving.join()


if __name__ == "__main__":
    main()
