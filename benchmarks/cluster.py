"""What a tile costs the client of a Dask cluster: ``python -m benchmarks.cluster``.

Each survey is run with workers that see its files, and with workers that are made not to. The client's bytes
are those of the tasks and their replies. Its processor time covers all its threads while tiles are solved.
"""

import filecmp
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psutil

from benchmarks import surveys
from benchmarks.common import print_table
from benchmarks.running import dask_cluster
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.cluster import SENDING, SHARING, Scheduler

BLIND = "from seiscore.jobs.running import transport; transport.open_shared = lambda _: open('/nowhere')"
NETWORK_BYTES_PER_SECOND = 125e6  # gigabit Ethernet


def workers_seconds() -> float:
    workers = [child for child in psutil.Process().children() if "dask_worker" in " ".join(child.cmdline())]
    return sum(sum(worker.cpu_times()[:2]) for worker in workers)


def measured(job: FileJob) -> list[object]:
    """Leaves out the steps in which nothing is sent or received: with many workers there are none."""
    sizes: list[int] = []
    send = Scheduler.send

    def counted(scheduler: Scheduler, parcel: bytes, *more: Any, **named: Any) -> Any:
        reply = send(scheduler, parcel, *more, **named)
        sizes.append(len(parcel))
        reply.add_done_callback(lambda done: sizes.append(len(done.result())))
        return reply

    busy = elsewhere = solving = 0.0
    clock, parcels, done, before = time.process_time(), 0, 0, workers_seconds()
    with patch.object(Scheduler, "send", counted):
        for progress in job:
            spent, stage = time.process_time() - clock, progress.stage
            if stage in (SHARING, SENDING):
                busy += spent * ((parcels, done) != (len(sizes), progress.tiles_done))
                solving = 1
            elif solving:
                elsewhere += spent
            else:
                before, elsewhere = workers_seconds(), elsewhere + spent
            clock, parcels, done = time.process_time(), len(sizes), progress.tiles_done
    size, client, worker = (total / job.tiles for total in (sum(sizes), busy, workers_seconds() - before))
    fed = worker / max(client, size / NETWORK_BYTES_PER_SECOND)
    return [job.tiles, round(size / 1e3), round(1e3 * client, 1), worker, round(fed, -1), elsewhere]


def rows(folder: Path) -> Iterator[list[object]]:
    (folder / "blind.py").write_text(BLIND)
    cases = {
        "Grid": (surveys.write(folder / "stack.sgy", surveys.stack(160, samples=200)), Recipe()),
        "Map": (surveys.write(folder / "land.sgy", surveys.land_swath(6)), Recipe(method="kriging")),
    }
    for shared in (True, False):
        with ExitStack() as stack:
            flags = () if shared else ("--preload", folder / "blind.py")
            execution = Execution(scheduler=stack.enter_context(dask_cluster(folder, 1, *flags)))
            for name, (source, recipe) in cases.items():
                target, first = folder / f"{name}-{shared}.sgy", folder / f"{name}-True.sgy"
                figures = measured(FileJob(source, target, recipe, execution, keep_uncertainty=False))
                yield [name, shared, *figures, filecmp.cmp(target, first, shallow=False)]


def main() -> None:
    header = ["Tiles of", "Shared files", "Tiles", "Client kB a tile", "Client ms a tile", "Worker s a tile"]
    header += ["Workers fed (estimate)", "Client s before and after", "Same bytes"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, rows(Path(folder)))


if __name__ == "__main__":
    main()
