"""The Survey menu, which only a prestack survey has."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from seisgui.commands.workbench import Workbench, save_picks
from seisgui.dialogs.context import Context
from seisgui.model.gather_planes import fitted
from seisgui.model.sorting import GRID, STACKS
from seisgui.model.velocities import all_corrections, shows_semblance, statics_switch
from seisgui.window.actions import Actions
from seisgui.window.view_menu import add_switch

SORTS = {
    "shot": ("&Shot gathers", "Shift+S"),
    "receiver": ("&Receiver gathers", "Shift+R"),
    "cmp": ("&CMP gathers", "Shift+C"),
    "offset": ("&Offset sections", "Shift+O"),
    "inline": ("S&tack", "Shift+T"),
    GRID: ("&Grid", "Shift+G"),
}
MAP_LAYERS = {"map_sources": "Sources", "map_receivers": "Receivers", "map_bins": "Bin edges"}


def fill_survey_menu(
    menu: QMenu, actions: Actions, context: Context, workbench: Workbench, enlarge_map: Callable[[], object]
) -> None:
    workspace = context.workspace

    def mapped() -> object:
        return workspace.document and workspace.document.sorter

    def stacked() -> bool:
        return workspace.document is not None and workspace.document.sort in STACKS

    def sort_by(sort: str) -> None:
        if (document := workspace.document) and document.sorting and (sorter := document.shown_sorter):
            workspace.sort_by(fitted(replace(document.sorting, sort=sort), sorter))

    def statics_removed() -> bool:
        return bool(getattr(workspace.view, statics_switch(workspace.document)))

    def switch_statics() -> None:
        workspace.change_view(**{statics_switch(workspace.document): not statics_removed()})

    def reset_picks() -> None:
        if workspace.document:
            workspace.set_picks(workspace.document, None)

    add, flag = partial(actions.add, menu), partial(add_switch, menu, actions, workspace, when=mapped)
    for sort, (text, keys) in SORTS.items():
        add(f"sort:{sort}", text, partial(sort_by, sort), keys, when=mapped)
    menu.addSeparator()
    flag(
        "moveout",
        "Apply N&MO",
        keys="O",
        when=lambda: mapped() and not stacked(),
        checked=lambda: workspace.view.moveout or stacked(),
    ).setIconText("NMO")
    flag("statics", "Apply st&atics", switch_statics, keys="S", checked=statics_removed).setIconText(
        "Statics"
    )
    flag(
        "show_semblance",
        "Semblance and velocity &picks",
        workbench.show_semblance,
        keys="V",
        checked=lambda: workspace.document and shows_semblance(workspace.document, workspace.view),
    ).setIconText("Velocity picks")
    add(
        "save_picks",
        "Save and &use the velocities…",
        partial(save_picks, context),
        tip="Save the velocities and statics on view. The next run takes its velocities from that file",
        when=lambda: workspace.document and all_corrections(workspace.document),
    ).setIconText("Save and use…")
    add(
        "reset_picks",
        "&Discard my picks",
        reset_picks,
        tip="Go back to the estimated or loaded velocities",
        when=lambda: workspace.document and workspace.document.picks,
    ).setIconText("Discard")
    menu.addSeparator()
    for field, text in MAP_LAYERS.items():
        flag(field, text)
    add(
        "large_map",
        "&Large map",
        enlarge_map,
        "L",
        tip="Switch between a wide and a narrow map",
        when=mapped,
        icon="enlarge",
    )
