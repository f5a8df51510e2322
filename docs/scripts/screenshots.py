"""Regenerates the manual's screenshots from the demos.

xvfb-run -s "-screen 0 1920x1080x24" python -m docs.scripts.screenshots
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from benchmarks.driving import fresh_window, settle, wait
from seiscore.jobs.files import export_outcome
from seiscore.work import finished
from seisgui import theme
from seisgui.cli.dispatch import run as run_command
from seisgui.dialogs.importing import ImportDialog
from seisgui.dialogs.known_traces import KnownTracesDialog
from seisgui.dialogs.regularise import RegulariseDialog
from seisgui.model.view import View
from seisgui.window.main_window import MainWindow

DialogT = TypeVar("DialogT", bound=QWidget)


def scenes(window: MainWindow, scratch: Path) -> Iterator[tuple[str, QWidget]]:
    def do(*keys: str) -> None:
        for key in keys:
            window.menu_actions[key].trigger()
            settle(window)

    def dialog(key: str, kind: type[DialogT]) -> DialogT:
        do(key)
        return next(one for one in window.findChildren(kind) if one.isVisible())

    workspace = window.workspace
    do("demo:shot")
    yield "opened", window
    do("run")
    yield "window", window
    workspace.change_view(third="uncertainty")
    workspace.change_view(show_fk=False, show_curves=False)
    yield "uncertainty", window.canvas

    test = dialog("test", KnownTracesDialog)
    for method in ("pocs", "sfista", "mssa"):
        test.items[method].setCheckState(Qt.CheckState.Checked)
    test.resize(test.width(), 420)
    test.start()
    yield "test", test
    test.close()

    run = workspace.run
    finished(export_outcome(run.dataset, run.outcome, run.recipe, scratch / "line.sgy"))
    window.commands.open([scratch / "line.sgy"])
    settle(window)
    settings = dialog("import", ImportDialog)
    settings.resize(settings.width(), 420)
    settings.grid.form.set_value("densify", {"channel": 2})
    wait(lambda: settings.up_to_date)
    yield "import", settings
    settings.reject()
    do("close")

    view = workspace.view
    do("demo:stack", "run", "layout:cube", "colours:blue-red")
    workspace.go_to(workspace.document.position.moved(0, 14).moved(1, 26))
    yield "cube", window.canvas
    workspace.change_view(**vars(view) | {"third": View().third})

    do("demo:raw-land")
    for title in ("Band-pass", "Fan filter"):
        next(action for action in window.method_panel.flow.menu.actions() if action.text() == title).trigger()
        settle(window)
    yield "processing", window
    workspace.close(workspace.document)
    workspace.change_view(first="input", second="result")

    do("demo:land-3d", "run")
    document = workspace.document
    sources, table = document.index.sources, document.dataset.table
    lost = np.setdiff1d(sources.of_row, sources.of_row[table.live])
    nearest = lost[np.abs(sources.places[lost] - sources.places.mean()).argmin()]
    workspace.sort_by(replace(document.sorting, sort="shot", source=int(nearest)))
    yield "land_shot", window
    middle = sources.places.mean()
    workspace.sort_by(replace(document.sorting, sort="inline", east=middle.real, north=middle.imag))
    workspace.change_view(map_colours="before")
    yield "land_stack", window
    workspace.sort_by(replace(document.sorting, sort="cmp", span=3))
    workspace.change_view(map_colours="holes")
    do("show_semblance")
    yield "workbench", window
    do("show_semblance")
    yield "regularise", dialog("regularise", RegulariseDialog)


def draw_figure(line: Path, target: Path) -> None:
    """That of the tutorial's last chapter, with the plug-in as it is printed there."""
    tutorial = (Path(__file__).resolve().parents[1] / "tutorial.md").read_text(encoding="utf-8")
    exec(tutorial.rpartition("```python\n")[2].partition("```")[0], {})
    test = ["--methods", "smooth,pocs,sfista", "--remove", "0.4"]
    run_command(["compare", str(line), *test, "--figure", str(target), "--figure-dpi", "170"])


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the manual's screenshots.")
    parser.add_argument("--folder", type=Path, default=Path(__file__).resolve().parents[1] / "images")
    parser.add_argument("--size", type=int, nargs=2, default=(1366, 768))
    parser.add_argument("--theme", choices=theme.THEMES, default="light")
    arguments = parser.parse_args()
    with fresh_window(*arguments.size) as window, TemporaryDirectory() as scratch:
        theme.apply_theme(arguments.theme)
        for name, widget in scenes(window, Path(scratch)):
            settle(window)
            widget.grab().save(str(arguments.folder / f"{name}.png"))
        draw_figure(Path(scratch, "line.sgy"), arguments.folder / "figure.png")


if __name__ == "__main__":
    main()
