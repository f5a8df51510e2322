"""Reads the data again as its settings change, and hands it over once they are accepted."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QTabWidget, QWidget

from seiscore.errors import InputError
from seiscore.io.options import ReadOptions
from seiscore.parameters import make_options
from seisgui.dialogs.base import PreviewDialog
from seisgui.dialogs.context import Context
from seisgui.dialogs.importing import geometry_page, layout_page
from seisgui.dialogs.importing.evidence import ImportPreview
from seisgui.dialogs.importing.pages import FilePage, GridPage, Page
from seisgui.layouts import column, row
from seisgui.model.documents import Document, Source, load_document
from seisgui.model.map_drawing import MapDrawing
from seisgui.model.readouts import dataset_summary
from seisgui.widgets import PlainLabel
from seisgui.workers.queue import WorkerTask


class ImportDialog(PreviewDialog):
    def __init__(
        self,
        context: Context,
        source: Source,
        current: Document | None,
        use: Callable[[Document], object],
        *,
        geometry: bool = False,
    ) -> None:
        super().__init__(context.window, f"Import settings: {source.name}", (78, 44))
        self._queue, self._source, self._use = context.queues.previews, source, use
        self._current = self.document = current
        self.grid = GridPage(source.grid)
        self.geometry_page = geometry_page.GeometryPage(source.read)
        self.layout_page = layout_page.LayoutPage(context, source.read)
        self.file = FilePage(source.read, (*geometry_page.SETTINGS, *layout_page.SETTINGS))
        self._pages: dict[str, Page] = {
            "Grid": self.grid,
            "Geometry": self.geometry_page,
            "Header layout": self.layout_page,
            "File": self.file,
        }
        self.pages = QTabWidget()
        self.pages.setFixedWidth(27 * self.fontMetrics().height())
        for title, one in self._pages.items():
            self.pages.setTabVisible(self.pages.addTab(one, title), bool(source.paths) or one is self.grid)
            one.changed.connect(self.wait_for_pause)
        self.pages.setCurrentWidget(self.geometry_page if geometry else self.grid if current else self.file)

        if geometry:
            self.geometry_page.ask_for_file()

        self.summary = PlainLabel(bold=True, elided=True)
        self.evidence = ImportPreview(partial(self.preview, self._queue))
        self.pages.currentChanged.connect(self._turn_picture)
        found = column(self.summary, self.problem, (self.evidence, 1))
        self.setLayout(column((row(self.pages, (found, 1)), 1), self.buttons))
        if current:
            self._show(current)
        else:
            self.refresh()

    def accept(self) -> None:
        if self.document and self.up_to_date:
            if not (self._current and self.document.source == self._source):
                self._use(self.document)
            super().accept()

    def refresh(self) -> None:
        self.set_up_to_date(False)
        try:
            read = make_options(
                ReadOptions, self.file.values | self.geometry_page.values | self.layout_page.values
            )
            source = replace(self._source, read=read, grid=self.grid.form.options())
        except InputError as error:
            self._refuse(error)
            return
        earlier = self.document
        self.summary.setText("Reading…")
        task = WorkerTask(
            lambda control: control.follow(load_document(source, earlier)), self._show, self._refuse
        )
        task.reported = lambda fraction: self.summary.setText(f"Reading… {fraction:.0%}")
        self.preview(self._queue, task)

    def _refuse(self, error: Exception) -> None:
        self.summary.setText("The data cannot be opened with these settings")
        self.complain(error)
        self.evidence.setEnabled(False)
        self.evidence.map.show_drawing(MapDrawing())

    def _show(self, document: Document) -> None:
        self.document, dataset = document, document.dataset
        self.problem.show_text("")
        self.summary.setText(dataset_summary(dataset))
        for page in self._pages.values():
            page.follow(document)
        has_headers = bool(document.source.paths) and dataset.survey.has_headers
        has_layout = has_headers and (dataset.survey.file.kind != "seg2" or bool(self.layout_page.rows))
        for page, useful in ((self.geometry_page, has_headers), (self.layout_page, has_layout)):
            self.pages.setTabVisible(self.pages.indexOf(page), useful)
        self.evidence.setEnabled(True)
        self.evidence.show_document(document)
        self._turn_picture()
        self.set_up_to_date(True)

    def _turn_picture(self) -> None:
        """To the one that shows what the page on view changes."""
        pictures: dict[QWidget, QWidget] = {
            self.geometry_page: self.evidence.map,
            self.layout_page: self.evidence.words,
        }
        self.evidence.turn_to(pictures.get(self.pages.currentWidget()))
