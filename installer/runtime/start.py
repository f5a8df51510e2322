"""The frozen program's first code: it adapts the process, then runs the ordinary `seisgui` command."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

import seiscore
from seiscore.user_folders import user_folder
from seisgui.__main__ import main


def keep_caches_with_user() -> None:
    """The program's folder may be read-only, and PyInstaller would list the fonts anew at every start."""
    cache = _writable_or_temporary(user_folder("cache").absolute() / seiscore.__version__)
    # numba recompiles when the executable differs, and Windows has two of them.
    os.environ["NUMBA_CACHE_DIR"] = str(cache / f"{Path(sys.executable).stem}-kernels")
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = "installer.runtime.kernel_cache.FrozenLocator"
    os.environ["MPLCONFIGDIR"] = str(cache / "matplotlib")


def hide_libraries_from_children() -> None:
    """A browser or editor that we start must not load our libraries, as PyInstaller's paths would have it."""
    if sys.platform == "linux":
        os.environ.pop("QT_PLUGIN_PATH", None)  # our Qt has the folder in its built-in qt.conf
        os.environ.pop("LD_LIBRARY_PATH", None)  # our loader has read it already
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original


def ignore_foreign_qt() -> None:
    """Other Qt programs' start-up scripts set these, and their plugins crash our Qt."""
    os.environ.pop("QT_QPA_PLATFORM_PLUGIN_PATH", None)
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"


def find_keyboard_tables() -> None:
    """Our libxkbcommon would look for them where it was built, and then no accent could be typed."""
    if sys.platform == "linux":
        os.environ.setdefault("XKB_CONFIG_ROOT", "/usr/share/X11/xkb")
        os.environ.setdefault("XLOCALEDIR", "/usr/share/X11/locale")


def supply_missing_streams() -> None:
    """A windowed program on Windows has none."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


def run_as_worker() -> int:
    """Long runs start this program again, with the arguments that they would give to Python."""
    from seiscore.jobs.running import local

    if tuple(sys.argv[1:]) != local.ARGUMENTS:
        return main()
    local.main()
    return 0


def _writable_or_temporary(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:  # compute nodes often have no home folder to write to
        folder = Path(tempfile.mkdtemp(prefix="seisgui-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


if __name__ == "__main__":
    keep_caches_with_user()
    hide_libraries_from_children()
    ignore_foreign_qt()
    find_keyboard_tables()
    supply_missing_streams()
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"  # a worker process must find its libraries afresh
    sys.exit(run_as_worker() if sys.argv[1:2] == ["-P"] else main())
