"""Commands as Qt actions that keep themselves enabled and ticked to match the model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from seisgui import theme
from seisgui.widgets import tooltip

Condition = Callable[[], object]


@dataclass(frozen=True)
class _ActionRules:
    enabled: Condition | None
    checked: Condition | None
    icon: str


class Actions(Mapping[str, QAction]):
    """An action is made by adding it to a menu, so none can be without a menu entry."""

    def __init__(self, window: QWidget) -> None:
        self._window = window
        self._actions: dict[str, QAction] = {}
        self._rules: dict[QAction, _ActionRules] = {}

    def __getitem__(self, key: str) -> QAction:
        return self._actions[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._actions)

    def __len__(self) -> int:
        return len(self._actions)

    def add(
        self,
        menu: QMenu,
        key: str,
        text: str,
        do: Callable[[], object],
        keys: str = "",
        *,
        tip: str = "",
        when: Condition | None = None,
        checked: Condition | None = None,
        icon: str = "",
    ) -> QAction:
        """`keys` lists shortcuts, separated by spaces."""
        action = self._actions[key] = QAction(text, self._window, checkable=checked is not None)
        action.setShortcuts([QKeySequence(name) for name in keys.split()])
        action.setStatusTip(tip)
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tooltip((tip or action.iconText()) + (f" ({shortcut})" if shortcut else "")))
        action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda: do())
        action.triggered.connect(lambda: self.refresh())  # Qt has toggled the tick, whatever the model says
        menu.addAction(action)
        self._rules[action] = _ActionRules(when, checked, icon)
        return action

    def refresh(self) -> None:
        for action, rules in self._rules.items():
            if rules.enabled:
                action.setEnabled(bool(rules.enabled()))
            if rules.checked:
                action.setChecked(bool(rules.checked()))

    def draw_icons(self) -> None:
        for action, rules in self._rules.items():
            if rules.icon:
                action.setIcon(theme.icon(rules.icon))
