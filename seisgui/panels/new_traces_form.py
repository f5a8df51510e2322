"""The traces that a run is to add beyond the holes: a finer spacing, more lines, nearer offsets."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from seiscore.geometry.options import GridOptions
from seisgui.layouts import column
from seisgui.model.workspace import Workspace
from seisgui.panels.form import OptionsForm, fold_into
from seisgui.widgets import button

TITLE = "Densify and extend"
SETTINGS = ("densify", "infill", "near_offset", "fill_outside")
INFILL = {"source_lines": "source lines", "receiver_lines": "receiver lines"}


class NewTracesForm(QWidget):
    """These change the grid, so `use` opens the file again with them."""

    def __init__(self, workspace: Workspace, use: Callable[[GridOptions], object]) -> None:
        super().__init__()
        self._workspace, self._use = workspace, use
        self._shown: object = None
        self._slot = column()
        self.form = OptionsForm(GridOptions(), only=SETTINGS)
        self.apply = button("Apply", self._apply, "Add the new positions to the grid. Run then fills them.")
        self.heading = fold_into(self, TITLE, column(self._slot, self.apply))
        workspace.contents_changed.connect(self._refresh)

    def _refresh(self) -> None:
        if (document := self._workspace.document) is None or self._shown == (document, document.prestack):
            return
        self._shown, dataset = (document, document.prestack), document.dataset
        self._slot.removeWidget(self.form)
        self.form.hide()
        self.form.deleteLater()
        self.form = form = OptionsForm(document.source.grid, only=SETTINGS)
        form.stack_labels()
        form.hint("near_offset", "as recorded")
        form.editors["densify"].offer({axis.name: axis.name for axis in dataset.axes})
        form.editors["infill"].offer(INFILL)
        unused = ["near_offset"] * (not dataset.survey.has_headers) + ["infill"] * (not document.prestack)
        form.hide_settings([name for name in unused if not form.values[name]])
        form.changed.connect(self._check)
        self._slot.addWidget(form)
        self.heading.setText(
            f"{TITLE} (set)" if any(v not in (None, False, {}) for v in form.values.values()) else TITLE
        )
        self._check()

    def _check(self) -> None:
        document = self._workspace.document
        changed = document and replace(document.source.grid, **self.form.values) != document.source.grid
        self.apply.setEnabled(bool(changed) and not self.form.problem.text())

    def _apply(self) -> None:
        if document := self._workspace.document:
            self._use(replace(document.source.grid, **self.form.values))
