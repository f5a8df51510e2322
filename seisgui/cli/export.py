"""`seisgui export`."""

from argparse import Namespace
from pathlib import Path

from seiscore.errors import InputError
from seiscore.evaluation.summary import finding_rows
from seiscore.export.files import check_names, write_output
from seiscore.export.options import WriteOptions
from seiscore.export.output import Exported, Output, run_note
from seiscore.jobs.recipe import recipe_from_dict
from seisgui.cli.console import ExitStatus, followed, print_pairs, tell
from seisgui.cli.flags import SECTION_TITLES, add_options, with_flags
from seisgui.cli.parsing import Parser
from seisgui.project.exporting import StoredRun, choose_run, read_run
from seisgui.project.manifest import Manifest, opened, read_manifest


def add_arguments(parser: Parser) -> None:
    parser.usage = "seisgui export PROJECT OUT [options]"
    add = parser.add_argument
    add("project", type=Path, metavar="PROJECT", help="A .seisproj file, as the window saves it.")
    add("target", type=Path, metavar="OUT", help="The file to write. Its extension sets the format.")
    add("--run", type=int, metavar="N", help="The number of the run. By default, the one that was selected.")
    add(
        "--document",
        metavar="NAME",
        help="One of several surveys, by name or number from 1. By default, the one that was on view.",
    )
    add(
        "--data",
        action="append",
        type=Path,
        metavar="FILE",
        help="Where the survey is now, if it has moved. Repeat it for each of its files or folders.",
    )
    add("--changed-data", action="store_true", help="Write the run even if the survey has changed.")
    add(
        "--standard-deviation",
        action="store_true",
        help="Write the run's uncertainty in place of its traces.",
    )
    add("--overwrite", action="store_true", help="Replace OUT if it exists.")
    add_options(parser, SECTION_TITLES["write"], WriteOptions)


def run(arguments: Namespace) -> ExitStatus:
    manifest, target = read_manifest(arguments.project), arguments.target
    index, entry = choose_run(manifest, arguments.document, arguments.run)
    _point_at_data(manifest, index, arguments.data)
    with opened(manifest.path):  # as in the window, the writing settings are the project's latest
        options = with_flags(recipe_from_dict(manifest.stored["recipe"]).write, arguments)
    inputs = [manifest.path, *(manifest.data[number] for number in manifest.numbers_of(index))]
    names = check_names(target, inputs, options, overwrite=arguments.overwrite)[1]

    stored = followed(
        "Reading", read_run(manifest, index, entry, target.parent if names is None else names.folder.parent)
    )
    if stored.data_changed and not arguments.changed_data:
        raise InputError(
            f"{stored.survey.name} has changed since the project was saved, and the run was made from "
            "the earlier data. Repeat the run, give that data with --data, or allow it with --changed-data."
        )
    exported = followed(
        "Writing", write_output(_output(stored, options, arguments.standard_deviation), target)
    )
    _report(stored, exported)
    return ExitStatus.DONE_IN_PART if stored.outcome.failures else ExitStatus.DONE


def _point_at_data(manifest: Manifest, index: int, given: list[Path] | None) -> None:
    numbers = manifest.numbers_of(index)
    if given and len(given) != len(numbers):
        raise InputError(
            f"The run was made on {len(numbers)} files or folders, and --data gives {len(given)}."
        )
    manifest.data.update(zip(numbers, given or (), strict=False))
    for number in numbers:
        if number not in manifest.data:
            raise InputError(
                f"{manifest.lost[number]} was not found. Put it beside the project, or give it with --data."
            )


def _output(stored: StoredRun, options: WriteOptions, uncertainty: bool) -> Output:
    outcome = stored.outcome
    traces = outcome.uncertainty if uncertainty else outcome.traces
    if traces is None:
        raise InputError(f"The run {stored.name} has no uncertainty. Use auto, and let it finish.")
    assert outcome.arrangement is not None
    note = run_note(stored.recipe.method, uncertainty=uncertainty)
    return Output(
        stored.survey, outcome.arrangement, traces, options, note, uncertainty, outcome.trace_snr_db
    )


def _report(stored: StoredRun, exported: Exported) -> None:
    outcome = stored.outcome
    cautions = {
        "This run is a preview. The holes outside its region are not filled.": stored.preview,
        "This run was stopped early.": not outcome.complete and not outcome.failures,
        "The survey has changed since the run was made.": stored.data_changed,
    }
    for warning in (*outcome.warnings, *filter(cautions.get, cautions)):
        tell("warning", warning)
    facts = [("Run", f"{stored.name}, on {stored.survey.name}")]
    facts += [(row.name, row.text) for row in finding_rows(stored.recipe, outcome)]
    facts += [
        ("Traces", f"{exported.traces:,}, with {len(outcome.traces) - exported.withheld:,} from the run")
    ]
    facts += [("Wrote", str(exported.path)), *(("Note", notice) for notice in exported.notices)]
    print_pairs(pair for pair in facts if pair[1])
    for failure in outcome.failures:
        tell("failed", f"The tile at {failure}")
