"""Solves the tiles of a plan: one that can be watched, or many, here or on a cluster."""

import io
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from seiscore.arrays import Indices, Samples
from seiscore.errors import InputError
from seiscore.findings import Findings
from seiscore.geometry.trace_set import TraceSet
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Progress
from seiscore.jobs.running import memory
from seiscore.jobs.running.checkpoints import UNCERTAINTY, VALUES, Checkpoint, Journal, Reply, TileRecord
from seiscore.jobs.running.cluster import SHARING, ClusterRunner
from seiscore.jobs.running.local import LocalRunner, can_start_processes
from seiscore.jobs.running.storage import StoredTraces, TraceStore, disk_errors, write_rows
from seiscore.jobs.tasks import Plan, RunError, Solving, Task
from seiscore.parallel import core_count, limited_threads
from seiscore.quality.scores import Scored, combined

TICK_SECONDS = 0.2
BATCH_SAMPLES = 2**20
PAGE_BYTES = 2**16  # computers that write to one page of a shared file can undo each other's writes
# A tile holds the interpreter's lock for up to a quarter of its time.
OWN_THREADS = 2  # that seldom wait for each other
USEFUL_THREADS = 4  # beyond which more in one process gain nothing


def failure_text(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


class TileRun:
    """Iterate it once to solve; leave the loop to stop. `finish` then keeps whatever there is."""

    def __init__(
        self,
        plan: Plan,
        samples: int,
        execution: Execution,
        scratch: Path | None,
        journal: Journal | None,
        *,
        uncertainty: bool = True,
    ) -> None:
        self._plan, self._execution, self._journal = plan, execution, journal
        self.name, self.tiles, self.tiles_resumed = plan.name, len(plan.rows), 0
        self.results = Results(plan, samples, scratch, journal, uncertainty=uncertainty)
        self._failures: dict[int, str] = {}
        self._watched: tuple[Task, Checkpoint | None, Solving] | None = None
        self.shared = False  # whether a cluster's workers were found to see the files
        self._work, self._work_done = sum(plan.traces), 0

    def __iter__(self) -> Generator[Progress, None, None]:
        try:
            if self._journal:
                self._journal.open()
            if self.tiles == 1 and not self._execution.scheduler:
                yield from self._solve_watched()
            elif self.tiles:
                yield from self._solve_tiles()
            for _ in self.results.add_up_shared():
                yield Progress(1.0, "Joining tiles", self.tiles, self.tiles)
        finally:
            if self._journal:
                self._journal.close()
        memory.release_freed()

    @property
    def curves(self) -> Mapping[str, list[float]]:
        if self._watched:
            return self._watched[-1].curves
        finished = self.results.findings
        return finished[min(finished)].curves if finished else {}

    def estimate(self) -> TraceSet:
        """The traces as they stand. Call it between steps."""
        if not self._watched:
            return self.results.traces()
        with limited_threads(memory.cores_for(self._execution)):
            values, rows = self._watched[-1].estimate(), self._plan.rows[0]
        order = np.argsort(rows)
        return TraceSet(rows[order], values, order)

    def finish(self) -> Findings:
        if self._watched:
            (task, checkpoint, solving), self._watched = self._watched, None
            if self._journal and checkpoint:
                self._journal.open()
                self.results.add(0, checkpoint.save(task, solving.answer(), finished=False))
            else:
                self.results.add(0, solving.answer())
        self.results.close()
        tiles = sorted(self.results.findings)
        findings = combined(
            [self.results.findings[n] for n in tiles], [self.results.hole_energies[n] for n in tiles]
        )
        failures = tuple(self._failures[index] for index in sorted(self._failures))
        return replace(findings, warnings=(*findings.warnings, *self._plan.warnings), failures=failures)

    def _solve_watched(self) -> Generator[Progress, None, None]:
        """Solve in the caller's thread, so that the estimate can be looked at between steps."""
        task, checkpoint = self._plan.task(0), self.results.checkpoint(0)
        if checkpoint and (record := checkpoint.load(task)):
            return self._take(0, record)
        solving = task.start()
        steps = iter(solving)
        while True:
            with limited_threads(memory.cores_for(self._execution)):
                if (step := next(steps, None)) is None:
                    answer = solving.answer()
                    break
            self._watched = task, checkpoint, solving
            yield Progress(step.progress, step.stage or "Solving", 0, 1)
        self._watched = None
        return self._take(0, checkpoint.save(task, answer) if checkpoint else answer)

    def _solve_tiles(self) -> Generator[Progress, None, None]:
        waiting = deque(range(self.tiles))
        running: set[int] = set()
        with closing(_open_runner(self._execution, self._plan)) as runner:
            while waiting or running:
                patience = TICK_SECONDS
                if waiting and runner.has_room():
                    index, patience = waiting.popleft(), 0.0
                    runner.submit(self._plan.task(index), self.results.checkpoint(index))
                    running.add(index)
                for index, reply in runner.collect(patience):
                    running.remove(index)
                    self._take(index, reply)
                self.shared = runner.stage == SHARING
                yield self._progress(runner, running)
        if self._failures and not self.results.findings:
            raise InputError(f"Every tile failed. The first was at {self._failures[min(self._failures)]}")

    def _take(self, index: int, reply: Reply | Exception) -> None:
        self._work_done += self._plan.traces[index]
        if not isinstance(reply, Exception):
            self.tiles_resumed += isinstance(reply, TileRecord) and reply.resumed
            try:
                return self.results.add(index, reply)
            except FloatingPointError as error:
                reply = error
        if self.tiles == 1 or isinstance(reply, RunError):
            raise reply
        self._failures[index] = f"{self._plan.position(index)}: {failure_text(reply)}"
        return None

    def _progress(self, runner: LocalRunner | ClusterRunner, running: set[int]) -> Progress:
        under_way = sum(runner.fractions.get(index, 0.0) * self._plan.traces[index] for index in running)
        ended = len(self.results.findings) + len(self._failures)
        return Progress((self._work_done + under_way) / self._work, runner.stage, ended, self.tiles)


def _open_runner(execution: Execution, plan: Plan) -> LocalRunner | ClusterRunner:
    """Chooses where tiles run, and how many at once."""
    travelling = plan.tile_samples * memory.TRAVELLING_BYTES_PER_SAMPLE
    if execution.scheduler:
        return ClusterRunner(execution, memory.tiles_that_fit(execution, travelling))
    cores = memory.cores_for(execution)
    threads = min(cores, memory.tiles_that_fit(execution, plan.working_bytes, plan.cached_bytes))
    in_process = plan.working_bytes + plan.cached_bytes + travelling + memory.PROCESS_BYTES
    apart = min(threads, core_count(), memory.tiles_that_fit(execution, in_process))
    if apart > OWN_THREADS and apart >= min(threads, USEFUL_THREADS) and can_start_processes():
        return LocalRunner(apart, cores, len(plan.rows), processes=apart - OWN_THREADS)
    return LocalRunner(threads, cores, len(plan.rows))


class Results:
    """The tiles' answers, as rows of the trace table. Each tile's traces are stored together.

    Tiles that share a row each hold a weighted part of it. The sums are stored after the last tile.
    """

    def __init__(
        self, plan: Plan, samples: int, scratch: Path | None, journal: Journal | None, *, uncertainty: bool
    ) -> None:
        """Without `uncertainty`, that of each sample is dropped, and only each trace's expected SNR kept."""
        self.findings: dict[int, Findings] = {}
        self.hole_energies: dict[int, float] = {}
        self._tiles, self._scratch, self._journal = plan.rows, scratch, journal
        self._names = (VALUES, UNCERTAINTY) if uncertainty else (VALUES,)
        self._counts = np.array(list(map(len, plan.rows)), np.int64)
        self._gap = -(-PAGE_BYTES // (4 * samples)) if journal else 0
        self._starts = np.cumsum([0, *(self._counts + self._gap)])
        self._rows, self._slots = self._sorted()
        self._shared = np.flatnonzero(np.diff(self._rows) == 0)  # places whose next has the same row
        self._shape = (int(self._starts[-1]) + len(np.unique(self._rows[self._shared])), samples)
        self._done, self._blank = np.zeros((2, self._shape[0]), bool)  # for each slot
        self._stores: dict[str, TraceStore] = {}
        self._snr_db: Samples | None = None

    def checkpoint(self, index: int) -> Checkpoint | None:
        shape = int(self._counts[index]), self._shape[1]
        first = int(self._starts[index])
        return self._journal.checkpoint(index, first, shape, self._names) if self._journal else None

    def add(self, index: int, reply: Reply) -> None:
        record = TileRecord.of(reply) if isinstance(reply, Scored) else reply
        first = int(self._starts[index])
        for name in self._names if isinstance(reply, Scored) else ():
            if (traces := getattr(reply, name)) is not None:
                self._write(name, first, traces)
        self._done[first : first + self._counts[index]] = True
        self._blank[first + np.array(record.blank, np.int64)] = True
        if record.snr_db is not None:
            if self._snr_db is None:
                self._snr_db = np.full(self._shape[0], np.nan, np.float32)
            self._snr_db[first : first + len(record.snr_db)] = record.snr_db
        self.findings[index], self.hole_energies[index] = record.findings, record.hole_energy

    def add_up_shared(self) -> Iterator[None]:
        """Call it once the tiles have ended. A row that a failed tile has a part of stays dead."""
        if not (len(self._shared) and self.findings):
            return
        places = np.union1d(self._shared, self._shared + 1)
        slots, starts = self._slots[places], np.flatnonzero(np.diff(self._rows[places], prepend=-1))
        sums = self._starts[-1] + np.arange(len(starts))
        complete, step = (
            np.logical_and.reduceat(self._done[slots], starts),
            BATCH_SAMPLES // self._shape[1] + 1,
        )
        readable = np.where(self._done[slots], slots, self._done.argmax())
        for name in self._names[: 1 + (self._snr_db is not None)]:
            stored = self._array(name)
            for first in range(0, len(starts), step):
                edges = np.append(starts, len(slots))[first : first + step + 1]
                self._write(
                    name,
                    int(sums[first]),
                    np.add.reduceat(stored[readable[edges[0] : edges[-1]]], edges[:-1] - edges[0]),
                )
                yield
        if self._snr_db is not None:
            self._snr_db[sums] = np.add.reduceat(self._snr_db[slots], starts) / np.diff(
                starts, append=len(slots)
            )
        self._done[sums], self._blank[sums] = complete, np.logical_and.reduceat(self._blank[slots], starts)
        self._slots[places[starts]] = sums
        self._rows, self._slots = (np.delete(one, self._shared + 1) for one in (self._rows, self._slots))
        self._shared = self._shared[:0]

    def traces(self) -> TraceSet:
        """Those of the tiles that have finished, unless they are blank."""
        if not self.findings:
            return TraceSet(np.empty(0, np.int64), np.empty((0, self._shape[1]), np.float32))
        kept = (self._done & ~self._blank)[self._slots]
        kept[self._shared] = kept[self._shared + 1] = False
        everything = TraceSet(self._rows, self._array(VALUES), self._slots)
        return everything if kept.all() else everything.where(kept)

    def blank_count(self) -> int:
        return int(np.count_nonzero((self._done & self._blank)[self._slots]))

    def uncertainty(self) -> TraceSet | None:
        if self._snr_db is None or UNCERTAINTY not in self._names:
            return None
        return replace(self.traces(), values=self._array(UNCERTAINTY))

    def trace_snr_db(self) -> Samples | None:
        return None if self._snr_db is None else self._snr_db[self.traces().slots]

    def close(self) -> None:
        for store in self._stores.values():
            store.close()

    def _array(self, name: str) -> Samples:
        if self._journal:
            return cast(Samples, StoredTraces(self._journal.path(name), self._shape))
        return self._stores[name].array

    def _write(self, name: str, first: int, traces: Samples) -> None:
        if self._journal:
            with disk_errors(self._journal.folder), io.FileIO(self._journal.path(name), "r+") as file:
                return write_rows(file, first, traces)
        if name not in self._stores:
            self._stores[name] = TraceStore(self._shape, self._scratch)
        return self._stores[name].write(first, traces)

    def _sorted(self) -> tuple[Indices, Indices]:
        """The rows, rising, and the slot of each. One sort of both together takes the least memory."""
        both = np.concatenate([np.empty(0, np.int64), *self._tiles], dtype=np.int64)
        place = 0
        for start, count in zip(self._starts.tolist(), self._counts.tolist(), strict=False):
            both[place : place + count] = both[place : place + count] << 32 | np.arange(start, start + count)
            place += count
        both.sort()
        slots = both.astype(np.uint32)
        both >>= 32
        return both, cast(Indices, slots)
