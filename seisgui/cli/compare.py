"""`seisgui compare`."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from seiscore.errors import InputError, unknown_name
from seiscore.evaluation.comparison import (
    Candidate,
    Comparison,
    ComparisonResult,
    TestOptions,
    likely_pattern,
    sweep_candidates,
)
from seiscore.evaluation.scores import summarise
from seiscore.jobs.options import Execution
from seiscore.jobs.recipe import checked
from seiscore.methods.registry import find_method
from seisgui.cli.console import ExitStatus, follow, print_table, tell
from seisgui.cli.flags import (
    add_options,
    add_recipe,
    add_survey,
    assignments,
    recipe_from,
    with_flags,
    with_method,
)
from seisgui.cli.opening import open_prepared
from seisgui.cli.outputs import check_outputs
from seisgui.cli.parsing import Parser
from seisgui.model.figures import OnScreen
from seisgui.model.print_options import FIGURE_PANELS, FIGURE_SUFFIXES, FigureOptions, ReportOptions
from seisgui.report import COMPARISON_SUFFIXES, check_suffix, write_comparison_report
from seisgui.report.facts import score_basis, score_table
from seisgui.report.records import curve_rows
from seisgui.report.tables import write_csv

BASELINE = "linear"


def add_arguments(parser: Parser) -> None:
    parser.usage = "seisgui compare IN... [options]"
    add = parser.add_argument
    add_survey(parser)
    add(
        "--methods",
        metavar="A,B",
        help=f"The methods to score. By default the recipe's, or auto, and {BASELINE}.",
    )
    add(
        "--set",
        action="append",
        metavar="KEY=VALUE",
        help="Set a parameter in every method that has it. METHOD.KEY=VALUE sets it in one.",
    )
    add(
        "--sweep",
        action="append",
        metavar="KEY=A,B",
        help="Try each value. At most two parameters are swept.",
    )
    outputs = {
        "--report": "Write a .pdf, .json or .csv report, or the table as .md or .tex.",
        "--figure": "Draw the first trial as a .pdf, .svg or .png figure.",
        "--curves": "Write the SNR after each iteration as CSV.",
    }
    for flag, purpose in outputs.items():
        add(flag, action="append", type=Path, default=[], metavar="FILE", help=purpose)
    add(
        "--figure-panels",
        default="sections,errors,iterations",
        metavar="A,B",
        help=f"Any of {', '.join(FIGURE_PANELS)}. By default sections, errors and iterations.",
    )
    add("--overwrite", action="store_true", help="Has no effect. Reports and figures are always replaced.")
    add_options(parser, "the test", TestOptions)
    add_options(parser, "the figure", FigureOptions, "figure_")
    add_options(parser, "the PDF report", ReportOptions, "report_")
    add_recipe(parser, ("read", "grid", "corrections", "tiles"))
    add_options(parser, "where the work runs", Execution)


def run(arguments: Namespace) -> ExitStatus:
    candidates, test = _candidates(arguments), with_flags(TestOptions(), arguments)
    execution, writers = with_flags(Execution(), arguments), _writers(arguments)
    recipe = candidates[0].recipe
    dataset = open_prepared(arguments.source, recipe)
    inputs = [*dataset.survey.paths, *dataset.survey.side_paths, arguments.recipe]
    check_outputs([path for path, _ in writers], inputs)
    comparison = Comparison(dataset, candidates, test, execution)
    follow(iter(comparison), "runs")

    result = comparison.result()
    errors = {score.label: score.error for score in result.scores if score.error}
    if all(score.error for score in result.scores):
        raise InputError(f"Nothing could be scored. {' '.join(dict.fromkeys(errors.values()))}")
    for warning in dataset.warnings:
        tell("warning", warning)
    print(score_basis(result))
    print_table(*score_table(summarise(result.scores)))
    if arguments.pattern is None and likely_pattern(dataset) == "shots":
        print("The holes in this survey are whole shots. To test those, add --pattern shots.")
    for path, write in writers:
        try:
            write(path, result)
        except InputError as error:
            errors[str(path)] = str(error)
    for label, text in errors.items():
        tell("failed", f"{label}: {text}")
    return ExitStatus.DONE_IN_PART if errors else ExitStatus.DONE


def _writers(arguments: Namespace) -> list[tuple[Path, Callable[[Path, ComparisonResult], None]]]:
    """Each file that is asked for, with what writes it. Names and settings are checked before the test."""
    report_options = with_flags(ReportOptions(), arguments, "report_")
    figure_options = with_flags(FigureOptions(), arguments, "figure_")
    panels = arguments.figure_panels.split(",")
    for name in set(panels) - set(FIGURE_PANELS):
        raise unknown_name("figure panel", name, FIGURE_PANELS)
    for paths, suffixes in ((arguments.report, COMPARISON_SUFFIXES), (arguments.figure, FIGURE_SUFFIXES)):
        for path in paths:
            check_suffix(path, suffixes)

    def report(path: Path, result: ComparisonResult) -> None:
        write_comparison_report(path, result, report_options)

    def figure(path: Path, result: ComparisonResult) -> None:
        from seisgui.report.comparison_pdf import comparison_figure
        from seisgui.report.figure import write_figure

        write_figure(
            path, comparison_figure(result, panels, OnScreen.opening(result.dataset)), figure_options
        )

    def curves(path: Path, result: ComparisonResult) -> None:
        write_csv(path, *curve_rows(result.scores))

    asked = (arguments.report, report), (arguments.figure, figure), (arguments.curves, curves)
    return [(path, write) for paths, write in asked for path in paths]


def _candidates(arguments: Namespace) -> list[Candidate]:
    recipe = recipe_from(arguments)
    listed = f"{recipe.method},{BASELINE}" if arguments.methods is None else arguments.methods
    names = list(dict.fromkeys(name.strip() for name in listed.split(",") if name.strip()))
    if not names:
        raise InputError("--methods needs at least one name, such as auto,linear.")
    settings = _by_method(names, assignments("--set", arguments.set))
    sweeps = _by_method(names, assignments("--sweep", arguments.sweep))
    candidates = []
    for name in names:
        own = checked(with_method(recipe, name, settings[name]))
        if sweeps[name]:
            swept = sweep_candidates(own, {key: values.split(",") for key, values in sweeps[name].items()})
            candidates += [replace(one, label=f"{name} {one.label}") for one in swept]
        else:
            candidates.append(Candidate(name, own))
    return candidates


def _by_method(names: list[str], settings: dict[str, str]) -> dict[str, dict[str, str]]:
    """Deal the settings out to the methods that have them."""
    methods = {name: find_method(name) for name in names}
    accepted = {name: [*m.parameters, *(["preset"] if m.presets else [])] for name, m in methods.items()}
    dealt: dict[str, dict[str, str]] = {name: {} for name in names}
    for target, value in sorted(settings.items(), key=lambda pair: "." in pair[0]):  # METHOD.KEY wins
        only, _, key = target.rpartition(".")
        if only and only not in names:
            raise unknown_name("compared method", only, names)
        takers = [only] if only else [name for name in names if key in accepted[name]]
        if not takers:
            raise unknown_name("parameter", key, sorted({key for keys in accepted.values() for key in keys}))
        for name in takers:
            dealt[name][key] = value
    return dealt
