"""The slider that leaves dead the rebuilt traces that are expected to be poorer than a level."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider, QWidget

from seiscore.arrays import Samples
from seiscore.quality.verdict import poor_below_db
from seisgui.layouts import column, row
from seisgui.model.documents import Run
from seisgui.model.events import on_any
from seisgui.model.workspace import Workspace
from seisgui.widgets import PlainLabel, tooltip

MOST_COUNTED = 1_000_000  # beyond this many traces, a sample stands for them
HIGHEST_DB = 40


class TrustSlider(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._ranked: tuple[Run, Samples] | None = None
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(3)
        self.slider.setAccessibleName("Min SNR")
        self.slider.valueChanged.connect(self._move)
        self.level, self.label = PlainLabel(), PlainLabel(muted=True, wrapped=True)
        self.level.setMinimumWidth(self.fontMetrics().horizontalAdvance("00 dB"))
        self.setToolTip(
            tooltip("Marks rebuilt traces below this expected SNR as dead, in the views and the export.")
        )
        layout = column(row(PlainLabel("Min SNR"), (self.slider, 1), self.level), self.label)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        self.setLayout(layout)
        on_any(self._refresh, workspace.contents_changed, workspace.settings_changed)
        self._refresh()

    def _refresh(self) -> None:
        run, level = self._workspace.run, self._workspace.write.min_snr
        if not (run and run.outcome and run.outcome.trace_snr_db is not None and run.counts[0]):
            self._ranked = None
            self.setVisible(bool(run and run.outcome and level is not None))
            self.label.setText("This run has no expected SNR. Turn Min SNR off to export it.")
        else:
            if self._ranked is None or self._ranked[0] is not run:
                some = slice(None, None, 1 + len(run.outcome.traces) // MOST_COUNTED)
                rebuilt = ~run.dataset.table.live[run.outcome.traces.rows[some]]
                self._ranked = run, np.sort(run.outcome.trace_snr_db[some][rebuilt])
            ranked, total = self._ranked[1], run.counts[0]
            least = poor_below_db(run.outcome.noise_share) if level is None else level
            under = round(total * int(np.searchsorted(ranked, least)) / len(ranked))
            fate = f"are under {least:.2g} dB" if level is None else "are marked dead"
            self.label.setText(f"{under:,} of {total:,} traces {fate}")
            self.show()
        self.level.setText("off" if level is None else f"{level:g} dB")
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, max(HIGHEST_DB, math.ceil(level or 0)))
            self.slider.setValue(math.ceil(level or 0))

    def _move(self, level: int) -> None:
        self._workspace.set_write(replace(self._workspace.write, min_snr=float(level) or None))
