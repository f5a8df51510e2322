"""One TX view: a gather or a time slice, with its marks, the shared cursor and an optional header plot."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QComboBox, QGraphicsRectItem

from seiscore.arrays import Floats, Indices
from seiscore.processing.steps.mute import TopMute
from seiscore.quality.verdict import POOR_DB
from seisgui import theme
from seisgui.model.coverage import Mark
from seisgui.model.offsets import true_places
from seisgui.model.scene import Picture
from seisgui.model.slices import Ruler
from seisgui.model.traces import timing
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
MUTE_COLOUR = "#00c853"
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
        self.places: Floats | None = None  # of the traces, if they are drawn at their offsets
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
        self.mutes = pg.PlotCurveItem(pen=pg.mkPen(MUTE_COLOUR, width=2), connect="finite")
        for lines in (self.breaks, self.seams, self.mutes):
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
        across, down = picture.rulers
        traces, samples = picture.raw.shape
        at_offsets = view.true_offsets and view.layout != "wipe" and not picture.plane.seams
        self.places = true_places(picture.offsets) if at_offsets else None
        if self.places is not None and picture.offsets is not None:
            offsets = np.linspace(np.nanmin(picture.offsets), np.nanmax(picture.offsets), traces)
            across = Ruler("offset", offsets, "offset (m)", discrete=False, unit="m")
        for axis, ruler in zip(self._axes.values(), (across, down), strict=True):
            axis.set_ruler(ruler)
        self._lay_out(picture.plane.map_steps, traces, samples)
        self.strip.set_rows(_strip_rows(picture), self._fixed_places)
        for lines, places in ((self.breaks, picture.plane.breaks), (self.seams, picture.plane.seams)):
            shown = np.array(places if len(places) <= MOST_BREAKS and self.places is None else ())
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
        if self.places is not None and len(seen := self.traces_between(*self.box.viewRange()[0])):
            across = slice(int(seen[0]), int(seen[-1]) + 1)
        return across, down

    def show_mutes(self, mutes: Iterable[TopMute]) -> None:
        """Their lines, unless NMO or statics have moved the samples."""
        picture, lines = self.picture, [np.empty((2, 0))]
        if picture and picture.offsets is not None and picture.plane.corrections is None:
            (dt, start), places = timing(picture.plane.dataset.table), self._all_places
            for mute in mutes:
                samples = (mute.times(picture.offsets) - start) / dt - (
                    0 if picture.shifts is None else picture.shifts
                )
                lines += [np.array([places, samples])[:, np.argsort(places)], np.full((2, 1), np.nan)]
        self.mutes.setData(*np.hstack(lines))

    def offset_and_time(self, point: QPointF) -> tuple[float, float] | None:
        """In metres and seconds."""
        picture, trace = self.picture, self.nearest(point)[0]
        if picture is None or picture.offsets is None or picture.plane.corrections is not None:
            return None
        dt, start = timing(picture.plane.dataset.table)
        shift = 0 if picture.shifts is None else picture.shifts[trace]
        return float(picture.offsets[trace]), float(start + dt * (point.y() + shift))

    def traces_between(self, left: float, right: float) -> Indices:
        """Those that are drawn there."""
        return np.flatnonzero((self._all_places >= left) & (self._all_places <= right))

    def place_of(self, trace: int) -> float:
        return (
            trace
            if self.places is None
            else float(np.nan_to_num(self.places[min(trace, len(self.places) - 1)]))
        )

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
            self.header_plot.show_values(word, self._all_places, values)
        if self.header_plot:
            self.header_plot.setVisible(values is not None)

    def show_cursor(self, point: tuple[int, int] | None) -> None:
        for line in self._cursor:
            line.setVisible(point is not None)
            line.setPos((self.place_of(point[0]), point[1]) if point else (0, 0))

    def show_marked(self, box: QRectF | None) -> None:
        self._marked.setVisible(box is not None)
        if box and self.places is not None:
            places = self.places[round(box.left() + 0.5) : round(box.right() + 0.5)]
            box.setLeft(np.nanmin(places) - 0.5)
            box.setRight(np.nanmax(places) + 0.5)
        self._marked.setRect(box or QRectF())

    def nearest(self, point: QPointF) -> tuple[int, int]:
        """The trace and sample closest to a point of the view."""
        traces, samples = self.picture.raw.shape if self.picture else (1, 1)
        trace = (
            round(point.x()) if self.places is None else int(np.nanargmin(np.abs(self.places - point.x())))
        )
        return min(max(trace, 0), traces - 1), min(max(round(point.y()), 0), samples - 1)

    def reset_zoom(self) -> None:
        self.box.setRange(self.raster.boundingRect(), padding=0)

    def restyle(self) -> None:
        super().restyle()
        self._redraw()

    @property
    def _all_places(self) -> Floats:
        return (
            np.arange(len(self.picture.raw) if self.picture else 0.0, dtype=float)
            if self.places is None
            else self.places
        )

    @property
    def _fixed_places(self) -> tuple[float, ...] | None:
        return None if self.places is None else tuple(self.places.tolist())

    def _lay_out(self, steps: tuple[complex, complex] | None, traces: int, samples: int) -> None:
        """A time slice lies as the map does, and to scale. A section fills the view."""
        self.box.invertX(bool(steps and steps[0].real < 0))
        self.box.invertY(not (steps and steps[1].imag > 0))
        edges = (None,) * 4 if steps else (-0.5, traces - 0.5, -0.5, samples - 0.5)
        self.box.setLimits(**dict(zip(("xMin", "xMax", "yMin", "yMax"), edges, strict=True)))
        self.box.setLimits(minXRange=min(traces, 3), minYRange=min(samples, 3))
        self.box.setAspectLocked(steps is not None, abs(steps[0] / steps[1]) if steps else 1)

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
        self.raster.set_drawing(
            picture.shown.shape, partial(_draw, picture, clip, table, ink, poor, self._fixed_places)
        )
        self.scale.set_scale(table, f"{'±' if signed else '0–'}{clip / picture.scale:.3g}")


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
    places: tuple[float, ...] | None,
    across: Span,
    down: Span,
) -> list[tuple[Pixels, Table]]:
    images, across = [], replace(across, places=places)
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

    def show_values(self, word: str, places: Floats, values: Floats) -> None:
        present = np.flatnonzero(np.isfinite(values) & np.isfinite(places))
        present = present[np.argsort(places[present])]
        self.curve.setData(places[present], values[present])
        self._title.setText(word)
        self._follow()

    def _follow(self, *_: object) -> None:
        self.box.setXRange(*self._section_box.viewRange()[0], padding=0)
