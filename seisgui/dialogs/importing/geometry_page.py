"""Where the positions come from: the headers, a geometry file, or a regular spread that is typed in."""

from typing import Any

from seiscore.io.field_geometry.table_geometry import preview_geometry
from seiscore.io.options import GeometryOptions, ReadOptions
from seiscore.parameters import parameters_of
from seisgui.dialogs.columns import ColumnsButton
from seisgui.dialogs.importing.pages import Page
from seisgui.layouts import column, row
from seisgui.model.documents import Document
from seisgui.panels.form import OptionsForm
from seisgui.widgets import PlainLabel, combo

SETTINGS = tuple(parameters_of(GeometryOptions))
SPREAD = ("spread_first", "spread_spacing", "spread_shots", "spread_shot_step", "spread_rolls")
ORIGINS = {"headers": "the trace headers", "file": "geometry files", "spread": "a regular spread"}
USES = {"headers": (), "file": tuple(name for name in SETTINGS if name not in SPREAD), "spread": SPREAD}
HELP = {
    "headers": "If the coordinates are at non-standard bytes, use the page Header layout.",
    "file": "Choose an SPS, P1/90, SEG-P1 or .sgt file, or a table of traces or stations. For separate "
    "lists of shots and receivers, choose both. Positions, elevations and statics "
    "go into the output's headers.",
    "spread": "Distances are along one straight line. Give the position of every shot, such as -2, 23, 48, "
    "or the first one and a step. Without shot positions, those in the headers are used.",
}


class GeometryPage(Page):
    def __init__(self, options: ReadOptions) -> None:
        self.form = OptionsForm(options, only=(*USES["file"], *SPREAD), advanced=())
        self.form.hint("spread_spacing", "such as 2")
        self.form.hint("spread_shot_step", "none")
        self.form.hint("geometry_line", "all")
        self.origin = combo(
            ORIGINS, lambda _: self._choose(), "Where sources and receivers get their positions"
        )
        self.columns = ColumnsButton(self.form, "geometry", "geometry_columns", preview_geometry)
        self._has_layout = True
        self._help = PlainLabel(muted=True, wrapped=True)
        choice = row(PlainLabel("Positions from"), (self.origin, 1))
        super().__init__(column(choice, self._help, self.form, row(self.columns, None), None), self.form)
        chosen = "file" if options.geometry else "spread" if options.has_spread else "headers"
        self.origin.setCurrentIndex(self.origin.findData(chosen))
        self._show_origin()

    @property
    def values(self) -> dict[str, Any]:
        """What was typed for another origin stays in the form, and has no effect."""
        return {name: self.form.values[name] for name in USES[self.origin.currentData()]}

    def ask_for_file(self) -> None:
        """For data whose headers have no positions."""
        if self.origin.currentData() == "headers":
            self.origin.setCurrentIndex(self.origin.findData("file"))
            self._show_origin()

    def follow(self, document: Document) -> None:
        self._has_layout = document.dataset.survey.file.kind != "seg2"
        self._show_origin()

    def _choose(self) -> None:
        self._show_origin()
        self.changed.emit()

    def _show_origin(self) -> None:
        origin = self.origin.currentData()
        self.form.hide_settings(
            ["geometry_columns", *(name for name in SETTINGS if name not in USES[origin])]
        )
        self.columns.setVisible(origin == "file")
        self._help.show_text(HELP[origin] * (origin != "headers" or self._has_layout))
