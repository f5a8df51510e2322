"""Keeps a run's private memory within `--memory`. Mapped files do not count: the system can drop them.

The limit sets how many tiles and cores work at once, and stops a run that passes it. It never resizes a
tile, which would change the output. benchmarks/memory.py measures each step beside its allowance.
"""

import ctypes
import math
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import psutil

from seiscore.geometry.table import TraceTable
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Progress
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.tasks import RunError
from seiscore.messages import Message
from seiscore.methods.base import CURVELET_BYTES_PER_SAMPLE, Method
from seiscore.methods.registry import find_method
from seiscore.parallel import cgroup_folders, core_count, limited_threads, serial_blas
from seiscore.work import Work, reported, within

R = TypeVar("R")

MEGABYTE, GIGABYTE = 10**6, 10**9
CODE_BYTES = 110 * MEGABYTE  # numba and the kernels, which load or compile once the run is under way
CORE_BYTES = 16 * MEGABYTE  # the batch that each busy core works on
PROCESS_BYTES = 85 * MEGABYTE + CODE_BYTES  # a worker process, before it has a tile
CORES_SHARE = 0.15  # of the limit, at most, for those batches
TRAVELLING_BYTES_PER_SAMPLE = 24  # of a tile that is sent to a cluster: its traces, their pickle, the answer
OPENING_BYTES_PER_TRACE = 160  # the scan, and the search for a grid
BYTES_PER_ROW = 80  # of the trace table: the plans, the results and the arrangement of the output
MAP_BYTES_PER_ROW = 110  # more, for the positions and the search for statics
WRITING_BYTES = 48 * MEGABYTE
_BLIND_BYTES_PER_SAMPLE, _DENOISING_BYTES_PER_SAMPLE = 16, 120
_TRANSFORM_BYTES_PER_SAMPLE, _CACHED_TRANSFORMS = 60, 4

_STUDY_BYTES = 60 * MEGABYTE

COUNTED_PROCESSES: set[psutil.Process] = set()


def private_bytes() -> int:
    """Of this process and its workers. On Windows, psutil's `vms` counts private memory alone."""
    total = 0
    for process in (psutil.Process(), *COUNTED_PROCESSES):
        with suppress(psutil.Error):
            used = process.memory_info()
            total += min(used.rss - getattr(used, "shared", 0), used.vms)
    return total


def cores_for(execution: Execution) -> int:
    cores = execution.workers or core_count()
    if execution.memory is None:
        return cores
    return max(1, min(cores, int(CORES_SHARE * execution.memory * GIGABYTE / CORE_BYTES)))


@dataclass(frozen=True)
class Limits(Execution):
    """An execution whose memory limit has been compared with what the program takes by itself."""

    tiles_only: bool = False  # the limit is below that, and so is a budget for the tiles alone

    @classmethod
    def of(cls, execution: Execution, used: int | None = None) -> "Limits":
        if isinstance(execution, Limits):
            return execution
        limit = execution.memory
        below = limit is not None and (used or private_bytes()) + CODE_BYTES > limit * GIGABYTE
        return cls(**vars(execution), tiles_only=below)


def settled(execution: Execution, more: int, tile: int, advice: str) -> tuple[Execution, tuple[str, ...]]:
    """The limit for a run that may take `more` bytes, a `tile` among them, and a warning if it is tight.

    The allowances lie well above what most runs take, so only a limit below one tile's is refused.
    """
    if execution.memory is None:
        return execution, ()
    release_freed()
    limit, used = execution.memory * GIGABYTE, private_bytes()
    if used + more + CODE_BYTES + _cores_bytes(execution) <= limit:
        return execution, ()
    enough = _enough(execution, used + more)
    shortfall = f"This run may need {enough:g} GB of memory, and --memory is {execution.memory:g} GB"
    if tile > limit:
        raise RunError(f"{shortfall}. Raise it{advice and f', or {advice}'}.")
    if Limits.of(execution, used).tiles_only:
        warning = f"{shortfall}. The program itself takes more than that, so it limits only the tiles."
        return replace(execution, memory=enough + execution.memory), (Message("memory-tiles-only", warning),)
    warning = f"{shortfall}. Fewer tiles are solved at once. The run stops if it passes the limit."
    return execution, (Message("memory-tight", warning),)


def require(execution: Execution, more: int) -> None:
    """Refuse a step that is sure to take `more` bytes than are used now."""
    if execution.memory is not None and (needed := private_bytes() + more) > execution.memory * GIGABYTE:
        raise RunError(
            f"This run needs at least {_enough(execution, needed):g} GB of memory, and --memory is "
            f"{execution.memory:g} GB. Raise it."
        )


def _enough(execution: Execution, size: int) -> float:
    """The limit, in GB, that has room for `size` bytes, the kernels and the cores."""
    needed = size + CODE_BYTES
    with_cores = min(needed / (1 - CORES_SHARE), needed + (execution.workers or core_count()) * CORE_BYTES)
    return math.ceil(1.02 * with_cores / (10 * MEGABYTE)) / 100


def tiles_that_fit(execution: Execution, tile_bytes: int, cached_bytes: int = 0) -> int:
    """Beside all that the process holds now. Always at least one."""
    release_freed()
    if execution.memory is None:
        room = min(psutil.virtual_memory().total // 2, *_room_from_system())
    else:
        room = execution.memory * GIGABYTE - private_bytes()
    return max(1, int((room - cached_bytes - CODE_BYTES - _cores_bytes(execution)) // max(tile_bytes, 1)))


def check_within(execution: Execution) -> None:
    """The last resort, for settings that take more than was allowed for them. Call it between steps."""
    if execution.memory is None or private_bytes() <= execution.memory * GIGABYTE:
        return
    release_freed()
    if (used := private_bytes()) > execution.memory * GIGABYTE:
        raise RunError(
            f"The run stopped: it reached {used / GIGABYTE:.2f} GB of memory, and --memory is "
            f"{execution.memory:g} GB. Raise it, or use fewer --workers. The finished tiles are kept."
        )


def stepped(
    work: Work[R], execution: Execution, stage: str, start: float, share: float
) -> Generator[Progress, None, R]:
    """Run a step of a job other than its tiles, within the job's cores and memory."""

    @contextmanager
    def limits() -> Iterator[None]:
        with limited_threads(cores_for(execution)), serial_blas:
            yield

    def progress(done: float) -> Progress:
        check_within(execution)
        return Progress(start + share * done, stage)

    release_freed()
    with closing(within(limits, work)) as steps:
        result = yield from reported(steps, progress)
    release_freed()
    return result


def release_freed() -> None:
    """glibc keeps what a thread has freed for that thread, so one step's peak would add to the next's."""
    if trim := _malloc_trim():
        trim(0)


@cache
def _malloc_trim() -> Callable[[int], object] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def _cores_bytes(execution: Execution) -> int:
    return cores_for(execution) * CORE_BYTES


def _room_from_system() -> Iterator[float]:
    """What is left of the limits that a shell, a container or a batch system has set."""
    yield math.inf
    if sys.platform != "linux":
        return
    process = psutil.Process()
    used = process.memory_info()
    for kind, counted in ((psutil.RLIMIT_DATA, used.data), (psutil.RLIMIT_AS, used.vms)):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield (limit - counted) / 2  # these also count memory that is reserved and never used
    for folder in cgroup_folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                yield int((folder / name).read_text()) - private_bytes()


def grid_tile_bytes(recipe: Recipe, samples: int) -> int:
    """For a tile with this many samples in all."""
    blind = _BLIND_BYTES_PER_SAMPLE * recipe.blind_score
    denoising = _DENOISING_BYTES_PER_SAMPLE * bool(recipe.parameters.get("denoise"))
    return samples * (_bytes_per_sample(recipe) + blind + denoising)


def cached_bytes(recipe: Recipe, samples: int, shapes: int) -> int:
    """The transforms that are kept for tiles of other shapes."""
    curvelets = _bytes_per_sample(recipe) >= CURVELET_BYTES_PER_SAMPLE
    others = min(max(shapes - 1, 0), _CACHED_TRANSFORMS) * curvelets
    return others * samples * _TRANSFORM_BYTES_PER_SAMPLE


def map_tile_bytes(method: Method[Any], samples: int) -> int:
    """For a tile with this many samples in all, once they are flattened."""
    return samples * method.bytes_per_sample + _STUDY_BYTES


def map_bytes(table: TraceTable, method: Method[Any]) -> int:
    """The study, or one tile of the map, whichever is larger."""
    from seiscore.methods.positions.model import most_tile_traces

    length = round(1.3 * table.samples)  # flattening lengthens a trace
    return map_tile_bytes(method, min(most_tile_traces(length), len(table)) * length)


def run_bytes(table: TraceTable, grid_tile: int, on_map: int) -> int:
    """All that a run adds to an opened survey, with one tile at a time."""
    rows = len(table) * BYTES_PER_ROW + bool(on_map) * int(table.live.sum()) * MAP_BYTES_PER_ROW
    return rows + max(grid_tile, on_map, WRITING_BYTES)


def _bytes_per_sample(recipe: Recipe) -> int:
    """Any choice of transform may be curvelets."""
    declared = find_method(recipe.method).bytes_per_sample
    return CURVELET_BYTES_PER_SAMPLE if {"transform", "preset"} & set(recipe.parameters) else declared
