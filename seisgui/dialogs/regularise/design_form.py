"""The settings of a regularised output. One that is left empty shows the proposal in grey."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox

from seiscore.errors import InputError
from seiscore.geometry.design.options import DesignOptions
from seiscore.geometry.options import GridOptions
from seiscore.io.field_geometry.columns import TARGET_ROLES
from seiscore.io.tables import preview_table
from seiscore.parameters import make_options
from seisgui.dialogs.columns import ColumnsButton
from seisgui.layouts import Scroller, column, holder, row
from seisgui.model.regular import BIN_SETTINGS
from seisgui.model.setting_names import LABELS
from seisgui.panels.form import OptionsForm
from seisgui.widgets import PlainLabel, combo, fill_combo, tooltip

TILES, SECTORS, LINE, TABLE = "tiles", "sectors", "line", "table"
KINDS = {
    TILES: "bins × offset-vector tiles",
    SECTORS: "bins × offset × azimuth",
    LINE: "CDPs × offset, along the line",
    TABLE: "the positions in a table",
}
USES = {
    TILES: ("offset_tiles", "max_offset"),
    SECTORS: ("offset_step", "azimuths", "max_offset"),
    LINE: ("offset_step", "max_offset"),
    TABLE: ("targets", "target_columns"),
}
OWN, MATCHED = "own", "matched"
GRIDS = {OWN: "as set here", MATCHED: "those of a stack"}
TRACES = ("offset_tiles", "offset_step", "azimuths", "max_offset", "targets", "target_columns")
NUMBERING = ("bin_origin", "first_inline", "first_crossline", "bins_like")
ACROSS_LINES = ("bin_across", "bin_azimuth", "first_inline")
TILES_TO_LONGEST = 3  # where the survey suggests no tiles of its own


class DesignForm(Scroller):
    """`longest` is the survey's largest offset, and `is_line` says that it is a 2D line."""

    changed = Signal()

    def __init__(self, design: DesignOptions, grid: GridOptions, longest: float, *, is_line: bool) -> None:
        self._grid, self._is_line = grid, is_line
        self._fallback_tile = float(f"{max(longest, 1) / TILES_TO_LONGEST:.1g}")
        self._natural: str | None = LINE if is_line else None  # the kind that needs no setting
        kinds = (LINE, TABLE) if is_line else (TILES, SECTORS, TABLE)
        given = (
            TABLE
            if design.targets
            else TILES
            if design.offset_tiles
            else SECTORS
            if design.azimuths
            else None
        )
        given = given or (LINE if is_line else SECTORS if design.offset_step else None)
        self._chosen = given is not None
        self.kind = combo({}, lambda _: self._choose_kind(), "The geometry of the output")
        fill_combo(self.kind, {kind: KINDS[kind] for kind in (*kinds, given or kinds[0])}, given or kinds[0])
        self.grid_origin = combo(GRIDS, lambda _: self._announce(), "Use the bin grid of an existing stack")
        self.grid_origin.setCurrentIndex(self.grid_origin.findData(MATCHED if design.bins_like else OWN))

        self.traces = OptionsForm(design, only=TRACES, advanced=())
        self.sizes = OptionsForm(grid, only=BIN_SETTINGS, advanced=())
        self.numbering = OptionsForm(design, only=NUMBERING, advanced=())
        self.extras = OptionsForm(design, only=("corrected", "omit_dead"), advanced=())
        self._forms = self.traces, self.sizes, self.numbering, self.extras
        self.columns = ColumnsButton(
            self.traces,
            "targets",
            "target_columns",
            lambda path, chosen: preview_table(path, TARGET_ROLES, chosen),
        )
        self.stack = QCheckBox(LABELS["stack"])
        self.stack.setToolTip(tooltip("Export also writes the stack, as a second file."))
        heading = row(PlainLabel("Bins", bold=True), None, self.grid_origin)
        self.grid_origin.setVisible(not is_line)
        self._bins = holder(column(heading, self.sizes, self.numbering))
        self._note = PlainLabel(
            "Grey values are derived from the acquisition geometry.", muted=True, wrapped=True
        )
        layout = column(
            row(PlainLabel("Make", bold=True), (self.kind, 1)), self.traces, row(self.columns, None)
        )
        for part in (self._bins, self._note, PlainLabel("Options", bold=True)):
            layout.addSpacing(8)
            layout.addWidget(part)
        super().__init__(column(layout, self.extras, self.stack, None), margin=4)
        if is_line:
            self.sizes.rename("bin_along", "CDP spacing (m)")
            self.numbering.rename("first_crossline", "First CDP")
        OptionsForm.align(self._forms[:3])
        for form in self._forms:
            form.changed.connect(self._announce)
        self._show_rows()

    @property
    def with_stack(self) -> bool:
        return self.stack.isChecked() and self.kind.currentData() != TABLE

    def options(self) -> tuple[DesignOptions, GridOptions]:
        """Of the rows that show. Raises InputError while one is wrong."""
        typed = {name: value for form in self._forms for name, value in form.values.items()}
        values: dict[str, Any] = {name: typed[name] for name in self._in_use()}
        kind = self.kind.currentData()
        for name in ("targets", "bins_like"):
            if name in values and not values[name]:
                raise InputError(f"Choose the {LABELS[name].lower()}.")
        if self._chosen and kind != self._natural:  # then the kind must be said
            if kind == TILES and not values["offset_tiles"]:
                values["offset_tiles"] = (self._fallback_tile,) * 2
            if kind == SECTORS and not values["offset_step"]:
                values["azimuths"] = values["azimuths"] or 1
        sizes = make_options(GridOptions, {name: values.pop(name, None) for name in BIN_SETTINGS})
        grid = replace(self._grid, **{name: getattr(sizes, name) for name in BIN_SETTINGS})
        return make_options(DesignOptions, values), grid

    def show_proposal(self, options: DesignOptions, proposed: Mapping[str, str]) -> None:
        if proposed and not (options.offset_tiles or options.offset_step or options.azimuths):
            self._natural = self._natural or (TILES if "offset_tiles" in proposed else SECTORS)
            self.kind.setCurrentIndex(self.kind.findData(self._natural))
            self._show_rows()
        for form in self._forms:
            for name in proposed.keys() & form.editors.keys():
                form.hint(name, proposed[name])

    def _in_use(self) -> list[str]:
        kind = self.kind.currentData()
        if kind == TABLE:
            bins: list[str] = []
        elif self.grid_origin.currentData() == MATCHED:
            bins = ["bins_like"]
        else:
            unused = ("bins_like", *(ACROSS_LINES if kind == LINE else ()))
            bins = [name for name in (*BIN_SETTINGS, *NUMBERING) if name not in unused]
        return [*USES[kind], *bins, *self.extras.parameters]

    def _choose_kind(self) -> None:
        self._chosen = True
        self._announce()

    def _announce(self) -> None:
        self._show_rows()
        self.changed.emit()

    def _show_rows(self) -> None:
        shown, binned = set(self._in_use()) - {"target_columns"}, self.kind.currentData() != TABLE
        for form in self._forms:
            form.hide_settings(form.parameters.keys() - shown)
        self.columns.setVisible(not binned)
        for part in (self._bins, self._note, self.stack):
            part.setVisible(binned)
