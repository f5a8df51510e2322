"""`seisgui convert`."""

from argparse import Namespace
from pathlib import Path

from seiscore.export.files import check_names, check_target
from seiscore.jobs.overwriting import check_not_an_input
from seiscore.jobs.preparing import export_prepared
from seiscore.jobs.recipe import files_named, save_recipe
from seiscore.messages import counted
from seisgui.cli.console import ExitStatus, followed, print_pairs, tell
from seisgui.cli.flags import add_recipe, add_survey, recipe_from
from seisgui.cli.opening import open_prepared, preparation_facts
from seisgui.cli.outputs import check_distinct, check_outputs
from seisgui.cli.parsing import Parser


def add_arguments(parser: Parser) -> None:
    parser.usage = "seisgui convert IN... OUT [options]"
    add = parser.add_argument
    add_survey(parser)
    add("target", type=Path, metavar="OUT", help="The file to write. Its extension sets the format.")
    add("--stack", type=Path, metavar="FILE", help="Also write the stack of a prestack survey.")
    add("--save-recipe", type=Path, metavar="FILE", help="Write these settings as a recipe.")
    add("--overwrite", action="store_true", help="Replace OUT if it exists.")
    add_recipe(parser, ("read", "grid", "corrections", "write"))


def run(arguments: Namespace) -> ExitStatus:
    recipe, target, stack = recipe_from(arguments), arguments.target, arguments.stack
    inputs = [*arguments.source, *files_named(recipe)]
    check_distinct([target, stack, arguments.save_recipe])
    check_names(target, [*inputs, arguments.recipe], recipe.write, overwrite=arguments.overwrite)
    dataset = open_prepared(arguments.source, recipe)
    check_not_an_input(dataset, target)
    check_target(dataset, target, overwrite=arguments.overwrite, options=recipe.write)
    check_outputs([arguments.save_recipe], [*inputs, *dataset.survey.paths, *dataset.survey.side_paths])
    if stack:
        from seiscore.jobs.stack import check_stack, export_stack

        check_outputs([stack], [*inputs, arguments.recipe])
        check_stack(dataset, stack, overwrite=arguments.overwrite)
    for warning in dataset.warnings:
        tell("warning", warning)
    print_pairs(preparation_facts(dataset, recipe), column=(column := 12))
    exported = followed("Writing", export_prepared(dataset, recipe.write, target))
    facts = [("Wrote", f"{exported.path}: {counted(exported.traces, 'trace')}")]
    facts += [("Note", notice) for notice in exported.notices]
    if stack:
        stacked = followed("Stacking", export_stack(dataset, None, recipe, stack))
        facts += [
            ("Stack", f"{stack}: {counted(stacked.traces, 'trace')}"),
            *(("Note", n) for n in stacked.notices),
        ]
    print_pairs(facts, column=column)
    if arguments.save_recipe:
        save_recipe(recipe, arguments.save_recipe)
    return ExitStatus.DONE
