"""Loads the methods and the user's plug-ins into the window."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from seiscore.methods.base import Method
from seiscore.methods.plugins import DENOISER_PLUGINS, METHOD_PLUGINS
from seiscore.methods.registry import all_methods, plugin_problems, reload_plugins
from seiscore.user_folders import plugin_folder
from seisgui.dialogs.context import Context
from seisgui.workers.queue import Control, WorkerTask


def load_methods(context: Context, *, again: bool = False) -> None:
    """In the solver's queue, so that no plug-in is replaced during a run."""
    workspace = context.workspace
    workspace.methods = dict(workspace.methods)  # the worker is about to change the registry's own

    def load(_: Control) -> dict[str, Method[Any]]:
        if again:
            reload_plugins()
        return all_methods()

    def loaded(methods: dict[str, Method[Any]]) -> None:
        if again:  # new objects, so that each form is made again, with the denoisers that there now are
            methods.update({name: replace(method) for name, method in methods.items()})
            names = ", ".join([*METHOD_PLUGINS, *DENOISER_PLUGINS]) or "none"
            context.banner.say(f"Plug-ins loaded: {names}.", general=True)
        workspace.offer_methods(methods)
        if problems := plugin_problems():
            context.banner.say(" ".join(problems), "warning", general=True)

    context.queues.solver.submit(WorkerTask(load, loaded))


def open_plugin_folder(context: Context) -> None:
    folder = plugin_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        context.banner.say(f"Cannot make {folder}: {error.strerror}.", "error", general=True)
        return
    context.banner.say(f"Put .py files in {folder}, and choose Run ▸ Reload plug-ins.", general=True)
    QDesktopServices.openUrl(QUrl.fromLocalFile(folder))
