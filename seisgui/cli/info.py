"""`seisgui info`."""

import json
from argparse import Namespace
from pathlib import Path

from seiscore.io.formats import titles
from seiscore.io.header_layout import save_layout
from seisgui.cli.console import ExitStatus, print_pairs
from seisgui.cli.flags import add_recipe, recipe_from
from seisgui.cli.opening import open_prepared, preparation_facts
from seisgui.cli.outputs import check_outputs
from seisgui.cli.parsing import Parser
from seisgui.report.facts import data_facts, data_record, hole_facts


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "file", nargs="+", type=Path, metavar="FILE", help=f"The files or folder of one survey: {titles()}."
    )
    parser.add_argument("--json", action="store_true", help="Print JSON.")
    parser.add_argument(
        "--save-header-layout",
        type=Path,
        metavar="FILE",
        help="Write the byte positions of the header words.",
    )
    add_recipe(parser, ("read", "grid"))


def run(arguments: Namespace) -> ExitStatus:
    recipe = recipe_from(arguments)
    dataset = open_prepared(arguments.file, recipe)
    if arguments.save_header_layout:
        check_outputs([arguments.save_header_layout], dataset.survey.paths)
        save_layout(arguments.save_header_layout, dataset.survey.layout)
    suspects = [fact for fact in preparation_facts(dataset, recipe) if fact[0] == "Suspect"]
    if arguments.json:
        print(json.dumps(data_record(dataset) | {"suspects": [text for _, text in suspects]}, indent=2))
        return ExitStatus.DONE
    warnings = [("Warning", warning) for warning in dataset.warnings]
    print_pairs([*data_facts(dataset), *hole_facts(dataset), *suspects, *warnings])
    if dataset.detections:
        print("\nDetected")
        print_pairs(
            ((f.subject, f"{f.value} ({f.reason.rstrip('.')})") for f in dataset.detections), indent=2
        )
    return ExitStatus.DONE
