"""How the window keeps up: stalls during a run, Stop, and frames a second.

xvfb-run -s "-screen 0 1920x1080x24" python -m benchmarks.window
"""

import itertools
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.common import print_table
from benchmarks.driving import fresh_window, pause, settle, wait
from seiscore.arrays import Samples
from seisgui.window.main_window import MainWindow

METHODS = ("auto", "sfista", "pocs", "mssa", "tops")
FRAMES = 60
STOP_AT = 0.3  # of the run


def section(traces: int, samples: int) -> Samples:
    """Folded layers in noise, with half of the traces missing."""
    random = np.random.default_rng(0)
    reflectivity = np.convolve(random.standard_normal(samples + 200), np.diff(np.hanning(12), 2), "same")
    depth = np.arange(samples) + 100 + 60 * np.sin(np.arange(traces) / 70)[:, None]
    data = np.interp(depth, np.arange(samples + 200), reflectivity) + 0.03 * random.standard_normal(
        depth.shape
    )
    return (data * (random.random((traces, 1)) < 0.5)).astype(np.float32)


def show(window: MainWindow, data: Samples, folder: Path) -> None:
    path = folder / f"{len(data)}.npy"
    np.save(path, data)
    window.commands.open([path])
    settle(window)


def responsiveness(window: MainWindow, method: str) -> tuple[str, float, float, float]:
    workspace, actions = window.workspace, window.menu_actions
    workspace.choose_method(method)
    actions["run"].trigger()  # the first run compiles kernels
    settle(window)

    ticks: list[float] = []
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    pause(20)
    actions["run"].trigger()
    settle(window)
    timer.stop()
    seconds = workspace.outcome.seconds

    actions["run"].trigger()
    pause(round(1000 * STOP_AT * seconds))
    asked = time.perf_counter()
    actions["stop"].trigger()
    wait(lambda: not workspace.run.active)
    return method, seconds, 1000 * float(np.diff(ticks).max()), time.perf_counter() - asked


def frames_a_second(change: Callable[[int], object]) -> float:
    started = time.perf_counter()
    for frame in range(FRAMES):
        change(1 if frame % 4 < 2 else -1)
        for _ in range(2):  # the scene notices the change, and then the widget paints
            QApplication.processEvents()
    return FRAMES / (time.perf_counter() - started)


def frame_rates(window: MainWindow, data: Samples) -> Iterator[tuple[object, ...]]:
    workspace, sections = window.workspace, window.canvas.sections
    workspace.choose_method("linear")
    window.menu_actions["run"].trigger()
    settle(window)
    sections.zoom(1.6)
    for style in ("density", "wiggle", "both"):
        workspace.change_view(style=style)
        changes = (
            lambda way: sections.pan(way / 4, 0),
            lambda way: sections.zoom(1.1**way),
            lambda way: workspace.change_view(gain=workspace.view.gain + way),
        )
        yield f"seisgui, {style}", *map(frames_a_second, changes)
    yield "pyqtgraph's ImageItem", *plain_images(data, sections.width(), sections.height())


def plain_images(data: Samples, width: int, height: int) -> list[float]:
    """The peer: three linked images of the same data, at the same size."""
    view = pg.GraphicsLayoutWidget(size=(width, height))
    plots, images = [view.addPlot() for _ in range(3)], [pg.ImageItem(data, levels=(-1, 1)) for _ in range(3)]
    for plot, image in zip(plots, images, strict=True):
        plot.addItem(image)
    view.show()
    pause(200)
    clips = itertools.cycle((0.8, 0.9, 1.0, 1.1))
    changes = (
        lambda way: [plot.vb.translateBy(x=50 * way) for plot in plots],
        lambda way: [plot.vb.scaleBy((1.1**way, 1.1**way)) for plot in plots],
        lambda _: [image.setLevels((-(clip := next(clips)), clip)) for image in images],
    )
    rates = [frames_a_second(change) for change in changes]
    view.close()
    return rates


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, fresh_window(1920, 1080) as window:
        show(window, section(512, 512), Path(folder))
        header = ("512 × 512", "Run (s)", "Longest stall (ms)", "Stop (s)")
        print_table(header, (responsiveness(window, method) for method in METHODS))
        print()
        show(window, large := section(2000, 3000), Path(folder))
        print_table(
            ("Frames a second, three views of 2,000 × 3,000", "Pan", "Zoom", "Gain"),
            frame_rates(window, large),
        )


if __name__ == "__main__":
    main()
