"""What the frozen program does to its process, tried without freezing anything."""

import os
import sys
from pathlib import Path

import numba
import pytest

from installer.runtime import start


@pytest.fixture(autouse=True)
def private_environment(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {"SEISGUI_HOME": str(tmp_path / "home")})


def test_kernels_are_found_from_any_folder_until_an_upgrade(monkeypatch, tmp_path):
    program = tmp_path / "seisgui"
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(sys, "executable", str(program))
    start.keep_caches_with_user()
    for setting in ("CACHE_DIR", "CACHE_LOCATOR_CLASSES"):
        monkeypatch.setattr(numba.config, setting, os.environ.pop(f"NUMBA_{setting}"))

    def found_in_cache(folder):
        monkeypatch.chdir(folder)
        module = {"__name__": "builtins"}
        exec(compile("def double(x): return 2 * x", "seiscore/doubling.py", "exec"), module)
        kernel = numba.njit(module["double"], cache=True)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    program.write_bytes(b"one build")
    assert not found_in_cache(tmp_path)
    assert list((tmp_path / "home/cache").rglob("*.nbc"))
    assert found_in_cache(tmp_path / "home")
    program.write_bytes(b"the next build")
    assert not found_in_cache(tmp_path)


def test_caches_are_temporary_where_the_users_folder_cannot_be_written(tmp_path):
    (tmp_path / "home").write_text("not a folder")
    start.keep_caches_with_user()
    assert Path(os.environ["NUMBA_CACHE_DIR"]).parent.is_dir()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux builds set a library path")
@pytest.mark.parametrize("users_own", [None, "/opt/licence-server/lib"])
def test_children_get_the_users_library_path(users_own):
    os.environ["LD_LIBRARY_PATH"] = "/usr/lib/seisgui/_internal"
    if users_own:
        os.environ["LD_LIBRARY_PATH_ORIG"] = users_own
    start.hide_libraries_from_children()
    assert os.environ.get("LD_LIBRARY_PATH") == users_own
