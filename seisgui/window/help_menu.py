"""The Help menu."""

from functools import partial

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from seisgui.dialogs.about import AboutDialog, ShortcutsDialog
from seisgui.dialogs.base import on_demand
from seisgui.dialogs.manual import ManualDialog
from seisgui.log import log_path
from seisgui.window.actions import Actions


def fill_help_menu(menu: QMenu, actions: Actions, window: QWidget) -> None:
    add = partial(actions.add, menu)
    add("manual", "&Manual", on_demand(partial(ManualDialog, window)), "F1")
    add("shortcuts", "&Shortcuts", on_demand(lambda: ShortcutsDialog(window, actions.values())), "Ctrl+/")
    add(
        "log",
        "Show the &log",
        lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(log_path())),
        tip=str(log_path()),
    )
    add("about", "&About seisgui", on_demand(partial(AboutDialog, window)))
