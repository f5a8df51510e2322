"""The File, Edit, Run and Help menus."""

from functools import partial

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from seiscore.demos import DEMOS
from seisgui.commands.all import Commands
from seisgui.dialogs.about import AboutDialog, ShortcutsDialog
from seisgui.dialogs.base import on_demand
from seisgui.dialogs.batch import BatchDialog
from seisgui.dialogs.headers import HeadersDialog
from seisgui.dialogs.kills import KillsDialog
from seisgui.dialogs.known_traces import KnownTracesDialog
from seisgui.dialogs.manual import ManualDialog
from seisgui.dialogs.options import OptionsDialog
from seisgui.dialogs.sweep import SweepDialog
from seisgui.dialogs.thresholds import ThresholdsDialog
from seisgui.log import log_path
from seisgui.model.advice import THRESHOLD_PARAMETERS
from seisgui.model.workspace import TOOLS
from seisgui.viewers.pictures import ask_to_save_picture, copy_picture
from seisgui.widgets import menu_text
from seisgui.window.actions import Actions

TOOL_KEYS = {"pan": "H", "zoom": "Z", "kill": "K", "region": "M"}


def fill_file_menu(menu: QMenu, actions: Actions, commands: Commands, views: QWidget) -> None:
    context, outputs = commands.context, commands.outputs
    workspace, add = context.workspace, partial(actions.add, menu)

    def opened() -> object:
        return workspace.document

    def solved() -> object:
        return workspace.outcome

    def edit_write_options() -> None:
        purpose = "How exported files are written. Recorded traces and their headers are always kept."
        OptionsDialog(context.window, "Export settings", purpose, workspace.write, workspace.set_write).open()

    add(
        "open", "&Open…", commands.choose_and_open, "Ctrl+O", tip="Open a data file or a project", icon="open"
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
        tip="See what was detected, override it, or densify the grid",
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
        tip="Keep the open files, their runs and the view",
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
        outputs.choose_recipe,
        tip="Take the import and method settings from a recipe",
    )
    add(
        "save_recipe",
        "Save the reci&pe…",
        outputs.save_recipe,
        tip="Keep the import and method settings, for --recipe",
    )
    menu.addSeparator()
    add(
        "export",
        "&Export…",
        outputs.export,
        "Ctrl+E",
        tip="Write the file with the selected run's traces in it",
        when=solved,
        icon="export",
    )
    add(
        "export_uncertainty",
        "Export the uncer&tainty…",
        partial(outputs.export, uncertainty=True),
        tip="Write the standard deviation of each rebuilt sample",
        when=lambda: workspace.outcome and workspace.outcome.uncertainty is not None,
    )
    add("export_settings", "Export settin&gs…", edit_write_options)
    add(
        "report",
        "Report…",
        outputs.report,
        "Ctrl+P",
        tip="Write a PDF report of the selected run",
        when=solved,
        icon="report",
    )
    add(
        "picture",
        "Save the &views as a picture…",
        partial(ask_to_save_picture, views),
        tip="Right-click a view to save it alone",
        when=opened,
    )
    menu.addSeparator()
    add("quit", "&Quit", context.window.close, "Ctrl+Q")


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
    menu.addSeparator()
    add("kills", "&Kill traces by number…", partial(list_kills, suggest=False), "Ctrl+K", when=opened)
    add(
        "suspects",
        "&Suggest bad traces…",
        partial(list_kills, suggest=True),
        tip="Look for spiky, noisy, constant and very weak traces",
        when=opened,
    )
    menu.addSeparator()
    add("rename", "Re&name run…", runs.rename, "F2", when=lambda: workspace.run)
    add("delete", "&Delete run", runs.delete, "Del", when=lambda: workspace.run and not workspace.run.active)


def fill_run_menu(menu: QMenu, actions: Actions, commands: Commands) -> None:
    context, runs = commands.context, commands.runs
    workspace, add = context.workspace, partial(actions.add, menu)

    def ready() -> object:
        return workspace.document and workspace.methods

    def active() -> object:
        return any(run.active for run in workspace.runs)

    def has_thresholds() -> object:
        method = workspace.methods.get(workspace.method)
        return workspace.document and method and THRESHOLD_PARAMETERS.keys() & method.parameters

    def pick_thresholds() -> None:
        if workspace.document:
            ThresholdsDialog(context, workspace.document).open()

    def edit_execution() -> None:
        purpose = "Where runs and tests are solved. None of this changes a result."
        OptionsDialog(
            context.window, "Cores, memory and cluster", purpose, workspace.execution, workspace.set_execution
        ).open()

    add(
        "run",
        "&Run",
        runs.run,
        "Ctrl+R F5",
        tip="Rebuild the missing traces with the chosen method",
        when=lambda: workspace.document,
        icon="run",
    )
    add("stop", "&Stop", runs.stop, "Esc", tip="Stop, and keep the estimate so far", when=active, icon="stop")
    add("stop_all", "Stop a&ll", runs.stop_all, "Shift+Esc", tip="Stop, and empty the queue", when=active)
    add(
        "repeat",
        "Repeat with &changes",
        runs.repeat,
        "Ctrl+Shift+R",
        tip="Put the selected run's settings in the method panel",
        when=lambda: workspace.run,
    )
    add(
        "apply_all",
        "&Apply to the whole file",
        runs.apply_to_all,
        tip="Run the selected preview's settings on everything",
        when=lambda: workspace.run and workspace.run.region,
    )
    menu.addSeparator()
    add(
        "test",
        "&Test on known traces…",
        on_demand(partial(KnownTracesDialog, context)),
        "Ctrl+T",
        tip="Hide recorded traces, and score methods on them",
        when=ready,
    )
    add(
        "sweep",
        "S&weep parameters…",
        on_demand(partial(SweepDialog, context)),
        "Ctrl+Shift+T",
        tip="Score several values of one or two parameters on hidden traces",
        when=ready,
    )
    add(
        "thresholds",
        "C&hoose thresholds…",
        pick_thresholds,
        tip="Drag a threshold on the sorted coefficients",
        when=has_thresholds,
    )
    add(
        "leakage",
        "Test for lea&kage",
        runs.measure_leakage,
        "Ctrl+L",
        tip="Predict the recorded traces from the rebuilt ones, and show what is lost",
        when=lambda: workspace.outcome,
    )
    menu.addSeparator()
    add(
        "batch",
        "&Batch…",
        on_demand(partial(BatchDialog, context)),
        "Ctrl+B",
        tip="Rebuild whole files or a folder with these settings",
        when=lambda: workspace.methods,
    )
    add("execution", "Cores, &memory and cluster…", edit_execution)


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


def _list_recent(menu: QMenu, commands: Commands) -> None:
    menu.clear()
    for path in commands.context.preferences.recent:
        menu.addAction(menu_text(str(path))).triggered.connect(lambda *_, path=path: commands.open([path]))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)
