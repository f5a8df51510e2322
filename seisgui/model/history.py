"""Undo and redo."""

from collections.abc import Callable
from dataclasses import dataclass

from seisgui.model.events import Event


@dataclass(frozen=True)
class Edit:
    label: str
    subject: object  # the document that it changes
    apply: Callable[[], None]
    revert: Callable[[], None]


class History:
    def __init__(self) -> None:
        self.past: list[Edit] = []
        self.future: list[Edit] = []
        self.changed = Event()

    def do(self, edit: Edit) -> None:
        self.future = [edit]
        self.redo()

    def undo(self) -> None:
        if self.past:
            self.future.append(edit := self.past.pop())
            edit.revert()
            self.changed.emit()

    def redo(self) -> None:
        if self.future:
            self.past.append(edit := self.future.pop())
            edit.apply()
            self.changed.emit()

    def forget(self, subject: object) -> None:
        self.past = [edit for edit in self.past if edit.subject is not subject]
        self.future = [edit for edit in self.future if edit.subject is not subject]
        self.changed.emit()
