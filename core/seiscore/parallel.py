"""One thread pool for all numerical work, and the decorator for its compiled kernels.

Kernels are serial and release the GIL; the pool runs them side by side. numba's own threading layer is
avoided because its fallback aborts when two threads enter it.
"""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from seiscore.version import __version__

T = TypeVar("T")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

STACK_BYTES = 8 * 2**20  # OpenBLAS and numba overflow macOS's default thread stack
CGROUP_LIST, CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The first that is set counts: Python's own override, then Slurm, Grid Engine, LSF, Torque and PBS Pro.
_GRANTED_CORES = (
    "PYTHON_CPU_COUNT",
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
    "PBS_NUM_PPN",
    "NCPUS",
)

_RELAXED = {"contract", "reassoc", "arcp", "nsz", "afn"}  # NaN and infinity keep their meaning
_COMPILING = {"fastmath": _RELAXED, "error_model": "numpy", "no_cfunc_wrapper": True}

_local = threading.local()


def kernel(function: F) -> F:
    """Compile with numba: cached on disk if that can be, free of the GIL, and allowed to reorder sums."""
    return _compiled(function, nogil=True)


def brief_kernel(function: F) -> F:
    """For one that takes microseconds. It keeps the GIL: waking another thread would take longer."""
    return _compiled(function, nogil=False)


def inner_kernel(function: F) -> F:
    """For what only kernels call. It gets no wrapper for Python, which is slow to compile."""
    from numba.extending import register_jitable

    return cast(F, register_jitable(**_COMPILING)(function))


def _compiled(function: F, *, nogil: bool) -> F:
    import numba

    from seiscore.kernel_cache import cache_if_possible

    # numba files its cache by name, and misses changes to the other files that a kernel inlines.
    function.__qualname__ += f"_{__version__}".replace(".", "_")
    compiled = numba.njit(function, nogil=nogil, **_COMPILING)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        cache_if_possible(compiled)
    return cast(F, compiled)


def core_count() -> int:
    """The cores that this process may use, within the quota of a container or a batch system."""
    affinity = getattr(os, "sched_getaffinity", None)
    return int(min(len(affinity(0)) if affinity else os.cpu_count() or 1, _core_quota()))


@cache
def _core_quota() -> float:
    granted = (os.environ.get(name, "") for name in _GRANTED_CORES)
    quotas = [int(cores) for cores in granted if cores.isdecimal()][:1]
    for folder in cgroup_folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError, ZeroDivisionError):  # "max" and -1 mean no quota
                allowed, period = " ".join((folder / name).read_text() for name in names).split()
                quotas.append(math.ceil(int(allowed) / int(period)))
    return min((quota for quota in quotas if quota > 0), default=math.inf)


def cgroup_folders(controller: str) -> list[Path]:
    """Of this process's control groups and their parents, in version 1 or 2. Each may set a limit."""
    mounts = {"": "/", controller: "/"}  # a container sees its own group as the root
    with suppress(OSError, ValueError):
        for line in CGROUP_LIST.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mounts[controllers] = group
    groups = [(CGROUP_ROOT / mount, Path(group.lstrip("/"))) for mount, group in mounts.items()]
    return [mount / part for mount, group in groups for part in (group, *group.parents)]


def thread_count() -> int:
    """How many threads the calling code may keep busy."""
    return getattr(_local, "limit", None) or core_count()


@contextmanager
def limited_threads(count: int) -> Iterator[None]:
    """Cap `thread_count` in this thread, so that tiles running side by side do not oversubscribe."""
    previous = getattr(_local, "limit", None)
    _local.limit = count
    try:
        yield
    finally:
        _local.limit = previous


def parallel_map(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Apply `function` on the pool, and return the results in order. Nested calls run serially.

    Cut work into pieces that do not depend on `thread_count`: results must not vary with it.
    """
    pending = list(items)
    threads = min(thread_count(), len(pending))
    if threads <= 1:
        return [function(item) for item in pending]

    results: dict[int, R] = {}
    queue = iter(list(enumerate(pending)))

    def drain() -> None:
        with limited_threads(1):
            for position, item in queue:
                results[position] = function(item)

    others = [_pool().submit(drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        for other in others:
            if not other.cancel():
                other.result()
    return [results[position] for position in range(len(pending))]


@cache
def _pool() -> ThreadPoolExecutor:
    threading.stack_size(STACK_BYTES)
    return ThreadPoolExecutor(core_count(), thread_name_prefix="seiscore")


class _SerialBlas:
    """Holds BLAS to one thread while any solver is stepping, then gives the caller's setting back.

    BLAS rounds differently on several threads, and is slower on systems as small as ours.

    threadpoolctl lets only one thread change OpenBLAS, until that thread leaves a `with` block. Any of our
    threads may be the first in or the last out, so each change is followed by leaving such a block.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limit = _blas_libraries().limit(limits=1, user_api="blas")
                with _blas_libraries().limit(limits=1, user_api="blas"):
                    pass
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                with self._limit:  # restores the original limits
                    pass


@cache
def _blas_libraries() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


serial_blas = _SerialBlas()
