"""What `reconstruct` and `regularise` share: their flags, the run, and its summary."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from seiscore.errors import InputError
from seiscore.evaluation.summary import breakdown_table, other_warnings, summary_rows
from seiscore.io.coordinates import LENGTH_UNIT
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution
from seiscore.jobs.outcome import Outcome
from seiscore.jobs.recipe import Recipe, check_savable, checked, save_recipe
from seiscore.jobs.running.tile_run import failure_text
from seiscore.quality.verdict import POOR
from seisgui.cli.console import ExitStatus, follow, print_pairs, print_table, tell
from seisgui.cli.flags import (
    add_options,
    add_recipe,
    add_survey,
    assignments,
    recipe_from,
    with_flags,
    with_method,
)
from seisgui.cli.opening import preparation_facts
from seisgui.cli.outputs import check_distinct, check_outputs
from seisgui.cli.parsing import Parser
from seisgui.model.print_options import ReportOptions
from seisgui.report import RUN_SUFFIXES, check_suffix, write_run_report
from seisgui.report.facts import hole_facts

SUMMARY_COLUMN = 17


def add_run_arguments(parser: Parser, sections: Iterable[str]) -> None:
    add = parser.add_argument
    add_survey(parser)
    add("target", type=Path, metavar="OUT", help="The file to write. Its extension sets the format.")
    add("--method", metavar="NAME", help="The method. 'seisgui methods' lists them. By default, auto.")
    add("--set", action="append", metavar="KEY=VALUE", help="Set a method's parameter, or its preset.")
    add(
        "--report",
        action="append",
        type=Path,
        default=[],
        metavar="FILE",
        help="Write a .pdf or .json report.",
    )
    add("--uncertainty", type=Path, metavar="FILE", help="Also write each sample's standard deviation.")
    add("--stack", type=Path, metavar="FILE", help="Also write the stack of a prestack output.")
    add("--save-recipe", type=Path, metavar="FILE", help="Write the recipe of this run.")
    add(
        "--save-corrections",
        type=Path,
        metavar="FILE",
        help="Write the run's velocities and statics. --velocity and --statics can read the file.",
    )
    add("--dry-run", action="store_true", help="Describe the output, and stop.")
    add("--overwrite", action="store_true", help="Replace OUT if it exists.")
    add_recipe(parser, sections)
    add_options(parser, "the PDF report", ReportOptions, "report_")
    add_options(parser, "where the work runs", Execution)


def run_recipe(arguments: Namespace) -> Recipe:
    recipe = recipe_from(arguments)
    method = recipe.method if arguments.method is None else arguments.method
    return with_method(recipe, method, assignments("--set", arguments.set))


def prepared_job(arguments: Namespace, recipe: Recipe, leakage: Path | None = None) -> FileJob:
    """Opens the survey, and says what is about to be made."""
    for report in arguments.report:
        check_suffix(report, RUN_SUFFIXES)
    with_flags(ReportOptions(), arguments, "report_")  # a wrong value must not wait until after the run
    extras = [*arguments.report, arguments.save_corrections]
    check_distinct(
        [arguments.target, arguments.uncertainty, arguments.stack, leakage, *extras, arguments.save_recipe]
    )
    check_outputs(extras, [arguments.recipe])
    if arguments.save_recipe:
        check_savable(recipe)
    execution = with_flags(Execution(), arguments)
    job = FileJob(
        arguments.source,
        arguments.target,
        checked(recipe),
        execution,
        overwrite=arguments.overwrite,
        uncertainty=arguments.uncertainty,
        stack=arguments.stack,
        keep_uncertainty=any(report.suffix.lower() == ".pdf" for report in arguments.report),
        protected=[arguments.recipe] if arguments.recipe else [],
    )
    follow(job.prepare(), "")
    check_outputs([*arguments.report, arguments.save_recipe], job.inputs)
    check_outputs([arguments.save_corrections], set(job.inputs) - set(recipe.corrections.files))
    for warning in job.early_warnings:
        tell("warning", warning)
    plan = job.design_facts or hole_facts(job.dataset)
    survey = job.dataset.survey
    units = [
        found for found in survey.detections if found.subject == LENGTH_UNIT and not survey.unit_is_stated
    ]
    assumed = [(found.subject, f"{found.value} ({found.reason})") for found in units]
    print_pairs([*assumed, *preparation_facts(job.dataset, job.recipe), *plan], column=SUMMARY_COLUMN)
    return job


@contextmanager
def solved(job: FileJob, *further: Path) -> Iterator[Outcome]:
    """The finished tiles are kept until the block has written the `further` outputs and the side files."""
    try:
        with job.running(*further):
            follow(iter(job), "tiles")
            yield job.outcome()
    except KeyboardInterrupt:
        advice = " Repeat the command to continue from the finished tiles." * job.resume_folder.exists()
        raise KeyboardInterrupt(f"Stopped before the end.{advice}") from None


def summarise(
    arguments: Namespace, job: FileJob, outcome: Outcome, problems: Iterable[str] = ()
) -> ExitStatus:
    """Print the summary, and write the side files. The data is safe by now, so their failure is partial."""
    for warning in other_warnings(outcome):
        if warning not in job.early_warnings:
            tell("warning", warning)
    resumed = [("Resumed", f"{job.tiles_resumed} of {job.tiles} tiles")] if job.tiles_resumed else []
    written = [("Wrote", str(job.target)), *(("Note", notice) for notice in job.exported.notices)]
    rows = summary_rows(job.dataset, job.recipe, outcome, withheld=job.exported.withheld)
    poor = any(row.verdict == POOR for row in rows) and outcome.trace_snr_db is not None
    advice = [("Advice", "--min-snr marks traces below an SNR as dead")] * (
        poor and job.recipe.write.min_snr is None
    )
    print_pairs([*((row.name, row.text) for row in rows), *advice, *resumed, *written], column=SUMMARY_COLUMN)
    if (breakdown := breakdown_table(outcome))[1]:
        print()
        print_table(*breakdown)

    problems = [*(f"The tile at {failure}" for failure in outcome.failures), *problems]
    if job.dataset.table.wanted.any() and not (problems or any(outcome.counts(job.dataset))):
        problems.append("No trace was computed: every wanted trace is too far from the recorded ones.")
    for path, write in _side_files(arguments, job, outcome):
        try:
            write()
        except InputError as error:
            problems.append(str(error))
        except Exception as error:  # libraries report a full disk in ways of their own
            problems.append(f"Cannot write {path}: {failure_text(error)}.")
    if arguments.uncertainty and outcome.uncertainty is None:
        problems.append(f"{arguments.uncertainty} was not written: this run gave no uncertainty.")
    for problem in problems:
        tell("failed", problem)
    if outcome.failures:
        tell(
            "warning",
            "The failed tiles' traces stay dead. Repeat the command with --overwrite to retry them.",
        )
    return ExitStatus.DONE_IN_PART if problems else ExitStatus.DONE


def _side_files(
    arguments: Namespace, job: FileJob, outcome: Outcome
) -> Iterable[tuple[Path, Callable[[], None]]]:
    if arguments.save_recipe:
        yield arguments.save_recipe, partial(save_recipe, job.recipe, arguments.save_recipe)
    if arguments.save_corrections:
        yield arguments.save_corrections, partial(_save_corrections, arguments.save_corrections, outcome)
    options = with_flags(ReportOptions(), arguments, "report_")
    for report in arguments.report:
        write = partial(write_run_report, options=options, exported=job.exported)
        yield report, partial(write, report, job.dataset, job.recipe, outcome)


def _save_corrections(path: Path, outcome: Outcome) -> None:
    from seiscore.io.correction_files import write_corrections

    if outcome.corrections is None:
        raise InputError(
            f"{path} was not written: only a run that tries kriging finds velocities and statics."
        )
    write_corrections(path, outcome.corrections)
