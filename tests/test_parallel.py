import errno
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import caching
from threadpoolctl import threadpool_info

from seiscore import parallel
from seiscore.parallel import kernel, limited_threads, parallel_map, serial_blas


def test_results_keep_their_order_and_nested_calls_do_not_deadlock():
    with limited_threads(4):
        sums = parallel_map(lambda row: sum(parallel_map(lambda column: row * column, range(5))), range(40))
    assert sums == [10 * row for row in range(40)]


def test_an_error_in_any_thread_reaches_the_caller():
    with limited_threads(4), pytest.raises(ZeroDivisionError):
        parallel_map(lambda number: 1 / (number - 30), range(40))


def test_blas_is_held_and_released_whichever_thread_comes_first_or_last():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with serial_blas:
        pass
    before = blas_threads()
    with ThreadPoolExecutor(1) as other:
        other.submit(serial_blas.__enter__).result()
        assert blas_threads() == {1}
        serial_blas.__exit__()
    assert blas_threads() == before


def doubling():
    return kernel(lambda number: 2 * number)


@pytest.mark.parametrize(
    ("owner", "step", "code"),
    [
        (caching._CacheLocator, "ensure_cache_path", errno.EROFS),
        (caching.IndexDataCacheFile, "save", errno.ENOSPC),
    ],
    ids=["nowhere to write", "a full disk"],
)
def test_a_kernel_runs_when_it_cannot_be_cached(monkeypatch, tmp_path, owner, step, code):
    def refuse(*_):
        raise OSError(code, "refused")

    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(owner, step, refuse)
    assert doubling()(21) == 42


def test_a_kernel_is_cached_and_a_cache_that_was_cut_short_is_replaced(monkeypatch, tmp_path):
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path))
    doubling()(21)
    for stored in tmp_path.rglob("*.nb?"):
        stored.write_bytes(stored.read_bytes()[:20])
    first, second = doubling(), doubling()
    assert (first(21), second(21)) == (42, 42)
    assert (len(first.stats.cache_hits), len(second.stats.cache_hits)) == (0, 1)


@pytest.mark.parametrize(
    ("groups", "files", "variables", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, {}, 2),
        ("0::/", {"cpu.max": "max 100000"}, {}, 64),
        ("0::/jobs/7", {"jobs/cpu.max": "250000 100000", "jobs/7/cpu.max": "max 100000"}, {}, 3),
        ("0::/", {"cpu.max": "20000 100000"}, {}, 1),
        (
            "4:cpu,cpuacct:/docker/a1",
            {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"},
            {},
            4,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, {}, 64),
        ("", {}, {"SLURM_CPUS_PER_TASK": "6", "SLURM_CPUS_ON_NODE": "24"}, 6),
        ("0::/", {"cpu.max": "200000 100000"}, {"NSLOTS": "8"}, 2),
        ("", {}, {"NCPUS": "128"}, 64),
        ("", {}, {"NCPUS": "many"}, 64),
    ],
)
def test_the_cores_follow_a_quota(groups, files, variables, cores, tmp_path, monkeypatch):
    for name, text in (files | {"groups": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(parallel, "CGROUP_LIST", tmp_path / "groups")
    monkeypatch.setattr(parallel, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(parallel, "_core_quota", parallel._core_quota.__wrapped__)
    monkeypatch.setattr(parallel.os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(parallel.os, "environ", dict(variables))
    assert parallel.core_count() == cores
