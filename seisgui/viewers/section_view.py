"""One TX view: a gather or a time slice, with its marks, the shared cursor and an optional header plot."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QComboBox, QGraphicsRectItem

from seiscore.arrays import Floats
from seiscore.quality.verdict import POOR_DB
from seisgui import theme
from seisgui.model.coverage import Mark
from seisgui.model.scene import Picture
from seisgui.model.view import View
from seisgui.viewers import rendering
from seisgui.viewers.colours import MARK_TABLE, Table, colour_table, ink_table
from seisgui.viewers.items import Raster, RulerAxis, Strip, ValueAxis
from seisgui.viewers.plot import TitledPlot
from seisgui.viewers.rendering import Pixels, Span
from seisgui.viewers.scale import ColourScale
from seisgui.widgets import ElidedCombo, PlainLabel, small_font

CONFIDENT_DB = 25.0
GREEN = 200  # where in viridis the strip stops, since its yellow is lost on white
CURSOR_COLOUR = "#ffb000"
POOR_COLOUR = "#ff2a2a"
POOR_TINT = np.array([0, QColor(POOR_COLOUR).rgb() & 0x38FFFFFF], np.uint32)
MOST_BREAKS = 150  # more would hide the traces
STRIP_HELP = (
    "Lower row: grey is recorded, orange missing, blue rebuilt, purple killed, yellow duplicate.\n"
    f"Upper row: expected SNR. Red is poor: under {POOR_DB:g} dB, or less on noisy data. "
    f"Then dark blue to green ({CONFIDENT_DB:g} dB)."
)


class SectionView(TitledPlot):
    def __init__(self) -> None:
        self._axes = {"bottom": RulerAxis("bottom"), "left": RulerAxis("left")}
        self.picture: Picture | None = None
        self._look: tuple[View, float] | None = None
        super().__init__(self._axes)
        self.box.invertY(True)
        self.box.disableAutoRange()
        self.raster = Raster()
        self.box.addItem(self.raster)

        self.strip = Strip(self.box)
        self.strip.setToolTip(STRIP_HELP)
        self.item.layout.removeItem(self.item.getAxis("top"))
        self.item.layout.addItem(self.strip, 1, 1)

        self._cursor = [pg.InfiniteLine(angle=angle, pen=pg.mkPen(CURSOR_COLOUR)) for angle in (90, 0)]
        self.wipe_line = pg.InfiniteLine(angle=90, movable=True, pen=pg.mkPen(theme.line_colour(2), width=3))
        self.wipe_line.addMarker("<|>", size=14)
        self._marked = QGraphicsRectItem()
        self._marked.setPen(pg.mkPen(theme.line_colour(2), width=2, style=Qt.PenStyle.DashLine))
        for overlay in (*self._cursor, self.wipe_line, self._marked):
            self.box.addItem(overlay, ignoreBounds=True)
            overlay.hide()
        self.breaks = pg.PlotCurveItem(
            pen=pg.mkPen(theme.line_colour(4), style=Qt.PenStyle.DashLine), connect="pairs"
        )
        self.seams = pg.PlotCurveItem(pen=pg.mkPen(theme.line_colour(1), width=2), connect="pairs")
        for lines in (self.breaks, self.seams):
            self.box.addItem(lines, ignoreBounds=True)
        self.treatment = pg.TextItem(color="w", fill=(0, 0, 0, 150))
        self.treatment.setParentItem(self.box)
        self.treatment.setZValue(1000)
        self.treatment.setFont(small_font(self))
        self.treatment.textItem.document().setDocumentMargin(2)
        self.treatment.hide()

        self.choosers = [view_chooser(), view_chooser()]  # the second is for flipping and wiping
        self.caption = PlainLabel(muted=True, elided=True)
        self.scale = ColourScale()
        self.scale.setToolTip("The clip: amplitudes at the ends of the colour map")
        self.heading.setContentsMargins(6, 4, 0, 0)
        self.heading.setSpacing(6)
        self.heading.addStrut(self.choosers[0].sizeHint().height())
        for chooser in self.choosers:
            self.heading.addWidget(chooser)
        self.heading.addWidget(self.caption, 1)
        self.heading.addWidget(self.scale)
        self.header_plot: _HeaderPlot | None = None

    def show_picture(self, picture: Picture, view: View, clip: float) -> None:
        unchanged = self._look == (view, clip) and self.picture and _looks_alike(self.picture, picture)
        self.picture, self._look = picture, (view, clip)
        if unchanged:
            return
        for axis, ruler in zip(self._axes.values(), picture.plane.rulers, strict=True):
            axis.set_ruler(ruler)
        traces, samples = picture.raw.shape
        self.box.setLimits(xMin=-0.5, xMax=traces - 0.5, yMin=-0.5, yMax=samples - 0.5)
        self.box.setLimits(minXRange=min(traces, 3), minYRange=min(samples, 3))
        self.strip.set_rows(_strip_rows(picture))
        for lines, places in ((self.breaks, picture.plane.breaks), (self.seams, picture.plane.seams)):
            shown = np.array(places if len(places) <= MOST_BREAKS else ())
            lines.setData(np.repeat(shown - 0.5, 2), np.tile([-0.5, samples - 0.5], len(shown)))
        self._redraw()

    @property
    def clip(self) -> float:
        return self._look[1] if self._look else 1.0

    @property
    def visible_window(self) -> tuple[slice, slice]:
        """The traces and samples that are on screen."""
        across, down = (
            slice(max(round(low + 0.49), 0), round(high + 0.51)) for low, high in self.box.viewRange()
        )
        return across, down

    def show_treatment(self, text: str) -> None:
        """On the picture itself, so that no copy of it passes for true amplitudes or times."""
        self.treatment.setText(text)
        self.treatment.setVisible(bool(text))

    def show_header(self, word: str, values: Floats | None) -> None:
        if values is not None:
            if self.header_plot is None:
                self.header_plot = _HeaderPlot(self)
                self.stack.insertWidget(1, self.header_plot)
            self.header_plot.label_left(self.item.getAxis("left").style["showValues"])
            self.header_plot.show_values(word, values)
        if self.header_plot:
            self.header_plot.setVisible(values is not None)

    def show_cursor(self, point: tuple[int, int] | None) -> None:
        for line in self._cursor:
            line.setVisible(point is not None)
            line.setPos(point or (0, 0))

    def show_marked(self, box: QRectF | None) -> None:
        self._marked.setVisible(box is not None)
        self._marked.setRect(box or QRectF())

    def nearest(self, point: QPointF) -> tuple[int, int]:
        """The trace and sample closest to a point of the view."""
        traces, samples = self.picture.raw.shape if self.picture else (1, 1)
        return min(max(round(point.x()), 0), traces - 1), min(max(round(point.y()), 0), samples - 1)

    def reset_zoom(self) -> None:
        self.box.setRange(self.raster.boundingRect(), padding=0)

    def restyle(self) -> None:
        super().restyle()
        self._redraw()

    def _redraw(self) -> None:
        if self.picture is None or self._look is None:
            return
        picture, (view, clip) = self.picture, self._look
        signed = picture.layer.signed
        style = view.style if signed and picture.plane.in_time else "density"
        table = None if style == "wiggle" else colour_table(view.colours if signed else "inferno")
        ink = None
        if style != "density":
            dark_map = view.colours in ("blue-yellow", "viridis")
            on_map = QColor("white" if dark_map else "black")
            ink = ink_table(theme.colour(QPalette.ColorRole.Text) if table is None else on_map)
        poor = _poor(picture) if view.mark_poor and signed else None
        self.raster.set_drawing(picture.shown.shape, partial(_draw, picture, clip, table, ink, poor))
        self.scale.set_scale(table, f"{'±' if signed else '0–'}{clip:.3g}")


def _looks_alike(old: Picture, new: Picture) -> bool:
    if old is new:
        return True
    place = (old.layer.identity, old.plane.identity) == (new.layer.identity, new.plane.identity)
    return place and old.plane.dataset is new.plane.dataset and np.array_equal(old.shown, new.shown)


def view_chooser() -> QComboBox:
    chooser = ElidedCombo()
    chooser.setToolTip("What this view shows")
    chooser.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    chooser.setMinimumWidth(70)
    chooser.setMaximumWidth(12 * chooser.fontMetrics().height())  # a long name must not push out the rest
    return chooser


def _draw(
    picture: Picture,
    clip: float,
    table: Table | None,
    ink: Table | None,
    poor: Pixels | None,
    across: Span,
    down: Span,
) -> list[tuple[Pixels, Table]]:
    images = []
    if table is not None:
        low, in_time = -clip if picture.layer.signed else 0.0, picture.plane.in_time
        images.append((rendering.density(picture.shown, across, down, low, clip, smooth=in_time), table))
    if ink is not None:
        images.append(
            (rendering.wiggles(picture.shown, picture.marks == Mark.REBUILT, across, down, clip), ink)
        )
    if poor is not None:
        images.append((poor[across.nearest(len(poor)), None], POOR_TINT))
    return images


def _poor(picture: Picture) -> Pixels | None:
    if picture.expected_snr_db is None or picture.layer.less is not None:
        return None
    return np.asarray(
        (picture.expected_snr_db < picture.layer.marking.poor_db) & (picture.marks == Mark.REBUILT), np.uint8
    )


def _strip_rows(picture: Picture) -> list[Table]:
    if picture.marks.ndim != 1:
        return []
    rows = [MARK_TABLE[picture.marks]]
    if (expected := picture.expected_snr_db) is not None:
        level = (np.nan_to_num(expected / CONFIDENT_DB).clip(0, 1) * GREEN).astype(np.uint8)
        colours = np.where(
            expected < picture.layer.marking.poor_db,
            np.uint32(QColor(POOR_COLOUR).rgba()),
            colour_table("viridis")[level],
        )
        rows.append(np.where(np.isnan(expected), np.uint32(0), colours))
    return rows


class _HeaderPlot(TitledPlot):
    def __init__(self, section: SectionView) -> None:
        super().__init__({"left": ValueAxis("left")})
        self.setFixedHeight(76)
        self.item.hideAxis("bottom")
        self.box.setMouseEnabled(False, False)
        self.box.setAutoVisible(y=True)
        self._title = PlainLabel(muted=True, elided=True)
        self.heading.setContentsMargins(8, 0, 0, 0)
        self.heading.addWidget(self._title)
        self.canvas.setMinimumHeight(40)
        self.curve = self.item.plot(pen=pg.mkPen(theme.line_colour(0), width=1))
        self._section_box = section.box
        section.box.sigXRangeChanged.connect(self._follow)

    def show_values(self, word: str, values: Floats) -> None:
        present = np.flatnonzero(np.isfinite(values))
        self.curve.setData(present, values[present])
        self._title.setText(word)
        self._follow()

    def _follow(self, *_: object) -> None:
        self.box.setXRange(*self._section_box.viewRange()[0], padding=0)
