"""The Edit menu."""

from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from seisgui.commands.all import Commands
from seisgui.dialogs.kills import KillsDialog
from seisgui.model.workspace import TOOLS
from seisgui.viewers.pictures import copy_picture
from seisgui.widgets import menu_text
from seisgui.window.actions import Actions

TOOL_KEYS = {"pan": "H", "zoom": "Z", "kill": "K", "region": "M"}


def fill_edit_menu(menu: QMenu, actions: Actions, commands: Commands, views: QWidget) -> None:
    context, runs = commands.context, commands.runs
    workspace, add = context.workspace, partial(actions.add, menu)
    history = workspace.history

    def opened() -> object:
        return workspace.document

    def from_file() -> object:
        return workspace.document and workspace.document.source.path

    def list_kills(*, suggest: bool) -> None:
        if workspace.document:
            dialog = KillsDialog(context, workspace.document)
            dialog.open()
            if suggest:
                dialog.suggest()

    def name_edits() -> None:
        undo.setText(menu_text(f"Undo {history.past[-1].label}") if history.past else "&Undo")
        redo.setText(menu_text(f"Redo {history.future[-1].label}") if history.future else "&Redo")

    undo = add("undo", "&Undo", history.undo, "Ctrl+Z", when=lambda: history.past)
    redo = add("redo", "&Redo", history.redo, "Ctrl+Shift+Z Ctrl+Y", when=lambda: history.future)
    history.changed.connect(name_edits)
    menu.addSeparator()
    add(
        "copy",
        "&Copy the views",
        partial(copy_picture, views),
        "Ctrl+C",
        tip="Right-click a view to copy it alone",
        when=opened,
    )
    add(
        "copy_command",
        "Copy as c&ommand",
        partial(commands.outputs.copy_text, python=False),
        tip="A shell command that runs these settings on this file",
        when=from_file,
    )
    add(
        "copy_python",
        "Copy as &Python",
        partial(commands.outputs.copy_text, python=True),
        tip="A script that runs these settings on this file",
        when=from_file,
    )
    menu.addSeparator()
    for tool, title in TOOLS.items():
        add(
            f"tool:{tool}",
            title,
            partial(workspace.set_tool, tool),
            TOOL_KEYS[tool],
            when=opened,
            checked=partial(workspace.uses_tool, tool),
            icon=tool,
        )
    add(
        "tool:mute",
        "Draw a top m&ute",
        lambda: workspace.set_tool("pan" if workspace.uses_tool("mute") else "mute"),
        "U",
        tip="Drag along the mute line, on a gather",
        when=opened,
        checked=partial(workspace.uses_tool, "mute"),
    ).setIconText("Draw a mute")
    menu.addSeparator()
    add(
        "kills",
        "&Kill traces by header or number…",
        partial(list_kills, suggest=False),
        "Ctrl+K",
        when=opened,
    )
    add(
        "suspects",
        "&Suggest bad traces…",
        partial(list_kills, suggest=True),
        tip="Find weak, noisy, spiky, constant and reversed traces",
        when=opened,
    )
    menu.addSeparator()
    add("rename", "Re&name run…", runs.rename, "F2", when=lambda: workspace.run)
    add("delete", "&Delete run", runs.delete, "Del", when=lambda: workspace.run and not workspace.run.active)
