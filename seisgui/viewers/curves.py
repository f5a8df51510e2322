"""The bottom row: spectra and the trace under the cursor on the left, how the run went on the right."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QCheckBox, QSplitter, QTabWidget

from seiscore.findings import Findings
from seisgui.model.charts import Chart, Line, breakdown_charts, chart_of
from seisgui.model.events import on_any
from seisgui.model.lineup import run_charts
from seisgui.model.scene import Picture
from seisgui.model.spectra import Spectra
from seisgui.model.workspace import Workspace
from seisgui.viewers.curve_plot import CurvePlot
from seisgui.widgets import menu_text

SPECTRUM_FLOOR_DB = -70


class Curves(QSplitter):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._pictures: Sequence[Picture] = ()
        self._trace = 0
        self._findings: Findings | None = None
        self.spectrum, self.trace, self.convergence = CurvePlot(), CurvePlot(), CurvePlot()
        self.data_tabs, self.run_tabs = QTabWidget(documentMode=True), QTabWidget(documentMode=True)
        self.data_tabs.addTab(self.spectrum, "Spectrum")
        self.data_tabs.addTab(self.trace, "Trace")
        self.data_tabs.currentChanged.connect(self._draw_trace)
        self.run_tabs.addTab(self.convergence, "Convergence")
        self.overlay = QCheckBox("All runs")
        self.overlay.setToolTip("Overlay the curves of every run on this file")
        self.overlay.clicked.connect(lambda on: workspace.change_view(overlay_runs=on))
        self.run_tabs.setCornerWidget(self.overlay)
        self.addWidget(self.data_tabs)
        self.addWidget(self.run_tabs)
        self.setSizes([1000, 1000])
        on_any(self._show_runs, workspace.contents_changed, workspace.view_changed, workspace.progressed)

    def show_spectra(self, spectra: Sequence[Spectra | None]) -> None:
        lines = [
            Line(
                s.title,
                s.frequencies,
                np.maximum(s.average_db, SPECTRUM_FLOOR_DB),
                i,
            )
            for i, s in enumerate(spectra)
            if s
        ]
        timed = all(s.dt for s in spectra if s)
        frequency = f"Frequency ({'Hz' if timed else 'cycles/sample'})"
        self.spectrum.show_charts(
            [Chart("Amplitude spectrum", lines, frequency, "dB")], "This view has no spectrum."
        )

    def show_pictures(self, pictures: Sequence[Picture]) -> None:
        self._pictures = [p for p in pictures if p.plane is pictures[0].plane and p.plane.in_time]
        self._draw_trace()

    def point_at(self, trace: int) -> None:
        if trace != self._trace:
            self._trace = trace
            self._draw_trace()

    def _draw_trace(self) -> None:
        if self.data_tabs.currentWidget() is not self.trace:
            return
        if not self._pictures:
            self.trace.show_lines([], "", "", hint="A time slice has no traces.")
            return
        across, down = self._pictures[0].rulers
        trace = min(self._trace, len(across.values) - 1)
        lines = [
            Line(p.layer.short_title, down.values, p.shown[trace], i) for i, p in enumerate(self._pictures)
        ]
        self.trace.show_charts([Chart("Trace", lines, f"{down.label}, {across.reading(trace)}", "Amplitude")])

    def _show_runs(self) -> None:
        document, selected = self._workspace.document, self._workspace.run
        overlaid = self._workspace.view.overlay_runs
        self.overlay.setChecked(overlaid)
        self.overlay.setEnabled(bool(document and len(document.runs) > 1))
        runs = document.runs if document and overlaid else [selected] if selected else []
        hint = "Press Run to see the solver converge."
        if selected:
            hint = "No curve yet." if selected.active else "This run has no curve."
        self.convergence.show_charts(run_charts(runs), hint)
        self._show_findings(selected.outcome if selected else None)

    def _show_findings(self, findings: Findings | None) -> None:
        if findings is self._findings:
            return
        self._findings = findings
        while page := self.run_tabs.widget(1):
            self.run_tabs.removeTab(1)
            page.deleteLater()
        if findings is None:
            return
        pages = {"Blind score": breakdown_charts(findings)} | {
            one.title: [chart_of(one)] for one in findings.plots
        }
        for title, charts in pages.items():
            if charts:
                self.run_tabs.addTab(plot := CurvePlot(), menu_text(title))
                plot.show_charts(charts)
