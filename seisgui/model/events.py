"""The smallest observer that lets the model announce changes without Qt."""

from collections.abc import Callable


class Event:
    def __init__(self) -> None:
        self._listeners: list[Callable[[], object]] = []

    def connect(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def emit(self) -> None:
        for listener in self._listeners:
            listener()


def on_any(listener: Callable[[], object], *events: Event) -> None:
    for event in events:
        event.connect(listener)
