"""The Run menu."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from seisgui.commands.all import Commands
from seisgui.commands.plugins import load_methods, open_plugin_folder
from seisgui.dialogs.base import on_demand
from seisgui.dialogs.batch import BatchDialog
from seisgui.dialogs.compare_runs import CompareRunsDialog
from seisgui.dialogs.known_traces import KnownTracesDialog
from seisgui.dialogs.options import OptionsDialog
from seisgui.dialogs.sweep import SweepDialog
from seisgui.dialogs.thresholds import ThresholdsDialog
from seisgui.model.advice import THRESHOLD_PARAMETERS
from seisgui.window.actions import Actions


def fill_run_menu(menu: QMenu, actions: Actions, commands: Commands, show_flow: Callable[[], object]) -> None:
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

    def repeat() -> None:
        if (run := workspace.run) and run.recipe.design:
            workspace.adopt(replace(run.recipe, design=None))
            commands.regularising.design()
        else:
            runs.repeat()

    def edit_execution() -> None:
        purpose = "Where runs and tests are computed. These settings do not change the result."
        OptionsDialog(
            context.window, "Cores, memory and cluster", purpose, workspace.execution, workspace.set_execution
        ).open()

    add(
        "processing",
        "&Processing flow",
        show_flow,
        "Ctrl+F",
        tip="Filter, gain or mute the recorded traces before the method",
        when=lambda: workspace.document,
    )
    add(
        "run",
        "&Run",
        runs.run,
        "Ctrl+R F5",
        tip="Rebuild the missing traces with the chosen method",
        when=lambda: workspace.document,
        icon="run",
    )
    add(
        "stop",
        "&Stop",
        runs.stop,
        "Esc",
        tip="Stop the run, and keep its current estimate",
        when=lambda: runs.stoppable,
        icon="stop",
    )
    add(
        "stop_all",
        "Stop a&ll",
        runs.stop_everything,
        "Shift+Esc",
        tip="Stop, and empty the queue",
        when=active,
    )
    add(
        "repeat",
        "Repeat with &changes",
        repeat,
        "Ctrl+Shift+R",
        tip="Put the selected run's settings in the method panel",
        when=lambda: workspace.run,
    )
    add(
        "apply_all",
        "&Apply to the whole file",
        runs.apply_to_all,
        tip="Run the selected preview's settings on everything",
        when=lambda: workspace.run and workspace.run.preview,
    )
    add(
        "regularise",
        "Re&gularise…",
        commands.regularising.design,
        "Ctrl+Shift+G",
        tip="Compute every trace of a regular geometry, for migration",
        when=lambda: workspace.document and workspace.document.prestack,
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
        "compare",
        "C&ompare runs…",
        on_demand(partial(CompareRunsDialog, context)),
        "Ctrl+Shift+M",
        tip="Show the finished runs side by side, and as a table",
        when=lambda: workspace.document and any(run.outcome for run in workspace.document.runs),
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
        tip="Predict the recorded traces from the rebuilt ones, and show the difference",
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
    menu.addSeparator()
    add("plugin_folder", "Open the plug-in &folder", partial(open_plugin_folder, context))
    add(
        "reload_plugins",
        "Reload &plug-ins",
        partial(load_methods, context, again=True),
        tip="Read the plug-in files again, after you edit them",
        when=lambda: workspace.methods,
    )
