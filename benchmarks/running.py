"""Runs the real command in a process of its own, and measures it. Clusters stay on loopback."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks import surveys
from seiscore.jobs.running.tile_run import OWN_THREADS
from seiscore.parallel import core_count

HERE = Path(__file__).resolve().parents[1]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    private_mb: float  # at its peak, sampled every 10 ms; mapped files do not count
    status: int
    printed: str


def python(
    *arguments: object,
    checkout: Path = HERE,
    kill_after: float = float("inf"),
    check: bool = True,
    **variables: str,
) -> Run:
    """Start-up counts, with bytecode kept as on any installation. `kill_after` is in processor seconds."""
    variables["PYTHONPATH"] = os.pathsep.join(map(str, (checkout / "core", checkout)))
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *map(str, arguments)]
    before, started, peak = os.times(), time.perf_counter(), 0
    with (
        tempfile.TemporaryFile("w+") as log,
        psutil.Popen(command, cwd=checkout, env=inherited | variables, stdout=log, stderr=log) as process,
    ):
        while process.poll() is None:
            with suppress(psutil.Error):
                workers = process.children() if core_count() > OWN_THREADS else []  # looking is slow
                used = [one.memory_info() for one in (process, *workers)]
                peak = max(peak, sum(memory.rss - getattr(memory, "shared", 0) for memory in used))
                if kill_after < float("inf") and sum(process.cpu_times()[:2]) > kill_after:
                    process.kill()
            time.sleep(0.01)
        seconds = time.perf_counter() - started
        log.seek(0)
        printed = log.read()
    if process.returncode and check:
        sys.exit(f"The run ended with status {process.returncode}:\n{printed}")
    return Run(seconds, sum(os.times()[2:4]) - sum(before[2:4]), peak / 1e6, process.returncode, printed)


def command(source: Path, *flags: object, name: str = "out", verb: str = "reconstruct") -> Sequence[object]:
    """The arguments that make `python` write NAME.sgy beside the source."""
    return "-m", "seisgui", verb, source, source.with_name(f"{name}.sgy"), "--overwrite", *flags


def warm(folder: Path, checkout: Path = HERE) -> None:
    """Compile the kernels, so that no timed run does."""
    for gathers in (surveys.stack(12), surveys.land_swath(1)):
        source = surveys.write(folder / "warm.sgy", gathers)
        python(*command(source), checkout=checkout)
    python(*command(source, verb="regularise"), checkout=checkout)


def least_memory(arguments: Sequence[object]) -> float:
    """The lowest --memory that draws no warning, as the warning gives it."""
    run = python(*arguments, "--memory", 0.01, "--dry-run", check=False)
    if not (needed := re.search(r"may need ([\d.]+) GB", run.printed)):
        sys.exit(run.printed)
    return float(needed[1])


@contextmanager
def dask_cluster(folder: Path, workers: int, *worker_flags: object) -> Iterator[str]:
    with ExitStack() as stack:

        def start(role: str, *flags: object) -> None:
            line = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *map(str, flags)]
            stack.callback(stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL)).kill)

        named = folder / "scheduler.json"
        named.unlink(missing_ok=True)
        start("scheduler", "--port", "0", "--scheduler-file", named)
        while not (named.exists() and named.read_text().rstrip().endswith("}")):
            time.sleep(0.1)
        address = json.loads(named.read_text())["address"]
        for _ in range(workers):
            start(
                "worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", folder, *worker_flags
            )
        yield address
