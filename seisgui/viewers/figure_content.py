"""Collects what some views show, with their zoom, clip and filters, as the panels of a figure."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QWidget

from seisgui.model.charts import Chart
from seisgui.model.figures import FigureContent, Image, fk_image, section_image
from seisgui.viewers.curve_plot import CurvePlot
from seisgui.viewers.fk_view import FkView
from seisgui.viewers.plot import TitledPlot
from seisgui.viewers.section_view import SectionView


def figure_content(holder: QWidget) -> tuple[FigureContent, list[Image | Chart]]:
    """Every panel that it offers, laid out as on screen, and those that are on view."""
    plots = [holder] if isinstance(holder, TitledPlot) else holder.findChildren(TitledPlot)
    placed: dict[tuple[int, int], Image] = {}
    charts, on_view = list[Chart](), list[Image | Chart]()
    for plot in plots:
        if isinstance(plot, CurvePlot):
            charts += plot.charts
            on_view += [plot.chart] if plot.chart and plot.isVisible() else []
        elif plot.isVisible() and (image := _image_of(plot)):
            corner = plot.mapToGlobal(QPoint(plot.width() // 2, 0))
            placed[corner.y(), corner.x()] = image
    tops = sorted({top for top, _ in placed})
    columns = max(([x for y, x in sorted(placed) if y == top] for top in tops), key=len, default=[])
    rows: list[list[Image | None]] = [[None] * len(columns) for _ in tops]
    for (top, middle), image in placed.items():
        rows[tops.index(top)][min(range(len(columns)), key=lambda n: abs(columns[n] - middle))] = image
    return FigureContent(rows, charts), [*placed.values(), *on_view]


def _image_of(plot: TitledPlot) -> Image | None:
    if isinstance(plot, FkView) and plot.spectra:
        return fk_image(plot.spectra, plot.box.viewRange())
    if isinstance(plot, SectionView) and plot.picture:
        treatment = plot.treatment.toPlainText().removeprefix(plot.picture.plane.title).strip()
        return section_image(plot.picture, plot.clip, plot.visible_window, treatment)
    return None
