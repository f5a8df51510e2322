"""What the data looks like under the import settings: what a run would add, what was detected, pictures."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from seiscore.arrays import Floats
from seiscore.io.survey import Survey
from seisgui import theme
from seisgui.layouts import column, holder, row
from seisgui.model.documents import Document
from seisgui.model.holes import holes_account
from seisgui.model.map_drawing import Dots, MapDrawing
from seisgui.model.setting_names import in_window_terms
from seisgui.model.survey_coverage import map_survey
from seisgui.panels.editors.keys import PickList, word_titles
from seisgui.panels.statements import Statements
from seisgui.panels.table import Table
from seisgui.viewers.base_map import BaseMap
from seisgui.viewers.coverage_map import CoverageMap
from seisgui.viewers.curve_plot import CurvePlot, Line
from seisgui.widgets import PlainLabel, tooltip
from seisgui.workers.queue import WorkerTask

MOST_POINTS = 4000


class ImportPreview(QSplitter):
    """`draw` runs the work that the named part needs."""

    def __init__(self, draw: Callable[[WorkerTask, str], object]) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._draw = draw
        self._document: Document | None = None
        self.account, self.detections = Statements(), Table(sortable=False, wrapped=True)
        self.findings = QTabWidget()
        self.findings.addTab(self.account, "What a run will add")
        self.findings.addTab(self.detections, "What was detected")
        self.coverage, self.map, self.word_plot = CoverageMap(), BaseMap(), CurvePlot()
        self.word = PickList("a header word", self._show_picture)
        self.word.offer(word_titles())
        self.word.show_key("offset")
        self.word.setToolTip(tooltip("Type BYTE:WIDTH, such as 233:4, for a word that has no name."))
        self.words = holder(column(row(PlainLabel("Word"), (self.word, 1), None), (self.word_plot, 1)), 4)
        self.pictures = QTabWidget()
        self.pictures.addTab(self.coverage, "Coverage")
        self.pictures.addTab(self.map, "Map")
        self.pictures.addTab(self.words, "Header words")
        self.pictures.currentChanged.connect(self._show_picture)
        self.addWidget(self.findings)
        self.addWidget(self.pictures)
        self.setSizes([4000, 6000])

    def show_document(self, document: Document) -> None:
        self._document, dataset = document, document.dataset
        self.account.setPlainText("Counting…")  # what earlier settings would add must not stand meanwhile
        self._draw(WorkerTask(lambda _: holes_account(dataset), self.account.show_statements), "account")
        detections = [[in_window_terms(text) for text in detection] for detection in dataset.detections]
        self.detections.show_rows(("Subject", "Found", "Why"), detections)
        self.coverage.show_coverage(dataset, document.position)
        self.pictures.setTabVisible(self.pictures.indexOf(self.words), dataset.survey.has_headers)
        self.pictures.setTabVisible(self.pictures.indexOf(self.map), document.prestack)
        self.word.offer(word_titles(dataset.survey.layout.words))

    def turn_to(self, picture: QWidget | None) -> None:
        """Bring this one up if the data has it, and draw whichever is then on view."""
        if picture and self.pictures.isTabVisible(self.pictures.indexOf(picture)):
            self.pictures.setCurrentWidget(picture)
        self._show_picture()

    def _show_picture(self) -> None:
        if (document := self._document) is None:
            return
        if self.pictures.currentWidget() is self.words and self.word.key:
            self._plot_word(document.dataset.survey, self.word.key)
        elif self.pictures.currentWidget() is self.map:
            self.map.show_drawing(MapDrawing(document.stations))
            if not document.stations:
                self._draw(
                    WorkerTask(
                        lambda control: control.follow(map_survey(document.dataset)), self._show_stations
                    ),
                    "picture",
                )

    def _show_stations(self, found: tuple[object, tuple[Dots, ...]]) -> None:
        self.map.show_drawing(MapDrawing(found[1]))
        self.map.reset_zoom()

    def _plot_word(self, survey: Survey, key: str) -> None:
        def show(points: tuple[Floats, Floats]) -> None:
            self.word_plot.show_lines([Line(key, *points, theme.line_colour(0))], "trace, in file order", key)

        def refuse(error: Exception) -> None:
            self.word_plot.show_lines([Line(str(error), [], [], theme.ERROR)], "", "")

        self._draw(WorkerTask(lambda _: _envelope(survey, key), show, refuse), "picture")


def _envelope(survey: Survey, key: str) -> tuple[Floats, Floats]:
    """A word against the trace number. A long file gives each stretch's extremes, so no outlier is lost."""
    values = survey.word(key).astype(np.float64)
    if len(values) <= MOST_POINTS:
        return np.arange(1.0, len(values) + 1), values
    starts = np.linspace(0, len(values), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)])
    return np.repeat(starts + 1.0, 2), extremes.ravel()
