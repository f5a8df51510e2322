"""Checks an installation: the real window rebuilds a demo through a worker, and exports it."""

import os
import pkgutil
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

import seiscore
import seisgui
from seiscore.arrays import whole
from seiscore.geometry.dataset import Dataset
from seiscore.jobs.files import export_outcome
from seiscore.jobs.grid_plan import GridPlan
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.running.local import WorkerProcess, can_start_processes
from seiscore.work import finished
from seisgui.folders import MANUAL
from seisgui.launch import make_window
from seisgui.window.main_window import MainWindow

LEAST_SNR_DB = 6.0
PATIENCE_SECONDS = 600  # the first run compiles the kernels


class SelfTestError(Exception):
    pass


def selftest(demo: str) -> int:
    errors: list[BaseException] = []
    sys.excepthook = lambda _kind, error, _trace: errors.append(error)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["SEISGUI_HOME"] = folder  # the user's settings and recovered runs are left alone
        window = make_window()
        try:
            _import_everything()
            verdict = _exercise(window, demo, Path(folder))
        except Exception as error:
            errors.append(error)
        finally:
            window.shut_down()
            sys.excepthook = sys.__excepthook__
    if errors:
        print(f"Self-test failed: {errors[0]!r}", file=sys.stderr)
        return 1
    print(f"Self-test passed on the {QApplication.platformName()} platform: {verdict}")
    return 0


def _import_everything() -> None:
    """Most modules load on first use, which would be a late time to find that a package lacks one."""
    for package in (seiscore, seisgui):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)


def _exercise(window: MainWindow, demo: str, folder: Path) -> str:
    workspace = window.workspace
    window.start()
    window.commands.files.open_demo(demo)
    _wait(window, lambda: workspace.document and workspace.methods)
    window.method_panel.run_button.click()
    _wait(window, lambda: workspace.run and not workspace.run.active and window.canvas.settled)
    run = workspace.run
    if not (run and run.outcome and run.scores and run.scores.snr_db >= LEAST_SNR_DB):
        raise SelfTestError(f"the demo was not rebuilt to {LEAST_SNR_DB:g} dB")
    if len(window.canvas.sections.shown) != 3 or window.grab().isNull():
        raise SelfTestError("the result was not drawn")
    if not (MANUAL / "index.md").is_file():
        raise SelfTestError("the manual is missing")
    finished(export_outcome(run.dataset, run.outcome, run.recipe, folder / "demo.sgy"))
    if np.count_nonzero(seiscore.read(folder / "demo.sgy").traces[:].any(axis=1)) != np.count_nonzero(
        run.dataset.live | run.dataset.wanted
    ):
        raise SelfTestError("the exported file still has holes")
    if can_start_processes():
        _try_a_worker_process(run.dataset)
    return f"{run.recipe.method} rebuilt the demo to {run.scores.snr_db:.1f} dB."


def _try_a_worker_process(dataset: Dataset) -> None:
    """A long run would carry on without them, only slower, so nobody would notice."""
    task, process = GridPlan(dataset, Recipe(method="linear"), whole(dataset.shape)).task(0), WorkerProcess()
    try:
        if not finished(process.solve(task)):
            raise SelfTestError("a worker process could not solve a tile")
    finally:
        process.end()


def _wait(window: MainWindow, until: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not until():
        if problems := [message.text for message in window.banner.messages if message.level == "error"]:
            raise SelfTestError(problems[0])
        if time.monotonic() > deadline:
            raise SelfTestError("the window did not answer in time")
        pause = QEventLoop()
        QTimer.singleShot(20, pause.quit)
        pause.exec()
