"""Regenerates the manual's screenshots from the demos.

xvfb-run -s "-screen 0 1920x1080x24" python -m docs.scripts.screenshots
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from benchmarks.driving import fresh_window, settle
from seisgui import theme
from seisgui.dialogs.importing import ImportDialog
from seisgui.dialogs.known_traces import KnownTracesDialog
from seisgui.window.main_window import MainWindow

DialogT = TypeVar("DialogT", bound=QWidget)


def scenes(window: MainWindow) -> Iterator[tuple[str, QWidget]]:
    def do(*keys: str) -> None:
        for key in keys:
            window.menu_actions[key].trigger()
            settle(window)

    def dialog(key: str, kind: type[DialogT]) -> DialogT:
        do(key)
        return window.findChild(kind)

    do("demo:shot")
    yield "opened", window
    do("run")
    yield "window", window
    window.workspace.change_view(third="uncertainty")
    do("show_fk", "show_curves")
    yield "uncertainty", window.canvas
    do("show_fk", "show_curves")

    test = dialog("test", KnownTracesDialog)
    for method in ("pocs", "sfista", "mssa"):
        test.items[method].setCheckState(Qt.CheckState.Checked)
    test.resize(test.width(), 420)
    test.start()
    yield "test", test
    test.close()

    do("demo:stack", "run", "layout:cube", "colours:blue-red", "show_fk", "show_curves")
    position = window.workspace.document.position
    window.workspace.go_to(position.moved(0, 14).moved(1, 26))
    yield "cube", window.canvas
    yield "import", dialog("import", ImportDialog)


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the manual's screenshots.")
    parser.add_argument("--folder", type=Path, default=Path(__file__).resolve().parents[1] / "images")
    parser.add_argument("--size", type=int, nargs=2, default=(1366, 768))
    parser.add_argument("--theme", choices=theme.THEMES, default="light")
    arguments = parser.parse_args()
    with fresh_window(*arguments.size) as window:
        theme.apply_theme(arguments.theme)
        for name, widget in scenes(window):
            settle(window)
            widget.grab().save(str(arguments.folder / f"{name}.png"))


if __name__ == "__main__":
    main()
