"""Header words that are not where, or what, the standard says. A layout can be saved and loaded."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from PySide6.QtWidgets import QSpinBox, QWidget

from seiscore.errors import InputError
from seiscore.io.header_layout import HeaderLayout, load_layout, place_of, save_layout, stated_words
from seiscore.io.options import ReadOptions
from seiscore.io.words import TRACE_HEADER_BYTES, WORDS, Word
from seisgui.dialogs.context import Context
from seisgui.dialogs.importing.pages import Page
from seisgui.layouts import column, row
from seisgui.model.documents import Document
from seisgui.prompts import LAYOUT_TYPES, ask_open_path, show_error
from seisgui.widgets import IconButton, PlainLabel, button, combo, shrinkable

SETTINGS = ("words", "header_layout")
TYPES = {
    **{f"i{width}": f"{width}-byte integer" for width in (4, 2, 1)},
    "f4": "4-byte float",
    "f8": "8-byte float",
    "ibm": "IBM float",
    **{f"u{width}": f"{width}-byte unsigned" for width in (4, 2, 1)},
}
FIXED = ("samples", "interval")
USUAL = ("source_x", "source_y", "receiver_x", "receiver_y", "cdp_x", "cdp_y", "inline", "crossline", "shot")
HELP = (
    "List the words that this file keeps at other bytes than the standard's, or as floats. "
    "The picture Header words plots any bytes, to help you find them."
)


class WordRow(QWidget):
    def __init__(
        self, word: Word, changed: Callable[[], object], remove: Callable[["WordRow"], object]
    ) -> None:
        super().__init__()
        self._changed = changed
        names = {name: name for name in WORDS if name not in FIXED}
        self.name = shrinkable(combo(names, self._rename, "The word"))
        self.byte = QSpinBox(minimum=1, maximum=2 * TRACE_HEADER_BYTES, prefix="byte ")
        self.byte.setToolTip("Its first byte in the trace header, counted from 1")
        self.type = combo(TYPES, lambda _: changed(), "How it is stored")
        self.remove = IconButton("close", "Use the standard position of this word", lambda: remove(self))
        layout = row((self.name, 1), self.byte, self.type, self.remove)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._show(word)
        self.byte.valueChanged.connect(lambda _: changed())

    @property
    def setting(self) -> str:
        return f"{self.name.currentData()}={self.byte.value()}:{self.type.currentData()}"

    def _show(self, word: Word) -> None:
        self.name.setCurrentIndex(self.name.findData(word.name))
        self.byte.setValue(word.byte)
        self.type.setCurrentIndex(self.type.findData(place_of(word).partition(":")[2]))

    def _rename(self, name: str) -> None:
        self._show(WORDS[name])
        self._changed()


class LayoutPage(Page):
    """A layout file is taken into the rows, where it can be changed."""

    def __init__(self, context: Context, options: ReadOptions) -> None:
        self._context = context
        self._given: dict[str, Any] | None = {name: getattr(options, name) for name in SETTINGS}
        self._in_use: HeaderLayout | None = None
        self.rows: list[WordRow] = []
        self._list = column()
        self.add_button = button("Add a word", self._add)
        self.save_button = button("Save…", self._save, "Save the listed and the detected words to a file")
        self.save_button.setEnabled(False)
        buttons = row(
            self.add_button, None, button("Load…", self._load, "Use a saved layout"), self.save_button
        )
        super().__init__(column(PlainLabel(HELP, muted=True, wrapped=True), self._list, buttons, None))
        with suppress(InputError):  # reading the data will say what is wrong
            self._append(stated_words(options))

    @property
    def values(self) -> dict[str, Any]:
        return self._given or {"words": tuple(one.setting for one in self.rows)}

    def follow(self, document: Document) -> None:
        self._in_use = document.dataset.survey.layout
        self.save_button.setEnabled(bool(self._in_use.moved))

    def _append(self, words: Iterable[Word]) -> None:
        for word in words:
            self.rows.append(WordRow(word, self._announce, self._remove))
            self._list.addWidget(self.rows[-1])

    def _add(self) -> None:
        listed = {one.name.currentData() for one in self.rows}
        self._append([WORDS[next(name for name in (*USUAL, *WORDS) if name not in listed)]])
        self._announce()

    def _remove(self, gone: WordRow) -> None:
        self.rows.remove(gone)
        gone.hide()
        gone.deleteLater()
        self._announce()

    def _announce(self) -> None:
        self._given = None
        self.save_button.setEnabled(False)
        self.changed.emit()

    def _load(self) -> None:
        if not (path := ask_open_path(self, "Load a header layout", None, LAYOUT_TYPES)):
            return
        try:
            words = load_layout(path)
        except InputError as error:
            show_error(self, str(error))
            return
        for old in list(self.rows):
            self._remove(old)
        self._append(words)
        self._announce()

    def _save(self) -> None:
        context, layout = self._context, self._in_use
        suggestion = context.suggested_path("_layout.json")
        if layout and (path := context.ask_target("Save the header layout", suggestion, LAYOUT_TYPES, self)):
            try:
                save_layout(path, layout)
            except InputError as error:
                show_error(self, str(error))
