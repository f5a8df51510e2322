"""Undo and redo."""

from collections.abc import Callable
from dataclasses import dataclass, replace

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

    def do(self, edit: Edit, *, merging: bool = False) -> None:
        """With `merging`, it joins the last edit if that has the same label and subject."""
        if (
            merging
            and self.past
            and (self.past[-1].label, self.past[-1].subject) == (edit.label, edit.subject)
        ):
            edit = replace(edit, revert=self.past.pop().revert)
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
