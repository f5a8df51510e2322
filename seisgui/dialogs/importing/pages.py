"""The forms for the grid and for the file. Each shows only the settings that the data has a use for."""

from collections.abc import Collection
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout

from seiscore.geometry.dataset import Dataset
from seiscore.geometry.grid.keys import DERIVED_KEYS
from seiscore.geometry.options import GridOptions
from seiscore.io.options import ReadOptions
from seisgui.layouts import Scroller, column
from seisgui.model.documents import Document
from seisgui.model.regular import BIN_SETTINGS
from seisgui.panels.editors.keys import word_titles
from seisgui.panels.form import OptionsForm
from seisgui.panels.new_traces_form import INFILL
from seisgui.widgets import PlainLabel

GRID_HELP = (
    "The grid's keys run from slowest to fastest. For a word without a name, type BYTE:WIDTH, such as 233:4. "
    "Densify adds traces between the recorded ones. Point at a setting to see its help."
)
FOR_ARRAYS = ("variable", "time_axis", "mask")
FOR_HEADERS = (
    "byte_order",
    "sample_format",
    "samples",
    "coordinate_scalar",
    "text_headers",
    "whole_traces",
    "length_unit",
)


class Page(Scroller):
    changed = Signal()

    def __init__(self, layout: QLayout, *forms: OptionsForm[Any]) -> None:
        super().__init__(layout)
        self._forms = forms
        for form in forms:
            form.changed.connect(self.changed)

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for form in self._forms for name, value in form.values.items()}

    def follow(self, document: Document) -> None:
        """Take the choices and the hints from the data as it has just been read."""


class GridPage(Page):
    def __init__(self, options: GridOptions) -> None:
        self.form = OptionsForm(options, without=["kill"])
        self.form.hint("near_offset", "as recorded")
        super().__init__(column(self.form, PlainLabel(GRID_HELP, muted=True, wrapped=True), None), self.form)

    def follow(self, document: Document) -> None:
        dataset = document.dataset
        form, survey, axes = self.form, dataset.survey, {axis.name: axis.name for axis in dataset.axes}
        form.editors["grid"].offer(axes | _keys_in(dataset))
        if not dataset.options.grid:
            form.hint("grid", f"detected: {', '.join(axes)}")
        for name in ("densify", "step"):
            form.editors[name].offer(axes)
        form.editors["infill"].offer(INFILL)
        unused = [] if survey.has_headers else ["step", "near_offset", *BIN_SETTINGS]
        if not document.prestack:
            unused.append("infill")
        form.hide_settings([name for name in unused if not form.values.get(name)])


class FilePage(Page):
    def __init__(self, options: ReadOptions, elsewhere: Collection[str]) -> None:
        self.form = OptionsForm(options, without=elsewhere)
        self.form.hint("spacing", "automatic")
        super().__init__(column(self.form, None), self.form)

    def follow(self, document: Document) -> None:
        unused = FOR_ARRAYS if document.dataset.survey.has_headers else FOR_HEADERS
        self.form.hide_settings([name for name in unused if not self.form.values[name]])


def _keys_in(dataset: Dataset) -> dict[str, str]:
    """The header words that hold anything, and the keys that are worked out from the coordinates."""
    if not dataset.survey.has_headers:
        return {}
    used, words = dataset.survey.scanned.used_bytes, dataset.survey.layout.words
    keys = word_titles({name: word for name, word in words.items() if used[word.span].any()})
    placed = dataset.grid.positions is not None and dataset.grid.positions.known
    derived = [key for key in DERIVED_KEYS if placed and key not in ("trace", "position")]
    return keys | {"trace": "trace  (file order)"} | {key: f"{key}  (from coordinates)" for key in derived}
