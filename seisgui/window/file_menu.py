"""The File menu."""

from functools import partial

from PySide6.QtWidgets import QMenu

from seiscore.demos import DEMOS
from seisgui.commands.all import Commands
from seisgui.commands.outputs import can_stack
from seisgui.dialogs.base import on_demand
from seisgui.dialogs.figure import open_figure
from seisgui.dialogs.headers import HeadersDialog
from seisgui.viewers.canvas import Canvas
from seisgui.viewers.pictures import FigureRequests
from seisgui.widgets import menu_text
from seisgui.window.actions import Actions


def fill_file_menu(menu: QMenu, actions: Actions, commands: Commands, views: Canvas) -> None:
    context, outputs = commands.context, commands.outputs
    workspace, add = context.workspace, partial(actions.add, menu)

    FigureRequests(context.window).asked.connect(partial(open_figure, context))

    def report() -> None:
        view = views.sections.views[0]
        outputs.report(view.picture.plane if view.picture else None, view.visible_window)

    def opened() -> object:
        return workspace.document

    def solved() -> object:
        return workspace.outcome

    add(
        "open",
        "&Open…",
        commands.choose_and_open,
        "Ctrl+O",
        tip="Open data files as one survey, or a project",
        icon="open",
    )
    add(
        "open_folder",
        "Open a &folder…",
        commands.choose_folder,
        "Ctrl+Shift+O",
        tip="Open all its files as one survey",
    )
    add(
        "open_separately",
        "Open files separate&ly…",
        partial(commands.choose_and_open, separately=True),
        tip="Open each file as a survey of its own",
    )
    recent = menu.addMenu("Open &recent")
    recent.aboutToShow.connect(lambda: _list_recent(recent, commands))
    demos = menu.addMenu("Open a &demo")
    for name, demo in DEMOS.items():
        actions.add(
            demos, f"demo:{name}", demo.title, partial(commands.files.open_demo, name), tip=demo.description
        )
    add(
        "import",
        "&Import settings…",
        commands.files.edit_import,
        "Ctrl+I",
        tip="See and change the format, geometry and grid that were detected",
        when=opened,
    )
    add(
        "headers",
        "&Headers…",
        on_demand(partial(HeadersDialog, context.window, workspace)),
        "Ctrl+Shift+H",
        tip="Text, binary and trace headers",
        when=opened,
    )
    add("close", "&Close file", commands.files.close, "Ctrl+W", when=opened)
    menu.addSeparator()
    add(
        "save",
        "&Save project",
        commands.projects.save,
        "Ctrl+S",
        tip="Save the open files, their settings, their runs and the view",
        when=opened,
    )
    add(
        "save_as",
        "Save project &as…",
        partial(commands.projects.save, ask_name=True),
        "Ctrl+Shift+S",
        when=opened,
    )
    add(
        "use_recipe",
        "&Use a recipe…",
        commands.recipes.choose,
        tip="Load the import, processing and method settings from a recipe",
    )
    add(
        "save_recipe",
        "Save the reci&pe…",
        commands.recipes.save,
        tip="Save the import, processing and method settings, for --recipe",
    )
    menu.addSeparator()
    add(
        "export",
        "&Export…",
        outputs.export,
        "Ctrl+E",
        tip="Write the survey with the selected run's traces. With no run, write the input",
        when=lambda: solved() or (opened() and not workspace.run),
        icon="export",
    )
    add(
        "export_input",
        "Export the i&nput…",
        outputs.export_input,
        tip="Write the input with its geometry, kills and processing, and rebuild nothing",
        when=opened,
    )
    add(
        "export_uncertainty",
        "Export the uncer&tainty…",
        partial(outputs.export, uncertainty=True),
        tip="Write the standard deviation of each rebuilt sample",
        when=lambda: workspace.outcome and workspace.outcome.uncertainty is not None,
    )
    add(
        "export_stack",
        "Export the stac&k…",
        outputs.export_stack,
        tip="Write the stack of the selected run, or of the input",
        when=lambda: workspace.document and can_stack(workspace.document),
    )
    add(
        "save_corrections",
        "Save velocities and statics…",
        outputs.save_corrections,
        tip="Save the selected run's velocities and statics to a file",
        when=lambda: workspace.outcome and workspace.outcome.corrections,
    )
    add("export_settings", "Export settin&gs…", outputs.edit_settings)
    add(
        "report",
        "Report…",
        report,
        "Ctrl+P",
        tip="Write a PDF report of the selected run",
        when=solved,
        icon="report",
    )
    add(
        "picture",
        "Save the &views as a figure…",
        partial(open_figure, context, views),
        tip="Draw the views for print, as PDF, SVG or PNG",
        when=opened,
    )
    menu.addSeparator()
    add("quit", "&Quit", context.window.close, "Ctrl+Q")


def _list_recent(menu: QMenu, commands: Commands) -> None:
    menu.clear()
    for path in commands.context.preferences.recent:
        menu.addAction(menu_text(str(path))).triggered.connect(lambda *_, path=path: commands.open([path]))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)
