"""`seisgui reconstruct`."""

from argparse import BooleanOptionalAction, Namespace
from dataclasses import replace
from pathlib import Path

from seiscore.errors import InputError
from seiscore.jobs.files import FileJob
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import SECTIONS, Recipe, checked, save_recipe
from seisgui.cli.console import Status, follow, print_pairs, tell
from seisgui.cli.flags import add_options, add_recipe, assignments, recipe_from, with_flags, with_method
from seisgui.cli.outputs import check_outputs
from seisgui.cli.parsing import Parser
from seisgui.report import RUN_SUFFIXES, check_suffix, write_run_report
from seisgui.report.facts import run_facts


def add_arguments(parser: Parser) -> None:
    parser.usage = "seisgui reconstruct IN OUT [options]"
    add = parser.add_argument
    add("source", type=Path, metavar="IN", help="The file to read. It is never changed.")
    add("target", type=Path, metavar="OUT", help="The file to write. Its extension sets the format.")
    add("--method", metavar="NAME", help="One of 'seisgui methods'. By default, auto.")
    add("--set", action="append", metavar="KEY=VALUE", help="Set a method's parameter, or its preset.")
    add(
        "--blind-score", action=BooleanOptionalAction, help="Score on hidden traces too, as auto always does."
    )
    add(
        "--report",
        action="append",
        type=Path,
        default=[],
        metavar="FILE",
        help="Write a .pdf or .json report.",
    )
    add(
        "--uncertainty", type=Path, metavar="FILE", help="Also write each sample's standard deviation (auto)."
    )
    add("--save-recipe", type=Path, metavar="FILE", help="Write the recipe of this run.")
    add("--overwrite", action="store_true", help="Replace OUT if it exists.")
    add_recipe(parser, SECTIONS)
    add_options(parser, "where the work runs", Execution)


def run(arguments: Namespace) -> Status:
    recipe = _recipe(arguments)
    for report in arguments.report:
        check_suffix(report, RUN_SUFFIXES)
    outputs = [arguments.target, arguments.uncertainty, *arguments.report]
    check_outputs(outputs, [arguments.source, arguments.recipe])
    check_outputs([*outputs, arguments.save_recipe], [arguments.source])
    job = FileJob(
        arguments.source,
        arguments.target,
        recipe,
        with_flags(Execution(), arguments),
        overwrite=arguments.overwrite,
        uncertainty=arguments.uncertainty,
    )
    try:
        follow(iter(job), "tiles")
    except KeyboardInterrupt:
        advice = (
            " Repeat the command to carry on from the finished tiles." if job.resume_folder.exists() else ""
        )
        raise KeyboardInterrupt(f"Stopped before the end.{advice}") from None

    result = job.result()
    for warning in result.warnings:
        tell("warning", warning)
    resumed = [("Resumed", f"{job.tiles_resumed} of {job.tiles} tiles")] if job.tiles_resumed else []
    written = [("Wrote", str(job.target)), *(("Note", notice) for notice in result.notices)]
    print_pairs([*run_facts(job.dataset, recipe, job.outcome()), *resumed, *written])
    problems = [*(f"The tile at {failure}" for failure in result.failures), *_write_extras(arguments, job)]
    if arguments.uncertainty and job.outcome().uncertainty is None:
        problems.append(f"{arguments.uncertainty} was not written: this run gave no uncertainty.")
    for problem in problems:
        tell("failed", problem)
    if result.failures:
        tell(
            "warning",
            "Those tiles' traces stay dead. Repeat the command with --overwrite to retry only them.",
        )
    return Status.DONE_IN_PART if problems else Status.DONE


def _recipe(arguments: Namespace) -> Recipe:
    recipe = recipe_from(arguments)
    method = recipe.method if arguments.method is None else arguments.method
    recipe = with_method(recipe, method, assignments("--set", arguments.set))
    if arguments.blind_score is not None:
        recipe = replace(recipe, blind_score=arguments.blind_score)
    return checked(recipe)


def _write_extras(arguments: Namespace, job: FileJob) -> list[str]:
    """Write the recipe and the reports, and return what went wrong: the data is safe by now."""
    try:
        if arguments.save_recipe:
            save_recipe(job.recipe, arguments.save_recipe)
        for report in arguments.report:
            write_run_report(report, job.dataset, job.recipe, job.outcome(), notices=job.exported.notices)
    except InputError as error:
        return [str(error)]
    return []
