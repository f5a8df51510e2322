"""What leaves the program: rebuilt files, reports, what a run found, and text that repeats it."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from weakref import WeakSet

from PySide6.QtGui import QGuiApplication

from seiscore.evaluation.summary import headline_db
from seiscore.export.files import Exported
from seiscore.export.options import WriteOptions
from seiscore.export.shot_files import shot_names
from seiscore.io.formats import OUTPUT_FORMATS
from seiscore.jobs.correction_options import CorrectionOptions
from seiscore.jobs.files import export_outcome
from seiscore.jobs.preparing import export_prepared
from seiscore.jobs.recipe import Recipe
from seiscore.jobs.snippets import as_command, as_python
from seiscore.messages import counted
from seiscore.quality.verdict import POOR, quality, whole_db
from seiscore.work import Work
from seisgui.dialogs.context import Context, at_once
from seisgui.dialogs.options import OptionsDialog
from seisgui.dialogs.report import ReportDialog
from seisgui.model.batch import REGULAR, STACK, stack_path
from seisgui.model.documents import Document, Run, edits_of
from seisgui.model.figures import OnScreen
from seisgui.model.plane import Plane
from seisgui.model.print_options import ReportOptions
from seisgui.model.readouts import export_cautions
from seisgui.model.regular import with_design
from seisgui.model.setting_names import in_window_terms
from seisgui.model.stack_planes import StackPlane, WholeStacks
from seisgui.model.velocities import all_corrections
from seisgui.prompts import CORRECTION_TYPES, REPORT_TYPES, ask, ask_folder, output_types
from seisgui.report import write_run_report

EXPORT, SETTINGS = "Export", "Export settings…"


def can_stack(document: Document) -> bool:
    """The selected run, or with none the input."""
    run = document.selected
    return document.prestack and (
        run is None or bool(run.outcome and not (run.recipe.design and run.recipe.design.targets))
    )


def _wrote(result: Exported) -> str:
    where = result.files[0] if len(result.files) == 1 else f"to {result.files[0].parent}"
    return " ".join([f"Wrote {where}.", *result.notices])


class Outputs:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace = context, context.workspace
        self.with_stack: WeakSet[Run] = WeakSet()  # the runs whose export also writes their stack

    def edit_settings(self) -> OptionsDialog[WriteOptions]:
        workspace = self._workspace
        purpose = "How exported files are written. Recorded traces keep their headers."
        dialog = OptionsDialog(
            self._context.window, "Export settings", purpose, workspace.write, workspace.set_write
        )
        dialog.form.hint("min_snr", "write all")
        dialog.open()
        return dialog

    def export(self, *, uncertainty: bool = False) -> None:
        if self._workspace.run is None:
            self.export_input()
        if not (
            (document := self._workspace.document) and (run := document.selected) and (outcome := run.outcome)
        ):
            return
        recipe = replace(run.recipe, write=self._workspace.write)
        title = "Export the uncertainty" if uncertainty else "Export the rebuilt file"
        suggestion = (
            self._context.suggested_path("_uncertainty.sgy")
            if uncertainty
            else self._context.suggested_output(recipe)
        )
        target = self._ask_target(title, suggestion, with_headers=bool(recipe.design))
        if not (target and self._despite_cautions(document, run, target, uncertainty=uncertainty)):
            return
        stack = stack_path(target) if run in self.with_stack and not uncertainty else None
        if stack and stack.exists():
            stack = self._context.ask_target("Export the stack", stack, output_types(with_headers=True))

        def exported(result: Exported) -> None:
            if not uncertainty:
                run.kept, document.kept_edits = True, edits_of(run.recipe)
            self._context.banner.say(_wrote(result))
            if stack:
                self._write_stack(document, run, stack, f"Wrote {target}, and its stack in {stack.name}.")

        steps = partial(export_outcome, run.dataset, outcome, recipe, target, uncertainty=uncertainty)
        self._context.background(f"Writing {target.name}", steps, exported)

    def export_input(self) -> None:
        """With its geometry, kills and flow, and nothing rebuilt."""
        if (document := self._workspace.document) is None:
            return
        suggestion = self._context.suggested_path(
            "_processed.sgy" if document.flow_views else "_converted.sgy"
        )
        if not (target := self._ask_target("Export the input", suggestion, with_headers=False)):
            return
        caution = self._shots_present(target)
        if caution and not ask(self._context.window, f"Export {document.name}?", caution[0], [EXPORT]):
            return
        edits = edits_of(document.source)

        def exported(result: Exported) -> None:
            document.kept_edits = edits
            self._context.banner.say(_wrote(result))

        steps = partial(export_prepared, document.dataset, self._workspace.write, target)
        self._context.background(f"Writing {target.name}", steps, exported)

    def export_stack(self) -> None:
        if (document := self._workspace.document) is None:
            return
        run = document.selected
        suggestion = self._context.suggested_path(f"{REGULAR * bool(run and run.recipe.design)}{STACK}.sgy")
        if target := self._context.ask_target(
            "Export the stack", suggestion, output_types(with_headers=True)
        ):
            self._write_stack(document, run, target, f"Wrote {target}.")

    def _write_stack(self, document: Document, run: Run | None, target: Path, message: str) -> None:
        """With the velocities and statics on view, unless the run is a regularised one, which has its own."""
        recipe = replace(run.recipe, write=self._workspace.write) if run else self._workspace.recipe()
        dataset, outcome = (run.dataset, run.outcome) if run else (document.dataset, None)
        corrections = None if recipe.design else all_corrections(document)

        def write() -> Work[Exported]:
            from seiscore.jobs.stack import export_stack

            return (
                yield from export_stack(with_design(dataset, recipe), outcome, recipe, target, corrections)
            )

        def written(result: Exported) -> None:
            self._context.banner.say(" ".join([message, *result.notices]))

        self._context.background(f"Writing {target.name}", write, written)

    def _ask_target(self, title: str, suggestion: Path, *, with_headers: bool) -> Path | None:
        if self._workspace.write.per_shot:
            return ask_folder(self._context.window, "Export a file for each shot into", suggestion.parent)
        return self._context.ask_target(title, suggestion, output_types(with_headers=with_headers))

    def _shots_present(self, target: Path) -> list[str]:
        shots = shot_names(target, self._workspace.write.per_shot, tuple(OUTPUT_FORMATS))
        if shots and (present := shots.existing()):
            return [f"{shots.folder} already has {counted(len(present), 'shot file')}. They may be replaced."]
        return []

    def report(self, plane: Plane | None, window: tuple[slice, slice]) -> None:
        """`window` is the part of the `plane` that is on screen."""
        workspace = self._workspace
        if not ((document := workspace.document) and (run := document.selected) and (outcome := run.outcome)):
            return
        if isinstance(plane, StackPlane):  # the views go on using their own store of stacks
            plane = replace(plane, stacks=WholeStacks(self._context.scratch))
        plane = plane if document.can_show(run) else None
        recipe, screen = (
            replace(run.recipe, write=workspace.write),
            OnScreen(workspace.view, workspace.filters, plane, window),
        )
        if run.leakage:
            outcome = replace(outcome, leakage_snr_db=run.leakage.snr_db)

        def write(path: Path, options: ReportOptions) -> None:
            write_run_report(
                path,
                run.dataset,
                recipe,
                outcome,
                options=options,
                screen=screen,
                truth=document.truth_for(run.dataset),
            )

        ReportDialog(self._context, self._context.window, "_report.pdf", REPORT_TYPES, write).open()

    def save_corrections(self) -> None:
        if not ((outcome := self._workspace.outcome) and (corrections := outcome.corrections)):
            return
        suggestion = self._context.suggested_path("_corrections.json")
        if not (
            target := self._context.ask_target("Save velocities and statics", suggestion, CORRECTION_TYPES)
        ):
            return

        def write() -> None:
            from seiscore.io.correction_files import write_corrections

            write_corrections(target, corrections)

        def use() -> None:
            found = {"velocity": corrections.velocity, "statics": corrections.statics}
            origins = {name: "none" if part is None else str(target) for name, part in found.items()}
            self._workspace.change_settings(corrections=CorrectionOptions(**origins))

        self._context.background(
            "Saving",
            partial(at_once, write),
            lambda _: self._context.banner.say(f"Wrote {target}.", answers={"Use for the next run": use}),
        )

    def copy_text(self, *, python: bool) -> None:
        if recipe := self._context.checked_recipe():
            self.copy_recipe(recipe, python=python, with_stack=self._workspace.run in self.with_stack)

    def copy_recipe(self, recipe: Recipe, *, python: bool, with_stack: bool) -> None:
        if not ((document := self._workspace.document) and (sources := document.source.paths)):
            return
        target = self._context.suggested_output(recipe)
        if python:
            text = as_python(recipe, sources, target)
        else:
            text = as_command(recipe, sources, target, stack=stack_path(target) if with_stack else None)
        QGuiApplication.clipboard().setText(text)
        what, job = (
            "a Python script" if python else "a shell command",
            "regularises" if recipe.design else "rebuilds",
        )
        self._context.banner.say(f"Copied {what} that {job} {document.name} into {target.name}.")

    def _despite_cautions(self, document: Document, run: Run, target: Path, *, uncertainty: bool) -> bool:
        cautions, answers = [*export_cautions(document, run, target), *self._shots_present(target)], [EXPORT]
        score = headline_db(run.outcome) if run.outcome and not uncertainty else None
        if run.outcome and score is not None and quality(score, run.outcome.noise_share) == POOR:
            cautions.append(f"The result is poor: its blind score is {whole_db(score)}. {self._remedy(run)}")
            answers.append(SETTINGS)
        if not cautions:
            return True
        answer = ask(self._context.window, f"Export {run.name} as it is?", "\n\n".join(cautions), answers)
        if answer == SETTINGS:
            self.edit_settings().accepted.connect(self.export)
        return answer == EXPORT

    def _remedy(self, run: Run) -> str:
        if run.outcome is None or (expected := run.outcome.trace_snr_db) is None:
            return "Check it before you use it."
        if (least := self._workspace.write.min_snr) is None:
            return in_window_terms("--min-snr, in the export settings, marks traces below that SNR as dead.")
        poorer = int((expected < least).sum())
        return f"{poorer:,} of {len(expected):,} traces are below {least:g} dB and will be marked dead."
