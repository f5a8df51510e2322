"""`seisgui reconstruct`."""

from argparse import BooleanOptionalAction, Namespace
from dataclasses import replace

from seiscore.jobs.recipe import SECTIONS
from seisgui.cli.console import ExitStatus
from seisgui.cli.parsing import Parser
from seisgui.cli.running import add_run_arguments, prepared_job, run_recipe, solved, summarise


def add_arguments(parser: Parser) -> None:
    parser.usage = "seisgui reconstruct IN... OUT [options]"
    add_run_arguments(parser, [name for name in SECTIONS if name != "design"])
    parser.add_argument(
        "--blind-score",
        action=BooleanOptionalAction,
        help="Estimate the SNR by cross-validation. auto and kriging always do.",
    )


def run(arguments: Namespace) -> ExitStatus:
    recipe = run_recipe(arguments)
    if arguments.blind_score is not None:
        recipe = replace(recipe, blind_score=arguments.blind_score)
    job = prepared_job(arguments, recipe)
    if arguments.dry_run:
        return ExitStatus.DONE
    with solved(job) as outcome:
        return summarise(arguments, job, outcome)
