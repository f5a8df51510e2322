"""A figure for print: its panels, its size and its type, with a preview."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QSizePolicy, QWidget

from seiscore.errors import InputError
from seisgui.dialogs.base import Button, PreviewDialog
from seisgui.dialogs.context import Context, at_once
from seisgui.layouts import column, holder, row
from seisgui.model.figures import FigureContent
from seisgui.model.print_options import FigureOptions
from seisgui.panels.form import OptionsForm
from seisgui.viewers.figure_content import figure_content
from seisgui.viewers.pictures import ask_to_save_picture
from seisgui.widgets import PlainLabel
from seisgui.workers.queue import WorkerTask

FIGURE_TYPES = "PDF (*.pdf);;SVG drawing (*.svg);;PNG image (*.png)"
ONE_COLUMN_MM = 85.0
PREVIEW_PIXELS = 1500


def open_figure(context: Context, views: QWidget) -> None:
    """A map is no panel of a figure, and is saved as it stands on screen."""
    if figure_content(views)[0].panels:
        FigureDialog(context, views).open()
    else:
        ask_to_save_picture(views)


class FigureDialog(PreviewDialog):
    def __init__(self, context: Context, views: QWidget) -> None:
        super().__init__(views.window(), "Figure", (76, 42))
        self._context, look = context, context.workspace.view
        self._content, on_view = figure_content(views)
        self.panels = QListWidget()
        self.panels.setToolTip("Tick the panels to draw. Double-click a title to change it.")
        self._names = (
            _plain_names([run.name for run in context.workspace.document.runs])
            if context.workspace.document
            else {}
        )
        for panel in self._content.panels:
            item = QListWidgetItem(self._renamed(panel.title), self.panels)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            ticked = any(panel is one for one in on_view)
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        options = context.workspace.figure or FigureOptions()
        if not context.workspace.figure and len(on_view) == 1:
            options = replace(options, width=ONE_COLUMN_MM)
        self.form = OptionsForm(replace(options, colours=look.colours, wiggles=look.style == "wiggle"))
        self.picture = QPixmap()
        self._page, self.size_label = QLabel(alignment=Qt.AlignmentFlag.AlignCenter), PlainLabel(muted=True)
        self._page.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._page.setStyleSheet("background: palette(mid)")
        self.buttons.button(Button.Ok).setText("Save…")
        settings = holder(column(PlainLabel("Panels", bold=True), (self.panels, 1), self.form))
        settings.setFixedWidth(16 * self.fontMetrics().height())
        preview = column((self._page, 1), self.problem, row((self.size_label, 1), self.buttons))
        self.setLayout(row(settings, (preview, 1)))
        self.form.changed.connect(self.wait_for_pause)
        self.panels.itemChanged.connect(self.wait_for_pause)
        self.set_up_to_date(False)
        self.refresh()

    def chosen(self) -> FigureContent:
        items = (self.panels.item(number) for number in range(self.panels.count()))
        titles = {
            id(panel): item.text()
            for panel, item in zip(self._content.panels, items, strict=True)
            if item.checkState() == Qt.CheckState.Checked
        }
        content = self._content.edited(lambda panel: titles.get(id(panel)))
        charts = [
            replace(chart, lines=[replace(line, name=self._renamed(line.name)) for line in chart.lines])
            for chart in content.charts
        ]
        return replace(content, charts=charts)

    def refresh(self) -> None:
        try:
            drawing = partial(_preview, self.chosen(), self.form.options())
        except InputError:
            return  # the form says what is wrong
        self.preview(self._context.queues.previews, WorkerTask(lambda _: drawing(), self._show))

    def accept(self) -> None:
        context, content, options = self._context, self.chosen(), self.form.options()
        if not (
            path := context.ask_target(
                "Save the figure", context.suggested_path("_figure.pdf"), FIGURE_TYPES, self
            )
        ):
            return

        def write() -> None:
            from seisgui.report.figure import write_figure

            write_figure(path, content, options)

        context.workspace.figure = options
        context.background(
            "Drawing the figure", partial(at_once, write), lambda _: context.banner.say(f"Wrote {path}.")
        )
        super().accept()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _renamed(self, text: str) -> str:
        for name, plain in self._names.items():
            text = text.replace(name, plain)
        return text

    def _show(self, drawn: tuple[bytes, str]) -> None:
        self.picture.loadFromData(drawn[0])
        self.size_label.setText(drawn[1])
        self.problem.show_text("")
        self._fit()
        self.set_up_to_date(True)

    def _fit(self) -> None:
        if not self.picture.isNull():
            ratio = self.devicePixelRatioF()
            modes = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            fitted = self.picture.scaled(self._page.size() * 0.97 * ratio, *modes)
            fitted.setDevicePixelRatio(ratio)
            self._page.setPixmap(fitted)


def _plain_names(runs: Sequence[str]) -> dict[str, str]:
    """A run loses its number, unless another would then have the same name."""
    plain = {name: re.sub(r"^\d+\. ", "", name) for name in runs}
    return {name: one for name, one in plain.items() if list(plain.values()).count(one) == 1}


def _preview(content: FigureContent, options: FigureOptions) -> tuple[bytes, str]:
    """A PNG of the figure, and its size in words."""
    from seisgui.report.figure import draw_figure, rendered

    figure = draw_figure(content, options)
    wide, tall = figure.get_size_inches()
    pixels = f"{wide * options.dpi:,.0f} × {tall * options.dpi:,.0f} pixels as a PNG"
    return rendered(
        figure, ".png", PREVIEW_PIXELS / max(wide, tall)
    ), f"{wide * 25.4:.0f} × {tall * 25.4:.0f} mm; {pixels}"
