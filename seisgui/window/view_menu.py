"""The View menu."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from seiscore.io.words import WORDS
from seiscore.parameters import parameters_of
from seisgui import theme
from seisgui.dialogs.context import Context
from seisgui.dialogs.options import OptionsDialog
from seisgui.model.conditioning import NOMINAL_DT
from seisgui.model.view import COLOUR_MAPS, LAYOUTS, STYLES, Filters, View
from seisgui.model.workspace import Workspace
from seisgui.viewers.canvas import PANS, Canvas
from seisgui.window.actions import Actions

GAIN_STEP_DB = 3
ZOOM_STEP = 1.5
ROWS = {  # under the sections: their menu entries, and their buttons
    "show_fk": ("&FK views", "FK"),
    "show_curves": ("Spectra and &convergence", "Curves"),
    "show_headers": ("Table of headers", "Table"),
}
FILTER_SWITCHES = {
    "normalise": ("Normalise each trace", "E"),
    "reverse_polarity": ("Reverse the polarity", ""),
}
SWITCHES = {
    "lock_clip": "Loc&k the clip",
    "mark_poor": "Tint poor traces",
    "velocity_guides": "&Velocity guides",
    "overlay_runs": "Curves of &all runs",
}


def fill_view_menu(menu: QMenu, actions: Actions, context: Context, canvas: Canvas) -> QMenu:
    """Returns the submenu of panels, for the docks to join."""
    workspace = context.workspace
    add = partial(actions.add, when=lambda: workspace.document)

    def choose(title: str, field: str, options: Mapping[str, str], keys: Mapping[str, str]) -> None:
        submenu = menu.addMenu(title)
        for value, text in options.items():
            use = partial(workspace.change_view, **{field: value})
            add(
                submenu,
                f"{field}:{value}",
                text,
                use,
                keys.get(value, ""),
                checked=partial(_is, workspace, field, value),
            )

    def edit_filters() -> None:
        purpose = "For display only. To filter the data itself, use Processing in the Method panel."
        if workspace.document and workspace.document.dataset.survey.dt is None:
            purpose += f" This file has no sample interval. The filters assume {1000 * NOMINAL_DT:g} ms."
        OptionsDialog(
            context.window, "Display filters", purpose, workspace.filters, workspace.set_filters
        ).open()

    choose("&Layout", "layout", LAYOUTS, {name: str(number) for number, name in enumerate(LAYOUTS, 1)})
    add(
        menu,
        "flip",
        "Flip in place",
        workspace.flip,
        "F",
        tip="Show the first and the second view in turn, in the same place",
    )
    add(
        menu,
        "compare_flow",
        "Before and after processing",
        workspace.compare_flow,
        "Shift+B",
        tip="Show the traces before and after the processing flow, and what it removes",
        when=lambda: workspace.document and workspace.document.flow_views,
        checked=lambda: workspace.comparing_flow,
    ).setIconText("Before/after")
    choose("&Style", "style", STYLES, {"density": "D", "wiggle": "W", "both": "B"})
    choose("C&olours", "colours", COLOUR_MAPS, {})
    add(
        menu,
        "filters",
        "Display &filters and reduced time…",
        edit_filters,
        "Ctrl+G",
        checked=lambda: workspace.filtered,
        icon="display",
    )
    for field, (text, keys) in FILTER_SWITCHES.items():
        add(
            menu,
            field,
            text,
            partial(_toggle_filter, workspace, field),
            keys,
            tip=f"{parameters_of(Filters)[field].help} For display only.",
            checked=partial(lambda field: getattr(workspace.filters, field), field),
        )
    add_switch(menu, actions, workspace, "true_offsets", "Traces at true offsets", keys="T")
    words = menu.addMenu("&Header plot")
    words.aboutToShow.connect(lambda: _list_words(words, workspace))
    menu.addSeparator()
    add(menu, "louder", "More gain", partial(_change_gain, workspace, GAIN_STEP_DB), "PgUp")
    add(menu, "quieter", "Less gain", partial(_change_gain, workspace, -GAIN_STEP_DB), "PgDown")
    add(menu, "next", "&Next gather", partial(workspace.step, 1), "N", icon="next")
    add(menu, "previous", "&Previous gather", partial(workspace.step, -1), "P", icon="previous")
    moving = menu.addMenu("Pan and &zoom")
    add(moving, "zoom_in", "Zoom in", partial(canvas.sections.zoom, ZOOM_STEP), "+ =")
    add(moving, "zoom_out", "Zoom out", partial(canvas.sections.zoom, 1 / ZOOM_STEP), "-")
    for key, direction in PANS.items():
        name = key.name.removeprefix("Key_")
        add(moving, f"pan:{name}", f"Pan {name.lower()}\t{name}", partial(canvas.sections.pan, *direction))
    add(menu, "home", "&Reset the zoom", canvas.reset_zoom, "Home")
    menu.addSeparator()
    for field, (text, short) in ROWS.items():
        add_switch(
            menu, actions, workspace, field, text, partial(_toggle_row, workspace, canvas, field)
        ).setIconText(short)
    for field, text in SWITCHES.items():
        add_switch(menu, actions, workspace, field, text, icon="lock" * (field == "lock_clip"))
    panels, themes = menu.addMenu("Pan&els"), menu.addMenu("&Theme")
    for name in theme.THEMES:
        chosen = partial(lambda name: context.preferences.theme == name, name)
        actions.add(
            themes, f"theme:{name}", name.capitalize(), partial(_use_theme, context, name), checked=chosen
        )
    return panels


def add_switch(
    menu: QMenu,
    actions: Actions,
    workspace: Workspace,
    field: str,
    text: str,
    do: Callable[[], object] | None = None,
    **rules: Any,
) -> QAction:
    """An entry that turns a flag of the view on and off."""
    rules.setdefault("when", lambda: workspace.document)
    rules.setdefault("checked", partial(_is, workspace, field, True))
    do = do or partial(_toggle, workspace, field)
    return actions.add(menu, field, text, do, tip=parameters_of(View)[field].help, **rules)


def _toggle_row(workspace: Workspace, canvas: Canvas, field: str) -> None:
    """On a small screen one row takes the place of another."""
    wanted = not getattr(workspace.view, field)
    workspace.change_view(**dict.fromkeys(ROWS if wanted and canvas.cramped else (), False) | {field: wanted})


def _is(workspace: Workspace, field: str, value: Any) -> bool:
    return bool(getattr(workspace.view, field) == value)


def _toggle(workspace: Workspace, field: str) -> None:
    workspace.change_view(**{field: not getattr(workspace.view, field)})


def _toggle_filter(workspace: Workspace, field: str) -> None:
    changes: dict[str, Any] = {field: not getattr(workspace.filters, field)}
    workspace.set_filters(replace(workspace.filters, **changes))


def _change_gain(workspace: Workspace, decibels: float) -> None:
    limit = parameters_of(View)["gain"].high or 0
    workspace.change_view(gain=min(max(workspace.view.gain + decibels, -limit), limit))


def _use_theme(context: Context, name: str) -> None:
    context.preferences.theme = name
    theme.apply_theme(name)
    theme.restyle(context.window)


def _list_words(menu: QMenu, workspace: Workspace) -> None:
    """The words that the file uses."""
    menu.clear()
    survey = workspace.document.dataset.survey if workspace.document else None
    used = survey.scanned.used_bytes if survey and survey.has_headers else None
    names = [] if used is None else [name for name, word in WORDS.items() if used[word.span].any()]
    for name in ("", *names):
        action = menu.addAction(name or "None")
        action.setCheckable(True)
        action.setChecked(workspace.view.header_word == name)
        action.triggered.connect(lambda *_, name=name: workspace.change_view(header_word=name))
