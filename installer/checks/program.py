"""What the installed program must be able to do. `program` is its path in the system."""

import json
import re
import shutil
import subprocess
import time

import numpy as np
from distributed import LocalCluster
from PIL import ImageGrab

import seiscore
from installer.checks.system import System, require
from installer.project import BUILD
from seiscore.demos import make_demo
from seiscore.methods.registry import all_methods
from tests.segy_files import damage_at_random, write_line

EVIDENCE = BUILD / "check"
LINE, COMPLETE_LINE = "línea 1.sgy", "complete.sgy"
LAND = "land.sgy"
LEAST_SNR_DB = 10
WINDOW_SECONDS = 120


def write_samples(system: System) -> None:
    complete = write_line(system.home / COMPLETE_LINE, 8, 32, 64)  # type: ignore[no-untyped-call]
    damage_at_random(complete, system.home / LINE, share=0.2)  # type: ignore[no-untyped-call]
    land = make_demo("land-3d").survey.file
    (system.home / LAND).write_bytes(
        land.file_header.tobytes() + land.records(np.arange(land.count)).tobytes()
    )


def passes_selftest(system: System, program: str, *options: str) -> None:
    said = system.as_user(program, "selftest", *options)
    require(said.startswith("Self-test passed on the xcb platform"), said)
    print(f"    {said.strip()}")


def rebuilds_the_land_demo(system: System, program: str) -> None:
    """In the window, and then by command, which must find the window's kernels in the cache."""
    passes_selftest(system, program, "--demo", "land-3d")
    files = (LAND, "land-filled.sgy", "--overwrite")
    said = system.as_user("NUMBA_DEBUG_CACHE=1", program, "reconstruct", *files)
    for package in ("seiscore.methods.kriging", "seiscore.processing"):
        require(re.search(f"data loaded from .*/{package}/", said), f"no kernel of {package} was cached")
    require("data saved" not in said, "kernels were compiled again")


def regularises(system: System, program: str) -> None:
    options = ("--set", "effort=quick", "--stack", "stack.sgy", "--report", "regular.pdf", "--overwrite")
    system.as_user(program, "regularise", LAND, "regular.sgy", *options)
    require(seiscore.read(system.home / "stack.sgy").traces[:].any(), "the stack is empty")
    shutil.copy(system.home / "regular.pdf", EVIDENCE)


def reconstructs(system: System, program: str) -> None:
    truth = seiscore.read(system.home / COMPLETE_LINE).traces[:]
    for output in ("filled.su", "filled.mat", "filled.sgy"):
        _reconstruct(system, program, output)
        error = seiscore.read(system.home / output).traces[:] - truth
        snr_db = 10 * np.log10(np.sum(truth[error.any(axis=1)] ** 2) / np.sum(error**2))
        require(snr_db > LEAST_SNR_DB, f"the traces of {output} were rebuilt to only {snr_db:.1f} dB")


def runs_every_method(system: System, program: str) -> None:
    names = ",".join(all_methods())
    options = ["--methods", names, "--remove", "0.2", "--report", "scores.json"]
    system.as_user(program, "compare", COMPLETE_LINE, *options)
    scores = json.loads((system.home / "scores.json").read_text(encoding="utf-8"))["methods"]
    failed = [name for name in all_methods() if not (scores[name]["snr_db"] or 0) > 0]
    require(not failed, f"no better than leaving the holes: {failed}")
    for transform in ("fourier", "wavelet", "curvelet", "contourlet"):
        _reconstruct(system, program, "sparse.sgy", "--method", "fista", "--set", f"transform={transform}")


def runs_a_plugin(system: System, program: str) -> None:
    folder = system.home / ".config" / "seisgui" / "plugins"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "smooth.py").write_text(
        "import seiscore\nfrom scipy.ndimage import uniform_filter1d\n"
        "seiscore.register_method('smooth', lambda data, live: uniform_filter1d(data, 3, axis=-2))\n",
        encoding="utf-8",
    )
    figures = "--figure", "smooth.svg", "--figure", "smooth.pdf"
    system.as_user(program, "compare", COMPLETE_LINE, "--methods", "smooth", *figures)
    require(b"smooth" in (system.home / "smooth.svg").read_bytes(), "the figure lacks the plug-in")


def writes_reports(system: System, program: str) -> None:
    _reconstruct(system, program, "filled.sgy", "--report", "run.pdf")
    system.as_user(program, "compare", LINE, "--methods", "linear,pocs", "--report", "comparison.pdf")
    for name in ("run.pdf", "comparison.pdf"):
        require(b"DejaVuSans" in (system.home / name).read_bytes(), f"{name} lacks its font")
        shutil.copy(system.home / name, EVIDENCE)


def uses_a_cluster(system: System, program: str) -> None:
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(
        n_workers=1, processes=False, scheduler_kwargs={"dashboard": False}, **local
    ) as cluster:
        _reconstruct(
            system, program, "there.npy", "--method", "pocs", "--scheduler", cluster.scheduler_address
        )
        require(cluster.scheduler.n_tasks, "the cluster was given nothing to do")
    _reconstruct(system, program, "here.npy", "--method", "pocs")
    here, there = (np.load(system.home / name) for name in ("here.npy", "there.npy"))
    require(np.array_equal(here, there), "the cluster gave another result")


def reuses_its_kernels(system: System, program: str) -> None:
    files = (f"user/{LINE}", "user/filled.sgy", "--overwrite")
    said = system.as_user("NUMBA_DEBUG_CACHE=1", program, "reconstruct", *files, folder="/home")
    require("data loaded from '/home/user/.cache/seisgui/" in said, "no kernel came from the user's cache")
    require("data saved" not in said, "a start from another folder compiled kernels again")


def shows_a_file(system: System, program: str, picture: str) -> None:
    """Open the window as a double click does, and keep a screenshot once it stops changing."""
    with subprocess.Popen(system.user_command(program, LINE)) as window:
        try:
            previous = None
            for _ in range(WINDOW_SECONDS // 4):
                time.sleep(4)
                require(window.poll() is None, "the window closed by itself")
                screen = ImageGrab.grab(xdisplay=system.display)
                if screen.getbbox() and screen == previous:
                    break
                previous = screen
        finally:
            window.terminate()
    screen.save(EVIDENCE / picture)
    require(screen.getbbox(), "no window appeared")
    log = next(system.home.rglob("seisgui.log")).read_text(encoding="utf-8")
    require(" ERROR " not in log and " CRITICAL " not in log, log)


def _reconstruct(system: System, program: str, output: str, *options: str) -> None:
    said = system.as_user(program, "reconstruct", LINE, output, "--overwrite", *options)
    require("Warning:" not in said, said)
