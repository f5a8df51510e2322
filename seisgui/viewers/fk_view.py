"""One FK view, in dB, with lines of constant apparent velocity."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QTransform

from seiscore.arrays import Samples
from seisgui.model.readouts import fk_readout
from seisgui.model.spectra import Spectra
from seisgui.viewers import rendering
from seisgui.viewers.colours import Table, colour_table
from seisgui.viewers.items import Raster, ValueAxis, label_axis
from seisgui.viewers.plot import TitledPlot
from seisgui.viewers.rendering import Pixels, Span
from seisgui.viewers.scale import ColourScale
from seisgui.widgets import PlainLabel, small_font

RANGE_DB = 60
GUIDE_VELOCITIES = (330, 1500, 3000)  # m/s: air, water, and a typical rock


class FkView(TitledPlot):
    readout = Signal(str)

    def __init__(self) -> None:
        super().__init__({"left": ValueAxis("left")})
        self.spectra: Spectra | None = None
        self._units: tuple[float | None, float | None] | None = None
        self._bounds, self._band = QRectF(), 1.0
        self.box.disableAutoRange()
        self._raster = Raster()
        self.box.addItem(self._raster)
        pen = pg.mkPen((255, 255, 255, 120), style=Qt.PenStyle.DashLine)
        self.guides = pg.PlotCurveItem(pen=pen, connect="pairs")
        self._guide_labels = [
            pg.TextItem(f"{v} m/s", color="w", fill=(0, 0, 0, 110)) for v in GUIDE_VELOCITIES
        ]
        for overlay in (self.guides, *self._guide_labels):
            self.box.addItem(overlay, ignoreBounds=True)
        for label in self._guide_labels:
            label.setFont(small_font(self))
            label.textItem.document().setDocumentMargin(1)
        self._title = PlainLabel(muted=True, elided=True)
        self.scale = ColourScale()
        self.scale.set_scale(colour_table("inferno"), f"−{RANGE_DB} to 0 dB")
        self.heading.setContentsMargins(8, 2, 0, 0)
        self.heading.addWidget(self._title, 1)
        self.heading.addWidget(self.scale)
        self.hovered.connect(self._read_out)

    def show_spectra(self, spectra: Spectra | None, *, guides: bool) -> None:
        for overlay in (self.guides, *self._guide_labels):
            overlay.setVisible(guides and bool(spectra and spectra.dt and spectra.spacing))
        if spectra is self.spectra and spectra is not None:
            return
        self.spectra = spectra
        for part in (self.item, self.scale):
            part.setVisible(spectra is not None)
        pieces = f", mean of {spectra.lines}" if spectra and spectra.lines > 1 else ""
        self._title.setText(f"FK: {spectra.title}{pieces}" if spectra else "No FK spectrum for this view")
        self._title.setToolTip("Each cable, line or gather is transformed separately" if pieces else "")
        if spectra is None:
            return
        k, f = spectra.wavenumbers, spectra.frequencies
        self._raster.setTransform(QTransform(k[1] - k[0], 0, 0, f[1] - f[0], k[0], f[0]))
        levels = np.concatenate((spectra.fk_db, spectra.fk_db[:1]))  # −Nyquist is +Nyquist too
        self._raster.set_drawing(levels.shape, partial(_draw, levels))
        # The band only widens, so that the axis holds still from one gather to the next.
        if self._units != (spectra.dt, spectra.spacing) or spectra.band > self._band:
            self._units, self._band = (spectra.dt, spectra.spacing), spectra.band
            self._lay_out_axes(spectra)

    def reset_zoom(self) -> None:
        if not self._bounds.isEmpty():
            self.box.setRange(self._bounds, padding=0)

    def _lay_out_axes(self, spectra: Spectra) -> None:
        k_max = 500 / spectra.spacing if spectra.spacing else 0.5
        nyquist = 0.5 / (spectra.dt or 1.0)
        f_max = nyquist * (spectra.band or 1.0)
        self._bounds = QRectF(-k_max, 0, 2 * k_max, f_max)
        self.box.setLimits(xMin=-k_max, xMax=k_max, yMin=0, yMax=nyquist)
        self.reset_zoom()
        label_axis(self.item.getAxis("bottom"), f"k (cycles/{'km' if spectra.spacing else 'trace'})")
        label_axis(self.item.getAxis("left"), "f (Hz)" if spectra.dt else "f (per sample)")
        ends = [(k := min(k_max, 1000 * f_max / v), k * v / 1000) for v in GUIDE_VELOCITIES]
        points = np.array([point for k, f in ends for point in ((0, 0), (k, f), (0, 0), (-k, f))])
        self.guides.setData(points[:, 0], points[:, 1])
        for index, (label, (k, f)) in enumerate(zip(self._guide_labels, ends, strict=True)):
            on_right = index % 2 == 1  # alternate sides, so that the labels do not collide
            label.setAnchor((float(on_right == (k > k_max / 2)), 0.0 if f > f_max / 2 else 1.0))
            label.setPos(k if on_right else -k, f)
            label.setOpacity(index > 0 or ends[-1][1] - f > f_max / 5)  # the fastest shares its side

    def _read_out(self, point: QPointF) -> None:
        if spectra := self.spectra:
            column = np.abs(spectra.wavenumbers - point.x()).argmin()
            level = spectra.fk_db[column, np.abs(spectra.frequencies - point.y()).argmin()]
            known = {"timed": bool(spectra.dt), "spaced": bool(spectra.spacing)}
            self.readout.emit(fk_readout(point.x(), point.y(), level, **known))


def _draw(levels: Samples, across: Span, down: Span) -> list[tuple[Pixels, Table]]:
    return [(rendering.density(levels, across, down, -RANGE_DB, 0, smooth=True), colour_table("inferno"))]
