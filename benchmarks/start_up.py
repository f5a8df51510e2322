"""From starting the process to a usable window, beside an empty pyqtgraph plot.

xvfb-run python -m benchmarks.start_up
"""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.common import best_seconds, print_table

# Each program ends as soon as its event loop has painted a window and is idle.
END_WHEN_PAINTED = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QWidget

class Watcher(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False

def watch_and_run(run=QApplication.exec):
    watcher = Watcher()
    for window in filter(QWidget.isVisible, QApplication.topLevelWidgets()):
        (window.viewport() if hasattr(window, "viewport") else window).installEventFilter(watcher)
    return run()

QApplication.exec = staticmethod(watch_and_run)
"""
PROGRAMS = {
    "seisgui": "from seisgui.__main__ import main; main()",
    "an empty plot": "import pyqtgraph; plot = pyqtgraph.plot(); QApplication.exec()",
}


def main() -> None:
    with tempfile.TemporaryDirectory() as home:

        def seconds(program: str) -> float:
            command = [sys.executable, "-c", END_WHEN_PAINTED + program]
            # Installed packages have their bytecode, so a checkout may keep its own.
            environment = os.environ | {"SEISGUI_HOME": home, "PYTHONDONTWRITEBYTECODE": ""}
            return best_seconds(
                lambda: subprocess.run(command, env=environment, check=True), 7, time.perf_counter
            )

        ours, peer = map(seconds, PROGRAMS.values())
    print_table(("seisgui (s)", "An empty plot (s)", "Ratio"), [(ours, peer, ours / peer)])


if __name__ == "__main__":
    main()
